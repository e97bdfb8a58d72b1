//! The flat Markov chain of a plant: a state lists the state of every component, and they are found
//! from the start outwards. Twins are kept sorted, which lumps the states that differ only by a swap.

use super::{Drift, Plant, size};
use crate::kernel::cache::Footprint;
use crate::kernel::circuit::{Opening, Signals, with_twins_merged};
use crate::kernel::component::with_phases;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result, room_for};
use crate::kernel::markov::SINK;
use crate::kernel::model::{Block, Line, Subject, Timed, called};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

pub(super) const MOST_STATES: f64 = 1_100_000.0;
/// The most states times components times components, which is about the work of finding them.
const MOST_WORK: f64 = 2e9;
const MOST_INSTANTS: f64 = 1e6;
/// Marks a cell whose move is still to be made.
pub(super) const PENDING: u16 = 1 << 15;

/// Which states are told apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    All,
    /// Every state that is down is the sink.
    Up,
}

/// The state of each unit, and then the case of each mixture.
pub(super) type Cells = Vec<u16>;

pub struct FlatChain {
    pub(super) plant: Plant,
    pub(super) scope: Scope,
    pub(super) states: Vec<Arc<[u16]>>,
    numbers: FxHashMap<Arc<[u16]>, u32>,
    /// Before any `every` at time 0. A state may be the sink.
    pub(super) start: Vec<(u32, f64)>,
    /// By gate, for leaves and mixtures.
    cell_of: Vec<usize>,
    pub(super) twins: Vec<Vec<Vec<usize>>>,
    /// The rates that use `time`, and by kind and line, 1 more than the place of each among them.
    pub(super) sources: Vec<Timed<f64>>,
    pub(super) source_of: Vec<Vec<u32>>,
    /// The probabilities after some instants of `every`, ascending by time.
    pub(super) checkpoints: Mutex<Vec<(f64, Vec<f64>)>>,
}

/// A move to the state with these cells. Its rate is times that of `source`, unless that is 0.
pub(super) struct Move<'a> {
    pub cells: &'a mut Cells,
    pub rate: f64,
    pub source: u32,
    pub is_up: bool,
}

impl Footprint for FlatChain {
    fn footprint(&self) -> usize {
        self.states.len() * (2 * self.plant.units.len() + 80) + super::walk::CHECKPOINT_BYTES
    }
}

pub(super) fn too_large(digits: f64) -> Error {
    Cause::TooLarge.error(
        format!("the joint chain is too large to solve: it has up to 1e{digits:.0} states"),
        "use fewer distinct members: identical ones are counted, which takes far fewer states",
    )
}

impl FlatChain {
    /// `block` has its modules found. With no `horizon`, it is followed for ever.
    pub fn new(
        block: &Block,
        scope: Scope,
        horizon: Option<f64>,
        needer: &'static str,
        context: &Context,
    ) -> Result<Self> {
        let block = with_twins_merged(block, context).with_components(
            |it| it.has_after,
            |block, component| {
                with_phases(component, context).ok_or_else(|| {
                    let place = component
                        .lines()
                        .iter()
                        .find(|it| it.duration().is_some_and(|it| it.phases().is_none()))
                        .and_then(|it| it.place);
                    let message = format!(
                        "a joint chain cannot hold the durations of {}",
                        called(block.name.as_deref(), "component")
                    );
                    Cause::TooLarge
                        .error(message, "use `exponential`, or `gamma` with a small whole shape")
                        .at(place)
                })
            },
        )?;
        let plant = Plant::new(&block, Opening::All, horizon, needer, context)?;
        let (cells, drifts) =
            (plant.units.len() + plant.choices.len(), !plant.wiring.drifting.is_empty());
        let (digits, most) = (
            size::digits_of_states(&plant),
            MOST_STATES.min(MOST_WORK / (cells * cells.min(40) + 1) as f64),
        );
        if libm::exp10(digits) > most
            && (scope == Scope::All || drifts || size::up_states(&plant) > most)
        {
            return Err(too_large(digits));
        }
        let mut cell_of = plant.unit_of.clone();
        (plant.units.len()..)
            .zip(&plant.choices)
            .for_each(|(cell, &choice)| cell_of[choice] = cell);
        let as_cells = |twins: &Vec<Vec<usize>>| {
            twins.iter().map(|it| it.iter().map(|&gate| cell_of[gate]).collect()).collect()
        };
        let mut sources = Vec::new();
        let mut source = |line: &Line| {
            sources.extend(line.rate().filter(|rate| rate.varies()).cloned());
            if line.rate().is_some_and(Timed::varies) { sources.len() as u32 } else { 0 }
        };
        let source_of =
            plant.kinds.iter().map(|kind| kind.lines.iter().map(&mut source).collect()).collect();
        let twins = plant.wiring.circuit.twins.iter().map(as_cells).collect();
        let (states, numbers, start, checkpoints) = Default::default();
        let mut chain = Self {
            plant,
            scope,
            states,
            numbers,
            start,
            cell_of,
            twins,
            sources,
            source_of,
            checkpoints,
        };
        chain.explore(horizon, most, digits, context)?;
        Ok(chain)
    }

    /// With all its states, and kept for the next time that is asked about.
    pub fn kept(
        subject: Subject,
        at: Option<f64>,
        needer: &'static str,
        context: &Context,
    ) -> Result<Arc<Self>> {
        let question =
            [subject.demand.and_then(|it| it.as_fixed()).map_or(u64::MAX, f64::to_bits), 0];
        let is_fixed = subject.demand.is_none_or(|it| it.as_fixed().is_some());
        if let Some(kept) = context.cache.recall(subject.block, question).filter(|_| is_fixed) {
            return Ok(kept);
        }
        let chain = Arc::new(Self::new(&subject.resolved(), Scope::All, at, needer, context)?);
        let timetable = &chain.plant.timetable;
        let serves_all_times = timetable.is_empty()
            || timetable
                .cycle()
                .is_some_and(|it| timetable.count_by(it.start + it.length) <= MOST_INSTANTS);
        if serves_all_times && !chain.plant.ages() {
            context.cache.keep(subject.block, question, chain.clone());
        }
        Ok(chain)
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    /// One instant for each set of calendars that come due together.
    fn distinct_instants(&self, horizon: Option<f64>) -> Result<Vec<f64>> {
        let timetable = &self.plant.timetable;
        let ends = [
            timetable.cycle().map(|it| it.start + it.length),
            horizon,
            timetable.is_empty().then_some(0.0),
        ];
        let end = ends.into_iter().flatten().find(|end| timetable.count_by(*end) <= MOST_INSTANTS);
        let mut by_due = BTreeMap::new();
        for instant in
            timetable.between(-1.0, end.ok_or_else(crate::kernel::breakpoints::too_many_steps)?)
        {
            by_due.entry(timetable.due(instant)).or_insert(instant);
        }
        Ok(by_due.into_values().collect())
    }

    fn explore(
        &mut self,
        horizon: Option<f64>,
        most: f64,
        digits: f64,
        context: &Context,
    ) -> Result<()> {
        let (instants, drifts) =
            (self.distinct_instants(horizon)?, !self.plant.wiring.drifting.is_empty());
        let numbers = Drift::exact(&self.plant.wiring, 0.0, context)?;
        // With drift, a state that is down now may be up later. And one may be mended at time 0.
        let keeps_all = self.scope == Scope::All || drifts;
        let mut signals = Signals::default();
        for (mut cells, probability) in self.starts(most, digits)? {
            self.evaluate(&cells, &numbers, &mut signals);
            let is_kept = keeps_all
                || signals.is_up(self.plant.root())
                || self.plant.timetable.count_by(0.0) > 0.0;
            let state = if is_kept { self.add(&mut cells) } else { SINK };
            self.start.push((state, probability));
        }
        let (mut next, mut fresh) = (0, Vec::new());
        while next < self.len() {
            let mut note = |step: Move| {
                self.sort_twins(step.cells);
                fresh.extend(
                    ((keeps_all || step.is_up) && !self.numbers.contains_key(&step.cells[..]))
                        .then(|| step.cells.clone()),
                );
            };
            if drifts {
                self.any_moves(next, &mut note);
            } else {
                self.moves(next, &numbers, &mut signals, &mut note);
                instants.iter().try_for_each(|&instant| {
                    self.jumps(next, instant, &numbers, &mut signals, &mut note)
                })?;
            }
            fresh.drain(..).for_each(|mut cells| _ = self.add(&mut cells));
            if self.len() as f64 > most {
                return Err(too_large(digits));
            }
            context.proceed()?;
            room_for(40 * self.plant.units.len())?;
            if next % 4096 == 4095 {
                context
                    .watch
                    .report("building a chain", next as f64 / libm::exp10(digits).min(most));
            }
            next += 1;
        }
        Ok(())
    }

    fn add(&mut self, cells: &mut Cells) -> u32 {
        self.sort_twins(cells);
        self.numbers.get(&cells[..]).copied().unwrap_or_else(|| {
            self.states.push(cells[..].into());
            self.numbers.insert(self.states[self.len() - 1].clone(), self.len() as u32 - 1);
            self.len() as u32 - 1
        })
    }

    /// The state that a move leads to.
    pub(super) fn target(&self, step: &mut Move) -> u32 {
        if self.scope == Scope::Up && !step.is_up {
            return SINK;
        }
        self.sort_twins(step.cells);
        *self.numbers.get(&step.cells[..]).expect("every state that can be reached was found")
    }

    fn sort_twins(&self, cells: &mut [u16]) {
        for twins in &self.twins {
            let key = |cells: &[u16], twin: &[usize]| -> smallvec::SmallVec<[u16; 8]> {
                twin.iter().map(|&cell| cells[cell]).collect()
            };
            if !twins.is_sorted_by(|a, b| {
                a.iter().map(|&it| cells[it]).le(b.iter().map(|&it| cells[it]))
            }) {
                let mut keys: Vec<_> = twins.iter().map(|twin| key(cells, twin)).collect();
                keys.sort();
                twins
                    .iter()
                    .flatten()
                    .zip(keys.iter().flatten())
                    .for_each(|(&cell, &state)| cells[cell] = state);
            }
        }
    }

    /// Gives each cell that is `PENDING` one of its `outcomes`. With `lumps`, twins may be swapped.
    pub(super) fn resolved(
        &self,
        cells: Cells,
        lumps: bool,
        most: f64,
        outcomes: impl Fn(usize, usize) -> Vec<(usize, f64)>,
    ) -> Option<BTreeMap<Cells, f64>> {
        let mut drafts = BTreeMap::from([(cells.clone(), 1.0)]);
        for _ in cells.iter().filter(|cell| **cell >= PENDING) {
            for (draft, probability) in std::mem::take(&mut drafts) {
                let cell = draft.iter().position(|cell| *cell >= PENDING).expect("one is left");
                for (state, share) in outcomes(cell, usize::from(draft[cell] - PENDING))
                    .into_iter()
                    .filter(|it| probability * it.1 > 0.0)
                {
                    let mut next = draft.clone();
                    next[cell] = state as u16;
                    if lumps {
                        self.sort_twins(&mut next);
                    }
                    *drafts.entry(next).or_default() += probability * share;
                }
            }
            if drafts.len() as f64 > most {
                return None;
            }
        }
        Some(drafts)
    }

    fn starts(&self, most: f64, digits: f64) -> Result<Vec<(Cells, f64)>> {
        let plant = &self.plant;
        let of_cell = |cell: usize| match cell.checked_sub(plant.units.len()) {
            Some(choice) => plant.cases_of(plant.choices[choice]),
            None => plant.kind(cell).start.to_vec(),
        };
        let certain = |cell: usize| {
            of_cell(cell)
                .iter()
                .position(|it| *it == 1.0)
                .filter(|_| of_cell(cell).iter().filter(|it| **it > 0.0).count() == 1)
        };
        let cells = (0..plant.units.len() + plant.choices.len())
            .map(|cell| certain(cell).map_or(PENDING, |state| state as u16));
        let drafts = self.resolved(cells.collect(), true, most, |cell, _| {
            of_cell(cell).into_iter().enumerate().collect()
        });
        let mut starts = Vec::from_iter(drafts.ok_or_else(|| too_large(digits))?);
        // The state of a component that does not exist means nothing.
        for (cells, _) in &mut starts {
            for (unit, own) in plant.units.iter().enumerate() {
                if own
                    .place
                    .cases
                    .iter()
                    .any(|&(choice, case)| usize::from(cells[self.cell_of[choice]]) != case)
                {
                    cells[unit] = 0;
                }
            }
        }
        Ok(starts)
    }

    pub(super) fn evaluate(&self, cells: &[u16], numbers: &[f64], signals: &mut Signals) {
        signals.reset(&self.plant.wiring, numbers, |gate| usize::from(cells[self.cell_of[gate]]));
    }

    pub(super) fn evaluate_state(&self, state: usize, numbers: &[f64], signals: &mut Signals) {
        self.evaluate(&self.states[state], numbers, signals);
    }
}
