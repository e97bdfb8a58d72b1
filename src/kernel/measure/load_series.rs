//! Generation adequacy indices over a series of loads L₀, L₁, …, each of which lasts for a step Δ.
//!
//! With S the performance, U(L) = P(S < L), and f(L) the failure frequency at a fixed demand L,
//!
//! ```text
//! LOLE = Δ·Σ U(Lᵢ)
//! EENS = Δ·Σ E[max(Lᵢ − S, 0)]
//! LOLF = Σ (Δ·f(Lᵢ) + max(U(Lᵢ₊₁) − U(Lᵢ), 0))
//! ```
//!
//! The loads are taken to be independent of the block.
//!
//! Reference: R. Billinton and R. N. Allan, *Reliability Evaluation of Power Systems*, 2nd edition,
//! Plenum, 1996, chapters 2 and 3.

use super::bounds::{Bounded, both_ways, probabilities, relative_gap, warn_of_estimate};
use super::evaluator::View;
use super::performance::possible;
use super::{Evaluator, Method};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{Block, Subject};
use crate::kernel::tie::threshold_of;
use crate::kernel::ugf::{Atom, accurate_sum};
use rayon::prelude::*;

/// Loads that are met one by one are shared among the threads in lots of this many.
const LOT: usize = 128;
/// Discrete loads are merged into one table if they have at most this many values between them.
const MOST_VALUES: usize = 4_000_000;
/// Other random loads are mixed this many at a time.
const MOST_MIXED: usize = 10_000;

/// At least one, each finite.
pub enum Loads {
    Fixed(Vec<f64>),
    Random(Vec<Demand>),
}

/// The age at which a block meets each load.
#[derive(Clone, Copy)]
pub enum Age {
    /// `None` stands for the long run.
    Same(Option<f64>),
    /// The first at 0, and each further one this much later.
    Stepped(f64),
}

impl Loads {
    fn len(&self) -> usize {
        match self {
            Self::Fixed(loads) => loads.len(),
            Self::Random(loads) => loads.len(),
        }
    }

    fn get(&self, index: usize) -> Result<Demand> {
        match self {
            Self::Fixed(loads) => Demand::empirical(&loads[index..=index]),
            Self::Random(loads) => Ok(loads[index].clone()),
        }
    }

    /// Load duration curves: demands that each stand for so many loads in any order.
    fn curves(&self) -> Result<Vec<(Demand, usize)>> {
        let loads = match self {
            Self::Fixed(loads) => return Ok(vec![(Demand::empirical(loads)?, loads.len())]),
            Self::Random(loads) => loads,
        };
        let mut atoms = Vec::new();
        let fit = |load: &Demand| {
            load.atoms().map(|own| atoms.extend(own)).is_some() && atoms.len() <= MOST_VALUES
        };
        if loads.iter().all(fit) {
            let (values, probabilities): (Vec<_>, Vec<_>) = atoms.into_iter().unzip();
            return Ok(vec![(Demand::discrete(&values, &probabilities)?, loads.len())]);
        }
        let widest = loads.iter().map(Demand::case_count).max().unwrap_or(1);
        let mixed = |some: &[Demand]| {
            let shares = vec![1.0 / some.len() as f64; some.len()];
            Ok((Demand::mixture(some.to_vec(), &shares)?, some.len()))
        };
        loads.chunks((MOST_MIXED / widest).max(1)).map(mixed).collect()
    }
}

/// The expected number of loads that the block does not meet.
pub fn steps_short(
    block: &Block,
    loads: &Loads,
    age: Age,
    context: &Context,
) -> Result<Bounded<f64>> {
    over_loads(block, loads, age, context, |subject, at| {
        Ok(probabilities(subject, at, Method::Auto, context)?.map(|both| both.down))
    })
}

/// The sum of the expected deficits at all the loads.
pub fn summed_deficit(
    block: &Block,
    loads: &Loads,
    age: Age,
    context: &Context,
) -> Result<Bounded<f64>> {
    over_loads(block, loads, age, context, |subject, at| {
        both_ways(subject, at, Method::Auto, context, |evaluator| {
            Ok(evaluator.deficit(subject.block, subject.demand)?.expect("a load is a demand"))
        })
    })
}

/// The sum over the loads of a measure that is linear in the demand's distribution.
fn over_loads(
    block: &Block,
    loads: &Loads,
    age: Age,
    context: &Context,
    measure: impl Fn(Subject, Option<f64>) -> Result<Bounded<f64>> + Sync,
) -> Result<Bounded<f64>> {
    let facing = |demand: &Demand, at| measure(Subject { block, demand: Some(demand) }, at);
    let mut parts = Vec::new();
    match age {
        Age::Same(at) => {
            for (curve, count) in loads.curves()? {
                parts.push(facing(&curve, at)?.map(|mean| mean * count as f64));
            }
        }
        Age::Stepped(step) => {
            for first in (0..loads.len()).step_by(LOT) {
                context.proceed()?;
                context.watch.report("meeting each load", first as f64 / loads.len() as f64);
                let one = |index: usize| facing(&loads.get(index)?, Some(index as f64 * step));
                let lot: Vec<_> =
                    (first..loads.len().min(first + LOT)).into_par_iter().map(one).collect();
                // The earliest load's error is reported, whichever thread met its own first.
                parts.extend(lot.into_iter().collect::<Result<Vec<_>>>()?);
            }
        }
    }
    let is_bounded = parts.iter().any(|part| part.second.is_some());
    let second = || accurate_sum(parts.iter().map(|part| part.second.unwrap_or(part.first)));
    let first = accurate_sum(parts.iter().map(|part| part.first));
    Ok(Bounded { first, second: is_bounded.then(second) })
}

/// The expected number of shortfalls that begin during one cycle of the loads, in the long run.
pub fn shortfalls(block: &Block, loads: &[f64], step: f64, context: &Context) -> Result<f64> {
    if block.summary.follows_calendar() {
        return Err(Cause::Unsupported.error(
            "this block uses `time` or `every`, so it has no long run in which to count shortfalls",
            "give it fixed rates, weights and floors; `lole` and `eens` take blocks that change",
        ));
    } else if block.reacts_to_demand() {
        return Err(Cause::Unsupported.error(
            "a system that halts or has spares has another long run at each load, so `lolf` cannot follow it",
            "leave `halt_when_down` and `standby` out, or ask for `frequency` at one fixed demand",
        ));
    }
    let subject = Subject { block, demand: Some(&Demand::fixed(0.0)?) };
    subject.check_followable("`lolf`")?;
    let both = both_ways(subject, None, Method::Auto, context, |evaluator| {
        Ok(step * evaluator.summed_frequency(block, loads)? + evaluator.rises(block, loads)?)
    })?;
    if let Some(second) = both.second {
        warn_of_estimate("`lolf`", relative_gap(both.first, second), context);
    }
    Ok(both.centre())
}

impl Evaluator<'_> {
    /// The rises of U telescope to its sum over the peaks of the loads, less that over their troughs.
    fn rises(&self, block: &Block, loads: &[f64]) -> Result<f64> {
        let mut turns = loads.to_vec();
        turns.dedup();
        if turns.len() > 1 && turns.first() == turns.last() {
            turns.pop();
        }
        let (mut peaks, mut troughs) = (Vec::new(), Vec::new());
        for (index, &load) in turns.iter().enumerate() {
            let [before, after] =
                [turns.len() - 1, 1].map(|ahead| turns[(index + ahead) % turns.len()]);
            if load > before.max(after) {
                peaks.push(load);
            } else if load < before.min(after) {
                troughs.push(load);
            }
        }
        if peaks.is_empty() {
            return Ok(0.0);
        }
        let high = self.status(block, Some(&Demand::empirical(&peaks)?))?;
        let low = self.status(block, Some(&Demand::empirical(&troughs)?))?;
        let rise = if high.down < low.up { high.down - low.down } else { low.up - high.up };
        Ok(peaks.len() as f64 * rise.max(0.0))
    }

    /// The sum of the failure frequencies at all the loads.
    fn summed_frequency(&self, block: &Block, loads: &[f64]) -> Result<f64> {
        let block = &*self.modular(block)?;
        let mut loads: Vec<f64> = loads.iter().map(|load| load.max(0.0)).collect();
        loads.sort_by(f64::total_cmp);
        if let View::Mixture(cases) = View::of(block) {
            let of_case =
                |(case, share): &(Block, f64)| Ok(share * self.summed_frequency(case, &loads)?);
            return possible(cases).map(of_case).sum();
        } else if !matches!(View::of(block), View::Coupled) {
            let threshold = |same: &[f64]| Atom {
                value: threshold_of(same[0]),
                probability: same.len() as f64 / loads.len() as f64,
            };
            let thresholds: Vec<_> = loads.chunk_by(|a, b| a == b).map(threshold).collect();
            return Ok(loads.len() as f64 * self.falls(block, &thresholds)?);
        }
        // Each demand is solved apart, but loads between the same two performances are all one.
        let pmf = self.pmf(block, None)?;
        let rank = |load: f64| (load > 0.0, pmf.count_below(threshold_of(load)));
        let (mut sum, mut done) = (0.0, 0);
        for alike in loads.chunk_by(|a, b| rank(*a) == rank(*b)) {
            self.job.context.watch.report("meeting each load", done as f64 / loads.len() as f64);
            let frequency = self.cycle(block, Some(&Demand::fixed(alike[0])?))?.0;
            (sum, done) = (sum + alike.len() as f64 * frequency, done + alike.len());
        }
        Ok(sum)
    }
}
