//! The weight of every gate for given states of the components, kept up to date as they move.
//!
//! A change goes only to the gates that read it, in order, and stops where a weight stays the same.

use super::{Circuit, Flow, Graph};
use crate::kernel::error::Result;
use crate::kernel::model::{Admission, Numbers, Shape, Timed, UNLIMITED, fixed_demand};
use crate::kernel::tie::{ABOVE_ZERO, threshold_of};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy)]
enum Rule {
    /// Its numbers are the weights of its states.
    Leaf,
    /// Its numbers are its threshold, and then a floor for each entry. Inputs from `spares` on stand by.
    Sum {
        at_least: u64,
        spares: usize,
    },
    Least,
    Support,
    Choice,
    Network(usize),
}

/// A fully opened circuit, in the form that is quick to evaluate.
pub struct Wiring {
    pub circuit: Circuit,
    rules: Vec<Rule>,
    /// For each gate, the gates that read it, each with the place of that input.
    readers: Vec<Vec<(u32, u32)>>,
    /// For each gate, where its numbers start.
    first_numbers: Vec<usize>,
    pub graphs: Vec<Graph>,
    /// Weights, thresholds and floors. Those that use `time` are 0 here.
    pub numbers: Vec<f64>,
    /// The numbers that use `time`: where each run of them starts, and its values.
    pub drifting: Vec<(usize, Timed<Numbers>)>,
}

#[derive(Clone, Copy, Default)]
struct Signal {
    weight: f64,
    /// A sum's total without its spares, and what rounding has taken from that.
    total: [f64; 2],
    performance: f64,
    counted: u32,
    /// A sum's spares that run, which are the first ones. For a leaf or a choice, its state.
    state: u32,
    is_up: bool,
    has_enough: bool,
    is_queued: bool,
}

#[derive(Default)]
pub struct Signals {
    gates: Vec<Signal>,
    flows: Vec<Flow>,
    queue: BinaryHeap<Reverse<u32>>,
    /// The gates whose weight, status or running spares the last call changed.
    pub changed: Vec<u32>,
}

impl Clone for Signals {
    fn clone(&self) -> Self {
        Self { gates: self.gates.clone(), flows: self.flows.clone(), ..Self::default() }
    }

    fn clone_from(&mut self, other: &Self) {
        self.gates.clone_from(&other.gates);
        self.flows.clone_from(&other.flows);
    }
}

impl Wiring {
    /// `needer` names the measure, should a demand be random.
    pub fn new(circuit: Circuit, needer: &'static str) -> Result<Self> {
        let (mut rules, mut first_numbers, mut graphs) = (Vec::new(), Vec::new(), Vec::new());
        let (mut numbers, mut drifting) = (Vec::new(), Vec::new());
        let mut readers = vec![Vec::new(); circuit.gates.len()];
        for (index, gate) in (0..).zip(&circuit.gates) {
            (0..)
                .zip(&gate.inputs)
                .for_each(|(place, input)| readers[input.gate].push((index, place)));
            first_numbers.push(numbers.len());
            let mut add = |values: Timed<Numbers>, count: usize| {
                drifting.extend(values.varies().then(|| (numbers.len(), values.clone())));
                numbers.extend(
                    values.fixed().cloned().unwrap_or_else(|| Numbers::from_elem(0.0, count)),
                );
            };
            rules.push(match &gate.block.shape {
                Shape::Component(component) => {
                    let (admission, levels) = (
                        Admission { level: gate.level, ..Admission::ANY },
                        component.levels.clone(),
                    );
                    let counted = move |weights: &Numbers| {
                        weights
                            .iter()
                            .zip(&levels)
                            .map(|(&weight, &level)| admission.counted_at(weight, level))
                            .collect()
                    };
                    add(component.weights.map(counted), component.levels.len());
                    Rule::Leaf
                }
                Shape::System(system) => {
                    let (name, entries) = (gate.block.name.clone(), system.members.len());
                    let one = |threshold| Numbers::from_elem(threshold, 1);
                    let threshold = move |demand: &_| {
                        Ok(one(threshold_of(fixed_demand(demand, needer, name.as_deref())?)))
                    };
                    let demand = system
                        .demand
                        .as_ref()
                        .map(|demand| demand.try_map(threshold))
                        .transpose()?;
                    add(demand.unwrap_or(Timed::Fixed(one(ABOVE_ZERO))), 1);
                    let thresholds = move |floors: &Numbers| {
                        (0..entries).map(|entry| Admission::floor_of(Some(floors), entry)).collect()
                    };
                    add(
                        system
                            .floor
                            .as_ref()
                            .unwrap_or(&Timed::Fixed(Numbers::new()))
                            .map(thresholds),
                        entries,
                    );
                    let first_spare = system.standby.map_or(entries, |standby| standby.first_spare);
                    Rule::Sum {
                        at_least: system.at_least,
                        spares: gate.inputs.partition_point(|it| it.entry < first_spare),
                    }
                }
                Shape::Series(_) => Rule::Least,
                Shape::Support(_) => Rule::Support,
                Shape::Mixture(_) => Rule::Choice,
                Shape::Network(network) => {
                    graphs.push(Graph::new(network));
                    Rule::Network(graphs.len() - 1)
                }
                Shape::Shared(_) => unreachable!("a shared part is the gate of its block"),
            });
        }
        Ok(Self { circuit, rules, readers, first_numbers, graphs, numbers, drifting })
    }

    pub fn first_number(&self, gate: usize) -> usize {
        self.first_numbers[gate]
    }

    pub fn readers(&self, gate: usize) -> &[(u32, u32)] {
        &self.readers[gate]
    }

    /// A leaf's weight in a state.
    #[inline]
    pub fn weight(&self, numbers: &[f64], leaf: usize, state: usize) -> f64 {
        numbers[self.first_numbers[leaf] + state]
    }

    /// What a sum's total must reach.
    #[inline]
    pub fn threshold(&self, numbers: &[f64], sum: usize) -> f64 {
        numbers[self.first_numbers[sum]]
    }

    /// What an input of a sum needs in order to count.
    #[inline]
    pub fn admission(&self, numbers: &[f64], sum: usize, place: usize) -> Admission {
        let entry = self.circuit.gates[sum].inputs[place].entry;
        Admission {
            floor: numbers[self.first_numbers[sum] + 1 + entry].max(ABOVE_ZERO),
            level: None,
        }
    }

    /// The place of a sum's first spare among its inputs.
    pub fn first_spare(&self, gate: usize) -> usize {
        match self.rules[gate] {
            Rule::Sum { spares, .. } => spares,
            _ => self.circuit.gates[gate].inputs.len(),
        }
    }

    pub fn graph(&self, gate: usize) -> Option<&Graph> {
        if let Rule::Network(graph) = self.rules[gate] { Some(&self.graphs[graph]) } else { None }
    }
}

/// Knuth's two-sum, so that no error builds up however often a term comes and goes.
#[inline]
fn add_exactly([sum, lost]: [f64; 2], term: f64) -> [f64; 2] {
    let next = sum + term;
    let taken = next - sum;
    [next, lost + ((sum - (next - taken)) + (term - taken))]
}

impl Signals {
    /// Evaluates every gate. `states` gives that of each leaf, and the input that each choice takes.
    pub fn reset(&mut self, wiring: &Wiring, numbers: &[f64], states: impl Fn(usize) -> usize) {
        self.gates.clear();
        self.flows.clear();
        for (index, gate) in wiring.circuit.gates.iter().enumerate() {
            let weights = gate.inputs.iter().map(|input| self.gates[input.gate].weight);
            let mut signal = Signal::default();
            match wiring.rules[index] {
                Rule::Leaf | Rule::Choice => signal.state = states(index) as u32,
                Rule::Sum { spares, .. } => {
                    for (place, weight) in weights.take(spares).enumerate() {
                        signal.add(wiring.admission(numbers, index, place).counted(weight), 0.0);
                    }
                }
                Rule::Network(graph) => self.flows.push(Flow::new(&wiring.graphs[graph], weights)),
                Rule::Least | Rule::Support => {}
            }
            self.gates.push(signal);
            self.finish(wiring, numbers, index);
        }
    }

    /// With other numbers, and the same states.
    pub fn evaluate_again(&mut self, wiring: &Wiring, numbers: &[f64]) {
        let states: Vec<u32> = self.gates.iter().map(|signal| signal.state).collect();
        self.reset(wiring, numbers, |gate| states[gate] as usize);
    }

    /// Puts a leaf or a choice in a state, and brings all that depends on it up to date.
    #[inline]
    pub fn set(&mut self, wiring: &Wiring, numbers: &[f64], gate: usize, state: usize) {
        self.changed.clear();
        self.gates[gate].state = state as u32;
        self.changed.push(gate as u32);
        let mut next = Some(gate);
        while let Some(gate) = next {
            let old = self.gates[gate];
            self.finish(wiring, numbers, gate);
            let new = self.gates[gate];
            if (old.weight, old.is_up, old.state) != (new.weight, new.is_up, new.state)
                && self.changed[0] != gate as u32
            {
                self.changed.push(gate as u32);
            }
            next = None;
            for &(reader, place) in
                if old.weight == new.weight { &[][..] } else { &wiring.readers[gate] }
            {
                let (reader, place) = (reader as usize, place as usize);
                match wiring.rules[reader] {
                    Rule::Sum { spares, .. } if place < spares => {
                        let admission = wiring.admission(numbers, reader, place);
                        self.gates[reader]
                            .add(admission.counted(new.weight), admission.counted(old.weight));
                    }
                    // An input that is above the least, and stays so, changes nothing.
                    Rule::Least if old.weight.min(new.weight) > self.gates[reader].weight => {
                        continue;
                    }
                    Rule::Network(graph) => {
                        self.flows[graph].set(&wiring.graphs[graph], place, new.weight)
                    }
                    Rule::Sum { .. } | Rule::Least | Rule::Support | Rule::Choice | Rule::Leaf => {}
                }
                if self.queue.is_empty() && wiring.readers[gate].len() == 1 {
                    next = Some(reader);
                } else if !std::mem::replace(&mut self.gates[reader].is_queued, true) {
                    self.queue.push(Reverse(reader as u32));
                }
            }
            next = next.or_else(|| self.queue.pop().map(|reader| reader.0 as usize));
        }
    }

    #[inline]
    fn finish(&mut self, wiring: &Wiring, numbers: &[f64], gate: usize) {
        let (inputs, mut signal) = (&wiring.circuit.gates[gate].inputs, self.gates[gate]);
        let weight = |place: usize| self.gates[inputs[place].gate].weight;
        (signal.is_queued, signal.has_enough) = (false, true);
        let mut threshold = ABOVE_ZERO;
        signal.performance = match wiring.rules[gate] {
            Rule::Leaf => wiring.weight(numbers, gate, signal.state as usize),
            Rule::Least => (0..inputs.len()).map(weight).fold(UNLIMITED, f64::min),
            Rule::Support => f64::from(weight(0) > 0.0) * UNLIMITED,
            Rule::Choice => weight(signal.state as usize),
            Rule::Network(graph) => self.flows[graph].settle(&wiring.graphs[graph]),
            Rule::Sum { at_least, spares } => {
                threshold = wiring.threshold(numbers, gate);
                let (mut total, mut counted) =
                    (signal.total[0] + signal.total[1], u64::from(signal.counted));
                signal.state = 0;
                for place in spares..inputs.len() {
                    if counted >= at_least && total >= threshold {
                        break;
                    }
                    let added = wiring.admission(numbers, gate, place).counted(weight(place));
                    (total, counted) = (total + added, counted + u64::from(added > 0.0));
                    signal.state += 1;
                }
                signal.has_enough = counted >= at_least;
                if signal.has_enough { total } else { 0.0 }
            }
        };
        signal.is_up = match wiring.rules[gate] {
            Rule::Choice => self.gates[inputs[signal.state as usize].gate].is_up,
            _ => signal.has_enough && signal.performance >= threshold,
        };
        signal.weight = if signal.is_up { signal.performance } else { 0.0 };
        self.gates[gate] = signal;
    }

    #[inline]
    pub fn weight(&self, gate: usize) -> f64 {
        self.gates[gate].weight
    }

    #[inline]
    pub fn is_up(&self, gate: usize) -> bool {
        self.gates[gate].is_up
    }

    /// Its performance, and whether `at_least` is met.
    pub fn outcome(&self, gate: usize) -> (f64, bool) {
        (self.gates[gate].performance, self.gates[gate].has_enough)
    }

    /// The state of a leaf or a choice, or how many of a sum's spares run.
    #[inline]
    pub fn state(&self, gate: usize) -> usize {
        self.gates[gate].state as usize
    }
}

impl Signal {
    /// One input of a sum now adds `new` in place of `old`.
    #[inline]
    fn add(&mut self, new: f64, old: f64) {
        self.counted = self.counted + u32::from(new > 0.0) - u32::from(old > 0.0);
        self.total = if self.counted == 0 {
            [0.0; 2]
        } else {
            add_exactly(add_exactly(self.total, -old), new)
        };
    }
}
