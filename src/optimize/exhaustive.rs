//! Every design of a finite space, in order, with the last variable turning fastest.

use super::search::{Halt, Search, Step};
use super::space::Space;

pub fn enumerate(search: &mut Search) -> Step {
    let space = search.space;
    let count = space.count().0;
    search.expect_effort(count);
    let largest_batch = (1_000_000 / space.axes.len().max(1)).clamp(64, 4096);
    let batch = (count as usize / 100).clamp(64, largest_batch);
    let first = space.axes.iter().map(|axis| axis.low + 0.0).collect();
    let mut points = std::iter::successors(Some(first), |point: &Vec<f64>| next(space, point));
    loop {
        let points: Vec<_> = points.by_ref().take(batch).collect();
        if points.is_empty() {
            return Ok(());
        }
        search.new_designs(points)?;
        if let Some(limit) = search.record.front.overflow() {
            return Err(Halt::FrontTooLarge(limit));
        }
    }
}

fn next(space: &Space, point: &[f64]) -> Option<Vec<f64>> {
    let mut point = point.to_vec();
    for &i in space.discrete.iter().rev() {
        if point[i] < space.axes[i].high {
            // Past 2^53, adding 1 changes nothing.
            point[i] = (point[i] + 1.0).max(point[i].next_up());
            return Some(point);
        }
        point[i] = space.axes[i].low;
    }
    None
}
