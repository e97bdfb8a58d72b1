//! A block as a circuit: a graph of gates in which each physical thing stands once.
//!
//! A block is a tree of mentions. Here copies are written out, and all mentions of a shared part lead
//! to one gate. Decision diagrams, flat chains, simulation and the PRISM export all start from it.

mod max_flow;
mod modules;
mod signals;
mod twins;

pub use max_flow::{Flow, Graph, SINK, SOURCE, is_connected};
pub use modules::{checked_modular, independent_groups, modular, subset};
pub use signals::{Signals, Wiring};
pub use twins::with_twins_merged;

use super::error::{Cause, Result};
use super::model::{Block, Node, Shape};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The most inputs of all gates together.
const MOST_INPUTS: usize = 2_000_000;

/// How far the blocks are opened into gates.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    /// The root, and all that mentions a shared part. The leaves are independent blocks.
    Sharing,
    /// All, down to single components.
    All,
    /// Likewise, but the copies of a bare component stay one leaf.
    Counting,
}

pub struct Gate {
    /// Never a `Shape::Shared`.
    pub block: Block,
    pub is_leaf: bool,
    pub inputs: Vec<Input>,
    /// The level that a leaf must reach in its system.
    pub level: Option<f64>,
    /// Above 1 only with `Opening::Counting`.
    pub copies: u64,
}

#[derive(Clone, Copy)]
pub struct Input {
    pub gate: usize,
    /// Its place among the children of the reader's block.
    pub entry: usize,
}

#[derive(Default)]
pub struct Circuit {
    /// Each comes after its inputs, so the root is last.
    pub gates: Vec<Gate>,
    pub shared: FxHashMap<Arc<str>, usize>,
    /// For each group, each copy's own leaves. Copies can be swapped. Inner groups come first.
    pub twins: Vec<Vec<Vec<usize>>>,
}

impl Circuit {
    pub fn new(block: &Block, opening: Opening) -> Result<Self> {
        let mut builder = Builder {
            circuit: Self::default(),
            opening,
            known: FxHashMap::default(),
            own_leaves: Vec::new(),
            inputs: 0,
        };
        builder.open(block.unshared(), None, 1)?;
        Ok(builder.circuit)
    }

    pub fn root(&self) -> usize {
        self.gates.len() - 1
    }

    /// The leaf of a spare, which is a component with or without supports.
    pub fn core(&self, gate: usize) -> usize {
        self.gates[gate].inputs.first().map_or(gate, |first| self.core(first.gate))
    }
}

struct Builder {
    circuit: Circuit,
    opening: Opening,
    /// The gates of blocks that have no parts of their own, and so are one thing.
    known: FxHashMap<*const Node, usize>,
    own_leaves: Vec<usize>,
    inputs: usize,
}

impl Builder {
    fn gate(&mut self, block: &Block, level: Option<f64>, copies: u64) -> Result<usize> {
        let is_one_thing = block.summary.shares && !block.summary.has_own_parts;
        let known = match &block.shape {
            Shape::Shared(shared) => self.circuit.shared.get(&shared.name),
            _ if is_one_thing => self.known.get(&Arc::as_ptr(block)),
            _ => None,
        };
        if let Some(&gate) = known {
            return Ok(gate);
        }
        let leaves_before = self.own_leaves.len();
        let gate = match &block.shape {
            Shape::Shared(shared) => {
                let gate = self.gate(&shared.block, None, 1)?;
                *self.circuit.shared.entry(shared.name.clone()).or_insert(gate)
            }
            _ if self.opening == Opening::Sharing && !block.summary.shares => {
                self.leaf(block, level, copies)
            }
            _ => self.open(block, level, copies)?,
        };
        if is_one_thing {
            self.own_leaves.truncate(leaves_before);
            self.known.insert(Arc::as_ptr(block), gate);
        }
        Ok(gate)
    }

    fn leaf(&mut self, block: &Block, level: Option<f64>, copies: u64) -> usize {
        self.circuit.gates.push(Gate {
            block: block.clone(),
            is_leaf: true,
            inputs: Vec::new(),
            level,
            copies,
        });
        self.own_leaves.push(self.circuit.root());
        self.circuit.root()
    }

    fn open(&mut self, block: &Block, level: Option<f64>, copies: u64) -> Result<usize> {
        if block.as_component().is_some() {
            return Ok(self.leaf(block, level, copies));
        }
        let system = block.as_system();
        let first_spare = system.and_then(|it| it.standby).map_or(usize::MAX, |it| it.first_spare);
        let mut inputs = Vec::new();
        for (entry, (child, copies)) in
            block.shape.children().into_iter().enumerate().filter(|it| it.1.1 > 0)
        {
            let level = system.and_then(|it| it.level).filter(|_| child.as_component().is_some());
            let is_counted = self.opening == Opening::Counting
                && child.as_component().is_some()
                && entry < first_spare;
            let (written, counted) = if is_counted { (1, copies) } else { (copies, 1) };
            self.inputs = self.inputs.saturating_add(written as usize);
            if self.inputs > MOST_INPUTS {
                return Err(Cause::TooLarge.error(
                    "this block has more than 2,000,000 members once its copies are written out",
                    "use fewer copies, or let one component stand for many small ones",
                ));
            }
            let mut twins = Vec::new();
            for _ in 0..written {
                let first = self.own_leaves.len();
                inputs.push(Input { gate: self.gate(child, level, counted)?, entry });
                twins.extend(
                    (written > 1 && entry < first_spare).then(|| self.own_leaves[first..].to_vec()),
                );
            }
            self.circuit
                .twins
                .extend(twins.first().is_some_and(|it| !it.is_empty()).then_some(twins));
        }
        self.circuit.gates.push(Gate {
            block: block.clone(),
            is_leaf: false,
            inputs,
            level: None,
            copies: 1,
        });
        if let Shape::Mixture(_) = block.shape {
            // The choice of a case is a state of its own.
            self.own_leaves.push(self.circuit.root());
        }
        Ok(self.circuit.root())
    }
}
