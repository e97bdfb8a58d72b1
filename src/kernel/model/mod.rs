//! Blocks: components, and the structures built from them. Times are in hours.
//!
//! Whoever builds a block has validated its numbers, so the measures need not. The model knows no
//! solver: it holds what was written, and the rules that every solver must read the same way.

mod component;
mod identity;
mod rules;
mod summary;
mod timed;

pub use super::calendar::Calendar;
pub use super::tie::{TIE, meets};
pub use super::up_down::UpDown;
pub use component::{Chain, Component, Dynamics, Line, Numbers, Rates, Targets, Trigger};
pub use identity::{Fingerprints, check_shared_names};
pub use rules::{Admission, Effect, Subject, called, fixed_demand, no_rates, repair_pace};
pub use summary::Summary;
pub use timed::Timed;

use super::demand::Demand;
use crate::source::Span;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// The weight of a support that is up. It is above any sum, so it never limits a series.
pub const UNLIMITED: f64 = 1e200;

/// An entry of a list of members: copies of one block, perhaps none. They are independent but for
/// their shared parts.
#[derive(Clone)]
pub struct Group {
    pub block: Block,
    pub copies: u64,
}

impl Group {
    pub fn one(block: Block) -> Self {
        Self { block, copies: 1 }
    }
}

/// Members whose weights add up. With no thresholds it is `parallel`.
#[derive(Clone, Default)]
pub struct System {
    /// The entries of `components`, and then those of `standby`.
    pub members: Vec<Group>,
    /// `None` asks for any weight above 0.
    pub demand: Option<Timed<Demand>>,
    /// One value for all entries, or one for each.
    pub floor: Option<Timed<Numbers>>,
    /// It tests the members that are bare components. Others have a floor to the same effect.
    pub level: Option<f64>,
    pub at_least: u64,
    pub crews: Option<u64>,
    pub halt_when_down: bool,
    pub standby: Option<Standby>,
}

/// How a system keeps its spares. Each is a component, perhaps with supports.
#[derive(Clone, Copy)]
pub struct Standby {
    /// The place of the first spare among the members.
    pub first_spare: usize,
    pub idle_wear: f64,
    pub start_failure: f64,
}

impl System {
    /// The field, if any, that makes the members' fates depend on each other.
    pub fn coupling(&self) -> Option<&'static str> {
        let parts = |group: &Group| group.copies.saturating_mul(group.block.summary.components);
        // With a crew for every part, none ever waits.
        let is_short = |crews| crews < self.members.iter().map(parts).fold(0, u64::saturating_add);
        let fields = [
            ("crews", self.crews.is_some_and(is_short)),
            ("halt_when_down", self.halt_when_down),
            ("standby", self.standby.is_some()),
        ];
        fields.into_iter().find_map(|(name, couples)| couples.then_some(name))
    }

    pub fn is_coupled(&self) -> bool {
        self.coupling().is_some()
    }

    /// Whether its demand decides how the members move, and not only whether it is up.
    pub fn reacts_to_demand(&self) -> bool {
        self.halt_when_down || self.standby.is_some()
    }
}

/// One physical thing, however often it is mentioned.
#[derive(Clone)]
pub struct Shared {
    pub name: Arc<str>,
    pub block: Block,
    pub place: Option<Span>,
}

/// A graph whose performance is the greatest flow from its sources to its sinks.
#[derive(Clone)]
pub struct Network {
    /// The names of the nodes, by number.
    pub nodes: Arc<[String]>,
    pub links: Vec<Link>,
    pub sources: Vec<usize>,
    pub sinks: Vec<usize>,
    pub directed: bool,
}

#[derive(Clone)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// Its weight is the link's capacity.
    pub block: Block,
}

#[derive(Clone)]
pub enum Shape {
    Component(Component),
    System(System),
    /// The least of its members' weights. It has at least one member.
    Series(Vec<Group>),
    /// One of the blocks, by its probability.
    Mixture(Vec<(Block, f64)>),
    /// `UNLIMITED` while the block has any weight, and otherwise 0. `needs` is a series of a block
    /// and its supports, and a support stands nowhere else.
    Support(Block),
    Shared(Shared),
    Network(Network),
}

impl Shape {
    /// What it is called in the language.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Component(_) => "component",
            Self::System(_) => "system",
            Self::Series(_) => "series",
            Self::Mixture(_) => "mixture",
            Self::Support(_) => "support",
            Self::Shared(_) => "shared part",
            Self::Network(_) => "network",
        }
    }

    /// The blocks directly inside it, in order. An entry of no copies, or of no probability, has 0.
    pub fn children(&self) -> Vec<(&Block, u64)> {
        match self {
            Self::Component(_) => Vec::new(),
            Self::System(System { members, .. }) | Self::Series(members) => {
                members.iter().map(|group| (&group.block, group.copies)).collect()
            }
            Self::Mixture(cases) => {
                cases.iter().map(|(case, share)| (case, u64::from(*share > 0.0))).collect()
            }
            Self::Support(block) | Self::Shared(Shared { block, .. }) => vec![(block, 1)],
            Self::Network(network) => network.links.iter().map(|link| (&link.block, 1)).collect(),
        }
    }

    /// The same shape around other blocks, one for each of `children`.
    pub fn with_children(&self, children: impl IntoIterator<Item = Block>) -> Self {
        let mut shape = self.clone();
        let places: Vec<&mut Block> = match &mut shape {
            Self::Component(_) => Vec::new(),
            Self::System(System { members, .. }) | Self::Series(members) => {
                members.iter_mut().map(|group| &mut group.block).collect()
            }
            Self::Mixture(cases) => cases.iter_mut().map(|case| &mut case.0).collect(),
            Self::Support(block) | Self::Shared(Shared { block, .. }) => vec![block],
            Self::Network(network) => network.links.iter_mut().map(|it| &mut it.block).collect(),
        };
        places.into_iter().zip(children).for_each(|(place, child)| *place = child);
        shape
    }
}

/// Anything with a random performance. Every mention of one is an independent copy, but for the
/// shared parts in it.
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

    /// A *module*: its children share parts with each other, and nothing outside mentions those.
    pub fn module(name: Option<Arc<str>>, shape: Shape) -> Block {
        let summary = Summary::of(&shape).closed();
        Arc::new(Self { name, shape, summary })
    }

    /// A part that always has this weight, at any level.
    pub fn constant(weight: f64) -> Block {
        let component = Component {
            states: None,
            weights: Timed::Fixed(Numbers::from_elem(weight, 1)),
            levels: Numbers::from_elem(f64::INFINITY, 1),
            dynamics: Dynamics::Probabilities(Timed::Fixed(Numbers::from_elem(1.0, 1))),
            cost: 0.0,
        };
        Self::block(None, Shape::Component(component))
    }

    /// With the same name. A module stays one.
    pub fn with_shape(&self, shape: Shape) -> Block {
        let make = if self.summary.is_module { Self::module } else { Self::block };
        make(self.name.clone(), shape)
    }

    pub fn with_children(&self, children: impl IntoIterator<Item = Block>) -> Block {
        self.with_shape(self.shape.with_children(children))
    }

    pub fn as_component(&self) -> Option<&Component> {
        if let Shape::Component(component) = &self.shape { Some(component) } else { None }
    }

    pub fn as_system(&self) -> Option<&System> {
        if let Shape::System(system) = &self.shape { Some(system) } else { None }
    }

    pub fn as_shared(&self) -> Option<&Shared> {
        if let Shape::Shared(shared) = &self.shape { Some(shared) } else { None }
    }

    /// The block and the supports, if it was made by `needs`.
    pub fn as_needs(&self) -> Option<(&Block, Vec<&Block>)> {
        let Shape::Series(groups) = &self.shape else { return None };
        let supports = groups[1..].iter().map(|group| match &group.block.shape {
            Shape::Support(support) => Some(support),
            _ => None,
        });
        let supports: Vec<_> = supports.collect::<Option<_>>()?;
        (!supports.is_empty()).then_some((&groups[0].block, supports))
    }

    /// What is inside any `shared` around it.
    pub fn unshared(self: &Arc<Self>) -> &Block {
        self.as_shared().map_or(self, |shared| shared.block.unshared())
    }

    /// What is inside any `shared` and `needs` around it.
    pub fn core(self: &Arc<Self>) -> &Block {
        let block = self.unshared();
        block.as_needs().map_or(block, |(inner, _)| inner.core())
    }

    /// Whether a `demand:` given to a measure would change how its parts move.
    pub fn reacts_to_demand(self: &Arc<Self>) -> bool {
        match &self.unshared().shape {
            Shape::System(system) => system.reacts_to_demand(),
            Shape::Mixture(cases) => cases.iter().any(|(case, _)| case.reacts_to_demand()),
            Shape::Component(_) | Shape::Series(_) | Shape::Network(_) => false,
            Shape::Support(_) | Shape::Shared(_) => false,
        }
    }

    /// Each distinct node once, itself first, leaving out those that are not `wanted` and all inside them.
    pub fn walk(self: &Arc<Self>, wanted: impl Fn(&Summary) -> bool) -> Vec<&Block> {
        let (mut found, mut waiting, mut seen) = (Vec::new(), vec![self], FxHashSet::default());
        while let Some(block) = waiting.pop() {
            if wanted(&block.summary) && seen.insert(Arc::as_ptr(block)) {
                found.push(block);
                let children = block.shape.children().into_iter().rev();
                waiting.extend(children.filter(|child| child.1 > 0).map(|child| child.0));
            }
        }
        found
    }

    /// Its shared parts, each once, in the order in which they are first mentioned.
    pub fn shared_parts(self: &Arc<Self>) -> Vec<&Shared> {
        let mut names = FxHashSet::default();
        let all = self.walk(|it| it.shares).into_iter().filter_map(|block| block.as_shared());
        all.filter(|shared| names.insert(&shared.name)).collect()
    }

    /// The cost of its components, with each shared part counted once.
    pub fn cost(self: &Arc<Self>) -> f64 {
        let shared = if self.summary.shares { self.shared_parts() } else { Vec::new() };
        shared.iter().fold(self.summary.own_cost, |sum, part| sum + part.block.summary.own_cost)
    }

    /// The block with each component that is `wanted` changed.
    pub fn with_components<E>(
        self: &Arc<Self>,
        wanted: impl Fn(&Summary) -> bool,
        mut change: impl FnMut(&Block, &Component) -> Result<Component, E>,
    ) -> Result<Block, E> {
        let mut changed = |node: Rewrite| match node {
            Rewrite::Before(block) if let Some(component) = block.as_component() => Ok(Some(
                Self::block(block.name.clone(), Shape::Component(change(block, component)?)),
            )),
            Rewrite::Before(_) | Rewrite::After(_) => Ok(None),
        };
        self.rewritten(&wanted, &mut changed, &mut Default::default())
    }

    /// The block with each node that `change` answers for replaced. Nodes that are not `wanted` stay.
    pub fn rewritten<E>(
        self: &Arc<Self>,
        wanted: &impl Fn(&Summary) -> bool,
        change: &mut impl FnMut(Rewrite) -> Result<Option<Block>, E>,
        done: &mut rustc_hash::FxHashMap<*const Node, Block>,
    ) -> Result<Block, E> {
        if !wanted(&self.summary) {
            return Ok(self.clone());
        } else if let Some(known) = done.get(&Arc::as_ptr(self)) {
            return Ok(known.clone());
        }
        let block = match change(Rewrite::Before(self))? {
            Some(replacement) => replacement,
            None => {
                let old = self.shape.children();
                let new = old.iter().map(|child| child.0.rewritten(wanted, change, done));
                let new: Vec<Block> = new.collect::<Result<_, E>>()?;
                if old.iter().zip(&new).all(|(old, new)| Arc::ptr_eq(old.0, new)) {
                    self.clone()
                } else {
                    let rebuilt = self.with_children(new);
                    change(Rewrite::After(&rebuilt))?.unwrap_or(rebuilt)
                }
            }
        };
        done.insert(Arc::as_ptr(self), block.clone());
        Ok(block)
    }
}

/// A node as it was, or as it is once some of its children have been replaced.
#[derive(Clone, Copy)]
pub enum Rewrite<'a> {
    Before(&'a Block),
    After(&'a Block),
}
