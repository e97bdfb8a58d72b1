//! Builders for the tests of measures.

mod curves;
mod enumerated;
mod examples;
mod large;
mod over_time;

use super::Method;
use crate::kernel::answer::Side;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::model::*;
use std::sync::Arc;

#[track_caller]
pub fn assert_near(got: f64, expected: f64, relative: f64) {
    let near = got == expected || (got - expected).abs() <= relative * expected.abs();
    assert!(near, "{got:e} is not {expected:e}");
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T>, expected: Cause, word: &str) {
    let Err(Error::Refused { cause, message, help, .. }) = result else { panic!("not refused") };
    assert_eq!(cause, expected, "{message}");
    assert!(message.contains(word) || help.contains(word), "{message}: {help}");
}

pub fn priced(weights: &[f64], pmf: Dynamics, cost: f64) -> Block {
    let rank = |weight: &f64| weights.iter().filter(|other| *other < weight).count() as f64;
    let (levels, weights) = (weights.iter().map(rank).collect(), Timed::Fixed(weights.into()));
    Node::block(
        None,
        Shape::Component(Component { states: None, weights, levels, dynamics: pmf, cost }),
    )
}

pub fn by_probability(probabilities: &[f64]) -> Dynamics {
    Dynamics::Probabilities(Timed::Fixed(probabilities.into()))
}

pub fn part(weights: &[f64], probabilities: &[f64]) -> Block {
    priced(weights, by_probability(probabilities), 0.0)
}

pub fn two_state(weight: f64, down: f64) -> Block {
    part(&[weight, 0.0], &[1.0 - down, down])
}

/// It starts in its first state; the rates are listed row by row.
pub fn chain(weights: &[f64], rates: &[f64]) -> Block {
    let rates = Timed::Fixed(Rates::from_row_slice(weights.len(), weights.len(), rates));
    let start = (0..weights.len()).map(|state| f64::from(state == 0)).collect();
    priced(weights, Dynamics::Chain(Arc::new(Chain::of_matrix(rates, start))), 0.0)
}

pub fn groups(members: &[(u64, &Block)]) -> Vec<Group> {
    members.iter().map(|&(copies, block)| Group { block: block.clone(), copies }).collect()
}

pub fn each_once(blocks: impl IntoIterator<Item = Block>) -> Vec<Group> {
    blocks.into_iter().map(|block| Group { block, copies: 1 }).collect()
}

pub fn block(system: System) -> Block {
    Node::block(None, Shape::System(system))
}

pub fn system(members: Vec<Group>, demand: Option<f64>, at_least: u64) -> Block {
    let demand = demand.and_then(|demand| Demand::fixed(demand).ok()).map(Timed::Fixed);
    block(System { members, demand, at_least, ..System::default() })
}

pub fn own(block: &Block) -> Subject<'_> {
    Subject { block, demand: None }
}

pub fn facing<'a>(block: &'a Block, demand: &'a Demand) -> Subject<'a> {
    Subject { block, demand: Some(demand) }
}

fn status(
    subject: Subject,
    at: Option<f64>,
    method: Method,
    side: Side,
    context: &Context,
) -> Result<f64> {
    Ok(super::probabilities(subject, at, method, context)?
        .map(|it| if let Side::Up(_) = side { it.up } else { it.down })
        .middle("result", context))
}

pub fn availability(
    subject: Subject,
    at: Option<f64>,
    method: Method,
    context: &Context,
) -> Result<f64> {
    status(subject, at, method, Side::Up("availability"), context)
}

pub fn unavailability(
    subject: Subject,
    at: Option<f64>,
    method: Method,
    context: &Context,
) -> Result<f64> {
    status(subject, at, method, Side::Down("unavailability"), context)
}

pub fn mean_availability(subject: Subject, over: f64, context: &Context) -> Result<f64> {
    Ok(super::mean_probabilities(subject, over, super::LEAST_SHOWN_DOWN, context)?.first.up)
}

fn down(subject: Subject) -> Result<f64> {
    unavailability(subject, None, Method::Auto, &Context::idle())
}
