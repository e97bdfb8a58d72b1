//! Local search over integers and choices.
//!
//! Under tight requirements a better design is often many steps away: more here, paid for by less
//! there and there. So the variables are split into small groups that interact, changes to each
//! group are measured alone, and their sums predict which combinations are worth evaluating.

mod beam_search;
mod elites;
mod greedy_repair;
mod lagrangian_relaxation;
mod linkage;
mod moves;
mod neighbourhood;

pub use linkage::Linkage;
pub use moves::{applied, steps, swaps};

use crate::optimize::framework::{AxisKind, Candidate, OrHalt, Search};
use greedy_repair::repair;
use lagrangian_relaxation::LagrangianRelaxation;
use moves::{Move, stride};
use neighbourhood::Neighbourhood;

/// How many times each group's most promising changes are taken further, and how many of them.
const DEPTH: usize = 3;
const BREADTH: usize = 2;
/// Swaps tried without the model's advice, when that has failed.
const SWAPS: usize = 400;
/// Large integers move by this share of their size at first, and by less when that fails.
const COARSEST: f64 = 1.0 / 8.0;
/// Far from any good design, groups are hard to see and matter little. They are first sought at
/// this step of a descent, or sooner if it stalls.
const STEPS_BEFORE_LINKAGE: usize = 5;

/// Moves to better designs for as long as it finds any. The reals stay as they are.
pub fn descend(search: &mut Search, linkage: &mut Linkage, start: Candidate) -> OrHalt<Candidate> {
    if start.score.impossible {
        return Ok(start);
    }
    let mut base = repair(search, linkage, start)?;
    let mut coarseness = COARSEST;
    for step in 1.. {
        if search.is_spent() {
            break;
        }
        if step == STEPS_BEFORE_LINKAGE {
            linkage.update(search, &base)?;
        }
        let mut found = explore(search, linkage, &base, coarseness, 0)?;
        if !found.clearly_beats(&base) {
            // Single steps gain no more, so it is now worth learning which variables interact.
            base.keep_better(found);
            linkage.update(search, &base)?;
            found = explore(search, linkage, &base, coarseness, DEPTH)?;
        }
        let is_coarse = |&i: &usize| stride(search.space.axes[i], base.point[i], coarseness) > 1.0;
        if found.beats(&base) {
            base = pattern_move(search, &base, found)?;
            coarseness = (2.0 * coarseness).min(COARSEST);
        } else if search.space.discrete.iter().any(is_coarse) {
            coarseness /= 4.0;
        } else {
            break;
        }
    }
    Ok(base)
}

/// A design that clearly beats `base` or, failing that, the best one met around it.
fn explore(
    search: &mut Search,
    linkage: &mut Linkage,
    base: &Candidate,
    coarseness: f64,
    depth: usize,
) -> OrHalt<Candidate> {
    let space = search.space;
    let mut neighbourhood = Neighbourhood::new(base, coarseness);
    let groups = linkage.groups(search);
    let elites = &mut linkage.elites;
    let mut effects = vec![Vec::new(); groups.len()];
    let first_moves = |axes: &Vec<usize>| {
        [neighbourhood.around(search, axes, &Move::new()), elites.moves(axes, &base.point)].concat()
    };
    let mut moves: Vec<_> = groups.iter().map(first_moves).collect();

    for level in 0..=depth {
        neighbourhood.extend(search, moves, &mut effects)?;
        let relaxation = LagrangianRelaxation::new(base, &effects);
        // The more groups change at once, the less their sum can be trusted.
        for most_effects in [usize::MAX, 4, 2] {
            neighbourhood
                .try_moves(search, &beam_search::promising(&relaxation, &effects, most_effects))?;
            if level < depth || neighbourhood.best.clearly_beats(base) {
                break;
            }
        }
        if level == depth || neighbourhood.best.clearly_beats(base) {
            groups.iter().zip(&effects).for_each(|(axes, own)| elites.keep(axes, own, &relaxation));
            break;
        }
        moves = vec![Vec::new(); groups.len()];
        for ((axes, own), moves) in groups.iter().zip(&effects).zip(&mut moves) {
            for _ in 0..BREADTH {
                let stem = elites.take_stem(axes, own, &relaxation, &mut search.random);
                moves.extend(stem.iter().flat_map(|stem| neighbourhood.around(search, axes, stem)));
            }
        }
    }
    if depth > 0 && !neighbourhood.best.clearly_beats(base) {
        let singles = steps(space, &mut search.random, &base.point, &space.discrete, coarseness);
        let pairs = swaps(space, &mut search.random, &base.point, &singles, SWAPS);
        neighbourhood.try_moves(search, &pairs)?;
    }
    Ok(neighbourhood.best)
}

/// Repeats the move from `from` to `best` in doubling strides, which crosses wide domains.
fn pattern_move(search: &mut Search, from: &Candidate, mut best: Candidate) -> OrHalt<Candidate> {
    let axes = search.space.axes.iter().zip(from.point.iter().zip(&best.point));
    let course: Vec<_> = axes
        .map(|(axis, (a, b))| if axis.kind == AxisKind::Integer { b - a } else { 0.0 })
        .collect();
    let (mut factor, mut is_growing) = (1.0, true);
    while factor >= 1.0 && !search.is_spent() {
        let point = best.point.iter().zip(&course).map(|(value, by)| value + factor * by);
        let candidate = search.evaluate(point.collect())?;
        is_growing &= candidate.beats(&best);
        factor *= if is_growing { 2.0 } else { 0.5 };
        best.keep_better(candidate);
    }
    Ok(best)
}
