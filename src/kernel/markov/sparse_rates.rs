//! The rates of a chain as a sparse matrix in compressed sparse row (CSR) form, and the searches of
//! its graph that find the closed communicating classes. Those follow Kosaraju's algorithm.

use super::sub_generator::Operator;
use crate::kernel::model::Rates;
use std::ops::Range;

/// The target of a move that leaves the chain for good.
pub const SINK: u32 = u32::MAX;

/// Moves with positive rates, grouped by the state that they leave.
#[derive(Clone)]
pub struct SparseRates {
    bounds: Vec<usize>,
    targets: Vec<u32>,
    pub(super) rates: Vec<f64>,
    /// States are numbered from the start outwards, so most moves lead to a later one, unless this.
    is_reversed: bool,
}

impl Default for SparseRates {
    fn default() -> Self {
        Self::with_room(0, 0)
    }
}

impl SparseRates {
    fn with_room(states: usize, moves: usize) -> Self {
        let mut bounds = Vec::with_capacity(states + 1);
        bounds.push(0);
        let (targets, rates) = (Vec::with_capacity(moves), Vec::with_capacity(moves));
        Self { bounds, targets, rates, is_reversed: false }
    }

    pub fn from_rates(rates: &Rates) -> Self {
        let mut graph = Self::with_room(rates.nrows(), 4 * rates.nrows());
        for row in rates.row_iter() {
            for (to, &rate) in row.iter().enumerate().filter(|&(_, &rate)| rate > 0.0) {
                graph.push(to as u32, rate);
            }
            graph.end_state();
        }
        graph
    }

    /// Adds a move out of the state being built.
    pub fn push(&mut self, to: u32, rate: f64) {
        self.targets.push(to);
        self.rates.push(rate);
    }

    pub fn end_state(&mut self) {
        self.bounds.push(self.targets.len());
    }

    pub fn states(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn move_count(&self) -> usize {
        self.targets.len()
    }

    #[inline]
    fn span(&self, state: usize) -> Range<usize> {
        self.bounds[state]..self.bounds[state + 1]
    }

    #[inline]
    pub fn moves_from(&self, state: usize) -> impl Iterator<Item = (u32, f64)> + '_ {
        let span = self.span(state);
        self.targets[span.clone()].iter().copied().zip(self.rates[span].iter().copied())
    }

    /// Every move as `(from, to, rate)`.
    pub fn moves(&self) -> impl Iterator<Item = (usize, u32, f64)> + '_ {
        (0..self.states())
            .flat_map(|from| self.moves_from(from).map(move |(to, rate)| (from, to, rate)))
    }

    pub fn exit(&self, state: usize) -> f64 {
        self.rates[self.span(state)].iter().fold(0.0, |sum, rate| sum + rate)
    }

    pub fn exits(&self) -> Vec<f64> {
        (0..self.states()).map(|state| self.exit(state)).collect()
    }

    pub fn fastest_exit(&self) -> f64 {
        (0..self.states()).map(|state| self.exit(state)).fold(0.0, f64::max)
    }

    /// The rate from `state` into the sink.
    pub fn leak(&self, state: usize) -> f64 {
        self.moves_from(state).filter(|&(to, _)| to == SINK).fold(0.0, |sum, (_, rate)| sum + rate)
    }

    /// The moves between states, each turned round.
    pub fn reversed(&self) -> Self {
        let inner = || self.moves().filter(|&(_, to, _)| to != SINK);
        let mut bounds = vec![0; self.states() + 1];
        inner().for_each(|(_, to, _)| bounds[to as usize + 1] += 1);
        (0..self.states()).for_each(|state| bounds[state + 1] += bounds[state]);
        let mut next = bounds.clone();
        let count = bounds[self.states()];
        let (mut targets, mut rates) = (vec![0; count], vec![0.0; count]);
        inner().for_each(|(from, to, rate)| {
            let place = &mut next[to as usize];
            (targets[*place], rates[*place]) = (from as u32, rate);
            *place += 1;
        });
        Self { bounds, targets, rates, is_reversed: !self.is_reversed }
    }

    /// The same chain, with no sink, where state `order[k]` has become state `k`.
    pub fn renumbered(&self, order: &[usize]) -> Self {
        let mut numbers = vec![0; order.len()];
        (0..).zip(order).for_each(|(number, &state)| numbers[state] = number);
        let mut graph = Self::with_room(self.states(), self.move_count());
        for &state in order {
            self.moves_from(state).for_each(|(to, rate)| graph.push(numbers[to as usize], rate));
            graph.end_state();
        }
        graph
    }

    /// The chain on `states`, which ascend. Moves to any other state go to the sink.
    pub fn restricted(&self, states: &[u32]) -> Self {
        let mut graph = Self::with_room(states.len(), states.len());
        for &state in states {
            for (to, rate) in self.moves_from(state as usize) {
                graph.push(states.binary_search(&to).map_or(SINK, |place| place as u32), rate);
            }
            graph.end_state();
        }
        graph
    }

    /// The sets of states that reach each other and that no move leaves, each ascending.
    pub fn closed_classes(&self) -> Vec<Vec<u32>> {
        // Among the states left, the last to finish in a search of the reversed graph lies in a
        // class that leads to no other. Whatever reaches that class is then set aside.
        let reversed = self.reversed();
        let mut settled = vec![false; self.states()];
        let leaking = (0..self.states() as u32).filter(|&state| self.leak(state as usize) > 0.0);
        reversed.flood(leaking.collect(), &mut settled);
        let mut classes = Vec::new();
        for state in reversed.finishing_order().into_iter().rev() {
            if !settled[state as usize] {
                let mut class = self.flood(vec![state], &mut settled);
                class.iter().for_each(|&member| settled[member as usize] = false);
                class.sort_unstable();
                classes.push(class);
                reversed.flood(vec![state], &mut settled);
            }
        }
        classes
    }

    /// Marks and lists `found` and the unmarked states that it leads to.
    pub fn flood(&self, mut found: Vec<u32>, marked: &mut [bool]) -> Vec<u32> {
        found.iter().for_each(|&state| marked[state as usize] = true);
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            for (to, _) in self.moves_from(state as usize) {
                if to != SINK && !std::mem::replace(&mut marked[to as usize], true) {
                    found.push(to);
                }
            }
            next += 1;
        }
        found
    }

    fn finishing_order(&self) -> Vec<u32> {
        let mut seen = vec![false; self.states()];
        let (mut order, mut path) = (Vec::with_capacity(self.states()), Vec::new());
        for root in 0..self.states() {
            if !std::mem::replace(&mut seen[root], true) {
                path.push((root, self.span(root)));
            }
            while let Some((state, moves)) = path.last_mut() {
                match moves.map(|place| self.targets[place] as usize).find(|&to| !seen[to]) {
                    Some(to) => {
                        seen[to] = true;
                        path.push((to, self.span(to)));
                    }
                    None => {
                        order.push(*state as u32);
                        path.pop();
                    }
                }
            }
        }
        order
    }
}

impl Operator for SparseRates {
    fn block_len(&self) -> usize {
        2048
    }

    fn work(&self) -> f64 {
        (2 * self.move_count() + 4 * self.states()) as f64
    }

    fn apply(&self, values: &[f64], first: usize, block: &mut [f64]) {
        for (state, out) in (first..).zip(block) {
            let value = |to: u32| values.get(to as usize).copied().unwrap_or(0.0);
            *out = self.moves_from(state).fold(0.0, |sum, (to, rate)| sum + rate * value(to));
        }
    }

    fn sweep(
        &self,
        values: &[f64],
        stays: &[f64],
        sources: Option<&[f64]>,
        first: usize,
        part: &mut [f64],
    ) {
        let len = part.len();
        part.copy_from_slice(&values[first..][..len]);
        for place in (0..len).map(|step| if self.is_reversed { step } else { len - 1 - step }) {
            let value = |to: usize| part.get(to.wrapping_sub(first)).or_else(|| values.get(to));
            let (state, source) = (first + place, sources.map_or(0.0, |all| all[first + place]));
            let gathered = self.moves_from(state).fold(source, |sum, (to, rate)| {
                sum + rate * value(to as usize).copied().unwrap_or(0.0)
            });
            part[place] = stays[state] * gathered;
        }
    }
}
