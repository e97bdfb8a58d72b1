//! How often a block goes down in the long run, with no joint chain.
//!
//! Only one component moves at a time. Each block hands every member the thresholds that the
//! member's weight must reach for the whole to be up, with the probability that the rest leave it
//! each threshold. A component then sums its flows that fall through them.

use super::bounds::{both_ways, relative_gap, warn_of_estimate};
use super::evaluator::present;
use super::members::finite;
use super::performance::possible;
use super::series::all_others;
use super::{Evaluator, Member, Method};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::model::{Block, Component, Dynamics, Group, Shape, Subject, System, Timed};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use crate::kernel::ugf::{Atom, Need, Terms, criticalities};
use crate::kernel::{joint, state_probabilities};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FailureCycle {
    /// Per hour.
    pub frequency: f64,
    pub up: f64,
    pub down: f64,
}

pub fn failure_cycle(subject: Subject, context: &Context) -> Result<FailureCycle> {
    if subject.block.summary.coupled {
        let (frequency, probabilities) = joint::cycle(subject, context)?;
        return Ok(FailureCycle { frequency, up: probabilities.up, down: probabilities.down });
    } else if subject.block.summary.uses_time {
        return Err(Cause::Unsupported.error(
            "this block uses `time`, so it has no long run in which to count its failures",
            "give it fixed rates, weights, floors and demands",
        ));
    }
    let both = both_ways(subject, None, Method::Auto, context, |evaluator| {
        require_rates(subject.block, subject.demand)?;
        let frequency = evaluator.failures(subject.block, subject.demand)?;
        Ok((frequency, evaluator.status(subject.block, subject.demand)?.settled()))
    })?;
    let figures = [both.map(|c| c.0), both.map(|c| c.1.up), both.map(|c| c.1.down)];
    if both.second.is_some() {
        let gaps = figures.map(|figure| figure.ends()).map(|(low, high)| relative_gap(low, high));
        warn_of_estimate("result", gaps.into_iter().fold(0.0, f64::max), context);
    }
    let [frequency, up, down] = figures.map(|figure| figure.centre());
    Ok(FailureCycle { frequency, up, down })
}

pub fn mean_up_time(subject: Subject, context: &Context) -> Result<f64> {
    let FailureCycle { frequency, up, .. } = failure_cycle(subject, context)?;
    if up < super::TINY {
        super::warn_of_underflow("availability", "mean up time", context);
    }
    Ok(if up == 0.0 { 0.0 } else { up / frequency })
}

pub fn mean_down_time(subject: Subject, context: &Context) -> Result<f64> {
    let FailureCycle { frequency, down, .. } = failure_cycle(subject, context)?;
    if down < super::TINY && !Evaluator::never_down(subject, None, context)? {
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
        Shape::Component(Component { dynamics: Dynamics::Probabilities(_), levels, .. })
            if levels.len() > 1 =>
        {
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

impl Evaluator<'_> {
    fn own_threshold(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let Some(demand) = self.demand(block, given)? else { return Ok(ABOVE_ZERO) };
        demand.as_fixed().map(threshold_of).ok_or_else(random_demand)
    }

    fn failures(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let thresholds = [Atom { value: self.own_threshold(block, given)?, probability: 1.0 }];
        match &block.shape {
            Shape::Mixture(cases) => possible(cases)
                .map(|(block, probability)| Ok(probability * self.failures(block, given)?))
                .sum(),
            Shape::System(system) => self.down_crossings_of_system(system, &thresholds),
            _ if thresholds[0].value > 0.0 => {
                self.down_crossings(Member::alone(block), &thresholds)
            }
            _ => Ok(0.0),
        }
    }

    /// How often one copy's weight falls through a threshold, summed by the thresholds'
    /// probabilities. They are ascending and above 0.
    fn down_crossings(&self, member: Member, thresholds: &[Atom]) -> Result<f64> {
        self.job.context.proceed()?;
        let raised = |least: f64| -> Vec<Atom> {
            thresholds
                .iter()
                .map(|threshold| Atom { value: threshold.value.max(least), ..*threshold })
                .collect()
        };
        match &member.block.shape {
            _ if thresholds.is_empty() => Ok(0.0),
            Shape::Component(component) => {
                self.down_crossings_of_component(member, component, thresholds)
            }
            Shape::System(system) => self.down_crossings_of_system(
                system,
                &raised(member.floor.max(self.own_threshold(member.block, None)?)),
            ),
            Shape::Series(groups) => self.down_crossings_of_series(groups, &raised(member.floor)),
            Shape::Mixture(cases) => possible(cases)
                .map(|(block, probability)| {
                    Ok(probability * self.down_crossings(Member { block, ..member }, thresholds)?)
                })
                .sum(),
        }
    }

    fn down_crossings_of_component(
        &self,
        member: Member,
        component: &Component,
        thresholds: &[Atom],
    ) -> Result<f64> {
        let Dynamics::Chain(chain) = &component.dynamics else { return Ok(0.0) };
        let (weights, rates) = (self.timed(&component.weights)?, self.timed(&chain.rates)?);
        let probabilities = state_probabilities(component, None, self.job.context)?;
        let reached = |(state, weight): (usize, &f64)| {
            thresholds.partition_point(|threshold| {
                threshold.value <= member.counted_in(component, state, *weight)
            })
        };
        let reached: Vec<usize> = weights.iter().enumerate().map(reached).collect();
        let mut down_crossings = 0.0;
        for (from, &before) in reached.iter().enumerate() {
            for (to, &after) in reached.iter().enumerate() {
                if after < before && rates[(from, to)] > 0.0 {
                    let passed: f64 = thresholds[after..before]
                        .iter()
                        .map(|threshold| threshold.probability)
                        .sum();
                    down_crossings += probabilities[from] * rates[(from, to)] * passed;
                }
            }
        }
        Ok(down_crossings)
    }

    fn down_crossings_of_system(&self, system: &System, thresholds: &[Atom]) -> Result<f64> {
        let count_alone = thresholds.iter().all(|threshold| threshold.value <= ABOVE_ZERO);
        let (mut terms, mut members) = (Terms::default(), Vec::new());
        self.members(system, 1, &mut |member| {
            members.push(member);
            if count_alone {
                terms.push_indicator(self.counts(member, ABOVE_ZERO)?, member.copies);
                return Ok(());
            }
            self.push(member, &mut terms)
        })?;
        finite(&terms)?;
        let (criticalities, mut down_crossings) =
            (criticalities(&terms, system.at_least, Need::Thresholds(thresholds), &self.job)?, 0.0);
        for ((member, term), criticality) in
            members.into_iter().zip(terms.iter()).zip(criticalities)
        {
            let threshold =
                |atom: &Atom| if count_alone { ABOVE_ZERO } else { threshold_of(atom.value) };
            let steps = term.atoms.iter().zip(criticality.steps).filter(|step| step.1 > 0.0);
            let own: Vec<_> = steps
                .map(|(atom, probability)| Atom { value: threshold(atom), probability })
                .collect();
            down_crossings += member.copies as f64 * self.down_crossings(member, &own)?;
        }
        Ok(down_crossings)
    }

    fn down_crossings_of_series(&self, groups: &[Group], thresholds: &[Atom]) -> Result<f64> {
        let pmfs = self.pmfs_if_many(groups, Need::Thresholds(thresholds))?;
        let mut own: Vec<Vec<Atom>> = vec![Vec::new(); groups.len()];
        for threshold in thresholds {
            let each = self.each_reaching(groups, &pmfs, threshold.value)?;
            for (index, others) in all_others(&each).into_iter().enumerate() {
                let probability = threshold.probability * others.up;
                // Thresholds between the same two weights of a member are all one to it.
                let rank = |value: f64| pmfs[index].as_ref().map(|pmf| pmf.count_below(value));
                match own[index].last_mut() {
                    Some(last) if rank(last.value) == rank(threshold.value) => {
                        last.probability += probability
                    }
                    _ => own[index].push(Atom { probability, ..*threshold }),
                }
            }
        }
        let each = groups.iter().zip(own).filter(|(group, _)| group.copies > 0);
        each.map(|(g, thresholds)| {
            Ok(g.copies as f64 * self.down_crossings(Member::alone(&g.block), &thresholds)?)
        })
        .sum()
    }
}
