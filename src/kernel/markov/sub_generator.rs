//! A generator Q as the large-scale solvers see it: the rates off its diagonal, as something that
//! multiplies a vector, and the total rate out of each state. It is a *sub-generator* if some of
//! that leaks to a sink, as into the down states of a system.
//!
//! Vectors are worked on in blocks, which threads share. The blocks and the order of adding depend
//! only on the chain, so no result depends on the number of threads.

use super::sparse_rates::SparseRates;
use rayon::prelude::*;

/// From this much work on, a pass is worth spreading over threads.
const THREADED_WORK: f64 = 3e5;
/// A sweep is split into at least so many parts, and into more if they would pass this length.
/// Longer parts converge sooner, and more of them keep more threads busy.
const SWEEP_PARTS: usize = 8;
const LONGEST_SWEEP_PART: usize = 1 << 18;

/// A matrix of rates between states, with nothing on its diagonal.
pub trait Operator: Sync {
    /// `apply` is given whole blocks of this length, and then what remains.
    fn block_len(&self) -> usize;

    /// The cost of one whole product, in vectorised multiply-adds or about a nanosecond each.
    fn work(&self) -> f64;

    /// Writes the entries of the product with `values`, from `first` on, to `block`.
    fn apply(&self, values: &[f64], first: usize, block: &mut [f64]);

    /// One part of a Gauss–Seidel sweep: writes `stays · (sources + product)` from `first` on. The
    /// product may take the entries that are already in `part`, in place of those in `values`.
    fn sweep(
        &self,
        values: &[f64],
        stays: &[f64],
        sources: Option<&[f64]>,
        first: usize,
        part: &mut [f64],
    );

    fn apply_all(&self, values: &[f64], product: &mut [f64])
    where
        Self: Sized,
    {
        for_blocks(self, [product], |first, [block]| {
            self.apply(values, first, block);
            []
        });
    }
}

/// A chain that may lose its mass to a sink.
pub struct SubGenerator<O> {
    /// Gathers into each state from those that lead to it.
    pub operator: O,
    /// The total rate out of each state, its leak included.
    pub exits: Vec<f64>,
    pub leaks: Vec<f64>,
}

impl<O> SubGenerator<O> {
    pub(super) fn of(graph: &SparseRates, operator: O) -> Self {
        let leaks = (0..graph.states()).map(|state| graph.leak(state)).collect();
        Self { operator, exits: graph.exits(), leaks }
    }
}

/// A chain as uniformisation follows it, from one tick of a clock to the next.
pub trait Uniformised: Sync {
    /// Gathers into each state from those that lead to it.
    fn operator(&self) -> &dyn Operator;

    fn fastest_exit(&self) -> f64;

    /// Writes the rate into each state of a block, counting the ticks at which the chain stays put.
    /// What comes back adds up, over all blocks, to the rate into the sink.
    fn arrivals(&self, probabilities: &[f64], clock: f64, first: usize, block: &mut [f64]) -> f64;
}

impl<O: Operator> Uniformised for SubGenerator<O> {
    fn operator(&self) -> &dyn Operator {
        &self.operator
    }

    fn fastest_exit(&self) -> f64 {
        self.exits.iter().fold(0.0, |most, &exit| most.max(exit))
    }

    fn arrivals(&self, probabilities: &[f64], clock: f64, first: usize, block: &mut [f64]) -> f64 {
        self.operator.apply(probabilities, first, block);
        let own = &probabilities[first..][..block.len()];
        for ((out, probability), exit) in block.iter_mut().zip(own).zip(&self.exits[first..]) {
            *out += (clock - exit) * probability;
        }
        dot(own, &self.leaks[first..])
    }
}

impl<O: Operator + ?Sized> Operator for &O {
    fn block_len(&self) -> usize {
        O::block_len(self)
    }

    fn work(&self) -> f64 {
        O::work(self)
    }

    fn apply(&self, values: &[f64], first: usize, block: &mut [f64]) {
        O::apply(self, values, first, block);
    }

    fn sweep(
        &self,
        values: &[f64],
        stays: &[f64],
        sources: Option<&[f64]>,
        first: usize,
        part: &mut [f64],
    ) {
        O::sweep(self, values, stays, sources, first, part);
    }
}

/// Visits the same block of each of `vectors`, and adds up the sums that `visit` returns.
pub fn for_blocks<const VECTORS: usize, const SUMS: usize>(
    operator: &dyn Operator,
    vectors: [&mut [f64]; VECTORS],
    visit: impl Fn(usize, [&mut [f64]; VECTORS]) -> [f64; SUMS] + Sync,
) -> [f64; SUMS] {
    for_chunks(operator, operator.block_len(), vectors, &visit)
}

/// Likewise for the parts of a sweep, each of which is a whole number of blocks.
pub fn for_sweep<const VECTORS: usize, const SUMS: usize>(
    operator: &dyn Operator,
    vectors: [&mut [f64]; VECTORS],
    visit: impl Fn(usize, [&mut [f64]; VECTORS]) -> [f64; SUMS] + Sync,
) -> [f64; SUMS] {
    let parts = if is_threaded(operator) { SWEEP_PARTS } else { 1 };
    let len = vectors[0].len().div_ceil(parts).clamp(1, LONGEST_SWEEP_PART);
    for_chunks(operator, len.next_multiple_of(operator.block_len()), vectors, &visit)
}

pub fn is_threaded(operator: &dyn Operator) -> bool {
    operator.work() >= THREADED_WORK
}

type Visit<'a, const VECTORS: usize, const SUMS: usize> =
    dyn Fn(usize, [&mut [f64]; VECTORS]) -> [f64; SUMS] + Sync + 'a;

fn for_chunks<const VECTORS: usize, const SUMS: usize>(
    operator: &dyn Operator,
    len: usize,
    vectors: [&mut [f64]; VECTORS],
    visit: &Visit<VECTORS, SUMS>,
) -> [f64; SUMS] {
    let count = vectors[0].len().div_ceil(len);
    let mut chunks = vectors.map(|vector| vector.chunks_mut(len));
    let blocks = (0..count)
        .map(|index| (index * len, chunks.each_mut().map(|rest| rest.next().unwrap_or_default())));
    let add = |total: [f64; SUMS], part: [f64; SUMS]| std::array::from_fn(|k| total[k] + part[k]);
    let visit = |(first, block)| visit(first, block);
    if !is_threaded(operator) {
        return blocks.map(visit).fold([0.0; SUMS], add);
    }
    let parts: Vec<_> = blocks.collect::<Vec<_>>().into_par_iter().map(visit).collect();
    parts.into_iter().fold([0.0; SUMS], add)
}

/// The sum of `term` over pairs of entries, in eight lanes so that it vectorises.
#[inline(always)]
pub fn sum_pairs(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (left, left_rest) = left.as_chunks::<8>();
    let (right, right_rest) = right[..8 * left.len() + left_rest.len()].as_chunks::<8>();
    let mut lanes = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..8 {
            lanes[lane] += term(left[lane], right[lane]);
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(&left, &right)| term(left, right));
    lanes.into_iter().chain(rest).sum()
}

/// `right` may be the longer.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    sum_pairs(left, right, |left, right| left * right)
}

#[inline(always)]
pub fn total(values: &[f64]) -> f64 {
    sum_pairs(values, values, |value, _| value)
}
