//! Whether two blocks are the same thing written twice, as two mentions of a shared name must be.
//!
//! A fingerprint hashes every number of a block, and no name but those of shared parts. A formula of
//! `time` cannot be compared, so its values at a ladder of times stand for it.

use super::{Block, Component, Dynamics, Node, Numbers, Shape, Shared, Timed, Trigger};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// Refuses two different blocks under one name.
pub fn check_shared_names(block: &Block, context: &Context) -> Result<()> {
    let mut first: FxHashMap<&str, &Shared> = FxHashMap::default();
    let mut prints = Fingerprints::new(context);
    for shared in block.walk(|it| it.shares).into_iter().filter_map(|block| block.as_shared()) {
        let earlier = *first.entry(&shared.name).or_insert(shared);
        if !Arc::ptr_eq(&earlier.block, &shared.block)
            && prints.of(&earlier.block) != prints.of(&shared.block)
        {
            let error = Cause::Impossible.error(
                format!("two different blocks are shared under the name \"{}\"", shared.name),
                "give each thing a name of its own, or declare the one thing once with `let`",
            );
            return Err(error.at(shared.place).at(earlier.place));
        }
    }
    Ok(())
}

pub struct Fingerprints<'a> {
    context: &'a Context<'a>,
    known: FxHashMap<*const Node, u64>,
}

fn write(numbers: &[f64], hasher: &mut DefaultHasher) {
    numbers.len().hash(hasher);
    // The last bits may differ with the unit in which a number was written.
    numbers.iter().for_each(|number| (((number + 0.0).to_bits() + 0x55) >> 9).hash(hasher));
}

impl<'a> Fingerprints<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, known: FxHashMap::default() }
    }

    /// The blocks must outlive `self`.
    pub fn of(&mut self, block: &Block) -> u64 {
        if let Some(known) = self.known.get(&Arc::as_ptr(block)) {
            return *known;
        }
        let hasher = &mut DefaultHasher::new();
        std::mem::discriminant(&block.shape).hash(hasher);
        match &block.shape {
            Shape::Component(component) => self.component(component, hasher),
            Shape::System(system) => {
                let spares = system
                    .standby
                    .map(|it| [it.first_spare as f64, it.idle_wear, it.start_failure]);
                (system.at_least, system.crews, system.halt_when_down).hash(hasher);
                write(system.level.as_slice(), hasher);
                write(spares.as_slice().as_flattened(), hasher);
                (system.demand.is_some(), system.floor.is_some()).hash(hasher);
                system
                    .demand
                    .iter()
                    .for_each(|it| self.timed(it, |it| it.numbers().into(), hasher));
                system.floor.iter().for_each(|it| self.timed(it, Numbers::clone, hasher));
            }
            Shape::Series(_) | Shape::Support(_) => {}
            Shape::Mixture(cases) => cases.iter().for_each(|case| write(&[case.1], hasher)),
            Shape::Shared(shared) => shared.name.hash(hasher),
            Shape::Network(network) => {
                (&network.sources, &network.sinks, network.directed).hash(hasher);
                network.links.iter().for_each(|link| (link.from, link.to).hash(hasher));
            }
        }
        for (child, copies) in block.shape.children() {
            (self.of(child), copies).hash(hasher);
        }
        self.known.insert(Arc::as_ptr(block), hasher.finish());
        hasher.finish()
    }

    fn component(&self, component: &Component, hasher: &mut DefaultHasher) {
        write(&[component.cost], hasher);
        write(&component.levels, hasher);
        self.timed(&component.weights, Numbers::clone, hasher);
        let chain = match &component.dynamics {
            Dynamics::Probabilities(given) => return self.timed(given, Numbers::clone, hasher),
            Dynamics::Chain(chain) => chain,
        };
        write(&chain.start, hasher);
        self.timed(&chain.rates, |rates| rates.as_slice().into(), hasher);
        for line in chain.lines.iter().filter(|_| !chain.is_plain()) {
            (line.from, std::mem::discriminant(&line.trigger)).hash(hasher);
            line.targets.iter().for_each(|&(to, share)| write(&[to as f64, share], hasher));
            match &line.trigger {
                Trigger::Rate(rate) => {
                    self.timed(rate, |rate| Numbers::from_elem(*rate, 1), hasher)
                }
                Trigger::After(duration) => write(&duration.written.numbers(), hasher),
                Trigger::Every(calendar) => write(&[calendar.first, calendar.period], hasher),
            }
        }
    }

    fn timed<T: Clone>(
        &self,
        value: &Timed<T>,
        numbers: impl Fn(&T) -> Numbers,
        hasher: &mut DefaultHasher,
    ) {
        // From half an hour to two centuries.
        let ladder = (0..if value.varies() { 64 } else { 1 }).map(|rung| 0.5 * 1.27f64.powi(rung));
        for time in ladder {
            // A formula need not have a value at every time. Having none is part of the print.
            let value = value.at(time, self.context).map(|value| numbers(&value));
            write(&value.unwrap_or_default(), hasher);
        }
    }
}
