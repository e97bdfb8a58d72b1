//! BiCGSTAB on `x − stays·operator(x) = sources`, in a norm that weighs each entry.

use super::sub_generator::{Operator, dot, for_blocks, sum_pairs};
use crate::kernel::context::Context;
use crate::kernel::error::Result;

/// The search ends after this many steps without a new least residual.
const PATIENCE: usize = 200;

pub struct BiCgStab<'a> {
    pub operator: &'a dyn Operator,
    /// The mean stay in each state; 0 for a state that is held at 0.
    pub stays: &'a [f64],
    pub weights: &'a [f64],
}

impl BiCgStab<'_> {
    /// Runs until every weighted residual is within `goal`, or a weighted entry passes `cap`, or
    /// no more is gained. The caller must check what comes back.
    pub fn run(
        &self,
        sources: Vec<f64>,
        goal: f64,
        cap: f64,
        most_steps: usize,
        context: &Context,
    ) -> Result<Vec<f64>> {
        let Self { operator, weights, .. } = *self;
        let mut residual = sources;
        let zeros = || vec![0.0; residual.len()];
        let (mut solution, mut direction, mut image, mut second) =
            (zeros(), zeros(), zeros(), zeros());
        // Any shadow will do that is not at right angles to the residual.
        let shadow: Vec<_> =
            residual.iter().zip(weights).map(|(value, &weight)| weight.copysign(*value)).collect();
        let mut rho = dot(&shadow, &residual);
        let (mut beta, mut omega) = (0.0, 0.0);
        let first_norm = sum_pairs(&residual, weights, |value, weight| (value * weight).powi(2));
        let (mut least, mut least_step) = (f64::INFINITY, 0);
        for step in 0..most_steps {
            context.proceed()?;
            for_blocks(operator, [&mut direction], |first, [direction]| {
                for ((direction, image), residual) in
                    direction.iter_mut().zip(&image[first..]).zip(&residual[first..])
                {
                    *direction = residual + beta * (*direction - omega * image);
                }
                []
            });
            let [along] = for_blocks(operator, [&mut image], |first, [image]| {
                self.apply(&direction, first, image);
                [dot(image, &shadow[first..])]
            });
            let alpha = rho / along;
            if !alpha.is_finite() {
                break;
            }
            for_blocks(operator, [&mut residual], |first, [residual]| {
                residual
                    .iter_mut()
                    .zip(&image[first..])
                    .for_each(|(value, image)| *value -= alpha * image);
                []
            });
            omega = self.smoothing(&residual, &mut second);
            let vectors = [&mut solution[..], &mut residual[..]];
            let [next_rho, norm, unmet, capped] =
                for_blocks(operator, vectors, |first, [solution, residual]| {
                    let changes = direction[first..].iter().zip(&second[first..]);
                    for ((value, residual), (direction, second)) in
                        solution.iter_mut().zip(&mut *residual).zip(changes)
                    {
                        *value += alpha * direction + omega * *residual;
                        *residual -= omega * second;
                    }
                    let weights = &weights[first..];
                    let over = |values: &[f64], most: f64| {
                        sum_pairs(values, weights, |value, weight| {
                            f64::from((value * weight).abs() > most)
                        })
                    };
                    let norm =
                        sum_pairs(residual, weights, |value, weight| (value * weight).powi(2));
                    [
                        dot(residual, &shadow[first..]),
                        norm,
                        over(residual, goal),
                        over(solution, cap),
                    ]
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
        Ok(solution)
    }

    fn apply(&self, values: &[f64], first: usize, block: &mut [f64]) {
        self.operator.apply(values, first, block);
        for ((out, value), stay) in block.iter_mut().zip(&values[first..]).zip(&self.stays[first..])
        {
            *out = value - stay * *out;
        }
    }

    /// Fills `image` from `residual`, and finds how much of it to take away.
    fn smoothing(&self, residual: &[f64], image: &mut [f64]) -> f64 {
        let [across, image_norm, norm] = for_blocks(self.operator, [image], |first, [image]| {
            self.apply(residual, first, image);
            let (residual, weights) = (&residual[first..], &self.weights[first..]);
            weighted_products(image, residual, weights)
        });
        if image_norm == 0.0 {
            return 0.0;
        }
        // A step near 0 would spoil the next direction, which happens on chains that cycle.
        let cosine = across / (image_norm.sqrt() * norm.sqrt());
        cosine.abs().max(0.7).copysign(cosine) * (norm / image_norm).sqrt()
    }
}

/// The sums of ab, aa and bb, with both weighted.
fn weighted_products(a: &[f64], b: &[f64], weights: &[f64]) -> [f64; 3] {
    const STRETCH: usize = 256;
    let (mut sums, mut weighted) = ([0.0; 3], [[0.0; STRETCH]; 2]);
    for ((a, b), weights) in a.chunks(STRETCH).zip(b.chunks(STRETCH)).zip(weights.chunks(STRETCH)) {
        for (out, values) in weighted.iter_mut().zip([a, b]) {
            out.iter_mut().zip(values).zip(weights).for_each(|((out, value), w)| *out = value * w);
        }
        let [a, b] = weighted.each_ref().map(|values| &values[..a.len()]);
        sums = [sums[0] + dot(a, b), sums[1] + dot(a, a), sums[2] + dot(b, b)];
    }
    sums
}
