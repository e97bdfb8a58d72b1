//! Values and diagnostics as JSON. Programs read this, so its form never changes.

use super::table::shown_columns;
use super::{Screen, block, text};
use crate::check::types::{Field, Type};
use crate::diagnostic::Diagnostic;
use crate::eval::Value;
use serde_json::{Value as Json, json};

/// With a line break at the end.
pub fn line(json: &Json) -> String {
    crate::printable::json(&json.to_string()) + "\n"
}

pub fn value(value: &Value, ty: &Type) -> Json {
    match (value, ty) {
        (Value::Number(base), _) => quantities(ty)(*base),
        (Value::Bool(truth), _) => json!(truth),
        (Value::Text(text), _) => json!(**text),
        (Value::Chart(chart), _) => chart.to_json(),
        (_, Type::List(item)) => {
            let items = value.items().iter();
            match &**item {
                Type::Record(row) => {
                    let columns = shown_columns(row);
                    items.map(|row| object(row, columns.iter().copied())).collect()
                }
                Type::Number(_) => items.map(Value::number).map(quantities(item)).collect(),
                _ => items.map(|it| self::value(it, item)).collect(),
            }
        }
        (_, Type::Record(record)) => object(value, record.fields.iter()),
        (Value::Block(_) | Value::Group(_), _) => {
            let whole = value.to_block();
            json!({"block": block::kind(&whole), "name": whole.name.as_deref(), "text": text::value(value, ty, Screen::PLAIN)})
        }
        _ => json!(text::value(value, ty, Screen::PLAIN)),
    }
}

fn object<'t>(record: &Value, fields: impl Iterator<Item = &'t Field>) -> Json {
    fields
        .map(|field| (field.name.to_string(), value(record.field(field.place), &field.ty)))
        .collect()
}

fn quantities(ty: &Type) -> impl Fn(f64) -> Json {
    let unit = ty.unit().fixed();
    let (scale, label) = (unit.scale(), unit.label());
    move |base| match &label {
        Some(label) => json!({"value": number(scale.amount_of(base)), "unit": label}),
        None => number(base),
    }
}

fn number(number: f64) -> Json {
    match number {
        _ if !number.is_finite() => json!(number.to_string()),
        _ if number.fract() == 0.0 && number.abs() < 9e15 => json!(number as i64),
        _ => json!(number),
    }
}

pub fn diagnostic(it: &Diagnostic) -> Json {
    let ((line, column), (end_line, end_column)) = (it.start(), it.end());
    json!({
        "file": it.file(), "line": line, "column": column, "end_line": end_line, "end_column": end_column,
        "severity": it.severity().word(), "code": it.code(), "message": it.message(), "help": it.help(),
    })
}
