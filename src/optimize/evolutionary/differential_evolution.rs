//! Differential evolution with success-history adaptation (SHADE) and ε-level constraint handling.
//!
//! A child is x + F (best − x + a − b), for one of the best fifth and two others (current-to-pbest/1),
//! on a share CR of the axes. It replaces its parent if it is no worse. F and CR are drawn around the
//! values that succeeded lately. Violations below a level count as equal, and the level falls to 0
//! over 70% of the generations, so the population can cross infeasible ground. It needs no smoothness.
//!
//! R. Tanabe and A. Fukunaga, "Success-history based parameter adaptation for differential
//! evolution", IEEE Congress on Evolutionary Computation, 2013.

use super::operators::mutate;
use crate::optimize::framework::{
    AxisKind, Candidate, OrHalt, Random, Search, SearchSpace, Standing, noticeable,
};

/// F and CR: how far a child moves, and on what share of the axes.
#[derive(Clone, Copy)]
struct ControlParameters {
    scale: f64,
    crossover: f64,
}

impl ControlParameters {
    fn vary(self, random: &mut Random) -> Self {
        let cauchy = libm::tan(std::f64::consts::FRAC_PI_2 * random.signed());
        let bell = random.signed() + random.signed() + random.signed();
        Self {
            scale: (self.scale + 0.1 * cauchy).abs().clamp(0.05, 1.0),
            crossover: (self.crossover + 0.1 * bell).clamp(0.0, 1.0),
        }
    }

    /// The Lehmer mean for F, which leans to large steps: small ones succeed more, but gain less.
    fn mean(successes: &[Self]) -> Self {
        let total = |part: fn(&Self) -> f64| successes.iter().map(part).sum::<f64>();
        Self {
            scale: total(|parameters| parameters.scale * parameters.scale)
                / total(|parameters| parameters.scale),
            crossover: total(|parameters| parameters.crossover) / successes.len() as f64,
        }
    }
}

/// Evolves at least four designs until `generations` have passed or all are alike. The
/// population comes back best first.
pub fn evolve(search: &mut Search, population: &mut [Candidate], generations: usize) -> OrHalt {
    let mut history =
        [0.2, 0.5, 0.9, 0.9, 0.9].map(|crossover| ControlParameters { scale: 0.6, crossover });
    population.sort_by(Candidate::order);
    let first_level = Some(population[population.len() / 5].violation).filter(|v| v.is_finite());
    for generation in 0..generations {
        let left = (1.0 - generation as f64 / (0.7 * generations as f64)).max(0.0);
        let level = first_level.unwrap_or(0.0) * (left * left) * (left * left);
        let key = |candidate: &Candidate| (candidate.violation.max(level), candidate.value);
        population.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(a.value.total_cmp(&b.value)));

        let (mut parameters, mut points) = (Vec::new(), Vec::new());
        for parent in 0..population.len() {
            let own = history[search.random.below(history.len())].vary(&mut search.random);
            points.push(child(search.space, &mut search.random, population, parent, own));
            parameters.push(own);
        }
        let mut successes = Vec::new();
        let could_win = |place: usize, (violation, value): Standing| {
            (violation.max(level), value) <= key(&population[place])
        };
        let children = search.evaluate_if(points, &could_win)?;
        for ((parent, child), own) in population.iter_mut().zip(children).zip(parameters) {
            let Some(child) = child else { continue };
            if key(&child) < key(parent) {
                successes.push(own);
            }
            if key(&child) <= key(parent) {
                *parent = child;
            }
        }
        // The last entry stays as it is, so that moves across many axes are always tried.
        if !successes.is_empty() {
            history[generation % (history.len() - 1)] = ControlParameters::mean(&successes);
        }
        if has_converged(search.space, population, level) {
            break;
        }
    }
    population.sort_by(Candidate::order);
    Ok(())
}

/// A step towards one of the best, plus the difference of two others.
fn child(
    space: &SearchSpace,
    random: &mut Random,
    population: &[Candidate],
    parent: usize,
    parameters: ControlParameters,
) -> Vec<f64> {
    let size = population.len();
    let elite = &population[random.below((size / 5).max(2))].point;
    let first = random.below(size);
    let second = (first + 1 + random.below(size - 1)) % size;
    let (first, second) = (&population[first].point, &population[second].point);
    let own = &population[parent].point;
    let mut point = own.clone();
    let forced = random.below(space.free.len());
    for (place, &i) in space.free.iter().enumerate() {
        if place != forced && !random.chance(parameters.crossover) {
            continue;
        }
        let axis = space.axes[i];
        let moved = own[i] + parameters.scale * (elite[i] - own[i] + first[i] - second[i]);
        let bound = moved.max(axis.low).min(axis.high);
        let inside = if bound == moved { moved } else { 0.5 * bound + 0.5 * own[i] };
        point[i] = match axis.kind {
            AxisKind::Choice if first[i] != second[i] && random.chance(0.5 * parameters.scale) => {
                first[i]
            }
            AxisKind::Choice if random.chance(parameters.scale) => elite[i],
            AxisKind::Choice => own[i],
            AxisKind::Integer => random.round(inside),
            AxisKind::Real | AxisKind::Share => inside,
        };
    }
    // Differences cannot bring back a discrete value that the whole population has lost.
    if point == *own || (!space.discrete.is_empty() && random.chance(0.1)) {
        mutate(space, random, &mut point);
    }
    point
}

fn has_converged(space: &SearchSpace, population: &[Candidate], level: f64) -> bool {
    let first = &population[0];
    let settled = |candidate: &Candidate| candidate.is_feasible() || level == 0.0;
    let as_good = |candidate: &Candidate| {
        (candidate.value - first.value).abs() <= noticeable(first.value)
            && (candidate.violation - first.violation).abs() <= 1e-9 * first.violation
    };
    let alike = |candidate: &Candidate| space.alike(&first.point, &candidate.point);
    // Exactly equal values far apart are a plateau, which is worth wandering over.
    let is_plateau = population.iter().all(|candidate| candidate.value == first.value);
    population.iter().all(settled)
        && (population.iter().all(alike) || (!is_plateau && population.iter().all(as_good)))
}
