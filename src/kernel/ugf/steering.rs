//! A coarse stand-in for a sum whose weights share no grid, by which a design search steers.
//!
//! Each weight w between two points of a grid is split between them so that its mean stays w. That is
//! the mean-preserving (local moment matching) discretisation of risk theory. It adds at most a quarter
//! of a step squared to each member's variance, and it changes continuously with the weights, so a
//! search finds a slope. It bounds nothing: the search evaluates what it returns in full.

use super::budget::Job;
use super::meet_in_middle::MeetInMiddle;
use super::pmf::Atom;
use super::strategy::Convolution;
use super::terms::Terms;
use super::tilting::Tails;

/// The widest member spans at least half this many steps, which moves a tail by well under 1%.
const STEPS: f64 = 512.0;
/// A sum that is exact within this work, about a millisecond, stays so.
const SLOW_WORK: f64 = 1e7;

impl Convolution {
    /// `None` unless the job only steers a search, and the exact answer would be slow.
    pub(super) fn coarse_stand_in(&self, tails: Tails, job: &Job) -> Option<&Self> {
        if !job.context.steers || self.work() <= SLOW_WORK {
            return None;
        }
        let step = libm::exp2(libm::log2(self.terms().widest() / STEPS).ceil());
        let has_usable_grid = self.step().is_some_and(|own| 8.0 * own >= step);
        let is_quick = || tails == Tails::Few && MeetInMiddle::work(self.terms()) <= SLOW_WORK;
        if !step.is_normal() || has_usable_grid || is_quick() {
            return None;
        }
        job.context.note_coarse();
        let split = || split_onto_grid(self.terms(), step, self.at_least() > 0);
        Some(self.stand_in().get_or_init(|| Box::new(Self::new(split(), self.at_least()))))
    }
}

/// With `keep_counts`, no weight above 0 goes to 0, where its member would no longer count.
fn split_onto_grid(terms: &Terms, step: f64, keep_counts: bool) -> Terms {
    let mut split = Terms::default();
    for term in terms.iter() {
        let halves = term.atoms.iter().flat_map(|atom| {
            let least = f64::from(keep_counts && atom.value > 0.0);
            let steps = (atom.value / step).max(least);
            let (below, share) = (steps.floor(), steps.fract());
            [(below, 1.0 - share), (below + 1.0, share)].map(|(steps, share)| Atom {
                value: steps * step,
                probability: share * atom.probability,
            })
        });
        split.push(halves.filter(|atom| atom.probability > 0.0), term.copies);
    }
    split
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::context::Context;
    use crate::kernel::ugf::Rounding;

    fn irrational(members: u32, at_least: u64) -> Convolution {
        let mut terms = Terms::default();
        for member in 0..members {
            let weight =
                |state: u32| f64::from(state * (31 + 17 * member + 7 * state * state)).sqrt();
            terms.push((0..8).map(|state| Atom { value: weight(state), probability: 0.125 }), 1);
        }
        Convolution::new(terms, at_least)
    }

    #[test]
    fn the_stand_in_is_close_and_is_used_only_where_it_pays() {
        let (full, mut steering) = (Context::idle(), Context::idle());
        steering.steers = true;
        let down = |sum: &Convolution, threshold, context| {
            let job = Job::new(context, Rounding::Down);
            let found = sum.tails(threshold, &job).unwrap();
            assert!(!job.rounded.get());
            found.down
        };
        let small = irrational(8, 0);
        assert_eq!(down(&small, 150.0, &steering), down(&small, 150.0, &full));
        assert!(!steering.is_coarse());
        for sum in [irrational(11, 0), irrational(11, 9)] {
            for threshold in [180.0, 260.0, 330.0] {
                let error = down(&sum, threshold, &steering) / down(&sum, threshold, &full) - 1.0;
                assert!(error != 0.0 && error.abs() < 1e-2, "{threshold}: {error}");
            }
        }
        assert!(steering.is_coarse() && !full.is_coarse());
    }
}
