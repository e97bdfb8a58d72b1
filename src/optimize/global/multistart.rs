//! Multistart: local searches from several random designs, for problems in real variables alone.
//!
//! If they end at one design, the problem behaves as if it had one optimum, and no population is
//! needed. After n searches that found one optimum, the expected number of optima is
//! (n − 1) / (n − 3), which rounds to 1 from n = 8 on: C. G. E. Boender and A. H. G. Rinnooy Kan,
//! "Bayesian stopping rules for multistart global optimization methods", Mathematical Programming
//! 37, 1987. That assumes starts drawn at random, and searches that end in their own basin.

use crate::optimize::continuous::{self, Accuracy};
use crate::optimize::framework::{Candidate, OrHalt, Search, SearchSpace, noticeable};

const AGREEING: usize = 8;
/// So many searches may stall elsewhere, if no hill parts them from the optimum.
const MOST_STALLED: usize = 5;
const SAMPLE: usize = 100;
/// A search that needs more gradients than this is not on a smooth problem. Rosenbrock's valley in
/// ten variables takes about 100.
const GRADIENTS: u64 = 150;

/// Whether the searches agree. If so, the search's incumbent is their optimum, fully polished.
pub fn agrees(search: &mut Search) -> OrHalt<bool> {
    let Some(starts) = starts(search)? else { return Ok(false) };
    let mut ends: Vec<Candidate> = Vec::new();
    let space = search.space;
    let most_effort = GRADIENTS * (space.continuous.len() as u64 + 1);
    for start in starts {
        let known = search.incumbent().filter(|_| !ends.is_empty()).cloned();
        let agree = |end: &Candidate, best: &Candidate| {
            agree_in_value(end, best, &start) && agree_in_place(space, &end.point, &best.point)
        };
        let has_arrived = |at: &Candidate| known.as_ref().is_some_and(|known| agree(at, known));
        let (began, remaining) = (search.effort(), search.remaining());
        search.allow(most_effort.min(remaining));
        ends.push(continuous::converge(search, start.clone(), &has_arrived)?);
        let is_slow = search.is_spent();
        search.allow(remaining.saturating_sub(search.effort() - began));
        let Some(best) = search.incumbent().cloned() else { break };
        let agreeing = ends.iter().filter(|end| agree(end, &best)).count();
        if agreeing >= AGREEING {
            let polished = continuous::polish(search, best.clone(), Accuracy::Full)?;
            return Ok(agree_in_place(space, &polished.point, &best.point));
        } else if ends.len() - agreeing > MOST_STALLED || (is_slow && agreeing < 2) {
            break;
        }
        // All ends are tested anew when the best design moves, and otherwise only the latest.
        let has_moved = known.is_none_or(|known| !agree(&known, &best));
        for end in &ends[if has_moved { 0 } else { ends.len() - 1 }..] {
            if !agree(end, &best) && hill_between(search, end, &best)? {
                return Ok(false);
            }
        }
    }
    Ok(false)
}

/// Good designs from two samples: an even one, and one that is even in the orders of magnitude.
/// Gives nothing if too few designs differ in value.
fn starts(search: &mut Search) -> OrHalt<Option<Vec<Candidate>>> {
    let space = search.space;
    // In two or three variables, a larger sample has a fair chance to find a narrow basin.
    let count = if space.continuous.len() <= 3 { 8 * SAMPLE } else { SAMPLE };
    let even = space.samples(count, &mut search.random);
    let by_decades = (0..SAMPLE).map(|_| space.sample_by_decades(&mut search.random)).collect();
    let (mut even, mut by_decades) = (good_starts(search, even)?, good_starts(search, by_decades)?);
    let take = |turn| match turn % 3 {
        1 => even.next().or_else(|| by_decades.next()),
        _ => by_decades.next().or_else(|| even.next()),
    };
    let starts: Vec<_> = (0..AGREEING + MOST_STALLED).map_while(take).collect();
    Ok((starts.len() >= AGREEING).then_some(starts))
}

/// The best of the points, then the rest of their best quarter in random order.
fn good_starts(
    search: &mut Search,
    points: Vec<Vec<f64>>,
) -> OrHalt<impl Iterator<Item = Candidate> + use<>> {
    let mut sample = search.evaluate_all(points)?;
    sample.retain(|start| !start.score.impossible);
    sample.sort_by(Candidate::order);
    // Designs of one value lie on level ground, where a local search cannot move.
    sample.dedup_by(|later, earlier| !earlier.clearly_beats(later));
    sample.truncate(sample.len() / 4);
    let mut rest = sample.split_off(sample.len().min(1));
    search.random.choose(&mut rest, usize::MAX);
    Ok(sample.into_iter().chain(rest))
}

/// The hill-valley test: whether a design on the line between two is worse than both.
fn hill_between(search: &mut Search, end: &Candidate, best: &Candidate) -> OrHalt<bool> {
    let between = |step: u32| {
        let share = f64::from(step) / 8.0;
        end.point.iter().zip(&best.point).map(|(a, b)| a * (1.0 - share) + b * share).collect()
    };
    let line = search.evaluate_all((1..8).map(between).collect())?;
    let slack = 1e-3 * (end.value - best.value).abs();
    Ok(line
        .iter()
        .any(|it| end.clearly_beats(it) && !(it.is_feasible() && it.value < end.value + slack)))
}

/// To 10%. Ends of one value far apart lie on level ground, which says nothing of what is beyond.
fn agree_in_place(space: &SearchSpace, a: &[f64], b: &[f64]) -> bool {
    space.continuous.iter().all(|&i| {
        let axis = space.axes[i];
        let least_size = if axis.low > 0.0 { axis.low } else { 1e-2 * axis.span() };
        (a[i] - b[i]).abs() <= 0.1 * a[i].abs().clamp(least_size.min(axis.span()), axis.span())
    })
}

/// To five digits or, for an optimum of 0, to nine digits of the descent from a start.
fn agree_in_value(end: &Candidate, best: &Candidate, start: &Candidate) -> bool {
    let descent = (start.value - best.value).abs();
    let slack = (1e4 * noticeable(best.value)).min(1e-4 * descent).max(1e-9 * descent);
    end.is_feasible() && best.is_feasible() && (end.value - best.value).abs() <= slack
}
