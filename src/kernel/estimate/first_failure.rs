//! Estimates of `reliability` and `mttf`.
//!
//! After its settling time W an ergodic plant fails at a steady rate θ, so R(t) = R(W) · exp(−θ(t − W))
//! and MTTF = ∫₀ᵂ R + R(W) / θ. Where failure is common, whole lives are simulated instead.
//! Reference: Keilson, *Markov Chain Models: Rarity and Exponentiality* (Springer, 1979), chapter 8.

use super::sampling::{Estimate, MOST_WORK, Moments, Progress, Request, Tallies};
use super::settling::settling;
use super::splitting::{
    ALIVE, AT_END, EARLY, Experiment, FAILURES, Goal, LATE, TIME_BEFORE, TIME_UP,
};
use super::tilted_fleet::Fleet;
use super::{untrusted, up_crossings};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Block, Subject, UpDown};
use crate::kernel::simulate::clocked::Simulator;

/// The events that are spent on finding out whether failure is common.
const PILOT_WORK: f64 = 1e6;
/// Plain simulation is taken without looking further if it needs no more events than this.
const CHEAP_WORK: f64 = 2e7;
/// A time beyond so many settling times is reached by the steady rate.
const FAR: f64 = 8.0;

fn experiment<'a>(
    simulator: &'a Simulator,
    from: f64,
    until: f64,
    context: &'a Context,
) -> Experiment<'a> {
    Experiment {
        simulator,
        goal: Goal::FirstFailure,
        from,
        until,
        split_from: 0.0,
        threshold: None,
        context,
    }
}

/// Plain histories, for as long as a pilot may take.
fn pilot(experiment: &Experiment, request: Request) -> Result<Moments> {
    let mut moments = Moments::default();
    experiment.observe(
        &experiment.crude(),
        4000,
        PILOT_WORK,
        &mut request.part(99).stream(0),
        &mut moments,
    )?;
    Ok(moments)
}

/// The estimate for each case of a mixture, weighted.
fn by_cases(
    block: &Block,
    request: Request,
    each: impl Fn(&Block, Request) -> Result<Estimate>,
) -> Result<Estimate> {
    let Some(cases) = Subject::own(block).cases() else { return each(block, request) };
    (0..).zip(cases).try_fold(Estimate::exact(0.0), |sum, (number, (case, probability))| {
        Ok(sum.plus(each(case.block, request.part(1000 + number))?.times(probability)))
    })
}

/// The probabilities of never having been down by a time, and of having been, with their standard error.
/// The block has no demand but its own.
pub fn reliability(
    block: &Block,
    at: f64,
    request: Request,
    context: &Context,
) -> Result<(UpDown, f64)> {
    if let Some(cases) = Subject::own(block).cases() {
        return (0..).zip(cases).try_fold(
            (UpDown { up: 0.0, down: 0.0 }, 0.0),
            |sum, (number, (case, share))| {
                let (own, error) =
                    reliability(case.block, at, request.part(1000 + number), context)?;
                Ok((sum.0.plus(own.times(share)), (share * error).hypot(sum.1)))
            },
        );
    } else if !at.is_finite() {
        return Err(untrusted("no history can be followed for ever"));
    }
    let simulator = &Simulator::new(block, at, "reliability", context)?;
    let whole = experiment(simulator, 0.0, at, context);
    let seen = pilot(&whole, request)?;
    let (failed, lasted) = (seen.means()[EARLY] + seen.means()[LATE], seen.means()[AT_END]);
    let is_common = seen.count * failed.min(lasted) >= 20.0;
    let is_cheap = is_common
        && seen.work / seen.count / (failed.min(lasted) * request.precision.powi(2)) <= CHEAP_WORK;
    let settled =
        (!block.summary.uses_time).then(|| settling(&simulator.plant, context)).transpose()?;
    let window =
        settled.filter(|it| it.is_ergodic && at > FAR * it.time && !is_cheap).map(|it| it.time);
    let fleet = if is_cheap { None } else { Fleet::of(block, context)? };
    let is_rare_within =
        |window: f64| !(failed * window / at > 0.1 || seen.means()[TIME_UP] < 5.0 * window);
    if let Some(window) = window.filter(|window| is_rare_within(*window)) {
        return far_reliability(simulator, fleet.as_ref(), window, at, request, context);
    } else if let Some(fleet) = fleet.filter(|_| failed < 0.1 || failed.is_nan()) {
        let down =
            up_crossings::unreliability(&fleet, at, request, |down| down.min(1.0 - down), context)?;
        return Ok((UpDown { up: 1.0 - down.value, down: down.value }, down.error));
    }
    let plan = if is_common && failed > 0.02 { whole.crude() } else { whole.plan(request)? };
    let smaller = |moments: &Moments| {
        let down = moments.estimate(|means| means[EARLY] + means[LATE]);
        if down.value < 0.5 {
            (down, moments.effective(&[EARLY, LATE]), true)
        } else {
            (moments.estimate(|it| it[AT_END]), moments.effective(&[AT_END]), false)
        }
    };
    let (small, _, is_down) =
        smaller(&whole.sample(&plan, request, |it| Progress::of(smaller(it).0, smaller(it).1))?);
    let both = UpDown { up: 1.0 - small.value, down: small.value };
    Ok((if is_down { both } else { both.flipped() }, small.error))
}

/// From what has failed by the end of a window, and the failures to expect after it.
fn extended(failed: f64, exposure: f64) -> UpDown {
    UpDown {
        up: (1.0 - failed) * libm::exp(-exposure),
        down: failed - (1.0 - failed) * libm::expm1(-exposure),
    }
}

fn far_reliability(
    simulator: &Simulator,
    fleet: Option<&Fleet>,
    window: f64,
    at: f64,
    request: Request,
    context: &Context,
) -> Result<(UpDown, f64)> {
    let Some(fleet) = fleet else {
        let of =
            |means: &Tallies, window: f64| extended(means[FAILURES], rate(means) * (at - window));
        let smaller = |means: &Tallies, window| of(means, window).up.min(of(means, window).down);
        let (moments, window) = steady(simulator, window, 0.0, request, smaller, context)?;
        return Ok((
            of(&moments.means(), window),
            moments.estimate(|means| smaller(means, window)).error,
        ));
    };
    let mut rate = up_crossings::steady_rate(
        fleet,
        window,
        Request { precision: 0.9 * request.precision, ..request },
        context,
    )?;
    let exposure = rate.value * (at - window);
    if exposure > 1.0 {
        // The reliability is then the smaller, and its relative error is the exposure's absolute one.
        rate = up_crossings::steady_rate(
            fleet,
            window,
            Request { precision: 0.9 * request.precision / exposure, ..request },
            context,
        )?;
    }
    let later = rate.times(at - window);
    let allowed = |early: f64| 0.4 * (early + later.value).min(1.0 - early);
    let early = up_crossings::unreliability(fleet, window, request.part(1), allowed, context)?;
    let both = extended(early.value, later.value);
    Ok((both, (early.error * libm::exp(-later.value)).hypot(later.error * both.up)))
}

fn rate(means: &Tallies) -> f64 {
    (means[EARLY] + means[LATE]) / means[TIME_UP]
}

/// Splits over the second of two windows, and widens them for as long as the rate still shows a trend.
/// Splitting begins at `lead` times the window.
fn steady(
    simulator: &Simulator,
    mut window: f64,
    lead: f64,
    request: Request,
    of: impl Fn(&Tallies, f64) -> f64,
    context: &Context,
) -> Result<(Moments, f64)> {
    for attempt in 0..3 {
        // Two halves of whole cycles each, if `every` has any.
        let until = window * if simulator.plant.timetable.is_empty() { 2.0 } else { 3.0 };
        let (request, experiment) = (
            request.part(attempt),
            Experiment {
                split_from: lead * window,
                ..experiment(simulator, window, until, context)
            },
        );
        let progress = |it: &Moments| {
            Progress::of(
                it.estimate(|means| of(means, window)),
                // Failures before the window count in full only if it was split from its start.
                it.effective(if lead > 0.0 { &[EARLY, LATE] } else { &[EARLY, LATE, FAILURES] }),
            )
        };
        let moments = experiment.sample(&experiment.plan(request)?, request, progress)?;
        let decay = libm::exp(rate(&moments.means()) * (until - window) / 2.0);
        if !super::occupation::has_trend(&moments, decay, request) {
            return Ok((moments, window));
        }
        window *= 4.0;
    }
    Err(untrusted("its rate of failure does not settle"))
}

/// The mean time to failure. The block has no demand but its own.
pub fn mttf(block: &Block, request: Request, context: &Context) -> Result<Estimate> {
    if Subject::own(block).cases().is_some() {
        return by_cases(block, request, |case, request| mttf(case, request, context));
    } else if block.summary.uses_time {
        return ageing_lives(block, request, context);
    }
    let simulator = &Simulator::new(block, f64::INFINITY, "`mttf`", context)?;
    let lives = experiment(simulator, 0.0, f64::INFINITY, context);
    let (seen, settled) = (pilot(&lives, request)?, settling(&simulator.plant, context)?);
    if seen.count > 0.0 && seen.means()[AT_END] > 0.0 {
        // One history has come to rest while it was up.
        return Ok(Estimate::exact(f64::INFINITY));
    }
    let cost = seen.work / seen.count / request.precision.powi(2);
    let is_short = seen.count >= 3.0 && seen.means()[TIME_UP] < 5.0 * settled.time;
    if cost <= CHEAP_WORK || is_short || (!settled.is_ergodic && seen.count > 0.0) {
        return whole_lives(&lives, request)?.ok_or_else(|| untrusted("some histories never fail"));
    } else if !settled.is_ergodic {
        return Err(untrusted(
            "failure is rare, and its rate depends on what happened at the start",
        ));
    }
    let Some(fleet) = Fleet::of(block, context)? else {
        let of = |means: &Tallies, _| means[TIME_BEFORE] + means[ALIVE] / rate(means);
        let (moments, window) =
            steady(simulator, settled.time, lead(simulator, settled.time), request, of, context)?;
        return Ok(moments.estimate(|means| of(means, window)));
    };
    let rate = up_crossings::steady_rate(
        &fleet,
        settled.time,
        Request { precision: 0.95 * request.precision, ..request },
        context,
    )?;
    if rate.value == 0.0 {
        return Err(untrusted("it can fail only before it has settled"));
    }
    let start = Experiment {
        split_from: f64::INFINITY,
        ..experiment(simulator, settled.time, settled.time, context)
    };
    let of = |means: &Tallies| means[TIME_BEFORE] + means[ALIVE] / rate.value;
    let progress = |it: &Moments| Progress::of(it.estimate(of), it.effective(&[ALIVE]));
    let moments = start.sample(
        &start.crude(),
        Request { precision: 0.3 * request.precision, ..request.part(1) },
        progress,
    )?;
    let life = moments.estimate(of);
    Ok(Estimate {
        error: life.error.hypot(moments.means()[ALIVE] / rate.value * rate.error / rate.value),
        ..life
    })
}

/// The share of a window after which splitting must begin, for the runs near failure to be in their
/// proportions by its end. Quick repairs need little of a long window.
pub(super) fn lead(simulator: &Simulator, window: f64) -> f64 {
    let lines = simulator
        .plant
        .kinds
        .iter()
        .flat_map(|kind| kind.lines.iter().map(move |line| (kind, line)));
    let slowest = lines.filter(|(kind, line)| kind.start[line.from] == 0.0).map(|(_, line)| {
        match &line.trigger {
            crate::kernel::model::Trigger::Rate(rate) => {
                rate.fixed().map_or(f64::INFINITY, |rate| rate.recip())
            }
            crate::kernel::model::Trigger::After(duration) => duration.written.quantile(0.9),
            crate::kernel::model::Trigger::Every(calendar) => calendar.period,
        }
    });
    let rests = simulator
        .plant
        .kinds
        .iter()
        .any(|kind| kind.leaving.len() > 1 && kind.leaving.iter().any(Vec::is_empty));
    if rests || simulator.has_uncertain_start() {
        0.0
    } else {
        (1.0 - 12.0 * slowest.fold(0.0, f64::max) / window).max(0.0)
    }
}

/// `None` if a history outlasts the experiment.
fn whole_lives(lives: &Experiment, request: Request) -> Result<Option<Estimate>> {
    let progress = |it: &Moments| match it.means()[AT_END] > 0.0 {
        true => Progress { error: 0.0, effective: f64::INFINITY },
        false => Progress::of(it.estimate(|means| means[TIME_UP]), it.effective(&[TIME_UP])),
    };
    let moments = lives.sample(&lives.crude(), request, progress)?;
    Ok((moments.means()[AT_END] == 0.0).then(|| moments.estimate(|means| means[TIME_UP])))
}

/// Formulas of `time` are fitted up to a horizon, which grows until no history outlasts it.
fn ageing_lives(block: &Block, request: Request, context: &Context) -> Result<Estimate> {
    let mut horizon = 1.0;
    while horizon < 1e12 {
        let simulator = Simulator::new(block, horizon, "`mttf`", context)?;
        let lives = experiment(&simulator, 0.0, horizon, context);
        let (mut seen, random) = (Moments::default(), &mut request.part(99).stream(0));
        if !lives.observe(&lives.crude(), 50, MOST_WORK / 50.0, random, &mut seen)? {
            break;
        } else if seen.means()[AT_END] == 0.0
            && let Some(life) = whole_lives(&lives, request)?
        {
            return Ok(life);
        }
        horizon *= if seen.means()[AT_END] == 1.0 { 3.0 } else { 1.5 };
    }
    Err(untrusted("it changes with `time`, and its lives are too long to follow"))
}
