//! Conditioning on a shared part, also called pivotal decomposition or factoring.
//!
//! P(up) = Σ P(the part has the weight w) · P(up | w). Given w the part is a constant, and the module
//! often falls apart into independent members, so each case is an ordinary sum.

use super::Evaluator;
use super::evaluator::View;
use crate::kernel::circuit::modular;
use crate::kernel::error::Result;
use crate::kernel::model::{Block, Node, Rewrite, Shape, Shared, UpDown};
use crate::kernel::ugf::{Atom, Pmf};
use crate::kernel::up_down::NEITHER;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// The most cases that are preferred to a decision diagram: where each needs a network solved again,
/// where the module has a long sum, which a diagram holds badly, and otherwise.
const CASES_WITH_NETWORK: f64 = 4.0;
const CASES_WITH_LONG_SUM: f64 = 4096.0;
const CASES: f64 = 8.0;
const LONG_SUM: u64 = 12;

pub(super) struct Cases {
    /// What is shared.
    pub part: Block,
    /// Its possible weights, ascending.
    pub weights: Vec<f64>,
    /// For each of those, the module with it, and its probability.
    pub blocks: Vec<(Block, f64)>,
}

impl Cases {
    pub fn mixed(&self, each: impl Fn(&Block) -> Result<UpDown>) -> Result<UpDown> {
        self.blocks.iter().try_fold(NEITHER, |mut total, (block, probability)| {
            total.add(*probability, each(block)?);
            Ok(total)
        })
    }
}

/// A module as it was before it was closed.
pub(super) fn opened(module: &Block) -> Block {
    Node::block(module.name.clone(), module.shape.clone())
}

/// Whether a sum that mentions a shared part has many members.
pub(super) fn has_long_sum(block: &Block) -> bool {
    let members = |block: &Block| {
        block.as_system().map_or(0, |it| it.members.iter().map(|it| it.copies).sum())
    };
    block.walk(|it| it.shares).into_iter().any(|block| members(block) > LONG_SUM)
}

/// Of the parts that hold no shared part themselves, the one that leaves the smallest tangle, and then
/// the one that is mentioned most. A chain of buses is so cut in its middle.
fn pivot(block: &Block) -> Option<&Shared> {
    let mut mentions: FxHashMap<&str, u64> = FxHashMap::default();
    for (child, copies) in
        block.walk(|it| it.shares).into_iter().flat_map(|block| block.shape.children())
    {
        child
            .as_shared()
            .into_iter()
            .for_each(|shared| *mentions.entry(&shared.name).or_default() += copies);
    }
    let parts = block.shared_parts();
    let ties = if parts.len() <= u64::BITS as usize { ties(block, &parts) } else { Vec::new() };
    let innermost = (0..parts.len()).filter(|&part| !parts[part].block.summary.shares);
    let merit =
        |&part: &usize| (Reverse(largest_tangle(&ties, part)), mentions.get(&*parts[part].name));
    innermost.rev().max_by_key(merit).map(|part| parts[part])
}

/// For the members of the block's widest sum or series, the different sets of parts that they tie together.
fn ties(block: &Block, parts: &[&Shared]) -> Vec<u64> {
    let bits: FxHashMap<&str, u64> =
        parts.iter().enumerate().map(|(place, part)| (&*part.name, 1 << place)).collect();
    let widest =
        block.walk(|it| it.shares).into_iter().map(|it| it.shape.children()).max_by_key(Vec::len);
    let set = |(child, _): (&Block, u64)| {
        child.shared_parts().iter().fold(0, |set, part| set | bits.get(&*part.name).unwrap_or(&0))
    };
    let mut ties: Vec<u64> = widest.into_iter().flatten().map(set).collect();
    ties.sort_unstable();
    ties.dedup();
    ties
}

/// How many parts at most stay tied together once one of them is known.
fn largest_tangle(ties: &[u64], known: usize) -> u32 {
    let mut tangles: Vec<u64> = Vec::new();
    for tie in ties.iter().map(|tie| tie & !(1 << known)) {
        let joined = tangles.extract_if(.., |it| *it & tie != 0).fold(tie, |all, it| all | it);
        tangles.push(joined);
    }
    tangles.iter().map(|it| it.count_ones()).max().unwrap_or(0)
}

impl Evaluator<'_> {
    /// The cases of a module, unless a decision diagram is the better way.
    pub(super) fn conditioned(&self, module: &Block) -> Result<Option<Cases>> {
        if !module.summary.is_module {
            return Ok(None);
        }
        let block = opened(module);
        let has_network =
            block.walk(|it| it.shares).iter().any(|it| matches!(it.shape, Shape::Network(_)));
        let most = match () {
            _ if has_network => CASES_WITH_NETWORK,
            _ if has_long_sum(&block) => CASES_WITH_LONG_SUM,
            _ if block.shared_parts().len() > 3 => return Ok(None),
            _ => CASES,
        };
        if self.count_cases(module, most)? > most {
            return Ok(None);
        }
        let shared = pivot(&block).expect("a module shares a part");
        let pmf = self.weights_of(shared)?;
        let case = |atom: &Atom| {
            Ok((modular(&self.given(&block, &shared.name, atom.value)?), atom.probability))
        };
        let blocks = pmf.atoms.iter().map(case).collect::<Result<_>>()?;
        Ok(Some(Cases {
            part: shared.block.clone(),
            weights: pmf.atoms.iter().map(|it| it.value).collect(),
            blocks,
        }))
    }

    /// Too few members are one more way for a part to have no weight.
    fn weights_of(&self, part: &Shared) -> Result<Pmf> {
        Ok(Pmf::new(self.weight_pmf(&part.block)?.outcomes().collect(), 0.0))
    }

    /// How often the module is gone through if it is conditioned to the end. Counting stops past `most`.
    fn count_cases(&self, module: &Block, most: f64) -> Result<f64> {
        let block = opened(module);
        let shared = pivot(&block).expect("a module shares a part");
        let pmf = self.weights_of(shared)?;
        // A part with one possible weight still costs a pass.
        let (cases, mut deepest) = ((pmf.atoms.len() as f64).max(1.5), 1.0f64);
        if cases <= most {
            let rest =
                modular(&self.given(&block, &shared.name, pmf.atoms[pmf.atoms.len() - 1].value)?);
            let (old, mut waiting) = (block.walk(|it| it.shares), vec![&rest]);
            let old: rustc_hash::FxHashSet<_> = old
                .iter()
                .flat_map(|it| it.shape.children())
                .map(|it| std::sync::Arc::as_ptr(it.0))
                .collect();
            while let Some(next) = waiting.pop().filter(|_| cases * deepest <= most) {
                match View::of(next) {
                    _ if old.contains(&std::sync::Arc::as_ptr(next)) => {}
                    View::Entangled if next.summary.is_module => {
                        deepest = deepest.max(self.count_cases(next, most / cases)?)
                    }
                    _ => waiting.extend(next.shape.children().into_iter().map(|child| child.0)),
                }
            }
        }
        Ok(cases * deepest)
    }

    /// The block with a shared part at one weight. What that leaves nothing random in becomes a constant.
    pub(super) fn given(&self, block: &Block, name: &str, weight: f64) -> Result<Block> {
        let (constant, root) = (Node::constant(weight), block.unshared());
        let mut change = |node: Rewrite| match node {
            Rewrite::Before(node) => {
                Ok(node.as_shared().filter(|it| &*it.name == name).map(|_| constant.clone()))
            }
            Rewrite::After(node) if let Some(shared) = node.as_shared() => {
                let summary = &shared.block.summary;
                Ok((!summary.shares && !summary.has_own_parts).then(|| shared.block.clone()))
            }
            // Under crews or halting a demand or a floor may have been otherwise at earlier times.
            Rewrite::After(node)
                if node.summary.shares || node.summary.has_own_parts || node.summary.drifts =>
            {
                Ok(None)
            }
            Rewrite::After(node) => {
                Ok(Some(Node::constant(self.extremes(super::Member::alone(node))?[0])))
            }
        };
        let mut done = FxHashMap::default();
        let children = root
            .shape
            .children()
            .into_iter()
            .map(|child| child.0.rewritten(&|it| it.shares, &mut change, &mut done));
        Ok(root.with_children(children.collect::<Result<Vec<_>>>()?))
    }
}
