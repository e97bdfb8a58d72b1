//! The mean of availability over time.

use super::{Bounded, Method, availability, probabilities};
use crate::kernel::breakpoints::Breakpoints;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{Dynamics, Shape, Subject, UpDown};
use crate::kernel::quadrature::{Sample, integrate};

/// What uses `time` can do anything at any time, so it is looked at in this many even panels.
const EVEN_PANELS: u32 = 256;
/// Transients start at time 0, so panels shrink eightfold towards it this many times.
const SHRINKING_PANELS: i32 = 12;
/// An unavailability below this cannot show its digits in an availability.
const LEAST_DOWN: f64 = 1e-4;

pub fn mean_availability(subject: Subject, over: f64, context: &Context) -> Result<f64> {
    if over == 0.0 {
        return availability(subject, Some(0.0), Method::Auto, context);
    } else if over == f64::INFINITY && !subject.block.summary.uses_time {
        return availability(subject, None, Method::Auto, context);
    } else if !(over > 0.0 && over.is_finite()) {
        return Err(Cause::Impossible
            .error("`over` must be a finite time of 0 or more", "write, say, `over: 10 yr`"));
    }
    let summary = &subject.block.summary;
    let even = if summary.uses_time { EVEN_PANELS } else { 1 };
    let shrinking = (1..=SHRINKING_PANELS).rev().map(|panel| libm::ldexp(1.0, -3 * panel));
    let edges = [0.0].into_iter().chain(shrinking).chain((1..=even).map(f64::from));
    let edges: Vec<f64> = edges.map(|edge| edge / f64::from(even) * over).collect();
    let steps = steps_of(subject, over, context)?;
    // A power of two keeps the integral in range, and every time exact.
    let scale = libm::ldexp(1.0, libm::frexp(over).1.clamp(-1000, 1000));
    let panels = edges.windows(2).flat_map(|pair| steps.stretches(pair[0], pair[1]));
    // A sliver adds nothing, and the last may lie past the end of a user's list.
    let panels = panels.filter(|(from, to)| to - from > 1e-14 * to);
    let panels = panels.map(|(from, to)| (from / scale, to / scale)).collect();
    let sample = |share: f64| {
        let bounded = probabilities(subject, Some(share * scale), Method::Auto, context)?;
        let (up, down) = (bounded.map(|c| c.up), bounded.map(|c| c.down));
        let (low, high) = if up.first < 0.5 { up.ends() } else { down.ends() };
        Ok(Sample {
            probabilities: UpDown { up: up.centre(), down: down.centre() },
            doubt: (high - low) / 2.0,
        })
    };
    let most_samples =
        (50_000_000 / (summary.entries + 10)).max(20_000) as usize + 40 * steps.len();
    let Sample { probabilities, doubt } =
        integrate(sample, panels, LEAST_DOWN * over / scale, most_samples, context)?;
    let share = |area: f64| area * scale / over;
    let probabilities = UpDown { up: share(probabilities.up), down: share(probabilities.down) };
    // The integration may stop at an error as large as the doubt.
    let (mean, doubt) = (probabilities.settled().up, 2.0 * share(doubt));
    let bounded = Bounded { first: (mean - doubt).max(0.0), second: Some((mean + doubt).min(1.0)) };
    Ok(bounded.middle("mean availability", context))
}

/// The times at which availability may jump or turn.
fn steps_of(subject: Subject, over: f64, context: &Context) -> Result<Breakpoints> {
    /// A step in a rate only bends the curve, so the integration can find many of those itself.
    const MOST_OF_RATES: usize = 256;
    let (mut jumps, mut bends) = (Breakpoints::default(), Breakpoints::default());
    let (mut waiting, mut seen) = (vec![subject.block], rustc_hash::FxHashSet::default());
    while let Some(block) = waiting.pop() {
        match &block.shape {
            _ if !block.summary.uses_time || !seen.insert(std::sync::Arc::as_ptr(block)) => {}
            Shape::Component(component) => {
                jumps.find(&component.weights, 0.0, over, context)?;
                match &component.dynamics {
                    Dynamics::Probabilities(probabilities) => {
                        jumps.find(probabilities, 0.0, over, context)?
                    }
                    Dynamics::Chain(chain) => bends.find(&chain.rates, 0.0, over, context)?,
                }
            }
            Shape::System(system) => {
                system
                    .demand
                    .iter()
                    .try_for_each(|demand| jumps.find(demand, 0.0, over, context))?;
                system.floor.iter().try_for_each(|floor| jumps.find(floor, 0.0, over, context))?;
                waiting.extend(system.members.iter().map(|group| &group.block));
            }
            Shape::Series(groups) => waiting.extend(groups.iter().map(|group| &group.block)),
            Shape::Mixture(cases) => waiting.extend(cases.iter().map(|(case, _)| case)),
        }
    }
    if bends.len() <= MOST_OF_RATES {
        jumps.join(bends);
    }
    Ok(jumps.sorted())
}
