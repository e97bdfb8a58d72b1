//! Iterative refinement of a large chain's linear equations, accepted only on a certain bound.
//!
//! The equations are Ax = `exits·x − operator(x)` = `sources`. If every state can reach the sink, A
//! is a nonsingular M-matrix, so A⁻¹ has no negative entry. Then any y with Ay ≥ |b − Ax| bounds the
//! error of x, entry by entry. BiCGSTAB finds both the corrections to x and that y.
//!
//! W. J. Stewart, Introduction to the Numerical Solution of Markov Chains, Princeton, 1994.

use super::bicgstab::BiCgStab;
use super::sub_generator::{Operator, for_blocks, for_sweep, is_threaded, total};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use rayon::prelude::*;
use std::borrow::Cow;

/// The certain relative error that every entry of a solution is within.
const TOLERANCE: f64 = 1e-8;
/// The same for `mean_times`, which has `solve` to fall back on.
const TIME_TOLERANCE: f64 = 2e-10;
/// What rounding can hide in a residual, relative to the flow through its state.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Added to every source, so that no entry of a solution is 0 and each has a relative error.
const TRICKLE: f64 = 1e-280;
const MOST_ROUNDS: usize = 12;
/// Sweeps have found the size of each entry once none changes by more than this share.
const ROUGH: f64 = 0.1;
/// The most work that one round may take.
const MOST_WORK: f64 = 6e10;

pub struct Equations<'a> {
    operator: &'a dyn Operator,
    exits: &'a [f64],
    /// A state held at 0, as if it were part of the sink.
    root: Option<usize>,
    context: &'a Context<'a>,
}

impl<'a> Equations<'a> {
    pub fn new(
        operator: &'a dyn Operator,
        exits: &'a [f64],
        root: Option<usize>,
        context: &'a Context,
    ) -> Self {
        Self { operator, exits, root, context }
    }

    /// The mean time from each state to the sink, if failure is common enough for the residual
    /// to show it.
    pub fn mean_times(&self) -> Result<Option<Vec<f64>>> {
        let mut times = Vec::new();
        let mut residual = self.each(|_| 1.0);
        let (mut last, mut goal) = (f64::INFINITY, TIME_TOLERANCE / 4.0);
        loop {
            let change = self.correction(residual, self.exits.into(), goal, 1e6)?;
            times = if times.is_empty() { change } else { self.each(|at| times[at] + change[at]) };
            residual = self.residual(&times, |_| 1.0);
            let hidden = ROUNDING * self.largest(|state| times[state] * self.exits[state]);
            let error = self.largest(|state| residual[state]) + hidden;
            if error <= TIME_TOLERANCE {
                return Ok(Some(times));
            }
            if !(hidden < TIME_TOLERANCE / 2.0 && error < last / 10.0) {
                return Ok(None);
            }
            (last, goal) = (error, goal / 30.0);
        }
    }

    /// Solves for sources that are not negative, each entry to its own digits.
    pub fn solve(&self, sources: &[f64]) -> Result<Option<Vec<f64>>> {
        self.solve_from(vec![0.0; sources.len()], sources)
    }

    /// Likewise from a first guess, which is 0 at the root.
    pub fn solve_from(&self, mut values: Vec<f64>, sources: &[f64]) -> Result<Option<Vec<f64>>> {
        let source = |state: usize| sources[state] + TRICKLE * self.exits[state];
        let mut error = f64::INFINITY;
        for _ in 0..MOST_ROUNDS {
            if error >= 1e-3 {
                self.relax(&mut values, source)?;
            }
            let residual = self.residual(&values, source);
            let flow = |state: usize| values[state] * self.exits[state];
            let last =
                std::mem::replace(&mut error, self.largest(|state| residual[state] / flow(state)));
            if error <= 2.0 * ROUNDING || (error < 1e-12 && error > last / 2.0) {
                break;
            }
            // The correction is found in units of each entry, so that small ones count as much.
            let goal = (error * 1e-8).max(ROUNDING / 8.0);
            let change =
                self.correction(residual, self.reciprocals(&values).into(), goal, f64::INFINITY)?;
            values = self.each(|state| (values[state] + change[state]).max(values[state] / 100.0));
        }
        let residual = self.residual(&values, source);
        let flow = |state: usize| values[state] * self.exits[state];
        let error = self.largest(|state| residual[state] / flow(state)) + ROUNDING;
        if error.is_nan() || error > TOLERANCE {
            return Ok(None);
        }
        let bound =
            self.correction(self.each(flow), self.reciprocals(&values).into(), 0.05, 1e9)?;
        let missed = self.residual(&bound, flow);
        let missed = self.largest(|state| missed[state] / flow(state));
        let growth = self.largest(|state| bound[state] / values[state]);
        Ok((missed < 0.9 && error * growth / (1.0 - missed) <= TOLERANCE).then_some(values))
    }

    /// A state that the chain often passes through. The operator must gather forward.
    pub fn busiest_state(&self) -> Result<usize> {
        let mut visits = self.each(|_| 1.0);
        let mut best = 0;
        let mut rounds_unchanged = 0;
        for _ in 0..self.most_steps().min(2000) {
            self.context.proceed()?;
            let arrivals = self.product(&self.each(|state| visits[state] / self.exits[state]));
            let top = self.largest(|state| visits[state] + arrivals[state]);
            visits = self.each(|state| (visits[state] + arrivals[state]) / top);
            rounds_unchanged += 1;
            if visits[best] < 0.5 {
                best = visits.iter().position(|&share| share >= 1.0).unwrap_or(0);
                rounds_unchanged = 0;
            } else if rounds_unchanged > 40 {
                break;
            }
        }
        Ok(best)
    }

    /// Multiples of the long-run probabilities, roughly, if a few sweeps settle them. The operator
    /// must gather forward, on a chain with no sink.
    pub fn rough_long_run(&self) -> Result<Option<Vec<f64>>> {
        const SWEEPS: usize = 60;
        let stays = self.reciprocals(self.exits);
        let (mut values, mut swept) = (stays.clone(), vec![0.0; stays.len()]);
        for sweep in 0..SWEEPS {
            self.context.proceed()?;
            for_sweep(self.operator, [&mut swept], |first, [part]| {
                self.operator.sweep(&values, &stays, None, first, part);
                // Damping lets a chain that cycles settle.
                part.iter_mut().zip(&values[first..]).for_each(|(new, old)| *new += 0.1 * old);
                []
            });
            std::mem::swap(&mut values, &mut swept);
            if sweep % 4 == 3 {
                let shrink = total(&swept) / total(&values);
                if self.largest(|state| 1.0 - shrink * values[state] / swept[state]) < ROUGH {
                    return Ok(Some(values));
                }
            }
        }
        Ok(None)
    }

    pub fn product(&self, values: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; values.len()];
        Operator::apply_all(&self.operator, values, &mut product);
        product
    }

    /// One entry of the product.
    pub fn gathered(&self, state: usize, values: &[f64]) -> f64 {
        self.product(values)[state]
    }

    fn is_free(&self, state: usize) -> bool {
        self.exits[state] > 0.0 && self.root != Some(state)
    }

    /// A value for each state, with 0 for those that are held.
    fn each(&self, value: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let mut values = vec![0.0; self.exits.len()];
        for_blocks(self.operator, [&mut values], |first, [block]| {
            for (state, out) in (first..).zip(block).filter(|&(state, _)| self.is_free(state)) {
                *out = value(state);
            }
            []
        });
        values
    }

    fn reciprocals(&self, values: &[f64]) -> Vec<f64> {
        self.each(|state| values[state].recip())
    }

    /// The largest size of `value`; infinite if any is not a number.
    fn largest(&self, value: impl Fn(usize) -> f64 + Sync) -> f64 {
        const BLOCK: usize = 1 << 14;
        let of_block = |block: usize| {
            let states = (block * BLOCK..self.exits.len()).take(BLOCK);
            // The bits of a size sort as it does, and those of a NaN above infinity's.
            let sizes = states.filter(|&state| self.is_free(state)).map(&value);
            sizes.fold(0, |most, size| most.max(size.abs().to_bits()))
        };
        let blocks = 0..self.exits.len().div_ceil(BLOCK);
        let most = match is_threaded(self.operator) {
            true => blocks.into_par_iter().map(&of_block as &(dyn Fn(_) -> _ + Sync)).max(),
            false => blocks.map(of_block).max(),
        };
        f64::from_bits(most.unwrap_or(0).min(f64::INFINITY.to_bits()))
    }

    fn residual(&self, values: &[f64], source: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let mut residual = vec![0.0; values.len()];
        for_blocks(self.operator, [&mut residual], |first, [block]| {
            self.operator.apply(values, first, block);
            for (state, out) in (first..).zip(block) {
                let balance = source(state) + *out - self.exits[state] * values[state];
                *out = if self.is_free(state) { balance } else { 0.0 };
            }
            []
        });
        residual
    }

    fn most_steps(&self) -> usize {
        (MOST_WORK / self.operator.work()).clamp(200.0, 20_000.0) as usize
    }

    /// Damped Jacobi sweeps, which subtract nothing, until every entry has about its right size.
    fn relax(&self, values: &mut Vec<f64>, source: impl Fn(usize) -> f64 + Sync) -> Result<()> {
        for _ in 0..self.most_steps() {
            self.context.proceed()?;
            let inflow = self.product(values);
            let balanced = |state: usize| (source(state) + inflow[state]) / self.exits[state];
            let change = self.largest(|state| 1.0 - values[state] / balanced(state));
            if change < ROUGH {
                break;
            }
            *values = self.each(|state| 0.9 * balanced(state) + 0.1 * values[state]);
        }
        Ok(())
    }

    /// The change that balances `residual` to within `goal` of the flow through each state, or as
    /// near as it came. `weights` are 1 over each entry's size. It gives up once one is `cap` times that.
    fn correction(
        &self,
        residual: Vec<f64>,
        weights: Cow<[f64]>,
        goal: f64,
        cap: f64,
    ) -> Result<Vec<f64>> {
        let stays = &self.reciprocals(self.exits);
        let most_steps = self.most_steps();
        let solver = BiCgStab { operator: self.operator, stays, goal, cap, most_steps };
        solver.solve(residual, weights, self.context)
    }
}
