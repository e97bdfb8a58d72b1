//! The whole distribution of a large sum, band by band from tilted spectra.
//!
//! The work is linear in the members for each band, where a dense convolution takes members ×
//! totals, and with `at_least` × counts too. Near the highest and the lowest total few members
//! differ from their extreme, and the distribution is too rough for a spectrum. That end is then
//! convolved directly, with all totals that are further from it dropped on the way.

use super::saddlepoint::Side;
use super::{Purpose, TiltedSum};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::Atom;
use crate::kernel::ugf::binding::{Binding, BindingRequirement};
use crate::kernel::ugf::bivariate::{BivariateUgf, UNDERFLOW};
use crate::kernel::ugf::budget::{MOST_CELLS, WorkMeter, if_within_reach};
use crate::kernel::ugf::dense::Dense;

/// The most work for the spectrum of one band.
pub const BAND_WORK: f64 = 4e9;
const JOINT_BAND_WORK: u64 = 20_000_000_000;
/// Probabilities underflow about this many standard deviations from the mean.
const FURTHEST: f64 = 38.0;

impl TiltedSum {
    /// The totals at which `at_least` members count, with their probabilities, in no order. `None`
    /// unless each is accurate, and each rough end takes at most `most_work`.
    pub fn atoms(
        &self,
        at_least: u64,
        most_work: f64,
        context: &Context,
    ) -> Result<Option<Vec<Atom>>> {
        if 40.0 * (1u64 << self.widest_level) as f64 > MOST_CELLS {
            return Ok(None);
        }
        let purpose = match at_least {
            0 => Purpose::Points,
            _ => Purpose::Joint { at_least, count_side: Side::High, most_work: JOINT_BAND_WORK },
        };
        let (middle, mut atoms) = (self.mean_given_enough(at_least) as i64, Vec::new());
        let halves = [(Side::High, -self.most, -middle - 1), (Side::Low, self.least, middle)];
        for (done, (side, end, first)) in [0.0, 0.5].into_iter().zip(halves) {
            for total in (end..=first).rev() {
                let band = self.band(side, total, purpose, context)?;
                let scale = band.scale.at(total);
                if scale < UNDERFLOW {
                    break;
                } else if total % 1024 == 0 {
                    let distance = (-2.0 * libm::log(scale)).max(0.0).sqrt() / FURTHEST;
                    context.watch.report("adding up members", done + distance.min(1.0) / 2.0);
                }
                let point = band.spectrum.as_ref().and_then(|s| s.point(band.scale.moved(total)));
                if let Some(tilted) = point.filter(|_| atoms.len() < MOST_CELLS as usize) {
                    atoms.push(Atom { value: total.abs() as f64, probability: tilted * scale });
                    continue;
                }
                match self.rough_end(side, total, at_least, most_work, context)? {
                    Some(end) => atoms.extend(end),
                    None => return Ok(None),
                }
                break;
            }
        }
        atoms.iter_mut().for_each(|atom| atom.value *= self.grid.step);
        Ok(Some(atoms))
    }

    /// The atoms of one side's tail, up to `top`, by a dense convolution.
    fn rough_end(
        &self,
        side: Side,
        top: i64,
        at_least: u64,
        most_work: f64,
        context: &Context,
    ) -> Result<Option<Vec<Atom>>> {
        let (terms, members) = (&self.grid.terms, self.grid.terms.members());
        let lowest = if side == Side::Low { self.least } else { -top };
        let counts_anyway =
            BindingRequirement::new(terms, at_least).deciding(lowest as f64) == Binding::Total;
        let at_least = if counts_anyway { 0 } else { at_least };
        let width = top - if side == Side::Low { self.least } else { -self.most };
        let rows = at_least.min(members.saturating_sub(at_least)) + 1;
        // Most rows are empty or short, so the full rectangle overstates the work tenfold or more.
        let rectangle = terms.total(|term| term.atoms.len() as f64) * width as f64 * rows as f64;
        if rectangle > most_work * if rows > 1 { 20.0 } else { 1.0 } {
            return Ok(None);
        }
        let mut meter = WorkMeter::new(context, rectangle.min(most_work), most_work);
        let mut sum = BivariateUgf::<Dense>::new(members, at_least, UNDERFLOW);
        let (mut least, mut most) = (0, 0);
        // With the widest first, few members can be off their extreme until near the end.
        for term in terms.by_span().into_iter().rev() {
            for _ in 0..term.copies {
                if if_within_reach(sum.add(term.one_copy(), &mut meter))?.is_none() {
                    return Ok(None);
                }
                (least, most) = (least + term.least() as i64, most + term.most() as i64);
                sum.keep_totals(match side {
                    Side::Low => least..=least + width,
                    Side::High => most - width..=most,
                });
            }
        }
        Ok(Some(sum.atoms().collect()))
    }
}
