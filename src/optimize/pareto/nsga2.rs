//! NSGA-II, the elitist non-dominated sorting genetic algorithm.
//!
//! Of parents and children together, the feasible survive front by front, and within the last front by
//! crowding distance. Infeasible designs fill what room is left, by their violation.
//!
//! K. Deb, A. Pratap, S. Agarwal and T. Meyarivan, "A fast and elitist multiobjective genetic
//! algorithm: NSGA-II", IEEE Transactions on Evolutionary Computation 6, 2002.

use crate::optimize::continuous;
use crate::optimize::evolutionary::breed;
use crate::optimize::framework::{Breeding, Design, Goal, OrHalt, Search, fronts, thin};

#[derive(Default)]
struct Population {
    designs: Vec<Design>,
    /// For each design, its front and its crowding distance negated: less is better.
    standings: Vec<(usize, f64)>,
}

/// Offers the feasible designs of the last generation to the search's front.
pub fn evolve(
    search: &mut Search,
    size: usize,
    generations: usize,
    breeding: Breeding,
    seeds: Vec<Design>,
) -> OrHalt {
    let mut population = survivors(seeds, size);
    let ending = run(search, &mut population, size, generations, breeding);
    let feasible = population.designs.into_iter().filter(is_feasible);
    feasible.for_each(|design| search.findings.front.offer(design));
    ending
}

fn run(
    search: &mut Search,
    population: &mut Population,
    size: usize,
    generations: usize,
    breeding: Breeding,
) -> OrHalt {
    search.aim(Goal::default());
    let mut points = search.space.samples(size, &mut search.random);
    for generation in 0..=generations {
        let mut pool = search.designs(points)?;
        let is_due = generation % 20 == 19 || generation == generations;
        restore_children(search, &mut pool, is_due && search.findings.best.is_none())?;
        // Children come first, so that they win ties and the population drifts over plateaus.
        pool.append(&mut population.designs);
        *population = survivors(pool, size);
        let parents: Vec<_> = population.designs.iter().map(|design| &design.point[..]).collect();
        let prefers = |a: usize, b: usize| population.standings[a] < population.standings[b];
        points = breed(search.space, &mut search.random, breeding, &parents, prefers);
    }
    Ok(())
}

/// Breeding never lands on an equality in real variables, and seldom in a very thin region. So a
/// child that misses an equality is moved onto it, as are a few others if the search `is_lost`.
fn restore_children(search: &mut Search, children: &mut [Design], is_lost: bool) -> OrHalt {
    if search.space.is_finite() {
        return Ok(());
    }
    for (place, child) in children.iter_mut().enumerate() {
        let misses_equality = child
            .score
            .constraints
            .iter()
            .any(|constraint| constraint.equality && !constraint.holds);
        if misses_equality || (is_lost && place < 4) {
            let start = search.judge(child.clone());
            *child = continuous::restore(search, start)?.into_design();
        }
    }
    Ok(())
}

fn is_feasible(design: &Design) -> bool {
    design.score.is_feasible()
}

fn survivors(mut pool: Vec<Design>, size: usize) -> Population {
    let infeasible: Vec<_> = pool.extract_if(.., |design| !is_feasible(design)).collect();
    let mut chosen = Vec::with_capacity(size);
    for (rank, front) in fronts(&pool, size).iter().enumerate() {
        if chosen.len() < size {
            let kept = thin(&pool, front, size - chosen.len());
            chosen.extend(kept.into_iter().map(|(place, distance)| (place, (rank, -distance))));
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
