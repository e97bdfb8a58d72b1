//! The Pareto archive: the non-dominated designs among all that a search has offered to it.

use super::crowding_distance::thin;
use super::nondominated_sort::fronts;
use super::problem::Design;

/// Bounds the memory that the archive's points take.
const MOST_NUMBERS: usize = 20_000_000;

#[derive(Default)]
pub struct ParetoArchive {
    /// Up to `sifted`, the front in order of the first objective; after it, newcomers.
    designs: Vec<Design>,
    sifted: usize,
    capacity: usize,
    /// An exact archive is never thinned: it overflows.
    is_exact: bool,
    /// How many designs `finish` may give.
    wanted: usize,
}

impl ParetoArchive {
    pub fn new(objectives: usize, numbers: usize, is_exact: bool) -> Self {
        // Beyond two objectives, sifting takes the square of the front's size.
        let capacity = if objectives <= 2 { 200_000 } else { 20_000 };
        let capacity = capacity.min(MOST_NUMBERS / numbers.max(1));
        Self { capacity, is_exact, wanted: usize::MAX, ..Self::default() }
    }

    pub fn want(&mut self, wanted: usize) {
        self.wanted = wanted;
    }

    pub fn offer(&mut self, design: Design) {
        self.designs.push(design);
        if self.designs.len() > 2 * self.sifted + 256 {
            self.sift();
        }
    }

    /// The capacity, if the exact front has outgrown it.
    pub fn overflow(&self) -> Option<usize> {
        (self.is_exact && self.sifted > self.capacity).then_some(self.capacity)
    }

    pub fn designs(&mut self) -> &[Design] {
        self.sift();
        &self.designs
    }

    /// The front as it last stood, without the cost of sifting newcomers.
    pub fn sifted(&self) -> &[Design] {
        &self.designs[..self.sifted]
    }

    /// At most `count` designs, spread along the front.
    pub fn spread(&mut self, count: usize) -> Vec<Design> {
        let all: Vec<_> = (0..self.designs().len()).collect();
        let kept = thin(&self.designs, &all, count);
        kept.into_iter().map(|(place, _)| self.designs[place].clone()).collect()
    }

    pub fn finish(mut self) -> Vec<Design> {
        if self.designs().len() > self.wanted { self.spread(self.wanted) } else { self.designs }
    }

    fn sift(&mut self) {
        if self.sifted == self.designs.len() {
            return;
        }
        let mut front = fronts(&self.designs, 1).concat();
        if !self.is_exact && front.len() > self.capacity {
            let kept = thin(&self.designs, &front, self.capacity);
            front = kept.into_iter().map(|(place, _)| place).collect();
        }
        let mut all: Vec<_> = self.designs.drain(..).map(Some).collect();
        self.designs.extend(front.into_iter().filter_map(|place| all[place].take()));
        self.sifted = self.designs.len();
    }
}
