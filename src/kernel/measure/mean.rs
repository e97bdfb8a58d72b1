//! The mean of availability over time.

use super::{Bounded, Method, availability, chances};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::model::{Subject, UpDown};
use crate::kernel::sum::{Sample, integrate};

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
    let edges: Vec<f64> = edges.map(|edge| edge / f64::from(even)).collect();
    let sample = |share: f64| {
        let bounded = chances(subject, Some(share * over), Method::Auto, context)?;
        let (up, down) = (bounded.map(|c| c.up), bounded.map(|c| c.down));
        let (low, high) = if up.first < 0.5 { up.ends() } else { down.ends() };
        Ok(Sample {
            chances: UpDown { up: up.centre(), down: down.centre() },
            doubt: (high - low) / 2.0,
        })
    };
    let most_samples = (50_000_000 / (summary.entries + 10)).max(20_000) as usize;
    let Sample { chances, doubt } = integrate(sample, &edges, LEAST_DOWN, most_samples, context)?;
    // The integration may stop at an error as large as the doubt.
    let (mean, doubt) = (chances.settled().up, 2.0 * doubt);
    let bounded = Bounded { first: (mean - doubt).max(0.0), second: Some((mean + doubt).min(1.0)) };
    Ok(bounded.middle("mean availability", context))
}
