//! The mathematics, on plain numbers: no units, values or I/O. Times are in hours.
//!
//! `docs/architecture.md` has the map. Each folder imports only those above it there.

pub mod answer;
mod breakpoints;
pub mod cache;
mod calendar;
mod circuit;
pub mod component;
pub mod context;
mod coupled;
pub mod demand;
mod diagram;
pub mod error;
mod estimate;
pub mod joint;
mod legendre;
mod lifetime;
mod markov;
pub mod measure;
pub mod model;
mod plant;
pub mod prism;
mod product_form;
mod quadrature;
mod renewal;
pub mod screen;
pub mod simulate;
#[cfg(test)]
mod tests;
mod tie;
mod ugf;
mod up_down;

pub use circuit::is_connected;
pub use component::state_probabilities;
