//! A product chain's moves, applied to a vector as sums of shifted runs, which vectorise.
//!
//! Memory sets the pace, so a pass reads no long array but the vector itself.

use super::kronecker::{KroneckerSum, LANES, Lanes, masked};
use crate::kernel::markov::{Operator, SparseRates, Uniformised};
use multiversion::multiversion;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// Into each state from those that lead to it.
    Forward,
    Backward,
}

/// What one run of a row gathers from the run that starts at `source`, counted from `LANES`
/// before the row.
struct Diagonal {
    source: usize,
    /// A place among the patterns.
    rates: usize,
}

#[repr(align(64))]
struct Pattern(Lanes);

pub struct MatrixVector<'a> {
    product: &'a KroneckerSum,
    direction: Direction,
    free: SparseRates,
    repairs: SparseRates,
    /// By how many components wait outside the row, and then by run.
    diagonals: Vec<Vec<Vec<Diagonal>>>,
    /// The diagonals' rates. Most recur, and once each they fit in the nearest cache.
    patterns: Vec<Pattern>,
}

impl<'a> MatrixVector<'a> {
    pub fn new(product: &'a KroneckerSum, direction: Direction) -> Self {
        let KroneckerSum { outer, inner, along, .. } = product;
        let turned = |graph: &SparseRates| {
            if direction == Direction::Forward { graph.reversed() } else { graph.clone() }
        };
        let (mut patterns, mut places) = (Vec::new(), FxHashMap::default());
        let mut place_of = |rates: Lanes| {
            *places.entry(rates.map(f64::to_bits)).or_insert_with(|| {
                patterns.push(Pattern(rates));
                patterns.len() - 1
            })
        };
        let diagonals = along.iter().map(|along| {
            let paces = along.paces.as_flattened();
            let slowed =
                inner.repairs.moves().map(|(from, to, rate)| (from, to, rate * paces[from]));
            let mut runs = vec![BTreeMap::<usize, Lanes>::new(); product.runs()];
            for (from, to, rate) in inner.free.moves().chain(slowed) {
                let (own, other) = if direction == Direction::Forward {
                    (to as usize, from)
                } else {
                    (from, to as usize)
                };
                runs[own / LANES].entry(LANES + other - own % LANES).or_default()[own % LANES] +=
                    rate;
            }
            let listed = |run: BTreeMap<_, _>| {
                let diagonal = |(source, rates)| Diagonal { source, rates: place_of(rates) };
                run.into_iter().map(diagonal).collect()
            };
            runs.into_iter().map(listed).collect()
        });
        Self {
            product,
            direction,
            free: turned(&outer.free),
            repairs: turned(&outer.repairs),
            diagonals: diagonals.collect(),
            patterns,
        }
    }

    /// Whether a run gathers from any other row's states that are up.
    fn is_fed(&self, row: usize, run: usize) -> bool {
        let mut others = self.free.moves_from(row).chain(self.repairs.moves_from(row));
        others.any(|(other, _)| self.product.up[other as usize * self.product.runs() + run] != 0)
    }
}

impl Operator for MatrixVector<'_> {
    fn block_len(&self) -> usize {
        2048_usize.next_multiple_of(self.product.width)
    }

    fn work(&self) -> f64 {
        let within: usize = self.diagonals[0].iter().map(Vec::len).sum();
        let across = (self.free.move_count() + self.repairs.move_count()) * self.product.width;
        ((within * self.product.outer.len() * LANES + across) / 8 + self.product.up.len() * LANES)
            as f64
    }

    fn apply(&self, values: &[f64], first: usize, block: &mut [f64]) {
        gather(self, values, first, block, false);
        drop_down(&self.product.up[first / LANES..], block);
    }
}

/// For a sweep that goes forward.
impl Uniformised for MatrixVector<'_> {
    fn operator(&self) -> &dyn Operator {
        self
    }

    fn fastest_exit(&self) -> f64 {
        let faster =
            |most: Lanes, run: Lanes| std::array::from_fn(|lane| most[lane].max(run[lane]));
        self.product.up_exits().fold([0.0; LANES], faster).into_iter().fold(0.0, f64::max)
    }

    fn arrivals(&self, probabilities: &[f64], clock: f64, first: usize, block: &mut [f64]) -> f64 {
        gather(self, probabilities, first, block, true);
        add_stays(self.product, probabilities, clock, first, block);
        drop_down(&self.product.up[first / LANES..], block)
    }
}

/// Gathers into every state that is up, and with `into_down` into the others too.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn gather(sweep: &MatrixVector, values: &[f64], first: usize, block: &mut [f64], into_down: bool) {
    let product = sweep.product;
    let (width, runs) = (product.width, product.runs());
    let all = values.as_chunks::<LANES>().0;
    let mut padded = vec![0.0; width + 2 * LANES];
    for (row, out) in (first / width..).zip(block.chunks_mut(width)) {
        let up = &product.up[row * runs..][..runs];
        let has_up = up.iter().any(|bits| *bits != 0);
        let mut diagonals = &[][..];
        if has_up {
            padded[LANES..LANES + width].copy_from_slice(&values[row * width..][..width]);
            diagonals = &sweep.diagonals[product.outer.waiting[row] as usize];
        }
        for (run, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut sums = [0.0; LANES];
            if up[run] != 0 || into_down && (has_up || sweep.is_fed(row, run)) {
                for (other, rate) in sweep.free.moves_from(row) {
                    let source = &all[other as usize * runs + run];
                    for lane in 0..LANES {
                        sums[lane] += rate * source[lane];
                    }
                }
                for (other, rate) in sweep.repairs.moves_from(row) {
                    let source = &all[other as usize * runs + run];
                    let left =
                        if sweep.direction == Direction::Forward { other as usize } else { row };
                    let paces = &product.along(left).paces[run];
                    for lane in 0..LANES {
                        sums[lane] += rate * paces[lane] * source[lane];
                    }
                }
                for Diagonal { source, rates } in diagonals.get(run).map_or(&[][..], |own| own) {
                    let (source, rates) = (&padded[*source..][..LANES], &sweep.patterns[*rates].0);
                    for lane in 0..LANES {
                        sums[lane] += rates[lane] * source[lane];
                    }
                }
            }
            *out = sums;
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn add_stays(
    product: &KroneckerSum,
    probabilities: &[f64],
    clock: f64,
    first: usize,
    block: &mut [f64],
) {
    let width = product.width;
    for (row, out) in (first / width..).zip(block.chunks_mut(width)) {
        let own = probabilities[row * width..].as_chunks::<LANES>().0;
        for (run, (out, own)) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(own).enumerate() {
            if product.up[row * product.runs() + run] != 0 {
                let exits = product.exits(row, run);
                for lane in 0..LANES {
                    out[lane] += (clock - exits[lane]) * own[lane];
                }
            }
        }
    }
}

/// Clears the states that are down, and gives what they held. Done within `gather`, this would
/// keep its sums out of the registers.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn drop_down(up: &[u32], block: &mut [f64]) -> f64 {
    let mut dropped = [0.0; LANES];
    for (run, &bits) in block.as_chunks_mut::<LANES>().0.iter_mut().zip(up) {
        if bits != u32::MAX {
            let down = masked(run, !bits);
            dropped.iter_mut().zip(&down).for_each(|(dropped, down)| *dropped += down);
            *run = masked(run, bits);
        }
    }
    dropped.iter().sum()
}
