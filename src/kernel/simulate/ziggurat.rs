//! Random streams, and exponential times by the ziggurat method.
//!
//! The density e⁻ˣ is covered by 256 layers of equal area. A uniform point in a random layer nearly
//! always lies under the layer above, and is then taken with no logarithm. The rest are tested
//! against the density, so the distribution is exact.
//!
//! G. Marsaglia and W. W. Tsang, "The ziggurat method for generating random variables", Journal of
//! Statistical Software 5, 2000.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use std::sync::LazyLock;

const LAYERS: usize = 256;
/// Where the tail begins. With the paper's value, the last layer ends at the top of the density.
const TAIL: f64 = 7.697_117_470_131_05;

pub type Random = Xoshiro256PlusPlus;

/// The numbers of one run, which depend on nothing but the seed and the run's number.
pub fn stream(seed: u64, run: u64) -> Random {
    Random::seed_from_u64(Random::seed_from_u64(seed).next_u64().wrapping_add(run))
}

pub struct Ziggurat {
    /// Each layer's width, from the bottom up, and the density there.
    widths: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

pub static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    let area = (TAIL + 1.0) * libm::exp(-TAIL);
    let mut widths = [0.0; LAYERS + 1];
    (widths[0], widths[1]) = (TAIL + 1.0, TAIL);
    for layer in 1..LAYERS - 1 {
        widths[layer + 1] = -libm::log(area / widths[layer] + libm::exp(-widths[layer]));
    }
    Ziggurat { widths, heights: widths.map(|width| libm::exp(-width)) }
});

/// An exponential time with a mean of 1.
#[inline]
pub fn exponential(random: &mut Random) -> f64 {
    ZIGGURAT.exponential(random)
}

impl Ziggurat {
    /// An exponential time with a mean of 1.
    #[inline(always)]
    pub fn exponential(&self, random: &mut Random) -> f64 {
        loop {
            let bits = random.next_u64();
            let layer = bits as usize % LAYERS;
            let time = (bits >> 11) as i64 as f64 / (1u64 << 53) as f64 * self.widths[layer];
            if time < self.widths[layer + 1] {
                return time;
            } else if let Some(time) = self.at_edge(layer, time, random.random()) {
                return time;
            }
        }
    }

    #[cold]
    fn at_edge(&self, layer: usize, time: f64, uniform: f64) -> Option<f64> {
        if layer == 0 {
            return Some(TAIL - libm::log(1.0 - uniform));
        }
        let (low, high) = (self.heights[layer], self.heights[layer + 1]);
        (low + uniform * (high - low) < libm::exp(-time)).then_some(time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_exponential_from_the_head_to_the_tail() {
        let top = ZIGGURAT.widths[LAYERS - 1] * (1.0 - ZIGGURAT.heights[LAYERS - 1]);
        assert!((top / ((TAIL + 1.0) * (-TAIL).exp()) - 1.0).abs() < 1e-9);
        let (mut random, count) = (stream(1, 2), 2e6);
        let times: Vec<_> = (0..count as u32).map(|_| ZIGGURAT.exponential(&mut random)).collect();
        for limit in [1e-4, 0.01, 0.05, 0.3, 1.0, 3.0, 7.0, 7.7, 9.0_f64] {
            let found = times.iter().filter(|time| **time > limit).count() as f64;
            let share = (-limit).exp();
            let error = (count * share * (1.0 - share)).sqrt();
            assert!((found - count * share).abs() < 4.0 * error, "beyond {limit}: {found}");
        }
    }
}
