//! Certain upper bounds on the availability of designs that are made of the same components.

use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::measure::{Member, Pass};
use crate::kernel::model::{Block, Node, Shape, Subject};
use crate::kernel::sum::{Shelf, bar_of};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

pub struct Bound {
    pub chance: f64,
    /// Whether it took the design's whole sum.
    pub added_up: bool,
}

const NO_BOUND: Bound = Bound { chance: 1.0, added_up: false };

/// A component, with the bits of the floor and level that it has to meet.
type Kind = (*const Node, u64, Option<u64>);

pub struct Sieve<'a> {
    pass: Pass<'a>,
    context: &'a Context<'a>,
    shelf: Shelf,
    numbers: FxHashMap<Kind, usize>,
}

impl<'a> Sieve<'a> {
    pub fn new(design: &Block, at: Option<f64>, context: &'a Context) -> Result<Self> {
        let pass = Pass::exact(Subject { block: design, demand: None }, at, context)?;
        Ok(Self { pass, context, shelf: Shelf::default(), numbers: FxHashMap::default() })
    }

    /// The first bound that `suffices`, or the closest. `at_least` is left out, which only raises it.
    pub fn bound(&mut self, design: &Block, suffices: impl Fn(f64) -> bool) -> Result<Bound> {
        let Self { pass, context, shelf, numbers } = self;
        let (Shape::System(system), 1, false) =
            (&design.shape, design.summary.depth, design.summary.coupled)
        else {
            return Ok(NO_BOUND);
        };
        let Some(bar) = pass.demand(design, None)?.and_then(|d| d.as_fixed()).map(bar_of) else {
            return Ok(NO_BOUND);
        };
        let mut mix = SmallVec::<[(usize, u64); 8]>::new();
        pass.entries(system, |_, member: Member| {
            let Shape::Component(component) = &member.block.shape else { return Ok(()) };
            let kind =
                (Arc::as_ptr(member.block), member.floor.to_bits(), member.level.map(f64::to_bits));
            let number = match numbers.get(&kind) {
                Some(number) => *number,
                None => {
                    let number = pass.states(member, component, |atoms| shelf.add_kind(atoms))?;
                    *numbers.entry(kind).or_insert(number)
                }
            };
            mix.push((number, member.copies));
            Ok(())
        })?;
        let quick = Bound { chance: shelf.quick_bound(&mix, bar, &suffices), added_up: false };
        if suffices(quick.chance) {
            return Ok(quick);
        }
        let close = shelf.close_bound(&mix, bar, context)?;
        Ok(close.map_or(quick, |chance| Bound { chance, added_up: true }))
    }
}
