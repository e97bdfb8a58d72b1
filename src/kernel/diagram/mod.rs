//! Decision diagrams, for networks and for blocks whose members share many parts.
//!
//! Each independent leaf is a multi-valued variable, written as a chain of binary ones: "at least the
//! second value", then "given that, at least the third", and so on. Those are independent of each
//! other, so a binary decision diagram (BDD) with weights at its terminals serves as a multi-valued
//! one. Probabilities are then one pass up the diagram, and Birnbaum importance one pass down.
//! Reference: Bryant, "Graph-based algorithms for Boolean function manipulation", IEEE Transactions
//! on Computers 35 (1986); Rauzy, "New algorithms for fault trees analysis", Reliability Engineering
//! and System Safety 40 (1993).

mod bdd;
mod compile;
mod connectivity;
mod cut_values;
mod frontier;
mod ordering;
mod passes;
mod variables;

pub use compile::compile;
pub use passes::Diagram;
pub use variables::{Leaves, Variable, Window};

use super::error::{Cause, Error};

fn too_large() -> Error {
    Cause::TooLarge.error(
        "the decision diagram of this block is too large: it passes 16,777,216 nodes, or the budget of memory",
        "ask for `availability` or `unavailability`, which can be estimated; or share fewer parts, or use fewer different capacities",
    )
}
