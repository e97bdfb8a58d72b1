//! Methods that evolve a population for one objective, and the operators that NSGA-II shares.

pub mod differential_evolution;
pub mod genetic_algorithm;
mod operators;

pub use operators::breed;
