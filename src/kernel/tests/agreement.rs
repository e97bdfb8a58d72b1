//! Random models of every kind against a plain joint chain, in every measure.

use super::models::{Family, random_model};
use super::reference::{Reading, Reference};
use crate::kernel::answer::{self, Accuracy, Side};
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::joint::tests::blocks::small_block;
use crate::kernel::measure::{self, Method};
use crate::kernel::model::*;
use crate::kernel::plant::{self, FlatChain, Scope};
use crate::kernel::{joint, simulate};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const EXACT: Accuracy = Accuracy { precision: Some(0.0), seed: 0 };

/// Within what the reference can say, and what msw accepts.
fn is_suitable(block: &Block, reference: &Reference) -> bool {
    let nodes = block.walk(|_| true);
    let pools =
        nodes.iter().filter(|it| it.as_system().is_some_and(|it| it.crews.is_some())).count();
    let hides = |node: &&Block| {
        matches!(node.shape, Shape::Mixture(_)) && node.summary.shares && block.summary.coupled
    };
    (4..=220).contains(&reference.states())
        && pools <= 1
        && !nodes.iter().any(hides)
        && plant::Plant::new(
            block,
            crate::kernel::circuit::Opening::All,
            None,
            "",
            &Context::idle(),
        )
        .is_ok()
}

/// `MSW_SEEDS=10` tries ten times as many models.
fn agree(family: Family, seed: u64, models: usize) {
    let models = models * std::env::var("MSW_SEEDS").map_or(1, |times| times.parse().unwrap());
    let (mut random, context, mut squares) =
        (ChaCha8Rng::seed_from_u64(seed), &Context::idle(), Vec::new());
    for number in 0..models {
        let (block, given, reference) = loop {
            let block = random_model(family, &mut random);
            let given = random
                .random_bool(0.3)
                .then(|| Demand::fixed(f64::from(random.random_range(1..7)) / 10.0).unwrap());
            let resolved = Subject { block: &block, demand: given.as_ref() }.resolved();
            let reference = Reference::new(&resolved);
            if is_suitable(&resolved, &reference) && block.summary.needs_plant {
                break (block, given, reference);
            }
        };
        let (subject, chain) =
            (Subject { block: &block, demand: given.as_ref() }, reference.chain());
        let close = |what: &str, found: f64, expected: f64| {
            let is_close = (found - expected).abs() <= 1e-8 * expected.abs() + 1e-12;
            assert!(is_close, "{family:?} model {number}: the {what} is {found}, not {expected}");
        };
        let down = |reading: &Reading| f64::from(!reading.is_up);
        let (early, late) =
            (chain.after(chain.start.clone(), 0.4, false), chain.discounted_times(1e-20, false));
        let late: Vec<f64> = late.iter().map(|time| time * 1e-20).collect();
        for (at, probabilities) in [(Some(0.4), &early), (None, &late)] {
            let found = answer::status(subject, at, Method::Auto, Side::Down(""), EXACT, context);
            close("unavailability", found.unwrap(), chain.mean(probabilities, down));
            // A demand around a block that is no system changes its performance in the reference alone.
            if given.is_none() || block.unshared().as_system().is_some() {
                let roots: f64 = measure::distribution(subject, at, context)
                    .unwrap()
                    .iter()
                    .map(|it| it.0.sqrt() * it.1)
                    .sum();
                close("distribution", roots, chain.mean(probabilities, |it| it.performance.sqrt()));
                let mean = answer::expected_performance(subject, at, EXACT, context);
                close("performance", mean.unwrap(), chain.mean(probabilities, |it| it.performance));
            }
        }
        if given.is_none() && !block.reacts_to_demand() {
            let load = Demand::uniform(-0.1, 0.9).unwrap();
            let found = answer::status(
                Subject { demand: Some(&load), ..subject },
                None,
                Method::Auto,
                Side::Up(""),
                EXACT,
                context,
            );
            close(
                "availability for a load",
                found.unwrap(),
                chain.mean(&late, |it| f64::from(it.enough) * load.met_by(it.performance).up),
            );
        }
        close(
            "frequency",
            answer::frequency(subject, None, EXACT, context).unwrap(),
            chain.failure_rate(&late),
        );
        let failed = chain.mean(&chain.after(chain.start.clone(), 0.7, true), down);
        close(
            "unreliability",
            answer::survival(subject, 0.7, Side::Down(""), EXACT, context).unwrap(),
            failed,
        );
        match (
            answer::mttf(subject, EXACT, context).unwrap(),
            chain.discounted_times(1e-30, true).iter().sum::<f64>(),
        ) {
            (found, 1e20..) => assert_eq!(found, f64::INFINITY, "{family:?} model {number}"),
            (found, expected) => close("mttf", found, expected),
        }
        if !block.summary.coupled
            && given.is_none()
            && !matches!(block.unshared().shape, Shape::Mixture(_))
        {
            let (rows, parts) =
                (measure::importance(subject, None, context).unwrap(), block.shared_parts());
            let links =
                if let Shape::Network(network) = &block.shape { network.links.len() } else { 0 };
            let items = (0..links).map(|link| (link, reference.member_of_root(link)));
            for (row, item) in items.chain(
                (rows.len() - parts.len()..).zip(parts.iter().map(|it| reference.names[&*it.name])),
            ) {
                let states = 0..late.len();
                let weights = states
                    .clone()
                    .map(|state| reference.read(state, None)[item])
                    .map(|it| f64::from(it.is_up) * it.performance);
                let [worst, best] = [f64::min, f64::max].map(|pick| {
                    let held = Some((item, weights.clone().reduce(pick).unwrap()));
                    states
                        .clone()
                        .map(|state| {
                            late[state] * down(reference.read(state, held).last().unwrap())
                        })
                        .sum::<f64>()
                });
                close("Birnbaum importance", rows[row].birnbaum, worst - best);
                close("improvement", rows[row].improvement, chain.mean(&late, down) - best);
            }
        }
        if number % 4 == 0 {
            let found = simulate::simulate(subject, 0.7, 2000, number as u64, context).unwrap();
            let failures = 0.7 * answer::frequency(subject, Some(0.7), EXACT, context).unwrap();
            let up = answer::mean_status(subject, 0.7, Side::Up(""), EXACT, context).unwrap();
            let pairs = [
                (found.reliability, 1.0 - failed),
                (found.failures, failures),
                (found.availability, up),
            ];
            squares.extend(
                pairs
                    .iter()
                    .filter(|_| (0.02..0.98).contains(&failed))
                    .map(|(it, exact)| ((it.mean - exact) / it.error).powi(2)),
            );
        }
    }
    let mean_square = squares.iter().sum::<f64>() / squares.len() as f64;
    assert!(
        mean_square < 2.0,
        "{family:?}: simulation is off by {mean_square} squared errors: {squares:?}"
    );
}

#[test]
fn shared_parts_agree_with_the_plain_chain() {
    agree(Family::Sharing, 1, 150);
}

#[test]
fn networks_agree_with_the_plain_chain() {
    agree(Family::Networks, 2, 80);
}

#[test]
fn spares_agree_with_the_plain_chain() {
    agree(Family::Spares, 3, 80);
}

#[test]
fn all_together_agree_with_the_plain_chain() {
    agree(Family::Everything, 4, 100);
}

/// These models nest crews, halting and mixtures in every way.
#[test]
fn the_flat_chain_agrees_with_the_lumped_one() {
    let (mut random, context) = (ChaCha8Rng::seed_from_u64(6), &Context::idle());
    for _ in 0..80 {
        let block = small_block(&mut random, 5);
        let given = random.random_bool(0.4).then(|| Demand::fixed(0.3).unwrap());
        let subject = Subject { block: &block, demand: given.as_ref() };
        let flat = |scope| FlatChain::new(&subject.resolved(), scope, None, "", context).unwrap();
        let lumped = joint::cycle(subject, context).unwrap().0;
        let pairs = [
            (plant::cycle(&flat(Scope::All), context).unwrap().0, lumped),
            (answer::frequency(subject, None, EXACT, context).unwrap(), lumped),
            (
                plant::reliability(&flat(Scope::Up), 0.6, context).unwrap().up,
                answer::survival(subject, 0.6, Side::Up(""), EXACT, context).unwrap(),
            ),
            (
                plant::mttf(&flat(Scope::Up), context).unwrap(),
                answer::mttf(subject, EXACT, context).unwrap(),
            ),
        ];
        for (index, (flat, lumped)) in pairs.into_iter().enumerate() {
            assert!(
                flat == lumped || (flat - lumped).abs() <= 1e-8 * lumped + 1e-13,
                "{index}: {flat} is not {lumped}"
            );
        }
    }
}
