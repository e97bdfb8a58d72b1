//! Tests of joint chains that are small enough to write out.

use super::blocks::*;
use super::plain;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Cause;
use crate::kernel::joint::{cycle, mttf, outcomes, reliability};
use crate::kernel::model::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn survival(block: &Block, time: f64) -> UpDown {
    reliability(subject(block), time, &Context::idle()).unwrap()
}

fn life(block: &Block) -> f64 {
    mttf(subject(block), &Context::idle()).unwrap()
}

fn probability_of_enough(system: System, at: Option<f64>) -> f64 {
    let outcomes = outcomes(subject(&block(system)), at, &Context::idle()).unwrap();
    outcomes.iter().filter(|outcome| outcome.enough).map(|outcome| outcome.probability).sum()
}

#[test]
fn the_pumping_station() {
    let plant = block(station());
    for (years, expected) in
        [(0.0, 1.0), (0.1, 0.9739531295731), (1.0, 0.3031615024136), (3.0, 0.01115297029466)]
    {
        assert_near(survival(&plant, years * YEAR).up, expected, 1e-11);
    }
    assert_near(life(&plant) / YEAR, 0.8401473460993, 1e-11);
    let (frequency, shares) =
        cycle(subject(&block(System { crews: Some(1), ..station() })), &Context::idle()).unwrap();
    assert_near(frequency * YEAR, 0.6017242979534, 1e-11);
    assert_near(shares.up, 0.2775889586993, 1e-11);
}

#[test]
fn crews_and_halting() {
    let part = || repairable(1.0, 5000.0, 500.0);
    let halting = || System { halt_when_down: true, ..k_of(2, [(part(), 3)]) };
    assert_near(probability_of_enough(halting(), None), 1.3 / 1.33, 1e-14);
    assert_near(probability_of_enough(halting(), Some(1000.0)), 0.9818279309129, 1e-12);
    let staffed = |crews| System { crews: Some(crews), ..k_of(2, [(part(), 4)]) };
    for (crews, down) in
        (1..).zip([0.01707190894982, 0.004296528677624, 0.002823058009289, 0.002800355166997])
    {
        assert_near(1.0 - probability_of_enough(staffed(crews), None), down, 1e-11);
    }
    assert_near(life(&block(staffed(1))), 38750.0, 1e-13);
}

#[test]
fn rare_and_stiff_failures_keep_their_digits() {
    let triple = block(k_of(0, [(repairable(1.0, 1e6, 1.0), 3)]));
    assert_near(survival(&triple, YEAR).down, 2.627540804268e-14, 1e-11);
    assert_near(life(&triple), 3.333345000018e17, 1e-11);
    let stiff = block(k_of(0, [(repairable(1.0, 1e9, 1e-3), 2)]));
    assert_near(life(&stiff), (3e-9 + 1e3) / 2e-18, 1e-14);
    assert_near(survival(&stiff, 30.0 * YEAR).down, (30.0 * YEAR - 1e-3) / life(&stiff), 1e-11);
}

#[test]
fn rates_that_use_time() {
    let part = ageing(|time| 0.2 / YEAR * (1.0 + time / 2.0 / YEAR), 4.0 / YEAR);
    assert_near(survival(&block(k_of(2, [(part, 3)])), 5.0 * YEAR).up, 0.3608500657473, 1e-9);
    let burn_in = ageing(|time| 0.5e-6 / time.sqrt(), 0.0);
    let spared = block(k_of(0, [(burn_in, 4), (repairable(1.0, 1e5, f64::INFINITY), 1)]));
    assert_near(
        survival(&spared, 1e4).down,
        (-1e-4_f64).exp_m1().powi(4) * -(-0.1_f64).exp_m1(),
        1e-8,
    );
}

#[test]
fn lives_of_0_and_without_end() {
    let part = repairable(1.0, 10.0, 1.0);
    let short = block(k_of(3, [(part.clone(), 2)]));
    assert_eq!((life(&short).to_bits(), survival(&short, 1.0)), (0, UpDown { up: 0.0, down: 1.0 }));
    assert_eq!(life(&block(System::default())), 0.0);
    let source = by_law("grid", &[1.0], Dynamics::Probabilities(Timed::Fixed([1.0][..].into())));
    assert_eq!(life(&block(k_of(1, [(part, 2), (source, 1)]))), f64::INFINITY);
    let rates = Rates::from_row_slice(3, 3, &[0.0, 1.0, 3.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let fork = chain(&[2.0, 1.0, 0.0], Timed::Fixed(rates), &[1.0, 0.0, 0.0]);
    assert_eq!(life(&fork), f64::INFINITY);
    assert_near(survival(&fork, 1e9).up, 0.25, 1e-14);
}

#[test]
fn what_cannot_be_followed_is_refused_by_name() {
    let context = Context::idle();
    let says = |(cause, text): (Cause, String), words: [&str; 2]| {
        assert!(
            cause == Cause::Unsupported && words.iter().all(|word| text.contains(word)),
            "{text}"
        );
    };
    let coin =
        by_law("coin", &[1.0, 0.0], Dynamics::Probabilities(Timed::Fixed([0.9, 0.1][..].into())));
    says(refusal(mttf(subject(&coin), &context)), ["rates", "`coin`"]);
    let random = Some(Timed::Fixed(Demand::uniform(0.0, 50.0).unwrap()));
    let staffed = System { demand: random, crews: Some(1), ..station() };
    says(
        refusal(reliability(subject(&block(staffed.clone())), 1.0, &context)),
        ["demand", "`plant`"],
    );
    assert!(outcomes(subject(&block(staffed.clone())), Some(1.0), &context).is_ok());
    let halting = block(System { halt_when_down: true, ..staffed });
    says(refusal(outcomes(subject(&halting), Some(1.0), &context)), ["`halt_when_down`", "random"]);
}

#[test]
fn the_counted_chain_agrees_with_the_full_one() {
    let (mut random, context) = (ChaCha8Rng::seed_from_u64(5), Context::idle());
    let close = |found: f64, expected: f64| {
        assert!((found - expected).abs() < 1e-9, "{found} is not {expected}")
    };
    for _ in 0..150 {
        let block = small_block(&mut random, 5);
        let states = plain::states(&block);
        let mean = |probabilities: &[f64], value: &dyn Fn(&plain::State) -> f64| -> f64 {
            states
                .iter()
                .zip(probabilities)
                .map(|(state, probability)| probability * value(state))
                .sum()
        };
        let up = |state: &plain::State| f64::from(state.is_up);
        close(
            survival(&block, 0.7).up,
            mean(plain::probabilities_at(&states, true, 0.7).as_slice(), &up),
        );

        let (late, rates) =
            (plain::probabilities_at(&states, false, 3e3), plain::generator(&states, false));
        let (frequency, shares) = cycle(subject(&block), &context).unwrap();
        let falls = |from: usize| -> f64 {
            (0..states.len()).filter(|&to| !states[to].is_up).map(|to| rates[(from, to)]).sum()
        };
        close(shares.up, mean(late.as_slice(), &up));
        close(
            frequency,
            (0..states.len()).map(|from| late[from] * up(&states[from]) * falls(from)).sum(),
        );

        if matches!(&block.shape, Shape::System(system) if system.is_coupled()) {
            let found = outcomes(subject(&block), Some(0.4), &context).unwrap();
            let found =
                found.iter().map(|outcome| outcome.probability * outcome.performance.sqrt());
            close(
                found.sum(),
                mean(plain::probabilities_at(&states, false, 0.4).as_slice(), &|state| {
                    state.performance.sqrt()
                }),
            );
        }

        // With a slight discount, a life without end shows as a very long one.
        let discounted =
            Rates::identity(states.len(), states.len()) * 1e-13 - plain::generator(&states, true);
        let ups = nalgebra::DVector::from_iterator(states.len(), states.iter().map(up));
        let lives = discounted.lu().solve(&ups).unwrap();
        let expected = mean(lives.as_slice(), &|state| state.start * up(state));
        if expected.abs() < 1e7 {
            assert_near(life(&block) + 1.0, expected + 1.0, 1e-7);
        } else {
            assert_eq!(life(&block), f64::INFINITY);
        }
    }
}
