//! Which of two designs is better, by Deb's feasibility rules.
//!
//! A feasible design beats an infeasible one. Two feasible ones go by the objective, and two
//! infeasible ones by their violation, Σ ln(1 + excess / |bound|) over the constraints missed.
//!
//! K. Deb, "An efficient constraint handling method for genetic algorithms", Computer Methods in
//! Applied Mechanics and Engineering 186, 2000.

use super::problem::{ConstraintValue, Design, Score};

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

impl ConstraintValue {
    /// The share of its bound by which `excess` misses. The logarithm keeps a requirement that is
    /// missed a millionfold from hiding the others.
    pub(in crate::optimize) fn miss(&self, excess: f64) -> f64 {
        let scale = if self.size > 0.0 && self.size.is_finite() { self.size } else { 1.0 };
        libm::log1p((excess.abs() / scale).min(f64::MAX)).max(f64::MIN_POSITIVE)
    }
}

impl Score {
    /// Zero exactly when the design is feasible, and infinite when it is impossible.
    pub(in crate::optimize) fn violation(&self) -> f64 {
        if self.impossible {
            return f64::INFINITY;
        }
        let missed = self.constraints.iter().filter(|constraint| !constraint.holds);
        missed.fold(0.0, |total, constraint| total + constraint.miss(constraint.excess))
    }
}

/// A design's violation and its objective. The smaller pair is the better.
pub type Standing = (f64, f64);

/// One objective to minimise, with upper limits on others.
#[derive(Clone, Default)]
pub struct Goal {
    pub objective: usize,
    pub caps: Vec<(usize, f64)>,
}

impl Goal {
    pub fn judge(&self, Design { point, mut score }: Design) -> Candidate {
        if score.impossible {
            return Candidate {
                point,
                score,
                value: f64::INFINITY,
                violation: f64::INFINITY,
                caps: 0,
            };
        }
        let caps: Vec<_> = self.cap_values(&score).collect();
        score.constraints.extend(caps);
        let (value, violation) = (score.objectives[self.objective], score.violation());
        Candidate { point, score, value, violation, caps: self.caps.len() }
    }

    /// The best standing that a design with this partial score could have.
    pub fn at_best(&self, score: &Score) -> Standing {
        let missed = self.cap_values(score).filter(|cap| !cap.holds);
        let violation = missed.fold(score.violation(), |total, cap| total + cap.miss(cap.excess));
        (violation, score.objectives[self.objective])
    }

    fn cap_values(&self, score: &Score) -> impl Iterator<Item = ConstraintValue> {
        self.caps.iter().map(|&(objective, cap)| {
            let value = score.objectives[objective];
            let (excess, holds) = (value - cap, value <= cap || same(value, cap));
            ConstraintValue { requirement: 0, excess, size: cap.abs(), holds, equality: false }
        })
    }
}

/// A design as one goal sees it: the goal's caps follow the problem's own constraints.
#[derive(Clone)]
pub struct Candidate {
    pub point: Vec<f64>,
    pub score: Score,
    pub value: f64,
    pub violation: f64,
    caps: usize,
}

impl Candidate {
    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.violation.total_cmp(&other.violation).then(self.value.total_cmp(&other.value))
    }

    pub fn standing(&self) -> Standing {
        (self.violation, self.value)
    }

    pub fn beats(&self, other: &Self) -> bool {
        self.standing() < other.standing()
    }

    pub fn clearly_beats(&self, other: &Self) -> bool {
        if other.is_feasible() {
            self.is_feasible() && self.value < other.value - noticeable(other.value)
        } else {
            self.is_feasible() || self.violation < other.violation * (1.0 - 1e-6)
        }
    }

    /// Whether the constraints of the two can be compared one by one.
    pub fn matches(&self, other: &Self) -> bool {
        !self.score.impossible && self.score.constraints.len() == other.score.constraints.len()
    }

    pub fn keep_better(&mut self, other: Self) {
        if other.beats(self) {
            *self = other;
        }
    }

    pub fn into_design(mut self) -> Design {
        self.score.constraints.truncate(self.score.constraints.len() - self.caps);
        Design { point: self.point, score: self.score }
    }
}
