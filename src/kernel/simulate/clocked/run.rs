//! One history of a plant, from event to event.

use super::Simulator;
use super::trees::{SumTree, Timers, pick};
use crate::kernel::circuit::Signals;
use crate::kernel::model::{Effect, Line, meets};
use crate::kernel::plant::Drift;
use crate::kernel::simulate::ziggurat::{Random, exponential};
use rand::RngExt;

/// The lanes of the tree of rates: all ceilings, those of lines that are no repairs, and how often
/// anything really happens.
const CEILING: usize = 0;
pub(super) const HARM: usize = 1;
const TEMPO: usize = 2;

/// A unit's clocks, by `Effect`, as they stood at the time `since`.
#[derive(Clone, Copy, Default)]
struct Clocks {
    since: f64,
    ages: [f64; 3],
    paces: [f64; 3],
    stages: [u32; 3],
    epoch: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Event {
    /// A rate or a hazard of a line that is no repair has moved a unit.
    Harm,
    /// Anything else has changed.
    Other,
    /// Nothing has changed by the time asked for.
    Reached,
}

#[derive(Clone, Default)]
pub struct Run {
    pub now: f64,
    pub signals: Signals,
    /// The wiring's numbers, if any drifts.
    numbers: Vec<f64>,
    clocks: Vec<Clocks>,
    pub(super) rates: SumTree<3>,
    timers: Timers,
    waiting: Vec<u64>,
    /// The units that claim a crew of some pool.
    waiting_units: Vec<u32>,
    called: Vec<u32>,
    /// For each steering system, its status and running spares as its units last saw them.
    steering: Vec<(bool, usize)>,
    next_instant: f64,
    next_checkpoint: usize,
    /// The gates whose weight the last event changed. `None` if any may have.
    pub changed: Option<Vec<u32>>,
    /// Counts the events, the vain ones too. A copy starts with none.
    pub work: f64,
    stale: Vec<u32>,
    pub(super) moves: Vec<(usize, usize)>,
}

impl Run {
    pub fn copy_from(&mut self, other: &Self) {
        self.signals.clone_from(&other.signals);
        self.numbers.clone_from(&other.numbers);
        self.clocks.clone_from(&other.clocks);
        self.rates.copy_from(&other.rates);
        self.timers.copy_from(&other.timers);
        self.waiting.clone_from(&other.waiting);
        self.waiting_units.clone_from(&other.waiting_units);
        self.called.clone_from(&other.called);
        self.steering.clone_from(&other.steering);
        (self.now, self.next_instant, self.next_checkpoint) =
            (other.now, other.next_instant, other.next_checkpoint);
    }

    /// Sets the clocks going, from the states that were drawn.
    pub(super) fn begin(&mut self, simulator: &Simulator) {
        let plant = &simulator.plant;
        (self.now, self.next_instant, self.next_checkpoint) =
            (0.0, plant.timetable.next_after(0.0), 0);
        self.numbers =
            if simulator.drift.is_some() { simulator.numbers.clone() } else { Vec::new() };
        (self.waiting, self.called) = (vec![0; plant.pools.len()], vec![0; plant.starters.len()]);
        plant.note_running(&self.signals, &mut self.called);
        self.steering = simulator.steered.iter().map(|system| self.steering_of(system.0)).collect();
        self.clocks = vec![Clocks::default(); plant.units.len()];
        self.waiting_units.clear();
        self.rates.fill(std::iter::repeat_n([0.0; 3], plant.units.len()));
        self.timers.clear(plant.units.len());
        for unit in 0..plant.units.len() {
            if plant.kind(unit).needs_crew[self.state(simulator, unit)] {
                self.count_waiting(simulator, unit, true);
            }
        }
        self.stale.clear();
        (0..plant.units.len()).for_each(|unit| self.refresh(simulator, unit));
        self.work += 12.0 * simulator.size_in_events();
        self.changed = None;
    }

    #[inline]
    pub fn state(&self, simulator: &Simulator, unit: usize) -> usize {
        self.signals.state(simulator.plant.units[unit].gate)
    }

    #[inline]
    pub fn is_up(&self, simulator: &Simulator) -> bool {
        self.signals.is_up(simulator.plant.root())
    }

    /// About how often something happens now.
    pub fn tempo(&self) -> f64 {
        self.rates.total()[TEMPO]
    }

    fn steering_of(&self, system: usize) -> (bool, usize) {
        (self.signals.is_up(system), self.signals.state(system))
    }

    /// Goes on to the next change, but not past `until`.
    pub fn step(&mut self, simulator: &Simulator, until: f64, random: &mut Random) -> Event {
        self.changed.get_or_insert_default().clear();
        loop {
            self.work += 1.0;
            let (ceiling, timer) =
                (self.rates.total()[CEILING], self.timers.earliest().0.min(self.next_instant));
            let drawn = if ceiling > 0.0 {
                self.now + exponential(random) / ceiling
            } else {
                f64::INFINITY
            };
            let is_timer = timer <= drawn && timer.is_finite() && meets(until, timer);
            let next = if is_timer { timer.min(until) } else { drawn.min(until) };
            if let Some(drift) = &simulator.drift
                && self.follow_drift(simulator, drift, next)
            {
                return Event::Other;
            }
            self.now = next;
            if is_timer {
                if self.ring(simulator, random) {
                    return Event::Other;
                }
            } else if drawn >= until {
                return Event::Reached;
            } else if let Some((unit, line)) = self.thin(simulator, random) {
                self.moves.push((unit, target(line, random)));
                self.make_moves(simulator, 0.0, random);
                return if line.effect == Effect::Repair { Event::Other } else { Event::Harm };
            }
            // Vain events could go on for long, and the caller must get to look up.
            if self.work % 4096.0 < 1.0 {
                return Event::Other;
            }
        }
    }

    /// The ceiling of one of a unit's races, at full pace.
    #[inline]
    fn ceiling(
        simulator: &Simulator,
        unit: usize,
        state: usize,
        clocks: &Clocks,
        effect: usize,
    ) -> f64 {
        let hazards = &simulator.hazards[simulator.plant.units[unit].kind];
        let race = &hazards.races[state][effect];
        let ageing = hazards
            .epochs
            .get(clocks.epoch as usize)
            .map_or(0.0, |epoch| race.lines.iter().map(|&it| epoch.ceilings[it]).sum());
        race.fixed_rate + race.stages[clocks.stages[effect] as usize].ceiling + ageing
    }

    /// The present rate of one of the lines that leave a unit's state.
    #[inline]
    pub(super) fn rate(&self, simulator: &Simulator, unit: usize, index: usize) -> f64 {
        let (line, clocks) = (&simulator.plant.kind(unit).lines[index], &self.clocks[unit]);
        let (hazards, effect) =
            (&simulator.hazards[simulator.plant.units[unit].kind], line.effect as usize);
        let stage = &hazards.races[line.from][effect].stages[clocks.stages[effect] as usize];
        // A stage with no ceiling acts only at its end.
        if clocks.paces[effect] == 0.0 || (line.duration().is_some() && stage.ceiling == 0.0) {
            return 0.0;
        }
        let age = clocks.ages[effect] + clocks.paces[effect] * (self.now - clocks.since);
        clocks.paces[effect] * hazards.rate(index, line, self.now, age)
    }

    /// Draws a unit by its ceiling, and one of its lines with the probability that makes the rates right.
    #[inline]
    fn thin<'s>(&self, simulator: &'s Simulator, random: &mut Random) -> Option<(usize, &'s Line)> {
        let unit = self.rates.draw(CEILING, random);
        let (kind, mut mark) =
            (simulator.plant.kind(unit), random.random::<f64>() * self.rates.leaf(unit)[CEILING]);
        let fires = |&&index: &&usize| {
            mark -= self.rate(simulator, unit, index);
            mark < 0.0
        };
        kind.leaving[self.state(simulator, unit)]
            .iter()
            .find(fires)
            .map(|&index| (unit, &kind.lines[index]))
    }

    /// Handles the timers and the `every` that are due. Says whether a unit has moved.
    fn ring(&mut self, simulator: &Simulator, random: &mut Random) -> bool {
        let plant = &simulator.plant;
        if meets(self.now, self.next_instant) {
            for &unit in
                simulator.by_calendar.iter().filter(|&&unit| plant.exists(unit, &self.signals))
            {
                let due = plant.kind(unit).due(self.state(simulator, unit), self.next_instant);
                self.moves.extend(due.map(|line| (unit, target(line, random))));
            }
            self.work += simulator.by_calendar.len() as f64 / 4.0;
            self.next_instant = plant.timetable.next_after(self.next_instant);
        }
        let by_calendar = self.moves.len();
        while let (time, unit) = self.timers.earliest()
            && meets(self.now, time)
        {
            self.timers.set(unit, f64::INFINITY);
            self.stale.push(unit as u32);
            let (state, hazards) =
                (self.state(simulator, unit), &simulator.hazards[plant.units[unit].kind]);
            let mut has_moved =
                self.moves[..by_calendar].binary_search_by_key(&unit, |it| it.0).is_ok();
            let clocks = &mut self.clocks[unit];
            clocks.epoch += u32::from(
                hazards
                    .epochs
                    .get(clocks.epoch as usize)
                    .is_some_and(|it| meets(self.now, it.until)),
            );
            for (effect, race) in hazards.races[state].iter().enumerate() {
                let stage = &race.stages[clocks.stages[effect] as usize];
                if !meets(self.now, clocks.end_of(effect, stage.until)) {
                    continue;
                }
                clocks.stages[effect] += 1;
                for &(line, probability) in &stage.rings {
                    if !has_moved && random.random::<f64>() < probability {
                        self.moves.push((unit, target(&plant.kind(unit).lines[line], random)));
                        has_moved = true;
                    }
                }
            }
        }
        let has_moved = !self.moves.is_empty();
        self.make_moves(simulator, 0.0, random);
        has_moved
    }

    /// A spare fails to start with no less than the probability `least`. Gives the likelihood ratio of that.
    pub(super) fn make_moves(
        &mut self,
        simulator: &Simulator,
        least: f64,
        random: &mut Random,
    ) -> f64 {
        while let Some((unit, to)) = self.moves.pop() {
            self.put(simulator, unit, to);
        }
        let mut likelihood = 1.0;
        while let Some((unit, failure)) =
            simulator.plant.next_start(&self.signals, &mut self.called)
        {
            let tried = failure.max(least);
            if random.random::<f64>() < tried {
                self.put(
                    simulator,
                    unit,
                    simulator.plant.kind(unit).component.first_of_lowest_level(),
                );
                likelihood *= failure / tried;
            } else {
                likelihood *= (1.0 - failure) / (1.0 - tried);
            }
        }
        while let Some(unit) = self.stale.pop() {
            self.refresh(simulator, unit as usize);
        }
        likelihood
    }

    fn put(&mut self, simulator: &Simulator, unit: usize, to: usize) {
        let (plant, from) = (&simulator.plant, self.state(simulator, unit));
        let needs_crew = &plant.kind(unit).needs_crew;
        if needs_crew[from] != needs_crew[to] {
            self.count_waiting(simulator, unit, needs_crew[to]);
        }
        self.clocks[unit] =
            Clocks { since: self.now, epoch: self.clocks[unit].epoch, ..Clocks::default() };
        self.stale.push(unit as u32);
        let numbers = if self.numbers.is_empty() { &simulator.numbers } else { &self.numbers };
        self.signals.set(&plant.wiring, numbers, plant.units[unit].gate, to);
        self.changed.iter_mut().for_each(|changed| changed.extend(&self.signals.changed));
        for index in 0..if self.steering.is_empty() { 0 } else { self.signals.changed.len() } {
            simulator.steered_by[self.signals.changed[index] as usize]
                .into_iter()
                .for_each(|it| self.steer(simulator, it as usize));
        }
    }

    /// Marks the units of a steering system as stale, if it has changed.
    fn steer(&mut self, simulator: &Simulator, place: usize) {
        let (system, units) = &simulator.steered[place];
        let now = self.steering_of(*system);
        if std::mem::replace(&mut self.steering[place], now) != now {
            self.stale.extend(units.iter().map(|&unit| unit as u32));
            self.work += units.len() as f64 / 4.0;
        }
    }

    fn count_waiting(&mut self, simulator: &Simulator, unit: usize, arrives: bool) {
        let plant = &simulator.plant;
        let pools = &plant.units[unit].place.pools;
        if pools.is_empty() || !plant.exists(unit, &self.signals) {
            return;
        }
        let is_short =
            |waiting: &[u64]| pools.iter().any(|&pool| waiting[pool] > plant.pools[pool].crews);
        let was_short = is_short(&self.waiting);
        plant.count_waiting(unit, arrives, &mut self.waiting);
        match arrives {
            true => self.waiting_units.push(unit as u32),
            false => self.waiting_units.retain(|other| *other != unit as u32),
        }
        if was_short || is_short(&self.waiting) {
            let shares_crews =
                |other: &&u32| plant.units[**other as usize].place.pools[0] == pools[0];
            self.stale.extend(self.waiting_units.iter().filter(shares_crews));
            self.work += self.waiting_units.len() as f64 / 4.0;
        }
    }

    /// Brings a unit's ages up to now, and sets its paces, rates and timer anew.
    #[inline]
    fn refresh(&mut self, simulator: &Simulator, unit: usize) {
        let (state, hazards) =
            (self.state(simulator, unit), &simulator.hazards[simulator.plant.units[unit].kind]);
        let (clocks, paces) =
            (&mut self.clocks[unit], simulator.plant.paces(unit, &self.signals, &self.waiting));
        let mut lanes = [0.0, 0.0, hazards.calendar_tempo[state]];
        let mut timer =
            hazards.epochs.get(clocks.epoch as usize).map_or(f64::INFINITY, |epoch| epoch.until);
        (0..3).for_each(|effect| {
            clocks.ages[effect] += clocks.paces[effect] * (self.now - clocks.since)
        });
        (clocks.since, clocks.paces) = (self.now, paces);
        for (effect, race) in
            hazards.races[state].iter().enumerate().filter(|(_, race)| !race.lines.is_empty())
        {
            let stage = &race.stages[clocks.stages[effect] as usize];
            let ceiling = paces[effect] * Self::ceiling(simulator, unit, state, clocks, effect);
            lanes[CEILING] += ceiling;
            lanes[HARM] += if effect == Effect::Repair as usize { 0.0 } else { ceiling };
            lanes[TEMPO] += ceiling + paces[effect] * (race.tempo - stage.ceiling);
            timer = timer.min(clocks.end_of(effect, stage.until));
        }
        self.rates.set(unit, lanes);
        self.timers.set(unit, timer);
    }

    /// Follows the drift up to `until`. Stops early, and says so, if it changes a status or calls a spare.
    fn follow_drift(&mut self, simulator: &Simulator, drift: &Drift, until: f64) -> bool {
        let was_up = self.is_up(simulator);
        let has_changed = |run: &mut Self, time: f64| {
            if drift.read(time, &mut run.numbers) {
                run.signals.evaluate_again(&simulator.plant.wiring, &run.numbers);
                (run.changed, run.work) = (None, run.work + 4.0 * simulator.size_in_events());
            }
            let mut steering = simulator.steered.iter().zip(&run.steering);
            run.is_up(simulator) != was_up
                || steering.any(|(system, seen)| run.steering_of(system.0) != *seen)
        };
        while self.now < until {
            let checkpoint =
                drift.checkpoints.get(self.next_checkpoint).copied().unwrap_or(f64::INFINITY);
            let next = checkpoint.min(until);
            if next > self.now && has_changed(self, next) {
                self.now = Drift::first_change(self.now, next, |time| has_changed(self, time));
                has_changed(self, self.now);
                simulator.plant.note_running(&self.signals, &mut self.called);
                (0..simulator.steered.len()).for_each(|place| self.steer(simulator, place));
                while let Some(unit) = self.stale.pop() {
                    self.refresh(simulator, unit as usize);
                }
                return true;
            }
            self.now = self.now.max(next);
            self.next_checkpoint += usize::from(checkpoint <= until);
        }
        false
    }
}

impl Clocks {
    /// When a clock reaches an age. One that stands still never does.
    #[inline]
    fn end_of(&self, effect: usize, age: f64) -> f64 {
        match self.paces[effect] {
            0.0 => f64::INFINITY,
            pace => self.since + (age - self.ages[effect]).max(0.0) / pace,
        }
    }
}

#[inline]
pub(super) fn target(line: &Line, random: &mut Random) -> usize {
    line.targets[pick(line.targets.iter().map(|target| target.1), random)].0
}
