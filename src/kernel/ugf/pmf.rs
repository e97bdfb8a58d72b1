//! The probability mass function (PMF) of a performance, with its cumulative sums from both ends.

use crate::kernel::demand::Demand;
use crate::kernel::tie::{TIE, threshold_of};
use crate::kernel::up_down::UpDown;
use std::sync::OnceLock;

/// One value of a discrete distribution.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Atom {
    pub value: f64,
    pub probability: f64,
}

/// Sorts, drops impossible values, and merges those that differ only by rounding.
pub fn merge_like(atoms: &mut Vec<Atom>) {
    atoms.retain(|atom| atom.probability > 0.0);
    atoms.sort_by(|a, b| a.value.total_cmp(&b.value));
    atoms.dedup_by(|next, kept| {
        let alike = next.value - kept.value <= TIE / 16.0 * kept.value.abs();
        if alike {
            kept.probability += next.probability;
        }
        alike
    });
}

/// A demand as thresholds with their probabilities. One with endless values is gathered onto
/// `totals`, the ascending values that it will be compared with.
pub fn thresholds_of<E>(
    demand: &Demand,
    totals: impl FnOnce() -> Result<Vec<f64>, E>,
) -> Result<Vec<Atom>, E> {
    let atoms = match demand.atoms() {
        Some(atoms) => atoms,
        None => {
            let mut last = UpDown { up: 0.0, down: 1.0 };
            let between = totals()?.into_iter().map(|total| {
                let met = demand.met_by(total);
                let probability =
                    if met.up < 0.5 { met.up - last.up } else { last.down - met.down };
                last = met;
                (total, probability)
            });
            let mut atoms: Vec<_> = between.collect();
            atoms.push((f64::INFINITY, last.down));
            atoms
        }
    };
    let possible = atoms.into_iter().filter(|atom| atom.1 > 0.0);
    Ok(possible
        .map(|(value, probability)| Atom { value: threshold_of(value), probability })
        .collect())
}

#[derive(Default)]
pub struct Pmf {
    /// Ascending: the outcomes in which enough members count.
    pub atoms: Vec<Atom>,
    /// The probability that too few count. The performance is then 0, and meets no demand at all.
    pub short: f64,
    running: OnceLock<Vec<Cumulative>>,
}

/// Sums up to and from one atom.
struct Cumulative {
    below: f64,
    from: f64,
    /// The mean distance up to this atom from those below, with `short` left out.
    lack: f64,
}

impl Pmf {
    pub fn new(mut atoms: Vec<Atom>, short: f64) -> Self {
        merge_like(&mut atoms);
        Self { atoms, short, running: OnceLock::new() }
    }

    /// Every performance with its probability; 0 may come twice.
    pub fn outcomes(&self) -> impl Iterator<Item = Atom> {
        let short = (self.short > 0.0).then_some(Atom { value: 0.0, probability: self.short });
        short.into_iter().chain(self.atoms.iter().copied())
    }

    /// With the totals below `threshold` taken as those in which too few members count.
    pub(super) fn short_below(&self, threshold: f64) -> Self {
        Self::new(self.atoms[self.count_below(threshold)..].to_vec(), self.tails(threshold).down)
    }

    pub fn count_below(&self, threshold: f64) -> usize {
        self.atoms.partition_point(|atom| atom.value < threshold)
    }

    /// The probability of reaching `threshold`, and of not reaching it.
    pub fn tails(&self, threshold: f64) -> UpDown {
        let here = &self.running()[self.count_below(threshold)];
        UpDown { up: here.from, down: self.short + here.below }
    }

    pub fn against(&self, demand: &Demand) -> UpDown {
        if let Some(fixed) = demand.as_fixed() {
            return self.tails(threshold_of(fixed));
        }
        let mut total = UpDown { up: 0.0, down: self.short };
        for atom in &self.atoms {
            total.add(atom.probability, demand.met_by(atom.value));
        }
        total
    }

    /// The mean of max(demand − performance, 0).
    pub fn deficit(&self, demand: &Demand) -> f64 {
        let Some(fixed) = demand.as_fixed().filter(|fixed| fixed.is_finite()) else {
            return self
                .outcomes()
                .map(|atom| atom.probability * demand.shortfall(atom.value))
                .sum();
        };
        let missed = self.count_below(threshold_of(fixed));
        let lack = missed.checked_sub(1).map_or(0.0, |last| {
            let running = self.running();
            running[last].lack + running[missed].below * (fixed - self.atoms[last].value)
        });
        lack + self.short * fixed
    }

    pub fn footprint(&self) -> usize {
        self.atoms.len() * (size_of::<Atom>() + size_of::<Cumulative>())
    }

    /// One for each atom, and one for the end.
    fn running(&self) -> &[Cumulative] {
        self.running.get_or_init(|| {
            let mut running = Vec::with_capacity(self.atoms.len() + 1);
            let (mut below, mut lack, mut last) = (0.0, 0.0, 0.0);
            for atom in &self.atoms {
                lack += below * (atom.value - last);
                running.push(Cumulative { below, from: 0.0, lack });
                (below, last) = (below + atom.probability, atom.value);
            }
            let mut from = 0.0;
            for (here, atom) in running.iter_mut().zip(&self.atoms).rev() {
                from += atom.probability;
                here.from = from;
            }
            running.push(Cumulative { below, from: 0.0, lack });
            running
        })
    }
}
