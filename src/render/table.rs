//! Tables: which columns they show, and their layout.

use crate::check::types::{Field, Record, Type};
use crate::check::unit::Unit;
use crate::eval::Value;
use crate::eval::show::inline_without_unit;
use unicode_width::UnicodeWidthStr;

/// A table leaves its blocks out, unless it has nothing else.
pub fn shown_columns(row: &Record) -> Vec<&Field> {
    let others: Vec<_> =
        row.fields.iter().filter(|field| !matches!(field.ty.leaf(), Type::Block { .. })).collect();
    if others.is_empty() { row.fields.iter().collect() } else { others }
}

/// `capacity [MW]`.
pub fn header(name: &str, unit: &Unit) -> String {
    unit.label().map_or_else(|| name.into(), |label| format!("{name} [{label}]"))
}

/// Only numbers leave their unit to the header; other cells show their own.
pub fn header_unit(ty: &Type) -> Unit {
    if matches!(ty.leaf(), Type::Number(_)) { ty.unit() } else { Unit::Any }
}

pub struct Column {
    pub header: String,
    pub cells: Vec<String>,
    pub is_numeric: bool,
}

pub fn as_text(rows: &[Value], row: &Record) -> String {
    let column = |field: &Field| {
        let cell = |row: &Value| match row.field(field.place) {
            Value::Text(text) => crate::printable::line(text),
            value => inline_without_unit(value, &field.ty),
        };
        let unit = header_unit(&field.ty);
        Column {
            header: header(&field.name, &unit),
            cells: rows.iter().map(cell).collect(),
            is_numeric: matches!(field.ty, Type::Number(_)),
        }
    };
    aligned(shown_columns(row).into_iter().map(column).collect())
}

/// Lays columns out under their headers, with numbers on their decimal points.
pub fn aligned(mut columns: Vec<Column>) -> String {
    columns
        .iter_mut()
        .filter(|column| column.is_numeric)
        .for_each(|column| align_points(&mut column.cells));
    let mut lines = vec![String::new(); columns.first().map_or(0, |column| column.cells.len()) + 1];
    for column in &columns {
        let cells = || std::iter::once(&column.header).chain(&column.cells);
        let width = cells().map(|cell| cell.width()).max().unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells()) {
            let padding = " ".repeat(width - cell.width());
            let (before, after) = if column.is_numeric { (&*padding, "") } else { ("", &*padding) };
            line.extend([before, cell, after, "  "]);
        }
    }
    lines.iter().map(|line| line.trim_end()).collect::<Vec<_>>().join("\n")
}

fn align_points(numbers: &mut [String]) {
    let tail = |number: &str| number.find(['.', 'e']).map_or(0, |point| number.len() - point);
    let longest = numbers.iter().map(|number| tail(number)).max().unwrap_or(0);
    for number in numbers {
        number.push_str(&" ".repeat(longest - tail(number)));
    }
}
