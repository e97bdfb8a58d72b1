//! Random demands.

use super::{CHANCES, Typed, takes};
use crate::check::signature::Shape::{self, Plain, Quantity};
use crate::check::signature::{Call, Parameter, required};
use crate::check::types::Type;
use crate::check::unit::Unit;
use crate::eval::model::refusal;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::demand::Demand;
use crate::kernel::error;
use std::sync::Arc;

const VALUES: Parameter = required("values", Shape::List(&Quantity));

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("discrete", &[VALUES, CHANCES], of_weight),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A demand that takes each value with its probability.",
        example: "print availability(3 of two_state(10 MW, 0.9), demand: discrete([10, 30] MW, [0.8, 0.2]))",
        body: |given| {
            random(given, Demand::discrete(&given[0].to_numbers(), &given.chances_of("value")?))
        },
    },
    Builtin {
        signature: takes("empirical", &[VALUES], of_weight),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A demand whose values are equally likely, as in a load curve.",
        example: "print availability(3 of two_state(10 MW, 0.9), demand: empirical([8, 15, 22, 15] MW))",
        body: |given| random(given, Demand::empirical(&given[0].to_numbers())),
    },
    Builtin {
        signature: takes(
            "uniform",
            &[required("low", Quantity), required("high", Quantity)],
            of_weight,
        ),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A demand spread evenly from `low` to `high`.",
        example: "print availability(3 of two_state(1 t, 0.9), demand: uniform(1.5 t, 2.5 t))",
        body: |given| random(given, Demand::uniform(given.number(0), given.number(1))),
    },
    Builtin {
        signature: takes(
            "normal",
            &[required("mean", Quantity), required("sd", Quantity)],
            of_weight,
        ),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A normal demand with this mean and standard deviation. It is not cut off at 0.",
        example: "print availability(3 of two_state(10 MW, 0.9), demand: normal(18 MW, 3 MW))",
        body: |given| random(given, Demand::normal(given.number(0), given.number(1))),
    },
    Builtin {
        signature: takes(
            "lognormal",
            &[required("median", Quantity), required("sigma", Plain)],
            of_weight,
        ),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A demand whose logarithm is normal, with the standard deviation `sigma`.",
        example: "print availability(3 of two_state(10 MW, 0.9), demand: lognormal(18 MW, 0.2))",
        body: |given| random(given, Demand::lognormal(given.number(0), given.number(1))),
    },
    Builtin {
        signature: takes(
            "triangular",
            &[required("low", Quantity), required("mode", Quantity), required("high", Quantity)],
            of_weight,
        ),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A demand from `low` to `high`, likeliest at `mode`.",
        example: "print availability(3 of two_state(10 MW, 0.9), demand: triangular(5 MW, 15 MW, 28 MW))",
        body: |given| {
            random(given, Demand::triangular(given.number(0), given.number(1), given.number(2)))
        },
    },
    Builtin {
        signature: takes("exponential", &[required("mean", Quantity)], of_weight),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "An exponential demand with this mean.",
        example: "print availability(3 of two_state(10 MW, 0.9), demand: exponential(8 MW))",
        body: |given| random(given, Demand::exponential(given.number(0))),
    },
    Builtin {
        signature: takes(
            "weibull",
            &[required("scale", Quantity), required("shape", Plain)],
            of_weight,
        ),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A demand that exceeds x with the chance exp(-(x / scale) ^ shape).",
        example: "print availability(3 of two_state(10 MW, 0.9), demand: weibull(18 MW, 2.5))",
        body: |given| random(given, Demand::weibull(given.number(0), given.number(1))),
    },
    Builtin {
        signature: takes(
            "gamma",
            &[required("scale", Quantity), required("shape", Plain)],
            of_weight,
        ),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A gamma quantity, whose mean is `scale` times `shape`. With a whole `shape` it is the sum of that many exponential phases, which every exact method can hold as a duration.",
        example: "print mean(gamma(100 h, 3))",
        body: |given| random(given, Demand::gamma(given.number(0), given.number(1))),
    },
    Builtin {
        signature: takes("poisson", &[required("mean", Plain)], of_count),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "A Poisson count with this mean. Scale or shift it to give it a unit.",
        example: "print availability(6 of two_state(10 MW, 0.9), demand: poisson(3) * 10 MW + 5 MW)",
        body: |given| random(given, Demand::poisson(given.number(0))),
    },
    Builtin {
        signature: takes("binomial", &[required("n", Plain), required("p", Plain)], of_count),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "The number of successes in `n` trials, each with the chance `p`.",
        example: "print availability(6 of two_state(1, 0.9), demand: binomial(10, 0.4))",
        body: |given| random(given, Demand::binomial(given.number(0), given.number(1))),
    },
    Builtin {
        signature: takes("geometric", &[required("p", Plain)], of_count),
        topic: Topic::Demands,
        behaviour: Behaviour::Quick,
        doc: "The number of failures (0, 1, 2, …) before the first success, whose chance is `p`.",
        example: "print availability(6 of two_state(1, 0.9), demand: geometric(0.3))",
        body: |given| random(given, Demand::geometric(given.number(0))),
    },
];

fn of_weight(call: &Call) -> Typed {
    Ok(Type::Demand(call.units.weight.clone()))
}

fn of_count(_: &Call) -> Typed {
    Ok(Type::Demand(Unit::Plain))
}

fn random(given: &Arguments, demand: error::Result<Demand>) -> Outcome {
    Ok(Value::Demand(Arc::new(demand.map_err(|error| refusal(error, given.call.span))?)))
}
