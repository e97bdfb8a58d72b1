//! Lagrangian relaxation of the multiple-choice knapsack problem that models a neighbourhood.
//!
//! If the groups' effects added up, the best neighbour would take at most one effect from each group,
//! to minimise ΣΔf with c + ΣΔc ≤ 0. With a multiplier, or shadow price, λ for each constraint, each
//! group alone takes the effect of least reduced cost Δf + λᵀΔc. Subgradient steps find λ.
//!
//! M. L. Fisher, "The Lagrangian relaxation method for solving integer programming problems",
//! Management Science 27, 1981.

use super::neighbourhood::Effect;
use crate::optimize::framework::Candidate;

const PRICE_ROUNDS: usize = 60;

pub struct LagrangianRelaxation<'a> {
    pub base: &'a Candidate,
    /// For each constraint, the objective's worth of one unit of it. Only an equality's can be negative.
    pub prices: Vec<f64>,
}

impl<'a> LagrangianRelaxation<'a> {
    /// Raises the price of each constraint that the cheapest effects would break, and lowers the others.
    /// The updates multiply, so the units of the objective and of the constraints do not matter.
    pub fn new(base: &'a Candidate, groups: &[Vec<Effect>]) -> Self {
        let constraints = &base.score.constraints;
        let (strides, guesses) = typical_sizes(constraints.len(), groups);
        let mut relaxation = Self { base, prices: vec![0.0; constraints.len()] };
        let mut growths = vec![1.0f64; constraints.len()];
        let mut step_size = 1.5;
        for _ in 0..PRICE_ROUNDS {
            for (j, constraint) in constraints.iter().enumerate() {
                let opposite = if constraint.equality { 1.0 / growths[j] } else { 0.0 };
                relaxation.prices[j] = guesses[j] * (growths[j] - opposite);
            }
            let mut excesses: Vec<_> =
                constraints.iter().map(|constraint| constraint.excess).collect();
            for effects in groups {
                let costs = effects.iter().map(|effect| (relaxation.reduced_cost(effect), effect));
                let cheapest =
                    costs.filter(|(cost, _)| *cost < 0.0).min_by(|a, b| a.0.total_cmp(&b.0));
                cheapest
                    .iter()
                    .flat_map(|(_, effect)| &effect.constraints)
                    .for_each(|&(j, by)| excesses[j] += by);
            }
            for ((growth, excess), stride) in growths.iter_mut().zip(excesses).zip(&strides) {
                let push = step_size * (excess / (2.0 * stride)).clamp(-1.0, 1.0);
                *growth *= if push > 0.0 { 1.0 + push } else { 1.0 / (1.0 - push) };
            }
            step_size *= 0.92;
        }
        relaxation
    }

    /// The change to the objective, plus the worth of what the effect uses up.
    pub fn reduced_cost(&self, effect: &Effect) -> f64 {
        effect.constraints.iter().fold(effect.value, |cost, &(j, by)| cost + self.prices[j] * by)
    }

    /// A group's effects, cheapest first, with all prices multiplied by `factor`.
    pub fn ranked<'e>(&self, effects: &'e [Effect], factor: f64) -> Vec<&'e Effect> {
        let cost = |it: &Effect| it.value + factor * (self.reduced_cost(it) - it.value);
        let mut costs: Vec<_> = effects.iter().map(|effect| (cost(effect), effect)).collect();
        costs.sort_by(|a, b| a.0.total_cmp(&b.0));
        costs.into_iter().map(|(_, effect)| effect).collect()
    }
}

/// For each constraint, the median change to it, and the median change of the objective for each unit.
fn typical_sizes(constraints: usize, groups: &[Vec<Effect>]) -> (Vec<f64>, Vec<f64>) {
    let mut samples = vec![(Vec::new(), Vec::new()); constraints];
    for effect in groups.iter().flatten() {
        for &(j, by) in &effect.constraints {
            samples[j].0.push(by.abs());
            samples[j].1.extend(Some((effect.value / by).abs()).filter(|rate| rate.is_normal()));
        }
    }
    let median = |mut values: Vec<f64>| {
        let middle = values.len() / 2;
        (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
    };
    let sizes = samples.into_iter().map(|(changes, rates)| match median(changes) {
        Some(stride) => (stride, median(rates).unwrap_or(1.0 / stride)),
        None => (1.0, 0.0),
    });
    sizes.unzip()
}
