//! Tests of the solvers of Markov chains.

use super::elimination::Band;
use super::iterate::Equations;
use super::*;
use crate::kernel::context::Context;
use crate::kernel::model::{Chain, Component, Dynamics, Numbers, Rates, Timed};
use crate::kernel::state_probabilities;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

const YEAR: f64 = 8760.0;

fn with_rates(rates: Timed<Rates>, size: usize) -> Component {
    let start = (0..size).map(|state| f64::from(state == 0)).collect();
    let weights: Numbers = (0..size).rev().map(|level| level as f64).collect();
    let dynamics = Dynamics::Chain(Arc::new(Chain::of_matrix(rates, start)));
    Component {
        states: None,
        levels: weights.clone(),
        weights: Timed::Fixed(weights),
        dynamics,
        cost: 0.0,
    }
}

fn fixed(rates: Rates) -> Component {
    let size = rates.nrows();
    with_rates(Timed::Fixed(rates), size)
}

fn varying(size: usize, rates: impl Fn(f64) -> Rates + Send + Sync + 'static) -> Component {
    let rates = move |time: f64, _: &Context| {
        assert!(time > 0.0, "the rates were read at time 0");
        Ok(rates(time))
    };
    with_rates(Timed::Varying(Arc::new(rates), None), size)
}

fn pair(failure: f64, repair: f64) -> Rates {
    Rates::from_row_slice(2, 2, &[0.0, failure, repair, 0.0])
}

fn ladder(size: usize, wear: f64, repair: f64) -> Rates {
    Rates::from_fn(size, size, |from, to| {
        wear * f64::from(to == from + 1) + repair * f64::from(from == to + 1)
    })
}

fn probabilities(component: &Component, at: Option<f64>) -> Numbers {
    state_probabilities(component, at, &Context::idle()).unwrap()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!(
            (found - expected).abs() <= tolerance * expected + 1e-250,
            "{found:e} is not {expected:e}"
        );
    }
}

/// A ring, so that all states reach each other, and other moves over `decades` of rates.
fn random_rates(random: &mut ChaCha8Rng, size: usize, decades: f64) -> Rates {
    Rates::from_fn(size, size, |from, to| {
        let is_move = to == (from + 1) % size
            || (from != to && random.random_bool((3.0 / size as f64).min(0.5)));
        f64::from(is_move) * 10f64.powf(-decades * random.random::<f64>())
    })
}

#[test]
fn stiff_chains_keep_every_digit() {
    let steps = fixed(ladder(5, 1e-5, 10.0));
    let early = [
        0.9999999972261,
        2.773923315154e-09,
        3.850887627167e-18,
        3.564811160144e-27,
        2.475219399201e-36,
    ];
    assert_near(&probabilities(&steps, Some(1.0 / 3600.0)), &early, 1e-12);
    for at in [Some(30.0 * YEAR), Some(1e300), None] {
        assert_near(
            &probabilities(&steps, at),
            &[0.999999, 9.99999e-07, 9.99999e-13, 9.99999e-19, 9.99999e-25],
            1e-13,
        );
    }
    let down = 1e-9 / (1e3 + 1e-9);
    assert_near(
        &probabilities(&fixed(pair(1e-9, 1e3)), Some(30.0 * YEAR)),
        &[1.0 - down, down],
        1e-14,
    );
}

#[test]
fn a_defective_chain_gives_poisson_probabilities() {
    for (size, time) in [(3, 3.0), (8, 0.01), (30, 500.0), (150, 20.0), (600, 100.0)] {
        let found = probabilities(&fixed(ladder(size, 1.0, 0.0)), Some(time));
        let poisson = |count: usize| {
            (count as f64 * time.ln() - time - libm::lgamma(count as f64 + 1.0)).exp()
        };
        assert_near(&found[..size - 1], &(0..size - 1).map(poisson).collect::<Vec<_>>(), 1e-11);
    }
}

#[test]
fn a_reducible_chain_ends_in_its_closed_classes() {
    let mut rates = Rates::zeros(6, 6);
    for (from, to, rate) in
        [(0, 1, 1e6), (1, 0, 1e6), (0, 2, 1e-9), (1, 3, 3e-9), (3, 4, 1.0), (4, 3, 2.0)]
    {
        rates[(from, to)] = rate;
    }
    let fork = fixed(rates);
    for at in [None, Some(1e12)] {
        assert_near(&probabilities(&fork, at), &[0.0, 0.0, 0.25, 0.5, 0.25, 0.0], 1e-13);
    }
    assert_near(&probabilities(&fixed(Rates::zeros(3, 3)), Some(5.0)), &[1.0, 0.0, 0.0], 0.0);
    assert_near(&probabilities(&fixed(Rates::zeros(3, 3)), None), &[1.0, 0.0, 0.0], 0.0);
}

#[test]
fn the_long_run_survives_a_start_rarer_than_any_number() {
    let found = probabilities(&fixed(ladder(400, 10.0, 1.0)), None);
    assert_near(&found[398..], &[0.09, 0.9], 1e-13);
}

#[test]
fn what_was_asked_before_changes_no_bit() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for size in [2, 4, 7, 20, 40] {
        let rates = random_rates(&mut random, size, 3.0);
        let scaled = |rates: Rates| varying(size, move |time| &rates * (1.0 + time / 50.0));
        let (used, used_varying) = (fixed(rates.clone()), scaled(rates.clone()));
        for time in [37.0, 0.4, 45.3, 37.0] {
            assert_eq!(
                probabilities(&used, Some(time)),
                probabilities(&fixed(rates.clone()), Some(time))
            );
            if size < 10 {
                assert_eq!(
                    probabilities(&used_varying, Some(time)),
                    probabilities(&scaled(rates.clone()), Some(time))
                );
            }
        }
    }
}

#[test]
fn squaring_agrees_with_uniformisation() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..60 {
        let size = random.random_range(2..30);
        let rates = random_rates(&mut random, size, 2.0);
        let time = 10f64.powf(random.random_range(-3.0..4.5));
        let graph = SparseRates::from_rates(&rates);
        let start: Vec<_> = (0..size).map(|state| f64::from(state == 0)).collect();
        let flow = SubGenerator::of(&graph, graph.reversed());
        let stepped =
            uniformise(&flow, start.clone(), time, Focus::States, &Context::idle()).unwrap();
        assert_near(&stepped.states, &probabilities(&fixed(rates), Some(time)), 1e-10);
    }
}

#[test]
fn iteration_agrees_with_elimination() {
    let (mut random, context) = (ChaCha8Rng::seed_from_u64(3), Context::idle());
    for leak in [1.0, 1e-3, 1e-9, 1e-30] {
        let mut rates = random_rates(&mut random, 201, 2.0);
        rates.column_mut(200).apply(|rate| *rate *= leak);
        let graph = SparseRates::from_rates(&rates).restricted(&(0..200).collect::<Vec<_>>());
        let start: Vec<_> = (0..200).map(|state| f64::from(state == 0)).collect();
        let forward = || SubGenerator::of(&graph, graph.reversed());
        let iterated = mean_life_by_iteration(&graph, &graph.exits(), forward, &start, &context);
        assert_near(&[iterated.unwrap()], &[mean_life(&graph, &start, &context).unwrap()], 1e-9);
        if leak == 1.0 {
            let (mut band, mut times) = (Band::new(&graph), start.clone());
            band.eliminate(&graph, 0.0, &context).unwrap();
            band.sojourns(&mut times);
            assert_near(
                &Equations::new(&graph.reversed(), &graph.exits(), None, &context)
                    .solve(&start)
                    .unwrap()
                    .unwrap(),
                &times,
                1e-10,
            );
        }
    }
}

#[test]
fn weibull_hazards_of_any_shape_give_their_lives() {
    for shape in [0.05, 0.3, 0.5, 1.0, 1.5, 2.5, 8.0] {
        let scale = 8.0 * YEAR;
        let part =
            varying(2, move |time| pair(shape / scale * (time / scale).powf(shape - 1.0), 0.0));
        for time in [1e-3, 6.0 * YEAR, 14.0 * YEAR] {
            let hazard = (time / scale).powf(shape);
            let expected = [(-hazard).exp(), -(-hazard).exp_m1()];
            assert_near(&probabilities(&part, Some(time)), &expected, 1e-11);
        }
        let lasting = probabilities(&part, Some(scale * 690f64.powf(1.0 / shape)))[0];
        assert_near(&[lasting * 690f64.exp()], &[1.0], 1e-10);
    }
}

#[test]
fn rates_scaled_by_one_function_only_bend_the_clock() {
    type Curve = fn(f64) -> f64;
    let clocks: [(Curve, Curve); 5] = [
        (|time| 0.5 / time.sqrt(), f64::sqrt),
        (|time| if time < 13.7 { 0.0 } else { 2.0 }, |time| 2.0 * (time - 13.7)),
        (|time| (time - 20.0).max(0.0), |time| (time - 20.0).powi(2) / 2.0),
        (|time| 1.0 + time.cos(), |time| time + time.sin()),
        (|time| f64::from(time % 5.0 < 0.05), |time| 0.05 * (time / 5.0).ceil()),
    ];
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for (pace, elapsed) in clocks {
        for rates in [random_rates(&mut random, 5, 4.0), ladder(6, 1e-3, 0.0), ladder(4, 1e-4, 1e4)]
        {
            let expected = probabilities(&fixed(rates.clone()), Some(elapsed(41.0)));
            let part = varying(rates.nrows(), move |time| &rates * pace(time));
            assert_near(&probabilities(&part, Some(41.0)), &expected, 1e-9);
        }
    }
}

#[test]
fn a_stiff_ageing_part_follows_its_hazard() {
    let (base, slope, repair, time) = (1e-15, 1e-19, 1e3, 30.0 * YEAR);
    let part = varying(2, move |time| pair(base + slope * time, repair));
    let down = (base + slope * (time - 1.0 / repair)) / repair;
    assert_near(&probabilities(&part, Some(time)), &[1.0, down], 1e-10);
}

#[test]
fn a_formula_that_loses_digits_near_0_is_not_chased() {
    let part = varying(2, |time| pair(1e-4 * (1.0 - (-(time / YEAR).powi(2)).exp()), 0.0));
    let hazard = 1e-4 * YEAR * (2.0 - std::f64::consts::PI.sqrt() / 2.0 * libm::erf(2.0));
    assert_near(&probabilities(&part, Some(2.0 * YEAR))[..1], &[(-hazard).exp()], 1e-9);
}

#[test]
fn what_has_no_answer_is_refused() {
    let refusal =
        |component: &Component, at| match state_probabilities(component, at, &Context::idle()) {
            Err(Error::Refused { cause, help, .. }) => (cause, help),
            other => panic!("{other:?}"),
        };
    let (cause, help) = refusal(&varying(2, |time| pair(time, 1.0)), None);
    assert!(cause == Cause::Unsupported && help.contains("at:"));
    assert_eq!(
        refusal(&varying(2, |time| pair(1.0 / time, 1.0)), Some(1.0)).0,
        Cause::NotConverged
    );
    assert_eq!(refusal(&fixed(ladder(3, f64::MAX, f64::MAX)), Some(1.0)).0, Cause::Impossible);
}
