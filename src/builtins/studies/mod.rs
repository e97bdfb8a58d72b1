//! Studies: questions about any expression, asked by replacing its `param`s.

mod extremes;
mod sensitivity;
#[cfg(test)]
mod tests;
mod threshold;
mod uncertainty;

use super::{SEED, like_first, takes};
use crate::check::signature::{Parameter, Shape, Varies, optional, required};
use crate::check::types::Type;
use crate::eval::{Behaviour, Builtin, Topic};
use threshold::End;

const fn number_with(varies: Varies) -> Parameter {
    required("value", Shape::Subject(varies, &Shape::Quantity))
}

const PARAMS: Parameter = required("params", Shape::Any);
const SEARCH: &[Parameter] =
    &[required("x in domain if claim", Shape::Subject(Varies::Variable, &Shape::Bool))];

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes(
            "what_if",
            &[required("value", Shape::Subject(Varies::Values, &Shape::Any)), PARAMS],
            like_first,
        ),
        topic: Topic::Studies,
        behaviour: Behaviour::Quick,
        doc: "The value with other values for the `param`s that the record names. All that depends on them follows, and nothing else is computed again.",
        example: "param mttr = 20 h\nlet risk = unavailability(2 of repairable(1, mttf: 2000 h, mttr: mttr))\nprint [{t, risk: what_if(risk, {mttr: t})} for t in [10, 20, 40] h]",
        body: |_| unreachable!("the evaluator runs `what_if` itself, in its caller's frame"),
    },
    Builtin {
        signature: takes(
            "sensitivity",
            &[number_with(Varies::EachParam), optional("by", Shape::Plain)],
            |call| {
                let sides = ["low", "high"].map(|side| (side, call.quantity()));
                let fields = [("param", Type::Text)].into_iter().chain(sides);
                Ok(Type::list(Type::record(fields.chain([("elasticity", Type::PLAIN)]))))
            },
        ),
        topic: Topic::Studies,
        behaviour: Behaviour::Analysis,
        doc: "Which input matters: `{param, low, high, elasticity}` for each numeric `param` that the value depends on, the most telling first. `low` and `high` are the value with that `param` `by` (default 1%) lower and higher. An elasticity of 2 says that 1% more of it gives 2% more of the value.",
        example: "param mttf = 2000 h\nparam mttr = 20 h\nprint sensitivity(unavailability(2 of repairable(1, mttf: mttf, mttr: mttr)), by: 10%)",
        body: sensitivity::sensitivity,
    },
    Builtin {
        signature: takes(
            "uncertainty",
            &[number_with(Varies::Draws), PARAMS, optional("runs", Shape::Plain), SEED],
            |call| {
                let names = ["mean", "error", "sd", "p05", "median", "p95"];
                Ok(Type::record(names.map(|name| (name, call.quantity()))))
            },
        ),
        topic: Topic::Studies,
        behaviour: Behaviour::Sampling,
        doc: "How sure a value is: `{mean, error, sd, p05, median, p95}` over `runs` (default 4,096) independent draws of the `param`s, by Latin hypercube sampling. All six are estimates, and `error` is the standard error of `mean`.",
        example: "param mttr = 20 h\nlet risk = unavailability(2 of repairable(1, mttf: 2000 h, mttr: mttr))\nprint uncertainty(risk, {mttr: lognormal(20 h, 0.4)})",
        body: uncertainty::uncertainty,
    },
    Builtin {
        signature: takes(
            "sample",
            &[required("x", Shape::Demand), required("n", Shape::Plain), SEED],
            |call| Ok(Type::list(call.quantity())),
        ),
        topic: Topic::Studies,
        behaviour: Behaviour::Sampling,
        doc: "`n` independent draws from a random quantity. Two samples with one `seed` (default 0) rise and fall together, so give each its own if they are to be independent.",
        example: "print round(sample(lognormal(20 h, 0.4), 5, seed: 1), digits: 1)",
        body: uncertainty::sample,
    },
    Builtin {
        signature: takes("extremes", &[number_with(Varies::Domains), PARAMS], |call| {
            Ok(extremes::result_type(call.ty(1), call.quantity()))
        }),
        topic: Topic::Studies,
        behaviour: Behaviour::Analysis,
        doc: "`{low, high}`: the least and the greatest value while the `param`s range over their domains, also where that lies inside them. Lists of nested domains give a row for each, which makes a fuzzy result.",
        example: "param mttr = 20 h\nlet risk = unavailability(2 of repairable(1, mttf: 2000 h, mttr: mttr))\nprint extremes(risk, {mttr: real(10 h, 30 h)})",
        body: extremes::extremes,
    },
    Builtin {
        signature: takes("largest", SEARCH, like_first),
        topic: Topic::Studies,
        behaviour: Behaviour::Analysis,
        doc: "The last `x` of a `real` or `integer` domain for which the claim holds, by bisection. The claim must change at most once.",
        example: "let plant = 4 of two_state(50 MW, 0.97)\nprint largest(load in real(0 MW, 200 MW) if availability(plant, demand: normal(load, 5 MW)) >= 0.999)",
        body: |given| threshold::find(given, End::Largest),
    },
    Builtin {
        signature: takes("smallest", SEARCH, like_first),
        topic: Topic::Studies,
        behaviour: Behaviour::Analysis,
        doc: "The first `x` of a `real` or `integer` domain for which the claim holds, by bisection. The claim must change at most once.",
        example: "print smallest(n in integer(2, 100) if unavailability(n of two_state(1, 0.9), demand: 2) <= 1e-6)",
        body: |given| threshold::find(given, End::Smallest),
    },
];
