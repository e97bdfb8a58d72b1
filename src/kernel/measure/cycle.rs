//! How often a block goes down in the long run, with no joint chain.
//!
//! Only one component moves at a time. Each block hands every member the bars that the member's
//! weight must reach for the whole to be up, with the chance that the rest leave it each bar. A
//! component then sums its flows that fall through them.

use super::bounds::{both_ways, relative_gap, warn_of_estimate};
use super::laws::possible;
use super::members::finite;
use super::pass::present;
use super::series::all_others;
use super::{Member, Method, Pass};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::model::{Block, Component, Group, Law, Shape, Subject, System, Timed};
use crate::kernel::sum::{ABOVE_ZERO, Atom, Need, Parts, bar_of, pivots};
use crate::kernel::{joint, markov};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cycle {
    /// Per hour.
    pub frequency: f64,
    pub up: f64,
    pub down: f64,
}

pub fn cycle(subject: Subject, context: &Context) -> Result<Cycle> {
    if subject.block.summary.coupled {
        let (frequency, chances) = joint::cycle(subject, context)?;
        return Ok(Cycle { frequency, up: chances.up, down: chances.down });
    } else if subject.block.summary.uses_time {
        return Err(Cause::Unsupported.error(
            "this block uses `time`, so it has no long run in which to count its failures",
            "give it fixed rates, weights, floors and demands",
        ));
    }
    let both = both_ways(subject, None, Method::Auto, context, |pass| {
        require_rates(subject.block, subject.demand)?;
        let frequency = pass.failures(subject.block, subject.demand)?;
        Ok((frequency, pass.status(subject.block, subject.demand)?.settled()))
    })?;
    let figures = [both.map(|c| c.0), both.map(|c| c.1.up), both.map(|c| c.1.down)];
    if both.second.is_some() {
        let gaps = figures.map(|figure| figure.ends()).map(|(low, high)| relative_gap(low, high));
        warn_of_estimate("result", gaps.into_iter().fold(0.0, f64::max), context);
    }
    let [frequency, up, down] = figures.map(|figure| figure.centre());
    Ok(Cycle { frequency, up, down })
}

pub fn mean_up_time(subject: Subject, context: &Context) -> Result<f64> {
    let Cycle { frequency, up, .. } = cycle(subject, context)?;
    if up < super::TINY {
        super::warn_of_underflow("availability", "mean up time", context);
    }
    Ok(if up == 0.0 { 0.0 } else { up / frequency })
}

pub fn mean_down_time(subject: Subject, context: &Context) -> Result<f64> {
    let Cycle { frequency, down, .. } = cycle(subject, context)?;
    if down < super::TINY && !Pass::never_down(subject, None, context)? {
        super::warn_of_underflow("unavailability", "mean down time", context);
    }
    Ok(if down == 0.0 { 0.0 } else { down / frequency })
}

fn random_demand() -> Error {
    Cause::Unsupported.error(
        "a random `demand` does not say how often it changes, so failures cannot be counted",
        "use a fixed demand",
    )
}

fn require_rates(block: &Block, given: Option<&Demand>) -> Result<()> {
    let own = if let Shape::System(system) = &block.shape { system.demand.as_ref() } else { None };
    if given.or(own.and_then(Timed::fixed)).is_some_and(|demand| demand.as_fixed().is_none()) {
        return Err(random_demand());
    }
    match &block.shape {
        Shape::Component(Component { law: Law::Chances(_), levels, .. }) if levels.len() > 1 => {
            let name = block.name.as_ref().map_or("a component".into(), |name| format!("`{name}`"));
            Err(Cause::Unsupported.error(
                format!("{name} has `probabilities` but no `rates`, so it cannot be followed through time"),
                "give it `rates`, or use `repairable(weight, mttf:, mttr:)`",
            ))
        }
        Shape::Component(_) => Ok(()),
        Shape::System(System { members: groups, .. }) | Shape::Series(groups) => {
            present(groups).try_for_each(|group| require_rates(&group.block, None))
        }
        Shape::Mixture(cases) => possible(cases).try_for_each(|case| require_rates(&case.0, given)),
    }
}

impl Pass<'_> {
    fn own_bar(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let Some(demand) = self.demand(block, given)? else { return Ok(ABOVE_ZERO) };
        demand.as_fixed().map(bar_of).ok_or_else(random_demand)
    }

    fn failures(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let bars = [Atom { value: self.own_bar(block, given)?, chance: 1.0 }];
        match &block.shape {
            Shape::Mixture(cases) => possible(cases)
                .map(|(block, chance)| Ok(chance * self.failures(block, given)?))
                .sum(),
            Shape::System(system) => self.falls_of_system(system, &bars),
            _ if bars[0].value > 0.0 => self.falls(Member::alone(block), &bars),
            _ => Ok(0.0),
        }
    }

    /// How often one copy's weight falls through a bar, summed by the bars' chances. They are
    /// ascending and above 0.
    fn falls(&self, member: Member, bars: &[Atom]) -> Result<f64> {
        self.job.context.proceed()?;
        let raised = |least: f64| -> Vec<Atom> {
            bars.iter().map(|bar| Atom { value: bar.value.max(least), ..*bar }).collect()
        };
        match &member.block.shape {
            _ if bars.is_empty() => Ok(0.0),
            Shape::Component(component) => self.falls_of_component(member, component, bars),
            Shape::System(system) => self.falls_of_system(
                system,
                &raised(member.floor.max(self.own_bar(member.block, None)?)),
            ),
            Shape::Series(groups) => self.falls_of_series(groups, &raised(member.floor)),
            Shape::Mixture(cases) => possible(cases)
                .map(|(block, chance)| Ok(chance * self.falls(Member { block, ..member }, bars)?))
                .sum(),
        }
    }

    fn falls_of_component(
        &self,
        member: Member,
        component: &Component,
        bars: &[Atom],
    ) -> Result<f64> {
        let Law::Chain(chain) = &component.law else { return Ok(0.0) };
        let (weights, rates) = (self.timed(&component.weights)?, self.timed(&chain.rates)?);
        let chances = markov::state_chances(component, None, self.job.context)?;
        let reached = |(state, weight): (usize, &f64)| {
            bars.partition_point(|bar| bar.value <= member.counted_in(component, state, *weight))
        };
        let reached: Vec<usize> = weights.iter().enumerate().map(reached).collect();
        let mut falls = 0.0;
        for (from, &before) in reached.iter().enumerate() {
            for (to, &after) in reached.iter().enumerate() {
                if after < before && rates[(from, to)] > 0.0 {
                    let passed: f64 = bars[after..before].iter().map(|bar| bar.chance).sum();
                    falls += chances[from] * rates[(from, to)] * passed;
                }
            }
        }
        Ok(falls)
    }

    fn falls_of_system(&self, system: &System, bars: &[Atom]) -> Result<f64> {
        let count_alone = bars.iter().all(|bar| bar.value <= ABOVE_ZERO);
        let (mut parts, mut members) = (Parts::default(), Vec::new());
        self.members(system, 1, &mut |member| {
            members.push(member);
            if count_alone {
                parts.push_indicator(self.counts(member, ABOVE_ZERO)?, member.copies);
                return Ok(());
            }
            self.push(member, &mut parts)
        })?;
        finite(&parts)?;
        let (pivots, mut falls) =
            (pivots(&parts, system.at_least, Need::Bars(bars), &self.job)?, 0.0);
        for ((member, part), pivot) in members.into_iter().zip(parts.iter()).zip(pivots) {
            let bar = |atom: &Atom| if count_alone { ABOVE_ZERO } else { bar_of(atom.value) };
            let steps = part.atoms.iter().zip(pivot.steps).filter(|step| step.1 > 0.0);
            let own: Vec<_> =
                steps.map(|(atom, chance)| Atom { value: bar(atom), chance }).collect();
            falls += member.copies as f64 * self.falls(member, &own)?;
        }
        Ok(falls)
    }

    fn falls_of_series(&self, groups: &[Group], bars: &[Atom]) -> Result<f64> {
        let laws = self.laws_if_many(groups, Need::Bars(bars))?;
        let mut own: Vec<Vec<Atom>> = vec![Vec::new(); groups.len()];
        for bar in bars {
            let each = self.each_reaching(groups, &laws, bar.value)?;
            for (index, others) in all_others(&each).into_iter().enumerate() {
                let chance = bar.chance * others.up;
                // Bars between the same two weights of a member are all one to it.
                let rank = |value: f64| laws[index].as_ref().map(|law| law.count_below(value));
                match own[index].last_mut() {
                    Some(last) if rank(last.value) == rank(bar.value) => last.chance += chance,
                    _ => own[index].push(Atom { chance, ..*bar }),
                }
            }
        }
        let each = groups.iter().zip(own).filter(|(group, _)| group.copies > 0);
        each.map(|(g, bars)| Ok(g.copies as f64 * self.falls(Member::alone(&g.block), &bars)?))
            .sum()
    }
}
