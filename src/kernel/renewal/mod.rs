//! Semi-Markov processes: a component whose clocks, `after(…)`, start afresh on each entry to a state.
//!
//! `sojourn` tabulates one visit to a state, which is all that the long run needs. `volterra` solves
//! the Markov renewal equations for a given time.
//! Reference: Çinlar, *Introduction to Stochastic Processes* (Prentice-Hall, 1975), chapter 10.

mod collocation;
mod discontinuities;
mod history;
mod sojourn;
mod volterra;

pub use sojourn::Sojourn;
pub use volterra::{Jump, Solution};
