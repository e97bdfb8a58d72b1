//! Feasibility restoration: Newton steps from a design to the nearest one that is feasible.
//!
//! Each step is the shortest d with c + ∇cᵀd ≤ 0, or = 0 for an equality. The gradients are kept for
//! as long as each step cuts the violation tenfold. It assumes constraints that are smooth nearby.
//!
//! J. Nocedal and S. J. Wright, Numerical Optimization, 2nd edition, Springer, 2006.

use nalgebra::{DMatrix, DVector};

use super::finite_differences::{Gradients, Subspace};
use super::quadratic_program::{self, Solution};
use crate::optimize::framework::{Candidate, OrHalt, Search};

/// A step shorter than this, in the subspace's units, only corrects rounding.
const TINY_STEP: f64 = 1e-11;

/// Solves for a step that mends the constraints or, if their straight lines allow no such step, a share
/// of each. Also gives that share.
pub fn relaxed_step(
    subspace: &Subspace,
    at: &Candidate,
    gradients: &Gradients,
    excesses: &[f64],
    root: &DMatrix<f64>,
    slope: &DVector<f64>,
) -> Option<(Solution, f64)> {
    [1.0, 0.5, 0.1, 0.01, 0.0].into_iter().find_map(|share| {
        let mut rows = subspace.linearize(at, gradients, excesses);
        for row in &mut rows[..excesses.len()] {
            if row.equality || row.limit < 0.0 {
                row.limit *= share;
            }
        }
        Some((quadratic_program::minimize(root, slope, &rows)?, share))
    })
}

pub fn project(search: &mut Search, subspace: &Subspace, start: Candidate) -> OrHalt<Candidate> {
    if start.is_feasible() || start.score.impossible {
        return Ok(start);
    }
    let size = subspace.size();
    let (identity, level) = (DMatrix::identity(size, size), DVector::zeros(size));
    let mut gradients = subspace.gradients(search, &start)?;
    let (mut best, mut at) = (start.clone(), start);
    // How far inside the inequalities to aim. It grows while rounding keeps a design outside.
    let mut margin = 0.0;
    let mut refreshes = 0;
    for _ in 0..80 {
        let constraints = at.score.constraints.iter().zip(gradients.constraints.column_iter());
        let aims: Vec<_> = constraints
            .map(|(constraint, slope)| {
                constraint.excess + if constraint.equality { 0.0 } else { margin * slope.amax() }
            })
            .collect();
        let Some((Solution { step, .. }, _)) =
            relaxed_step(subspace, &at, &gradients, &aims, &identity, &level)
        else {
            break;
        };
        let next = if step.amax() < TINY_STEP {
            let misses = |equality| {
                at.score
                    .constraints
                    .iter()
                    .any(|constraint| !constraint.holds && constraint.equality == equality)
            };
            if misses(false) {
                margin = (4.0 * margin).max(1e-16);
            }
            let mut point = subspace.moved(&at.point, &step);
            if misses(true) && step.amax() < 1e-15 {
                // An equality with zero holds only where the rounding happens to cancel.
                let nudge = DVector::from_fn(size, |_, _| 1e-13 * search.random.signed());
                point = subspace.moved(
                    &point,
                    &if best.beats(&at) || point == at.point { nudge } else { level.clone() },
                );
            }
            Some(search.evaluate(point)?).filter(|next| next.matches(&at))
        } else {
            shortened(search, subspace, &at, step)?
        };
        let Some(next) = next else { break };
        let is_slow = next.violation > 0.1 * at.violation
            && subspace.step_between(&at.point, &next.point).amax() > TINY_STEP;
        at = next;
        best.keep_better(at.clone());
        if at.is_feasible() || margin > TINY_STEP || (is_slow && refreshes >= 12) {
            break;
        }
        if is_slow {
            refreshes += 1;
            gradients = subspace.gradients(search, &at)?;
        }
    }
    Ok(best)
}

/// The first of the step, its third, its ninth and so on that lessens the violation.
fn shortened(
    search: &mut Search,
    subspace: &Subspace,
    at: &Candidate,
    mut step: DVector<f64>,
) -> OrHalt<Option<Candidate>> {
    for _ in 0..6 {
        let candidate = search.evaluate(subspace.moved(&at.point, &step))?;
        if candidate.matches(at) && candidate.violation < at.violation {
            return Ok(Some(candidate));
        }
        step /= 3.0;
    }
    Ok(None)
}
