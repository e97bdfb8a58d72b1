//! How large a joint chain is, found before it is built.

use super::lumped::{Assembly, Combination, Copies, Part};
use super::lumping::{LumpedModel, for_each_part};
use super::state_index::StateIndex;
use super::state_space::{Scope, StateSpace};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result};
use rustc_hash::FxHashMap;

/// The most states of a chain that is stored, and of one that is applied from its factors.
pub const MOST_STATES: usize = 2_000_000;
pub const MOST_PRODUCT_STATES: usize = 34_000_000;
/// How many states stand for each layer in `estimate`.
const SAMPLE: usize = 48;

/// The number of states of each part, as a logarithm to base 10.
pub fn magnitudes(parts: &[Part]) -> Vec<f64> {
    for_each_part(parts, |unit| libm::log10(unit.reachable().len() as f64), magnitude)
}

pub fn magnitude(assembly: &Assembly, of_parts: &[f64]) -> f64 {
    let groups = assembly.members.iter().map(|member| group_magnitude(member, of_parts));
    if assembly.rule != Combination::Choice {
        return groups.sum();
    }
    let largest = groups.clone().fold(0.0, f64::max);
    largest + libm::log10(groups.map(|group| libm::exp10(group - largest)).sum())
}

/// The ways to share the copies among the member's states.
pub fn group_magnitude(member: &Copies, of_parts: &[f64]) -> f64 {
    let (copies, each) = (member.copies as f64, of_parts[member.part]);
    let log_factorial = |count: f64| libm::lgamma(count + 1.0) / std::f64::consts::LN_10;
    if each > 12.0 || member.copies == 1 {
        return copies * each - log_factorial(copies);
    }
    let others = libm::exp10(each).round() - 1.0;
    (log_factorial(copies + others) - log_factorial(copies) - log_factorial(others)).max(0.0)
}

/// The number of states of a whole model, as a logarithm to base 10.
pub fn digits_of_states(model: &LumpedModel) -> f64 {
    magnitude(&model.root, &magnitudes(&model.parts))
}

pub fn too_large(parts: &[Part], root: &Assembly, scope: Scope) -> Error {
    let digits = magnitude(root, &magnitudes(parts));
    let size = match digits {
        ..9.0 => format!("{:.0}", libm::exp10(digits)),
        ..1e15 => format!("{:.1}e{}", libm::exp10(digits.fract()), digits.floor()),
        _ => "more than 1e1000000".to_owned(),
    };
    let which = if scope == Scope::Up { ", and too many of them are up" } else { "" };
    Cause::TooLarge.error(
        format!("the joint chain is too large to solve: it has {size} states{which}"),
        "use fewer distinct members: identical ones are counted, which takes far fewer states",
    )
}

/// About how many states are in scope. Counting stops once that passes `enough`.
///
/// A layer is the states with so many components below their heaviest. A few states of each layer
/// stand for it, and each state below them gets its share from all that lead to it.
pub fn estimate(
    parts: &[Part],
    root: &Assembly,
    scope: Scope,
    enough: f64,
    context: &Context,
) -> Result<f64> {
    let mut space = StateSpace::falling(parts);
    let mut table = space.table_from_best(root);
    let (mut layer, mut count) = (vec![(0, 1.0)], 1.0);
    while !layer.is_empty() && count <= enough {
        let mut next = FxHashMap::<u32, f64>::default();
        for &(state, stands_for) in &layer {
            context.proceed()?;
            let mut targets = Vec::new();
            space.expand(root, &mut table, state as usize, scope, |step| targets.push(step.to));
            for to in targets.into_iter().filter(|&to| (to as usize) < table.len()) {
                let share = stands_for / ways_in(&space, root, &table, to as usize).max(1) as f64;
                *next.entry(to).or_default() += share;
                count += share;
            }
            if count > enough || space.stored + table.size() > 8 * MOST_STATES {
                return Ok(count);
            }
        }
        layer = thinned(next.into_iter().collect());
    }
    Ok(count)
}

/// How many states of the layer before lead to this one.
fn ways_in(space: &StateSpace, assembly: &Assembly, table: &StateIndex, state: usize) -> usize {
    let ways = table.counts(state).iter().map(|count| {
        let part = assembly.members[count.member as usize].part;
        match &space.parts[part] {
            Part::UnitType(_) => usize::from(count.state > 0),
            Part::Assembly(inner) => {
                ways_in(space, inner, &space.tables[part], count.state as usize)
            }
        }
    });
    ways.sum()
}

/// A systematic sample that stands for as many states as the whole layer does.
fn thinned(mut layer: Vec<(u32, f64)>) -> Vec<(u32, f64)> {
    if layer.len() <= SAMPLE {
        return layer;
    }
    layer.sort_by_key(|&(state, _)| state.wrapping_mul(0x9e37_79b1));
    let share = layer.iter().map(|(_, stands_for)| stands_for).sum::<f64>() / SAMPLE as f64;
    let mut carried = 0.5;
    layer.retain_mut(|(_, stands_for)| {
        carried += *stands_for / share;
        *stands_for = carried.floor() * share;
        carried = carried.fract();
        *stands_for > 0.0
    });
    layer
}
