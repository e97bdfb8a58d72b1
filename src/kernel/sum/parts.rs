//! The terms of a sum: independent random weights, some in many copies.

use super::law::Atom;
use crate::kernel::model::UpDown;
use smallvec::SmallVec;

/// A member counts towards `at_least` when its weight is above 0.
#[derive(Clone, Default)]
pub struct Parts {
    atoms: SmallVec<[Atom; 24]>,
    /// Where each part's atoms end, and its copies.
    ends: SmallVec<[(usize, u64); 8]>,
}

#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// Ascending, and at least one.
    pub atoms: &'a [Atom],
    pub copies: u64,
}

impl Part<'_> {
    pub fn least(self) -> f64 {
        self.atoms[0].value
    }

    pub fn most(self) -> f64 {
        self.atoms[self.atoms.len() - 1].value
    }

    pub fn span(self) -> f64 {
        self.most() - self.least()
    }

    /// The mean and variance of one copy.
    pub fn moments(self) -> (f64, f64) {
        let least = self.least();
        let mean = least + self.atoms.iter().map(|a| a.chance * (a.value - least)).sum::<f64>();
        (mean, self.atoms.iter().map(|a| a.chance * (a.value - mean).powi(2)).sum())
    }

    /// In how many ways its copies can be shared among its atoms; infinite when that overflows.
    pub fn outcomes(self) -> f64 {
        let (copies, others) = (self.copies as f64, (self.atoms.len() - 1) as f64);
        let (few, many) = (copies.min(others).min(1100.0), copies.max(others));
        (1..=few as u32).map(|i| (many + f64::from(i)) / f64::from(i)).product()
    }
}

impl Parts {
    pub fn reserve(&mut self, parts: usize) {
        self.ends.reserve(parts);
        if self.ends.spilled() {
            self.atoms.reserve(4 * parts);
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
                    added[last].chance += added[next].chance;
                } else {
                    last += 1;
                    added[last] = added[next];
                }
            }
            self.atoms.truncate(start + last + 1);
        }
        self.ends.push((self.atoms.len(), copies));
    }

    /// A part that is 1 when up and 0 when down.
    pub fn push_indicator(&mut self, chances: UpDown, copies: u64) {
        let both =
            [Atom { value: 0.0, chance: chances.down }, Atom { value: 1.0, chance: chances.up }];
        self.push(both.into_iter().filter(|atom| atom.chance > 0.0), copies);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Part<'_> {
        let start = if index == 0 { 0 } else { self.ends[index - 1].0 };
        let (end, copies) = self.ends[index];
        Part { atoms: &self.atoms[start..end], copies }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Part<'_>> + Clone {
        let (atoms, mut start) = (&self.atoms[..], 0);
        self.ends.iter().map(move |&(end, copies)| Part {
            atoms: &atoms[std::mem::replace(&mut start, end)..end],
            copies,
        })
    }

    /// The narrowest first, which keeps partial sums short.
    pub fn by_span(&self) -> Vec<Part<'_>> {
        let mut parts: Vec<_> = self.iter().collect();
        parts.sort_by(|a, b| a.span().total_cmp(&b.span()));
        parts
    }

    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    pub fn members(&self) -> u64 {
        self.ends.iter().fold(0, |members, end| members.saturating_add(end.1))
    }

    /// The sum of a figure over all members.
    pub fn total(&self, figure: impl Fn(Part) -> f64) -> f64 {
        self.iter().map(|part| part.copies as f64 * figure(part)).sum()
    }

    pub fn widest(&self) -> f64 {
        self.iter().map(Part::span).fold(0.0, f64::max)
    }

    /// Every atom stays in its place, so `change` must not reverse the order of values.
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        let mut parts = self.clone();
        parts.atoms.iter_mut().for_each(|atom| atom.value = change(atom.value));
        parts
    }

    /// Each member as 1 where it counts, and 0 where it does not.
    pub fn counted(&self) -> Self {
        self.map(|weight| f64::from(weight > 0.0))
    }

    /// Without repeated or impossible values.
    pub fn tidied(&self) -> Self {
        let mut parts = Self::default();
        for part in self.iter() {
            parts.push(part.atoms.iter().copied().filter(|atom| atom.chance > 0.0), part.copies);
        }
        parts
    }

    /// Whether going through every joint state is quicker than anything cleverer.
    pub fn is_tiny(&self) -> bool {
        let states = |part: Part| (part.atoms.len() as u64).checked_pow(part.copies.min(99) as u32);
        let all = || self.iter().try_fold(1, |all: u64, part| all.checked_mul(states(part)?));
        self.len() <= 16 && all().is_some_and(|all| all <= 512)
    }

    /// Visits each joint state with its total, how many members count, and its chance.
    pub fn enumerate(&self, visit: &mut impl FnMut(f64, u64, f64)) {
        let (mut total, mut count) = (0.0, 0);
        let mut members = SmallVec::<[&[Atom]; 12]>::new();
        for part in self.iter() {
            if let [only] = part.atoms {
                total += only.value * part.copies as f64;
                count += part.copies * u64::from(only.value > 0.0);
            } else {
                members.extend((0..part.copies).map(|_| part.atoms));
            }
        }
        descend(&members, total, count, 1.0, visit);
    }
}

fn descend(
    members: &[&[Atom]],
    total: f64,
    count: u64,
    chance: f64,
    visit: &mut impl FnMut(f64, u64, f64),
) {
    let Some((first, rest)) = members.split_first() else { return visit(total, count, chance) };
    for atom in *first {
        let (total, count) = (total + atom.value, count + u64::from(atom.value > 0.0));
        if rest.is_empty() {
            visit(total, count, chance * atom.chance);
        } else {
            descend(rest, total, count, chance * atom.chance, visit);
        }
    }
}

impl<'a> FromIterator<Part<'a>> for Parts {
    fn from_iter<I: IntoIterator<Item = Part<'a>>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.into_iter().for_each(|part| all.push(part.atoms.iter().copied(), part.copies));
        all
    }
}
