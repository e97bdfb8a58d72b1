//! BiCGSTAB, the stabilised biconjugate gradient method, preconditioned by Gauss–Seidel sweeps.
//!
//! A sweep turns `exits·x − operator(x) = sources` into x − Gx = c, where G has no negative entry
//! and a spectral radius below 1. The method solves z − G²z = c, and then x = z + Gz. Taking two
//! sweeps at a time halves the passes over its own vectors, which cost as much as the sweeps.
//! Residuals are weighed entry by entry, so that small entries count as much as large ones.
//!
//! H. A. van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution
//! of nonsymmetric linear systems", SIAM Journal on Scientific and Statistical Computing 13, 1992.

use super::sub_generator::{Operator, dot, for_blocks, for_sweep, sum_pairs, total};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use multiversion::multiversion;
use std::borrow::Cow;

/// It ends after this many steps without a new least residual.
const PATIENCE: usize = 200;

pub struct BiCgStab<'a> {
    pub operator: &'a dyn Operator,
    /// The mean stay in each state; 0 for a state that is held at 0.
    pub stays: &'a [f64],
    /// It ends once every weighted residual is within this,
    pub goal: f64,
    /// or a weighted entry passes this.
    pub cap: f64,
    pub most_steps: usize,
}

impl BiCgStab<'_> {
    /// Also ends when no more is gained, so the caller must check what comes back.
    pub fn solve(
        &self,
        sources: Vec<f64>,
        mut weights: Cow<[f64]>,
        context: &Context,
    ) -> Result<Vec<f64>> {
        let Self { operator, stays, goal, .. } = *self;
        let [mut solution, mut residual, mut direction, mut image, mut second] =
            std::array::from_fn(|_| vec![0.0; sources.len()]);
        let [negatives] =
            for_sweep(operator, [&mut residual, &mut direction], |first, [residual, direction]| {
                operator.sweep(&solution, stays, Some(&sources), first, residual);
                direction.copy_from_slice(residual);
                [residual.iter().filter(|value| **value < 0.0).count() as f64]
            });
        // The shadow residual can be any vector that is not at right angles to the residual. Here
        // it is the weights with the residual's signs, which no other use of the weights minds.
        if negatives > 0.0 {
            weights
                .to_mut()
                .iter_mut()
                .zip(&residual)
                .for_each(|(w, value)| *w = w.copysign(*value));
        }
        let (weights, mut swept) = (&weights[..], sources);
        let [mut rho, first_norm] = for_blocks(operator, [&mut residual], |first, [residual]| {
            [dot(residual, &weights[first..]), squared_norm(residual, &weights[first..])]
        });
        let (mut least, mut least_step) = (f64::INFINITY, 0);
        for step in 0..self.most_steps {
            context.proceed()?;
            let [along] = self.apply(&direction, &mut swept, &mut image, |first, image| {
                [dot(image, &weights[first..])]
            });
            let alpha = rho / along;
            if !alpha.is_finite() {
                break;
            }
            for_blocks(operator, [&mut residual], |first, [residual]| {
                let pairs = residual.iter_mut().zip(&image[first..]);
                pairs.for_each(|(value, image)| *value -= alpha * image);
                []
            });
            let [across, image_norm, norm, residual_along, image_along] =
                self.apply(&residual, &mut swept, &mut second, |first, image| {
                    weighted_products(image, &residual[first..], &weights[first..])
                });
            let omega = stabilising_step(across, image_norm, norm);
            let next_rho = residual_along - omega * image_along;
            let beta = next_rho / rho * alpha / omega;
            rho = next_rho;
            let vectors = [&mut solution[..], &mut residual[..], &mut direction[..]];
            let [norm, unmet, capped] =
                for_blocks(operator, vectors, |first, [solution, residual, direction]| {
                    let images = [&image[first..], &second[first..]];
                    advance(solution, residual, direction, images, [alpha, omega, beta]);
                    measure(solution, residual, &weights[first..], [goal, self.cap])
                });
            if norm < least {
                (least, least_step) = (norm, step);
                let share = libm::log(first_norm / least) / libm::log(first_norm / (goal * goal));
                context.watch.report("solving a chain", share.clamp(0.0, 1.0));
            }
            if unmet == 0.0 || capped > 0.0 || !beta.is_finite() || step > least_step + PATIENCE {
                break;
            }
        }
        for_sweep(operator, [&mut swept], |first, [swept]| {
            operator.sweep(&solution, stays, None, first, swept);
            swept.iter_mut().zip(&solution[first..]).for_each(|(swept, own)| *swept += own);
            []
        });
        Ok(swept)
    }

    /// Sets `image` to (I − G²)·`values`, and adds up what `measure` gives for each piece of it.
    fn apply<const SUMS: usize>(
        &self,
        values: &[f64],
        swept: &mut [f64],
        image: &mut [f64],
        measure: impl Fn(usize, &[f64]) -> [f64; SUMS] + Sync,
    ) -> [f64; SUMS] {
        let Self { operator, stays, .. } = *self;
        for_sweep(operator, [swept], |first, [swept]| {
            operator.sweep(values, stays, None, first, swept);
            []
        });
        for_sweep(operator, [image], |first, [image]| {
            operator.sweep(swept, stays, None, first, image);
            let mut sums = [0.0; SUMS];
            for (first, piece) in (first..).step_by(PIECE).zip(image.chunks_mut(PIECE)) {
                piece.iter_mut().zip(&values[first..]).for_each(|(out, own)| *out = own - *out);
                sums.iter_mut().zip(measure(first, piece)).for_each(|(sum, part)| *sum += part);
            }
            sums
        })
    }
}

/// How many entries are measured at a time, few enough to stay in the nearest cache.
const PIECE: usize = 256;

/// ω, from the products of a residual and its image. The step that minimises the residual can be near
/// 0 on a chain that cycles, which spoils the next direction. So it is kept from there, as Sleijpen
/// and van der Vorst (1995) advise, with their limit of 0.7.
fn stabilising_step(across: f64, image_norm: f64, norm: f64) -> f64 {
    if image_norm == 0.0 {
        return 0.0;
    }
    let cosine = across / (image_norm.sqrt() * norm.sqrt());
    cosine.abs().max(0.7).copysign(cosine) * (norm / image_norm).sqrt()
}

#[inline(always)]
fn squared_norm(values: &[f64], weights: &[f64]) -> f64 {
    sum_pairs(values, weights, |value, weight| (value * weight).powi(2))
}

/// The end of a step, in one pass: α of the direction and ω of the residual join the solution, and the
/// next direction is the new residual with β of what is left of the last.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn advance(
    solution: &mut [f64],
    residual: &mut [f64],
    direction: &mut [f64],
    images: [&[f64]; 2],
    steps: [f64; 3],
) {
    let (len, [alpha, omega, beta]) = (solution.len(), steps);
    let (residual, direction) = (&mut residual[..len], &mut direction[..len]);
    let (of_direction, of_residual) = (&images[0][..len], &images[1][..len]);
    for state in 0..len {
        solution[state] += alpha * direction[state] + omega * residual[state];
        residual[state] -= omega * of_residual[state];
        direction[state] =
            residual[state] + beta * (direction[state] - omega * of_direction[state]);
    }
}

/// The residual's squared norm, and how many entries of it and of the solution pass their `limits`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn measure(solution: &[f64], residual: &[f64], weights: &[f64], limits: [f64; 2]) -> [f64; 3] {
    let count_over = |values: &[f64], most: f64| {
        values.iter().zip(weights).filter(|(value, weight)| (*value * *weight).abs() > most).count()
    };
    [
        squared_norm(residual, weights),
        count_over(residual, limits[0]) as f64,
        count_over(solution, limits[1]) as f64,
    ]
}

/// The sums of ab, aa, bb, b and a, with both weighted. `a` is at most one piece.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn weighted_products(a: &[f64], b: &[f64], weights: &[f64]) -> [f64; 5] {
    let mut weighted = [[0.0; PIECE]; 2];
    for (out, values) in weighted.iter_mut().zip([a, b]) {
        out.iter_mut().zip(values).zip(weights).for_each(|((out, value), w)| *out = value * w);
    }
    let [a, b] = weighted.each_ref().map(|values| &values[..a.len()]);
    [dot(a, b), dot(a, a), dot(b, b), total(b), total(a)]
}
