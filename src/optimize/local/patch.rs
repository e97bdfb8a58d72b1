//! Scaled coordinates on some real axes, and slopes along them by finite differences.

use nalgebra::{DMatrix, DVector};

use super::quadratic::Constraint;
use crate::optimize::order::Trial;
use crate::optimize::search::{Search, Step};
use crate::optimize::space::Space;

/// What a unit step along an axis means.
#[derive(Clone, Copy)]
pub enum Scaling {
    /// The whole domain.
    Span,
    /// The distance to zero or to the nearer end, which suits a rate of 1e-7 or a chance of 0.9999.
    Room,
}

pub struct Patch<'a> {
    space: &'a Space,
    axes: Vec<usize>,
    scales: Vec<f64>,
    is_central: bool,
}

/// The slopes of the objective, and of each gap in a column of its own.
pub struct Slopes {
    pub value: DVector<f64>,
    pub gaps: DMatrix<f64>,
}

impl<'a> Patch<'a> {
    pub fn new(
        space: &'a Space,
        axes: Vec<usize>,
        point: &[f64],
        scaling: Scaling,
        is_central: bool,
    ) -> Self {
        let scale = |&i: &usize| {
            let (axis, value) = (space.axes[i], point[i]);
            let room = value.abs().min(value - axis.low).min(axis.high - value);
            match scaling {
                Scaling::Span => axis.span(),
                Scaling::Room => room.max(1e-6 * value.abs()).max(1e-6 * axis.span().min(1.0)),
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
            let (axis, change) = (self.space.axes[i], step * scale);
            let value = point[i] + change;
            // A step that was cut at an end of the domain should land exactly on it.
            let is_reached = |end: &f64| (value - end).abs() <= 1e-12 * change.abs();
            point[i] = [axis.low, axis.high].into_iter().find(is_reached).unwrap_or(value);
        }
        point
    }

    pub fn step_between(&self, from: &[f64], to: &[f64]) -> DVector<f64> {
        let steps = self.axes.iter().zip(&self.scales).map(|(&i, scale)| (to[i] - from[i]) / scale);
        DVector::from_iterator(self.size(), steps)
    }

    pub fn slopes(&self, search: &mut Search, at: &Trial) -> Step<Slopes> {
        let mut slopes = Slopes {
            value: DVector::zeros(self.size()),
            gaps: DMatrix::zeros(self.size(), at.score.gaps.len()),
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
            slopes.value[k] = slope(high.value - low.value).unwrap_or(0.0);
            for (j, (high, low)) in high.score.gaps.iter().zip(&low.score.gaps).enumerate() {
                slopes.gaps[(k, j)] = slope(high.excess - low.excess).unwrap_or(0.0);
            }
        }
        Ok(slopes)
    }

    /// A small step along each of `places`, and its design, unless that says nothing of a slope.
    fn probe(
        &self,
        search: &mut Search,
        at: &Trial,
        places: &[usize],
        sign: f64,
    ) -> Step<Vec<Option<(f64, Trial)>>> {
        let length = if self.is_central { 1e-5 } else { 3e-8 };
        let (mut steps, mut points) = (Vec::new(), Vec::new());
        for &k in places {
            let (i, scale) = (self.axes[k], self.scales[k]);
            let value = at.point[i] + sign * (length * scale).max(1e-13 * at.point[i].abs());
            let is_inside = self.space.axes[i].contains(value);
            steps.push(is_inside.then_some((value - at.point[i]) / scale));
            if is_inside {
                let mut point = at.point.clone();
                point[i] = value;
                points.push(point);
            }
        }
        let mut trials = search.trials(points)?.into_iter();
        let is_smooth = |trial: &Trial| trial.matches(at) && !flips(at, trial);
        Ok(steps.into_iter().map(|step| Some((step?, trials.next().filter(is_smooth)?))).collect())
    }

    /// The domain, and the gaps as straight lines with these `excesses`, as limits on a step.
    /// The gaps come first, in order; one with no slope limits nothing.
    pub fn constraints(&self, at: &Trial, slopes: &Slopes, excesses: &[f64]) -> Vec<Constraint> {
        let mut constraints = Vec::with_capacity(excesses.len() + 2 * self.size());
        for ((gap, slope), excess) in
            at.score.gaps.iter().zip(slopes.gaps.column_iter()).zip(excesses)
        {
            let terms = slope.iter().copied().enumerate().filter(|&(_, slope)| slope != 0.0);
            let terms = if excess.is_finite() { terms.collect() } else { Default::default() };
            constraints.push(Constraint { terms, limit: -excess, equality: gap.equality });
        }
        for (k, (&i, scale)) in self.axes.iter().zip(&self.scales).enumerate() {
            let (axis, value) = (self.space.axes[i], at.point[i]);
            for (sign, room) in [(1.0, axis.high - value), (-1.0, value - axis.low)] {
                let terms = smallvec::smallvec![(k, sign)];
                constraints.push(Constraint { terms, limit: room / scale, equality: false });
            }
        }
        constraints
    }
}

/// Whether a requirement that is only true or false changed sides.
fn flips(a: &Trial, b: &Trial) -> bool {
    let mut pairs = a.score.gaps.iter().zip(&b.score.gaps);
    pairs.any(|(a, b)| a.excess.abs() == 1.0 && a.excess == -b.excess)
}
