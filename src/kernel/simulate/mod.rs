//! Monte Carlo simulation of a block's history, one event at a time.
//!
//! A tree of Markov components is lumped, which is the quickest. Any other block goes to `clocked`.

pub(super) mod clocked;
mod epochs;
mod fleet;
mod gillespie;
mod layout;
mod running_variance;
mod state;
mod superposition;
#[cfg(test)]
mod tests;
pub(super) mod ziggurat;

use super::circuit::checked_modular;
use super::context::Context;
use super::error::{Cause, Result};
use super::joint::{LumpedModel, Purpose, can_lump};
use super::model::Subject;
use clocked::{Run, Simulator};
use epochs::Epochs;
use fleet::Fleet;
use gillespie::{History, Runner};
use layout::Layout;
use rayon::prelude::*;
use running_variance::RunningVariance;
use std::sync::atomic::{AtomicU64, Ordering};
use superposition::Superposition;

/// The most events that all runs together may take.
const MOST_EVENTS: f64 = 2e10;
/// How many events are tried before the whole is sized.
const PILOT_EVENTS: f64 = 1e5;
/// Runs are handed to threads in batches of about this many events, and at most so many batches.
const BATCH_EVENTS: f64 = 3e4;
const MOST_BATCHES: u64 = 1 << 14;
/// With fewer failed runs than this, a standard error is itself far from sure.
const FEW_FAILED_RUNS: u64 = 10;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub mean: f64,
    /// The standard error of `mean`.
    pub error: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Simulated {
    /// The share of the time that it is up.
    pub availability: Estimate,
    /// The probability that it is never down.
    pub reliability: Estimate,
    /// How many times it goes down.
    pub failures: Estimate,
}

/// Each run draws from a stream of its own, so the result is the same on any number of threads.
pub fn simulate(
    subject: Subject,
    over: f64,
    runs: u64,
    seed: u64,
    context: &Context,
) -> Result<Simulated> {
    if runs == 0 || !(0.0..f64::INFINITY).contains(&over) {
        return Err(Cause::Impossible.error(
            "a simulation needs at least one run, over a finite time",
            "write, say, `over: 1 yr, runs: 10_000`",
        ));
    }
    const NEEDER: &str = "`simulate`";
    subject.check_followable(NEEDER)?;
    let block = checked_modular(&subject.resolved(), context)?;
    let components = block.summary.own_components;
    if block.summary.has_after || !can_lump(&block, Purpose::History(NEEDER), context) {
        let (simulator, mut run) =
            (&Simulator::new(&block, over, NEEDER, context)?, Run::default());
        let history = move |number, most| {
            simulator.history(&mut run, over, most, &mut ziggurat::stream(seed, number), context)
        };
        return replicate(history, over, runs, components, context);
    }
    let mut plan = LumpedModel::new(Subject::own(&block), Purpose::History(NEEDER), context)?;
    let epochs = Epochs::new(&mut plan, over, context)?;
    let layout = Layout::new(&plan)?;
    match Fleet::new(&plan, over) {
        Some(fleet) => {
            let mut runner = Superposition::new(&fleet, over, seed, context);
            replicate(move |number, most| runner.run(number, most), over, runs, components, context)
        }
        None => {
            let mut runner = Runner::new(&layout, &epochs, seed, context);
            replicate(move |number, most| runner.run(number, most), over, runs, components, context)
        }
    }
}

/// `run` gives the history with a number, and cuts it short after so many events.
fn replicate(
    run: impl FnMut(u64, f64) -> Result<History> + Clone + Sync,
    over: f64,
    runs: u64,
    components: u64,
    context: &Context,
) -> Result<Simulated> {
    let events_per_run = pilot(&mut run.clone(), runs, components)?;
    check_events(events_per_run * runs as f64)?;

    let batch_runs = ((BATCH_EVENTS / events_per_run) as u64).max(runs.div_ceil(MOST_BATCHES));
    let batches = runs.div_ceil(batch_runs);
    let (runs_done, events_done) = (AtomicU64::new(0), AtomicU64::new(0));
    let batch = |index: u64| {
        let (mut run, mut totals) = (run.clone(), Totals::default());
        let numbers = index * batch_runs..runs.min((index + 1) * batch_runs);
        let mut events = 0.0;
        for number in numbers.clone() {
            let history = run(number, 2.0 * MOST_EVENTS - events)?;
            events += history.events;
            check_events(events / 2.0)?;
            totals.add(&history, over);
        }
        // The pilot can miss rates that grow late, or a busy corner that few runs reach.
        check_events(
            (events_done.fetch_add(events as u64, Ordering::Relaxed) as f64 + events) / 2.0,
        )?;
        let count = numbers.end - numbers.start;
        let done = runs_done.fetch_add(count, Ordering::Relaxed) + count;
        context.watch.report("simulating", done as f64 / runs as f64);
        Ok(totals)
    };
    let parts: Vec<Totals> = if batches <= 4 && events_per_run < BATCH_EVENTS {
        (0..batches).map(batch).collect::<Result<_>>()?
    } else {
        (0..batches).into_par_iter().map(batch).collect::<Result<_>>()?
    };
    Ok(parts.into_iter().fold(Totals::default(), Totals::merged).simulated(runs, context))
}

/// About how many events one run takes.
fn pilot(
    run: &mut dyn FnMut(u64, f64) -> Result<History>,
    runs: u64,
    components: u64,
) -> Result<f64> {
    // Enough for every component to leave its start, which may be much quicker than what follows.
    let allowed = PILOT_EVENTS + 4.0 * components.min(1 << 20) as f64;
    let (mut events, mut covered) = (0.0, 0.0);
    for number in 0..runs.min(32) {
        let history = run(number, allowed)?;
        events += history.events;
        covered += history.covered;
        if events >= allowed {
            break;
        }
    }
    Ok(events / covered)
}

fn check_events(events: f64) -> Result<()> {
    if events <= MOST_EVENTS {
        return Ok(());
    }
    Err(Cause::TooLarge.error(
        format!("the simulation would take about {events:.0e} events, and the limit is {MOST_EVENTS:.0e}"),
        "lower `runs:` or `over:`, or merge states between which a component moves very fast",
    ))
}

#[derive(Default)]
struct Totals {
    up_share: RunningVariance,
    /// Has the digits that a share near 1 loses.
    down_share: RunningVariance,
    failures: RunningVariance,
    failed_runs: u64,
}

impl Totals {
    fn add(&mut self, history: &History, over: f64) {
        let failed = f64::from(history.was_down);
        let time = history.time_up + history.time_down;
        self.up_share.add(if over > 0.0 { history.time_up / time } else { 1.0 - failed });
        self.down_share.add(if over > 0.0 { history.time_down / time } else { failed });
        self.failures.add(history.failures as f64);
        self.failed_runs += u64::from(history.was_down);
    }

    fn merged(self, other: Self) -> Self {
        Self {
            up_share: self.up_share.merged(other.up_share),
            down_share: self.down_share.merged(other.down_share),
            failures: self.failures.merged(other.failures),
            failed_runs: self.failed_runs + other.failed_runs,
        }
    }

    fn simulated(self, runs: u64, context: &Context) -> Simulated {
        let count = runs as f64;
        if self.failed_runs == 0 {
            context.warn(
                format!("no run failed, of {runs}, so the errors are only what one failed run would give"),
                "raise `runs:`, or use `unreliability` and `unavailability`, which keep the digits of rare failures",
            );
        } else if self.failed_runs < FEW_FAILED_RUNS {
            context.warn(
                format!("only {} of {runs} runs failed, so the standard errors mean little", self.failed_runs),
                "raise `runs:`, or use `unreliability` and `unavailability`, which keep the digits of rare failures",
            );
        }
        // Runs that all agree prove nothing: allow for one more that does not.
        let estimate = |mean: f64, error: f64| Estimate {
            mean,
            error: if error > 0.0 { error } else { count.recip() },
        };
        let (failed, lasted) =
            (self.failed_runs as f64 / count, (runs - self.failed_runs) as f64 / count);
        let (up, down) = (self.up_share, self.down_share);
        Simulated {
            availability: if down.mean < 0.5 {
                estimate(1.0 - down.mean, down.error())
            } else {
                estimate(up.mean, up.error())
            },
            reliability: estimate(lasted, (failed * lasted / (count - 1.0)).sqrt()),
            failures: estimate(self.failures.mean, self.failures.error()),
        }
    }
}
