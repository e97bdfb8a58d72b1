//! Tests of the distributions of demands and durations.

use super::Demand;
use crate::kernel::error::{Cause, Error, Result};

#[track_caller]
fn assert_near(got: f64, expected: f64, relative: f64) {
    assert!((got - expected).abs() <= relative * expected.abs(), "{got:e} is not {expected:e}");
}

fn every_kind() -> Result<Vec<Demand>> {
    let mut demands = vec![
        Demand::discrete(&[4.0, 1.0, 4.0, 9.0], &[0.25, 0.5, 0.125, 0.125])?,
        Demand::uniform(2.0, 7.0)?,
        Demand::normal(5.0, 2.0)?,
        Demand::lognormal(3.0, 0.3)?,
        Demand::triangular(1.0, 2.5, 8.0)?,
        Demand::triangular(1.0, 8.0, 8.0)?,
        Demand::triangular(1.0, 1.0, 8.0)?,
        Demand::exponential(2.0)?,
        Demand::weibull(3.0, 2.5)?,
        Demand::gamma(1.5, 2.7)?,
        Demand::poisson(3.0)?,
        Demand::binomial(10.0, 0.4)?,
        Demand::geometric(0.3)?,
    ];
    demands.push(Demand::mixture(demands[..4].to_vec(), &[0.25; 4])?);
    Ok(demands)
}

#[test]
fn the_shortfall_is_the_area_under_the_probability_of_missing() -> Result<()> {
    const STEP: f64 = 1.0 / 512.0;
    for demand in every_kind()? {
        for (scale, shift) in [(1.0, 0.0), (0.5, 1.0), (-1.0, 12.0)] {
            let demand = demand.affine(scale, shift)?;
            for from in [0.0, 2.25, 6.0] {
                let met = (0..40_000).map(|i| demand.met_by(from + (f64::from(i) + 0.5) * STEP));
                let checked = met.inspect(|met| assert_near(met.up + met.down, 1.0, 1e-14));
                let area = STEP * checked.map(|met| met.down).sum::<f64>();
                assert_near(demand.shortfall(from), area, 2e-5);
            }
        }
    }
    Ok(())
}

#[test]
fn far_tails_keep_their_digits() -> Result<()> {
    assert_near(Demand::normal(10.0, 6.0)?.met_by(100.0).down, 3.670966199313e-51, 1e-12);
    assert_near(Demand::poisson(600.0)?.met_by(1.0).up, 601.0 * (-600.0f64).exp(), 1e-12);
    assert_near(Demand::binomial(900.0, 0.5)?.met_by(898.0).down, 901.0 * 0.5f64.powi(900), 1e-12);
    assert_near(Demand::geometric(0.5)?.met_by(499.0).down, 0.5f64.powi(500), 1e-12);
    assert_near(Demand::exponential(1.0)?.met_by(1e-30).up, 1e-30, 1e-14);
    Ok(())
}

#[test]
fn rounding_decides_no_tie() -> Result<()> {
    let tenths = |demand: Result<Demand>| demand?.affine(0.1, 0.0);
    assert_eq!(tenths(Demand::binomial(3.0, 0.5))?.met_by(0.3).down, 0.0);
    assert_near(tenths(Demand::geometric(0.5))?.met_by(0.3).down, 0.0625, 1e-14);
    assert_near(Demand::geometric(0.5)?.affine(-0.1, 0.3)?.met_by(0.0).up, 0.125, 1e-14);
    assert_eq!(Demand::fixed(0.8)?.met_by(0.7 + 0.1).up, 1.0);
    assert_eq!(Demand::fixed(f64::INFINITY)?.met_by(f64::MAX).up, 0.0);
    Ok(())
}

#[test]
fn a_demand_with_no_spread_is_fixed() -> Result<()> {
    let threes = [
        Demand::uniform(3.0, 3.0)?,
        Demand::normal(3.0, 0.0)?,
        Demand::binomial(3.0, 1.0)?,
        Demand::empirical(&[3.0, 3.0])?,
        Demand::poisson(0.0)?.affine(2.0, 3.0)?,
        Demand::poisson(5.0)?.affine(0.0, 3.0)?,
    ];
    assert!(threes.iter().all(|demand| demand.as_fixed() == Some(3.0)));
    Ok(())
}

#[test]
fn bad_parameters_are_refused() -> Result<()> {
    let cause = |made| match made {
        Err(Error::Refused { cause, .. }) => Some(cause),
        _ => None,
    };
    let impossible = [
        Demand::fixed(f64::NAN),
        Demand::fixed(-1.0),
        Demand::empirical(&[]),
        Demand::uniform(2.0, 1.0),
        Demand::normal(1.0, -1.0),
        Demand::triangular(1.0, 5.0, 3.0),
        Demand::weibull(1.0, 0.0),
        Demand::binomial(2.5, 0.5),
        Demand::geometric(0.0),
        Demand::poisson(3.0)?.affine(1e308, 0.0),
    ];
    assert!(impossible.into_iter().all(|made| cause(made) == Some(Cause::Impossible)));
    assert_eq!(cause(Demand::poisson(1e15)), Some(Cause::TooLarge));
    let doubled = (0..60).try_fold(Demand::poisson(1.0)?, |demand, _| {
        Demand::mixture(vec![demand.clone(), demand], &[0.5, 0.5])
    });
    assert_eq!(cause(doubled), Some(Cause::TooLarge));
    Ok(())
}

#[test]
fn a_demand_is_described_as_it_is_written() -> Result<()> {
    let described = |demand: Demand| demand.describe(&|weight| format!("{weight} kg"));
    assert_eq!(described(Demand::uniform(2.0, 3.0)?.affine(10.0, 0.0)?), "uniform(20 kg, 30 kg)");
    assert_eq!(described(Demand::poisson(3.0)?.affine(10.0, 5.0)?), "poisson(3) * 10 kg + 5 kg");
    assert_eq!(described(Demand::empirical(&[2.0, 1.0])?), "discrete([1 kg, 2 kg], [0.5, 0.5])");
    Ok(())
}

#[test]
fn quantiles_invert_the_distribution_and_average_to_the_moments() -> Result<()> {
    const STRATA: u32 = 4_000;
    for demand in every_kind()? {
        for (scale, shift) in [(1.0, 0.0), (-0.5, 12.0)] {
            let demand = demand.affine(scale, shift)?;
            for p in [1e-9, 0.01, 0.3, 0.5, 0.625, 0.9, 1.0 - 1e-6] {
                let x = demand.quantile(p);
                let nudge = 1e-9 * x.abs().max(1e-9);
                let (before, at) = (demand.met_by(x - nudge), demand.met_by(x + nudge));
                assert!(before.up < p && at.up >= p * (1.0 - 1e-11), "{x} for {p}");
            }
            let uniforms = (0..STRATA).map(|i| (f64::from(i) + 0.5) / f64::from(STRATA));
            let draws: Vec<_> = uniforms.map(|uniform| demand.draw(uniform)).collect();
            let average = |of: &dyn Fn(f64) -> f64| {
                draws.iter().map(|x| of(*x)).sum::<f64>() / f64::from(STRATA)
            };
            assert_near(average(&|x| x), demand.mean(), 1e-3);
            assert_near(average(&|x| (x - demand.mean()).powi(2)).sqrt(), demand.sd(), 3e-3);
        }
    }
    Ok(())
}

#[test]
fn a_quantile_on_a_step_is_the_steps_own_value() -> Result<()> {
    let steps = Demand::discrete(&[1.0, 2.0, 3.0], &[0.7, 0.1, 0.2])?;
    assert_eq!([0.0, 0.7, 0.8, 0.81, 1.0].map(|p| steps.quantile(p)), [1.0, 1.0, 2.0, 3.0, 3.0]);
    let mixed = Demand::mixture(vec![steps, Demand::uniform(0.0, 4.0)?], &[0.5, 0.5])?;
    assert_eq!([0.0, 0.3, 0.62, 1.0].map(|p| mixed.quantile(p)), [0.0, 1.0, 2.0, 4.0]);
    let count = Demand::geometric(0.5)?;
    assert_eq!([0.0, 0.5, 0.75, 1.0].map(|p| count.quantile(p)), [0.0, 0.0, 1.0, f64::INFINITY]);
    assert_near(Demand::normal(0.0, 1.0)?.quantile(0.975), 1.959963984540054, 1e-14);
    // The series and the difference of log-gammas meet at a shape of 1,000.
    let [below, above] = [1e3 - 1e-9, 1e3 + 1e-9].map(|shape| Demand::weibull(1.0, shape));
    assert_near(below?.sd(), above?.sd(), 1e-8);
    Ok(())
}
