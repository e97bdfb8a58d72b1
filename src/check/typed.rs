//! The typed form: what runs. Names are slots, and numbers are in base units.

use super::dependence::Guard;
use super::signature::Signature;
use super::types::Type;
use super::unit::Scale;
use crate::date::DatePart;
use crate::source::Span;
use crate::syntax::ast::{Arithmetic, Comparison, Name};
use std::sync::Arc;

/// A place in the session's table of values.
pub type GlobalSlot = usize;
/// A place in the frame of the running function or statement.
pub type LocalSlot = usize;

/// A bit for each level of nested binders that an expression depends on. Parameters are level 0.
pub type Needs = u64;

#[derive(Debug)]
pub struct Expr {
    pub kind: Kind,
    pub ty: Type,
    pub span: Span,
    pub needs: Needs,
}

#[derive(Debug)]
pub enum Kind {
    Number(f64),
    /// A constant that comes from `param`s, and how to compute it where a study replaces them.
    Folded(f64, Box<Expr>),
    Bool(bool),
    Literal(Arc<String>),
    /// The parts, each shown as text, joined.
    Text(Vec<Expr>),
    Global(GlobalSlot),
    Local(LocalSlot),
    /// Computed when first needed, then kept.
    Once(Memo, Box<Expr>),
    List(Vec<Expr>),
    Comprehension(Box<Expr>, Vec<Clause>),
    /// In the order of their places.
    Record(Vec<Expr>),
    Scaled(Box<Expr>, Scale),
    Not(Box<Expr>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    Arithmetic(Arithmetic, Box<[Expr; 2]>),
    Compare(Comparison, Box<[Expr; 2]>),
    Range(Box<[Expr; 2]>),
    Copies(Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Index(Box<[Expr; 2]>),
    Field(Box<Expr>, usize),
    DatePart(Box<Expr>, DatePart),
    /// An argument for each parameter; `None` takes the default.
    Call(Arc<Instance>, Vec<Option<Expr>>),
    Builtin(usize, &'static Signature, Vec<Option<Expr>>),
    Component(Box<ComponentPlan>),
    System(Box<SystemPlan>),
    Problem(Arc<ProblemPlan>),
    /// The first argument of a study. It has no value, since the study runs it as often as it needs.
    Subject(Box<Subject>),
    /// A `Subject`, and the record of its replacements.
    WhatIf(Box<[Expr; 2]>),
    /// It has an error, and never runs.
    Broken,
}

/// Where a value that is computed only once is kept.
#[derive(Debug, Clone, Copy)]
pub enum Memo {
    /// Kept for the whole session.
    Global(GlobalSlot),
    /// Kept until the loop that owns it starts again.
    Local(LocalSlot),
}

#[derive(Debug)]
pub enum Clause {
    For { name: Arc<str>, slot: LocalSlot, source: Expr, level: u32, memos: Vec<LocalSlot> },
    If(Expr),
}

/// An expression with the frame that it needs.
#[derive(Debug)]
pub struct Routine {
    pub body: Expr,
    pub frame: usize,
}

/// A function, checked for one choice of argument types.
#[derive(Debug)]
pub struct Instance {
    pub routine: Routine,
    /// One for each parameter; `Some` where the call leaves it out.
    pub defaults: Vec<Option<Expr>>,
    pub in_library: bool,
    pub extent: Extent,
    /// What stands for it in the graph of dependence. It holds no value.
    pub slot: GlobalSlot,
    /// What the studies in it demand of its arguments.
    pub guards: Vec<Guard>,
}

/// How many operations an expression takes with its calls written out, and how deep they nest.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extent {
    pub size: u64,
    pub depth: u32,
}

/// A field of a block that may use `time`. `clock` is the slot of `time`, if it does.
#[derive(Debug)]
pub struct Timed {
    pub expr: Arc<Expr>,
    pub clock: Option<LocalSlot>,
}

#[derive(Debug)]
pub struct Transition {
    pub from: usize,
    pub to: Vec<usize>,
    /// A list with one for each of `to`, if they were written.
    pub chances: Option<Expr>,
    pub trigger: TriggerPlan,
    /// From the first state to the last.
    pub span: Span,
}

#[derive(Debug)]
pub enum TriggerPlan {
    Rate(Timed),
    After(Expr),
    Every { period: Expr, first: Option<Expr> },
}

impl Transition {
    fn children(&mut self) -> impl Iterator<Item = &mut Expr> {
        let own = match &mut self.trigger {
            TriggerPlan::Rate(rate) => [rate.expr_mut(), None],
            TriggerPlan::After(duration) => [Some(duration), None],
            TriggerPlan::Every { period, first } => [Some(period), first.as_mut()],
        };
        own.into_iter().flatten().chain(&mut self.chances)
    }
}

#[derive(Debug)]
pub enum LawPlan {
    Chances(Timed),
    Matrix(Timed),
    Transitions(Vec<Transition>),
}

#[derive(Debug)]
pub enum Start {
    Best,
    State(usize),
    Chances(Expr),
}

#[derive(Debug)]
pub struct ComponentPlan {
    pub name: Option<Arc<str>>,
    pub states: Option<Arc<[String]>>,
    pub weights: Timed,
    pub law: LawPlan,
    pub start: Start,
    pub levels: Option<Expr>,
    pub cost: Option<Expr>,
}

#[derive(Debug)]
pub struct SystemPlan {
    pub name: Option<Arc<str>>,
    pub components: Expr,
    pub demand: Option<Timed>,
    pub floor: Option<Timed>,
    pub level: Option<Expr>,
    pub at_least: Option<Expr>,
    pub crews: Option<Expr>,
    pub halt_when_down: Option<Expr>,
    pub standby: Option<Expr>,
    pub idle_wear: Option<Expr>,
    pub start_failure: Option<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The expression is its domain.
    Variable,
    /// A `let` that no variable affects.
    Fixed,
    Let,
    Minimize,
    Maximize,
    Require,
}

#[derive(Debug)]
pub struct Step {
    pub role: Role,
    pub name: Option<Name>,
    pub slot: LocalSlot,
    pub expr: Expr,
}

#[derive(Debug)]
pub struct ProblemPlan {
    pub steps: Vec<Step>,
    /// The slots that make a solution, in the order of their places.
    pub solution: Vec<LocalSlot>,
}

/// What a study asks about.
#[derive(Debug)]
pub struct Subject {
    pub value: Expr,
    /// The `let`s of the problem around it that must be computed again first.
    pub lets: Vec<Step>,
    /// One, except that `sensitivity` has one for each `param`.
    pub replacements: Vec<Arc<Replacement>>,
    /// Where `largest` and `smallest` put their variable.
    pub variable: Option<LocalSlot>,
    /// Its level as a binder, if it runs more than once.
    pub loop_level: Option<u32>,
    /// The `param`s that the study's own result depends on through it.
    pub uses: Vec<GlobalSlot>,
}

/// Some `param`s that are replaced together.
#[derive(Debug)]
pub struct Replacement {
    /// In the order of their places in the record that names them.
    pub params: Vec<Param>,
    /// All else that the subject needs and that depends on them, by rising slot.
    pub affected: Vec<(GlobalSlot, Recipe)>,
}

#[derive(Debug, Clone)]
pub struct Param {
    pub slot: GlobalSlot,
    pub name: Arc<str>,
    pub ty: Type,
    /// Where it fixes a unit's size or power, if it does. Then it cannot be replaced.
    pub pinned: Option<Span>,
}

/// How a global slot is filled again.
#[derive(Debug, Clone)]
pub enum Recipe {
    Define(Arc<str>, Arc<Routine>),
    /// By the session, which has read the table before.
    Table,
    /// By the expression that asks for it.
    Memo,
}

impl Timed {
    fn expr_mut(&mut self) -> Option<&mut Expr> {
        Arc::get_mut(&mut self.expr)
    }
}

impl Kind {
    /// The expressions straight inside it. Only for the checker, before any part is shared.
    pub fn children(&mut self) -> Vec<&mut Expr> {
        use Kind::*;
        match self {
            Number(_) | Bool(_) | Literal(_) | Global(_) | Local(_) | Broken => Vec::new(),
            Text(parts) | List(parts) | Record(parts) => parts.iter_mut().collect(),
            Once(_, inner) | Scaled(inner, _) | Not(inner) | Field(inner, _) => vec![inner],
            DatePart(inner, _) | Folded(_, inner) => vec![inner],
            WhatIf(pair) => pair.iter_mut().collect(),
            Subject(subject) => subject
                .lets
                .iter_mut()
                .map(|step| &mut step.expr)
                .chain([&mut subject.value])
                .collect(),
            And(pair) | Or(pair) | Arithmetic(_, pair) | Compare(_, pair) => {
                pair.iter_mut().collect()
            }
            Range(pair) | Copies(pair) | Index(pair) => pair.iter_mut().collect(),
            If(parts) => parts.iter_mut().collect(),
            Call(_, arguments) | Builtin(_, _, arguments) => {
                arguments.iter_mut().flatten().collect()
            }
            Comprehension(item, clauses) => {
                let parts = clauses.iter_mut().map(|clause| match clause {
                    Clause::For { source: part, .. } | Clause::If(part) => part,
                });
                parts.chain([&mut **item]).collect()
            }
            Component(plan) => {
                let mut parts: Vec<_> = match &mut plan.law {
                    LawPlan::Chances(field) | LawPlan::Matrix(field) => {
                        field.expr_mut().into_iter().collect()
                    }
                    LawPlan::Transitions(moves) => {
                        moves.iter_mut().flat_map(Transition::children).collect()
                    }
                };
                if let Start::Chances(chances) = &mut plan.start {
                    parts.push(chances);
                }
                parts.extend(
                    [plan.weights.expr_mut(), plan.levels.as_mut(), plan.cost.as_mut()]
                        .into_iter()
                        .flatten(),
                );
                parts
            }
            System(plan) => {
                let timed = [&mut plan.demand, &mut plan.floor]
                    .into_iter()
                    .flatten()
                    .filter_map(Timed::expr_mut);
                let fixed = [
                    &mut plan.level,
                    &mut plan.at_least,
                    &mut plan.crews,
                    &mut plan.halt_when_down,
                    &mut plan.standby,
                    &mut plan.idle_wear,
                    &mut plan.start_failure,
                ];
                timed.chain(fixed.into_iter().flatten()).chain([&mut plan.components]).collect()
            }
            Problem(plan) => Arc::get_mut(plan)
                .into_iter()
                .flat_map(|plan| &mut plan.steps)
                .map(|step| &mut step.expr)
                .collect(),
        }
    }
}

impl Expr {
    pub fn new(mut kind: Kind, ty: Type, span: Span) -> Self {
        let needs = kind.children().iter().fold(0, |needs, child| needs | child.needs);
        Self { kind, ty, span, needs }
    }

    pub fn broken(span: Span) -> Self {
        Self::new(Kind::Broken, Type::Unknown, span)
    }

    /// Its value, if the checker knows it. Only for the checker: in a study it may have another.
    pub fn constant(&self) -> Option<f64> {
        if let Kind::Number(value) | Kind::Folded(value, _) = self.kind {
            Some(value)
        } else {
            None
        }
    }

    pub fn literal(&self) -> Option<&str> {
        if let Kind::Literal(text) = &self.kind { Some(text) } else { None }
    }
}
