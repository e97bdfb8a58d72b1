//! A lumped model: a tree of independent copies as plain numbers, with identical members counted.

use crate::kernel::markov::Slot;
pub use crate::kernel::model::Effect;
use crate::kernel::model::{Numbers, Rates, Timed, meets, repair_pace};

/// The slot of every rate that does not use `time`.
pub const STEADY: u32 = 0;

#[derive(Clone)]
pub enum Part {
    UnitType(UnitType),
    Assembly(Assembly),
}

#[derive(Clone, Copy)]
pub struct Transition {
    pub to: u32,
    /// Its rate is this times the rate of its slot.
    pub rate: f64,
    pub slot: u32,
    pub effect: Effect,
}

/// A component.
#[derive(Clone)]
pub struct UnitType {
    /// 0 in the states that miss the floor or the level.
    pub weights: Numbers,
    pub levels: Numbers,
    pub start: Numbers,
    /// The moves out of each state. With `ageing` there are none until `follow` is called.
    pub moves: Vec<Vec<Transition>>,
    pub ageing: Option<Timed<Rates>>,
}

impl UnitType {
    /// Takes its moves from the slots of a schedule in which it is `source`.
    pub fn follow(&mut self, slots: &[Slot], source: usize) {
        for (number, slot) in (0..).zip(slots).filter(|(_, slot)| slot.source == source) {
            let effect = Effect::of(self.levels[slot.from], [self.levels[slot.to]].into_iter());
            self.moves[slot.from].push(Transition {
                to: slot.to as u32,
                rate: 1.0,
                slot: number,
                effect,
            });
        }
    }

    pub fn certain_start(&self) -> Option<usize> {
        let mut possible = (0..self.start.len()).filter(|&state| self.start[state] > 0.0);
        possible.next().filter(|_| possible.next().is_none())
    }

    pub fn needs_crew(&self, state: usize) -> bool {
        self.moves[state].iter().any(|step| step.effect == Effect::Repair)
    }

    /// The states that it can be in, the heaviest first.
    pub fn reachable(&self) -> Vec<usize> {
        let starts = (0..self.start.len()).filter(|&state| self.start[state] > 0.0);
        let mut found = self.reachable_from(starts.collect());
        found.sort_by(|&one, &other| self.weights[other].total_cmp(&self.weights[one]));
        found
    }

    fn reachable_from(&self, mut found: Vec<usize>) -> Vec<usize> {
        let mut seen = vec![false; self.start.len()];
        found.iter().for_each(|&state| seen[state] = true);
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            let targets = self.moves[state].iter().map(|step| step.to as usize);
            found.extend(targets.filter(|&to| !std::mem::replace(&mut seen[to], true)));
            next += 1;
        }
        found
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Combination {
    Sum,
    Least,
    /// One member, picked by its probability at time 0.
    Choice,
}

#[derive(Clone, Copy)]
pub struct Copies {
    pub part: usize,
    pub copies: u64,
    /// The threshold for its weight. That of a component is already in its weights.
    pub floor: f64,
    /// 1 outside a choice.
    pub probability: f64,
}

impl Copies {
    pub fn one(part: usize) -> Self {
        Self { part, copies: 1, floor: 0.0, probability: 1.0 }
    }
}

/// A system, a series or a mixture.
#[derive(Clone)]
pub struct Assembly {
    pub rule: Combination,
    pub members: Vec<Copies>,
    /// `None` asks for any weight above 0.
    pub demand: Option<f64>,
    pub at_least: u64,
    pub crews: Option<u64>,
    pub halts: bool,
}

/// What some members of an assembly come to.
#[derive(Clone, Copy)]
pub struct Tally {
    pub weight: f64,
    pub counted: u64,
}

impl Combination {
    pub fn nothing(self) -> Tally {
        Tally { weight: if self == Self::Least { f64::INFINITY } else { 0.0 }, counted: 0 }
    }

    /// The tally of `copies` members of one weight.
    pub fn tally(self, weight: f64, floor: f64, copies: u64) -> Tally {
        match self {
            _ if copies == 0 => self.nothing(),
            _ if weight <= 0.0 || weight < floor => Tally { weight: 0.0, counted: 0 },
            Self::Least => Tally { weight, counted: copies },
            Self::Sum | Self::Choice => Tally { weight: weight * copies as f64, counted: copies },
        }
    }

    pub fn join(self, one: Tally, other: Tally) -> Tally {
        let weight = match self {
            Self::Least => one.weight.min(other.weight),
            Self::Sum | Self::Choice => one.weight + other.weight,
        };
        Tally { weight, counted: one.counted.saturating_add(other.counted) }
    }
}

impl Assembly {
    pub fn new(rule: Combination, members: Vec<Copies>) -> Self {
        Self { rule, members, demand: None, at_least: 0, crews: None, halts: false }
    }

    pub fn is_coupled(&self) -> bool {
        self.crews.is_some() || self.halts
    }

    pub fn is_up(&self, tally: Tally) -> bool {
        tally.counted >= self.at_least
            && self.demand.map_or(tally.weight > 0.0, |demand| meets(tally.weight, demand))
    }

    /// Its weight as a member of another.
    pub fn weight(&self, tally: Tally) -> f64 {
        if self.is_up(tally) { tally.weight } else { 0.0 }
    }

    /// How many of `waiting` components are being repaired, and so claim a crew further out.
    pub fn served(&self, waiting: u64) -> u64 {
        self.crews.map_or(waiting, |crews| crews.min(waiting))
    }

    /// What it multiplies the rate of each `Effect` of move by.
    pub fn paces(&self, tally: Tally, waiting: u64) -> [f64; 3] {
        [f64::from(!self.halts || self.is_up(tally)), self.repair_pace(waiting), 1.0]
    }

    pub fn repair_pace(&self, waiting: u64) -> f64 {
        repair_pace(self.served(waiting), waiting)
    }
}
