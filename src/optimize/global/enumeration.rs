//! Complete enumeration of a finite space, which proves its result.
//!
//! Every design is looked at, but it is measured only if its cheap entries leave it a chance. When
//! the first objective is cheap, as a price is, designs are measured in order of it, and the first
//! feasible one rules out all dearer ones. This assumes nothing about the measures.

use crate::optimize::framework::{Halt, OrHalt, Score, Search, SearchSpace, Standing, same};

/// How many designs are put in order at a time. Each takes 24 bytes.
const SORTED_AT_ONCE: u64 = 1 << 20;

/// Goes through the designs with the last variable turning fastest.
pub fn enumerate(search: &mut Search) -> OrHalt {
    let (space, count) = (search.space, search.space.count().0 as u64);
    search.expect_effort(count as f64);
    let batch = batch_size(space);
    for first in (0..count).step_by(batch) {
        let points = (first..count).take(batch).map(|index| space.point_at(index)).collect();
        let least_violation = search.findings.least_violation();
        let is_hopeless = |_, cheap: &Score| {
            let violation = cheap.violation();
            violation > 0.0 && violation >= least_violation
        };
        search.new_designs(points, &is_hopeless)?;
        if let Some(limit) = search.findings.front.overflow() {
            return Err(Halt::FrontTooLarge(limit));
        }
    }
    Ok(())
}

/// Finds the same best design as `enumerate`, for a problem whose first objective is cheap.
pub fn enumerate_cheapest_first(search: &mut Search) -> OrHalt {
    let (space, count) = (search.space, search.space.count().0 as u64);
    search.expect_effort(2.0 * count as f64);
    for first in (0..count).step_by(SORTED_AT_ONCE as usize) {
        let queue = by_cheap_standing(search, first..count.min(first + SORTED_AT_ONCE))?;
        let (mut rest, mut measured) = (&queue[..], 0);
        while !rest.is_empty() {
            // Batches grow, so that the threads have work and little of it lies past the optimum.
            let size = (measured / 8).clamp(4, batch_size(space)).min(rest.len());
            let (batch, later) = rest.split_at(size);
            let open = batch.iter().filter(|(standing, _)| has_a_chance(search, *standing));
            let points: Vec<_> = open.map(|&(_, index)| space.point_at(index)).collect();
            (rest, measured) = (later, measured + points.len());
            search.complete(points)?;
        }
    }
    Ok(())
}

/// The designs that remain to be measured, best first by their cheap entries. Those that tie
/// within rounding stay in the order of enumeration, since the first wins an exact tie.
fn by_cheap_standing(
    search: &mut Search,
    indices: std::ops::Range<u64>,
) -> OrHalt<Vec<(Standing, u64)>> {
    let (space, mut queue) = (search.space, Vec::new());
    let batch = batch_size(space);
    for first in indices.clone().step_by(batch) {
        let points = (first..indices.end).take(batch).map(|index| space.point_at(index)).collect();
        for (design, index) in search.new_designs(points, &|_, _| true)?.iter().zip(first..) {
            let score = &design.score;
            if score.is_partial {
                queue.push(((score.violation(), score.objectives[0]), index));
            }
        }
    }
    queue.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for tied in queue.chunk_by_mut(|(a, _), (b, _)| a.0 == b.0 && same(a.1, b.1)) {
        tied.sort_by_key(|&(_, index)| index);
    }
    Ok(queue)
}

fn has_a_chance(search: &Search, (violation, value): Standing) -> bool {
    match &search.findings.best {
        Some(best) => {
            let least = best.score.objectives[0];
            violation == 0.0 && (value < least || same(value, least))
        }
        None => violation < search.findings.least_violation(),
    }
}

fn batch_size(space: &SearchSpace) -> usize {
    let largest = (1_000_000 / space.axes.len().max(1)).clamp(64, 4096);
    (space.count().0 as usize / 20).clamp(64, largest)
}
