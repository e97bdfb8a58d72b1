//! How hard the default search tries.

use crate::optimize::framework::{SearchSpace, Settings};

#[derive(Clone, Copy)]
pub struct SearchPlan {
    pub population: usize,
    /// For the first round. Each later one has twice as many as the last.
    pub generations: usize,
    /// The most effort, which is about the number of evaluations.
    pub budget: u64,
    /// The search ends after this many rounds in a row that find nothing better.
    pub patience: usize,
    /// How many other starts are polished in a round, beside the best of the population.
    pub restarts: usize,
    /// No size was asked for, so the method and its population may follow the problem.
    pub is_default: bool,
    /// Its share of the effort of a whole `solve`.
    pub share: f64,
}

impl SearchPlan {
    pub fn new(space: &SearchSpace, settings: Settings) -> Self {
        let axes = space.free.len();
        let population = settings.population.unwrap_or((10 + 4 * axes).clamp(24, 80));
        let generations = settings.generations.unwrap_or((30 + 5 * axes).min(100));
        let usual = if space.is_finite() { 200_000 } else { 400_000 };
        let usual = usual.min(1_000_000_000 / space.axes.len().max(1) as u64);
        let asked = (population as u64).saturating_mul(generations as u64).saturating_mul(4);
        let is_default = settings.population.or(settings.generations).is_none();
        let budget = usual.max(asked);
        Self { population, generations, budget, patience: 2, restarts: 4, is_default, share: 1.0 }
    }

    /// For one of `parts` searches that share this plan's budget.
    pub fn divided(self, parts: usize) -> Self {
        Self { budget: self.budget / parts as u64, share: self.share / parts as f64, ..self }
    }
}
