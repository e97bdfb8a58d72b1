//! Certain bounds where an exact sum is out of reach.
//!
//! More weight never brings a block down. So one pass with weights rounded down and one with them
//! rounded up enclose the truth, however deep inside the block the rounding happens.

use super::{Evaluator, Method, check};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Subject, UpDown};
use crate::kernel::ugf::Rounding;

const HELP: &str = "round the weights to fewer digits for an exact result";

/// A result, or two that enclose it.
#[derive(Clone, Copy)]
pub struct Bounded<T> {
    pub first: T,
    pub second: Option<T>,
}

#[inline]
pub fn both_ways<T>(
    subject: Subject,
    at: Option<f64>,
    method: Method,
    context: &Context,
    measure: impl Fn(&Evaluator) -> Result<T>,
) -> Result<Bounded<T>> {
    check(subject.block, at)?;
    let evaluator = Evaluator::new(at, method, Rounding::Down, context);
    let first = measure(&evaluator)?;
    let again = || measure(&Evaluator::new(at, method, Rounding::Up, context));
    Ok(Bounded { first, second: evaluator.job.rounded.get().then(again).transpose()? })
}

/// The probabilities of being up and down, with no warning if they are only bounded.
pub fn probabilities(
    subject: Subject,
    at: Option<f64>,
    method: Method,
    context: &Context,
) -> Result<Bounded<UpDown>> {
    both_ways(subject, at, method, context, |evaluator| {
        Ok(evaluator.status(subject.block, subject.demand)?.settled())
    })
}

impl<T> Bounded<T> {
    pub fn map<U>(self, change: impl Fn(T) -> U) -> Bounded<U> {
        Bounded { first: change(self.first), second: self.second.map(change) }
    }
}

impl<T: Copy> Bounded<T> {
    /// Joins each end with the same end of another, whose weights were rounded the same way.
    pub fn with(self, other: Self, join: impl Fn(T, T) -> T) -> Self {
        let second =
            || join(self.second.unwrap_or(self.first), other.second.unwrap_or(other.first));
        Self {
            first: join(self.first, other.first),
            second: self.second.or(other.second).map(|_| second()),
        }
    }
}

impl Bounded<f64> {
    pub fn ends(self) -> (f64, f64) {
        let second = self.second.unwrap_or(self.first);
        (self.first.min(second), self.first.max(second))
    }

    pub fn centre(self) -> f64 {
        self.second.map_or(self.first, |second| self.first.midpoint(second))
    }

    /// The middle of a probability's bounds, with a warning that states them.
    #[inline]
    pub fn middle(self, name: &str, context: &Context) -> f64 {
        let write = |x: f64| if x < 1e-4 && x > 0.0 { format!("{x:e}") } else { x.to_string() };
        self.middle_shown(name, write, context)
    }

    /// Likewise for a quantity that `show` writes with its unit.
    #[inline]
    pub fn middle_shown(self, name: &str, show: impl Fn(f64) -> String, context: &Context) -> f64 {
        if let Some((low, high)) = self.open() {
            warn(name, &format!("{} and {}", show(low), show(high)), context);
        }
        self.centre()
    }

    /// Likewise for a quantity whose unit is not known here.
    pub fn share(self, name: &str, context: &Context) -> f64 {
        if let Some((low, high)) = self.open() {
            let share = (high - low) / (high + low);
            let ends = format!("{} and {} times the result", 1.0 - share, 1.0 + share);
            warn(name, &ends, context);
        }
        self.centre()
    }

    /// The ends, unless they agree as closely as an exact result is promised to.
    fn open(self) -> Option<(f64, f64)> {
        self.second.map(|_| self.ends()).filter(|(low, high)| high - low > 1e-12 * high)
    }
}

fn warn(name: &str, ends: &str, context: &Context) {
    let cause = "the weights share no usable grid";
    context.warn(
        format!("{cause}, so the {name} is the middle of certain bounds: between {ends}"),
        HELP,
    );
}

/// For measures that rounding does not bound.
pub fn warn_of_estimate(name: &str, gap: f64, context: &Context) {
    let how = "rounding them down and up onto one changes it by";
    let message = format!("the weights share no usable grid, so the {name} is an estimate: {how}");
    context.warn(format!("{message} a relative {gap:.1e}"), HELP);
}

pub fn relative_gap(a: f64, b: f64) -> f64 {
    if a == b { 0.0 } else { (a - b).abs() / a.max(b) }
}
