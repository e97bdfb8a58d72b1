//! A table with one plain value in each cell, as CSV and workbooks need it.
//!
//! A list or a record in a cell spreads over columns of its own, so that every number reads back.

use super::table::{header, header_unit, shown_columns};
use crate::check::types::{Record, Type};
use crate::date::Date;
use crate::eval::Value;
use crate::eval::show::inline_without_unit;

/// A longer list stays in one cell, as text. So do lists that differ in length.
const MOST_SPREAD: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Text(String),
    Bool(bool),
    Date(Date),
}

pub struct FlatTable {
    pub rows: usize,
    /// Each under its header, which has its unit.
    pub columns: Vec<(String, Vec<Cell>)>,
}

impl FlatTable {
    pub fn new(rows: &[Value], row: &Record) -> Self {
        let mut table = Self { rows: rows.len(), columns: Vec::new() };
        for field in shown_columns(row) {
            table.spread(
                &field.name,
                &field.ty,
                rows.iter().map(|it| it.field(field.place)).collect(),
            );
        }
        table
    }

    fn spread(&mut self, name: &str, ty: &Type, values: Vec<&Value>) {
        let parts = |place: usize| values.iter().map(|value| value.field(place)).collect();
        let length = values.first().map_or(0, |value| value.one_or_many().len());
        match ty {
            Type::Record(record) if !record.fields.is_empty() => {
                for field in shown_columns(record) {
                    self.spread(&format!("{name}_{}", field.name), &field.ty, parts(field.place));
                }
            }
            Type::List(item)
                if (1..=MOST_SPREAD).contains(&length)
                    && values.iter().all(|value| value.items().len() == length) =>
            {
                (0..length)
                    .for_each(|index| self.spread(&format!("{name}_{index}"), item, parts(index)));
            }
            _ => {
                let unit = header_unit(ty);
                let scale = unit.scale();
                let cell = |value: &&Value| match value {
                    Value::Number(base) => Cell::Number(scale.amount_of(*base)),
                    Value::Bool(truth) => Cell::Bool(*truth),
                    Value::Date(date) => Cell::Date(*date),
                    Value::Text(text) => Cell::Text(text.to_string()),
                    _ => Cell::Text(inline_without_unit(value, ty)),
                };
                self.columns.push((header(name, &unit), values.iter().map(cell).collect()));
            }
        }
    }
}
