//! A network's flow as a formula: the least capacity of its cuts, by the max-flow min-cut theorem.

use super::{Term, Writer, least, sum};
use crate::kernel::circuit::{Graph, SINK, SOURCE};
use crate::kernel::error::Result;
use crate::kernel::prism::too_large;

/// A network is written by its least cuts, which are looked for among the subsets of its inner nodes.
const MOST_INNER_NODES: usize = 14;

impl Writer<'_> {
    /// The greatest flow is the least, over the minimal cuts, of their capacities.
    pub(super) fn network(&mut self, gate: usize, graph: &Graph) -> Result<Term> {
        let inner: Vec<usize> = (SINK + 1..graph.links_at.len())
            .filter(|&node| !graph.links_at[node].is_empty())
            .collect();
        if inner.len() > MOST_INNER_NODES {
            return Err(too_large(&format!(
                "a network of more than {MOST_INNER_NODES} nodes besides its sources and sinks"
            )));
        }
        let is_used = |link: &usize| graph.links_at[graph.ends[*link][0]].contains(link);
        let cut = |subset: usize| {
            let is_near = |node: usize| {
                node == SOURCE
                    || inner
                        .iter()
                        .position(|it| *it == node)
                        .is_some_and(|it| subset >> it & 1 == 1)
            };
            let crosses = |link: &usize| {
                matches!(
                    (graph.ends[*link].map(is_near), graph.directed),
                    ([true, false], _) | ([false, true], false)
                )
            };
            Vec::from_iter((0..graph.ends.len()).filter(is_used).filter(crosses))
        };
        let (mut cuts, mut minimal): (Vec<Vec<usize>>, Vec<Vec<usize>>) =
            ((0..1 << inner.len()).map(cut).collect(), Vec::new());
        cuts.sort_by_key(Vec::len);
        for cut in cuts {
            let is_new = !minimal
                .iter()
                .any(|smaller| smaller.iter().all(|link| cut.binary_search(link).is_ok()));
            minimal.extend(is_new.then_some(cut));
        }
        let inputs = &self.export.plant.wiring.circuit.gates[gate].inputs;
        let capacity = |cut: &Vec<usize>| {
            sum(
                &Vec::from_iter(cut.iter().map(|&link| self.weights[inputs[link].gate].clone())),
                "0",
            )
        };
        Ok(least(&minimal.iter().map(capacity).collect::<Vec<_>>()))
    }
}
