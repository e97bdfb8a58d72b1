//! The joint characteristic function of the total S and the count N of members that count, and its
//! inverse over an event of the count.
//!
//! ```text
//! φ(ω, ν) = Π E[exp(iω·weight + iν·counts)]
//! E[exp(iωS)·g(N)] = Σ φ(ω, ν)·ĝ(ν) over the frequencies ν of the count
//! ```
//!
//! Here g is the likelihood ratio of the count's tilt on a tail of the count, or on one value, and 0
//! elsewhere. The left side is a [`Spectrum`] like any other. With many members φ is negligible
//! outside a narrow ellipse, and only the frequencies that a bound cannot rule out are computed.

use super::saddlepoint::{Side, Tilt};
use super::spectrum::{RoundOff, Spectrum, characteristic_minus_one};
use super::twiddle::{BATCH, Batch, Complex, Frequencies, geometric, twiddle};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::budget::{WorkMeter, if_within_reach};
use crate::kernel::ugf::work::bernstein_distance;
use crate::kernel::ugf::{Term, Terms};
use multiversion::multiversion;
use rayon::prelude::*;
use std::f64::consts::TAU;

/// The work of one member at one batch of the total's frequencies and one of the count's.
const MEMBER_WORK: f64 = 400.0;
/// About how many of the count's frequencies matter in one batch, as seen in fleets of thousands.
const LASTING: f64 = 80.0;
/// A value of φ below this is left out.
const VANISHED: f64 = 1e-24;
/// Counts wrap around their period with a probability of at most 2·exp(−COUNT_DEPTH), which must be
/// negligible beside the probability of a single total.
const COUNT_DEPTH: f64 = 52.0;
/// With a period of 1, every frequency is 0.
const ZERO: Frequencies = Frequencies { before: 0, period: 1 };

/// The counts that a spectrum is taken over.
#[derive(Clone, Copy, PartialEq)]
pub enum CountEvent {
    UpToTop,
    AtTop,
}

/// The tilted count. Like the total, it is negated on its high side, and measured from the
/// members' origins.
pub struct Count {
    /// Its tilt, 0 or less.
    pub eta: f64,
    /// The top of its tail.
    pub top: i64,
    pub mean: f64,
    pub variance: f64,
    /// With the total.
    pub covariance: f64,
    /// The mean number of members that count otherwise than at their origin.
    changing: f64,
    /// For each term, the value at which it does not count.
    idle: Vec<f64>,
    total_side: Side,
    side: Side,
}

fn probability_of(term: Term) -> f64 {
    term.atoms.iter().map(|atom| atom.probability).sum()
}

impl Count {
    /// `sides` are the total's and the count's. `top` is negated on the high side, but not yet
    /// measured from the origins.
    pub fn new(tilt: &Tilt, [total_side, side]: [Side; 2], top: i64, eta: f64) -> Self {
        let idle = tilt.origins.iter().map(|origin| -origin.value).collect();
        let (mean, variance, covariance, changing) = Default::default();
        let mut count =
            Self { eta, top, mean, variance, covariance, changing, idle, total_side, side };
        for (index, term) in tilt.terms.iter().enumerate() {
            let ((changing, change), mean) = (count.changing_atoms(term, index), term.moments().0);
            let (copies, probability) = (term.copies as f64, probability_of(changing));
            let pull: f64 = changing.atoms.iter().map(|a| a.probability * (a.value - mean)).sum();
            count.top -= term.copies as i64 * count.at_origin(index);
            count.mean += copies * change * probability;
            count.variance += copies * probability * (1.0 - probability).max(0.0);
            count.covariance += copies * change * pull;
            count.changing += copies * probability;
        }
        count
    }

    /// What one copy of a term adds to the count at its origin: 1, −1 or 0.
    pub fn at_origin(&self, index: usize) -> i64 {
        self.side.sign() as i64 * i64::from(self.idle[index] != 0.0)
    }

    /// The atoms of a term that count if its origin does not, or the other way round, and what they
    /// add to the count: 1 or −1.
    fn changing_atoms<'t>(&self, term: Term<'t>, index: usize) -> (Term<'t>, f64) {
        let (idle, last) = (self.idle[index], term.atoms.len() - 1);
        let (idle_atoms, counting) = match self.total_side {
            Side::Low => term.atoms.split_at(usize::from(term.least() == idle)),
            Side::High if term.most() == idle => (&term.atoms[last..], &term.atoms[..last]),
            Side::High => (&[][..], term.atoms),
        };
        let (atoms, change) = if idle == 0.0 { (counting, 1.0) } else { (idle_atoms, -1.0) };
        (Term { atoms, ..term }, self.side.sign() * change)
    }

    fn reach(&self) -> f64 {
        bernstein_distance(self.variance, 1.0, COUNT_DEPTH) + 2.0
    }

    /// Whether the count is in its tail but for a negligible probability, with no tilt.
    fn is_certain(&self) -> bool {
        self.eta == 0.0 && self.mean + self.reach() <= self.top as f64
    }
}

/// One frequency ν of the count.
#[derive(Clone, Copy)]
struct CountFrequency {
    /// exp(iν) − 1
    twiddle: Complex,
    /// ĝ(ν), by which φ is multiplied in the inverse transform.
    weight: Complex,
    /// The mean sum of the angles by which it turns the members' factors.
    angles: f64,
}

impl CountFrequency {
    fn all(count: &Count, event: CountEvent) -> Vec<Self> {
        let half = (count.reach() + (count.top as f64 - count.mean).abs()) as i64;
        let (period, len) = (2 * half + 1, if event == CountEvent::AtTop { 1 } else { half });
        let frequency = |number: i64| {
            let twiddles = |steps: i64| Batch::each(twiddle(number * steps, period));
            // At ν = 0 a tilt of exactly 0 would divide 0 by 0.
            let weights = geometric(twiddles, count.eta.min(-1e-100), len);
            let (re, im) = weights.times_one_plus(&twiddles(-count.top)).get(0);
            Self {
                twiddle: twiddle(number, period),
                weight: (re / period as f64, im / period as f64),
                angles: count.changing * TAU * number.abs() as f64 / period as f64,
            }
        };
        (-half..=half).map(frequency).collect()
    }

    fn size(&self) -> f64 {
        libm::hypot(self.weight.0, self.weight.1)
    }
}

/// φ at one batch of the total's frequencies, for each of the count's at which it has not vanished.
struct Slice {
    frequencies: Frequencies,
    values: Vec<(CountFrequency, Batch)>,
}

pub struct JointSpectrum {
    /// The spectrum for a φ of 1, with the error bounds of this one.
    unit: Spectrum,
    /// One for each batch of `unit`, and last one for ω = 0.
    slices: Vec<Slice>,
}

impl JointSpectrum {
    /// For totals within `off_centre` of the mean. `None` if it takes more work than `budget`.
    pub fn new(
        tilt: &Tilt,
        count: &Count,
        event: CountEvent,
        off_centre: f64,
        budget: f64,
        context: &Context,
    ) -> Result<Option<Self>> {
        let (idle, member_work, all) = if event == CountEvent::UpToTop && count.is_certain() {
            let only = CountFrequency { twiddle: (0.0, 0.0), weight: (1.0, 0.0), angles: 0.0 };
            (&[][..], MEMBER_WORK, vec![only])
        } else {
            (&count.idle[..], MEMBER_WORK * LASTING, CountFrequency::all(count, event))
        };
        let Some((mut unit, mut batches)) =
            Spectrum::plan(tilt, idle, off_centre, member_work, budget)
        else {
            return Ok(None);
        };
        batches.push(ZERO);
        let limit = 8.0 * budget / batches.len() as f64;
        let slice = |frequencies: Frequencies| {
            let mut meter = WorkMeter::new(context, limit, limit);
            if_within_reach(Slice::new(&tilt.terms, count, &all, frequencies, &mut meter))
        };
        let slices: Result<Option<Vec<_>>> = batches.into_par_iter().map(slice).collect();
        // Which of a refusal and a stop comes first among the threads must not matter.
        context.proceed()?;
        let Some(slices) = slices? else { return Ok(None) };
        let round_off = RoundOff::of(&tilt.terms);
        for slice in &slices {
            let errors = slice.errors(&round_off);
            if slice.frequencies.period > 1 {
                unit.add_batch(slice.frequencies, &Batch::all(1.0), errors);
            } else {
                unit.add_error_at_zero(errors[0]);
            }
        }
        unit.rest = (unit.rest + VANISHED) * all.iter().map(CountFrequency::size).sum::<f64>()
            + 2.0 * libm::exp(1.0 - COUNT_DEPTH);
        Ok(Some(Self { unit, slices }))
    }

    /// The spectrum of the total over the event, where an outcome weighs exp(η·(top − count)).
    pub fn of_all(&self) -> Spectrum {
        let sum = |slice: &Slice| {
            slice.values.iter().fold(Batch::all(0.0), |sum, (frequency, value)| {
                sum.plus(1.0, &value.times(&Batch::each(frequency.weight)))
            })
        };
        self.spectrum(self.slices.iter().map(sum).collect(), 1.0)
    }

    /// Likewise without one copy of a term. The top of the rest's count is the same before it is
    /// measured from their origins, so it moves by [`Count::at_origin`].
    pub fn without(&self, term: Term, index: usize, count: &Count) -> Spectrum {
        let mut least = 1.0;
        let sum = |slice: &Slice| {
            let factor = Factor::new(term, count.changing_atoms(term, index), slice.frequencies);
            divide_out(&slice.values, &factor, count.at_origin(index), &mut least)
        };
        let values = self.slices.iter().map(sum).collect();
        self.spectrum(values, 1.0 / f64::sqrt(least))
    }

    fn spectrum(&self, values: Vec<Batch>, error_growth: f64) -> Spectrum {
        let mut spectrum = self.unit.clone();
        spectrum.multiply(|index, _| values[index], error_growth);
        spectrum.mass = values[values.len() - 1].get(0).0;
        spectrum
    }
}

/// One copy's factor of φ, less 1: `whole` + `changing`·(exp(i·change·ν) − 1).
struct Factor {
    whole: Batch,
    changing: Batch,
    change: f64,
}

impl Factor {
    #[inline(always)]
    fn new(term: Term, (changing, change): (Term, f64), frequencies: Frequencies) -> Self {
        let varying = characteristic_minus_one(changing, frequencies);
        let whole = match term.atoms.len() - changing.atoms.len() {
            // The only other atom is the origin, which adds nothing.
            1 => varying,
            _ => characteristic_minus_one(term, frequencies),
        };
        Self { whole, changing: Batch::all(probability_of(changing)).plus(1.0, &varying), change }
    }

    #[inline(always)]
    fn minus_one_at(&self, frequency: &CountFrequency) -> Batch {
        let twiddle = (frequency.twiddle.0, self.change * frequency.twiddle.1);
        self.whole.plus(1.0, &self.changing.times(&Batch::each(twiddle)))
    }
}

impl Slice {
    fn new(
        terms: &Terms,
        count: &Count,
        all: &[CountFrequency],
        frequencies: Frequencies,
        meter: &mut WorkMeter,
    ) -> Result<Self> {
        let (constant, turning) = log_bound(terms, count, frequencies);
        // Leaving one member out raises the bound by at most a half.
        let floor = libm::log(VANISHED) - 0.5;
        let matters = |frequency: &&CountFrequency| {
            let bound =
                constant.plus(1.0, &turning.times_one_plus(&Batch::each(frequency.twiddle)));
            (0..BATCH).any(|lane| bound.get(lane).0 > floor)
        };
        let mut values: Vec<_> =
            all.iter().filter(matters).map(|f| (*f, Batch::all(1.0))).collect();
        if frequencies.period == 1 {
            values.chunks_mut(BATCH).for_each(|values| multiply_at_zero(values, terms, count));
            return Ok(Self { frequencies, values });
        }
        for (index, term) in terms.iter().enumerate() {
            meter.spend(MEMBER_WORK * values.len() as f64 * f64::from(1 + term.copies.ilog2()))?;
            multiply(&mut values, term, count.changing_atoms(term, index), frequencies);
        }
        Ok(Self { frequencies, values })
    }

    fn errors(&self, round_off: &RoundOff) -> [f64; BATCH] {
        // At ω = 0 the total turns nothing.
        let period = if self.frequencies.period > 1 { self.frequencies.period } else { i64::MAX };
        let mut errors = [0.0; BATCH];
        for (frequency, value) in &self.values {
            let frequencies = Frequencies { period, ..self.frequencies };
            let own = round_off.errors(value, frequencies, frequency.angles);
            errors.iter_mut().zip(own).for_each(|(error, own)| *error += own * frequency.size());
        }
        errors
    }
}

/// A and B such that ln|φ| ≤ Re(A + B·exp(iν)), since ln|z| ≤ (|z|² − 1)/2 for each factor z.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn log_bound(terms: &Terms, count: &Count, frequencies: Frequencies) -> (Batch, Batch) {
    let (mut constant, mut turning) = (Batch::all(0.0), Batch::all(0.0));
    for (index, term) in terms.iter().enumerate() {
        let Factor { whole, changing, change } =
            Factor::new(term, count.changing_atoms(term, index), frequencies);
        let staying = Batch::all(1.0).plus(1.0, &whole).plus(-1.0, &changing);
        let squares = (staying.times(&staying.conjugate()))
            .plus(1.0, &changing.times(&changing.conjugate()))
            .plus(-1.0, &Batch::all(1.0));
        let cross = staying.conjugate().times(&changing);
        let copies = term.copies as f64;
        constant = constant.plus(copies / 2.0, &squares);
        turning = turning.plus(copies, &if change > 0.0 { cross } else { cross.conjugate() });
    }
    (constant, turning)
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn multiply(
    values: &mut [(CountFrequency, Batch)],
    term: Term,
    changing: (Term, f64),
    frequencies: Frequencies,
) {
    let factor = Factor::new(term, changing, frequencies);
    for (frequency, value) in values {
        let one = factor.minus_one_at(frequency);
        *value = match term.copies {
            1 => value.times_one_plus(&one),
            copies => value.times_one_plus(&one.power_minus_one(copies)),
        };
    }
}

/// The whole product at ω = 0, where a batch's lanes are better spent on the count's frequencies.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn multiply_at_zero(values: &mut [(CountFrequency, Batch)], terms: &Terms, count: &Count) {
    let mut rising = Batch::all(0.0);
    values.iter().enumerate().for_each(|(lane, own)| rising.set(lane, own.0.twiddle));
    let (falling, mut product) = (rising.conjugate(), Batch::all(1.0));
    for (index, term) in terms.iter().enumerate() {
        let (changing, change) = count.changing_atoms(term, index);
        let twiddles = if change > 0.0 { &rising } else { &falling };
        let one = Batch::all(0.0).plus(probability_of(changing), twiddles);
        product = product.times_one_plus(&one.power_minus_one(term.copies));
    }
    values.iter_mut().enumerate().for_each(|(lane, own)| own.1 = Batch::each(product.get(lane)));
}

/// The weighted sum of φ over the factor, for a top moved by `shift`. Lowers `least` to the least
/// squared modulus of the factor.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn divide_out(
    values: &[(CountFrequency, Batch)],
    factor: &Factor,
    shift: i64,
    least: &mut f64,
) -> Batch {
    let (mut sum, mut smallest) = (Batch::all(0.0), [1.0f64; BATCH]);
    for (frequency, value) in values {
        let divisor = Batch::all(1.0).plus(1.0, &factor.minus_one_at(frequency));
        let ((re, im), (cos, sin)) = (frequency.weight, frequency.twiddle);
        let (cos, sin) = if shift == 0 { (1.0, 0.0) } else { (1.0 + cos, -shift as f64 * sin) };
        let weight = Batch::each((re * cos - im * sin, re * sin + im * cos));
        sum = sum.plus(1.0, &value.over(&divisor).times(&weight));
        for (lane, smallest) in smallest.iter_mut().enumerate() {
            let (re, im) = divisor.get(lane);
            let square = re * re + im * im;
            *smallest = if square < *smallest { square } else { *smallest };
        }
    }
    *least = smallest.into_iter().fold(*least, f64::min);
    sum
}
