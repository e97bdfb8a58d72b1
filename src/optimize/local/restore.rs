//! Newton steps from a design to the nearest one that is feasible.

use nalgebra::{DMatrix, DVector};

use super::patch::{Patch, Slopes};
use super::quadratic::{self, Solution};
use crate::optimize::order::Trial;
use crate::optimize::search::{Search, Step};

/// A step shorter than this, in the patch's units, only corrects rounding.
const TINY_STEP: f64 = 1e-11;

/// Solves for a step that mends the gaps or, if their straight lines allow no such step, a share
/// of each. Also gives that share.
pub fn relaxed_step(
    patch: &Patch,
    at: &Trial,
    slopes: &Slopes,
    excesses: &[f64],
    root: &DMatrix<f64>,
    slope: &DVector<f64>,
) -> Option<(Solution, f64)> {
    [1.0, 0.5, 0.1, 0.01, 0.0].into_iter().find_map(|share| {
        let mut constraints = patch.constraints(at, slopes, excesses);
        for constraint in &mut constraints[..excesses.len()] {
            if constraint.equality || constraint.limit < 0.0 {
                constraint.limit *= share;
            }
        }
        Some((quadratic::minimize(root, slope, &constraints)?, share))
    })
}

pub fn project(search: &mut Search, patch: &Patch, start: Trial) -> Step<Trial> {
    if start.is_feasible() || start.score.impossible {
        return Ok(start);
    }
    let size = patch.size();
    let (identity, level) = (DMatrix::identity(size, size), DVector::zeros(size));
    let mut slopes = patch.slopes(search, &start)?;
    let (mut best, mut at) = (start.clone(), start);
    // How far inside the inequalities to aim. It grows while rounding keeps a design outside.
    let mut margin = 0.0;
    let mut refreshes = 0;
    for _ in 0..80 {
        let gaps = at.score.gaps.iter().zip(slopes.gaps.column_iter());
        let aims: Vec<_> = gaps
            .map(|(gap, slope)| gap.excess + if gap.equality { 0.0 } else { margin * slope.amax() })
            .collect();
        let Some((Solution { step, .. }, _)) =
            relaxed_step(patch, &at, &slopes, &aims, &identity, &level)
        else {
            break;
        };
        let next = if step.amax() < TINY_STEP {
            let misses =
                |equality| at.score.gaps.iter().any(|gap| !gap.holds && gap.equality == equality);
            if misses(false) {
                margin = (4.0 * margin).max(1e-16);
            }
            let mut point = patch.moved(&at.point, &step);
            if misses(true) && step.amax() < 1e-15 {
                // An equality with zero holds only where the rounding happens to cancel.
                let nudge = DVector::from_fn(size, |_, _| 1e-13 * search.random.signed());
                point = patch.moved(
                    &point,
                    &if best.beats(&at) || point == at.point { nudge } else { level.clone() },
                );
            }
            Some(search.trial(point)?).filter(|next| next.matches(&at))
        } else {
            shortened(search, patch, &at, step)?
        };
        let Some(next) = next else { break };
        let is_slow = next.violation > 0.1 * at.violation
            && patch.step_between(&at.point, &next.point).amax() > TINY_STEP;
        at = next;
        best.keep_better(at.clone());
        if at.is_feasible() || margin > TINY_STEP || (is_slow && refreshes >= 12) {
            break;
        }
        if is_slow {
            refreshes += 1;
            slopes = patch.slopes(search, &at)?;
        }
    }
    Ok(best)
}

/// The first of the step, its third, its ninth and so on that lessens the violation.
fn shortened(
    search: &mut Search,
    patch: &Patch,
    at: &Trial,
    mut step: DVector<f64>,
) -> Step<Option<Trial>> {
    for _ in 0..6 {
        let trial = search.trial(patch.moved(&at.point, &step))?;
        if trial.matches(at) && trial.violation < at.violation {
            return Ok(Some(trial));
        }
        step /= 3.0;
    }
    Ok(None)
}
