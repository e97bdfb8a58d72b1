//! Differential evolution that adapts its own rates (SHADE), and that lets small violations pass
//! early on (the epsilon-level comparison), so that it can cross infeasible ground.

use super::order::{Trial, noticeable};
use super::random::Random;
use super::search::{Search, Step};
use super::space::{Kind, Space};
use super::variation::mutate;

/// How far a child moves, and on what share of the axes.
#[derive(Clone, Copy)]
struct Rates {
    step: f64,
    crossover: f64,
}

impl Rates {
    fn vary(self, random: &mut Random) -> Self {
        let cauchy = libm::tan(std::f64::consts::FRAC_PI_2 * random.signed());
        let bell = random.signed() + random.signed() + random.signed();
        Self {
            step: (self.step + 0.1 * cauchy).abs().clamp(0.05, 1.0),
            crossover: (self.crossover + 0.1 * bell).clamp(0.0, 1.0),
        }
    }

    /// Leans to large steps, since small ones succeed more often but gain less.
    fn mean(successes: &[Self]) -> Self {
        let total = |part: fn(&Self) -> f64| successes.iter().map(part).sum::<f64>();
        Self {
            step: total(|rates| rates.step * rates.step) / total(|rates| rates.step),
            crossover: total(|rates| rates.crossover) / successes.len() as f64,
        }
    }
}

/// Evolves at least four designs until `generations` have passed or all are alike. The
/// population comes back best first.
pub fn evolve(search: &mut Search, population: &mut [Trial], generations: usize) -> Step {
    let mut history = [0.2, 0.5, 0.9, 0.9, 0.9].map(|crossover| Rates { step: 0.6, crossover });
    population.sort_by(Trial::order);
    let first_level = Some(population[population.len() / 5].violation).filter(|v| v.is_finite());
    for generation in 0..generations {
        let left = (1.0 - generation as f64 / (0.7 * generations as f64)).max(0.0);
        let level = first_level.unwrap_or(0.0) * (left * left) * (left * left);
        let key = |trial: &Trial| (trial.violation.max(level), trial.value);
        population.sort_by(|a, b| key(a).0.total_cmp(&key(b).0).then(a.value.total_cmp(&b.value)));

        let (mut rates, mut points) = (Vec::new(), Vec::new());
        for parent in 0..population.len() {
            let own = history[search.random.below(history.len())].vary(&mut search.random);
            points.push(child(search.space, &mut search.random, population, parent, own));
            rates.push(own);
        }
        let mut successes = Vec::new();
        for ((parent, child), own) in population.iter_mut().zip(search.trials(points)?).zip(rates) {
            if key(&child) < key(parent) {
                successes.push(own);
            }
            if key(&child) <= key(parent) {
                *parent = child;
            }
        }
        // The last entry stays as it is, so that moves across many axes are always tried.
        if !successes.is_empty() {
            history[generation % (history.len() - 1)] = Rates::mean(&successes);
        }
        if has_converged(search.space, population, level) {
            break;
        }
    }
    population.sort_by(Trial::order);
    Ok(())
}

/// A step towards one of the best, plus the difference of two others.
fn child(
    space: &Space,
    random: &mut Random,
    population: &[Trial],
    parent: usize,
    rates: Rates,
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
        if place != forced && !random.chance(rates.crossover) {
            continue;
        }
        let axis = space.axes[i];
        let moved = own[i] + rates.step * (elite[i] - own[i] + first[i] - second[i]);
        let bound = moved.max(axis.low).min(axis.high);
        let inside = if bound == moved { moved } else { 0.5 * bound + 0.5 * own[i] };
        point[i] = match axis.kind {
            Kind::Choice if first[i] != second[i] && random.chance(0.5 * rates.step) => first[i],
            Kind::Choice if random.chance(rates.step) => elite[i],
            Kind::Choice => own[i],
            Kind::Integer => random.round(inside),
            Kind::Real | Kind::Share => inside,
        };
    }
    // Differences cannot bring back a discrete value that the whole population has lost.
    if point == *own || (!space.discrete.is_empty() && random.chance(0.1)) {
        mutate(space, random, &mut point);
    }
    point
}

fn has_converged(space: &Space, population: &[Trial], level: f64) -> bool {
    let first = &population[0];
    let settled = |trial: &Trial| trial.is_feasible() || level == 0.0;
    let as_good = |trial: &Trial| {
        (trial.value - first.value).abs() <= noticeable(first.value)
            && (trial.violation - first.violation).abs() <= 1e-9 * first.violation
    };
    let alike = |trial: &Trial| space.alike(&first.point, &trial.point);
    // Exactly equal values far apart are a plateau, which is worth wandering over.
    let is_plateau = population.iter().all(|trial| trial.value == first.value);
    population.iter().all(settled)
        && (population.iter().all(alike) || (!is_plateau && population.iter().all(as_good)))
}
