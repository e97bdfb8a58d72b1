//! The terms of a sum: independent random weights, some in many copies.
//!
//! An *atom* is one value with its probability. A *term* is the atoms of one kind of member, with the
//! number of its copies. A *member* is one copy.

use super::pmf::Atom;
use crate::kernel::up_down::UpDown;
use smallvec::SmallVec;

/// A member counts towards `at_least` when its weight is above 0.
#[derive(Clone, Default)]
pub struct Terms {
    atoms: SmallVec<[Atom; 24]>,
    /// Where each term's atoms end, and its copies.
    ends: SmallVec<[(usize, u64); 8]>,
}

#[derive(Clone, Copy)]
pub struct Term<'a> {
    /// Ascending, and at least one.
    pub atoms: &'a [Atom],
    pub copies: u64,
}

impl Term<'_> {
    pub fn least(self) -> f64 {
        self.atoms[0].value
    }

    pub fn most(self) -> f64 {
        self.atoms[self.atoms.len() - 1].value
    }

    pub fn one_copy(self) -> Self {
        Self { copies: 1, ..self }
    }

    /// The first of its likeliest values.
    pub fn likeliest(self) -> f64 {
        let likelier = |a: Atom, b: &Atom| if b.probability > a.probability { *b } else { a };
        self.atoms.iter().fold(self.atoms[0], likelier).value
    }

    pub fn highest_probability(self) -> f64 {
        self.atoms.iter().map(|atom| atom.probability).fold(0.0, f64::max)
    }

    pub fn span(self) -> f64 {
        self.most() - self.least()
    }

    /// The mean and variance of one copy.
    pub fn moments(self) -> (f64, f64) {
        let least = self.least();
        let mean =
            least + self.atoms.iter().map(|a| a.probability * (a.value - least)).sum::<f64>();
        (mean, self.atoms.iter().map(|a| a.probability * (a.value - mean).powi(2)).sum())
    }

    /// In how many ways its copies can be shared among its atoms; infinite when that overflows.
    pub fn outcomes(self) -> f64 {
        let (copies, others) = (self.copies as f64, (self.atoms.len() - 1) as f64);
        // With 1,100 of each it has overflowed already.
        let (few, many) = (copies.min(others).min(1100.0), copies.max(others));
        (1..=few as u32).map(|i| (many + f64::from(i)) / f64::from(i)).product()
    }
}

impl Terms {
    pub fn reserve(&mut self, terms: usize) {
        self.ends.reserve(terms);
        if self.ends.spilled() {
            self.atoms.reserve(4 * terms);
        }
    }

    /// The atoms, of which there is at least one, may come in any order and repeat a value.
    pub fn push(&mut self, atoms: impl IntoIterator<Item = Atom>, copies: u64) {
        let start = self.atoms.len();
        self.atoms.extend(atoms);
        let added = &mut self.atoms[start..];
        if !added.is_sorted_by(|a, b| a.value < b.value) {
            added.sort_by(|a, b| a.value.total_cmp(&b.value));
            let mut last = 0;
            for next in 1..added.len() {
                if added[next].value == added[last].value {
                    added[last].probability += added[next].probability;
                } else {
                    last += 1;
                    added[last] = added[next];
                }
            }
            self.atoms.truncate(start + last + 1);
        }
        self.ends.push((self.atoms.len(), copies));
    }

    /// A term that is 1 when up and 0 when down.
    pub fn push_indicator(&mut self, probabilities: UpDown, copies: u64) {
        let both = [
            Atom { value: 0.0, probability: probabilities.down },
            Atom { value: 1.0, probability: probabilities.up },
        ];
        self.push(both.into_iter().filter(|atom| atom.probability > 0.0), copies);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Term<'_> {
        let start = if index == 0 { 0 } else { self.ends[index - 1].0 };
        let (end, copies) = self.ends[index];
        Term { atoms: &self.atoms[start..end], copies }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Term<'_>> + Clone {
        let (atoms, mut start) = (&self.atoms[..], 0);
        self.ends.iter().map(move |&(end, copies)| Term {
            atoms: &atoms[std::mem::replace(&mut start, end)..end],
            copies,
        })
    }

    /// The narrowest first, which keeps partial sums short.
    pub fn by_span(&self) -> Vec<Term<'_>> {
        let mut terms: Vec<_> = self.iter().collect();
        terms.sort_by(|a, b| a.span().total_cmp(&b.span()));
        terms
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    pub fn members(&self) -> u64 {
        self.ends.iter().fold(0, |members, end| members.saturating_add(end.1))
    }

    /// The sum of a figure over all members.
    pub fn total(&self, figure: impl Fn(Term) -> f64) -> f64 {
        self.iter().map(|term| term.copies as f64 * figure(term)).sum()
    }

    /// The mean and variance of the total.
    pub fn moments(&self) -> (f64, f64) {
        self.iter().fold((0.0, 0.0), |(mean, variance), term| {
            let (copies, own) = (term.copies as f64, term.moments());
            (mean + copies * own.0, variance + copies * own.1)
        })
    }

    /// The largest span of one member.
    pub fn widest(&self) -> f64 {
        self.iter().map(Term::span).fold(0.0, f64::max)
    }

    /// Every atom stays in its place, so `change` must not reverse the order of values.
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        let mut terms = self.clone();
        terms.atoms.iter_mut().for_each(|atom| atom.value = change(atom.value));
        terms
    }

    /// Likewise a term at a time: `change` is given each term, and its atoms to change.
    pub fn map_terms(&self, mut change: impl FnMut(Term, &mut [Atom])) -> Self {
        let (mut terms, mut start) = (self.clone(), 0);
        for (term, &(end, _)) in self.iter().zip(&self.ends) {
            change(term, &mut terms.atoms[std::mem::replace(&mut start, end)..end]);
        }
        terms
    }

    /// Each member as 1 where it counts, and 0 where it does not.
    pub fn counted(&self) -> Self {
        self.map(|weight| f64::from(weight > 0.0))
    }

    /// Without repeated or impossible values.
    pub fn tidied(&self) -> Self {
        let mut terms = Self::default();
        for term in self.iter() {
            terms.push(
                term.atoms.iter().copied().filter(|atom| atom.probability > 0.0),
                term.copies,
            );
        }
        terms
    }

    /// Whether going through every joint state is quicker than anything cleverer.
    pub fn is_tiny(&self) -> bool {
        let states = |term: Term| (term.atoms.len() as u64).checked_pow(term.copies.min(99) as u32);
        let all = || self.iter().try_fold(1, |all: u64, term| all.checked_mul(states(term)?));
        self.len() <= 16 && all().is_some_and(|all| all <= 512)
    }

    /// Visits each joint state with its total, how many members count, and its probability.
    pub fn enumerate(&self, visit: &mut impl FnMut(f64, u64, f64)) {
        let (mut total, mut count) = (0.0, 0);
        let mut members = SmallVec::<[&[Atom]; 12]>::new();
        for term in self.iter() {
            if let [only] = term.atoms {
                total += only.value * term.copies as f64;
                count += term.copies * u64::from(only.value > 0.0);
            } else {
                members.extend((0..term.copies).map(|_| term.atoms));
            }
        }
        descend(&members, total, count, 1.0, visit);
    }
}

fn descend(
    members: &[&[Atom]],
    total: f64,
    count: u64,
    probability: f64,
    visit: &mut impl FnMut(f64, u64, f64),
) {
    let Some((first, rest)) = members.split_first() else {
        return visit(total, count, probability);
    };
    for atom in *first {
        let (total, count) = (total + atom.value, count + u64::from(atom.value > 0.0));
        if rest.is_empty() {
            visit(total, count, probability * atom.probability);
        } else {
            descend(rest, total, count, probability * atom.probability, visit);
        }
    }
}

impl<'a> FromIterator<Term<'a>> for Terms {
    fn from_iter<I: IntoIterator<Item = Term<'a>>>(terms: I) -> Self {
        let mut all = Self::default();
        terms.into_iter().for_each(|term| all.push(term.atoms.iter().copied(), term.copies));
        all
    }
}
