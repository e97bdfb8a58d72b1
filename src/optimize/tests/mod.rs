mod contract;
mod discrete;
mod functions;
mod optima;
mod pareto_fronts;
mod ranking;
mod standard;

use super::{Design, Outcome, ParetoMethod, Settings, SolveMethod, pareto, solve};
use crate::watch::Watch;
use functions::Function;

fn seeded(seed: u64) -> Settings {
    Settings { seed, ..Settings::default() }
}

fn sized(population: usize, generations: usize) -> Settings {
    Settings { seed: 0, population: Some(population), generations: Some(generations) }
}

fn solved(problem: &Function, method: SolveMethod, settings: Settings) -> Outcome {
    solve(problem, method, settings, &Watch::default()).unwrap()
}

fn front(problem: &Function, method: ParetoMethod, settings: Settings) -> Outcome {
    pareto(problem, method, settings, &Watch::default()).unwrap()
}

fn values(designs: &[Design]) -> Vec<Vec<f64>> {
    designs.iter().map(|design| design.score.objectives.to_vec()).collect()
}
