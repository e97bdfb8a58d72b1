//! Blocks: components, and the structures built from them. Times are in hours.
//!
//! Whoever builds a block has validated its numbers, so the measures need not.

mod timed;

pub use super::tie::{TIE, meets};
pub use super::up_down::UpDown;
pub use timed::Timed;

use super::demand::Demand;
use nalgebra::DMatrix;
use smallvec::SmallVec;
use std::sync::Arc;

/// One number for each state of a component, or for each entry of a system.
pub type Numbers = SmallVec<[f64; 4]>;

/// Transition rates per hour, from row to column, with 0 on the diagonal.
pub type Rates = DMatrix<f64>;

/// How a component comes to be in each state.
#[derive(Clone)]
pub enum Dynamics {
    Probabilities(Timed<Numbers>),
    Chain(Arc<Chain>),
}

pub struct Chain {
    /// Varying rates may be infinite at time 0, so they are never asked for there.
    pub rates: Timed<Rates>,
    pub start: Numbers,
}

#[derive(Clone)]
pub struct Component {
    pub states: Option<Arc<[String]>>,
    pub weights: Timed<Numbers>,
    pub levels: Numbers,
    pub dynamics: Dynamics,
    pub cost: f64,
}

/// An entry of a list of members: independent copies of one block, perhaps none.
#[derive(Clone)]
pub struct Group {
    pub block: Block,
    pub copies: u64,
}

/// Members whose weights add up. With no thresholds it is `parallel`.
#[derive(Clone, Default)]
pub struct System {
    pub members: Vec<Group>,
    /// `None` asks for any weight above 0.
    pub demand: Option<Timed<Demand>>,
    /// One value for all entries, or one for each.
    pub floor: Option<Timed<Numbers>>,
    /// When given, every member is a component.
    pub level: Option<f64>,
    pub at_least: u64,
    pub crews: Option<u64>,
    pub halt_when_down: bool,
}

impl System {
    /// Whether the members' fates depend on each other.
    pub fn is_coupled(&self) -> bool {
        let parts = |group: &Group| group.copies.saturating_mul(group.block.summary.components);
        // With a crew for every part, none ever waits.
        let is_short = |crews| crews < self.members.iter().map(parts).fold(0, u64::saturating_add);
        self.crews.is_some_and(is_short) || self.halt_when_down
    }
}

#[derive(Clone)]
pub enum Shape {
    Component(Component),
    System(System),
    /// The least of its members' weights. It has at least one member.
    Series(Vec<Group>),
    /// One of the blocks, by its probability.
    Mixture(Vec<(Block, f64)>),
}

/// Anything with a random performance. Every mention of one is an independent copy.
pub type Block = Arc<Node>;

pub struct Node {
    pub name: Option<Arc<str>>,
    pub shape: Shape,
    pub summary: Summary,
}

impl Node {
    pub fn block(name: Option<Arc<str>>, shape: Shape) -> Block {
        let summary = Summary::of(&shape);
        Arc::new(Self { name, shape, summary })
    }
}

/// Facts about a whole block, gathered as it is built.
#[derive(Clone, Copy, Default)]
pub struct Summary {
    pub cost: f64,
    /// How many components it holds, copies included.
    pub components: u64,
    /// How many blocks a walk through it meets, with a group's copies met once.
    pub entries: u64,
    pub depth: u32,
    pub uses_time: bool,
    /// Whether it, or a system inside it, has `crews` or `halt_when_down`.
    pub coupled: bool,
}

impl Summary {
    fn of(shape: &Shape) -> Self {
        let mut summary = Self { entries: 1, ..Self::default() };
        match shape {
            Shape::Component(component) => {
                summary.cost = component.cost;
                summary.components = 1;
                summary.uses_time = component.weights.varies()
                    || match &component.dynamics {
                        Dynamics::Probabilities(probabilities) => probabilities.varies(),
                        Dynamics::Chain(chain) => chain.rates.varies(),
                    };
            }
            Shape::System(system) => {
                summary.uses_time = system.demand.as_ref().is_some_and(Timed::varies)
                    || system.floor.as_ref().is_some_and(Timed::varies);
                summary.coupled = system.is_coupled();
                summary.add_groups(&system.members);
            }
            Shape::Series(members) => summary.add_groups(members),
            Shape::Mixture(cases) => {
                for (block, probability) in cases {
                    summary.add(&block.summary, 1, *probability);
                }
            }
        }
        summary
    }

    fn add_groups(&mut self, groups: &[Group]) {
        for group in groups.iter().filter(|group| group.copies > 0) {
            self.add(&group.block.summary, group.copies, group.copies as f64);
        }
    }

    fn add(&mut self, part: &Self, copies: u64, cost_share: f64) {
        self.cost += if cost_share > 0.0 { part.cost * cost_share } else { 0.0 };
        self.components = self.components.saturating_add(part.components.saturating_mul(copies));
        self.entries = self.entries.saturating_add(part.entries);
        self.depth = self.depth.max(part.depth + 1);
        self.uses_time |= part.uses_time;
        self.coupled |= part.coupled;
    }
}

/// The block that a measure is asked about, and the demand that replaces its own, if any.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub block: &'a Block,
    pub demand: Option<&'a Demand>,
}
