//! One component whose rates use `time`.
//!
//! A time is reached from the anchor just before it. Anchors are fixed times, each reached the same
//! way whatever was asked before, so keeping them changes no result.

use crate::kernel::cache::locked;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::markov::{Focus, InhomogeneousChain, Schedule, SparseRates};
use crate::kernel::model::{Chain, Numbers};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex};

/// The bits of a time below these are 0 in an anchor, which leaves 16 anchors to each doubling.
const ANCHOR_BIT: u64 = 1 << 48;
const DOUBLING_BIT: u64 = 1 << 52;

#[derive(Clone)]
struct Reached {
    time: f64,
    probabilities: Numbers,
    has_jumps: bool,
}

#[derive(Default)]
struct Anchors(Mutex<FxHashMap<u64, Reached>>);

pub fn probabilities_at(chain: &Arc<Chain>, time: f64, context: &Context) -> Result<Numbers> {
    let anchor = anchor(chain, time.to_bits() & !(ANCHOR_BIT - 1), context)?;
    Ok(advance(chain, anchor, time, context)?.probabilities)
}

fn anchor(chain: &Arc<Chain>, bits: u64, context: &Context) -> Result<Reached> {
    let anchors = context.cache.of::<Anchors>(chain);
    let kept = || locked(&anchors.0);
    if let Some(reached) = kept().get(&bits) {
        return Ok(reached.clone());
    }
    let before = if bits.is_multiple_of(DOUBLING_BIT) {
        Reached { time: 0.0, probabilities: chain.start.clone(), has_jumps: false }
    } else {
        anchor(chain, bits - ANCHOR_BIT, context)?
    };
    let reached = advance(chain, before, f64::from_bits(bits), context)?;
    kept().insert(bits, reached.clone());
    Ok(reached)
}

fn advance(chain: &Chain, from: Reached, time: f64, context: &Context) -> Result<Reached> {
    if time <= from.time {
        return Ok(from);
    }
    let schedule = Schedule::between(&[&chain.rates], from.time, time, from.has_jumps, context)?;
    let mut slots: Vec<u32> = (0..schedule.slots.len() as u32).collect();
    slots.sort_by_key(|&slot| schedule.slots[slot as usize].from);
    let mut moves = slots.iter().map(|&slot| schedule.slots[slot as usize]).peekable();
    let mut graph = SparseRates::default();
    for state in 0..from.probabilities.len() {
        while let Some(slot) = moves.next_if(|slot| slot.from == state) {
            graph.push(slot.to as u32, 1.0);
        }
        graph.end_state();
    }
    let chain = InhomogeneousChain { graph: &graph, slots: &slots, schedule: &schedule };
    let probabilities = chain.probabilities(&from.probabilities, Focus::States, context)?.states;
    Ok(Reached {
        time,
        probabilities: Numbers::from_vec(probabilities),
        has_jumps: schedule.has_jumps,
    })
}
