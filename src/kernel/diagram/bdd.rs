//! A store of reduced ordered binary decision diagrams with weights at their terminals, and the
//! operations on them: Bryant's *apply* and *if-then-else*, with a unique table and a computed table.
//!
//! It is written here because no crate has terminals that are clipped to a window as they are added.

use super::variables::Window;
use crate::kernel::context::Context;
use rustc_hash::FxHashMap;

pub type Id = u32;

pub const MOST_NODES: usize = 1 << 24;

/// A weight of 0, and one that is known to be enough.
pub const NOTHING: Id = 0;
pub const ENOUGH: Id = 1;
pub const TERMINAL: u32 = u32::MAX;

/// A terminal keeps the bits of its weight in `low` and `high`.
#[derive(Clone, Copy, PartialEq)]
pub struct Node {
    pub level: u32,
    pub low: Id,
    pub high: Id,
}

impl Node {
    fn terminal(weight: f64) -> Self {
        Self {
            level: TERMINAL,
            low: weight.to_bits() as u32,
            high: (weight.to_bits() >> 32) as u32,
        }
    }

    pub fn weight(self) -> Option<f64> {
        (self.level == TERMINAL)
            .then(|| f64::from_bits(u64::from(self.high) << 32 | u64::from(self.low)))
    }
}

const LEAST: u32 = 1;
const GREATEST: u32 = 2;
/// Other operations are numbered from here down. Below it, an if-then-else is keyed by its condition.
const LAST_OPERATION: u32 = u32::MAX;
const ID_BITS: u32 = MOST_NODES as u32 - 1;
const STEPS_BETWEEN_LOOKS: u64 = 1 << 16;

pub struct Store<'a> {
    /// Each comes after its children.
    pub nodes: Vec<Node>,
    /// Open addressing. `NOTHING` marks a free place. Above each id are some bits of its node's hash,
    /// which spare most looks at the nodes themselves.
    unique: Vec<Id>,
    /// How many nodes are in that table.
    interned: usize,
    /// The operation, its two operands and its result. A new entry overwrites an old one.
    computed: Vec<[u32; 4]>,
    next_operation: u32,
    pub steps: u64,
    pub most_steps: u64,
    most_nodes: usize,
    /// Once it is set, results mean nothing, and none is remembered.
    pub has_given_up: bool,
    context: &'a Context<'a>,
}

#[inline]
fn hash(a: u32, b: u32, c: u32) -> usize {
    let mixed = (u64::from(b) << 32 | u64::from(c))
        .wrapping_add(u64::from(a).wrapping_mul(0xd6e8_feb8_6659_fd93));
    ((mixed ^ mixed >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize
}

impl<'a> Store<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self {
            nodes: vec![Node::terminal(0.0), Node::terminal(f64::INFINITY)],
            unique: vec![NOTHING; 256],
            interned: 0,
            computed: vec![[0; 4]; 128],
            next_operation: LAST_OPERATION,
            steps: 0,
            most_steps: u64::MAX,
            most_nodes: MOST_NODES,
            has_given_up: false,
            context,
        }
    }

    pub fn is_full(&self) -> bool {
        self.nodes.len() >= self.most_nodes
    }

    pub fn terminal(&mut self, weight: f64) -> Id {
        match weight {
            0.0 => NOTHING,
            f64::INFINITY => ENOUGH,
            _ => self.intern(Node::terminal(weight)),
        }
    }

    #[inline]
    pub fn node(&mut self, level: u32, low: Id, high: Id) -> Id {
        if low == high { low } else { self.intern(Node { level, low, high }) }
    }

    /// Like `node`, for one that is known to have few equals or none, so that none is looked for. An
    /// equal would only cost room.
    #[inline]
    pub fn fresh_node(&mut self, level: u32, low: Id, high: Id) -> Id {
        if low == high { low } else { self.append(Node { level, low, high }) }
    }

    /// Makes room for so many fresh nodes.
    pub fn reserve(&mut self, count: usize) {
        match crate::memory::request((self.nodes.len() + count) * size_of::<Node>()) {
            Ok(()) => self.nodes.reserve(count),
            Err(_) => self.most_nodes = self.nodes.len(),
        }
    }

    #[inline]
    fn append(&mut self, node: Node) -> Id {
        if self.is_full() {
            self.has_given_up = true;
            return NOTHING;
        }
        self.nodes.push(node);
        self.nodes.len() as Id - 1
    }

    #[inline]
    fn intern(&mut self, node: Node) -> Id {
        let (hash, mask) = (hash(node.level, node.low, node.high), self.unique.len() - 1);
        let (tag, mut place) = (hash as u32 & !ID_BITS, hash & mask);
        while self.unique[place] != NOTHING {
            let id = self.unique[place] ^ tag;
            if id <= ID_BITS && self.nodes[id as usize] == node {
                return id;
            }
            place = (place + 1) & mask;
        }
        let id = self.append(node);
        if id != NOTHING {
            (self.unique[place], self.interned) = (tag | id, self.interned + 1);
            if 2 * self.interned > self.unique.len() {
                self.grow();
            }
        }
        id
    }

    #[cold]
    fn grow(&mut self) {
        let size = self.unique.len() * if self.unique.len() < 1 << 19 { 4 } else { 2 };
        let size = size.max((2 * self.nodes.len() - 2).next_power_of_two().min(2 * MOST_NODES));
        // The new tables, and the nodes that they have room for.
        if crate::memory::request(14 * size).is_err() {
            self.most_nodes = self.nodes.len();
            return;
        }
        self.nodes.reserve_exact((size / 2 + 3).saturating_sub(self.nodes.len()));
        (self.unique, self.interned) = (vec![NOTHING; size], self.nodes.len() - 2);
        for (id, node) in (0..).zip(&self.nodes).skip(2) {
            let hash = hash(node.level, node.low, node.high);
            let mut place = hash & (size - 1);
            while self.unique[place] != NOTHING {
                place = (place + 1) & (size - 1);
            }
            self.unique[place] = hash as u32 & !ID_BITS | id;
        }
        let old = std::mem::replace(&mut self.computed, vec![[0; 4]; (size / 4).min(1 << 22)]);
        old.into_iter().filter(|entry| entry[0] != 0).for_each(|entry| self.remember(entry));
    }

    #[inline]
    fn remember(&mut self, entry: [u32; 4]) {
        let place = hash(entry[0], entry[1], entry[2]) & (self.computed.len() - 1);
        self.computed[place] = entry;
    }

    /// The result that is remembered for a key, or else that of `compute`.
    #[inline]
    fn recall(&mut self, key: [u32; 3], compute: impl FnOnce(&mut Self) -> Id) -> Id {
        let [found @ .., result] =
            self.computed[hash(key[0], key[1], key[2]) & (self.computed.len() - 1)];
        if found == key {
            return result;
        }
        self.steps += 1;
        self.has_given_up |= self.steps > self.most_steps
            || (self.steps.is_multiple_of(STEPS_BETWEEN_LOOKS) && self.context.watch.stopped());
        if self.has_given_up {
            return NOTHING;
        }
        let result = compute(self);
        if !self.has_given_up {
            self.remember([key[0], key[1], key[2], result]);
        }
        result
    }

    /// The first level that it tests, and the next.
    pub fn first_levels(&self, id: Id) -> [u32; 2] {
        match self.nodes[id as usize] {
            Node { level: TERMINAL, .. } => [TERMINAL; 2],
            Node { level, low, high } => [level, self.level(low).min(self.level(high))],
        }
    }

    /// The level of a diagram that is one bare test.
    pub fn as_test(&self, id: Id) -> Option<u32> {
        let Node { level, low, high } = self.nodes[id as usize];
        (level != TERMINAL && (low, high) == (NOTHING, ENOUGH)).then_some(level)
    }

    fn level(&self, id: Id) -> u32 {
        self.nodes[id as usize].level
    }

    /// The first level that any of them tests, and what each is with that variable false and true.
    #[inline]
    fn split<const N: usize>(&self, ids: [Id; N]) -> (u32, [Id; N], [Id; N]) {
        let nodes = ids.map(|id| self.nodes[id as usize]);
        let level = nodes.iter().fold(TERMINAL, |first, node| first.min(node.level));
        let side = |pick: fn(Node) -> Id| {
            std::array::from_fn(|k| if nodes[k].level == level { pick(nodes[k]) } else { ids[k] })
        };
        (level, side(|node| node.low), side(|node| node.high))
    }

    fn weights(&self, ids: [Id; 2]) -> [f64; 2] {
        ids.map(|id| self.nodes[id as usize].weight().expect("a terminal"))
    }

    pub fn least(&mut self, one: Id, other: Id) -> Id {
        self.extreme::<LEAST>(one, other)
    }

    pub fn greatest(&mut self, one: Id, other: Id) -> Id {
        self.extreme::<GREATEST>(one, other)
    }

    fn extreme<const WHICH: u32>(&mut self, one: Id, other: Id) -> Id {
        let (one, other) = (one.min(other), one.max(other));
        if one == other || one == if WHICH == LEAST { NOTHING } else { ENOUGH } {
            return one;
        } else if one <= ENOUGH {
            return other;
        }
        self.recall([WHICH, one, other], |store| match store.split([one, other]) {
            (TERMINAL, ..) => {
                let [first, second] = store.weights([one, other]);
                if (first < second) == (WHICH == LEAST) { one } else { other }
            }
            (level, low, high) => {
                let low = store.extreme::<WHICH>(low[0], low[1]);
                let high = store.extreme::<WHICH>(high[0], high[1]);
                store.node(level, low, high)
            }
        })
    }

    fn operation(&mut self) -> u32 {
        self.next_operation -= 1;
        self.next_operation
    }

    /// The sum, clipped to a window.
    pub fn sum(&mut self, one: Id, other: Id, window: Window) -> Id {
        let operation = self.operation();
        self.add(one, other, window, operation)
    }

    fn add(&mut self, one: Id, other: Id, window: Window, operation: u32) -> Id {
        if one == ENOUGH || other == ENOUGH {
            return ENOUGH;
        }
        self.recall([operation, one, other], |store| match store.split([one, other]) {
            (TERMINAL, ..) => {
                let [first, second] = store.weights([one, other]);
                store.terminal(window.clip(first + second))
            }
            (level, low, high) => {
                let low = store.add(low[0], low[1], window, operation);
                let high = store.add(high[0], high[1], window, operation);
                store.node(level, low, high)
            }
        })
    }

    /// With each terminal replaced. What replaces one may test only levels below all of the diagram's.
    pub fn replaced(&mut self, id: Id, change: &mut dyn FnMut(&mut Self, f64) -> Id) -> Id {
        let operation = self.operation();
        self.replace(id, change, operation)
    }

    fn replace(
        &mut self,
        id: Id,
        change: &mut dyn FnMut(&mut Self, f64) -> Id,
        operation: u32,
    ) -> Id {
        let node = self.nodes[id as usize];
        self.recall([operation, id, 0], |store| match node.weight() {
            Some(weight) => change(store, weight),
            None => {
                let low = store.replace(node.low, change, operation);
                let high = store.replace(node.high, change, operation);
                store.node(node.level, low, high)
            }
        })
    }

    pub fn clipped(&mut self, id: Id, window: Window) -> Id {
        self.replaced(id, &mut |store, weight| store.terminal(window.clip(weight)))
    }

    /// `then` where `condition` is `ENOUGH`, and `otherwise` where it is `NOTHING`.
    pub fn choose(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        if condition == ENOUGH || then == otherwise {
            return then;
        } else if condition == NOTHING {
            return otherwise;
        }
        let test = self.nodes[condition as usize];
        if (test.low, test.high) == (NOTHING, ENOUGH)
            && test.level < self.level(then).min(self.level(otherwise))
        {
            return self.node(test.level, otherwise, then);
        }
        self.recall([condition + GREATEST, then, otherwise], |store| {
            let (level, low, high) = store.split([condition, then, otherwise]);
            let low = store.choose(low[0], low[1], low[2]);
            let high = store.choose(high[0], high[1], high[2]);
            store.node(level, low, high)
        })
    }

    /// The weights at its terminals, ascending.
    pub fn weights_of(&self, id: Id) -> Vec<f64> {
        let (mut seen, mut waiting, mut weights) = (FxHashMap::default(), vec![id], Vec::new());
        while let Some(id) = waiting.pop() {
            let node = self.nodes[id as usize];
            match node.weight() {
                _ if seen.insert(id, ()).is_some() => {}
                Some(weight) => weights.push(weight),
                None => waiting.extend([node.low, node.high]),
            }
        }
        weights.sort_by(f64::total_cmp);
        weights
    }

    /// Only the nodes that `root` reaches, with it last.
    pub fn into_nodes(self, root: Id) -> Vec<Node> {
        const UNUSED: Id = Id::MAX;
        let Self { mut nodes, unique: mut numbers, .. } = self;
        nodes.truncate(root as usize + 1);
        numbers.clear();
        numbers.resize(nodes.len(), UNUSED);
        numbers[root as usize] = 0;
        for (id, node) in nodes.iter().enumerate().rev() {
            if numbers[id] != UNUSED && node.level != TERMINAL {
                (numbers[node.low as usize], numbers[node.high as usize]) = (0, 0);
            }
        }
        let mut kept = 0;
        for id in 0..nodes.len() {
            if numbers[id] != UNUSED {
                let node = nodes[id];
                nodes[kept] = match node.level {
                    TERMINAL => node,
                    level => Node {
                        level,
                        low: numbers[node.low as usize],
                        high: numbers[node.high as usize],
                    },
                };
                (numbers[id], kept) = (kept as Id, kept + 1);
            }
        }
        nodes.truncate(kept);
        nodes.shrink_to_fit();
        nodes
    }
}
