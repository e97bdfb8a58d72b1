//! Which of two designs is better.

use super::problem::{Design, Gap, Score};

/// Objectives that differ by no more than this share are equal.
pub const ROUNDING: f64 = 1e-12;

pub fn same(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs().max(b.abs())
}

/// Lexicographic order. A tie within rounding passes to the next objective, if there is one.
pub fn precedes(a: &[f64], b: &[f64]) -> bool {
    let mut pairs = a.iter().zip(b);
    let last = pairs.next_back();
    pairs.find(|(a, b)| !same(**a, **b)).or(last).is_some_and(|(a, b)| a < b)
}

/// The least change in `value` that is worth more search. An availability's digits are in its
/// distance from 1.
pub fn noticeable(value: f64) -> f64 {
    let size = value.abs();
    1e-9 * size.min((size - 1.0).abs()) + 4.0 * f64::EPSILON * size
}

impl Gap {
    /// The share of its bound by which `excess` misses. The logarithm keeps a requirement that is
    /// missed a millionfold from hiding the others.
    pub(super) fn miss(&self, excess: f64) -> f64 {
        let scale = if self.size > 0.0 && self.size.is_finite() { self.size } else { 1.0 };
        libm::log1p((excess.abs() / scale).min(f64::MAX)).max(f64::MIN_POSITIVE)
    }
}

impl Score {
    /// Zero exactly when the design is feasible, and infinite when it is impossible.
    pub(super) fn violation(&self) -> f64 {
        if self.impossible {
            return f64::INFINITY;
        }
        let missed = self.gaps.iter().filter(|gap| !gap.holds);
        missed.fold(0.0, |total, gap| total + gap.miss(gap.excess))
    }
}

/// One objective to minimise, with upper limits on others.
#[derive(Clone, Default)]
pub struct Goal {
    pub objective: usize,
    pub caps: Vec<(usize, f64)>,
}

impl Goal {
    pub fn judge(&self, Design { point, mut score }: Design) -> Trial {
        if score.impossible {
            return Trial { point, score, value: f64::INFINITY, violation: f64::INFINITY, caps: 0 };
        }
        for &(objective, cap) in &self.caps {
            let value = score.objectives[objective];
            let (excess, holds) = (value - cap, value <= cap || same(value, cap));
            score.gaps.push(Gap {
                requirement: 0,
                excess,
                size: cap.abs(),
                holds,
                equality: false,
            });
        }
        let (value, violation) = (score.objectives[self.objective], score.violation());
        Trial { point, score, value, violation, caps: self.caps.len() }
    }
}

/// A design as one goal sees it: the goal's caps follow the problem's own gaps.
#[derive(Clone)]
pub struct Trial {
    pub point: Vec<f64>,
    pub score: Score,
    pub value: f64,
    pub violation: f64,
    caps: usize,
}

impl Trial {
    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.violation.total_cmp(&other.violation).then(self.value.total_cmp(&other.value))
    }

    pub fn beats(&self, other: &Self) -> bool {
        (self.violation, self.value) < (other.violation, other.value)
    }

    pub fn clearly_beats(&self, other: &Self) -> bool {
        if other.is_feasible() {
            self.is_feasible() && self.value < other.value - noticeable(other.value)
        } else {
            self.is_feasible() || self.violation < other.violation * (1.0 - 1e-6)
        }
    }

    /// Whether the gaps of the two can be compared one by one.
    pub fn matches(&self, other: &Self) -> bool {
        !self.score.impossible && self.score.gaps.len() == other.score.gaps.len()
    }

    pub fn keep_better(&mut self, other: Self) {
        if other.beats(self) {
            *self = other;
        }
    }

    pub fn into_design(mut self) -> Design {
        self.score.gaps.truncate(self.score.gaps.len() - self.caps);
        Design { point: self.point, score: self.score }
    }
}
