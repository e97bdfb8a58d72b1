//! The variables of a problem, laid out as one axis for each number of a point.

use std::ops::Range;

use super::problem::Variable;
use super::random::Random;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AxisKind {
    Integer,
    Choice,
    Real,
    /// One number of a simplex. Searches move it like a real, and `SearchSpace::repair` rescales.
    Share,
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub kind: AxisKind,
    pub low: f64,
    pub high: f64,
}

impl Axis {
    pub fn is_discrete(&self) -> bool {
        matches!(self.kind, AxisKind::Integer | AxisKind::Choice)
    }

    pub fn span(&self) -> f64 {
        (self.high - self.low).min(f64::MAX)
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// For a real that spans decades, as a rate may: what to add before taking its logarithm.
    pub fn log_offset(&self) -> Option<f64> {
        let spans_decades =
            self.kind == AxisKind::Real && self.low >= 0.0 && self.high >= 100.0 * self.low;
        // A domain from 0 is taken to span six of them.
        spans_decades.then_some(if self.low > 0.0 { 0.0 } else { 1e-6 * self.high })
    }

    /// The value `share` of the way along.
    pub fn at(&self, share: f64) -> f64 {
        if self.is_discrete() {
            (self.low + (share * (self.span() + 1.0)).floor()).min(self.high)
        } else {
            self.low * (1.0 - share) + self.high * share
        }
    }
}

pub struct SearchSpace {
    pub axes: Vec<Axis>,
    /// The axes that have more than one value: all, the integers and choices, and the rest.
    pub free: Vec<usize>,
    pub discrete: Vec<usize>,
    pub continuous: Vec<usize>,
    simplices: Vec<Range<usize>>,
}

impl SearchSpace {
    pub fn new(variables: &[Variable]) -> Self {
        let (mut axes, mut simplices) = (Vec::new(), Vec::new());
        for variable in variables {
            let (kind, low, high, count) = match *variable {
                Variable::Integer { low, high } => (AxisKind::Integer, low as f64, high as f64, 1),
                Variable::Real { low, high } => (AxisKind::Real, low, high, 1),
                Variable::Choice(options) => (AxisKind::Choice, 0.0, options as f64 - 1.0, 1),
                Variable::Simplex(1) => (AxisKind::Real, 1.0, 1.0, 1),
                Variable::Simplex(count) => (AxisKind::Share, 0.0, 1.0, count),
            };
            if kind == AxisKind::Share {
                simplices.push(axes.len()..axes.len() + count);
            }
            axes.resize(axes.len() + count, Axis { kind, low, high });
        }
        let free: Vec<_> = (0..axes.len()).filter(|&i| axes[i].low < axes[i].high).collect();
        let (discrete, continuous) = free.iter().partition(|&&i| axes[i].is_discrete());
        Self { axes, free, discrete, continuous, simplices }
    }

    pub fn is_finite(&self) -> bool {
        self.continuous.is_empty()
    }

    /// The number of designs, which may overflow, and its decimal logarithm.
    pub fn count(&self) -> (f64, f64) {
        if !self.is_finite() {
            return (f64::INFINITY, f64::INFINITY);
        }
        let values = self.discrete.iter().map(|&i| self.axes[i].span() + 1.0);
        (values.clone().product(), values.map(libm::log10).sum())
    }

    /// The design of a finite space at `index` in the order that turns the last variable fastest.
    pub fn point_at(&self, mut index: u64) -> Vec<f64> {
        // Adding zero removes a negative zero.
        let mut point: Vec<_> = self.axes.iter().map(|axis| axis.low + 0.0).collect();
        for &i in self.discrete.iter().rev() {
            let values = self.axes[i].span() as u64 + 1;
            point[i] += (index % values) as f64;
            index /= values;
        }
        point
    }

    /// Moves any list of numbers to a nearby point of the space.
    pub fn repair(&self, point: &mut [f64]) {
        self.discrete.iter().for_each(|&i| point[i] = point[i].round());
        for (value, axis) in point.iter_mut().zip(&self.axes) {
            // `max` also replaces NaN, and adding zero removes a negative zero.
            *value = value.max(axis.low).min(axis.high) + 0.0;
        }
        for simplex in &self.simplices {
            let shares = &mut point[simplex.clone()];
            let total: f64 = shares.iter().sum();
            if total == 0.0 {
                shares.fill(1.0 / shares.len() as f64);
            } else if (total - 1.0).abs() > 2.0 * f64::EPSILON {
                shares.iter_mut().for_each(|share| *share /= total);
            }
        }
    }

    /// Mostly uniform. Some points crowd towards the low or the high ends, since in many
    /// dimensions a uniform sample never has a small or a large total.
    pub fn sample(&self, random: &mut Random) -> Vec<f64> {
        let squarings = if random.chance(0.3) { 1 + random.below(4) } else { 0 };
        let from_the_top = random.chance(0.3);
        let skew = |value: f64| (0..squarings).fold(value, |value, _| value * value);
        let draw = |axis: &Axis| match (axis.kind, random.unit()) {
            (AxisKind::Choice, unit) => axis.at(unit),
            (AxisKind::Share, unit) => skew(-libm::log(1.0 - unit) / 40.0),
            (_, unit) if from_the_top => axis.at(1.0 - skew(unit)),
            (_, unit) => axis.at(skew(unit)),
        };
        let mut point: Vec<f64> = self.axes.iter().map(draw).collect();
        self.repair(&mut point);
        point
    }

    /// A sample whose reals that span decades share a random order of magnitude, roughly.
    pub fn sample_by_decades(&self, random: &mut Random) -> Vec<f64> {
        let (mut point, level) = (self.sample(random), random.unit());
        for (value, axis) in point.iter_mut().zip(&self.axes) {
            let Some(offset) = axis.log_offset() else { continue };
            let [low, high] = [axis.low, axis.high].map(|end| libm::log(end + offset));
            let share = 0.7 * level + 0.3 * random.unit();
            *value = libm::exp(low + share * (high - low)) - offset;
        }
        point
    }

    pub fn samples(&self, count: usize, random: &mut Random) -> Vec<Vec<f64>> {
        (0..count).map(|_| self.sample(random)).collect()
    }

    /// Whether two points agree on every discrete axis, and to six digits on the others.
    pub fn alike(&self, a: &[f64], b: &[f64]) -> bool {
        let near = |i: usize| {
            let span = self.axes[i].span();
            let magnitude = a[i].abs().clamp(1e-3 * span.min(1.0), span);
            (a[i] - b[i]).abs() <= 1e-6 * magnitude
        };
        self.discrete.iter().all(|&i| a[i] == b[i]) && self.continuous.iter().all(|&i| near(i))
    }
}
