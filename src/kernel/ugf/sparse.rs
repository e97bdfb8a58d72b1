//! Sparse polynomials: sorted lists of totals, for weights on no grid or with wide gaps.
//!
//! This is the textbook UGF, with like terms collected after each member. Its length can grow
//! exponentially, and whether totals will coincide is not known in advance. So a long sum is preceded
//! by a birthday test: among s random totals drawn from L possible ones, at least s²/(2L) pairs are
//! expected to be equal, and far fewer show that L is too large to hold.

use super::bivariate::{BivariateUgf, Polynomial, Shifted, UNDERFLOW};
use super::budget::{WorkMeter, too_large};
use super::pmf::{Atom, merge_like};
use super::terms::Term;
use crate::kernel::error::{Result, room_for};
use crate::kernel::tie::TIE;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Sparse sums are tried in hope that totals will coincide, so they give up early.
const MOST_TOTALS_HANDLED: f64 = 4e7;
pub const MOST_SPARSE_WORK: f64 = MOST_TOTALS_HANDLED * Sparse::WORK;

/// From this much work, a sum is worth a birthday test, which takes a few milliseconds.
const TESTED_WORK: f64 = MOST_SPARSE_WORK / 8.0;
/// How many members the test draws from.
const TESTED_MEMBERS: usize = 48;

#[derive(Clone, Default)]
pub struct Sparse(pub Vec<Atom>);

/// A bound on the work of adding the terms, which holds even if no two totals coincide.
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

/// The sum of `terms`, in this order, as some of `members` of which `at_least` must count.
pub fn sparse_sum(
    terms: &[Term],
    members: u64,
    at_least: u64,
    meter: &mut WorkMeter,
) -> Result<BivariateUgf<Sparse>> {
    let may_idle = members.saturating_sub(at_least);
    if sparse_work(terms.iter().copied()) > TESTED_WORK && has_too_many_totals(terms, may_idle) {
        return Err(too_large());
    }
    let mut sum = BivariateUgf::<Sparse>::new(members, at_least, UNDERFLOW);
    let mut atoms_to_come: f64 = terms.iter().map(random_atoms).sum();
    for term in terms {
        // Each total lives on with every member to come at its likeliest, unless it underflows.
        let lasting = |row: &Sparse| row.atoms().filter(|atom| atom.probability > 1e-100).count();
        let is_doomed = |totals: usize| totals as f64 * atoms_to_come > 2.0 * MOST_TOTALS_HANDLED;
        if sum.rows().any(|(_, row)| is_doomed(row.len()) && is_doomed(lasting(row))) {
            return Err(too_large());
        }
        sum.add(*term, meter)?;
        atoms_to_come -= random_atoms(term);
    }
    sum.with(&[], meter)
}

/// How many atoms all its copies have, unless it is certain.
fn random_atoms(term: &Term) -> f64 {
    if term.atoms.len() > 1 { term.copies as f64 * term.atoms.len() as f64 } else { 0.0 }
}

/// Whether the first members alone have more totals than fit, or than can be carried through the
/// others. A sum that would have finished is refused with a probability below 1e-9, and the caller
/// then gives bounds and says so.
fn has_too_many_totals(terms: &[Term], mut may_idle: u64) -> bool {
    let random_terms = terms.iter().filter(|term| term.atoms.len() > 1);
    let each = random_terms.flat_map(|term| (0..term.copies).map(|_| term.atoms));
    let (mut drawn, mut log_least) = (Vec::new(), 0.0);
    for atoms in each.take(TESTED_MEMBERS) {
        // Totals that underflow, or in which too few count, would be dropped from the sum.
        log_least += libm::log(atoms.iter().map(|atom| atom.probability).fold(1.0, f64::min));
        if log_least < -400.0 {
            break;
        }
        let can_idle = atoms[0].value <= 0.0;
        drawn.push(if can_idle && may_idle == 0 { &atoms[1..] } else { atoms });
        may_idle = may_idle.saturating_sub(can_idle.into());
    }
    let all_atoms: f64 = terms.iter().map(random_atoms).sum();
    let atoms_to_come = all_atoms - drawn.iter().map(|atoms| atoms.len() as f64 + 1.0).sum::<f64>();
    let most = (MOST_TOTALS_HANDLED / atoms_to_come.max(1.0)).min(Sparse::MOST as f64);
    // With at most `most` totals, 128 equal pairs or more are expected.
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut total = || drawn.iter().map(|own| own[random.random_range(0..own.len())].value).sum();
    let mut totals: Vec<f64> = (0..(16.0 * most.sqrt()) as usize + 500).map(|_| total()).collect();
    totals.sort_unstable_by(f64::total_cmp);
    totals.windows(2).filter(|pair| pair[1] - pair[0] <= TIE / 8.0 * pair[1]).count() < 60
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
        summands.iter().map(|(row, _)| row.len()).sum()
    }

    fn set_to_sum(&mut self, summands: &[Shifted<Self>], meter: &mut WorkMeter) -> Result<()> {
        let room = Self::room_for(summands);
        meter.spend((room + 4) as f64 * Self::WORK)?;
        self.0.clear();
        if room > self.0.capacity() {
            // The atoms, and as much again to sort them in.
            room_for(2 * room * size_of::<Atom>())?;
        }
        self.0.reserve(room);
        for (row, by) in summands {
            let moved = |a: Atom| Atom {
                value: a.value + by.value,
                probability: a.probability * by.probability,
            };
            self.0.extend(row.atoms().map(moved));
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
