//! The rows below the header: which of them are data, and which are not.

use std::cell::LazyCell;

use super::column::Reader;
use super::decimal::{self, Custom};
use super::grid::{Cell, EMPTY, Row, Rows};
use super::header::Header;
use super::number::{self, Mark};
use super::shape::Shape;
use super::totals::{self, Suspect};
use super::wording::{counted, quoted};
use super::{Cells, Culprit, Table, Trouble, Troubles, Wanted, check_size, of_file};

const MAX_WARNINGS: usize = 5;

pub struct Layout {
    /// `None` for a workbook, whose cells cannot slip sideways.
    pub separator: Option<u8>,
    pub decimal: Option<Mark>,
    pub custom: Custom,
}

pub fn read<'a>(
    header: &Header,
    rows: impl Rows<'a>,
    layout: &Layout,
    wanted: &[Wanted],
) -> Result<Table, Troubles> {
    let places = header.locate(wanted)?;
    let reader = |(&place, wanted): (&usize, &Wanted)| {
        (place, Reader::new(&header.names[place], wanted.kind, layout.decimal, !header.all_quoted))
    };
    let mut body = Body {
        header,
        readers: places.iter().zip(wanted).map(reader).collect(),
        shape: layout.separator.map(|separator| Shape::new(header, separator)),
        length: 0,
        last_row: header.row,
        last_start: 0,
        note: None,
        suspects: Vec::new(),
        warnings: Vec::new(),
    };
    let (mut rest, mut row) = (rows.clone(), Row::default());
    while rest.advance(&mut row) {
        body.take(&mut row).map_err(of_file)?;
        check_size(body.length, wanted.len())?;
    }
    body.finish(layout.custom, || decimal::marks_in(rows))
}

struct Body<'h> {
    header: &'h Header,
    /// Each with its place in a row.
    readers: Vec<(usize, Reader)>,
    shape: Option<Shape>,
    /// How many rows of data were read.
    length: usize,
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
        if lone_column && self.length > 0 && row.number > self.last_row + 1 {
            self.warn(Trouble::new(
                format!("row {} is empty and was left out", self.last_row + 1),
                "if a value is missing there, fill it in; if not, delete the row",
            ));
        }
        if let Some(warning) = self.shape.as_mut().map(|s| s.check(row)).transpose()?.flatten() {
            self.warn(warning);
        }
        // A row's number or code may stand before its name.
        let second = row.cells.get(start + 1).filter(|cell| !exact(cell)).and_then(Cell::text);
        let named = [Some(label), second.filter(|text| !text.contains(' '))];
        let label = named.into_iter().flatten().find(|text| totals::is_label(text));
        if label.is_some() || start > self.last_start && self.length > 0 {
            let label = label.unwrap_or_default().to_owned();
            self.suspects.push(Suspect { place: self.length, row: row.number, label });
        }
        for (place, reader) in &mut self.readers {
            reader.push(row.cells.get(*place).unwrap_or(&EMPTY), row.number);
        }
        (self.length, self.last_row, self.last_start) = (self.length + 1, row.number, start);
        Ok(())
    }

    /// Whether the row is no data: a comment, the header again, a total or a footnote.
    fn set_aside(&mut self, row: &Row, start: usize, label: &str) -> bool {
        let readable = || {
            let fits = |(place, reader): &(usize, Reader)| {
                reader.accepts(row.cells.get(*place).unwrap_or(&EMPTY))
            };
            self.readers.iter().all(fits)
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
                return true;
            }
        } else if totals::is_label(label) && !readable() {
            self.warn(totals::left_out(number, label));
            return true;
        }
        if label.starts_with('#') && !label[1..].bytes().all(|byte| byte.is_ascii_digit()) {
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
            && self.length > 0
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
        custom: Custom,
        marks_in_file: impl FnOnce() -> [bool; 2],
    ) -> Result<Table, Troubles> {
        let marks_in_file = LazyCell::new(marks_in_file);
        let (mut columns, mut warnings, mut faults) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (_, mut reader)) in self.readers.into_iter().enumerate() {
            let outcome = match (reader.fault(), &mut reader.column.cells) {
                (Some(fault), _) => Err(fault),
                (None, Cells::Numbers(values)) => {
                    reader.marks.settle(values, &reader.column.header, custom, || *marks_in_file)
                }
                (None, _) => Ok(None),
            };
            match outcome {
                Ok(warning) => warnings.extend(warning.map(|w| (Culprit::Column(index), w))),
                Err(fault) => faults.push((Culprit::Column(index), fault)),
            }
            warnings.extend(reader.mixed_percentages().map(|w| (Culprit::Column(index), w)));
            columns.push(reader.column);
        }
        if !faults.is_empty() {
            return Err(faults);
        }
        self.suspects.retain(|row| !row.label.is_empty() || row.place + 1 == self.length);
        let mut of_rows = totals::remove(&mut columns, &self.suspects, self.last_row);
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
        warnings.extend(of_rows.into_iter().map(|warning| (Culprit::File, warning)));
        Ok(Table { columns, warnings })
    }
}
