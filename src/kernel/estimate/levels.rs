//! The importance of each level of distance, learnt from pilot runs so that every level is entered about
//! equally often. Each round splits by what the last has seen, and so sees further.

/// The levels are even steps from the usual distance to none. The last is failure itself.
pub const LEVELS: usize = 160;

/// A level's flux is believed once it has been entered this often.
const ENOUGH_ENTRIES: f64 = 12.0;
/// Beyond those, the importance grows by this share of the distance. Too little costs one more round,
/// where too much would make the runs multiply without end.
const CAUTION: f64 = 0.55;

#[derive(Clone)]
pub struct Levels {
    /// How many runs stand for one, by level. It never falls, and starts at 1.
    pub importance: Vec<f64>,
    /// How much each unit's moves are favoured as candidates, added up to 1.
    pub favour: Vec<f64>,
}

/// What pilot runs have seen.
#[derive(Clone)]
pub struct Census {
    pub roots: f64,
    /// By level: the entries from below, as counted and with their weights.
    pub entries: Vec<[f64; 2]>,
    /// By unit: the runs that its moves have started.
    pub offspring: Vec<f64>,
}

impl Census {
    pub fn new(units: usize) -> Self {
        Self { roots: 0.0, entries: vec![[0.0; 2]; LEVELS + 1], offspring: vec![0.0; units] }
    }

    pub fn enter(&mut self, from: usize, to: usize, runs: f64, weight: f64) {
        self.entries[from + 1..=to]
            .iter_mut()
            .for_each(|own| *own = [own[0] + runs.min(1.0), own[1] + weight]);
    }

    pub fn merge(&mut self, other: &Self) {
        self.roots += other.roots;
        let theirs = other.entries.as_flattened().iter().chain(&other.offspring);
        self.entries
            .as_flattened_mut()
            .iter_mut()
            .chain(&mut self.offspring)
            .zip(theirs)
            .for_each(|(own, theirs)| *own += theirs);
    }

    pub fn failures_seen(&self) -> f64 {
        self.entries[LEVELS][0]
    }
}

impl Levels {
    /// No splitting.
    pub fn flat(units: usize) -> Self {
        Self {
            importance: vec![1.0; LEVELS + 1],
            favour: (1..=units).map(|unit| unit as f64 / units as f64).collect(),
        }
    }

    pub fn is_flat(&self) -> bool {
        self.importance[LEVELS] == 1.0
    }

    /// With fewer copies to each root, for when a rare first step matters more than all that follow it.
    pub fn thinned(&self, factor: f64) -> Self {
        let factor = factor.min(self.importance[LEVELS].sqrt());
        Self {
            importance: self.importance.iter().map(|it| (it / factor).max(1.0)).collect(),
            ..self.clone()
        }
    }

    /// So that the starts at each level, with these probabilities, make no more than a few runs.
    pub fn capped(mut self, start_tails: &[f64]) -> Self {
        for (importance, tail) in self.importance.iter_mut().zip(start_tails) {
            *importance = importance.min((4.0 / tail).max(1.0));
        }
        self
    }

    /// `distance` is the usual one, which all the levels together span.
    pub fn learn(census: &Census, distance: f64) -> Self {
        let flux = |level: usize| census.entries[level][1] / census.roots;
        let is_known = |level: &usize| census.entries[*level][0] >= ENOUGH_ENTRIES;
        let busiest = (1..=LEVELS).filter(is_known).max_by(|a, b| flux(*a).total_cmp(&flux(*b)));
        // Where failure is common, the roots' own luck decides the error, and more runs would not help.
        let useful = if is_known(&LEVELS) { 0.05 / flux(LEVELS) } else { f64::INFINITY };
        let entries = busiest.map_or(0.0, flux).max(1.0).min(useful);
        let mut levels = Self::flat(census.offspring.len());
        let first = busiest.filter(|&level| flux(level) >= 1.0).unwrap_or(1);
        for level in (first..=LEVELS).filter(|_| entries >= flux(LEVELS)) {
            let before = levels.importance[level - 1];
            let guess = before * libm::exp(CAUTION * distance / LEVELS as f64);
            levels.importance[level] =
                if is_known(&level) { entries / flux(level) } else { guess }.clamp(before, 1e290);
        }
        let (offspring, mut sum) = (census.offspring.iter().sum::<f64>(), 0.0);
        for (favour, own) in
            levels.favour.iter_mut().zip(&census.offspring).filter(|_| offspring > 0.0)
        {
            sum += own / offspring;
            *favour = 0.5 * (*favour + sum);
        }
        levels
    }
}
