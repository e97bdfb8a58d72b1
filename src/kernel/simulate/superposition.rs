//! One history of a `Fleet`, as the superposition of its members' own histories.
//!
//! The members are independent, so each is followed alone through a window of time, with no search for
//! the next event. The events are then put into short buckets of time. Where the margins outlast all
//! the losses in a bucket, or fall short even with all its gains, the system cannot change there and
//! the order of its events does not matter. Only the other buckets are sorted. The result is exact.

use super::fleet::{Fleet, Margins};
use super::gillespie::History;
use super::ziggurat::{Random, ZIGGURAT, stream};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use rand::RngExt;

/// A window has at most about this many events, which fit in the nearest caches, or else so many for
/// each member, which repay the visit to it.
const WINDOW_EVENTS: f64 = 2048.0;
const MEMBER_EVENTS: f64 = 8.0;
/// With more events to a bucket, more of them are sorted. From 2 to 4 it makes little difference.
const BUCKET_EVENTS: usize = 3;
const NONE: u32 = u32::MAX;

/// Times count from the start of the window.
#[derive(Clone, Copy)]
struct Member {
    state: u32,
    leaves_at: f64,
}

#[derive(Clone, Copy)]
struct Event {
    time: f64,
    jump: u32,
    /// The event that came into its bucket before it.
    previous: u32,
}

#[derive(Clone, Copy)]
struct Bucket {
    change: Margins,
    losses: Margins,
    last: u32,
}

#[derive(Clone)]
pub struct Superposition<'a> {
    fleet: &'a Fleet,
    over: f64,
    seed: u64,
    context: &'a Context<'a>,
    members: Vec<Member>,
    events: Vec<Event>,
    buckets: Vec<Bucket>,
    sorted: Vec<u32>,
}

impl<'a> Superposition<'a> {
    pub fn new(fleet: &'a Fleet, over: f64, seed: u64, context: &'a Context) -> Self {
        let (members, events, buckets, sorted) = Default::default();
        Self { fleet, over, seed, context, members, events, buckets, sorted }
    }

    pub fn run(&mut self, number: u64, most_events: f64) -> Result<History> {
        let (mut random, members) = (stream(self.seed, number), self.fleet.members as f64);
        let mut margins = self.draw_start(&mut random);
        let mut history = History { was_down: !holds(margins), covered: 1.0, ..History::default() };
        let window_events = WINDOW_EVENTS.max(MEMBER_EVENTS * members);
        let windows = (self.fleet.most_rate * self.over / window_events).ceil().max(1.0);
        for done in (1_u64..).map(|done| done as f64).take_while(|done| *done <= windows) {
            self.context.proceed()?;
            self.draw_events(self.over / windows, &mut random);
            self.follow_events(self.over / windows, &mut margins, &mut history);
            history.events += self.events.len() as f64 + 1.0 + members / 8.0;
            if history.events > most_events {
                history.covered = done / windows;
                break;
            }
        }
        Ok(history)
    }

    fn draw_start(&mut self, random: &mut Random) -> Margins {
        let (ziggurat, mut margins) = (&*ZIGGURAT, self.fleet.empty);
        self.members.clear();
        for kind in &self.fleet.kinds {
            for _ in 0..kind.copies {
                let state = kind.starts[pick(&kind.starts, |start| start.0, random)].1;
                let own = &self.fleet.states[state as usize];
                margins = plus(margins, own.adds);
                let leaves_at = own.mean_stay * ziggurat.exponential(random);
                self.members.push(Member { state, leaves_at });
            }
        }
        margins
    }

    fn draw_events(&mut self, width: f64, random: &mut Random) {
        let (ziggurat, Fleet { states, jumps, .. }) = (&*ZIGGURAT, self.fleet);
        // Copies of their own let the compiler keep these in registers.
        let (mut own_random, mut events) = (random.clone(), std::mem::take(&mut self.events));
        events.clear();
        for member in &mut self.members {
            let Member { mut state, mut leaves_at } = *member;
            while leaves_at < width {
                let choices = &states[state as usize].jumps;
                let ways = &jumps[choices.start as usize..choices.end as usize];
                let way = pick(ways, |jump| jump.cumulative, &mut own_random);
                let jump = choices.start + way as u32;
                events.push(Event { time: leaves_at, jump, previous: NONE });
                state = ways[way].to;
                leaves_at +=
                    states[state as usize].mean_stay * ziggurat.exponential(&mut own_random);
            }
            *member = Member { state, leaves_at: leaves_at - width };
        }
        (*random, self.events) = (own_random, events);
    }

    fn fill_buckets(&mut self, width: f64) {
        let count = self.events.len() / BUCKET_EVENTS + 1;
        self.buckets.clear();
        self.buckets.resize(count, Bucket { change: [0; 2], losses: [0; 2], last: NONE });
        let (scale, buckets, jumps) =
            (count as f64 / width, &mut self.buckets[..], &self.fleet.jumps);
        for (place, event) in (0..).zip(&mut self.events) {
            let bucket = &mut buckets[((event.time * scale) as u32 as usize).min(count - 1)];
            let change = jumps[event.jump as usize].change;
            bucket.change = plus(bucket.change, change);
            // The losses of a member that flickers can pass any bound, and then decide nothing.
            bucket.losses = [0, 1].map(|k| (bucket.losses[k] + change[k].min(0)).max(-(1 << 62)));
            event.previous = std::mem::replace(&mut bucket.last, place);
        }
    }

    fn follow_events(&mut self, width: f64, margins: &mut Margins, history: &mut History) {
        self.fill_buckets(width);
        let Self { events, buckets, sorted, fleet, .. } = self;
        let (mut is_up, mut since) = (holds(*margins), 0.0);
        for bucket in buckets {
            let mut now = *margins;
            *margins = plus(now, bucket.change);
            let best = || [0, 1].map(|k| margins[k].saturating_sub(bucket.losses[k]));
            if if is_up { holds(plus(now, bucket.losses)) } else { !holds(best()) } {
                continue;
            }
            let listed = |place: u32| (place != NONE).then_some(place);
            let earlier = |place: &u32| listed(events[*place as usize].previous);
            sorted.clear();
            sorted.extend(std::iter::successors(listed(bucket.last), earlier));
            // A stay too short to change the time leaves a member's events in their own order.
            sorted.sort_unstable_by_key(|&place| (events[place as usize].time.to_bits(), place));
            for event in sorted.iter().map(|&place| events[place as usize]) {
                now = plus(now, fleet.jumps[event.jump as usize].change);
                if holds(now) != is_up {
                    history.spend(is_up, event.time - since);
                    history.failures += u64::from(is_up);
                    (is_up, since, history.was_down) = (!is_up, event.time, true);
                }
            }
        }
        history.spend(is_up, width - since);
    }
}

fn holds([weight, count]: Margins) -> bool {
    weight | count >= 0
}

fn plus(one: Margins, other: Margins) -> Margins {
    [one[0] + other[0], one[1] + other[1]]
}

/// The place of one of `choices`, drawn by their cumulative probabilities.
#[inline(always)]
fn pick<T>(choices: &[T], cumulative: impl Fn(&T) -> f64, random: &mut Random) -> usize {
    if choices.len() == 1 {
        return 0;
    }
    let mark: f64 = random.random();
    choices[..choices.len() - 1].iter().filter(|choice| cumulative(choice) <= mark).count()
}
