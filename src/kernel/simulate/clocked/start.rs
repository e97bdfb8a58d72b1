//! The start of a history: as the model has it, or with its rare outcomes made likely, for splitting.
//!
//! A forced start is drawn from p(x)^β, for a β picked from a ladder between 0 and 1. Its weight is
//! p(x) over the mean of all the ladder's densities, which is the balance heuristic of Veach and Guibas,
//! "Optimally combining sampling techniques for Monte Carlo rendering", SIGGRAPH (1995).

use super::Simulator;
use super::run::{Run, target};
use super::trees::pick;
use crate::kernel::plant::Plant;
use crate::kernel::simulate::ziggurat::Random;
use libm::{exp, log, pow};
use rand::RngExt;

const RUNGS: usize = 32;

/// For each β, the logarithm of the sum of p(x)^β over all starts.
pub(super) struct Ladder([f64; RUNGS]);

fn power(rung: usize) -> f64 {
    (rung + 1) as f64 / RUNGS as f64
}

fn is_uncertain(probabilities: &[f64]) -> bool {
    probabilities.iter().filter(|it| **it > 0.0).count() > 1
}

impl Ladder {
    /// `None` if nothing of the start is left to chance.
    pub fn of(plant: &Plant) -> Option<Self> {
        let starts = (0..plant.units.len()).map(|unit| plant.kind(unit).start.to_vec());
        let cases = plant.choices.iter().map(|&choice| plant.cases_of(choice));
        let draws: Vec<Vec<f64>> = starts.chain(cases).filter(|it| is_uncertain(it)).collect();
        let log_sum = |rung: usize| {
            draws.iter().map(|own| log(own.iter().map(|it| pow(*it, power(rung))).sum())).sum()
        };
        (!draws.is_empty()).then(|| Self(std::array::from_fn(log_sum)))
    }
}

impl Simulator {
    pub fn has_uncertain_start(&self) -> bool {
        self.ladder.is_some()
    }
}

impl Run {
    pub fn start(&mut self, simulator: &Simulator, random: &mut Random) {
        self.draw_states(simulator, random);
        self.begin(simulator);
    }

    /// Draws the states at time 0, and nothing else.
    pub fn draw_states(&mut self, simulator: &Simulator, random: &mut Random) {
        self.draw_states_by(simulator, random, |probabilities, random| {
            let certain = probabilities.iter().position(|it| *it == 1.0);
            certain.unwrap_or_else(|| pick(probabilities.iter().copied(), random))
        });
    }

    /// Like `start`, where it is uncertain. The result is the likelihood ratio of what came about.
    pub fn force_start(&mut self, simulator: &Simulator, random: &mut Random) -> f64 {
        let Ladder(log_sums) = simulator.ladder.as_ref().expect("the start is uncertain");
        let (own, mut log_probability) = (power(random.random_range(0..RUNGS)), 0.0);
        self.draw_states_by(simulator, random, |probabilities, random| {
            let picked = pick(probabilities.iter().map(|it| pow(*it, own)), random);
            log_probability += log(probabilities[picked]);
            picked
        });
        self.begin(simulator);
        let ratio = |rung: usize| exp((power(rung) - 1.0) * log_probability - log_sums[rung]);
        RUNGS as f64 / (0..RUNGS).map(ratio).sum::<f64>()
    }

    fn draw_states_by(
        &mut self,
        simulator: &Simulator,
        random: &mut Random,
        mut draw: impl FnMut(&[f64], &mut Random) -> usize,
    ) {
        let plant = &simulator.plant;
        let mut states = vec![0; plant.wiring.circuit.gates.len()];
        for (index, unit) in plant.units.iter().enumerate() {
            let kind = plant.kind(index);
            let state = draw(&kind.start, random);
            states[unit.gate] = if simulator.by_calendar.is_empty() {
                state
            } else {
                kind.due(state, 0.0).map_or(state, |line| target(line, random))
            };
        }
        for &choice in &plant.choices {
            states[choice] = draw(&plant.cases_of(choice), random);
        }
        self.signals.reset(&plant.wiring, &simulator.numbers, |gate| states[gate]);
        self.work += 4.0 * simulator.size_in_events();
    }
}
