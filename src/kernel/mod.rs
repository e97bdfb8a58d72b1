//! The mathematics, on plain numbers: no units, values or I/O. Times are in hours.
//!
//! `docs/architecture.md` has the map. Each folder imports only those above it there.

mod breakpoints;
pub mod cache;
mod component;
pub mod context;
pub mod demand;
pub mod error;
pub mod joint;
mod markov;
pub mod measure;
pub mod model;
pub mod prism;
mod quadrature;
pub mod screen;
pub mod simulate;
mod tie;
mod ugf;
mod up_down;

pub use component::state_probabilities;
