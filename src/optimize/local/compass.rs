//! Steps along one axis at a time. They need no slopes, so they cross kinks and flat stretches,
//! and they leave every other variable exactly as it is.

use crate::optimize::order::Trial;
use crate::optimize::search::{Search, Step};

const SWEEPS: usize = 40;

pub fn descend(search: &mut Search, mut best: Trial) -> Step<Trial> {
    let space = search.space;
    // Each axis with its step, as a share of its span.
    let mut live: Vec<(usize, f64)> = space.smooth.iter().map(|&i| (i, 0.25)).collect();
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
            match search.trials(points.collect())?.into_iter().min_by(Trial::order) {
                Some(trial) if trial.clearly_beats(&best) => {
                    (best, *share) = (trial, (2.0 * *share).min(0.5));
                }
                _ => *share /= 6.0,
            }
        }
        live.retain(|&(_, share)| share > 1e-9);
    }
    Ok(best)
}
