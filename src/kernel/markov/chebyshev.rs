//! The Chebyshev expansion of the matrix exponential, for the totals of a large chain at one time.
//!
//! With a clock rate Λ, the matrix P = I + Q/Λ and z = Λt,
//!
//!   exp(Qt) = Σ cₖ Tₖ(P),   cₖ = (2 − δₖ₀) e⁻ᶻ Iₖ(z),   Tₖ₊₁ = 2P Tₖ − Tₖ₋₁,
//!
//! where Iₖ is the modified Bessel function. It takes about √(70 z) products, where uniformisation
//! takes z + 8√z. The sum up to m misses the forward equation by Λ/2 (cₘ vₘ₊₁ − cₘ₊₁ vₘ), with
//! vₖ = Tₖ(P) p(0), and a chain never enlarges an error in the 1-norm. That bounds the truncation.
//!
//! Its terms differ in sign, and they grow where Q has eigenvalues far from the real axis. So the
//! rounding is estimated from their sizes, and the caller uniformises if it could show.
//!
//! H. Tal-Ezer and R. Kosloff, "An accurate and efficient scheme for propagating the time dependent
//! Schrödinger equation", Journal of Chemical Physics 81, 1984.

use super::sub_generator::{Uniformised, for_blocks, sum_pairs, total};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use multiversion::multiversion;

/// The bound on truncation, and the estimate of rounding, relative to the smaller of the totals.
/// The bound overstates the error some thirtyfold.
const TRUNCATION: f64 = 1e-12;
const ROUNDING: f64 = 2e-11;
/// The eigenvalues of Q should lie between −2Λ and 0. That is certain if Λ is the fastest exit, but
/// they seldom go far past the exit itself. So this share of it is tried first, which saves a fifth of
/// the steps. Where it is too slow, the terms outgrow all use within a few steps.
const SLOW_CLOCK: f64 = 0.65;
const EARLY_STEPS: usize = 40;

/// About how many products it takes to cover `jumps` ticks of the clock.
pub fn usual_steps(jumps: f64) -> f64 {
    (70.0 * jumps).sqrt() + 10.0
}

/// The probabilities of still being in the chain, and of having left it, after `time`. `None` if they
/// cannot be had accurately in fewer steps than uniformisation at `fastest_exit` would take.
pub fn totals(
    chain: &dyn Uniformised,
    start: &[f64],
    fastest_exit: f64,
    time: f64,
    context: &Context,
) -> Result<Option<[f64; 2]>> {
    for clock in [SLOW_CLOCK * fastest_exit, fastest_exit] {
        match expand(chain, start.to_vec(), clock, clock * time, context)? {
            Ending::Accurate(totals) => return Ok(Some(totals)),
            Ending::Diverged { step } if step <= EARLY_STEPS => {}
            Ending::Diverged { .. } | Ending::Inaccurate => break,
        }
    }
    Ok(None)
}

enum Ending {
    Accurate([f64; 2]),
    Inaccurate,
    Diverged { step: usize },
}

/// `jumps` is z, the time in ticks of `clock`.
fn expand(
    chain: &dyn Uniformised,
    start: Vec<f64>,
    clock: f64,
    jumps: f64,
    context: &Context,
) -> Result<Ending> {
    let most_steps = (1.5 * jumps + 8.0 * jumps.sqrt()).min(5.0 * usual_steps(jumps));
    let coefficients = coefficients(jumps, most_steps as usize);
    let mass = total(&start);
    let (mut older, mut newer) = (vec![0.0; start.len()], start);
    // The sink's entry of the latest term, its last change, and the largest so far.
    let (mut sink, mut sink_change, mut largest_sink) = (0.0, 0.0, 0.0_f64);
    let (mut kept, mut lost) = (coefficients[0] * mass, 0.0);
    // The same sums without their signs, which rounding errors are in proportion to.
    let (mut kept_size, mut lost_size, mut last_norm) = (kept, 0.0, mass);
    for (step, pair) in coefficients.windows(2).enumerate() {
        context.proceed()?;
        context.watch.report("following a chain", (step as f64 / usual_steps(jumps)).min(1.0));
        let scale = if step == 0 { 1.0 } else { 2.0 } / clock;
        let [leaking, sum, norm] = for_blocks(chain.operator(), [&mut older], |first, [older]| {
            let mut arrivals = vec![0.0; older.len()];
            let leaking = chain.arrivals(&newer, clock, first, &mut arrivals);
            let [sum, norm] = recur(older, &arrivals, scale);
            [leaking, sum, norm]
        });
        std::mem::swap(&mut older, &mut newer);
        sink_change += scale * leaking;
        sink += sink_change;
        largest_sink = largest_sink.max(sink.abs());
        let norm = norm + sink.abs();
        // The first test makes sure that the coefficients have risen all the way from time 0.
        let truncation = jumps / 2.0 * (pair[0] * norm + pair[1] * last_norm);
        if (step * step) as f64 > 2.0 * jumps && truncation < TRUNCATION * kept.min(lost) {
            let rounding = f64::EPSILON * kept_size * kept.recip().max(lost_size / lost / mass);
            let scale = mass / (kept + lost);
            let accurate = Ending::Accurate([kept * scale, lost * scale]);
            return Ok(if rounding <= ROUNDING { accurate } else { Ending::Inaccurate });
        }
        kept += pair[1] * sum;
        lost += pair[1] * sink;
        kept_size += pair[1] * norm;
        lost_size += pair[1] * largest_sink;
        last_norm = norm;
        if kept_size.is_nan() || f64::EPSILON * kept_size > ROUNDING * mass {
            return Ok(Ending::Diverged { step });
        }
    }
    Ok(Ending::Inaccurate)
}

/// Overwrites the term before last with the next, and gives the sum and the 1-norm of that.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn recur(older: &mut [f64], arrivals: &[f64], scale: f64) -> [f64; 2] {
    for (entry, arrival) in older.iter_mut().zip(arrivals) {
        let next = scale * arrival - *entry;
        // Subnormal numbers are slow, and have no digits to keep.
        *entry = if next.abs() < 1e-305 { 0.0 } else { next };
    }
    [total(older), sum_pairs(older, older, |entry, _| entry.abs())]
}

/// c₀ to c_last, by Miller's backward recurrence on the ratios Iₖ / Iₖ₋₁.
fn coefficients(z: f64, last: usize) -> Vec<f64> {
    let mut values = vec![1.0; last + (10.0 * z.sqrt()) as usize + 50];
    let mut ratio = 0.0;
    for (order, value) in values.iter_mut().enumerate().skip(1).rev() {
        ratio = (2.0 * order as f64 / z + ratio).recip();
        *value = ratio;
    }
    values[1] *= 2.0;
    (1..values.len()).for_each(|order| values[order] *= values[order - 1]);
    super::scale_to_one(&mut values);
    values.truncate(last + 1);
    values
}
