//! A memetic algorithm: rounds of differential evolution, each finished by local search.
//!
//! Every round starts from a new random population, so rounds are independent witnesses. The search
//! ends when two reach the best value or, where they disagree, after two in a row with no gain.

use super::SearchPlan;
use super::local::{ambitious, improve, perturb};
use crate::optimize::continuous::Accuracy;
use crate::optimize::discrete::Linkage;
use crate::optimize::evolutionary::differential_evolution::evolve;
use crate::optimize::framework::{Candidate, OrHalt, Search, noticeable};

/// The second round has a small population and many generations, which follow a narrow valley
/// best. Both were chosen on the standard test functions and Li's hoists.
const SMALL_POPULATION: usize = 24;
const GENERATIONS_FOR_EACH_VARIABLE: usize = 15;
/// Agreement ends no search sooner than this, since rounds on a few variables are very short.
const LEAST_EFFORT: u64 = 8000;
/// In more variables than this, local searches from random designs cost much and seldom gain.
const FEW_VARIABLES: usize = 12;

pub fn minimize(search: &mut Search, linkage: &mut Linkage, plan: SearchPlan) -> OrHalt {
    let may_agree = plan.is_default && search.space.discrete.is_empty();
    let (mut generations, mut idle_rounds) = (plan.generations, 0);
    let mut results: Vec<Candidate> = Vec::new();
    loop {
        let before = search.incumbent().filter(|_| !results.is_empty()).cloned();
        let mut own = SearchPlan { generations, ..plan };
        if may_agree && results.len() == 1 {
            let wanted = GENERATIONS_FOR_EACH_VARIABLE * search.space.free.len();
            own.population = SMALL_POPULATION;
            own.generations = wanted
                .min(generations * plan.population * 2 / SMALL_POPULATION)
                .min(search.remaining() as usize / (2 * SMALL_POPULATION));
        }
        if may_agree && search.space.free.len() > FEW_VARIABLES {
            own.restarts = 0;
        }
        let (result, spread) = round(search, linkage, own)?;
        results.push(result);
        let Some(best) = search.incumbent() else { return Ok(()) };
        let has_gained = before.is_none_or(|before| {
            best.clearly_beats(&before) && !search.space.alike(&best.point, &before.point)
        });
        idle_rounds = if has_gained { 0 } else { idle_rounds + 1 };
        // To report that nothing is feasible is a strong claim, so it gets a longer search.
        let patience = if best.is_feasible() { plan.patience } else { 2 * plan.patience };
        // Within 0.1% of the value, or of the range of the values if that is less.
        let slack = (1e6 * noticeable(best.value)).min(1e-3 * spread);
        let agrees = |it: &&Candidate| it.is_feasible() && it.value - best.value < slack;
        let is_confirmed = may_agree
            && results.iter().filter(agrees).count() >= 2
            && plan.budget - search.remaining() >= LEAST_EFFORT;
        let affordable = (search.remaining() / 2 / plan.population as u64) as usize;
        if is_confirmed || idle_rounds >= patience || affordable < plan.generations {
            return Ok(());
        }
        generations = generations.saturating_mul(2).min(affordable);
    }
}

/// The best design that the round's own population led to, and how far from its value the median
/// of the first generation lies.
fn round(search: &mut Search, linkage: &mut Linkage, plan: SearchPlan) -> OrHalt<(Candidate, f64)> {
    let points = search.space.samples(plan.population, &mut search.random);
    let mut population = search.evaluate_all(points)?;
    population.sort_by(Candidate::order);
    let median = population[population.len() / 2].value;
    let mut random_starts = vec![population[0].clone(), ambitious(&population).clone()];
    evolve(search, &mut population, plan.generations)?;
    let own = improve(search, linkage, population.swap_remove(0), Accuracy::Full)?;
    let mut best = own.clone();
    for restart in 0..plan.restarts {
        if search.is_spent() {
            break;
        }
        let start = match random_starts.pop_if(|_| restart % 2 == 0) {
            Some(start) => start,
            None => perturb(search, search.incumbent().unwrap_or(&best).point.clone())?,
        };
        let found = improve(search, linkage, start, Accuracy::Rough)?;
        if found.clearly_beats(&best) {
            best = improve(search, linkage, found, Accuracy::Full)?;
        }
    }
    let spread = (median - own.value).abs();
    Ok((own, spread))
}
