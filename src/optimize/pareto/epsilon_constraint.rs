//! The ε-constraint method: minimise f₁ with fₖ ≤ εₖ for each other objective, over a grid of caps ε.
//!
//! Unlike a weighted sum, it reaches the concave parts of a front. Each point is only as good as the
//! search that solves its problem.
//!
//! Y. Y. Haimes, L. S. Lasdon and D. A. Wismer, "On a bicriterion formulation of the problems of
//! integrated system identification and system optimization", IEEE Transactions on Systems, Man, and
//! Cybernetics 1, 1971.

use crate::optimize::continuous::Accuracy;
use crate::optimize::discrete::Linkage;
use crate::optimize::framework::{Design, OrHalt, Search, noticeable};
use crate::optimize::global::lexicographic::best_in_order;
use crate::optimize::global::{self, SearchPlan};

/// For each objective, the best design that puts it first. Empty if nothing is feasible.
pub fn extremes(search: &mut Search, plan: SearchPlan) -> OrHalt<Vec<Design>> {
    let mut extremes: Vec<Design> = Vec::new();
    for first in 0..search.objectives {
        let others = (0..search.objectives).filter(|&other| other != first);
        let order: Vec<_> = [first].into_iter().chain(others).collect();
        let start = extremes.last().cloned();
        let Some(extreme) = best_under(search, plan, &order, &[], start)? else { break };
        search.findings.front.offer(extreme.clone());
        extremes.push(extreme);
    }
    Ok(extremes)
}

/// Solves about `count` problems, with caps on an even grid between the extremes.
pub fn sweep(search: &mut Search, plan: SearchPlan, extremes: &[Design], count: usize) -> OrHalt {
    let order: Vec<_> = (0..search.objectives).collect();
    let ranges: Vec<_> = order.iter().map(|&objective| range(extremes, objective)).collect();
    let mut found = extremes.to_vec();
    for shares in grid(order.len() - 1, count) {
        let cap = |(objective, share): (usize, f64)| {
            let (low, high) = ranges[objective];
            (objective, low * (1.0 - share) + high * share)
        };
        let caps: Vec<_> = (1..).zip(shares).map(cap).collect();
        let start = best_within(&found, &caps).cloned();
        let Some(design) = best_under(search, plan, &order, &caps, start)? else { continue };
        // Caps that fall in one hole of the front give one design, to the search's precision.
        let repeats = |other: &Design| {
            let pairs = design.score.objectives.iter().zip(&other.score.objectives);
            pairs
                .zip(&ranges)
                .all(|((a, b), (low, high))| (a - b).abs() <= 1e-6 * (high - low) + noticeable(*a))
        };
        if !found.iter().any(repeats) {
            search.findings.front.offer(design.clone());
            found.push(design);
        }
    }
    Ok(())
}

/// The design with the least first objective among those within the caps.
pub fn best_within<'a>(designs: &'a [Design], caps: &[(usize, f64)]) -> Option<&'a Design> {
    let fits = |design: &&Design| caps.iter().all(|&(k, cap)| design.score.objectives[k] <= cap);
    designs
        .iter()
        .filter(fits)
        .min_by(|a, b| a.score.objectives[0].total_cmp(&b.score.objectives[0]))
}

/// A global search on the first objective of `order`, and local ones to break its ties.
fn best_under(
    search: &mut Search,
    plan: SearchPlan,
    order: &[usize],
    caps: &[(usize, f64)],
    start: Option<Design>,
) -> OrHalt<Option<Design>> {
    let mut is_first = true;
    best_in_order(search, order, caps, start, |search, start| {
        match (std::mem::take(&mut is_first), start) {
            (false, Some(start)) => {
                search.allow(plan.budget / 4);
                let start = search.judge(start);
                global::improve(search, &mut Linkage::default(), start, Accuracy::Full).map(drop)
            }
            (_, start) => global::minimize(search, plan, start),
        }
    })
}

fn range(designs: &[Design], objective: usize) -> (f64, f64) {
    let values = designs.iter().map(|design| design.score.objectives[objective]);
    (values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max))
}

/// Points in the unit cube: evenly spaced on a line, and by Roberts's additive sequence, which is
/// even for any number of points, in more dimensions.
fn grid(dimensions: usize, count: usize) -> impl Iterator<Item = Vec<f64>> {
    let exponent = 1.0 / (dimensions + 1) as f64;
    let ratio = (0..40).fold(2.0, |ratio, _| libm::pow(1.0 + ratio, exponent));
    (1..=count).map(move |index| match dimensions {
        1 => vec![index as f64 / (count + 1) as f64],
        _ => (1..=dimensions)
            .map(|k| (0.5 + index as f64 / libm::pow(ratio, k as f64)).fract())
            .collect(),
    })
}
