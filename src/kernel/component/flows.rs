//! How often each line of a component fires: as a rate, and in jumps at single instants.

use super::{of_chain, phases, semi_markov};
use crate::kernel::breakpoints::{Breakpoints, MOST_STEPS, too_many_steps};
use crate::kernel::calendar::Timetable;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Chain, Component, Dynamics, Line, meets};
use crate::kernel::quadrature::TimeAverage;
use crate::kernel::renewal::Jump;
use crate::kernel::tie::threshold_of;
use std::sync::Arc;

/// For each of `component.lines()`, how often it fires per hour, at a time or in the long run.
/// Jumps are left out.
pub fn line_flows(component: &Component, at: Option<f64>, context: &Context) -> Result<Vec<f64>> {
    component.chain().map_or(Ok(Vec::new()), |chain| flows(chain, &component.lines(), at, context))
}

fn flows(
    chain: &Arc<Chain>,
    lines: &[Line],
    at: Option<f64>,
    context: &Context,
) -> Result<Vec<f64>> {
    match at {
        _ if !chain.has_after() => {}
        None if chain.has_every() || chain.rates.varies() => {}
        None => {
            let means = semi_markov::mean_sojourns(chain, context)?;
            return by_rates(&means.long_run(context)?, &means.chain.lines, 0.0, context);
        }
        Some(time) => {
            let Some(phases) = phases::of(chain, context) else {
                return semi_markov::solved(chain, time, context, |solution| solution.flows(time));
            };
            let mut sums = vec![0.0; lines.len()];
            for (flow, line) in
                flows(&phases.chain, &phases.chain.lines, at, context)?.iter().zip(&phases.lines)
            {
                line.iter().for_each(|&line| sums[line] += flow);
            }
            return Ok(sums);
        }
    }
    by_rates(&of_chain(chain, at, context)?, lines, at.unwrap_or(0.0), context)
}

fn by_rates(
    probabilities: &[f64],
    lines: &[Line],
    time: f64,
    context: &Context,
) -> Result<Vec<f64>> {
    let flow = |line: &Line| match line.rate() {
        Some(rate) => Ok(probabilities[line.from] * *rate.at(time, context)?),
        None => Ok(0.0),
    };
    lines.iter().map(flow).collect()
}

/// The moves at single instants up to and with `over`, in order of time.
pub fn jumps(component: &Component, over: f64, context: &Context) -> Result<Vec<Jump>> {
    let Some(chain) = component.chain() else { return Ok(Vec::new()) };
    if chain.has_after() && phases::of(chain, context).is_none() {
        return semi_markov::solved(chain, over, context, |solution| {
            solution.jumps.iter().copied().take_while(|jump| meets(over, jump.time)).collect()
        });
    }
    let timetable: Timetable = chain.lines.iter().filter_map(Line::calendar).collect();
    if timetable.count_by(over) > MOST_STEPS as f64 {
        return Err(too_many_steps());
    }
    let mut jumps = Vec::new();
    for time in timetable.between(-1.0, over) {
        let before = match time {
            0.0 => chain.start.clone(),
            _ => of_chain(chain, Some(threshold_of(time).next_down()), context)?,
        };
        let due = chain
            .lines
            .iter()
            .enumerate()
            .filter(|(_, it)| it.calendar().is_some_and(|it| it.is_due(time)));
        jumps.extend(
            due.map(|(line, it)| Jump { time, line, mass: before[it.from] })
                .filter(|it| it.mass > 0.0),
        );
    }
    Ok(jumps)
}

/// Adds the times up to `over` at which its weights, probabilities or flows may jump.
pub fn find_breakpoints(
    component: &Component,
    over: f64,
    steps: &mut Breakpoints,
    context: &Context,
) -> Result<()> {
    steps.find(&component.weights, 0.0, over, context)?;
    let chain = match &component.dynamics {
        Dynamics::Probabilities(given) => return steps.find(given, 0.0, over, context),
        Dynamics::Chain(chain) => chain,
    };
    steps.find(&chain.rates, 0.0, over, context)?;
    jumps(component, over, context)?.iter().try_for_each(|jump| steps.add_instant(jump.time))
}

/// For each line, the mean number of times that it fires by `over`, divided by `over`.
pub fn mean_line_flows(component: &Component, over: f64, context: &Context) -> Result<Vec<f64>> {
    let mut steps = Breakpoints::default();
    find_breakpoints(component, over, &mut steps, context)?;
    let has_after = component.chain().is_some_and(|chain| chain.has_after());
    let average =
        TimeAverage { over, steps: &steps.sorted(), is_irregular: true, has_after, entries: 1 };
    let mean = |line: usize| {
        average.of_rate(|time| Ok(line_flows(component, Some(time), context)?[line]), context)
    };
    let mut means = (0..component.lines().len()).map(mean).collect::<Result<Vec<f64>>>()?;
    jumps(component, over, context)?.iter().for_each(|jump| means[jump.line] += jump.mass / over);
    Ok(means)
}
