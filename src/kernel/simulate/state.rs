//! The state of every component in one run, with its sums kept up to date.

use super::clocked::pick;
use super::epochs::{Epoch, Epochs};
use super::layout::{Child, Layout, Position};
use super::ziggurat::Random;
use crate::kernel::joint::{Combination, Tally, Transition};
use rand::RngExt;

/// What some members come to. Each sum is made afresh from two others, so no error builds up.
#[derive(Clone, Copy)]
struct Sums {
    /// By the kind of move.
    rates: [f64; 3],
    tally: Tally,
    waiting: u64,
}

impl Sums {
    fn nothing(rule: Combination) -> Self {
        Self { rates: [0.0; 3], tally: rule.nothing(), waiting: 0 }
    }

    fn join(&self, other: &Self, rule: Combination) -> Self {
        Self {
            rates: std::array::from_fn(|effect| self.rates[effect] + other.rates[effect]),
            tally: rule.join(self.tally, other.tally),
            waiting: self.waiting.saturating_add(other.waiting),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Occupancy {
    state: u32,
    copies: u64,
}

/// A move of one copy out of a cell.
pub struct Event<'a> {
    leaf: usize,
    cell: usize,
    pub part: usize,
    pub step: &'a Transition,
}

#[derive(Clone)]
pub struct SimulationState<'a> {
    layout: &'a Layout<'a>,
    epochs: &'a Epochs,
    epoch: &'a Epoch,
    cells: Vec<Occupancy>,
    nodes: Vec<Sums>,
    /// For each branch, the node that speaks for it: the top of its tree, or the case drawn.
    tops: Vec<usize>,
}

impl<'a> SimulationState<'a> {
    /// `draw_start` must come next.
    pub fn new(layout: &'a Layout<'a>, epochs: &'a Epochs) -> Self {
        let (cells, nodes) = (
            vec![Occupancy::default(); layout.cells],
            vec![Sums::nothing(Combination::Sum); layout.nodes],
        );
        Self {
            layout,
            epochs,
            epoch: &epochs.list[0],
            cells,
            nodes,
            tops: vec![1; layout.branches.len()],
        }
    }

    /// Says how many random numbers it took.
    pub fn draw_start(&mut self, random: &mut Random) -> f64 {
        let mut draws = 0.0;
        self.cells.fill(Occupancy::default());
        for (number, leaf) in self.layout.leaves.iter().enumerate() {
            let start = &leaf.unit.start;
            match leaf.unit.certain_start() {
                Some(state) => self.add(number, state as u32, leaf.copies),
                None => {
                    draws += leaf.copies as f64;
                    (0..leaf.copies).for_each(|_| {
                        self.add(number, pick(start.iter().copied(), random) as u32, 1)
                    });
                }
            }
        }
        for (branch, top) in self.layout.branches.iter().zip(&mut self.tops) {
            if branch.assembly.rule == Combination::Choice {
                draws += 1.0;
                *top = branch.children.len()
                    + pick(branch.assembly.members.iter().map(|case| case.probability), random);
            }
        }
        self.enter(&self.epochs.list[0]);
        draws
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.epoch = other.epoch;
        self.cells.copy_from_slice(&other.cells);
        self.nodes.copy_from_slice(&other.nodes);
    }

    /// Makes every sum again, with the rates of `epoch`.
    pub fn enter(&mut self, epoch: &'a Epoch) {
        self.epoch = epoch;
        for branch in self.layout.branches.iter().rev() {
            let count = branch.children.len();
            for (place, &child) in branch.children.iter().enumerate() {
                self.nodes[branch.tree + count + place] = match child {
                    Child::Leaf(leaf) => self.leaf_sums(leaf),
                    Child::Branch(inner) => self.branch_sums(inner),
                };
            }
            let tree = &mut self.nodes[branch.tree..];
            (1..count).rev().for_each(|node| {
                tree[node] = tree[2 * node].join(&tree[2 * node + 1], branch.assembly.rule)
            });
        }
    }

    pub fn is_up(&self) -> bool {
        // A mixture is up when its case is, which that may be with no weight.
        let mut number = 0;
        while let branch = &self.layout.branches[number]
            && branch.assembly.rule == Combination::Choice
            && let Child::Branch(case) = branch.children[self.tops[number] - branch.children.len()]
        {
            number = case;
        }
        self.layout.branches[number].assembly.is_up(self.top(number).tally)
    }

    /// The rate of each kind of move.
    pub fn rates(&self) -> [f64; 3] {
        self.paced_rates(0)
    }

    /// Draws a move in proportion to its ceiling. Some rate must be above 0.
    pub fn draw_event(&self, rates: [f64; 3], random: &mut Random) -> Option<Event<'a>> {
        let effect = pick(rates.into_iter(), random);
        let mut child = Child::Branch(0);
        loop {
            match child {
                Child::Leaf(leaf) => return self.draw_in_leaf(leaf, effect, random),
                Child::Branch(number) => {
                    let branch = &self.layout.branches[number];
                    let (tree, count) = (&self.nodes[branch.tree..], branch.children.len());
                    let mut node = self.tops[number];
                    let mut mark = if node < count {
                        random.random::<f64>() * tree[node].rates[effect]
                    } else {
                        0.0
                    };
                    while node < count {
                        let (left, right) =
                            (tree[2 * node].rates[effect], tree[2 * node + 1].rates[effect]);
                        let goes_right = mark >= left && right > 0.0;
                        mark -= if goes_right { left } else { 0.0 };
                        node = 2 * node + usize::from(goes_right);
                    }
                    child = *branch.children.get(node - count)?;
                }
            }
        }
    }

    fn draw_in_leaf(&self, number: usize, effect: usize, random: &mut Random) -> Option<Event<'a>> {
        let leaf = &self.layout.leaves[number];
        let rate = |cell: &Occupancy| {
            cell.copies as f64 * self.epochs.exits(self.epoch, leaf.part, cell.state)[effect]
        };
        let cell = leaf.cells.start + pick(self.cells[leaf.cells.clone()].iter().map(rate), random);
        let moves = &leaf.unit.moves[self.cells[cell].state as usize];
        let ceiling = |step: &Transition| {
            if step.effect as usize == effect {
                self.epochs.ceiling(self.epoch, leaf.part, step)
            } else {
                0.0
            }
        };
        let step = moves.get(pick(moves.iter().map(ceiling), random))?;
        Some(Event { leaf: number, cell, part: leaf.part, step })
    }

    pub fn apply(&mut self, event: &Event) {
        self.cells[event.cell].copies -= 1;
        self.add(event.leaf, event.step.to, 1);
        let mut next = Some((self.layout.leaves[event.leaf].position, self.leaf_sums(event.leaf)));
        while let Some((Position { branch: number, place, .. }, mut sums)) = next {
            let branch = &self.layout.branches[number];
            let (tree, mut node) = (&mut self.nodes[branch.tree..], branch.children.len() + place);
            tree[node] = sums;
            while node > 1 {
                sums = sums.join(&tree[node ^ 1], branch.assembly.rule);
                node /= 2;
                tree[node] = sums;
            }
            next = branch.position.map(|position| (position, self.branch_sums(number)));
        }
    }

    fn add(&mut self, leaf: usize, state: u32, copies: u64) {
        let cells = &mut self.cells[self.layout.leaves[leaf].cells.clone()];
        let own = cells.iter().position(|cell| cell.state == state);
        if let Some(place) = own.or_else(|| cells.iter().position(|cell| cell.copies == 0)) {
            cells[place] = Occupancy { state, copies: cells[place].copies + copies };
        }
    }

    fn top(&self, branch: usize) -> &Sums {
        &self.nodes[self.layout.branches[branch].tree + self.tops[branch]]
    }

    fn paced_rates(&self, branch: usize) -> [f64; 3] {
        let top = self.top(branch);
        let paces = self.layout.branches[branch].assembly.paces(top.tally, top.waiting);
        std::array::from_fn(|effect| top.rates[effect] * paces[effect])
    }

    fn tally_at(&self, position: Position, weight: f64, copies: u64) -> Tally {
        self.layout.branches[position.branch].assembly.rule.tally(weight, position.floor, copies)
    }

    fn leaf_sums(&self, number: usize) -> Sums {
        let leaf = &self.layout.leaves[number];
        let rule = self.layout.branches[leaf.position.branch].assembly.rule;
        self.cells[leaf.cells.clone()].iter().fold(
            Sums::nothing(rule),
            |sums, &Occupancy { state, copies }| {
                let own = Sums {
                    rates: self
                        .epochs
                        .exits(self.epoch, leaf.part, state)
                        .map(|rate| rate * copies as f64),
                    tally: self.tally_at(leaf.position, leaf.unit.weights[state as usize], copies),
                    waiting: if leaf.needs_crew[state as usize] { copies } else { 0 },
                };
                sums.join(&own, rule)
            },
        )
    }

    /// What a branch comes to as a member of another.
    fn branch_sums(&self, number: usize) -> Sums {
        let (branch, top) = (&self.layout.branches[number], self.top(number));
        let tally = branch.position.map_or(top.tally, |position| {
            self.tally_at(position, branch.assembly.weight(top.tally), 1)
        });
        Sums {
            rates: self.paced_rates(number),
            tally,
            waiting: branch.assembly.served(top.waiting),
        }
    }
}
