//! Screening: the cheapest of a list of designs whose availability meets a target.
//!
//! `cheapest` is exact: it goes through the designs by cost, and skips one only on a certain upper
//! bound from `sieve`. `ordinal` is the heuristic of Hu et al., which trusts a normal estimate.

mod ordinal;
mod sieve;
#[cfg(test)]
mod tests;

pub use ordinal::{Curve, OrdinalRanking, SubsetRule, ordinal};

use super::context::Context;
use super::error::{Cause, Result};
use super::measure::{Bounded, Method, check, probabilities};
use super::model::{Block, Subject, meets};
use crate::tolerance::tie_margin;
use sieve::Sieve;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Selection {
    pub index: usize,
    pub cost: f64,
    pub availability: f64,
    /// How many designs had their members added up.
    pub evaluated: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Screened {
    Found(Selection),
    /// Nothing passed, and this is the most available design.
    Missed(Selection),
}

/// Goes through the designs by cost, and passes one over only on a certain bound.
pub fn cheapest(
    designs: &[Block],
    target: f64,
    at: Option<f64>,
    context: &Context,
) -> Result<Screened> {
    let mut screening = Screening::new(designs, target, at, context)?;
    let mut sieve = Sieve::new(&designs[0], at, context)?;
    // The designs that failed, each with a bound on its availability.
    let mut failed = Vec::new();
    for (done, index) in by_cost(designs, 0..designs.len()).into_iter().enumerate() {
        screening.progress(done, designs.len())?;
        // A bound has rounding errors of its own, so it gets the wider tolerance of `meets`.
        let bound = sieve.bound(&designs[index], |bound| !meets(bound, target))?;
        screening.evaluated[index] |= bound.added_up;
        if meets(bound.probability, target) && screening.passes(index)? {
            return Ok(Screened::Found(screening.choice(index)?));
        }
        failed.push((screening.known(index).unwrap_or(bound.probability), index));
    }
    failed.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let mut best = (screening.availability(failed[0].1)?.centre(), failed[0].1);
    for (done, &(bound, index)) in failed.iter().enumerate() {
        screening.progress(done, designs.len())?;
        let beaten = |bound: f64| bound < best.0 || (bound == best.0 && index >= best.1);
        if !beaten(bound) {
            let bound = sieve.bound(&designs[index], beaten)?;
            screening.evaluated[index] |= bound.added_up;
            if !beaten(bound.probability) && !beaten(screening.availability(index)?.centre()) {
                best = (screening.availability(index)?.centre(), index);
            }
        }
    }
    Ok(Screened::Missed(screening.choice(best.1)?))
}

/// Whether an availability meets a target, by the same tie rule as a `require`.
pub fn reaches(availability: f64, target: f64) -> bool {
    availability >= target - tie_margin(target)
}

/// Costs that differ only by rounding stay in the order listed.
fn by_cost(designs: &[Block], indices: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut priced: Vec<_> = indices.map(|index| (designs[index].cost(), index)).collect();
    priced.sort_by(|a, b| a.0.total_cmp(&b.0));
    for tied in priced.chunk_by_mut(|a, b| meets(a.0, b.0)) {
        tied.sort_by_key(|design| design.1);
    }
    priced.into_iter().map(|design| design.1).collect()
}

/// The exact evaluations of one screening.
struct Screening<'a> {
    designs: &'a [Block],
    target: f64,
    at: Option<f64>,
    context: &'a Context<'a>,
    evaluated: Vec<bool>,
    results: rustc_hash::FxHashMap<usize, Bounded<f64>>,
}

impl<'a> Screening<'a> {
    fn new(
        designs: &'a [Block],
        target: f64,
        at: Option<f64>,
        context: &'a Context,
    ) -> Result<Self> {
        if designs.is_empty() {
            return Err(Cause::Impossible
                .error("there are no designs to screen", "give a list that is not empty"));
        } else if !(0.0..=1.0).contains(&target) {
            return Err(Cause::Impossible.error(
                format!("`target` is {target}, but an availability is from 0 to 1"),
                "write a share or a percentage, as in `0.99` or `99%`",
            ));
        }
        designs.iter().try_for_each(|design| check(design, at))?;
        let (evaluated, results) = (vec![false; designs.len()], Default::default());
        Ok(Self { designs, target, at, context, evaluated, results })
    }

    fn progress(&self, done: usize, all: usize) -> Result<()> {
        if done % 256 == 255 {
            self.context.watch.report("screening", done as f64 / all as f64);
        }
        self.context.proceed()
    }

    fn known(&self, index: usize) -> Option<f64> {
        self.evaluated[index].then(|| self.results.get(&index))?.map(|result| result.centre())
    }

    fn availability(&mut self, index: usize) -> Result<Bounded<f64>> {
        if let Some(known) = self.results.get(&index) {
            return Ok(*known);
        }
        let subject = Subject { block: &self.designs[index], demand: None };
        let result = probabilities(subject, self.at, Method::Auto, self.context)?.map(|c| c.up);
        self.evaluated[index] = true;
        self.results.insert(index, result);
        Ok(result)
    }

    fn passes(&mut self, index: usize) -> Result<bool> {
        let result = self.availability(index)?;
        let (low, high) = result.ends();
        if reaches(high, self.target) && !reaches(low, self.target) {
            self.context.warn(
                format!("the availability of design {index} is between {low} and {high}, so it is not certain whether it meets the target"),
                "round the weights to fewer digits for an exact result",
            );
        }
        Ok(reaches(result.centre(), self.target))
    }

    fn choice(&mut self, index: usize) -> Result<Selection> {
        Ok(Selection {
            index,
            cost: self.designs[index].cost(),
            availability: self.availability(index)?.middle("availability", self.context),
            evaluated: self.evaluated.iter().filter(|evaluated| **evaluated).count(),
        })
    }
}
