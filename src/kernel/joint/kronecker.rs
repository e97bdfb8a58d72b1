//! The generator of a joint chain as a Kronecker sum, Q = Q₁ ⊕ Q₂ ⊕ …, restricted to the up states.
//!
//! Only the factors Qᵢ are stored, so a chain takes no more memory than a few vectors. The states form
//! rows. The *inner* factors move within a row, the same way in every row, and the *outer* ones move
//! one row onto another. Shared crews multiply each repair rate by a function of the state, as in a
//! stochastic automata network with functional rates.
//!
//! B. Plateau, "On the stochastic structure of parallelism and synchronization models for distributed
//! algorithms", ACM SIGMETRICS, 1985.

use super::factor::{Factor, Splitter};
use super::lumped::{Assembly, Combination, Part};
use super::matrix_vector::{Direction, MatrixVector};
use super::size::{MOST_PRODUCT_STATES, estimate, magnitude, magnitudes};
use super::state_space::Scope;
use crate::kernel::context::Context;
use crate::kernel::error::{Result, room_for};
use crate::kernel::markov::{Operator, SubGenerator};

/// How many neighbouring states are summed at once. Rows are padded to a multiple of it.
pub const LANES: usize = 32;
/// A smaller chain is stored, so that it can be squared or eliminated.
pub(super) const LEAST_STATES: f64 = 4200.0;
const MOST_ROW: usize = 8192;
/// The most states of one factor, as a logarithm to base 10.
pub(super) const MOST_FACTOR_MAGNITUDE: f64 = 5.5;
/// The inner rates are kept for each number of components that wait outside the row. This limits
/// those variants times the length of a row.
const MOST_VARIANTS: usize = 1 << 17;

pub type Lanes = [f64; LANES];

pub struct KroneckerSum {
    pub(super) outer: Factor,
    pub(super) inner: Factor,
    /// The length of a row with its padding.
    pub(super) width: usize,
    /// For each run of `LANES` states, a bit for each that is up.
    pub(super) up: Vec<u32>,
    /// By how many components wait outside the row.
    pub(super) along: Vec<Along>,
    /// For each row, the rates of the free moves and of the repairs that leave it.
    outer_exits: Vec<[f64; 2]>,
}

/// The rates along a row, for one number of components that wait for a crew outside it.
pub struct Along {
    /// The share of their rates that the crews leave to repairs.
    pub paces: Vec<Lanes>,
    /// The rate of the moves within the row.
    exits: Vec<Lanes>,
}

impl Along {
    fn new(inner: &Factor, waiting_outside: u64, root: &Assembly) -> Self {
        let mut paces = vec![[0.0; LANES]; inner.len().div_ceil(LANES)];
        let mut exits = paces.clone();
        for (column, waiting) in inner.waiting.iter().enumerate() {
            let pace = root.repair_pace(waiting_outside + waiting);
            paces.as_flattened_mut()[column] = pace;
            exits.as_flattened_mut()[column] =
                inner.free.exit(column) + pace * inner.repairs.exit(column);
        }
        Self { paces, exits }
    }
}

impl KroneckerSum {
    /// `None` where storing the chain is better, or the only way.
    pub fn new(parts: &[Part], root: &Assembly, context: &Context) -> Result<Option<Self>> {
        let magnitudes = &magnitudes(parts);
        let states = libm::exp10(magnitude(root, magnitudes));
        let splitter = Splitter { parts, magnitudes, has_crews: root.crews.is_some(), context };
        let worth = (states / 32.0).max(LEAST_STATES);
        if !(LEAST_STATES..=MOST_PRODUCT_STATES as f64).contains(&states)
            || root.rule == Combination::Choice
            || splitter.largest(root) > MOST_FACTOR_MAGNITUDE
            || estimate(parts, root, Scope::Up, worth, context)? <= worth
        {
            return Ok(None);
        }
        // Any use of it keeps three vectors or more.
        room_for(3 * states as usize * size_of::<f64>())?;
        let (factors, up) = splitter.split(root)?;
        Ok(Self::from_factors(&factors, &up, root))
    }

    pub(super) fn from_factors(factors: &[Factor], up: &[bool], root: &Assembly) -> Option<Self> {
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
        let along = (0..=most_waiting).map(|outside| Along::new(&inner, outside, root)).collect();
        let outer_exits =
            (0..outer.len()).map(|row| [outer.free.exit(row), outer.repairs.exit(row)]).collect();
        let runs = up.chunks(inner.len()).flat_map(|row| row.chunks(LANES));
        let up =
            runs.map(|run| run.iter().rev().fold(0, |bits, &is_up| bits << 1 | u32::from(is_up)));
        Some(Self { up: up.collect(), along, outer_exits, outer, inner, width })
    }

    /// Each state's entry of a vector, without the padding.
    pub(super) fn unpadded(&self, values: &[f64]) -> Vec<f64> {
        values.chunks(self.width).flat_map(|row| &row[..self.inner.len()]).copied().collect()
    }

    /// The opposite of `unpadded`.
    pub(super) fn padded(&self, values: &[f64]) -> Vec<f64> {
        let mut padded = vec![0.0; self.up.len() * LANES];
        for (row, own) in padded.chunks_mut(self.width).zip(values.chunks(self.inner.len())) {
            row[..own.len()].copy_from_slice(own);
        }
        padded
    }

    fn is_up(&self, state: usize) -> bool {
        self.up[state / LANES] >> (state % LANES) & 1 == 1
    }

    /// The probability of starting in each up state, and of starting down.
    pub fn start(&self) -> (Vec<f64>, f64) {
        let (mut probabilities, mut lost) = (vec![0.0; self.up.len() * LANES], 0.0);
        for (row, outer) in
            self.outer.start.iter().enumerate().filter(|&(_, &probability)| probability > 0.0)
        {
            for (state, inner) in (row * self.width..).zip(&self.inner.start) {
                *if self.is_up(state) { &mut probabilities[state] } else { &mut lost } +=
                    outer * inner;
            }
        }
        (probabilities, lost)
    }

    /// The total rate out of each state of a run, as if all were up.
    #[inline(always)]
    pub(super) fn exits(&self, row: usize, run: usize) -> Lanes {
        let Along { paces, exits } = self.along(row);
        let [free, repairs] = self.outer_exits[row];
        let mut all = exits[run];
        all.iter_mut().zip(&paces[run]).for_each(|(exit, pace)| *exit += free + repairs * pace);
        all
    }

    #[inline(always)]
    pub(super) fn along(&self, row: usize) -> &Along {
        &self.along[self.outer.waiting[row] as usize]
    }

    #[inline(always)]
    pub(super) fn runs(&self) -> usize {
        self.width / LANES
    }

    /// The exits of each run in turn, with 0 for a state that is down.
    pub(super) fn up_exits(&self) -> impl Iterator<Item = Lanes> {
        let places =
            (0..self.outer.len()).flat_map(|row| (0..self.runs()).map(move |run| (row, run)));
        places.zip(&self.up).map(|((row, run), &bits)| masked(&self.exits(row, run), bits))
    }

    /// The total rate out of each state, with 0 for one that is down.
    pub fn exit_rates(&self) -> Vec<f64> {
        let mut exits = Vec::with_capacity(self.up.len());
        self.up_exits().for_each(|run| exits.push(run));
        exits.into_flattened()
    }

    /// The sub-generator of the up states, which leak into those that are down.
    pub fn sub_generator(&self) -> SubGenerator<MatrixVector<'_>> {
        let down: Vec<_> = self.up.iter().map(|bits| masked(&[1.0; LANES], !bits)).collect();
        let mut leaks = vec![0.0; down.len() * LANES];
        MatrixVector::new(self, Direction::Backward).apply_all(down.as_flattened(), &mut leaks);
        drop(down);
        SubGenerator {
            operator: MatrixVector::new(self, Direction::Forward),
            exits: self.exit_rates(),
            leaks,
        }
    }
}

/// The lanes whose bit is set, and 0 for the others.
#[inline(always)]
pub fn masked(lanes: &Lanes, bits: u32) -> Lanes {
    // A table, since testing the bits one by one does not vectorise.
    static MASKS: [[u64; 4]; 16] = {
        let (mut masks, mut place) = ([[0; 4]; 16], 0);
        while place < 64 {
            let (pattern, lane) = (place / 4, place % 4);
            masks[pattern][lane] = ((pattern >> lane & 1) as u64).wrapping_neg();
            place += 1;
        }
        masks
    };
    let mut kept = *lanes;
    for (index, four) in kept.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let mask = &MASKS[(bits >> (4 * index) & 15) as usize];
        for lane in 0..4 {
            four[lane] = f64::from_bits(four[lane].to_bits() & mask[lane]);
        }
    }
    kept
}
