//! Two-terminal connectivity of an undirected network, by frontier-based search.
//!
//! A state is the partition of the frontier into the groups that the working links join, with the
//! source's group and the sink's marked.
//! Reference: Hardy, Lucet and Limnios, "K-terminal network reliability measures with binary decision
//! diagrams", IEEE Transactions on Reliability 56 (2007).

use super::frontier::{End, Layers, Step, Sweep};
use super::too_large;
use crate::kernel::context::Context;
use crate::kernel::error::{Result, room_for};
use rustc_hash::FxHashMap;

const WIDEST: usize = 16;
/// The group of each place of the frontier. Groups other than these two are numbered as they appear.
type Groups = [u8; WIDEST];
const OF_SOURCE: u8 = 1;
const OF_SINK: u8 = 2;
const APART: u32 = Layers::child_for_end(0);
const JOINED: u32 = Layers::child_for_end(1);

/// `capacities` has those of each step's link: 0, infinity, or both.
pub fn layers(
    sweep: &Sweep,
    capacities: &[Vec<f64>],
    most_states: usize,
    context: &Context,
) -> Result<Layers> {
    // Beyond this width, the states of a planar network alone pass any limit.
    if sweep.width() > WIDEST {
        return Err(too_large());
    }
    let last_at = |end| sweep.steps.iter().rposition(|step| step.ends.contains(&end)).unwrap_or(0);
    let last_links = [last_at(End::Source), last_at(End::Sink)];
    let mut layers = Layers { children: Vec::new(), weights: vec![0.0, f64::INFINITY] };
    let (mut states, mut numbers, mut count) = (vec![[0; WIDEST]], FxHashMap::default(), 0);
    for (index, (step, capacities)) in sweep.steps.iter().zip(capacities).enumerate() {
        let (mut next, mut children) = (Vec::new(), Vec::with_capacity(2 * states.len()));
        for state in &states {
            for capacity in capacities {
                children.push(
                    match after(*state, step, *capacity > 0.0, last_links.map(|last| index >= last))
                    {
                        Err(end) => end,
                        Ok(groups) => {
                            *numbers.entry(u128::from_le_bytes(groups)).or_insert_with(|| {
                                next.push(groups);
                                next.len() as u32 - 1
                            })
                        }
                    },
                );
            }
        }
        count += next.len();
        // A wide sweep's layers shrink no faster than they grew, so give up before most of the work.
        let ahead =
            sweep.steps[index..].iter().take_while(|later| later.width >= step.width).count();
        if count + ahead * next.len() / 2 > most_states {
            return Err(too_large());
        }
        context.proceed()?;
        room_for(160 * next.len())?;
        context.watch.report("sweeping a network", index as f64 / sweep.steps.len() as f64);
        numbers.clear();
        layers.children.push(children);
        states = next;
    }
    Ok(layers)
}

/// The state after a step, or the end that it decides. `is_closed` says whether the source, and the
/// sink, have no links left.
#[inline]
fn after(
    mut groups: Groups,
    step: &Step,
    works: bool,
    is_closed: [bool; 2],
) -> std::result::Result<Groups, u32> {
    (step.before..step.width).for_each(|place| groups[place] = 30 + (place - step.before) as u8);
    let [one, other] = step.ends.map(|end| match end {
        End::Source => OF_SOURCE,
        End::Sink => OF_SINK,
        End::Place(place) => groups[place],
    });
    let (kept, merged) = (one.min(other), one.max(other));
    if works && (kept, merged) == (OF_SOURCE, OF_SINK) {
        return Err(JOINED);
    } else if works {
        groups = groups.map(|group| if group == merged { kept } else { group });
    }
    let (mut renamed, mut names, mut named, mut filled) = ([0; WIDEST], [0u8; 32], OF_SINK, 0);
    (names[usize::from(OF_SOURCE)], names[usize::from(OF_SINK)]) = (OF_SOURCE, OF_SINK);
    let gone = step.leaving.iter().fold(0u32, |gone, place| gone | 1 << place);
    for place in (0..step.width).filter(|place| gone >> place & 1 == 0) {
        let name = &mut names[usize::from(groups[place] & 31)];
        named += u8::from(*name == 0);
        *name = if *name == 0 { named } else { *name };
        renamed[filled] = *name;
        filled += 1;
    }
    let is_cut_off = |group: u8, is_closed: bool| is_closed && !renamed.contains(&group);
    if is_cut_off(OF_SOURCE, is_closed[0]) || is_cut_off(OF_SINK, is_closed[1]) {
        Err(APART)
    } else {
        Ok(renamed)
    }
}
