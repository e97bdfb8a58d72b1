//! Draws independent observations until a function of their means is precise enough.
//!
//! The standard error is by the delta method. Batches have streams of their own, and their sizes follow
//! only from earlier batches, so one seed gives one result on any number of threads.

use super::untrusted;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::simulate::ziggurat::{Random, stream};
use rayon::prelude::*;

/// The budget of one estimate, in events. It is about a minute on one core.
pub const MOST_WORK: f64 = 4e8;
const BATCH_WORK: f64 = 6e4;
pub const LEAST_OBSERVATIONS: f64 = 400.0;
/// An estimate that rests on fewer effective observations than this says nothing of its own error.
const LEAST_EFFECTIVE: f64 = 40.0;
/// Nor does one whose relative standard error is above this.
const LOOSEST: f64 = 0.25;
/// With fewer than this, an error that looks small is often luck. So even a loose precision draws so many.
const WANTED_EFFECTIVE: f64 = 600.0;

pub const TALLIES: usize = 7;
pub type Tallies = [f64; TALLIES];

#[derive(Clone, Copy)]
pub struct Request {
    /// The relative standard error to reach.
    pub precision: f64,
    pub seed: u64,
}

impl Request {
    /// For another, independent part of the work.
    pub fn part(self, number: u64) -> Self {
        Self {
            seed: self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(number + 1),
            ..self
        }
    }

    pub fn stream(self, number: u64) -> Random {
        stream(self.seed, number)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    /// The standard error.
    pub error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { value: self.value + other.value, error: self.error.hypot(other.error) }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor }
    }
}

/// Sums of the tallies and of their products. Each tally has a scale, so that no square underflows.
#[derive(Clone, Default)]
pub struct Moments {
    pub count: f64,
    pub work: f64,
    scales: Tallies,
    sums: Tallies,
    products: [Tallies; TALLIES],
}

impl Moments {
    pub fn add(&mut self, tallies: &Tallies) {
        self.count += 1.0;
        if tallies.iter().all(|tally| *tally == 0.0) {
            return;
        }
        self.rescale(&tallies.map(f64::abs));
        let scaled: Tallies =
            std::array::from_fn(
                |k| if tallies[k] == 0.0 { 0.0 } else { tallies[k] / self.scales[k] },
            );
        for (k, own) in scaled.iter().enumerate().filter(|(_, own)| **own != 0.0) {
            self.sums[k] += own;
            self.products[k]
                .iter_mut()
                .zip(&scaled)
                .for_each(|(product, other)| *product += own * other);
        }
    }

    fn rescale(&mut self, least: &Tallies) {
        for k in (0..TALLIES).filter(|&k| least[k] > self.scales[k]).collect::<Vec<_>>() {
            let factor = std::mem::replace(&mut self.scales[k], least[k]) / least[k];
            self.sums[k] *= factor;
            self.products[k].iter_mut().for_each(|product| *product *= factor);
            self.products.iter_mut().for_each(|row| row[k] *= factor);
        }
    }

    pub fn merge(&mut self, mut other: Self) {
        self.rescale(&other.scales);
        other.rescale(&self.scales);
        (self.count, self.work) = (self.count + other.count, self.work + other.work);
        let theirs = other.sums.iter().chain(other.products.as_flattened());
        self.sums
            .iter_mut()
            .chain(self.products.as_flattened_mut())
            .zip(theirs)
            .for_each(|(own, theirs)| *own += theirs);
    }

    pub fn means(&self) -> Tallies {
        std::array::from_fn(|k| self.sums[k] / self.count * self.scales[k])
    }

    /// Kish's effective number of observations behind the sum of these tallies.
    pub fn effective(&self, tallies: &[usize]) -> f64 {
        let largest = tallies.iter().map(|&k| self.scales[k]).fold(f64::MIN_POSITIVE, f64::max);
        let weights = std::array::from_fn(|k| {
            f64::from(tallies.contains(&k)) * self.scales[k].min(largest) / largest
        });
        let (sum, squares) = self.combined(&weights);
        if squares > 0.0 { sum * sum / squares } else { 0.0 }
    }

    /// The sum, and the sum of squares, of a weighted sum of the scaled tallies.
    fn combined(&self, weights: &Tallies) -> (f64, f64) {
        let dot = |row: &Tallies| row.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>();
        (dot(&self.sums), dot(&self.products.each_ref().map(dot)))
    }

    pub fn estimate(&self, of: impl Fn(&Tallies) -> f64) -> Estimate {
        let (means, value) = (self.means(), of(&self.means()));
        let slope = |k: usize| {
            let (mut moved, step) = (means, 1e-5 * self.products[k][k].sqrt() / self.count);
            moved[k] += step * self.scales[k];
            if step > 0.0 { (of(&moved) - value) / step } else { 0.0 }
        };
        let slopes: Tallies = std::array::from_fn(slope);
        let size = slopes.iter().fold(f64::MIN_POSITIVE, |size, slope| slope.abs().max(size));
        let (sum, squares) = self.combined(&slopes.map(|slope| slope / size));
        let variance = (squares - sum * sum / self.count).max(0.0) / (self.count - 1.0).max(1.0);
        Estimate { value, error: size * (variance / self.count).sqrt() }
    }
}

/// How far the observations so far have got.
pub struct Progress {
    /// The relative standard error.
    pub error: f64,
    pub effective: f64,
}

impl Progress {
    pub fn of(estimate: Estimate, effective: f64) -> Self {
        Self { error: (estimate.error / estimate.value).abs(), effective }
    }
}

/// `observe` adds so many observations, and their work, to the moments.
pub fn sample(
    request: Request,
    observe: impl Fn(u64, &mut Random, &mut Moments) -> Result<()> + Sync,
    progress: impl Fn(&Moments) -> Progress,
    context: &Context,
) -> Result<Moments> {
    let (mut all, mut streams, mut wanted) = (Moments::default(), 0, 8.0f64);
    // A little under what was asked, so that the error that is stated is not above it.
    let target = 0.98 * request.precision.min(LOOSEST / 2.0);
    loop {
        let each = if all.count == 0.0 {
            1.0
        } else {
            (BATCH_WORK * all.count / all.work).clamp(1.0, (wanted / 2.0).max(1.0)).floor()
        };
        let batches = (wanted / each).ceil() as u64;
        let batch = |number: u64| {
            let mut own = Moments::default();
            observe(each as u64, &mut request.stream(streams + number), &mut own).map(|()| own)
        };
        let parts: Vec<Result<Moments>> = (0..batches).into_par_iter().map(batch).collect();
        parts.into_iter().try_for_each(|part| part.map(|part| all.merge(part)))?;
        streams += batches;
        let Progress { error, effective } = progress(&all);
        let is_sound = effective >= LEAST_EFFECTIVE && error.is_finite();
        let needed = match is_sound {
            true => (all.count * (error / target).powi(2).max(WANTED_EFFECTIVE / effective))
                .max(LEAST_OBSERVATIONS),
            false => f64::INFINITY,
        };
        let affordable = MOST_WORK * all.count / all.work;
        if needed <= all.count {
            return Ok(all);
        } else if all.count >= 0.97 * affordable
            || (effective == 0.0 && all.count >= 0.1 * affordable)
        {
            let is_usable = is_sound && error <= LOOSEST;
            return is_usable.then_some(all).ok_or_else(|| {
                untrusted("the budget of work gave too few of the events that decide it")
            });
        }
        context.watch.report("estimating", all.count / needed.min(affordable));
        let in_a_second = 5e6 * all.count / all.work;
        wanted = (1.02 * needed.min(affordable) - all.count)
            .min(all.count)
            .min(in_a_second.max(8.0))
            .max(2.0);
    }
}
