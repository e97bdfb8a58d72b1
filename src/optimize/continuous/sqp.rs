//! Sequential quadratic programming (SQP) with a line search.
//!
//! Each step minimises ∇fᵀd + ½ dᵀBd under the linearised constraints, where B is a damped BFGS
//! estimate of the Lagrangian's Hessian. A line search then sets its length. It finds a local
//! optimum of smooth functions, and in practice of many with kinks. It is written here
//! because it must also step round impossible designs and requirements that are only true or false.
//!
//! J. Nocedal and S. J. Wright, Numerical Optimization, 2nd edition, Springer, 2006, chapter 18.

use nalgebra::{DMatrix, DVector};

use super::finite_differences::{Gradients, Subspace};
use super::line_search::{LineSearch, Merit};
use super::quadratic_program::{self, Solution};
use super::restoration::{self, relaxed_step};
use crate::optimize::framework::{Candidate, OrHalt, Search, noticeable};

/// The length of a step taken with no knowledge of curvature, in the subspace's units.
const FIRST_STEP: f64 = 0.1;

pub fn minimize(
    search: &mut Search,
    subspace: &Subspace,
    start: Candidate,
    iterations: usize,
    is_enough: &dyn Fn(&Candidate) -> bool,
) -> OrHalt<Candidate> {
    if start.score.impossible || search.is_spent() {
        return Ok(start);
    }
    let mut gradients = subspace.gradients(search, &start)?;
    let mut iterate = Iterate::new(subspace, start.clone(), &gradients);
    let (mut best, mut idle) = (start, 0);
    for _ in 0..iterations {
        let Some((next, multipliers, gain)) = iterate.advance(search, &gradients)? else { break };
        idle = if gain > 1e-3 * noticeable(next.value) { 0 } else { idle + 1 };
        let last = std::mem::replace(&mut iterate.at, next);
        best.keep_better(iterate.at.clone());
        if idle >= 2 || is_enough(&best) || search.is_spent() {
            break;
        }
        let earlier = std::mem::replace(&mut gradients, subspace.gradients(search, &iterate.at)?);
        if gradients.value.amax() < 1e-6 * iterate.value_scale
            && (iterate.at.value - last.value).abs() > 10.0 * iterate.at.value.abs()
        {
            // It has come down a cliff, whose scale and curvature say nothing of the ground here.
            iterate = Iterate::new(subspace, iterate.at, &gradients);
            continue;
        }
        let change = (&gradients.value - earlier.value) / iterate.value_scale
            + (&gradients.constraints - earlier.constraints) * multipliers;
        iterate.update_hessian(&subspace.step_between(&last.point, &iterate.at.point), change);
    }
    best.keep_better(restoration::project(search, subspace, iterate.at)?);
    Ok(best)
}

struct Iterate<'a> {
    subspace: &'a Subspace<'a>,
    at: Candidate,
    value_scale: f64,
    hessian: DMatrix<f64>,
    /// The merit's weight on each constraint's shortfall.
    weights: Vec<f64>,
}

impl<'a> Iterate<'a> {
    fn new(subspace: &'a Subspace<'a>, at: Candidate, gradients: &Gradients) -> Self {
        let steepest = gradients.value.amax();
        Self {
            subspace,
            value_scale: if steepest.is_normal() { steepest } else { at.value.abs().max(1e-100) },
            hessian: DMatrix::identity(subspace.size(), subspace.size()) / FIRST_STEP,
            weights: vec![0.0; at.score.constraints.len()],
            at,
        }
    }

    /// The next design, the constraints' multipliers, and the gain in merit in the objective's units.
    fn advance(
        &mut self,
        search: &mut Search,
        gradients: &Gradients,
    ) -> OrHalt<Option<(Candidate, DVector<f64>, f64)>> {
        let slope = &gradients.value / self.value_scale;
        let Some(root) = quadratic_program::inverse_root(&self.hessian) else { return Ok(None) };
        let excesses: Vec<_> =
            self.at.score.constraints.iter().map(|constraint| constraint.excess).collect();
        let solve = |excesses: &[f64]| {
            relaxed_step(self.subspace, &self.at, gradients, excesses, &root, &slope)
        };
        let Some((Solution { step, mut multipliers }, mended)) = solve(&excesses) else {
            return Ok(None);
        };
        multipliers.truncate(excesses.len());
        for (weight, multiplier) in self.weights.iter_mut().zip(&multipliers) {
            let needed = 1.5 * multiplier.abs();
            *weight = needed.max(0.5 * (*weight + needed));
        }
        let merit = Merit { value_scale: self.value_scale, weights: &self.weights, gradients };
        let descent = slope.dot(&step) - mended * merit.penalty(&self.at);
        if descent >= 0.0 || descent.is_nan() {
            return Ok(None);
        }
        let line =
            LineSearch { subspace: self.subspace, from: &self.at, merit, step: &step, descent };
        // The Maratos effect: a curved boundary spoils a good step. Correct for the curve.
        let corrected = |reached: &Candidate| {
            let linear = gradients.constraints.tr_mul(&step);
            let pairs = reached.score.constraints.iter().zip(&linear);
            let excesses: Vec<_> = pairs.map(|(value, linear)| value.excess - linear).collect();
            solve(&excesses).map(|(second, _)| second.step)
        };
        let found = line.run(search, corrected)?;
        Ok(found.map(|(next, rise)| (next, multipliers.into(), -rise * self.value_scale)))
    }

    /// Powell's damping keeps the Hessian positive definite.
    fn update_hessian(&mut self, step: &DVector<f64>, mut change: DVector<f64>) {
        let expected = &self.hessian * step;
        let (assumed, seen) = (expected.dot(step), change.dot(step));
        if seen < 0.2 * assumed {
            let share = 0.8 * assumed / (assumed - seen);
            change = change * share + &expected * (1.0 - share);
        }
        let seen = change.dot(step);
        if assumed.is_normal() && seen.is_normal() {
            self.hessian.ger(1.0 / seen, &change, &change, 1.0);
            self.hessian.ger(-1.0 / assumed, &expected, &expected, 1.0);
        }
    }
}
