//! Sums of independent random weights: convolution by the universal generating function (UGF).
//!
//! A member that has the weight wⱼ with the probability pⱼ has the UGF u(z) = Σ pⱼ·z^wⱼ. The UGF of a
//! sum is the product of its members'. For `at_least`, a second variable counts the members whose
//! weight is above 0. [`Convolution`] answers questions about one sum, and [`criticalities`] says how
//! much each member matters.
//!
//! | file | method |
//! | --- | --- |
//! | `strategy`, `random_demand`, `criticality` | Choose a method from an estimate of its work. |
//! | `bivariate`, with `dense` or `sparse` | Direct convolution, a member at a time. |
//! | `meet_in_middle`, `conditioning` | A tail from two half sums, or given the dominant members. |
//! | `tilting` | Exponential tilting to the saddlepoint, and Fourier inversion. |
//! | `rounding`, `tail_bounds`, `bounding_pmf` | Certain bounds, for weights that share no grid. |
//! | `steering` | A coarse stand-in for such a sum, by which a design search steers. |
//! | `stieltjes` | A mean over a random demand, from tails alone. |
//! | `halving` | Leave-one-out convolutions. |
//! | `recursive`, `normal` | Two published methods, used only when asked for by name. |
//!
//! Only numbers of one sign are added, or else the error is bounded afterwards, so small
//! probabilities keep their digits. The method depends on the terms and the question alone, never on
//! what is cached.
//!
//! References: I. A. Ushakov, "A universal generating function", *Soviet Journal of Computer and
//! Systems Sciences* 24(5), 1986; G. Levitin, *The Universal Generating Function in Reliability
//! Analysis and Optimization*, Springer, 2005.

mod binding;
mod bivariate;
mod bounding_pmf;
mod budget;
mod conditioning;
mod criticality;
mod dense;
mod grid;
mod halving;
mod meet_in_middle;
mod normal;
mod pmf;
mod power_cache;
mod random_demand;
mod recursive;
mod rounding;
mod sparse;
mod steering;
mod stieltjes;
mod strategy;
mod tail_bounds;
mod terms;
#[cfg(test)]
mod tests;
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

// The parts from which `product_form` builds a convolution of its own.
pub(super) use {
    bivariate::{Polynomial, Shifted, UNDERFLOW},
    budget::{WorkMeter, if_within_reach, too_large},
    dense::Dense,
    grid::Grid,
    rounding::RoundedGrid,
    sparse::{MOST_SPARSE_WORK, Sparse},
};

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
