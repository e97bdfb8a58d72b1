//! A component over a stretch in which its rates change smoothly with `time`.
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

/// `origin` is where the stretch begins, with the probabilities there.
pub fn probabilities_at(
    chain: &Arc<Chain>,
    origin: (f64, &Numbers),
    time: f64,
    context: &Context,
) -> Result<Numbers> {
    let anchors = context.cache.of::<Anchors>(chain);
    let mut reached = Reached { time: origin.0, probabilities: origin.1.clone(), has_jumps: false };
    let (mut bits, mut missing) = (time.to_bits() & !(ANCHOR_BIT - 1), Vec::new());
    while f64::from_bits(bits) > origin.0 {
        if let Some(known) = locked(&anchors.0).get(&bits) {
            reached = known.clone();
            break;
        }
        missing.push(bits);
        // From time 0 a schedule reaches any time at once. Later it can at most double the time.
        if origin.0 == 0.0 && bits.is_multiple_of(DOUBLING_BIT) {
            break;
        }
        bits -= ANCHOR_BIT;
    }
    for bits in missing.into_iter().rev() {
        reached = advance(chain, reached, f64::from_bits(bits), context)?;
        locked(&anchors.0).insert(bits, reached.clone());
    }
    Ok(advance(chain, reached, time, context)?.probabilities)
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
