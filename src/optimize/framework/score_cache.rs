//! The scores of the designs seen so far in a finite space.

use rustc_hash::FxHashMap;

use super::problem::{ConstraintValue, Score};

const MOST_BYTES: usize = 200 << 20;

#[derive(Default)]
pub struct ScoreCache {
    scores: FxHashMap<u128, Score>,
    bytes: usize,
}

impl ScoreCache {
    pub fn get(&self, key: u128) -> Option<&Score> {
        self.scores.get(&key)
    }

    pub fn insert(&mut self, key: u128, score: &Score) {
        self.bytes +=
            2 * size_of::<(u128, Score)>() + score.constraints.len() * size_of::<ConstraintValue>();
        if self.bytes > MOST_BYTES {
            *self = Self::default();
        }
        self.scores.insert(key, score.clone());
    }
}

/// Stands for a list of numbers. At 128 bits, a search is far too short to meet two alike.
pub fn fingerprint(numbers: &[f64]) -> u128 {
    const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
    let stir = |state: u128| (state ^ (state >> 64)).wrapping_mul(ODD);
    let absorb = |state, number: &f64| stir(stir(state ^ u128::from(number.to_bits())));
    numbers.iter().fold(ODD, absorb)
}
