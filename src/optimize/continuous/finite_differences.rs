//! Gradients by finite differences, in scaled coordinates on some of the real axes.
//!
//! Forward differences (f(x + h) − f(x)) / h take h near the square root of the machine epsilon, and
//! central ones (f(x + h) − f(x − h)) / 2h near its cube root. Both assume that f is smooth and good
//! to its last digits. A step that leaves the domain or meets an impossible design goes the other way.
//!
//! J. Nocedal and S. J. Wright, Numerical Optimization, 2nd edition, Springer, 2006.

use nalgebra::{DMatrix, DVector};

use super::quadratic_program::LinearConstraint;
use crate::optimize::framework::{Candidate, OrHalt, Search, SearchSpace};

/// What a unit step along an axis means.
#[derive(Clone, Copy)]
pub enum Scaling {
    /// The whole domain.
    Span,
    /// The distance to zero or to the nearer end, which suits a rate of 1e-7 or a chance of 0.9999.
    Magnitude,
    /// A factor of e, where the domain spans decades, and otherwise the whole domain.
    Logarithmic,
}

/// How one axis is measured.
#[derive(Clone, Copy)]
enum Scale {
    /// The length of a unit step.
    Linear(f64),
    /// The coordinate is ln(value + offset).
    Logarithmic { offset: f64 },
}

impl Scale {
    fn change(self, value: f64, step: f64) -> f64 {
        match self {
            Self::Linear(unit) => step * unit,
            Self::Logarithmic { offset } => (value + offset) * libm::expm1(step),
        }
    }

    fn step_between(self, from: f64, to: f64) -> f64 {
        match self {
            Self::Linear(unit) => (to - from) / unit,
            Self::Logarithmic { offset } if to < 0.5 * from => {
                libm::log((to + offset) / (from + offset))
            }
            Self::Logarithmic { offset } => libm::log1p((to - from) / (from + offset)),
        }
    }
}

pub struct Subspace<'a> {
    space: &'a SearchSpace,
    axes: Vec<usize>,
    scales: Vec<Scale>,
    is_central: bool,
}

/// The gradients of the objective, and of each constraint in a column of its own.
pub struct Gradients {
    pub value: DVector<f64>,
    pub constraints: DMatrix<f64>,
}

impl<'a> Subspace<'a> {
    pub fn new(
        space: &'a SearchSpace,
        axes: Vec<usize>,
        point: &[f64],
        scaling: Scaling,
        is_central: bool,
    ) -> Self {
        let scale = |&i: &usize| {
            let (axis, value) = (space.axes[i], point[i]);
            let room = value.abs().min(value - axis.low).min(axis.high - value);
            match scaling {
                Scaling::Logarithmic if let Some(offset) = axis.log_offset() => {
                    Scale::Logarithmic { offset }
                }
                Scaling::Span | Scaling::Logarithmic => Scale::Linear(axis.span()),
                Scaling::Magnitude => {
                    Scale::Linear(room.max(1e-6 * value.abs()).max(1e-6 * axis.span().min(1.0)))
                }
            }
        };
        Self { space, scales: axes.iter().map(scale).collect(), axes, is_central }
    }

    pub fn size(&self) -> usize {
        self.axes.len()
    }

    pub fn moved(&self, point: &[f64], step: &DVector<f64>) -> Vec<f64> {
        let mut point = point.to_vec();
        for ((&i, scale), step) in self.axes.iter().zip(&self.scales).zip(step) {
            let (axis, change) = (self.space.axes[i], scale.change(point[i], *step));
            let value = point[i] + change;
            // A step that was cut at an end of the domain should land exactly on it.
            let is_reached = |end: &f64| (value - end).abs() <= 1e-12 * change.abs();
            point[i] = [axis.low, axis.high].into_iter().find(is_reached).unwrap_or(value);
        }
        point
    }

    pub fn step_between(&self, from: &[f64], to: &[f64]) -> DVector<f64> {
        let steps = self
            .axes
            .iter()
            .zip(&self.scales)
            .map(|(&i, scale)| scale.step_between(from[i], to[i]));
        DVector::from_iterator(self.size(), steps)
    }

    pub fn gradients(&self, search: &mut Search, at: &Candidate) -> OrHalt<Gradients> {
        let mut gradients = Gradients {
            value: DVector::zeros(self.size()),
            constraints: DMatrix::zeros(self.size(), at.score.constraints.len()),
        };
        let all: Vec<_> = (0..self.size()).collect();
        let ahead = self.probe(search, at, &all, 1.0)?;
        let lacking: Vec<_> =
            all.into_iter().filter(|&k| self.is_central || ahead[k].is_none()).collect();
        let mut behind = vec![None; self.size()];
        for (&k, probe) in lacking.iter().zip(self.probe(search, at, &lacking, -1.0)?) {
            behind[k] = probe;
        }
        for (k, ends) in ahead.iter().zip(&behind).enumerate() {
            let [(forth, high), (back, low)] =
                [ends.0, ends.1].map(|end| end.as_ref().map_or((0.0, at), |(by, to)| (*by, to)));
            let slope = |rise: f64| Some(rise / (forth - back)).filter(|slope| slope.is_finite());
            gradients.value[k] = slope(high.value - low.value).unwrap_or(0.0);
            for (j, (high, low)) in
                high.score.constraints.iter().zip(&low.score.constraints).enumerate()
            {
                gradients.constraints[(k, j)] = slope(high.excess - low.excess).unwrap_or(0.0);
            }
        }
        Ok(gradients)
    }

    /// A small step along each of `places`, and its design, unless that says nothing of a slope.
    fn probe(
        &self,
        search: &mut Search,
        at: &Candidate,
        places: &[usize],
        sign: f64,
    ) -> OrHalt<Vec<Option<(f64, Candidate)>>> {
        let length = if self.is_central { 1e-5 } else { 3e-8 };
        let (mut steps, mut points) = (Vec::new(), Vec::new());
        for &k in places {
            let (i, scale) = (self.axes[k], self.scales[k]);
            let value = at.point[i]
                + sign * scale.change(at.point[i], length).max(1e-13 * at.point[i].abs());
            let is_inside = self.space.axes[i].contains(value);
            steps.push(is_inside.then_some(scale.step_between(at.point[i], value)));
            if is_inside {
                let mut point = at.point.clone();
                point[i] = value;
                points.push(point);
            }
        }
        let mut candidates = search.evaluate_all(points)?.into_iter();
        let is_smooth = |candidate: &Candidate| candidate.matches(at) && !flips(at, candidate);
        Ok(steps
            .into_iter()
            .map(|step| Some((step?, candidates.next().filter(is_smooth)?)))
            .collect())
    }

    /// Limits on a step: the constraints, linearised with these `excesses`, and the domain.
    /// The constraints come first, in order; one with no slope limits nothing.
    pub fn linearize(
        &self,
        at: &Candidate,
        gradients: &Gradients,
        excesses: &[f64],
    ) -> Vec<LinearConstraint> {
        let mut rows = Vec::with_capacity(excesses.len() + 2 * self.size());
        for ((constraint, slope), excess) in
            at.score.constraints.iter().zip(gradients.constraints.column_iter()).zip(excesses)
        {
            let terms = slope.iter().copied().enumerate().filter(|&(_, slope)| slope != 0.0);
            let terms = if excess.is_finite() { terms.collect() } else { Default::default() };
            rows.push(LinearConstraint { terms, limit: -excess, equality: constraint.equality });
        }
        for (k, (&i, scale)) in self.axes.iter().zip(&self.scales).enumerate() {
            let (axis, value) = (self.space.axes[i], at.point[i]);
            for (sign, end) in [(1.0, axis.high), (-1.0, axis.low)] {
                let terms = smallvec::smallvec![(k, sign)];
                rows.push(LinearConstraint {
                    terms,
                    limit: sign * scale.step_between(value, end),
                    equality: false,
                });
            }
        }
        rows
    }
}

/// Whether a requirement that is only true or false changed sides.
fn flips(a: &Candidate, b: &Candidate) -> bool {
    let mut pairs = a.score.constraints.iter().zip(&b.score.constraints);
    pairs.any(|(a, b)| a.excess.abs() == 1.0 && a.excess == -b.excess)
}
