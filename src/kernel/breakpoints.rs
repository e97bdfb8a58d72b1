//! Breakpoints: the times at which a value that uses `time` steps from one formula to another.
//!
//! They are found by bisection on the formula's branch record. Steps mostly come at regular gaps, so
//! the next one is guessed first, which takes two looks in place of fifty.

use super::context::Context;
use super::error::{Cause, Error, Result};
use super::model::Timed;
use super::tie::threshold_of;

/// A choice that is made and unmade is seen only if it lasts over one of so many even times.
const FIRST_LOOKS: f64 = 32.0;
pub const MOST_STEPS: usize = 1_000_000;

/// Each step is the last time before it; the next number is the first after it.
#[derive(Default, Clone)]
pub struct Breakpoints {
    steps: Vec<f64>,
    /// The first times after the latest three steps that were found.
    latest: [f64; 3],
}

pub fn too_many_steps() -> Error {
    Cause::TooLarge.error(
        "`every` and the formulas that use `time` make more than 1,000,000 steps in so long a time",
        "ask for a shorter time, or replace a quick cycle by its mean",
    )
}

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
        // A stretch that is short against the time so far needs fewer.
        let looks = (16.0 * FIRST_LOOKS * (end - start) / end).ceil().clamp(1.0, FIRST_LOOKS);
        let even = |step: u32| end - (end - start) * f64::from(step) / looks;
        let mut ahead = (0..looks as u32).map(even).map(look).collect::<Result<Vec<_>>>()?;
        while let Some(&after) = ahead.last() {
            if after.1 != before.1 {
                // The gap before last, which also suits two gaps that take turns.
                let guess = self.latest[2] + (self.latest[1] - self.latest[0]);
                let near = [1.0 + 2e-15, 1.0 - 2e-15].map(|factor| guess * factor);
                let probes =
                    [guess, guess.next_down(), near[0], near[1], before.0.midpoint(after.0)];
                if let Some(probe) = probes.into_iter().find(|&it| before.0 < it && it < after.0) {
                    ahead.push(look(probe)?);
                    continue;
                }
                self.latest = [self.latest[1], self.latest[2], after.0];
                self.add(before.0)?;
                context.proceed()?;
            }
            before = after;
            ahead.pop();
        }
        Ok(())
    }

    /// Adds a step at an instant, which the tie rule brings forward a little.
    pub fn add_instant(&mut self, instant: f64) -> Result<()> {
        self.add(threshold_of(instant).next_down())
    }

    fn add(&mut self, step: f64) -> Result<()> {
        self.steps.push(step);
        if self.steps.len() > 2 * MOST_STEPS {
            // Many components may step together.
            self.tidy();
            if self.steps.len() > MOST_STEPS {
                return Err(too_many_steps());
            }
        }
        Ok(())
    }

    pub fn join(&mut self, other: Self) -> Result<()> {
        other.steps.into_iter().try_for_each(|step| self.add(step))
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    /// The first time after each step.
    pub fn firsts(&self) -> impl Iterator<Item = f64> {
        self.steps.iter().map(|step| step.next_up())
    }

    /// No steps, but what it has learnt of their gaps.
    pub fn emptied(&self) -> Self {
        Self { steps: Vec::new(), latest: self.latest }
    }

    fn tidy(&mut self) {
        self.steps.sort_by(f64::total_cmp);
        self.steps.dedup();
    }

    pub fn sorted(mut self) -> Self {
        self.tidy();
        self
    }

    /// The stretches from `start` to `end` that have no step inside them. The steps are sorted.
    pub fn stretches(&self, start: f64, end: f64) -> impl DoubleEndedIterator<Item = (f64, f64)> {
        let inside = &self.steps[self.steps.partition_point(|step| *step < start)
            ..self.steps.partition_point(|step| *step < end)];
        let stretch = move |index: usize| {
            let from = index.checked_sub(1).map_or(start, |before| inside[before].next_up());
            (from, inside.get(index).copied().unwrap_or(end))
        };
        (0..=inside.len()).map(stretch).filter(|(from, to)| from < to)
    }
}
