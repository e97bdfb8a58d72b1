//! Solvers for continuous-time Markov chains with the generator Q.
//!
//! | question | small chains | large chains |
//! | --- | --- | --- |
//! | p(t), fixed rates | `matrix_exponential` | `uniformisation`, `chebyshev` |
//! | p(t), rates that use `time` | `inhomogeneous`, on a `schedule` of `panel`s | the same |
//! | the long run, the mean life (`long_run`) | `elimination` | `iterate`, with `bicgstab` |
//!
//! Small probabilities keep their digits, because the solvers add and multiply numbers of one sign.
//! Where one must subtract, it bounds or estimates the error, and gives no answer that misses.

mod bicgstab;
pub mod chebyshev;
mod elimination;
mod inhomogeneous;
mod iterate;
mod long_run;
mod matrix_exponential;
mod panel;
mod periodic;
mod schedule;
mod sparse_rates;
mod sub_generator;
#[cfg(test)]
mod tests;
mod uniformisation;

pub use inhomogeneous::InhomogeneousChain;
pub use long_run::{long_run, long_run_by_iteration, mean_life, mean_life_by_iteration};
pub use matrix_exponential::MatrixExponential;
pub use panel::Panel;
pub use periodic::by_cycles;
pub use schedule::{Schedule, Slot};
pub use sparse_rates::{SINK, SparseRates};
pub use sub_generator::{Operator, SubGenerator, Uniformised};
pub use uniformisation::{Focus, Probabilities, stepping_is_cheaper, transient, uniformise};

use super::error::{Cause, Error};

fn rates_overflow() -> Error {
    Cause::Impossible.error(
        "the rates out of a state add up to more than the largest number",
        "check the rates and their units",
    )
}

fn scale_to_one(probabilities: &mut [f64]) {
    let total: f64 = probabilities.iter().sum();
    probabilities.iter_mut().for_each(|probability| *probability /= total);
}
