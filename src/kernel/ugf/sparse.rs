//! A polynomial as a sorted list, for weights on no grid or with wide gaps.

use super::bivariate::{Polynomial, Shifted};
use super::budget::Effort;
use super::pmf::{Atom, merge_like};
use super::terms::Term;
use crate::kernel::error::Result;

/// Sparse sums are tried in hope that totals will coincide, so they give up early.
pub const MOST_SPARSE_WORK: f64 = 4e7 * Sparse::WORK;

#[derive(Clone, Default)]
pub struct Sparse(pub Vec<Atom>);

/// A bound on the work of adding the parts, which holds even if no two totals coincide.
pub fn sparse_work<'a>(terms: impl Iterator<Item = Term<'a>>) -> f64 {
    let (mut totals, mut work) = (1.0, 0.0);
    for term in terms {
        let outcomes = term.outcomes();
        work += totals * outcomes * term.copies as f64 * Sparse::WORK;
        totals *= outcomes;
        if work > 1e30 {
            return f64::INFINITY;
        }
    }
    work
}

impl Polynomial for Sparse {
    const WORK: f64 = 120.0;
    const MOST: usize = 1 << 22;

    fn of(atoms: &[Atom]) -> Self {
        Self(atoms.to_vec())
    }

    fn len(&self) -> usize {
        self.0.len()
    }

    fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.0.iter().copied()
    }

    fn room_for(summands: &[Shifted<Self>]) -> usize {
        summands.iter().map(|(line, _)| line.len()).sum()
    }

    fn set_to_sum(&mut self, summands: &[Shifted<Self>], effort: &mut Effort) -> Result<()> {
        let room = Self::room_for(summands);
        effort.spend((room + 4) as f64 * Self::WORK)?;
        self.0.clear();
        self.0.reserve(room);
        for (line, by) in summands {
            let moved = |a: Atom| Atom {
                value: a.value + by.value,
                probability: a.probability * by.probability,
            };
            self.0.extend(line.atoms().map(moved));
        }
        merge_like(&mut self.0);
        Ok(())
    }

    fn trim(&mut self, cut: f64) -> f64 {
        self.0.extract_if(.., |atom| atom.probability < cut).map(|atom| atom.probability).sum()
    }

    fn clamp(&mut self, low: f64) -> f64 {
        let met = self.0.partition_point(|atom| atom.value < 0.0);
        let probability = self.0.drain(met..).map(|atom| atom.probability).sum();
        self.0.extend((probability > 0.0).then_some(Atom { value: 0.0, probability }));
        let missed = self.0.partition_point(|atom| atom.value < low);
        self.0.drain(..missed).map(|atom| atom.probability).sum()
    }
}
