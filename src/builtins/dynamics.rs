//! Measures that follow a system through time.

use super::{BLOCK, DEMAND, SEED, Typed, chance_of_up, plain, plain_record, takes};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::Type;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::model::UpDown;
use crate::kernel::{joint, measure, simulate};

const MISSION: &[Parameter] = &[BLOCK, optional("at", Shape::Time), DEMAND];

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("frequency", &[BLOCK, DEMAND], |call| {
            Ok(Type::Number(call.units.time().inverse()))
        }),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "How often the block goes down, in the long run. It needs components with rates, and weights, floors and a demand that are fixed.",
        example: "print frequency(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h))) as per yr",
        body: |given| Ok(Value::Number(given.measure(measure::failure_cycle)?.frequency)),
    },
    Builtin {
        signature: takes("mean_up_time", &[BLOCK, DEMAND], time),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "How long the block stays up, in the mean and in the long run: availability over `frequency`.",
        example: "print mean_up_time(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h)))",
        body: |given| given.measure(measure::mean_up_time).map(Value::Number),
    },
    Builtin {
        signature: takes("mean_down_time", &[BLOCK, DEMAND], time),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "How long an outage lasts, in the mean and in the long run: unavailability over `frequency`.",
        example: "print mean_down_time(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h)))",
        body: |given| given.measure(measure::mean_down_time).map(Value::Number),
    },
    Builtin {
        signature: takes("reliability", MISSION, plain),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "The chance that the block has never been down by the time `at`. It is solved on the joint chain of its members; where that is too large, use `simulate`.",
        example: "print reliability(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h)), at: 1 yr)",
        body: |given| mission(given).map(chance_of_up).map(Value::Number),
    },
    Builtin {
        signature: takes("unreliability", MISSION, plain),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "The chance that the block has been down by the time `at`. It is computed directly, so a rare failure keeps its digits.",
        example: "print unreliability(3 of repairable(1, mttf: 1e6 h, mttr: 1 h), at: 1 yr)",
        body: |given| Ok(Value::Number(mission(given)?.down)),
    },
    Builtin {
        signature: takes("mttf", &[BLOCK, DEMAND], time),
        topic: Topic::Dynamics,
        behaviour: Behaviour::Analysis,
        doc: "The mean time until the block is first down: 0 if it starts down, and infinite if it may never fail.",
        example: "print mttf(k_out_of_n(2, 3, repairable(1, mttf: 2000 h, mttr: 50 h))) as yr",
        body: |given| given.measure(joint::mttf).map(Value::Number),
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

fn mission(given: &Arguments) -> Outcome<UpDown> {
    let at = given.at()?.unwrap_or(f64::INFINITY);
    given.measure(|subject, context| joint::reliability(subject, at, context))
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
