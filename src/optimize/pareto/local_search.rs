//! Pareto local search: it starts from each design of a front, to push it forward and fill its holes.

use rustc_hash::FxHashSet;

use super::epsilon_constraint::best_within;
use crate::optimize::continuous::Accuracy;
use crate::optimize::discrete::{Linkage, applied, steps, swaps};
use crate::optimize::framework::{Design, Goal, OrHalt, ROUNDING, Search, fingerprint};
use crate::optimize::global::improve;

/// Improves each of `count` designs on one objective, at no loss on the others.
pub fn polish(search: &mut Search, count: usize, budget: u64) -> OrHalt {
    let designs = search.findings.front.spread(count);
    let (mut linkage, end) = (Linkage::default(), search.effort().saturating_add(budget));
    for (done, design) in designs.iter().enumerate() {
        search.allow(end.saturating_sub(search.effort()) / (designs.len() - done) as u64);
        let mut design = design.clone();
        for objective in (0..search.objectives).rev() {
            let mut caps: Vec<_> = design.score.objectives.iter().copied().enumerate().collect();
            caps.remove(objective);
            search.aim(Goal { objective, caps });
            let start = search.judge(design);
            design = improve(search, &mut linkage, start, Accuracy::Rough)?.into_design();
        }
        search.findings.front.offer(design);
    }
    Ok(())
}

/// In a finite space, searches around every design of the front, and around those that this adds.
pub fn complete(search: &mut Search, budget: u64) -> OrHalt {
    let mut linkage = Linkage::default();
    search.allow(budget / 3);
    visit_all(search, try_neighbours)?;
    search.allow(budget - budget / 3);
    visit_all(search, |search, design| find_next(search, &mut linkage, design))
}

fn visit_all(search: &mut Search, mut visit: impl FnMut(&mut Search, &Design) -> OrHalt) -> OrHalt {
    let mut visited = FxHashSet::default();
    while !search.is_spent() {
        let front = search.findings.front.designs().iter();
        let mut open: Vec<_> =
            front.filter(|design| !visited.contains(&fingerprint(&design.point))).collect();
        if open.is_empty() {
            break;
        }
        let count = 1 + open.len() / 4;
        search.random.choose(&mut open, count);
        for design in open.into_iter().cloned().collect::<Vec<_>>() {
            if !search.is_spent() {
                visited.insert(fingerprint(&design.point));
                visit(search, &design)?;
            }
        }
    }
    Ok(())
}

fn try_neighbours(search: &mut Search, design: &Design) -> OrHalt {
    let (space, point) = (search.space, &design.point);
    let mut moves = steps(space, &mut search.random, point, &space.discrete, 0.0);
    search.random.choose(&mut moves, 200);
    moves.extend(swaps(space, &mut search.random, point, &moves, 100));
    search.designs(moves.iter().map(|change| applied(point, change)).collect()).map(drop)
}

/// Looks for the best design that is strictly better than this one on the second objective.
fn find_next(search: &mut Search, linkage: &mut Linkage, design: &Design) -> OrHalt {
    let mut caps: Vec<_> = design.score.objectives.iter().copied().enumerate().skip(1).collect();
    caps[0].1 = (caps[0].1 - 4.0 * ROUNDING * caps[0].1.abs()).next_down();
    let start = best_within(search.findings.front.sifted(), &caps).unwrap_or(design).clone();
    search.aim(Goal { objective: 0, caps });
    let start = search.judge(start);
    improve(search, linkage, start, Accuracy::Rough).map(drop)
}
