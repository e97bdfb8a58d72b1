//! Known values, and refusals.

use super::*;
use crate::kernel::measure::*;

fn worn(weights: &[f64], [a, b, c, d, e, f]: [f64; 6], repair: f64) -> Block {
    chain(weights, &[0.0, a, b, c, 0.0, 0.0, d, e, 0.0, 0.0, 0.0, f, repair, 0.0, 0.0, 0.0])
}

/// The pumping station of Chen, Zhao, Jiao and Ren (2018), with times in years.
fn station() -> Result<System> {
    let members = each_once([
        worn(&[35.0, 26.0, 18.0, 0.0], [1.8, 1.4, 0.8, 1.1, 0.6, 0.3], 4.1),
        worn(&[31.0, 23.0, 15.0, 0.0], [1.5, 0.9, 0.6, 0.7, 0.3, 0.1], 5.0),
        worn(&[27.0, 17.0, 10.0, 0.0], [1.3, 1.0, 0.7, 0.8, 0.5, 0.2], 3.5),
    ]);
    let floor = Some(Timed::Fixed([20.0, 15.0, 10.0][..].into()));
    Ok(System {
        members,
        floor,
        demand: Some(Timed::Fixed(Demand::fixed(35.0)?)),
        ..System::default()
    })
}

#[test]
fn the_pumping_station() -> Result<()> {
    let (station, context) = (block(station()?), Context::idle());
    let subject = own(&station);
    assert_eq!(availability(subject, Some(0.0), Method::Auto, &context)?, 1.0);
    assert_near(availability(subject, None, Method::Auto, &context)?, 0.2803565652265, 1e-11);
    assert_near(mean_availability(subject, 2.0, &context)?, 0.6045270243739, 1e-11);
    assert_near(expected_performance(subject, Some(2.0), &context)?, 35.63254340727, 1e-11);
    assert_near(expected_deficit(subject, Some(2.0), &context)?, 5.792837028727, 1e-11);
    assert_near(failure_cycle(subject, &context)?.frequency, 0.607420001797, 1e-11);
    let rows = importance(subject, Some(1.0), &context)?;
    assert_eq!((rows[0].fussell_vesely, rows[0].rrw), (1.0, f64::INFINITY));
    assert_near(rows[1].fussell_vesely, 0.8458246223672, 1e-11);
    assert_near(rows[2].raw, 1.518739629266, 1e-11);
    Ok(())
}

#[test]
fn decimal_weights_give_decimal_totals() -> Result<()> {
    let pair = system(each_once([two_state(0.7, 0.1), two_state(0.1, 0.1)]), None, 0);
    let many = system(groups(&[(20, &two_state(0.1, 0.5))]), None, 0);
    let totals = |block| -> Result<Vec<f64>> {
        Ok(distribution(own(block), None, &Context::idle())?.iter().map(|row| row.0).collect())
    };
    assert_eq!(totals(&pair)?, [0.0, 0.1, 0.7, 0.8]);
    assert_eq!(totals(&many)?, (0..=20).map(|n| f64::from(n) / 10.0).collect::<Vec<_>>());
    let thirds = system(groups(&[(3000, &two_state(1.0 / 3.0, 1e-4))]), Some(1000.0), 0);
    assert_near(down(own(&thirds))?, 1.0 - 0.9999f64.powi(3000), 1e-10);
    Ok(())
}

#[test]
fn the_normal_estimate() -> Result<()> {
    let members = || groups(&[(15, &part(&[0.0, 2.0, 5.0], &[0.1, 0.3, 0.6]))]);
    let estimate = |subject| availability(subject, None, Method::Normal, &Context::idle());
    let plain = system(members(), Some(45.0), 0);
    assert_near(estimate(own(&plain))?, 0.9016471987705, 1e-11);
    // A normal demand adds its variance to the total's, which is 48.6.
    let random = Demand::normal(45.0, 5.0)?;
    let expected = Demand::normal(45.0, 73.6f64.sqrt())?.met_by(54.0).up;
    assert_near(estimate(facing(&plain, &random))?, expected, 1e-9);
    let unit = part(&[0.0, 2.0, 5.0], &[0.1, 0.3, 0.6]);
    let counted = system(groups(&[(3000, &unit)]), Some(10_750.0), 2695);
    assert_near(estimate(own(&counted))?, 1.0 - down(own(&counted))?, 0.02);
    Ok(())
}

#[test]
fn what_cannot_be_measured_is_refused_by_name() -> Result<()> {
    let (context, unsupported) = (Context::idle(), Cause::Unsupported);
    let staffed = block(System { crews: Some(1), ..station()? });
    for method in [Method::Recursive, Method::Normal] {
        assert_refused(availability(own(&staffed), None, method, &context), unsupported, "crews");
    }
    assert_refused(failure_cycle(own(&two_state(1.0, 0.1)), &context), unsupported, "rates");
    let (plain, random) = (block(station()?), Demand::uniform(1.0, 2.0)?);
    assert_refused(failure_cycle(facing(&plain, &random), &context), unsupported, "demand");
    let demand = Some(Timed::Varying(Arc::new(|time, _| Demand::fixed(time)), None));
    assert_refused(down(own(&block(System { demand, ..station()? }))), unsupported, "at:");
    let doubled = (0..90).fold(plain, |half, _| system(each_once([half.clone(), half]), None, 0));
    assert_refused(down(own(&doubled)), Cause::TooLarge, "2 of");
    Ok(())
}
