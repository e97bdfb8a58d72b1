//! One component on its own: its state probabilities, and how often its lines fire.

mod ageing;
mod flows;
mod homogeneous;
mod phases;
mod piecewise;
mod semi_markov;

pub use flows::{find_breakpoints, jumps, line_flows, mean_line_flows};
pub use phases::with_phases;
pub use semi_markov::{check_clocks, with_mean_sojourns};

use super::context::Context;
use super::error::{Cause, Error, Result};
use super::model::{Chain, Component, Dynamics, Numbers};
use std::sync::Arc;

/// The probability of each state at a time, or with `None` in the long run from the start.
pub fn state_probabilities(
    component: &Component,
    at: Option<f64>,
    context: &Context,
) -> Result<Numbers> {
    match (&component.dynamics, at) {
        (Dynamics::Probabilities(given), Some(time)) => Ok(given.at(time, context)?.into_owned()),
        (Dynamics::Probabilities(given), None) => {
            given.fixed().cloned().ok_or_else(|| no_long_run(false))
        }
        (Dynamics::Chain(chain), _) => of_chain(chain, at.filter(|time| time.is_finite()), context),
    }
}

fn of_chain(chain: &Arc<Chain>, at: Option<f64>, context: &Context) -> Result<Numbers> {
    let steady = chain.rates.fixed().filter(|_| !chain.has_every());
    match (at, steady) {
        (None, None) => Err(no_long_run(chain.has_every())),
        (None, Some(_)) if chain.has_after() => semi_markov::in_long_run(chain, context),
        (None, Some(rates)) => homogeneous::in_long_run(chain, rates, context),
        (Some(time), _) if chain.has_after() => match phases::of(chain, context) {
            Some(phases) => Ok(phases.by_state(&of_chain(&phases.chain, at, context)?)),
            None => semi_markov::solved(chain, time, context, |it| it.probabilities(time, context)),
        },
        (Some(..=0.0), Some(_)) => Ok(chain.start.clone()),
        (Some(time), Some(rates)) => homogeneous::at(chain, rates, time, context),
        (Some(time), None) => piecewise::probabilities_at(chain, time, context),
    }
}

/// For a block that has `every`, or else uses `time`.
pub fn no_long_run(has_every: bool) -> Error {
    let what = if has_every { "has `every`" } else { "uses `time`" };
    Cause::Unsupported.error(format!("this block {what}, so it has no long run"), SAY_WHEN)
}

const SAY_WHEN: &str = "say when with `at:`, as in `at: 2 yr`, or take a mean with `over:`, as `mean_unavailability` and `frequency` do";
