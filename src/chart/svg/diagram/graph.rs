//! Networks and chains of states: nodes, and curved edges that run through their labels.

use super::layers::{Layout, lay_out};
use super::picture::{Picture, SHARED, Text, Type, WIRE};
use crate::chart::diagram::{Graph, Inside, Look, Node, Part};
use crate::chart::svg::page::{Point, stroke};

const ARROW: f64 = 7.0;
const NO_EDGE: &str = r##"fill="#fff""##;

pub fn states(graph: &Graph<Vec<String>>, room: f64) -> Picture {
    let label = |lines: &Vec<String>| {
        let mut text = Text::default();
        text.add_facts(lines, 0.0);
        text.boxed((2.0, 0.0), 0.0, 0.0, NO_EDGE)
    };
    let order = Vec::from_iter(0..graph.nodes.len());
    draw(graph, &order, &label, &|lines| lines.join(", "), room)
}

pub fn network(graph: &Graph<Part>, room: f64) -> Picture {
    let is_crowded = graph.edges.len() > 16;
    draw(graph, &from_sources(graph), &|link| link_label(link, is_crowded), &Part::heading, room)
}

/// Whether a link's label says all that its own diagram would of how it is built.
pub fn fits_label(link: &Part) -> bool {
    match &link.inside {
        Inside::Hidden => true,
        Inside::Needs(parts) => parts.iter().all(|part| part.inside == Inside::Hidden),
        _ => false,
    }
}

fn link_label(link: &Part, is_crowded: bool) -> Picture {
    let (block, supports) = match &link.inside {
        Inside::Needs(parts) if fits_label(link) => (&parts[0], &parts[1..]),
        _ => (link, &[][..]),
    };
    let (mut text, named) = (
        Text::default(),
        [link, block].into_iter().find(|it| it.name.is_some() || it.shared.is_some()),
    );
    let facts = &block.facts[..block.facts.len().min(if is_crowded { 1 } else { 3 })];
    if named.is_some() || facts.is_empty() || block.inside != Inside::Hidden {
        text.add(Type::Fact, &named.unwrap_or(block).heading());
    }
    let sharing = link.sharing().or_else(|| block.sharing());
    sharing.iter().for_each(|mark| text.add(Type::Sharing, mark));
    text.add_facts(facts, 0.0);
    for support in supports {
        text.add(
            if support.shared.is_some() { Type::Sharing } else { Type::Fact },
            &support.heading(),
        );
    }
    let (colour, fill) =
        if sharing.is_some() { (SHARED, "#fff3e8") } else { ("#0072b2", "#eaf3fa") };
    text.boxed((4.0, 2.0), 0.0, 2.0, &stroke(colour, 0.8).replace("none", fill))
}

/// Breadth first, with the sinks last.
fn from_sources(graph: &Graph<Part>) -> Vec<usize> {
    let (nodes, look) = (0..graph.nodes.len(), |node: &usize| graph.nodes[*node].look);
    let mut order: Vec<_> = nodes.clone().filter(|node| look(node) == Look::Source).collect();
    for place in nodes.clone() {
        if place == order.len() {
            order.extend(nodes.clone().find(|node| !order.contains(node)));
        }
        let ways = graph
            .edges
            .iter()
            .flat_map(|it| [(it.from, it.to, true), (it.to, it.from, !graph.directed)]);
        for (from, to, is_open) in ways {
            if is_open && from == order[place] && !order.contains(&to) {
                order.push(to);
            }
        }
    }
    let (sinks, others): (Vec<_>, Vec<_>) =
        order.into_iter().partition(|node| look(node) == Look::Sink);
    [others, sinks].concat()
}

/// An edge that ends where it began is told inside its node, by its `words`.
fn draw<Label>(
    graph: &Graph<Label>,
    order: &[usize],
    label: &dyn Fn(&Label) -> Picture,
    words: &dyn Fn(&Label) -> String,
    room: f64,
) -> Picture {
    let node = |(index, node): (usize, &Node)| {
        let loops = graph.edges.iter().filter(|edge| edge.from == index && edge.to == index);
        node_box(node, loops.map(|edge| format!("to itself: {}", words(&edge.label))).collect())
    };
    let edges = graph.edges.iter().filter(|edge| edge.from != edge.to);
    let edges = edges.map(|edge| ([edge.from, edge.to], label(&edge.label))).collect();
    compose(graph.nodes.iter().enumerate().map(node).collect(), order, edges, graph.directed, room)
}

fn node_box(node: &Node, loops: Vec<String>) -> Picture {
    let mut text = Text::default();
    text.add(Type::Heading, &node.name);
    text.add_facts(&[node.facts.clone(), loops].concat(), 0.0);
    let (colour, width, fill) = match node.look {
        Look::Plain => (WIRE, 1.1, "#f4f6f8"),
        Look::Source | Look::Sink => ("#007a59", 2.0, "#e6f6f0"),
        Look::Down => ("#b3261e", 1.1, "#fdecea"),
    };
    text.boxed((9.0, 6.0), 28.0, 10.0, &stroke(colour, width).replace("none", fill))
}

/// From left to right if that fits, or is the narrower way, and otherwise downwards.
fn compose(
    nodes: Vec<Picture>,
    order: &[usize],
    edges: Vec<([usize; 2], Picture)>,
    directed: bool,
    room: f64,
) -> Picture {
    let turn = |(a, b): Point, downwards: bool| if downwards { (b, a) } else { (a, b) };
    let layout = |downwards: bool| {
        let size = |it: &Picture| turn((it.width, it.height), downwards);
        let edges: Vec<_> = edges.iter().map(|(ends, label)| (*ends, size(label))).collect();
        lay_out(
            &Vec::from_iter(nodes.iter().map(size)),
            order,
            &edges,
            if directed { 26.0 } else { 20.0 },
        )
    };
    let (level, upright) = (layout(false), layout(true));
    let downwards = level.size.0 > room.max(upright.size.1);
    let layout = if downwards { upright } else { level };
    let (width, height) = turn(layout.size, downwards);
    let mut whole = Picture::sized(width, height);
    let sizes: Vec<_> = nodes.iter().map(|it| turn((it.width, it.height), downwards)).collect();
    for index in 0..layout.routes.len() {
        let (way, head) = outlines(index, &layout, &sizes, &|point| turn(point, downwards));
        whole.page.path(&way, &stroke(WIRE, 1.2));
        if directed {
            whole.page.path(&head, &format!(r#"fill="{WIRE}""#));
        }
    }
    let labels = layout
        .routes
        .iter()
        .map(|route| route[route.len() / 2])
        .zip(edges.into_iter().map(|it| it.1));
    for (slot, picture) in labels.chain(nodes.into_iter().enumerate()) {
        let (x, y) = turn(layout.places[slot], downwards);
        whole.place((x - picture.width / 2.0, y - picture.height / 2.0), picture);
    }
    whole
}

/// The path of an edge, and that of its arrowhead. It is straight within a layer, and bends between them.
fn outlines(
    edge: usize,
    layout: &Layout,
    nodes: &[Point],
    on_page: &dyn Fn(Point) -> Point,
) -> (String, String) {
    let (route, places) = (&layout.routes[edge], &layout.places);
    let (first, last) = (route[0], route[route.len() - 1]);
    let sense = (places[last].0 - places[first].0).signum();
    let across = |step: usize| match step {
        0 => port(layout, first, route[1], nodes[first].1),
        _ if step + 1 == route.len() => port(layout, last, route[step - 1], nodes[last].1),
        _ => places[route[step]].1,
    };
    let at = |along: f64, across: f64| {
        let (x, y) = on_page((along, across));
        format!("{x:.1} {y:.1}")
    };
    let side = |slot: usize, reach: f64| places[slot].0 + sense * reach;
    let mut way = format!("M{}", at(side(first, nodes[first].0 / 2.0 - 2.0), across(0)));
    for step in 1..route.len() {
        let [from, to] = [route[step - 1], route[step]];
        let room_for_head = if to == last { ARROW } else { 0.0 };
        let (start, end) =
            (side(from, layout.reaches[from]), side(to, -layout.reaches[to] - room_for_head));
        let (middle, before, after) = (start.midpoint(end), across(step - 1), across(step));
        way += &format!(
            "L{}C{} {} {}",
            at(start, before),
            at(middle, before),
            at(middle, after),
            at(end, after)
        );
    }
    let (tip, level) = (side(last, -nodes[last].0 / 2.0), across(route.len() - 1));
    let base = tip - sense * ARROW;
    let head = format!("M{}L{}L{}z", at(tip, level), at(base, level - 3.2), at(base, level + 3.2));
    (format!("{way}L{}", at(tip + sense * 2.0, level)), head)
}

/// Where the edge from `neighbour` meets a node. Those on one side share it in their own order.
fn port(layout: &Layout, node: usize, neighbour: usize, breadth: f64) -> f64 {
    let ends =
        layout.routes.iter().flat_map(|it| [(it[0], it[1]), (it[it.len() - 1], it[it.len() - 2])]);
    let (along, across) = layout.places[neighbour];
    let beside =
        ends.filter(|end| end.0 == node).map(|end| layout.places[end.1]).filter(|it| it.0 == along);
    let (count, before) =
        (beside.clone().count() as f64, beside.filter(|it| it.1 < across).count() as f64);
    let pitch = ((breadth - 12.0) / count).min(16.0);
    layout.places[node].1 + pitch * (before - (count - 1.0) / 2.0)
}
