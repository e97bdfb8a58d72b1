//! The product form against the joint chain.

use super::{CrewedMember, ProductForm};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::measure::tests::{assert_near, block, chain, own};
use crate::kernel::model::*;
use crate::kernel::tie::threshold_of;
use crate::kernel::ugf::{Job, Rounding};
use crate::kernel::{demand::Demand, joint};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Weights, and rates row by row. A move to a higher weight is a repair.
type Unit = (Vec<f64>, Vec<f64>);

fn member((weights, rates): &Unit, copies: u64) -> Option<CrewedMember> {
    let unit = chain(weights, rates);
    CrewedMember::new(unit.as_component()?, Admission::ANY, copies, &Context::idle()).unwrap()
}

/// Two states, wear in two steps, two ways to fail, or no repair at all.
fn unit(random: &mut ChaCha8Rng, on_grid: bool, rarity: f64) -> Unit {
    let weight: f64 = random.random_range(4.0..20.0);
    let [full, half] = [weight, weight / 2.0].map(|own| if on_grid { own.round() } else { own });
    let [a, b, c, d] = [rarity, rarity, 1.0, 1.0].map(|own| own * random.random_range(0.2..2.0));
    match random.random_range(0..9) {
        0..5 => (vec![full, 0.0], vec![0.0, a, c, 0.0]),
        5 | 6 => (vec![full, half, 0.0], vec![0.0, a, b, 0.0, 0.0, d, c, 0.0, 0.0]),
        7 => (vec![full, half, 0.0], vec![0.0, a, b, c, 0.0, 0.0, d, c, 0.0]),
        _ => (vec![full, half], vec![0.0, a, 0.0, 0.0]),
    }
}

#[test]
fn every_measure_is_that_of_the_joint_chain() -> Result<()> {
    let context = Context::idle();
    let job = Job::new(&context, Rounding::Down);
    for seed in 0..40 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let rarity = [1.0, 0.05, 1e-12][seed as usize % 3];
        let units: Vec<_> = (0..6).map(|_| unit(&mut random, seed % 2 == 0, rarity)).collect();
        let copies = |index: usize| if index == 0 { 2 } else { 1 };
        let (crews, at_least) =
            (random.random_range(1..4), [0, 0, 4, 7][random.random_range(0..4)]);
        let most: f64 = units.iter().map(|unit| unit.0[0]).sum();
        let need = (most * random.random_range(0.1..1.0)).round();
        let members = units.iter().enumerate().map(|(index, unit)| member(unit, copies(index)));
        let members = members.collect::<Option<_>>().expect("each has the product form");
        let form = ProductForm::of(members, crews, at_least);
        let groups = (units.iter().enumerate())
            .map(|(index, unit)| Group { block: chain(&unit.0, &unit.1), copies: copies(index) });
        let plant = block(System {
            members: groups.collect(),
            demand: Some(Timed::Fixed(Demand::fixed(need)?)),
            at_least,
            crews: Some(crews),
            ..System::default()
        });
        let (frequency, expected) = joint::cycle(own(&plant), &context)?;
        let threshold = threshold_of(need);
        let cycle = form.cycle(threshold, &job)?.expect("it is small");
        assert_near(cycle.0, frequency, 1e-8);
        let pmf = form.pmf(&job)?.expect("it is small");
        for found in [form.tails(threshold, &job)?.unwrap(), cycle.1, pmf.tails(threshold)] {
            assert_near(found.up, expected.up, 1e-8);
            assert_near(found.down, expected.down, 1e-8);
        }
    }
    assert!(!job.rounded.get());
    Ok(())
}

#[test]
fn members_without_the_product_form_are_declined() {
    let wears_under_repair = vec![0.0, 1.0, 0.0, 2.0, 0.0, 1.0, 3.0, 0.0, 0.0];
    assert!(member(&(vec![2.0, 1.0, 0.0], wears_under_repair), 1).is_none());
    let two_fates = [[0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0; 4]];
    assert!(member(&(vec![3.0, 2.0, 0.0, 1.0], two_fates.as_flattened().into()), 1).is_none());
}

/// The machine-repairman model: a birth–death chain on the number under repair.
#[test]
fn hundreds_of_members_neither_overflow_nor_lose_digits() -> Result<()> {
    let (size, crews, context) = (400, 3u32, Context::idle());
    for (ratio, may_fail) in [(0.002, 60), (0.02, 300), (0.02, 50)] {
        let mut logs = vec![0.0];
        for failed in 1..=size {
            let odds = f64::from(size - failed + 1) * ratio / f64::from(failed.min(crews));
            logs.push(logs[logs.len() - 1] + libm::log(odds));
        }
        let peak = logs.iter().copied().fold(0.0, f64::max);
        let odds: Vec<f64> = logs.iter().map(|log| libm::exp(log - peak)).collect();
        let share = |part: &[f64]| part.iter().sum::<f64>() / odds.iter().sum::<f64>();
        let unit = (vec![1.0, 0.0], vec![0.0, ratio, 1.0, 0.0]);
        let members = (0..size).map(|_| member(&unit, 1).unwrap()).collect();
        let form = ProductForm::new(members, crews.into(), 0).unwrap();
        let need = f64::from(size) - may_fail as f64;
        let (frequency, found) = form.cycle(need, &Job::new(&context, Rounding::Down))?.unwrap();
        assert_near(found.up, share(&odds[..=may_fail]), 1e-10);
        assert_near(found.down, share(&odds[may_fail + 1..]), 1e-10);
        assert_near(frequency, share(&odds[may_fail..=may_fail]) * need * ratio, 1e-10);
    }
    Ok(())
}
