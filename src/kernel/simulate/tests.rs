//! Simulation against exact results.

use super::*;
use crate::kernel::joint::tests::blocks::*;
use crate::kernel::joint::{cycle, reliability};
use crate::kernel::model::{Block, System};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn simulated(block: &Block, over: f64, runs: u64) -> Simulated {
    simulate(subject(block), over, runs, 1, &Context::idle()).unwrap()
}

/// How many standard errors the estimate is off by.
fn miss(estimate: Estimate, exact: f64) -> f64 {
    (estimate.mean - exact) / estimate.error
}

fn reliability_miss(block: &Block, over: f64, runs: u64) -> f64 {
    miss(
        simulated(block, over, runs).reliability,
        reliability(subject(block), over, &Context::idle()).unwrap().up,
    )
}

#[test]
fn one_part_matches_its_closed_forms() {
    let found = simulated(&repairable(1.0, 1.0, 1.0 / 3.0), 0.5, 100_000);
    let availability = 0.75 + 0.25 * (1.0 - (-2.0_f64).exp()) / 2.0;
    assert!(miss(found.availability, availability).abs() < 4.0);
    assert!(miss(found.failures, 0.5 * availability).abs() < 4.0);
    assert!(miss(found.reliability, (-0.5_f64).exp()).abs() < 4.0);
    assert_near(found.reliability.error, (0.6065 * 0.3935 / 1e5_f64).sqrt(), 0.01);
}

#[test]
fn random_blocks_match_their_exact_results() {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut squares = Vec::new();
    for _ in 0..60 {
        let block = small_block(&mut random, 6);
        squares.push(reliability_miss(&block, 0.8, 4000).powi(2));
        // The start still shows in a long run, by about its mixing time over the whole.
        let (found, (frequency, shares)) =
            (simulated(&block, 400.0, 40), cycle(subject(&block), &Context::idle()).unwrap());
        assert!(
            (found.availability.mean - shares.up).abs() < 4.0 * found.availability.error + 0.02
        );
        assert!((found.failures.mean - 400.0 * frequency).abs() < 4.0 * found.failures.error + 4.0);
    }
    assert!(squares.iter().all(|&square| square < 16.0), "{squares:?}");
    assert!((0.3..1.5).contains(&(squares.iter().sum::<f64>() / 60.0)), "{squares:?}");
}

#[test]
fn superposition_agrees_with_the_direct_method() {
    let (mut random, context) = (ChaCha8Rng::seed_from_u64(8), &Context::idle());
    let mut squares = Vec::new();
    while squares.len() < 180 {
        let plant =
            block(System { crews: None, halt_when_down: false, ..random_system(&mut random, 1) });
        // The longer time takes several windows.
        let (over, runs) = if squares.len() % 2 == 0 { (1.5, 3000) } else { (1500.0, 30) };
        let purpose = Purpose::History("a test");
        let mut plan = LumpedModel::new(subject(&plant), purpose, context).unwrap();
        let epochs = Epochs::new(&mut plan, over, context).unwrap();
        let (Some(_), layout) = (Fleet::new(&plan, over), Layout::new(&plan).unwrap()) else {
            continue;
        };
        let mut direct = Runner::new(&layout, &epochs, 2, context);
        let direct =
            replicate(move |number, most| direct.run(number, most), over, runs, 6, context);
        let (direct, found) = (direct.unwrap(), simulated(&plant, over, runs));
        for pick in [
            |it: Simulated| it.availability,
            |it: Simulated| it.reliability,
            |it: Simulated| it.failures,
        ] {
            let (one, other) = (pick(direct), pick(found));
            squares.push(((one.mean - other.mean) / one.error.hypot(other.error)).powi(2));
        }
    }
    assert!(squares.iter().all(|&square| square < 16.0), "{squares:?}");
    assert!((0.3..1.3).contains(&(squares.iter().sum::<f64>() / 180.0)), "{squares:?}");
}

#[test]
fn weights_that_only_tie_with_the_demand_meet_it() {
    let tenths = |count| k_of(0, (0..count).map(|n| (repairable(0.1, 9.0 + f64::from(n), 1.0), 1)));
    let by_weight = simulated(&block(System { demand: demand(0.8), ..tenths(10) }), 20.0, 500);
    assert_eq!(by_weight, simulated(&block(System { at_least: 8, ..tenths(10) }), 20.0, 500));
    assert!(by_weight.failures.mean > 1.0);
}

#[test]
fn rates_that_use_time_match_the_integrator() {
    let hazards: [fn(f64) -> f64; 4] = [
        |time| 0.1 * time.powf(-0.7),
        |time| 0.02 * time * time,
        |time| if time % 1.0 < 0.01 { 20.0 } else { 0.01 },
        |time| 0.3 * (1.0 + (9.0 * time).sin()),
    ];
    for hazard in hazards {
        let members = [(ageing(hazard, 2.0), 3), (repairable(1.0, 4.0, 1.0), 1)];
        let plant = block(System { crews: Some(1), ..k_of(3, members) });
        assert!(reliability_miss(&plant, 4.5, 40_000).abs() < 4.0);
    }
}

#[test]
fn thousands_of_members_are_followed() {
    let parts = (0..3000).map(|number| (repairable(1.0 + f64::from(number), 300.0, 1.0), 1));
    let found = simulated(&block(System { crews: Some(12), ..k_of(2982, parts) }), 5.0, 2000);
    let counted =
        block(System { crews: Some(12), ..k_of(2982, [(repairable(1.0, 300.0, 1.0), 3000)]) });
    assert!(
        miss(found.reliability, reliability(subject(&counted), 5.0, &Context::idle()).unwrap().up)
            .abs()
            < 4.0
    );
}

#[test]
fn the_seed_decides_and_the_threads_do_not() {
    let plant = block(station());
    let on = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| simulate(subject(&plant), YEAR, 30_000, seed, &Context::idle()).unwrap())
    };
    assert_eq!(on(1, 5), on(3, 5));
    assert_ne!(on(1, 5), on(1, 6));
}

#[test]
fn no_failure_is_not_certainty() {
    let context = Context::idle();
    let found = simulate(subject(&repairable(1.0, 1e12, 1.0)), 1.0, 1000, 0, &context).unwrap();
    assert_eq!(found.reliability, Estimate { mean: 1.0, error: 1e-3 });
    assert!(found.availability.error > 0.0 && found.failures.error > 0.0);
    assert!(context.into_caveats()[0].message.contains("no run failed"));
}

#[test]
fn hopeless_work_is_refused() {
    let flickering = repairable(1.0, 1e-6, 1e-6);
    for (over, runs) in [(30.0 * YEAR, 10), (1e-6, u64::MAX)] {
        assert_eq!(
            refusal(simulate(subject(&flickering), over, runs, 0, &Context::idle())).0,
            Cause::TooLarge
        );
    }
}
