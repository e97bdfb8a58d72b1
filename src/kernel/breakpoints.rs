//! Where a value that uses `time` steps from one formula to another.

use super::context::Context;
use super::error::{Cause, Result};
use super::model::Timed;

/// A choice that is made and unmade is seen only if it lasts over one of so many even times.
const FIRST_LOOKS: u32 = 32;
const MOST_STEPS: usize = 1_000_000;

/// Each step is the last time before it; the next number is the first after it.
#[derive(Default)]
pub struct Breakpoints(Vec<f64>);

impl Breakpoints {
    /// Adds those of `value` from `start` to `end`. It is never read at time 0.
    pub fn find<T>(
        &mut self,
        value: &Timed<T>,
        start: f64,
        end: f64,
        context: &Context,
    ) -> Result<()> {
        let Timed::Varying(_, Some(branch_record)) = value else { return Ok(()) };
        let look = |time: f64| branch_record(time, context).map(|choices| (time, choices));
        let start = if start > 0.0 { start } else { libm::ldexp(end, -60).max(f64::MIN_POSITIVE) };
        let mut before = look(start)?;
        if before.1 == 0 || start >= end {
            return Ok(());
        }
        let even = |step: u32| end - (end - start) * f64::from(step) / f64::from(FIRST_LOOKS);
        let mut ahead = (0..FIRST_LOOKS).map(even).map(look).collect::<Result<Vec<_>>>()?;
        while let Some(&after) = ahead.last() {
            let middle = before.0.midpoint(after.0);
            if after.1 != before.1 && before.0 < middle && middle < after.0 {
                ahead.push(look(middle)?);
                continue;
            } else if after.1 != before.1 {
                self.add(before.0, context)?;
            }
            before = after;
            ahead.pop();
        }
        Ok(())
    }

    fn add(&mut self, step: f64, context: &Context) -> Result<()> {
        self.0.push(step);
        if self.0.len() > MOST_STEPS {
            return Err(Cause::TooLarge.error(
                "the formulas that use `time` have more than 1,000,000 steps in so long a time",
                "ask for a shorter time, or replace a quick cycle by its mean",
            ));
        }
        context.proceed()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn join(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn sorted(mut self) -> Self {
        self.0.sort_by(f64::total_cmp);
        self
    }

    /// The stretches from `start` to `end` that have no step inside them. The steps are sorted.
    pub fn stretches(&self, start: f64, end: f64) -> impl DoubleEndedIterator<Item = (f64, f64)> {
        let inside = &self.0[self.0.partition_point(|step| *step < start)
            ..self.0.partition_point(|step| *step < end)];
        let stretch = move |index: usize| {
            let from = index.checked_sub(1).map_or(start, |before| inside[before].next_up());
            (from, inside.get(index).copied().unwrap_or(end))
        };
        (0..=inside.len()).map(stretch).filter(|(from, to)| from < to)
    }
}
