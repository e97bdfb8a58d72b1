//! Local search over the real variables.

mod brent;
mod compass_search;
mod finite_differences;
mod line_search;
mod quadratic_program;
mod restoration;
mod sqp;
#[cfg(test)]
mod tests;

pub use brent::Bracket;

use crate::optimize::framework::{Candidate, OrHalt, Search};
use finite_differences::{Scaling, Subspace};

/// A quadratic step costs the cube of its size, so more axes than this go in blocks.
const BLOCK: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Accuracy {
    /// Enough to tell whether a start is promising.
    Rough,
    /// To the last digits.
    Full,
}

/// The best design found near `start`, with its discrete variables unchanged.
pub fn polish(search: &mut Search, start: Candidate, accuracy: Accuracy) -> OrHalt<Candidate> {
    let passes: &[_] = match accuracy {
        Accuracy::Rough => &[(Scaling::Span, false)],
        Accuracy::Full => {
            &[(Scaling::Span, false), (Scaling::Magnitude, true), (Scaling::Span, true)]
        }
    };
    let (cycles, iterations) = if accuracy == Accuracy::Full { (4, 100) } else { (1, 50) };
    let mut best = start;
    for _ in 0..cycles {
        let before = best.clone();
        for &(scaling, is_central) in passes {
            for axes in blocks(search) {
                let subspace = Subspace::new(search.space, axes, &best.point, scaling, is_central);
                let found = sqp::minimize(search, &subspace, best.clone(), iterations, &|_| false)?;
                best.keep_better(found);
            }
        }
        if accuracy == Accuracy::Full {
            best = compass_search::descend(search, best)?;
        }
        if !best.clearly_beats(&before) {
            break;
        }
    }
    Ok(best)
}

/// Descends until it gains no more, or `has_arrived` at an optimum that is known already.
pub fn converge(
    search: &mut Search,
    start: Candidate,
    has_arrived: &dyn Fn(&Candidate) -> bool,
) -> OrHalt<Candidate> {
    let (mut best, mut idle) = (start, 0);
    for scaling in [Scaling::Logarithmic, Scaling::Span].into_iter().cycle().take(8) {
        let before = best.clone();
        for axes in blocks(search) {
            let subspace = Subspace::new(search.space, axes, &best.point, scaling, false);
            best.keep_better(sqp::minimize(search, &subspace, best.clone(), 50, has_arrived)?);
        }
        idle = if best.clearly_beats(&before) { 0 } else { idle + 1 };
        if idle == 2 || has_arrived(&best) {
            break;
        }
    }
    Ok(best)
}

/// A feasible design near `start` or, failing that, the least violating one met.
pub fn restore(search: &mut Search, start: Candidate) -> OrHalt<Candidate> {
    let mut best = start;
    for axes in blocks(search) {
        let subspace = Subspace::new(search.space, axes, &best.point, Scaling::Span, false);
        best = restoration::project(search, &subspace, best)?;
    }
    Ok(best)
}

/// Blocks are drawn afresh each time, so that any two axes can come to trade with each other.
fn blocks(search: &mut Search) -> Vec<Vec<usize>> {
    let mut axes = search.space.continuous.clone();
    if axes.len() > BLOCK {
        search.random.choose(&mut axes, usize::MAX);
    }
    let size = axes.len().div_ceil(axes.len().div_ceil(BLOCK).max(1));
    axes.chunks(size.max(1)).map(<[usize]>::to_vec).collect()
}
