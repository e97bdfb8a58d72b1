//! The distance from failure of every gate in one history, kept up to date from event to event.

use super::distance::{Distances, FAR};
use crate::kernel::circuit::{Flow, Signals};
use crate::kernel::model::Shape;
use crate::kernel::plant::Plant;

/// The distance of every gate in one history.
#[derive(Default)]
pub struct Ranking {
    pub(super) distances: Vec<f64>,
    /// For each form, its sum and then a term for each input.
    pub(super) terms: Vec<f64>,
    pub(super) flows: Vec<(usize, Flow)>,
    pub(super) waiting: Vec<u32>,
}

impl Ranking {
    pub fn copy_from(&mut self, other: &Self) {
        self.distances.clone_from(&other.distances);
        self.terms.clone_from(&other.terms);
        self.flows.clone_from(&other.flows);
    }

    pub fn of_root(&self) -> f64 {
        self.distances[self.distances.len() - 1]
    }

    /// After an event that changed the weights of these gates, or with `None`, of any.
    pub fn update(
        &mut self,
        table: &Distances,
        plant: &Plant,
        signals: &Signals,
        changed: Option<&[u32]>,
    ) {
        let Some(changed) = changed else {
            self.distances.clear();
            self.terms.clear();
            self.flows.clear();
            return (0..table.forms.len())
                .for_each(|gate| self.add_gate(table, plant, gate, signals));
        };
        // Descending, so that the next gate comes off the end.
        self.waiting.extend(changed);
        self.waiting.sort_unstable_by(|a, b| b.cmp(a));
        self.waiting.dedup();
        while let Some(gate) = self.waiting.pop() {
            let before = self.distances[gate as usize];
            self.finish(table, plant, gate as usize, signals);
            if before == self.distances[gate as usize] && !changed.contains(&gate) {
                continue;
            }
            for &(reader, place) in plant.wiring.readers(gate as usize) {
                self.set_terms(table, plant, reader as usize, place as usize, signals);
                if let Err(at) = self.waiting.binary_search_by(|other| reader.cmp(other)) {
                    self.waiting.insert(at, reader);
                }
            }
        }
    }

    pub(super) fn add_gate(
        &mut self,
        table: &Distances,
        plant: &Plant,
        gate: usize,
        signals: &Signals,
    ) {
        let inputs = plant.wiring.circuit.gates[gate].inputs.len();
        self.terms.resize(self.terms.len() + table.forms[gate].len() * (inputs + 1), 0.0);
        self.flows.extend(
            plant
                .wiring
                .graph(gate)
                .map(|graph| (gate, Flow::new(graph, std::iter::repeat_n(0.0, inputs)))),
        );
        (0..inputs).for_each(|place| self.set_terms(table, plant, gate, place, signals));
        self.distances.push(0.0);
        self.finish(table, plant, gate, signals);
    }

    fn flow(&mut self, gate: usize) -> &mut Flow {
        let place = self.flows.partition_point(|flow| flow.0 < gate);
        &mut self.flows[place].1
    }

    fn set_terms(
        &mut self,
        table: &Distances,
        plant: &Plant,
        gate: usize,
        place: usize,
        signals: &Signals,
    ) {
        let stride = plant.wiring.circuit.gates[gate].inputs.len() + 1;
        for (number, form) in table.forms[gate].iter().enumerate() {
            let value = |(weight, cost): (f64, f64)| {
                let weight = if form.counts { f64::from(weight > 0.0) } else { weight };
                cost + form.tilt * (weight - form.bottoms[place]).max(0.0)
            };
            let term = table
                .outcomes(plant, gate, place, signals, self)
                .map(value)
                .fold(f64::INFINITY, f64::min);
            let terms = &mut self.terms[table.first_terms[gate] + number * stride..];
            terms[0] += term - std::mem::replace(&mut terms[1 + place], term);
            plant
                .wiring
                .graph(gate)
                .into_iter()
                .for_each(|graph| self.flow(gate).set(graph, place, term));
        }
    }

    pub(super) fn finish(
        &mut self,
        table: &Distances,
        plant: &Plant,
        gate: usize,
        signals: &Signals,
    ) {
        let (own, threshold) = (&plant.wiring.circuit.gates[gate], table.thresholds[gate]);
        let of_input = |place: usize| self.distances[own.inputs[place].gate];
        let distance = match &own.block.shape {
            _ if signals.weight(gate) == 0.0 => 0.0,
            Shape::Component(_) => {
                let options = table.options[plant.unit_of[gate]][signals.state(gate)].iter();
                options
                    .filter(|it| plant.wiring.weight(&table.numbers, gate, it.0) < threshold)
                    .map(|it| it.1)
                    .fold(FAR, f64::min)
            }
            Shape::Series(_) | Shape::Support(_) => {
                (0..own.inputs.len()).map(of_input).fold(FAR, f64::min)
            }
            Shape::Mixture(_) => of_input(signals.state(gate)),
            Shape::Network(_) => {
                let graph = plant.wiring.graph(gate).expect("a network has a graph");
                (self.flow(gate).settle(graph) - table.forms[gate][0].target).clamp(0.01, FAR)
            }
            Shape::System(_) | Shape::Shared(_) => {
                let sums =
                    self.terms[table.first_terms[gate]..].iter().step_by(own.inputs.len() + 1);
                table.forms[gate]
                    .iter()
                    .zip(sums)
                    .map(|(form, sum)| (form.scale * (sum - form.target)).max(0.01))
                    .fold(FAR, f64::min)
            }
        };
        self.distances[gate] = distance;
    }
}
