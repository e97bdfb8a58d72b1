//! One value from a list.

use super::{Typed, plain, quantity, takes, takes_several};
use crate::check::signature::{Call, Parameter, Shape, required};
use crate::check::typed::Expr;
use crate::check::types::Type;
use crate::diagnostic::Code;
use crate::eval::{Arguments, Behaviour, Builtin, Counterexample, Outcome, Topic, Value};
use std::cmp::Ordering;

const QUANTITIES: &[Parameter] = &[required("list", Shape::List(&Shape::Quantity))];
const TRUTHS: &[Parameter] = &[required("list", Shape::List(&Shape::Bool))];
const CANDIDATES: &[Parameter] = &[required("values", Shape::Each(&Shape::Ordered))];

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("sum", QUANTITIES, quantity),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The sum of a list, without the build-up of rounding errors; 0 for an empty one.",
        example: "print sum([500 kW, 1.5 MW])",
        body: |given| defined(given, total(given[0].items())),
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
        signature: takes("mean", QUANTITIES, quantity),
        topic: Topic::Lists,
        behaviour: Behaviour::Quick,
        doc: "The arithmetic mean of a list.",
        example: "print mean([2, 4, 9] h)",
        body: |given| {
            given.filled(0).and_then(|items| defined(given, total(items) / items.len() as f64))
        },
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
fn total(items: &[Value]) -> f64 {
    let (sum, lost) = items.iter().map(Value::number).fold((0.0, 0.0), |(sum, lost), term: f64| {
        let next: f64 = sum + term;
        let taken = next - sum;
        (next, lost + ((sum - (next - taken)) + (term - taken)))
    });
    if sum.is_finite() { sum + lost } else { sum }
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
