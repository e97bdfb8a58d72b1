//! A plant: every component of a block on its own, with what slows each one down.
//!
//! It holds any block that can be followed through time, with its shared parts, networks, spares and
//! calendars. This folder solves it exactly as a flat Markov chain; `simulate` and `estimate` draw its
//! histories.

mod drift;
mod life;
mod measures;
mod moves;
mod size;
mod states;
mod walk;

pub use drift::Drift;
pub use life::mttf;
pub use measures::{cycle, failures, outcomes, rates_and_status, reliability, shares_of_time};
pub use size::digits_of_states;
pub use states::{FlatChain, Scope};

use super::calendar::Timetable;
use super::circuit::{Circuit, Opening, Signals, Wiring};
use super::context::Context;
use super::error::{Cause, Result};
use super::markov::Schedule;
use super::model::{
    Block, Component, Line, Numbers, Rates, Shape, Timed, called, no_rates, repair_pace,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How far a rate matrix that uses `time` is read to find its repairs, if no horizon is known.
const LONG_LIFE: f64 = 100.0 * 8760.0;

/// What the copies of a component have in common.
pub struct UnitKind {
    pub component: Component,
    pub start: Numbers,
    /// Those that can fire.
    pub lines: Vec<Line>,
    /// For each state, the lines that leave it.
    pub leaving: Vec<Vec<usize>>,
    pub needs_crew: Vec<bool>,
}

/// One component.
pub struct Unit {
    pub gate: usize,
    pub kind: usize,
    pub place: Place,
    pub spare: Option<Spare>,
}

/// The systems around a gate that have a say in how it moves. Each list starts with the outermost.
#[derive(Clone, Default)]
pub struct Place {
    /// Places in `Plant::pools`.
    pub pools: Vec<usize>,
    pub halted_by: Vec<usize>,
    /// The mixtures that must have taken this input for it to exist.
    pub cases: Vec<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub struct Spare {
    pub system: usize,
    /// How many spares are called before it.
    pub rank: usize,
    pub idle_wear: f64,
}

/// The crews of one system.
pub struct Pool {
    pub gate: usize,
    pub crews: u64,
}

/// A system whose spares may fail to start.
pub struct Starter {
    pub gate: usize,
    pub start_failure: f64,
}

pub struct Plant {
    pub wiring: Wiring,
    pub kinds: Vec<UnitKind>,
    pub units: Vec<Unit>,
    /// By gate, for the leaves.
    pub unit_of: Vec<usize>,
    pub choices: Vec<usize>,
    pub pools: Vec<Pool>,
    /// Inner systems come first.
    pub starters: Vec<Starter>,
    pub timetable: Timetable,
}

impl Plant {
    /// It will be followed no further than `horizon`. `needer` names the measure in a message.
    pub fn new(
        block: &Block,
        opening: Opening,
        horizon: Option<f64>,
        needer: &'static str,
        context: &Context,
    ) -> Result<Self> {
        let wiring = Wiring::new(Circuit::new(block, opening)?, needer)?;
        let gates = &wiring.circuit.gates;
        let (mut places, pools) = places(&wiring)?;
        let (mut kinds, mut numbers) = (Vec::new(), FxHashMap::default());
        let (mut units, mut unit_of) = (Vec::<Unit>::new(), vec![usize::MAX; gates.len()]);
        let (mut choices, mut starters) = (Vec::new(), Vec::new());
        for (index, gate) in gates.iter().enumerate() {
            match &gate.block.shape {
                Shape::Component(component) => {
                    let kind = *numbers.entry(Arc::as_ptr(&gate.block)).or_insert(kinds.len());
                    if kind == kinds.len() {
                        let start = component
                            .start()
                            .ok_or_else(|| no_rates(needer, gate.block.name.as_deref()))?;
                        let horizon = (!pools.is_empty()).then_some(horizon.unwrap_or(LONG_LIFE));
                        kinds.push(UnitKind::new(component, start, horizon, context)?);
                    }
                    unit_of[index] = units.len();
                    units.push(Unit {
                        gate: index,
                        kind,
                        place: std::mem::take(&mut places[index]),
                        spare: None,
                    });
                }
                Shape::Mixture(_) => choices.push(index),
                Shape::System(system) if let Some(standby) = system.standby => {
                    for (rank, input) in gate.inputs[wiring.first_spare(index)..].iter().enumerate()
                    {
                        let core = wiring.circuit.core(input.gate);
                        let spare = Spare { system: index, rank, idle_wear: standby.idle_wear };
                        if units[unit_of[core]].spare.replace(spare).is_some() {
                            return Err(belongs_twice(
                                &wiring.circuit,
                                core,
                                "is a spare in two places",
                            ));
                        }
                    }
                    let start_failure = standby.start_failure;
                    starters.extend(
                        (start_failure > 0.0).then_some(Starter { gate: index, start_failure }),
                    );
                }
                Shape::System(_)
                | Shape::Series(_)
                | Shape::Support(_)
                | Shape::Shared(_)
                | Shape::Network(_) => {}
            }
        }
        let timetable = kinds
            .iter()
            .flat_map(|kind: &UnitKind| kind.lines.iter().filter_map(Line::calendar))
            .collect();
        Ok(Self { wiring, kinds, units, unit_of, choices, pools, starters, timetable })
    }

    pub fn root(&self) -> usize {
        self.wiring.circuit.root()
    }

    pub fn kind(&self, unit: usize) -> &UnitKind {
        &self.kinds[self.units[unit].kind]
    }

    /// A unit's state of the greatest weight.
    pub fn heaviest(&self, unit: usize, numbers: &[f64]) -> usize {
        let weight = |state: &usize| self.wiring.weight(numbers, self.units[unit].gate, *state);
        (0..self.kind(unit).start.len())
            .rev()
            .max_by(|a, b| weight(a).total_cmp(&weight(b)))
            .expect("it has a state")
    }

    /// For each of the wiring's numbers, whether it is a weight, and not a demand or a floor.
    pub fn which_are_weights(&self) -> Vec<bool> {
        let mut is_weight = vec![false; self.wiring.numbers.len()];
        for (index, unit) in self.units.iter().enumerate() {
            is_weight[self.wiring.first_number(unit.gate)..][..self.kind(index).start.len()]
                .fill(true);
        }
        is_weight
    }

    pub fn ages(&self) -> bool {
        self.kinds
            .iter()
            .flat_map(|kind| &kind.lines)
            .any(|line| line.rate().is_some_and(Timed::varies))
    }

    /// The probability of each input of a mixture.
    pub fn cases_of(&self, choice: usize) -> Vec<f64> {
        let gate = &self.wiring.circuit.gates[choice];
        let Shape::Mixture(cases) = &gate.block.shape else {
            unreachable!("a choice is a mixture")
        };
        gate.inputs.iter().map(|input| cases[input.entry].1).collect()
    }

    /// False for a component of a mixture's case that did not come about.
    #[inline]
    pub fn exists(&self, unit: usize, signals: &Signals) -> bool {
        self.units[unit].place.cases.iter().all(|&(choice, case)| signals.state(choice) == case)
    }

    /// Counts one more component that waits for a crew, or one less. A pool passes on to the next one
    /// out only as many as it serves.
    #[inline]
    pub fn count_waiting(&self, unit: usize, arrives: bool, waiting: &mut [u64]) {
        for &pool in self.units[unit].place.pools.iter().rev() {
            let others = waiting[pool] - u64::from(!arrives);
            waiting[pool] = others + u64::from(arrives);
            if others >= self.pools[pool].crews {
                break;
            }
        }
    }

    /// For each `Effect`, the share of their speed at which a component's rates and clocks go.
    #[inline]
    pub fn paces(&self, unit: usize, signals: &Signals, waiting: &[u64]) -> [f64; 3] {
        if !self.exists(unit, signals) {
            return [0.0; 3];
        }
        let Unit { place, spare, .. } = &self.units[unit];
        let idling =
            spare.filter(|it| it.rank >= signals.state(it.system)).map_or(1.0, |it| it.idle_wear);
        let wear =
            if place.halted_by.iter().all(|&system| signals.is_up(system)) { idling } else { 0.0 };
        let repair = place
            .pools
            .iter()
            .map(|&pool| repair_pace(self.pools[pool].crews, waiting[pool]))
            .product();
        [wear, repair, 1.0]
    }

    /// The next spare that has just been called and may fail to start, with the probability that it
    /// does. `called` has, for each starter, how many of its spares ran before; it is brought up to date.
    #[inline]
    pub fn next_start(&self, signals: &Signals, called: &mut [u32]) -> Option<(usize, f64)> {
        for (starter, called) in self.starters.iter().zip(called.iter_mut()) {
            while (*called as usize) < signals.state(starter.gate) {
                let inputs = &self.wiring.circuit.gates[starter.gate].inputs;
                let spare = inputs[self.wiring.first_spare(starter.gate) + *called as usize].gate;
                let unit = self.unit_of[self.wiring.circuit.core(spare)];
                *called += 1;
                if signals.weight(spare) > 0.0 && self.exists(unit, signals) {
                    return Some((unit, starter.start_failure));
                }
            }
        }
        self.note_running(signals, called);
        None
    }

    /// Sets `called` to the spares that run now, as at time 0 or when only the demand has moved.
    pub fn note_running(&self, signals: &Signals, called: &mut [u32]) {
        self.starters
            .iter()
            .zip(called)
            .for_each(|(it, called)| *called = signals.state(it.gate) as u32);
    }

    /// The systems whose status or running spares decide how components move.
    pub fn steering(&self) -> impl Iterator<Item = usize> {
        let gates = self.wiring.circuit.gates.iter().enumerate();
        gates
            .filter(|(_, gate)| gate.block.as_system().is_some_and(|it| it.reacts_to_demand()))
            .map(|it| it.0)
    }
}

impl UnitKind {
    /// The line of `every` that leaves a state at an instant.
    pub fn due(&self, state: usize, instant: f64) -> Option<&Line> {
        let mut lines = self.leaving[state].iter().map(|&line| &self.lines[line]);
        lines.find(|line| line.calendar().is_some_and(|calendar| calendar.is_due(instant)))
    }

    /// With a `horizon`, the entries of a matrix that stay 0 until then are left out, so that they claim no crew.
    fn new(
        component: &Component,
        start: &Numbers,
        horizon: Option<f64>,
        context: &Context,
    ) -> Result<Self> {
        let mut lines: Vec<Line> =
            component.lines().iter().filter(|line| line.can_fire()).cloned().collect();
        let matrix = component.chain().filter(|it| it.lines.is_empty() && it.rates.varies());
        if let Some((chain, horizon)) = matrix.zip(horizon.filter(|it| *it > 0.0)) {
            let slots = Schedule::new(&[&chain.rates], horizon, context)?.slots;
            lines.retain(|line| {
                slots.iter().any(|slot| (slot.from, slot.to) == (line.from, line.targets[0].0))
            });
        }
        let (mut leaving, mut needs_crew) =
            (vec![Vec::new(); start.len()], vec![false; start.len()]);
        for (index, line) in lines.iter().enumerate() {
            leaving[line.from].push(index);
            needs_crew[line.from] |= line.needs_crew();
        }
        Ok(Self { component: component.clone(), start: start.clone(), lines, leaving, needs_crew })
    }
}

/// One rate as a source of a `Schedule`.
pub fn as_source(rate: &Timed<f64>) -> Timed<Rates> {
    rate.map(|rate| Rates::from_element(1, 1, *rate))
}

/// The place of each gate. Each mention of a shared part must agree with the others as far as it goes.
fn places(wiring: &Wiring) -> Result<(Vec<Place>, Vec<Pool>)> {
    let gates = &wiring.circuit.gates;
    let (mut places, mut pools): (Vec<Option<Place>>, _) = (vec![None; gates.len()], Vec::new());
    for (index, gate) in gates.iter().enumerate().rev().filter(|(_, gate)| !gate.inputs.is_empty())
    {
        let mut inside = places[index].clone().unwrap_or_default();
        if let Some(system) = gate.block.as_system() {
            if let Some(crews) = system.crews.filter(|&crews| crews < gate.block.summary.components)
            {
                inside.pools.push(pools.len());
                pools.push(Pool { gate: index, crews });
            }
            inside.halted_by.extend(system.halt_when_down.then_some(index));
        }
        for (case, input) in gate.inputs.iter().enumerate() {
            let mut place = inside.clone();
            place
                .cases
                .extend(matches!(gate.block.shape, Shape::Mixture(_)).then_some((index, case)));
            if let Some(other) = places[input.gate].take() {
                let longer = |one: Vec<usize>, other: Vec<usize>, what: &str| {
                    let (short, long) =
                        if one.len() < other.len() { (one, other) } else { (other, one) };
                    let is_within = short.iter().all(|system| long.contains(system));
                    is_within
                        .then_some(long)
                        .ok_or_else(|| belongs_twice(&wiring.circuit, input.gate, what))
                };
                place.pools = longer(place.pools, other.pools, "belongs to two sets of crews")?;
                place.halted_by =
                    longer(place.halted_by, other.halted_by, "belongs to two systems that halt")?;
                place.cases.retain(|case| other.cases.contains(case));
            }
            places[input.gate] = Some(place);
        }
    }
    Ok((places.into_iter().map(Option::unwrap_or_default).collect(), pools))
}

fn belongs_twice(circuit: &Circuit, gate: usize, what: &str) -> super::error::Error {
    let block = &circuit.gates[gate].block;
    let names =
        circuit.shared.iter().filter(|(name, own)| **own == gate && !name.starts_with('\0'));
    let name = names.map(|it| it.0).min();
    let parts = circuit
        .gates
        .iter()
        .flat_map(|gate| gate.block.shape.children())
        .filter_map(|it| it.0.as_shared());
    let place =
        parts.into_iter().find(|shared| Some(&shared.name) == name).and_then(|shared| shared.place);
    let name = name.map_or_else(
        || called(block.name.as_deref(), "shared part"),
        |name| format!("the shared part \"{name}\""),
    );
    let help = "move it out of both: `needs(station, part)` in place of a `needs` on each member, or one system around all";
    Cause::Unsupported.error(format!("{name} {what}"), help).at(place)
}
