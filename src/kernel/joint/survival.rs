//! The time until a lumped block is first down: first passage, with every down state made one sink.

use super::explicit::ExplicitChain;
use super::kronecker::{KroneckerSum, LANES};
use super::lumped::{Assembly, Combination, Part, UnitType};
use super::lumping::{LumpedModel, Purpose, for_each_part};
use super::matrix_vector::{Direction, MatrixVector};
use super::state_space::Scope;
use crate::kernel::context::Context;
use crate::kernel::error::{Result, room_for};
use crate::kernel::markov::{self, Focus, SparseRates};
use crate::kernel::model::{Subject, UpDown};

/// The probability that the subject has never been down by time `at`, and the probability that it has.
pub fn reliability(subject: Subject, at: f64, context: &Context) -> Result<UpDown> {
    let mut plan = LumpedModel::new(subject, Purpose::History("reliability"), context)?;
    let schedule = plan.schedule(at, context)?;
    let LumpedModel { parts, root } = &plan;
    if is_up_with(parts, root, lightest) {
        return Ok(UpDown { up: 1.0, down: 0.0 });
    }
    let product = if schedule.is_none() { KroneckerSum::new(parts, root, context)? } else { None };
    let probabilities = match product {
        Some(product) => {
            let (start, lost) = product.start();
            let probabilities = markov::uniformise(
                &MatrixVector::new(&product, Direction::Forward),
                start,
                at,
                Focus::Totals,
                context,
            )?;
            markov::Probabilities { lost: probabilities.lost + lost, ..probabilities }
        }
        None => ExplicitChain::new(parts, root, Scope::Up, context)?.at(
            at,
            schedule.as_ref(),
            Focus::Totals,
            context,
        )?,
    };
    let total = probabilities.kept + probabilities.lost;
    Ok(UpDown { up: probabilities.kept / total, down: probabilities.lost / total })
}

/// The mean time until the subject is first down. Its rates are fixed.
pub fn mttf(subject: Subject, context: &Context) -> Result<f64> {
    let LumpedModel { parts, root } =
        &LumpedModel::new(subject, Purpose::History("`mttf`"), context)?;
    if is_up_with(parts, root, lightest) {
        return Ok(f64::INFINITY);
    }
    // Iteration on the factors needs failure to be certain, which is plain only in this case.
    let can_hold_back = |assembly: &Assembly| assembly.halts || assembly.crews == Some(0);
    let must_fail = root.crews != Some(0)
        && !parts.iter().any(|part| matches!(part, Part::Assembly(assembly) if can_hold_back(assembly) || assembly.rule == Combination::Choice))
        && !is_up_with(parts, root, lightest_for_certain);
    let life = match if must_fail { KroneckerSum::new(parts, root, context)? } else { None } {
        Some(product) => {
            // The iteration keeps about a dozen vectors.
            room_for(12 * product.up.len() * LANES * size_of::<f64>())?;
            markov::mean_life_by_iteration(
                &MatrixVector::new(&product, Direction::Backward),
                &product.exit_rates(),
                || product.sub_generator(),
                &product.start().0,
                context,
            )?
        }
        None => {
            let stored = ExplicitChain::new(parts, root, Scope::Up, context)?;
            if !stored.graph.closed_classes().is_empty() {
                return Ok(f64::INFINITY);
            }
            markov::mean_life(&stored.graph, &stored.start, context)?
        }
    };
    if life.is_finite() {
        return Ok(life + 0.0);
    }
    context.warn(
        "the mean time to failure is finite, but beyond the largest number, about 1e308 h",
        "it is shown as `inf`",
    );
    Ok(f64::INFINITY)
}

/// Whether the root is up with each component at the weight that `weight` picks.
fn is_up_with(parts: &[Part], root: &Assembly, weight: impl Fn(&UnitType) -> f64) -> bool {
    let tally = |assembly: &Assembly, weights: &[f64]| {
        let rule =
            if assembly.rule == Combination::Choice { Combination::Least } else { assembly.rule };
        let tallies = assembly
            .members
            .iter()
            .map(|member| rule.tally(weights[member.part], member.floor, member.copies));
        tallies.fold(rule.nothing(), |sum, tally| rule.join(sum, tally))
    };
    root.is_up(tally(
        root,
        &for_each_part(parts, weight, |assembly, weights| {
            assembly.weight(tally(assembly, weights))
        }),
    ))
}

fn lightest(unit: &UnitType) -> f64 {
    unit.reachable().last().map_or(0.0, |&state| unit.weights[state])
}

/// The least weight that a component can still come down to, wherever it has got to.
fn lightest_for_certain(unit: &UnitType) -> f64 {
    let mut graph = SparseRates::default();
    for moves in &unit.moves {
        moves.iter().for_each(|step| graph.push(step.to, step.rate));
        graph.end_state();
    }
    let lightest_of = |class: Vec<u32>| {
        class.iter().map(|&state| unit.weights[state as usize]).fold(f64::INFINITY, f64::min)
    };
    graph.closed_classes().into_iter().map(lightest_of).fold(0.0, f64::max)
}
