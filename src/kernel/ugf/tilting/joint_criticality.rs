//! Every member's criticality where a demand d and `at_least` k can each decide, by leave-one-out
//! deconvolution in two dimensions.
//!
//! Let S and N be the total and the count of the other members. A member's rise from the weight a
//! to b brings the system up with the probability
//!
//! ```text
//! P(d − b ≤ S < d − a, N ≥ k − 1),    and if a = 0 also    P(S ≥ d, N = k − 1).
//! ```
//!
//! The first part is its effect on the total, and the second its effect on the count. Each has a
//! saddlepoint and a joint spectrum of its own, so neither is lost beside the other.

use super::joint_spectrum::{Count, CountEvent, JointSpectrum};
use super::leave_one_out::{ApproximateCriticality, Rest};
use super::quadrant::{Corner, JointTilt};
use super::saddlepoint::{Side, Tilt};
use super::spectrum::Spectrum;
use super::{Approximate, TiltedSum};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::criticality::Criticality;
use crate::kernel::ugf::{Term, Terms};
use rayon::prelude::*;

/// Members are shared among the threads in lots of this many, with progress reported between lots.
const LOT: usize = 512;

/// One joint spectrum, from which each member is divided out in turn.
struct Deconvolution {
    tilt: Box<Tilt>,
    count: Count,
    /// If it is out of reach, only Chernoff's bound is known, which may still be small enough.
    spectrum: Option<JointSpectrum>,
    side: Side,
    need: i64,
}

impl Deconvolution {
    fn without(&self, index: usize) -> (Rest<'_>, Option<Spectrum>) {
        let Self { ref tilt, ref count, ref spectrum, side, need } = *self;
        let log_factor = -count.eta * count.at_origin(index) as f64;
        let spectrum =
            spectrum.as_ref().map(|all| all.without(tilt.terms.get(index), index, count));
        (Rest { tilt, side, need, index, log_factor }, spectrum)
    }
}

impl TiltedSum {
    /// `all` is this sum with its impossible values too, and `too_few` has P(N < k − 1) for each
    /// term. `None` if a spectrum takes more than `most_work`, or an error is past `tolerance`.
    pub fn joint_criticalities(
        &self,
        all: &Terms,
        (threshold, at_least): (f64, u64),
        too_few: &[f64],
        (most_work, tolerance): (f64, f64),
        context: &Context,
    ) -> Result<Option<Vec<Criticality>>> {
        let (need, others) = (self.grid.steps_to(threshold) as i64, at_least as i64 - 1);
        if need <= self.least || need > self.most {
            return Ok(None);
        }
        let is_low = need as f64 - 0.5 <= self.mean_given_enough(at_least - 1);
        let side = if is_low { Side::Low } else { Side::High };
        let count_side = self.side_of_count(need, others);
        let events = [
            ([side, Side::High], CountEvent::UpToTop),
            ([Side::High, count_side], CountEvent::AtTop),
        ];
        // Where an event's probability underflows, it stays `None` and adds nothing.
        let mut deconvolutions = [None, None];
        for (slot, (sides, event)) in deconvolutions.iter_mut().zip(events) {
            let (total, count) = (sides[0].last_before(need), sides[1].sign() as i64 * others);
            let reach = 2 * all.widest() as i64;
            let corner = Corner { sides, total, count };
            let (tilt, count) = match JointTilt::towards(&self.grid.terms, corner, reach, context)?
            {
                JointTilt::Found(tilt, count) => (tilt, count),
                JointTilt::Underflows(_) => continue,
                JointTilt::NotFound(_) => return Ok(None),
            };
            let off_centre =
                (tilt.mean - tilt.scale.moved(total) as f64).abs() + 3.0 * all.widest();
            let spectrum =
                JointSpectrum::new(&tilt, &count, event, off_centre, most_work, context)?;
            *slot = Some(Deconvolution { tilt, count, spectrum, side: sides[0], need });
        }
        let mut criticalities = Vec::with_capacity(all.len());
        for first in (0..all.len()).step_by(LOT) {
            context.proceed()?;
            context.watch.report("ranking members", first as f64 / all.len() as f64);
            let one = |index: usize| {
                criticality(all.get(index), index, side, too_few[index], &deconvolutions)
                    .within(tolerance)
            };
            let lot: Option<Vec<_>> =
                (first..all.len().min(first + LOT)).into_par_iter().map(one).collect();
            let Some(lot) = lot else { return Ok(None) };
            criticalities.extend(lot);
        }
        Ok(Some(criticalities))
    }

    /// The side on which `count` lies from the mean count of the outcomes that reach `need`.
    fn side_of_count(&self, need: i64, count: i64) -> Side {
        let tilt = Tilt::towards(&self.grid.terms, Side::High, Side::High.last_before(need) as f64);
        let count = Count::new(&tilt, [Side::High, Side::Low], count, 0.0);
        if count.top as f64 <= count.mean { Side::Low } else { Side::High }
    }
}

fn criticality(
    term: Term,
    index: usize,
    side: Side,
    too_few: f64,
    [on_total, on_count]: &[Option<Deconvolution>; 2],
) -> ApproximateCriticality {
    let (mut found, mut tail) = (ApproximateCriticality::zero(term), Approximate::default());
    if let Some((rest, spectrum)) = on_total.as_ref().map(|own| own.without(index)) {
        rest.add_steps(spectrum.as_ref(), term, &mut found.steps);
        tail = rest.tail(spectrum.as_ref(), term.most());
    }
    found.beyond = match side {
        Side::Low => tail.plus(Approximate { value: too_few, error: 0.0 }),
        Side::High => tail.taken_from(1.0),
    };
    if let Some(on_count) = on_count.as_ref().filter(|_| term.least() == 0.0) {
        let (rest, spectrum) = on_count.without(index);
        let first_counting = term.atoms.partition_point(|atom| atom.value == 0.0);
        let figure = found.steps.get_mut(first_counting).unwrap_or(&mut found.beyond);
        *figure = figure.plus(rest.tail(spectrum.as_ref(), 0.0));
    }
    found
}
