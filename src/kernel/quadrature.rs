//! Adaptive Clenshaw–Curtis integration of a probability and its complement.
//!
//! The rule samples both ends of a panel, so it sees any jump that lasts, and halves the panel with
//! the largest error until the jump is pinned down.

use crate::kernel::breakpoints::Breakpoints;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::up_down::{NEITHER, UpDown};
use std::collections::BTreeMap;
use std::f64::consts::PI;

const DEGREE: usize = 16;
const TOLERANCE: f64 = 1e-9;
/// The renewal equations leave noise of about 1e-8, which must not be chased.
const RENEWAL_TOLERANCE: f64 = 1e-7;
/// What uses `time` can do anything at any time, so it is looked at in this many even panels.
const EVEN_PANELS: u32 = 256;
/// Transients start at time 0, so panels shrink eightfold towards it this many times.
const SHRINKING_PANELS: i32 = 12;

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
    fresh: Vec<(f64, f64)>,
    least_down: f64,
    most_samples: usize,
    context: &Context,
) -> Result<Sample> {
    integrate_to(TOLERANCE, &sample, fresh, least_down, most_samples, context)
}

/// A mean over the times from 0 to `over`, which is finite and above 0.
pub struct TimeAverage<'a> {
    pub over: f64,
    /// Sorted. Each panel ends at them, however many they are.
    pub steps: &'a Breakpoints,
    /// Whether the function may do anything at any time, and not only settle.
    pub is_irregular: bool,
    pub has_after: bool,
    /// The size of the block, which limits the number of samples.
    pub entries: u64,
}

impl TimeAverage<'_> {
    /// As in `integrate`, `down` is no more accurate than if it were `least_down`.
    pub fn of(
        &self,
        sample: &dyn Fn(f64) -> Result<Sample>,
        least_down: f64,
        context: &Context,
    ) -> Result<Sample> {
        let Self { over, steps, .. } = *self;
        let even = if self.is_irregular { EVEN_PANELS } else { 1 };
        let shrinking = (1..=SHRINKING_PANELS).rev().map(|panel| libm::ldexp(1.0, -3 * panel));
        let edges = [0.0].into_iter().chain(shrinking).chain((1..=even).map(f64::from));
        let edges: Vec<f64> = edges.map(|edge| edge / f64::from(even) * over).collect();
        // A power of two keeps the integral in range, and every time exact.
        let scale = libm::ldexp(1.0, libm::frexp(over).1.clamp(-1000, 1000));
        let panels = edges.windows(2).flat_map(|pair| steps.stretches(pair[0], pair[1]));
        // A sliver adds nothing, and the last may lie past the end of a user's list.
        let panels = panels.filter(|(from, to)| to - from > 1e-14 * to);
        let panels = panels.map(|(from, to)| (from / scale, to / scale)).collect();
        let most_samples =
            (50_000_000 / (self.entries + 10)).max(20_000) as usize + 400 * steps.len();
        let tolerance = if self.has_after { RENEWAL_TOLERANCE } else { TOLERANCE };
        let scaled = |share: f64| sample(share * scale);
        let area = integrate_to(
            tolerance,
            &scaled,
            panels,
            least_down * over / scale,
            most_samples,
            context,
        )?;
        let [up, down, doubt] = [area.probabilities.up, area.probabilities.down, area.doubt]
            .map(|it| it * scale / over);
        Ok(Sample { probabilities: UpDown { up, down }, doubt })
    }

    /// Of one number that is never negative. It is not read at time 0, where a rate may be infinite.
    pub fn of_rate(&self, rate: impl Fn(f64) -> Result<f64>, context: &Context) -> Result<f64> {
        let sample = |time: f64| {
            let rate = rate(time.max(1e-30 * self.over))?;
            Ok(Sample { probabilities: UpDown { up: rate, down: rate }, doubt: 0.0 })
        };
        Ok(self.of(&sample, 0.0, context)?.probabilities.up)
    }
}

fn integrate_to(
    tolerance: f64,
    sample: &dyn Fn(f64) -> Result<Sample>,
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
        if error <= tolerance * size + area.doubt {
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
