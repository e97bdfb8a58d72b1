//! What the operators do to values.

use super::model::refusal;
use super::show::digits;
use super::{Outcome, Value};
use crate::check::typed::Expr;
use crate::date::DatePart;
use crate::diagnostic::{Code, counted};
use crate::source::Span;
use crate::syntax::ast::{Arithmetic, Comparison};
use std::sync::Arc;

/// The whole number that `number` is, but for rounding.
pub fn whole(number: f64) -> Option<f64> {
    let cut = number as i64 as f64;
    if cut == number {
        return Some(cut);
    }
    Some(number.round())
        .filter(|nearest| (number - nearest).abs() <= 1e-12 * nearest.abs().clamp(1.0, 1e6))
}

/// Applies `function` to a number, or to each in a list.
pub fn each(value: &Value, function: &impl Fn(f64) -> Outcome<f64>) -> Outcome {
    match value {
        Value::Number(number) => function(*number).map(Value::Number),
        _ => map(value.items(), |item| each(item, function)),
    }
}

fn map<T>(items: impl IntoIterator<Item = T>, mut function: impl FnMut(T) -> Outcome) -> Outcome {
    let items = items.into_iter();
    let mut results = Vec::with_capacity(items.size_hint().0);
    for item in items {
        results.push(function(item)?);
    }
    Ok(Value::list(results))
}

pub fn arithmetic(operation: Arithmetic, a: &Value, b: &Value, span: Span) -> Outcome {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => {
            let result = operation.apply(*a, *b);
            if !result.is_nan() {
                return Ok(Value::Number(result));
            }
            let message =
                format!("{} {} {} has no value", digits(*a), operation.symbol(), digits(*b));
            Err(Code::Arithmetic
                .at(span, message, "treat this case apart, with `if … then … else …`")
                .into())
        }
        (Value::List(_), Value::List(_)) => {
            let (left, right) = (a.items(), b.items());
            if left.len() != right.len() {
                let message =
                    format!("these lists differ in length: {} and {}", left.len(), right.len());
                return Err(Code::Size
                    .at(span, message, "arithmetic goes item by item, so give them the same length")
                    .into());
            }
            map(left.iter().zip(right), |(a, b)| arithmetic(operation, a, b, span))
        }
        (Value::List(_), _) => map(a.items(), |a| arithmetic(operation, a, b, span)),
        (_, Value::List(_)) => map(b.items(), |b| arithmetic(operation, a, b, span)),
        (Value::Demand(demand), fixed) | (fixed, Value::Demand(demand)) => {
            let fixed = fixed.number();
            let (scale, shift) = match operation {
                Arithmetic::Add => (1.0, fixed),
                Arithmetic::Subtract if matches!(a, Value::Demand(_)) => (1.0, -fixed),
                Arithmetic::Subtract => (-1.0, fixed),
                Arithmetic::Divide => (fixed.recip(), 0.0),
                Arithmetic::Multiply => (fixed, 0.0),
                Arithmetic::Power => unreachable!("a random quantity has no powers"),
            };
            Ok(Value::Demand(Arc::new(
                demand.affine(scale, shift).map_err(|error| refusal(error, span))?,
            )))
        }
        (Value::Date(a), Value::Date(b)) => Ok(Value::Number(a.hours_since(*b))),
        (Value::Date(date), time) | (time, Value::Date(date)) => {
            let sign = if operation == Arithmetic::Subtract { -1.0 } else { 1.0 };
            date.plus_hours(sign * time.number()).map(Value::Date).ok_or_else(|| {
                let message = "this date would lie outside the years 1 to 9999";
                Code::Arithmetic.at(span, message, "add a shorter time").into()
            })
        }
        (Value::Number(_), other) | (other, _) => other.is_not("a number"),
    }
}

/// `100 kW + 200 kW` equals `300 kW`: the rounding of a conversion to base units decides nothing.
pub fn are_equal([a, b]: [&Value; 2], sides: [&Expr; 2]) -> bool {
    const CONVERSION: f64 = 8.0 * f64::EPSILON;
    let is_converted = || sides.iter().any(|side| side.ty.unit().scale().to_base(1.0) != 1.0);
    a.equals(b, CONVERSION) && (a.equals(b, 0.0) || is_converted())
}

pub fn compare(comparison: Comparison, [a, b]: [&Value; 2], sides: &[Expr; 2]) -> bool {
    let equal = are_equal([a, b], sides.each_ref());
    match comparison {
        Comparison::Equal => equal,
        Comparison::NotEqual => !equal,
        Comparison::Less => !equal && a.order(b).is_lt(),
        Comparison::AtMost => equal || a.order(b).is_lt(),
        Comparison::Greater => !equal && a.order(b).is_gt(),
        Comparison::AtLeast => equal || a.order(b).is_gt(),
    }
}

/// The first number of a range, and how many it has.
pub fn range(ends: [f64; 2], exprs: &[Expr; 2], span: Span) -> Outcome<(f64, usize)> {
    let end = |side: usize| {
        whole(ends[side]).filter(|end| end.abs() <= 9e15 || ends[1] - ends[0] > 1e9).ok_or_else(
            || {
                let message = format!(
                    "a range runs between whole numbers, but this is {}",
                    digits(ends[side])
                );
                Code::Argument.at(
                    exprs[side].span,
                    message,
                    "use `floor` or `ceil`; for other steps, use `linspace`",
                )
            },
        )
    };
    let first = end(0)?;
    let count = (end(1)? - first + 1.0).max(0.0);
    Value::may_hold(count, span)?;
    Ok((first, count as usize))
}

pub fn index(items: &[Value], position: &Value, span: Span) -> Outcome {
    let Value::Number(position) = *position else {
        return map(position.items(), |position| index(items, position, span));
    };
    let found = whole(position)
        .filter(|position| *position >= 0.0)
        .and_then(|position| items.get(position as usize));
    found.cloned().ok_or_else(|| {
        let message = format!(
            "there is no item {} in a list of {}",
            digits(position),
            counted(items.len(), "item")
        );
        let help = match items.len() {
            0 => "the list is empty; test `len(…) > 0` first".into(),
            length => format!("lists count from 0, so use a whole number from 0 to {}", length - 1),
        };
        Code::Index.at(span, message, help).into()
    })
}

/// A record's field, or a table's column.
pub fn field(owner: &Value, place: usize) -> Value {
    match owner {
        Value::List(_) => Value::list(owner.items().iter().map(|row| field(row, place)).collect()),
        _ => owner.field(place).clone(),
    }
}

/// The year, say, of a date or of each in a list.
pub fn date_part(dates: &Value, part: DatePart) -> Value {
    match dates {
        Value::List(_) => Value::list(dates.items().iter().map(|it| date_part(it, part)).collect()),
        _ => Value::Number(dates.date().part(part).into()),
    }
}
