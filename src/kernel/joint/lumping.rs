//! Lumping: identical members are counted by state and not told apart, which is exact by symmetry.
//!
//! It takes trees of Markov components. What `Summary::needs_plant` goes to `plant` instead.
//! Reference: Kemeny and Snell, *Finite Markov Chains* (Van Nostrand, 1960), section 6.3.

use super::lumped::{Assembly, Combination, Copies, Part, STEADY, Transition, UnitType};
use crate::kernel::component::{no_long_run, with_phases};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::markov::Schedule;
use crate::kernel::model::{
    Admission, Block, Component, Group, Node, Rates, Shape, Subject, System, Timed, fixed_demand,
    no_rates,
};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::Arc;

/// What a lumped model is for.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// The probabilities at one time, or in the long run.
    Instant(Option<f64>),
    /// The whole history. The text names the measure in a message.
    History(&'static str),
}

/// Whether a block can be lumped. Weights that use `time` can, if only one instant matters and they
/// steer nothing.
pub fn can_lump(block: &Block, purpose: Purpose, context: &Context) -> bool {
    let summary = &block.summary;
    let halts = |block: &&Block| {
        block.summary.drifts && block.as_system().is_some_and(|it| it.halt_when_down)
    };
    let is_markov =
        |block: &&Block| block.as_component().is_none_or(|it| with_phases(it, context).is_some());
    !summary.needs_plant
        && (!summary.drifts
            || (matches!(purpose, Purpose::Instant(_))
                && !block.walk(|it| it.coupled).iter().any(halts)))
        && block.walk(|it| it.has_after).iter().all(is_markov)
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
        // A demand that is given goes into the cases of a mixture.
        let cases = subject.cases().map(|_| subject.resolved());
        let subject = cases.as_ref().map_or(subject, Subject::own);
        let root = lumper.assembly(subject.block, Place::Root(subject.demand))?;
        Ok(Self { parts: lumper.parts, root })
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

#[derive(Clone, Copy)]
enum Place<'a> {
    Root(Option<&'a Demand>),
    Inside,
}

struct Lumper<'a> {
    purpose: Purpose,
    context: &'a Context<'a>,
    parts: Vec<Part>,
    by_address: FxHashMap<(*const Node, u64, Option<u64>), usize>,
    by_numbers: FxHashMap<Vec<u64>, usize>,
}

impl Lumper<'_> {
    fn part(&mut self, block: &Block, admission: Admission) -> Result<usize> {
        let address =
            (Arc::as_ptr(block), admission.floor.to_bits(), admission.level.map(f64::to_bits));
        if let Some(&part) = self.by_address.get(&address) {
            return Ok(part);
        }
        self.context.proceed()?;
        let part = match block.as_component() {
            Some(component) => Part::UnitType(self.unit(block, component, admission)?),
            None => Part::Assembly(self.assembly(block, Place::Inside)?),
        };
        let number = *self.by_numbers.entry(fingerprint(&part)).or_insert(self.parts.len());
        if number == self.parts.len() {
            self.parts.push(part);
        }
        self.by_address.insert(address, number);
        Ok(number)
    }

    fn unit(&self, block: &Block, component: &Component, admission: Admission) -> Result<UnitType> {
        let phased =
            block.summary.has_after.then(|| with_phases(component, self.context)).flatten();
        let component = phased.as_ref().unwrap_or(component);
        let weights = self.now(&component.weights)?;
        let mut unit = UnitType {
            weights: weights
                .iter()
                .zip(&component.levels)
                .map(|(&it, &level)| admission.counted_at(it, level))
                .collect(),
            levels: component.levels.clone(),
            start: component
                .start()
                .ok_or_else(|| no_rates(self.needer(), block.name.as_deref()))?
                .clone(),
            moves: vec![Vec::new(); component.levels.len()],
            ageing: component
                .chain()
                .map(|chain| &chain.rates)
                .filter(|rates| rates.varies())
                .cloned(),
        };
        if unit.ageing.is_some() {
            return if let Purpose::Instant(None) = self.purpose {
                Err(no_long_run(false))
            } else {
                Ok(unit)
            };
        }
        for line in component.lines().iter().filter(|line| line.can_fire()) {
            let rate =
                line.rate().and_then(Timed::fixed).expect("a lumped component has only rates");
            let targets = line.possible_targets().filter(|target| target.0 != line.from);
            let step = |(to, share)| Transition {
                to: to as u32,
                rate: rate * share,
                slot: STEADY,
                effect: line.effect,
            };
            unit.moves[line.from].extend(targets.map(step));
        }
        unit.moves.iter_mut().for_each(|moves| moves.sort_by_key(|step| step.to));
        Ok(unit)
    }

    fn assembly(&mut self, block: &Block, place: Place) -> Result<Assembly> {
        let mut assembly = match &block.shape {
            Shape::Component(_) => Assembly::new(
                Combination::Sum,
                vec![Copies::one(self.part(block, Admission::ANY)?)],
            ),
            Shape::Series(groups) => {
                Assembly::new(Combination::Least, self.members(groups, |_| Admission::ANY)?)
            }
            Shape::Mixture(cases) => {
                let cases = cases.iter().filter(|(_, probability)| *probability > 0.0);
                let members = cases.map(|(case, probability)| {
                    Ok(Copies {
                        probability: *probability,
                        ..Copies::one(self.part(case, Admission::ANY)?)
                    })
                });
                Assembly::new(Combination::Choice, members.collect::<Result<_>>()?)
            }
            Shape::System(system) => self.system(block, system)?,
            Shape::Support(_) | Shape::Shared(_) | Shape::Network(_) => {
                unreachable!("it cannot be lumped")
            }
        };
        let demand = match (place, block.as_system().and_then(|system| system.demand.as_ref())) {
            // The caller weighs the outcomes against the demand.
            (Place::Root(_), _)
                if matches!(self.purpose, Purpose::Instant(_)) && !assembly.halts =>
            {
                None
            }
            (Place::Root(Some(demand)), _) => Some(Cow::Borrowed(demand)),
            (_, own) => own.map(|demand| self.now(demand)).transpose()?,
        };
        let needer = if assembly.halts { "`halt_when_down`" } else { self.needer() };
        assembly.demand = demand
            .map(|demand| fixed_demand(&demand, needer, block.name.as_deref()))
            .transpose()?;
        Ok(assembly)
    }

    fn system(&mut self, block: &Block, system: &System) -> Result<Assembly> {
        let floors = system.floor.as_ref().map(|floors| self.now(floors)).transpose()?;
        let members =
            self.members(&system.members, |entry| Admission::of(system, floors.as_deref(), entry))?;
        Ok(Assembly {
            at_least: system.at_least,
            crews: system.crews.filter(|&crews| crews < block.summary.components),
            halts: system.halt_when_down,
            ..Assembly::new(Combination::Sum, members)
        })
    }

    /// Equal members come together, in the order in which their kinds first appeared.
    fn members(
        &mut self,
        groups: &[Group],
        admission: impl Fn(usize) -> Admission,
    ) -> Result<Vec<Copies>> {
        let mut members = Vec::with_capacity(groups.len());
        for (entry, group) in groups.iter().enumerate().filter(|(_, group)| group.copies > 0) {
            // A component's weights allow for its floor, so that more of them turn out equal.
            let (inner, outer) = match group.block.as_component() {
                Some(_) => (admission(entry), Admission::ANY),
                None => (Admission::ANY, admission(entry)),
            };
            members.push(Copies {
                copies: group.copies,
                floor: outer.floor,
                ..Copies::one(self.part(&group.block, inner)?)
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
    fn now<'v, T: Clone>(&self, value: &'v Timed<T>) -> Result<Cow<'v, T>> {
        match (value.fixed(), self.purpose) {
            (Some(value), _) => Ok(Cow::Borrowed(value)),
            (None, Purpose::Instant(Some(time))) => value.at(time, self.context),
            (None, Purpose::Instant(None)) => Err(no_long_run(false)),
            (None, Purpose::History(_)) => unreachable!("it cannot be lumped"),
        }
    }

    fn needer(&self) -> &'static str {
        match self.purpose {
            Purpose::Instant(_) => UNDER_CREWS,
            Purpose::History(measure) => measure,
        }
    }
}

pub const UNDER_CREWS: &str = "a block under `crews`, `halt_when_down` or `standby`";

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
                print.extend(moves.iter().flat_map(|step| {
                    [from, u64::from(step.to), step.rate.to_bits(), step.effect as u64]
                }));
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
