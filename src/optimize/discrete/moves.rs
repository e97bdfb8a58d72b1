//! Small changes to the discrete variables of a design.

use smallvec::{SmallVec, smallvec};

use crate::optimize::framework::{Axis, AxisKind, Random, SearchSpace, fingerprint};

/// Axes with their new values.
pub type Move = SmallVec<[(usize, f64); 4]>;

/// A choice among more options than this tries a sample of them.
const MOST_OPTIONS: usize = 64;

pub fn applied(point: &[f64], change: &Move) -> Vec<f64> {
    let mut point = point.to_vec();
    change.iter().for_each(|&(i, value)| point[i] = value);
    point
}

/// One move and then another from `point`, written so that equal results are equal moves.
pub fn merged(point: &[f64], first: &Move, second: &Move) -> Move {
    let mut both: Move = second.iter().chain(first).copied().collect();
    both.sort_by_key(|&(i, _)| i);
    both.dedup_by_key(|&mut (i, _)| i);
    both.retain(|&mut (i, value)| value != point[i]);
    both
}

pub fn key(change: &Move) -> u128 {
    let numbers: SmallVec<[f64; 8]> = change.iter().flat_map(|&(i, to)| [i as f64, to]).collect();
    fingerprint(&numbers)
}

/// The length of a step from `value`: about the share `coarseness` of its size, and at least 1.
pub fn stride(axis: Axis, value: f64, coarseness: f64) -> f64 {
    let size = if axis.kind == AxisKind::Integer { value.abs().min(axis.span()) } else { 0.0 };
    // Powers of two stand in simple ratios, so their steps can cancel exactly in a sum.
    (1u64 << ((coarseness * size) as u64).max(1).ilog2()) as f64
}

/// Each integer up or down by its stride, and each choice to another option.
pub fn steps(
    space: &SearchSpace,
    random: &mut Random,
    point: &[f64],
    axes: &[usize],
    coarseness: f64,
) -> Vec<Move> {
    let mut moves = Vec::new();
    for &i in axes {
        let axis = space.axes[i];
        let stride = stride(axis, point[i], coarseness);
        let mut values =
            vec![(point[i] + stride).min(axis.high), (point[i] - stride).max(axis.low)];
        if axis.kind == AxisKind::Choice && axis.high < MOST_OPTIONS as f64 {
            values = (0..=axis.high as usize).map(|option| option as f64).collect();
        } else if axis.kind == AxisKind::Choice {
            values.extend((0..MOST_OPTIONS).map(|_| axis.at(random.unit())));
        }
        values.retain(|&value| value != point[i]);
        moves.extend(values.into_iter().map(|value| smallvec![(i, value)]));
    }
    moves
}

/// At most `most` pairs of `steps` on two axes. Two integers go opposite ways.
pub fn swaps(
    space: &SearchSpace,
    random: &mut Random,
    point: &[f64],
    steps: &[Move],
    most: usize,
) -> Vec<Move> {
    let swap = |a: usize, b: usize| {
        let [(i, x), (j, y)] = [steps[a][0], steps[b][0]];
        let has_choice = [i, j].iter().any(|&axis| space.axes[axis].kind == AxisKind::Choice);
        let is_swap = i != j && (has_choice || (x > point[i]) != (y > point[j]));
        is_swap.then(|| smallvec![(i, x), (j, y)])
    };
    let count = steps.len();
    let mut swaps: Vec<Move> = if count * count <= 64 * most {
        (0..count).flat_map(|a| (0..a).filter_map(move |b| swap(a, b))).collect()
    } else {
        let draws = (0..32 * most).filter_map(|_| swap(random.below(count), random.below(count)));
        draws.take(most).collect()
    };
    random.choose(&mut swaps, most);
    swaps
}

/// At most `most` moves that empty one integer into another, at a rate of about ½ to 2. They lead
/// from two large units to three small ones, where each step between is worse than both.
pub fn transfers(
    space: &SearchSpace,
    random: &mut Random,
    point: &[f64],
    axes: &[usize],
    most: usize,
) -> Vec<Move> {
    let integers = || axes.iter().copied().filter(|&i| space.axes[i].kind == AxisKind::Integer);
    let mut moves = Vec::new();
    for from in integers().filter(|&i| point[i] > space.axes[i].low) {
        let (low, amount) = (space.axes[from].low, point[from] - space.axes[from].low);
        for to in integers().filter(|&to| to != from) {
            let amount = amount * libm::exp2(random.signed());
            let value = (point[to] + random.round(amount).max(1.0)).min(space.axes[to].high);
            moves.push(smallvec![(from, low), (to, value)]);
        }
    }
    random.choose(&mut moves, most);
    moves
}
