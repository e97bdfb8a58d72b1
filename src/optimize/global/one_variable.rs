//! One real variable: a grid search for the local optima, then Brent's method on the best of them.
//!
//! The grid is even, with a geometric part near the low end, where a rate or an age that spans
//! decades has its features. An optimum in a dip narrower than the grid can be missed.

use crate::optimize::continuous::Bracket;
use crate::optimize::framework::{Axis, Candidate, OrHalt, Search};

pub const MOST_EVALUATIONS: u64 = 200;
/// Intervals of the first grid, and of the one that is laid if that shows more than one dip.
const COARSE: usize = 48;
const FINE: usize = 2 * COARSE;
const MOST_GEOMETRIC_POINTS: f64 = 20.0;
/// Kept for the best bracket: golden section needs about so many to place a jump to 12 digits.
const RESERVE: u64 = 50;

pub fn minimize(search: &mut Search, start: Option<Candidate>) -> OrHalt {
    let index = search.space.continuous[0];
    let axis = search.space.axes[index];
    search.allow(MOST_EVALUATIONS);
    let mut grid = Vec::from_iter(start);
    let even = |count| (0..=count).map(move |step| axis.at(step as f64 / count as f64));
    extend(search, &mut grid, even(COARSE).chain(geometric(axis)))?;
    if dips(&grid).len() > 1 || !grid.iter().any(Candidate::is_feasible) {
        extend(search, &mut grid, even(FINE).skip(1).step_by(2))?;
    }
    let mut best: Option<Bracket> = None;
    let dips = dips(&grid);
    for &dip in &dips {
        if best.is_some() && search.remaining() <= RESERVE {
            break;
        }
        let around = [dip.saturating_sub(1), dip, (dip + 1).min(grid.len() - 1)];
        let mut bracket = Bracket::new(index, around.map(|place| &grid[place]));
        if dips.len() > 1 {
            bracket.narrow_roughly(search)?;
        }
        if best.as_ref().is_none_or(|best| bracket.best.beats(&best.best)) {
            best = Some(bracket);
        }
    }
    best.map_or(Ok(()), |mut best| best.narrow_fully(search))
}

/// Points between the low end and the even grid's first step, down to the size of the low end.
fn geometric(axis: Axis) -> impl Iterator<Item = f64> {
    let step = axis.span() / COARSE as f64;
    let nearest = if axis.low > 0.0 { axis.low } else { 1e-6 * step };
    let halvings =
        if axis.low < 0.0 { 0.0 } else { (libm::log2(step) - libm::log2(nearest)).max(0.0) };
    let count = halvings.ceil().min(MOST_GEOMETRIC_POINTS);
    (1..=count as usize).map(move |k| axis.low + step * libm::exp2(-halvings * k as f64 / count))
}

/// Adds designs at `places` to the grid, which stays in order.
fn extend(
    search: &mut Search,
    grid: &mut Vec<Candidate>,
    places: impl Iterator<Item = f64>,
) -> OrHalt {
    let (space, index) = (search.space, search.space.continuous[0]);
    let point = |place| {
        let mut point: Vec<_> = space.axes.iter().map(|axis| axis.low).collect();
        point[index] = place;
        point
    };
    grid.extend(search.evaluate_all(places.map(point).collect())?);
    grid.sort_by(|a, b| a.point[index].total_cmp(&b.point[index]));
    grid.dedup_by(|a, b| a.point == b.point);
    Ok(())
}

/// The places of the grid's local optima, the most promising first. Rounding noise on a level
/// stretch makes none.
fn dips(grid: &[Candidate]) -> Vec<usize> {
    let best = (0..grid.len()).min_by(|&a, &b| grid[a].order(&grid[b]));
    let is_dip = |&place: &usize| {
        let around = &grid[place.saturating_sub(1)..(place + 2).min(grid.len())];
        let is_lowest = !around.iter().any(|other| other.beats(&grid[place]));
        let stands_out = around.iter().any(|other| grid[place].clearly_beats(other));
        !grid[place].score.impossible && is_lowest && (stands_out || Some(place) == best)
    };
    let mut dips: Vec<_> = (0..grid.len()).filter(is_dip).collect();
    // An infeasible dip may hide a feasible stretch, so it too goes by its value.
    dips.sort_by(|&a, &b| {
        (Some(b) == best).cmp(&(Some(a) == best)).then(grid[a].value.total_cmp(&grid[b].value))
    });
    dips
}
