//! Demands with finitely many values.

use crate::kernel::tie::meets;
use crate::kernel::up_down::UpDown;

pub struct Table {
    /// Ascending, and each with a probability above 0.
    rows: Vec<Entry>,
    name: Option<String>,
}

#[derive(Default)]
struct Entry {
    value: f64,
    probability: f64,
    at_most: f64,
    at_least: f64,
    /// The mean of max(demand − value, 0).
    excess: f64,
}

impl Table {
    /// The probabilities need only be in proportion.
    pub fn new(mut atoms: Vec<(f64, f64)>, name: Option<String>) -> Self {
        atoms.retain(|atom| atom.1 > 0.0);
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        crate::memory::note(atoms.len() * size_of::<Entry>());
        let mut rows: Vec<Entry> = Vec::with_capacity(atoms.len());
        let mut total = 0.0;
        for same in atoms.chunk_by(|a, b| a.0 == b.0) {
            let probability = same.iter().map(|atom| atom.1).sum();
            total += probability;
            rows.push(Entry { value: same[0].0, probability, at_most: total, ..Entry::default() });
        }
        let (mut above, mut excess, mut next) = (0.0, 0.0, None);
        for row in rows.iter_mut().rev() {
            excess += above * (next.unwrap_or(row.value) - row.value);
            above += row.probability;
            next = Some(row.value);
            row.probability /= total;
            row.at_most /= total;
            row.at_least = (above / total).min(1.0);
            row.excess = excess / total;
        }
        Self { rows, name }
    }

    /// A law on 0, 1, 2, … that falls away from `mode`, where `ratio(k)` is P(k + 1) / P(k).
    pub fn counts(mode: f64, ratio: impl Fn(f64) -> f64, name: String) -> Self {
        // Starting high keeps the recurrence clear of subnormal numbers.
        const PEAK: f64 = 1e200;
        const LEAST: f64 = PEAK * 1e-160 * 1e-160;
        let falling = std::iter::successors(Some((mode, PEAK)), |&(k, probability)| {
            (k > 0.0 && probability > LEAST).then(|| (k - 1.0, probability / ratio(k - 1.0)))
        });
        let rising = std::iter::successors(Some((mode, PEAK)), |&(k, probability)| {
            (probability > LEAST).then(|| (k + 1.0, probability * ratio(k)))
        });
        let mut atoms: Vec<_> = falling.collect();
        atoms.reverse();
        atoms.extend(rising.skip(1));
        Self::new(atoms, Some(name))
    }

    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    pub fn only_value(&self) -> Option<f64> {
        if let [row] = &self.rows[..] { Some(row.value) } else { None }
    }

    pub fn atoms(&self) -> impl ExactSizeIterator<Item = (f64, f64)> {
        self.rows.iter().map(|row| (row.value, row.probability))
    }

    /// The least value whose probabilities at or below it, and above it, pass `test`.
    pub fn first_where(&self, test: impl Fn(UpDown) -> bool) -> f64 {
        let (mut low, mut high) = (0, self.rows.len() - 1);
        while low < high {
            let middle = low.midpoint(high);
            let (up, down) = (self.rows[middle].at_most, self.rows[middle + 1].at_least);
            if test(UpDown { up, down }) { high = middle } else { low = middle + 1 }
        }
        self.rows[low].value
    }

    pub fn met_by(&self, performance: f64) -> UpDown {
        let met = self.count_met(performance);
        match self.rows.get(met) {
            None => UpDown { up: 1.0, down: 0.0 },
            Some(_) if met == 0 => UpDown { up: 0.0, down: 1.0 },
            Some(next) => UpDown { up: self.rows[met - 1].at_most, down: next.at_least },
        }
    }

    pub fn shortfall(&self, performance: f64) -> f64 {
        let next = self.rows.get(self.count_met(performance));
        next.map_or(0.0, |row| row.excess + row.at_least * (row.value - performance))
    }

    fn count_met(&self, performance: f64) -> usize {
        self.rows.partition_point(|row| meets(performance, row.value))
    }
}
