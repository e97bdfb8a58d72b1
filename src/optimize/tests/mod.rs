mod cheap_first;
mod coarse;
mod contract;
mod discrete;
mod effort;
mod functions;
mod optima;
mod pareto_fronts;
mod ranking;
mod standard;

use super::framework::Design;
use super::{ParetoMethod, SearchResult, Settings, SolveMethod, pareto, solve};
use crate::watch::Watch;
use functions::Function;

fn seeded(seed: u64) -> Settings {
    Settings { seed, ..Settings::default() }
}

fn sized(population: usize, generations: usize) -> Settings {
    Settings { population: Some(population), generations: Some(generations), ..seeded(0) }
}

fn solved(problem: &Function, method: SolveMethod, settings: Settings) -> SearchResult {
    solve(problem, method, settings, &Watch::default()).unwrap()
}

fn front(problem: &Function, method: ParetoMethod, settings: Settings) -> SearchResult {
    pareto(problem, method, settings, &Watch::default()).unwrap()
}

fn values(designs: &[Design]) -> Vec<Vec<f64>> {
    designs.iter().map(|design| design.score.objectives.to_vec()).collect()
}
