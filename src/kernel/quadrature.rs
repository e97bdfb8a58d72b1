//! Adaptive Clenshaw–Curtis integration of a probability and its complement.
//!
//! The rule samples both ends of a panel, so it sees any jump that lasts, and halves the panel with
//! the largest error until the jump is pinned down.

use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::up_down::{NEITHER, UpDown};
use std::collections::BTreeMap;
use std::f64::consts::PI;

const DEGREE: usize = 16;
const TOLERANCE: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Sample {
    pub probabilities: UpDown,
    /// How far the probabilities may be from the truth.
    pub doubt: f64,
}

struct Interval {
    from: f64,
    to: f64,
    area: Sample,
    error: f64,
}

struct ClenshawCurtis {
    /// cos(πj/DEGREE), for a whole turn.
    cosines: [f64; 2 * DEGREE],
    /// For a panel of width 1.
    weights: [f64; DEGREE + 1],
}

fn halved_at_ends(index: usize) -> f64 {
    if index.is_multiple_of(DEGREE) { 0.5 } else { 1.0 }
}

impl ClenshawCurtis {
    fn new() -> Self {
        let cosines = std::array::from_fn(|j| libm::cos(PI * j as f64 / DEGREE as f64));
        let mut rule = Self { cosines, weights: [0.0; DEGREE + 1] };
        rule.weights = std::array::from_fn(|j| {
            let area = |k: usize| halved_at_ends(k) * rule.share(j, k) / (1.0 - (k * k) as f64);
            (0..=DEGREE).step_by(2).map(area).sum()
        });
        rule
    }

    /// The share of sample `j` in the Chebyshev coefficient `k`.
    fn share(&self, j: usize, k: usize) -> f64 {
        2.0 / DEGREE as f64 * halved_at_ends(j) * self.cosines[j * k % (2 * DEGREE)]
    }

    fn panel(
        &self,
        sample: &impl Fn(f64) -> Result<Sample>,
        from: f64,
        to: f64,
    ) -> Result<Interval> {
        let (width, mut area) = (to - from, Sample { probabilities: NEITHER, doubt: 0.0 });
        let mut highest = [NEITHER; 4];
        for j in 0..=DEGREE {
            let here = sample((from + width * (1.0 - self.cosines[j]) / 2.0).min(to))?;
            area.probabilities.add(width * self.weights[j], here.probabilities);
            area.doubt += width * self.weights[j] * here.doubt;
            for (k, coefficient) in highest.iter_mut().enumerate() {
                coefficient.add(self.share(j, DEGREE - k), here.probabilities);
            }
        }
        Ok(Interval { from, to, area, error: 0.0 }.with_error(highest))
    }
}

impl Interval {
    /// Odd and even coefficients both, since a staircase can hide from either.
    fn with_error(self, highest: [UpDown; 4]) -> Self {
        let smaller = |c: &UpDown| {
            if self.area.probabilities.up < self.area.probabilities.down { c.up } else { c.down }
        };
        let error = (self.to - self.from) * highest.iter().map(|c| smaller(c).abs()).sum::<f64>();
        Self { error, ..self }
    }
}

/// The integral over the `fresh` panels. Each probability is accurate relative to itself, but
/// `down` no more so than if it were `least_down`.
pub fn integrate(
    sample: impl Fn(f64) -> Result<Sample>,
    mut fresh: Vec<(f64, f64)>,
    least_down: f64,
    most_samples: usize,
    context: &Context,
) -> Result<Sample> {
    let rule = ClenshawCurtis::new();
    // By error, whose bits sort as it does.
    let (mut panels, mut made) = (BTreeMap::new(), 0);
    loop {
        for (from, to) in fresh.drain(..) {
            context.proceed()?;
            let panel = rule.panel(&sample, from, to)?;
            panels.insert((panel.error.to_bits(), made), panel);
            made += 1;
        }
        let (mut area, mut error) = (Sample { probabilities: NEITHER, doubt: 0.0 }, 0.0);
        for panel in panels.values() {
            area.probabilities.add(1.0, panel.area.probabilities);
            area.doubt += panel.area.doubt;
            error += panel.error;
        }
        let size = area.probabilities.up.min(area.probabilities.down.max(least_down)).max(1e-300);
        if error <= TOLERANCE * size + area.doubt {
            return Ok(area);
        }
        let samples = made * (DEGREE + 1);
        if samples > most_samples {
            return Err(Cause::NotConverged.error(
                format!("the integral has not settled after {samples} samples, as the availability jumps or swings too often"),
                "shorten `over`, or take the mean of `availability` at times of your choice",
            ));
        }
        context.watch.report("integrating", samples as f64 / most_samples as f64);
        let worst = panels.last_key_value().map_or(0.0, |(_, panel)| panel.error);
        // Many at a time, or adding up the errors would cost more than the samples.
        let most = 2 * (1 + panels.len() / 8);
        while let Some(entry) = panels.last_entry().filter(|entry| {
            fresh.len() < most && entry.get().error >= (worst / 64.0).min(error / made as f64)
        }) {
            let Interval { from, to, .. } = entry.remove();
            let middle = from + (to - from) / 2.0;
            fresh.extend([(from, middle), (middle, to)]);
        }
    }
}
