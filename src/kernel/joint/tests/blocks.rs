//! Blocks for the tests of the dynamic measures.

use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::model::*;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

pub const YEAR: f64 = 8760.0;

/// A state's level is its weight.
pub fn chain(weights: &[f64], rates: Timed<Rates>, start: &[f64]) -> Block {
    let dynamics = Dynamics::Chain(Arc::new(Chain::of_matrix(rates, start.into())));
    by_law("part", weights, dynamics)
}

pub fn by_law(name: &str, weights: &[f64], dynamics: Dynamics) -> Block {
    let component = Component {
        states: None,
        weights: Timed::Fixed(weights.into()),
        levels: weights.into(),
        dynamics,
        cost: 0.0,
    };
    Node::block(Some(name.into()), Shape::Component(component))
}

fn pair(failure: f64, repair: f64) -> Rates {
    Rates::from_row_slice(2, 2, &[0.0, failure, repair, 0.0])
}

pub fn repairable(weight: f64, mttf: f64, mttr: f64) -> Block {
    chain(&[weight, 0.0], Timed::Fixed(pair(1.0 / mttf, 1.0 / mttr)), &[1.0, 0.0])
}

pub fn ageing(hazard: impl Fn(f64) -> f64 + Send + Sync + 'static, repair: f64) -> Block {
    let rates = move |time, _: &Context| Ok(pair(hazard(time), repair));
    chain(&[1.0, 0.0], Timed::Varying(Arc::new(rates), None), &[1.0, 0.0])
}

/// Wears in steps, and is repaired only once it has failed. Rates are per year.
pub fn pump([perfect, high, low]: [f64; 3], [a, b, c, d, e, f, g]: [f64; 7]) -> Block {
    let rates = [[0.0, a, b, c], [0.0, 0.0, d, e], [0.0, 0.0, 0.0, f], [g, 0.0, 0.0, 0.0]];
    let rates = Rates::from_row_slice(4, 4, rates.as_flattened()) / YEAR;
    chain(&[perfect, high, low, 0.0], Timed::Fixed(rates), &[1.0, 0.0, 0.0, 0.0])
}

pub fn groups(members: impl IntoIterator<Item = (Block, u64)>) -> Vec<Group> {
    members.into_iter().map(|(block, copies)| Group { block, copies }).collect()
}

pub fn demand(value: f64) -> Option<Timed<Demand>> {
    Some(Timed::Fixed(Demand::fixed(value).unwrap()))
}

pub fn block(system: System) -> Block {
    Node::block(Some("plant".into()), Shape::System(system))
}

pub fn k_of(at_least: u64, members: impl IntoIterator<Item = (Block, u64)>) -> System {
    System { members: groups(members), at_least, ..System::default() }
}

pub fn station() -> System {
    let pumps = [
        pump([35.0, 26.0, 18.0], [1.8, 1.4, 0.8, 1.1, 0.6, 0.3, 4.1]),
        pump([31.0, 23.0, 15.0], [1.5, 0.9, 0.6, 0.7, 0.3, 0.1, 5.0]),
        pump([27.0, 17.0, 10.0], [1.3, 1.0, 0.7, 0.8, 0.5, 0.2, 3.5]),
    ];
    let floor = Some(Timed::Fixed([20.0, 15.0, 10.0][..].into()));
    System { floor, demand: demand(35.0), ..k_of(0, pumps.map(|pump| (pump, 1))) }
}

pub fn subject(block: &Block) -> Subject<'_> {
    Subject { block, demand: None }
}

/// The cause, and the message followed by the help.
#[track_caller]
pub fn refusal<T>(result: Result<T>) -> (Cause, String) {
    match result.err() {
        Some(Error::Refused { cause, message, help, .. }) => (cause, format!("{message}; {help}")),
        other => panic!("not refused: {other:?}"),
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        found == expected || (found / expected - 1.0).abs() <= tolerance,
        "{found:e} is not {expected:e}"
    );
}

pub fn random_component(random: &mut ChaCha8Rng) -> Block {
    let size = random.random_range(2..=3);
    let mut weights: Vec<_> =
        (0..size).map(|_| f64::from(random.random_range(0..6)) / 10.0).collect();
    (weights[0], weights[size - 1]) = (weights[0] + 0.2, 0.0);
    let rates = Rates::from_fn(size, size, |from, to| {
        f64::from(from != to && random.random_bool(0.85))
            * random.random_range(0.1..if from < to { 1.0 } else { 4.0 })
    });
    let mut start = vec![0.0; size];
    start[random.random_range(0..size)] = if random.random_bool(0.25) { 0.25 } else { 0.0 };
    start[0] += 1.0 - start.iter().sum::<f64>();
    chain(&weights, Timed::Fixed(rates), &start)
}

fn random_member(random: &mut ChaCha8Rng, depth: u32) -> Block {
    if depth == 0 || random.random_bool(0.65) {
        random_component(random)
    } else {
        random_block(random, depth - 1)
    }
}

pub fn random_system(random: &mut ChaCha8Rng, depth: u32) -> System {
    let members: Vec<_> = (0..random.random_range(1..=3))
        .map(|_| (random_member(random, depth), random.random_range(1..=2)))
        .collect();
    let is_flat = members.iter().all(|(block, _)| block.summary.depth == 0);
    let floors = members.iter().map(|_| f64::from(random.random_range(0..3)) / 10.0).collect();
    System {
        demand: demand(f64::from(random.random_range(0..7)) / 10.0)
            .filter(|_| random.random_bool(0.7)),
        floor: random.random_bool(0.3).then_some(Timed::Fixed(floors)),
        level: (is_flat && random.random_bool(0.2)).then_some(0.2),
        crews: random.random_bool(0.5).then(|| random.random_range(1..=2)),
        halt_when_down: random.random_bool(0.3),
        ..k_of(random.random_range(0..=2), members)
    }
}

pub fn random_block(random: &mut ChaCha8Rng, depth: u32) -> Block {
    let shape = match random.random_range(0..6) {
        0 => Shape::Series(groups([1, 2].map(|copies| (random_member(random, depth), copies)))),
        1 => Shape::Mixture(
            [0.3, 0.7].map(|probability| (random_member(random, depth), probability)).into(),
        ),
        _ => Shape::System(random_system(random, depth)),
    };
    Node::block(None, shape)
}

/// Nested, coupled and mixed in every way, with between 2 and `most` components.
pub fn small_block(random: &mut ChaCha8Rng, most: u64) -> Block {
    std::iter::repeat_with(|| random_block(random, 2))
        .find(|block| (2..=most).contains(&block.summary.components))
        .unwrap()
}
