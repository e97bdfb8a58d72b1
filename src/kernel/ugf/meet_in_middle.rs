//! Meet in the middle: a tail from two sparse half sums that are never multiplied out.
//!
//! P(A + B ≥ t) = Σ P(A = a)·P(B ≥ t − a) takes one walk along both sorted lists, so it reaches twice
//! as many members on no grid as a sparse convolution does.
//!
//! Reference: E. Horowitz and S. Sahni, "Computing partitions with applications to the knapsack
//! problem", *Journal of the ACM* 21(2), 1974.

use super::bivariate::{BivariateUgf, Polynomial};
use super::budget::WorkMeter;
use super::pmf::Atom;
use super::sparse::{MOST_SPARSE_WORK, Sparse, sparse_sum, sparse_work};
use super::terms::{Term, Terms};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::up_down::{NEITHER, UpDown};

pub struct MeetInMiddle {
    halves: [BivariateUgf<Sparse>; 2],
    at_least: u64,
}

/// Two lists with about equally many outcomes.
fn split(terms: &Terms) -> [Vec<Term<'_>>; 2] {
    let mut sized: Vec<_> = terms.iter().map(|term| (libm::log(term.outcomes()), term)).collect();
    sized.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut halves, mut sizes) = ([Vec::new(), Vec::new()], [0.0; 2]);
    for (size, term) in sized {
        let smaller = usize::from(sizes[1] < sizes[0]);
        halves[smaller].push(term);
        sizes[smaller] += size;
    }
    halves
}

impl MeetInMiddle {
    /// A bound on the work of `new`.
    pub fn work(terms: &Terms) -> f64 {
        if terms.len() > 64 {
            return f64::INFINITY;
        }
        split(terms).into_iter().map(|half| sparse_work(half.into_iter())).sum()
    }

    pub fn new(terms: &Terms, at_least: u64, context: &Context) -> Result<Self> {
        let mut meter = WorkMeter::new(context, MOST_SPARSE_WORK, MOST_SPARSE_WORK);
        let mut sum = |half| sparse_sum(half, terms.members(), at_least, &mut meter);
        let [first, second] = split(terms);
        Ok(Self { halves: [sum(&first)?, sum(&second)?], at_least })
    }

    pub fn tails(&self, threshold: f64) -> UpDown {
        let [first, second] = &self.halves;
        let mut total = UpDown { down: first.short, ..NEITHER };
        for (missing, a) in first.rows() {
            total.down += a.mass() * second.short;
            for (also_missing, b) in second.rows() {
                if missing + also_missing > self.at_least {
                    total.down += a.mass() * b.mass();
                } else {
                    total.down += pairs(a.0.iter().rev(), b.0.iter(), |sum| sum < threshold);
                    total.up += pairs(a.0.iter(), b.0.iter().rev(), |sum| sum >= threshold);
                }
            }
        }
        total
    }

    pub fn footprint(&self) -> usize {
        let rows = self.halves.iter().flat_map(BivariateUgf::rows);
        rows.map(|(_, row)| row.len() * size_of::<Atom>()).sum()
    }
}

/// The probability of the pairs whose sum `holds`. The two lists are ordered so that each
/// `outer` pairs with a longer prefix of `inner` than the one before.
fn pairs<'a>(
    outer: impl Iterator<Item = &'a Atom>,
    inner: impl Iterator<Item = &'a Atom>,
    holds: impl Fn(f64) -> bool,
) -> f64 {
    let (mut inner, mut partners, mut probability) = (inner.peekable(), 0.0, 0.0);
    for atom in outer {
        while let Some(partner) = inner.next_if(|partner| holds(atom.value + partner.value)) {
            partners += partner.probability;
        }
        probability += atom.probability * partners;
    }
    probability
}
