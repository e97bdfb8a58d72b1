//! Lexicographic optimisation: each objective is minimised in turn, with those before it capped at
//! their best.

use crate::optimize::framework::{Design, Goal, OrHalt, Search, noticeable};

/// How often the ranking starts over when a later stage improves on the first objective.
const RETRIES: usize = 2;

/// The best feasible design by the objectives in `order`, within `caps`. `minimize` searches for
/// the present goal, from a start if there is one.
pub fn best_in_order(
    search: &mut Search,
    order: &[usize],
    caps: &[(usize, f64)],
    mut start: Option<Design>,
    mut minimize: impl FnMut(&mut Search, Option<Design>) -> OrHalt,
) -> OrHalt<Option<Design>> {
    let mut caps = caps.to_vec();
    for &objective in order {
        search.aim(Goal { objective, caps: caps.clone() });
        minimize(search, start.take())?;
        let Some(incumbent) = search.incumbent().filter(|incumbent| incumbent.is_feasible()) else {
            return Ok(None);
        };
        caps.retain(|&(capped, _)| capped != objective);
        caps.push((objective, incumbent.value));
        start = Some(incumbent.clone().into_design());
    }
    Ok(start)
}

/// Leaves the best design by all the objectives, in their own order, in the search's findings.
pub fn solve(
    search: &mut Search,
    mut minimize: impl FnMut(&mut Search, Option<Design>) -> OrHalt,
) -> OrHalt {
    let order: Vec<_> = (0..search.objectives).collect();
    for _ in 0..=RETRIES {
        let start = search.findings.best.clone();
        let found = best_in_order(search, &order, &[], start, &mut minimize)?;
        let (Some(found), Some(best)) = (found, &search.findings.best) else { break };
        // Real variables are not tuned to the last digit, so a gain there is no reason to give up
        // a better value of a later objective.
        let mut pairs = found.score.objectives.iter().zip(&best.score.objectives);
        let differing = pairs.find(|(a, b)| (*a - *b).abs() > noticeable(**a));
        if differing.is_none_or(|(found, best)| found < best) {
            if !search.space.is_finite() {
                search.findings.best = Some(found);
            }
            break;
        }
    }
    Ok(())
}
