//! Tournament selection, crossover and mutation, for the genetic algorithm and NSGA-II.
//!
//! Simulated binary crossover (SBX) puts the children at the parents' mean ± β times half their
//! difference, with β or 1/β equal to u^(1/16) for a uniform u. Polynomial mutation moves a number by
//! ± (1 − u^(1/16)) of its domain. The exponent is 1 / (η + 1), for the distribution index η = 15.
//!
//! K. Deb and R. B. Agrawal, "Simulated binary crossover for continuous search space", Complex
//! Systems 9, 1995.

use crate::optimize::framework::{AxisKind, Breeding, Random, SearchSpace, unit_from};

/// The usual probability that a pair of parents is crossed.
const CROSSOVER: f64 = 0.92;
/// With real variables, the share of crossovers that are along the line through the parents.
const LINE_SHARE: f64 = 0.2 / CROSSOVER;
/// The chance that a mutated real goes anywhere in its domain, the two ends included.
const LEAP_CHANCE: f64 = 0.1;

/// Children of parents that win tournaments of two. `prefers` compares places in `parents`.
pub fn breed(
    space: &SearchSpace,
    random: &mut Random,
    breeding: Breeding,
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
        if random.chance(breeding.crossover.unwrap_or(CROSSOVER)) {
            match !space.is_finite() && random.chance(LINE_SHARE) {
                true => line_crossover(space, random, &mut first, &mut second),
                false => simulated_binary_crossover(space, random, &mut first, &mut second),
            }
        }
        for mut child in [first, second] {
            if let Some(probability) = breeding.mutation {
                for &i in &space.free {
                    if random.chance(probability) {
                        polynomial_mutation(space, random, i, &mut child);
                    }
                }
            } else {
                // On average one axis mutates. A copy would be a wasted evaluation.
                let is_copy = couple.contains(&child.as_slice());
                let tosses = (0..4).filter(|_| random.chance(0.25)).count();
                for _ in 0..tosses.max(usize::from(is_copy)) {
                    mutate(space, random, &mut child);
                }
            }
            children.push(child);
        }
    }
    children.truncate(parents.len());
    children
}

/// Moves both along the line through them, which can follow a boundary that lies across the axes.
fn line_crossover(space: &SearchSpace, random: &mut Random, first: &mut [f64], second: &mut [f64]) {
    let [forth, back] = [(); 2].map(|()| 0.75 * random.signed());
    for &i in &space.continuous {
        let difference = second[i] - first[i];
        (first[i], second[i]) = (first[i] + forth * difference, second[i] - back * difference);
    }
}

/// Acts on half of the axes. Choices have no order, so they are swapped.
fn simulated_binary_crossover(
    space: &SearchSpace,
    random: &mut Random,
    first: &mut [f64],
    second: &mut [f64],
) {
    for axes in space.free.chunks(64) {
        let mut chosen = random.bits() >> (64 - axes.len());
        while chosen != 0 {
            let i = axes[chosen.trailing_zeros() as usize];
            chosen &= chosen - 1;
            if first[i] == second[i] {
                continue;
            }
            if space.axes[i].kind == AxisKind::Choice {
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

/// Mutates one axis, drawn at random.
pub fn mutate(space: &SearchSpace, random: &mut Random, point: &mut [f64]) {
    if !space.free.is_empty() {
        let i = space.free[random.below(space.free.len())];
        polynomial_mutation(space, random, i, point);
    }
}

fn polynomial_mutation(space: &SearchSpace, random: &mut Random, i: usize, point: &mut [f64]) {
    let axis = space.axes[i];
    let value = point[i].max(axis.low).min(axis.high);
    let step = (1.0 - sixteenth_root(random.unit())) * random.signed().signum();
    point[i] = match axis.kind {
        AxisKind::Choice => {
            (value + 1.0 + random.below(axis.high as usize) as f64) % (axis.high + 1.0)
        }
        AxisKind::Integer => {
            let jump = (step.abs() * axis.span()).ceil().copysign(step);
            let jump = if random.chance(0.25) { jump.signum() } else { jump };
            if value == axis.low || value == axis.high {
                value + jump.copysign(axis.low + 0.5 - value)
            } else {
                value + jump
            }
        }
        AxisKind::Real | AxisKind::Share if random.chance(LEAP_CHANCE) => {
            axis.at(0.5 + 0.6 * random.signed())
        }
        AxisKind::Real | AxisKind::Share => {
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
