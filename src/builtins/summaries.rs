//! One value from a list.

use super::numbers::pieces;
use super::{Typed, plain, quantity, takes, takes_several};
use crate::check::signature::{Call, Parameter, Shape, required};
use crate::check::typed::Expr;
use crate::check::types::Type;
use crate::diagnostic::Code;
use crate::eval::{Arguments, Behaviour, Builtin, Counterexample, Outcome, Topic, Value, each};
use std::cmp::Ordering;

const QUANTITIES: &[Parameter] = &[required("list", Shape::List(&Shape::Quantity))];
const SPREAD: Parameter = required("list", Shape::Spread);
const TRUTHS: &[Parameter] = &[required("list", Shape::List(&Shape::Bool))];
const CANDIDATES: &[Parameter] = &[required("values", Shape::Each(&Shape::Ordered))];

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("sum", QUANTITIES, quantity),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The sum of a list, without the build-up of rounding errors; 0 for an empty one.",
        example: "print sum([500 kW, 1.5 MW])",
        body: |given| {
            defined(
                given,
                running_sums(given[0].items().iter().map(Value::number)).last().unwrap_or(0.0),
            )
        },
    },
    Builtin {
        signature: takes("cumsum", QUANTITIES, |call| Ok(Type::list(call.quantity()))),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The running sums of a list.",
        example: "print cumsum([1, 2, 3] h)",
        body: |given| {
            let sums = running_sums(given[0].items().iter().map(Value::number));
            Ok(Value::list(sums.map(|sum| defined(given, sum)).collect::<Outcome<_>>()?))
        },
    },
    Builtin {
        signature: takes("product", &[required("list", Shape::List(&Shape::Plain))], plain),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The product of a list of plain numbers; 1 for an empty one.",
        example: "print product([0.9, 0.8, 0.5])",
        body: |given| defined(given, given[0].items().iter().map(Value::number).product()),
    },
    Builtin {
        signature: takes("mean", &[SPREAD], quantity),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The mean of a list, or of a random quantity.",
        example: "print mean([2, 4, 9] h)\nprint mean(weibull(1000 h, 2))",
        body: |given| match &given[0] {
            Value::Demand(random) => defined(given, random.mean()),
            _ => numbers(given).and_then(|all| defined(given, mean(&all))),
        },
    },
    Builtin {
        signature: takes("sd", &[SPREAD], quantity),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The standard deviation of a random quantity, or of a list as a sample, which divides by n - 1.",
        example: "print sd([2, 4, 9] h)",
        body: sd,
    },
    Builtin {
        signature: takes(
            "quantile",
            &[SPREAD, required("p", Shape::Each(&Shape::Plain))],
            |call| Ok(call.ty(1).with_leaf(call.quantity())),
        ),
        topic: Topic::Lists,
        behaviour: Behaviour::Stepped(|given, result| match &given[0] {
            Value::Demand(random) if !random.is_continuous() => pieces(result, f64::to_bits),
            _ => Vec::new(),
        }),
        doc: "The least value that a random quantity stays at or below with the chance `p`. For a list it interpolates between the items, as spreadsheets do. `p` may be a list.",
        example: "print quantile([2, 4, 9] h, 75%)\nprint quantile(lognormal(20 h, 0.4), [5%, 95%])",
        body: quantile,
    },
    Builtin {
        signature: takes_several("min", CANDIDATES, extreme_type),
        topic: Topic::Lists,
        behaviour: Behaviour::Stepped(winners),
        doc: "The least of a list, or of several numbers or dates.",
        example: "print min(3 m, 1 km)",
        body: |given| extreme(given, Ordering::Less),
    },
    Builtin {
        signature: takes_several("max", CANDIDATES, extreme_type),
        topic: Topic::Lists,
        behaviour: Behaviour::Stepped(winners),
        doc: "The greatest of a list, or of several numbers or dates.",
        example: "print max([3, 8, 5])",
        body: |given| extreme(given, Ordering::Greater),
    },
    Builtin {
        signature: takes("any", TRUTHS, |_| Ok(Type::Bool)),
        topic: Topic::Lists,
        behaviour: Behaviour::Claim(|_| None),
        doc: "Whether at least one item is true.",
        example: "print any([x > 2 for x in 1..3])",
        body: |given| Ok(Value::Bool(given[0].items().iter().any(Value::is_true))),
    },
    Builtin {
        signature: takes("all", TRUTHS, |_| Ok(Type::Bool)),
        topic: Topic::Lists,
        behaviour: Behaviour::Claim(first_false),
        doc: "Whether every item is true. In a `require`, the search sees how far each is from holding.",
        example: "print all([x > 2 for x in 1..3])",
        body: |given| Ok(Value::Bool(given[0].items().iter().all(Value::is_true))),
    },
];

/// Carries each addition's rounding error along (Knuth's two-sum).
fn running_sums(terms: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
    terms.scan((0.0, 0.0), |(sum, lost): &mut (f64, f64), term| {
        let next = *sum + term;
        let taken = next - *sum;
        (*sum, *lost) = (next, *lost + ((*sum - (next - taken)) + (term - taken)));
        Some(if next.is_finite() { next + *lost } else { next })
    })
}

fn mean(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let total = |divisor| running_sums(values.iter().map(|x| x / divisor)).last().unwrap_or(0.0);
    // The sum may overflow where the mean does not.
    Some(total(1.0) / count).filter(|mean| mean.is_finite()).unwrap_or_else(|| total(count))
}

/// The mean and the sample's standard deviation.
pub fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    // Measuring from the first keeps equal values exact, and `scale` keeps squares of 1e-200 from vanishing.
    let mean = values[0]
        + running_sums(values.iter().map(|x| x - values[0])).last().unwrap_or(0.0) / count;
    let scale = values.iter().fold(f64::MIN_POSITIVE, |most, x| most.max((x - mean).abs()));
    let squares: f64 = values.iter().map(|x| ((x - mean) / scale).powi(2)).sum();
    (mean, scale * (squares / (count - 1.0)).sqrt())
}

/// Linear between the items, with the first at 0 and the last at 1, as in a spreadsheet's PERCENTILE.
pub fn quantile_of_sorted(values: &[f64], chance: f64) -> f64 {
    let place = chance * (values.len() - 1) as f64;
    let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
    match below.is_finite() {
        _ if below == above => below,
        true => below + place.fract() * (above - below),
        false => below + above,
    }
}

/// The first argument's items. A random quantity without any spread is held as a plain number.
fn numbers(given: &Arguments) -> Outcome<Vec<f64>> {
    given.machine.make_room(given[0].footprint() / 2, given.call.span)?;
    match given[0].one_or_many() {
        [] => Err(given.empty_list(0)),
        items => Ok(items.iter().map(Value::number).collect()),
    }
}

fn sd(given: &Arguments) -> Outcome {
    match &given[0] {
        Value::Demand(random) => defined(given, random.sd()),
        Value::Number(_) => Ok(Value::Number(0.0)),
        list if list.items().len() > 1 => defined(given, mean_and_sd(&numbers(given)?).1),
        _ => Err(given.must_be(0, "a list with at least two items", "test `len(…) > 1` first")),
    }
}

fn quantile(given: &Arguments) -> Outcome {
    let mut sorted = if let Value::Demand(_) = given[0] { Vec::new() } else { numbers(given)? };
    sorted.sort_unstable_by(f64::total_cmp);
    each(&given[1], &|chance| {
        given.machine.make_room(0, given.call.span)?;
        let value = match &given[0] {
            _ if !(0.0..=1.0).contains(&chance) => {
                return Err(given.must_be(1, "from 0 to 1", "write a chance as `0.95` or `95%`"));
            }
            Value::Demand(random) if chance.fract() == 0.0 && random.has_cut_tails() => {
                let help = "the far ends of a `poisson` or `binomial` count are not kept; use a chance such as 1e-12";
                return Err(given.must_be(1, "above 0 and below 1 here", help));
            }
            Value::Demand(random) => random.quantile(chance),
            _ => quantile_of_sorted(&sorted, chance),
        };
        Ok(defined(given, value)?.number())
    })
}

fn defined(given: &Arguments, result: f64) -> Outcome {
    if !result.is_nan() {
        return Ok(Value::Number(result));
    }
    let message =
        format!("this {} has no value, since it meets an infinity", given.builtin.signature.name);
    Err(Code::Arithmetic
        .at(
            given.call.span,
            message,
            "leave the infinite items out: `[x for x in xs if abs(x) < inf]`",
        )
        .into())
}

fn extreme_type(call: &Call) -> Typed {
    let is_misplaced =
        |ty: &Type| ty.item().is_some_and(|item| call.arguments.len() > 1 || item.item().is_some());
    match call.arguments.iter().flatten().find(|argument| is_misplaced(&argument.ty)) {
        None => {
            let is_date = |argument: &&Expr| *argument.ty.leaf() == Type::Date;
            let mut arguments = call.arguments.iter().flatten();
            match (arguments.clone().find(is_date), arguments.find(|it| !is_date(it))) {
                (None, _) => quantity(call),
                (Some(_), None) => Ok(Type::Date),
                (Some(_), Some(number)) => {
                    let message = format!("a date cannot be compared with {}", number.ty.phrase());
                    Err(crate::check::mismatch(number, &Type::Date, message))
                }
            }
        }
        Some(list) => {
            let help = "to go item by item, write `[max(x, 0) for x in xs]`; to take all together, join them with `concat`";
            Err(Code::Type.at(
                list.span,
                "`min` and `max` take one flat list, or several numbers",
                help,
            ))
        }
    }
}

fn candidates<'g>(given: &'g Arguments) -> &'g [Value] {
    if matches!(given[0], Value::List(_)) { given[0].items() } else { given.values }
}

fn extreme(given: &Arguments, wins: Ordering) -> Outcome {
    let Some((first, others)) = candidates(given).split_first() else {
        return Err(given.empty_list(0));
    };
    Ok(others.iter().fold(first, |best, it| if it.order(best) == wins { it } else { best }).clone())
}

fn winners(given: &Arguments, extreme: &Value) -> Vec<u64> {
    candidates(given).iter().map(|candidate| candidate.equals(extreme, 0.0).into()).collect()
}

fn first_false(given: &Arguments) -> Option<Counterexample> {
    given[0].items().iter().position(|truth| !truth.is_true()).map(Counterexample::Item)
}
