//! Local search over variables of every kind, and the designs that it starts from.

use crate::optimize::continuous::{self, Accuracy};
use crate::optimize::discrete::{self, Linkage};
use crate::optimize::framework::{Candidate, OrHalt, Search};

/// Of a sample in order, the first after the best whose objective is not among the worst quarter.
/// The best is often feasible only by giving up the objective, as with an availability of 0.
pub fn ambitious(sample: &[Candidate]) -> &Candidate {
    let rest = &sample[1..];
    let mut values: Vec<_> = rest.iter().map(|candidate| candidate.value).collect();
    let (_, &mut usual, _) = values.select_nth_unstable_by(rest.len() * 3 / 4, f64::total_cmp);
    rest.iter().find(|candidate| candidate.value < usual).unwrap_or(&rest[0])
}

/// Draws a few of the design's numbers afresh.
pub fn perturb(search: &mut Search, mut point: Vec<f64>) -> OrHalt<Candidate> {
    let fresh = search.space.sample(&mut search.random);
    let mut axes = search.space.free.clone();
    let count = 2 + search.random.below(1 + (axes.len() / 4).min(10));
    search.random.choose(&mut axes, count);
    axes.into_iter().for_each(|i| point[i] = fresh[i]);
    search.evaluate(point)
}

/// A local search over all the variables.
pub fn improve(
    search: &mut Search,
    linkage: &mut Linkage,
    start: Candidate,
    accuracy: Accuracy,
) -> OrHalt<Candidate> {
    let mut best = continuous::polish(search, start, accuracy)?;
    while !search.space.discrete.is_empty() && !search.is_spent() {
        let before = best.clone();
        best = discrete::descend(search, linkage, best)?;
        if search.space.is_finite() {
            break;
        }
        if !best.clearly_beats(&before) && accuracy == Accuracy::Full {
            best = step_and_refit(search, best)?;
        }
        if !best.clearly_beats(&before) {
            break;
        }
        best = continuous::polish(search, best, accuracy)?;
    }
    Ok(best)
}

/// A discrete move often pays only once the reals have been fitted to it.
fn step_and_refit(search: &mut Search, base: Candidate) -> OrHalt<Candidate> {
    let space = search.space;
    let most = (2000 / space.continuous.len()).clamp(4, 60);
    let mut moves = discrete::steps(space, &mut search.random, &base.point, &space.discrete, 0.0);
    let swaps = discrete::swaps(space, &mut search.random, &base.point, &moves, most);
    search.random.choose(&mut moves, most);
    for change in moves.into_iter().chain(swaps) {
        if search.is_spent() {
            break;
        }
        let moved = search.evaluate(discrete::applied(&base.point, &change))?;
        let fitted = continuous::polish(search, moved, Accuracy::Rough)?;
        if fitted.clearly_beats(&base) {
            return Ok(fitted);
        }
    }
    Ok(base)
}
