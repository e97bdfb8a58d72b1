//! Turns a block into parts, and refuses what cannot be followed through time.

use super::lumped::{Assembly, Combination, Copies, Part, STEADY, UnitType};
use crate::kernel::component::no_long_run;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::markov::Schedule;
use crate::kernel::model::{
    Block, Component, Dynamics, Group, Node, Numbers, Rates, Shape, Subject, System, Timed, meets,
};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

/// What a plan is for, which decides what may use `time`.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// The probabilities at one time, or in the long run. Only halting needs fixed weights.
    Instant(Option<f64>),
    /// The whole history. The text names the measure in a message.
    History { measure: &'static str, allows_ageing: bool },
}

/// Each part comes after its members.
pub struct LumpedModel {
    pub parts: Vec<Part>,
    pub root: Assembly,
}

impl LumpedModel {
    pub fn new(subject: Subject, purpose: Purpose, context: &Context) -> Result<Self> {
        let mut lumper = Lumper {
            purpose,
            context,
            parts: Vec::new(),
            by_address: FxHashMap::default(),
            by_numbers: FxHashMap::default(),
        };
        let root = lumper.assembly(subject.block, Place::Root(subject.demand), false)?;
        Ok(Self { parts: lumper.parts, root })
    }

    /// The plan of another root, with only the parts that it holds.
    pub(super) fn rooted(parts: &[Part], root: &Assembly) -> Self {
        let mut held = BTreeSet::new();
        let mut pending = vec![root];
        while let Some(assembly) = pending.pop() {
            for member in assembly.members.iter().filter(|member| held.insert(member.part)) {
                if let Part::Assembly(inner) = &parts[member.part] {
                    pending.push(inner);
                }
            }
        }
        let held: Vec<_> = held.into_iter().collect();
        let renumbered = |assembly: &Assembly| {
            let mut assembly = assembly.clone();
            for member in &mut assembly.members {
                member.part = held.partition_point(|&part| part < member.part);
            }
            assembly
        };
        let parts = held.iter().map(|&part| match &parts[part] {
            Part::Assembly(assembly) => Part::Assembly(renumbered(assembly)),
            unit => unit.clone(),
        });
        Self { parts: parts.collect(), root: renumbered(root) }
    }

    /// Gives the components whose rates use `time` their moves, from one schedule up to `end`.
    pub(super) fn schedule(&mut self, end: f64, context: &Context) -> Result<Option<Schedule>> {
        let mut units: Vec<_> = self.units_mut().filter(|unit| unit.ageing.is_some()).collect();
        if units.is_empty() || end <= 0.0 {
            return Ok(None);
        }
        // The first source has one rate of 1, which makes the slot `STEADY`.
        let steady = Timed::Fixed(Rates::from_row_slice(2, 2, &[0.0, 1.0, 0.0, 0.0]));
        let sources: Vec<_> =
            [&steady].into_iter().chain(units.iter().flat_map(|unit| &unit.ageing)).collect();
        let schedule = Schedule::new(&sources, end, context)?;
        (1..).zip(&mut units).for_each(|(source, unit)| unit.follow(&schedule.slots, source));
        Ok(Some(schedule))
    }

    /// How many groups and assemblies it has, with each copy of a nested assembly written out.
    pub fn places(&self) -> f64 {
        let of_assembly = |assembly: &Assembly, places: &[f64]| {
            let of = |member: &Copies| match self.parts[member.part] {
                Part::UnitType(_) => 1.0,
                Part::Assembly(_) => member.copies as f64 * places[member.part],
            };
            1.0 + assembly.members.iter().map(of).sum::<f64>()
        };
        of_assembly(&self.root, &for_each_part(&self.parts, |_| 1.0, of_assembly))
    }

    pub fn units_mut(&mut self) -> impl Iterator<Item = &mut UnitType> {
        self.parts.iter_mut().filter_map(|part| match part {
            Part::UnitType(unit) => Some(unit),
            Part::Assembly(_) => None,
        })
    }
}

/// A value for each part, from its members' values.
pub fn for_each_part<T>(
    parts: &[Part],
    of_unit: impl Fn(&UnitType) -> T,
    of_assembly: impl Fn(&Assembly, &[T]) -> T,
) -> Vec<T> {
    let mut values = Vec::with_capacity(parts.len());
    for part in parts {
        values.push(match part {
            Part::UnitType(unit) => of_unit(unit),
            Part::Assembly(assembly) => of_assembly(assembly, &values),
        });
    }
    values
}

/// How a block is named in a message.
pub fn called(name: Option<&str>, kind: &str) -> String {
    name.map_or_else(|| format!("a {kind}"), |name| format!("`{name}`"))
}

#[derive(Clone, Copy)]
enum Place<'a> {
    Root(Option<&'a Demand>),
    Inside,
}

/// The floor and level that a member must meet, and whether a system around it halts.
#[derive(Clone, Copy, Default)]
struct Admission {
    floor: f64,
    level: Option<f64>,
    halting: bool,
}

struct Lumper<'a> {
    purpose: Purpose,
    context: &'a Context<'a>,
    parts: Vec<Part>,
    by_address: FxHashMap<(*const Node, u64, Option<u64>, bool), usize>,
    by_numbers: FxHashMap<Vec<u64>, usize>,
}

impl Lumper<'_> {
    fn part(&mut self, block: &Block, terms: Admission) -> Result<usize> {
        let address = (
            Arc::as_ptr(block),
            terms.floor.to_bits(),
            terms.level.map(f64::to_bits),
            terms.halting,
        );
        if let Some(&part) = self.by_address.get(&address) {
            return Ok(part);
        }
        self.context.proceed()?;
        let part = match &block.shape {
            Shape::Component(component) => Part::UnitType(self.unit(block, component, terms)?),
            _ => Part::Assembly(self.assembly(block, Place::Inside, terms.halting)?),
        };
        let number = *self.by_numbers.entry(fingerprint(&part)).or_insert(self.parts.len());
        if number == self.parts.len() {
            self.parts.push(part);
        }
        self.by_address.insert(address, number);
        Ok(number)
    }

    fn unit(&self, block: &Block, component: &Component, terms: Admission) -> Result<UnitType> {
        let name = || called(block.name.as_deref(), "component");
        let weights = self.settle(&component.weights, terms.halting, || {
            format!("the weights of {} use", name())
        })?;
        let counts = |weight, level| {
            meets(weight, terms.floor) && terms.level.is_none_or(|least| level >= least)
        };
        let weights = weights.iter().zip(&component.levels);
        let mut unit = UnitType {
            name: block.name.clone(),
            states: component.states.clone(),
            weights: weights
                .map(|(&weight, &level)| if counts(weight, level) { weight } else { 0.0 })
                .collect(),
            levels: component.levels.clone(),
            start: Numbers::new(),
            moves: vec![Vec::new(); component.levels.len()],
            ageing: None,
        };
        let chain = match &component.dynamics {
            Dynamics::Chain(chain) => chain,
            Dynamics::Probabilities(Timed::Fixed(probabilities))
                if probabilities.iter().filter(|&&probability| probability > 0.0).count() == 1 =>
            {
                return Ok(UnitType { start: probabilities.clone(), ..unit });
            }
            Dynamics::Probabilities(_) => {
                return Err(Cause::Unsupported.error(
                    format!("{} needs rates, but {} has only probabilities", self.needer(), name()),
                    "give it `rates` or transitions, or build it with `repairable`",
                ));
            }
        };
        unit.start = chain.start.clone();
        match (chain.rates.fixed(), self.purpose) {
            (Some(rates), _) => {
                for (place, &rate) in rates.iter().enumerate().filter(|&(_, &rate)| rate > 0.0) {
                    unit.add_move(place % rates.nrows(), place / rates.nrows(), rate, STEADY);
                }
            }
            (None, Purpose::Instant(None)) => return Err(no_long_run()),
            (None, Purpose::History { measure, allows_ageing: false }) => {
                return Err(Cause::Unsupported.error(
                    format!("{measure} needs fixed rates, but those of {} use `time`", name()),
                    "use `reliability` with `at:`, or `simulate`, which follow rates that use `time`",
                ));
            }
            (None, _) => unit.ageing = Some(chain.rates.clone()),
        }
        Ok(unit)
    }

    fn assembly(&mut self, block: &Block, place: Place, halting: bool) -> Result<Assembly> {
        let plain = Admission { halting, ..Admission::default() };
        let name = || called(block.name.as_deref(), "system");
        let mut own_demand = None;
        let mut assembly = match &block.shape {
            Shape::Component(_) => {
                Assembly::new(Combination::Sum, vec![Copies::one(self.part(block, plain)?)])
            }
            Shape::Series(groups) => {
                Assembly::new(Combination::Least, self.members(groups, |_| plain)?)
            }
            Shape::Mixture(cases) => {
                let cases = cases.iter().filter(|(_, probability)| *probability > 0.0);
                let members = cases.map(|(case, probability)| {
                    Ok(Copies { probability: *probability, ..Copies::one(self.part(case, plain)?) })
                });
                Assembly::new(Combination::Choice, members.collect::<Result<_>>()?)
            }
            Shape::System(system) => {
                own_demand = system.demand.as_ref();
                self.system(block, system, halting || system.halt_when_down)?
            }
        };
        assembly.name = block.name.clone();
        let demand = match (place, own_demand) {
            // The caller weighs the outcomes against the demand.
            (Place::Root(_), _)
                if matches!(self.purpose, Purpose::Instant(_)) && !assembly.halts =>
            {
                None
            }
            (Place::Root(Some(demand)), _) => Some(Cow::Borrowed(demand)),
            (_, Some(demand)) => Some(self.settle(demand, halting || assembly.halts, || {
                format!("the demand of {} uses", name())
            })?),
            (_, None) => None,
        };
        let random = || {
            let needer = if assembly.halts { "`halt_when_down`" } else { self.needer() };
            Cause::Unsupported.error(
                format!("{needer} needs a fixed demand, but that of {} is random", name()),
                "give it one value, such as the peak: a random demand does not say how it changes from moment to moment",
            )
        };
        assembly.demand = demand.map(|demand| demand.as_fixed().ok_or_else(random)).transpose()?;
        Ok(assembly)
    }

    fn system(&mut self, block: &Block, system: &System, halting: bool) -> Result<Assembly> {
        let what = || format!("the floor of {} uses", called(block.name.as_deref(), "system"));
        let floors =
            system.floor.as_ref().map(|floors| self.settle(floors, halting, what)).transpose()?;
        let floor = |entry: usize| {
            floors.as_ref().and_then(|floors| floors.get(entry).or(floors.first()).copied())
        };
        let terms =
            |entry| Admission { floor: floor(entry).unwrap_or(0.0), level: system.level, halting };
        Ok(Assembly {
            at_least: system.at_least,
            crews: system.crews.filter(|&crews| crews < block.summary.components),
            halts: system.halt_when_down,
            ..Assembly::new(Combination::Sum, self.members(&system.members, terms)?)
        })
    }

    /// Equal members come together, in the order in which their kinds first appeared.
    fn members(
        &mut self,
        groups: &[Group],
        terms: impl Fn(usize) -> Admission,
    ) -> Result<Vec<Copies>> {
        let mut members = Vec::with_capacity(groups.len());
        for (entry, group) in groups.iter().enumerate().filter(|(_, group)| group.copies > 0) {
            let mut terms = terms(entry);
            let is_unit = matches!(group.block.shape, Shape::Component(_));
            let floor = if is_unit { 0.0 } else { std::mem::take(&mut terms.floor) };
            members.push(Copies {
                copies: group.copies,
                floor,
                ..Copies::one(self.part(&group.block, terms)?)
            });
        }
        members.sort_by_key(|member| (member.part, member.floor.to_bits()));
        members.dedup_by(|next, kept| {
            let is_same = (next.part, next.floor) == (kept.part, kept.floor);
            kept.copies = kept.copies.saturating_add(if is_same { next.copies } else { 0 });
            is_same
        });
        Ok(members)
    }

    /// The one value of something that may use `time`.
    fn settle<'v, T: Clone>(
        &self,
        value: &'v Timed<T>,
        halting: bool,
        what: impl Fn() -> String,
    ) -> Result<Cow<'v, T>> {
        match (value.fixed(), self.purpose) {
            (Some(value), _) => Ok(Cow::Borrowed(value)),
            (None, Purpose::Instant(Some(time))) if !halting => value.at(time, self.context),
            (None, Purpose::Instant(None)) if !halting => Err(no_long_run()),
            (None, Purpose::Instant(_)) => Err(uses_time("`halt_when_down`", &what())),
            (None, Purpose::History { measure, .. }) => Err(uses_time(measure, &what())),
        }
    }

    fn needer(&self) -> &'static str {
        match self.purpose {
            Purpose::Instant(_) => "a block under `crews` or `halt_when_down`",
            Purpose::History { measure, .. } => measure,
        }
    }
}

fn uses_time(needer: &str, what: &str) -> Error {
    Cause::Unsupported.error(
        format!("{needer} needs fixed weights, floors and demands, but {what} `time`"),
        "model the change with more states, or with rates that use `time`",
    )
}

/// Equal for parts that behave alike, whatever their names and costs.
fn fingerprint(part: &Part) -> Vec<u64> {
    match part {
        Part::UnitType(unit) => {
            let ageing = match &unit.ageing {
                Some(Timed::Varying(rates, _)) => Arc::as_ptr(rates).addr() as u64,
                _ => 0,
            };
            let mut print = vec![0, ageing, unit.start.len() as u64];
            print.extend(
                unit.weights
                    .iter()
                    .chain(&unit.levels)
                    .chain(&unit.start)
                    .map(|number| number.to_bits()),
            );
            for (from, moves) in (0..).zip(&unit.moves) {
                print.extend(
                    moves.iter().flat_map(|step| [from, u64::from(step.to), step.rate.to_bits()]),
                );
            }
            print
        }
        Part::Assembly(assembly) => {
            let (demand, crews) = (
                assembly.demand.map_or(u64::MAX, f64::to_bits),
                assembly.crews.unwrap_or(u64::MAX),
            );
            let mut print = vec![
                1 + assembly.rule as u64,
                demand,
                assembly.at_least,
                crews,
                u64::from(assembly.halts),
            ];
            for Copies { part, copies, floor, probability } in &assembly.members {
                print.extend([*part as u64, *copies, floor.to_bits(), probability.to_bits()]);
            }
            print
        }
    }
}
