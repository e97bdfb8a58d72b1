//! What a sum is told by its caller, and how much work it may do.
//!
//! A method that passes its limit fails with [`too_large`]. Its caller tries another method, or passes
//! the error on: a limit never yields a number.

use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result};
use std::cell::Cell;

/// Work is counted in multiplications of a dense cell by a probability, some ten to a nanosecond.
pub const MOST_WORK: f64 = 1e11;
pub const MOST_CELLS: f64 = (1 << 24) as f64;

/// The way to round weights where the exact sum is out of reach.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Down,
    Up,
}

pub struct Job<'a> {
    pub context: &'a Context<'a>,
    pub rounding: Rounding,
    /// Set once a result rests on rounded weights, and so is only a bound.
    pub rounded: Cell<bool>,
}

impl<'a> Job<'a> {
    pub fn new(context: &'a Context<'a>, rounding: Rounding) -> Self {
        Self { context, rounding, rounded: Cell::new(false) }
    }
}

/// Counts work against a limit, and now and then reports it and listens for a stop.
pub struct WorkMeter<'a> {
    context: &'a Context<'a>,
    spent: f64,
    next_report: f64,
    expected: f64,
    limit: f64,
}

impl<'a> WorkMeter<'a> {
    const BETWEEN_REPORTS: f64 = 5e8;

    pub fn new(context: &'a Context<'a>, expected: f64, limit: f64) -> Self {
        Self { context, spent: 0.0, next_report: Self::BETWEEN_REPORTS, expected, limit }
    }

    /// For a caller that reports its own progress.
    pub fn silent(self) -> Self {
        Self { next_report: f64::INFINITY, ..self }
    }

    pub fn spend(&mut self, work: f64) -> Result<()> {
        self.spent += work;
        if self.spent > self.limit {
            return Err(too_large());
        }
        if self.spent > self.next_report {
            self.next_report = self.spent + Self::BETWEEN_REPORTS;
            self.context.watch.report("adding up members", (self.spent / self.expected).min(1.0));
        }
        self.context.proceed()
    }
}

pub fn too_large() -> Error {
    Cause::TooLarge.error(
        "the members of this system have too many different totals to add up",
        "use fewer members or rounder weights, or drop `at_least`",
    )
}

/// Turns a refusal for size into `None`, so that another way can be tried.
pub fn if_within_reach<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Refused { cause: Cause::TooLarge, .. }) => Ok(None),
        other => other.map(Some),
    }
}
