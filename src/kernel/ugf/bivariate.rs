//! Direct convolution: the bivariate UGF of a partial sum, a member at a time.
//!
//! U(y, z) = Σ P(count = n, total = s)·yⁿ·zˢ is held as a polynomial in z, a *row*, for each count n
//! of members whose weight is above 0. Adding a member multiplies it by p₀ + y·Σ pⱼ·z^wⱼ. Counts from
//! `at_least` up share one row, and rows that can no longer reach it are dropped, so without
//! `at_least` there is a single row. Only products of probabilities are added.

use super::budget::{WorkMeter, too_large};
use super::dense::Dense;
use super::pmf::{Atom, Pmf};
use super::terms::Term;
use crate::kernel::error::Result;
use smallvec::SmallVec;
use std::ops::RangeInclusive;

/// Probabilities below this have next to no digits left, and are dropped from every sum.
pub const UNDERFLOW: f64 = 1e-320;

/// A row, shifted by an atom's value and scaled by its probability.
pub type Shifted<'a, L> = (&'a L, Atom);

/// Totals with their probabilities: a polynomial, dense or sparse.
pub trait Polynomial: Clone + Default {
    /// The work of handling one total once.
    const WORK: f64;
    /// How many totals all the rows may hold.
    const MOST: usize;

    /// The atoms are ascending.
    fn of(atoms: &[Atom]) -> Self;

    fn len(&self) -> usize;

    fn atoms(&self) -> impl Iterator<Item = Atom>;

    /// How many totals `set_to_sum` would need room for.
    fn room_for(summands: &[Shifted<Self>]) -> usize;

    /// No summand is empty.
    fn set_to_sum(&mut self, summands: &[Shifted<Self>], meter: &mut WorkMeter) -> Result<()>;

    /// Adds one member to a row that is not empty, if that is quicker than `set_to_sum`.
    fn add_in_place(&mut self, _atoms: &[Atom], _: &mut WorkMeter) -> Result<bool> {
        Ok(false)
    }

    /// Drops totals whose probability is below `cut`, and gives the probability dropped.
    fn trim(&mut self, cut: f64) -> f64;

    /// Moves totals above 0 to 0, drops those below `low`, and gives the probability dropped.
    fn clamp(&mut self, low: f64) -> f64;

    /// The sum of all the term's copies and the probability lost, if adding that at once is
    /// quicker.
    fn power(&self, _term: Term, _cut: f64, _: &mut WorkMeter) -> Result<Option<(Vec<Atom>, f64)>> {
        Ok(None)
    }

    fn mass(&self) -> f64 {
        self.atoms().map(|atom| atom.probability).sum()
    }
}

#[derive(Clone)]
pub struct BivariateUgf<L> {
    /// For counts from `first` up. The row for `at_least` holds all higher counts too.
    rows: Vec<L>,
    spare: Vec<L>,
    first: u64,
    at_least: u64,
    to_come: u64,
    cut: f64,
    /// The probability of outcomes that are down whatever the members to come do.
    pub short: f64,
    /// At least the probability that trimming has dropped.
    pub lost: f64,
}

impl<L: Polynomial> BivariateUgf<L> {
    /// The sum of none of `members`.
    pub fn new(members: u64, at_least: u64, cut: f64) -> Self {
        Self::starting(&[Atom { value: 0.0, probability: 1.0 }], members, at_least, cut)
    }

    pub fn starting(start: &[Atom], members: u64, at_least: u64, cut: f64) -> Self {
        let (rows, spare, to_come) = (vec![L::of(start)], Vec::new(), members);
        let mut sum = Self { rows, spare, first: 0, at_least, to_come, cut, short: 0.0, lost: 0.0 };
        sum.prune();
        sum
    }

    /// Each row, with how many more members must count.
    pub fn rows(&self) -> impl Iterator<Item = (u64, &L)> {
        (self.first..).map(|count| self.at_least.saturating_sub(count)).zip(&self.rows)
    }

    pub fn with(mut self, terms: &[Term], meter: &mut WorkMeter) -> Result<Self> {
        terms.iter().try_for_each(|term| self.add(*term, meter))?;
        self.spare = Vec::new();
        Ok(self)
    }

    pub fn add(&mut self, term: Term, meter: &mut WorkMeter) -> Result<()> {
        if let ([row], 0, 2..) = (&self.rows[..], self.at_least, term.copies) {
            if let [only] = term.atoms {
                let all = Atom { value: only.value * term.copies as f64, probability: 1.0 };
                return self.add_one(&[all], meter);
            }
            if let Some((atoms, lost)) = row.power(term, self.cut, meter)? {
                self.lost += lost;
                return self.add_one(&atoms, meter);
            }
        }
        for _ in 0..term.copies {
            if self.rows.is_empty() {
                break;
            }
            self.add_one(term.atoms, meter)?;
        }
        Ok(())
    }

    fn add_one(&mut self, atoms: &[Atom], meter: &mut WorkMeter) -> Result<()> {
        if let ([row], [_, ..]) = (&mut self.rows[..], atoms)
            && self.first == self.at_least
            && row.add_in_place(atoms, meter)?
        {
            self.lost += row.trim(self.cut);
        } else {
            self.add_to_rows(atoms, meter)?;
        }
        self.to_come = self.to_come.saturating_sub(1);
        self.prune();
        Ok(())
    }

    fn add_to_rows(&mut self, atoms: &[Atom], meter: &mut WorkMeter) -> Result<()> {
        let (idle, counting) = atoms.split_at(atoms.partition_point(|atom| atom.value <= 0.0));
        let top = (self.at_least - self.first).min(self.rows.len() as u64) as usize;
        self.spare.resize_with(top + 1, L::default);
        let mut room = 0;
        for (index, row) in self.spare.iter_mut().enumerate() {
            let staying = if self.first + index as u64 == self.at_least { atoms } else { idle };
            let below = index.checked_sub(1).and_then(|below| self.rows.get(below));
            let mut summands = SmallVec::<[Shifted<L>; 8]>::new();
            for (source, atoms) in [(self.rows.get(index), staying), (below, counting)] {
                if let Some(source) = source.filter(|source| source.len() > 0) {
                    summands
                        .extend(atoms.iter().filter(|a| a.probability > 0.0).map(|a| (source, *a)));
                }
            }
            room = L::room_for(&summands).saturating_add(room);
            if room > L::MOST {
                return Err(too_large());
            }
            row.set_to_sum(&summands, meter)?;
            self.lost += row.trim(self.cut);
        }
        std::mem::swap(&mut self.rows, &mut self.spare);
        Ok(())
    }

    /// Drops the rows that are empty or can no longer reach `at_least`.
    fn prune(&mut self) {
        let hopeless = |(missing, row): &(u64, &L)| *missing > self.to_come || row.len() == 0;
        let dropped = self.rows().take_while(hopeless).count();
        self.short += self.rows.drain(..dropped).map(|row| row.mass()).sum::<f64>();
        self.first = self.at_least.min(self.first + dropped as u64);
        while self.rows.pop_if(|row| row.len() == 0).is_some() {}
    }

    /// For rows of total minus demand, when the members to come add at most `most_to_come`.
    pub fn clamp(&mut self, most_to_come: f64) {
        self.short += self.rows.iter_mut().map(|row| row.clamp(-most_to_come)).sum::<f64>();
        self.prune();
    }

    /// Every total of every row.
    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.rows.iter().flat_map(L::atoms)
    }

    /// What rounding has made of the probability of all outcomes, which should be 1.
    pub fn mass(&self) -> f64 {
        self.rows.iter().map(L::mass).sum::<f64>() + self.short
    }

    /// The row of a sum that counts no members.
    pub fn into_row(mut self) -> Option<L> {
        self.rows.pop()
    }

    /// The distribution once every member is added, with totals multiplied by `step`.
    pub fn into_pmf(self, step: f64) -> Pmf {
        // A rounded probability biases every copy alike, which only many copies bring to light.
        let mass = Some(self.mass()).filter(|mass| (mass - 1.0).abs() > 1e-13).unwrap_or(1.0);
        let scaled =
            |atom: Atom| Atom { value: atom.value * step, probability: atom.probability / mass };
        Pmf::new(self.atoms().map(scaled).collect(), self.short / mass)
    }
}

impl BivariateUgf<Dense> {
    /// Drops all other totals, with no account of their probability. `totals` is told how many more
    /// members must count in a row.
    pub fn keep_totals(&mut self, totals: impl Fn(u64) -> RangeInclusive<i64>) {
        for (count, row) in (self.first..).zip(&mut self.rows) {
            row.keep(totals(self.at_least.saturating_sub(count)));
        }
        self.prune();
    }
}
