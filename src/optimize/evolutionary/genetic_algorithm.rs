//! A real-coded, elitist genetic algorithm whose fitness is an augmented Lagrangian.
//!
//! The fitness is f + Σ (λc + ½ρc²), with c at least −λ/ρ for an inequality. The method of multipliers
//! sets λ ← λ + ρc at the fittest design, and doubles ρ while a violation does not halve. The objective
//! and constraints are scaled by their spread in the first generation, so units do not matter.
//!
//! J. Nocedal and S. J. Wright, Numerical Optimization, 2nd edition, Springer, 2006.

use super::operators::breed;
use crate::optimize::continuous;
use crate::optimize::framework::{
    Breeding, Candidate, Design, OrHalt, Search, Settings, fingerprint,
};

const POPULATION: usize = 100;
const GENERATIONS: usize = 1000;
/// A population that gains nothing for this many generations is replaced by a new one.
const PATIENCE: usize = 100;
/// Generations between updates of the multipliers.
const PERIOD: usize = 10;

pub fn expected_effort(settings: Settings) -> f64 {
    let generations = settings.generations.unwrap_or(GENERATIONS);
    settings.population.unwrap_or(POPULATION) as f64 * (generations as f64 + 1.0)
}

pub fn minimize(search: &mut Search, settings: Settings, mut start: Option<Design>) -> OrHalt {
    let size = settings.population.unwrap_or(POPULATION);
    let mut generations = settings.generations.unwrap_or(GENERATIONS);
    // A new population keeps the penalties that the last one has shown to be needed.
    let mut lagrangian = Lagrangian::new(&[]);
    while generations > 0 {
        let points = search.space.samples(size, &mut search.random);
        let mut population = search.evaluate_all(points)?;
        population.extend(start.take().map(|design| search.judge(design)));
        let fittest =
            evolve(search, &mut lagrangian, population, size, settings.breeding, &mut generations)?;
        // The Lagrangian's minimum nears a boundary from outside, and never lands on an equality.
        for candidate in fittest.into_iter().take(4) {
            continuous::restore(search, candidate)?;
        }
    }
    Ok(())
}

/// Uses up `generations` until the population stalls, and gives it fittest first.
fn evolve(
    search: &mut Search,
    lagrangian: &mut Lagrangian,
    mut population: Vec<Candidate>,
    size: usize,
    breeding: Breeding,
    generations: &mut usize,
) -> OrHalt<Vec<Candidate>> {
    population = lagrangian.fittest(population, size);
    let mut best = population[0].clone();
    let mut milestone = (0, best.clone());
    for age in 1..=*generations {
        *generations -= 1;
        let parents: Vec<_> =
            population.iter().map(|candidate| candidate.point.as_slice()).collect();
        let children = breed(search.space, &mut search.random, breeding, &parents, |a, b| a < b);
        let mut pool = search.evaluate_all(children)?;
        pool.append(&mut population);
        pool.iter().min_by(|a, b| a.order(b)).into_iter().for_each(|t| best.keep_better(t.clone()));
        if lagrangian.terms.is_empty() {
            *lagrangian = Lagrangian::new(&pool);
        }
        pool.push(best.clone());
        population = lagrangian.fittest(pool, size);
        if age % PERIOD == 0 {
            lagrangian.update(&population[0]);
        }
        if best.clearly_beats(&milestone.1) {
            milestone = (age, best.clone());
        } else if age >= milestone.0 + PATIENCE {
            break;
        }
    }
    Ok(population)
}

struct Term {
    scale: f64,
    multiplier: f64,
    penalty: f64,
    last_miss: f64,
}

/// The Powell-Hestenes-Rockafellar function, with one term for each constraint.
struct Lagrangian {
    value_scale: f64,
    terms: Vec<Term>,
}

impl Lagrangian {
    fn new(sample: &[Candidate]) -> Self {
        let possible = || sample.iter().filter(|candidate| !candidate.score.impossible);
        let constraints =
            possible().map(|candidate| candidate.score.constraints.len()).max().unwrap_or(0);
        let term = |j: usize| {
            let excesses =
                possible().filter_map(|candidate| Some(candidate.score.constraints.get(j)?.excess));
            Term { scale: spread(excesses), multiplier: 0.0, penalty: 1.0, last_miss: 0.0 }
        };
        let value_scale = spread(possible().map(|candidate| candidate.value));
        Self { value_scale, terms: (0..constraints).map(term).collect() }
    }

    fn merit(&self, candidate: &Candidate) -> f64 {
        let (known, others) = candidate
            .score
            .constraints
            .split_at(candidate.score.constraints.len().min(self.terms.len()));
        if candidate.score.impossible || others.iter().any(|constraint| !constraint.holds) {
            return f64::INFINITY;
        }
        let penalties = known.iter().zip(&self.terms).map(|(constraint, term)| {
            let floor =
                if constraint.equality { f64::MIN } else { -term.multiplier / term.penalty };
            let excess = (constraint.excess / term.scale).max(floor);
            excess * (term.multiplier + 0.5 * term.penalty * excess)
        });
        candidate.value / self.value_scale + penalties.sum::<f64>()
    }

    /// The best `size` of the pool, best first, with copies last.
    fn fittest(&self, pool: Vec<Candidate>, size: usize) -> Vec<Candidate> {
        let mut seen = rustc_hash::FxHashSet::default();
        let rate = |candidate: Candidate| {
            (!seen.insert(fingerprint(&candidate.point)), self.merit(&candidate), candidate)
        };
        let mut rated: Vec<_> = pool.into_iter().map(rate).collect();
        rated.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.order(&b.2)));
        rated.into_iter().take(size).map(|(_, _, candidate)| candidate).collect()
    }

    fn update(&mut self, fittest: &Candidate) {
        for (constraint, term) in fittest.score.constraints.iter().zip(&mut self.terms) {
            let excess = (constraint.excess / term.scale).clamp(-1e6, 1e6);
            if excess.is_nan() {
                continue;
            }
            term.multiplier += term.penalty * excess;
            if !constraint.equality {
                term.multiplier = term.multiplier.max(0.0);
            }
            let miss = if constraint.holds { 0.0 } else { excess.abs() };
            // A steep penalty on an equality leaves a valley too narrow to move along.
            let is_close = constraint.equality && miss < 1e-3;
            if !constraint.holds && !is_close && miss >= 0.5 * term.last_miss {
                term.penalty = (2.0 * term.penalty).min(1e30);
            } else if is_close || constraint.holds {
                term.penalty = (0.9 * term.penalty).max(1e-30);
            }
            term.last_miss = miss;
        }
    }
}

/// The range between the quartiles or, failing that, any positive scale.
fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let Some(last) = values.len().checked_sub(1) else { return 1.0 };
    let ranges = [values[last - last / 4] - values[last / 4], values[last] - values[0]];
    ranges.into_iter().chain([values[0].abs()]).find(|range| range.is_normal()).unwrap_or(1.0)
}
