//! Sums of independent random weights, by their generating functions.
//!
//! Only terms of one sign are added, or else the error is bounded afterwards, so small
//! probabilities keep their digits. The way taken depends on the parts and the question alone,
//! never on what is cached.

mod binding;
mod bivariate;
mod budget;
mod conditioning;
mod criticality;
mod dense;
mod grid;
mod meet_in_middle;
mod normal;
mod pmf;
mod power_cache;
mod recursive;
mod sparse;
mod strategy;
mod terms;
mod tilting;
mod work;

pub use budget::{Job, Rounding};
pub use criticality::{Need, criticalities};
pub use normal::normal_estimate;
pub use pmf::{Atom, Pmf, thresholds_of};
pub use power_cache::PowerCache;
pub use recursive::recursive;
pub use strategy::Convolution;
pub use terms::{Term, Terms};

/// Neumaier's compensated sum, whose error does not grow with the number of terms.
pub fn accurate_sum(summands: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut carried) = (0.0f64, 0.0);
    for term in summands {
        let next = sum + term;
        carried += if sum.abs() >= term.abs() { sum - next + term } else { term - next + sum };
        sum = next;
    }
    if sum.is_finite() { sum + carried } else { sum }
}
