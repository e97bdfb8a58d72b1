//! Which of a demand and `at_least` decides, since often one implies the other.

use super::parts::Parts;

#[derive(Clone, Copy, PartialEq)]
pub enum Deciding {
    Total,
    Count,
    Both,
}

pub struct Thresholds {
    /// The most that too few members can weigh.
    most_of_too_few: f64,
    /// The least that enough members can weigh.
    least_of_enough: f64,
}

impl Thresholds {
    pub fn new(parts: &Parts, at_least: u64) -> Self {
        let certain = || parts.total(|part| f64::from(part.least() > 0.0));
        if at_least == 0 || certain() >= at_least as f64 {
            return Self { most_of_too_few: f64::NEG_INFINITY, least_of_enough: 0.0 };
        }
        let heaviest = parts.iter().map(|part| (-part.most(), part.copies));
        let lightest = parts.iter().filter_map(|part| {
            Some((part.atoms.iter().find(|atom| atom.value > 0.0)?.value, part.copies))
        });
        Self {
            most_of_too_few: -sum_of_least(heaviest.collect(), at_least - 1),
            least_of_enough: sum_of_least(lightest.collect(), at_least),
        }
    }

    /// A bar that a total reaches just when enough members count, if there is one.
    pub fn parting_bar(&self) -> Option<f64> {
        let bar = super::bar_of(self.least_of_enough);
        (bar > self.most_of_too_few).then_some(bar)
    }

    pub fn deciding(&self, bar: f64) -> Deciding {
        if bar > self.most_of_too_few {
            Deciding::Total
        } else if bar <= self.least_of_enough {
            Deciding::Count
        } else {
            Deciding::Both
        }
    }
}

fn sum_of_least(mut values: Vec<(f64, u64)>, mut wanted: u64) -> f64 {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    super::accurate_sum(values.into_iter().map(|(value, copies)| {
        let taken = copies.min(wanted);
        wanted -= taken;
        value * taken as f64
    }))
}
