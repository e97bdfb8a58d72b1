//! Each way of summing on its own, against going through every joint state.

mod bounds;
mod criticality;
mod direct;

use super::{Atom, Terms};
use crate::kernel::up_down::{NEITHER, UpDown};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub use crate::kernel::measure::tests::assert_near;

pub fn atoms(states: &[(f64, f64)]) -> impl Iterator<Item = Atom> {
    states.iter().map(|&(value, probability)| Atom { value, probability })
}

/// A few members with two or three states, some never idle, some rare and some in copies. Their
/// weights are whole if `on_grid`.
pub fn small_sum(seed: u64, on_grid: bool) -> Terms {
    let (mut random, mut terms) = (ChaCha8Rng::seed_from_u64(seed), Terms::default());
    for _ in 0..random.random_range(3..6) {
        let mut states = Vec::new();
        for state in 0..random.random_range(2..4) {
            let weight: f64 = random.random_range(1.0..12.0);
            let weight = if on_grid { weight.round() } else { weight };
            let odds = random.random_range(0.1..1.0) * [1.0, 1.0, 1e-9][random.random_range(0..3)];
            states.push((if state == 0 && random.random_bool(0.8) { 0.0 } else { weight }, odds));
        }
        let sum: f64 = states.iter().map(|state| state.1).sum();
        states.iter_mut().for_each(|state| state.1 /= sum);
        terms.push(atoms(&states), [1, 1, 2][random.random_range(0..3)]);
    }
    terms
}

/// Two-state members with this probability of being out, and weights from `weight`.
pub fn fleet(size: u32, out: f64, weight: impl Fn(f64) -> f64) -> Terms {
    let mut terms = Terms::default();
    for index in 1..=size {
        terms.push(atoms(&[(0.0, out), (weight(index.into()), 1.0 - out)]), 1);
    }
    terms
}

/// Counts and thresholds from below the least to above the most.
pub fn questions(terms: &Terms) -> impl Iterator<Item = (u64, f64)> {
    let (members, most) = (terms.members(), terms.total(|term| term.most()));
    let thresholds = [0.0, 0.2, 0.45, 0.7, 0.95, 1.1].map(|share| (share * most).round() - 0.5);
    [0, 1, members / 2, members].into_iter().flat_map(move |k| thresholds.map(|own| (k, own)))
}

pub fn enumerated(terms: &Terms, at_least: u64, threshold: f64) -> UpDown {
    let mut sums = NEITHER;
    terms.enumerate(&mut |total, count, probability| {
        let is_up = count >= at_least && total >= threshold;
        *(if is_up { &mut sums.up } else { &mut sums.down }) += probability;
    });
    sums
}

#[track_caller]
pub fn assert_tails(found: UpDown, expected: UpDown) {
    assert_near(found.up, expected.up, 1e-10);
    assert_near(found.down, expected.down, 1e-10);
}
