//! How long a plant takes to forget its start, judged by each component as a rough Markov chain.
//!
//! It only sets the windows of the estimates, which also check their own results for a trend.

use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::markov::{MatrixExponential, SparseRates, long_run};
use crate::kernel::model::{Effect, Numbers, Rates, Trigger};
use crate::kernel::plant::{Plant, UnitKind};

/// A component has settled when each state's probability is this close to its long run, relatively.
const CLOSE: f64 = 2e-4;

/// Each line at one over its mean time, with the rates that use `time` as they are at `time`.
pub fn rough_rates(kind: &UnitKind, time: f64, context: &Context) -> Result<Rates> {
    let mut rates = Rates::zeros(kind.start.len(), kind.start.len());
    for line in &kind.lines {
        let rate = match &line.trigger {
            Trigger::Rate(rate) => *rate.at(time, context)?,
            Trigger::After(duration) => duration.written.mean().clamp(1e-9, 1e30).recip(),
            Trigger::Every(calendar) => calendar.period.recip(),
        };
        line.possible_targets()
            .filter(|it| it.0 != line.from)
            .for_each(|(to, share)| rates[(line.from, to)] += rate * share);
    }
    Ok(rates)
}

/// Roughly how likely each state is towards the end of a time.
pub fn rough_probabilities(kind: &UnitKind, time: f64, context: &Context) -> Result<Numbers> {
    MatrixExponential::new(&rough_rates(kind, 0.77 * time, context)?, &kind.start)?
        .at(time, false, context)
}

pub struct Settling {
    pub time: f64,
    /// Whether the plant comes to fail at one steady rate, whatever has happened before.
    pub is_ergodic: bool,
}

/// Nothing in the plant uses `time`.
pub fn settling(plant: &Plant, context: &Context) -> Result<Settling> {
    let (mut times, mut is_ergodic) = (Vec::new(), plant.choices.is_empty());
    for kind in &plant.kinds {
        let rates = rough_rates(kind, 0.0, context)?;
        let graph = SparseRates::from_rates(&rates);
        let limit = long_run(&graph, &kind.start, context)?;
        is_ergodic &=
            graph.closed_classes().iter().filter(|class| limit[class[0] as usize] > 0.0).count()
                == 1;
        // From every state, since a failure leaves the components far from their start.
        let mut time = 0.5 / graph.fastest_exit();
        for start in (0..limit.len()).filter(|_| time.is_finite()).collect::<Vec<_>>() {
            let from: Vec<f64> = (0..limit.len()).map(|state| f64::from(state == start)).collect();
            let (exponential, own_limit) =
                (MatrixExponential::new(&rates, &from)?, long_run(&graph, &from, context)?);
            let is_far = |(now, limit): (&f64, &f64)| match kind.start[start] {
                0.0 => (now - limit).abs() > 0.01,
                _ => (now - limit).abs() > CLOSE * if *limit > 0.0 { *limit } else { 1.0 },
            };
            while time < 1e30
                && exponential.at(time, true, context)?.iter().zip(&own_limit).any(is_far)
            {
                time *= 1.3;
            }
        }
        times.push(if time.is_finite() { time.max(ringing(kind)) } else { 0.0 });
    }
    let slowdown = |index: usize| {
        let (unit, kind) = (&plant.units[index], plant.kind(index));
        // A spare that wears by steps gets through them only while it runs.
        let is_stepped = || {
            kind.lines.iter().any(|it| {
                it.effect == Effect::Wear && it.possible_targets().any(|to| !kind.needs_crew[to.0])
            })
        };
        let idling = unit
            .spare
            .filter(|_| is_stepped())
            .map_or(1.0, |spare| spare.idle_wear.max(0.02).recip());
        idling * if unit.place.pools.is_empty() { 1.0 } else { 3.0 }
    };
    let time = (0..plant.units.len())
        .map(|unit| times[plant.units[unit].kind] * slowdown(unit))
        .fold(0.0, f64::max);
    let time = match plant.timetable.cycle().filter(|cycle| cycle.length <= 16.0 * time) {
        Some(cycle) => (time.max(cycle.start) / cycle.length).ceil() * cycle.length,
        None => time.max(16.0 * plant.timetable.longest_period()),
    };
    Ok(Settling { time: if time > 0.0 { time } else { 1.0 }, is_ergodic })
}

/// Whether, at this time, the units that started in need of repair are unlikely to be all still waiting,
/// yet likelier to be than to have failed anew. Splitting follows runs that get worse, and so would miss
/// those that only fail to get better.
pub fn has_overdue_repairs(plant: &Plant, time: f64, context: &Context) -> Result<bool> {
    // For each unit's state that is repaired: its rate of leaving, and its start over its long run.
    let mut due: Vec<[f64; 2]> = Vec::new();
    for kind in (0..plant.units.len()).map(|unit| plant.kind(unit)) {
        let is_repaired = |state: &usize| {
            let mut lines = kind.leaving[*state].iter().map(|&line| &kind.lines[line]);
            kind.start[*state] > 0.0 && lines.any(|line| line.effect == Effect::Repair)
        };
        for state in (0..kind.start.len()).filter(is_repaired) {
            let rates = rough_rates(kind, time, context)?;
            let limit = long_run(&SparseRates::from_rates(&rates), &kind.start, context)?;
            due.push([rates.row(state).sum(), kind.start[state] / limit[state]]);
        }
    }
    let queue = if plant.pools.is_empty() { 1.0 } else { due.len() as f64 };
    due.retain(|[rate, excess]| excess * libm::exp(-rate * time / queue) > 0.1);
    Ok(libm::exp(-time * due.iter().map(|it| it[0]).sum::<f64>()) < 1e-3)
}

/// How long copies that start together stay in step, and how long a heavy tail lasts. The swings of a
/// renewal process with the mean m and the spread s die away at the rate 2π²s² / m³.
fn ringing(kind: &UnitKind) -> f64 {
    let durations = kind.lines.iter().filter_map(|line| line.duration()).map(|it| &it.written);
    let longest =
        durations.clone().map(|it| it.mean()).filter(|mean| mean.is_finite()).fold(0.0, f64::max);
    let own = |duration: &crate::kernel::demand::Demand| {
        let (mean, tail) = (duration.mean(), duration.quantile(0.9999));
        let cycles = if mean == longest {
            (2.0 + 0.4 * (mean / duration.sd()).powi(2)).min(30.0)
        } else {
            1.0
        };
        Some((mean * cycles).max(tail)).filter(|time| time.is_finite()).unwrap_or(0.0)
    };
    durations.map(own).fold(0.0, f64::max)
}
