//! A beam search for the combinations of effects that the additive model likes best.

use rustc_hash::FxHashSet;

use super::model::Model;
use super::moves::Move;
use super::survey::Effect;
use crate::optimize::memory::fingerprint;

/// How many combinations are proposed.
const PROPOSALS: usize = 24;
/// Sets the width of the beam: about this many sums in all.
const WORK: usize = 1_000_000;

/// A gap that some combination could break.
struct Row {
    gap: usize,
    equality: bool,
    /// Sums within this of zero are taken to hold.
    tolerance: f64,
    scale: f64,
    /// The least and the most that the groups not yet decided could add.
    least: f64,
    most: f64,
}

impl Row {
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
    /// Its last effect, as a place in the trail.
    last: Option<usize>,
}

/// Combinations of at most `reach` effects that promise to beat the base, best first.
pub fn promising(model: &Model, groups: &[Vec<Effect>], reach: usize) -> Vec<Move> {
    let base = model.base;
    let cheapest =
        |effects: &Vec<Effect>| effects.iter().map(|e| model.cost(e)).fold(0.0, f64::min);
    // By weak duality, a combination with more regret than this cannot beat a feasible base.
    let priced = base.score.gaps.iter().zip(&model.prices).filter(|(_, price)| **price != 0.0);
    let bound = groups.iter().map(cheapest).sum::<f64>()
        + priced.map(|(gap, price)| price * gap.excess).sum::<f64>();
    let most_regret = if base.is_feasible() { -bound } else { f64::INFINITY };
    let kept: Vec<Vec<_>> = groups
        .iter()
        .map(|effects| {
            let floor = cheapest(effects);
            let regrets = effects.iter().map(|effect| (effect, model.cost(effect) - floor));
            regrets.filter(|(_, regret)| *regret < most_regret).collect()
        })
        .collect();
    let mut beam = Beam::new(model, &kept, reach, most_regret);
    for (effects, kept) in groups.iter().zip(kept) {
        let items = kept.into_iter().map(|(effect, regret)| beam.item(effect, regret)).collect();
        beam.decide(items, -cheapest(effects));
    }
    beam.proposals()
}

struct Beam<'a> {
    rows: Vec<Row>,
    width: usize,
    reach: usize,
    most_regret: f64,
    states: Vec<State>,
    /// The rows' excesses for each state in turn.
    excesses: Vec<f64>,
    /// Effects, each with the place of the one before it in its combination.
    trail: Vec<(&'a Effect, Option<usize>)>,
    /// The best combinations so far by predicted miss and value, and what a newcomer must beat.
    finds: Vec<((f64, f64), usize)>,
    bar: (f64, f64),
}

impl<'a> Beam<'a> {
    fn new(model: &Model, groups: &[Vec<(&Effect, f64)>], reach: usize, most_regret: f64) -> Self {
        let gaps = &model.base.score.gaps;
        let mut ranges = vec![(0.0, 0.0); gaps.len()];
        for effects in groups {
            let mut changes: Vec<_> = effects.iter().flat_map(|(effect, _)| &effect.gaps).collect();
            changes.sort_by_key(|(j, _)| *j);
            for changes in changes.chunk_by(|a, b| a.0 == b.0) {
                let range = &mut ranges[changes[0].0];
                range.0 += changes.iter().map(|(_, by)| *by).fold(0.0, f64::min);
                range.1 += changes.iter().map(|(_, by)| *by).fold(0.0, f64::max);
            }
        }
        let rows = gaps.iter().zip(ranges).enumerate().filter_map(|(j, (gap, (least, most)))| {
            let matters = least < most && (gap.equality || gap.excess + most >= 0.0);
            // A strict comparison that fails with no excess needs a step beyond zero.
            let side = if gap.holds || gap.excess != 0.0 { 1.0 } else { -1.0 };
            let scale = if gap.size > 0.0 { gap.size } else { 1.0 };
            let tolerance = side * 1e-13 * (most - least);
            matters.then_some(Row { gap: j, equality: gap.equality, tolerance, scale, least, most })
        });
        let rows: Vec<_> = rows.collect();
        let excesses: Vec<_> = rows.iter().map(|row| gaps[row.gap].excess).collect();
        let sums = groups.iter().map(|effects| effects.len() + 1).sum::<usize>() * (rows.len() + 4);
        Self {
            bar: (total_miss(&rows, &excesses), 0.0),
            width: (WORK / sums.max(1)).clamp(8, 1000),
            states: vec![State { regret: 0.0, value: 0.0, size: 0, last: None }],
            trail: Vec::new(),
            finds: Vec::new(),
            rows,
            excesses,
            reach,
            most_regret,
        }
    }

    fn item(&self, effect: &'a Effect, regret: f64) -> Item<'a> {
        let mut rows = vec![0.0; self.rows.len()];
        for &(j, by) in &effect.gaps {
            if let Ok(place) = self.rows.binary_search_by_key(&j, |row| row.gap) {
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
                let is_open = state.size + usize::from(item.is_some()) < self.reach;
                let is_hopeful = self.bar.0 > 0.0
                    || self.rows.iter().zip(&sums).all(|(row, &sum)| row.can_be_met(sum));
                if is_open && is_hopeful {
                    children.push((regret, parent, item));
                }
            }
        }
        children.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Of states that leave the gaps alike, only the best can matter.
        let mut seen = FxHashSet::default();
        for (regret, parent, item) in children {
            fill(&mut sums, parent, item);
            if !seen.insert(fingerprint(&sums)) {
                continue;
            }
            let mut state = State { regret, ..states[parent] };
            if let Some(item) = item {
                (state.value, state.size) = (state.value + item.effect.value, state.size + 1);
                self.trail.push((item.effect, state.last.replace(self.trail.len())));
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
        if promise < self.bar {
            let place = self.finds.partition_point(|(other, _)| *other <= promise);
            self.finds.insert(place, (promise, self.trail.len()));
            self.trail.push((item.effect, state.last));
            self.finds.truncate(PROPOSALS);
            self.bar = self.finds.get(PROPOSALS - 1).map_or(self.bar, |(worst, _)| *worst);
        }
    }

    fn proposals(&self) -> Vec<Move> {
        let combination = |&(_, last): &(_, usize)| {
            let places = std::iter::successors(Some(last), |&place| self.trail[place].1);
            places.flat_map(|place| &self.trail[place].0.change).copied().collect()
        };
        self.finds.iter().map(combination).collect()
    }
}

fn total_miss(rows: &[Row], excesses: &[f64]) -> f64 {
    rows.iter().zip(excesses).map(|(row, &excess)| row.miss(excess)).sum()
}
