//! The mathematics, on plain numbers: no spans, units, values or I/O. Times are in hours.

pub mod context;
pub mod demand;
pub mod error;
pub mod joint;
mod markov;
pub mod measure;
pub mod model;
pub mod prism;
pub mod screen;
pub mod simulate;
mod steps;
mod sum;

pub use markov::state_chances;
