//! Every member's criticality from one spectrum, by leave-one-out deconvolution.
//!
//! The characteristic function of all members but one is the whole's divided by that member's. Its
//! inverse gives the probability that the rest lie in each gap between the member's weights, short
//! of the demand. Dividing by a small factor magnifies errors, which the error bounds allow for.
//!
//! A random demand is taken in groups of thresholds that one tilt can serve, from the mean
//! outwards, until Chernoff's bound shows that the others add nothing.

use super::saddlepoint::{Side, Tilt};
use super::spectrum::{Spectrum, characteristic_minus_one};
use super::twiddle::Batch;
use super::{Approximate, BAND_REACH, TiltedSum};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::bivariate::UNDERFLOW;
use crate::kernel::ugf::criticality::Criticality;
use crate::kernel::ugf::{Atom, Term, Terms};
use multiversion::multiversion;

/// The most work for a spectrum, for each atom: 80 batches of frequencies.
const MOST_ATOM_WORK: f64 = 8e4;

/// A tilted probability for which there is no spectrum.
const UNKNOWN: Approximate = Approximate { value: 0.0, error: 1.0 };

/// A [`Criticality`] with bounds on its errors.
pub struct ApproximateCriticality {
    pub steps: Vec<Approximate>,
    pub beyond: Approximate,
}

impl ApproximateCriticality {
    pub fn zero(term: Term) -> Self {
        let steps = vec![Approximate::default(); term.atoms.len()];
        Self { steps, beyond: Approximate::default() }
    }

    pub fn within(self, tolerance: f64) -> Option<Criticality> {
        let steps = self.steps.iter().map(|step| step.within(tolerance)).collect::<Option<_>>()?;
        Some(Criticality { steps, beyond: self.beyond.within(tolerance)? })
    }
}

/// All members but one copy of a term, under a tilt towards `need`.
pub struct Rest<'a> {
    pub tilt: &'a Tilt,
    pub side: Side,
    pub need: i64,
    /// The term's place.
    pub index: usize,
    /// The logarithm of a factor for every result.
    pub log_factor: f64,
}

impl Rest<'_> {
    /// The top of the rest's tail when the member has this weight, counted with its origin.
    fn top(&self, weight: f64) -> i64 {
        self.side.last_before(self.need - weight as i64)
            + self.tilt.origins[self.index].value as i64
    }

    /// The likelihood ratio at `top`, which is also Chernoff's bound on the tail up to it.
    fn scale(&self, top: i64) -> f64 {
        let own = self.tilt.origins[self.index].log_mass;
        libm::exp(self.tilt.scale.log_at(top) - own + self.log_factor)
    }

    /// The probability of the rest's tail when the member has this weight.
    pub fn tail(&self, spectrum: Option<&Spectrum>, weight: f64) -> Approximate {
        let top = self.top(weight);
        let moved = self.tilt.scale.moved(top);
        let tilted = spectrum.map_or(UNKNOWN, |own| own.approximate_tail(moved, own.furthest));
        tilted.times(self.scale(top))
    }

    /// Adds the probabilities that the rest reach the need with each atom but not the one before.
    pub fn add_steps(&self, spectrum: Option<&Spectrum>, term: Term, steps: &mut [Approximate]) {
        for (step, pair) in steps[1..].iter_mut().zip(term.atoms.windows(2)) {
            let (a, b) = (self.top(pair[0].value), self.top(pair[1].value));
            if a != b {
                let (top, len) = (self.tilt.scale.moved(a.max(b)), (a - b).abs());
                let tilted =
                    spectrum.map_or(UNKNOWN, |s| s.approximate_stretch(top, len, s.furthest));
                *step = step.plus(tilted.times(self.scale(a.max(b))));
            }
        }
    }

    /// Whether everything in this tail is at most `share` of each figure found so far.
    fn is_negligible(&self, term: Term, found: &ApproximateCriticality, share: f64) -> bool {
        let bound = self.scale(self.top(term.least()).max(self.top(term.most())));
        let gaps = term.atoms.windows(2).map(|pair| pair[0].value < pair[1].value);
        let steps = found.steps[1..].iter().zip(gaps).filter(|step| step.1).map(|step| step.0);
        bound < UNDERFLOW || steps.chain([&found.beyond]).all(|own| bound <= share * own.value)
    }
}

impl TiltedSum {
    /// `all` is this sum with its impossible values too. `None` unless the relative error of every
    /// figure is within `tolerance`.
    pub fn criticalities(
        &self,
        all: &Terms,
        thresholds: &[Atom],
        tolerance: f64,
        context: &Context,
    ) -> Result<Option<Vec<Criticality>>> {
        let mut found: Vec<_> = all.iter().map(ApproximateCriticality::zero).collect();
        let (most, mut needs) = (all.total(|term| term.most()), Vec::new());
        let mut hopeless = Approximate::default();
        for threshold in thresholds {
            match self.grid.steps_to(threshold.value) {
                0.0 => {}
                need if need > most => hopeless.value += threshold.probability,
                need => needs.push((need as i64, threshold.probability)),
            }
        }
        found.iter_mut().for_each(|own| own.beyond = hopeless);
        for side in [Side::Low, Side::High] {
            let mut own = needs.clone();
            own.retain(|need| self.side_of(need.0) == side);
            own.sort_by_key(|need| -side.last_before(need.0));
            if !self.add_side(all, side, &own, &mut found, tolerance, context)? {
                return Ok(None);
            }
        }
        Ok(found.into_iter().map(|own| own.within(tolerance)).collect())
    }

    /// Adds what `needs` give, which go outwards on one side. False if a spectrum is out of reach.
    fn add_side(
        &self,
        all: &Terms,
        side: Side,
        mut needs: &[(i64, f64)],
        found: &mut [ApproximateCriticality],
        tolerance: f64,
        context: &Context,
    ) -> Result<bool> {
        let mass = |needs: &[(i64, f64)]| needs.iter().map(|need| need.1).sum::<f64>();
        if side == Side::High {
            // There the rest's tail is where the system is up, and is taken from this.
            let whole = Approximate { value: mass(needs), error: 0.0 };
            found.iter_mut().for_each(|own| own.beyond = own.beyond.plus(whole));
        }
        while let Some(&(need, _)) = needs.first() {
            let tilt = Tilt::towards(&self.grid.terms, side, side.last_before(need) as f64);
            let rest = |index, log_factor| Rest { tilt: &tilt, side, need, index, log_factor };
            let log_remaining = libm::log(mass(needs));
            if all.iter().zip(&*found).enumerate().all(|(index, (term, found))| {
                rest(index, log_remaining).is_negligible(term, found, tolerance / 100.0)
            }) {
                break;
            }
            let reach = BAND_REACH * tilt.variance.sqrt();
            let group;
            (group, needs) =
                needs.split_at(needs.partition_point(|own| (own.0 - need).abs() as f64 <= reach));
            let width = (group[group.len() - 1].0 - need).abs() as f64;
            let off_centre = 0.5 * tilt.variance.sqrt() + 3.0 * all.widest() + width;
            let budget = MOST_ATOM_WORK * (all.atoms().len() + 100) as f64;
            // On a fine grid, finding the frequencies that matter costs more than computing them.
            let budget = budget + 100.0 * tilt.variance.sqrt().min(4e6);
            let Some(mut whole) = Spectrum::new(&tilt, off_centre, budget, context)? else {
                return Ok(false);
            };
            // A need further out is the first one, met by a total that is higher by their distance.
            let distances: Vec<Atom> = (group.iter())
                .map(|&(own, probability)| ((own - need).abs() as f64, probability))
                .map(|(value, p)| Atom {
                    value,
                    probability: p * libm::exp(tilt.scale.theta * value),
                })
                .collect();
            let log_factor = libm::log(whole.add_member(distances));
            let mut without = whole.clone();
            for (index, (term, found)) in all.iter().zip(&mut *found).enumerate() {
                context.proceed()?;
                divide_out(&whole, tilt.terms.get(index), &mut without);
                let rest = rest(index, log_factor);
                rest.add_steps(Some(&without), term, &mut found.steps);
                let tail = rest.tail(Some(&without), term.most());
                found.beyond = match side {
                    Side::Low => found.beyond.plus(tail),
                    Side::High => found.beyond.plus(tail.taken_from(0.0)),
                };
            }
        }
        Ok(true)
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn divide_out(whole: &Spectrum, member: Term, rest: &mut Spectrum) {
    let mut least = 1.0f64;
    for (whole, rest) in whole.batches.iter().zip(&mut rest.batches) {
        let factor =
            Batch::all(1.0).plus(1.0, &characteristic_minus_one(member, whole.frequencies));
        least = factor.sizes().into_iter().fold(least, f64::min);
        rest.points = whole.points.over(&factor);
        rest.tails = whole.tails.over(&factor);
    }
    rest.point_rounding = whole.point_rounding / least;
    rest.tail_rounding = whole.tail_rounding / least;
}
