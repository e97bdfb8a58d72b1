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
use crate::kernel::ugf::binding::{Binding, BindingRequirement};
use crate::kernel::ugf::bivariate::{BivariateUgf, UNDERFLOW};
use crate::kernel::ugf::budget::{MOST_CELLS, WorkMeter, if_within_reach};
use crate::kernel::ugf::dense::Dense;
use crate::kernel::ugf::{Atom, Terms};

/// The most work for the spectrum of one band.
pub const BAND_WORK: f64 = 4e9;
const JOINT_BAND_WORK: u64 = 20_000_000_000;
/// A low end of up to this much work, as if every row were full, takes about a second.
const QUICK_END_WORK: f64 = 2e10;
/// A rough end is convolved a member at a time, so copies are written out.
const MOST_MEMBERS: u64 = 1_000_000;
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
            _ => Purpose::Joint {
                at_least,
                count_side: Side::High,
                most_work: JOINT_BAND_WORK,
                is_for_points: true,
            },
        };
        let (middle, mut atoms) = (self.mean_given_enough(at_least) as i64, Vec::new());
        let halves = [(Side::High, -self.most, -middle - 1), (Side::Low, self.least, middle)];
        for (done, (side, end, first)) in [0.0, 0.5].into_iter().zip(halves) {
            // With the count at its limit, bands grow narrow and costly towards the low end.
            let is_limited = side == Side::Low && at_least > 0;
            let quick_from =
                if is_limited { self.top_of_quick_low_end(at_least) } else { i64::MIN };
            let mut rough_from = None;
            for total in (end..=first).rev() {
                if total <= quick_from {
                    rough_from = Some(total);
                    break;
                }
                let band = self.band(side, total, purpose, context)?;
                let scale = band.scale.at(total);
                if scale < UNDERFLOW {
                    break;
                } else if total % 256 == 0 {
                    let distance = (-2.0 * libm::log(scale)).max(0.0).sqrt() / FURTHEST;
                    context.watch.report("adding up members", done + distance.min(1.0) / 2.0);
                }
                let point = band.spectrum.as_ref().and_then(|s| s.point(band.scale.moved(total)));
                let Some(tilted) = point.filter(|_| atoms.len() < MOST_CELLS as usize) else {
                    rough_from = Some(total);
                    break;
                };
                atoms.push(Atom { value: total.abs() as f64, probability: tilted * scale });
            }
            if let Some(top) = rough_from {
                let Some(rough) = self.rough_end(side, top, at_least, most_work, context)? else {
                    return Ok(None);
                };
                atoms.extend(rough);
            }
        }
        atoms.iter_mut().for_each(|atom| atom.value *= self.grid.step);
        Ok(Some(atoms))
    }

    /// The work of a rough end, for each total in it, if every row were full.
    fn end_work_per_total(&self, at_least: u64) -> f64 {
        let terms = &self.grid.terms;
        let rows = at_least.min(terms.members().saturating_sub(at_least)) + 1;
        terms.total(|term| term.atoms.len() as f64) * rows as f64
    }

    fn top_of_quick_low_end(&self, at_least: u64) -> i64 {
        if self.grid.terms.members().max(at_least) > MOST_MEMBERS {
            return i64::MIN;
        }
        let least = self.least.max(lightest_sums(&self.grid.terms, at_least)[at_least as usize]);
        least + (QUICK_END_WORK / self.end_work_per_total(at_least)) as i64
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
        if members > MOST_MEMBERS || at_least > members {
            return Ok(None);
        }
        let lightest = lightest_sums(terms, at_least);
        let least = self.least.max(lightest[lightest.len() - 1]);
        let width = top - if side == Side::Low { least } else { -self.most };
        // Most rows are empty or short, so the full rectangle overstates the work several times.
        let rectangle = self.end_work_per_total(at_least) * width as f64;
        if rectangle > most_work * if at_least > 0 { 20.0 } else { 1.0 } {
            return Ok(None);
        }
        let mut meter =
            WorkMeter::new(context, rectangle.min(most_work), most_work.max(QUICK_END_WORK));
        let mut sum = BivariateUgf::<Dense>::new(members, at_least, UNDERFLOW);
        let (mut least, mut most) = (0, 0);
        // With the widest first, few members can be off their extreme until near the end.
        for term in terms.by_span().into_iter().rev() {
            for _ in 0..term.copies {
                if if_within_reach(sum.add(term.one_copy(), &mut meter))?.is_none() {
                    return Ok(None);
                }
                (least, most) = (least + term.least() as i64, most + term.most() as i64);
                sum.keep_totals(|missing| match side {
                    Side::Low => least..=top - lightest[missing as usize].max(self.least - least),
                    Side::High => most - width..=most,
                });
            }
        }
        Ok(Some(sum.atoms().collect()))
    }
}

/// The least that so many members which count can weigh, for each number up to `at_least`.
fn lightest_sums(terms: &Terms, at_least: u64) -> Vec<i64> {
    let mut weights = Vec::new();
    for term in terms.iter() {
        let lightest = term.atoms.iter().map(|atom| atom.value as i64).find(|weight| *weight > 0);
        weights.extend((0..term.copies).filter_map(|_| lightest));
    }
    weights.sort_unstable();
    // If too few can count, no outcome is kept whatever is put here.
    weights.resize(at_least as usize, 0);
    let sums = weights.into_iter().scan(0, |sum, weight| {
        *sum += weight;
        Some(*sum)
    });
    std::iter::once(0).chain(sums).collect()
}
