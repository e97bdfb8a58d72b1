//! Continuous-time Markov chains: one component's, and the solvers that joint chains share.
//!
//! Small chances keep their digits, because the solvers add and multiply numbers of one sign.

mod ageing;
mod bicgstab;
mod elimination;
mod flow;
mod graph;
mod integrate;
mod iterate;
mod long_run;
mod panel;
mod powers;
mod schedule;
#[cfg(test)]
mod tests;
mod transient;

pub use flow::{Flow, Operator, Ticking};
pub use graph::{Graph, SINK};
pub use integrate::Driven;
pub use long_run::{long_run, mean_life, mean_life_by_iteration};
pub use panel::Panel;
pub use schedule::{Schedule, Slot};
pub use transient::{Chances, Focus, transient, uniformise};

use super::context::Context;
use super::error::{Cause, Error, Result};
use super::model::{Chain, Component, Law, Numbers, Rates};
use powers::AnyPowers;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// Up to this many states, powers of the matrix always beat stepping through time.
const FEW_STATES: usize = 32;

/// Work that one chain's solutions share. It changes how long they take, never what they are.
#[derive(Default)]
pub struct Memo {
    asked_before: AtomicBool,
    powers: OnceLock<Box<AnyPowers>>,
    long_run: OnceLock<Numbers>,
    anchors: ageing::Anchors,
}

/// The chance of each state at a time, or with `None` in the long run from the start.
pub fn state_chances(component: &Component, at: Option<f64>, context: &Context) -> Result<Numbers> {
    match (&component.law, at) {
        (Law::Chances(chances), Some(time)) => Ok(chances.at(time, context)?.into_owned()),
        (Law::Chances(chances), None) => chances.fixed().cloned().ok_or_else(no_long_run),
        (Law::Chain(chain), Some(time)) if time <= 0.0 => Ok(chain.start.clone()),
        (Law::Chain(chain), _) => match (chain.rates.fixed(), at.filter(|time| time.is_finite())) {
            (Some(rates), Some(time)) => chances_at(chain, rates, time, context),
            (Some(rates), None) => remember(&chain.memo.long_run, || {
                long_run(&Graph::from_rates(rates), &chain.start, context).map(Numbers::from_vec)
            })
            .cloned(),
            (None, Some(time)) => ageing::chances_at(chain, time, context),
            (None, None) => Err(no_long_run()),
        },
    }
}

pub fn no_long_run() -> Error {
    Cause::Unsupported.error(
        "a block that uses `time` has no long run",
        "say when to measure it with `at:`, as in `at: 2 yr`",
    )
}

fn chances_at(chain: &Chain, rates: &Rates, time: f64, context: &Context) -> Result<Numbers> {
    let memo = &chain.memo;
    if rates.nrows() > FEW_STATES {
        let graph = Graph::from_rates(rates);
        if transient::stepping_is_cheaper(&graph, time) {
            let chances = transient(&graph, &chain.start, time, Focus::States, context)?;
            return Ok(Numbers::from_vec(chances.states));
        }
    } else if !memo.asked_before.load(Ordering::Relaxed) {
        // Most components are asked once, and should not hold on to their powers.
        memo.asked_before.store(true, Ordering::Relaxed);
        return AnyPowers::new(rates, &chain.start)?.at(time, false, context);
    }
    remember(&memo.powers, || AnyPowers::new(rates, &chain.start).map(Box::new))?
        .at(time, true, context)
}

/// Computes outside the cell, so that a failure leaves it empty and no thread waits on it.
fn remember<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = compute()?;
    Ok(cell.get_or_init(|| value))
}

fn rates_overflow() -> Error {
    Cause::Impossible.error(
        "the rates out of a state add up to more than the largest number",
        "check the rates and their units",
    )
}

fn scale_to_one(chances: &mut [f64]) {
    let total: f64 = chances.iter().sum();
    chances.iter_mut().for_each(|chance| *chance /= total);
}
