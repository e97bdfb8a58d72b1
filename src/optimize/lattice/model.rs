//! The problem as it would be if the groups' effects simply added up: a knapsack that takes at
//! most one effect from each group. Its Lagrange multipliers put a price on each gap.

use super::moves::Move;
use super::survey::Effect;
use crate::optimize::order::Trial;

const PRICE_ROUNDS: usize = 60;

pub struct Model<'a> {
    pub base: &'a Trial,
    /// For each gap, the objective's worth of one unit of it. Only an equality's can be negative.
    pub prices: Vec<f64>,
}

impl<'a> Model<'a> {
    /// Raises the price of each gap that the cheapest effects would break, and lowers the others.
    /// The updates multiply, so the units of the objective and of the gaps do not matter.
    pub fn new(base: &'a Trial, groups: &[Vec<Effect>]) -> Self {
        let gaps = &base.score.gaps;
        let (strides, guesses) = typical_sizes(gaps.len(), groups);
        let mut model = Self { base, prices: vec![0.0; gaps.len()] };
        let mut growths = vec![1.0f64; gaps.len()];
        let mut pace = 1.5;
        for _ in 0..PRICE_ROUNDS {
            for (j, gap) in gaps.iter().enumerate() {
                let opposite = if gap.equality { 1.0 / growths[j] } else { 0.0 };
                model.prices[j] = guesses[j] * (growths[j] - opposite);
            }
            let mut excesses: Vec<_> = gaps.iter().map(|gap| gap.excess).collect();
            for effects in groups {
                let costs = effects.iter().map(|effect| (model.cost(effect), effect));
                let cheapest =
                    costs.filter(|(cost, _)| *cost < 0.0).min_by(|a, b| a.0.total_cmp(&b.0));
                cheapest
                    .iter()
                    .flat_map(|(_, effect)| &effect.gaps)
                    .for_each(|&(j, by)| excesses[j] += by);
            }
            for ((growth, excess), stride) in growths.iter_mut().zip(excesses).zip(&strides) {
                let push = pace * (excess / (2.0 * stride)).clamp(-1.0, 1.0);
                *growth *= if push > 0.0 { 1.0 + push } else { 1.0 / (1.0 - push) };
            }
            pace *= 0.92;
        }
        model
    }

    /// The change to the objective, plus the worth of what the effect uses up.
    pub fn cost(&self, effect: &Effect) -> f64 {
        effect.gaps.iter().fold(effect.value, |cost, &(j, by)| cost + self.prices[j] * by)
    }

    /// The cheapest moves of a group that have not yet been taken further.
    pub fn take_tips(&self, effects: &mut [Effect], count: usize) -> Vec<Move> {
        let open = effects.iter_mut().filter(|effect| !effect.is_extended);
        let mut open: Vec<_> = open.map(|effect| (self.cost(effect), effect)).collect();
        open.sort_by(|a, b| a.0.total_cmp(&b.0));
        let take = |(_, effect): (f64, &mut Effect)| {
            effect.is_extended = true;
            effect.change.clone()
        };
        open.into_iter().take(count).map(take).collect()
    }
}

/// For each gap, the median change to it, and the median change of the objective for each unit.
fn typical_sizes(gaps: usize, groups: &[Vec<Effect>]) -> (Vec<f64>, Vec<f64>) {
    let mut samples = vec![(Vec::new(), Vec::new()); gaps];
    for effect in groups.iter().flatten() {
        for &(j, by) in &effect.gaps {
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
