//! A demand and `at_least` together, where each can decide.
//!
//! With the tails of the total and of the count known, one quadrant gives the rest. Tilting both
//! moves the bulk of the sum into that quadrant's corner, or onto its edge.

use super::counted::{Count, counted_spectrum};
use super::saddlepoint::{Side, Tilt};
use super::{Band, BandKey, Rough, TiltedSum, Way};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::bivariate::UNDERFLOW;
use crate::kernel::up_down::UpDown;

const MOST_ROUNDS: usize = 80;
/// Newton's method overshoots if one step changes a member's log odds by more than this.
const LONGEST_STEP: f64 = 1.5;

impl TiltedSum {
    /// From the probabilities of the total and of the count alone. `None` if that is more than
    /// `most_work`, or cannot be shown to be accurate.
    pub fn counted_tails(
        &self,
        threshold: f64,
        at_least: u64,
        alone: [UpDown; 2],
        most_work: f64,
        context: &Context,
    ) -> Result<Option<UpDown>> {
        let either = alone[0].down + alone[1].down;
        let side = if either <= 0.5 { Side::Low } else { Side::High };
        let top = side.last_before(self.grid.steps_to(threshold) as i64);
        let way = Way::Counted { at_least, most_work: most_work as u64 };
        let band = self.band(side, top, way, context)?;
        let scale = band.scale.at(top);
        let tilted = match &band.spectrum {
            _ if scale < UNDERFLOW => Rough { value: 0.0, error: 0.0 },
            Some(spectrum) => spectrum.rough_tail(band.scale.moved(top), 0.0),
            None => return Ok(None),
        };
        Ok(match side {
            // The difference is at least half of `either`, so it loses no digits.
            Side::Low => {
                Rough { value: either - scale * tilted.value, error: scale * tilted.error }
                    .accurate()
                    .map(|down| UpDown { up: 1.0 - down, down })
            }
            Side::High => {
                tilted.accurate().map(|up| UpDown { up: scale * up, down: 1.0 - scale * up })
            }
        })
    }

    /// `None` if the band is too wide.
    pub(super) fn quadrant(
        &self,
        key: BandKey,
        at_least: u64,
        most_work: f64,
        context: &Context,
    ) -> Result<Option<Band>> {
        let (terms, (first, last, half)) = (&self.grid.terms, key.totals());
        let (widest, mut tilts) = (terms.widest(), [0.0; 2]);
        let mut rounds = 0;
        loop {
            context.proceed()?;
            let tilt = Tilt::new(terms, key.side, tilts[0], tilts[1]);
            let count = Count::new(&tilt, key.side, at_least, tilts[1]);
            let scale = tilt.scale.times_exp(-count.eta * count.top as f64);
            let band = Band { scale, spectrum: None, window: None };
            let centre = scale.moved(first) as f64 + half;
            let excess = [tilt.mean - centre, count.mean - count.top as f64];
            let (step, gain) =
                newton_step(tilts, excess, [tilt.variance, count.variance], count.covariance);
            rounds += 1;
            if scale.at(last) < UNDERFLOW || rounds > MOST_ROUNDS {
                return Ok(Some(band));
            } else if gain < 0.05 {
                let given_count = tilt.variance - count.covariance.powi(2) / count.variance;
                if key.level > 0 && half > 1.5 * given_count.max(0.0).sqrt() {
                    return Ok(None);
                }
                let off_centre = excess[0].abs() + half;
                let spectrum = counted_spectrum(&tilt, &count, off_centre, most_work, context)?;
                return Ok(Some(Band { spectrum, ..band }));
            }
            let share = (LONGEST_STEP / (step[0].abs() * widest + step[1].abs())).min(1.0);
            tilts = [0, 1].map(|axis| (tilts[axis] + share * step[axis]).min(0.0));
        }
    }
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
