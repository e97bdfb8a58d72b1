//! Every measure on random models of every kind, against a plain joint chain.

mod agreement;
pub mod models;
mod reference;
