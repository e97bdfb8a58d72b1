//! A block with every component held in its best state, or in its worst.

use super::performance::possible;
use super::{Evaluator, Member};
use crate::kernel::circuit::{Flow, Graph};
use crate::kernel::component::state_probabilities;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::{Admission, Node, Shape, Subject, System, UNLIMITED};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Held {
    Best,
    Worst,
    /// The worst of the states that have a probability above 0.
    WorstPossible,
}

impl Held {
    fn pick(self, weights: impl Iterator<Item = f64>) -> f64 {
        weights
            .reduce(if self == Self::Best { f64::max } else { f64::min })
            .expect("there is a state")
    }
}

struct Holder<'a> {
    evaluator: &'a Evaluator<'a>,
    known: FxHashMap<(*const Node, Held), f64>,
}

impl Evaluator<'_> {
    /// The least and the most that a member can add, counting states that have no probability now.
    pub(super) fn extremes(&self, member: Member) -> Result<[f64; 2]> {
        let mut holder = Holder { evaluator: self, known: FxHashMap::default() };
        Ok([holder.added(member, Held::Worst)?, holder.added(member, Held::Best)?])
    }
}

/// Whether it is up in every state that is possible, so that an unavailability of 0 is no underflow.
pub fn never_down(subject: Subject, at: Option<f64>, context: &Context) -> Result<bool> {
    is_up(subject, at, Held::WorstPossible, context)
}

/// Whether it is up at time 0 with every component in its worst state.
pub fn up_at_worst(subject: Subject, context: &Context) -> Result<bool> {
    is_up(subject, Some(0.0), Held::Worst, context)
}

fn is_up(subject: Subject, at: Option<f64>, held: Held, context: &Context) -> Result<bool> {
    if let Some(mut cases) = subject.cases() {
        return cases.try_fold(true, |all, (case, _)| Ok(all && is_up(case, at, held, context)?));
    }
    let (evaluator, block) = (Evaluator::exact(subject, at, context)?, subject.resolved());
    let mut holder = Holder { evaluator: &evaluator, known: FxHashMap::default() };
    let Some(system) = block.as_system() else {
        return Ok(holder.added(Member::alone(&block), held)? > 0.0);
    };
    let demand = evaluator.demand(&block, None)?;
    let is_fixed = demand.as_ref().is_none_or(|demand| demand.as_fixed().is_some());
    Ok(is_fixed && holder.total(&block, system, held)?.is_some())
}

impl Holder<'_> {
    fn added(&mut self, Member { block, admission, .. }: Member, held: Held) -> Result<f64> {
        let evaluator = self.evaluator;
        if let Shape::Component(component) = &block.shape {
            let weights = evaluator.timed(&component.weights)?;
            let probabilities = (held == Held::WorstPossible)
                .then(|| state_probabilities(component, evaluator.at, evaluator.job.context));
            let probabilities = probabilities.transpose()?;
            let states = (0..weights.len())
                .filter(|&state| probabilities.as_ref().is_none_or(|it| it[state] > 0.0));
            return Ok(held.pick(
                states.map(|state| admission.counted_at(weights[state], component.levels[state])),
            ));
        } else if let Some(known) = self.known.get(&(Arc::as_ptr(block), held)) {
            return Ok(admission.counted(*known));
        }
        let mut each = |blocks: &mut dyn Iterator<Item = _>| -> Result<Vec<f64>> {
            blocks.map(|block| self.added(Member::alone(block), held)).collect()
        };
        let mut children =
            block.shape.children().into_iter().filter(|child| child.1 > 0).map(|child| child.0);
        let weight = match &block.shape {
            Shape::Component(_) => unreachable!("a component has no members"),
            Shape::Series(_) | Shape::Shared(_) => {
                each(&mut children)?.into_iter().fold(UNLIMITED, f64::min)
            }
            Shape::Support(_) => f64::from(each(&mut children)?[0] > 0.0) * UNLIMITED,
            Shape::Mixture(cases) => {
                held.pick(each(&mut possible(cases).map(|case| &case.0))?.into_iter())
            }
            Shape::Network(network) => {
                Flow::new(&Graph::new(network), each(&mut children)?.into_iter()).value
            }
            Shape::System(system) => self.total(block, system, held)?.unwrap_or(0.0),
        };
        self.known.insert((Arc::as_ptr(block), held), weight);
        Ok(admission.counted(weight))
    }

    /// Its performance, if it is up. A random demand is held with the rest.
    fn total(&mut self, block: &Arc<Node>, system: &System, held: Held) -> Result<Option<f64>> {
        let (evaluator, demand) = (self.evaluator, self.evaluator.demand(block, None)?);
        let is_up = |total: f64, counted: u64| {
            let is_met = |met: crate::kernel::model::UpDown| {
                if held == Held::Best { met.up > 0.0 } else { met.down == 0.0 }
            };
            counted >= system.at_least
                && demand.as_ref().map_or(total > 0.0, |it| is_met(it.met_by(total)))
        };
        let (mut total, mut counted) = (0.0, 0u64);
        evaluator.entries(system, |entry, member| {
            let standby = system.standby.filter(|standby| entry >= standby.first_spare);
            let may_not_start =
                held == Held::WorstPossible && standby.is_some_and(|it| it.start_failure > 0.0);
            let weight = self.added(member, if may_not_start { Held::Worst } else { held })?;
            let (rounds, copies) =
                if standby.is_some() { (member.copies, 1) } else { (1, member.copies) };
            for _ in 0..rounds {
                if standby.is_none() || !is_up(total, counted) {
                    total += weight * copies as f64;
                    counted = counted.saturating_add(u64::from(weight > 0.0) * copies);
                }
            }
            Ok(())
        })?;
        Ok(is_up(total, counted).then(|| Admission::ANY.counted(total)))
    }
}
