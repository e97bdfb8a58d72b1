//! A system that is a plain sum of independent components with fixed rates, laid out as flat tables.
//!
//! Its *margins* are its total weight less the demand, and its count of members less `at_least`. It
//! is up while neither is below 0. They are whole numbers, so any number of changes adds no error.

use crate::kernel::joint::{Assembly, Combination, LumpedModel, Part, UnitType};
use crate::kernel::tie::threshold_of;
use std::ops::Range;

/// The most that the members, times their greatest total over the demand, may come to. Rounding
/// each weight to a whole number then moves a total by under 3% of what counts as a tie.
const MOST_ROUNDING: f64 = (1 << 18) as f64;

pub type Margins = [i64; 2];

pub struct State {
    /// Infinite if it is never left.
    pub mean_stay: f64,
    pub jumps: Range<u32>,
    pub adds: Margins,
}

pub struct Jump {
    /// The probability of this jump out of its state, or of an earlier one.
    pub cumulative: f64,
    pub to: u32,
    pub change: Margins,
}

/// Identical members.
pub struct Kind {
    pub copies: usize,
    /// Its possible first states, each with the probability of that or an earlier one.
    pub starts: Vec<(f64, u32)>,
}

pub struct Fleet {
    pub kinds: Vec<Kind>,
    pub states: Vec<State>,
    pub jumps: Vec<Jump>,
    /// The margins with no member.
    pub empty: Margins,
    pub members: usize,
    /// An upper bound on the mean rate of all transitions, over a long time.
    pub most_rate: f64,
}

impl Fleet {
    /// `None` for any other system, and where `over` holds far fewer events than identical members.
    pub fn new(LumpedModel { parts, root }: &LumpedModel, over: f64) -> Option<Self> {
        let mut groups = Vec::new();
        open(parts, root, 1.0, &mut groups)?;
        let threshold = root.demand.map(threshold_of).filter(|threshold| *threshold > 0.0);
        // No weight matters beyond the demand.
        let share = |weight: f64| threshold.map_or(0.0, |threshold| (weight / threshold).min(1.0));
        let total = |of: &dyn Fn(&UnitType) -> f64| -> f64 {
            groups.iter().map(|(unit, copies)| copies * of(unit)).sum()
        };
        let span = 1.0 + total(&|unit| unit.weights.iter().map(|w| share(*w)).fold(0.0, f64::max));
        let (members, most_rate) = (total(&|_| 1.0), total(&most_rate));
        let is_sparse = members > 4.0 * groups.len() as f64 + most_rate * over;
        if members * span > MOST_ROUNDING || is_sparse || !(most_rate * over).is_finite() {
            return None;
        }
        let scale = (1_i64 << 62) as f64 / (span as u64 + 1).next_power_of_two() as f64;
        let at_least = root.at_least.max(u64::from(root.demand.is_none())).min(1 << 62);
        let mut fleet = Self {
            kinds: Vec::new(),
            states: Vec::new(),
            jumps: Vec::new(),
            empty: [if threshold.is_some() { -scale as i64 } else { 0 }, -(at_least as i64)],
            members: members as usize,
            most_rate,
        };
        let adds = |weight: f64| [(share(weight) * scale).round() as i64, i64::from(weight > 0.0)];
        for (unit, copies) in groups {
            fleet.add(unit, copies as usize, &adds)?;
        }
        Some(fleet)
    }

    fn add(&mut self, unit: &UnitType, copies: usize, adds: &dyn Fn(f64) -> Margins) -> Option<()> {
        let first = self.states.len() as u32;
        for (moves, &weight) in unit.moves.iter().zip(&unit.weights) {
            let exit = moves.iter().fold(0.0, |sum, step| sum + step.rate);
            let (own, first_jump, mut reached) = (adds(weight), self.jumps.len() as u32, 0.0);
            for step in moves {
                reached += step.rate;
                let next = adds(unit.weights[step.to as usize]);
                let change = [next[0] - own[0], next[1] - own[1]];
                self.jumps.push(Jump { cumulative: reached / exit, to: first + step.to, change });
            }
            let jumps = first_jump..self.jumps.len() as u32;
            let mean_stay = exit.is_finite().then_some(exit.recip())?;
            self.states.push(State { mean_stay, jumps, adds: own });
        }
        let (mut reached, all) = (0.0, unit.start.iter().sum::<f64>());
        let possible = (first..).zip(&unit.start).filter(|(_, probability)| **probability > 0.0);
        let starts = possible.map(|(state, probability)| {
            reached += probability;
            (reached / all, state)
        });
        self.kinds.push(Kind { copies, starts: starts.collect() });
        Some(())
    }
}

/// Lists the components of so many copies of a sum, and of the plain sums inside it.
fn open<'a>(
    parts: &'a [Part],
    assembly: &Assembly,
    copies: f64,
    groups: &mut Vec<(&'a UnitType, f64)>,
) -> Option<()> {
    let is_plain = assembly.rule == Combination::Sum && !assembly.is_coupled();
    if !is_plain || groups.len() as f64 > MOST_ROUNDING {
        return None;
    }
    for member in &assembly.members {
        let copies = copies * member.copies as f64;
        match &parts[member.part] {
            Part::UnitType(unit) if unit.ageing.is_none() => groups.push((unit, copies)),
            Part::Assembly(inner)
                if inner.demand.is_none()
                    && inner.at_least == 0
                    && assembly.at_least == 0
                    && member.floor <= 0.0 =>
            {
                open(parts, inner, copies, groups)?
            }
            Part::UnitType(_) | Part::Assembly(_) => return None,
        }
    }
    Some(())
}

/// Of any n transitions in a row among n states, one goes up their order by weight and one goes down.
fn most_rate(unit: &UnitType) -> f64 {
    let mut fastest = [0.0_f64; 2];
    for (from, moves) in unit.moves.iter().enumerate() {
        let mut rates = [0.0; 2];
        for (to, rate) in moves.iter().map(|step| (step.to as usize, step.rate)) {
            rates[usize::from((unit.weights[to], to) > (unit.weights[from], from))] += rate;
        }
        fastest = [fastest[0].max(rates[0]), fastest[1].max(rates[1])];
    }
    unit.moves.len() as f64 * fastest[0].min(fastest[1])
}
