//! Several orders of the variables race, each with a growing allowance of work. The one that is ahead
//! gets the most, and the first to finish is kept.

use super::{Plan, Runner};
use crate::kernel::context::Context;
use crate::kernel::diagram::bdd::{MOST_NODES, Node};
use crate::kernel::diagram::ordering::ORDERINGS;
use crate::kernel::diagram::{Variable, too_large};
use crate::kernel::error::Result;

/// The steps that the leading order gets in the first round, and that all get together.
const FIRST_STEPS: u64 = 20_000;
const MOST_STEPS: u64 = 150_000_000;

/// The nodes, the order of the gates, and the variables of the random demands.
pub(super) fn race(
    plan: &Plan,
    context: &Context,
) -> Result<(Vec<Node>, Vec<usize>, Vec<Variable>)> {
    // The links of a network have their own order.
    let is_network = plan.sweeps.iter().any(Option::is_some);
    let orderings = &ORDERINGS[..if is_network { 1 } else { ORDERINGS.len() }];
    let mut runners: Vec<Runner> = vec![Runner::new(plan, orderings[0], context)];
    let (mut allowance, mut spent) = (if is_network { MOST_STEPS } else { FIRST_STEPS }, 0);
    for round in 0.. {
        let mut place = 0;
        while place < runners.len() {
            let others: usize = runners.iter().map(|it| it.store.nodes.len()).sum::<usize>()
                - runners[place].store.nodes.len();
            if others > MOST_NODES / 4 {
                runners.truncate(1);
                if place > 0 {
                    break;
                }
            }
            let steps = if place == 0 || round == 0 { allowance } else { allowance / 10 };
            if let Some(root) = runners[place].run(steps, context)? {
                let Runner { store, order, draws, .. } = runners.swap_remove(place);
                return Ok((store.into_nodes(root), order, draws));
            }
            (spent, place) = (spent + steps, place + 1);
            if round == 0 && place < orderings.len() {
                runners.push(Runner::new(plan, orderings[place], context));
            }
        }
        runners.retain(|runner| !runner.store.is_full());
        if runners.is_empty() || spent >= MOST_STEPS {
            break;
        }
        context.watch.report("building a decision diagram", spent as f64 / MOST_STEPS as f64);
        for place in 1..runners.len() {
            if runners[place].is_ahead_of(&runners[0]) {
                runners.swap(0, place);
            }
        }
        allowance = (2 * allowance).min(MOST_STEPS / 8);
    }
    Err(too_large())
}

impl Runner<'_> {
    /// Whether it took fewer steps to get as far as both have got.
    fn is_ahead_of(&self, other: &Self) -> bool {
        let steps_to = |it: &Self, next: usize| *it.milestones.get(next).unwrap_or(&it.store.steps);
        let shared = self.milestones.len().min(other.milestones.len());
        if self.milestones.len() > shared && steps_to(self, shared) <= other.store.steps {
            return true;
        }
        let has_fallen_behind =
            other.milestones.len() > shared && steps_to(other, shared) <= self.store.steps;
        let last = shared.saturating_sub(1);
        !has_fallen_behind && steps_to(self, last) < steps_to(other, last)
    }
}
