//! Importance measures: Birnbaum, improvement potential, Fussell–Vesely, risk achievement worth and
//! risk reduction worth. For independent members they come from each one's criticality, in one pass.
//! Reference: Rausand and Høyland, *System Reliability Theory*, 2nd edition (Wiley, 2004), chapter 5.

use super::bounds::{both_ways, relative_gap, warn_of_estimate};
use super::members::finite;
use super::series::all_others;
use super::{Evaluator, Member, Method};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{Block, Group, Shape, Subject, System};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use crate::kernel::ugf::{Atom, Need, Terms, criticalities};

/// With U the unavailability, and U⁺ and U⁻ the same with one copy held at its best and worst.
/// A ratio of 0 to 0 is taken as no change.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Importance {
    /// U⁻ − U⁺
    pub birnbaum: f64,
    /// U − U⁺
    pub improvement: f64,
    /// 1 − U⁺/U
    pub fussell_vesely: f64,
    /// U⁻/U
    pub raw: f64,
    /// U/U⁺
    pub rrw: f64,
}

/// The three figures that the others come from without any subtraction.
#[derive(Clone, Copy, Default)]
pub(super) struct Contrast {
    pub down_at_best: f64,
    pub birnbaum: f64,
    pub improvement: f64,
}

impl Contrast {
    fn importance(self) -> Importance {
        let Self { down_at_best, birnbaum, improvement } = self;
        let down = down_at_best + improvement;
        let ratio = |a: f64, b: f64| if a == b { 1.0 } else { a / b };
        Importance {
            birnbaum: birnbaum.min(1.0),
            improvement: improvement.min(1.0),
            fussell_vesely: if down > 0.0 { improvement / down } else { 0.0 },
            raw: ratio(down_at_best + birnbaum, down),
            rrw: ratio(down, down_at_best),
        }
    }
}

/// A row for each entry of a system or series, for each link of a network, or one for a component. Then
/// one for each of `Node::shared_parts`.
pub fn importance(subject: Subject, at: Option<f64>, context: &Context) -> Result<Vec<Importance>> {
    let contrast = |evaluator: &Evaluator| evaluator.contrast(subject.block, subject.demand);
    let mut both = both_ways(subject, at, Method::Auto, context, contrast)?;
    if let Some(second) = both.second {
        let mut gap = 0.0f64;
        for (a, b) in both.first.iter_mut().zip(second) {
            let mut middle = |a: f64, b: f64| {
                gap = gap.max(relative_gap(a, b));
                a.midpoint(b)
            };
            a.down_at_best = middle(a.down_at_best, b.down_at_best);
            a.birnbaum = middle(a.birnbaum, b.birnbaum);
            a.improvement = middle(a.improvement, b.improvement);
        }
        warn_of_estimate("importance", gap, context);
    }
    let is_lost = |contrast: &Contrast| contrast.down_at_best + contrast.improvement < super::TINY;
    if both.first.first().is_some_and(is_lost) && !super::never_down(subject, at, context)? {
        super::warn_of_underflow("unavailability", "ratios of importance", context);
    }
    Ok(both.first.into_iter().map(Contrast::importance).collect())
}

impl Evaluator<'_> {
    fn contrast(&self, block: &Block, given: Option<&Demand>) -> Result<Vec<Contrast>> {
        let is_plain = |shape: &Shape| match shape {
            Shape::System(system) => !system.is_coupled(),
            Shape::Component(_) | Shape::Series(_) => true,
            Shape::Mixture(_) | Shape::Support(_) | Shape::Shared(_) | Shape::Network(_) => false,
        };
        if let Shape::Mixture(_) = block.unshared().shape {
            return Err(Cause::Unsupported.error(
                "a `mixture` has no members of its own to rank",
                "ask for the `importance` of each block in it",
            ));
        } else if block.summary.shares || !is_plain(&block.shape) {
            return self.contrast_by_holding(block, given);
        }
        let demand = self.demand(block, given)?;
        let threshold = [Atom {
            value: demand.as_ref().and_then(|d| d.as_fixed()).map_or(ABOVE_ZERO, threshold_of),
            probability: 1.0,
        }];
        let random = demand.as_deref().filter(|demand| demand.as_fixed().is_none());
        let need = random.map_or(Need::Thresholds(&threshold), Need::Random);
        match &block.shape {
            Shape::System(system) => self.in_system(system, need),
            Shape::Series(groups) => self.in_series(groups, need),
            _ => self.in_series(&[Group::one(block.clone())], need),
        }
    }

    /// The least and the most that a member adds. With spares, the most may come when a part is worn.
    pub(super) fn reach(&self, member: Member) -> Result<[f64; 2]> {
        let [worst, best] = self.extremes(member)?;
        if !(member.block.summary.coupled && member.block.summary.needs_plant) {
            return Ok([worst, best]);
        }
        let pmf = self.weight_pmf(&*self.modular(member.block)?)?;
        Ok([
            worst,
            pmf.outcomes().map(|atom| member.admission.counted(atom.value)).fold(best, f64::max),
        ])
    }

    fn in_system(&self, system: &System, need: Need) -> Result<Vec<Contrast>> {
        let count_alone =
            matches!(need, Need::Thresholds([threshold]) if threshold.value <= ABOVE_ZERO);
        let (mut terms, mut indices) = (Terms::default(), Vec::new());
        self.entries(system, |index, member| {
            let (mut own, ends) = (Terms::default(), self.reach(member)?);
            let ends = ends.map(|end| if count_alone { f64::from(end > 0.0) } else { end });
            if count_alone {
                own.push_indicator(self.counts(member, ABOVE_ZERO)?, 1);
            } else {
                self.push(member, &mut own)?;
            }
            // Totals of a nested system differ by rounding, according to the way they were added.
            let held = |a: &Atom| Atom { value: a.value.max(ends[0]).min(ends[1]), ..*a };
            let ends = ends.map(|value| Atom { value, probability: 0.0 });
            terms.push(own.atoms().iter().map(held).chain(ends), member.copies);
            indices.push(index);
            Ok(())
        })?;
        finite(&terms)?;
        let mut all = vec![Contrast::default(); system.members.len()];
        let criticalities = criticalities(&terms, system.at_least, need, &self.job)?;
        for ((index, term), criticality) in indices.into_iter().zip(terms.iter()).zip(criticalities)
        {
            let contrast = &mut all[index];
            contrast.down_at_best = criticality.beyond;
            for (atom, step) in term.atoms.iter().zip(criticality.steps).rev() {
                contrast.improvement += atom.probability * contrast.birnbaum;
                contrast.birnbaum += step;
            }
        }
        Ok(all)
    }

    fn in_series(&self, groups: &[Group], need: Need) -> Result<Vec<Contrast>> {
        let ends = |group: &Group| match group.copies {
            0 => Ok([f64::INFINITY; 2]),
            _ => self.reach(Member::alone(&group.block)),
        };
        let ends: Vec<[f64; 2]> = groups.iter().map(ends).collect::<Result<_>>()?;
        let pmfs = self.pmfs_if_many(groups, need)?;
        let thresholds = need.thresholds(|| {
            let weights = pmfs.iter().flatten().flat_map(|pmf| pmf.outcomes().map(|a| a.value));
            let mut weights: Vec<f64> = weights.chain(ends.iter().flatten().copied()).collect();
            weights.retain(|weight| weight.is_finite());
            weights.sort_by(f64::total_cmp);
            Ok(weights)
        })?;
        let mut all = vec![Contrast::default(); groups.len()];
        for threshold in thresholds.into_iter().filter(|threshold| threshold.value > 0.0) {
            let each = self.each_reaching(groups, &pmfs, threshold.value)?;
            for (index, others) in all_others(&each).into_iter().enumerate() {
                let (contrast, [worst, best]) = (&mut all[index], ends[index]);
                if best < threshold.value {
                    contrast.down_at_best += threshold.probability;
                    continue;
                }
                contrast.down_at_best += threshold.probability * others.down;
                contrast.birnbaum +=
                    threshold.probability * others.up * f64::from(worst < threshold.value);
                contrast.improvement += threshold.probability * others.up * each[index].0.down;
            }
        }
        Ok(all)
    }
}
