//! The spectrum of a tilted total, over only the outcomes whose count is in its own tail.
//!
//! Each frequency of the count has a product of its own. No factor is larger than 1, so most of
//! the products vanish after a few hundred members, and are dropped.

use super::saddlepoint::{Side, Tilt};
use super::spectrum::{DEPTH, Roughness, Spectrum, offsets};
use super::twiddle::{Complex, Frequencies, RUN, Run, geometric, turn};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::budget::{Effort, if_within_reach};
use crate::kernel::ugf::work::bernstein_distance;
use crate::kernel::ugf::{Atom, Term};
use multiversion::multiversion;
use std::f64::consts::TAU;

/// The work of one member at one run of the total's frequencies and one of the count's.
const MEMBER_WORK: f64 = 400.0;
/// About how many of the count's frequencies last to the end.
const LASTING: i64 = 100;
const VANISHED: f64 = 1e-25;
/// How many members are added between two looks for products that have vanished.
const BATCH: usize = 32;

/// The tilted number of members that count. Like the total, it is negated on the high side and
/// measured from the members' origins.
pub struct Count {
    pub eta: f64,
    /// The top of its tail.
    pub top: i64,
    pub mean: f64,
    pub variance: f64,
    /// With the total.
    pub covariance: f64,
    /// The mean sum of the members' distances from their origins.
    travel: f64,
    /// For each part, the value at which it does not count.
    idle: Vec<f64>,
    side: Side,
}

/// The atoms of a part that count if its origin does not, or the other way round, and what they
/// add to the count: 1 or −1.
fn changing(term: Term, idle: f64, side: Side) -> (Term, f64) {
    let is_idle = |atom: &&Atom| atom.value == idle;
    let (idle_atoms, counting) = match side {
        Side::Low => term.atoms.split_at(term.atoms.iter().take_while(is_idle).count()),
        Side::High => {
            let end = term.atoms.len() - term.atoms.iter().rev().take_while(is_idle).count();
            (&term.atoms[end..], &term.atoms[..end])
        }
    };
    let (atoms, change) = if idle == 0.0 { (counting, 1.0) } else { (idle_atoms, -1.0) };
    (Term { atoms, ..term }, side.sign() * change)
}

fn probability_of(term: Term) -> f64 {
    term.atoms.iter().map(|atom| atom.probability).sum()
}

impl Count {
    pub fn new(tilt: &Tilt, side: Side, at_least: u64, eta: f64) -> Self {
        let idle = tilt.origins.iter().map(|origin| -origin.0).collect();
        let top = side.last_before(at_least as i64);
        let mut count =
            Self { eta, top, mean: 0.0, variance: 0.0, covariance: 0.0, travel: 0.0, idle, side };
        for (term, &idle) in tilt.terms.iter().zip(&count.idle) {
            let ((changing, change), mean) = (changing(term, idle, side), term.moments().0);
            let (copies, probability) = (term.copies as f64, probability_of(changing));
            let pull: f64 = changing.atoms.iter().map(|a| a.probability * (a.value - mean)).sum();
            count.top -= (side.sign() * copies) as i64 * i64::from(idle != 0.0);
            count.mean += copies * change * probability;
            count.variance += copies * probability * (1.0 - probability).max(0.0);
            count.covariance += copies * change * pull;
            count.travel += copies * probability;
        }
        count
    }
}

/// One frequency ν of the count.
#[derive(Clone, Copy)]
struct Wave {
    /// The offset of exp(iν).
    turn: Complex,
    /// What its product is multiplied by in the inverse transform of the count's tail.
    weight: Complex,
    /// The mean sum of the angles by which it turns the members.
    angles: f64,
}

impl Wave {
    /// All of them, for a period that counts wrap around with a probability of at most
    /// 2·exp(−DEPTH).
    fn all(count: &Count) -> Vec<Self> {
        let off_centre = (count.top as f64 - count.mean).abs();
        let half = (bernstein_distance(count.variance, 1.0, DEPTH) + off_centre) as i64 + 2;
        let period = 2 * half + 1;
        let wave = |number: i64| {
            let turns = |steps: i64| Run::each(turn(number * steps, period));
            let weights = geometric(turns, count.eta.min(-1e-100), half);
            let weight =
                Run::all(0.0).plus(1.0 / period as f64, &weights.turned(&turns(-count.top)));
            let angles = count.travel * TAU * number.abs() as f64 / period as f64;
            Self { turn: turn(number, period), weight: weight.get(0), angles }
        };
        (-half..=half).map(wave).collect()
    }

    fn size(&self) -> f64 {
        libm::hypot(self.weight.0, self.weight.1)
    }
}

/// Each outcome has the weight exp(η·(top − count)). `None` if it takes more work than `budget`.
pub fn counted_spectrum(
    tilt: &Tilt,
    count: &Count,
    off_centre: f64,
    budget: f64,
    context: &Context,
) -> Result<Option<Spectrum>> {
    let member_work = MEMBER_WORK * LASTING as f64;
    let Some((mut spectrum, runs)) =
        Spectrum::plan(tilt, &count.idle, off_centre, member_work, budget)
    else {
        return Ok(None);
    };
    let (waves, roughness) = (Wave::all(count), Roughness::of(&tilt.terms));
    let expected = member_work * (tilt.terms.len() * (runs.len() + 1)) as f64;
    let mut effort = Effort::new(context, expected, 4.0 * budget);
    // With a period of 1, every frequency is 0.
    let still = Frequencies { before: 0, period: 1 };
    for frequencies in runs.into_iter().map(Some).chain([None]) {
        let products = products(tilt, count, &waves, frequencies.unwrap_or(still), &mut effort);
        let Some(products) = if_within_reach(products)? else { return Ok(None) };
        let (mut values, mut errors) = (Run::all(0.0), [0.0; RUN]);
        for (wave, product) in &products {
            values = values.plus(1.0, &product.times(&Run::each(wave.weight)));
            // The total turns nothing at the frequency 0.
            let slowest = Frequencies { period: i64::MAX, ..still };
            let own = roughness.errors(product, frequencies.unwrap_or(slowest), wave.angles);
            errors.iter_mut().zip(own).for_each(|(error, own)| *error += own * wave.size());
        }
        match frequencies {
            Some(frequencies) => spectrum.add_run(frequencies, &values, errors),
            None => {
                spectrum.mass = values.get(0).0;
                spectrum.tail_rounding += errors[0] + 2.0 * libm::exp(-DEPTH);
            }
        }
    }
    spectrum.rest = (spectrum.rest + VANISHED) * waves.iter().map(Wave::size).sum::<f64>();
    Ok(Some(spectrum))
}

/// The joint characteristic function, for each wave at which it has not vanished.
fn products(
    tilt: &Tilt,
    count: &Count,
    waves: &[Wave],
    frequencies: Frequencies,
    effort: &mut Effort,
) -> Result<Vec<(Wave, Run)>> {
    let mut products: Vec<_> = waves.iter().map(|wave| (*wave, Run::all(1.0))).collect();
    for (index, (term, &idle)) in tilt.terms.iter().zip(&count.idle).enumerate() {
        effort.spend(MEMBER_WORK * products.len() as f64 * f64::from(1 + term.copies.ilog2()))?;
        multiply(&mut products, term, changing(term, idle, count.side), frequencies);
        if index % BATCH == BATCH - 1 {
            products.retain(|(_, product)| product.sizes().iter().any(|size| *size > VANISHED));
        }
    }
    Ok(products)
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn multiply(
    products: &mut [(Wave, Run)],
    term: Term,
    changing: (Term, f64),
    frequencies: Frequencies,
) {
    let (whole, (changing, change)) = (offsets(term, frequencies), changing);
    let turning = Run::all(probability_of(changing)).plus(1.0, &offsets(changing, frequencies));
    for (wave, product) in products {
        let one = whole.plus(1.0, &turning.times(&Run::each((wave.turn.0, change * wave.turn.1))));
        *product = match term.copies {
            1 => product.turned(&one),
            copies => product.turned(&one.offset_power(copies)),
        };
    }
}
