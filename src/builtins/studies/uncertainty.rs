//! Propagation of uncertainty by replicated Latin hypercube sampling, and plain random samples.
//!
//! The runs are cut into independent batches. In a batch of m runs, each random input has one draw
//! in each of m equally likely strata, in a shuffled order of its own. Stratified runs are not
//! independent, but batches are, so the standard error comes from the spread of the batches' means.
//! Reference: McKay, Beckman and Conover, Technometrics 21 (1979), 239–245.

use crate::builtins::summaries::{mean_and_sd, quantile_of_sorted};
use crate::diagnostic::Code;
use crate::eval::{Arguments, Outcome, Study, Value};
use crate::limits;
use rand::distr::Open01;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::ops::Range;

const DEFAULT_RUNS: f64 = 4096.0;

/// With 32 batches, two standard errors cover 94.6% (Student's t). Fewer runs get fewer batches,
/// so that each still has strata.
fn batches(runs: usize) -> Vec<Range<usize>> {
    let count = runs.isqrt().clamp(8, 32).min(runs);
    (0..count).map(|batch| runs * batch / count..runs * (batch + 1) / count).collect()
}

/// For each run, where between 0 and 1 the input numbered `input` is drawn.
fn stratified(seed: u64, input: usize, batches: &[Range<usize>]) -> Vec<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(input as u64);
    let mut draws = Vec::new();
    for batch in batches {
        draws.extend((0..batch.len()).map(|stratum| {
            let draw = (stratum as f64 + random.sample::<f64, _>(Open01)) / batch.len() as f64;
            draw.min(1f64.next_down())
        }));
        draws[batch.clone()].shuffle(&mut random);
    }
    draws
}

/// Each list, record and table may hold many random quantities, which are drawn independently.
fn count_random(value: &Value) -> usize {
    match value {
        Value::Demand(_) => 1,
        Value::List(_) | Value::Record(_) => value.items().iter().map(count_random).sum(),
        _ => 0,
    }
}

fn drawn(value: &Value, uniforms: &mut impl Iterator<Item = f64>) -> Value {
    let mut inside = || value.items().iter().map(|item| drawn(item, uniforms)).collect();
    match value {
        Value::List(_) => Value::list(inside()),
        Value::Record(_) => Value::placed(inside()),
        Value::Demand(random) => {
            Value::Number(random.draw(uniforms.next().expect("each input has its draws")))
        }
        fixed => fixed.clone(),
    }
}

pub fn uncertainty(given: &Arguments) -> Outcome {
    let runs = given.optional_whole("runs", 2.0..=limits::ITEMS as f64)?;
    let (runs, seed) = (runs.unwrap_or(DEFAULT_RUNS) as usize, given.seed()?);
    let mut study = Study::new(given, runs)?;
    let (inputs, batches) = (count_random(&given[1]), batches(runs));
    given.machine.make_room((inputs + 4).saturating_mul(runs * 8), given.call.span)?;
    let draws = (0..inputs).map(|input| {
        study.machine.spend(0, given.call.span).map(|()| stratified(seed, input, &batches))
    });
    let draws = draws.collect::<Outcome<Vec<_>>>()?;
    let replacement = &given.expr(0).subject().replacements[0];
    let mut values = study.each(runs, |study, run| {
        let params = drawn(&given[1], &mut draws.iter().map(|of_input| of_input[run]));
        study.finite(replacement, params.items().to_vec())
    })?;
    let (mean, sd) = mean_and_sd(&values);
    // Batches may differ in size by one run, so each mean counts by its share.
    let share = |batch: &Range<usize>| batch.len() as f64 / runs as f64;
    let offsets = batches.iter().map(|it| share(it) * (mean_and_sd(&values[it.clone()]).0 - mean));
    let count = batches.len() as f64;
    let error = offsets.fold(0.0, libm::hypot) * (count / (count - 1.0)).sqrt();
    if !(mean + sd + error).is_finite() {
        let (message, help) = ("these values are too large to sum", "study their logarithm");
        return Err(Code::Arithmetic.at(given.span(0), message, help).into());
    }
    values.sort_unstable_by(f64::total_cmp);
    let [p05, median, p95] = [0.05, 0.5, 0.95].map(|p| quantile_of_sorted(&values, p));
    Ok(Value::record(&given.call.ty, [mean, error, sd, p05, median, p95].map(Value::Number)))
}

pub fn sample(given: &Arguments) -> Outcome {
    Value::may_hold(given.number(1), given.span(1))?;
    let count = given.whole(1, 0.0..=limits::ITEMS as f64)? as usize;
    let mut random = ChaCha8Rng::seed_from_u64(given.seed()?);
    let mut uniforms = std::iter::repeat_with(|| random.sample(Open01));
    given.machine.make_room_for_values(count, given.call.span)?;
    let mut draws = Vec::with_capacity(count);
    for _ in 0..count {
        given.machine.make_room(0, given.call.span)?;
        draws.push(drawn(&given[0], &mut uniforms));
    }
    Ok(Value::list(draws))
}
