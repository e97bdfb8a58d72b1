//! The greatest flow through a multi-state network, by a frontier of cut values.
//!
//! By the max-flow min-cut theorem the flow is the least capacity of a cut. A state holds, for each
//! way of putting the frontier's nodes on the source's side or the sink's, the least capacity that the
//! links so far add to such a cut. Values that can no longer be the least are lowered to where they
//! start to matter, which merges many states. Capacities are whole numbers of one small unit.

use super::frontier::{End, Layers, Step, Sweep};
use super::too_large;
use super::variables::Window;
use crate::kernel::context::Context;
use crate::kernel::error::{Result, room_for};
use rustc_hash::FxHashMap;

const WIDEST: usize = 14;
/// The most cut values that are computed in all, which is some ten seconds.
const MOST_WORK: usize = 3_000_000_000;

/// A value for each side of each place: bit k of the index is set if place k is on the source's side.
type Cuts = Vec<u64>;

/// How many units make a weight of 1: a power of ten if the capacities are decimals.
fn units_per_weight(capacities: &[Vec<f64>]) -> f64 {
    let finite = || capacities.iter().flatten().filter(|it| it.is_finite() && **it > 0.0);
    let total: f64 = finite().sum::<f64>().max(1e-280);
    let is_whole = |scale: &f64| {
        finite().all(|it| ((it * scale).round() - it * scale).abs() <= 1e-14 * it * scale)
    };
    let first = -libm::log10(total).ceil();
    let decimal = (0..=12).map(|digits| libm::exp10(first + f64::from(digits))).find(is_whole);
    decimal.unwrap_or_else(|| libm::ldexp(1.0, 56 - libm::frexp(total).1))
}

/// Whether a step's link crosses the cut with this index.
fn crosses(step: &Step, directed: bool, index: usize) -> bool {
    let [from, to] = step.ends.map(|end| match end {
        End::Source => true,
        End::Sink => false,
        End::Place(place) => index >> place & 1 == 1,
    });
    from != to && (from || !directed)
}

/// An index with the bits of the places that leave taken out.
fn without_leaving(step: &Step, index: usize) -> usize {
    step.leaving
        .iter()
        .fold(index, |index, place| index & ((1 << place) - 1) | index >> (place + 1) << place)
}

/// For each step and one more, the least that the links from it on add to each cut of the frontier
/// before it, with each link at `capacity`.
fn remainders(sweep: &Sweep, capacity: impl Fn(usize) -> u64) -> Vec<Cuts> {
    let mut all = vec![vec![0]];
    for (number, step) in sweep.steps.iter().enumerate().rev() {
        let (later, mut own) = (&all[all.len() - 1], vec![u64::MAX; 1 << step.before]);
        for index in 0..1 << step.width {
            let added = u64::from(crosses(step, sweep.directed, index)) * capacity(number);
            let least = &mut own[index & ((1 << step.before) - 1)];
            *least =
                added.saturating_add(later[without_leaving(step, index)]).min(*least).min(1 << 60);
        }
        all.push(own);
    }
    all.reverse();
    all
}

pub fn layers(
    sweep: &Sweep,
    capacities: &[Vec<f64>],
    window: Window,
    most_states: usize,
    context: &Context,
) -> Result<Layers> {
    if sweep.width() > WIDEST || sweep.steps.len() << sweep.width() > most_states {
        return Err(too_large());
    }
    let scale = units_per_weight(capacities);
    let [low, cap] = [window.low, window.cap]
        .map(|it| (it * scale).ceil().clamp(1.0, (1u64 << 58) as f64) as u64);
    let whole =
        |it: &f64| if it.is_finite() { ((it * scale).round() as u64).min(cap) } else { cap };
    let units: Vec<Vec<u64>> =
        capacities.iter().map(|own| own.iter().map(whole).collect()).collect();
    let least = remainders(sweep, |step| units[step][0]);
    let most = remainders(sweep, |step| units[step][units[step].len() - 1]);
    // States are stored in as few bytes as hold the greatest flow.
    let bytes = (cap.min(most[0][0]).max(1).ilog2() / 8 + 1) as usize;

    let (mut layers, mut ends) = (Layers::default(), FxHashMap::default());
    let mut states: Vec<(Box<[u8]>, u32)> = vec![(vec![0; bytes].into(), 0)];
    let (mut count, mut work) = (0, 0);
    for (number, step) in sweep.steps.iter().enumerate() {
        let (least, most) = (&least[number + 1], &most[number + 1]);
        let routes: Vec<_> = (0..1 << step.width)
            .map(|it| {
                (
                    it & ((1 << step.before) - 1),
                    without_leaving(step, it),
                    crosses(step, sweep.directed, it),
                )
            })
            .collect();
        let swings = swings(sweep, &units, number, least.len().ilog2() as usize);
        let (mut next, mut children) =
            (FxHashMap::default(), Vec::with_capacity(states.len() * units[number].len()));
        let (mut old, mut cuts, mut key) = (Cuts::new(), vec![0; least.len()], Vec::new());
        for (state, _) in std::mem::take(&mut states) {
            old.clear();
            old.extend(
                state
                    .chunks(bytes)
                    .map(|it| it.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))),
            );
            for &capacity in &units[number] {
                cuts.fill(u64::MAX);
                for &(from, to, crosses) in &routes {
                    cuts[to] = cuts[to].min(old[from] + u64::from(crosses) * capacity);
                }
                let flow_with = |rest: &Cuts| {
                    cuts.iter().zip(rest).fold(cap, |flow, (cut, rest)| flow.min(cut + rest))
                };
                let (lower, upper) = (flow_with(least), flow_with(most));
                if upper < low || lower == upper {
                    let flow = if upper < low { 0 } else { upper };
                    children.push(*ends.entry(flow).or_insert_with(|| {
                        layers.weights.push(if flow >= cap {
                            f64::INFINITY
                        } else {
                            flow as f64 / scale
                        });
                        Layers::child_for_end(layers.weights.len() - 1)
                    }));
                    continue;
                }
                lower_idle(&mut cuts, least, upper, &swings);
                key.clear();
                match bytes {
                    1 => key.extend(cuts.iter().map(|&cut| cut as u8)),
                    _ => cuts.iter().for_each(|cut| key.extend(&cut.to_le_bytes()[..bytes])),
                }
                let fresh = next.len() as u32;
                children.push(
                    next.get(&key[..]).copied().unwrap_or_else(|| {
                        *next.entry(Box::<[u8]>::from(&key[..])).or_insert(fresh)
                    }),
                );
            }
            work += units[number].len() * (routes.len() + 8);
            // A stored state takes the room of so many nodes.
            let room = count + next.len() * (units[number].len() + (key.len() + 48) / 20);
            if room > most_states || work > MOST_WORK {
                return Err(too_large());
            }
            context.proceed()?;
            room_for(units[number].len() * (key.len() + 64))?;
        }
        context.watch.report("sweeping a network", number as f64 / sweep.steps.len() as f64);
        count += children.len() / 2;
        states.extend(next);
        states.sort_unstable_by_key(|state| state.1);
        layers.children.push(children);
    }
    Ok(layers)
}

/// For each place of the frontier after a step, the most that the later links can add to a cut if its
/// node moves to the source's side, and to the sink's.
fn swings(sweep: &Sweep, units: &[Vec<u64>], number: usize, width: usize) -> Vec<[u64; 2]> {
    let (mut swings, mut places) = (vec![[0u64; 2]; width], Vec::from_iter((0..width).map(Some)));
    for (step, units) in sweep.steps.iter().zip(units).skip(number + 1) {
        places.resize(step.width, None);
        for (side, end) in step.ends.into_iter().enumerate() {
            let Some(place) = (if let End::Place(place) = end { places[place] } else { None })
            else {
                continue;
            };
            let far = step.ends[1 - side];
            let leads = [
                (side == 0 || !sweep.directed) && far != End::Source,
                (side == 1 || !sweep.directed) && far != End::Sink,
            ];
            for (swing, leads) in swings[place].iter_mut().zip(leads) {
                *swing = (*swing + u64::from(leads) * units[units.len() - 1]).min(1 << 60);
            }
        }
        step.leaving.iter().for_each(|&place| _ = places.remove(place));
        if places.iter().all(Option::is_none) {
            break;
        }
    }
    swings
}

/// Lowers each value that is too high to be the least cut, whatever the later links do.
fn lower_idle(cuts: &mut [u64], least: &[u64], upper: u64, swings: &[[u64; 2]]) {
    cuts.iter_mut()
        .zip(least)
        .for_each(|(cut, least)| *cut = upper.saturating_sub(*least).min(*cut));
    for (place, [to_source, to_sink]) in swings.iter().enumerate() {
        for pair in cuts.chunks_mut(2 << place) {
            let (with_sink, with_source) = pair.split_at_mut(1 << place);
            for (with_sink, with_source) in with_sink.iter_mut().zip(with_source) {
                (*with_sink, *with_source) = (
                    (*with_source + to_source).min(*with_sink),
                    (*with_sink + to_sink).min(*with_source),
                );
            }
        }
    }
}
