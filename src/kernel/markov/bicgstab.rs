//! BiCGSTAB, the stabilised biconjugate gradient method, preconditioned by Gauss–Seidel sweeps.
//!
//! A sweep turns `exits·x − operator(x) = sources` into x − Gx = c, where G has no negative entry
//! and a spectral radius below 1. The method solves z − G²z = c, and then x = z + Gz. Taking two
//! sweeps at a time halves the passes over its own vectors, which cost as much as the sweeps.
//! Residuals are weighed entry by entry, so that small entries count as much as large ones.
//!
//! H. A. van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution
//! of nonsymmetric linear systems", SIAM Journal on Scientific and Statistical Computing 13, 1992.

use super::sub_generator::{Operator, dot, for_blocks, for_sweep, sum_pairs};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use multiversion::multiversion;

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
        mut weights: Vec<f64>,
        context: &Context,
    ) -> Result<Vec<f64>> {
        let Self { operator, stays, goal, .. } = *self;
        let [mut solution, mut residual, mut direction, mut image, mut second] =
            std::array::from_fn(|_| vec![0.0; sources.len()]);
        // The shadow residual can be any vector that is not at right angles to the residual. Here
        // it is the weights with the residual's signs, which no other use of the weights minds.
        let [mut rho, first_norm] =
            for_sweep(operator, [&mut residual, &mut weights], |first, [residual, weights]| {
                operator.sweep(&solution, stays, Some(&sources), first, residual);
                weights.iter_mut().zip(&*residual).for_each(|(w, value)| *w = w.copysign(*value));
                [dot(residual, weights), squared_norm(residual, weights)]
            });
        let (weights, mut swept) = (&weights[..], sources);
        let (mut beta, mut omega) = (0.0, 0.0);
        let (mut least, mut least_step) = (f64::INFINITY, 0);
        for step in 0..self.most_steps {
            context.proceed()?;
            for_blocks(operator, [&mut direction], |first, [direction]| {
                let others = image[first..].iter().zip(&residual[first..]);
                for (direction, (image, residual)) in direction.iter_mut().zip(others) {
                    *direction = residual + beta * (*direction - omega * image);
                }
                []
            });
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
            omega =
                stabilising_step(self.apply(&residual, &mut swept, &mut second, |first, image| {
                    weighted_products(image, &residual[first..], &weights[first..])
                }));
            let vectors = [&mut solution[..], &mut residual[..]];
            let [next_rho, norm, unmet, capped] =
                for_blocks(operator, vectors, |first, [solution, residual]| {
                    let changes = [&direction[first..], &second[first..]];
                    advance(solution, residual, changes, [alpha, omega]);
                    measure(solution, residual, &weights[first..], [goal, self.cap])
                });
            if norm < least {
                (least, least_step) = (norm, step);
                let share = libm::log(first_norm / least) / libm::log(first_norm / (goal * goal));
                context.watch.report("solving a chain", share.clamp(0.0, 1.0));
            }
            beta = next_rho / rho * alpha / omega;
            rho = next_rho;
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
fn stabilising_step([across, image_norm, norm]: [f64; 3]) -> f64 {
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

/// The end of a step: α of the direction and ω of the residual join the solution.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn advance(solution: &mut [f64], residual: &mut [f64], changes: [&[f64]; 2], steps: [f64; 2]) {
    let ([direction, image], [alpha, omega]) = (changes, steps);
    let changes = direction.iter().zip(image);
    for ((value, residual), (direction, image)) in solution.iter_mut().zip(residual).zip(changes) {
        *value += alpha * direction + omega * *residual;
        *residual -= omega * image;
    }
}

/// The residual's product with the shadow, its squared norm, and how many entries of it and of the
/// solution pass their `limits`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn measure(solution: &[f64], residual: &[f64], weights: &[f64], limits: [f64; 2]) -> [f64; 4] {
    let count_over = |values: &[f64], most: f64| {
        values.iter().zip(weights).filter(|(value, weight)| (*value * *weight).abs() > most).count()
    };
    [
        dot(residual, weights),
        squared_norm(residual, weights),
        count_over(residual, limits[0]) as f64,
        count_over(solution, limits[1]) as f64,
    ]
}

/// The sums of ab, aa and bb, with both weighted. `a` is at most one piece.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn weighted_products(a: &[f64], b: &[f64], weights: &[f64]) -> [f64; 3] {
    let mut weighted = [[0.0; PIECE]; 2];
    for (out, values) in weighted.iter_mut().zip([a, b]) {
        out.iter_mut().zip(values).zip(weights).for_each(|((out, value), w)| *out = value * w);
    }
    let [a, b] = weighted.each_ref().map(|values| &values[..a.len()]);
    [dot(a, b), dot(a, a), dot(b, b)]
}
