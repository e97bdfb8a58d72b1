//! Grassmann–Taksar–Heyman (GTH) elimination: Gaussian elimination on a chain, without subtraction.
//!
//! Removing state k adds q(i,k)·q(k,j)/s to each rate q(i,j), where the pivot s is the sum of the
//! rates from k to the states that remain and to the sink. So every result keeps its digits, however
//! far apart the rates lie. States are removed from the last to the first, and only the band that can
//! fill is stored.
//!
//! W. K. Grassmann, M. I. Taksar and D. P. Heyman, "Regenerative analysis and steady state
//! distributions for Markov chains", Operations Research 33, 1985.

use super::scale_to_one;
use super::sparse_rates::{SINK, SparseRates};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use multiversion::multiversion;
use smallvec::{SmallVec, smallvec};

/// From this width on, a row is worth vector instructions, and a pivot worth a poll.
const WIDE: usize = 24;

#[derive(Clone, Copy)]
struct BandRow {
    /// The first and last state that this one can be linked to.
    first: usize,
    last: usize,
    offset: usize,
    leak: f64,
    pivot: f64,
}

impl BandRow {
    fn place(&self, state: usize) -> usize {
        self.offset + state - self.first
    }
}

/// The shape of a chain's matrix and, after `eliminate`, its factors.
pub struct Band {
    rows: SmallVec<[BandRow; 4]>,
    entries: SmallVec<[f64; 16]>,
}

impl Band {
    /// Takes no memory for the entries yet.
    pub fn new(graph: &SparseRates) -> Self {
        let blank = |state| BandRow { first: state, last: state, offset: 0, leak: 0.0, pivot: 0.0 };
        let mut rows: SmallVec<[BandRow; 4]> = (0..graph.states()).map(blank).collect();
        graph.moves().filter(|&(_, to, _)| to != SINK).for_each(|(from, to, _)| {
            let (low, high) = (from.min(to as usize), from.max(to as usize));
            rows[high].first = rows[high].first.min(low);
            rows[low].last = rows[low].last.max(high);
        });
        for state in (1..rows.len()).rev() {
            rows[state - 1].first = rows[state - 1].first.min(rows[state].first);
        }
        for state in 1..rows.len() {
            let above = rows[state - 1];
            rows[state].last = rows[state].last.max(above.last);
            rows[state].offset = above.place(above.last) + 1;
        }
        Self { rows, entries: SmallVec::new() }
    }

    /// How many numbers the factors take.
    pub fn size(&self) -> usize {
        self.rows.last().map_or(0, |row| row.place(row.last) + 1)
    }

    /// The cost of `eliminate`, in the units of `Operator::work`.
    pub fn work(&self) -> f64 {
        let widths = self.rows.iter().enumerate().map(|(state, row)| (state - row.first) as f64);
        widths.map(|width| 10.0 + width * (5.0 + width / 4.0)).sum()
    }

    /// Factors `graph`, with `leak` added to every state's rate into the sink.
    pub fn eliminate(&mut self, graph: &SparseRates, leak: f64, context: &Context) -> Result<()> {
        self.entries = smallvec![0.0; self.size()];
        let (rows, entries) = (&mut self.rows[..], &mut self.entries[..]);
        for (state, row) in rows.iter_mut().enumerate() {
            row.leak = leak;
            for (to, rate) in graph.moves_from(state) {
                *if to == SINK { &mut row.leak } else { &mut entries[row.place(to as usize)] } +=
                    rate;
            }
        }
        for state in (0..rows.len()).rev() {
            let row = rows[state];
            let (above, own) = entries.split_at_mut(row.offset);
            let onward = &mut own[..state - row.first];
            if onward.len() >= WIDE && state % 64 == 0 {
                context.proceed()?;
                context.watch.report("solving a chain", 1.0 - state as f64 / rows.len() as f64);
            }
            let pivot = row.leak + onward.iter().sum::<f64>();
            rows[state].pivot = pivot;
            if pivot == 0.0 {
                continue;
            }
            onward.iter_mut().for_each(|rate| *rate /= pivot);
            for source in &mut rows[row.first..state] {
                let rate = above[source.place(state)];
                if rate > 0.0 {
                    source.leak += rate * (row.leak / pivot);
                    add_scaled(&mut above[source.place(row.first)..], rate, onward);
                }
            }
        }
        Ok(())
    }

    /// Turns the mass put into each state into the time that it spends in each before the sink.
    pub fn sojourns(&self, values: &mut [f64]) {
        for (state, row) in self.rows.iter().enumerate().rev() {
            let mass = values[state];
            add_scaled(&mut values[row.first..], mass, &self.entries[row.offset..row.place(state)]);
        }
        for (state, row) in self.rows.iter().enumerate() {
            let inflow = values[state] + self.inflow(state, values);
            values[state] = if inflow == 0.0 { 0.0 } else { inflow / row.pivot };
        }
    }

    /// The long-run probabilities of a chain with no sink, unless some state cannot reach the
    /// first.
    pub fn stationary(&self) -> Option<Vec<f64>> {
        let mut probabilities = vec![1.0; self.rows.len()];
        let mut negligible = 0;
        for (state, row) in self.rows.iter().enumerate().skip(1) {
            if row.pivot == 0.0 {
                return None;
            }
            let inflow = self.inflow(state, &probabilities);
            probabilities[state] = inflow / row.pivot;
            // The first state may be less likely than the likeliest by more than any number.
            if probabilities[state] > 1e20 {
                let shrink = row.pivot / inflow;
                probabilities[negligible..state]
                    .iter_mut()
                    .for_each(|probability| *probability *= shrink);
                probabilities[state] = 1.0;
                negligible +=
                    probabilities[negligible..].iter().take_while(|&&old| old == 0.0).count();
            }
        }
        scale_to_one(&mut probabilities);
        Some(probabilities)
    }

    fn inflow(&self, state: usize, values: &[f64]) -> f64 {
        let sources = self.rows[state].first..state;
        let rates = self.rows[sources.clone()].iter().map(|row| self.entries[row.place(state)]);
        let flows = rates.zip(&values[sources]).filter(|&(rate, _)| rate > 0.0);
        flows.fold(0.0, |sum, (rate, value)| sum + rate * value)
    }
}

#[inline]
fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    if values.len() >= WIDE {
        return add_scaled_wide(sums, factor, values);
    }
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_scaled_wide(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
