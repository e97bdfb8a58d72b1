//! The solvers that work on a Kronecker sum, against the same chain stored.

use super::blocks::*;
use crate::kernel::context::Context;
use crate::kernel::joint::all_states::AllStates;
use crate::kernel::joint::explicit::ExplicitChain;
use crate::kernel::joint::factor::{Factor, Splitter};
use crate::kernel::joint::kronecker::KroneckerSum;
use crate::kernel::joint::matrix_vector::{Direction, MatrixVector};
use crate::kernel::joint::size::magnitudes;
use crate::kernel::joint::state_space::Scope;
use crate::kernel::joint::{LumpedModel, Purpose, Tally};
use crate::kernel::markov::{self, Focus, Uniformised, chebyshev};
use crate::kernel::model::{Rates, System, Timed};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn factored(system: System) -> (LumpedModel, Vec<Factor>, Vec<Tally>) {
    let (purpose, context) = (Purpose::History("a test"), &Context::idle());
    let model = LumpedModel::new(subject(&block(system)), purpose, context).unwrap();
    let LumpedModel { parts, root } = &model;
    let (magnitudes, has_crews) = (&magnitudes(parts), root.crews.is_some());
    let splitter = Splitter { parts, magnitudes, has_crews, context };
    let (factors, tallies) = splitter.split_with(root, |tally| tally).unwrap();
    (model, factors, tallies)
}

/// Systems of up to eight components, that do not halt.
fn random_systems(seed: u64) -> impl Iterator<Item = System> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let systems = std::iter::repeat_with(move || System {
        halt_when_down: false,
        ..random_system(&mut random, 2)
    });
    let size = |system: &System| -> u64 {
        system.members.iter().map(|group| group.copies * group.block.summary.components).sum()
    };
    systems.filter(move |system| size(system) <= 8)
}

#[test]
fn every_state_has_the_probability_that_it_has_when_stored() {
    let context = &Context::idle();
    let compare = |system, at: Option<f64>| {
        let (LumpedModel { parts, root }, factors, tallies) = factored(system);
        let solved = AllStates::from_factors(&factors, tallies, &root, at, context).unwrap()?;
        let stored = ExplicitChain::new(&parts, &root, Scope::All, context).unwrap();
        let expected = match at {
            Some(time) => stored.at(time, None, Focus::States, context).unwrap().states,
            None => markov::long_run(&stored.graph, &stored.start, context).unwrap(),
        };
        for least in (0..12).map(|tenths| f64::from(tenths) / 10.0 + 0.05) {
            let share =
                |tally: Tally, probability: &f64| f64::from(tally.weight < least) * probability;
            assert_near(
                solved.tallies.iter().zip(&solved.probabilities).map(|(t, p)| share(*t, p)).sum(),
                stored.facts.iter().zip(&expected).map(|(facts, p)| share(facts.tally, p)).sum(),
                1e-11,
            );
        }
        let is_up = |state: usize| root.is_up(stored.facts[state].tally);
        let failures =
            stored.graph.moves().filter(|&(from, to, _)| is_up(from) && !is_up(to as usize));
        let frequency = failures.map(|(from, _, rate)| expected[from] * rate).sum();
        assert_near(solved.failure_frequency(&root), frequency, 1e-11);
        Some(())
    };
    for at in [None, Some(0.7)] {
        let compared = random_systems(3).take(2000).filter_map(|system| compare(system, at));
        assert_eq!(compared.take(25).count(), 25);
    }
}

/// Whether the Chebyshev expansion answers. If it does, it must agree with squaring.
fn expansion_answers(system: System, jumps: f64) -> Option<bool> {
    let (context, (LumpedModel { parts, root }, factors, tallies)) =
        (&Context::idle(), factored(system));
    let up: Vec<_> = tallies.iter().map(|&tally| root.is_up(tally)).collect();
    let chain = KroneckerSum::from_factors(&factors, &up, &root)?;
    let (forward, (start, lost_at_once)) =
        (MatrixVector::new(&chain, Direction::Forward), chain.start());
    let clock = Some(forward.fastest_exit()).filter(|clock| *clock > 0.0)?;
    let Some([kept, lost]) =
        chebyshev::totals(&forward, &start, clock, jumps / clock, context).unwrap()
    else {
        return Some(false);
    };
    let stored = ExplicitChain::new(&parts, &root, Scope::Up, context).unwrap();
    let expected = stored.at(jumps / clock, None, Focus::States, context).unwrap();
    assert_near(kept, expected.kept, 2e-11);
    assert_near(lost + lost_at_once, expected.lost, 2e-11);
    Some(true)
}

#[test]
fn the_chebyshev_expansion_is_accurate_or_declines() {
    let answers = random_systems(4).filter_map(|system| expansion_answers(system, 90.0));
    assert!(answers.take(60).filter(|answers| *answers).count() >= 20);
    let fleet =
        |life: f64| k_of(3, (1..=7).map(|n| (repairable(1.0, life * f64::from(n), 1.0), 1)));
    for (life, jumps) in [(5.0, 200.0), (1e3, 200.0), (1e6, 3e4)] {
        assert_eq!(expansion_answers(fleet(life), jumps), Some(true), "{life}");
    }
    // Members that go round their states have eigenvalues far from the real axis.
    let rounds = (1..=4).map(|n| {
        let rate = |from: usize, to| f64::from((from + 1) % 4 == to) * (1.0 + f64::from(n) / 99.0);
        let rates = Rates::from_fn(4, 4, rate);
        (chain(&[3.0, 2.0, 1.0, 0.0], Timed::Fixed(rates), &[1.0, 0.0, 0.0, 0.0]), 1)
    });
    assert_eq!(expansion_answers(k_of(1, rounds), 400.0), Some(false));
}
