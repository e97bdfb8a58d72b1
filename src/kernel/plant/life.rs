//! The mean time until a flat chain is first down.
//!
//! With fixed rates it is one linear system. With `every` the chain repeats after a cycle, so its
//! states at the ends of cycles make a semi-Markov process, with the same kind of system. Otherwise
//! reliability is integrated until nothing is left.

use super::states::FlatChain;
use super::walk::{FEW_STATES, REWARD_SCALE, Reward, Walker};
use crate::kernel::calendar::Cycle;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Result};
use crate::kernel::markov::{self, Focus, SINK, SparseRates};

/// What has not failed by this age, in hours, and has stopped failing, never does.
const END_OF_TIME: f64 = 1e30;

/// The chain has `Scope::Up`.
pub fn mttf(chain: &FlatChain, context: &Context) -> Result<f64> {
    let (plant, count) = (&chain.plant, chain.len());
    if plant.timetable.is_empty() && !plant.ages() && plant.wiring.drifting.is_empty() {
        let mut walker = Walker::new(chain, Reward::Nothing, context);
        return life_from(
            &walker.regime(&plant.wiring.numbers)?.graph,
            &walker.start()?[..count],
            context,
        );
    }
    let mut walker = Walker::new(chain, Reward::Time, context);
    let mut probabilities = walker.start()?;
    if let Some(cycle) = walker.cycle() {
        walker.walk(&mut probabilities, 0.0, cycle.start, Focus::States)?;
        let before = std::mem::take(&mut probabilities[count]) / REWARD_SCALE;
        let after = if count <= FEW_STATES { by_matrix } else { by_iteration };
        return Ok(before + after(&mut walker, cycle, probabilities, context)?);
    }
    let (mut now, mut lost_before) = (0.0, 0.0);
    while now < END_OF_TIME {
        // Small steps, since a hazard may overflow soon after all has failed.
        let next = if now == 0.0 {
            1.0 / 1024.0
        } else {
            now * if (1.0..1e7).contains(&now) { 1.25 } else { 2.0 }
        };
        lost_before = probabilities[count + 1];
        walker.walk(&mut probabilities, now, next, Focus::States)?;
        let life = probabilities[count] / REWARD_SCALE;
        if probabilities[..count].iter().sum::<f64>() * next <= 1e-12 * life {
            return Ok(life);
        }
        now = next;
    }
    if probabilities[count + 1] - lost_before <= 1e-12 * probabilities[count + 1] {
        return Ok(f64::INFINITY);
    }
    Err(Cause::NotConverged
        .error("this block is still failing after 1e30 h", "ask for `reliability` at a time"))
}

/// Infinite if the chain can get to where it never fails.
fn life_from(graph: &SparseRates, start: &[f64], context: &Context) -> Result<f64> {
    let begun = (0..).zip(start).filter(|(_, probability)| **probability > 0.0).map(|it| it.0);
    let mut reached = graph.flood(begun.collect(), &mut vec![false; start.len()]);
    reached.sort_unstable();
    let (graph, start) =
        (graph.restricted(&reached), Vec::from_iter(reached.iter().map(|&it| start[it as usize])));
    if reached.is_empty() {
        return Ok(0.0);
    }
    if graph.closed_classes().is_empty() {
        markov::mean_life(&graph, &start, context)
    } else {
        Ok(f64::INFINITY)
    }
}

fn by_matrix(walker: &mut Walker, cycle: Cycle, start: Vec<f64>, context: &Context) -> Result<f64> {
    let (count, mut graph) = (walker.chain.len(), SparseRates::default());
    for state in 0..count {
        let mut after: Vec<f64> = (0..count + 2).map(|it| f64::from(it == state)).collect();
        walker.walk(&mut after, cycle.start, cycle.start + cycle.length, Focus::States)?;
        // A state that is down spends no time, and nothing leads to it.
        let time = (after[count] / REWARD_SCALE).max(1e-100);
        let targets = (0..count as u32).zip(&after).chain([(SINK, &after[count + 1])]);
        targets
            .filter(|it| it.0 != state as u32 && *it.1 > 0.0)
            .for_each(|(to, share)| graph.push(to, share / time));
        graph.end_state();
    }
    life_from(&graph, &start[..count], context)
}

/// Cycle by cycle until the survivors keep their shape, from where the rest is a geometric series.
fn by_iteration(walker: &mut Walker, cycle: Cycle, mut now: Vec<f64>, _: &Context) -> Result<f64> {
    let (count, mut life) = (walker.chain.len(), 0.0);
    loop {
        now[count..].fill(0.0);
        let before = now.clone();
        walker.walk(&mut now, cycle.start, cycle.start + cycle.length, Focus::States)?;
        let (time, lost, alive) =
            (now[count] / REWARD_SCALE, now[count + 1], before[..count].iter().sum::<f64>());
        let keeps_shape = |(now, before): (&f64, &f64)| {
            (now - before * (1.0 - lost / alive)).abs() <= 1e-12 * now + 1e-250
        };
        if time <= 1e-14 * life {
            return Ok(life);
        } else if now[..count].iter().zip(&before).all(keeps_shape) {
            return Ok(life + time * alive / lost);
        }
        life += time;
    }
}
