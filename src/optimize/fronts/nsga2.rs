//! NSGA-II: the best of parents and children survive, by feasibility, front and room.

use super::crowding::thin;
use super::sorting::fronts;
use crate::optimize::local;
use crate::optimize::order::Goal;
use crate::optimize::problem::Design;
use crate::optimize::search::{Search, Step};
use crate::optimize::variation::breed;

#[derive(Default)]
struct Population {
    designs: Vec<Design>,
    /// For each design, its front and its room negated: less is better.
    standings: Vec<(usize, f64)>,
}

/// Offers the feasible designs of the last generation to the search's front.
pub fn evolve(search: &mut Search, size: usize, generations: usize, seeds: Vec<Design>) -> Step {
    let mut population = survivors(seeds, size);
    let ending = run(search, &mut population, size, generations);
    let feasible = population.designs.into_iter().filter(is_feasible);
    feasible.for_each(|design| search.record.front.offer(design));
    ending
}

fn run(search: &mut Search, population: &mut Population, size: usize, generations: usize) -> Step {
    search.aim(Goal::default());
    let mut points = search.space.samples(size, &mut search.random);
    for generation in 0..=generations {
        let mut pool = search.designs(points)?;
        let is_due = generation % 20 == 19 || generation == generations;
        mend(search, &mut pool, is_due && search.record.best.is_none())?;
        // Children come first, so that they win ties and the population drifts over plateaus.
        pool.append(&mut population.designs);
        *population = survivors(pool, size);
        let parents: Vec<_> = population.designs.iter().map(|design| &design.point[..]).collect();
        let prefers = |a: usize, b: usize| population.standings[a] < population.standings[b];
        points = breed(search.space, &mut search.random, &parents, prefers);
    }
    Ok(())
}

/// Breeding never lands on an equality in real variables, and seldom in a very thin region. So a
/// child that misses an equality is moved onto it, as are a few others if the search `is_lost`.
fn mend(search: &mut Search, children: &mut [Design], is_lost: bool) -> Step {
    if search.space.is_finite() {
        return Ok(());
    }
    for (place, child) in children.iter_mut().enumerate() {
        let misses_equality = child.score.gaps.iter().any(|gap| gap.equality && !gap.holds);
        if misses_equality || (is_lost && place < 4) {
            let start = search.judge(child.clone());
            *child = local::restore(search, start)?.into_design();
        }
    }
    Ok(())
}

fn is_feasible(design: &Design) -> bool {
    !design.score.impossible && design.score.gaps.iter().all(|gap| gap.holds)
}

fn survivors(mut pool: Vec<Design>, size: usize) -> Population {
    let infeasible: Vec<_> = pool.extract_if(.., |design| !is_feasible(design)).collect();
    let mut chosen = Vec::with_capacity(size);
    for (rank, front) in fronts(&pool, size).iter().enumerate() {
        if chosen.len() < size {
            let kept = thin(&pool, front, size - chosen.len());
            chosen.extend(kept.into_iter().map(|(place, room)| (place, (rank, -room))));
        }
    }
    let mut pool: Vec<_> = pool.into_iter().map(Some).collect();
    let chosen =
        chosen.into_iter().filter_map(|(place, standing)| Some((pool[place].take()?, standing)));
    let mut others: Vec<_> = infeasible
        .into_iter()
        .map(|design| {
            let violation = design.score.violation();
            (design, (usize::MAX, violation))
        })
        .collect();
    others.sort_by(|(_, a), (_, b)| a.1.total_cmp(&b.1));
    let (designs, standings) = chosen.chain(others).take(size).unzip();
    Population { designs, standings }
}
