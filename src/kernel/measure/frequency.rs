//! The failure frequency, as the rate of down-crossings of the demand, with no joint chain.
//!
//! Only one component moves at a time, so f = Σ over components and their moves of the flow of the
//! move times the probability that the rest make it critical. Each block hands every member the
//! thresholds that the member's weight must reach for the whole to be up, with the probability that the
//! rest leave it each one. A component then sums its flows that fall through them.
//! Reference: Barlow and Proschan, "Importance of system components and fault tree events",
//! Stochastic Processes and their Applications 3 (1975).

use super::bounds::{both_ways, relative_gap, warn_of_estimate};
use super::evaluator::View;
use super::members::finite;
use super::performance::possible;
use super::series::all_others;
use super::{Evaluator, Member, Method};
use crate::kernel::component::{line_flows, no_long_run};
use crate::kernel::context::Context;
use crate::kernel::coupled;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::model::{
    Block, Component, Group, Node, Shape, Subject, System, Timed, UNLIMITED, UpDown, fixed_demand,
};
use crate::kernel::tie::{ABOVE_ZERO, TIE, threshold_of};
use crate::kernel::ugf::{Atom, Need, Terms, criticalities};
use crate::kernel::up_down::NEITHER;

pub(super) const NEEDER: &str = "the frequency of failure";

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FailureCycle {
    /// Per hour.
    pub frequency: f64,
    pub up: f64,
    pub down: f64,
}

/// In the long run.
pub fn failure_cycle(subject: Subject, context: &Context) -> Result<FailureCycle> {
    if subject.block.summary.follows_calendar() {
        return Err(no_long_run(subject.block.summary.has_every));
    }
    subject.check_followable(NEEDER)?;
    let both = both_ways(subject, None, Method::Auto, context, |evaluator| {
        let (frequency, status) = evaluator.cycle(subject.block, subject.demand)?;
        Ok((frequency, status.settled()))
    })?;
    let figures = [both.map(|c| c.0), both.map(|c| c.1.up), both.map(|c| c.1.down)];
    if both.second.is_some() {
        let gaps = figures.map(|figure| figure.ends()).map(|(low, high)| relative_gap(low, high));
        warn_of_estimate("result", gaps.into_iter().fold(0.0, f64::max), context);
    }
    let [frequency, up, down] = figures.map(|figure| figure.centre());
    Ok(FailureCycle { frequency, up, down })
}

impl FailureCycle {
    pub fn mean_up_time(self, context: &Context) -> f64 {
        if self.up < super::TINY {
            super::warn_of_underflow("availability", "mean up time", context);
        }
        if self.up == 0.0 { 0.0 } else { self.up / self.frequency }
    }

    pub fn mean_down_time(self, subject: Subject, context: &Context) -> Result<f64> {
        if self.down < super::TINY && !super::never_down(subject, None, context)? {
            super::warn_of_underflow("unavailability", "mean down time", context);
        }
        Ok(if self.down == 0.0 { 0.0 } else { self.down / self.frequency })
    }
}

impl Evaluator<'_> {
    fn own_threshold(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let Some(demand) = self.demand(block, given)? else { return Ok(ABOVE_ZERO) };
        fixed_demand(&demand, NEEDER, block.name.as_deref()).map(threshold_of)
    }

    /// How often it goes down, and its probabilities of being up and down.
    pub(super) fn cycle(&self, block: &Block, given: Option<&Demand>) -> Result<(f64, UpDown)> {
        let block = &*self.modular(block)?;
        match View::of(block) {
            View::Mixture(cases) => {
                possible(cases).try_fold((0.0, NEITHER), |sum, (case, probability)| {
                    let (frequency, status) = self.cycle(case, given)?;
                    Ok((sum.0 + probability * frequency, sum.1.plus(status.times(*probability))))
                })
            }
            View::Coupled => {
                let threshold = self.own_threshold(block, given)?;
                match self.by_product_form(block, |form| form.cycle(threshold, &self.job))? {
                    Some(cycle) => Ok(cycle),
                    None => coupled::cycle(Subject { block, demand: given }, self.job.context),
                }
            }
            _ => Ok((self.failures(block, given)?, self.status(block, given)?)),
        }
    }

    /// How often it goes down by moves that have a rate. Coupled parts need the long run.
    pub(super) fn failures(&self, block: &Block, given: Option<&Demand>) -> Result<f64> {
        let block = &*self.modular(block)?;
        if let View::Mixture(cases) = View::of(block) {
            return possible(cases)
                .map(|(case, probability)| Ok(probability * self.failures(case, given)?))
                .sum();
        }
        self.falls(block, &[Atom { value: self.own_threshold(block, given)?, probability: 1.0 }])
    }

    /// How often a block's performance falls through a threshold, or too few members come to count,
    /// summed by the thresholds' probabilities. They ascend.
    pub(super) fn falls(&self, block: &Block, thresholds: &[Atom]) -> Result<f64> {
        self.job.context.proceed()?;
        let positive = &thresholds[thresholds.partition_point(|it| it.value <= 0.0)..];
        match View::of(block) {
            View::Sum(system) => self.down_crossings_of_system(system, thresholds),
            View::Entangled => self.entangled_falls(block, thresholds),
            _ if positive.is_empty() => Ok(0.0),
            View::Component(component) => {
                self.down_crossings_of_component(Member::alone(block), component, positive)
            }
            View::Series(groups) => self.down_crossings_of_series(groups, positive),
            View::Mixture(cases) => possible(cases)
                .map(|(case, probability)| {
                    Ok(probability * self.down_crossings(Member::alone(case), positive)?)
                })
                .sum(),
            View::Support(support) => {
                let probability = positive
                    .iter()
                    .filter(|it| it.value <= UNLIMITED)
                    .map(|it| it.probability)
                    .sum();
                self.down_crossings(
                    Member::alone(support),
                    &[Atom { value: ABOVE_ZERO, probability }],
                )
            }
            View::Coupled => positive
                .iter()
                .map(|it| Ok(it.probability * self.coupled_falls(block, it.value)?))
                .sum(),
        }
    }

    /// Likewise for one copy's weight as a member. The thresholds are above 0.
    pub(super) fn down_crossings(&self, member: Member, thresholds: &[Atom]) -> Result<f64> {
        if thresholds.is_empty() {
            return Ok(0.0);
        } else if let Some(component) = member.block.as_component() {
            return self.down_crossings_of_component(member, component, thresholds);
        }
        let least = member.admission.floor.max(self.own_threshold(member.block, None)?);
        let mut raised: Vec<Atom> =
            thresholds.iter().map(|it| Atom { value: it.value.max(least), ..*it }).collect();
        raised.dedup_by(|next, kept| {
            kept.probability += if next.value == kept.value { next.probability } else { 0.0 };
            next.value == kept.value
        });
        self.falls(member.block, &raised)
    }

    /// A coupled member keeps its own demand, which may steer it, so the threshold goes around it.
    fn coupled_falls(&self, block: &Block, threshold: f64) -> Result<f64> {
        if let Some(cycle) = self.by_product_form(block, |form| form.cycle(threshold, &self.job))? {
            return Ok(cycle.0);
        }
        let demand =
            (threshold > ABOVE_ZERO).then(|| Demand::fixed(threshold / (1.0 - TIE))).transpose()?;
        let around = System {
            members: vec![Group::one(block.clone())],
            demand: demand.map(Timed::Fixed),
            ..System::default()
        };
        let is_own = threshold == self.own_threshold(block, None)?;
        let block = if is_own { block.clone() } else { Node::block(None, Shape::System(around)) };
        Ok(coupled::cycle(Subject::own(&block), self.job.context)?.0)
    }

    fn down_crossings_of_component(
        &self,
        member: Member,
        component: &Component,
        thresholds: &[Atom],
    ) -> Result<f64> {
        let weights = self.timed(&component.weights)?;
        let reached = |(&weight, &level): (&f64, &f64)| {
            thresholds.partition_point(|it| it.value <= member.admission.counted_at(weight, level))
        };
        let reached: Vec<usize> = weights.iter().zip(&component.levels).map(reached).collect();
        let mut down_crossings = 0.0;
        for (line, flow) in
            component.lines().iter().zip(line_flows(component, self.at, self.job.context)?)
        {
            for (to, share) in
                line.possible_targets().filter(|(to, _)| reached[*to] < reached[line.from])
            {
                let passed =
                    thresholds[reached[to]..reached[line.from]].iter().map(|it| it.probability);
                down_crossings += flow * share * passed.sum::<f64>();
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
