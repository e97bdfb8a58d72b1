//! A script's values as Rust values. They hold what the JSON output does.

use super::table::shown_columns;
use super::{Screen, text};
use crate::check::types::{Field, Type};
use crate::eval::Value;
use crate::exchange::{Chart, Column, Value as Typed};

pub fn value(value: &Value, ty: &Type) -> Typed {
    match (value, ty) {
        (Value::Number(base), _) => quantities(ty)(*base),
        (Value::Bool(truth), _) => Typed::Bool(*truth),
        (Value::Text(text), _) => Typed::Text(text.to_string()),
        (Value::Date(date), _) => Typed::Date(date.unix_micros()),
        (Value::Chart(chart), _) => Typed::Chart(Chart(chart.clone())),
        (_, Type::List(item)) => match (&**item, value.items()) {
            (Type::Record(row), rows) if !row.fields.is_empty() => {
                let column = |field: &Field| (field.name.to_string(), column(rows, field));
                Typed::Table(shown_columns(row).into_iter().map(column).collect())
            }
            (Type::Number(_), items) => {
                Typed::List(items.iter().map(Value::number).map(quantities(item)).collect())
            }
            (_, items) => Typed::List(items.iter().map(|it| self::value(it, item)).collect()),
        },
        (_, Type::Record(record)) => {
            let field =
                |it: &Field| (it.name.to_string(), self::value(value.field(it.place), &it.ty));
            Typed::Record(record.fields.iter().map(field).collect())
        }
        _ => Typed::Description(text::value(value, ty, Screen::PLAIN)),
    }
}

fn quantities(ty: &Type) -> impl Fn(f64) -> Typed {
    let unit = ty.unit().fixed();
    let (scale, label) = (unit.scale(), unit.label());
    move |base| match &label {
        Some(label) => Typed::Quantity(scale.amount_of(base), label.clone()),
        None => Typed::Number(base),
    }
}

fn column(rows: &[Value], field: &Field) -> Column {
    let cells = rows.iter().map(|row| row.field(field.place));
    match &field.ty {
        Type::Number(unit) => {
            let (scale, label) = (unit.fixed().scale(), unit.fixed().label());
            let amounts = cells.map(|cell| scale.amount_of(cell.number())).collect();
            match label {
                Some(label) => Column::Quantities(amounts, label),
                None => Column::Numbers(amounts),
            }
        }
        Type::Bool => Column::Bools(cells.map(Value::is_true).collect()),
        Type::Text => Column::Texts(cells.map(|cell| cell.as_str().into()).collect()),
        Type::Date => Column::Dates(cells.map(|cell| cell.date().unix_micros()).collect()),
        ty => Column::Values(cells.map(|cell| value(cell, ty)).collect()),
    }
}
