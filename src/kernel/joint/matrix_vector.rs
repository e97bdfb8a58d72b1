//! The matrix-vector product of a Kronecker sum, without the matrix.
//!
//! With the vector laid out as a matrix X of rows, (A ⊕ B)·x is A·X + X·Bᵀ. A·X adds multiples of
//! whole rows. B is stored by diagonals, so X·Bᵀ adds shifted pieces of the same row. Both are sums
//! over runs of `LANES` neighbouring states, which vectorise, and neither reads a long array but x.
//!
//! P. Buchholz, G. Ciardo, S. Donatelli and P. Kemper, "Complexity of memory-efficient Kronecker
//! operations with applications to the solution of Markov models", INFORMS Journal on Computing 12, 2000.

use super::kronecker::{KroneckerSum, LANES, Lanes, masked};
use crate::kernel::markov::{Operator, SparseRates, Uniformised};
use multiversion::multiversion;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// Into each state from those that lead to it.
    Forward,
    /// Into each state from those that it leads to.
    Backward,
}

/// The piece of one diagonal of the inner matrix that feeds one run.
struct Diagonal {
    /// The first state that it reads, counted from `LANES` before the row.
    source: usize,
    /// Its place in `patterns`.
    rates: usize,
}

#[repr(align(64))]
struct Pattern(Lanes);

pub struct MatrixVector<'a> {
    product: &'a KroneckerSum,
    direction: Direction,
    /// The outer factor's rates, by the row that gathers.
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

    /// Gathers into every state of a block that is up, and with `into_down` into the others too.
    fn gather(&self, values: &[f64], first: usize, block: &mut [f64], into_down: bool) {
        let (width, mut padded) = (self.product.width, self.padded_row());
        let vector = Vector { values, swept: &[], first_swept: 0 };
        for (row, out) in (first / width..).zip(block.chunks_mut(width)) {
            gather_row::<false>(
                self,
                &vector,
                row,
                out,
                &mut padded,
                Pass { into_down, ..Pass::default() },
            );
        }
    }

    /// Room for a row between zeros, which a diagonal reads where it passes an end.
    fn padded_row(&self) -> Vec<f64> {
        vec![0.0; self.product.width + 2 * LANES]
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
        self.gather(values, first, block, false);
        drop_down(&self.product.up[first / LANES..], block);
    }

    /// It always goes up the states, since a processor fetches ahead only in that direction. Wear
    /// leads to earlier ones, so a backward sweep finds most of what it gathers already swept.
    fn sweep(
        &self,
        values: &[f64],
        stays: &[f64],
        sources: Option<&[f64]>,
        first: usize,
        part: &mut [f64],
    ) {
        let (width, mut padded) = (self.product.width, self.padded_row());
        for offset in (0..part.len()).step_by(width) {
            let (swept, rest) = part.split_at_mut(offset);
            let (own, out) = (first + offset, &mut rest[..width]);
            let vector = Vector { values, swept: swept.as_chunks().0, first_swept: first / LANES };
            let sources = sources.map(|all| &all[own..]);
            let pass = Pass { into_down: false, stays: &stays[own..], sources };
            gather_row::<true>(self, &vector, own / width, out, &mut padded, pass);
        }
    }
}

/// The direction must be forward.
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
        self.gather(probabilities, first, block, true);
        add_stays(self.product, probabilities, clock, first, block);
        drop_down(&self.product.up[first / LANES..], block)
    }
}

/// What is asked of one row besides its product.
#[derive(Clone, Copy, Default)]
struct Pass<'a> {
    /// Whether the runs that are wholly down gather too.
    into_down: bool,
    /// For a sweep. Both start at the row.
    stays: &'a [f64],
    sources: Option<&'a [f64]>,
}

/// A vector, with newer values for some of its runs.
struct Vector<'a> {
    values: &'a [f64],
    swept: &'a [Lanes],
    first_swept: usize,
}

impl Vector<'_> {
    #[inline(always)]
    fn run(&self, index: usize) -> &Lanes {
        let old = &self.values.as_chunks().0[index];
        self.swept.get(index.wrapping_sub(self.first_swept)).unwrap_or(old)
    }
}

/// One row of the product. A sweep finishes each run before the next one reads it.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn gather_row<const SWEEPS: bool>(
    matrix: &MatrixVector,
    vector: &Vector,
    row: usize,
    out: &mut [f64],
    padded: &mut [f64],
    pass: Pass,
) {
    let (product, Pass { into_down, stays, sources }) = (matrix.product, pass);
    let (width, runs) = (product.width, product.runs());
    let up = &product.up[row * runs..][..runs];
    let has_up = up.iter().any(|bits| *bits != 0);
    let mut diagonals = &[][..];
    if has_up {
        padded[LANES..LANES + width].copy_from_slice(&vector.values[row * width..][..width]);
        diagonals = &matrix.diagonals[product.outer.waiting[row] as usize];
    }
    let is_forward = matrix.direction == Direction::Forward;
    for (run, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let mut sums = [0.0; LANES];
        if SWEEPS && let Some(sources) = sources {
            sums = sources.as_chunks().0[run];
        }
        if up[run] != 0 || into_down && (has_up || matrix.is_fed(row, run)) {
            for (other, rate) in matrix.free.moves_from(row) {
                let source = vector.run(other as usize * runs + run);
                for lane in 0..LANES {
                    sums[lane] += rate * source[lane];
                }
            }
            for (other, rate) in matrix.repairs.moves_from(row) {
                let source = vector.run(other as usize * runs + run);
                let left = if is_forward { other as usize } else { row };
                let paces = &product.along(left).paces[run];
                for lane in 0..LANES {
                    sums[lane] += rate * paces[lane] * source[lane];
                }
            }
            for Diagonal { source, rates } in diagonals.get(run).map_or(&[][..], |own| own) {
                let (source, rates) = (&padded[*source..][..LANES], &matrix.patterns[*rates].0);
                for lane in 0..LANES {
                    sums[lane] += rates[lane] * source[lane];
                }
            }
        }
        if SWEEPS {
            let stays = &stays.as_chunks::<LANES>().0[run];
            for lane in 0..LANES {
                sums[lane] *= stays[lane];
            }
            padded.as_chunks_mut().0[run + 1] = sums;
        }
        *out = sums;
    }
}

/// Adds the ticks of the clock at which each up state stays as it is.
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

/// Clears the states that are down, and gives what they held. Done within `gather_row`, this would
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
