//! Probabilities on a finished diagram. Up and down are summed apart, so both keep their digits.

use super::bdd::{Node, TERMINAL};
use super::variables::{Variable, chained};
use crate::kernel::cache::Footprint;
use crate::kernel::circuit::Circuit;
use crate::kernel::model::UpDown;
use crate::kernel::ugf::Atom;
use crate::kernel::up_down::NEITHER;
use rustc_hash::FxHashMap;

/// A difference that is less than this share of its terms is found without subtracting.
const CANCELLATION: f64 = 1e-4;
const MOST_PAIRS: usize = 1 << 22;

pub struct Diagram {
    pub circuit: Circuit,
    /// In the order of their levels.
    pub variables: Vec<Variable>,
    /// For each level, its variable, and which bit of that it is.
    bits: Vec<(usize, usize)>,
    /// Each comes after its children, so the root is last.
    nodes: Vec<Node>,
}

/// How the outcome hangs on one variable.
#[derive(Clone)]
pub struct Sensitivity {
    /// For each value but the first, the probability of being up with it and down with the one before.
    pub steps: Vec<f64>,
    /// The probability of being down even with the last.
    pub beyond: f64,
}

impl Footprint for Diagram {
    fn footprint(&self) -> usize {
        self.nodes.len() * size_of::<Node>() + self.circuit.gates.len() * 128
    }
}

impl Diagram {
    pub(super) fn new(circuit: Circuit, nodes: Vec<Node>, variables: Vec<Variable>) -> Self {
        let bits = variables
            .iter()
            .enumerate()
            .flat_map(|(index, it)| (0..it.bits()).map(move |bit| (index, bit)));
        Self { circuit, bits: bits.collect(), variables, nodes }
    }

    /// `probabilities` has those of each variable's values, here and below. `outcome` judges a
    /// weight, which is infinite where it is known to be enough.
    pub fn probability(
        &self,
        probabilities: &[Vec<f64>],
        outcome: impl Fn(f64) -> UpDown,
    ) -> UpDown {
        self.upwards(&by_level(probabilities), outcome)[self.nodes.len() - 1]
    }

    pub fn distribution(&self, probabilities: &[Vec<f64>]) -> Vec<Atom> {
        let reached = self.downwards(&by_level(probabilities), |_, _, _| {});
        let ends = self.nodes.iter().zip(reached);
        ends.filter_map(|(node, probability)| Some(Atom { value: node.weight()?, probability }))
            .collect()
    }

    fn upwards(&self, levels: &[UpDown], outcome: impl Fn(f64) -> UpDown) -> Vec<UpDown> {
        let mut all: Vec<UpDown> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            all.push(node.weight().map(&outcome).unwrap_or_else(|| {
                let (bit, mut sum) = (levels[node.level as usize], NEITHER);
                sum.add(bit.up, all[node.high as usize]);
                sum.add(bit.down, all[node.low as usize]);
                sum
            }));
        }
        all
    }

    /// The probability of reaching each node. `visit` sees each edge: its level, its end and its probability.
    fn downwards(&self, levels: &[UpDown], mut visit: impl FnMut(u32, usize, f64)) -> Vec<f64> {
        let mut reached = vec![0.0; self.nodes.len()];
        reached[self.nodes.len() - 1] = 1.0;
        for (id, node) in
            self.nodes.iter().enumerate().rev().filter(|(_, node)| node.level != TERMINAL)
        {
            let bit = levels[node.level as usize];
            for (child, probability) in
                [(node.high, bit.up * reached[id]), (node.low, bit.down * reached[id])]
            {
                reached[child as usize] += probability;
                visit(node.level, child as usize, probability);
            }
        }
        reached
    }

    /// For each variable. `outcome` must not fall as the weight rises.
    pub fn sensitivities(
        &self,
        probabilities: &[Vec<f64>],
        outcome: impl Fn(f64) -> UpDown,
    ) -> Vec<Sensitivity> {
        let (levels, count) = (by_level(probabilities), self.variables.len());
        let outcomes = self.upwards(&levels, outcome);
        let variable_at = |level: u32| self.bits.get(level as usize).map_or(count, |bit| bit.0);
        // An edge that skips variables counts for each. A segment tree adds to a range with no subtraction.
        let mut skipping = vec![0.0; 2 * count];
        let mut skip = |first: usize, child: usize, probability: f64| {
            let (mut from, mut to) = (count + first, count + variable_at(self.nodes[child].level));
            while from < to {
                let ends = [(from % 2 == 1).then_some(from), (to % 2 == 1).then_some(to - 1)];
                ends.into_iter()
                    .flatten()
                    .for_each(|end| skipping[end] += probability * outcomes[child].down);
                (from, to) = (from.div_ceil(2), to / 2);
            }
        };
        skip(0, self.nodes.len() - 1, 1.0);
        let reached = self.downwards(&levels, |level, child, probability| {
            skip(variable_at(level) + 1, child, probability)
        });
        let skipped = |index: usize| {
            let path =
                std::iter::successors(Some(count + index), |node| (*node > 1).then_some(node / 2));
            Sensitivity {
                steps: vec![0.0; self.variables[index].bits()],
                beyond: path.map(|it| skipping[it]).sum(),
            }
        };
        let mut all: Vec<Sensitivity> = (0..count).map(skipped).collect();
        let mut gaps = Gaps {
            nodes: &self.nodes,
            levels: &levels,
            outcomes: &outcomes,
            known: FxHashMap::default(),
        };
        // Whatever hangs on a variable tests its first bit first.
        for (id, node) in self.nodes.iter().enumerate().filter(|(id, _)| reached[*id] > 0.0) {
            let Some(&(variable, 0)) = self.bits.get(node.level as usize) else { continue };
            let (own, mut test) = (&mut all[variable], *node);
            let is_leaf = matches!(self.variables[variable], Variable::Leaf { .. });
            for step in own.steps.iter_mut().filter(|_| is_leaf) {
                let next = self.nodes[test.high as usize];
                let goes_on = variable_at(next.level) == variable;
                *step += reached[id]
                    * gaps.between(if goes_on { next.low } else { test.high }, test.low);
                if !goes_on {
                    break;
                }
                test = next;
            }
            own.beyond += reached[id] * outcomes[test.high as usize].down;
        }
        all
    }
}

fn by_level(probabilities: &[Vec<f64>]) -> Vec<UpDown> {
    probabilities.iter().flat_map(|own| chained(own)).collect()
}

struct Gaps<'a> {
    nodes: &'a [Node],
    levels: &'a [UpDown],
    outcomes: &'a [UpDown],
    known: FxHashMap<(u32, u32), f64>,
}

impl Gaps<'_> {
    /// How much likelier `better` is to be up than `worse`, which it never falls below.
    fn between(&mut self, better: u32, worse: u32) -> f64 {
        let [high, low] = [better, worse].map(|id| self.outcomes[id as usize]);
        let (gap, size) = (high.gain_over(low), high.up.min(low.down));
        let [first, second] = [better, worse].map(|id| self.nodes[id as usize]);
        let level = first.level.min(second.level);
        if better == worse
            || gap >= CANCELLATION * size
            || level == TERMINAL
            || self.known.len() > MOST_PAIRS
        {
            return gap.max(0.0);
        } else if let Some(known) = self.known.get(&(better, worse)) {
            return *known;
        }
        let sides =
            |id: u32, node: Node| if node.level == level { [node.low, node.high] } else { [id; 2] };
        let (ones, others, bit) =
            (sides(better, first), sides(worse, second), self.levels[level as usize]);
        let gap = stacker::maybe_grow(1 << 15, 1 << 20, || {
            bit.down * self.between(ones[0], others[0]) + bit.up * self.between(ones[1], others[1])
        });
        self.known.insert((better, worse), gap);
        gap
    }
}
