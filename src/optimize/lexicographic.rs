//! Several objectives in order of rank: each is minimised while those before it are held.

use super::order::{Goal, noticeable};
use super::problem::Design;
use super::search::{Search, Step};

/// How often the ranking starts over when a later stage improves on the first objective.
const RETRIES: usize = 2;

/// The best feasible design by the objectives in `order`, within `caps`. `minimize` searches for
/// the present goal, from a start if there is one.
pub fn best_in_order(
    search: &mut Search,
    order: &[usize],
    caps: &[(usize, f64)],
    mut start: Option<Design>,
    mut minimize: impl FnMut(&mut Search, Option<Design>) -> Step,
) -> Step<Option<Design>> {
    let mut caps = caps.to_vec();
    for &objective in order {
        search.aim(Goal { objective, caps: caps.clone() });
        minimize(search, start.take())?;
        let Some(leader) = search.leader().filter(|leader| leader.is_feasible()) else {
            return Ok(None);
        };
        caps.retain(|&(capped, _)| capped != objective);
        caps.push((objective, leader.value));
        start = Some(leader.clone().into_design());
    }
    Ok(start)
}

/// Leaves the best design by all the objectives, in their own order, in the search's record.
pub fn solve(
    search: &mut Search,
    mut minimize: impl FnMut(&mut Search, Option<Design>) -> Step,
) -> Step {
    let order: Vec<_> = (0..search.objectives).collect();
    for _ in 0..=RETRIES {
        let start = search.record.best.clone();
        let found = best_in_order(search, &order, &[], start, &mut minimize)?;
        let (Some(found), Some(best)) = (found, &search.record.best) else { break };
        // Real variables are not tuned to the last digit, so a gain there is no reason to give up
        // a better value of a later objective.
        let mut pairs = found.score.objectives.iter().zip(&best.score.objectives);
        let differing = pairs.find(|(a, b)| (*a - *b).abs() > noticeable(**a));
        if differing.is_none_or(|(found, best)| found < best) {
            if !search.space.is_finite() {
                search.record.best = Some(found);
            }
            break;
        }
    }
    Ok(())
}
