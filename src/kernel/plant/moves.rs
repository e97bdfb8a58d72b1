//! The moves out of one state of a flat chain: by a rate or by `every`, and with the spares that they call.

use super::states::{Cells, FlatChain, MOST_STATES, Move, PENDING, too_large};
use super::{Plant, size};
use crate::kernel::circuit::Signals;
use crate::kernel::error::Result;

/// A move that has been made, while the spares that it calls start or fail to.
struct Starting<'a> {
    plant: &'a Plant,
    numbers: &'a [f64],
    cells: Cells,
    /// What is handed over, which its reader may sort.
    copy: Cells,
    source: u32,
}

impl Starting<'_> {
    fn put(&mut self, unit: usize, state: usize, signals: &mut Signals) {
        self.cells[unit] = state as u16;
        signals.set(&self.plant.wiring, self.numbers, self.plant.units[unit].gate, state);
    }

    fn spares(
        &mut self,
        signals: &mut Signals,
        mut called: Vec<u32>,
        mut rate: f64,
        visit: &mut impl FnMut(Move),
    ) {
        while let Some((unit, failure)) = self.plant.next_start(signals, &mut called) {
            let state = usize::from(self.cells[unit]);
            self.put(unit, self.plant.kind(unit).component.first_of_lowest_level(), signals);
            self.spares(signals, called.clone(), rate * failure, visit);
            self.put(unit, state, signals);
            rate *= 1.0 - failure;
            if rate == 0.0 {
                return;
            }
        }
        self.copy.clone_from(&self.cells);
        visit(Move {
            cells: &mut self.copy,
            rate,
            source: self.source,
            is_up: signals.is_up(self.plant.root()),
        });
    }
}

impl FlatChain {
    /// For each unit, how many equal twins it stands for. All but the first of those have 0.
    fn multiplicities(&self, cells: &[u16]) -> Vec<f64> {
        let mut counts = vec![1.0; cells.len()];
        for twins in &self.twins {
            for alike in twins.chunk_by(|a, b| a.iter().zip(b).all(|(&a, &b)| cells[a] == cells[b]))
            {
                alike[0].iter().for_each(|&cell| counts[cell] *= alike.len() as f64);
                alike[1..].iter().flatten().for_each(|&cell| counts[cell] = 0.0);
            }
        }
        counts
    }

    /// Hands over each move by a rate. It leaves `signals` as those of the state.
    pub(super) fn moves(
        &self,
        state: usize,
        numbers: &[f64],
        signals: &mut Signals,
        visit: &mut impl FnMut(Move),
    ) {
        let (plant, cells) = (&self.plant, &self.states[state]);
        self.evaluate(cells, numbers, signals);
        let (mut waiting, mut called) = (vec![0; plant.pools.len()], vec![0; plant.starters.len()]);
        for unit in (0..plant.units.len()).filter(|&it| {
            plant.kind(it).needs_crew[usize::from(cells[it])] && plant.exists(it, signals)
        }) {
            plant.count_waiting(unit, true, &mut waiting);
        }
        plant.note_running(signals, &mut called);
        let mut starting =
            Starting { plant, numbers, cells: cells.to_vec(), copy: Cells::new(), source: 0 };
        for (unit, count) in self
            .multiplicities(cells)
            .into_iter()
            .enumerate()
            .take(plant.units.len())
            .filter(|it| it.1 > 0.0)
        {
            let (kind, from, paces) =
                (plant.kind(unit), usize::from(cells[unit]), plant.paces(unit, signals, &waiting));
            for &index in &kind.leaving[from] {
                let line = &kind.lines[index];
                let Some(rate) = line
                    .rate()
                    .map(|it| it.fixed().unwrap_or(&1.0) * count * paces[line.effect as usize])
                else {
                    continue;
                };
                starting.source = self.source_of[plant.units[unit].kind][index];
                for (to, share) in line.possible_targets().filter(|it| it.0 != from && rate > 0.0) {
                    starting.put(unit, to, signals);
                    starting.spares(signals, called.clone(), rate * share, visit);
                    starting.put(unit, from, signals);
                }
            }
        }
    }

    /// Every move of one component that any demand could allow.
    pub(super) fn any_moves(&self, state: usize, visit: &mut impl FnMut(Move)) {
        let cells = &self.states[state];
        for (unit, _) in self
            .multiplicities(cells)
            .into_iter()
            .enumerate()
            .take(self.plant.units.len())
            .filter(|it| it.1 > 0.0)
        {
            let kind = self.plant.kind(unit);
            let targets = kind.leaving[usize::from(cells[unit])]
                .iter()
                .flat_map(|&line| kind.lines[line].possible_targets());
            for to in targets
                .map(|it| it.0)
                .chain(self.plant.units[unit].spare.map(|_| kind.component.first_of_lowest_level()))
            {
                let mut cells = cells.to_vec();
                cells[unit] = to as u16;
                visit(Move { cells: &mut cells, rate: 1.0, source: 0, is_up: true });
            }
        }
    }

    /// Hands over each outcome of the moves of `every` at an instant, with its probability as the rate.
    pub(super) fn jumps(
        &self,
        state: usize,
        instant: f64,
        numbers: &[f64],
        signals: &mut Signals,
        visit: &mut impl FnMut(Move),
    ) -> Result<()> {
        let (plant, mut cells) = (&self.plant, self.states[state].to_vec());
        self.evaluate(&cells, numbers, signals);
        let mut called = vec![0; plant.starters.len()];
        plant.note_running(signals, &mut called);
        let due = |unit: usize, state: usize| plant.kind(unit).due(state, instant);
        for unit in (0..plant.units.len()).filter(|&unit| plant.exists(unit, signals)) {
            cells[unit] += if due(unit, usize::from(cells[unit])).is_some() { PENDING } else { 0 };
        }
        // Swapping twins would mix up whose spares had been called.
        let outcomes = self.resolved(cells, called.is_empty(), MOST_STATES, |unit, state| {
            due(unit, state).map_or(Vec::new(), |line| line.targets.to_vec())
        });
        for (cells, probability) in
            outcomes.ok_or_else(|| too_large(size::digits_of_states(plant)))?
        {
            self.evaluate(&cells, numbers, signals);
            if instant == 0.0 {
                plant.note_running(signals, &mut called);
            }
            Starting { plant, numbers, cells, copy: Cells::new(), source: 0 }.spares(
                signals,
                called.clone(),
                probability,
                visit,
            );
        }
        Ok(())
    }
}
