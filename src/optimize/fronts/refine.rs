//! Local searches that push a front forward and fill its holes.

use rustc_hash::FxHashSet;

use super::epsilon::best_within;
use crate::optimize::global::improve;
use crate::optimize::lattice::{Links, applied, steps, swaps};
use crate::optimize::local::Care;
use crate::optimize::memory::fingerprint;
use crate::optimize::order::{Goal, ROUNDING};
use crate::optimize::problem::Design;
use crate::optimize::search::{Search, Step};

/// Improves each of `count` designs on one objective, at no loss on the others.
pub fn polish(search: &mut Search, count: usize, budget: u64) -> Step {
    let designs = search.record.front.spread(count);
    let (mut links, end) = (Links::default(), search.effort().saturating_add(budget));
    for (done, design) in designs.iter().enumerate() {
        search.allow(end.saturating_sub(search.effort()) / (designs.len() - done) as u64);
        let mut design = design.clone();
        for objective in (0..search.objectives).rev() {
            let mut caps: Vec<_> = design.score.objectives.iter().copied().enumerate().collect();
            caps.remove(objective);
            search.aim(Goal { objective, caps });
            let start = search.judge(design);
            design = improve(search, &mut links, start, Care::Quick)?.into_design();
        }
        search.record.front.offer(design);
    }
    Ok(())
}

/// In a finite space, searches around every design of the front, and around those that this adds.
pub fn complete(search: &mut Search, budget: u64) -> Step {
    let mut links = Links::default();
    search.allow(budget / 3);
    visit_all(search, try_neighbours)?;
    search.allow(budget - budget / 3);
    visit_all(search, |search, design| find_next(search, &mut links, design))
}

fn visit_all(search: &mut Search, mut visit: impl FnMut(&mut Search, &Design) -> Step) -> Step {
    let mut visited = FxHashSet::default();
    while !search.is_spent() {
        let front = search.record.front.designs().iter();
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

fn try_neighbours(search: &mut Search, design: &Design) -> Step {
    let (space, point) = (search.space, &design.point);
    let mut moves = steps(space, &mut search.random, point, &space.discrete, 0.0);
    search.random.choose(&mut moves, 200);
    moves.extend(swaps(space, &mut search.random, point, &moves, 100));
    search.designs(moves.iter().map(|change| applied(point, change)).collect()).map(drop)
}

/// Looks for the best design that is strictly better than this one on the second objective.
fn find_next(search: &mut Search, links: &mut Links, design: &Design) -> Step {
    let mut caps: Vec<_> = design.score.objectives.iter().copied().enumerate().skip(1).collect();
    caps[0].1 = (caps[0].1 - 4.0 * ROUNDING * caps[0].1.abs()).next_down();
    let start = best_within(search.record.front.sifted(), &caps).unwrap_or(design).clone();
    search.aim(Goal { objective: 0, caps });
    let start = search.judge(start);
    improve(search, links, start, Care::Quick).map(drop)
}
