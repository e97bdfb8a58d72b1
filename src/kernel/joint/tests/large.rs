//! Large joint chains against smaller ones that must agree with them.

use super::blocks::*;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error};
use crate::kernel::joint::explicit::ExplicitChain;
use crate::kernel::joint::factor::Splitter;
use crate::kernel::joint::kronecker::KroneckerSum;
use crate::kernel::joint::matrix_vector::{Direction, MatrixVector};
use crate::kernel::joint::size::{estimate, magnitudes};
use crate::kernel::joint::state_space::Scope;
use crate::kernel::joint::{LumpedModel, Purpose, cycle, mttf, outcomes, reliability};
use crate::kernel::markov::{Focus, uniformise};
use crate::kernel::model::*;
use crate::watch::Watch;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

fn plan(block: &Block) -> LumpedModel {
    let purpose = Purpose::History("a test");
    LumpedModel::new(subject(block), purpose, &Context::idle()).unwrap()
}

/// Parts that differ in weight, so that they are told apart, but that move alike.
fn lookalikes(count: u32, mttf: f64, mttr: f64) -> impl Iterator<Item = (Block, u64)> {
    (0..count).map(move |number| (repairable(1.0 + f64::from(number), mttf, mttr), 1))
}

#[test]
fn many_identical_members_are_counted() {
    let separate = (0..10_000).map(|_| (repairable(1.0, 1e4, 1.0), 1));
    let (mut share, mut shares, mut expected) = (1.0, 0.0, 0.0);
    for failed in 0..=10 {
        let failing = f64::from(10_000 - failed) / 1e4;
        shares += share;
        expected += shares / (share * failing);
        share *= failing / f64::from(failed + 1);
    }
    assert_near(
        mttf(subject(&block(k_of(9990, separate))), &Context::idle()).unwrap(),
        expected,
        1e-12,
    );
    let staffed =
        block(System { crews: Some(9999), ..k_of(9000, [(repairable(1.0, 9.0, 1.0), 10_000)]) });
    let found = outcomes(
        subject(&block(System {
            crews: Some(9999),
            ..k_of(0, [(repairable(1.0, 9.0, 1.0), 10_000)])
        })),
        None,
        &Context::idle(),
    )
    .unwrap();
    assert_near(
        found.iter().map(|outcome| outcome.performance * outcome.probability).sum(),
        9000.0,
        1e-12,
    );
    assert!((0.49..0.52).contains(&cycle(subject(&staffed), &Context::idle()).unwrap().1.up));
}

#[test]
fn a_long_series_has_few_up_states() {
    let context = Context::idle();
    let line = Node::block(None, Shape::Series(groups(lookalikes(500, 1e3, 1.0))));
    assert_near(mttf(subject(&line), &context).unwrap(), 2.0, 1e-12);
    assert_near(reliability(subject(&line), 3.0, &context).unwrap().up, (-1.5_f64).exp(), 1e-12);
    let halting = block(System { halt_when_down: true, ..k_of(500, lookalikes(500, 1e3, 1.0)) });
    assert_near(cycle(subject(&halting), &context).unwrap().1.down, 1.0 / 3.0, 1e-12);
}

#[test]
fn large_chains_agree_with_their_counted_twins() {
    let context = Context::idle();
    // Products, with and without crews, and a stored chain; common, rare and stiff failures.
    for (count, at_least, crews) in [(13, 4, None), (13, 6, Some(2)), (36, 33, None)] {
        for (life, repair) in [(2.0, 1.0), (1e3, 1.0), (1e9, 1e-3)] {
            let apart = block(System { crews, ..k_of(at_least, lookalikes(count, life, repair)) });
            let counted = block(System {
                crews,
                ..k_of(at_least, [(repairable(1.0, life, repair), count.into())])
            });
            let both = |measure: &dyn Fn(Subject) -> f64| {
                assert_near(measure(subject(&apart)), measure(subject(&counted)), 1e-9)
            };
            both(&|subject| mttf(subject, &context).unwrap());
            both(&|subject| reliability(subject, 5.0, &context).unwrap().up);
            both(&|subject| reliability(subject, 30.0 * YEAR, &context).unwrap().down);
            if crews.is_some() {
                both(&|subject| cycle(subject, &context).unwrap().0);
                both(&|subject| cycle(subject, &context).unwrap().1.down);
            }
        }
    }
}

#[test]
fn the_product_agrees_with_the_stored_chain() {
    let (mut random, context) = (ChaCha8Rng::seed_from_u64(6), &Context::idle());
    let mut compared = 0;
    while compared < 40 {
        let block = block(random_system(&mut random, 2));
        let LumpedModel { parts, root } = &plan(&block);
        if block.summary.components > 10 {
            continue;
        }
        let splitter = Splitter {
            parts,
            magnitudes: &magnitudes(parts),
            has_crews: root.crews.is_some(),
            context,
        };
        let (factors, up) = splitter.split(root).unwrap();
        let Some(product) = KroneckerSum::from_factors(&factors, &up, root) else { continue };
        let (start, lost) = product.start();
        let found = uniformise(
            &MatrixVector::new(&product, Direction::Forward),
            start,
            0.8,
            Focus::Totals,
            context,
        )
        .unwrap();
        let expected = ExplicitChain::new(parts, root, Scope::Up, context)
            .unwrap()
            .at(0.8, None, Focus::Totals, context)
            .unwrap();
        assert_near(found.kept, expected.kept, 1e-11);
        assert_near(found.lost + lost, expected.lost, 1e-11);
        compared += 1;
    }
}

#[test]
fn threads_change_no_bit() {
    let plant = block(k_of(9, lookalikes(17, 3.0, 1.0)));
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let context = Context::idle();
            (
                mttf(subject(&plant), &context).unwrap(),
                reliability(subject(&plant), 1.0, &context).unwrap(),
            )
        })
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn the_size_is_known_before_the_chain_is_built() {
    let context = Context::idle();
    let LumpedModel { parts, root } = plan(&block(k_of(56, lookalikes(60, 1e3, 1.0))));
    assert_near(estimate(&parts, &root, Scope::Up, 1e9, &context).unwrap(), 523_686.0, 0.01);
    let (cause, text) =
        refusal(mttf(subject(&block(k_of(50, lookalikes(100, 1e3, 1.0)))), &context));
    assert!(cause == Cause::TooLarge && text.contains("1.3e30"), "{text}");
}

#[test]
fn a_long_solve_can_be_stopped() {
    let stop = Arc::new(std::sync::atomic::AtomicBool::new(false));
    let flag = stop.clone();
    let watch = Watch::new(
        stop,
        Some(Arc::new(move |_, _| flag.store(true, std::sync::atomic::Ordering::Relaxed))),
    );
    let plant = block(k_of(7, lookalikes(14, 3.0, 1.0)));
    assert!(matches!(
        reliability(subject(&plant), 9.0, &Context::new(&watch, Context::idle().cache, &())),
        Err(Error::Stopped)
    ));
    assert!(matches!(
        mttf(subject(&plant), &Context::new(&watch, Context::idle().cache, &())),
        Err(Error::Stopped)
    ));
}
