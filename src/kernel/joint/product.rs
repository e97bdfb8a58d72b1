//! The up states of a sum of factors, applied to a vector without being stored.
//!
//! The states form rows. The inner factors move within a row, the same way in every row, and the
//! outer ones move a whole row onto another. Both are sums of shifted runs, which vectorise.

use super::factor::{Factor, Splitter};
use super::part::{Part, Rule, Whole};
use super::size::{MOST_PRODUCT_STATES, estimate, magnitude, magnitudes};
use super::space::Scope;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::markov::{Flow, Graph, Operator};
use multiversion::multiversion;
use std::collections::BTreeMap;

/// How many neighbouring states are summed at once. Rows are padded to a multiple of it.
const LANES: usize = 32;
/// A smaller chain is stored, so that it can be squared or eliminated.
const LEAST_STATES: f64 = 4200.0;
const MOST_ROW: usize = 8192;
const MOST_FACTOR_MAGNITUDE: f64 = 5.5;
/// The most numbers of waiting components, outside a row, times the length of a row.
const MOST_VARIANTS: usize = 1 << 17;

type Lanes = [f64; LANES];

pub struct Product {
    outer: Factor,
    inner: Factor,
    /// The length of a row with its padding.
    width: usize,
    /// For each run of `LANES` states, a bit for each that is up.
    up: Vec<u32>,
    /// The pace of repairs along a row, by how many components wait outside it.
    paces: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// Into each state from those that lead to it.
    Forward,
    Backward,
}

impl Product {
    /// `None` where storing the chain is better, or the only way.
    pub fn new(parts: &[Part], root: &Whole, context: &Context) -> Result<Option<Self>> {
        let magnitudes = &magnitudes(parts);
        let states = libm::exp10(magnitude(root, magnitudes));
        let splitter = Splitter { parts, magnitudes, has_crews: root.crews.is_some(), context };
        let worth = (states / 32.0).max(LEAST_STATES);
        if !(LEAST_STATES..=MOST_PRODUCT_STATES as f64).contains(&states)
            || root.rule == Rule::Choice
            || splitter.largest(root) > MOST_FACTOR_MAGNITUDE
            || estimate(parts, root, Scope::Up, worth, context)? <= worth
        {
            return Ok(None);
        }
        let (factors, up) = splitter.split(root)?;
        Ok(Self::from_factors(&factors, &up, root))
    }

    pub(super) fn from_factors(factors: &[Factor], up: &[bool], root: &Whole) -> Option<Self> {
        let row = |split: usize| factors[split..].iter().map(Factor::len).product::<usize>();
        // Padding wastes work, long rows waste the cache, and short rows waste their set-up.
        let cost = |&split: &usize| {
            let (len, inner) = (row(split) as f64, (factors.len() - split) as f64);
            (row(split).next_multiple_of(LANES) as f64 + 24.0) / len * (1.0 + inner / 4.0)
        };
        let splits =
            (1..factors.len()).filter(|&split| (LANES / 2..=MOST_ROW).contains(&row(split)));
        let split = splits.min_by(|one, other| cost(one).total_cmp(&cost(other)))?;
        let (outer, inner) = (Factor::sum(&factors[..split]), Factor::sum(&factors[split..]));
        let width = inner.len().next_multiple_of(LANES);
        let most_waiting = outer.waiting.iter().copied().max().unwrap_or(0);
        if most_waiting >= (MOST_VARIANTS / width) as u64 {
            return None;
        }
        let paces = (0..=most_waiting).map(|outside| {
            let waiting =
                (0..width).map(|column| outside + inner.waiting.get(column).unwrap_or(&0));
            waiting.map(|waiting| root.repair_pace(waiting)).collect()
        });
        let runs = up.chunks(inner.len()).flat_map(|row| row.chunks(LANES));
        let up =
            runs.map(|run| run.iter().rev().fold(0, |bits, &is_up| bits << 1 | u32::from(is_up)));
        Some(Self { up: up.collect(), paces: paces.collect(), outer, inner, width })
    }

    fn is_up(&self, state: usize) -> bool {
        self.up[state / LANES] >> (state % LANES) & 1 == 1
    }

    /// The chance of starting in each up state, and of starting down.
    pub fn start(&self) -> (Vec<f64>, f64) {
        let (mut chances, mut lost) = (vec![0.0; self.up.len() * LANES], 0.0);
        for (row, outer) in self.outer.start.iter().enumerate().filter(|&(_, &chance)| chance > 0.0)
        {
            for (state, inner) in (row * self.width..).zip(&self.inner.start) {
                *if self.is_up(state) { &mut chances[state] } else { &mut lost } += outer * inner;
            }
        }
        (chances, lost)
    }

    pub fn flow(&self, direction: Direction) -> Flow<Sweep<'_>> {
        let backward = Sweep::new(self, Direction::Backward);
        let mut exits = vec![1.0; self.up.len() * LANES];
        let ones = exits.clone();
        backward.apply_all(&ones, &mut exits);
        let mut down = ones;
        for (run, bits) in down.as_chunks_mut::<LANES>().0.iter_mut().zip(&self.up) {
            *run = std::array::from_fn(|lane| f64::from(!bits >> lane & 1));
        }
        let mut leaks = vec![0.0; exits.len()];
        backward.apply_all(&down, &mut leaks);
        let operator =
            if direction == Direction::Backward { backward } else { Sweep::new(self, direction) };
        Flow { operator, exits, leaks }
    }
}

/// What one run of a row gathers from the run that starts at `source`, counted from `LANES`
/// before the row.
struct Diagonal {
    source: usize,
    rates: Lanes,
}

pub struct Sweep<'a> {
    product: &'a Product,
    direction: Direction,
    free: Graph,
    repairs: Graph,
    /// By how many components wait outside the row, and then by run.
    diagonals: Vec<Vec<Vec<Diagonal>>>,
}

impl<'a> Sweep<'a> {
    fn new(product: &'a Product, direction: Direction) -> Self {
        let Product { outer, inner, width, paces, .. } = product;
        let turned = |graph: &Graph| {
            if direction == Direction::Forward { graph.reversed() } else { graph.clone() }
        };
        let diagonals = paces.iter().map(|paces| {
            let slowed =
                inner.repairs.moves().map(|(from, to, rate)| (from, to, rate * paces[from]));
            let mut runs = vec![BTreeMap::<usize, Lanes>::new(); width / LANES];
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
                run.into_iter().map(|(source, rates)| Diagonal { source, rates }).collect()
            };
            runs.into_iter().map(listed).collect()
        });
        Self {
            product,
            direction,
            free: turned(&outer.free),
            repairs: turned(&outer.repairs),
            diagonals: diagonals.collect(),
        }
    }
}

impl Operator for Sweep<'_> {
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
        gather(self, values, first, block);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn gather(sweep: &Sweep, values: &[f64], first: usize, block: &mut [f64]) {
    let Product { outer, width, up, paces, .. } = sweep.product;
    let runs = width / LANES;
    let all = values.as_chunks::<LANES>().0;
    let mut padded = vec![0.0; width + 2 * LANES];
    for (row, out) in (first / width..).zip(block.chunks_mut(*width)) {
        padded[LANES..LANES + width].copy_from_slice(&values[row * width..][..*width]);
        let diagonals = &sweep.diagonals[outer.waiting[row] as usize];
        for (run, out) in out.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let bits = up[row * runs + run];
            let mut sums = [0.0; LANES];
            if bits != 0 {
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
                    let paces = &paces[outer.waiting[left] as usize].as_chunks::<LANES>().0[run];
                    for lane in 0..LANES {
                        sums[lane] += rate * paces[lane] * source[lane];
                    }
                }
                for Diagonal { source, rates } in &diagonals[run] {
                    let source = &padded[*source..][..LANES];
                    for lane in 0..LANES {
                        sums[lane] += rates[lane] * source[lane];
                    }
                }
            }
            for lane in 0..LANES {
                out[lane] = if bits >> lane & 1 == 1 { sums[lane] } else { 0.0 };
            }
        }
    }
}
