//! Crowding distance, and the pruning of a front by it.
//!
//! A design's distance is the sum, over the objectives, of the distance between its two neighbours as
//! a share of the front's range. The ends have an infinite one. It suits two or three objectives.
//!
//! S. Kukkonen and K. Deb, "Improved pruning of non-dominated solutions based on crowding distance
//! for bi-objective optimization problems", IEEE Congress on Evolutionary Computation, 2006.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::problem::Design;

const END: usize = usize::MAX;

/// The members of a front in order of one objective, as a doubly linked list.
struct SortedObjective {
    /// Scaled to a range of 1.
    values: Vec<f64>,
    neighbours: Vec<[usize; 2]>,
}

impl SortedObjective {
    /// Gives nothing for an objective that is the same all along the front.
    fn new(mut values: Vec<f64>) -> Option<Self> {
        let mut order: Vec<_> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        let half_range = 0.5 * values[*order.last()?] - 0.5 * values[order[0]];
        values.iter_mut().for_each(|value| *value = 0.5 * *value / half_range);
        let mut neighbours = vec![[END; 2]; values.len()];
        for pair in order.windows(2) {
            (neighbours[pair[0]][1], neighbours[pair[1]][0]) = (pair[1], pair[0]);
        }
        (half_range > 0.0).then_some(Self { values, neighbours })
    }

    fn distance(&self, member: usize) -> f64 {
        match self.neighbours[member] {
            [END, _] | [_, END] => f64::INFINITY,
            [before, after] => self.values[after] - self.values[before],
        }
    }

    fn unlink(&mut self, member: usize) {
        let [before, after] = self.neighbours[member];
        for (place, side, neighbour) in [(before, 1, after), (after, 0, before)] {
            if place != END {
                self.neighbours[place][side] = neighbour;
            }
        }
    }
}

/// At most `keep` of the places in `front`, in their order, each with its distance. The most crowded
/// leave one at a time, so that a cluster is thinned and not removed whole.
pub fn thin(designs: &[Design], front: &[usize], keep: usize) -> Vec<(usize, f64)> {
    let Some(&first) = front.first() else { return Vec::new() };
    let column = |k: usize| front.iter().map(|&place| designs[place].score.objectives[k]).collect();
    let objectives = 0..designs[first].score.objectives.len();
    let mut sorted: Vec<_> = objectives.filter_map(|k| SortedObjective::new(column(k))).collect();
    let distance = |sorted: &[SortedObjective], member| {
        sorted.iter().fold(0.0, |sum, objective| sum + objective.distance(member))
    };
    let mut stays = vec![true; front.len()];
    let mut surplus = front.len().saturating_sub(keep);
    if surplus > 0 {
        // A distance is never negative, so its bits sort as it does. It only grows, so a stale entry
        // can wait until it comes to the top.
        let entry = |sorted: &[SortedObjective], member| {
            Reverse((distance(sorted, member).to_bits(), member))
        };
        let mut queue: BinaryHeap<_> =
            (0..front.len()).map(|member| entry(&sorted, member)).collect();
        while surplus > 0
            && let Some(top @ Reverse((_, member))) = queue.pop()
        {
            let fresh = entry(&sorted, member);
            if fresh == top {
                sorted.iter_mut().for_each(|objective| objective.unlink(member));
                (stays[member], surplus) = (false, surplus - 1);
            } else {
                queue.push(fresh);
            }
        }
    }
    let members = (0..front.len()).filter(|&member| stays[member]);
    members.map(|member| (front[member], distance(&sorted, member))).collect()
}
