//! The sum of all members but one, for each in turn, from one spectrum.

use super::saddlepoint::{Side, Tilt};
use super::spectrum::{Spectrum, offsets};
use super::twiddle::Run;
use super::{Rough, TiltedSum};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::criticality::Criticality;
use crate::kernel::ugf::{Term, Terms};
use multiversion::multiversion;

/// Dividing a member out is stable while its factor is no smaller than this.
const LEAST_FACTOR: f64 = 0.02;

impl TiltedSum {
    /// `None` unless every figure is accurate. `all` is this fleet with its impossible values.
    pub fn criticalities(
        &self,
        all: &Terms,
        threshold: f64,
        context: &Context,
    ) -> Result<Option<Vec<Criticality>>> {
        let need = self.grid.steps_to(threshold) as i64;
        if need <= self.least || need > self.most {
            return Ok(None);
        }
        let side = self.side_of(need);
        let tilt = Tilt::towards(&self.grid.terms, side, side.last_before(need) as f64);
        let off_centre = 0.5 * tilt.variance.sqrt() + 3.0 * all.widest();
        let budget = 8e4 * (all.atoms().len() + 100) as f64;
        let Some(whole) = Spectrum::new(&tilt, off_centre, budget, context)? else {
            return Ok(None);
        };
        let (mut rest, mut criticalities) = (whole.clone(), Vec::with_capacity(all.len()));
        for (index, term) in all.iter().enumerate() {
            context.proceed()?;
            let stable = divide_out(&whole, tilt.terms.get(index), &mut rest);
            match stable.then(|| criticality(&rest, &tilt, index, term, side, need)).flatten() {
                Some(criticality) => criticalities.push(criticality),
                None => return Ok(None),
            }
        }
        Ok(Some(criticalities))
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn divide_out(whole: &Spectrum, member: Term, rest: &mut Spectrum) -> bool {
    let mut least = 1.0f64;
    for (whole, rest) in whole.runs.iter().zip(&mut rest.runs) {
        let factor = Run::all(1.0).plus(1.0, &offsets(member, whole.frequencies));
        least = factor.sizes().into_iter().fold(least, f64::min);
        rest.points = whole.points.over(&factor);
        rest.tails = whole.tails.over(&factor);
    }
    rest.point_rounding = whole.point_rounding / least;
    rest.tail_rounding = whole.tail_rounding / least;
    least >= LEAST_FACTOR
}

fn criticality(
    rest: &Spectrum,
    tilt: &Tilt,
    index: usize,
    term: Term,
    side: Side,
    need: i64,
) -> Option<Criticality> {
    let (origin, log_mass) = tilt.origins[index];
    let doubt = rest.furthest;
    // The top of the rest's tail when the member has this weight, counted with its origin.
    let top = |weight: f64| side.last_before(need - weight as i64) + origin as i64;
    let untilted = |top: i64, tilted: Rough| {
        Some(tilted.accurate()? * libm::exp(tilt.scale.log_at(top) - log_mass))
    };
    let mut steps = vec![0.0; term.atoms.len()];
    for (step, pair) in steps[1..].iter_mut().zip(term.atoms.windows(2)) {
        let (a, b) = (top(pair[0].value), top(pair[1].value));
        if a != b {
            let tilted = rest.rough_stretch(tilt.scale.moved(a.max(b)), (a - b).abs(), doubt);
            *step = untilted(a.max(b), tilted)?;
        }
    }
    let best = top(term.most());
    let tail = untilted(best, rest.rough_tail(tilt.scale.moved(best), doubt))?;
    (tail <= 0.9)
        .then(|| Criticality { steps, beyond: if side == Side::Low { tail } else { 1.0 - tail } })
}
