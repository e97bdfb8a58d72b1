//! The probability of every state of a large chain with shared crews, from its Kronecker sum.
//!
//! It assumes fixed rates and a root that does not halt. In the long run every factor must also be
//! irreducible, so that the whole chain is. All other chains are stored, in `explicit`.

use super::factor::{Factor, Splitter};
use super::kronecker::{KroneckerSum, LEAST_STATES, MOST_FACTOR_MAGNITUDE};
use super::lumped::{Assembly, Combination, Part, Tally};
use super::matrix_vector::{Direction, MatrixVector};
use super::size::{magnitude, magnitudes};
use crate::kernel::context::Context;
use crate::kernel::error::{Result, room_for};
use crate::kernel::markov::{self, Focus, Operator};

const MOST_STATES: f64 = 5e6;
/// Solving keeps about sixteen numbers for each state.
const STATE_BYTES: usize = 130;
/// A stored chain's band is about as wide as all its factors but the largest. Up to this width,
/// elimination is the quicker way to its long run.
const NARROW: f64 = 200.0;

pub struct AllStates {
    chain: KroneckerSum,
    pub tallies: Vec<Tally>,
    pub probabilities: Vec<f64>,
}

impl AllStates {
    /// At a time, or in the long run. `None` where storing the chain is better, or the only way.
    pub fn solve(
        parts: &[Part],
        root: &Assembly,
        at: Option<f64>,
        context: &Context,
    ) -> Result<Option<Self>> {
        let magnitudes = &magnitudes(parts);
        let states = libm::exp10(magnitude(root, magnitudes));
        let splitter = Splitter { parts, magnitudes, has_crews: root.crews.is_some(), context };
        let ages = |part: &Part| matches!(part, Part::UnitType(unit) if unit.ageing.is_some());
        if !(LEAST_STATES..=MOST_STATES).contains(&states)
            || root.halts
            || root.crews == Some(0)
            || root.rule == Combination::Choice
            || at.is_some_and(|time| time <= 0.0)
            || parts.iter().any(ages)
            || splitter.largest(root) > MOST_FACTOR_MAGNITUDE
            || (at.is_none() && states / libm::exp10(splitter.largest(root)) < NARROW)
        {
            return Ok(None);
        }
        room_for(STATE_BYTES * states as usize)?;
        let (factors, tallies) = splitter.split_with(root, |tally| tally)?;
        Self::from_factors(&factors, tallies, root, at, context)
    }

    pub(super) fn from_factors(
        factors: &[Factor],
        tallies: Vec<Tally>,
        root: &Assembly,
        at: Option<f64>,
        context: &Context,
    ) -> Result<Option<Self>> {
        if at.is_none() && !factors.iter().all(Factor::is_irreducible) {
            return Ok(None);
        }
        let all_up = vec![true; tallies.len()];
        let Some(chain) = KroneckerSum::from_factors(factors, &all_up, root) else {
            return Ok(None);
        };
        let forward = MatrixVector::new(&chain, Direction::Forward);
        let solved = match at {
            Some(time) => {
                let start = chain.start().0;
                Some(markov::uniformise(&forward, start, time, Focus::States, context)?.states)
            }
            None => markov::long_run_by_iteration(&forward, &chain.exit_rates(), context)?,
        };
        Ok(solved.map(|padded| Self { probabilities: chain.unpadded(&padded), chain, tallies }))
    }

    /// The rate of transitions from the states in which `root` is up to those in which it is down.
    pub fn failure_frequency(&self, root: &Assembly) -> f64 {
        let down: Vec<_> =
            self.tallies.iter().map(|&tally| f64::from(!root.is_up(tally))).collect();
        let padded = self.chain.padded(&down);
        let mut rates = vec![0.0; padded.len()];
        MatrixVector::new(&self.chain, Direction::Backward).apply_all(&padded, &mut rates);
        let flows = self.chain.unpadded(&rates).into_iter().zip(&self.probabilities).zip(down);
        flows.map(|((rate, probability), down)| (1.0 - down) * probability * rate).sum()
    }
}
