//! Tables as CSV that `data` reads back exactly, and that no spreadsheet takes for formulas.

pub use super::flat::Cell;
use super::flat::FlatTable;
use crate::check::types::Record;
use crate::data::{guarded, needs_quotes, reads_two_ways};
use crate::eval::Value;

pub fn table(rows: &[Value], row: &Record) -> String {
    let FlatTable { rows, columns } = FlatTable::new(rows, row);
    let (headers, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    let row = |row: usize| columns.iter().map(|cells| cells[row].clone()).collect();
    write(&headers, &(0..rows).map(row).collect::<Vec<_>>())
}

/// `headers` already carry their units, as in `capacity [MW]`.
pub fn write(headers: &[String], rows: &[Vec<Cell>]) -> String {
    // A quoted header would tell the reader that quotes mean nothing in this file.
    let header = |name: &String| field(name, name.contains([',', '"', '\n', '\r']));
    let mut csv = headers.iter().map(header).collect::<Vec<_>>().join(",") + "\n";
    // A file with no separator, or with text such as `1,5`, leaves its decimal mark in doubt.
    let has_comma = |cell: &Cell| matches!(cell, Cell::Text(text) if text.contains(','));
    let mark_in_doubt = headers.len() == 1 || rows.iter().flatten().any(has_comma);
    for row in rows {
        for (index, cell) in row.iter().enumerate() {
            if index > 0 {
                csv.push(',');
            }
            csv += &match cell {
                Cell::Number(value) => number(*value, mark_in_doubt),
                Cell::Text(text) => field(text, needs_quotes(text)),
                Cell::Bool(truth) => truth.to_string(),
                Cell::Date(date) => date.to_string(),
            };
        }
        csv.push('\n');
    }
    csv
}

/// The shortest digits that give the same number back.
fn number(value: f64, mark_in_doubt: bool) -> String {
    let plain = value == 0.0 || (1e-5..1e16).contains(&value.abs());
    let digits = if plain { format!("{value}") } else { format!("{value:e}") };
    // Unlike `1.234`, `1.2340` cannot be taken for 1234.
    if mark_in_doubt && reads_two_ways(&digits) { digits + "0" } else { digits }
}

fn field(text: &str, quoted: bool) -> String {
    let text = guarded(text);
    if quoted { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
}
