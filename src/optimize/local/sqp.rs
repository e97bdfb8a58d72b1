//! Sequential quadratic programming, with damped BFGS updates and an exact penalty as the merit.

use nalgebra::{DMatrix, DVector};

use super::patch::{Patch, Slopes};
use super::quadratic::{self, Solution};
use super::restore::{self, relaxed_step};
use crate::optimize::order::{Trial, noticeable};
use crate::optimize::problem::Gap;
use crate::optimize::search::{Search, Step};

/// The length of a step taken with no knowledge of curvature, in the patch's units.
const FIRST_STEP: f64 = 0.1;

pub fn minimize(
    search: &mut Search,
    patch: &Patch,
    start: Trial,
    iterations: usize,
) -> Step<Trial> {
    if start.score.impossible || search.is_spent() {
        return Ok(start);
    }
    let mut slopes = patch.slopes(search, &start)?;
    let steepest = slopes.value.amax();
    let mut walk = Walk {
        patch,
        value_scale: if steepest.is_normal() { steepest } else { start.value.abs().max(1e-100) },
        curvature: DMatrix::identity(patch.size(), patch.size()) / FIRST_STEP,
        weights: vec![0.0; start.score.gaps.len()],
        at: start.clone(),
    };
    let (mut best, mut idle) = (start, 0);
    for _ in 0..iterations {
        let Some((next, multipliers, gain)) = walk.advance(search, &slopes)? else { break };
        idle = if gain > 1e-3 * noticeable(next.value) { 0 } else { idle + 1 };
        let last = std::mem::replace(&mut walk.at, next);
        best.keep_better(walk.at.clone());
        if idle >= 2 || search.is_spent() {
            break;
        }
        let earlier = std::mem::replace(&mut slopes, patch.slopes(search, &walk.at)?);
        let change = (&slopes.value - earlier.value) / walk.value_scale
            + (&slopes.gaps - earlier.gaps) * multipliers;
        walk.learn(&patch.step_between(&last.point, &walk.at.point), change);
    }
    best.keep_better(restore::project(search, patch, walk.at)?);
    Ok(best)
}

struct Walk<'a> {
    patch: &'a Patch<'a>,
    at: Trial,
    value_scale: f64,
    curvature: DMatrix<f64>,
    /// The merit's price for each unit by which a gap is missed.
    weights: Vec<f64>,
}

impl Walk<'_> {
    /// The next design, the gaps' multipliers, and the gain in merit in the objective's units.
    fn advance(
        &mut self,
        search: &mut Search,
        slopes: &Slopes,
    ) -> Step<Option<(Trial, DVector<f64>, f64)>> {
        let slope = &slopes.value / self.value_scale;
        let Some(root) = quadratic::inverse_root(&self.curvature) else { return Ok(None) };
        let excesses: Vec<_> = self.at.score.gaps.iter().map(|gap| gap.excess).collect();
        let solve =
            |excesses: &[f64]| relaxed_step(self.patch, &self.at, slopes, excesses, &root, &slope);
        let Some((Solution { step, mut multipliers }, mended)) = solve(&excesses) else {
            return Ok(None);
        };
        multipliers.truncate(excesses.len());
        for (weight, multiplier) in self.weights.iter_mut().zip(&multipliers) {
            let needed = 1.5 * multiplier.abs();
            *weight = needed.max(0.5 * (*weight + needed));
        }
        let descent = slope.dot(&step) - mended * self.penalty(&self.at);
        if descent >= 0.0 || descent.is_nan() {
            return Ok(None);
        }
        let mut length = 1.0;
        for attempt in 0..16 {
            let point = self.patch.moved(&self.at.point, &(&step * length));
            if point == self.at.point {
                break;
            }
            let mut trial = search.trial(point)?;
            let mut rise = self.rise(&trial, slopes);
            let enough = 1e-4 * length * descent;
            if attempt == 0 && rise > enough && rise.is_finite() && self.penalty(&trial) > 0.0 {
                // A curved boundary spoils a good step. Aim again, allowing for the curve.
                let straight = slopes.gaps.tr_mul(&step);
                let gaps = trial.score.gaps.iter().zip(&straight);
                let bent: Vec<_> = gaps.map(|(gap, straight)| gap.excess - straight).collect();
                if let Some((second, _)) = solve(&bent) {
                    let corrected = search.trial(self.patch.moved(&self.at.point, &second.step))?;
                    if self.rise(&corrected, slopes) <= enough {
                        (rise, trial) = (self.rise(&corrected, slopes), corrected);
                    }
                }
            }
            if rise <= enough {
                return Ok(Some((trial, multipliers.into(), -rise * self.value_scale)));
            }
            let parabola = 0.5 * length * descent / (length * descent - rise);
            length *= if rise.is_finite() { parabola.clamp(0.1, 0.5) } else { 0.4 };
        }
        Ok(None)
    }

    fn penalty(&self, trial: &Trial) -> f64 {
        let priced =
            trial.score.gaps.iter().zip(&self.weights).filter(|(_, weight)| **weight > 0.0);
        priced.map(|(gap, weight)| weight * shortfall(gap)).sum()
    }

    /// The change of merit. A gap with no slope has no price, so it may simply not get worse.
    fn rise(&self, trial: &Trial, slopes: &Slopes) -> f64 {
        let pairs = trial.score.gaps.iter().zip(&self.at.score.gaps);
        let hits_wall = pairs.zip(slopes.gaps.column_iter()).any(|((new, old), slope)| {
            let is_blind = !new.excess.is_finite() || slope.iter().all(|&slope| slope == 0.0);
            !new.holds && (old.holds || shortfall(new) > shortfall(old)) && is_blind
        });
        if hits_wall || !trial.matches(&self.at) {
            return f64::INFINITY;
        }
        (trial.value - self.at.value) / self.value_scale + self.penalty(trial)
            - self.penalty(&self.at)
    }

    /// Powell's damping keeps the curvature positive definite.
    fn learn(&mut self, step: &DVector<f64>, mut change: DVector<f64>) {
        let expected = &self.curvature * step;
        let (assumed, seen) = (expected.dot(step), change.dot(step));
        if seen < 0.2 * assumed {
            let share = 0.8 * assumed / (assumed - seen);
            change = change * share + &expected * (1.0 - share);
        }
        let seen = change.dot(step);
        if assumed.is_normal() && seen.is_normal() {
            self.curvature.ger(1.0 / seen, &change, &change, 1.0);
            self.curvature.ger(-1.0 / assumed, &expected, &expected, 1.0);
        }
    }
}

fn shortfall(gap: &Gap) -> f64 {
    if gap.equality { gap.excess.abs() } else { gap.excess.max(0.0) }
}
