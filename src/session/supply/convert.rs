//! A supplied value as a script holds it: numbers in base units, and fields in the order of their names.

use crate::check::unit::{KnownUnits, Scale};
use crate::date::Date;
use crate::eval::Value;
use crate::exchange::{Column, Value as Given};
use crate::source::Span;
use rustc_hash::FxHashMap;

pub fn to_base_units(value: &Given, units: KnownUnits, span: Span) -> Value {
    Converter { units, span, scales: FxHashMap::default() }.value(value)
}

struct Converter<'v> {
    units: KnownUnits,
    span: Span,
    scales: FxHashMap<&'v str, Scale>,
}

impl<'v> Converter<'v> {
    fn scale(&mut self, unit: &'v str) -> Scale {
        let read = || self.units.supplied(unit, self.span).expect("the checker knew this unit").1;
        *self.scales.entry(unit).or_insert_with(read)
    }

    fn value(&mut self, value: &'v Given) -> Value {
        match value {
            Given::Number(amount) => number(*amount),
            Given::Quantity(amount, unit) => number(self.scale(unit).to_base(*amount)),
            Given::Bool(truth) => Value::Bool(*truth),
            Given::Text(text) => Value::text(text),
            Given::Date(micros) => date(*micros),
            Given::List(items) => Value::list(items.iter().map(|it| self.value(it)).collect()),
            Given::Record(fields) => {
                Value::placed(by_name(fields).into_iter().map(|it| self.value(it)).collect())
            }
            Given::Table(columns) => {
                let cells = by_name(columns).into_iter().map(|it| self.column(it).into_iter());
                let mut cells: Vec<_> = cells.collect();
                let row = |_| {
                    let next =
                        cells.iter_mut().map(|column| column.next().expect("rows are whole"));
                    Value::placed(next.collect())
                };
                Value::list((0..columns[0].1.len()).map(row).collect())
            }
            Given::Chart(_) | Given::Description(_) => unreachable!("only data is supplied"),
        }
    }

    fn column(&mut self, column: &'v Column) -> Vec<Value> {
        match column {
            Column::Numbers(cells) => cells.iter().copied().map(number).collect(),
            Column::Quantities(cells, unit) => {
                let scale = self.scale(unit);
                cells.iter().map(|amount| number(scale.to_base(*amount))).collect()
            }
            Column::Bools(cells) => cells.iter().copied().map(Value::Bool).collect(),
            Column::Texts(cells) => cells.iter().map(Value::text).collect(),
            Column::Dates(cells) => cells.iter().copied().map(date).collect(),
            Column::Values(cells) => cells.iter().map(|cell| self.value(cell)).collect(),
        }
    }
}

/// As in a script, -0 becomes 0.
fn number(base: f64) -> Value {
    Value::Number(base + 0.0)
}

fn date(micros: i64) -> Value {
    Value::Date(Date::from_unix_micros(micros).expect("the survey checked every date"))
}

fn by_name<T>(named: &[(String, T)]) -> Vec<&T> {
    let mut ranked: Vec<_> = named.iter().collect();
    ranked.sort_unstable_by_key(|(name, _)| name);
    ranked.into_iter().map(|(_, item)| item).collect()
}
