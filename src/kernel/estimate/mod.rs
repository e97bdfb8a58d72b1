//! Estimates, for what no exact method reaches. Their relative error does not grow with rarity.
//!
//! Independent Markov members of one sum have an estimator of their own, `up_crossings`. All else goes
//! to multilevel `splitting`. A long time is not followed to its end: once the plant has forgotten its
//! start it fails at a steady rate, and the rest is an exponential.

mod distance;
mod first_failure;
mod levels;
mod occupation;
mod pilot;
mod ranking;
mod sampling;
mod settling;
mod splitting;
#[cfg(test)]
mod tests;
mod tilted_fleet;
mod up_crossings;

pub use first_failure::{mttf, reliability};
pub use occupation::{Period, Quantity, occupation};
pub use sampling::{Estimate, Request};

use super::error::{Cause, Error};

fn untrusted(why: &str) -> Error {
    Cause::NotConverged.error(
        format!("the exact value is out of reach, and no estimate can be trusted: {why}"),
        "ask about a shorter time or a part of the block, or merge members that are nearly alike",
    )
}
