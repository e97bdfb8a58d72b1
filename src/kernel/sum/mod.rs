//! Sums of independent random weights, by their generating functions.
//!
//! Only terms of one sign are added, or else the error is bounded afterwards, so small chances keep
//! their digits. The way taken depends on the parts and the question alone, never on what is cached.

mod chances;
mod choice;
mod dense;
mod fleet;
mod giants;
mod grid;
mod halves;
mod job;
mod law;
mod normal;
mod parts;
mod pivot;
mod quadrature;
mod recursive;
mod rows;
mod shelf;
mod sparse;
mod thresholds;
mod work;

pub use chances::{DOWN, NEITHER, UP};
pub use choice::Sum;
pub use job::{Job, Rounding};
pub use law::{ABOVE_ZERO, Atom, Totals, bar_of, bars_of};
pub use normal::normal_estimate;
pub use parts::{Part, Parts};
pub use pivot::{Need, pivots};
pub use quadrature::{Sample, integrate};
pub use recursive::recursive;
pub use shelf::Shelf;

/// Neumaier's compensated sum, whose error does not grow with the number of terms.
pub fn accurate_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut carried) = (0.0f64, 0.0);
    for term in terms {
        let next = sum + term;
        carried += if sum.abs() >= term.abs() { sum - next + term } else { term - next + sum };
        sum = next;
    }
    if sum.is_finite() { sum + carried } else { sum }
}
