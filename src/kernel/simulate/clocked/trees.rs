//! Binary trees that keep a sum, or a least value, over many units up to date in logarithmic time.

use crate::kernel::simulate::ziggurat::Random;
use rand::RngExt;

/// Node k joins 2k and 2k + 1, and the leaves come last. Each sum is made afresh, so no error builds up.
#[derive(Clone, Default)]
pub struct SumTree<const LANES: usize>(Vec<[f64; LANES]>);

impl<const LANES: usize> SumTree<LANES> {
    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    pub fn fill(&mut self, leaves: impl ExactSizeIterator<Item = [f64; LANES]>) {
        let count = leaves.len().max(1);
        self.0.clear();
        self.0.resize(count, [0.0; LANES]);
        self.0.extend(leaves);
        self.0.resize(2 * count, [0.0; LANES]);
        (1..count).rev().for_each(|node| {
            self.0[node] =
                std::array::from_fn(|lane| self.0[2 * node][lane] + self.0[2 * node + 1][lane])
        });
    }

    #[inline]
    pub fn set(&mut self, leaf: usize, mut sums: [f64; LANES]) {
        let mut node = self.0.len() / 2 + leaf;
        self.0[node] = sums;
        while node > 1 {
            sums = std::array::from_fn(|lane| sums[lane] + self.0[node ^ 1][lane]);
            node /= 2;
            self.0[node] = sums;
        }
    }

    #[inline]
    pub fn total(&self) -> [f64; LANES] {
        self.0[1]
    }

    pub fn leaf(&self, leaf: usize) -> [f64; LANES] {
        self.0[self.0.len() / 2 + leaf]
    }

    /// A leaf in proportion to one lane, whose total is above 0.
    #[inline]
    pub fn draw(&self, lane: usize, random: &mut Random) -> usize {
        let (mut node, mut mark, leaves) =
            (1, random.random::<f64>() * self.0[1][lane], self.0.len() / 2);
        while node < leaves {
            let left = self.0[2 * node][lane];
            let goes_right = mark >= left && self.0[2 * node + 1][lane] > 0.0;
            mark -= if goes_right { left } else { 0.0 };
            node = 2 * node + usize::from(goes_right);
        }
        node - leaves
    }
}

/// The earliest of the units' timers.
#[derive(Clone, Default)]
pub struct Timers(Vec<(f64, u32)>);

impl Timers {
    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    pub fn clear(&mut self, units: usize) {
        self.0.clear();
        self.0.resize(2 * units.max(1), (f64::INFINITY, 0));
    }

    #[inline]
    pub fn set(&mut self, unit: usize, time: f64) {
        let (mut node, mut earliest) = (self.0.len() / 2 + unit, (time, unit as u32));
        if self.0[node].0 == time {
            return;
        }
        self.0[node] = earliest;
        while node > 1 {
            earliest = if self.0[node ^ 1].0 < earliest.0 { self.0[node ^ 1] } else { earliest };
            node /= 2;
            self.0[node] = earliest;
        }
    }

    #[inline]
    pub fn earliest(&self) -> (f64, usize) {
        (self.0[1].0, self.0[1].1 as usize)
    }
}

/// The place of one of `weights`, drawn in proportion. Rounding never picks a weight of 0.
#[inline]
pub fn pick(weights: impl Iterator<Item = f64> + Clone, random: &mut Random) -> usize {
    if weights.size_hint().1 == Some(1) {
        return 0;
    }
    let mut mark = random.random::<f64>() * weights.clone().sum::<f64>();
    let mut picked = 0;
    for (place, weight) in weights.enumerate() {
        picked = if mark >= 0.0 && weight > 0.0 { place } else { picked };
        mark -= weight;
    }
    picked
}
