//! Crossover and mutation, for the genetic algorithm and NSGA-II.

use super::random::{Random, unit_from};
use super::space::{Kind, Space};

const BLEND_CHANCE: f64 = 0.2;
const CROSSOVER_CHANCE: f64 = 0.9;
/// The chance that a mutated real goes anywhere in its domain, the two ends included.
const LEAP_CHANCE: f64 = 0.1;

/// Children of parents that win tournaments of two. `prefers` compares places in `parents`.
pub fn breed(
    space: &Space,
    random: &mut Random,
    parents: &[&[f64]],
    prefers: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<f64>> {
    let mut children = Vec::with_capacity(parents.len() + 1);
    while children.len() < parents.len() {
        let couple = [(); 2].map(|()| {
            let (a, b) = (random.below(parents.len()), random.below(parents.len()));
            parents[if prefers(b, a) { b } else { a }]
        });
        let [mut first, mut second] = couple.map(<[f64]>::to_vec);
        if !space.is_finite() && random.chance(BLEND_CHANCE) {
            blend(space, random, &mut first, &mut second);
        } else if random.chance(CROSSOVER_CHANCE) {
            cross(space, random, &mut first, &mut second);
        }
        for mut child in [first, second] {
            let is_copy = couple.contains(&child.as_slice());
            // On average one axis mutates. A copy would be a wasted evaluation.
            let tosses = (0..4).filter(|_| random.chance(0.25)).count();
            for _ in 0..tosses.max(usize::from(is_copy)) {
                mutate(space, random, &mut child);
            }
            children.push(child);
        }
    }
    children.truncate(parents.len());
    children
}

/// Moves both along the line through them, which can follow a boundary that lies across the axes.
fn blend(space: &Space, random: &mut Random, first: &mut [f64], second: &mut [f64]) {
    let [forth, back] = [(); 2].map(|()| 0.75 * random.signed());
    for &i in &space.smooth {
        let difference = second[i] - first[i];
        (first[i], second[i]) = (first[i] + forth * difference, second[i] - back * difference);
    }
}

/// Simulated binary crossover, with distribution index 15, on half of the axes.
fn cross(space: &Space, random: &mut Random, first: &mut [f64], second: &mut [f64]) {
    for axes in space.free.chunks(64) {
        let mut chosen = random.bits() >> (64 - axes.len());
        while chosen != 0 {
            let i = axes[chosen.trailing_zeros() as usize];
            chosen &= chosen - 1;
            if first[i] == second[i] {
                continue;
            }
            if space.axes[i].kind == Kind::Choice {
                std::mem::swap(&mut first[i], &mut second[i]);
                continue;
            }
            let bits = random.bits();
            let root = sixteenth_root(1.0 - unit_from(bits));
            let spread = [root, 1.0 / root][(bits & 1) as usize];
            let sign = [0.5, -0.5][(bits >> 1 & 1) as usize];
            let middle = 0.5 * first[i] + 0.5 * second[i];
            let offset = sign * spread * (first[i] - second[i]);
            (first[i], second[i]) = (middle + offset, middle - offset);
        }
    }
}

/// Polynomial mutation of one axis, with distribution index 15.
pub fn mutate(space: &Space, random: &mut Random, point: &mut [f64]) {
    if space.free.is_empty() {
        return;
    }
    let i = space.free[random.below(space.free.len())];
    let axis = space.axes[i];
    let value = point[i].max(axis.low).min(axis.high);
    let step = (1.0 - sixteenth_root(random.unit())) * random.signed().signum();
    point[i] = match axis.kind {
        Kind::Choice => (value + 1.0 + random.below(axis.high as usize) as f64) % (axis.high + 1.0),
        Kind::Integer => {
            let jump = (step.abs() * axis.span()).ceil().copysign(step);
            let jump = if random.chance(0.25) { jump.signum() } else { jump };
            if value == axis.low || value == axis.high {
                value + jump.copysign(axis.low + 0.5 - value)
            } else {
                value + jump
            }
        }
        Kind::Real | Kind::Share if random.chance(LEAP_CHANCE) => {
            axis.at(0.5 + 0.6 * random.signed())
        }
        Kind::Real | Kind::Share => {
            // A chance of 1e-4, or of 0.9999, needs steps on the scale of its distance to the end.
            let room = (value - axis.low).min(axis.high - value);
            let is_fine = room > 0.0 && room < 0.05 * axis.span() && random.chance(0.5);
            value + step * if is_fine { 8.0 * room } else { axis.span() }
        }
    };
}

/// Square roots are quick and, unlike powers, round alike on every machine.
fn sixteenth_root(value: f64) -> f64 {
    value.sqrt().sqrt().sqrt().sqrt()
}
