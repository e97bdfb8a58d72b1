//! A tilted sum's characteristic function at the few frequencies that matter, and its inverse.

use super::Rough;
use super::cutoff::survey;
use super::saddlepoint::Tilt;
use super::twiddle::{Frequencies, RUN, Run};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::work::bernstein_distance;
use crate::kernel::ugf::{Term, Terms};
use multiversion::multiversion;
use std::f64::consts::TAU;

/// The work of one atom at one run of frequencies.
const ATOM_WORK: f64 = 1000.0;
/// Totals that wrap around the period have a probability of about exp(−DEPTH).
pub const DEPTH: f64 = 36.0;

#[derive(Clone)]
pub struct Spectrum {
    pub runs: Vec<Coefficients>,
    /// Odd, so that every frequency but 0 has a mirror image.
    period: i64,
    pub theta: f64,
    /// φ at the frequency 0.
    pub mass: f64,
    mean: f64,
    variance: f64,
    pub furthest: f64,
    /// A bound on |φ| at the frequencies left out.
    pub rest: f64,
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
        let Some((mut spectrum, runs)) = Self::plan(tilt, &[], off_centre, 0.0, budget) else {
            return Ok(None);
        };
        let roughness = Roughness::of(&tilt.terms);
        for frequencies in runs {
            context.proceed()?;
            let values = characteristic(&tilt.terms, frequencies);
            spectrum.add_run(frequencies, &values, roughness.errors(&values, frequencies, 0.0));
        }
        Ok(Some(spectrum))
    }

    /// An empty spectrum, and the runs that it needs. Each member takes `member_work` in each,
    /// besides its atoms. For `idle`, see [`survey`].
    pub fn plan(
        tilt: &Tilt,
        idle: &[f64],
        off_centre: f64,
        member_work: f64,
        budget: f64,
    ) -> Option<(Self, Vec<Frequencies>)> {
        let Tilt { ref terms, mean, variance, furthest, .. } = *tilt;
        let theta = tilt.scale.theta;
        let reach = bernstein_distance(variance, furthest, DEPTH) + off_centre + 1.0;
        let powers = f64::from(terms.iter().map(|term| term.copies.ilog2()).sum::<u32>());
        let run_work = ATOM_WORK * (terms.atoms().len() as f64 + powers + 20.0)
            + member_work * (terms.len() as f64 + powers);
        if reach > 1e14 || 2.0 * run_work > budget {
            return None;
        }
        let period = 2 * reach as i64 + 1;
        let cut = -33.0 - libm::log1p(-theta * variance.sqrt() / 4.0);
        let survey = survey(terms, idle, period, cut, run_work, budget)?;
        let spectrum = Self {
            runs: Vec::new(),
            period,
            theta,
            mass: 1.0,
            mean,
            variance,
            furthest,
            rest: survey.rest,
            point_rounding: 0.0,
            tail_rounding: 0.0,
        };
        let frequencies = |run: &i64| Frequencies { before: run * RUN as i64, period };
        Some((spectrum, survey.runs.iter().map(frequencies).collect()))
    }

    pub fn add_run(&mut self, frequencies: Frequencies, values: &Run, errors: [f64; RUN]) {
        let period = self.period as f64;
        let shares = std::array::from_fn(|lane| {
            f64::from(2.0 * frequencies.number(lane) < period) * 2.0 / period
        });
        // Past half the period a divisor can be 0, and the share is.
        let weights = frequencies.geometric(self.theta.min(-1e-100), self.period / 2);
        for ((error, share), weight) in errors.into_iter().zip(shares).zip(weights.sizes()) {
            self.point_rounding += error * share;
            self.tail_rounding += error * share * weight;
        }
        let points = values.times(&Run::of_reals(shares));
        self.runs.push(Coefficients { frequencies, points, tails: points.times(&weights) });
    }

    /// The tilted probability of one total, if it is accurate.
    pub fn point(&self, total: i64) -> Option<f64> {
        self.rough_point(total, 0.0).accurate()
    }

    /// The sum of exp(θ·(top − total)) times the tilted probability, over totals up to `top`.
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
            value: self.mass * weights / self.period as f64
                + self.runs.iter().map(weighted).sum::<f64>(),
            error: weights * self.point_error(top, doubt + len as f64),
        }
    }

    fn rough_point(&self, total: i64, doubt: f64) -> Rough {
        let waves = self.runs.iter().map(|run| invert(&run.points, run.frequencies, total));
        let value = self.mass / self.period as f64 + waves.sum::<f64>();
        Rough { value, error: self.point_error(total, doubt) }
    }

    pub fn rough_tail(&self, top: i64, doubt: f64) -> Rough {
        let (half, period) = (self.period / 2, self.period as f64);
        let waves = self.runs.iter().map(|run| invert(&run.tails, run.frequencies, top));
        // The transform of the weights at the k-th frequency is at most period/(2k).
        let left_out = self.rest * libm::log(period / (2 * RUN) as f64).max(1.0);
        Rough {
            value: self.mass * self.weights_of(half) / period + waves.sum::<f64>(),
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

    /// Bernstein's bound on the probability of lying at least `distance` from `total`.
    fn beyond(&self, total: i64, distance: f64) -> f64 {
        let distance = (distance - (total as f64 - self.mean).abs()).max(0.0);
        let spread = self.variance + self.furthest * distance / 3.0;
        2.0 * libm::exp(-distance * distance / (2.0 * spread + f64::MIN_POSITIVE))
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.runs[..])
    }
}

/// What makes rounding grow in a product of the members' characteristic functions.
pub struct Roughness {
    roundings: f64,
    /// The mean sum of the members' distances from their origins.
    travel: f64,
}

impl Roughness {
    pub fn of(terms: &Terms) -> Self {
        let travel =
            terms.total(|term| term.atoms.iter().map(|a| a.probability * a.value.abs()).sum());
        Self { roundings: 8.0 + (terms.len() as f64).sqrt(), travel }
    }

    /// How far rounding may have moved each value, whose factors also turned by `more_angles` in
    /// all.
    pub fn errors(&self, values: &Run, frequencies: Frequencies, more_angles: f64) -> [f64; RUN] {
        let (sizes, unit) = (values.sizes(), TAU / frequencies.period as f64);
        std::array::from_fn(|lane| {
            let angles = self.travel * unit * frequencies.number(lane).min(2.0 * RUN as f64);
            f64::EPSILON * (2.0 + sizes[lane] * (self.roundings + angles + more_angles))
        })
    }
}

/// The offsets of one copy's characteristic function.
#[inline(always)]
pub fn offsets(term: Term, frequencies: Frequencies) -> Run {
    let mut sum = Run::all(0.0);
    for atom in term.atoms {
        if atom.value != 0.0 {
            sum = sum.plus(atom.probability, &frequencies.turns(atom.value as i64));
        }
    }
    sum
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn characteristic(terms: &Terms, frequencies: Frequencies) -> Run {
    let mut product = Run::all(1.0);
    for term in terms.iter() {
        let one = offsets(term, frequencies);
        product = match term.copies {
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
