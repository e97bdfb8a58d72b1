//! Tests of screening.

use super::*;
use crate::kernel::measure::tests::{
    assert_near, assert_refused, availability, by_probability, groups, own, priced, system,
};

/// The generating units of Hu, Lin, Ding, Chen and Zeng (2021), Table 5.
fn mixes(counts: impl Iterator<Item = [u64; 3]>, demand: f64, at_least: u64) -> Vec<Block> {
    let coal = priced(&[0.0, 100.0, 120.0, 180.0], by_probability(&[0.1, 0.3, 0.3, 0.3]), 200.0);
    let gas = priced(&[0.0, 120.0, 140.0, 250.0], by_probability(&[0.2, 0.4, 0.2, 0.2]), 250.0);
    let oil = priced(&[0.0, 90.0, 120.0, 170.0], by_probability(&[0.1, 0.1, 0.4, 0.4]), 320.0);
    let mix = |[a, b, c]: [u64; 3]| groups(&[(a, &coal), (b, &gas), (c, &oil)]);
    counts.map(|counts| system(mix(counts), Some(demand), at_least)).collect()
}

fn fifteen_units() -> Vec<Block> {
    let counts = (1..=8).flat_map(|a| (2..=7).map(move |b| [a, b, 15 - a - b]));
    mixes(counts.filter(|counts| (1..=7).contains(&counts[2])), 1550.0, 0)
}

fn rule(alignment: f64, curve: Option<Curve>) -> SubsetRule {
    SubsetRule { alignment, good: None, curve }
}

#[track_caller]
fn found(screened: Screened) -> Selection {
    let Screened::Found(choice) = screened else { panic!("nothing passed") };
    choice
}

#[test]
fn screening_agrees_with_evaluating_every_design() -> Result<()> {
    let context = Context::idle();
    for (demand, at_least) in [(1550.0, 0), (900.0, 9), (3300.0, 0), (9000.0, 0)] {
        let designs = mixes((0..512).map(|n| [n / 64, n / 8 % 8, n % 8]), demand, at_least);
        let each =
            designs.iter().map(|design| availability(own(design), None, Method::Auto, &context));
        let ups: Vec<f64> = each.collect::<Result<_>>()?;
        for target in [0.0, 0.05, 0.5, 0.9, 0.999, ups[400], 1.0] {
            let passing = (0..512).filter(|index| reaches(ups[*index], target));
            let cheapest_passing = passing.min_by_key(|index| designs[*index].cost() as u64);
            let best =
                (0..512).fold(0, |best, index| if ups[index] > ups[best] { index } else { best });
            let (choice, expected) = match cheapest(&designs, target, None, &context)? {
                Screened::Found(choice) => (choice, cheapest_passing),
                Screened::Missed(choice) => (choice, cheapest_passing.is_none().then_some(best)),
            };
            assert_eq!(Some(choice.index), expected);
            assert_eq!(choice.availability, ups[choice.index]);
        }
    }
    Ok(())
}

#[test]
fn ordinal_screening_can_miss_the_optimum() -> Result<()> {
    let (designs, context) = (fifteen_units(), Context::idle());
    let best = found(cheapest(&designs, 0.9, None, &context)?);
    assert_eq!((best.index, best.cost), (28, 3630.0));
    assert_near(best.availability, 0.9018318202461, 1e-11);
    let bell = found(ordinal(&designs, 0.9, rule(2.0, Some(Curve::Bell)), None, &context)?.0);
    assert_eq!((bell.index, bell.evaluated), (28, 23));
    assert_eq!(found(cheapest(&designs, 0.85, None, &context)?).cost, 3420.0);
    let steep = found(ordinal(&designs, 0.85, rule(1.0, Some(Curve::Steep)), None, &context)?.0);
    assert_eq!(steep.cost, 3700.0);
    Ok(())
}

#[test]
fn the_subset_sizes_are_the_published_ones() -> Result<()> {
    for (size, alignment, expected) in [(28, 1.0, 15), (40, 2.0, 18)] {
        let designs = mixes((1..=size).map(|c| [5, 4, c]), 1550.0, 0);
        let screened =
            ordinal(&designs, 0.9, rule(alignment, Some(Curve::Bell)), None, &Context::idle())?;
        assert_eq!(found(screened.0).evaluated, expected);
    }
    Ok(())
}

#[test]
fn the_curve_is_fitted_by_where_the_designs_crowd() {
    assert_eq!(Curve::fitted(&[0.0, 0.01, 0.02, 0.03, 0.05, 0.3, 0.9]), Curve::Flat);
    assert_eq!(Curve::fitted(&[0.0, 0.7, 0.85, 0.87, 0.88, 0.89, 0.9]), Curve::Steep);
    assert_eq!(Curve::fitted(&[0.0, 0.4, 0.44, 0.45, 0.46, 0.5, 0.9]), Curve::Bell);
    assert_eq!(Curve::fitted(&[0.0, 0.01, 0.02, 0.5, 0.88, 0.89, 0.9]), Curve::UShaped);
    assert_eq!(Curve::fitted(&[0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]), Curve::Neutral);
}

#[test]
fn bad_arguments_are_refused() {
    let (designs, context) = (fifteen_units(), Context::idle());
    assert_refused(cheapest(&[], 0.9, None, &context), Cause::Impossible, "no designs");
    assert_refused(cheapest(&designs, 90.0, None, &context), Cause::Impossible, "target");
    assert_refused(
        ordinal(&designs, 0.9, rule(0.0, None), None, &context),
        Cause::Impossible,
        "alignment",
    );
}
