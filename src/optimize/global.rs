//! The default search for one goal: rounds of differential evolution, each polished locally.

use super::evolution::evolve;
use super::lattice::{self, Links};
use super::local::{self, Care};
use super::order::Trial;
use super::problem::{Design, Settings};
use super::search::{Search, Step};
use super::space::Space;

/// How hard to search.
#[derive(Clone, Copy)]
pub struct Plan {
    pub population: usize,
    /// For the first round. Each later one has twice as many as the last.
    pub generations: usize,
    pub budget: u64,
    /// The search ends after this many rounds in a row that find nothing better.
    pub patience: usize,
    /// It goes on at least this long, since rounds on few integers are very short.
    pub least_effort: u64,
    /// How many other starts are polished in a round, beside the best of the population.
    pub restarts: usize,
}

impl Plan {
    pub fn new(space: &Space, settings: Settings) -> Self {
        let axes = space.free.len();
        let population = settings.population.unwrap_or((10 + 4 * axes).clamp(24, 80));
        let generations = settings.generations.unwrap_or((30 + 5 * axes).min(100));
        let usual = if space.is_finite() { 200_000 } else { 400_000 };
        let usual = usual.min(1_000_000_000 / space.axes.len().max(1) as u64);
        let asked = (population as u64).saturating_mul(generations as u64).saturating_mul(4);
        let is_default = settings.population.or(settings.generations).is_none();
        let least_effort = if is_default && space.is_finite() { usual / 5 } else { 0 };
        let budget = usual.max(asked);
        Self { population, generations, budget, patience: 2, least_effort, restarts: 4 }
    }

    /// For one of `parts` searches that share this plan's budget.
    pub fn divided(self, parts: usize) -> Self {
        Self { budget: self.budget / parts as u64, least_effort: 0, ..self }
    }
}

/// Leaves the best design found as the search's leader.
pub fn minimize(search: &mut Search, plan: Plan, start: Option<Design>) -> Step {
    search.allow(plan.budget);
    let mut links = Links::default();
    if let Some(start) = start {
        let start = search.judge(start);
        improve(search, &mut links, start, Care::Full)?;
    }
    let (mut generations, mut idle_rounds) = (plan.generations, 0);
    loop {
        let before = search.leader().cloned();
        round(search, &mut links, Plan { generations, ..plan })?;
        let Some(leader) = search.leader() else { return Ok(()) };
        let has_gained = before.is_none_or(|before| {
            leader.clearly_beats(&before) && !search.space.alike(&leader.point, &before.point)
        });
        idle_rounds = if has_gained { 0 } else { idle_rounds + 1 };
        // To report that nothing is feasible is a strong claim, so it gets a longer search.
        let patience = if leader.is_feasible() { plan.patience } else { 2 * plan.patience };
        let affordable = (search.remaining() / 2 / plan.population as u64) as usize;
        let has_tried = plan.budget - search.remaining() >= plan.least_effort;
        if (idle_rounds >= patience && has_tried) || affordable < plan.generations {
            return Ok(());
        }
        generations = generations.saturating_mul(2).min(affordable);
    }
}

fn round(search: &mut Search, links: &mut Links, plan: Plan) -> Step {
    let points = search.space.samples(plan.population, &mut search.random);
    let mut population = search.trials(points)?;
    population.sort_by(Trial::order);
    let others = [ambitious(&population[1..]).unwrap_or(&population[1]), &population[0]];
    let mut others = others.map(Trial::clone).into_iter().flat_map(|other| [Some(other), None]);
    evolve(search, &mut population, plan.generations)?;
    let mut best = improve(search, links, population.swap_remove(0), Care::Full)?;
    for _ in 0..plan.restarts {
        if search.is_spent() {
            break;
        }
        let start = match others.next().flatten() {
            Some(other) => other,
            None => shake(search, search.leader().unwrap_or(&best).point.clone())?,
        };
        let found = improve(search, links, start, Care::Quick)?;
        if found.clearly_beats(&best) {
            best = improve(search, links, found, Care::Full)?;
        }
    }
    Ok(())
}

/// The first design of a sample whose objective is not among the worst, feasible or not.
fn ambitious(sample: &[Trial]) -> Option<&Trial> {
    let mut values: Vec<_> = sample.iter().map(|trial| trial.value).collect();
    let (_, &mut usual, _) = values.select_nth_unstable_by(sample.len() * 3 / 4, f64::total_cmp);
    sample.iter().find(|trial| trial.value < usual)
}

/// Draws a few of the design's numbers afresh.
fn shake(search: &mut Search, mut point: Vec<f64>) -> Step<Trial> {
    let fresh = search.space.sample(&mut search.random);
    let mut axes = search.space.free.clone();
    let count = 2 + search.random.below(1 + (axes.len() / 4).min(10));
    search.random.choose(&mut axes, count);
    axes.into_iter().for_each(|i| point[i] = fresh[i]);
    search.trial(point)
}

/// A local search over all the variables.
pub fn improve(search: &mut Search, links: &mut Links, start: Trial, care: Care) -> Step<Trial> {
    let mut best = local::polish(search, start, care)?;
    while !search.space.discrete.is_empty() && !search.is_spent() {
        let before = best.clone();
        best = lattice::descend(search, links, best)?;
        if search.space.is_finite() {
            break;
        }
        if !best.clearly_beats(&before) && care == Care::Full {
            best = step_and_refit(search, best)?;
        }
        if !best.clearly_beats(&before) {
            break;
        }
        best = local::polish(search, best, care)?;
    }
    Ok(best)
}

/// A discrete move often pays only once the reals have been fitted to it.
fn step_and_refit(search: &mut Search, base: Trial) -> Step<Trial> {
    let space = search.space;
    let most = (2000 / space.smooth.len()).clamp(4, 60);
    let mut moves = lattice::steps(space, &mut search.random, &base.point, &space.discrete, 0.0);
    let swaps = lattice::swaps(space, &mut search.random, &base.point, &moves, most);
    search.random.choose(&mut moves, most);
    for change in moves.into_iter().chain(swaps) {
        if search.is_spent() {
            break;
        }
        let moved = search.trial(lattice::applied(&base.point, &change))?;
        let fitted = local::polish(search, moved, Care::Quick)?;
        if fitted.clearly_beats(&base) {
            return Ok(fitted);
        }
    }
    Ok(base)
}
