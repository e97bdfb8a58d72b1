//! A distribution that bounds a sum's stochastically, where the true one is out of reach.
//!
//! A block that is nested in another enters it as a whole distribution. For few members that is
//! the dense convolution of their rounded weights. For many, a grid that is affordable is too
//! coarse, and a staircase is laid over close bounds on the tails instead: the probability between
//! two neighbouring totals is moved to the lower one for a pessimistic bound, and else to the higher.

use super::budget::{Job, Rounding, if_within_reach, too_large};
use super::pmf::{Atom, Pmf};
use super::rounding::{RoundedGrid, tail_change_per_step};
use super::strategy::Convolution;
use super::terms::Terms;
use super::tilting::Tails;
use crate::kernel::error::Result;
use crate::kernel::up_down::{DOWN, UpDown};

/// A dense convolution is preferred if its bounds would be within about this relative distance.
const FAIR_GAP: f64 = 0.02;
/// The relative change of the smaller tail from one stair to the next, down to `CLOSE_DEPTH`.
const RISE: f64 = 4e-3;
/// Minus the logarithm of a tail. Past it the stairs grow, as those tails seldom matter.
const CLOSE_DEPTH: f64 = 30.0;
/// The stairs end at these probabilities of a lower and of a higher total. What lies further out is
/// moved to the last stair, or to the extreme total.
const LAST_TAILS: [f64; 2] = [1e-40, 1e-12];
/// No stair is narrower than this share of the spread, even at a jump.
const NARROWEST: f64 = 1e-6;

/// A total, and the probability of reaching it with enough members counting.
type Stair = (f64, UpDown);

impl Convolution {
    pub(super) fn make_bounding_pmf(&self, job: &Job) -> Result<Pmf> {
        let terms = self.terms();
        let affordable = RoundedGrid::affordable(terms, self.at_least(), job, Terms::tidied);
        let affordable = if_within_reach(affordable)?;
        let is_fair = |own: &RoundedGrid| own.grid.step * tail_change_per_step(terms) <= FAIR_GAP;
        if !affordable.as_ref().is_some_and(is_fair)
            && let Some(staircase) = if_within_reach(self.staircase(job))?
        {
            return Ok(staircase);
        }
        let RoundedGrid { grid, origin } = affordable.ok_or_else(too_large)?.tidied();
        let weights = grid.terms.map(|steps| steps * grid.step);
        let rounded = Self::on(Some(grid), weights, self.at_least());
        let pmf = rounded.exact_pmf(job.context)?.ok_or_else(too_large)?;
        // No true total lies outside these, so a bound need not either.
        let moved = |atom: &Atom| Atom {
            value: (atom.value + origin).max(self.least()).min(self.most()),
            ..*atom
        };
        Ok(Pmf::new(pmf.atoms.iter().map(moved).collect(), pmf.short))
    }

    pub(super) fn staircase(&self, job: &Job) -> Result<Pmf> {
        let stair = |total: f64| -> Result<Stair> {
            Ok((total, self.close_tails(total, Tails::Many, job)?.ok_or_else(too_large)?))
        };
        let (count, (mean, variance)) = (self.enough_count(job)?, self.terms().moments());
        let spread = variance.sqrt().max(self.terms().widest());
        let mut landings = vec![stair(mean)?];
        let ends: [&dyn Fn(UpDown) -> bool; 2] =
            [&|tails| tails.down - count.down <= LAST_TAILS[0].max(1e-9 * count.down), &|tails| {
                tails.up <= LAST_TAILS[1] * count.up
            }];
        for (direction, has_ended) in [-1.0, 1.0].into_iter().zip(ends) {
            let mut last = stair(mean)?;
            while !has_ended(last.1) && (self.least()..self.most()).contains(&last.0) {
                last = stair(last.0 + direction * spread)?;
                landings.push(last);
            }
        }
        landings.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut stairs, all) = (Vec::from_iter(landings.pop()), landings.len() as f64);
        while let (Some(&low), Some(&high)) = (stairs.last(), landings.last()) {
            if is_too_high(low.1, high.1) && high.0 - low.0 > NARROWEST * spread {
                landings.push(stair(low.0.midpoint(high.0))?);
            } else {
                stairs.extend(landings.pop());
                if stairs.len().is_multiple_of(1024) {
                    let done = (high.0 - stairs[0].0) / (all * spread);
                    job.context.watch.report("adding up members", done);
                }
            }
        }
        stairs.retain(|stair| self.least() < stair.0 && stair.0 <= self.most());
        let all = [&[(self.least(), count)], &stairs[..], &[(self.most(), DOWN)]].concat();
        Ok(Pmf::new(between_stairs(all, job.rounding), count.down))
    }
}

fn is_too_high(low: UpDown, high: UpDown) -> bool {
    let (larger, smaller) =
        if high.down < low.up { (high.down, low.down) } else { (low.up, high.up) };
    let rise = RISE * (libm::log(larger) / CLOSE_DEPTH).powi(4).max(1.0);
    larger > smaller * (1.0 + rise)
}

/// Bounds from different grids need not be in order. Each is loosened until they are.
fn between_stairs(mut stairs: Vec<Stair>, rounding: Rounding) -> Vec<Atom> {
    if rounding == Rounding::Up {
        stairs.reverse();
    }
    let (mut last, mut atoms) = (stairs[0], Vec::with_capacity(stairs.len()));
    for &(total, own) in &stairs[1..] {
        let is_low = own.down.max(last.1.down) < own.up.max(last.1.up);
        let rise = if is_low { own.down - last.1.down } else { last.1.up - own.up };
        let probability = if rounding == Rounding::Up { -rise } else { rise };
        atoms.push(Atom { value: last.0, probability });
        last = (total, if probability > 0.0 { own } else { last.1 });
    }
    atoms
}
