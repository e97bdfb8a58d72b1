//! Efficient non-dominated sort (ENS), with binary search.
//!
//! In lexicographic order, a design can be dominated only by earlier ones, so each joins the first
//! front that holds none that dominates it. For two objectives this takes n log n steps.
//!
//! X. Zhang, Y. Tian, R. Cheng and Y. Jin, "An efficient approach to nondominated sorting for
//! evolutionary multiobjective optimization", IEEE Transactions on Evolutionary Computation 19, 2015.

use super::comparison::same;
use super::problem::Design;

/// Splits the places of the designs into fronts, best first, each in order of the first
/// objective, and leaves out all after the `wanted`-th. Of designs that are equal within rounding, the
/// earliest counts as dominating the others, so no front holds duplicates.
pub fn fronts(designs: &[Design], wanted: usize) -> Vec<Vec<usize>> {
    let Some(first) = designs.first() else { return Vec::new() };
    let count = first.score.objectives.len();
    let levels = levels(designs, count);
    let of = |place: usize| &levels[place * count..(place + 1) * count];
    let mut order: Vec<_> = (0..designs.len()).collect();
    order.sort_by(|&a, &b| of(a).cmp(of(b)));
    let mut fronts: Vec<Vec<usize>> = Vec::new();
    for place in order {
        let own = of(place);
        let covers = |&other: &usize| of(other).iter().zip(own).all(|(a, b)| a <= b);
        let rank = fronts.partition_point(|front| match (own, &front[..]) {
            // With two objectives, the last member of a front is its best on the second.
            (&[_, second], &[.., last]) => levels[2 * last + 1] <= second,
            _ => front.iter().rev().any(covers),
        });
        match fronts.get_mut(rank) {
            Some(front) => front.push(place),
            None if rank < wanted => fronts.push(vec![place]),
            None => {}
        }
    }
    fronts
}

/// Replaces each value by its rank in its objective. Values within rounding share a rank.
fn levels(designs: &[Design], count: usize) -> Vec<u32> {
    let mut levels = vec![0; designs.len() * count];
    for objective in 0..count {
        let values = designs.iter().map(|design| design.score.objectives[objective]);
        let mut values: Vec<_> = values.zip(0..).collect();
        values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut level, mut anchor) = (0, values[0].0);
        for (value, place) in values {
            if !same(value, anchor) {
                (level, anchor) = (level + 1, value);
            }
            levels[place * count + objective] = level;
        }
    }
    levels
}
