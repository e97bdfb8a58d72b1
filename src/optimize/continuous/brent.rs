//! Brent's method on one real variable, extended to requirements.
//!
//! A bracket holds a design that beats those at its two ends. Each step tries the vertex of the
//! parabola through the three best designs or, where a requirement cuts the descent off, the secant
//! estimate of its boundary. If those steps do not halve, golden section takes over, so kinks and
//! jumps cost about 1.44 evaluations for each bit. It assumes one local optimum in the bracket.
//!
//! R. P. Brent, Algorithms for Minimization without Derivatives, Prentice-Hall, 1973.

use crate::optimize::framework::{Candidate, OrHalt, Search, noticeable};

/// (3 − √5) / 2.
const GOLDEN_SECTION: f64 = 0.381_966_011_250_105_2;

pub struct Bracket {
    axis: usize,
    pub best: Candidate,
    /// Below and above `best`. At an end of the domain, one is `best` itself.
    ends: [Candidate; 2],
    /// All the designs met, the latest last.
    met: Vec<Candidate>,
    first_width: f64,
    /// The lengths of the last two steps, the earlier first.
    steps: [f64; 2],
}

impl Bracket {
    pub fn new(axis: usize, [below, best, above]: [&Candidate; 3]) -> Self {
        let width = (above.point[axis] - below.point[axis]).min(f64::MAX);
        let mut met = vec![below.clone(), above.clone(), best.clone()];
        met.retain(|other| other.point != best.point);
        met.push(best.clone());
        let ends = [below.clone(), above.clone()];
        Self { axis, best: best.clone(), ends, met, first_width: width, steps: [2.0 * width; 2] }
    }

    /// Narrows it to a hundredth, which is enough to compare it with other brackets.
    pub fn narrow_roughly(&mut self, search: &mut Search) -> OrHalt {
        let before = self.best.violation;
        self.narrow(search, 0.005 * self.first_width, false)?;
        // An equality holds only at the very end, and only then can its roots be compared.
        let is_closing_in = self.best.violation < 0.5 * before;
        if !self.best.is_feasible() && is_closing_in { self.narrow_fully(search) } else { Ok(()) }
    }

    pub fn narrow_fully(&mut self, search: &mut Search) -> OrHalt {
        // Nearer than this to a smooth optimum, values differ by little more than rounding.
        self.narrow(search, (1e-6 * self.magnitude()).min(1e-4 * self.first_width), false)?;
        // At a kink, a jump or a boundary they still differ, and every digit counts.
        self.narrow(search, f64::EPSILON * self.magnitude(), true)
    }

    fn magnitude(&self) -> f64 {
        self.place(&self.best).abs().max(1e-6 * self.first_width)
    }

    fn place(&self, candidate: &Candidate) -> f64 {
        candidate.point[self.axis]
    }

    fn narrow(&mut self, search: &mut Search, tolerance: f64, ends_when_level: bool) -> OrHalt {
        while !search.is_spent() {
            let here = self.place(&self.best);
            let rooms = self.ends.each_ref().map(|end| self.place(end) - here);
            let is_open = |side: usize| {
                let may_end = ends_when_level || !self.best.is_feasible();
                rooms[side].abs() > 2.0 * tolerance
                    && !(may_end && self.is_level_with(&self.ends[side]))
            };
            let open = (0..2).filter(|&side| is_open(side)).map(|side| rooms[side]);
            let Some(room) = open.max_by(|a, b| a.abs().total_cmp(&b.abs())) else { break };
            let mut point = self.best.point.clone();
            point[self.axis] = self.next_place(room, tolerance);
            self.insert(search.evaluate(point)?);
        }
        Ok(())
    }

    fn is_level_with(&self, end: &Candidate) -> bool {
        if !self.best.is_feasible() {
            // Two ends of an equal violation may still have a root between them.
            return end.violation <= 1.001 * self.best.violation && self.boundary().is_none();
        }
        let share = if end.is_feasible() { 0.1 } else { 1e-3 };
        (end.value - self.best.value).abs() <= share * noticeable(self.best.value)
    }

    /// `room` leads from the best design to the farther end that is still to be narrowed.
    fn next_place(&mut self, room: f64, tolerance: f64) -> f64 {
        let here = self.place(&self.best);
        let [low, high] = self.ends.each_ref().map(|end| self.place(end));
        let latest = self.met.last().map_or(here, |latest| self.place(latest));
        let guess = self.boundary().or_else(|| self.vertex());
        // A guess beyond an end of the domain says that the optimum is that end.
        let guess =
            guess.map(|at| if here == low || here == high { at.clamp(low, high) } else { at });
        let step_to = |at: f64| (at - latest).abs().min((at - here).abs());
        let converges = |at: &f64| (low..=high).contains(at) && step_to(*at) < 0.5 * self.steps[0];
        let Some(guess) = guess.filter(converges) else {
            self.steps = [self.steps[1], room.abs()];
            return here + (GOLDEN_SECTION * room.abs()).max(tolerance).copysign(room);
        };
        let shortest = if step_to(guess) < tolerance { 0.0 } else { step_to(guess) };
        self.steps = [self.steps[1], shortest];
        let inside = guess.max((low + tolerance).min(here)).min((high - tolerance).max(here));
        if (inside - here).abs() < tolerance { here + tolerance.copysign(room) } else { inside }
    }

    /// The secant estimate of where a requirement changes sides, if that is where the optimum is.
    fn boundary(&self) -> Option<f64> {
        let best = &self.best;
        let tempting =
            |end: &&Candidate| end.matches(best) && (!best.is_feasible() || end.value < best.value);
        let j = self.ends.iter().filter(tempting).find_map(|end| {
            let mut pairs = best.score.constraints.iter().zip(&end.score.constraints);
            pairs.position(|(a, b)| !(a.holds && b.holds) && (a.excess > 0.0) != (b.excess > 0.0))
        })?;
        let comparable = self.met.iter().filter(|other| other.matches(best));
        let mut known: Vec<_> = comparable
            .map(|other| (self.place(other), other.score.constraints[j].excess))
            .collect();
        known.reverse();
        known.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let [(x0, y0), (x1, y1), ..] = known[..] else { return None };
        Some(x0 - y0 * (x1 - x0) / (y1 - y0)).filter(|at| at.is_finite())
    }

    /// The lowest point of the parabola through the three best designs: in the objective if the
    /// best is feasible, and otherwise in the violation.
    fn vertex(&self) -> Option<f64> {
        let is_feasible = self.best.is_feasible();
        let height = |it: &Candidate| if is_feasible { it.value } else { it.violation };
        let mut ranked: Vec<_> = self.met.iter().collect();
        ranked.sort_by(|a, b| a.order(b));
        let [a, b, c, ..] = ranked[..] else { return None };
        let [(x0, y0), (x1, y1), (x2, y2)] = [a, b, c].map(|it| (self.place(it), height(it)));
        let slope = (y1 - y0) / (x1 - x0);
        let curvature = ((y2 - y0) / (x2 - x0) - slope) / (x2 - x1);
        let at = match curvature > 0.0 {
            true => 0.5 * (x0 + x1 - slope / curvature),
            false => f64::MAX.copysign(-slope),
        };
        (slope.is_finite() && curvature.is_finite() && !at.is_nan()).then_some(at)
    }

    fn insert(&mut self, candidate: Candidate) {
        let side = usize::from(self.place(&candidate) > self.place(&self.best));
        self.met.push(candidate.clone());
        if candidate.beats(&self.best) {
            self.ends[1 - side] = std::mem::replace(&mut self.best, candidate);
        } else {
            self.ends[side] = candidate;
        }
    }
}
