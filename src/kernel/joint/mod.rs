//! The joint Markov chain of a tree of components, with identical members lumped.

mod all_states;
mod explicit;
mod factor;
mod kronecker;
mod lumped;
mod lumping;
mod matrix_vector;
mod size;
mod start;
mod state_index;
mod state_space;
mod survival;
#[cfg(test)]
pub(super) mod tests;

pub(super) use lumped::{Assembly, Combination, Part, Tally, Transition, UnitType};
pub(super) use lumping::{LumpedModel, Purpose, UNDER_CREWS, can_lump};
pub(super) use size::digits_of_states;
pub use survival::{mttf, reliability};

use super::context::Context;
use super::error::Result;
use super::markov::{Focus, long_run};
use super::model::{Subject, UpDown};
use all_states::AllStates;
use explicit::ExplicitChain;
use state_space::Scope;

#[derive(Debug, Clone, Copy)]
pub struct Outcome {
    pub performance: f64,
    /// Whether `at_least` is met.
    pub enough: bool,
    pub probability: f64,
}

/// The performance of a system with `crews` or `halt_when_down`, at a time or in the long run.
/// The outcomes ascend, and none has a probability of 0.
pub fn outcomes(subject: Subject, at: Option<f64>, context: &Context) -> Result<Vec<Outcome>> {
    let at = at.filter(|time| time.is_finite());
    let mut plan = LumpedModel::new(subject, Purpose::Instant(at), context)?;
    let schedule = plan.schedule(at.unwrap_or(0.0), context)?;
    let (tallies, probabilities) = match AllStates::solve(&plan.parts, &plan.root, at, context)? {
        Some(solved) => (solved.tallies, solved.probabilities),
        None => {
            let stored = ExplicitChain::new(&plan.parts, &plan.root, Scope::All, context)?;
            let probabilities = match at {
                Some(time) => stored.at(time, schedule.as_ref(), Focus::States, context)?.states,
                None => long_run(&stored.graph, &stored.start, context)?,
            };
            (stored.facts.iter().map(|facts| facts.tally).collect(), probabilities)
        }
    };
    let outcome = |(tally, probability): (&Tally, f64)| {
        let enough = tally.counted >= plan.root.at_least;
        Outcome { performance: if enough { tally.weight } else { 0.0 }, enough, probability }
    };
    Ok(merged(tallies.iter().zip(probabilities).map(outcome)))
}

/// Ascending, each once, and without those of no probability.
pub fn merged(outcomes: impl Iterator<Item = Outcome>) -> Vec<Outcome> {
    let mut outcomes: Vec<_> = outcomes.filter(|outcome| outcome.probability > 0.0).collect();
    outcomes.sort_by(|one, other| {
        one.performance.total_cmp(&other.performance).then(one.enough.cmp(&other.enough))
    });
    outcomes.dedup_by(|next, kept| {
        // Only the order of adding tells such totals apart.
        let is_same = next.enough == kept.enough
            && next.performance - kept.performance <= 1e-14 * kept.performance;
        kept.probability += if is_same { next.probability } else { 0.0 };
        is_same
    });
    outcomes
}

/// How often the subject goes down in the long run, and its shares of time up and down.
pub fn cycle(subject: Subject, context: &Context) -> Result<(f64, UpDown)> {
    let purpose = Purpose::History("the frequency of failure");
    let LumpedModel { parts, root } = LumpedModel::new(subject, purpose, context)?;
    let (frequency, tallies, probabilities) = match AllStates::solve(&parts, &root, None, context)?
    {
        Some(solved) => (solved.failure_frequency(&root), solved.tallies, solved.probabilities),
        None => {
            let stored = ExplicitChain::new(&parts, &root, Scope::All, context)?;
            let probabilities = long_run(&stored.graph, &stored.start, context)?;
            let is_up = |state: usize| root.is_up(stored.facts[state].tally);
            let failures =
                stored.graph.moves().filter(|&(from, to, _)| is_up(from) && !is_up(to as usize));
            let frequency =
                failures.fold(0.0, |sum, (from, _, rate)| sum + probabilities[from] * rate);
            (frequency, stored.facts.iter().map(|facts| facts.tally).collect(), probabilities)
        }
    };
    let is_up = |state: usize| root.is_up(tallies[state]);
    let share = |up: bool| {
        (0..probabilities.len())
            .filter(|&state| is_up(state) == up)
            .fold(0.0, |sum, state| sum + probabilities[state])
    };
    let (up, down) = (share(true), share(false));
    Ok((frequency, UpDown { up: up / (up + down), down: down / (up + down) }))
}
