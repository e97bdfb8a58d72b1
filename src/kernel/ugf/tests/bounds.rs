//! Rounded weights enclose the truth, and closely.

use super::direct::dense_pmf;
use super::*;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::ugf::rounding::RoundedGrid;
use crate::kernel::ugf::{Convolution, Job, Pmf, Rounding};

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
    let whole = fleet(size / 2, out, |i| 3.0 + (i * i) % 17.0);
    let scaled = whole.map(|weight| weight * 2f64.sqrt());
    let half: Vec<_> = dense_pmf(&whole, 0)?.atoms;
    let half = half.iter().filter(|atom| atom.probability > 1e-25);
    let pairs = half.clone().flat_map(|a| {
        let pair = |b: &Atom| (a.value + b.value * 2f64.sqrt(), a.probability * b.probability);
        half.clone().map(pair).map(|(value, probability)| Atom { value, probability })
    });
    // These change no result, but show at once that the totals are too many to list.
    let dust = fleet(40, 0.1, |i| 1e-12 * libm::cbrt(i));
    Ok((
        whole.iter().chain(scaled.iter()).chain(dust.iter()).collect(),
        Pmf::new(pairs.collect(), 0.0),
    ))
}

#[test]
fn bounds_on_no_grid_are_close() -> Result<()> {
    let context = Context::idle();
    // The first is smooth enough for spectra, and the second takes windows.
    for (size, out) in [(700, 0.15), (24, 0.05)] {
        let (terms, pmf) = two_scales(size, out)?;
        let (mean, sd) = (terms.moments().0, terms.moments().1.sqrt());
        let loads: Vec<f64> =
            (0..900).map(|hour| mean - sd * (3.0 + 0.02 * f64::from(hour))).collect();
        let sums =
            [Rounding::Down, Rounding::Up].map(|way| (way, Convolution::new(terms.clone(), 0)));
        let check =
            |truth: f64, measure: &dyn Fn(&Convolution, &Job) -> Result<f64>| -> Result<()> {
                let [worst, best] = sums.each_ref().map(|(rounding, sum)| {
                    let job = Job::new(&context, *rounding);
                    measure(sum, &job).inspect(|_| assert!(job.rounded.get()))
                });
                let (worst, best) = (worst?, best?);
                assert!(best <= truth && truth <= worst, "{best} {truth} {worst}");
                assert_near(worst, best, 0.02);
                assert_near(worst.midpoint(best), truth, 1e-3);
                Ok(())
            };
        for demand in [Demand::empirical(&loads)?, Demand::normal(mean - 4.0 * sd, sd / 2.0)?] {
            check(pmf.against(&demand).down, &|sum, job| Ok(sum.against(&demand, job)?.down))?;
            check(pmf.deficit(&demand), &|sum, job| sum.deficit(&demand, job))?;
        }
    }
    Ok(())
}
