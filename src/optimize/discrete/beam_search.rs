//! Beam search for good solutions of the knapsack problem in `lagrangian_relaxation`.
//!
//! This is dynamic programming over the groups, keeping only the states of least regret: the sum, over
//! the groups decided, of the chosen effect's reduced cost above the least in its group. By weak
//! duality, a state whose regret exceeds the duality gap cannot beat the base design, and is dropped.
//! Effects only roughly add up, so the results are proposals, which the caller evaluates.

use rustc_hash::FxHashSet;

use super::lagrangian_relaxation::LagrangianRelaxation;
use super::moves::Move;
use super::neighbourhood::Effect;
use crate::optimize::framework::fingerprint;

/// How many combinations are proposed.
const PROPOSALS: usize = 24;
/// Sets the width of the beam: about this many sums in all.
const WORK: usize = 200_000;

/// A constraint that some combination could break.
struct ConstraintRow {
    constraint: usize,
    equality: bool,
    /// Sums within this of zero are taken to hold.
    tolerance: f64,
    scale: f64,
    /// The least and the most that the groups not yet decided could add.
    least: f64,
    most: f64,
}

impl ConstraintRow {
    fn miss(&self, excess: f64) -> f64 {
        let miss = if self.equality { excess.abs() } else { excess };
        if miss > self.tolerance { miss / self.scale } else { 0.0 }
    }

    fn can_be_met(&self, excess: f64) -> bool {
        excess + self.least <= self.tolerance
            && (!self.equality || excess + self.most >= -self.tolerance)
    }
}

/// An effect as the beam uses it.
struct Item<'a> {
    effect: &'a Effect,
    /// Its cost above that of the cheapest in its group.
    regret: f64,
    rows: Vec<f64>,
}

/// A choice of effects from the groups so far.
#[derive(Clone, Copy)]
struct State {
    regret: f64,
    value: f64,
    size: usize,
    /// Its last effect, as a place in the path.
    last: Option<usize>,
}

/// Combinations of at most `most_effects` effects that promise to beat the base, best first.
pub fn promising(
    relaxation: &LagrangianRelaxation,
    groups: &[Vec<Effect>],
    most_effects: usize,
) -> Vec<Move> {
    let base = relaxation.base;
    let cheapest = |effects: &Vec<Effect>| {
        effects.iter().map(|e| relaxation.reduced_cost(e)).fold(0.0, f64::min)
    };
    // By weak duality, a combination with more regret than this cannot beat a feasible base.
    let priced =
        base.score.constraints.iter().zip(&relaxation.prices).filter(|(_, price)| **price != 0.0);
    let bound = groups.iter().map(cheapest).sum::<f64>()
        + priced.map(|(constraint, price)| price * constraint.excess).sum::<f64>();
    let most_regret = if base.is_feasible() { -bound } else { f64::INFINITY };
    let kept: Vec<Vec<_>> = groups
        .iter()
        .map(|effects| {
            let floor = cheapest(effects);
            let regrets =
                effects.iter().map(|effect| (effect, relaxation.reduced_cost(effect) - floor));
            regrets.filter(|(_, regret)| *regret < most_regret).collect()
        })
        .collect();
    let mut beam = Beam::new(relaxation, &kept, most_effects, most_regret);
    for (effects, kept) in groups.iter().zip(kept) {
        let items = kept.into_iter().map(|(effect, regret)| beam.item(effect, regret)).collect();
        beam.decide(items, -cheapest(effects));
    }
    beam.proposals()
}

struct Beam<'a> {
    rows: Vec<ConstraintRow>,
    width: usize,
    most_effects: usize,
    most_regret: f64,
    states: Vec<State>,
    /// The rows' excesses for each state in turn.
    excesses: Vec<f64>,
    /// Effects, each with the place of the one before it in its combination.
    path: Vec<(&'a Effect, Option<usize>)>,
    /// The best combinations so far by predicted miss and value, and what a newcomer must beat.
    finds: Vec<((f64, f64), usize)>,
    cutoff: (f64, f64),
}

impl<'a> Beam<'a> {
    fn new(
        relaxation: &LagrangianRelaxation,
        groups: &[Vec<(&Effect, f64)>],
        most_effects: usize,
        most_regret: f64,
    ) -> Self {
        let constraints = &relaxation.base.score.constraints;
        let mut ranges = vec![(0.0, 0.0); constraints.len()];
        for effects in groups {
            let mut changes: Vec<_> =
                effects.iter().flat_map(|(effect, _)| &effect.constraints).collect();
            changes.sort_by_key(|(j, _)| *j);
            for changes in changes.chunk_by(|a, b| a.0 == b.0) {
                let range = &mut ranges[changes[0].0];
                range.0 += changes.iter().map(|(_, by)| *by).fold(0.0, f64::min);
                range.1 += changes.iter().map(|(_, by)| *by).fold(0.0, f64::max);
            }
        }
        let rows = constraints.iter().zip(ranges).enumerate().filter_map(
            |(j, (constraint, (least, most)))| {
                let matters =
                    least < most && (constraint.equality || constraint.excess + most >= 0.0);
                // A strict comparison that fails with no excess needs a step beyond zero.
                let side = if constraint.holds || constraint.excess != 0.0 { 1.0 } else { -1.0 };
                let scale = if constraint.size > 0.0 { constraint.size } else { 1.0 };
                let tolerance = side * 1e-13 * (most - least);
                matters.then_some(ConstraintRow {
                    constraint: j,
                    equality: constraint.equality,
                    tolerance,
                    scale,
                    least,
                    most,
                })
            },
        );
        let rows: Vec<_> = rows.collect();
        let excesses: Vec<_> = rows.iter().map(|row| constraints[row.constraint].excess).collect();
        let sums = groups.iter().map(|effects| effects.len() + 1).sum::<usize>() * (rows.len() + 4);
        Self {
            cutoff: (total_miss(&rows, &excesses), 0.0),
            width: (WORK / sums.max(1)).clamp(8, 1000),
            states: vec![State { regret: 0.0, value: 0.0, size: 0, last: None }],
            path: Vec::new(),
            finds: Vec::new(),
            rows,
            excesses,
            most_effects,
            most_regret,
        }
    }

    fn item(&self, effect: &'a Effect, regret: f64) -> Item<'a> {
        let mut rows = vec![0.0; self.rows.len()];
        for &(j, by) in &effect.constraints {
            if let Ok(place) = self.rows.binary_search_by_key(&j, |row| row.constraint) {
                rows[place] = by;
            }
        }
        Item { effect, regret, rows }
    }

    /// Extends each state by each of a group's items, or by none of them at `idle_regret`.
    fn decide(&mut self, items: Vec<Item<'a>>, idle_regret: f64) {
        let count = self.rows.len();
        for (place, row) in self.rows.iter_mut().enumerate() {
            row.least -= items.iter().map(|item| item.rows[place]).fold(0.0, f64::min);
            row.most -= items.iter().map(|item| item.rows[place]).fold(0.0, f64::max);
        }
        let (states, old) = (std::mem::take(&mut self.states), std::mem::take(&mut self.excesses));
        let fill = |sums: &mut Vec<f64>, parent: usize, item: Option<&Item>| {
            sums.clear();
            sums.extend(&old[parent * count..(parent + 1) * count]);
            item.iter()
                .for_each(|item| sums.iter_mut().zip(&item.rows).for_each(|(sum, by)| *sum += by));
        };
        let (mut sums, mut children) = (Vec::new(), Vec::new());
        for (parent, state) in states.iter().enumerate() {
            for item in items.iter().map(Some).chain([None]) {
                let regret = state.regret + item.map_or(idle_regret, |item| item.regret);
                if regret >= self.most_regret {
                    continue;
                }
                fill(&mut sums, parent, item);
                if let Some(item) = item {
                    self.offer(
                        (total_miss(&self.rows, &sums), state.value + item.effect.value),
                        item,
                        state,
                    );
                }
                let is_open = state.size + usize::from(item.is_some()) < self.most_effects;
                let is_hopeful = self.cutoff.0 > 0.0
                    || self.rows.iter().zip(&sums).all(|(row, &sum)| row.can_be_met(sum));
                if is_open && is_hopeful {
                    children.push((regret, parent, item));
                }
            }
        }
        children.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Of states that leave the constraints alike, only the best can matter.
        let mut seen = FxHashSet::default();
        for (regret, parent, item) in children {
            fill(&mut sums, parent, item);
            if !seen.insert(fingerprint(&sums)) {
                continue;
            }
            let mut state = State { regret, ..states[parent] };
            if let Some(item) = item {
                (state.value, state.size) = (state.value + item.effect.value, state.size + 1);
                self.path.push((item.effect, state.last.replace(self.path.len())));
            }
            self.states.push(state);
            self.excesses.extend(&sums);
            if self.states.len() == self.width {
                break;
            }
        }
    }

    /// Considers `state` with `item`, and no change to the later groups, as a proposal.
    fn offer(&mut self, promise: (f64, f64), item: &Item<'a>, state: &State) {
        if promise < self.cutoff {
            let place = self.finds.partition_point(|(other, _)| *other <= promise);
            self.finds.insert(place, (promise, self.path.len()));
            self.path.push((item.effect, state.last));
            self.finds.truncate(PROPOSALS);
            self.cutoff = self.finds.get(PROPOSALS - 1).map_or(self.cutoff, |(worst, _)| *worst);
        }
    }

    fn proposals(&self) -> Vec<Move> {
        let combination = |&(_, last): &(_, usize)| {
            let places = std::iter::successors(Some(last), |&place| self.path[place].1);
            places.flat_map(|place| &self.path[place].0.change).copied().collect()
        };
        self.finds.iter().map(combination).collect()
    }
}

fn total_miss(rows: &[ConstraintRow], excesses: &[f64]) -> f64 {
    rows.iter().zip(excesses).map(|(row, &excess)| row.miss(excess)).sum()
}
