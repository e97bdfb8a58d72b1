//! The greatest flow through a network, by shortest augmenting paths.
//!
//! The result is the capacity of the least cut, so it is a plain sum of capacities. The flow and the
//! cut are kept: most changes of one link touch neither, and then cost nothing.
//! Reference: Edmonds and Karp, "Theoretical improvements in algorithmic efficiency for network flow
//! problems", Journal of the ACM 19 (1972).

use crate::kernel::model::Network;

/// All sources are merged into one node, and all sinks into another.
pub const SOURCE: usize = 0;
pub const SINK: usize = 1;

pub struct Graph {
    /// For each link of the network, in order.
    pub ends: Vec<[usize; 2]>,
    pub directed: bool,
    /// For each node, its links that can carry flow from a source to a sink.
    pub links_at: Vec<Vec<usize>>,
}

/// Whether, with all links up, a source reaches one of these sinks.
pub fn is_connected(network: &Network, sinks: &[usize]) -> bool {
    !Graph::new(&Network { sinks: sinks.to_vec(), ..network.clone() }).links_at[SINK].is_empty()
}

impl Graph {
    pub fn new(network: &Network) -> Self {
        let mut numbers: Vec<usize> = (2..network.nodes.len() + 2).collect();
        network.sources.iter().for_each(|&node| numbers[node] = SOURCE);
        network.sinks.iter().for_each(|&node| numbers[node] = SINK);
        let ends: Vec<_> =
            network.links.iter().map(|link| [numbers[link.from], numbers[link.to]]).collect();
        let mut links_at = vec![Vec::new(); numbers.len() + 2];
        for (link, &[from, to]) in ends.iter().enumerate().filter(|(_, ends)| ends[0] != ends[1]) {
            if !network.directed || (to != SOURCE && from != SINK) {
                [from, to].into_iter().for_each(|node| links_at[node].push(link));
            }
        }
        let mut graph = Self { ends, directed: network.directed, links_at };
        graph.prune();
        graph
    }

    pub fn other_end(&self, link: usize, node: usize) -> usize {
        self.ends[link][0] + self.ends[link][1] - node
    }

    /// Drops the links that no path from source to sink can reach, and dead ends.
    fn prune(&mut self) {
        let reached = [SOURCE, SINK].map(|start| {
            let (mut seen, mut waiting) = (vec![false; self.links_at.len()], vec![start]);
            seen[start] = true;
            while let Some(node) = waiting.pop() {
                let leads = |link: &&usize| !self.directed || self.ends[**link][start] == node;
                let next = self.links_at[node]
                    .iter()
                    .filter(leads)
                    .map(|&link| self.other_end(link, node));
                waiting.extend(
                    next.filter(|&it| !std::mem::replace(&mut seen[it], true) && it > SINK),
                );
            }
            seen
        });
        let is_useful = |node: usize| reached[SOURCE][node] && reached[SINK][node];
        for links in &mut self.links_at {
            links.retain(|&link| self.ends[link].into_iter().all(is_useful));
        }
        let mut waiting: Vec<usize> = (SINK + 1..self.links_at.len()).collect();
        while let Some(node) = waiting.pop() {
            let Some(&first) = self.links_at[node].first().filter(|_| node > SINK) else {
                continue;
            };
            let neighbour = self.other_end(first, node);
            if self.links_at[node].iter().all(|&link| self.other_end(link, node) == neighbour) {
                let dead = std::mem::take(&mut self.links_at[node]);
                self.links_at[neighbour].retain(|link| !dead.contains(link));
                waiting.push(neighbour);
            }
        }
    }
}

#[derive(Clone, Default)]
pub struct Flow {
    pub value: f64,
    /// For each link, its capacity and the flow along its direction.
    links: Vec<[f64; 2]>,
    /// For each node, the link by which the last search reached it. Those reached make the least cut.
    reached_by: Vec<u32>,
    is_stale: bool,
}

const UNREACHED: u32 = u32::MAX;

impl Flow {
    pub fn new(graph: &Graph, capacities: impl Iterator<Item = f64>) -> Self {
        let links = capacities.map(|capacity| [capacity, 0.0]).collect();
        let mut flow = Self { value: 0.0, links, reached_by: Vec::new(), is_stale: true };
        flow.settle(graph);
        flow
    }

    /// `settle` must follow.
    pub fn set(&mut self, graph: &Graph, link: usize, capacity: f64) {
        let [old, flow] = self.links[link];
        let [from, to] = graph.ends[link].map(|node| self.reached_by[node] != UNREACHED);
        self.is_stale |= capacity < flow.abs() || (capacity != old && from != to);
        self.links[link][0] = capacity;
    }

    pub fn settle(&mut self, graph: &Graph) -> f64 {
        if !std::mem::take(&mut self.is_stale) {
            return self.value;
        } else if self.links.iter().any(|[capacity, flow]| *capacity < flow.abs()) {
            self.links.iter_mut().for_each(|link| link[1] = 0.0);
        }
        let mut queue = Vec::with_capacity(graph.links_at.len());
        while self.search(graph, &mut queue) {
            let back = |node: &usize| {
                (*node != SOURCE).then(|| graph.other_end(self.reached_by[*node] as usize, *node))
            };
            queue.clear();
            queue.extend(std::iter::successors(Some(SINK), back));
            let steps = queue.windows(2).map(|pair| (self.reached_by[pair[0]] as usize, pair[1]));
            let gain = steps
                .clone()
                .map(|(link, from)| self.room(graph, link, from))
                .fold(f64::INFINITY, f64::min);
            for (link, from) in steps {
                let [capacity, flow] = &mut self.links[link];
                *flow = (*flow + if graph.ends[link][0] == from { gain } else { -gain })
                    .clamp(-*capacity, *capacity);
            }
        }
        let leaving = queue
            .iter()
            .flat_map(|&node| graph.links_at[node].iter().map(move |&link| (link, node)));
        let cut = leaving.filter(|&(link, node)| {
            self.reached_by[graph.other_end(link, node)] == UNREACHED
                && (!graph.directed || graph.ends[link][0] == node)
        });
        self.value = cut.fold(0.0, |sum, (link, _)| sum + self.links[link][0]);
        self.value
    }

    /// How much more can go along a link from one of its ends. What only rounding leaves is nothing.
    fn room(&self, graph: &Graph, link: usize, from: usize) -> f64 {
        let [capacity, flow] = self.links[link];
        let room = match (graph.ends[link][0] == from, graph.directed) {
            (true, _) => capacity - flow,
            (false, true) => flow,
            (false, false) => capacity + flow,
        };
        if room > 1e-15 * flow.abs() { room } else { 0.0 }
    }

    /// Breadth first. Says whether the sink was reached; if not, `queue` is the source's side.
    fn search(&mut self, graph: &Graph, queue: &mut Vec<usize>) -> bool {
        self.reached_by.clear();
        self.reached_by.resize(graph.links_at.len(), UNREACHED);
        self.reached_by[SOURCE] = 0;
        queue.clear();
        queue.push(SOURCE);
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            for &link in &graph.links_at[node] {
                let other = graph.other_end(link, node);
                if self.reached_by[other] == UNREACHED && self.room(graph, link, node) > 0.0 {
                    self.reached_by[other] = link as u32;
                    if other == SINK {
                        return true;
                    }
                    queue.push(other);
                }
            }
            next += 1;
        }
        false
    }
}
