//! Searches for a Pareto front. Each leaves what it finds in the search's archive.

mod epsilon_constraint;
mod local_search;
mod nsga2;

use super::framework::{Breeding, OrHalt, Search, Settings};
use super::global::SearchPlan;

const POPULATION: usize = 100;
const GENERATIONS: usize = 250;
const EPSILON_POINTS: usize = 40;
/// Unless `population` says otherwise, a front found in a finite space is thinned to this.
const LARGEST_FRONT: usize = 1000;

pub fn by_nsga2(search: &mut Search, settings: Settings) -> OrHalt {
    let size = settings.population.unwrap_or(POPULATION);
    let generations = settings.generations.unwrap_or(GENERATIONS);
    search.expect_effort(size as f64 * (generations as f64 + 1.0));
    search.findings.front.want(size);
    nsga2::evolve(search, size, generations, settings.breeding, Vec::new())
}

/// NSGA-II, started from the extremes, and then local searches along the front.
pub fn by_default(search: &mut Search, settings: Settings) -> OrHalt {
    let size = settings.population.unwrap_or(POPULATION);
    let generations = settings.generations.unwrap_or(GENERATIONS);
    let plan = SearchPlan::new(search.space, Settings::default());
    search.expect_effort(1.5 * plan.budget as f64 + size as f64 * generations as f64);
    let is_finite = search.space.is_finite();
    search.findings.front.want(settings.population.unwrap_or(if is_finite {
        LARGEST_FRONT
    } else {
        size
    }));
    let extremes = epsilon_constraint::extremes(search, plan.divided(2 * search.objectives))?;
    nsga2::evolve(search, size, generations, Breeding::default(), extremes)?;
    if is_finite {
        local_search::complete(search, plan.budget)
    } else {
        local_search::polish(search, size, plan.budget)
    }
}

/// Here `population` is the number of points sought, and `generations` is for each one's search.
pub fn by_epsilon(search: &mut Search, settings: Settings) -> OrHalt {
    let points = settings.population.unwrap_or(EPSILON_POINTS);
    let plan = SearchPlan::new(search.space, Settings { population: None, ..settings });
    let generations = settings.generations.unwrap_or(plan.generations / 2);
    let budget = (plan.population as u64).saturating_mul(generations as u64).saturating_mul(2);
    let each = SearchPlan {
        generations,
        budget: budget.saturating_add(2000),
        patience: 1,
        is_default: plan.is_default && search.space.free.len() == 1,
        restarts: 1,
        ..plan
    };
    search.expect_effort(plan.budget as f64 + points as f64 * each.budget as f64);
    search.findings.front.want(settings.population.unwrap_or(LARGEST_FRONT));
    let extremes = epsilon_constraint::extremes(search, plan.divided(2 * search.objectives))?;
    if extremes.is_empty() {
        return Ok(());
    }
    epsilon_constraint::sweep(search, each, &extremes, points.saturating_sub(extremes.len()))?;
    if search.space.is_finite() { local_search::complete(search, plan.budget / 2) } else { Ok(()) }
}
