//! What a flat chain says of performance, failures and reliability.

use super::Drift;
use super::states::FlatChain;
use super::walk::{REWARD_SCALE, Reward, Walker};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::joint::Outcome;
use crate::kernel::markov::{Focus, SparseRates};
use crate::kernel::model::UpDown;

/// The performance in each state of a chain with `Scope::All`, at a time or in the long run.
pub fn outcomes(chain: &FlatChain, at: Option<f64>, context: &Context) -> Result<Vec<Outcome>> {
    let mut walker = Walker::new(chain, Reward::Nothing, context);
    let probabilities = match at {
        Some(time) => walker.resume(time)?,
        None => walker.long_run()?.1,
    };
    let numbers = Drift::exact(&chain.plant.wiring, at.unwrap_or(0.0), context)?;
    let outcome = |(state, probability): (usize, f64)| {
        chain.evaluate_state(state, &numbers, &mut walker.signals);
        let (performance, enough) = walker.signals.outcome(chain.plant.root());
        Outcome { performance, enough, probability }
    };
    Ok(probabilities.into_iter().enumerate().take(chain.len()).map(outcome).collect())
}

/// How often it goes down in the long run, and its shares of time up and down.
pub fn cycle(chain: &FlatChain, context: &Context) -> Result<(f64, UpDown)> {
    let (regime, probabilities) = Walker::new(chain, Reward::Nothing, context).long_run()?;
    let failures = regime
        .graph
        .moves()
        .filter(|&(from, to, _)| regime.is_up[from] && !regime.is_up[to as usize]);
    let share = |up: bool| {
        probabilities
            .iter()
            .zip(&regime.is_up)
            .filter(|it| *it.1 == up)
            .fold(0.0, |sum, it| sum + it.0)
    };
    Ok((
        failures.fold(0.0, |sum, (from, _, rate)| sum + probabilities[from] * rate),
        UpDown { up: share(true), down: share(false) },
    ))
}

/// The mean number of times that it goes down by a time.
pub fn failures(chain: &FlatChain, over: f64, context: &Context) -> Result<f64> {
    Ok(Walker::new(chain, Reward::Failures, context).reach(over, Focus::States)?[chain.len()]
        / REWARD_SCALE)
}

/// The shares of the time up to `over` that it is up and down.
pub fn shares_of_time(chain: &FlatChain, over: f64, context: &Context) -> Result<UpDown> {
    let walk =
        |up| Walker::new(chain, Reward::TimeWhile { up }, context).reach(over, Focus::States);
    let (up, down) = (walk(true)?[chain.len()], walk(false)?[chain.len()]);
    Ok(UpDown { up: up / (up + down), down: down / (up + down) })
}

/// For a chain with `Scope::Up`: that it has never been down by a time, and that it has.
pub fn reliability(chain: &FlatChain, at: f64, context: &Context) -> Result<UpDown> {
    let probabilities = Walker::new(chain, Reward::Nothing, context).reach(at, Focus::Totals)?;
    let (up, down) = (
        probabilities[..chain.len()].iter().fold(0.0, |sum, it| sum + it),
        probabilities[chain.len() + 1],
    );
    Ok(UpDown { up: up / (up + down), down: down / (up + down) })
}

/// The rates of a chain that is the same at all times, and which of its states are up.
pub fn rates_and_status(chain: &FlatChain, context: &Context) -> Result<(SparseRates, Vec<bool>)> {
    let regime =
        Walker::new(chain, Reward::Nothing, context).regime(&chain.plant.wiring.numbers)?;
    Ok((regime.graph.clone(), regime.is_up.clone()))
}
