//! A mean over a random demand from a sum's tails alone: an adaptive Riemann–Stieltjes sum.
//!
//! With F(x) the probability of not reaching x, and D the demand,
//!
//! ```text
//! unavailability = ∫ F(x) dP(D ≤ x),    expected deficit = ∫ F(x)·P(D > x) dx.
//! ```
//!
//! F never falls, so its values at the ends of an interval enclose the interval's part: the lower
//! and upper Darboux sums. Intervals are split until these agree. Between neighbouring totals of a
//! grid, or values of a discrete demand, nothing is left to enclose and the part is exact. Far
//! tails close at once, so a year of hourly loads costs only the hours that matter.

use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::tie::threshold_of;
use crate::kernel::up_down::{DOWN, NEITHER, UP, UpDown};

/// How many of the widest gaps are split first, at most, to learn the size of the result.
const MOST_FIRST_SPLITS: usize = 400;

/// The points at which F can be asked for, numbered from 0, and what lies between them.
pub enum Integrator<'a> {
    /// The values of a discrete demand, each with the probability up to it and past it.
    Values(Vec<(f64, UpDown)>),
    /// The probability of a demand, between multiples of `step` up to `last` times it.
    Demand { demand: &'a Demand, step: f64, last: i64 },
    /// Likewise, the part of a demand's mean that lies between them.
    Shortfall { demand: &'a Demand, step: f64, last: i64 },
}

/// What is known of the sum beforehand.
pub struct Outline {
    pub mean: f64,
    /// About how far one tilt reaches.
    pub spread: f64,
    /// Its tails at the lowest threshold.
    pub best: UpDown,
}

#[derive(Clone, Copy)]
struct Node {
    index: i64,
    tails: UpDown,
    /// The integrator's measure up to this point as `up`, and past it as `down`.
    measure: UpDown,
}

/// The result with each interval at its best end, and at its worst.
#[derive(Clone, Copy)]
pub struct Enclosure {
    pub best: UpDown,
    pub worst: UpDown,
    /// The distance between the two, which keeps its digits.
    pub gap: f64,
}

impl Enclosure {
    const ZERO: Self = Self { best: NEITHER, worst: NEITHER, gap: 0.0 };

    fn between(low: Node, high: Node) -> Self {
        let (a, b) = (low.measure, high.measure);
        let weight = if b.up < a.down { b.up - a.up } else { a.down - b.down }.max(0.0);
        let (best, worst) =
            (if low.index + 1 == high.index { high } else { low }.tails, high.tails);
        let rise = if worst.down < best.up { worst.down - best.down } else { best.up - worst.up };
        let part = |tails: UpDown| UpDown { up: weight * tails.up, down: weight * tails.down };
        Self { best: part(best), worst: part(worst), gap: weight * rise.abs() }
    }

    fn plus(mut self, other: Self) -> Self {
        self.best.add(1.0, other.best);
        self.worst.add(1.0, other.worst);
        Self { gap: self.gap + other.gap, ..self }
    }
}

impl Integrator<'_> {
    /// `atoms` are values with their probabilities, in any order.
    pub fn of_values(mut atoms: Vec<(f64, f64)>) -> Self {
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut values, mut up_to) = (Vec::<(f64, UpDown)>::new(), 0.0);
        let mut probabilities = Vec::new();
        for same in atoms.chunk_by(|a, b| a.0 == b.0) {
            probabilities.push(same.iter().map(|atom| atom.1).sum::<f64>());
            up_to += probabilities[values.len()];
            values.push((same[0].0, UpDown { up: up_to, down: 0.0 }));
        }
        let mut past = 0.0;
        for (value, probability) in values.iter_mut().zip(probabilities).rev() {
            value.1.down = past;
            past += probability;
        }
        Self::Values(values)
    }

    fn last(&self) -> i64 {
        match self {
            Self::Values(values) => values.len() as i64 - 1,
            Self::Demand { last, .. } | Self::Shortfall { last, .. } => *last,
        }
    }

    fn threshold(&self, index: i64) -> f64 {
        match self {
            Self::Values(values) => threshold_of(values[index as usize].0),
            Self::Demand { step, .. } | Self::Shortfall { step, .. } => (index as f64 - 0.5) * step,
        }
    }

    fn index_near(&self, value: f64) -> i64 {
        match self {
            Self::Values(values) => values.partition_point(|own| own.0 < value) as i64,
            Self::Demand { step, .. } | Self::Shortfall { step, .. } => (value / step) as i64,
        }
    }

    /// Also for one index before the first, and one past the last.
    fn measure(&self, index: i64) -> UpDown {
        // A shortfall is only ever measured from above.
        let from_above = |down: f64| UpDown { up: f64::INFINITY, down };
        match *self {
            Self::Shortfall { last, .. } if index > last => from_above(0.0),
            Self::Shortfall { demand, step, .. } => {
                from_above(demand.shortfall(index.max(0) as f64 * step))
            }
            _ if index < 0 => DOWN,
            _ if index > self.last() => UP,
            Self::Values(ref values) => values[index as usize].1,
            Self::Demand { demand, step, .. } => demand.met_by(index as f64 * step),
        }
    }

    /// The first index from 0 to one past the last at which `holds` does, and goes on to.
    fn first_where(&self, holds: impl Fn(UpDown) -> bool) -> i64 {
        let (mut low, mut high) = (-1, self.last() + 1);
        while low + 1 < high {
            let middle = low.midpoint(high);
            *(if holds(self.measure(middle)) { &mut high } else { &mut low }) = middle;
        }
        high
    }

    /// The smaller side of a result, or for a shortfall the only one.
    pub fn size_of(&self, result: Enclosure) -> f64 {
        match self {
            Self::Shortfall { .. } => result.worst.down,
            Self::Values(_) | Self::Demand { .. } => result.worst.down.min(result.best.up),
        }
    }

    /// Splits until no interval's gap is above `share()` of the result. `tails` gives F at a
    /// threshold, and `report` is told what part is done.
    pub fn integrate(
        &self,
        outline: &Outline,
        tails: impl Fn(f64) -> Result<UpDown>,
        share: impl Fn() -> f64,
        report: impl Fn(f64),
    ) -> Result<Enclosure> {
        let node = |index: i64| {
            Ok(Node { index, tails: tails(self.threshold(index))?, measure: self.measure(index) })
        };
        let outside = |index, tails| Node { index, tails, measure: self.measure(index) };
        let first = self.first_where(|measure| measure.up > 0.0).min(self.last());
        let last = self.first_where(|measure| measure.down == 0.0).clamp(first, self.last());
        let start = node(self.index_near(outline.mean).clamp(first, last))?;
        let mut nodes = vec![outside(first - 1, outline.best), start, outside(last + 1, DOWN)];
        let mut whole = Enclosure::ZERO;
        for _ in 0..MOST_FIRST_SPLITS {
            let parts: Vec<_> = nodes.windows(2).map(|n| Enclosure::between(n[0], n[1])).collect();
            whole = parts.iter().fold(Enclosure::ZERO, |sum, part| sum.plus(*part));
            if whole.gap <= 0.5 * self.size_of(whole) {
                break;
            }
            let wider = |a: usize, b: usize| if parts[b].gap > parts[a].gap { b } else { a };
            let widest = (0..parts.len()).fold(0, wider);
            nodes.insert(widest + 1, node(self.split(nodes[widest], nodes[widest + 1], outline))?);
        }
        // From here on in order, so that each tilt is made once and need not be kept.
        let (size, mut sum) = (self.size_of(whole), Enclosure::ZERO);
        nodes.reverse();
        let mut low = nodes.pop().expect("there are at least three nodes");
        let mut steps = 0u64;
        while let Some(&high) = nodes.last() {
            let part = Enclosure::between(low, high);
            if part.gap > share() * size {
                nodes.push(node(self.split(low, high, outline))?);
            } else {
                (sum, low) = (sum.plus(part), high);
                nodes.pop();
            }
            steps += 1;
            if steps.is_multiple_of(1 << 14) {
                report((sum.worst.down / whole.worst.down).min(1.0));
            }
        }
        Ok(sum)
    }

    /// The middle, or if that is nearer, one tilt further from the mean than the inner end: a far
    /// tail is costly to compute, and mostly proves to be negligible without it.
    fn split(&self, low: Node, high: Node, outline: &Outline) -> i64 {
        let middle = low.index.midpoint(high.index);
        let further = |index: i64, direction: f64| {
            let from = self.threshold(index);
            let stride = outline.spread.max(0.25 * (from - outline.mean).abs());
            self.index_near(from + direction * stride)
        };
        let is_below = high.index <= self.last()
            && (low.index < 0 || self.threshold(middle.max(0)) <= outline.mean);
        let index = match is_below {
            true => further(high.index, -1.0).max(middle),
            false => further(low.index, 1.0).min(middle),
        };
        index.clamp(low.index + 1, high.index - 1)
    }
}
