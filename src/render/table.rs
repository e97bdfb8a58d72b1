//! Tables: which columns they show, and their layout.

use super::csv::{self, Cell};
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
fn header_unit(ty: &Type) -> Unit {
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

/// A list or a record in a cell spreads over columns of its own, so that every number reads back.
pub fn as_csv(rows: &[Value], row: &Record) -> String {
    let mut columns = Vec::new();
    for field in shown_columns(row) {
        spread(
            &field.name,
            &field.ty,
            rows.iter().map(|row| row.field(field.place)).collect(),
            &mut columns,
        );
    }
    let (headers, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    let rows: Vec<_> = (0..rows.len())
        .map(|row| columns.iter().map(|cells| cells[row].clone()).collect())
        .collect();
    csv::write(&headers, &rows)
}

fn spread(name: &str, ty: &Type, values: Vec<&Value>, columns: &mut Vec<(String, Vec<Cell>)>) {
    const MOST_SPREAD: usize = 1000;
    let parts = |place: usize| values.iter().map(|value| value.field(place)).collect();
    let length = values.first().map_or(0, |value| value.one_or_many().len());
    match ty {
        Type::Record(record) if !record.fields.is_empty() => {
            for field in shown_columns(record) {
                spread(&format!("{name}_{}", field.name), &field.ty, parts(field.place), columns);
            }
        }
        Type::List(item)
            if (1..=MOST_SPREAD).contains(&length)
                && values.iter().all(|value| value.items().len() == length) =>
        {
            (0..length)
                .for_each(|index| spread(&format!("{name}_{index}"), item, parts(index), columns));
        }
        _ => {
            let unit = header_unit(ty);
            let scale = unit.scale();
            let cell = |value: &&Value| match value {
                Value::Number(base) => Cell::Number(scale.amount_of(*base)),
                Value::Bool(truth) => Cell::Bool(*truth),
                Value::Text(text) => Cell::Text(text.to_string()),
                _ => Cell::Text(inline_without_unit(value, ty)),
            };
            columns.push((header(name, &unit), values.iter().map(cell).collect()));
        }
    }
}
