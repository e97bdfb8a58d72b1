//! A tilted sum's characteristic function at the few frequencies that matter, and its inverse.

use super::Rough;
use super::survey::survey;
use super::tilt::Tilt;
use super::turns::{Frequencies, RUN, Run};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::sum::work::bernstein_distance;
use crate::kernel::sum::{Part, Parts};
use multiversion::multiversion;
use std::f64::consts::TAU;

/// The work of one atom at one run of frequencies.
const ATOM_WORK: f64 = 1000.0;
/// Totals that wrap around the period have a chance of about exp(−DEPTH).
const DEPTH: f64 = 36.0;

#[derive(Clone)]
pub struct Spectrum {
    pub runs: Vec<Coefficients>,
    /// Odd, so that every frequency but 0 has a mirror image.
    period: i64,
    pub theta: f64,
    mean: f64,
    variance: f64,
    pub furthest: f64,
    /// A bound on |φ| at the frequencies left out.
    rest: f64,
    pub point_rounding: f64,
    pub tail_rounding: f64,
}

#[derive(Clone)]
pub struct Coefficients {
    pub frequencies: Frequencies,
    /// φ, doubled for the mirror image and divided by the period.
    pub points: Run,
    /// `points` times the transform of a tail's weights.
    pub tails: Run,
}

impl Spectrum {
    /// For totals within `off_centre` of the mean. `None` if it takes more work than `budget`.
    pub fn new(
        tilt: &Tilt,
        off_centre: f64,
        budget: f64,
        context: &Context,
    ) -> Result<Option<Self>> {
        let Tilt { ref parts, mean, variance, furthest, .. } = *tilt;
        let theta = tilt.scale.theta;
        let reach = bernstein_distance(variance, furthest, DEPTH) + off_centre + 1.0;
        let powers: u32 = parts.iter().map(|part| part.copies.ilog2()).sum();
        let run_work = ATOM_WORK * (parts.atoms().len() as f64 + f64::from(powers) + 20.0);
        if reach > 1e14 || 2.0 * run_work > budget {
            return Ok(None);
        }
        let period = 2 * reach as i64 + 1;
        let cut = -33.0 - libm::log1p(-theta * variance.sqrt() / 4.0);
        let Some(survey) = survey(parts, period, cut, run_work, budget) else { return Ok(None) };
        let (runs, rest, point_rounding, tail_rounding) = (Vec::new(), survey.rest, 0.0, 0.0);
        let mut spectrum = Self {
            runs,
            period,
            theta,
            mean,
            variance,
            furthest,
            rest,
            point_rounding,
            tail_rounding,
        };
        let travel = parts.total(|part| part.atoms.iter().map(|a| a.chance * a.value.abs()).sum());
        for run in survey.runs {
            context.proceed()?;
            spectrum.add_run(parts, Frequencies { before: run * RUN as i64, period }, travel);
        }
        Ok(Some(spectrum))
    }

    /// `travel` is the mean sum of the members' distances from their origins.
    fn add_run(&mut self, parts: &Parts, frequencies: Frequencies, travel: f64) {
        let period = self.period as f64;
        let k = |lane: usize| (frequencies.before + 1 + lane as i64) as f64;
        let shares = std::array::from_fn(|lane| f64::from(2.0 * k(lane) < period) * 2.0 / period);
        let values = characteristic(parts, frequencies);
        // Past half the period a divisor can be 0, and the share is.
        let weights = frequencies.geometric(self.theta.min(-1e-100), self.period / 2);
        let (sizes, weight_sizes) = (values.sizes(), weights.sizes());
        for lane in 0..RUN {
            let angles = travel * TAU * k(lane).min(2.0 * RUN as f64) / period;
            let roundings = 2.0 + sizes[lane] * (8.0 + (parts.len() as f64).sqrt() + angles);
            self.point_rounding += f64::EPSILON * roundings * shares[lane];
            self.tail_rounding += f64::EPSILON * roundings * shares[lane] * weight_sizes[lane];
        }
        let points = values.times(&Run::of_reals(shares));
        self.runs.push(Coefficients { frequencies, points, tails: points.times(&weights) });
    }

    /// The tilted chance of one total, if it is accurate.
    pub fn point(&self, total: i64) -> Option<f64> {
        self.rough_point(total, 0.0).accurate()
    }

    /// The sum of exp(θ·(top − total)) times the tilted chance, over totals up to `top`.
    pub fn tail(&self, top: i64) -> Option<f64> {
        self.rough_tail(top, 0.0).accurate()
    }

    /// Like a tail, over the `len` totals up to `top` only. The mean is known to within `doubt`.
    pub fn rough_stretch(&self, top: i64, len: i64, doubt: f64) -> Rough {
        let weighted = |run: &Coefficients| {
            invert(
                &run.points.times(&run.frequencies.geometric(self.theta, len)),
                run.frequencies,
                top,
            )
        };
        let weights = self.weights_of(len);
        Rough {
            value: weights / self.period as f64 + self.runs.iter().map(weighted).sum::<f64>(),
            error: weights * self.point_error(top, doubt + len as f64),
        }
    }

    fn rough_point(&self, total: i64, doubt: f64) -> Rough {
        let waves = self.runs.iter().map(|run| invert(&run.points, run.frequencies, total));
        let value = 1.0 / self.period as f64 + waves.sum::<f64>();
        Rough { value, error: self.point_error(total, doubt) }
    }

    pub fn rough_tail(&self, top: i64, doubt: f64) -> Rough {
        let (half, period) = (self.period / 2, self.period as f64);
        let waves = self.runs.iter().map(|run| invert(&run.tails, run.frequencies, top));
        // The transform of the weights at the k-th frequency is at most period/(2k).
        let left_out = self.rest * libm::log(period / (2 * RUN) as f64).max(1.0);
        Rough {
            value: self.weights_of(half) / period + waves.sum::<f64>(),
            error: left_out + self.tail_rounding + self.beyond(top, half as f64 - doubt),
        }
    }

    fn point_error(&self, total: i64, doubt: f64) -> f64 {
        self.rest + self.point_rounding + self.beyond(total, self.period as f64 - doubt)
    }

    /// The sum of exp(θj) over j from 0 to `len − 1`.
    fn weights_of(&self, len: i64) -> f64 {
        match self.theta {
            0.0 => len as f64,
            theta => libm::expm1(theta * len as f64) / libm::expm1(theta),
        }
    }

    /// Bernstein's bound on the chance of lying at least `distance` from `total`.
    fn beyond(&self, total: i64, distance: f64) -> f64 {
        let distance = (distance - (total as f64 - self.mean).abs()).max(0.0);
        let spread = self.variance + self.furthest * distance / 3.0;
        2.0 * libm::exp(-distance * distance / (2.0 * spread + f64::MIN_POSITIVE))
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.runs[..])
    }
}

/// The offsets of one copy's characteristic function.
#[inline(always)]
pub fn offsets(part: Part, frequencies: Frequencies) -> Run {
    let mut sum = Run::all(0.0);
    for atom in part.atoms {
        if atom.value != 0.0 {
            sum = sum.plus(atom.chance, &frequencies.turns(atom.value as i64));
        }
    }
    sum
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn characteristic(parts: &Parts, frequencies: Frequencies) -> Run {
    let mut product = Run::all(1.0);
    for part in parts.iter() {
        let one = offsets(part, frequencies);
        product = match part.copies {
            1 => product.turned(&one),
            copies => product.turned(&one.offset_power(copies)),
        };
    }
    product
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn invert(coefficients: &Run, frequencies: Frequencies, total: i64) -> f64 {
    coefficients.turned(&frequencies.turns(-total)).real_sum()
}
