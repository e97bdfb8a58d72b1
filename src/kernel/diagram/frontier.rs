//! Frontier-based search: a network is swept link by link, and all that matters of the links so far
//! is summed up in a state of the *frontier*, the nodes that have links on both sides. The number of
//! states grows exponentially with the frontier's width, so the sweep is chosen to keep it narrow.
//! Reference: Kawahara, Inoue, Iwashita and Minato, "Frontier-based search for enumerating all
//! constrained subgraphs with compressed representation", IEICE Transactions E100-A (2017).

use crate::kernel::circuit::{Graph, SINK, SOURCE};
use std::collections::BTreeSet;

/// Where a link ends. The source and the sink take no place in the frontier.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Source,
    Sink,
    /// A place in the frontier, once the step's new nodes have been added at its end.
    Place(usize),
}

pub struct Step {
    pub link: usize,
    pub ends: [End; 2],
    /// The frontier's width before the step, and with its new nodes.
    pub before: usize,
    pub width: usize,
    /// The places of the nodes whose last link this is, descending. Later places move up.
    pub leaving: Vec<usize>,
}

pub struct Sweep {
    pub steps: Vec<Step>,
    pub directed: bool,
}

impl Sweep {
    pub fn new(graph: &Graph) -> Self {
        let beside =
            |end: usize| graph.links_at[end].iter().map(move |&link| graph.other_end(link, end));
        let mut starts: Vec<usize> = [SOURCE, SINK]
            .into_iter()
            .filter_map(|end| beside(end).find(|&it| it > SINK))
            .collect();
        starts.extend(starts.first().and_then(|&start| node_order(graph, start, false).pop()));
        let orders = starts
            .iter()
            .flat_map(|&start| [true, false].map(|greedy| node_order(graph, start, greedy)));
        let sweeps =
            orders.chain(starts.is_empty().then(Vec::new)).map(|order| Self::along(graph, &order));
        sweeps.min_by(|a, b| a.states().total_cmp(&b.states())).expect("there is an order")
    }

    /// A rough measure of the work.
    fn states(&self) -> f64 {
        self.steps.iter().map(|step| 3f64.powi(step.width as i32)).sum()
    }

    pub fn width(&self) -> usize {
        self.steps.iter().map(|step| step.width).max().unwrap_or(0)
    }

    /// Takes each link once both its ends have come.
    fn along(graph: &Graph, order: &[usize]) -> Self {
        let mut ranks = vec![0; graph.links_at.len()];
        (1..).zip(order).for_each(|(rank, &node)| ranks[node] = rank);
        let mut links: Vec<usize> = graph.links_at.iter().flatten().copied().collect();
        links.sort_by_key(|&link| {
            let [from, to] = graph.ends[link].map(|node| ranks[node]);
            (from.max(to), from.min(to), link)
        });
        links.dedup();
        let (mut left, mut frontier): (Vec<usize>, _) =
            (graph.links_at.iter().map(Vec::len).collect(), Vec::new());
        let step = |link: usize| {
            let before = frontier.len();
            let ends = graph.ends[link].map(|node| match node {
                SOURCE => End::Source,
                SINK => End::Sink,
                _ => End::Place(frontier.iter().position(|it| *it == node).unwrap_or_else(|| {
                    frontier.push(node);
                    frontier.len() - 1
                })),
            });
            graph.ends[link].iter().for_each(|&node| left[node] -= 1);
            let (width, leaving) = (
                frontier.len(),
                (0..frontier.len()).rev().filter(|&it| left[frontier[it]] == 0).collect(),
            );
            frontier.retain(|&node| left[node] > 0);
            Step { link, ends, before, width, leaving }
        };
        Self { steps: links.into_iter().map(step).collect(), directed: graph.directed }
    }
}

/// The inner nodes, breadth first. A `greedy` order takes the node that widens the frontier least.
fn node_order(graph: &Graph, start: usize, greedy: bool) -> Vec<usize> {
    let count = graph.links_at.len();
    let neighbours: Vec<BTreeSet<usize>> = (0..count)
        .map(|node| {
            graph.links_at[node]
                .iter()
                .map(|&link| graph.other_end(link, node))
                .filter(|&it| it > SINK)
                .collect()
        })
        .collect();
    let mut left: Vec<usize> = neighbours.iter().map(BTreeSet::len).collect();
    let (mut order, mut is_seen, mut is_taken) =
        (Vec::new(), vec![false; count], vec![false; count]);
    for first in
        [start].into_iter().chain(SINK + 1..count).filter(|&it| !graph.links_at[it].is_empty())
    {
        let mut candidates =
            Vec::from_iter((!std::mem::replace(&mut is_seen[first], true)).then_some(first));
        while !candidates.is_empty() {
            let growth = |node: usize| {
                let freed =
                    neighbours[node].iter().filter(|&&it| is_taken[it] && left[it] == 1).count();
                i64::from(left[node] > 0) - freed as i64
            };
            // Past a few hundred candidates no sweep is narrow enough anyway.
            let best = (0..candidates.len().min(if greedy { 256 } else { 1 }))
                .min_by_key(|&it| growth(candidates[it]));
            let node = candidates.remove(best.unwrap_or(0));
            is_taken[node] = true;
            order.push(node);
            for &next in &neighbours[node] {
                left[next] -= 1;
                candidates.extend((!std::mem::replace(&mut is_seen[next], true)).then_some(next));
            }
        }
    }
    order
}

/// The states of a sweep as an unreduced diagram, with a layer for each step.
#[derive(Default)]
pub struct Layers {
    /// For each state of a layer and each capacity of its link, a state of the next layer or an end.
    pub children: Vec<Vec<u32>>,
    /// The weight at each end.
    pub weights: Vec<f64>,
}

impl Layers {
    const END: u32 = 1 << 31;

    pub const fn child_for_end(end: usize) -> u32 {
        Self::END | end as u32
    }

    pub fn end(child: u32) -> Option<usize> {
        child.checked_sub(Self::END).map(|end| end as usize)
    }
}
