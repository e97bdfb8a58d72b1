//! Which of a demand and `at_least` is the binding requirement, since often one implies the other.
//!
//! A total above what the heaviest `at_least` − 1 members can weigh implies the count. The count
//! implies any total up to what the lightest `at_least` must weigh. Either way one variable suffices.

use super::terms::Terms;

#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    Total,
    Count,
    Both,
}

pub struct BindingRequirement {
    /// The most that too few members can weigh.
    most_of_too_few: f64,
    /// The least that enough members can weigh.
    least_of_enough: f64,
}

impl BindingRequirement {
    pub fn new(terms: &Terms, at_least: u64) -> Self {
        let certain = || terms.total(|term| f64::from(term.least() > 0.0));
        if at_least == 0 || certain() >= at_least as f64 {
            return Self { most_of_too_few: f64::NEG_INFINITY, least_of_enough: 0.0 };
        }
        let heaviest = terms.iter().map(|term| (-term.most(), term.copies));
        let lightest = terms.iter().filter_map(|term| {
            Some((term.atoms.iter().find(|atom| atom.value > 0.0)?.value, term.copies))
        });
        Self {
            most_of_too_few: -sum_of_least(heaviest.collect(), at_least - 1),
            least_of_enough: sum_of_least(lightest.collect(), at_least),
        }
    }

    /// A threshold that a total reaches just when enough members count, if there is one.
    pub fn parting_threshold(&self) -> Option<f64> {
        let threshold = crate::kernel::tie::threshold_of(self.least_of_enough);
        (threshold > self.most_of_too_few).then_some(threshold)
    }

    /// Which requirement decides at this threshold.
    pub fn deciding(&self, threshold: f64) -> Binding {
        if threshold > self.most_of_too_few {
            Binding::Total
        } else if threshold <= self.least_of_enough {
            Binding::Count
        } else {
            Binding::Both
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
