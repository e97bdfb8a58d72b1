//! When a state was entered so far, and the convolution of that with the functions of a visit.
//!
//! Neighbouring stretches are merged in pairs into a binary tree. Each node keeps twelve masses that
//! have the same moments as all the entries under it. Where a visit's functions are smooth over a
//! node's ages, those masses stand for it, so a convolution costs the logarithm of the history.

use super::sojourn::Sojourn;
use crate::kernel::legendre::{NODES, RULE, Values};

/// Entries from `start` to `end`. An atom has no width, and its mass comes first.
#[derive(Clone)]
struct Stretch {
    start: f64,
    end: f64,
    masses: Values,
}

impl Stretch {
    fn width(&self) -> f64 {
        self.end - self.start
    }

    fn densities(&self) -> Values {
        std::array::from_fn(|node| self.masses[node] / (RULE.weights[node] * self.width()))
    }
}

#[derive(Default)]
pub struct History {
    /// The first level is in order of time. Node k of a level joins 2k and 2k + 1 of the one before.
    levels: Vec<Vec<Stretch>>,
}

/// The time `offset` after `now`, kept apart so that short ages keep their digits.
#[derive(Clone, Copy)]
pub struct Moment {
    pub now: f64,
    pub offset: f64,
    /// Where given, what changes abruptly counts by its mean from `now` over this time.
    pub blur: Option<f64>,
}

impl History {
    pub fn add_atom(&mut self, time: f64, mass: f64) {
        let masses = std::array::from_fn(|node| if node == 0 { mass } else { 0.0 });
        self.add(Stretch { start: time, end: time, masses });
    }

    pub fn add_density(&mut self, start: f64, end: f64, densities: &Values) {
        let masses =
            std::array::from_fn(|node| densities[node] * RULE.weights[node] * (end - start));
        if masses.iter().any(|mass| *mass != 0.0) {
            self.add(Stretch { start, end, masses });
        }
    }

    fn add(&mut self, mut stretch: Stretch) {
        for level in 0.. {
            if level == self.levels.len() {
                self.levels.push(Vec::new());
            }
            self.levels[level].push(stretch);
            let (true, [.., early, late]) =
                (self.levels[level].len().is_multiple_of(2), &self.levels[level][..])
            else {
                return;
            };
            stretch = Stretch { start: early.start, end: late.end, masses: [0.0; NODES] };
            let width = stretch.width().max(f64::MIN_POSITIVE);
            for half in [early, late] {
                let from = (half.start - early.start) / width;
                RULE.absorb(&mut stretch.masses, &half.masses, from, half.width() / width);
            }
        }
    }

    /// Adds, for each function of a visit, its sum over all entries at the ages that they have reached.
    pub fn convolve(&self, sojourn: &Sojourn, moment: Moment, sums: &mut [f64]) {
        for (level, nodes) in
            self.levels.iter().enumerate().filter(|(_, nodes)| nodes.len() % 2 == 1)
        {
            self.gather(sojourn, level, nodes.len() - 1, moment, sums);
        }
    }

    fn gather(
        &self,
        sojourn: &Sojourn,
        level: usize,
        index: usize,
        moment: Moment,
        sums: &mut [f64],
    ) {
        let Moment { now, offset, blur } = moment;
        let stretch = &self.levels[level][index];
        let (young, old) = (now - stretch.end + offset, now - stretch.start + offset);
        let slack = 4e-12 * (now + offset);
        let margin = slack + blur.unwrap_or(0.0);
        if young - margin > sojourn.end() {
        } else if level == 0 && stretch.width() == 0.0 {
            let present = sums[0];
            match blur {
                Some(width) => {
                    let ages = (now - stretch.start, now - stretch.start + width);
                    sojourn.add_integrals(ages, |_| stretch.masses[0] / width, sums);
                    sums[0] = present;
                    sojourn.add_values(old, slack, stretch.masses[0], &mut sums[..1]);
                }
                None => sojourn.add_values(old, slack, stretch.masses[0], sums),
            }
        } else if sojourn.is_smooth(young - margin, old + margin) {
            for (place, mass) in RULE.places.iter().zip(stretch.masses) {
                sojourn.add_values(old - place * stretch.width(), 0.0, mass, sums);
            }
        } else if level > 0 {
            (0..2).for_each(|half| self.gather(sojourn, level - 1, 2 * index + half, moment, sums));
        } else {
            let densities = stretch.densities();
            let density = |age: f64| RULE.at(&densities, (old - age) / stretch.width());
            sojourn.add_integrals((young, old), density, sums);
        }
    }

    /// The density of entries at the time `age` before the moment.
    pub fn density_before(&self, age: f64, moment: Moment) -> f64 {
        let Some(stretches) = self.levels.first() else { return 0.0 };
        let (from, to) = match moment.blur {
            Some(width) => (moment.now - age, moment.now - age + width),
            None => (moment.now - age + moment.offset, moment.now - age + moment.offset),
        };
        let later = &stretches[stretches.partition_point(|stretch| stretch.end <= from)..];
        let met =
            later.iter().take_while(|stretch| stretch.start <= to).filter(|it| it.width() > 0.0);
        let density = |stretch: &Stretch| {
            let (densities, place) =
                (stretch.densities(), |time| (time - stretch.start) / stretch.width());
            let Some(width) = moment.blur else { return RULE.at(&densities, place(from)) };
            let (early, late) = (from.max(stretch.start), to.min(stretch.end));
            let values =
                RULE.places.map(|node| RULE.at(&densities, place(early + node * (late - early))));
            RULE.mean(&values) * (late - early) / width
        };
        met.map(density).sum()
    }
}
