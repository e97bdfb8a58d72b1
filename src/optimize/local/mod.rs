//! Local search over the real variables.

mod compass;
mod patch;
mod quadratic;
mod restore;
mod sqp;
#[cfg(test)]
mod tests;

use super::order::Trial;
use super::search::{Search, Step};
use patch::{Patch, Scaling};

/// A quadratic step costs the cube of its size, so more axes than this go in blocks.
const BLOCK: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Care {
    /// Enough to tell whether a start is promising.
    Quick,
    /// To the last digits.
    Full,
}

/// The best design found near `start`, with its discrete variables unchanged.
pub fn polish(search: &mut Search, start: Trial, care: Care) -> Step<Trial> {
    let passes: &[_] = match care {
        Care::Quick => &[(Scaling::Span, false)],
        Care::Full => &[(Scaling::Span, false), (Scaling::Room, true), (Scaling::Span, true)],
    };
    let (cycles, iterations) = if care == Care::Full { (4, 100) } else { (1, 50) };
    let mut best = start;
    for _ in 0..cycles {
        let before = best.clone();
        for &(scaling, is_central) in passes {
            for axes in blocks(search) {
                let patch = Patch::new(search.space, axes, &best.point, scaling, is_central);
                let found = sqp::minimize(search, &patch, best.clone(), iterations)?;
                best.keep_better(found);
            }
        }
        if care == Care::Full {
            best = compass::descend(search, best)?;
        }
        if !best.clearly_beats(&before) {
            break;
        }
    }
    Ok(best)
}

/// A feasible design near `start` or, failing that, the least violating one met.
pub fn restore(search: &mut Search, start: Trial) -> Step<Trial> {
    let mut best = start;
    for axes in blocks(search) {
        let patch = Patch::new(search.space, axes, &best.point, Scaling::Span, false);
        best = restore::project(search, &patch, best)?;
    }
    Ok(best)
}

/// Blocks are drawn afresh each time, so that any two axes can come to trade with each other.
fn blocks(search: &mut Search) -> Vec<Vec<usize>> {
    let mut axes = search.space.smooth.clone();
    if axes.len() > BLOCK {
        search.random.choose(&mut axes, usize::MAX);
    }
    let size = axes.len().div_ceil(axes.len().div_ceil(BLOCK).max(1));
    axes.chunks(size.max(1)).map(<[usize]>::to_vec).collect()
}
