//! The stationary distribution of a chain, πQ = 0, and its mean time to absorption, −Qτ = 1.
//!
//! Both come from GTH elimination where that is cheap, and otherwise from iteration to a certain
//! bound. Iteration is regenerative: it cuts the history into cycles between visits to one busy state.
//! Then π is in proportion to the mean time in each state over a cycle, and τ from that state is the
//! mean length of a cycle over the probability that one ends in the sink.
//!
//! W. J. Stewart, Introduction to the Numerical Solution of Markov Chains, Princeton, 1994.

use super::elimination::Band;
use super::iterate::Equations;
use super::sparse_rates::SparseRates;
use super::sub_generator::{Operator, SubGenerator, dot, total};
use super::{rates_overflow, scale_to_one};
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result};

/// Elimination comes first up to this work, and is the last resort up to the next.
const CHEAP_WORK: f64 = 3e8;
const MOST_WORK: f64 = 2e11;
const MOST_ENTRIES: usize = 1 << 27;

/// The probability of each state in the long run, for a chain with no sink.
pub fn long_run(graph: &SparseRates, start: &[f64], context: &Context) -> Result<Vec<f64>> {
    if !graph.fastest_exit().is_finite() {
        return Err(rates_overflow());
    }
    let mut band = Band::new(graph);
    if band.work() <= CHEAP_WORK {
        band.eliminate(graph, 0.0, context)?;
        if let Some(probabilities) = band.stationary() {
            return Ok(probabilities);
        }
    }
    let classes = graph.closed_classes();
    let arrivals =
        if classes.len() > 1 { arrivals(graph, &classes, start, context)? } else { vec![] };
    let mut probabilities = vec![0.0; graph.states()];
    for class in &classes {
        let share = match classes.len() {
            1 => 1.0,
            _ => class.iter().map(|&state| arrivals[state as usize]).sum(),
        };
        if share > 0.0 {
            let within = if class.len() == graph.states() {
                stationary(graph, context)?
            } else {
                stationary(&graph.restricted(class), context)?
            };
            class
                .iter()
                .zip(within)
                .for_each(|(&state, own)| probabilities[state as usize] = share * own);
        }
    }
    scale_to_one(&mut probabilities);
    Ok(probabilities)
}

/// For each state of a closed class, the probability that the chain enters its class there.
fn arrivals(
    graph: &SparseRates,
    classes: &[Vec<u32>],
    start: &[f64],
    context: &Context,
) -> Result<Vec<f64>> {
    let mut is_closed = vec![false; graph.states()];
    classes.iter().flatten().for_each(|&state| is_closed[state as usize] = true);
    let passing: Vec<_> =
        (0..graph.states() as u32).filter(|&state| !is_closed[state as usize]).collect();
    let inner = graph.restricted(&passing);
    let mass: Vec<_> = passing.iter().map(|&state| start[state as usize]).collect();
    let times = solve(
        &inner,
        context,
        |band| Some(sojourns(band, &mass)),
        || {
            let flow = SubGenerator::of(&inner, inner.reversed());
            Equations::new(&flow.operator, &flow.exits, None, context).solve(&mass)
        },
    )?;
    let mut arrivals = start.to_vec();
    for (&state, time) in passing.iter().zip(times) {
        graph
            .moves_from(state as usize)
            .for_each(|(to, rate)| arrivals[to as usize] += time * rate);
    }
    if arrivals.iter().all(|mass| mass.is_finite()) {
        Ok(arrivals)
    } else {
        Err(not_converged(graph.states()))
    }
}

/// The long-run probabilities of a chain whose states all reach each other.
fn stationary(graph: &SparseRates, context: &Context) -> Result<Vec<f64>> {
    solve(graph, context, Band::stationary, || {
        long_run_by_iteration(&graph.reversed(), &graph.exits(), context)
    })
}

/// The same by iteration alone, if that converges. `forward` gathers into each state from those that
/// lead to it. States with no exit are only padding.
pub fn long_run_by_iteration(
    forward: &dyn Operator,
    exits: &[f64],
    context: &Context,
) -> Result<Option<Vec<f64>>> {
    let (whole, states) = (Equations::new(forward, exits, None, context), exits.len());
    let from_root = |root: usize, guess: Vec<f64>| {
        let mut at_root = vec![0.0; states];
        at_root[root] = 1.0;
        let cycle = Equations::new(forward, exits, Some(root), context);
        Ok(cycle.solve_from(guess, &whole.product(&at_root))?.map(|mut times| {
            times[root] = 1.0;
            scale_to_one(&mut times);
            times
        }))
    };
    if let Some(mut guess) = whole.rough_long_run()? {
        let visits = guess.iter().zip(exits).map(|(time, exit)| time * exit).enumerate();
        let (root, _) =
            visits.fold((0, 0.0), |most, next| if next.1 > most.1 { next } else { most });
        let scale = std::mem::take(&mut guess[root]).recip();
        guess.iter_mut().for_each(|time| *time *= scale);
        if let Some(probabilities) = from_root(root, guess)? {
            return Ok(Some(probabilities));
        }
    }
    from_root(whole.busiest_state()?, vec![0.0; states])
}

/// The mean time until the sink, which every state must be able to reach.
pub fn mean_life(graph: &SparseRates, start: &[f64], context: &Context) -> Result<f64> {
    solve(
        graph,
        context,
        |band| Some(total(&sojourns(band, start))),
        || {
            iterate_life(
                graph,
                &graph.exits(),
                || SubGenerator::of(graph, graph.reversed()),
                start,
                context,
            )
        },
    )
}

/// Likewise for a chain that is not stored. `backward` gathers into each state from those that it
/// leads to, and `forward` makes the same chain gathering the other way, if that is needed.
pub fn mean_life_by_iteration<O: Operator>(
    backward: &dyn Operator,
    exits: &[f64],
    forward: impl FnOnce() -> SubGenerator<O>,
    start: &[f64],
    context: &Context,
) -> Result<f64> {
    iterate_life(backward, exits, forward, start, context)?
        .ok_or_else(|| not_converged(start.len()))
}

fn iterate_life<F: Operator>(
    backward: &dyn Operator,
    exits: &[f64],
    forward: impl FnOnce() -> SubGenerator<F>,
    start: &[f64],
    context: &Context,
) -> Result<Option<f64>> {
    if let Some(lives) = Equations::new(backward, exits, None, context).mean_times()? {
        return Ok(Some(dot(&lives, start)));
    }
    // Failure is too rare for that. Cut the life into returns to a likely state, each of which is
    // short and fails with a small probability that can be found to its own digits.
    let SubGenerator { operator: forward, leaks, .. } = forward();
    let root = Equations::new(&forward, exits, None, context).busiest_state()?;
    let equations = Equations::new(backward, exits, Some(root), context);
    let Some(times) = equations.solve(&vec![1.0; start.len()])? else { return Ok(None) };
    let Some(risks) = equations.solve(&leaks)? else { return Ok(None) };
    let from_root =
        (1.0 + equations.gathered(root, &times)) / (leaks[root] + equations.gathered(root, &risks));
    let lost = dot(&risks, start);
    let returning = if lost <= 0.5 * total(start) {
        total(start) - lost
    } else {
        let mut at_root = vec![0.0; start.len()];
        at_root[root] = 1.0;
        let Some(returns) = equations.solve(&equations.product(&at_root))? else { return Ok(None) };
        start[root] + dot(&returns, start)
    };
    Ok(Some(dot(&times, start) + returning * from_root))
}

fn sojourns(band: &Band, mass: &[f64]) -> Vec<f64> {
    let mut times = mass.to_vec();
    band.sojourns(&mut times);
    times
}

fn solve<T>(
    graph: &SparseRates,
    context: &Context,
    read: impl FnOnce(&Band) -> Option<T>,
    iterate: impl FnOnce() -> Result<Option<T>>,
) -> Result<T> {
    let mut band = Band::new(graph);
    // A long thin chain is quick to eliminate however long it is, and slow to iterate on.
    let is_cheap = band.work() <= CHEAP_WORK.max(1e3 * graph.work());
    let is_possible = band.work() <= MOST_WORK && band.size() <= MOST_ENTRIES;
    if !(is_cheap && is_possible)
        && let Some(answer) = iterate()?
    {
        return Ok(answer);
    }
    if is_possible {
        band.eliminate(graph, 0.0, context)?;
        if let Some(answer) = read(&band) {
            return Ok(answer);
        }
    }
    Err(not_converged(graph.states()))
}

fn not_converged(states: usize) -> Error {
    Cause::NotConverged.error(
        format!("the solver did not converge on a chain of {states} states"),
        "its rates may lie too far apart: merge states or members",
    )
}
