//! The states in which a joint chain may start, with their probabilities.

use super::lumped::{Assembly, Combination, Part};
use super::size::{MOST_STATES, too_large};
use super::state_index::{Count, StateIndex};
use super::state_space::{Scope, StateSpace};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Start {
    pub states: Vec<(u32, f64)>,
    /// The probability of starting down, under `Scope::Up`.
    pub lost: f64,
}

pub fn start(
    space: &mut StateSpace,
    root: &Assembly,
    table: &mut StateIndex,
    scope: Scope,
    context: &Context,
) -> Result<Start> {
    Starter { space, root, scope, known: FxHashMap::default(), context }
        .assembly(root, table, scope)
}

struct Starter<'a, 'parts> {
    space: &'a mut StateSpace<'parts>,
    root: &'a Assembly,
    scope: Scope,
    known: FxHashMap<usize, Vec<(u32, f64)>>,
    context: &'a Context<'a>,
}

/// A start in which the later copies are still to be placed.
struct Draft {
    counts: Vec<Count>,
    probability: f64,
    unplaced: u64,
}

impl Starter<'_, '_> {
    /// Ascending by state.
    fn member(&mut self, part: usize) -> Result<Vec<(u32, f64)>> {
        if let Some(known) = self.known.get(&part) {
            return Ok(known.clone());
        }
        let mut states = match &self.space.parts[part] {
            Part::UnitType(unit) => (0..)
                .zip(unit.reachable())
                .map(|(number, state)| (number, unit.start[state]))
                .collect(),
            Part::Assembly(assembly) => {
                let mut table = std::mem::take(&mut self.space.tables[part]);
                let start = self.assembly(assembly, &mut table, Scope::All);
                self.space.tables[part] = table;
                start?.states
            }
        };
        states.retain(|&(_, probability)| probability > 0.0);
        states.sort_by_key(|&(state, _)| state);
        self.known.insert(part, states.clone());
        Ok(states)
    }

    fn assembly(
        &mut self,
        assembly: &Assembly,
        table: &mut StateIndex,
        scope: Scope,
    ) -> Result<Start> {
        let mut start = Start::default();
        let mut drafts = Vec::new();
        if assembly.rule != Combination::Choice {
            drafts.push(Draft { counts: Vec::new(), probability: 1.0, unplaced: 0 });
        }
        for (member, entry) in (0..).zip(&assembly.members) {
            let states = self.member(entry.part)?;
            if assembly.rule == Combination::Choice {
                drafts.extend(states.iter().map(|&(state, probability)| Draft {
                    counts: vec![Count { member, state, copies: 1 }],
                    probability: probability * entry.probability,
                    unplaced: 0,
                }));
                continue;
            }
            drafts.iter_mut().for_each(|draft| draft.unplaced = entry.copies);
            // State 0 takes the copies that are left, and each other state a binomial share.
            let best = states
                .first()
                .filter(|&&(state, _)| state == 0)
                .map_or(0.0, |&(_, probability)| probability);
            let others = &states[usize::from(best > 0.0)..];
            let mut later = vec![best; others.len()];
            (1..others.len())
                .rev()
                .for_each(|place| later[place - 1] = later[place] + others[place].1);
            for (&(state, probability), later) in others.iter().zip(later) {
                drafts = self.place(drafts, member, state, probability / later)?;
                if drafts.len() > 64 {
                    self.drop_down(assembly, scope, &mut drafts, &mut start);
                }
            }
        }
        self.drop_down(assembly, scope, &mut drafts, &mut start);
        start.states = drafts
            .iter()
            .map(|draft| (self.space.number(assembly, table, &draft.counts), draft.probability))
            .collect();
        Ok(start)
    }

    fn place(&self, drafts: Vec<Draft>, member: u32, state: u32, odds: f64) -> Result<Vec<Draft>> {
        let (mut placed, mut size) = (Vec::new(), 0);
        for Draft { mut counts, probability, unplaced } in drafts {
            self.context.proceed()?;
            let shares = binomial(unplaced, odds);
            for (left, &(copies, share)) in (0..shares.len()).rev().zip(&shares) {
                let mut counts =
                    if left == 0 { std::mem::take(&mut counts) } else { counts.clone() };
                counts.extend((copies > 0).then_some(Count { member, state, copies }));
                size += counts.len() + 1;
                if probability * share > 0.0 {
                    placed.push(Draft {
                        counts,
                        probability: probability * share,
                        unplaced: unplaced - copies,
                    });
                }
            }
            if placed.len() > MOST_STATES || size > 16 * MOST_STATES {
                return Err(too_large(self.space.parts, self.root, self.scope));
            }
        }
        Ok(placed)
    }

    /// A draft that is down with its unplaced copies at their best is down wherever they go.
    fn drop_down(
        &self,
        assembly: &Assembly,
        scope: Scope,
        drafts: &mut Vec<Draft>,
        start: &mut Start,
    ) {
        drafts.retain(|draft| {
            let is_kept = scope == Scope::All
                || assembly.is_up(self.space.facts(assembly, &draft.counts).tally);
            start.lost += if is_kept { 0.0 } else { draft.probability };
            is_kept
        });
    }
}

/// The numbers of successes that have a probability above 0, ascending.
fn binomial(trials: u64, odds: f64) -> Vec<(u64, f64)> {
    if odds.is_infinite() {
        return vec![(trials, 1.0)];
    }
    let mode = (((trials as f64 + 1.0) * (odds / (1.0 + odds))) as u64).min(trials);
    let rise = |count: u64| (trials - count) as f64 / (count + 1) as f64 * odds;
    let from_mode = |step: &dyn Fn(u64, f64) -> Option<(u64, f64)>| -> Vec<_> {
        let terms = std::iter::successors(Some((mode, 1.0)), |&(count, term)| step(count, term));
        terms.take_while(|&(_, term)| term >= f64::MIN_POSITIVE).take(MOST_STATES + 1).collect()
    };
    let mut terms =
        from_mode(&|count, term| (count > 0).then(|| (count - 1, term / rise(count - 1))));
    terms.reverse();
    terms.extend(
        &from_mode(&|count, term| (count < trials).then(|| (count + 1, term * rise(count))))[1..],
    );
    let total: f64 = terms.iter().map(|(_, term)| term).sum();
    terms.into_iter().map(|(count, term)| (count, term / total)).collect()
}
