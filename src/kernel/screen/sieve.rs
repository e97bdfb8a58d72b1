//! Certain upper bounds on the availability of designs that are made of the same components.

use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::measure::{Evaluator, Member};
use crate::kernel::model::{Block, Node, Shape, Subject};
use crate::kernel::tie::threshold_of;
use crate::kernel::ugf::PowerCache;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

pub struct Bound {
    pub probability: f64,
    /// Whether it took the design's whole sum.
    pub added_up: bool,
}

const NO_BOUND: Bound = Bound { probability: 1.0, added_up: false };

/// A component, with the bits of the floor and level that it has to meet.
type MemberKey = (*const Node, u64, Option<u64>);

pub struct Sieve<'a> {
    evaluator: Evaluator<'a>,
    context: &'a Context<'a>,
    power_cache: PowerCache,
    numbers: FxHashMap<MemberKey, usize>,
}

impl<'a> Sieve<'a> {
    pub fn new(design: &Block, at: Option<f64>, context: &'a Context) -> Result<Self> {
        let evaluator = Evaluator::exact(Subject { block: design, demand: None }, at, context)?;
        Ok(Self {
            evaluator,
            context,
            power_cache: PowerCache::default(),
            numbers: FxHashMap::default(),
        })
    }

    /// The first bound that `suffices`, or the closest. `at_least` is left out, which only raises
    /// it.
    pub fn bound(&mut self, design: &Block, suffices: impl Fn(f64) -> bool) -> Result<Bound> {
        let Self { evaluator, context, power_cache, numbers } = self;
        let (Shape::System(system), 1, false) =
            (&design.shape, design.summary.depth, design.summary.coupled)
        else {
            return Ok(NO_BOUND);
        };
        let Some(threshold) =
            evaluator.demand(design, None)?.and_then(|d| d.as_fixed()).map(threshold_of)
        else {
            return Ok(NO_BOUND);
        };
        let mut mix = SmallVec::<[(usize, u64); 8]>::new();
        evaluator.entries(system, |_, member: Member| {
            let Shape::Component(component) = &member.block.shape else { return Ok(()) };
            let kind = (
                Arc::as_ptr(member.block),
                member.admission.floor.to_bits(),
                member.admission.level.map(f64::to_bits),
            );
            let number = match numbers.get(&kind) {
                Some(number) => *number,
                None => {
                    let number =
                        evaluator.states(member, component, |atoms| power_cache.add_kind(atoms))?;
                    *numbers.entry(kind).or_insert(number)
                }
            };
            mix.push((number, member.copies));
            Ok(())
        })?;
        let quick = Bound {
            probability: power_cache.quick_bound(&mix, threshold, &suffices),
            added_up: false,
        };
        if suffices(quick.probability) {
            return Ok(quick);
        }
        let close = power_cache.close_bound(&mix, threshold, context)?;
        Ok(close.map_or(quick, |probability| Bound { probability, added_up: true }))
    }
}
