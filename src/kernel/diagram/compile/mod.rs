//! Turns a circuit into a diagram, gate by gate.

mod race;

use super::bdd::{ENOUGH, Id, MOST_NODES, NOTHING, Store};
use super::frontier::{Layers, Sweep};
use super::ordering::{Ordering, gate_order};
use super::passes::Diagram;
use super::variables::{self, Leaves, Thresholds, Variable, Window};
use super::{connectivity, cut_values};
use crate::kernel::circuit::{Circuit, Graph, Opening};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Error, Result};
use crate::kernel::model::{Block, Shape};
use crate::kernel::tie::TIE;
use crate::kernel::ugf::thresholds_of;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// The diagram of a block's performance at a time, in a window.
pub fn compile(
    block: &Block,
    window: Window,
    time: f64,
    leaves: &dyn Leaves,
    context: &Context,
) -> Result<Diagram> {
    let circuit = Circuit::new(block, Opening::Sharing)?;
    let thresholds = Thresholds::of_each(&circuit, time, context)?;
    let sweeps = circuit.gates.iter().map(|gate| match &gate.block.shape {
        Shape::Network(network) if !gate.is_leaf => Some(Sweep::new(&Graph::new(network))),
        _ => None,
    });
    let windows = variables::windows(&circuit, &thresholds, window);
    let mut plan = Plan {
        sweeps: sweeps.collect(),
        circuit: &circuit,
        thresholds,
        windows,
        variables: Vec::new(),
        most: Vec::new(),
    };
    plan.read_leaves(leaves)?;
    let bits: usize = plan.variables.iter().flatten().map(Variable::bits).sum();
    // The operations go as deep as there are levels.
    let stack = (1 << 18) + 400 * bits;
    let (nodes, order, draws) =
        stacker::maybe_grow(stack, 2 * stack, || race::race(&plan, context))?;
    let mut own = plan.variables;
    let variables = order.into_iter().filter_map(|gate| own[gate].take()).chain(draws).collect();
    Ok(Diagram::new(circuit, nodes, variables))
}

/// What all orders have in common, each by gate.
struct Plan<'a> {
    circuit: &'a Circuit,
    thresholds: Vec<Option<Thresholds>>,
    sweeps: Vec<Option<Sweep>>,
    windows: Vec<Vec<Window>>,
    variables: Vec<Option<Variable>>,
    /// No less than its greatest weight.
    most: Vec<f64>,
}

impl Plan<'_> {
    fn read_leaves(&mut self, leaves: &dyn Leaves) -> Result<()> {
        let is_weighted = self.windows.iter().flatten().any(|window| *window != Window::ANY_WEIGHT);
        for (index, gate) in self.circuit.gates.iter().enumerate() {
            let inputs = gate.inputs.iter().map(|input| self.most[input.gate]);
            let (variable, most) = match &gate.block.shape {
                _ if gate.is_leaf => {
                    let variable =
                        variables::of_leaf(self.circuit, index, &self.windows[index], leaves)?;
                    (Some(variable), if is_weighted { leaves.most(gate)? } else { f64::INFINITY })
                }
                Shape::Mixture(cases) => {
                    let draw = Variable::Draw(
                        gate.inputs.iter().map(|input| cases[input.entry].1).collect(),
                    );
                    (Some(draw), inputs.fold(0.0, f64::max))
                }
                Shape::Series(_) => (None, inputs.fold(f64::INFINITY, f64::min)),
                Shape::System(_) | Shape::Network(_) => (None, inputs.sum()),
                Shape::Support(_) => (None, f64::INFINITY),
                Shape::Component(_) | Shape::Shared(_) => unreachable!("it is a leaf, or no gate"),
            };
            self.variables.push(variable);
            self.most.push(most);
        }
        Ok(())
    }
}

/// The work under one order, which can be broken off and taken up again.
struct Runner<'a> {
    plan: &'a Plan<'a>,
    store: Store<'a>,
    order: Vec<usize>,
    /// By gate: the level of its variable's first bit.
    levels: Vec<u32>,
    /// The variables of random demands, which come after all others, with their levels by gate.
    draws: Vec<Variable>,
    draw_levels: FxHashMap<usize, u32>,
    next_level: u32,
    /// By gate: a diagram for each of its windows, as far as they are made.
    made: Vec<Vec<Id>>,
    /// The gates that matter and are not finished, the next one last.
    waiting: Vec<usize>,
    /// The steps that it had taken as each diagram was finished. All orders make them in one sequence.
    milestones: Vec<u64>,
}

impl<'a> Runner<'a> {
    fn new(plan: &'a Plan<'a>, ordering: Ordering, context: &'a Context) -> Self {
        let (order, count) =
            (gate_order(plan.circuit, &plan.sweeps, ordering), plan.circuit.gates.len());
        let (mut levels, mut next_level) = (vec![0; count], 0);
        for &gate in &order {
            levels[gate] = next_level;
            next_level += plan.variables[gate].as_ref().map_or(0, Variable::bits) as u32;
        }
        let mut waiting = order.clone();
        waiting.sort_by_key(|&gate| Reverse(gate));
        let store = Store::new(context);
        Self {
            plan,
            store,
            order,
            levels,
            draws: Vec::new(),
            draw_levels: FxHashMap::default(),
            next_level,
            made: vec![Vec::new(); count],
            waiting,
            milestones: Vec::new(),
        }
    }

    /// The root, if so many more steps finish it.
    fn run(&mut self, steps: u64, context: &Context) -> Result<Option<Id>> {
        (self.store.most_steps, self.store.has_given_up) = (self.store.steps + steps, false);
        while let Some(&gate) = self.waiting.last() {
            let Some(&window) = self.plan.windows[gate].get(self.made[gate].len()) else {
                self.waiting.pop();
                continue;
            };
            let id = self.gate(gate, window, context)?;
            context.proceed()?;
            if self.store.has_given_up {
                return Ok(None);
            }
            self.made[gate].push(id);
            self.milestones.push(self.store.steps);
        }
        Ok(Some(self.made[self.plan.circuit.root()][0]))
    }

    fn input(&self, gate: usize, place: usize, window: Window) -> Id {
        let input = self.plan.circuit.gates[gate].inputs[place].gate;
        let made = self.plan.windows[input].iter().position(|it| *it == window);
        self.made[input][made.expect("each window that is read was noted")]
    }

    fn gate(&mut self, index: usize, window: Window, context: &Context) -> Result<Id> {
        let plan = self.plan;
        let (gate, level) = (&plan.circuit.gates[index], self.levels[index]);
        let places = 0..gate.inputs.len();
        if let Some(Variable::Leaf { values, .. }) = &plan.variables[index] {
            let ends: Vec<Id> =
                values.iter().map(|value| self.store.terminal(window.clip(*value))).collect();
            return Ok(self.chain(level, &ends));
        }
        Ok(match &gate.block.shape {
            Shape::Support(_) => self.input(index, 0, Window::ANY_WEIGHT),
            Shape::Series(_) => {
                let inputs = self.deepest_first(
                    places.map(|place| (self.input(index, place, window), 0.0)).collect(),
                );
                inputs.into_iter().fold(ENOUGH, |all, input| self.store.least(all, input.0))
            }
            Shape::Mixture(_) => {
                let cases: Vec<Id> = places.map(|place| self.input(index, place, window)).collect();
                self.chain(level, &cases)
            }
            Shape::System(_) => self.system(index, window)?,
            Shape::Network(_) => self.network(index, window, context)?,
            Shape::Component(_) | Shape::Shared(_) => unreachable!("it is a leaf, or no gate"),
        })
    }

    /// The `k`th of `cases` where the variable whose bits start at `level` has its `k`th value.
    fn chain(&mut self, level: u32, cases: &[Id]) -> Id {
        let (last, earlier) = cases.split_last().expect("a variable has a value");
        earlier.iter().enumerate().rev().fold(*last, |later, (bit, &case)| {
            let test = self.store.node(level + bit as u32, NOTHING, ENOUGH);
            self.store.choose(test, later, case)
        })
    }

    /// Joining from the bottom up leaves the least to rebuild.
    fn deepest_first(&self, mut inputs: Vec<(Id, f64)>) -> Vec<(Id, f64)> {
        inputs.sort_by_key(|input| Reverse(self.store.first_levels(input.0)));
        inputs
    }

    /// `terms` come with their greatest weights. A partial sum that can no longer reach the window is 0.
    fn sum(&mut self, terms: Vec<(Id, f64)>, window: Window) -> Id {
        let terms = self.deepest_first(terms);
        if window == Window::ANY_WEIGHT {
            return terms.into_iter().fold(NOTHING, |any, term| self.store.greatest(any, term.0));
        }
        let mut later = vec![0.0; terms.len() + 1];
        (0..terms.len())
            .rev()
            .for_each(|term| later[term] = later[term + 1] + terms[term].1 * (1.0 + TIE));
        terms.iter().zip(&later[1..]).fold(NOTHING, |sum, (term, later)| {
            self.store.sum(sum, term.0, Window { low: (window.low - later).max(0.0), ..window })
        })
    }

    /// Where so many of the terms are enough, by the usual recursion for k out of n.
    fn at_least(&mut self, terms: Vec<(Id, f64)>, needed: usize) -> Id {
        if needed > terms.len() {
            return NOTHING;
        }
        // By count: where so many of the terms so far are enough.
        let (mut reached, slack) = (vec![NOTHING; needed + 1], terms.len() - needed);
        reached[0] = ENOUGH;
        for (taken, (term, _)) in (1usize..).zip(self.deepest_first(terms)) {
            for count in (taken.saturating_sub(slack).max(1)..=taken.min(needed)).rev() {
                reached[count] = self.store.choose(term, reached[count - 1], reached[count]);
            }
            if self.store.has_given_up {
                break;
            }
        }
        reached[needed]
    }

    fn system(&mut self, index: usize, window: Window) -> Result<Id> {
        let (plan, inputs) = (self.plan, &self.plan.circuit.gates[index].inputs);
        let thresholds = plan.thresholds[index].as_ref().expect("a system has thresholds");
        let (floors, of_total) =
            (thresholds.floors.iter().enumerate(), thresholds.of_total(window));
        let mut total = ENOUGH;
        if thresholds.needs_count() {
            let counted = floors
                .clone()
                .map(|(place, &floor)| (self.input(index, place, Window::at(floor)), 1.0));
            total = self.at_least(counted.collect(), thresholds.at_least as usize);
        }
        if !thresholds.needs_count() || of_total != Window::ANY_WEIGHT {
            let term = |(place, &floor): (usize, &f64)| {
                (
                    self.input(index, place, of_total.of_term().raised(floor)),
                    plan.most[inputs[place].gate],
                )
            };
            let sum = self.sum(floors.map(term).collect(), of_total);
            total = self.store.least(total, sum);
        }
        match thresholds.demand.as_ref().filter(|demand| demand.as_fixed().is_none()) {
            Some(demand) => self.against(index, total, demand, window),
            None if of_total == window => Ok(total),
            // A total that is enough for the demand is enough for the window too.
            None => Ok(self.store.clipped(total, window)),
        }
    }

    /// The weight of a system with this total and a random demand, which becomes one more variable:
    /// the first of the totals that meets it.
    fn against(&mut self, index: usize, total: Id, demand: &Demand, window: Window) -> Result<Id> {
        if self.store.has_given_up {
            return Ok(NOTHING);
        }
        let totals = self.store.weights_of(total);
        if !self.draw_levels.contains_key(&index) {
            let mut probabilities = vec![0.0; totals.len() + 1];
            for range in thresholds_of::<Error>(demand, || Ok(totals.clone()))? {
                probabilities[totals.partition_point(|total| *total < range.value)] +=
                    range.probability;
            }
            self.draws.push(Variable::Draw(probabilities));
            self.draw_levels.insert(index, self.next_level);
            self.next_level += totals.len() as u32;
        }
        let level = self.draw_levels[&index];
        Ok(self.store.replaced(total, &mut |store, weight| {
            let (met, bits) =
                (store.terminal(window.clip(weight)), totals.partition_point(|it| *it <= weight));
            (0..bits as u32).rev().fold(NOTHING, |later, bit| store.node(level + bit, met, later))
        }))
    }

    fn network(&mut self, index: usize, window: Window, context: &Context) -> Result<Id> {
        let sweep = self.plan.sweeps[index].as_ref().expect("a network has a sweep");
        let links: Vec<Id> =
            sweep.steps.iter().map(|step| self.input(index, step.link, window.of_term())).collect();
        let capacities: Vec<Vec<f64>> =
            links.iter().map(|&link| self.store.weights_of(link)).collect();
        let is_all_or_nothing =
            capacities.iter().flatten().all(|it| *it == 0.0 || it.is_infinite());
        if sweep.directed || !is_all_or_nothing {
            let layers = cut_values::layers(sweep, &capacities, window, MOST_NODES, context)?;
            return Ok(self.composed(layers, &links, &capacities));
        }
        let layers = connectivity::layers(sweep, &capacities, MOST_NODES, context)?;
        let levels: Option<Vec<u32>> = links.iter().map(|&link| self.store.as_test(link)).collect();
        Ok(match levels.filter(|levels| levels.is_sorted_by(|one, next| one < next)) {
            Some(levels) => self.copied(layers, &levels),
            None => self.composed(layers, &links, &capacities),
        })
    }

    /// Where each link is a variable of its own, in the order of the sweep, the layers are the diagram.
    fn copied(&mut self, layers: Layers, levels: &[u32]) -> Id {
        self.store.reserve(layers.children.iter().map(|children| children.len() / 2).sum());
        self.bottom_up(layers, |store, layer, children| {
            let state = |[low, high]: &[Id; 2]| store.fresh_node(levels[layer], *low, *high);
            children.as_chunks().0.iter().map(state).collect()
        })
    }

    /// Puts each link's own diagram in the place of its layer's test.
    fn composed(&mut self, layers: Layers, links: &[Id], capacities: &[Vec<f64>]) -> Id {
        self.bottom_up(layers, |store, layer, children| {
            let (link, values) = (links[layer], &capacities[layer]);
            let reaches: Vec<Id> =
                values[1..].iter().map(|it| store.clipped(link, Window::at(*it))).collect();
            let state = |own: &[Id]| {
                let tests = reaches.iter().zip(own).rev();
                tests.fold(own[reaches.len()], |later, (&test, &child)| {
                    store.choose(test, later, child)
                })
            };
            children.chunks(values.len()).map(state).collect()
        })
    }

    /// The root, where `build` gives the diagrams of a layer's states from those of their children.
    fn bottom_up(
        &mut self,
        layers: Layers,
        build: impl Fn(&mut Store, usize, &[Id]) -> Vec<Id>,
    ) -> Id {
        let ends: Vec<Id> =
            layers.weights.iter().map(|weight| self.store.terminal(*weight)).collect();
        let mut below: Vec<Id> = Vec::new();
        for (layer, mut children) in layers.children.into_iter().enumerate().rev() {
            for child in &mut children {
                *child =
                    Layers::end(*child).map_or_else(|| below[*child as usize], |end| ends[end]);
            }
            below = build(&mut self.store, layer, &children);
        }
        below.first().copied().unwrap_or(NOTHING)
    }
}
