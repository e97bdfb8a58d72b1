//! The state probabilities of one component, at a time or in the long run.

mod ageing;
mod homogeneous;

use super::context::Context;
use super::error::{Cause, Error, Result};
use super::model::{Component, Dynamics, Numbers};

/// The probability of each state at a time, or with `None` in the long run from the start.
pub fn state_probabilities(
    component: &Component,
    at: Option<f64>,
    context: &Context,
) -> Result<Numbers> {
    match (&component.dynamics, at) {
        (Dynamics::Probabilities(given), Some(time)) => Ok(given.at(time, context)?.into_owned()),
        (Dynamics::Probabilities(given), None) => given.fixed().cloned().ok_or_else(no_long_run),
        (Dynamics::Chain(chain), Some(time)) if time <= 0.0 => Ok(chain.start.clone()),
        (Dynamics::Chain(chain), _) => {
            match (chain.rates.fixed(), at.filter(|time| time.is_finite())) {
                (Some(rates), Some(time)) => homogeneous::at(chain, rates, time, context),
                (Some(rates), None) => homogeneous::in_long_run(chain, rates, context),
                (None, Some(time)) => ageing::probabilities_at(chain, time, context),
                (None, None) => Err(no_long_run()),
            }
        }
    }
}

pub fn no_long_run() -> Error {
    Cause::Unsupported.error(
        "a block that uses `time` has no long run",
        "say when to measure it with `at:`, as in `at: 2 yr`",
    )
}
