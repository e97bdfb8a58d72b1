//! The frequency cut-off: where a sum's characteristic function φ is certainly negligible.
//!
//! For one member, |φ(ω)|² = 1 − 2·Σ pⱼpₖ(1 − cos ω(wⱼ − wₖ)) over pairs of its values. The
//! logarithm lies below each of its tangents, so ln|φ| of the whole sum lies below a cosine series
//! with one term for each gap between values. One FFT gives that series on a coarse grid, and its
//! curvature bounds it in between.
//!
//! Where members are counted too, the count's own frequency rotates the terms for pairs of which
//! one value counts, all by one angle. Their modulus bounds them at any angle.

use super::twiddle::BATCH;
use crate::kernel::ugf::{Term, Terms};
use realfft::RealFftPlanner;
use std::cell::RefCell;
use std::f64::consts::TAU;

const MOST_POINTS: usize = 1 << 22;
/// The work of one term of the series, and of one point of the FFT.
const TERM_WORK: f64 = 150.0;
const POINT_WORK: f64 = 40.0;

pub struct FrequencyCutoff {
    /// The batches of frequencies that must be computed, by index; the first always is one.
    pub batches: Vec<i64>,
    /// At all others, |φ| is at most this, with or without any one member.
    pub rest: f64,
}

/// A bound on ln|φ|: `constant` + Σ heights[gap]·cos(ω·gap) + |Σ turning[gap]·exp(iω·gap)|.
struct CosineSeries {
    constant: f64,
    heights: Vec<f64>,
    turning: Vec<f64>,
    /// A bound on its second derivative.
    curvature: f64,
    /// The most by which leaving one member out raises it.
    one_member: f64,
}

/// The probability and values of each pair of values that are at most `reach` places apart. Leaving
/// the others out only raises the bound.
fn pairs(term: Term, reach: usize, mut visit: impl FnMut(f64, [f64; 2])) {
    for (index, low) in term.atoms.iter().enumerate() {
        for high in term.atoms[index + 1..].iter().take(reach) {
            visit(low.probability * high.probability, [low.value, high.value]);
        }
    }
}

impl CosineSeries {
    fn new(terms: &Terms, idle: &[f64], reach: usize) -> Self {
        // The tangent at 1 is the closer near ω = 0, and the tangent at the mean elsewhere.
        let unlike =
            |term: Term| 1.0 - term.atoms.iter().map(|a| a.probability.powi(2)).sum::<f64>();
        let at_mean = terms.total(unlike) < 300.0;
        let heights = vec![0.0; terms.widest() as usize + 1];
        let turning = if idle.is_empty() { Vec::new() } else { heights.clone() };
        let mut series = Self { constant: 0.0, heights, turning, curvature: 0.0, one_member: 0.0 };
        for (index, term) in terms.iter().enumerate() {
            let mut mean = 1.0;
            pairs(term, reach, |probability, _| mean -= 2.0 * probability);
            let touch = if at_mean { mean.max(0.1) } else { 1.0 };
            let (copies, height) = (term.copies as f64, term.copies as f64 / touch);
            let at_zero = (if at_mean { libm::log(touch) } else { 0.0 } - 1.0) / 2.0;
            series.constant += copies * at_zero + height * mean / 2.0;
            series.one_member = series.one_member.max(-at_zero);
            pairs(term, reach, |probability, values| {
                let turns = idle.get(index).is_some_and(|idle| values.contains(idle));
                let summands = if turns { &mut series.turning } else { &mut series.heights };
                let gap = values[1] - values[0];
                summands[gap as usize] += height * probability;
                series.curvature += height * probability * gap * gap;
            });
        }
        series
    }

    /// Its values at 2πj/points, for j up to half of `points`.
    fn on_grid(&self, points: usize) -> Option<Vec<f64>> {
        thread_local!(static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::default());
        let fft = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(points));
        let transform = |heights: &[f64]| {
            let (mut folded, mut waves) = (fft.make_input_vec(), fft.make_output_vec());
            heights
                .iter()
                .enumerate()
                .for_each(|(gap, height)| folded[gap & (points - 1)] += height);
            fft.process(&mut folded, &mut waves).ok().map(|()| waves)
        };
        let mut values: Vec<_> =
            transform(&self.heights)?.iter().map(|wave| self.constant + wave.re).collect();
        if !self.turning.is_empty() {
            for (value, wave) in values.iter_mut().zip(transform(&self.turning)?) {
                *value += wave.norm_sqr().sqrt();
            }
        }
        Some(values)
    }
}

/// The gaps that have a height.
fn summands(heights: &[f64]) -> Vec<(usize, f64)> {
    heights.iter().copied().enumerate().filter(|term| term.1 > 0.0).collect()
}

/// The frequencies 2πk/`period` at which ln|φ| may be above `cut`. `None` if finding them, and
/// computing batches that each take `batch_work`, is more than `budget`. If members are counted,
/// `idle` has the value at which each term does not count.
pub fn frequency_cutoff(
    terms: &Terms,
    idle: &[f64],
    period: i64,
    cut: f64,
    batch_work: f64,
    budget: f64,
) -> Option<FrequencyCutoff> {
    if period <= 2 * BATCH as i64 {
        return Some(FrequencyCutoff { batches: vec![0], rest: 0.0 });
    } else if terms.widest() > MOST_POINTS as f64 {
        return None;
    }
    let series = CosineSeries::new(
        terms,
        idle,
        (budget / 200.0 / terms.atoms().len() as f64).max(8.0) as usize,
    );
    // With many members φ decays fast, so a lower cut-off costs little. The probabilities of single
    // totals need it more than tails do.
    let cut = if series.constant < -100.0 { cut - 15.0 } else { cut };
    if series.constant > cut {
        return None;
    }
    let slack = (cut - series.constant).max(4.0) / 8.0;
    let wanted = (TAU * (series.curvature / (8.0 * slack)).sqrt()) as usize;
    let points = wanted.clamp(16, 2 * MOST_POINTS).next_power_of_two();
    let mut left = budget - POINT_WORK * points as f64 - batch_work;
    if points > MOST_POINTS || left < 0.0 {
        return None;
    }
    let [fixed, turning] = [&series.heights, &series.turning].map(|heights| summands(heights));
    // From here on, a frequency is counted in steps of 2π/period.
    let unit = TAU / period as f64;
    let point = |k: f64| {
        let waves = |summands: &[(usize, f64)], wave: fn(f64) -> f64| -> f64 {
            summands.iter().map(|&(gap, height)| height * wave(unit * k * gap as f64)).sum()
        };
        let modulus = libm::hypot(waves(&turning, libm::cos), waves(&turning, libm::sin));
        (k, series.constant + waves(&fixed, libm::cos) + modulus)
    };
    let mut low = point(BATCH as f64 + 1.0);
    let spacing = period as f64 / points as f64;
    let grid = series.on_grid(points)?.into_iter().enumerate().rev();
    let grid = grid.map(|(index, value)| (index as f64 * spacing, value));
    let mut ahead: Vec<_> = grid.take_while(|high| high.0 > low.0).collect();
    let batch_of = |k: f64| (k as i64 - 1) / BATCH as i64;
    let mut certain: Vec<_> =
        ahead.iter().filter(|at| at.1 > cut).map(|at| batch_of(at.0)).collect();
    certain.dedup();
    if (certain.len() as f64 - 1.0) * batch_work > left {
        return None;
    }
    let (mut batches, mut highest) = (vec![0], f64::NEG_INFINITY);
    while let Some(&high) = ahead.last() {
        let width = high.0 - low.0;
        let bound = low.1.max(high.1) + series.curvature * (unit * width).powi(2) / 8.0;
        if bound <= cut {
            highest = highest.max(bound);
        } else if width > BATCH as f64 / 2.0 {
            ahead.push(point(low.0 + width / 2.0));
            left -= TERM_WORK * (fixed.len() + 2 * turning.len()) as f64;
        } else {
            for batch in batch_of(low.0).max(batches[batches.len() - 1] + 1)..=batch_of(high.0) {
                batches.push(batch);
                left -= batch_work;
            }
        }
        if left < 0.0 {
            return None;
        } else if ahead.last() == Some(&high) {
            low = high;
            ahead.pop();
        }
    }
    Some(FrequencyCutoff { batches, rest: libm::exp(highest + series.one_member) })
}
