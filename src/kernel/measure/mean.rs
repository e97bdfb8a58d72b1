//! Means over time: of the availability, and of the frequency of failure.
//!
//! Both are integrated piece by piece between all the times at which anything in the block steps.

use super::frequency::NEEDER;
use super::{Bounded, Evaluator, Method, probabilities};
use crate::kernel::breakpoints::{Breakpoints, MOST_STEPS, too_many_steps};
use crate::kernel::calendar::Timetable;
use crate::kernel::circuit::checked_modular;
use crate::kernel::component::{find_breakpoints, jumps};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result, within_reach};
use crate::kernel::model::{Block, Component, Line, Shape, Subject, UpDown, meets};
use crate::kernel::plant::{self, FlatChain, Scope};
use crate::kernel::quadrature::{Sample, TimeAverage};
use crate::kernel::tie::threshold_of;

/// An unavailability below this cannot show its digits in an availability.
pub const LEAST_SHOWN_DOWN: f64 = 1e-4;

/// Whether `over` stands for the long run. Refuses a time that is neither that nor finite.
pub fn is_long_run(subject: Subject, over: f64) -> Result<bool> {
    if over == f64::INFINITY && subject.block.summary.follows_calendar() {
        let message = "`over` must be a finite time, since this block has no long run";
        return Err(Cause::Impossible.error(message, "write, say, `over: 10 yr`"));
    }
    Ok(over == f64::INFINITY)
}

/// The mean probabilities of being up and down. Down is no more accurate than if it were `least_down`.
pub fn mean_probabilities(
    subject: Subject,
    over: f64,
    least_down: f64,
    context: &Context,
) -> Result<Bounded<UpDown>> {
    if over == 0.0 || is_long_run(subject, over)? {
        return probabilities(subject, (over == 0.0).then_some(0.0), Method::Auto, context);
    }
    if has_countless_instants(subject.block, over) {
        let shares = flat_chain(subject, over, "a mean over so many periods", context)
            .and_then(|it| plant::shares_of_time(&it, over, context));
        return Ok(Bounded {
            first: within_reach(shares)?.ok_or_else(too_many_steps)?,
            second: None,
        });
    }
    let sample = |time: f64| {
        let bounded = probabilities(subject, Some(time), Method::Auto, context)?;
        let (up, down) = (bounded.map(|c| c.up), bounded.map(|c| c.down));
        let (low, high) = if up.first < 0.5 { up.ends() } else { down.ends() };
        Ok(Sample {
            probabilities: UpDown { up: up.centre(), down: down.centre() },
            doubt: (high - low) / 2.0,
        })
    };
    // What is out of reach at the end should be refused before the work on all that comes first.
    sample(over * (1.0 - 1e-9))?;
    let steps = steps_of(subject.block, over, context)?;
    let Sample { probabilities, doubt } =
        average(subject.block, over, &steps).of(&sample, least_down, context)?;
    // The integration may stop at an error as large as the doubt.
    let UpDown { up, down } = probabilities.settled();
    let shifted =
        |by: f64| UpDown { up: (up + by).clamp(0.0, 1.0), down: (down - by).clamp(0.0, 1.0) };
    Ok(Bounded {
        first: shifted(-2.0 * doubt),
        second: (doubt > 0.0).then(|| shifted(2.0 * doubt)),
    })
}

/// Whether `every` acts too often to integrate between its instants. Only powers of a cycle's matrix then serve.
fn has_countless_instants(block: &Block, over: f64) -> bool {
    let components = block.walk(|it| it.has_every).into_iter().filter_map(|it| it.as_component());
    let calendars =
        |it: &Component| it.lines().iter().filter_map(Line::calendar).collect::<Vec<_>>();
    let timetable: Timetable = components.flat_map(calendars).collect();
    timetable.count_by(over) > MOST_STEPS as f64
}

fn flat_chain(
    subject: Subject,
    over: f64,
    needer: &'static str,
    context: &Context,
) -> Result<FlatChain> {
    let block = checked_modular(&subject.resolved(), context)?;
    FlatChain::new(&block, Scope::All, Some(over), needer, context)
}

pub fn average<'a>(block: &Block, over: f64, steps: &'a Breakpoints) -> TimeAverage<'a> {
    let summary = &block.summary;
    TimeAverage {
        over,
        steps,
        is_irregular: summary.uses_time,
        has_after: summary.has_after,
        entries: summary.entries,
    }
}

/// The times at which availability may jump or turn, sorted.
pub fn steps_of(block: &Block, over: f64, context: &Context) -> Result<Breakpoints> {
    let mut steps = Breakpoints::default();
    for block in block.walk(|it| it.follows_calendar() || it.has_after) {
        match &block.shape {
            Shape::Component(component) => find_breakpoints(component, over, &mut steps, context)?,
            Shape::System(system) => {
                system
                    .demand
                    .iter()
                    .try_for_each(|demand| steps.find(demand, 0.0, over, context))?;
                system.floor.iter().try_for_each(|floor| steps.find(floor, 0.0, over, context))?;
            }
            Shape::Series(_)
            | Shape::Mixture(_)
            | Shape::Support(_)
            | Shape::Shared(_)
            | Shape::Network(_) => {}
        }
    }
    Ok(steps.sorted())
}

/// The mean number of times that the subject goes down by `over`, divided by `over`, which is finite
/// and above 0.
pub fn mean_frequency(subject: Subject, over: f64, context: &Context) -> Result<f64> {
    subject.check_followable(NEEDER)?;
    let summary = &subject.block.summary;
    if !summary.coupled
        && !summary.drifts
        && !has_countless_instants(subject.block, over)
        && let Some(falls) = instants_of_wear(subject.block, over, context)?
    {
        let (steps, mut count) = (steps_of(subject.block, over, context)?, 0.0);
        let status = |time: f64| {
            Evaluator::exact(subject, Some(time), context)?.status(subject.block, subject.demand)
        };
        for instant in falls {
            count +=
                status(threshold_of(instant).next_down())?.gain_over(status(instant)?).max(0.0);
        }
        let rate = |time: f64| {
            let evaluator = Evaluator::exact(subject, Some(time), context)?;
            let rate = evaluator.failures(subject.block, subject.demand)?;
            match evaluator.job.rounded.get() {
                true => Err(Cause::TooLarge
                    .error("the weights share no usable grid", "round them to fewer digits")),
                false => Ok(rate),
            }
        };
        return Ok(count / over + average(subject.block, over, &steps).of_rate(rate, context)?);
    }
    Ok(plant::failures(&flat_chain(subject, over, NEEDER, context)?, over, context)? / over)
}

/// The instants at which some weight jumps down. All that is lost then is lost in one step, so the
/// failures are the rise in unavailability. `None` if a weight jumps up at such an instant too.
fn instants_of_wear(block: &Block, over: f64, context: &Context) -> Result<Option<Vec<f64>>> {
    let mut changes = Vec::new();
    for component in
        block.walk(|it| it.has_every || it.has_after).into_iter().filter_map(|it| it.as_component())
    {
        let (lines, weights) =
            (component.lines(), component.weights.fixed().expect("nothing drifts"));
        let is_instant =
            |line: &Line| line.duration().is_some_and(|it| it.survival(0.0) < 1.0 - 1e-9);
        if lines.iter().any(is_instant) {
            return Ok(None);
        }
        for jump in jumps(component, over, context)?.into_iter().filter(|jump| jump.time > 0.0) {
            let line = &lines[jump.line];
            for (to, _) in line.possible_targets() {
                let rises = [
                    weights[to] - weights[line.from],
                    component.levels[to] - component.levels[line.from],
                ];
                changes.extend(
                    rises
                        .into_iter()
                        .filter(|rise| *rise != 0.0)
                        .map(|rise| (jump.time, rise > 0.0)),
                );
            }
        }
    }
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut falls = Vec::new();
    for together in changes.chunk_by(|a, b| meets(a.0, b.0)) {
        if together.iter().any(|change| change.1 != together[0].1) {
            return Ok(None);
        }
        falls.extend((!together[0].1).then_some(together[0].0));
    }
    Ok(Some(falls))
}
