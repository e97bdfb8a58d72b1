//! Sorts a problem's entries into cheap ones, such as a price, and those that need a measure.
//!
//! A search evaluates the cheap entries first, and measures a design only if they leave it a chance.

use crate::check::typed::{Clause, Expr, Kind, LocalSlot, Role, Step};
use crate::eval::{Behaviour, Runtime};
use rustc_hash::FxHashSet;

/// A `let`, an objective, a `require`, or one side of a `require`'s `and`.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// The place of its step in the problem.
    pub index: usize,
    pub step: &'a Step,
    pub expr: &'a Expr,
    /// How many objectives are written before it.
    pub rank: usize,
}

impl Entry<'_> {
    pub fn is_objective(&self) -> bool {
        matches!(self.step.role, Role::Minimize | Role::Maximize)
    }
}

pub struct Stages<'a> {
    pub as_written: Vec<Entry<'a>>,
    /// Both are empty unless the cheap entries can rule a design out and so save a measure.
    pub cheap: Vec<Entry<'a>>,
    pub measured: Vec<Entry<'a>>,
}

impl<'a> Stages<'a> {
    pub fn new(steps: &'a [Step], runtime: &Runtime) -> Self {
        let (mut as_written, mut cheap, mut measured) = (Vec::new(), Vec::new(), Vec::new());
        let mut walk =
            Walk { runtime, measured_slots: Vec::new(), cheap_bodies: Default::default() };
        let mut rank = 0;
        for (index, step) in steps.iter().enumerate() {
            let entry = Entry { index, step, expr: &step.expr, rank };
            let parts = match step.role {
                Role::Variable | Role::Fixed => continue,
                Role::Require => conjuncts(&step.expr),
                Role::Let | Role::Minimize | Role::Maximize => vec![&step.expr],
            };
            as_written.push(entry);
            rank += usize::from(entry.is_objective());
            for expr in parts {
                if walk.is_cheap(expr, true) {
                    cheap.push(Entry { expr, ..entry });
                } else {
                    measured.push(Entry { expr, ..entry });
                    walk.measured_slots.extend(step.name.as_ref().map(|_| step.slot));
                }
            }
        }
        if measured.is_empty() || cheap.iter().all(|entry| entry.step.role == Role::Let) {
            (cheap, measured) = (Vec::new(), Vec::new());
        }
        Self { as_written, cheap, measured }
    }
}

fn conjuncts(mut claim: &Expr) -> Vec<&Expr> {
    let mut parts = Vec::new();
    while let Kind::And(sides) = &claim.kind {
        parts.push(&sides[1]);
        claim = &sides[0];
    }
    parts.push(claim);
    parts.reverse();
    parts
}

struct Walk<'a> {
    runtime: &'a Runtime,
    /// The problem's names whose values need a measure.
    measured_slots: Vec<LocalSlot>,
    /// The bodies of functions that were found cheap, so that none is walked twice.
    cheap_bodies: FxHashSet<*const Expr>,
}

impl Walk<'_> {
    /// `in_problem` is false inside a called function, whose slots are its own.
    fn is_cheap(&mut self, expr: &Expr, in_problem: bool) -> bool {
        let parts: Vec<&Expr> = match &expr.kind {
            Kind::Number(_) | Kind::Folded(..) | Kind::Bool(_) | Kind::Literal(_) => return true,
            Kind::Global(_) => return true,
            Kind::Local(slot) => return !(in_problem && self.measured_slots.contains(slot)),
            // Its value is the same for every design, and is computed once.
            Kind::Once(..) if expr.needs == 0 || (in_problem && expr.needs == 1) => return true,
            Kind::Once(_, inner) | Kind::Scaled(inner, _) => vec![inner],
            Kind::Not(inner) | Kind::Field(inner, _) => vec![inner],
            Kind::Text(parts) | Kind::List(parts) | Kind::Record(parts) => parts.iter().collect(),
            Kind::And(pair) | Kind::Or(pair) | Kind::Range(pair) => pair.iter().collect(),
            Kind::Arithmetic(_, pair) | Kind::Compare(_, pair) => pair.iter().collect(),
            Kind::Copies(pair) | Kind::Index(pair) => pair.iter().collect(),
            Kind::If(parts) => parts.iter().collect(),
            Kind::Comprehension(item, clauses) => {
                let parts = clauses.iter().map(|clause| match clause {
                    Clause::For { source: part, .. } | Clause::If(part) => part,
                });
                parts.chain([&**item]).collect()
            }
            Kind::Builtin(index, _, arguments) => match self.runtime.builtins[*index].behaviour {
                Behaviour::Analysis | Behaviour::Sampling => return false,
                Behaviour::Quick | Behaviour::Stepped(_) | Behaviour::Claim(_) => {
                    arguments.iter().flatten().collect()
                }
            },
            Kind::Call(instance, arguments) => {
                let body = &instance.routine.body;
                if !self.cheap_bodies.contains(&(body as *const _)) && !self.is_cheap(body, false) {
                    return false;
                }
                self.cheap_bodies.insert(body);
                arguments.iter().flatten().collect()
            }
            // A block's fields are not walked, so they are taken to read every earlier name.
            Kind::Component(_) | Kind::System(_) => {
                return !in_problem || self.measured_slots.is_empty();
            }
            // To call an entry measured is always safe: it only keeps its written place.
            _ => return false,
        };
        let all_cheap = || parts.into_iter().all(|part| self.is_cheap(part, in_problem));
        stacker::maybe_grow(512 << 10, 4 << 20, all_cheap)
    }
}
