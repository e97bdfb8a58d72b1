//! An explicit joint chain: its reachable states, found by breadth-first search, with a sparse matrix
//! of their rates. It takes any coupling between members, at about 12 bytes for each transition.

use super::lumped::{Assembly, Part, STEADY, Transition};
use super::size::{MOST_STATES, estimate, magnitude, magnitudes, too_large};
use super::start::start;
use super::state_index::{Facts, StateIndex};
use super::state_space::{Scope, StateSpace};
use crate::kernel::context::Context;
use crate::kernel::error::{Result, room_for};
use crate::kernel::markov::{
    self, Focus, InhomogeneousChain, Probabilities, SINK, Schedule, SparseRates,
};

const MOST_MOVES: usize = 60_000_000;
/// The most states times members, since each state looks at every member.
const MOST_LOOKS: f64 = 2e9;

pub struct ExplicitChain {
    pub graph: SparseRates,
    pub facts: Vec<Facts>,
    pub start: Vec<f64>,
    /// The probability of starting in the sink.
    pub lost: f64,
    /// One for each move, if any rate uses `time`.
    slots: Vec<u32>,
}

impl ExplicitChain {
    pub fn new(parts: &[Part], root: &Assembly, scope: Scope, context: &Context) -> Result<Self> {
        let most = (MOST_STATES as f64).min(MOST_LOOKS / root.members.len() as f64);
        let mut expected = libm::exp10(magnitude(root, &magnitudes(parts)));
        if expected > most {
            // Where nothing stops a part from moving, every combination of states is reached.
            let holds_back = |it: &Assembly| it.halts || it.crews == Some(0);
            let is_pruned = scope == Scope::Up
                || holds_back(root)
                || parts.iter().any(|part| matches!(part, Part::Assembly(it) if holds_back(it)));
            if is_pruned {
                expected = estimate(parts, root, scope, 1.25 * most, context)?;
            }
            if expected > if is_pruned { 1.25 * most } else { most } {
                return Err(too_large(parts, root, scope));
            }
        }
        let ages =
            parts.iter().any(|part| matches!(part, Part::UnitType(unit) if unit.ageing.is_some()));
        let (mut graph, mut slots) = (SparseRates::default(), Vec::new());
        let (facts, start, lost) =
            explore(&mut StateSpace::new(parts), root, scope, context, |moves| {
                let mut leak = 0.0;
                let mut push = |to, rate, slot| {
                    graph.push(to, rate);
                    slots.extend(ages.then_some(slot));
                };
                for step in moves {
                    if step.to == SINK && step.slot == STEADY {
                        leak += step.rate;
                    } else {
                        push(step.to, step.rate, step.slot);
                    }
                }
                if leak > 0.0 {
                    push(SINK, leak, STEADY);
                }
                graph.end_state();
                if graph.states().is_multiple_of(1 << 14) {
                    context
                        .watch
                        .report("building a chain", (graph.states() as f64 / expected).min(1.0));
                }
                graph.move_count() <= MOST_MOVES && graph.states() as f64 <= most
            })?;
        Ok(Self { graph, facts, start, lost, slots })
    }

    /// `schedule`, if there is one, ends at `time`.
    pub fn at(
        &self,
        time: f64,
        schedule: Option<&Schedule>,
        focus: Focus,
        context: &Context,
    ) -> Result<Probabilities> {
        let Self { graph, start, slots, .. } = self;
        let mut probabilities = match schedule {
            _ if time <= 0.0 || start.is_empty() => Probabilities {
                states: start.clone(),
                kept: start.iter().fold(0.0, |sum, probability| sum + probability),
                lost: 0.0,
            },
            Some(schedule) if !slots.is_empty() => InhomogeneousChain { graph, slots, schedule }
                .probabilities(start, focus, context)?,
            _ => markov::transient(graph, start, time, focus, context)?,
        };
        probabilities.lost += self.lost;
        Ok(probabilities)
    }
}

/// Hands `visit` the moves out of each state in turn, for as long as it has room for them. Gives
/// the facts and the starting probability of each state, and the probability of starting in the
/// sink.
pub fn explore(
    space: &mut StateSpace,
    root: &Assembly,
    scope: Scope,
    context: &Context,
    mut visit: impl FnMut(&[Transition]) -> bool,
) -> Result<(Vec<Facts>, Vec<f64>, f64)> {
    let mut table = StateIndex::default();
    let begun = start(space, root, &mut table, scope, context)?;
    let (mut state, mut moves) = (0, Vec::new());
    while state < table.len() {
        context.proceed()?;
        moves.clear();
        space.expand(root, &mut table, state, scope, |step| moves.push(step));
        room_for(size_of_val(&*moves))?;
        if !visit(&moves) || table.len() > MOST_STATES || space.stored + table.size() > MOST_MOVES {
            return Err(too_large(space.parts, root, scope));
        }
        state += 1;
    }
    let mut probabilities = vec![0.0; table.len()];
    begun
        .states
        .iter()
        .for_each(|&(state, probability)| probabilities[state as usize] += probability);
    Ok((table.facts, probabilities, begun.lost))
}
