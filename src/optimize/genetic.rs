//! A genetic algorithm whose fitness is an augmented Lagrangian.

use super::local;
use super::memory::fingerprint;
use super::order::Trial;
use super::problem::{Design, Settings};
use super::search::{Search, Step};
use super::variation::breed;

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

pub fn minimize(search: &mut Search, settings: Settings, mut start: Option<Design>) -> Step {
    let size = settings.population.unwrap_or(POPULATION);
    let mut generations = settings.generations.unwrap_or(GENERATIONS);
    // A new population keeps the penalties that the last one has shown to be needed.
    let mut lagrangian = Lagrangian::new(&[]);
    while generations > 0 {
        let points = search.space.samples(size, &mut search.random);
        let mut population = search.trials(points)?;
        population.extend(start.take().map(|design| search.judge(design)));
        let fittest = evolve(search, &mut lagrangian, population, size, &mut generations)?;
        // The Lagrangian's minimum nears a boundary from outside, and never lands on an equality.
        for trial in fittest.into_iter().take(4) {
            local::restore(search, trial)?;
        }
    }
    Ok(())
}

/// Uses up `generations` until the population stalls, and gives it fittest first.
fn evolve(
    search: &mut Search,
    lagrangian: &mut Lagrangian,
    mut population: Vec<Trial>,
    size: usize,
    generations: &mut usize,
) -> Step<Vec<Trial>> {
    population = lagrangian.fittest(population, size);
    let mut best = population[0].clone();
    let mut milestone = (0, best.clone());
    for age in 1..=*generations {
        *generations -= 1;
        let parents: Vec<_> = population.iter().map(|trial| trial.point.as_slice()).collect();
        let children = breed(search.space, &mut search.random, &parents, |a, b| a < b);
        let mut pool = search.trials(children)?;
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

/// The Powell-Hestenes-Rockafellar function, with one term for each gap.
struct Lagrangian {
    value_scale: f64,
    terms: Vec<Term>,
}

impl Lagrangian {
    fn new(sample: &[Trial]) -> Self {
        let possible = || sample.iter().filter(|trial| !trial.score.impossible);
        let gaps = possible().map(|trial| trial.score.gaps.len()).max().unwrap_or(0);
        let term = |j: usize| {
            let excesses = possible().filter_map(|trial| Some(trial.score.gaps.get(j)?.excess));
            Term { scale: spread(excesses), multiplier: 0.0, penalty: 1.0, last_miss: 0.0 }
        };
        let value_scale = spread(possible().map(|trial| trial.value));
        Self { value_scale, terms: (0..gaps).map(term).collect() }
    }

    fn merit(&self, trial: &Trial) -> f64 {
        let (known, others) =
            trial.score.gaps.split_at(trial.score.gaps.len().min(self.terms.len()));
        if trial.score.impossible || others.iter().any(|gap| !gap.holds) {
            return f64::INFINITY;
        }
        let penalties = known.iter().zip(&self.terms).map(|(gap, term)| {
            let floor = if gap.equality { f64::MIN } else { -term.multiplier / term.penalty };
            let excess = (gap.excess / term.scale).max(floor);
            excess * (term.multiplier + 0.5 * term.penalty * excess)
        });
        trial.value / self.value_scale + penalties.sum::<f64>()
    }

    /// The best `size` of the pool, best first, with copies last.
    fn fittest(&self, pool: Vec<Trial>, size: usize) -> Vec<Trial> {
        let mut seen = rustc_hash::FxHashSet::default();
        let rate =
            |trial: Trial| (!seen.insert(fingerprint(&trial.point)), self.merit(&trial), trial);
        let mut rated: Vec<_> = pool.into_iter().map(rate).collect();
        rated.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.order(&b.2)));
        rated.into_iter().take(size).map(|(_, _, trial)| trial).collect()
    }

    fn update(&mut self, fittest: &Trial) {
        for (gap, term) in fittest.score.gaps.iter().zip(&mut self.terms) {
            let excess = (gap.excess / term.scale).clamp(-1e6, 1e6);
            if excess.is_nan() {
                continue;
            }
            term.multiplier += term.penalty * excess;
            if !gap.equality {
                term.multiplier = term.multiplier.max(0.0);
            }
            let miss = if gap.holds { 0.0 } else { excess.abs() };
            // A steep penalty on an equality leaves a valley too narrow to move along.
            let is_close = gap.equality && miss < 1e-3;
            if !gap.holds && !is_close && miss >= 0.5 * term.last_miss {
                term.penalty = (2.0 * term.penalty).min(1e30);
            } else if is_close || gap.holds {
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
