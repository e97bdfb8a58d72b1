//! Compass search: try x ± δ along one axis at a time, with δ doubled on success and cut on failure.
//!
//! It needs no gradient, so it crosses the kinks and level stretches at which SQP stops. It can stall
//! on a boundary that lies across the axes, so it only ever follows SQP.
//!
//! T. G. Kolda, R. M. Lewis and V. Torczon, "Optimization by direct search: new perspectives on some
//! classical and modern methods", SIAM Review 45, 2003.

use crate::optimize::framework::{Candidate, OrHalt, Search};

const SWEEPS: usize = 40;

pub fn descend(search: &mut Search, mut best: Candidate) -> OrHalt<Candidate> {
    let space = search.space;
    // Each axis with its step, as a share of its span.
    let mut live: Vec<(usize, f64)> = space.continuous.iter().map(|&i| (i, 0.25)).collect();
    for _ in 0..SWEEPS {
        for (i, share) in &mut live {
            if search.is_spent() {
                return Ok(best);
            }
            let axis = space.axes[*i];
            let ends = [*share, -*share].map(|share| best.point[*i] + share * axis.span());
            let values = ends.map(|value| value.clamp(axis.low, axis.high));
            let points = values.into_iter().filter(|&value| value != best.point[*i]).map(|value| {
                let mut point = best.point.clone();
                point[*i] = value;
                point
            });
            let found = search.best_of(points.collect(), best.clone())?;
            if found.clearly_beats(&best) {
                (best, *share) = (found, (2.0 * *share).min(0.5));
            } else {
                *share /= 6.0;
            }
        }
        live.retain(|&(_, share)| share > 1e-9);
    }
    Ok(best)
}
