//! Turns a block into parts, and refuses what cannot be followed through time.

use super::part::{Member, Part, Rule, STEADY, Unit, Whole};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::markov::{Schedule, no_long_run};
use crate::kernel::model::{
    Block, Component, Group, Law, Node, Numbers, Rates, Shape, Subject, System, Timed, meets,
};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

/// What a plan is for, which decides what may use `time`.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// The chances at one time, or in the long run. Only halting needs fixed weights.
    Instant(Option<f64>),
    /// The whole history. The text names the measure in a message.
    History { measure: &'static str, allows_ageing: bool },
}

/// Each part comes after its members.
pub struct Plan {
    pub parts: Vec<Part>,
    pub root: Whole,
}

impl Plan {
    pub fn new(subject: Subject, purpose: Purpose, context: &Context) -> Result<Self> {
        let mut planner = Planner {
            purpose,
            context,
            parts: Vec::new(),
            by_address: FxHashMap::default(),
            by_numbers: FxHashMap::default(),
        };
        let root = planner.whole(subject.block, Place::Root(subject.demand), false)?;
        Ok(Self { parts: planner.parts, root })
    }

    /// The plan of another root, with only the parts that it holds.
    pub(super) fn rooted(parts: &[Part], root: &Whole) -> Self {
        let mut held = BTreeSet::new();
        let mut pending = vec![root];
        while let Some(whole) = pending.pop() {
            for member in whole.members.iter().filter(|member| held.insert(member.part)) {
                if let Part::Whole(inner) = &parts[member.part] {
                    pending.push(inner);
                }
            }
        }
        let held: Vec<_> = held.into_iter().collect();
        let renumbered = |whole: &Whole| {
            let mut whole = whole.clone();
            for member in &mut whole.members {
                member.part = held.partition_point(|&part| part < member.part);
            }
            whole
        };
        let parts = held.iter().map(|&part| match &parts[part] {
            Part::Whole(whole) => Part::Whole(renumbered(whole)),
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

    /// How many groups and wholes it has, with each copy of a nested whole written out.
    pub fn places(&self) -> f64 {
        let of_whole = |whole: &Whole, places: &[f64]| {
            let of = |member: &Member| match self.parts[member.part] {
                Part::Unit(_) => 1.0,
                Part::Whole(_) => member.copies as f64 * places[member.part],
            };
            1.0 + whole.members.iter().map(of).sum::<f64>()
        };
        of_whole(&self.root, &for_each_part(&self.parts, |_| 1.0, of_whole))
    }

    pub fn units_mut(&mut self) -> impl Iterator<Item = &mut Unit> {
        self.parts.iter_mut().filter_map(|part| match part {
            Part::Unit(unit) => Some(unit),
            Part::Whole(_) => None,
        })
    }
}

/// A value for each part, from its members' values.
pub fn for_each_part<T>(
    parts: &[Part],
    of_unit: impl Fn(&Unit) -> T,
    of_whole: impl Fn(&Whole, &[T]) -> T,
) -> Vec<T> {
    let mut values = Vec::with_capacity(parts.len());
    for part in parts {
        values.push(match part {
            Part::Unit(unit) => of_unit(unit),
            Part::Whole(whole) => of_whole(whole, &values),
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
struct Terms {
    floor: f64,
    level: Option<f64>,
    halting: bool,
}

struct Planner<'a> {
    purpose: Purpose,
    context: &'a Context<'a>,
    parts: Vec<Part>,
    by_address: FxHashMap<(*const Node, u64, Option<u64>, bool), usize>,
    by_numbers: FxHashMap<Vec<u64>, usize>,
}

impl Planner<'_> {
    fn part(&mut self, block: &Block, terms: Terms) -> Result<usize> {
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
            Shape::Component(component) => Part::Unit(self.unit(block, component, terms)?),
            _ => Part::Whole(self.whole(block, Place::Inside, terms.halting)?),
        };
        let number = *self.by_numbers.entry(fingerprint(&part)).or_insert(self.parts.len());
        if number == self.parts.len() {
            self.parts.push(part);
        }
        self.by_address.insert(address, number);
        Ok(number)
    }

    fn unit(&self, block: &Block, component: &Component, terms: Terms) -> Result<Unit> {
        let name = || called(block.name.as_deref(), "component");
        let weights = self.settle(&component.weights, terms.halting, || {
            format!("the weights of {} use", name())
        })?;
        let counts = |weight, level| {
            meets(weight, terms.floor) && terms.level.is_none_or(|least| level >= least)
        };
        let weights = weights.iter().zip(&component.levels);
        let mut unit = Unit {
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
        let chain = match &component.law {
            Law::Chain(chain) => chain,
            Law::Chances(Timed::Fixed(chances))
                if chances.iter().filter(|&&chance| chance > 0.0).count() == 1 =>
            {
                return Ok(Unit { start: chances.clone(), ..unit });
            }
            Law::Chances(_) => {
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

    fn whole(&mut self, block: &Block, place: Place, halting: bool) -> Result<Whole> {
        let plain = Terms { halting, ..Terms::default() };
        let name = || called(block.name.as_deref(), "system");
        let mut own_demand = None;
        let mut whole = match &block.shape {
            Shape::Component(_) => {
                Whole::new(Rule::Sum, vec![Member::one(self.part(block, plain)?)])
            }
            Shape::Series(groups) => Whole::new(Rule::Least, self.members(groups, |_| plain)?),
            Shape::Mixture(cases) => {
                let cases = cases.iter().filter(|(_, chance)| *chance > 0.0);
                let members = cases.map(|(case, chance)| {
                    Ok(Member { chance: *chance, ..Member::one(self.part(case, plain)?) })
                });
                Whole::new(Rule::Choice, members.collect::<Result<_>>()?)
            }
            Shape::System(system) => {
                own_demand = system.demand.as_ref();
                self.system(block, system, halting || system.halt_when_down)?
            }
        };
        whole.name = block.name.clone();
        let demand = match (place, own_demand) {
            // The caller weighs the outcomes against the demand.
            (Place::Root(_), _) if matches!(self.purpose, Purpose::Instant(_)) && !whole.halts => {
                None
            }
            (Place::Root(Some(demand)), _) => Some(Cow::Borrowed(demand)),
            (_, Some(demand)) => Some(self.settle(demand, halting || whole.halts, || {
                format!("the demand of {} uses", name())
            })?),
            (_, None) => None,
        };
        let random = || {
            let needer = if whole.halts { "`halt_when_down`" } else { self.needer() };
            Cause::Unsupported.error(
                format!("{needer} needs a fixed demand, but that of {} is random", name()),
                "give it one value, such as the peak: a random demand does not say how it changes from moment to moment",
            )
        };
        whole.demand = demand.map(|demand| demand.as_fixed().ok_or_else(random)).transpose()?;
        Ok(whole)
    }

    fn system(&mut self, block: &Block, system: &System, halting: bool) -> Result<Whole> {
        let what = || format!("the floor of {} uses", called(block.name.as_deref(), "system"));
        let floors =
            system.floor.as_ref().map(|floors| self.settle(floors, halting, what)).transpose()?;
        let floor = |entry: usize| {
            floors.as_ref().and_then(|floors| floors.get(entry).or(floors.first()).copied())
        };
        let terms =
            |entry| Terms { floor: floor(entry).unwrap_or(0.0), level: system.level, halting };
        Ok(Whole {
            at_least: system.at_least,
            crews: system.crews.filter(|&crews| crews < block.summary.components),
            halts: system.halt_when_down,
            ..Whole::new(Rule::Sum, self.members(&system.members, terms)?)
        })
    }

    /// Equal members come together, in the order in which their kinds first appeared.
    fn members(&mut self, groups: &[Group], terms: impl Fn(usize) -> Terms) -> Result<Vec<Member>> {
        let mut members = Vec::with_capacity(groups.len());
        for (entry, group) in groups.iter().enumerate().filter(|(_, group)| group.copies > 0) {
            let mut terms = terms(entry);
            let is_unit = matches!(group.block.shape, Shape::Component(_));
            let floor = if is_unit { 0.0 } else { std::mem::take(&mut terms.floor) };
            members.push(Member {
                copies: group.copies,
                floor,
                ..Member::one(self.part(&group.block, terms)?)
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
        Part::Unit(unit) => {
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
        Part::Whole(whole) => {
            let (demand, crews) =
                (whole.demand.map_or(u64::MAX, f64::to_bits), whole.crews.unwrap_or(u64::MAX));
            let mut print =
                vec![1 + whole.rule as u64, demand, whole.at_least, crews, u64::from(whole.halts)];
            for Member { part, copies, floor, chance } in &whole.members {
                print.extend([*part as u64, *copies, floor.to_bits(), chance.to_bits()]);
            }
            print
        }
    }
}
