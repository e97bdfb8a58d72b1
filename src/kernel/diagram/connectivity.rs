//! Two-terminal connectivity of an undirected network, by frontier-based search.
//!
//! A state is the partition of the frontier into the groups that the working links join, with the
//! source's group and the sink's marked. A node keeps one slot while it is in the frontier, and a group
//! is named after the member that stays longest. So no group is renamed when a node leaves.
//! Reference: Hardy, Lucet and Limnios, "K-terminal network reliability measures with binary decision
//! diagrams", IEEE Transactions on Reliability 56 (2007).

use super::frontier::{End, Layers, Sweep};
use super::too_large;
use crate::kernel::context::Context;
use crate::kernel::error::{Result, room_for};

const WIDEST: usize = 16;
/// The group of the node in each slot, or 0 for a free slot.
type Groups = [u8; WIDEST];
const OF_SOURCE: u8 = WIDEST as u8 + 1;
const OF_SINK: u8 = WIDEST as u8 + 2;
const APART: u32 = Layers::child_for_end(0);
const JOINED: u32 = Layers::child_for_end(1);

fn named_after(slot: usize) -> u8 {
    slot as u8 + 1
}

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
    let mut layers = Layers { children: Vec::new(), weights: vec![0.0, f64::INFINITY] };
    let (mut states, mut next, mut count) = (vec![[0; WIDEST]], Numbering::default(), 0);
    for (index, (step, capacities)) in in_slots(sweep).iter().zip(capacities).enumerate() {
        let mut children = Vec::with_capacity(capacities.len() * states.len());
        next.restart(capacities.len() * states.len());
        for state in &states {
            for capacity in capacities {
                let after = step.after(*state, *capacity > 0.0);
                children.push(after.map_or_else(|end| end, |groups| next.number(groups)));
            }
        }
        std::mem::swap(&mut states, &mut next.states);
        count += states.len();
        // A wide sweep's layers shrink no faster than they grew, so give up before most of the work.
        let later = &sweep.steps[index..];
        let ahead = later.iter().take_while(|it| it.width >= later[0].width).count();
        if count + ahead * states.len() / 2 > most_states {
            return Err(too_large());
        }
        context.proceed()?;
        room_for(100 * states.len())?;
        context.watch.report("sweeping a network", index as f64 / sweep.steps.len() as f64);
        layers.children.push(children);
    }
    Ok(layers)
}

/// A step of the sweep, as operations on whole states.
struct SlotStep {
    /// As those of the sweep, but each place is a slot.
    ends: [End; 2],
    /// The new nodes, each in a group of its own.
    entering: Groups,
    /// All ones for the slots that are still in use afterwards.
    staying: [u8; WIDEST],
    /// By group: the step at which it leaves.
    departures: [usize; OF_SINK as usize + 1],
    /// Whether the source, and the sink, have no links left.
    is_closed: [bool; 2],
}

fn in_slots(sweep: &Sweep) -> Vec<SlotStep> {
    // By node, in the order of their coming: the step at which it leaves.
    let (mut last_steps, mut frontier) = (Vec::new(), Vec::new());
    for (index, step) in sweep.steps.iter().enumerate() {
        frontier.extend(last_steps.len()..last_steps.len() + step.width - step.before);
        last_steps.resize(last_steps.len() + step.width - step.before, 0);
        step.leaving.iter().for_each(|&place| last_steps[frontier.remove(place)] = index);
    }
    let last_at = |end| sweep.steps.iter().rposition(|step| step.ends.contains(&end)).unwrap_or(0);
    let last_links = [last_at(End::Source), last_at(End::Sink)];
    let (mut last_steps, mut slots) = (last_steps.into_iter(), Vec::new());
    let (mut staying, mut departures) = ([0; WIDEST], [usize::MAX; _]);
    let mut steps = Vec::new();
    for (index, step) in sweep.steps.iter().enumerate() {
        let mut entering = [0; WIDEST];
        for last_step in last_steps.by_ref().take(step.width - step.before) {
            let slot = staying.iter().position(|it| *it == 0).expect("the frontier fits");
            (entering[slot], staying[slot]) = (named_after(slot), u8::MAX);
            departures[usize::from(named_after(slot))] = last_step;
            slots.push(slot);
        }
        let in_slot =
            |end| if let End::Place(place) = end { End::Place(slots[place]) } else { end };
        let (ends, is_closed) = (step.ends.map(in_slot), last_links.map(|last| index >= last));
        step.leaving.iter().for_each(|&place| staying[slots.remove(place)] = 0);
        steps.push(SlotStep { ends, entering, staying, departures, is_closed });
    }
    steps
}

impl SlotStep {
    /// The state after this step, or the end that it decides.
    #[inline]
    fn after(&self, before: Groups, works: bool) -> std::result::Result<Groups, u32> {
        let mut groups: Groups = std::array::from_fn(|slot| before[slot] | self.entering[slot]);
        if works {
            let [one, other] = self.ends.map(|end| match end {
                End::Source => OF_SOURCE,
                End::Sink => OF_SINK,
                End::Place(slot) => groups[slot],
            });
            if (one.min(other), one.max(other)) == (OF_SOURCE, OF_SINK) {
                return Err(JOINED);
            }
            let rank = |group: u8| (self.departures[usize::from(group)], group);
            let (kept, merged) = if rank(one) > rank(other) { (one, other) } else { (other, one) };
            groups = groups.map(|group| if group == merged { kept } else { group });
        }
        let groups: Groups = std::array::from_fn(|slot| groups[slot] & self.staying[slot]);
        let lacks = |group: u8| groups.iter().fold(true, |none, own| none & (*own != group));
        let is_cut_off =
            self.is_closed[0] && lacks(OF_SOURCE) || self.is_closed[1] && lacks(OF_SINK);
        if is_cut_off { Err(APART) } else { Ok(groups) }
    }
}

/// Numbers the states of one layer as they appear. It is much smaller than a general hash map,
/// so it stays in the processor's cache.
#[derive(Default)]
struct Numbering {
    states: Vec<Groups>,
    /// Open addressing.
    numbers: Vec<u32>,
}

impl Numbering {
    const FREE: u32 = u32::MAX;

    fn restart(&mut self, most_states: usize) {
        self.states.clear();
        self.numbers.clear();
        self.numbers.resize((2 * most_states).next_power_of_two(), Self::FREE);
    }

    #[inline]
    fn number(&mut self, groups: Groups) -> u32 {
        let (bits, mask) = (u128::from_le_bytes(groups), self.numbers.len() - 1);
        let mixed = (bits as u64).wrapping_mul(0xd6e8_feb8_6659_fd93) ^ (bits >> 64) as u64;
        let mut place = ((mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize;
        loop {
            match self.numbers[place & mask] {
                Self::FREE => break,
                number if self.states[number as usize] == groups => return number,
                _ => place += 1,
            }
        }
        self.numbers[place & mask] = self.states.len() as u32;
        self.states.push(groups);
        self.numbers[place & mask]
    }
}
