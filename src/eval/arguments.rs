//! What a built-in function is, and what its body is given.

use super::show::{digits, inline};
use super::{Counterexample, Fault, Machine, Outcome, Value, whole};
use crate::check::signature::{Shape, Signature, choose};
use crate::check::typed::Expr;
use crate::check::types::Type;
use crate::diagnostic::Code;
use crate::kernel::context::Context;
use crate::kernel::error;
use crate::source::Span;
use std::ops::RangeInclusive;

/// The one description of a built-in: the checker, the evaluator and all help read it.
pub struct Builtin {
    pub signature: Signature,
    pub topic: Topic,
    pub behaviour: Behaviour,
    pub doc: &'static str,
    /// A whole script.
    pub example: &'static str,
    pub body: fn(&Arguments) -> Outcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    Blocks,
    Demands,
    Measures,
    Dynamics,
    Domains,
    Search,
    Studies,
    Charts,
    Lists,
    Numbers,
}

/// What the evaluator must know of a built-in, besides its body.
#[derive(Clone, Copy)]
pub enum Behaviour {
    /// Quick enough to run while a script is checked, and without steps or corners.
    Quick,
    /// Quick, with steps or corners. The function says which of its smooth pieces gave a result,
    /// so that a solver can find the breakpoints of a formula of `time`.
    Stepped(fn(&Arguments, &Value) -> Vec<u64>),
    /// Quick, and true or false. The function tells a failed `assert` where it was false.
    Claim(fn(&Arguments) -> Option<Counterexample>),
    /// May take long, so it never runs while a script is checked.
    Analysis,
    /// An analysis whose result always rests on random draws.
    Sampling,
}

impl Behaviour {
    /// What a call that gave `result` adds to the branch record.
    pub(super) fn branches(self, given: &Arguments, result: &Value) -> Vec<u64> {
        match self {
            Self::Stepped(pieces) => pieces(given, result),
            Self::Claim(_) => vec![result.is_true().into()],
            Self::Quick | Self::Analysis | Self::Sampling => Vec::new(),
        }
    }
}

pub struct Arguments<'a> {
    pub machine: &'a Machine<'a>,
    pub builtin: &'static Builtin,
    /// One for each parameter.
    pub values: &'a [Value],
    pub exprs: &'a [Option<Expr>],
    pub call: &'a Expr,
}

impl std::ops::Index<usize> for Arguments<'_> {
    type Output = Value;

    fn index(&self, index: usize) -> &Value {
        self.values.get(index).unwrap_or(&Value::Unset)
    }
}

impl Arguments<'_> {
    /// The place of the parameter called `name`, if the call gives it.
    pub fn given(&self, name: &str) -> Option<usize> {
        let mut parameters = self.builtin.signature.parameters.iter().zip(self.exprs);
        parameters.position(|(parameter, expr)| expr.is_some() && parameter.name == name)
    }

    /// Whether the call gives `name: true`.
    pub fn flag(&self, name: &str) -> bool {
        self.given(name).is_some_and(|index| self[index].is_true())
    }

    pub fn number(&self, index: usize) -> f64 {
        self[index].number()
    }

    pub fn expr(&self, index: usize) -> &Expr {
        self.exprs.get(index).and_then(Option::as_ref).unwrap_or(self.call)
    }

    pub fn span(&self, index: usize) -> Span {
        self.expr(index).span
    }

    pub fn ty(&self, index: usize) -> &Type {
        &self.expr(index).ty
    }

    /// The memory to ask for before the call. A result that is more than a number or two may be as
    /// large as the lists that it is made from; a built-in that makes more asks for itself.
    pub(super) fn expected_footprint(&self) -> usize {
        match self.call.ty {
            Type::Number(_) | Type::Bool | Type::Date | Type::Text => 0,
            _ => self.values.iter().map(Value::footprint).fold(0, usize::saturating_add),
        }
    }

    /// The error for an argument that is not `wanted`.
    #[cold]
    pub fn must_be(&self, index: usize, wanted: &str, help: &str) -> Fault {
        let name =
            self.builtin.signature.parameters.get(index).map_or("", |parameter| parameter.name);
        let message = format!(
            "`{name}` must be {wanted}, but is {}",
            inline(&self[index], self.ty(index), 80)
        );
        Code::Argument.at(self.span(index), message, help).into()
    }

    pub fn whole(&self, index: usize, range: RangeInclusive<f64>) -> Outcome<f64> {
        whole(self.number(index)).filter(|number| range.contains(number)).ok_or_else(|| {
            let wanted = format!(
                "a whole number from {} to {}",
                digits(*range.start()),
                digits(*range.end())
            );
            self.must_be(index, &wanted, "choose one in that range; `round` makes a number whole")
        })
    }

    pub fn optional_whole(&self, name: &str, range: RangeInclusive<f64>) -> Outcome<Option<f64>> {
        self.given(name).map(|index| self.whole(index, range)).transpose()
    }

    pub fn seed(&self) -> Outcome<u64> {
        Ok(self.optional_whole("seed", 0.0..=9e15)?.unwrap_or(0.0) as u64)
    }

    /// The one of `meanings` that matches the choice made for the parameter `name`.
    pub fn choice<T: Copy>(&self, name: &str, meanings: &[T]) -> Outcome<Option<T>> {
        let Some(index) = self.given(name) else { return Ok(None) };
        let Shape::Choice(choices) = self.builtin.signature.parameters[index].shape else {
            unreachable!("`{name}` is not a choice");
        };
        Ok(Some(meanings[choose(name, choices, self[index].as_str(), self.span(index))?]))
    }

    pub fn analyse<T>(&self, kernel: impl FnOnce(&Context) -> error::Result<T>) -> Outcome<T> {
        self.machine.analyse(self.call.span, kernel)
    }
}
