//! Random draws that are the same on every machine.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// From 0 up to, but not including, 1.
    pub fn unit(&mut self) -> f64 {
        unit_from(self.bits())
    }

    /// From -1 to 1.
    pub fn signed(&mut self) -> f64 {
        2.0 * self.unit() - 1.0
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// Rounds up or down so that the mean is `value`.
    pub fn round(&mut self, value: f64) -> f64 {
        let whole = value.floor();
        whole + f64::from(self.chance(value - whole))
    }

    /// Keeps at most `count` of the items, in random order.
    pub fn choose<T>(&mut self, items: &mut Vec<T>, count: usize) {
        for first in 0..count.min(items.len()) {
            let other = first + self.below(items.len() - first);
            items.swap(first, other);
        }
        items.truncate(count);
    }
}

/// Uses the top 53 bits, which leaves the lowest free for coin tosses.
pub fn unit_from(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1u64 << 53) as f64
}
