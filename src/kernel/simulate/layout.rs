//! Where each group of components and each copy of a nested system keeps its numbers.

use crate::kernel::error::{Cause, Result};
use crate::kernel::joint::{Assembly, LumpedModel, Part, UnitType};

/// The most groups and nested systems, with every copy of a nested system counted.
const MOST_PLACES: f64 = 2e6;

/// A place among the members of a branch.
#[derive(Clone, Copy)]
pub struct Position {
    pub branch: usize,
    pub place: usize,
    pub floor: f64,
}

/// Identical components, counted by state.
pub struct Leaf<'a> {
    pub part: usize,
    pub unit: &'a UnitType,
    pub needs_crew: Vec<bool>,
    pub copies: u64,
    pub position: Position,
    /// It has a cell for each state that it can occupy at once.
    pub cells: std::ops::Range<usize>,
}

#[derive(Clone, Copy)]
pub enum Child {
    Leaf(usize),
    Branch(usize),
}

/// One copy of an assembly. Its members' sums form a binary tree: node `k` joins `2k` and `2k + 1`,
/// and the members are the last nodes.
pub struct Branch<'a> {
    pub assembly: &'a Assembly,
    pub children: Vec<Child>,
    pub position: Option<Position>,
    /// Where node 0 of its tree would be.
    pub tree: usize,
}

/// The root is branch 0, and every branch comes before those inside it.
#[derive(Default)]
pub struct Layout<'a> {
    pub leaves: Vec<Leaf<'a>>,
    pub branches: Vec<Branch<'a>>,
    pub cells: usize,
    pub nodes: usize,
}

impl<'a> Layout<'a> {
    pub fn new(plan: &'a LumpedModel) -> Result<Self> {
        let places = plan.places();
        if places > MOST_PLACES {
            return Err(Cause::TooLarge.error(
                format!("the block has {places:.1e} groups and nested systems, and `simulate` follows at most {MOST_PLACES:.0e}"),
                "use fewer copies of nested systems; copies of a component take one place however many they are",
            ));
        }
        let mut layout = Self::default();
        layout.branches.push(Branch {
            assembly: &plan.root,
            children: Vec::new(),
            position: None,
            tree: 0,
        });
        let mut next = 0;
        while next < layout.branches.len() {
            layout.fill(&plan.parts, next);
            next += 1;
        }
        Ok(layout)
    }

    fn fill(&mut self, parts: &'a [Part], branch: usize) {
        let mut children = Vec::new();
        for member in &self.branches[branch].assembly.members {
            let position = |place| Position { branch, place, floor: member.floor };
            match &parts[member.part] {
                Part::UnitType(unit) => {
                    let states = unit.moves.len();
                    let cells = self.cells..self.cells + member.copies.min(states as u64) as usize;
                    self.cells = cells.end;
                    let needs_crew = (0..states).map(|state| unit.needs_crew(state)).collect();
                    let position = position(children.len());
                    children.push(Child::Leaf(self.leaves.len()));
                    self.leaves.push(Leaf {
                        part: member.part,
                        unit,
                        needs_crew,
                        copies: member.copies,
                        position,
                        cells,
                    });
                }
                Part::Assembly(assembly) => {
                    for _ in 0..member.copies {
                        let position = Some(position(children.len()));
                        children.push(Child::Branch(self.branches.len()));
                        self.branches.push(Branch {
                            assembly,
                            children: Vec::new(),
                            position,
                            tree: 0,
                        });
                    }
                }
            }
        }
        self.branches[branch].tree = self.nodes;
        self.nodes += 2 * children.len().max(1);
        self.branches[branch].children = children;
    }
}
