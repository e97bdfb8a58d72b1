//! The line search of SQP, on the ℓ1 merit function φ = f + Σ wⱼ max(cⱼ, 0).
//!
//! A step of length t must meet the weak Wolfe conditions: φ(t) − φ(0) ≤ c₁ t φ′(0), which is
//! Armijo's, and φ′(t) ≥ c₂ φ′(0). The second makes a step cross a kink rather than stop short of
//! it, so that BFGS learns the kink as a large curvature and can follow it. Kinks are common here:
//! every total that passes an end of a uniform demand makes one.
//!
//! A. S. Lewis and M. L. Overton, "Nonsmooth optimization via quasi-Newton methods", Mathematical
//! Programming 141, 2013.

use nalgebra::DVector;

use super::finite_differences::{Gradients, Subspace};
use crate::optimize::framework::{Candidate, ConstraintValue, OrHalt, Search};

/// c₁ and c₂. Results hardly change with c₂ from 0.4 to 0.9.
const ARMIJO: f64 = 1e-4;
const WOLFE: f64 = 0.7;
const MOST_CUTS: usize = 16;
const MOST_BISECTIONS: usize = 24;
const MOST_DOUBLINGS: u32 = 12;

pub struct Merit<'a> {
    pub value_scale: f64,
    /// For each constraint's shortfall.
    pub weights: &'a [f64],
    pub gradients: &'a Gradients,
}

impl Merit<'_> {
    pub fn penalty(&self, at: &Candidate) -> f64 {
        let weighted = at.score.constraints.iter().zip(self.weights).filter(|(_, w)| **w > 0.0);
        weighted.map(|(constraint, weight)| weight * shortfall(constraint)).sum()
    }

    /// A constraint with no gradient has no weight, so it acts as a barrier: it may not get worse.
    fn rise(&self, from: &Candidate, to: &Candidate) -> f64 {
        let pairs = to.score.constraints.iter().zip(&from.score.constraints);
        let hits_barrier =
            pairs.zip(self.gradients.constraints.column_iter()).any(|((new, old), gradient)| {
                let is_barrier =
                    !new.excess.is_finite() || gradient.iter().all(|&slope| slope == 0.0);
                !new.holds && (old.holds || shortfall(new) > shortfall(old)) && is_barrier
            });
        if hits_barrier || !to.matches(from) {
            return f64::INFINITY;
        }
        (to.value - from.value) / self.value_scale + self.penalty(to) - self.penalty(from)
    }
}

fn shortfall(constraint: &ConstraintValue) -> f64 {
    if constraint.equality { constraint.excess.abs() } else { constraint.excess.max(0.0) }
}

pub struct LineSearch<'a> {
    pub subspace: &'a Subspace<'a>,
    pub from: &'a Candidate,
    pub merit: Merit<'a>,
    pub step: &'a DVector<f64>,
    /// φ′(0), which is negative.
    pub descent: f64,
}

/// A design, and the change in merit on the way to it.
type Reached = (Candidate, f64);

impl LineSearch<'_> {
    /// `corrected` gives a second-order correction of the full step, from the design that it reached.
    pub fn run(
        &self,
        search: &mut Search,
        corrected: impl Fn(&Candidate) -> Option<DVector<f64>>,
    ) -> OrHalt<Option<Reached>> {
        let (mut length, mut too_long) = (1.0, None);
        for _ in 0..MOST_CUTS {
            if self.point(length) == self.from.point {
                break;
            }
            let (reached, rise) = self.reach(search, self.point(length))?;
            if self.is_enough(rise, length) {
                return Ok(Some(match too_long {
                    None => self.extend(search, (reached, rise))?,
                    Some(too_long) => self.bisect(search, (reached, rise), [length, too_long])?,
                }));
            }
            let is_outside = rise.is_finite() && self.merit.penalty(&reached) > 0.0;
            if too_long.is_none()
                && is_outside
                && let Some(step) = corrected(&reached)
            {
                let second = self.reach(search, self.subspace.moved(&self.from.point, &step))?;
                if self.is_enough(second.1, 1.0) {
                    return Ok(Some(second));
                }
            }
            let parabola = 0.5 * length * self.descent / (length * self.descent - rise);
            too_long = Some(length);
            length *= if rise.is_finite() { parabola.clamp(0.1, 0.5) } else { 0.4 };
        }
        Ok(None)
    }

    /// The quadratic model promises half of φ′(0). If the full step gave more, as it does down an
    /// exponential cost, doubling it costs less than a new gradient.
    fn extend(&self, search: &mut Search, mut best: Reached) -> OrHalt<Reached> {
        let doublings = if best.1 < 0.6 * self.descent { MOST_DOUBLINGS } else { 0 };
        for doubling in 1..=doublings {
            let longer = search.evaluate(self.point(f64::from(1 << doubling)))?;
            let further = self.merit.rise(&best.0, &longer);
            if further >= 0.0 || further.is_nan() {
                break;
            }
            best = (longer, best.1 + further);
        }
        Ok(best)
    }

    /// Lengthens a step that meets the first condition until it meets the second too.
    fn bisect(
        &self,
        search: &mut Search,
        mut best: Reached,
        [mut short, mut long]: [f64; 2],
    ) -> OrHalt<Reached> {
        let mut is_new = true;
        for _ in 0..MOST_BISECTIONS {
            if is_new {
                let nudge = 1e-3 * (long - short);
                let ahead = search.evaluate(self.point(short + nudge))?;
                let is_steep = self.merit.rise(&best.0, &ahead) < WOLFE * nudge * self.descent;
                if !is_steep {
                    break;
                }
            }
            let middle = 0.5 * (short + long);
            let other = self.reach(search, self.point(middle))?;
            is_new = self.is_enough(other.1, middle);
            if is_new { (short, best) = (middle, other) } else { long = middle }
        }
        Ok(best)
    }

    fn point(&self, length: f64) -> Vec<f64> {
        self.subspace.moved(&self.from.point, &(self.step * length))
    }

    fn reach(&self, search: &mut Search, point: Vec<f64>) -> OrHalt<Reached> {
        let reached = search.evaluate(point)?;
        let rise = self.merit.rise(self.from, &reached);
        Ok((reached, rise))
    }

    fn is_enough(&self, rise: f64, length: f64) -> bool {
        rise <= ARMIJO * length * self.descent
    }
}
