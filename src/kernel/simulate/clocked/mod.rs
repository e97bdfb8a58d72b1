//! Discrete-event simulation of any plant, with a clock for each component.
//!
//! A duration is not drawn in advance. It acts by its hazard at the clock's present age, and events
//! are drawn at a ceiling of that hazard and then thinned. So the states and the ages are all there is
//! to a history, and a copy of one goes on independently, which splitting needs.
//! Reference: Lewis and Shedler, "Simulation of nonhomogeneous Poisson processes by thinning", Naval
//! Research Logistics Quarterly 26 (1979).

mod forcing;
mod hazards;
mod run;
mod start;
mod trees;

pub use run::{Event, Run};
pub use trees::{SumTree, pick};

use super::gillespie::History;
use super::ziggurat::Random;
use crate::kernel::circuit::Opening;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::Block;
use crate::kernel::plant::{Drift, Plant};
use hazards::Hazards;
use start::Ladder;

/// A plant, with all that its histories have in common.
pub struct Simulator {
    pub plant: Plant,
    /// By kind of unit.
    hazards: Vec<Hazards>,
    drift: Option<Drift>,
    /// The wiring's numbers at time 0.
    pub numbers: Vec<f64>,
    /// The steering systems, each with the units whose wear it can slow.
    steered: Vec<(usize, Vec<usize>)>,
    /// By gate, its place in `steered`.
    steered_by: Vec<Option<u32>>,
    /// The units that have `every`.
    by_calendar: Vec<usize>,
    ladder: Option<Ladder>,
}

impl Simulator {
    /// `horizon` may be infinite if nothing uses `time`.
    pub fn new(
        block: &Block,
        horizon: f64,
        needer: &'static str,
        context: &Context,
    ) -> Result<Self> {
        let plant = Plant::new(
            block,
            Opening::All,
            Some(horizon).filter(|it| it.is_finite()),
            needer,
            context,
        )?;
        let hazards = plant
            .kinds
            .iter()
            .map(|kind| Hazards::new(kind, horizon, context))
            .collect::<Result<_>>()?;
        let mut steered: Vec<_> = plant.steering().map(|gate| (gate, Vec::new())).collect();
        let mut steered_by = vec![None; plant.wiring.circuit.gates.len()];
        (0..).zip(&steered).for_each(|(place, system)| steered_by[system.0] = Some(place));
        for (index, unit) in plant.units.iter().enumerate() {
            let systems =
                unit.place.halted_by.iter().copied().chain(unit.spare.map(|spare| spare.system));
            systems
                .filter_map(|system| steered_by[system])
                .for_each(|place| steered[place as usize].1.push(index));
        }
        let has_every =
            |unit: &usize| plant.kind(*unit).lines.iter().any(|line| line.calendar().is_some());
        Ok(Self {
            hazards,
            drift: Drift::new(&plant.wiring, 0.0, horizon, context)?,
            numbers: Drift::exact(&plant.wiring, 0.0, context)?,
            steered,
            steered_by,
            by_calendar: (0..plant.units.len()).filter(has_every).collect(),
            ladder: Ladder::of(&plant),
            plant,
        })
    }

    /// One history of the length `over`, cut short after so many events. `run` lends its memory.
    pub(super) fn history(
        &self,
        run: &mut Run,
        over: f64,
        most_events: f64,
        random: &mut Random,
        context: &Context,
    ) -> Result<History> {
        run.work = 0.0;
        run.start(self, random);
        let mut history =
            History { covered: 1.0, was_down: !run.is_up(self), ..History::default() };
        loop {
            context.proceed()?;
            let (before, was_up) = (run.now, run.is_up(self));
            let event = run.step(self, over, random);
            *if was_up { &mut history.time_up } else { &mut history.time_down } += run.now - before;
            history.failures += u64::from(was_up && !run.is_up(self));
            history.was_down |= !run.is_up(self);
            if event == Event::Reached {
                return Ok(History { events: run.work, ..history });
            } else if run.work > most_events {
                return Ok(History { events: run.work, covered: run.now / over, ..history });
            }
        }
    }

    /// What starting or copying a history costs, in events.
    pub fn size_in_events(&self) -> f64 {
        1.0 + self.plant.wiring.circuit.gates.len() as f64 / 40.0
    }

    /// The wiring's numbers with each weight at its least, and each demand and floor at its greatest.
    pub fn hardest_numbers(&self) -> Vec<f64> {
        let (mut hardest, mut now, is_weight) =
            (self.numbers.clone(), self.numbers.clone(), self.plant.which_are_weights());
        for (drift, time) in self
            .drift
            .iter()
            .flat_map(|drift| drift.checkpoints.iter().map(move |time| (drift, time)))
        {
            drift.read(*time, &mut now);
            for ((hardest, now), is_weight) in hardest.iter_mut().zip(&now).zip(&is_weight) {
                *hardest = if *is_weight { hardest.min(*now) } else { hardest.max(*now) };
            }
        }
        hardest
    }
}
