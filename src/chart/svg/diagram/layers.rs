//! Layered graph drawing, after Sugiyama, Tagawa and Toda (1981).
//!
//! Nodes take layers by their longest path. An edge gets a *slot* in each layer that it crosses, and its
//! label fills the middle one. Sweeps by barycentre order each layer, and then each slot moves as near to
//! its neighbours as its order allows. Sizes and places are `(along, across)` the direction of the layers' sequence.

type Size = (f64, f64);

const BETWEEN_SLOTS: f64 = 12.0;
const SWEEPS: usize = 12;

pub struct Layout {
    /// The middle of each slot. The nodes come first.
    pub places: Vec<Size>,
    /// Half the thickness of each slot's layer.
    pub reaches: Vec<f64>,
    /// For each edge, its slots from its first end to its second. The label is in the middle one.
    pub routes: Vec<Vec<usize>>,
    pub size: Size,
}

struct Slot {
    layer: usize,
    size: Size,
    /// Those in the layer before, and those in the layer after.
    neighbours: [Vec<usize>; 2],
}

/// `order` lists the nodes so that most edges lead forwards. Each edge has its ends, which differ, and
/// its label's size.
pub fn lay_out(
    nodes: &[Size],
    order: &[usize],
    edges: &[([usize; 2], Size)],
    between_layers: f64,
) -> Layout {
    let mut turn = vec![0; nodes.len()];
    order.iter().enumerate().for_each(|(place, node)| turn[*node] = place);
    let forwards = |[a, b]: [usize; 2]| if turn[a] < turn[b] { [a, b] } else { [b, a] };
    let mut slots: Vec<_> =
        nodes.iter().map(|&size| Slot { layer: 0, size, neighbours: Default::default() }).collect();
    for &node in order {
        let earlier = edges.iter().map(|edge| forwards(edge.0)).filter(|ends| ends[1] == node);
        slots[node].layer = earlier.map(|ends| slots[ends[0]].layer + 2).max().unwrap_or(0);
    }
    let mut route = |&(ends, label): &([usize; 2], Size)| {
        let [first, last] = forwards(ends);
        let mut route = vec![first];
        let layers = slots[first].layer + 1..slots[last].layer;
        for layer in layers.clone() {
            let size = if 2 * layer + 1 == layers.start + layers.end { label } else { (0.0, 0.0) };
            route.push(slots.len());
            slots.push(Slot { layer, size, neighbours: Default::default() });
        }
        route.push(last);
        for pair in route.windows(2) {
            slots[pair[0]].neighbours[1].push(pair[1]);
            slots[pair[1]].neighbours[0].push(pair[0]);
        }
        if first != ends[0] {
            route.reverse();
        }
        route
    };
    let routes = edges.iter().map(&mut route).collect();
    let layers = ordered_layers(&slots, order);
    let (across, breadth) = spread(&slots, &layers);
    let (mut places, mut reaches, mut length) =
        (vec![(0.0, 0.0); slots.len()], vec![0.0; slots.len()], 0.0);
    for layer in &layers {
        let reach = layer.iter().map(|slot| slots[*slot].size.0 / 2.0).fold(0.0, f64::max);
        layer.iter().for_each(|&slot| {
            (places[slot], reaches[slot]) = ((length + reach, across[slot]), reach)
        });
        length += 2.0 * reach + between_layers;
    }
    Layout { places, reaches, routes, size: (length - between_layers, breadth) }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The order with the fewest crossings that the sweeps meet.
fn ordered_layers(slots: &[Slot], nodes: &[usize]) -> Vec<Vec<usize>> {
    let mut layers = vec![Vec::new(); slots.iter().map(|slot| slot.layer + 1).max().unwrap_or(0)];
    let mut ranks = vec![0.0; slots.len()];
    for slot in nodes.iter().copied().chain(nodes.len()..slots.len()) {
        ranks[slot] = layers[slots[slot].layer].len() as f64;
        layers[slots[slot].layer].push(slot);
    }
    let mut best = (usize::MAX, Vec::new());
    for sweep in 0..SWEEPS {
        let (side, count) = (sweep % 2, layers.len());
        for index in 0..count {
            let layer = &mut layers[if side == 0 { index } else { count - 1 - index }];
            let centre = |slot: usize| {
                let [this, other] = [side, 1 - side]
                    .map(|side| mean(slots[slot].neighbours[side].iter().map(|it| ranks[*it])));
                // The far side breaks ties.
                this.unwrap_or(ranks[slot]) + 1e-3 * other.unwrap_or(0.0)
            };
            layer.sort_by(|a, b| centre(*a).total_cmp(&centre(*b)));
            layer.iter().enumerate().for_each(|(rank, slot)| ranks[*slot] = rank as f64);
        }
        let crossings = layers.iter().map(|layer| crossings(layer, slots, &ranks)).sum();
        if crossings < best.0 {
            best = (crossings, layers.clone());
        }
    }
    best.1
}

/// Of the edges that leave a layer.
fn crossings(layer: &[usize], slots: &[Slot], ranks: &[f64]) -> usize {
    let (mut earlier, mut count) = (Vec::new(), 0);
    for slot in layer {
        let targets = slots[*slot].neighbours[1].iter().map(|it| ranks[*it]);
        count += targets
            .clone()
            .map(|target| earlier.iter().filter(|it| **it > target).count())
            .sum::<usize>();
        earlier.extend(targets);
    }
    count
}

/// Each slot's place across, from 0, and the breadth of them all.
fn spread(slots: &[Slot], layers: &[Vec<usize>]) -> (Vec<f64>, f64) {
    let mut across = vec![0.0; slots.len()];
    for layer in (0..2 * SWEEPS).flat_map(|_| layers.iter().chain(layers.iter().rev())) {
        // With the room that those before it take left out, the places need only rise. The nearest
        // such places come from pooling adjacent violators.
        let (mut offsets, mut pools, mut taken) = (Vec::new(), Vec::<(f64, usize)>::new(), 0.0);
        for &slot in layer {
            let Slot { size: (_, breadth), neighbours, .. } = &slots[slot];
            let wanted = mean(neighbours.iter().flatten().map(|it| across[*it])).unwrap_or(0.0);
            offsets.push(taken + breadth / 2.0);
            let mut pool = (wanted - (taken + breadth / 2.0), 1);
            while let Some((sum, count)) =
                pools.pop_if(|(sum, count)| *sum / *count as f64 > pool.0 / pool.1 as f64)
            {
                pool = (pool.0 + sum, pool.1 + count);
            }
            pools.push(pool);
            taken += breadth + BETWEEN_SLOTS;
        }
        let levels = pools
            .into_iter()
            .flat_map(|(sum, count)| std::iter::repeat_n(sum / count as f64, count));
        layer
            .iter()
            .zip(levels)
            .zip(offsets)
            .for_each(|((slot, level), offset)| across[*slot] = level + offset);
    }
    let edge = |side: f64| {
        slots
            .iter()
            .zip(&across)
            .map(|(slot, at)| side * at + slot.size.1 / 2.0)
            .fold(f64::MIN, f64::max)
    };
    let (before, after) = (edge(-1.0), edge(1.0));
    (across.iter().map(|at| at + before).collect(), before + after)
}

#[test]
fn slots_never_overlap_and_a_grid_has_no_crossing() {
    let links = (0..20).flat_map(|node| [[node, node + 1], [node, node + 5]]);
    let links = links.filter(|[a, b]| *b < 20 && (b - a == 5 || b % 5 != 0));
    let edges: Vec<_> = links.map(|ends| (ends, (40.0, 14.0))).collect();
    let layout = lay_out(&[(30.0, 24.0); 20], &Vec::from_iter(0..20), &edges, 20.0);
    let hops: Vec<_> = layout
        .routes
        .iter()
        .flat_map(|route| route.windows(2))
        .map(|it| [it[0], it[1]].map(|slot| layout.places[slot]))
        .collect();
    for (index, a) in layout.places.iter().enumerate() {
        assert!(layout.places[..index].iter().all(|b| a.0 != b.0 || (a.1 - b.1).abs() > 25.9));
    }
    for ([a, b], [c, d]) in hops.iter().flat_map(|one| hops.iter().map(move |other| (one, other))) {
        assert!(a.0 != c.0 || (a.1 - c.1) * (b.1 - d.1) >= 0.0);
    }
}
