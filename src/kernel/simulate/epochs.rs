//! Stretches of time in each of which every rate has one ceiling.
//!
//! Events are drawn at the ceilings, and each is kept with the probability that makes its rate
//! right.

use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::joint::{LumpedModel, Part, Transition, UnitType};
use crate::kernel::markov::{Panel, Schedule};
use rayon::prelude::*;

/// The most stretches times rates that are looked at, and the most that are kept.
const MOST_LOOKS: usize = 1 << 29;
const MOST_CEILINGS: usize = 1 << 25;

pub struct Epochs {
    pub list: Vec<Epoch>,
    /// By part: where its slots start in `Epoch::ceilings`, and its schedule if its rates use time.
    ageing: Vec<Option<(usize, Schedule)>>,
    /// By part: where its states start in `Epoch::exits`.
    first_states: Vec<usize>,
}

pub struct Epoch {
    pub end: f64,
    ceilings: Vec<f64>,
    /// For each state of each component, the ceilings of its moves added up by their kind.
    exits: Vec<[f64; 3]>,
}

impl Epochs {
    /// Also gives the plan's ageing components their moves.
    pub fn new(plan: &mut LumpedModel, over: f64, context: &Context) -> Result<Self> {
        let fit = |part: &mut Part| {
            let Part::UnitType(unit) = part else { return Ok(None) };
            let Some(rates) = unit.ageing.as_ref().filter(|_| over > 0.0) else { return Ok(None) };
            let schedule = Schedule::new(&[rates], over, context)?;
            unit.follow(&schedule.slots, 0);
            Ok(Some(schedule))
        };
        let schedules: Vec<_> = if plan.units_mut().filter(|unit| unit.ageing.is_some()).count() > 8
        {
            // Collected whole, so that the error shown does not depend on the threads.
            plan.parts
                .par_iter_mut()
                .map(fit)
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Result<_>>()?
        } else {
            plan.parts.iter_mut().map(fit).collect::<Result<_>>()?
        };
        let (mut slots, mut states) = (0, 0);
        let take = |next: &mut usize, count: usize| std::mem::replace(next, *next + count);
        let ageing = schedules
            .into_iter()
            .map(|schedule| schedule.map(|own| (take(&mut slots, own.slots.len()), own)))
            .collect();
        let first_states = plan
            .parts
            .iter()
            .map(|part| take(&mut states, unit_of(part).map_or(0, |unit| unit.moves.len())))
            .collect();
        let mut epochs = Self { list: Vec::new(), ageing, first_states };
        for (end, ceilings) in epochs.stretches(over, slots, slots + states, context)? {
            let mut epoch = Epoch { end, ceilings, exits: Vec::with_capacity(states) };
            for (part, unit) in plan.parts.iter().enumerate() {
                for moves in unit_of(unit).iter().flat_map(|unit| &unit.moves) {
                    let mut exits = [0.0; 3];
                    moves.iter().for_each(|step| {
                        exits[step.effect as usize] += epochs.ceiling(&epoch, part, step)
                    });
                    epoch.exits.push(exits);
                }
            }
            epochs.list.push(epoch);
        }
        Ok(epochs)
    }

    /// Joins panels for as long as few events would be drawn in vain.
    fn stretches(
        &self,
        over: f64,
        slots: usize,
        numbers: usize,
        context: &Context,
    ) -> Result<Vec<(f64, Vec<f64>)>> {
        let schedules = || self.ageing.iter().flatten().map(|(_, schedule)| schedule);
        let mut ends: Vec<_> = schedules()
            .flat_map(|schedule| &schedule.panels)
            .map(|panel| panel.end.min(over))
            .chain([over])
            .collect();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let mut stretches = Vec::new();
        let (mut start, mut reached) = (0.0, 0.0);
        let (mut ceilings, mut areas) = (vec![0.0_f64; slots], vec![0.0; slots]);
        for &end in &ends {
            context.proceed()?;
            if ends.len() * slots > MOST_LOOKS || stretches.len() * numbers > MOST_CEILINGS {
                return Err(Cause::TooLarge.error(
                    "the rates of these components change too often to simulate over so long a time",
                    "lower `over:`, or replace a quick cycle by its mean rate",
                ));
            }
            let own = schedules().flat_map(|schedule| {
                let panel = panel_at(schedule, end);
                (0..schedule.slots.len()).map(|slot| panel.ceiling(slot))
            });
            let own: Vec<_> = own.collect();
            let is_wasteful = |slot: usize| {
                ceilings[slot].max(own[slot]) * (end - start)
                    > 1.0 + 2.0 * (areas[slot] + own[slot] * (end - reached))
            };
            if (0..slots).any(is_wasteful) {
                stretches.push((reached, std::mem::replace(&mut ceilings, vec![0.0; slots])));
                areas.fill(0.0);
                start = reached;
            }
            for slot in 0..slots {
                ceilings[slot] = ceilings[slot].max(own[slot]);
                areas[slot] += own[slot] * (end - reached);
            }
            reached = end;
        }
        stretches.push((over, ceilings));
        Ok(stretches)
    }

    pub fn exits(&self, epoch: &Epoch, part: usize, state: u32) -> [f64; 3] {
        epoch.exits[self.first_states[part] + state as usize]
    }

    pub fn ceiling(&self, epoch: &Epoch, part: usize, step: &Transition) -> f64 {
        self.ageing[part]
            .as_ref()
            .map_or(step.rate, |(first, _)| epoch.ceilings[first + step.slot as usize])
    }

    /// The rate of a move at a time, unless it is fixed.
    pub fn rate(&self, part: usize, step: &Transition, time: f64) -> Option<f64> {
        let panel = panel_at(&self.ageing[part].as_ref()?.1, time);
        Some(panel.rate(step.slot as usize, ((time - panel.start) / panel.width()).clamp(0.0, 1.0)))
    }
}

fn unit_of(part: &Part) -> Option<&UnitType> {
    match part {
        Part::UnitType(unit) => Some(unit),
        Part::Assembly(_) => None,
    }
}

fn panel_at(schedule: &Schedule, time: f64) -> &Panel {
    let place = schedule.panels.partition_point(|panel| panel.end < time);
    &schedule.panels[place.min(schedule.panels.len() - 1)]
}
