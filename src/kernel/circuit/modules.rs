//! Modular decomposition: finds the sub-blocks that share nothing with the outside.
//!
//! Such a module is independent of the rest, so it is solved on its own and enters as one multi-state
//! member. A depth-first search dates each visit; a block is a module if all visits to what is inside
//! it fall between entering and leaving it. The members of a sum or a series are then grouped by the
//! names that they share, so that the units on one bus make a module too.
//! Reference: Dutuit and Rauzy, "A linear-time algorithm to find modules of fault trees", IEEE
//! Transactions on Reliability 45 (1996).

use crate::kernel::cache::once;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{
    Block, Group, Node, Numbers, Shape, Shared, System, check_shared_names,
};
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// `modular`, once its names are known to be sound. It is kept for as long as the block lives.
pub fn checked_modular(block: &Block, context: &Context) -> Result<Block> {
    if !block.summary.shares {
        return Ok(block.clone());
    }
    let make = || check_shared_names(block, context).map(|()| modular(block));
    once(&context.cache.of::<OnceLock<Block>>(block), make).cloned()
}

/// The same block, with `shared` left only inside the nodes that are marked as modules.
pub fn modular(block: &Block) -> Block {
    let block = block.unshared();
    if !block.summary.shares {
        return block.clone();
    } else if let Shape::Mixture(cases) = &block.shape {
        // Only one case comes about, so what they share does not tie them.
        return block.with_children(cases.iter().map(|case| modular(&case.0)));
    }
    let mut search = Search::default();
    search.visit(block);
    let mut built: Vec<(Block, [u64; 2])> = Vec::with_capacity(search.vertices.len());
    for vertex in &search.vertices {
        let inside = vertex.children.iter().flatten().map(|&child| built[child].1);
        let [first, last] =
            inside.fold([u64::MAX, 0], |all, own| [all[0].min(own[0]), all[1].max(own[1])]);
        let children = vertex.block.shape.children().into_iter().zip(&vertex.children);
        let children = children.map(|((child, _), vertex)| match vertex {
            Some(vertex) => built[*vertex].0.clone(),
            None if child.summary.shares => Node::constant(0.0),
            None => child.clone(),
        });
        let block =
            vertex.rebuilt(children.collect(), vertex.entered < first && last < vertex.left);
        built.push((block, [first.min(vertex.entered), last.max(vertex.last_seen)]));
    }
    built.pop().expect("the root is a vertex").0
}

#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Name(&'a str),
    Address(*const Node),
}

struct Vertex<'a> {
    block: &'a Block,
    /// `None` for a child that shares nothing, or has no copies.
    children: Vec<Option<usize>>,
    /// Whether all its mentions are one thing.
    is_one_thing: bool,
    mentions: u64,
    entered: u64,
    left: u64,
    last_seen: u64,
}

#[derive(Default)]
struct Search<'a> {
    /// Each comes after its children.
    vertices: Vec<Vertex<'a>>,
    known: FxHashMap<Key<'a>, usize>,
    date: u64,
}

impl<'a> Search<'a> {
    fn visit(&mut self, block: &'a Block) -> usize {
        let key = match &block.shape {
            Shape::Shared(shared) => Some(Key::Name(&shared.name)),
            _ => (!block.summary.has_own_parts).then_some(Key::Address(Arc::as_ptr(block))),
        };
        if let Some(&vertex) = key.as_ref().and_then(|key| self.known.get(key)) {
            self.mention_again(vertex);
            return vertex;
        }
        self.date += 1;
        let (entered, mut children) = (self.date, Vec::new());
        for (child, copies) in block.shape.children() {
            let vertex = (copies > 0 && child.summary.shares).then(|| self.visit(child));
            vertex.filter(|_| copies > 1).into_iter().for_each(|vertex| self.mention_again(vertex));
            children.push(vertex);
        }
        self.date += 1;
        let (left, is_one_thing) = (self.date, key.is_some());
        self.known.extend(key.map(|key| (key, self.vertices.len())));
        self.vertices.push(Vertex {
            block,
            children,
            is_one_thing,
            mentions: 1,
            entered,
            left,
            last_seen: left,
        });
        self.vertices.len() - 1
    }

    fn mention_again(&mut self, vertex: usize) {
        self.date += 1;
        let own = &mut self.vertices[vertex];
        if own.is_one_thing {
            (own.mentions, own.last_seen) = (own.mentions + 1, self.date);
        } else {
            own.children.clone().into_iter().flatten().for_each(|child| self.mention_again(child));
        }
    }
}

impl Vertex<'_> {
    fn rebuilt(&self, mut children: Vec<Block>, is_module: bool) -> Block {
        let (block, name, place) = match &self.block.shape {
            Shape::Shared(shared) => (children.remove(0), Some(shared.name.clone()), shared.place),
            shape => {
                let block = Node::block(self.block.name.clone(), shape.with_children(children));
                (regrouped(coalesced(block), is_module), None, None)
            }
        };
        if self.mentions == 1 {
            return block;
        }
        // A gate that is mentioned twice must stay one thing, though it may now have parts of its own.
        static GATES: AtomicU64 = AtomicU64::new(0);
        let name =
            name.unwrap_or_else(|| format!("\0{}", GATES.fetch_add(1, Ordering::Relaxed)).into());
        Node::block(None, Shape::Shared(Shared { name, block, place }))
    }
}

/// Whether its members can be gathered into sub-blocks of the same kind.
fn is_associative(block: &Block) -> bool {
    match &block.shape {
        Shape::System(system) => system.at_least <= 1 && !system.is_coupled(),
        shape => matches!(shape, Shape::Series(_)),
    }
}

/// With the members of a series in a series, or of a plain sum in a sum, put in its place. A fault
/// tree's events that are mentioned once can then be gathered into far fewer variables.
fn coalesced(block: Block) -> Block {
    let is_plain = |system: &System| system.floor.is_none() && system.level.is_none();
    let opened = |group: &Group| {
        let (inner, summary) = (&group.block, &group.block.summary);
        let is_open = group.copies == 1 && summary.shares && is_associative(inner);
        match (&block.shape, &inner.shape) {
            (Shape::Series(_), Shape::Series(members)) if is_open && inner.as_needs().is_none() => {
                members.clone()
            }
            (Shape::System(_), Shape::System(own))
                if is_open && is_plain(own) && own.demand.is_none() =>
            {
                own.members.clone()
            }
            _ => vec![group.clone()],
        }
    };
    let shape = match &block.shape {
        _ if !is_associative(&block) || block.as_needs().is_some() => return block,
        Shape::Series(members) => Shape::Series(members.iter().flat_map(opened).collect()),
        Shape::System(system) if is_plain(system) => Shape::System(System {
            members: system.members.iter().flat_map(opened).collect(),
            ..system.clone()
        }),
        _ => return block,
    };
    Node::block(block.name.clone(), shape)
}

/// In a module, each group of members that share is closed on its own. Elsewhere the members that
/// share nothing become one, which is then one variable of a diagram.
fn regrouped(block: Block, is_module: bool) -> Block {
    let closed = |block: Block| match is_module && block.summary.shares {
        true => Node::module(block.name.clone(), block.shape.clone()),
        false => block,
    };
    if !block.summary.shares || !is_associative(&block) {
        return closed(block);
    }
    let children = block.shape.children();
    let mut groups = if is_module {
        independent_groups(&block)
    } else {
        let present = (0..children.len()).filter(|&entry| children[entry].1 > 0);
        let (open, free): (Vec<_>, Vec<_>) =
            present.partition(|&entry| children[entry].0.summary.shares);
        open.into_iter()
            .map(|entry| vec![entry])
            .chain((!free.is_empty()).then_some(free))
            .collect()
    };
    groups.sort();
    let stays = |group: &[usize]| {
        let (child, copies) = children[group[0]];
        group.len() == 1
            && if is_module { !child.summary.shares } else { child.summary.shares || copies == 1 }
    };
    if groups.len() == 1 || groups.iter().all(|group| stays(group)) {
        return closed(block);
    }
    let member = |group: &Vec<usize>| match stays(group) {
        true => Group { block: children[group[0]].0.clone(), copies: children[group[0]].1 },
        false => Group::one(closed(subset(&block, group))),
    };
    let members = groups.iter().map(member).collect();
    let shape = match &block.shape {
        Shape::System(system) => {
            let entries = groups.iter().map(|group| stays(group).then_some(group[0])).collect();
            Shape::System(System { members, ..with_floors_of(system, entries) })
        }
        _ => Shape::Series(members),
    };
    Node::block(block.name.clone(), shape)
}

/// The system with no members, and the floors of these entries. `None` has no floor.
fn with_floors_of(system: &System, entries: Vec<Option<usize>>) -> System {
    let pick = move |floors: &Numbers| -> Numbers {
        entries
            .iter()
            .map(|entry| entry.map_or(0.0, |entry| *floors.get(entry).unwrap_or(&floors[0])))
            .collect()
    };
    System {
        members: Vec::new(),
        floor: system.floor.as_ref().map(|it| it.map(pick)),
        demand: system.demand.clone(),
        ..*system
    }
}

/// The sum, or the series, of some of a block's entries, with their floors and nothing else.
pub fn subset(block: &Block, entries: &[usize]) -> Block {
    let members = |all: &[Group]| entries.iter().map(|&entry| all[entry].clone()).collect();
    let shape = match &block.shape {
        Shape::System(system) => {
            let floors = with_floors_of(system, entries.iter().copied().map(Some).collect());
            Shape::System(System {
                members: members(&system.members),
                demand: None,
                at_least: 0,
                ..floors
            })
        }
        Shape::Series(all) => Shape::Series(members(all)),
        _ => unreachable!("only a sum or a series has subsets"),
    };
    Node::block(None, shape)
}

/// A block's entries that have copies, grouped so that no two groups share a part. All ascend.
pub fn independent_groups(block: &Block) -> Vec<Vec<usize>> {
    let children = block.shape.children();
    let (mut leaders, mut first_mentions): (Vec<usize>, _) =
        ((0..children.len()).collect(), FxHashMap::default());
    let leader = |leaders: &mut [usize], mut entry: usize| {
        while leaders[entry] != entry {
            (leaders[entry], entry) = (leaders[leaders[entry]], leaders[entry]);
        }
        entry
    };
    let present = || children.iter().enumerate().filter(|(_, child)| child.1 > 0);
    for (entry, (child, _)) in present() {
        for part in child.shared_parts() {
            let first = *first_mentions.entry(&part.name).or_insert(entry);
            let [one, other] = [first, entry].map(|entry| leader(&mut leaders, entry));
            leaders[one.max(other)] = one.min(other);
        }
    }
    let mut groups = vec![Vec::new(); children.len()];
    present().for_each(|(entry, _)| groups[leader(&mut leaders, entry)].push(entry));
    groups.retain(|group| !group.is_empty());
    groups
}
