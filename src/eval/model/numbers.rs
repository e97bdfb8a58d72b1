//! The rules that a model's numbers must follow.

use super::refusal;
use crate::check::typed::{Expr, Kind};
use crate::diagnostic::{Code, counted, grouped};
use crate::eval::show::{digits, quantity};
use crate::eval::{Fault, Machine, Outcome, Value, whole};
use crate::kernel::demand::Demand;
use crate::kernel::model::{Numbers, Rates};
use crate::limits;
use crate::source::Span;

/// The place of the item at `path` in nested lists, as far as they are written out.
pub fn place_of(expr: &Expr, path: &[usize]) -> Span {
    match (&expr.kind, path) {
        (Kind::Scaled(inner, _) | Kind::Once(_, inner), [_, ..]) => place_of(inner, path),
        (Kind::List(items), [first, rest @ ..]) if *first < items.len() => {
            place_of(&items[*first], rest)
        }
        _ => expr.span,
    }
}

#[cold]
fn impossible(span: Span, message: String, help: &str) -> Fault {
    Code::Impossible.at(span, message, help).into()
}

/// `states` is `None` when the weights, which set it, have a fault of their own.
pub fn one_for_each_state(
    noun: &str,
    found: usize,
    states: Option<usize>,
    span: Span,
) -> Outcome<()> {
    let Some(states) = states.filter(|states| *states != found) else { return Ok(()) };
    let message = format!(
        "this has {}, but `weights` gives {}",
        counted(found, noun),
        counted(states, "state")
    );
    Err(Code::Size
        .at(span, message, format!("give one {noun} for each state, in the order of `weights`"))
        .into())
}

pub fn weights(value: &Value, expr: &Expr) -> Outcome<Numbers> {
    let weights = value.to_numbers();
    if !(1..=limits::STATES).contains(&weights.len()) {
        let message = format!(
            "a component has from 1 to {} states, not {}",
            grouped(limits::STATES as u64),
            weights.len()
        );
        let code = if weights.is_empty() { Code::Size } else { Code::Limit };
        return Err(code
            .at(expr.span, message, "give one weight for each state: `weights: [10, 5, 0] MW`")
            .into());
    }
    match weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
        None => Ok(weights),
        Some(state) => {
            let message = format!(
                "a weight is finite and 0 or more, but this is {}",
                quantity(weights[state], &expr.ty.unit())
            );
            Err(impossible(
                place_of(expr, &[state]),
                message,
                "a state that gives nothing has the weight 0",
            ))
        }
    }
}

/// Probabilities that sum to 1.
pub fn chances(machine: &Machine, value: &Value, expr: &Expr) -> Outcome<Numbers> {
    const ROUNDING: f64 = 1e-12;
    const SILENT: f64 = 1e-9;
    const ROUNDED_TABLE: f64 = 1e-3 + ROUNDING;
    let mut chances = value.to_numbers();
    // The one above 1 is the likelier cause when the other is 1 minus it.
    let above = chances.iter().position(|chance| *chance > 1.0 + SILENT);
    if let Some(index) = above.or_else(|| chances.iter().position(|chance| *chance < -ROUNDING)) {
        let message =
            format!("a probability lies between 0 and 1, but this is {}", digits(chances[index]));
        return Err(impossible(
            place_of(expr, &[index]),
            message,
            "write a chance as a fraction or with its sign: `0.98` or `98%`",
        ));
    }
    chances.iter_mut().for_each(|chance| *chance = chance.max(0.0));
    let sum: f64 = chances.iter().sum();
    if (sum - 1.0).abs() > ROUNDED_TABLE {
        let message = format!("these probabilities sum to {}, not 1", digits(sum));
        return Err(impossible(
            expr.span,
            message,
            "correct them; if they are only in proportion, divide: `p / sum(p)`",
        ));
    }
    if (sum - 1.0).abs() > SILENT {
        let message = format!("these probabilities sum to {}, and were rescaled to 1", digits(sum));
        machine.notify(Code::Rescaled.at(
            expr.span,
            message,
            "give more digits, or divide them yourself: `p / sum(p)`",
        ));
    }
    // A sum that is 1 but for its last bits leaves the numbers as they were written.
    if (sum - 1.0).abs() > 2.0 * f64::EPSILON {
        chances.iter_mut().for_each(|chance| *chance /= sum);
    }
    Ok(chances)
}

pub fn rate(rate: f64, expr: &Expr, path: &[usize]) -> Outcome<f64> {
    if (0.0..f64::INFINITY).contains(&rate) {
        return Ok(rate);
    }
    let message =
        format!("a rate is finite and 0 or more, but this is {}", quantity(rate, &expr.ty.unit()));
    Err(impossible(
        place_of(expr, path),
        message,
        "a rate is 1 over a mean time, which must be above 0; write 0 where there is no transition",
    ))
}

pub fn square(value: &Value, expr: &Expr, states: Option<usize>) -> Outcome<()> {
    let rows = value.items();
    one_for_each_state("row", rows.len(), states, expr.span)?;
    let mut rows_with_index = rows.iter().enumerate();
    rows_with_index.try_for_each(|(index, row)| {
        one_for_each_state("rate", row.items().len(), states, place_of(expr, &[index]))
    })
}

pub fn rate_matrix(value: &Value, expr: &Expr, states: Option<usize>) -> Outcome<Rates> {
    let size = states.unwrap_or(value.items().len());
    if let Err(fault) = square(value, expr, Some(size)) {
        // Without the weights, nothing says which side is the wrong one.
        return Err(if states.is_some() { fault } else { Fault::Deferred });
    }
    let mut rates = Rates::zeros(size, size);
    for (from, row) in value.items().iter().enumerate() {
        for (to, entry) in row.items().iter().enumerate().filter(|(to, _)| *to != from) {
            rates[(from, to)] = rate(entry.number(), expr, &[from, to])?;
        }
        let (diagonal, leaving) = (row.field(from).number(), rates.row(from).sum());
        rate(leaving, expr, &[from])?;
        if diagonal != 0.0 && (diagonal + leaving).abs() > 1e-9 * leaving {
            let [found, wanted] = [diagonal, -leaving].map(|rate| quantity(rate, &expr.ty.unit()));
            let message = format!(
                "the diagonal is 0 or minus the row's sum, {wanted}, but here it is {found}"
            );
            let help = "write 0 on the diagonal; the entries are rates from row to column, not the probabilities of a step";
            return Err(impossible(place_of(expr, &[from, from]), message, help));
        }
    }
    Ok(rates)
}

/// A whole number, 0 or more, of `things`.
pub fn count(number: f64, things: &str, span: Span) -> Outcome<u64> {
    whole(number).filter(|count| *count >= 0.0).map(|count| count as u64).ok_or_else(|| {
        let message =
            format!("{things} is a whole number, 0 or more, but this is {}", digits(number));
        impossible(span, message, "correct it, or make it whole with `round`, `floor` or `ceil`")
    })
}

pub fn cost(number: f64, span: Span) -> Outcome<f64> {
    if number >= 0.0 {
        return Ok(number);
    }
    Err(impossible(
        span,
        format!("a cost is 0 or more, but this is {}", digits(number)),
        "leave `cost` out for a part that is free",
    ))
}

pub fn floors(value: &Value, expr: &Expr, entries: Option<usize>) -> Outcome<Numbers> {
    let floors = value.to_numbers();
    if let Some(entries) =
        entries.filter(|entries| matches!(value, Value::List(_)) && *entries != floors.len())
    {
        let message = format!(
            "`floor` has {}, but `components` has {}",
            counted(floors.len(), "value"),
            counted(entries, "entry")
        );
        let help = "give one value for all, or one for each entry; a group such as `3 of pump` is one entry, and those of `standby` come last";
        return Err(Code::Size.at(expr.span, message, help).into());
    }
    let Some(index) = floors.iter().position(|floor| *floor < 0.0) else { return Ok(floors) };
    let message =
        format!("a floor is 0 or more, but this is {}", quantity(floors[index], &expr.ty.unit()));
    Err(impossible(
        place_of(expr, &[index]),
        message,
        "a floor of 0 lets every working member count",
    ))
}

/// A quantity or a random demand, as a demand.
pub fn demand(value: &Value, span: Span) -> Outcome<Demand> {
    match value {
        Value::Demand(demand) => Ok((**demand).clone()),
        _ => Demand::fixed(value.number()).map_err(|error| refusal(error, span)),
    }
}
