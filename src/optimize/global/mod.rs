//! Searches of the whole space for the best design. This file picks the default for one goal.

mod enumeration;
mod iterated_local_search;
pub mod lexicographic;
mod local;
mod memetic;
mod multistart;
mod one_variable;
mod plan;

pub use enumeration::{enumerate, enumerate_cheapest_first};
pub use local::improve;
pub use plan::SearchPlan;

use super::continuous::Accuracy;
use super::discrete::Linkage;
use super::framework::{Candidate, Design, OrHalt, Search};

/// Leaves the best design found as the search's incumbent. The cheapest method that suits the
/// variables goes first, and the memetic algorithm follows if that is not conclusive.
pub fn minimize(search: &mut Search, plan: SearchPlan, start: Option<Design>) -> OrHalt {
    let space = search.space;
    let start = start.map(|start| search.judge(start));
    let is_all_real = plan.is_default && space.discrete.is_empty();
    if is_all_real && space.continuous.len() == 1 {
        one_variable::minimize(search, start.clone())?;
        if search.incumbent().is_some_and(Candidate::is_feasible) {
            return Ok(());
        }
    }
    search.allow(plan.budget);
    let mut linkage = Linkage::default();
    if let Some(start) = start {
        improve(search, &mut linkage, start, Accuracy::Full)?;
    }
    if plan.is_default && space.is_finite() {
        iterated_local_search::minimize(search, &mut linkage, plan.share)
    } else if is_all_real && multistart::agrees(search)? {
        Ok(())
    } else {
        memetic::minimize(search, &mut linkage, plan)
    }
}
