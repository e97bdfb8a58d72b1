//! Blocks that cannot recover before their first failure, whose reliability is an availability.
//!
//! A state is *fatal* if the block is down whenever a component is in it. What a component does after
//! a fatal state comes too late to matter, so it may as well stay there. If no other move raises a
//! weight, and no demand falls, the block stays down once it is down.

use crate::kernel::circuit::{Opening, Signals};
use crate::kernel::context::Context;
use crate::kernel::error::{Result, within_reach};
use crate::kernel::model::{Block, Component, Effect, Line, Node, Rewrite, Shape, System};
use crate::kernel::plant::{Drift, Plant};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Fatal states are looked for in blocks of up to this many components.
const MOST_COMPONENTS: u64 = 100_000;

/// Whether a line may raise what its component adds. Weights that drift are checked later.
fn recovers(component: &Component, line: &Line) -> bool {
    let rises =
        |weights: &[f64]| line.possible_targets().any(|(to, _)| weights[to] > weights[line.from]);
    line.can_fire()
        && (line.effect == Effect::Repair || component.weights.fixed().is_some_and(|it| rises(it)))
}

/// A block of independent members that is the same as this one until it first fails, and then stays
/// down, as far as its moves go.
pub fn equivalent(block: &Block, context: &Context) -> Result<Option<Block>> {
    let nodes = block.walk(|_| true);
    // Halting at the root comes too late to matter.
    let steers = |(index, node): (usize, &&Block)| {
        node.as_system().is_some_and(|it| it.standby.is_some() || (index > 0 && it.halt_when_down))
    };
    if nodes.iter().enumerate().any(steers) {
        return Ok(None);
    }
    let can_recover = |node: &&Block| {
        node.as_component().is_some_and(|it| it.lines().iter().any(|line| recovers(it, line)))
    };
    let mut stopped = block.clone();
    if nodes.iter().any(can_recover) {
        let is_alone = block.summary.components == 1 && !block.summary.coupled;
        let Some(fatal) = fatal_states(block, context)? else { return Ok(None) };
        let kept = |node: &Block, component: &Component| {
            let lines = component.lines();
            let lines: Vec<Line> = lines
                .iter()
                .filter(|line| !fatal[&Arc::as_ptr(node)][line.from])
                .cloned()
                .collect();
            match component
                .start()
                .filter(|_| is_alone || !lines.iter().any(|line| recovers(component, line)))
            {
                Some(start) => Ok(component.with_lines(lines, start.clone())),
                None => Err(()),
            }
        };
        let Ok(changed) = block.with_components(
            |_| true,
            |node, it| {
                if fatal.contains_key(&Arc::as_ptr(node)) { kept(node, it) } else { Ok(it.clone()) }
            },
        ) else {
            return Ok(None);
        };
        stopped = changed;
    }
    Ok(Some(uncoupled(&stopped, &mut FxHashMap::default())))
}

/// Without crews and halting, which have nothing left to act on.
fn uncoupled(block: &Block, done: &mut FxHashMap<*const Node, Block>) -> Block {
    let mut change = |node: Rewrite| {
        let Rewrite::Before(node) = node else { return Ok::<_, ()>(None) };
        let Some(system) = node.as_system().filter(|system| system.is_coupled()) else {
            return Ok(None);
        };
        let shape = Shape::System(System { crews: None, halt_when_down: false, ..system.clone() });
        let members =
            system.members.iter().map(|group| uncoupled(&group.block, &mut FxHashMap::default()));
        Ok(Some(node.with_shape(shape.with_children(members))))
    };
    block.rewritten(&|it| it.coupled, &mut change, done).expect("the change cannot fail")
}

/// For each component, the states that are fatal in every copy of it.
fn fatal_states(
    block: &Block,
    context: &Context,
) -> Result<Option<FxHashMap<*const Node, Vec<bool>>>> {
    if block.summary.own_components > MOST_COMPONENTS || block.summary.drifts {
        return Ok(None);
    }
    let plant = within_reach(Plant::new(block, Opening::All, Some(0.0), "reliability", context))?;
    // A state at time 0 that `every` mends at once is not fatal.
    let Some(plant) = plant.filter(|it| it.choices.is_empty() && it.timetable.count_by(0.0) == 0.0)
    else {
        return Ok(None);
    };
    let (wiring, numbers, mut signals) = (&plant.wiring, &plant.wiring.numbers, Signals::default());
    signals.reset(wiring, numbers, |gate| plant.heaviest(plant.unit_of[gate], numbers));
    let mut fatal = FxHashMap::<_, Vec<bool>>::default();
    for (index, unit) in plant.units.iter().enumerate() {
        context.proceed()?;
        let states = plant.kind(index).start.len();
        let own = fatal
            .entry(Arc::as_ptr(&wiring.circuit.gates[unit.gate].block))
            .or_insert(vec![true; states]);
        for (state, is_fatal) in own.iter_mut().enumerate().filter(|it| *it.1) {
            signals.set(wiring, numbers, unit.gate, state);
            *is_fatal = !signals.is_up(plant.root());
        }
        signals.set(wiring, numbers, unit.gate, plant.heaviest(index, numbers));
    }
    Ok(Some(fatal))
}

/// Whether, up to `horizon`, no weight rises with time or by a move, and no demand or floor falls.
pub fn margin_never_rises(block: &Block, horizon: f64, context: &Context) -> Result<bool> {
    if !block.summary.drifts {
        return Ok(true);
    }
    let plant = Plant::new(block, Opening::Counting, Some(0.0), "reliability", context);
    let Some(plant) = within_reach(plant)? else { return Ok(false) };
    let wiring = &plant.wiring;
    let Some(drift) = Drift::new(wiring, 0.0, horizon, context)? else { return Ok(true) };
    let is_weight = plant.which_are_weights();
    let (mut before, last) =
        (Drift::exact(wiring, 0.0, context)?, Drift::exact(wiring, horizon, context)?);
    for time in drift.checkpoints.iter().map(Some).chain([None]) {
        context.proceed()?;
        let mut now = last.clone();
        time.into_iter().for_each(|time| _ = drift.read(*time, &mut now));
        // The polynomials are good to about 1e-11.
        let is_worse = |((now, before), is_weight): ((&f64, &f64), &bool)| {
            if *is_weight {
                *now <= before * (1.0 + 1e-10) + 1e-290
            } else {
                *now >= before * (1.0 - 1e-10)
            }
        };
        let only_falls =
            |(index, unit): (usize, &crate::kernel::plant::Unit)| {
                let weight = |state| wiring.weight(&now, unit.gate, state);
                plant.kind(index).lines.iter().all(|line| {
                    line.possible_targets().all(|(to, _)| weight(to) <= weight(line.from))
                })
            };
        if !now.iter().zip(&before).zip(&is_weight).all(is_worse)
            || !plant.units.iter().enumerate().all(only_falls)
        {
            return Ok(false);
        }
        before = now;
    }
    Ok(true)
}
