//! A Markov component that goes by the calendar: it has `every`, or rates that use `time`.
//!
//! Time is cut at each instant of `every` and each step of a rate. Where the rates are constant, a
//! stretch is one exact matrix exponential; only smooth change needs an integrator. The probabilities
//! at each cut are kept, so a curve costs little more than its last point.

use super::ageing;
use crate::kernel::breakpoints::{Breakpoints, MOST_STEPS, too_many_steps};
use crate::kernel::cache::locked;
use crate::kernel::calendar::Timetable;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::markov::{MatrixExponential, by_cycles};
use crate::kernel::model::{Chain, Line, Numbers, Rates, Timed, meets};
use std::sync::{Arc, Mutex};

/// Past this many instants, whole cycles are taken by powers.
const MANY_INSTANTS: f64 = 20_000.0;
/// Rates are taken for constant if they are the same at times this share of the age apart.
const PROBE_GAP: f64 = 1.0 / 1024.0;

/// The start of a stretch, with the probabilities once its moves are made.
#[derive(Clone)]
struct Cut {
    time: f64,
    probabilities: Numbers,
    /// The rates are known to be constant up to here, or with `None`, known not to be.
    steady_until: Option<f64>,
}

#[derive(Default)]
struct Course {
    cuts: Vec<Cut>,
    /// There is no other cut up to here.
    reached: f64,
    steps: Breakpoints,
}

/// Makes the moves of `every` that are due, each by the state just before.
fn make_moves_due(lines: &[Line], time: f64, probabilities: &mut [f64]) {
    let due = || lines.iter().filter(|line| line.calendar().is_some_and(|it| it.is_due(time)));
    let masses: Numbers = due().map(|line| std::mem::take(&mut probabilities[line.from])).collect();
    for (line, mass) in due().zip(masses) {
        line.targets.iter().for_each(|&(to, share)| probabilities[to] += mass * share);
    }
}

pub fn probabilities_at(chain: &Arc<Chain>, time: f64, context: &Context) -> Result<Numbers> {
    let timetable: Timetable = chain.lines.iter().filter_map(Line::calendar).collect();
    if timetable.count_by(time) > MANY_INSTANTS
        && let Some((rates, cycle)) = chain.rates.fixed().zip(timetable.cycle())
        && timetable.count_by(cycle.start + cycle.length) * chain.start.len() as f64
            <= MOST_STEPS as f64
    {
        let walk = |mut probabilities: Vec<f64>, from: f64, to: f64| {
            let mut now = from;
            for instant in timetable.between(from, to) {
                probabilities =
                    exponential(rates, &probabilities, instant - now, context)?.into_vec();
                make_moves_due(&chain.lines, instant, &mut probabilities);
                now = instant;
            }
            exponential(rates, &probabilities, to - now, context).map(Numbers::into_vec)
        };
        let (cycles, rest) = cycle.fold(time);
        let one_cycle =
            |probabilities| walk(probabilities, cycle.start, cycle.start + cycle.length);
        let begun = by_cuts(chain, &timetable, cycle.start, context)?;
        return Ok(walk(by_cycles(&begun, cycles, one_cycle, context)?, cycle.start, rest)?.into());
    }
    by_cuts(chain, &timetable, time, context)
}

fn exponential(rates: &Rates, start: &[f64], time: f64, context: &Context) -> Result<Numbers> {
    if time <= 0.0 {
        return Ok(start.into());
    }
    MatrixExponential::new(rates, start)?.at(time, false, context)
}

fn by_cuts(
    chain: &Arc<Chain>,
    timetable: &Timetable,
    time: f64,
    context: &Context,
) -> Result<Numbers> {
    if timetable.count_by(time) > MOST_STEPS as f64 {
        return Err(too_many_steps());
    }
    // No lock is held while a formula runs, since it may itself start parallel work.
    let kept = context.cache.of::<Mutex<Course>>(chain);
    let (index, mut cut) = loop {
        let mut course = locked(&kept);
        if course.cuts.is_empty() {
            let mut probabilities = chain.start.clone();
            make_moves_due(&chain.lines, 0.0, &mut probabilities);
            course.cuts.push(Cut { time: 0.0, probabilities, steady_until: Some(0.0) });
        }
        if time <= course.reached {
            let begun =
                |cut: &Cut| cut.time <= time || (!timetable.is_empty() && meets(time, cut.time));
            let index = course.cuts.partition_point(begun) - 1;
            break (index, course.cuts[index].clone());
        }
        let (reached, mut steps, known) =
            (course.reached, course.steps.emptied(), course.cuts.len());
        let mut cuts = vec![course.cuts[known - 1].clone()];
        drop(course);
        steps.find(&chain.rates, reached, time, context)?;
        let mut times: Vec<f64> = steps.firsts().chain(timetable.between(reached, time)).collect();
        if known + times.len() > MOST_STEPS + 1 {
            return Err(too_many_steps());
        }
        times.sort_by(f64::total_cmp);
        times.dedup_by(|next, kept| !timetable.is_empty() && meets(*kept, *next));
        for next in times {
            context.proceed()?;
            let last = cuts.last_mut().expect("the first is there");
            let mut probabilities = within(chain, last, next.next_down(), context)?;
            if timetable.count_by(next) > timetable.count_by(last.time) {
                make_moves_due(&chain.lines, next, &mut probabilities);
            }
            cuts.push(Cut { time: next, probabilities, steady_until: Some(next) });
        }
        let mut course = locked(&kept);
        if course.reached == reached {
            course.cuts.truncate(known - 1);
            course.cuts.extend(cuts);
            (course.reached, course.steps) = (time, steps.emptied());
        }
    };
    let known = cut.steady_until;
    let probabilities = within(chain, &mut cut, time, context)?;
    if cut.steady_until != known {
        locked(&kept).cuts[index].steady_until = cut.steady_until;
    }
    Ok(probabilities)
}

/// The probabilities at a time in the stretch that `cut` begins.
fn within(chain: &Arc<Chain>, cut: &mut Cut, time: f64, context: &Context) -> Result<Numbers> {
    if time <= cut.time {
        return Ok(cut.probabilities.clone());
    }
    let rates = chain.rates.at(time, context)?;
    if let Some(known) = cut.steady_until.filter(|known| *known < time && chain.rates.varies()) {
        let is_steady = has_branches(&chain.rates, time, context)? && {
            // The offsets wander, so that the probes cannot fall in step with a cycle.
            let probes = ((time - known) / (PROBE_GAP * time)).ceil() + 1.0;
            let place = |probe: f64| (probe + (0.3 + probe * 0.618_034).fract()) / probes;
            let later =
                (0..probes as u32).map(|probe| known + (time - known) * place(probe.into()));
            let mut times = later.chain((known > cut.time).then_some(known));
            times.try_fold(true, |same, it| Ok(same && chain.rates.at(it, context)? == rates))?
        };
        cut.steady_until = is_steady.then_some(time);
    }
    match cut.steady_until {
        Some(_) => exponential(&rates, &cut.probabilities, time - cut.time, context),
        None => ageing::probabilities_at(chain, (cut.time, &cut.probabilities), time, context),
    }
}

/// A formula with no branch is not constant by steps.
fn has_branches(rates: &Timed<Rates>, time: f64, context: &Context) -> Result<bool> {
    let Timed::Varying(_, Some(record)) = rates else { return Ok(false) };
    Ok(record(time, context)? != 0)
}
