//! A structure in a diagram. It is drawn in full if it is small, and otherwise with shorter lists and fewer levels.

use super::{AGEING, Units, chance, component};
use crate::chart::diagram::{Edge, Graph, Inside, Look, NEEDS, Node, Part};
use crate::diagnostic::{counted, grouped};
use crate::kernel::context::Context;
use crate::kernel::model::{Block, Fingerprints, Group, Network, Shape, System};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How many boxes a diagram may have, frames apart. A support that is drawn again counts as none.
const MOST_BOXES: usize = 64;
/// The longest list and the deepest level to try, in turn. The last always fits.
const FOLDINGS: [(usize, usize); 8] =
    [(MOST_BOXES, 12), (24, 12), (12, 12), (6, 12), (MOST_BOXES, 2), (8, 2), (3, 3), (24, 1)];

pub fn folded(block: &Block, units: &Units, context: &Context) -> Part {
    let mut fingerprints = Fingerprints::new(context);
    let attempt = |(longest, levels): (usize, usize)| {
        let (drawn, fingerprints) = (FxHashSet::default(), &mut fingerprints);
        Folder { fingerprints, longest, boxes: 0, drawn }.part(block, units, levels)
    };
    FOLDINGS.into_iter().find_map(attempt).expect("one level of a short list fits")
}

/// Its names, and nothing else yet.
pub fn labelled(block: &Block) -> Part {
    let name = block.unshared().name.as_ref().or(block.name.as_ref()).map(|name| name.to_string());
    let shared = block.as_shared().map(|shared| shared.name.to_string());
    Part { copies: 1, name, shared, ..Part::default() }
}

/// Each method gives `None` once there are too many boxes.
struct Folder<'f, 'c> {
    fingerprints: &'f mut Fingerprints<'c>,
    longest: usize,
    boxes: usize,
    /// The shared parts that have been drawn. Later mentions give only their names.
    drawn: FxHashSet<Arc<str>>,
}

/// A member of a list, with what sets it apart from like ones.
struct Entry<'b> {
    block: &'b Block,
    copies: u64,
    role: Option<String>,
    fact: Option<String>,
    is_optional: bool,
}

impl<'b> Entry<'b> {
    fn new(block: &'b Block, copies: u64) -> Self {
        Self { block, copies, role: None, fact: None, is_optional: false }
    }
}

impl Folder<'_, '_> {
    fn part(&mut self, block: &Block, units: &Units, levels: usize) -> Option<Part> {
        let is_again =
            block.as_shared().is_some_and(|shared| !self.drawn.insert(shared.name.clone()));
        let (inner, mut part) = (block.unshared(), labelled(block));
        (part.kind, part.facts) = describe(inner, units);
        if is_again && units.weight.is_none() {
            return Some(Part { facts: Vec::new(), ..part });
        } else if levels > 0 && !is_again {
            part.inside = self.inside(inner, units, levels - 1)?;
        }
        if part.inside == Inside::Hidden {
            let count = inner.summary.components as usize;
            part.facts.extend(inner.as_component().is_none().then(|| counted(count, "component")));
            self.boxes += 1;
        }
        (self.boxes <= MOST_BOXES).then_some(part)
    }

    fn inside(&mut self, block: &Block, units: &Units, levels: usize) -> Option<Inside> {
        Some(match &block.shape {
            Shape::Component(_) => Inside::Hidden,
            Shape::Series(_) if let Some((inner, supports)) = block.as_needs() => {
                let support = |block| Entry { role: Some(NEEDS.into()), ..Entry::new(block, 1) };
                let of_supports = Units { weight: None, ..units.clone() };
                // `needs` adds no level that a reader would count.
                let mut parts = vec![self.part(
                    inner,
                    units,
                    levels + usize::from(inner.as_needs().is_none() && levels > 0),
                )?];
                parts.extend(self.list(
                    supports.into_iter().map(support).collect(),
                    &of_supports,
                    levels,
                )?);
                Inside::Needs(parts)
            }
            Shape::Series(groups) => {
                let entries = groups.iter().map(|group| Entry::new(&group.block, group.copies));
                let mut parts = self.list(entries.collect(), units, levels)?;
                parts
                    .iter_mut()
                    .filter(|it| it.copies > 1)
                    .for_each(|it| it.facts.insert(0, "in series".into()));
                Inside::Series(parts)
            }
            Shape::System(system) => match self.list(members(system, units), units, levels)? {
                parts if parts.is_empty() => Inside::Hidden,
                parts => Inside::Parallel(parts),
            },
            Shape::Mixture(cases) => {
                let case = |(index, (_, share)): (usize, &(Block, f64))| Entry {
                    role: Some(format!("case {}", index + 1)),
                    fact: Some(format!("chance {}", chance(*share))),
                    is_optional: true,
                    ..Entry::new(&cases[index].0, 1)
                };
                Inside::Parallel(self.list(
                    cases.iter().enumerate().map(case).collect(),
                    units,
                    levels,
                )?)
            }
            Shape::Network(network) if network.links.len() > self.longest => {
                let links = network.links.iter().map(|link| Entry::new(&link.block, 1));
                Inside::Unjoined(self.list(links.collect(), units, levels)?)
            }
            Shape::Network(network) => Inside::Network(self.graph(network, units, levels)?),
            Shape::Support(_) | Shape::Shared(_) => unreachable!("these are seen through"),
        })
    }

    /// Entries that are the same thing under one name become copies, and the end of a long list a count.
    fn list(&mut self, entries: Vec<Entry>, units: &Units, levels: usize) -> Option<Vec<Part>> {
        let (mut merged, mut places) = (Vec::<Entry>::new(), FxHashMap::default());
        for entry in entries.into_iter().filter(|entry| entry.copies > 0) {
            let names = [entry.block, entry.block.core()].map(|block| block.name.clone());
            let key =
                (self.fingerprints.of(entry.block), names, entry.role.clone(), entry.fact.clone());
            match *places.entry(key).or_insert(merged.len()) {
                place if place < merged.len() => merged[place].copies += entry.copies,
                _ => merged.push(entry),
            }
        }
        let rest = if merged.len() > self.longest {
            merged.split_off(self.longest.min(24) - 1)
        } else {
            Vec::new()
        };
        let part = |Entry { block, copies, role, fact, is_optional }| {
            let mut part = Part { copies, role, is_optional, ..self.part(block, units, levels)? };
            part.facts.splice(..0, fact);
            Some(part)
        };
        let mut parts = merged.into_iter().map(part).collect::<Option<Vec<_>>>()?;
        if let Some(first) = rest.first() {
            let count = rest.iter().map(|entry| entry.copies).sum();
            let spares: u64 = rest
                .iter()
                .filter(|it| it.is_optional != first.is_optional)
                .map(|it| it.copies)
                .sum();
            let mut facts = vec![format!("of {}", counted(rest.len(), "kind"))];
            facts.extend(
                (spares > 0).then(|| format!("{} among them", counted(spares as usize, "spare"))),
            );
            let kind = format!("… {} more", grouped(count));
            parts.push(Part {
                copies: 1,
                kind,
                facts,
                is_optional: first.is_optional,
                ..Part::default()
            });
        }
        Some(parts)
    }

    fn graph(&mut self, network: &Network, units: &Units, levels: usize) -> Option<Graph<Part>> {
        let node = |(index, name): (usize, &String)| {
            let (look, fact) =
                match (network.sources.contains(&index), network.sinks.contains(&index)) {
                    (true, _) => (Look::Source, Some("source".into())),
                    (_, true) => (Look::Sink, Some("sink".into())),
                    _ => (Look::Plain, None),
                };
            Node { name: name.clone(), facts: Vec::from_iter(fact), look }
        };
        let mut edges = Vec::new();
        for link in &network.links {
            let boxes = self.boxes;
            let label = self.part(&link.block, units, levels)?;
            // A link's supports are lines of its label.
            if matches!(&label.inside, Inside::Needs(parts) if parts.iter().all(|it| it.inside == Inside::Hidden))
            {
                self.boxes = boxes + 1;
            }
            edges.push(Edge { from: link.from, to: link.to, label });
        }
        Some(Graph {
            nodes: network.nodes.iter().enumerate().map(node).collect(),
            edges,
            directed: network.directed,
        })
    }
}

fn members<'b>(system: &'b System, units: &Units) -> Vec<Entry<'b>> {
    let floors = system.floor.as_ref().and_then(|it| it.fixed()).filter(|it| it.len() > 1);
    let first_spare = system.standby.map_or(usize::MAX, |it| it.first_spare);
    let mut called = 0;
    let entry = |(index, group): (usize, &'b Group)| {
        let role = (index >= first_spare).then(|| {
            called += group.copies;
            match group.copies {
                1 => format!("spare {called}"),
                copies => format!("spares {} to {called}", called + 1 - copies),
            }
        });
        let fact = floors.map(|floors| format!("floor {}", units.weights(&floors[index..=index])));
        Entry { block: &group.block, copies: group.copies, is_optional: role.is_some(), role, fact }
    };
    system.members.iter().enumerate().map(entry).collect()
}

/// What kind of block it is, and its facts.
fn describe(block: &Block, units: &Units) -> (String, Vec<String>) {
    let (kind, facts) = match &block.shape {
        Shape::Component(component) => ("component", component::facts(component, units)),
        Shape::System(system) => {
            let facts = thresholds(system, units);
            (if facts.is_empty() { "parallel" } else { "system" }, facts)
        }
        Shape::Series(_) if let Some((inner, supports)) = block.as_needs() => {
            let name = inner.core().name.as_deref().unwrap_or("block");
            return (format!("{name} with {}", counted(supports.len(), "support")), Vec::new());
        }
        Shape::Series(_) => ("series", Vec::new()),
        Shape::Mixture(_) => ("mixture", vec!["one case holds".into()]),
        Shape::Network(network) => ("network", ends(network)),
        Shape::Support(_) | Shape::Shared(_) => unreachable!("these are seen through"),
    };
    (kind.into(), facts)
}

fn ends(network: &Network) -> Vec<String> {
    let names = |nodes: &[usize]| match nodes.len() {
        ..=4 => Vec::from_iter(nodes.iter().map(|node| &*network.nodes[*node])).join(", "),
        count => counted(count, "node"),
    };
    let links =
        counted(network.links.len(), if network.directed { "one-way link" } else { "link" });
    vec![format!("from {} to {}", names(&network.sources), names(&network.sinks)), links]
}

fn thresholds(system: &System, units: &Units) -> Vec<String> {
    let weight = |weight: f64| units.weights(&[weight]);
    let demand = system.demand.as_ref().and_then(|demand| match demand.fixed() {
        // `k_out_of_n` asks for no weight.
        Some(demand) if demand.as_fixed() == Some(0.0) && system.at_least > 0 => None,
        Some(demand) => Some(format!("demand {}", demand.describe(&weight))),
        None => Some(format!("demand {AGEING}")),
    });
    let floor =
        system.floor.as_ref().and_then(|floor| match floor.fixed().map(|floors| &floors[..]) {
            Some([floor]) => Some(format!("floor {}", weight(*floor))),
            Some(_) => None,
            None => Some(format!("floor {AGEING}")),
        });
    let count: u64 = system.members.iter().map(|group| group.copies).sum();
    let mut facts = vec![
        demand,
        (system.at_least > 0)
            .then(|| format!("at least {} of {}", system.at_least, grouped(count))),
        floor,
        system.level.map(|level| format!("level {level}")),
        system.crews.map(|crews| counted(crews as usize, "crew")),
        system.halt_when_down.then(|| "halts when down".into()),
    ];
    if let Some(standby) = system.standby {
        facts.push(Some(match standby.idle_wear {
            0.0 => "cold standby".into(),
            1.0 => "hot standby".into(),
            pace => format!("idle wear {}", chance(pace)),
        }));
        facts.push(
            (standby.start_failure > 0.0)
                .then(|| format!("start failure {}", chance(standby.start_failure))),
        );
    }
    facts.into_iter().flatten().collect()
}
