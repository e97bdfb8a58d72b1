//! Measures at one time, or in the long run.

use super::{AT, BLOCK, DEMAND, PRECISION, SEED, plain, plain_record, quantity, takes};
use crate::check::signature::{Parameter, Shape, optional, required};
use crate::check::types::Type;
use crate::diagnostic::Code;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::answer::{self, Side};
use crate::kernel::measure::{self, Curve, Method};
use crate::kernel::{model, state_probabilities};

const METHOD: Parameter =
    optional("method", Shape::Choice(&["auto", "ugf", "recursive", "normal"]));

const STATUS: &[Parameter] = &[BLOCK, AT, METHOD, DEMAND, PRECISION, SEED];
const MEAN_STATUS: &[Parameter] = &[BLOCK, required("over", Shape::Time), DEMAND, PRECISION, SEED];
const EXPECTATION: &[Parameter] = &[BLOCK, AT, DEMAND, PRECISION, SEED];

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("availability", STATUS, plain),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The chance that the block is up: at the time `at`, or else in the long run. `demand` replaces its own. `method` is \"auto\", \"ugf\" or \"recursive\", which are exact, or \"normal\", the central-limit estimate. Where the exact value is out of reach, the result is within the relative `precision` (default 1%) by bounds, or by an estimate from `seed`, with a warning; `precision: 0` refuses that.",
        example: "let pump = repairable(20 m, mttf: 2000 h, mttr: 50 h)\nprint availability(3 of pump, demand: 35 m)\nprint availability(3 of pump, demand: 35 m, at: 24 h)",
        body: |given| status(given, Side::Up("availability")),
    },
    Builtin {
        signature: takes("unavailability", STATUS, plain),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The chance that the block is down. It is computed directly, so 1e-30 keeps its digits. The arguments are those of `availability`.",
        example: "print unavailability(10 of two_state(1, 0.999))",
        body: |given| status(given, Side::Down("unavailability")),
    },
    Builtin {
        signature: takes("unavailability_bounds", &[BLOCK, AT, DEMAND], |_| {
            Ok(plain_record(&["low", "high"]))
        }),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "`{low, high}`, certain to hold the true unavailability, also where the weights share no grid.",
        example: "print unavailability_bounds(parallel([two_state(sqrt(i), 0.8) for i in 2..17]), demand: 36)",
        body: |given| {
            let at = given.at()?;
            let (low, high) = given
                .measure(|subject, context| measure::unavailability_bounds(subject, at, context))?;
            Ok(Value::record(&given.call.ty, [low, high].map(Value::Number)))
        },
    },
    Builtin {
        signature: takes("distribution", &[BLOCK, AT, DEMAND], |call| {
            Ok(Type::list(Type::record([
                ("performance", call.quantity()),
                ("probability", Type::PLAIN),
            ])))
        }),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The block's generating function: a table `{performance, probability}`, ascending, without impossible values.",
        example: "print distribution(parallel([two_state(20 MW, 0.9), two_state(50 MW, 0.8)]))",
        body: |given| {
            let at = given.at()?;
            note_idle_demand(given);
            let atoms =
                given.measure(|subject, context| measure::distribution(subject, at, context))?;
            // A row is a record, which takes as much room as five values besides its own.
            given.machine.make_room_for_values(7 * atoms.len(), given.call.span)?;
            let row = |(performance, chance)| {
                Value::placed(vec![Value::Number(performance), Value::Number(chance)])
            };
            Ok(Value::list(atoms.into_iter().map(row).collect()))
        },
    },
    Builtin {
        signature: takes(
            "probabilities",
            &[required("component", Shape::Block), AT, DEMAND],
            |_| Ok(Type::list(Type::PLAIN)),
        ),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "A component's state probabilities, in the order listed.",
        example: "print probabilities(repairable(1, mttf: 90 h, mttr: 10 h), at: 5 h)",
        body: |given| {
            let (at, block) = (given.at()?, given[0].to_block());
            let component =
                given.component(&block, "use `distribution(…)` or `state_probabilities(…)`")?;
            note_idle_demand(given);
            given.analyse(|context| state_probabilities(component, at, context)).map(Value::numbers)
        },
    },
    Builtin {
        signature: takes("expected_performance", EXPECTATION, quantity),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The mean of the block's performance.",
        example: "print expected_performance(3 of two_state(10 MW, 0.9))",
        body: |given| {
            let at = given.at()?;
            note_idle_demand(given);
            given.answer(|subject, accuracy, context| {
                answer::expected_performance(subject, at, accuracy, context)
            })
        },
    },
    Builtin {
        signature: takes("expected_deficit", EXPECTATION, quantity),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The mean of max(demand - performance, 0).",
        example: "print expected_deficit(3 of two_state(10 MW, 0.9), demand: 25 MW)",
        body: |given| {
            let at = given.at()?;
            given.answer(|subject, accuracy, context| {
                answer::expected_deficit(subject, at, accuracy, context)
            })
        },
    },
    Builtin {
        signature: takes("mean_availability", MEAN_STATUS, plain),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The mean of availability from time 0 to `over`.",
        example: "print mean_availability(repairable(1, mttf: 90 h, mttr: 10 h), over: 24 h)",
        body: |given| mean_status(given, Side::Up("mean availability")),
    },
    Builtin {
        signature: takes("mean_unavailability", MEAN_STATUS, plain),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The mean of unavailability from time 0 to `over`, with its own digits. For a safety function this is PFDavg.",
        example: "component valve { states: [ok, stuck], weights: [1, 0], ok -> stuck: 2e-6 per h, stuck -> ok: every(1 yr) }\nprint mean_unavailability(valve, over: 10 yr)",
        body: |given| mean_status(given, Side::Down("mean unavailability")),
    },
    Builtin {
        signature: takes("importance", &[BLOCK, AT, DEMAND], |_| {
            let indices = ["birnbaum", "improvement", "fussell_vesely", "raw", "rrw"]
                .map(|name| (name, Type::PLAIN));
            Ok(Type::list(Type::record([("name", Type::Text)].into_iter().chain(indices))))
        }),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "Which member matters most: a row for each entry of `components` and `standby` (for a group, one of its copies) or each link of a network, and then one for each shared name. With U the unavailability, and U+ and U- the same with the member held in its best and its worst state: `birnbaum` is U- minus U+, `improvement` U minus U+, `fussell_vesely` 1 - U+/U, `raw` U-/U and `rrw` U/U+.",
        example: "let big = two_state(60 MW, 0.9)\nlet small = two_state(30 MW, 0.95)\nprint importance(parallel([big, 3 of small]), demand: 90 MW)",
        body: importance,
    },
];

fn status(given: &Arguments, side: Side) -> Outcome {
    let (at, method) = (given.at()?, method(given)?);
    given.answer(|subject, accuracy, context| {
        if let (Method::Auto, Some(time), None) = (method, at, accuracy.precision)
            && Curve::suits(subject.block)
            && let Some(curve) = given.curve()
            && let Some(both) = curve.at(subject, time, context)?
        {
            return Ok(side.of(both));
        }
        answer::status(subject, at, method, side, accuracy, context)
    })
}

fn mean_status(given: &Arguments, side: Side) -> Outcome {
    let over = given.time(1)?;
    given.answer(|subject, accuracy, context| {
        answer::mean_status(subject, over, side, accuracy, context)
    })
}

fn method(given: &Arguments) -> Outcome<Method> {
    let meanings = [Method::Auto, Method::Ugf, Method::Recursive, Method::Normal];
    let method = given.choice("method", &meanings)?.unwrap_or(Method::Auto);
    if method == Method::Normal {
        given.machine.note_estimate();
    }
    Ok(method)
}

/// Performance depends on the demand only where a system halts or calls spares for want of it.
fn note_idle_demand(given: &Arguments) {
    if let Some(index) = given.given("demand").filter(|_| !given[0].to_block().reacts_to_demand()) {
        let message = format!("`demand` has no effect on `{}` here", given.builtin.signature.name);
        given.machine.notify(Code::Unused.at(
            given.span(index),
            message,
            "leave it out; `availability` and `expected_deficit` use it",
        ));
    }
}

fn importance(given: &Arguments) -> Outcome {
    let (at, block) = (given.at()?, given[0].to_block());
    let rows = given.measure(|subject, context| measure::importance(subject, at, context))?;
    let row_type = given.call.ty.leaf();
    let row = |(name, row): (String, &measure::Importance)| {
        let indices = [row.birnbaum, row.improvement, row.fussell_vesely, row.raw, row.rrw];
        Value::record(row_type, [Value::text(name)].into_iter().chain(indices.map(Value::Number)))
    };
    Ok(Value::list(names_of_rows(&block).into_iter().zip(&rows).map(row).collect()))
}

fn names_of_rows(block: &model::Block) -> Vec<String> {
    let root = block.unshared();
    let first_spare =
        root.as_system().and_then(|it| it.standby).map_or(usize::MAX, |it| it.first_spare);
    let of_entry = |(entry, member): (usize, &model::Block)| {
        let member =
            if let model::Shape::Support(support) = &member.shape { support } else { member };
        match (&member.name, entry.checked_sub(first_spare)) {
            (Some(name), _) => name.to_string(),
            (None, Some(spare)) => format!("standby[{spare}]"),
            (None, None) => format!("components[{entry}]"),
        }
    };
    let mut names: Vec<String> = match &root.shape {
        model::Shape::Network(it) => it
            .links
            .iter()
            .map(|link| format!("{}-{}", it.nodes[link.from], it.nodes[link.to]))
            .collect(),
        model::Shape::Component(_) => vec![of_entry((0, block))],
        shape => {
            shape.children().into_iter().map(|child| child.0).enumerate().map(of_entry).collect()
        }
    };
    names.extend(block.shared_parts().iter().map(|part| part.name.to_string()));
    names
}
