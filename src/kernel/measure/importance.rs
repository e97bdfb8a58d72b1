//! Which members matter most.

use super::bounds::{both_ways, relative_gap, warn_of_estimate};
use super::members::finite;
use super::series::all_others;
use super::{Member, Method, Pass};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{Block, Group, Shape, Subject, System};
use crate::kernel::sum::{ABOVE_ZERO, Atom, Need, Parts, bar_of, pivots};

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
struct Stakes {
    down_at_best: f64,
    birnbaum: f64,
    improvement: f64,
}

impl Stakes {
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

/// A row for each entry of a system or series, or one for a component.
pub fn importance(subject: Subject, at: Option<f64>, context: &Context) -> Result<Vec<Importance>> {
    let stakes = |pass: &Pass| pass.stakes(subject.block, subject.demand);
    let mut both = both_ways(subject, at, Method::Auto, context, stakes)?;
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
    let is_lost = |stakes: &Stakes| stakes.down_at_best + stakes.improvement < super::TINY;
    if both.first.first().is_some_and(is_lost) && !Pass::never_down(subject, at, context)? {
        super::warn_of_underflow("unavailability", "ratios of importance", context);
    }
    Ok(both.first.into_iter().map(Stakes::importance).collect())
}

impl Pass<'_> {
    fn stakes(&self, block: &Block, given: Option<&Demand>) -> Result<Vec<Stakes>> {
        let demand = self.demand(block, given)?;
        let bar = [Atom {
            value: demand.as_ref().and_then(|d| d.as_fixed()).map_or(ABOVE_ZERO, bar_of),
            chance: 1.0,
        }];
        let random = demand.as_deref().filter(|demand| demand.as_fixed().is_none());
        let need = random.map_or(Need::Bars(&bar), Need::Random);
        match &block.shape {
            Shape::Component(_) => {
                self.in_series(&[Group { block: block.clone(), copies: 1 }], need)
            }
            Shape::Series(groups) => self.in_series(groups, need),
            Shape::System(system) if system.is_coupled() => {
                let field = if system.crews.is_some() { "crews" } else { "halt_when_down" };
                Err(Cause::Unsupported.error(
                    format!("`importance` needs independent members, and `{field}` ties them together"),
                    format!("leave `{field}` out, or compare `unavailability` with and without a better member"),
                ))
            }
            Shape::System(system) => self.in_system(system, need),
            Shape::Mixture(_) => Err(Cause::Unsupported.error(
                "a `mixture` has no members of its own to rank",
                "ask for the `importance` of each block in it",
            )),
        }
    }

    fn in_system(&self, system: &System, need: Need) -> Result<Vec<Stakes>> {
        let count_alone = matches!(need, Need::Bars([bar]) if bar.value <= ABOVE_ZERO);
        let (mut parts, mut indices) = (Parts::default(), Vec::new());
        self.entries(system, |index, member| {
            let (mut own, ends) = (Parts::default(), self.extremes(member)?);
            let ends = ends.map(|end| if count_alone { f64::from(end > 0.0) } else { end });
            if count_alone {
                own.push_indicator(self.counts(member, ABOVE_ZERO)?, 1);
            } else {
                self.push(member, &mut own)?;
            }
            // Totals of a nested system differ by rounding, according to the way they were added.
            let held = |a: &Atom| Atom { value: a.value.max(ends[0]).min(ends[1]), ..*a };
            let ends = ends.map(|value| Atom { value, chance: 0.0 });
            parts.push(own.atoms().iter().map(held).chain(ends), member.copies);
            indices.push(index);
            Ok(())
        })?;
        finite(&parts)?;
        let mut all = vec![Stakes::default(); system.members.len()];
        let pivots = pivots(&parts, system.at_least, need, &self.job)?;
        for ((index, part), pivot) in indices.into_iter().zip(parts.iter()).zip(pivots) {
            let stakes = &mut all[index];
            stakes.down_at_best = pivot.beyond;
            for (atom, step) in part.atoms.iter().zip(pivot.steps).rev() {
                stakes.improvement += atom.chance * stakes.birnbaum;
                stakes.birnbaum += step;
            }
        }
        Ok(all)
    }

    fn in_series(&self, groups: &[Group], need: Need) -> Result<Vec<Stakes>> {
        let ends = |group: &Group| match group.copies {
            0 => Ok([f64::INFINITY; 2]),
            _ => self.extremes(Member::alone(&group.block)),
        };
        let ends: Vec<[f64; 2]> = groups.iter().map(ends).collect::<Result<_>>()?;
        let laws = self.laws_if_many(groups, need)?;
        let bars = need.bars(|| {
            let weights = laws.iter().flatten().flat_map(|law| law.outcomes().map(|a| a.value));
            let mut weights: Vec<f64> = weights.chain(ends.iter().flatten().copied()).collect();
            weights.retain(|weight| weight.is_finite());
            weights.sort_by(f64::total_cmp);
            Ok(weights)
        })?;
        let mut all = vec![Stakes::default(); groups.len()];
        for bar in bars.into_iter().filter(|bar| bar.value > 0.0) {
            let each = self.each_reaching(groups, &laws, bar.value)?;
            for (index, others) in all_others(&each).into_iter().enumerate() {
                let (stakes, [worst, best]) = (&mut all[index], ends[index]);
                if best < bar.value {
                    stakes.down_at_best += bar.chance;
                    continue;
                }
                stakes.down_at_best += bar.chance * others.down;
                stakes.birnbaum += bar.chance * others.up * f64::from(worst < bar.value);
                stakes.improvement += bar.chance * others.up * each[index].0.down;
            }
        }
        Ok(all)
    }
}
