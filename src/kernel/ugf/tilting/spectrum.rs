//! Fourier inversion of a tilted sum's characteristic function, at the few frequencies that matter.
//!
//! For whole totals that lie within one period T, and the frequencies ω = 2πk/T,
//!
//! ```text
//! φ(ω) = Π E[exp(iω·weight)],    P(S = s) = Σ φ(ω)·exp(−iωs) / T.
//! ```
//!
//! A sum of many members is smooth, so φ is negligible at all but a few dozen frequencies, and the
//! work is linear in the members whatever the size of their weights. Three errors are bounded: the
//! frequencies left out (`cutoff`), the totals that wrap around the period (aliasing, by Bernstein's
//! inequality), and round-off.
//!
//! Reference: J. Abate and W. Whitt, "The Fourier-series method for inverting transforms of
//! probability distributions", *Queueing Systems* 10, 1992.

use super::Approximate;
use super::cutoff::frequency_cutoff;
use super::saddlepoint::Tilt;
use super::twiddle::{BATCH, Batch, Frequencies};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::work::bernstein_distance;
use crate::kernel::ugf::{Atom, Term, Terms};
use multiversion::multiversion;
use std::f64::consts::TAU;

/// The work of one atom at one batch of frequencies.
const ATOM_WORK: f64 = 1000.0;
/// Totals that wrap around the period have a probability of about exp(−DEPTH).
const DEPTH: f64 = 36.0;

#[derive(Clone)]
pub struct Spectrum {
    pub batches: Vec<Coefficients>,
    /// Odd, so that every frequency but 0 has a mirror image.
    period: i64,
    pub theta: f64,
    /// φ at the frequency 0.
    pub mass: f64,
    mean: f64,
    /// How far above the members' total the total may lie, by [`Self::add_member`].
    added_span: f64,
    variance: f64,
    /// The furthest that any member can be from its mean.
    pub furthest: f64,
    /// A bound on |φ| at the frequencies left out.
    pub rest: f64,
    /// Bounds on the round-off in the probability of one total, and in a tail.
    pub point_rounding: f64,
    pub tail_rounding: f64,
}

#[derive(Clone)]
pub struct Coefficients {
    pub frequencies: Frequencies,
    /// φ, doubled for the mirror image and divided by the period.
    pub points: Batch,
    /// `points` times the transform of a tail's weights, exp(θ·distance below its top).
    pub tails: Batch,
}

impl Spectrum {
    /// For totals within `off_centre` of the mean. `None` if it takes more work than `budget`.
    pub fn new(
        tilt: &Tilt,
        off_centre: f64,
        budget: f64,
        context: &Context,
    ) -> Result<Option<Self>> {
        let Some((mut spectrum, batches)) = Self::plan(tilt, &[], off_centre, 0.0, budget) else {
            return Ok(None);
        };
        let round_off = RoundOff::of(&tilt.terms);
        for frequencies in batches {
            context.proceed()?;
            let values = characteristic(&tilt.terms, frequencies);
            spectrum.add_batch(frequencies, &values, round_off.errors(&values, frequencies, 0.0));
        }
        Ok(Some(spectrum))
    }

    /// An empty spectrum, and the batches of frequencies that it needs. Each member takes
    /// `member_work` in each, besides its atoms. For `idle`, see [`frequency_cutoff`].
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
        let batch_work = ATOM_WORK * (terms.atoms().len() as f64 + powers + 20.0)
            + member_work * (terms.len() as f64 + powers);
        if reach > 1e14 || 2.0 * batch_work > budget {
            return None;
        }
        let period = 2 * reach as i64 + 1;
        // A steep tilt leaves a small tilted tail, beside which the rest must still be negligible.
        let cut = -33.0 - libm::log1p(-theta * variance.sqrt() / 4.0);
        let cutoff = frequency_cutoff(terms, idle, period, cut, batch_work, budget)?;
        let spectrum = Self {
            batches: Vec::new(),
            period,
            theta,
            mass: 1.0,
            mean,
            added_span: 0.0,
            variance,
            furthest,
            rest: cutoff.rest,
            point_rounding: 0.0,
            tail_rounding: 0.0,
        };
        let frequencies = |batch: &i64| Frequencies { before: batch * BATCH as i64, period };
        Some((spectrum, cutoff.batches.iter().map(frequencies).collect()))
    }

    pub fn add_batch(&mut self, frequencies: Frequencies, values: &Batch, errors: [f64; BATCH]) {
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
        let points = values.times(&Batch::of_reals(shares));
        self.batches.push(Coefficients { frequencies, points, tails: points.times(&weights) });
    }

    /// Allows for round-off in φ at the frequency 0.
    pub fn add_error_at_zero(&mut self, error: f64) {
        self.point_rounding += error / self.period as f64;
        self.tail_rounding += error;
    }

    /// Multiplies each batch of φ by what `factor` gives for its place and its frequencies.
    pub fn multiply(&mut self, factor: impl Fn(usize, Frequencies) -> Batch, error_growth: f64) {
        for (index, batch) in self.batches.iter_mut().enumerate() {
            let factor = factor(index, batch.frequencies);
            (batch.points, batch.tails) = (batch.points.times(&factor), batch.tails.times(&factor));
        }
        self.point_rounding *= error_growth;
        self.tail_rounding *= error_growth;
    }

    /// Adds a member whose values ascend from 0. Gives the sum of its probabilities, which are
    /// divided by that.
    pub fn add_member(&mut self, mut atoms: Vec<Atom>) -> f64 {
        let mass: f64 = atoms.iter().map(|atom| atom.probability).sum();
        atoms.iter_mut().for_each(|atom| atom.probability /= mass);
        let member = Term { atoms: &atoms, copies: 1 };
        let factor = |_, frequencies| {
            Batch::all(1.0).plus(1.0, &characteristic_minus_one(member, frequencies))
        };
        self.multiply(factor, if atoms.len() > 1 { 2.0 } else { 1.0 });
        self.added_span += member.most();
        mass
    }

    /// The tilted probability of one total, if it is accurate.
    pub fn point(&self, total: i64) -> Option<f64> {
        self.approximate_point(total, 0.0).accurate()
    }

    /// The sum of exp(θ·(top − total)) times the tilted probability, over totals up to `top`.
    pub fn tail(&self, top: i64) -> Option<f64> {
        self.approximate_tail(top, 0.0).accurate()
    }

    /// Like a tail, over the `len` totals up to `top` only. The mean is known only to within
    /// `slack`.
    pub fn approximate_stretch(&self, top: i64, len: i64, slack: f64) -> Approximate {
        let weighted = |batch: &Coefficients| {
            invert(
                &batch.points.times(&batch.frequencies.geometric(self.theta, len)),
                batch.frequencies,
                top,
            )
        };
        let weights = self.weights_of(len);
        Approximate {
            value: self.mass * weights / self.period as f64
                + self.batches.iter().map(weighted).sum::<f64>(),
            error: weights * self.point_error(top, slack + len as f64),
        }
    }

    fn approximate_point(&self, total: i64, slack: f64) -> Approximate {
        let waves =
            self.batches.iter().map(|batch| invert(&batch.points, batch.frequencies, total));
        let value = self.mass / self.period as f64 + waves.sum::<f64>();
        Approximate { value, error: self.point_error(total, slack) }
    }

    pub fn approximate_tail(&self, top: i64, slack: f64) -> Approximate {
        let (half, period) = (self.period / 2, self.period as f64);
        let waves = self.batches.iter().map(|batch| invert(&batch.tails, batch.frequencies, top));
        // The transform of the weights at the k-th frequency is at most period/(2k).
        let left_out = self.rest * libm::log(period / (2 * BATCH) as f64).max(1.0);
        Approximate {
            value: self.mass * self.weights_of(half) / period + waves.sum::<f64>(),
            error: left_out + self.tail_rounding + self.aliasing(top, half as f64 - slack),
        }
    }

    fn point_error(&self, total: i64, slack: f64) -> f64 {
        self.rest + self.point_rounding + self.aliasing(total, self.period as f64 - slack)
    }

    /// The sum of exp(θj) over j from 0 to `len − 1`.
    fn weights_of(&self, len: i64) -> f64 {
        match self.theta {
            0.0 => len as f64,
            theta => libm::expm1(theta * len as f64) / libm::expm1(theta),
        }
    }

    /// Bernstein's bound on the probability of lying at least `distance` from `total`.
    fn aliasing(&self, total: i64, distance: f64) -> f64 {
        let distance = (distance - (total as f64 - self.mean).abs() - self.added_span).max(0.0);
        let spread = self.variance + self.furthest * distance / 3.0;
        2.0 * libm::exp(-distance * distance / (2.0 * spread + f64::MIN_POSITIVE))
    }

    pub fn footprint(&self) -> usize {
        size_of_val(&self.batches[..])
    }
}

/// What makes round-off grow in a product of the members' characteristic functions. Independent
/// roundings are taken to add up as the root of their number.
pub struct RoundOff {
    roundings: f64,
    /// The mean sum of the members' distances from their origins.
    travel: f64,
}

impl RoundOff {
    pub fn of(terms: &Terms) -> Self {
        let travel =
            terms.total(|term| term.atoms.iter().map(|a| a.probability * a.value.abs()).sum());
        Self { roundings: 8.0 + (terms.len() as f64).sqrt(), travel }
    }

    /// How far round-off may have moved each value, whose factors were also rotated by
    /// `more_angles` in all.
    pub fn errors(
        &self,
        values: &Batch,
        frequencies: Frequencies,
        more_angles: f64,
    ) -> [f64; BATCH] {
        let (sizes, unit) = (values.sizes(), TAU / frequencies.period as f64);
        std::array::from_fn(|lane| {
            let angles = self.travel * unit * frequencies.number(lane).min(2.0 * BATCH as f64);
            f64::EPSILON * (2.0 + sizes[lane] * (self.roundings + angles + more_angles))
        })
    }
}

/// One copy's characteristic function, less 1.
#[inline(always)]
pub fn characteristic_minus_one(term: Term, frequencies: Frequencies) -> Batch {
    let mut sum = Batch::all(0.0);
    for atom in term.atoms {
        if atom.value != 0.0 {
            sum = sum.plus(atom.probability, &frequencies.twiddles(atom.value as i64));
        }
    }
    sum
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn characteristic(terms: &Terms, frequencies: Frequencies) -> Batch {
    let mut product = Batch::all(1.0);
    for term in terms.iter() {
        let one = characteristic_minus_one(term, frequencies);
        product = match term.copies {
            1 => product.times_one_plus(&one),
            copies => product.times_one_plus(&one.power_minus_one(copies)),
        };
    }
    product
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn invert(coefficients: &Batch, frequencies: Frequencies, total: i64) -> f64 {
    coefficients.times_one_plus(&frequencies.twiddles(-total)).real_sum()
}
