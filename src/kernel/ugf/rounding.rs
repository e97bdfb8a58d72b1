//! Directed rounding of weights onto a grid, which gives stochastic bounds on their sum.
//!
//! If no weight is rounded up, the total never rises, so every tail moves one way. Each member's
//! likeliest weight is kept exact, and its others are rounded by their distance from it. The total
//! is then off by at most one step for each member that is *not* in its likeliest state, which in
//! a fleet with an outage rate of 5% is a twentieth of them.

use super::bivariate::UNDERFLOW;
use super::budget::{Job, Rounding, too_large};
use super::grid::{Grid, MOST_STEPS};
use super::pmf::Atom;
use super::terms::Terms;
use super::work::dense_work;
use crate::kernel::error::Result;

/// The work spent on one bound: about a second.
pub const BOUND_WORK: f64 = 4e9;
/// With fewer steps than this in the widest member, bounds would say nothing.
pub const FEWEST_STEPS: f64 = 16.0;

/// A sum whose total is `origin` plus a total on `grid`.
pub struct RoundedGrid {
    pub grid: Grid,
    pub origin: f64,
}

impl RoundedGrid {
    /// On the finest grid whose step is a power of two and at least `step`. Every atom stays in its
    /// place. With `keep_counts`, just those weights that were above 0 are so on the grid.
    pub fn new(terms: &Terms, step: f64, rounding: Rounding, keep_counts: bool) -> Self {
        let step = step.max(4.0 * terms.total(|term| term.span()) / MOST_STEPS);
        let step = libm::exp2(libm::log2(step.max(f64::MIN_POSITIVE)).ceil());
        let round = match rounding {
            Rounding::Down => f64::floor,
            Rounding::Up => f64::ceil,
        };
        let mut origins = Vec::with_capacity(terms.len());
        let rounded = terms.map_terms(|term, atoms| {
            let likeliest = term.likeliest();
            atoms.iter_mut().for_each(|atom| atom.value = round((atom.value - likeliest) / step));
            let mut zero = atoms[0].value;
            if keep_counts {
                let idle = term.atoms.partition_point(|atom| atom.value <= 0.0);
                zero = part_from_idle(atoms, idle, rounding);
            }
            atoms.iter_mut().for_each(|atom| atom.value -= zero);
            origins.push(term.copies as f64 * (likeliest + zero * step));
        });
        let origin = super::accurate_sum(origins.into_iter());
        Self { grid: Grid { step, terms: rounded }, origin }
    }

    /// The finest one on which a dense sum of the terms, as `added` leaves them, is quick.
    pub fn affordable(
        terms: &Terms,
        at_least: u64,
        job: &Job,
        added: fn(&Terms) -> Terms,
    ) -> Result<Self> {
        let coarsest = terms.widest() / FEWEST_STEPS;
        // Members that seldom fail leave most of the range too unlikely to be held.
        let mut step = (super::work::dense_width(terms) / f64::from(1 << 21)).min(coarsest);
        while step <= coarsest && step > 0.0 {
            job.context.proceed()?;
            let rounded = Self::new(terms, step, job.rounding, at_least > 0);
            if dense_work(added(&rounded.grid.terms).iter(), at_least, UNDERFLOW) <= BOUND_WORK {
                return Ok(rounded);
            }
            step = 2.0 * rounded.grid.step;
        }
        Err(too_large())
    }

    /// Without repeated or impossible values.
    pub fn tidied(self) -> Self {
        Self { grid: Grid { terms: self.grid.terms.tidied(), ..self.grid }, ..self }
    }
}

/// About the relative distance between the two bounds on a tail, for a step of 1. It is for a demand
/// six standard deviations out, where about twice as many members as usual are off their likeliest.
pub fn tail_change_per_step(terms: &Terms) -> f64 {
    let unlikely = terms.total(|term| 1.0 - term.highest_probability());
    let spread = terms.moments().1.sqrt().max(terms.widest() / 4.0);
    6.0 * (2.0 * unlikely + 30.0).min(terms.members() as f64) / spread
}

/// Puts at least one step between the first `idle` atoms, which do not count, and the others, by
/// rounding further. Gives the value that stands for a weight of 0.
fn part_from_idle(atoms: &mut [Atom], idle: usize, rounding: Rounding) -> f64 {
    match (atoms.split_at_mut(idle), rounding) {
        (([], counting), _) => counting[0].value - 1.0,
        ((idle, []), _) => idle[0].value,
        ((idle, counting), Rounding::Down) => {
            let zero = idle[0].value.min(counting[0].value - 1.0);
            idle.iter_mut().for_each(|atom| atom.value = zero);
            zero
        }
        ((idle, counting), Rounding::Up) => {
            let zero = idle[0].value;
            counting.iter_mut().for_each(|atom| atom.value = atom.value.max(zero + 1.0));
            zero
        }
    }
}
