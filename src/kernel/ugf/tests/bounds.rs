//! Rounded weights enclose the truth, and closely.

use super::direct::dense_pmf;
use super::*;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::ugf::rounding::RoundedGrid;
use crate::kernel::ugf::tail_bounds::TailBounds;
use crate::kernel::ugf::{Convolution, Job, Pmf, Rounding};
use crate::kernel::up_down::UP;

#[test]
fn directed_rounding_encloses_every_tail_and_keeps_the_count() {
    for terms in (0..25).map(|seed| small_sum(seed, false)) {
        for ((at_least, threshold), step) in questions(&terms).zip([0.1, 2.0, 16.0].iter().cycle())
        {
            let [worst, best] = [Rounding::Down, Rounding::Up].map(|rounding| {
                let rounded = RoundedGrid::new(&terms, *step, rounding, at_least > 0);
                let RoundedGrid { grid, origin } = rounded;
                assert_tails(
                    enumerated(&grid.terms, at_least, 0.0),
                    enumerated(&terms, at_least, 0.0),
                );
                enumerated(&grid.terms, at_least, (threshold - origin) / grid.step).down
            });
            let truth = enumerated(&terms, at_least, threshold).down;
            assert!(best <= truth * (1.0 + 1e-12) && truth <= worst * (1.0 + 1e-12));
        }
    }
}

/// Half of the weights are whole, and half are multiples of √2. Each half has a plain distribution.
fn two_scales(size: u32, out: f64) -> Result<(Terms, Pmf)> {
    let whole = fleet(size / 2, out, |i| 2.0 + i % 3.0);
    let scaled = whole.map(|weight| weight * 2f64.sqrt());
    let half: Vec<_> = dense_pmf(&whole, 0)?.atoms;
    let half = half.iter().filter(|atom| atom.probability > 1e-25);
    let pairs = half.clone().flat_map(|a| {
        let pair = |b: &Atom| (a.value + b.value * 2f64.sqrt(), a.probability * b.probability);
        half.clone().map(pair).map(|(value, probability)| Atom { value, probability })
    });
    // These change no result, but show at once that the totals are too many to list.
    let dust = fleet(30, 0.1, |i| 1e-12 * libm::cbrt(i));
    Ok((
        whole.iter().chain(scaled.iter()).chain(dust.iter()).collect(),
        Pmf::new(pairs.collect(), 0.0),
    ))
}

#[track_caller]
fn assert_close_bounds([worst, best]: [f64; 2], truth: f64) {
    assert!(best <= truth && truth <= worst, "{best} {truth} {worst}");
    assert_near(worst, best, 0.02);
    assert_near(worst.midpoint(best), truth, 1e-3);
}

#[test]
fn bounds_on_a_smooth_sum_are_close() -> Result<()> {
    let (context, (terms, pmf)) = (Context::idle(), two_scales(400, 0.4)?);
    let (mean, sd) = (terms.moments().0, terms.moments().1.sqrt());
    let loads: Vec<f64> = (0..900).map(|hour| mean - sd * (3.0 + 0.02 * f64::from(hour))).collect();
    let sums = [Rounding::Down, Rounding::Up].map(|way| (way, Convolution::new(terms.clone(), 0)));
    let both = |measure: &dyn Fn(&Convolution, &Job) -> Result<f64>| -> Result<[f64; 2]> {
        let [worst, best] = sums.each_ref().map(|(rounding, sum)| {
            let job = Job::new(&context, *rounding);
            measure(sum, &job).inspect(|_| assert!(job.rounded.get()))
        });
        Ok([worst?, best?])
    };
    for demand in [Demand::empirical(&loads)?, Demand::normal(mean - 3.0 * sd, sd / 4.0)?] {
        let down = both(&|sum, job| Ok(sum.against(&demand, job)?.down))?;
        assert_close_bounds(down, pmf.against(&demand).down);
        assert_close_bounds(both(&|sum, job| sum.deficit(&demand, job))?, pmf.deficit(&demand));
    }
    Ok(())
}

#[test]
fn bounds_on_a_rough_sum_are_close() -> Result<()> {
    let terms = fleet(18, 0.1, libm::cbrt);
    let threshold = 0.6 * terms.total(|term| term.most());
    let [worst, best] = [Rounding::Down, Rounding::Up].map(|rounding| {
        TailBounds::new(terms.clone(), 0, rounding).tails(threshold, UP, &Context::idle())
    });
    let bounds = [worst?, best?].map(|bound| bound.expect("a window is in reach").down);
    assert_close_bounds(bounds, enumerated(&terms, 0, threshold).down);
    Ok(())
}

#[test]
fn a_staircase_encloses_every_tail() -> Result<()> {
    let context = Context::idle();
    for terms in (0..6).map(|seed| small_sum(seed, false)) {
        for at_least in [0, terms.members() / 2] {
            let staircase = |rounding| {
                Convolution::new(terms.clone(), at_least).staircase(&Job::new(&context, rounding))
            };
            let (worst, best) = (staircase(Rounding::Down)?, staircase(Rounding::Up)?);
            for (_, threshold) in questions(&terms).take(6) {
                let truth = enumerated(&terms, at_least, threshold).down;
                let (worst, best) = (worst.tails(threshold).down, best.tails(threshold).down);
                assert!(best <= truth * (1.0 + 1e-12) && truth <= worst * (1.0 + 1e-12));
                assert!(truth < 1e-13 || worst <= 1.01 * best, "{best} {truth} {worst}");
            }
        }
    }
    Ok(())
}
