//! Interpolated curves against each time on its own.

use super::*;
use crate::kernel::measure::{Curve, probabilities};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Three-state members, whose repairs are about `speed` times as quick as their wear.
fn fleet(seed: u64, speed: f64, share: f64) -> Block {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut member = |_| {
        let [wear, fail, mend] = [1.0, 2.0, speed].map(|it| it * random.random_range(0.5..2.0));
        let weight = f64::from(random.random_range(2..7));
        chain(&[weight, 1.0, 0.0], &[0.0, wear, 0.0, 0.0, 0.0, fail, mend, 0.0, 0.0])
    };
    system(each_once((0..32).map(&mut member)), Some(share * 128.0), 0)
}

/// How many of the times were interpolated. Each of those agrees with its own sum.
fn interpolated(block: &Block, times: &[f64]) -> Result<usize> {
    let (curve, context) = (Curve::new(times.iter().copied()), Context::idle());
    let mut count = 0;
    for &time in times {
        if let Some(found) = curve.at(own(block), time, &context)? {
            let alone = probabilities(own(block), Some(time), Method::Auto, &context)?.first;
            assert_near(found.up, alone.up, 5e-13);
            assert_near(found.down, alone.down, 5e-13);
            count += 1;
        }
    }
    Ok(count)
}

fn evenly(count: u32, last: f64) -> Vec<f64> {
    (0..=count).map(|step| last * f64::from(step) / f64::from(count)).collect()
}

#[test]
fn a_curve_keeps_the_digits_of_both_chances() -> Result<()> {
    for (seed, speed, share, last) in
        [(0, 3.0, 0.7, 4.0), (1, 1e4, 0.2, 0.5), (2, 0.01, 0.9, 9.0), (3, 50.0, 0.3, 1e3)]
    {
        assert!(interpolated(&fleet(seed, speed, share), &evenly(300, last))? > 200, "{seed}");
    }
    Ok(())
}

#[test]
fn a_curve_that_swings_is_right_where_it_is_interpolated() -> Result<()> {
    // A ring of states goes round almost by the clock.
    let mut rates = [0.0; 6 * 6];
    (0..6).for_each(|state| rates[6 * state + (state + 1) % 6] = 6.0);
    let weights: Vec<f64> = (0..6).map(|state| f64::from(state < 3)).collect();
    let ring = system(groups(&[(32, &chain(&weights, &rates))]), Some(16.0), 0);
    assert!(interpolated(&ring, &evenly(600, 4.0))? + interpolated(&ring, &evenly(600, 40.0))? > 0);
    Ok(())
}

#[test]
fn few_times_and_certain_outcomes_are_left_alone() -> Result<()> {
    assert_eq!(interpolated(&fleet(0, 3.0, 0.7), &evenly(20, 4.0))?, 0);
    assert_eq!(interpolated(&fleet(0, 3.0, 0.7), &[2.0; 100])?, 0);
    assert_eq!(interpolated(&fleet(0, 3.0, 2.0), &evenly(100, 4.0))?, 0);
    Ok(())
}
