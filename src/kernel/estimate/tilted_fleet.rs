//! Independent Markov components whose weights add up, drawn near the demand by exponential tilting.
//!
//! Tilting by η makes a state of weight w likelier by exp(−ηw), and η is the saddlepoint that puts the
//! mean total just below the demand. No single tilt suits a giant among small members, so the states of
//! the few largest are fixed in turn, and each such stratum has a tilt of its own.
//! Reference: Asmussen and Glynn, *Stochastic Simulation* (Springer, 2007), chapter VI.

use crate::kernel::circuit::Opening;
use crate::kernel::component::{state_probabilities, with_phases};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Block, Numbers};
use crate::kernel::plant::Plant;
use crate::kernel::tie::ABOVE_ZERO;

const MOST_STRATA: usize = 18;

pub struct Fleet {
    pub plant: Plant,
    /// By unit and state, what it adds.
    pub weights: Vec<Numbers>,
    /// By kind and state: each move's target and rate, and their total.
    pub moves: Vec<Vec<(Targets, f64)>>,
    pub threshold: f64,
    giants: Vec<usize>,
}

/// The states that a move may lead to, each with its rate.
pub type Targets = Vec<(usize, f64)>;

/// The fleet at one time, with its giants in given states.
pub struct Stratum {
    pub tilt: f64,
    /// The logarithm of the likelihood ratio of a draw whose total is just at the threshold.
    pub log_ratio: f64,
    /// For each state of each unit, the tilted probability of it and those before.
    pub cumulative: Vec<f64>,
}

impl Fleet {
    /// `None` unless the block is one sum of independent Markov components with fixed rates.
    pub fn of(block: &Block, context: &Context) -> Result<Option<Self>> {
        let summary = &block.summary;
        let phased =
            block.with_components(|it| it.has_after, |_, it| with_phases(it, context).ok_or(()));
        let (Ok(block), false) =
            (phased, summary.coupled || summary.needs_plant || summary.uses_time)
        else {
            return Ok(None);
        };
        let plant = Plant::new(&block, Opening::All, None, "reliability", context)?;
        let (wiring, root, numbers) = (&plant.wiring, plant.root(), &plant.wiring.numbers);
        let Some(system) = block.as_system() else { return Ok(None) };
        let threshold = wiring.threshold(numbers, root).max(ABOVE_ZERO);
        let counts = threshold == ABOVE_ZERO;
        let is_plain = |gate: usize| {
            let own = wiring.circuit.gates[gate].block.as_system();
            let (reader, place) = wiring.readers(gate)[0];
            own.is_some_and(|it| it.demand.is_none() && it.at_least <= 1 && system.at_least <= 1)
                && wiring.admission(numbers, reader as usize, place as usize).floor == ABOVE_ZERO
        };
        if (system.at_least > 1 && !counts)
            || !(0..root).all(|gate| wiring.circuit.gates[gate].is_leaf || is_plain(gate))
        {
            return Ok(None);
        }
        let of_unit = |(index, unit): (usize, &crate::kernel::plant::Unit)| -> Numbers {
            let (reader, place) = wiring.readers(unit.gate)[0];
            let admission = wiring.admission(numbers, reader as usize, place as usize);
            let added = (0..plant.kind(index).start.len())
                .map(|state| admission.counted(wiring.weight(numbers, unit.gate, state)));
            added.map(|weight| if counts { f64::from(weight > 0.0) } else { weight }).collect()
        };
        let weights: Vec<Numbers> = plant.units.iter().enumerate().map(of_unit).collect();
        let moves = plant.kinds.iter().map(|kind| {
            let rates = kind.component.chain().and_then(|chain| chain.rates.fixed());
            let row = |from: usize| {
                Vec::from_iter(
                    rates
                        .iter()
                        .flat_map(|it| (0..it.ncols()).map(move |to| (to, it[(from, to)])))
                        .filter(|it| it.1 > 0.0),
                )
            };
            (0..kind.start.len())
                .map(row)
                .map(|row| (row.clone(), row.iter().map(|it| it.1).sum()))
                .collect()
        });
        let (moves, threshold) =
            (moves.collect(), if counts { system.at_least.max(1) as f64 - 0.5 } else { threshold });
        let mut fleet = Self { plant, weights, moves, threshold, giants: Vec::new() };
        fleet.giants = fleet.find_giants();
        Ok(Some(fleet))
    }

    fn extreme(&self, unit: usize, pick: fn(f64, f64) -> f64) -> f64 {
        self.weights[unit].iter().copied().reduce(pick).expect("it has a state")
    }

    fn span(&self, unit: usize) -> f64 {
        self.extreme(unit, f64::max) - self.extreme(unit, f64::min)
    }

    fn find_giants(&self) -> Vec<usize> {
        let mut units: Vec<usize> = (0..self.weights.len()).collect();
        units.sort_by(|a, b| self.span(*b).total_cmp(&self.span(*a)));
        let slack =
            units.iter().map(|&unit| self.extreme(unit, f64::max)).sum::<f64>() - self.threshold;
        let (least, mut strata) = ((2.5 * self.span(units[units.len() / 2])).max(slack / 8.0), 1);
        let fits = |unit: &usize| {
            strata *= self.weights[*unit].len();
            strata <= MOST_STRATA && self.span(*unit) > least
        };
        units.into_iter().take_while(fits).collect()
    }

    /// The strata at a time, or in the long run, in which the fleet can be down.
    pub fn strata(&self, at: Option<f64>, context: &Context) -> Result<Vec<Stratum>> {
        let of_kinds = self
            .plant
            .kinds
            .iter()
            .map(|kind| state_probabilities(&kind.component, at, context))
            .collect::<Result<Vec<_>>>()?;
        let mut logs: Vec<Numbers> = self
            .plant
            .units
            .iter()
            .map(|it| of_kinds[it.kind].iter().map(|&p| libm::log(p)).collect())
            .collect();
        let own: Vec<Numbers> = self.giants.iter().map(|&giant| logs[giant].clone()).collect();
        let (mut strata, mut tilt) = (Vec::new(), 0.0);
        for mut number in 0..own.iter().map(Numbers::len).product::<usize>() {
            for (&giant, own) in self.giants.iter().zip(&own) {
                logs[giant] = (0..own.len())
                    .map(|it| if it == number % own.len() { own[it] } else { f64::NEG_INFINITY })
                    .collect();
                number /= own.len();
            }
            context.proceed()?;
            strata.extend(self.tilted(&logs, &mut tilt));
        }
        Ok(strata)
    }

    /// `tilt` is where the search starts, and what it finds.
    fn tilted(&self, logs: &[Numbers], tilt: &mut f64) -> Option<Stratum> {
        let possible = |unit: usize| {
            self.weights[unit].iter().zip(&logs[unit]).filter(|it| it.1.is_finite()).map(|it| *it.0)
        };
        let least: f64 =
            (0..logs.len()).map(|unit| possible(unit).fold(f64::INFINITY, f64::min)).sum();
        let mut spans: Vec<f64> = (0..logs.len())
            .filter(|it| !self.giants.contains(it))
            .map(|it| self.span(it))
            .filter(|it| *it > 0.0)
            .collect();
        spans.sort_by(f64::total_cmp);
        let step = spans.get(spans.len() / 2).copied().unwrap_or(self.threshold);
        let target = (self.threshold - 0.3 * step).max(least + 0.2 * step);
        let (mut low, mut high, mut cumulative) = (0.0, 3000.0 / step, Vec::new());
        for round in (0..60).take_while(|_| least < self.threshold) {
            let (mut log_ratio, mut mean, mut variance) = (*tilt * self.threshold, 0.0, 0.0);
            cumulative.clear();
            for (weights, logs) in self.weights.iter().zip(logs) {
                let powers = weights.iter().zip(logs).map(|(weight, log)| log - *tilt * weight);
                let top = powers.clone().fold(f64::NEG_INFINITY, f64::max);
                let shares: Numbers = powers.map(|power| libm::exp(power - top)).collect();
                let total: f64 = shares.iter().sum();
                let own: f64 =
                    shares.iter().zip(weights).map(|(share, weight)| share / total * weight).sum();
                variance += shares
                    .iter()
                    .zip(weights)
                    .map(|(share, weight)| share / total * (weight - own).powi(2))
                    .sum::<f64>();
                (log_ratio, mean) = (log_ratio + top + libm::log(total), mean + own);
                cumulative.extend(shares.iter().scan(0.0, |sum, share| {
                    Some(*sum + share / total).inspect(|next| *sum = *next)
                }));
            }
            let is_near = (mean - target).abs() <= 0.05 * variance.sqrt().min(4.0 * step);
            if is_near || (*tilt == 0.0 && mean < target) || round == 59 {
                return Some(Stratum { tilt: *tilt, log_ratio, cumulative });
            }
            *(if mean > target { &mut low } else { &mut high }) = *tilt;
            // Newton's step, kept inside what is known, and short where the variance is still tiny.
            let next =
                *tilt + ((mean - target) / variance).clamp(-3.0 / step, (3.0 / step).max(*tilt));
            *tilt = if next > low && next < high {
                next
            } else if next <= 0.0 && low == 0.0 {
                0.0
            } else {
                low.midpoint(high)
            };
        }
        None
    }
}
