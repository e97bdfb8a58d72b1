//! An estimate is only worth its stated error. These force estimates on models that are small enough to
//! solve, and count how often the exact value lies within two standard errors.

use super::{Period, Quantity, Request, mttf, occupation, reliability};
use crate::kernel::answer::{self, Accuracy, Side};
use crate::kernel::context::Context;
use crate::kernel::demand::{Demand, Duration};
use crate::kernel::error::Result;
use crate::kernel::joint::tests::blocks::{block, chain, demand, groups, k_of, repairable};
use crate::kernel::measure::Method;
use crate::kernel::model::*;
use crate::kernel::tests::models::{needs, network, shared};
use std::sync::Arc;

const EXACT: Accuracy = Accuracy { precision: Some(0.0), seed: 0 };

fn sum(needed: f64, members: impl IntoIterator<Item = (Block, u64)>) -> System {
    System { demand: demand(needed), ..k_of(0, members) }
}

fn by_clocks(wear: Trigger, repair: Trigger) -> Block {
    let line =
        |from: usize, trigger| Line::new(from, [(1 - from, 1.0)].into(), trigger, &[1.0, 0.0]);
    let part = repairable(1.0, 1.0, 1.0);
    let component = part
        .as_component()
        .unwrap()
        .with_lines(vec![line(0, wear), line(1, repair)], [1.0, 0.0][..].into());
    Node::block(None, Shape::Component(component))
}

fn gamma(scale: f64, shape: f64) -> Trigger {
    Trigger::After(Arc::new(Duration::new(Demand::gamma(scale, shape).unwrap()).unwrap()))
}

/// It is far likelier to be broken at the start than later.
fn seldom_broken() -> Block {
    let rates = Rates::from_row_slice(2, 2, &[0.0, 1e-4, 0.1, 0.0]);
    chain(&[1.0, 0.0], Timed::Fixed(rates), &[0.99, 0.01])
}

/// Each with a name. The first four have the estimator of independent fleets.
fn models() -> Vec<(&'static str, Block)> {
    let small = || repairable(1.0, 800.0, 10.0);
    let giant = || [(repairable(10.0, 1e5, 300.0), 1), (small(), 12)];
    let worn = chain(
        &[2.0, 1.0, 0.0],
        Timed::Fixed(Rates::from_row_slice(
            3,
            3,
            &[0.0, 2e-3, 1e-4, 0.05, 0.0, 5e-3, 0.1, 0.0, 0.0],
        )),
        &[0.5, 0.5, 0.0],
    );
    let cause = shared("cause", repairable(1.0, 3e8, 5.0));
    let ends = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (0, 3)];
    let spares = Some(Standby { first_spare: 1, idle_wear: 0.2, start_failure: 0.02 });
    let tested = by_clocks(
        Trigger::Rate(Timed::Fixed(2e-5)),
        Trigger::Every(Calendar { first: 50.0, period: 100.0 }),
    );
    vec![
        ("a fleet", block(sum(20.0, [(small(), 8), (repairable(2.5, 1500.0, 20.0), 8)]))),
        ("a giant among small members", block(sum(10.0, giant()))),
        (
            "slow and fast repairs",
            block(sum(9.0, [(repairable(1.0, 2e4, 400.0), 6), (repairable(1.0, 200.0, 1.0), 8)])),
        ),
        ("a start that is not the best", block(sum(7.0, [(worn, 7)]))),
        ("crews", block(System { crews: Some(2), ..sum(9.0, [(small(), 14)]) })),
        ("a giant with crews", block(System { crews: Some(2), ..sum(10.0, giant()) })),
        (
            "unlike ways to fail",
            Node::block(
                None,
                Shape::Series(groups([
                    (block(sum(5.0, [(needs(small(), cause), 9)])), 1),
                    (block(k_of(1, [(repairable(1.0, 5e4, 2.0), 2)])), 1),
                ])),
            ),
        ),
        ("a network", network(ends.map(|(from, to)| (from, to, small())).into(), false)),
        ("spares", block(System { standby: spares, ..sum(4.0, [(small(), 4), (small(), 3)]) })),
        (
            "durations",
            block(System {
                crews: Some(1),
                ..sum(2.0, [(by_clocks(gamma(300.0, 2.0), gamma(2.0, 2.0)), 4)])
            }),
        ),
        ("a rare bad start", block(System { crews: Some(1), ..sum(3.0, [(seldom_broken(), 6)]) })),
        ("proof tests", block(sum(2.0, [(tested, 4)]))),
    ]
}

/// For each model and seed, by how many standard errors the estimate misses.
fn misses(seeds: u64, compare: impl Fn(&Block, Request) -> Option<(f64, f64, f64)>) -> Vec<f64> {
    let seeds = std::env::var("MSW_SEEDS").map_or(seeds, |seeds| seeds.parse().unwrap());
    let mut all = Vec::new();
    for (number, (name, model)) in (0..).zip(models()) {
        // Like models with one seed would miss alike.
        let seeds = (0..seeds).map(|seed| 100 * seed + number);
        let found = seeds.filter_map(|seed| compare(&model, Request { precision: 0.1, seed }));
        let own: Vec<f64> =
            found.map(|(estimate, error, exact)| (estimate - exact) / error).collect();
        let within = own.iter().filter(|miss| miss.abs() <= 2.0).count();
        println!(
            "{name}: {within} of {} within two errors, mean miss {:.2}",
            own.len(),
            own.iter().sum::<f64>() / own.len() as f64
        );
        assert!(own.iter().all(|miss| miss.abs() < 5.0), "{name}: {own:?}");
        all.extend(own);
    }
    all
}

/// Three binomial standard deviations below 95%, and errors that are not overstated either.
#[track_caller]
fn assert_covered(misses: &[f64]) {
    let count = misses.len() as f64;
    let within = misses.iter().filter(|miss| miss.abs() <= 2.0).count() as f64 / count;
    assert!(
        within >= 0.95 - 3.0 * (0.95 * 0.05 / count).sqrt(),
        "only {within} lie within two errors"
    );
    assert!(
        misses.iter().sum::<f64>().abs() / count < 0.15 + 3.0 / count.sqrt(),
        "they are biased"
    );
    assert!(
        misses.iter().map(|miss| miss * miss).sum::<f64>() / count > 0.3,
        "the errors are overstated"
    );
}

#[test]
fn the_errors_of_a_first_failure_hold() {
    let context = &Context::idle();
    let mut all = misses(1, |model, request| {
        let (found, exact) = (
            mttf(model, request, context).unwrap(),
            answer::mttf(Subject::own(model), EXACT, context),
        );
        Some((found.value, found.error, exact.unwrap()))
    });
    for time in [150.0, 2e5] {
        all.extend(misses(1, |model, request| {
            let (found, error) = reliability(model, time, request, context).unwrap();
            Some((
                found.down,
                error,
                answer::survival(Subject::own(model), time, Side::Down(""), EXACT, context)
                    .unwrap(),
            ))
        }));
    }
    assert_covered(&all);
}

#[test]
fn the_errors_of_availability_and_frequency_hold() {
    let (context, mut all) = (&Context::idle(), Vec::new());
    let refused = std::cell::Cell::new(0);
    let is_overdue =
        |found: &Result<_>| found.as_ref().is_err_and(|it| it.to_string().contains("due"));
    let questions = [
        (Period::At(130.0), Quantity::Unavailability),
        (Period::LongRun, Quantity::Unavailability),
        (Period::Over(300.0), Quantity::Frequency),
    ];
    for (period, quantity) in questions {
        all.extend(misses(1, |model, request| {
            let (subject, down) = (Subject::own(model), Side::Down(""));
            if matches!(period, Period::LongRun) && model.summary.has_every {
                return None;
            }
            let found = occupation(subject, period, quantity, request, context);
            if matches!(period, Period::At(_)) && is_overdue(&found) {
                refused.set(refused.get() + u64::from(request.seed < 100));
                return None;
            }
            let exact = match period {
                Period::At(time) => {
                    answer::status(subject, Some(time), Method::Auto, down, EXACT, context)
                }
                Period::LongRun => {
                    answer::status(subject, None, Method::Auto, down, EXACT, context)
                }
                Period::Over(time) => answer::frequency(subject, Some(time), EXACT, context),
            };
            let found = found.unwrap();
            Some((found.value, found.error, exact.unwrap()))
        }));
    }
    assert_eq!(refused.get(), 1, "only the rare bad start has overdue repairs");
    assert_covered(&all);
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let life = |model: usize| {
            mttf(&models()[model].1, Request { precision: 0.1, seed: 3 }, &Context::idle())
                .unwrap()
                .value
        };
        pool.install(|| [life(0), life(4)])
    };
    assert_eq!(on(1), on(3));
}
