//! Delimited text to rows.
//!
//! The `csv` crate will not do here: it reads past an unclosed quote without a word, drops the
//! empty rows that a spreadsheet counts, and does not tell `"NA"` from `NA`.

use std::borrow::Cow;

use super::grid::{Cell, Row, Rows, trim};
use super::{MAX_COLUMNS, Trouble};

#[derive(Clone)]
pub struct Splitter<'a> {
    rest: &'a str,
    /// An ASCII character. A run of spaces counts as one separator.
    separator: u8,
    rows_read: usize,
}

impl<'a> Splitter<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        Self { rest: text, separator, rows_read: 0 }
    }

    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator || byte == b'\n' || byte == b'\r'
    }

    fn cell(&mut self, row: &mut Row<'a>) -> Cell<'a> {
        while self.rest.as_bytes().first() == Some(&b' ') {
            self.rest = &self.rest[1..];
        }
        if self.rest.as_bytes().first() == Some(&b'"')
            && let Some(cell) = self.quoted_cell(row)
        {
            return cell;
        }
        let end = memchr::memchr3(self.separator, b'\n', b'\r', self.rest.as_bytes());
        let (text, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        Cell::Text(trim(text).into())
    }

    /// `None` if the quotes do not enclose the cell, which is then read as it stands.
    fn quoted_cell(&mut self, row: &mut Row<'a>) -> Option<Cell<'a>> {
        let inner = &self.rest[1..];
        let Some((text, after)) = closing_quote(inner).map(|at| (&inner[..at], &inner[at + 1..]))
        else {
            row.fault = Some(unclosed(row.number));
            return None;
        };
        let after = if self.separator == b' ' { after } else { after.trim_start_matches(' ') };
        if after.bytes().next().is_some_and(|byte| !self.ends_cell(byte)) {
            if text.bytes().any(|byte| self.ends_cell(byte)) {
                row.fault = Some(unclosed(row.number));
            }
            return None;
        }
        self.rest = after;
        row.spans_lines |= text.contains(['\n', '\r']);
        let doubled = text.contains('"');
        Some(Cell::Quoted(if doubled {
            text.replace("\"\"", "\"").into()
        } else {
            Cow::from(text)
        }))
    }

    fn skip_line_ending(&mut self) {
        // The first is what a second conversion to Windows line endings leaves.
        let endings = ["\r\r\n", "\r\n", "\n", "\r"];
        self.rest = endings.iter().find_map(|end| self.rest.strip_prefix(end)).unwrap_or(self.rest);
    }
}

impl<'a> Rows<'a> for Splitter<'a> {
    fn advance(&mut self, row: &mut Row<'a>) -> bool {
        if self.rest.is_empty() {
            return false;
        }
        self.rows_read += 1;
        row.number = self.rows_read;
        row.cells.clear();
        row.fault = None;
        row.spans_lines = false;
        loop {
            let cell = self.cell(row);
            row.cells.push(cell);
            if self.rest.as_bytes().first() != Some(&self.separator) {
                self.skip_line_ending();
                return true;
            }
            self.rest = &self.rest[1..];
            if row.cells.len() == MAX_COLUMNS {
                row.fault = Some(too_wide(row.number));
                self.rest = "";
                return true;
            }
        }
    }
}

fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + text[from..].find('"')?;
        if text.as_bytes().get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}

fn unclosed(row: usize) -> Trouble {
    Trouble::new(
        format!("a quote opens a cell in row {row} and is not closed at the end of the cell"),
        "close the quote or remove it; inside quotes, write a quote twice: `\"3\"\" pipe\"`",
    )
}

fn too_wide(row: usize) -> Trouble {
    Trouble::new(
        format!("row {row} has more than {MAX_COLUMNS} cells, which is the limit"),
        "give each record a row of its own",
    )
}
