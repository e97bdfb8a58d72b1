//! Follows a flat chain through time.
//!
//! Time is cut at each instant of `every`, and wherever a drifting demand or weight changes what is up
//! in some state. Between two cuts the chain has one *regime*, a matrix of rates. A reward, such as
//! time spent or failures, is gathered in one more state, which is fed at 1e-40 of the reward's rate:
//! the solvers keep its digits, and it takes nothing from the others.

use super::states::{FlatChain, Move, Scope};
use super::{Drift, as_source};
use crate::kernel::breakpoints::{MOST_STEPS, too_many_steps};
use crate::kernel::cache::locked;
use crate::kernel::circuit::Signals;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result, room_for};
use crate::kernel::markov::{self, Focus, InhomogeneousChain, SINK, Schedule, Slot, SparseRates};
use crate::kernel::model::{Timed, meets};
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub(super) const REWARD_SCALE: f64 = 1e-40;
/// Up to this many states, a cycle's whole matrix is worth making.
pub(super) const FEW_STATES: usize = 200;
pub(super) const CHECKPOINT_BYTES: usize = 8 << 20;
/// The most states times cuts and checkpoints, which is some tens of seconds.
const MOST_WORK: f64 = 1e8;
const MOST_KEPT_MOVES: usize = 1 << 23;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reward {
    Nothing,
    Time,
    /// While it is up, or while it is down.
    TimeWhile {
        up: bool,
    },
    Failures,
}

pub(super) struct Regime {
    pub graph: SparseRates,
    /// For each move, its source among the rates that use `time`.
    sources: Vec<u32>,
    pub is_up: Vec<bool>,
}

/// Probabilities here are those of the states, then the reward, then what the sink has taken.
pub(super) struct Walker<'a> {
    pub chain: &'a FlatChain,
    reward: Reward,
    context: &'a Context<'a>,
    pub signals: Signals,
    steering: Vec<usize>,
    /// By the signature of each state.
    regimes: FxHashMap<Vec<u64>, Rc<Regime>>,
    /// By which calendars are due, unless something drifts.
    jumps: FxHashMap<Vec<bool>, Rc<SparseRates>>,
    kept_moves: usize,
    work: f64,
}

impl<'a> Walker<'a> {
    pub fn new(chain: &'a FlatChain, reward: Reward, context: &'a Context<'a>) -> Self {
        let (signals, regimes, jumps) = Default::default();
        Self {
            chain,
            reward,
            context,
            signals,
            steering: chain.plant.steering().collect(),
            regimes,
            jumps,
            kept_moves: 0,
            work: 0.0,
        }
    }

    fn drifts(&self) -> bool {
        !self.chain.plant.wiring.drifting.is_empty()
    }

    pub fn spend(&mut self, passes: f64) -> Result<()> {
        self.work += passes * (self.chain.len() as f64 + 50.0);
        if self.work > MOST_WORK {
            return Err(Cause::TooLarge.error(
                format!(
                    "a chain of {} states cannot be followed through so many changes",
                    self.chain.len()
                ),
                "ask for an earlier time, or replace a quick cycle by its mean",
            ));
        }
        self.context.proceed()
    }

    /// At time 0, with its moves made.
    pub fn start(&mut self) -> Result<Vec<f64>> {
        let (count, mut probabilities) = (self.chain.len(), vec![0.0; self.chain.len() + 2]);
        for &(state, probability) in &self.chain.start {
            probabilities[if state == SINK { count + 1 } else { state as usize }] += probability;
        }
        let numbers = Drift::exact(&self.chain.plant.wiring, 0.0, self.context)?;
        if self.chain.plant.timetable.count_by(0.0) > 0.0 {
            self.jump(&mut probabilities, 0.0, &numbers)?;
        }
        if self.drifts() {
            let regime = self.regime(&numbers)?;
            self.change(&mut probabilities, None, &regime);
        }
        // Starting down is no failure.
        probabilities[count] = 0.0;
        Ok(probabilities)
    }

    /// What decides a state's moves and status.
    fn signature(&mut self, state: usize, numbers: &[f64]) -> u64 {
        self.chain.evaluate_state(state, numbers, &mut self.signals);
        let own =
            |gate: usize| 2 * self.signals.state(gate) as u64 + u64::from(self.signals.is_up(gate));
        let is_up = u64::from(self.signals.is_up(self.chain.plant.root()));
        self.steering.iter().fold(is_up, |all, &gate| {
            (all.rotate_left(23) ^ own(gate)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        })
    }

    fn signatures(&mut self, numbers: &[f64]) -> Result<Vec<u64>> {
        let states = if self.drifts() { self.chain.len() } else { 0 };
        self.spend(0.1)?;
        Ok((0..states).map(|state| self.signature(state, numbers)).collect())
    }

    pub fn regime(&mut self, numbers: &[f64]) -> Result<Rc<Regime>> {
        let (chain, key) = (self.chain, self.signatures(numbers)?);
        if let Some(known) = self.regimes.get(&key) {
            return Ok(known.clone());
        }
        let mut regime =
            Regime { graph: SparseRates::default(), sources: Vec::new(), is_up: Vec::new() };
        let (reward, mut moves) = (chain.len() as u32, Vec::new());
        for state in 0..chain.len() {
            // A state that is down, and kept only for time 0 or for drift, leads nowhere.
            chain.evaluate_state(state, numbers, &mut self.signals);
            let is_up = self.signals.is_up(chain.plant.root());
            if is_up || chain.scope == Scope::All {
                chain.moves(state, numbers, &mut self.signals, &mut |mut step: Move| {
                    moves.push((chain.target(&mut step), step.source, step.rate));
                    moves.extend(
                        (self.reward == Reward::Failures && is_up && !step.is_up).then_some((
                            reward,
                            step.source,
                            REWARD_SCALE * step.rate,
                        )),
                    );
                });
                let is_timed =
                    [Reward::Time, Reward::TimeWhile { up: is_up }].contains(&self.reward);
                moves.extend(is_timed.then_some((reward, 0, REWARD_SCALE)));
            }
            moves.sort_by_key(|step: &(u32, u32, f64)| (step.0, step.1));
            for same in
                moves.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter(|it| it[0].0 != state as u32)
            {
                regime.graph.push(same[0].0, same.iter().map(|step| step.2).sum());
                regime.sources.push(same[0].1);
            }
            self.context.proceed()?;
            room_for(32 * moves.len())?;
            moves.clear();
            regime.graph.end_state();
            regime.is_up.push(is_up);
        }
        if self.reward != Reward::Nothing {
            regime.graph.end_state();
        }
        self.spend(5.0)?;
        self.kept_moves += regime.graph.move_count() + chain.len();
        if self.kept_moves > MOST_KEPT_MOVES {
            (self.regimes, self.kept_moves) = (FxHashMap::default(), 0);
        }
        Ok(self.regimes.entry(key).or_insert(Rc::new(regime)).clone())
    }

    /// The states that a new regime brings down.
    fn change(&self, probabilities: &mut [f64], old: Option<&Regime>, new: &Regime) {
        let count = self.chain.len();
        for state in
            (0..count).filter(|&state| !new.is_up[state] && old.is_none_or(|old| old.is_up[state]))
        {
            match (self.chain.scope, self.reward) {
                (Scope::Up, _) => {
                    probabilities[count + 1] += std::mem::take(&mut probabilities[state])
                }
                (Scope::All, Reward::Failures) => {
                    probabilities[count] += REWARD_SCALE * probabilities[state]
                }
                (Scope::All, Reward::Nothing | Reward::Time | Reward::TimeWhile { .. }) => {}
            }
        }
    }

    fn jump(&mut self, probabilities: &mut [f64], instant: f64, numbers: &[f64]) -> Result<()> {
        let (chain, count, due) =
            (self.chain, self.chain.len(), self.chain.plant.timetable.due(instant));
        let mut matrix = self.jumps.get(&due).cloned().unwrap_or_default();
        if matrix.states() < count {
            let mut fresh = SparseRates::default();
            for state in 0..count {
                chain.evaluate_state(state, numbers, &mut self.signals);
                let is_up = self.signals.is_up(chain.plant.root());
                if is_up || chain.scope == Scope::All || instant == 0.0 {
                    chain.jumps(
                        state,
                        instant,
                        numbers,
                        &mut self.signals,
                        &mut |mut step: Move| {
                            fresh.push(chain.target(&mut step), step.rate);
                            if self.reward == Reward::Failures && is_up && !step.is_up {
                                fresh.push(count as u32, REWARD_SCALE * step.rate);
                            }
                        },
                    )?;
                } else {
                    fresh.push(SINK, 1.0);
                }
                fresh.end_state();
            }
            self.spend(5.0)?;
            matrix = Rc::new(fresh);
            self.jumps.extend((instant > 0.0 && !self.drifts()).then(|| (due, matrix.clone())));
        }
        let before = probabilities[..count].to_vec();
        probabilities[..count].fill(0.0);
        for (from, to, share) in matrix.moves() {
            probabilities[if to == SINK { count + 1 } else { to as usize }] += before[from] * share;
        }
        Ok(())
    }

    /// Under one regime. With `Focus::Totals`, only the sum of the states and the sink mean anything.
    fn flow(
        &mut self,
        probabilities: &mut [f64],
        regime: &Regime,
        (from, to): (f64, f64),
        focus: Focus,
    ) -> Result<()> {
        let (size, last) = (regime.graph.states(), probabilities.len() - 1);
        let mut now = from;
        while now < to && probabilities[..size].iter().any(|it| *it > 0.0) {
            self.spend(1.0)?;
            let (start, graph) = (&probabilities[..size], &regime.graph);
            let (next, reached) = if self.chain.sources.is_empty() {
                (to, markov::transient(graph, start, to - now, focus, self.context)?)
            } else {
                let next = if now == 0.0 { to } else { to.min(2.0 * now) };
                let sources: Vec<_> = [&Timed::Fixed(1.0)]
                    .into_iter()
                    .chain(&self.chain.sources)
                    .map(as_source)
                    .collect();
                let mut schedule = Schedule::between(
                    &sources.iter().collect::<Vec<_>>(),
                    now,
                    next,
                    false,
                    self.context,
                )?;
                self.spend(schedule.panels.len() as f64)?;
                // A rate that is 0 throughout has no slot, and takes this one.
                let mut slot_of = vec![schedule.slots.len() as u32; sources.len()];
                (0..).zip(&schedule.slots).for_each(|(number, slot)| slot_of[slot.source] = number);
                schedule.slots.push(Slot { source: sources.len(), from: 0, to: 0 });
                let slots: Vec<u32> =
                    regime.sources.iter().map(|&source| slot_of[source as usize]).collect();
                (
                    next,
                    InhomogeneousChain { graph, slots: &slots, schedule: &schedule }
                        .probabilities(start, Focus::States, self.context)?,
                )
            };
            if reached.states.len() == size {
                probabilities[..size].copy_from_slice(&reached.states);
            } else {
                probabilities[..size].fill(0.0);
                probabilities[0] = reached.kept;
            }
            probabilities[last] += reached.lost;
            now = next;
        }
        Ok(())
    }

    /// The times at which drift changes the signature of some state.
    fn changes(&mut self, drift: &Drift) -> Result<Vec<f64>> {
        let (mut numbers, mut times) = (self.chain.plant.wiring.numbers.clone(), Vec::new());
        drift.read(drift.checkpoints[0], &mut numbers);
        let mut before = self.signatures(&numbers)?;
        for pair in drift.checkpoints.windows(2) {
            if !drift.read(pair[1], &mut numbers) {
                continue;
            }
            let (after, mut probe) = (self.signatures(&numbers)?, numbers.clone());
            for state in (0..before.len()).filter(|&state| before[state] != after[state]) {
                let (mut now, mut signature) = (pair[0], before[state]);
                while signature != after[state] && now < pair[1] {
                    let mut signature_at = |time: f64| {
                        drift.read(time, &mut probe);
                        self.signature(state, &probe)
                    };
                    now = Drift::first_change(now, pair[1], |time| signature_at(time) != signature);
                    signature = signature_at(now);
                    times.push(now);
                }
            }
            before = after;
        }
        Ok(times)
    }

    /// From just after `from` to just after `to`. With drift, `from` is 0 or at least half of `to`.
    pub fn walk(
        &mut self,
        probabilities: &mut [f64],
        from: f64,
        to: f64,
        last_focus: Focus,
    ) -> Result<()> {
        let (wiring, timetable) = (&self.chain.plant.wiring, &self.chain.plant.timetable);
        let instants = timetable.count_by(to) - timetable.count_by(from);
        if instants > MOST_STEPS as f64 {
            return Err(too_many_steps());
        }
        self.spend(instants)?;
        let drift = Drift::new(wiring, from, to, self.context)?;
        let mut cuts =
            drift.as_ref().map(|drift| self.changes(drift)).transpose()?.unwrap_or_default();
        cuts.extend(timetable.between(from, to).chain([to]));
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, kept| meets(*kept, *next));
        let mut numbers = Drift::exact(wiring, from, self.context)?;
        let (mut now, mut regime) = (from, self.regime(&numbers)?);
        for (done, &cut) in cuts.iter().enumerate() {
            let is_due = timetable.count_by(cut) > timetable.count_by(now);
            let mut switch = |walker: &mut Self, numbers: &[f64], probabilities: &mut [f64]| {
                let old = std::mem::replace(&mut regime, walker.regime(numbers)?);
                walker.change(probabilities, Some(&old), &regime);
                Ok(regime.clone())
            };
            let current = match &drift {
                Some(drift) => {
                    drift.read(now.midpoint(cut), &mut numbers);
                    switch(self, &numbers, probabilities)?
                }
                None => self.regime(&numbers)?,
            };
            let is_last = done + 1 == cuts.len();
            let focus =
                if is_last && !is_due && drift.is_none() { last_focus } else { Focus::States };
            self.flow(probabilities, &current, (now, cut), focus)?;
            if drift.is_some() && (is_due || is_last) {
                numbers = Drift::exact(wiring, if is_last { to } else { cut }, self.context)?;
                switch(self, &numbers, probabilities)?;
            }
            if is_due {
                self.jump(probabilities, cut, &numbers)?;
            }
            if cuts.len() > 8 {
                self.context.watch.report("following a chain", done as f64 / cuts.len() as f64);
            }
            now = cut;
        }
        Ok(())
    }

    /// The cycle after which the chain repeats itself.
    pub fn cycle(&self) -> Option<crate::kernel::calendar::Cycle> {
        self.chain
            .plant
            .timetable
            .cycle()
            .filter(|_| self.chain.sources.is_empty() && !self.drifts())
    }

    pub(super) fn reach(&mut self, time: f64, focus: Focus) -> Result<Vec<f64>> {
        let (mut probabilities, count) = (self.start()?, self.chain.len());
        let many =
            |(cycles, _): &(f64, f64)| count <= FEW_STATES && *cycles > 4.0 * count as f64 + 200.0;
        let Some((cycle, (cycles, rest))) =
            self.cycle().map(|it| (it, it.fold(time))).filter(|it| many(&it.1))
        else {
            self.walk(&mut probabilities, 0.0, time, focus)?;
            return Ok(probabilities);
        };
        self.walk(&mut probabilities, 0.0, cycle.start, Focus::States)?;
        let context = self.context;
        let one_cycle = |mut own: Vec<f64>| {
            self.walk(&mut own, cycle.start, cycle.start + cycle.length, Focus::States)
                .map(|()| own)
        };
        probabilities = markov::by_cycles(&probabilities, cycles, one_cycle, context)?;
        self.walk(&mut probabilities, cycle.start, rest, Focus::States)?;
        Ok(probabilities)
    }

    /// Like `reach`, from the last instant of `every` that an earlier question got to.
    pub(super) fn resume(&mut self, time: f64) -> Result<Vec<f64>> {
        let (timetable, checkpoints) = (&self.chain.plant.timetable, &self.chain.checkpoints);
        let room = (CHECKPOINT_BYTES / (8 * self.chain.len() + 64)) as f64;
        if timetable.is_empty() || self.drifts() || timetable.count_by(time) > room.min(20_000.0) {
            return self.reach(time, Focus::States);
        }
        let kept = {
            let kept = locked(checkpoints);
            kept[..kept.partition_point(|it| meets(time, it.0))].last().cloned()
        };
        let (mut now, mut probabilities) =
            kept.map_or_else(|| self.start().map(|it| (0.0, it)), Ok)?;
        for instant in timetable.between(now, time) {
            self.walk(&mut probabilities, now, instant, Focus::States)?;
            let mut kept = locked(checkpoints);
            if kept.last().map_or(0.0, |last| last.0) == now {
                kept.push((instant, probabilities.clone()));
            }
            now = instant;
        }
        self.walk(&mut probabilities, now, time.max(now), Focus::States)?;
        Ok(probabilities)
    }

    pub(super) fn long_run(&mut self) -> Result<(Rc<Regime>, Vec<f64>)> {
        let (regime, start) = (self.regime(&self.chain.plant.wiring.numbers)?, self.start()?);
        let probabilities =
            markov::long_run(&regime.graph, &start[..self.chain.len()], self.context)?;
        Ok((regime, probabilities))
    }
}
