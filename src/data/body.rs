//! The rows below the header: which of them are data, and which are not.

use super::alignment::Alignment;
use super::column::{self, ColumnReader};
use super::decimal::{self, UsualMark};
use super::grid::{Cell, EMPTY, Row, Rows, is_missing};
use super::header::Header;
use super::options::Settings;
use super::totals::{self, Suspect};
use super::wording::{counted, quoted};
use super::{
    Culprit, ParsedTable, Trouble, Troubles, check_size, missing, number, of_file, unit_row,
};

const MAX_WARNINGS: usize = 5;

pub struct Layout {
    /// `None` for a workbook, whose cells cannot slip sideways.
    pub separator: Option<u8>,
    pub usual_mark: UsualMark,
}

pub fn read<'a>(
    header: &Header,
    mut rows: impl Rows<'a>,
    layout: &Layout,
    settings: &Settings,
) -> Result<ParsedTable, Troubles> {
    let mut body = Body {
        header,
        readers: column::readers(header, settings)?,
        alignment: layout.separator.map(|separator| Alignment::new(header, separator)),
        numbers: Vec::new(),
        last_row: header.row,
        last_start: 0,
        note: None,
        suspects: Vec::new(),
        warnings: Vec::new(),
    };
    let (mut rest, mut units) = (rows.clone(), None);
    if let Some(first) = next_filled(&mut rest) {
        let second = next_filled(&mut rest.clone());
        units =
            unit_row::take(&first, second.as_ref(), &mut body.readers, settings.request.is_unit)?;
        if units.is_some() {
            body.alignment.as_mut().map(|it| it.check(&first)).transpose().map_err(of_file)?;
            (rows, body.last_row) = (rest, first.number);
        }
    }
    let (mut rest, mut row) = (rows.clone(), Row::default());
    while rest.advance(&mut row) {
        body.take(&mut row).map_err(of_file)?;
        check_size(body.numbers.len(), body.readers.len())?;
    }
    let mut table = body.finish(settings, layout.usual_mark, || decimal::marks_in(rows))?;
    table.notes.splice(..0, units);
    Ok(table)
}

fn next_filled<'a>(rows: &mut impl Rows<'a>) -> Option<Row<'a>> {
    let mut row = Row::default();
    while rows.advance(&mut row) {
        if !row.cells.iter().all(Cell::is_empty) {
            return Some(row);
        }
    }
    None
}

struct Body<'h> {
    header: &'h Header,
    readers: Vec<ColumnReader<'h>>,
    alignment: Option<Alignment>,
    /// The number of each row of data so far.
    numbers: Vec<usize>,
    last_row: usize,
    /// The first cell with content in the last row of data.
    last_start: usize,
    /// The first row of what will be a footnote, unless more data follows.
    note: Option<(usize, String)>,
    suspects: Vec<Suspect>,
    warnings: Vec<Trouble>,
}

impl Body<'_> {
    fn take(&mut self, row: &mut Row) -> Result<(), Trouble> {
        if let Some(fault) = row.fault.take() {
            return Err(fault);
        }
        let exact = |cell: &Cell| !self.header.all_quoted && matches!(cell, Cell::Quoted(_));
        let lone_column = self.header.named() == 1;
        let Some(start) = row.cells.iter().position(|cell| !cell.is_empty() || exact(cell)) else {
            return Ok(());
        };
        let label =
            if exact(&row.cells[start]) { "" } else { row.cells[start].text().unwrap_or("") };
        if !label.starts_with(|c: char| c.is_ascii_digit()) && self.set_aside(row, start, label) {
            return Ok(());
        }
        if let Some((number, text)) = &self.note {
            return Err(Trouble::new(
                format!("row {number} holds only {}, and more rows follow it", quoted(text)),
                "fill in the row or delete it; keep one table in each file or sheet",
            ));
        }
        if lone_column && row.number > self.last_row + 1 {
            self.take_gap(row.number);
        }
        if let Some(warning) = self.alignment.as_mut().map(|s| s.check(row)).transpose()?.flatten()
        {
            self.warn(warning);
        }
        // A row's number or code may stand before its name.
        let second = row.cells.get(start + 1).filter(|cell| !exact(cell)).and_then(Cell::text);
        let named = [Some(label), second.filter(|text| !text.contains(' '))];
        let label = named.into_iter().flatten().find(|text| totals::is_label(text));
        if label.is_some() || start > self.last_start && !self.numbers.is_empty() {
            let label = label.unwrap_or_default().to_owned();
            self.suspects.push(Suspect { place: self.numbers.len(), row: row.number, label });
        }
        self.readers.iter_mut().for_each(|reader| reader.push(reader.cell_in(row), row.number));
        self.numbers.push(row.number);
        (self.last_row, self.last_start) = (row.number, start);
        Ok(())
    }

    /// The empty rows before the row `next`, in a table of one column, where they may be cells.
    fn take_gap(&mut self, next: usize) {
        let allows_missing = self.readers.iter().all(|reader| reader.allows_missing);
        match (allows_missing, self.numbers.is_empty()) {
            (true, false) => {
                for number in (self.last_row + 1..next).take(super::MAX_ROWS) {
                    self.readers.iter_mut().for_each(|reader| reader.push(&EMPTY, number));
                    self.numbers.push(number);
                }
            }
            (false, true) => {}
            _ => self.warn(Trouble::new(
                format!("row {} is empty and was left out", self.last_row + 1),
                "if a value is missing there, fill it in; if not, delete the row",
            )),
        }
    }

    /// Whether the row is no data: a comment, the header again, a total or a footnote.
    fn set_aside(&mut self, row: &Row, start: usize, label: &str) -> bool {
        let readable = || self.readers.iter().all(|reader| reader.accepts(reader.cell_in(row)));
        let readable_with_defaults = || {
            self.readers.iter().all(|reader| {
                let cell = reader.cell_in(row);
                reader.accepts(cell) || reader.allows_missing && reader.is_missing(cell)
            })
        };
        let alone = || row.cells[start + 1..].iter().all(Cell::is_empty);
        let repeats_header = || {
            let mut pairs = row.cells.iter().zip(&self.header.names);
            row.cells.len() >= self.header.named()
                && pairs.all(|(cell, name)| cell.shown() == *name)
        };
        let number = row.number;
        if label == "#" || label.starts_with("# ") {
            if alone() && self.header.named() > 1 || !readable() {
                // A comment is no empty cell of a table with one column.
                if self.header.named() == 1 && number == self.last_row + 1 {
                    self.last_row = number;
                }
                return true;
            }
        } else if totals::is_label(label) && !readable_with_defaults() {
            if self.header.named() == 1 {
                self.last_row = number;
            }
            self.warn(totals::left_out(number, label));
            return true;
        }
        if label.starts_with('#')
            && !is_missing(label)
            && !label[1..].bytes().all(|byte| byte.is_ascii_digit())
        {
            self.warn(Trouble::new(
                format!("row {number} starts with `#`, but was read as data"),
                "delete the row if it is a comment; if not, put its first cell in quotes",
            ));
        } else if repeats_header() && (self.header.named() > 1 || !readable()) {
            if !readable() {
                self.last_row = number;
                return true;
            }
            self.warn(Trouble::new(
                format!("row {number} repeats the header, but was read as data"),
                "delete the row if it is not data",
            ));
        } else if number > self.last_row + 1
            && !self.numbers.is_empty()
            && !label.is_empty()
            && alone()
            && number::read(label).is_none()
            && (self.header.named() > 1 || label.contains(' ') && !readable())
        {
            self.note.get_or_insert_with(|| (number, label.to_owned()));
            return true;
        }
        false
    }

    fn warn(&mut self, warning: Trouble) {
        // Enough to say "and more" without hoarding a warning for each row.
        if self.warnings.len() <= MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }

    fn finish(
        mut self,
        settings: &Settings,
        usual_mark: UsualMark,
        marks_in_file: impl FnOnce() -> [bool; 2],
    ) -> Result<ParsedTable, Troubles> {
        let mut table = column::finish(self.readers, settings, usual_mark, marks_in_file)?;
        self.suspects.retain(|row| !row.label.is_empty() || row.place + 1 == self.numbers.len());
        let mut of_rows = totals::remove(&mut table.columns, &mut self.numbers, &self.suspects);
        table.notes.extend(missing::skip_rows(&mut table.columns, &self.numbers, settings.request));
        of_rows.extend(self.note.map(|(number, text)| {
            Trouble::new(
                format!("row {number} ({}) was left out, as a note below the table", quoted(&text)),
                "delete the note, or start it with `# `",
            )
        }));
        of_rows.append(&mut self.warnings);
        if of_rows.len() > MAX_WARNINGS {
            of_rows.truncate(MAX_WARNINGS);
            let shown = counted(MAX_WARNINGS, "warning");
            let message =
                format!("more rows were left out or are in doubt than these {shown} show");
            of_rows.push(Trouble::new(message, "mend these rows to see the others"));
        }
        table.warnings.extend(of_rows.into_iter().map(|warning| (Culprit::File, warning)));
        Ok(table)
    }
}
