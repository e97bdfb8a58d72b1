//! The matrix exponential by scaling and squaring: exp(Qt) = exp(Qh)^(t/h), for a short step h.
//!
//! exp(Qh) is in proportion to the Taylor series of exp((Q + ΛI)h), where Λ is the fastest exit rate.
//! That series has no negative term, so small entries keep their digits. Scaling each column to sum
//! to 1 takes the shift back out. A column holds the moves out of one state.
//!
//! C. Moler and C. Van Loan, "Nineteen dubious ways to compute the exponential of a matrix, twenty-five
//! years later", SIAM Review 45, 2003.

use super::{rates_overflow, scale_to_one};
use crate::kernel::cache::once;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Numbers, Rates};
use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, Dyn, OMatrix, OVector, U1, U2, U4, U8};
use std::sync::OnceLock;

/// The most that the fastest exit rate times the short step may be.
const LOAD: f64 = 0.25;
/// Terms past an entry's first that bring it to full precision under `LOAD`.
const EXTRA_TERMS: usize = 12;
/// The most numbers, and the most squares, that one chain keeps.
const KEPT_NUMBERS: usize = 1 << 25;
const KEPT_SQUARES: usize = 64;
/// From this size on, a product takes long enough to poll and report.
const SLOW_SIZE: usize = 128;

/// Small chains are padded to a fixed size, whose products need no allocation.
#[expect(clippy::large_enum_variant, reason = "it is boxed where it is kept")]
pub enum MatrixExponential {
    Two(Powers<U2>),
    Four(Powers<U4>),
    Eight(Powers<U8>),
    Many(Powers<Dyn>),
}

impl MatrixExponential {
    pub fn new(rates: &Rates, start: &[f64]) -> Result<Self> {
        Ok(match rates.nrows() {
            0..=2 => Self::Two(Powers::new(U2, rates, start)?),
            3..=4 => Self::Four(Powers::new(U4, rates, start)?),
            5..=8 => Self::Eight(Powers::new(U8, rates, start)?),
            size => Self::Many(Powers::new(Dyn(size), rates, start)?),
        })
    }

    /// With `keep`, the squares are kept for later calls.
    pub fn at(&self, time: f64, keep: bool, context: &Context) -> Result<Numbers> {
        match self {
            Self::Two(powers) => powers.at(time, keep, context),
            Self::Four(powers) => powers.at(time, keep, context),
            Self::Eight(powers) => powers.at(time, keep, context),
            Self::Many(powers) => powers.at(time, keep, context),
        }
    }
}

type Square<D> = OMatrix<f64, D, D>;

pub struct Powers<D: Dim>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    states: usize,
    /// A power of two, so that a time splits into steps without rounding.
    steps_per_hour: f64,
    shifted: Square<D>,
    /// The terms of the series for one step, applied to the start.
    terms: Vec<OVector<f64, D>>,
    squares: Link<D>,
}

type Link<D> = OnceLock<Box<Kept<D>>>;

struct Kept<D: Dim>
where
    DefaultAllocator: Allocator<D, D>,
{
    matrix: Square<D>,
    next: Link<D>,
}

impl<D: Dim> Powers<D>
where
    DefaultAllocator: Allocator<D, D> + Allocator<D>,
{
    fn new(size: D, rates: &Rates, start: &[f64]) -> Result<Self> {
        let states = rates.nrows();
        let mut shifted = Square::from_fn_generic(size, size, |to, from| {
            rates.get((from, to)).copied().unwrap_or(0.0)
        });
        let exits = OVector::from_fn_generic(size, U1, |from, _| shifted.column(from).sum());
        let fastest = exits.max();
        let steps_per_hour = power_of_two_above((fastest / LOAD).max(1e-300));
        if !steps_per_hour.is_finite() {
            return Err(rates_overflow());
        }
        for (state, exit) in exits.iter().enumerate() {
            shifted[(state, state)] = fastest - exit;
        }
        shifted *= steps_per_hour.recip();

        let mut term =
            OVector::from_fn_generic(size, U1, |state, _| start.get(state).copied().unwrap_or(0.0));
        let mut terms = Vec::with_capacity(states + EXTRA_TERMS);
        for order in 1..states + EXTRA_TERMS {
            let next = &shifted * &term * (order as f64).recip();
            terms.push(std::mem::replace(&mut term, next));
            if order > EXTRA_TERMS && term.max() < f64::MIN_POSITIVE {
                break;
            }
        }
        terms.push(term);
        Ok(Self { states, steps_per_hour, shifted, terms, squares: Link::new() })
    }

    fn at(&self, time: f64, keep: bool, context: &Context) -> Result<Numbers> {
        let steps = (time * self.steps_per_hour).min(f64::MAX);
        let (whole, skipped, part) = split(steps);
        let mut probabilities = OVector::zeros_generic(self.shifted.shape_generic().0, U1);
        for term in self.terms.iter().rev() {
            probabilities = probabilities * part + term;
        }

        let levels = skipped + (u64::BITS - whole.leading_zeros()) as usize;
        let is_set = |level: usize| level >= skipped && whole >> (level - skipped) & 1 == 1;
        let room = if keep { KEPT_SQUARES.min(KEPT_NUMBERS / self.shifted.len()) } else { 0 };
        let (mut link, mut last) = (&self.squares, None);
        for level in 0..levels.min(room) {
            let kept = once(link, || {
                let matrix = self.after(last, level, levels, context)?;
                Ok(Box::new(Kept { matrix, next: Link::new() }))
            })?;
            if is_set(level) {
                probabilities = &kept.matrix * probabilities;
            }
            (link, last) = (&kept.next, Some(&kept.matrix));
        }
        let mut latest: Option<Square<D>> = None;
        for level in room..levels {
            let matrix = self.after(latest.as_ref().or(last), level, levels, context)?;
            // Only past the kept squares, so that keeping them changes nothing.
            let is_steady = level > KEPT_SQUARES
                && latest.as_ref().is_some_and(|half| is_same(half.as_slice(), matrix.as_slice()));
            if is_set(level) || is_steady {
                probabilities = &matrix * probabilities;
            }
            if is_steady {
                break;
            }
            latest = Some(matrix);
        }
        let mut probabilities: Numbers = probabilities.iter().copied().take(self.states).collect();
        scale_to_one(&mut probabilities);
        Ok(probabilities)
    }

    /// The transition matrix over twice the time of `last`, or over one step.
    fn after(
        &self,
        last: Option<&Square<D>>,
        level: usize,
        levels: usize,
        context: &Context,
    ) -> Result<Square<D>> {
        let is_slow = self.shifted.nrows() >= SLOW_SIZE;
        if is_slow {
            context.proceed()?;
            context.watch.report("solving a chain", level as f64 / levels as f64);
        }
        let mut matrix = match last {
            Some(last) => last * last,
            None if self.shifted.nrows() <= 8 => self.short_series(),
            None => self.long_series(context)?,
        };
        for mut column in matrix.column_iter_mut() {
            column *= column.sum().recip();
        }
        if is_slow {
            matrix.apply(|entry| *entry = if *entry < f64::MIN_POSITIVE { 0.0 } else { *entry });
        }
        Ok(matrix)
    }

    fn short_series(&self) -> Square<D> {
        let (size, _) = self.shifted.shape_generic();
        let identity = Square::identity_generic(size, size);
        (1..self.states + EXTRA_TERMS).rev().fold(identity.clone(), |sum, order| {
            &self.shifted * (order as f64).recip() * sum + &identity
        })
    }

    /// Stops once no entry gains, and skips the zeros of a sparse matrix.
    fn long_series(&self, context: &Context) -> Result<Square<D>> {
        let (size, _) = self.shifted.shape_generic();
        let filled = self.shifted.iter().filter(|&&entry| entry > 0.0).count();
        let mut term = Square::identity_generic(size, size);
        let mut sum = term.clone();
        for order in 1..self.states + EXTRA_TERMS {
            context.proceed()?;
            term = if filled * 8 < self.shifted.len() {
                self.sparse_product(&term)
            } else {
                &term * &self.shifted
            } / order as f64;
            sum += &term;
            let gains = |(&term, &sum): (&f64, &f64)| term > (sum * 1e-17).max(f64::MIN_POSITIVE);
            if !term.iter().zip(sum.iter()).any(gains) {
                break;
            }
        }
        Ok(sum)
    }

    fn sparse_product(&self, left: &Square<D>) -> Square<D> {
        let (size, _) = left.shape_generic();
        let mut product = Square::zeros_generic(size, size);
        for (mut column, rates) in product.column_iter_mut().zip(self.shifted.column_iter()) {
            for (to, &rate) in rates.iter().enumerate().filter(|&(_, &rate)| rate > 0.0) {
                column.axpy(rate, &left.column(to), 1.0);
            }
        }
        product
    }
}

fn is_same(one: &[f64], other: &[f64]) -> bool {
    one.iter().zip(other).all(|(one, other)| (one - other).abs() <= 1e-14 * one)
}

fn power_of_two_above(value: f64) -> f64 {
    f64::from_bits(((value.to_bits() >> 52) + 1).min(0x7ff) << 52)
}

/// `steps` as `whole · 2^skipped + part`, with `part` below 1.
fn split(steps: f64) -> (u64, usize, f64) {
    if steps < 1e18 {
        let whole = steps as i64;
        return (whole as u64, 0, steps - whole as f64);
    }
    let (fraction, exponent) = libm::frexp(steps);
    (libm::ldexp(fraction, 53) as u64, (exponent - 53) as usize, 0.0)
}
