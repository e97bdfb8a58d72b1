//! Whether the cells of a line of text stand under their headers.
//!
//! A separator too many or too few moves every later cell into the wrong column.

use super::grid::{Cell, Row};
use super::header::Header;
use super::wording::counted;
use super::{Trouble, number};

pub struct Alignment {
    separator: u8,
    /// The header's cells, with any empty ones at its end.
    width: usize,
    /// The header's cells up to the last one with a name.
    named_width: usize,
    /// A row whose last column is empty. In such a table a slip need not push anything out.
    open_ended: Option<(usize, usize)>,
    /// The number and cell count of the longest row so far.
    longest: (usize, usize),
}

impl Alignment {
    pub fn new(header: &Header, separator: u8) -> Self {
        let named_width =
            header.names.iter().rposition(|name| !name.is_empty()).map_or(0, |i| i + 1);
        Self { separator, width: header.width(), named_width, open_ended: None, longest: (0, 0) }
    }

    /// Refuses a row that has slipped, and may warn of one that seems to have.
    pub fn check(&mut self, row: &Row) -> Result<Option<Trouble>, Trouble> {
        let count = row.cells.len();
        let Some(beyond) = row.cells.get(self.named_width..) else {
            return Err(self.ragged(row.number, count));
        };
        if count != self.width && !beyond.iter().all(Cell::is_empty) {
            return Err(self.ragged(row.number, count));
        }
        if count > self.longest.1 {
            self.longest = (row.number, count);
        }
        if self.open_ended.is_none()
            && row.cells[..self.named_width].last().is_some_and(Cell::is_empty)
        {
            self.open_ended = Some((row.number, count));
        }
        if self.open_ended.is_some_and(|(_, usual)| self.longest.1 > usual.max(self.width)) {
            return Err(self.ragged(self.longest.0, self.longest.1));
        }
        let spills = |cell: &Cell| cell.text().is_some_and(|text| number::read(text).is_some());
        if self.separator == b',' && beyond.first().is_some_and(spills) {
            return Ok(Some(Trouble::new(
                format!("row {} has a number beyond the last header", row.number),
                "if a comma in a number parted it in two, put quotes around it; if not, name the column",
            )));
        }
        Ok(row.spans_lines.then(|| self.swallowed_row(row)).flatten())
    }

    /// Two stray quotes, such as ditto marks, make one cell of all that lies between them.
    fn swallowed_row(&self, row: &Row) -> Option<Trouble> {
        let holds_row = |text: &str| {
            let separators = text.bytes().filter(|&byte| byte == self.separator).count();
            text.contains(['\n', '\r']) && separators + 1 >= self.named_width.max(2)
        };
        row.cells.iter().filter_map(Cell::text).any(holds_row).then(|| {
            Trouble::new(
                format!("a quoted cell in row {} seems to swallow the next row", row.number),
                "look for a stray `\"` there",
            )
        })
    }

    fn ragged(&self, row: usize, count: usize) -> Trouble {
        let cells = counted(count, "cell");
        let separator = self.separator.escape_ascii();
        let help = match self.separator {
            _ if count < self.named_width => {
                format!(
                    "give the row a cell for each column, parted by `{separator}`, or delete it"
                )
            }
            b',' => {
                "put quotes around a cell that holds a comma, as in `\"1,5\"` or `\"1,234\"`".into()
            }
            _ => format!("put quotes around a cell that holds `{separator}`, or name every column"),
        };
        Trouble::new(
            format!("row {row} has {cells}, but the header has {}", self.named_width),
            help,
        )
    }
}
