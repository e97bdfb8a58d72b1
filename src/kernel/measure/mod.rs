//! The measures of a block at one time, or in the long run when `at` is `None`.

mod bounds;
mod conditioning;
mod crews;
mod curve;
mod entangled;
mod evaluator;
mod extremes;
mod frequency;
mod holding;
mod importance;
mod load_series;
mod mean;
mod members;
mod performance;
mod recall;
mod series;
#[cfg(test)]
pub mod tests;

pub use bounds::{Bounded, probabilities};
pub use curve::Curve;
pub use evaluator::{Evaluator, check};
pub use extremes::{never_down, up_at_worst};
pub use frequency::failure_cycle;
pub use importance::{Importance, importance};
pub use load_series::{Age, Loads, shortfalls, steps_short, summed_deficit};
pub use mean::{
    LEAST_SHOWN_DOWN, average, is_long_run, mean_frequency, mean_probabilities, steps_of,
};
pub use members::Member;

use super::context::Context;
use super::error::{Cause, Result};
use super::model::Subject;
use super::ugf::Pmf;
use bounds::both_ways;

/// Smaller probabilities may have been lost to underflow.
const TINY: f64 = 1e-300;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Ugf,
    Recursive,
    /// The central-limit estimate.
    Normal,
}

/// A low and a high bound that allow for rounding too.
pub fn unavailability_bounds(
    subject: Subject,
    at: Option<f64>,
    context: &Context,
) -> Result<(f64, f64)> {
    let (low, high) = probabilities(subject, at, Method::Auto, context)?.map(|c| c.down).ends();
    let rounding = 1e-10 * (subject.block.summary.components as f64 / 1e6).sqrt().max(1.0);
    if high == 0.0 && never_down(subject, at, context)? {
        return Ok((0.0, 0.0));
    }
    let low = if low < TINY { 0.0 } else { low * (1.0 - rounding) };
    Ok((low, (high.max(TINY) * (1.0 + rounding)).min(1.0)))
}

/// Warns that a result is not to be trusted, since it is a ratio to a probability that has
/// underflowed.
fn warn_of_underflow(probability: &str, result: &str, context: &Context) {
    context.warn(
        format!(
            "the {probability} is below 1e-300, too small for the {result} to be found from it"
        ),
        "take the figures shown as those for a chance of exactly 0",
    );
}

/// Each possible performance with its probability, ascending.
pub fn distribution(
    subject: Subject,
    at: Option<f64>,
    context: &Context,
) -> Result<Vec<(f64, f64)>> {
    let evaluator = Evaluator::exact(subject, at, context)?;
    let pmf = evaluator.pmf(subject.block, subject.demand)?;
    if evaluator.job.rounded.get() {
        return Err(Cause::TooLarge.error(
            "this block has too many different performances to list",
            "round its weights to fewer digits, or ask for `availability` at the demands that matter",
        ));
    }
    let pmf = Pmf::new(pmf.outcomes().collect(), 0.0);
    Ok(pmf
        .atoms
        .iter()
        .map(|atom| (short_decimal(atom.value), atom.probability.min(1.0)))
        .collect())
}

pub fn expected_performance(subject: Subject, at: Option<f64>, context: &Context) -> Result<f64> {
    let mean = |evaluator: &Evaluator| evaluator.mean(subject.block, subject.demand);
    Ok(both_ways(subject, at, Method::Auto, context, mean)?.share("expected performance", context))
}

pub fn expected_deficit(subject: Subject, at: Option<f64>, context: &Context) -> Result<f64> {
    let deficit = |evaluator: &Evaluator| evaluator.deficit(subject.block, subject.demand);
    let deficit = both_ways(subject, at, Method::Auto, context, deficit)?;
    if deficit.first.is_none() {
        context
            .warn("this block has no demand, so its expected deficit is 0", "give it a `demand`");
    }
    Ok(deficit.map(|deficit| deficit.unwrap_or(0.0)).share("expected deficit", context))
}

/// The decimal of 13 digits from which only rounding keeps a value, or else the value.
fn short_decimal(value: f64) -> f64 {
    let places = 12.0 - libm::log10(value).floor();
    if !(0.0..=22.0).contains(&places) {
        return value;
    }
    let scale = (0..places as u32).fold(1.0, |scale, _| scale * 10.0);
    let decimal = (value * scale).round() / scale;
    if (decimal - value).abs() <= 1e-15 * value { decimal } else { value }
}
