//! Measures that follow a system through time.

use super::{BLOCK, DEMAND, PRECISION, SEED, Typed, plain, plain_record, takes};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::Type;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::answer::{self, Side};
use crate::kernel::{component, simulate};

const MISSION: &[Parameter] = &[BLOCK, optional("at", Shape::Time), DEMAND, PRECISION, SEED];
const MEAN_TIME: &[Parameter] = &[BLOCK, DEMAND, PRECISION, SEED];
const OVER: Parameter = optional("over", Shape::Time);

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("frequency", &[BLOCK, DEMAND, OVER, PRECISION, SEED], |call| {
            Ok(Type::Number(call.units.time().inverse()))
        }),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "How often the block goes down: in the long run, or in the mean from time 0 to `over`. It needs components with rates or clocks, and a demand that is not random. `precision` and `seed` are as for `availability`.",
        example: "print frequency(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h))) as per yr",
        body: |given| {
            let over = given.over()?;
            given.answer(|subject, accuracy, context| {
                answer::frequency(subject, over, accuracy, context)
            })
        },
    },
    Builtin {
        signature: takes("transitions", &[required("component", Shape::Block), OVER], |call| {
            let frequency = Type::Number(call.units.time().inverse());
            Ok(Type::list(Type::record([
                ("from", Type::Text),
                ("to", Type::Text),
                ("frequency", frequency),
            ])))
        }),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "How often a component makes each move: `{from, to, frequency}`, with a row for each line and target in the order written. It is in the long run, or the mean from time 0 to `over`. Prices times frequencies give a cost rate.",
        example: "component belt { states: [ok], weights: [1], ok -> ok: after(weibull(1000 h, 2.5)), ok -> ok: after(500 h) }\nprint transitions(belt)",
        body: transitions,
    },
    Builtin {
        signature: takes("mean_up_time", MEAN_TIME, time),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "How long the block stays up, in the mean and in the long run: availability over `frequency`.",
        example: "print mean_up_time(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h)))",
        body: |given| given.answer(answer::mean_up_time),
    },
    Builtin {
        signature: takes("mean_down_time", MEAN_TIME, time),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "How long an outage lasts, in the mean and in the long run: unavailability over `frequency`.",
        example: "print mean_down_time(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h)))",
        body: |given| given.answer(answer::mean_down_time),
    },
    Builtin {
        signature: takes("reliability", MISSION, plain),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "The chance that the block has never been down by the time `at`. It is exact where structure or a joint chain allows. Otherwise it is an estimate from `seed`, with a relative standard error of at most `precision` (default 1%) however rare failure is, and a warning says so; `precision: 0` refuses that.",
        example: "print reliability(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h)), at: 1 yr)",
        body: |given| mission(given, Side::Up("reliability")),
    },
    Builtin {
        signature: takes("unreliability", MISSION, plain),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "The chance that the block has been down by the time `at`. It is computed directly, so a rare failure keeps its digits.",
        example: "print unreliability(3 of repairable(1, mttf: 1e6 h, mttr: 1 h), at: 1 yr)",
        body: |given| mission(given, Side::Down("unreliability")),
    },
    Builtin {
        signature: takes("mttf", MEAN_TIME, time),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "The mean time until the block is first down: 0 if it starts down, and infinite if it may never fail.",
        example: "print mttf(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h))) as yr",
        body: |given| given.answer(answer::mttf),
    },
    Builtin {
        signature: takes(
            "simulate",
            &[BLOCK, required("over", Shape::Time), optional("runs", Shape::Plain), SEED, DEMAND],
            |_| {
                let estimate = plain_record(&["mean", "error"]);
                Ok(Type::record(
                    ["availability", "reliability", "failures"]
                        .map(|name| (name, estimate.clone())),
                ))
            },
        ),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Sampling,
        doc: "A Monte Carlo estimate from `runs` histories (default 10,000) of length `over`: `{availability, reliability, failures}`, each as `{mean, error}` with its standard error. One `seed` (default 0) gives one result on any number of threads.",
        example: "let plant = k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h))\nprint simulate(plant, over: 1 yr, runs: 20_000)",
        body: simulation,
    },
];

fn time(call: &Call) -> Typed {
    Ok(Type::Number(call.units.time()))
}

fn mission(given: &Arguments, side: Side) -> Outcome {
    let at = given.at()?.unwrap_or(f64::INFINITY);
    given
        .answer(|subject, accuracy, context| answer::survival(subject, at, side, accuracy, context))
}

fn transitions(given: &Arguments) -> Outcome {
    let (over, block) = (given.over()?, given[0].to_block());
    let own = given.component(
        &block,
        "ask for the `frequency` of a system, or the `transitions` of each component in it",
    )?;
    let flows = given.measure(|subject, context| {
        subject.check_followable("`transitions`")?;
        over.map_or_else(
            || component::line_flows(own, None, context),
            |over| component::mean_line_flows(own, over, context),
        )
    })?;
    let (lines, is_written) =
        (own.lines(), own.chain().is_some_and(|chain| !chain.lines.is_empty()));
    let rows = lines.iter().zip(flows).filter(|(line, flow)| {
        is_written || *flow > 0.0 || !line.rate().is_some_and(|it| it.varies())
    });
    let rows = rows.flat_map(|(line, flow)| {
        line.targets.iter().map(move |&(to, share)| (line.from, to, flow * share))
    });
    let row = |(from, to, frequency)| {
        let [from, to] = [from, to].map(|state| Value::text(own.state_name(state)));
        Value::record(given.call.ty.leaf(), [from, to, Value::Number(frequency)])
    };
    Ok(Value::list(rows.map(row).collect()))
}

fn simulation(given: &Arguments) -> Outcome {
    let (over, seed) = (given.time(1)?, given.seed()?);
    let runs = given.optional_whole("runs", 2.0..=1e10)?.unwrap_or(10_000.0) as u64;
    let trial =
        given.measure(|subject, context| simulate::simulate(subject, over, runs, seed, context))?;
    let pair = plain_record(&["mean", "error"]);
    let estimate =
        |it: simulate::Estimate| Value::record(&pair, [it.mean, it.error].map(Value::Number));
    Ok(Value::record(
        &given.call.ty,
        [trial.availability, trial.reliability, trial.failures].map(estimate),
    ))
}
