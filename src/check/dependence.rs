//! Which values depend on which `param`s, so that a study computes only those again.
//!
//! The graph has a node for each global slot that depends on a `param`: a declaration, a memo or an
//! instance of a function. An edge always leads to a lower slot.

use super::scope::Scope;
use super::symbol::Uses;
use super::typed::{Expr, GlobalSlot, Kind, LocalSlot, Memo, Param, Recipe, Role};
use super::types::Type;
use crate::diagnostic::Code;
use crate::source::Span;
use crate::syntax::ast::{self, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Default)]
pub struct Graph {
    pub nodes: FxHashMap<GlobalSlot, Node>,
    /// How many nodes the present input's studies have visited.
    pub work: usize,
}

#[derive(Default)]
pub struct Node {
    pub edges: Vec<Edge>,
    pub param: Option<Param>,
    /// `None` for an instance of a function.
    pub recipe: Option<Recipe>,
    /// A declaration as it was written, and what its names meant.
    pub source: Option<(Arc<ast::Expr>, Uses)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edge {
    Reads(GlobalSlot),
    /// Reads it inside a study, which may have replaced the `param`s behind it.
    ReadsInStudy(GlobalSlot),
    /// Has a study that leaves this `param` as it is.
    Keeps(GlobalSlot),
}

/// What an expression mentions.
#[derive(Default, Clone)]
pub struct Inputs {
    pub edges: BTreeSet<Edge>,
    pub locals: BTreeSet<LocalSlot>,
}

/// Where a local's value comes from. A variable that a search chooses has no origin.
#[derive(Clone)]
pub enum Origin {
    /// The function's argument at this place.
    Argument(usize),
    /// A loop variable or a default, which is computed before any study can start.
    Computed(Inputs),
    /// A problem's `let` or objective, which a study can compute again.
    Step { inputs: Inputs, role: Role, source: Arc<ast::Expr> },
}

/// A study needs an argument of its function to be free of the `param`s that it replaces.
#[derive(Debug, Clone, PartialEq)]
pub struct Guard {
    pub argument: usize,
    pub replaced: Replaced,
    pub study: Span,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Replaced {
    These(Vec<GlobalSlot>),
    AllNumbers,
}

impl Replaced {
    pub fn includes(&self, param: &Param) -> bool {
        match self {
            Self::These(slots) => slots.contains(&param.slot),
            Self::AllNumbers => matches!(param.ty, Type::Number(_)),
        }
    }
}

/// The global slot that an expression itself reads, if any.
pub fn slot_read(expr: &Expr) -> Option<GlobalSlot> {
    match &expr.kind {
        Kind::Global(slot) | Kind::Once(Memo::Global(slot), _) => Some(*slot),
        Kind::Call(instance, _) => Some(instance.slot),
        _ => None,
    }
}

impl Graph {
    pub fn inputs<'e>(&self, exprs: impl IntoIterator<Item = &'e mut Expr>) -> Inputs {
        let mut inputs = Inputs::default();
        if !self.nodes.is_empty() {
            exprs.into_iter().for_each(|expr| self.gather(expr, false, &mut inputs));
        }
        inputs
    }

    fn gather(&self, expr: &mut Expr, mut in_study: bool, inputs: &mut Inputs) {
        if let Some(slot) = slot_read(expr).filter(|slot| self.nodes.contains_key(slot)) {
            inputs.edges.insert(if in_study {
                Edge::ReadsInStudy(slot)
            } else {
                Edge::Reads(slot)
            });
        }
        match &expr.kind {
            Kind::Once(Memo::Global(_), _) => return,
            Kind::Local(slot) => _ = inputs.locals.insert(*slot),
            Kind::Subject(subject) if !in_study => {
                inputs.edges.extend(subject.uses.iter().map(|param| Edge::Keeps(*param)));
                in_study = true;
            }
            _ => {}
        }
        for child in expr.kind.children() {
            stacker::maybe_grow(256 << 10, 4 << 20, || self.gather(child, in_study, inputs));
        }
    }

    /// Keeps `node` only if it depends on a `param`.
    pub fn add(&mut self, slot: GlobalSlot, node: Node) {
        if node.param.is_some() || !node.edges.is_empty() {
            self.nodes.insert(slot, node);
        }
    }

    /// The `param`s behind `edges`, in the order of their declarations. A `param` whose own value is
    /// `replaced` hides those that its declaration uses.
    pub fn params(&mut self, edges: &BTreeSet<Edge>, replaced: &[GlobalSlot]) -> Vec<Param> {
        let (mut found, mut seen) = (BTreeSet::new(), FxHashSet::default());
        let mut waiting = Vec::from_iter(edges.iter().copied());
        while let Some(edge) = waiting.pop() {
            self.work += 1;
            match edge {
                Edge::Keeps(param) => _ = found.insert(param),
                Edge::Reads(slot) if seen.insert(slot) => {
                    let node = &self.nodes[&slot];
                    found.extend(node.param.as_ref().map(|param| param.slot));
                    waiting.extend(node.edges.iter().filter(|_| !replaced.contains(&slot)));
                }
                Edge::Reads(_) | Edge::ReadsInStudy(_) => {}
            }
        }
        found.iter().filter_map(|slot| self.nodes[slot].param.clone()).collect()
    }

    /// The slots behind `edges` that change with the `replaced` ones, and those too.
    pub fn affected(
        &mut self,
        edges: &BTreeSet<Edge>,
        replaced: &[GlobalSlot],
    ) -> BTreeSet<GlobalSlot> {
        let target = |edge: &Edge| match *edge {
            Edge::Reads(slot) | Edge::ReadsInStudy(slot) | Edge::Keeps(slot) => slot,
        };
        let (mut reached, mut waiting) =
            (BTreeSet::new(), Vec::from_iter(edges.iter().map(target)));
        while let Some(slot) = waiting.pop() {
            self.work += 1;
            if reached.insert(slot) {
                waiting.extend(self.nodes[&slot].edges.iter().map(target));
            }
        }
        let mut affected = BTreeSet::from_iter(replaced.iter().copied());
        for slot in reached {
            if self.nodes[&slot].edges.iter().any(|edge| affected.contains(&target(edge))) {
                affected.insert(slot);
            }
        }
        affected
    }
}

impl Scope<'_> {
    pub fn inputs(&self, expr: &mut Expr) -> Inputs {
        self.checker.graph.inputs([expr])
    }

    /// Every edge behind `inputs`, through its locals too, and the arguments that those come from.
    pub fn trace(&self, inputs: &Inputs) -> (BTreeSet<Edge>, Vec<usize>) {
        let (Inputs { mut edges, mut locals }, mut arguments) = (inputs.clone(), Vec::new());
        let mut seen = FxHashSet::default();
        while let Some(local) = locals.pop_last() {
            match self.origins.get(&local).filter(|_| seen.insert(local)) {
                Some(Origin::Argument(place)) => arguments.push(*place),
                Some(Origin::Computed(inputs) | Origin::Step { inputs, .. }) => {
                    edges.extend(&inputs.edges);
                    locals.extend(&inputs.locals);
                }
                None => {}
            }
        }
        (edges, arguments)
    }

    /// Gives a new slot to a value or a function that is made of `parts`.
    pub fn new_node<'e>(
        &mut self,
        parts: impl IntoIterator<Item = &'e mut Expr>,
        recipe: Option<Recipe>,
    ) -> GlobalSlot {
        let edges = self.checker.graph.inputs(parts).edges.into_iter().collect();
        let slot = self.checker.new_slot();
        self.checker.graph.add(slot, Node { edges, recipe, ..Node::default() });
        slot
    }

    /// A memo may use a problem's fixed `let`s, and then depends on all that they do.
    pub fn new_memo(&mut self, expr: &mut Expr) -> GlobalSlot {
        let mut inputs = self.inputs(expr);
        inputs.locals.retain(|local| matches!(self.origins.get(local), Some(Origin::Step { .. })));
        let edges = self.trace(&inputs).0.into_iter().collect();
        let slot = self.checker.new_slot();
        self.checker.graph.add(slot, Node { edges, recipe: Some(Recipe::Memo), ..Node::default() });
        slot
    }

    /// Notes that the types now rest on the value of `constant`.
    pub fn pin(&mut self, constant: &mut Expr) {
        let edges = self.inputs(constant).edges;
        for Param { slot, .. } in self.checker.graph.params(&edges, &[]) {
            if let Some(Node { param: Some(param), .. }) = self.checker.graph.nodes.get_mut(&slot) {
                param.pinned.get_or_insert(constant.span);
            }
        }
    }

    /// Reports a `replaced` param behind `inputs`, which reach the `study` through `carrier`.
    /// Where they come from an argument, each call will be asked the same.
    pub fn require_free_of(
        &mut self,
        inputs: &Inputs,
        replaced: &Replaced,
        study: Span,
        carrier: &Name,
    ) {
        let (edges, arguments) = self.trace(inputs);
        for argument in arguments {
            let guard = Guard { argument, replaced: replaced.clone(), study };
            if !self.guards.contains(&guard) {
                self.guards.push(guard);
            }
        }
        let params = self.checker.graph.params(&edges, &[]);
        if let Some(Param { name, .. }) = params.iter().find(|param| replaced.includes(param)) {
            let message = format!(
                "the `param` `{name}` reaches this study already computed, through `{}`",
                carrier.text
            );
            let help = format!(
                "replacing it would leave `{}` as it is; move the study outwards, so that it holds all that uses `{name}`",
                carrier.text
            );
            self.report(
                Code::Study.at(study, message, help).with_related(carrier.span, "computed here"),
            );
        }
    }
}
