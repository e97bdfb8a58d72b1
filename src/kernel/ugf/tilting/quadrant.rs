//! A demand and `at_least` together, where each can decide: the bivariate saddlepoint.
//!
//! With S the total and N the count, inclusion and exclusion give
//!
//! ```text
//! P(down) = P(S < d) + P(N < k) − P(S < d, N < k),    P(up) = P(S ≥ d, N ≥ k).
//! ```
//!
//! So one quadrant completes the two single tails. Tilting both S and N moves the bulk of the sum
//! into that quadrant's corner, or onto its edge, and a [`JointSpectrum`] gives its probability.

use super::joint_spectrum::{Count, CountEvent, JointSpectrum};
use super::saddlepoint::{Side, Tilt};
use super::{Approximate, Band, BandKey, Purpose, TiltedSum};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::bivariate::UNDERFLOW;
use crate::kernel::ugf::{Term, Terms};
use crate::kernel::up_down::UpDown;

const MOST_ROUNDS: usize = 80;
/// Newton's method overshoots if one step changes a member's log odds by more than this.
const LONGEST_STEP: f64 = 1.5;
/// A probability this small beside another leaves no trace in it.
const NEGLIGIBLE: f64 = 1e-13;

/// The corner of a quadrant: the tops of a tail of the total and of one of the count.
#[derive(Clone, Copy)]
pub struct Corner {
    /// The total's and the count's.
    pub sides: [Side; 2],
    pub total: i64,
    pub count: i64,
}

/// Where the search for a saddlepoint in two dimensions ends.
pub enum JointTilt {
    Found(Box<Tilt>, Count),
    /// Chernoff's bound shows that the quadrant's probability underflows.
    Underflows(Box<Tilt>),
    NotFound(Box<Tilt>),
}

impl JointTilt {
    /// Minimises Chernoff's bound on the quadrant by Newton's method. The tilt's likelihood ratio
    /// includes the count's, at its top. It need serve no total further than `reach` above the
    /// corner's.
    pub fn towards(terms: &Terms, corner: Corner, reach: i64, context: &Context) -> Result<Self> {
        let (mut tilts, mut rounds) = ([0.0; 2], 0);
        loop {
            context.proceed()?;
            let per_count = corner.sides[1].sign() * tilts[1];
            let mut tilt = Box::new(Tilt::new(terms, corner.sides[0], tilts[0], per_count));
            let count = Count::new(&tilt, corner.sides, corner.count, tilts[1]);
            tilt.scale = tilt.scale.times_exp(-count.eta * count.top as f64);
            let excess =
                [tilt.mean - tilt.scale.moved(corner.total) as f64, count.mean - count.top as f64];
            let (step, gain) =
                newton_step(tilts, excess, [tilt.variance, count.variance], count.covariance);
            rounds += 1;
            if tilt.scale.at(corner.total + reach) < UNDERFLOW {
                return Ok(Self::Underflows(tilt));
            } else if gain < 0.05 {
                return Ok(Self::Found(tilt, count));
            } else if rounds > MOST_ROUNDS {
                return Ok(Self::NotFound(tilt));
            }
            let per_weight = corner.sides[0].sign() * step[0];
            let change = largest_change(terms, per_weight, corner.sides[1].sign() * step[1]);
            let share = (LONGEST_STEP / change).min(1.0);
            tilts = [0, 1].map(|axis| (tilts[axis] + share * step[axis]).min(0.0));
        }
    }
}

impl TiltedSum {
    /// Whether the total reaches `threshold` and `at_least` members count, from the probabilities
    /// of each alone. `None` if that takes more than `most_work`, or cannot be shown to be accurate.
    pub fn joint_tails(
        &self,
        threshold: f64,
        at_least: u64,
        [total, count]: [UpDown; 2],
        most_work: f64,
        context: &Context,
    ) -> Result<Option<UpDown>> {
        for (a, b) in [(total, count), (count, total)] {
            if b.down <= NEGLIGIBLE * a.down.min(a.up) || a.up == 0.0 {
                return Ok(Some(a));
            }
        }
        let either = total.down + count.down;
        let side = if either <= 0.5 { Side::Low } else { Side::High };
        let top = side.last_before(self.grid.steps_to(threshold) as i64);
        let purpose = Purpose::Joint {
            at_least,
            count_side: side,
            most_work: most_work as u64,
            is_for_points: false,
        };
        let band = self.band(side, top, purpose, context)?;
        let scale = band.scale.at(top);
        let tilted = match &band.spectrum {
            _ if scale < UNDERFLOW => Approximate::default(),
            Some(spectrum) => spectrum.approximate_tail(band.scale.moved(top), 0.0),
            None => return Ok(None),
        };
        Ok(match side {
            // The difference is at least half of `either`, so it loses no digits.
            Side::Low => (tilted.times(scale).taken_from(either).accurate())
                .map(|down| UpDown { up: 1.0 - down, down }),
            Side::High => {
                tilted.accurate().map(|up| UpDown { up: scale * up, down: 1.0 - scale * up })
            }
        })
    }

    /// `None` if the band is too wide.
    pub(super) fn joint_band(
        &self,
        key: BandKey,
        (at_least, count_side): (u64, Side),
        is_for_points: bool,
        most_work: f64,
        context: &Context,
    ) -> Result<Option<Band>> {
        let (first, last, half) = key.totals();
        let corner = Corner {
            sides: [key.side, count_side],
            total: first + half as i64,
            count: count_side.last_before(at_least as i64),
        };
        let (tilt, count) =
            match JointTilt::towards(&self.grid.terms, corner, last - corner.total, context)? {
                JointTilt::Found(tilt, count) => (tilt, count),
                // The band's centre may lie past the last total that enough members can have.
                JointTilt::NotFound(_) if is_for_points && key.level > 0 => return Ok(None),
                JointTilt::Underflows(tilt) | JointTilt::NotFound(tilt) => {
                    return Ok(Some(Band { scale: tilt.scale, spectrum: None, window: None }));
                }
            };
        let from_mean = tilt.scale.moved(corner.total) as f64 - tilt.mean;
        // Where the count binds, it holds the total to its spread at that count. That spares a tail
        // whose top lies above the bulk.
        let count_at_edge = count.mean
            + (count.covariance * from_mean + count.covariance.abs() * half) / tilt.variance;
        let is_spared = !is_for_points && from_mean > half;
        let binds = (count.eta < 0.0 || count_at_edge > count.top as f64) && !is_spared;
        let explained = if binds { count.covariance.powi(2) / count.variance } else { 0.0 };
        if key.is_too_wide_for(tilt.variance - explained) {
            return Ok(None);
        }
        let mut off_centre = from_mean.abs() + half + 1.0;
        if is_for_points {
            // A tail needs half a period on each side of the mean, but a point only a whole period
            // between itself and its aliases.
            off_centre = off_centre / 2.0 - 3.0 * tilt.variance.sqrt();
        }
        let joint =
            JointSpectrum::new(&tilt, &count, CountEvent::UpToTop, off_centre, most_work, context)?;
        let spectrum = joint.as_ref().map(JointSpectrum::of_all);
        Ok(Some(Band { scale: tilt.scale, spectrum, window: None }))
    }

    /// The mean total, about, over the outcomes in which `at_least` members count.
    pub(super) fn mean_given_enough(&self, at_least: u64) -> f64 {
        if at_least == 0 {
            return self.mean;
        }
        let (terms, top) = (&self.grid.terms, Side::High.last_before(at_least as i64));
        let eta = Tilt::towards(&terms.counted().tidied(), Side::High, top as f64).scale.theta;
        let tilt = Tilt::new(terms, Side::Low, 0.0, -eta);
        tilt.mean - tilt.scale.moved(0) as f64
    }
}

/// The most that further tilts of the weight and of the count change any member's log odds.
fn largest_change(terms: &Terms, per_weight: f64, per_count: f64) -> f64 {
    let change = |term: Term| {
        let logs =
            term.atoms.iter().map(|a| per_weight * a.value + per_count * f64::from(a.value > 0.0));
        logs.clone().fold(f64::MIN, f64::max) - logs.fold(f64::MAX, f64::min)
    };
    terms.iter().map(change).fold(0.0, f64::max)
}

/// The step that leaves neither tilt above 0 and is expected to lower the logarithm of Chernoff's
/// bound the most, and by how much. `excess` is how far the means lie above their targets.
fn newton_step(
    tilts: [f64; 2],
    excess: [f64; 2],
    variances: [f64; 2],
    covariance: f64,
) -> ([f64; 2], f64) {
    let determinant = variances[0] * variances[1] - covariance * covariance;
    let free = |axis: usize| {
        (covariance * excess[1 - axis] - variances[1 - axis] * excess[axis]) / determinant
    };
    // With the other tilt taken back to 0.
    let alone = |axis: usize| (covariance * tilts[1 - axis] - excess[axis]) / variances[axis];
    let steps =
        [[free(0), free(1)], [alone(0), -tilts[1]], [-tilts[0], alone(1)], tilts.map(|tilt| -tilt)];
    let gain = |[a, b]: [f64; 2]| {
        let curve = (variances[0] * a * a + variances[1] * b * b) / 2.0 + covariance * a * b;
        -(excess[0] * a + excess[1] * b + curve)
    };
    let allowed =
        steps.into_iter().filter(|step| tilts[0] + step[0] <= 0.0 && tilts[1] + step[1] <= 0.0);
    allowed
        .map(|step| (step, gain(step)))
        .fold(([0.0; 2], 0.0), |best, next| if next.1 > best.1 { next } else { best })
}
