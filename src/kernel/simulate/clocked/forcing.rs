//! Moves that are forced on a history, for splitting: rare ones are tried often, with their true weight.

use super::Simulator;
use super::run::{HARM, Run};
use super::trees::pick;
use crate::kernel::model::Effect;
use crate::kernel::simulate::ziggurat::Random;
use rand::RngExt;

const FORCED_START_FAILURE: f64 = 0.5;

impl Run {
    /// A move of `Event::Harm`, and its rate divided by the probability that it was the one drawn. Rare
    /// moves are drawn far more often than they happen: units in part by `favour`, which is cumulative.
    pub fn draw_harm(
        &self,
        simulator: &Simulator,
        favour: &[f64],
        random: &mut Random,
    ) -> Option<(usize, usize, f64)> {
        let all = self.rates.total()[HARM];
        let unit = match random.random::<f64>() {
            _ if all == 0.0 => return None,
            mark @ ..0.6 => favour.partition_point(|sum| *sum <= mark / 0.6).min(favour.len() - 1),
            _ => self.rates.draw(HARM, random),
        };
        let favoured = favour[unit] - unit.checked_sub(1).map_or(0.0, |before| favour[before]);
        let (kind, share) =
            (simulator.plant.kind(unit), 0.6 * favoured + 0.4 * self.rates.leaf(unit)[HARM] / all);
        let mut moves = smallvec::SmallVec::<[(usize, f64); 8]>::new();
        for &index in kind.leaving[self.state(simulator, unit)]
            .iter()
            .filter(|&&it| kind.lines[it].effect != Effect::Repair)
        {
            let rate = self.rate(simulator, unit, index);
            moves.extend(
                kind.lines[index]
                    .possible_targets()
                    .map(|(to, share)| (to, rate * share))
                    .filter(|it| it.1 > 0.0),
            );
        }
        let total: f64 = moves.iter().map(|it| it.1).sum();
        let probability = |rate: f64| 0.5 * rate / total + 0.5 / moves.len() as f64;
        let &(to, rate) = moves.get(pick(moves.iter().map(|it| probability(it.1)), random))?;
        Some((unit, to, rate / (share * probability(rate))))
    }

    /// Moves a unit now, with all that follows. The spares that it calls are made to fail far more often than
    /// they do, and the result is the likelihood ratio of what came about.
    pub fn force(
        &mut self,
        simulator: &Simulator,
        unit: usize,
        to: usize,
        random: &mut Random,
    ) -> f64 {
        self.changed.get_or_insert_default().clear();
        self.moves.push((unit, to));
        self.make_moves(simulator, FORCED_START_FAILURE, random)
    }
}
