//! The domains of a problem's variables.

use super::{LIST, Typed, takes};
use crate::check::signature::Shape::{self, Plain, Quantity};
use crate::check::signature::required;
use crate::check::types::Type;
use crate::diagnostic::{Code, grouped};
use crate::eval::design::Domain;
use crate::eval::show::inline;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::limits::DESIGN_NUMBERS;
use std::sync::Arc;

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("integer", &[required("low", Plain), required("high", Plain)], |_| {
            of(Type::PLAIN)
        }),
        topic: Topic::Domains,
        behaviour: Behaviour::Quick,
        doc: "The whole numbers from `low` to `high`.",
        example: "problem spares {\n  var n in integer(1, 10)\n  minimize size = n\n  require availability(n of two_state(1, 0.9)) >= 99.9%\n}\nprint solve(spares).n",
        body: |given| {
            let [low, high] = [0, 1].map(|end| given.whole(end, -1e15..=1e15));
            ordered(given, Domain::Integer(low? as i64, high? as i64))
        },
    },
    Builtin {
        signature: takes(
            "real",
            &[required("low", Quantity), required("high", Quantity)],
            |call| of(call.quantity()),
        ),
        topic: Topic::Domains,
        behaviour: Behaviour::Quick,
        doc: "Every quantity from `low` to `high`.",
        example: "problem sizing {\n  var size in real(0 MW, 50 MW)\n  minimize rating = size\n  require availability(3 of two_state(size, 0.99), demand: normal(40 MW, 5 MW)) >= 0.99\n}\nprint round(solve(sizing).size / 1 MW)",
        body: |given| match [0, 1].into_iter().find(|end| given.number(*end).abs() > 1e300) {
            Some(end) => {
                Err(given.must_be(end, "finite", "give the widest range that makes sense"))
            }
            None => ordered(given, Domain::Real(given.number(0), given.number(1))),
        },
    },
    Builtin {
        signature: takes("simplex", &[required("n", Plain)], |_| of(Type::list(Type::PLAIN))),
        topic: Topic::Domains,
        behaviour: Behaviour::Quick,
        doc: "Lists of `n` probabilities that sum to 1.",
        example: "problem split {\n  var p in simplex(3)\n  maximize spread = product(p)\n}\nprint round(solve(split).p * 100)",
        body: |given| domain(given, Domain::Simplex(length(given)?)),
    },
    Builtin {
        signature: takes("one_of", &[required("list", LIST)], |call| {
            of(call.ty(0).item().cloned().unwrap_or(Type::Unknown))
        }),
        topic: Topic::Domains,
        behaviour: Behaviour::Quick,
        doc: "Any one item of a list: numbers, text, records or blocks.",
        example: "problem purchase {\n  var part in one_of([two_state(1, 0.9, cost: 1), two_state(1, 0.99, cost: 3)])\n  minimize price = cost(part)\n  require availability(2 of part) >= 0.999\n}\nprint solve(purchase).price",
        body: |given| given.filled(0).and_then(|_| domain(given, Domain::OneOf(given[0].clone()))),
    },
    Builtin {
        signature: takes(
            "array",
            &[required("n", Plain), required("domain", Shape::Domain)],
            |call| match call.ty(1) {
                Type::Domain(item) => of(Type::list((**item).clone())),
                other => Ok(other.clone()),
            },
        ),
        topic: Topic::Domains,
        behaviour: Behaviour::Quick,
        doc: "Lists of `n` values, each from `domain`.",
        example: "problem mix {\n  var n in array(2, integer(0, 9))\n  minimize price = sum(n * [3, 5])\n  require sum(n * [20, 40] MW) >= 100 MW\n}\nprint solve(mix).n",
        body: |given| match &given[1] {
            Value::Domain(item) => domain(given, Domain::Array(length(given)?, item.clone())),
            _ => unreachable!("the checker has proved that it is a domain"),
        },
    },
];

fn of(value: Type) -> Typed {
    Ok(Type::Domain(Arc::new(value)))
}

fn length(given: &Arguments) -> Outcome<usize> {
    Ok(given.whole(0, 1.0..=DESIGN_NUMBERS as f64)? as usize)
}

fn ordered(given: &Arguments, range: Domain) -> Outcome {
    if given.number(0) <= given.number(1) {
        return domain(given, range);
    }
    let [low, high] = [0, 1].map(|end| inline(&given[end], given.ty(end), 80));
    let message = format!("this domain is empty: it runs from {low} down to {high}");
    Err(Code::Argument.at(given.call.span, message, "write the lower end first").into())
}

fn domain(given: &Arguments, domain: Domain) -> Outcome {
    if domain.numbers() <= DESIGN_NUMBERS {
        return Ok(Value::Domain(Arc::new(domain)));
    }
    let message = format!("a design has at most {} numbers", grouped(DESIGN_NUMBERS as u64));
    Err(Code::Limit
        .at(given.call.span, message, "let parts that are alike share a variable")
        .into())
}
