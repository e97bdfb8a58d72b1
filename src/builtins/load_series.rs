//! Generation adequacy over a series of loads.

use super::{AT, BLOCK, plain, takes};
use crate::check::signature::{Call, Parameter, Shape, optional, required};
use crate::check::types::Type;
use crate::check::unit::{Marker, Unit};
use crate::diagnostic::Code;
use crate::eval::model::refusal;
use crate::eval::show::inline;
use crate::eval::{Arguments, Behaviour, Builtin, Outcome, Topic, Value};
use crate::kernel::demand::Demand;
use crate::kernel::measure::{self, Age, Loads};

const LOADS: Parameter = required("loads", Shape::List(&Shape::Demand));
const STEP: Parameter = optional("step", Shape::Time);
/// `eens` and `lolf` take `step` in this place, so a time given here is easily meant as one.
const NAMED_AT: Parameter = Parameter {
    if_unnamed: Some((
        "this time is taken as `at`, the age of the block, and not as the length of a step",
        "write `step: …` for the time from one load to the next, or `at: …` to confirm the age",
    )),
    ..AT
};

pub static ALL: &[Builtin] = &[
    Builtin {
        signature: takes("lole", &[BLOCK, LOADS, NAMED_AT, STEP], |call| {
            Ok(Type::Number(match call.argument(3) {
                Some(_) => unit_of_step(call, 3),
                None => Unit::marked(Marker::StepCount),
            }))
        }),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The loss-of-load expectation: the expected time with a shortfall over a series of `loads`, each of which lasts for `step`. Without `step` it is a plain count of steps: hours for hourly loads, and days for daily peaks. A load may be a random demand. A block that uses `time` or `every` meets load i at the age i * `step`, unless `at` gives one age for all.",
        example: "let fleet = 3 of two_state(10 MW, 0.9)\nprint lole(fleet, [8, 15, 22, 15] MW)\nprint lole(fleet, [8, 15, 22, 15] MW, step: 1 d)",
        body: lole,
    },
    Builtin {
        signature: takes("eens", &[BLOCK, LOADS, STEP, AT], |call| {
            Ok(Type::Number(call.units.weight.times(&unit_of_step(call, 2))))
        }),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The expected energy not supplied over a series of `loads`, each of which lasts for `step` (1 h if not given). Random loads, and blocks that change, are taken as by `lole`.",
        example: "print eens(3 of two_state(10 MW, 0.9), [8, 15, 22, 15] MW)",
        body: eens,
    },
    Builtin {
        signature: takes("lolf", &[BLOCK, LOADS, STEP], plain),
        topic: Topic::Measures,
        behaviour: Behaviour::Analysis,
        doc: "The loss-of-load frequency: the expected number of shortfalls that begin during a series of `loads`, by a failure or by a rise of the load, for a block with rates in its long run. Each load lasts for `step` (1 h if not given), and the last is followed by the first.",
        example: "print lolf(3 of repairable(10 MW, mttf: 90 h, mttr: 10 h), [8, 15, 22, 15] MW)",
        body: lolf,
    },
];

fn unit_of_step(call: &Call, index: usize) -> Unit {
    let given = call.argument(index).map(|step| step.ty.unit());
    given.filter(|unit| *unit != Unit::Any).unwrap_or_else(|| Unit::hours(1))
}

fn step(given: &Arguments) -> Outcome<Option<f64>> {
    let Some(index) = given.given("step") else { return Ok(None) };
    if given.number(index) > 0.0 && given.number(index).is_finite() {
        return Ok(Some(given.number(index)));
    }
    Err(given.must_be(index, "finite and above 0", "give the time from one load to the next"))
}

fn loads(given: &Arguments) -> Outcome<Loads> {
    let items = given.filled(1)?;
    let is_random = |load: &Value| matches!(load, Value::Demand(_));
    if let Some(place) = items.iter().position(|own| !is_random(own) && !own.number().is_finite()) {
        let message = format!("a load must be finite, but `loads[{place}]` is not");
        let help = "look for a division by zero or an overflow in what gives it";
        return Err(Code::Impossible.at(given.span(1), message, help).into());
    } else if !items.iter().any(is_random) {
        return Ok(Loads::Fixed(items.iter().map(Value::number).collect()));
    }
    // A net load may be below 0, which only a random demand can be.
    let random = |load: &Value| match load {
        Value::Demand(demand) => Ok((**demand).clone()),
        _ => Demand::empirical(&[load.number()]).map_err(|error| refusal(error, given.span(1))),
    };
    Ok(Loads::Random(items.iter().map(random).collect::<Result<_, _>>()?))
}

fn age(given: &Arguments, step: Option<f64>) -> Outcome<Age> {
    if given.given("at").is_some() || !given[0].to_block().summary.follows_calendar() {
        return Ok(Age::Same(given.at()?));
    }
    let message =
        "this block changes with its age, so `lole` needs `step` to know its age at each load";
    let help = "give the time from one load to the next, as in `step: 1 h`; the first load is then met at the age 0";
    Ok(Age::Stepped(step.ok_or_else(|| Code::Unsupported.at(given.call.span, message, help))?))
}

/// Writes a number as the result would be shown.
fn like_result<'a>(given: &'a Arguments) -> impl Fn(f64) -> String + 'a {
    |number| inline(&Value::Number(number), &given.call.ty, 80)
}

fn lole(given: &Arguments) -> Outcome {
    let (block, loads, step) = (given[0].to_block(), loads(given)?, step(given)?);
    let age = age(given, step)?;
    let result = given.analyse(|context| {
        let steps = measure::steps_short(&block, &loads, age, context)?;
        let time = steps.map(|steps| steps * step.unwrap_or(1.0));
        Ok(time.middle_shown("`lole`", like_result(given), context))
    });
    result.map(Value::Number)
}

fn eens(given: &Arguments) -> Outcome {
    let (block, loads, step) = (given[0].to_block(), loads(given)?, step(given)?.unwrap_or(1.0));
    let age = age(given, Some(step))?;
    let result = given.analyse(|context| {
        let energy = measure::summed_deficit(&block, &loads, age, context)?.map(|sum| sum * step);
        Ok(energy.middle_shown("`eens`", like_result(given), context))
    });
    result.map(Value::Number)
}

fn lolf(given: &Arguments) -> Outcome {
    let (block, step) = (given[0].to_block(), step(given)?.unwrap_or(1.0));
    let Loads::Fixed(loads) = loads(given)? else {
        let message = "a random load does not say how it changes from one step to the next, so shortfalls cannot be counted";
        let help = "use fixed loads; for an uncertain forecast, weigh the `lolf` of each scaled series by its probability";
        return Err(Code::Unsupported.at(given.span(1), message, help).into());
    };
    given.analyse(|context| measure::shortfalls(&block, &loads, step, context)).map(Value::Number)
}
