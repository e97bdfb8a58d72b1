//! The distance from a plant's state to failure: about the negative logarithm of the probability of the
//! likeliest further failures that would bring it down. It ranks the states for splitting.
//!
//! A component's cost of getting to a state comes from how rare that state is. A series is as far as
//! its nearest member. In a sum, with the tilt η of the Chernoff bound, each member adds the least of
//! cost + η · weight over the states that it can get to, and η times the demand is taken off: the dual
//! of the knapsack of failures. A network does the same over its least cut. A poor ranking makes an
//! estimate slow, but never biased.
//! Reference: Dean and Dupuis, "The design and analysis of a generalized RESTART/DPR algorithm for rare
//! event simulation", Annals of Operations Research 189 (2011).

use super::ranking::Ranking;
use super::settling::{rough_probabilities, rough_rates};
use crate::kernel::circuit::Signals;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Effect, Numbers, Shape};
use crate::kernel::plant::{Plant, UnitKind};
use crate::kernel::tie::ABOVE_ZERO;

/// The distance of what cannot fail.
pub(super) const FAR: f64 = 2000.0;

/// What makes a state costly.
#[derive(Clone, Copy, PartialEq)]
pub enum Rarity {
    /// How seldom a component is in it.
    OfStates,
    /// How seldom it enters it. That is far rarer still for a member whose repairs are unusually slow.
    OfEntries,
}

/// One requirement of a sum or a network: on its weight, or on its count.
pub(super) struct Form {
    pub(super) counts: bool,
    pub(super) tilt: f64,
    /// By input: below this weight, more loss makes no difference.
    pub(super) bottoms: Vec<f64>,
    pub(super) target: f64,
    pub(super) scale: f64,
}

pub struct Distances {
    /// By unit and state: the states that it can get to without repair, each with its cost.
    pub(super) options: Vec<Vec<Vec<(usize, f64)>>>,
    pub(super) numbers: Vec<f64>,
    /// By gate: the weight below which it has failed.
    pub(super) thresholds: Vec<f64>,
    pub(super) forms: Vec<Vec<Form>>,
    /// By gate: where the terms of its forms start.
    pub(super) first_terms: Vec<usize>,
    /// The distance with each component in its likeliest state.
    pub usual: f64,
    /// Whether the two kinds of `Rarity` differ.
    pub has_slow_members: bool,
}

/// By kind and state: how many times longer than the usual stay in a state other than the likeliest a
/// stay there lasts, and at least 1.
fn lingering(
    plant: &Plant,
    likely: &[Numbers],
    horizon: f64,
    context: &Context,
) -> Result<Vec<Vec<f64>>> {
    let exits = |kind| {
        let rates = rough_rates(kind, 0.77 * horizon, context)?;
        Ok(rates.row_iter().map(|row| row.sum().max(horizon.recip())).collect())
    };
    let exits: Vec<Vec<f64>> = plant.kinds.iter().map(exits).collect::<Result<_>>()?;
    let (mut probability, mut flux) = (0.0, f64::MIN_POSITIVE);
    for unit in &plant.units {
        for (own, exit) in likely[unit.kind].iter().zip(&exits[unit.kind]).filter(|it| *it.0 < 0.5)
        {
            (probability, flux) = (probability + own, flux + own * exit);
        }
    }
    Ok(exits
        .iter()
        .map(|own| own.iter().map(|exit| (flux / (probability * exit)).clamp(1.0, 1e12)).collect())
        .collect())
}

fn options(
    kind: &UnitKind,
    probabilities: &[f64],
    lingering: Option<&[f64]>,
) -> Vec<Vec<(usize, f64)>> {
    let of = |from: usize| {
        let (mut found, mut next) = (vec![(from, 0.0)], 0);
        while let Some(&(state, _)) = found.get(next) {
            let lines = kind.leaving[state]
                .iter()
                .map(|&line| &kind.lines[line])
                .filter(|it| it.effect != Effect::Repair);
            for (to, _) in lines.flat_map(|line| line.possible_targets()) {
                let entered = probabilities[to] / lingering.map_or(1.0, |it| it[to]);
                let cost =
                    libm::log(probabilities[from].max(1e-300) / entered.max(1e-300)).max(0.3);
                found.extend(found.iter().all(|it| it.0 != to).then_some((to, cost)));
            }
            next += 1;
        }
        found
    };
    (0..probabilities.len()).map(of).collect()
}

impl Distances {
    /// Failure is a root's weight below `root_threshold`, or else its own status. `horizon` is finite.
    pub fn new(
        plant: &Plant,
        numbers: Vec<f64>,
        root_threshold: Option<f64>,
        horizon: f64,
        rarity: Rarity,
        context: &Context,
    ) -> Result<Self> {
        let (wiring, gates) = (&plant.wiring, &plant.wiring.circuit.gates);
        let likely = plant
            .kinds
            .iter()
            .map(|kind| rough_probabilities(kind, horizon, context))
            .collect::<Result<Vec<_>>>()?;
        let lingering = lingering(plant, &likely, horizon, context)?;
        let slowed = |kind: usize| (rarity == Rarity::OfEntries).then_some(&lingering[kind][..]);
        let is_slow = |(own, likely): (&Vec<f64>, &Numbers)| {
            own.iter().zip(likely).any(|it| *it.0 > 4.0 && *it.1 < 0.5)
        };
        let mut all: Vec<_> = plant
            .units
            .iter()
            .map(|unit| options(&plant.kinds[unit.kind], &likely[unit.kind], slowed(unit.kind)))
            .collect();
        for (index, spare) in
            plant.units.iter().enumerate().filter_map(|(index, unit)| Some((index, unit.spare?)))
        {
            let starter = plant.starters.iter().find(|starter| starter.gate == spare.system);
            let failure = starter.map(|it| {
                (
                    plant.kind(index).component.first_of_lowest_level(),
                    0.3 - libm::log(it.start_failure),
                )
            });
            all[index].iter_mut().for_each(|own| own.extend(failure));
        }
        let mut thresholds = vec![ABOVE_ZERO; gates.len()];
        thresholds[plant.root()] = root_threshold.unwrap_or(0.0).max(ABOVE_ZERO);
        for (index, gate) in gates.iter().enumerate().rev() {
            if gate.block.as_system().is_some() {
                thresholds[index] = thresholds[index].max(wiring.threshold(&numbers, index));
            }
            for (place, input) in gate.inputs.iter().enumerate() {
                thresholds[input.gate] = thresholds[input.gate].max(match gate.block.shape {
                    Shape::System(_) => wiring.admission(&numbers, index, place).floor,
                    Shape::Series(_) | Shape::Mixture(_) => thresholds[index],
                    Shape::Support(_)
                    | Shape::Network(_)
                    | Shape::Component(_)
                    | Shape::Shared(_) => ABOVE_ZERO,
                });
            }
        }
        // The likeliest state of a part that has mostly failed by then is no place to measure from.
        let usual_state = |gate: usize| {
            let Some(unit) = plant.units.get(plant.unit_of[gate]) else { return 0 };
            let (kind, own) = (&plant.kinds[unit.kind], &likely[unit.kind]);
            let score = |state: &usize| {
                (own[*state] + kind.start[*state])
                    * wiring.weight(&numbers, gate, *state).max(1e-200)
            };
            (0..own.len()).max_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0)
        };
        let mut usual = Signals::default();
        usual.reset(wiring, &numbers, usual_state);
        let mut distances = Self {
            options: all,
            numbers: numbers.clone(),
            thresholds,
            forms: Vec::new(),
            first_terms: Vec::new(),
            usual: 0.0,
            has_slow_members: lingering.iter().zip(&likely).any(is_slow),
        };
        let mut ranking = Ranking::default();
        for (gate, own) in gates.iter().enumerate() {
            let (forms, exponents): (Vec<Form>, Vec<f64>) =
                distances.forms_of(plant, gate, &usual, &ranking).into_iter().unzip();
            distances.first_terms.push(ranking.terms.len());
            distances.forms.push(forms);
            ranking.add_gate(&distances, plant, gate, &usual);
            // The dual has the right shape, and the Chernoff bound the right size.
            for (number, exponent) in
                exponents.into_iter().enumerate().filter(|_| wiring.graph(gate).is_none())
            {
                let sum =
                    ranking.terms[distances.first_terms[gate] + number * (own.inputs.len() + 1)];
                let form = &mut distances.forms[gate][number];
                form.target = form.target.min(0.9 * sum);
                form.scale = exponent.max(0.5) / (sum - form.target).max(1e-9);
            }
            ranking.finish(&distances, plant, gate, &usual);
        }
        distances.usual = ranking.of_root().max(0.5);
        Ok(distances)
    }

    /// What an input may come to add to a gate, each with its cost. The present is the first.
    pub(super) fn outcomes(
        &self,
        plant: &Plant,
        gate: usize,
        place: usize,
        signals: &Signals,
        ranking: &Ranking,
    ) -> impl Iterator<Item = (f64, f64)> {
        let (wiring, own) = (&plant.wiring, &plant.wiring.circuit.gates[gate]);
        let input = own.inputs[place].gate;
        let floor = if own.block.as_system().is_some() {
            wiring.admission(&self.numbers, gate, place).floor
        } else {
            0.0
        };
        let options =
            self.options.get(plant.unit_of[input]).map(|options| &options[signals.state(input)]);
        let whole = options
            .is_none()
            .then(|| [(signals.weight(input), 0.0), (0.0, ranking.distances[input])]);
        let states = options
            .into_iter()
            .flatten()
            .map(move |&(state, cost)| (wiring.weight(&self.numbers, input, state), cost));
        states
            .chain(whole.into_iter().flatten())
            .map(move |(weight, cost)| (if weight >= floor { weight } else { 0.0 }, cost))
    }

    /// Each with the exponent of its Chernoff bound.
    fn forms_of(
        &self,
        plant: &Plant,
        gate: usize,
        usual: &Signals,
        ranking: &Ranking,
    ) -> Vec<(Form, f64)> {
        let (own, threshold) = (&plant.wiring.circuit.gates[gate], self.thresholds[gate]);
        let at_least = match &own.block.shape {
            Shape::System(system) => system.at_least,
            Shape::Network(_) => 0,
            _ => return Vec::new(),
        };
        let by_weight = (threshold > ABOVE_ZERO).then_some((false, threshold));
        let by_count =
            (at_least > 1 || by_weight.is_none()).then_some((true, at_least.max(1) as f64));
        let form = |(counts, needed): (bool, f64)| {
            let measured = |(weight, cost): (f64, f64)| {
                (if counts { f64::from(weight > 0.0) } else { weight }, cost)
            };
            let of_input =
                |place| self.outcomes(plant, gate, place, usual, ranking).map(measured).collect();
            let inputs: Vec<Vec<(f64, f64)>> = (0..own.inputs.len()).map(of_input).collect();
            let losses = inputs
                .iter()
                .flat_map(|own| own.iter().map(|it| own[0].0 - it.0))
                .filter(|loss| *loss > 0.0);
            let step = losses.fold(needed, f64::min);
            let is_network = plant.wiring.graph(gate).is_some();
            let total = if is_network && !counts {
                usual.weight(gate)
            } else {
                inputs.iter().map(|own| own[0].0).sum()
            };
            let slack = (total - needed + step).max(step);
            let (tilt, exponent) = match (is_network, counts) {
                (true, true) => (FAR, 0.0),
                _ => chernoff(&inputs, slack, step),
            };
            let bottoms: Vec<f64> = inputs
                .iter()
                .map(|own| if is_network { 0.0 } else { (own[0].0 - slack).max(0.0) })
                .collect();
            let target = tilt * (needed - step - bottoms.iter().sum::<f64>()).max(0.0);
            (Form { counts, tilt, bottoms, target, scale: 1.0 }, exponent)
        };
        by_weight.into_iter().chain(by_count).map(form).collect()
    }
}

/// The tilt that makes the Chernoff bound on losing `slack` least, and the exponent of that bound.
fn chernoff(inputs: &[Vec<(f64, f64)>], slack: f64, step: f64) -> (f64, f64) {
    let exponent = |tilt: f64| {
        let log_moment = |own: &Vec<(f64, f64)>| {
            let powers = own
                .iter()
                .map(|&(weight, cost)| tilt * (own[0].0 - weight).clamp(0.0, slack) - cost);
            let top = powers.clone().fold(0.0, f64::max);
            let untilted: f64 = own.iter().map(|it| libm::exp(-it.1)).sum();
            top + libm::log(powers.map(|power| libm::exp(power - top)).sum::<f64>() / untilted)
        };
        tilt * slack - inputs.iter().map(log_moment).sum::<f64>()
    };
    let (mut low, mut high) = (libm::log(0.5 / slack), libm::log(FAR / step));
    for _ in 0..32 {
        let (left, right) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
        // Where all must fail the bound levels off, and the least such tilt is the best.
        if exponent(libm::exp(left)) + 1e-6 < exponent(libm::exp(right)) {
            low = left
        } else {
            high = right
        }
    }
    (libm::exp(high), exponent(libm::exp(high)).min(FAR))
}
