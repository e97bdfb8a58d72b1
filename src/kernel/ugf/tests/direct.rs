//! The exact methods for tails and distributions.

use super::*;
use crate::kernel::context::Context;
use crate::kernel::demand::Demand;
use crate::kernel::error::Result;
use crate::kernel::ugf::binding::{Binding, BindingRequirement};
use crate::kernel::ugf::bivariate::{BivariateUgf, UNDERFLOW};
use crate::kernel::ugf::budget::{WorkMeter, if_within_reach};
use crate::kernel::ugf::conditioning::split_off_dominant;
use crate::kernel::ugf::dense::Dense;
use crate::kernel::ugf::grid::Grid;
use crate::kernel::ugf::meet_in_middle::MeetInMiddle;
use crate::kernel::ugf::sparse::sparse_sum;
use crate::kernel::ugf::stieltjes::{Integrator, Outline};
use crate::kernel::ugf::tilting::{Tails, TiltedSum};
use crate::kernel::ugf::{Pmf, PowerCache, recursive};

fn meter<'a>(context: &'a Context) -> WorkMeter<'a> {
    WorkMeter::new(context, f64::INFINITY, f64::INFINITY)
}

/// Holds a method, which is given the terms, the count and the threshold, against enumeration.
fn check(on_grid: bool, method: impl Fn(&Terms, u64, f64) -> Result<UpDown>) -> Result<()> {
    for terms in (0..25).map(|seed| small_sum(seed, on_grid)) {
        for (at_least, threshold) in questions(&terms) {
            let expected = enumerated(&terms, at_least, threshold);
            assert_tails(method(&terms, at_least, threshold)?, expected);
        }
    }
    Ok(())
}

pub fn dense_pmf(terms: &Terms, at_least: u64) -> Result<Pmf> {
    let none = BivariateUgf::<Dense>::new(terms.members(), at_least, UNDERFLOW);
    Ok(none.with(&terms.by_span(), &mut meter(&Context::idle()))?.into_pmf(1.0))
}

#[test]
fn dense_convolution() -> Result<()> {
    check(true, |terms, at_least, threshold| Ok(dense_pmf(terms, at_least)?.tails(threshold)))
}

#[test]
fn powers_by_squaring() -> Result<()> {
    let (mut together, mut apart) = (Terms::default(), Terms::default());
    let states = [(0.0, 0.1), (6.0, 0.3), (9.0, 0.6)];
    together.push(atoms(&states), 3001);
    (0..3001).for_each(|_| apart.push(atoms(&states), 1));
    let (together, apart) = (dense_pmf(&together, 0)?, dense_pmf(&apart, 0)?);
    for threshold in [18_000.0, 21_000.0, 21_600.0, 23_000.0] {
        assert_tails(together.tails(threshold), apart.tails(threshold));
    }
    Ok(())
}

#[test]
fn sparse_convolution() -> Result<()> {
    check(false, |terms, at_least, threshold| {
        let (sorted, context) = (terms.by_span(), Context::idle());
        let sum = sparse_sum(&sorted, terms.members(), at_least, &mut meter(&context))?;
        Ok(sum.into_pmf(1.0).tails(threshold))
    })
}

#[test]
fn the_birthday_test_refuses_only_sums_with_too_many_totals() -> Result<()> {
    let context = Context::idle();
    let fits = |terms: Terms, at_least| -> Result<bool> {
        // Without the test, nothing would stop a hopeless sum here short of its memory.
        let sum = sparse_sum(&terms.by_span(), terms.members(), at_least, &mut meter(&context));
        Ok(if_within_reach(sum)?.is_some())
    };
    assert!(!fits(fleet(40, 0.1, libm::cbrt), 0)?);
    assert!(fits(fleet(40, 0.1, libm::cbrt), 38)?);
    assert!(fits(fleet(40, 1e-120, libm::cbrt), 0)?);
    assert!(fits(fleet(40, 0.1, |i| i % 3.0 + i % 2.0 * 2f64.sqrt()), 0)?);
    Ok(())
}

#[test]
fn meeting_in_the_middle() -> Result<()> {
    check(false, |terms, at_least, threshold| {
        Ok(MeetInMiddle::new(terms, at_least, &Context::idle())?.tails(threshold))
    })
}

#[test]
fn the_recursion() -> Result<()> {
    check(false, |terms, at_least, value| {
        recursive(terms, at_least, &[Atom { value, probability: 1.0 }], &Context::idle())
    })
}

#[test]
fn the_binding_requirement_decides_alone() -> Result<()> {
    check(true, |terms, at_least, threshold| {
        Ok(match BindingRequirement::new(terms, at_least).deciding(threshold) {
            Binding::Total => enumerated(terms, 0, threshold),
            Binding::Count => enumerated(terms, at_least, 0.0),
            Binding::Both => enumerated(terms, at_least, threshold),
        })
    })
}

#[test]
fn conditioning_on_dominant_members() {
    for seed in 0..10 {
        let mut terms = small_sum(seed, false);
        terms.push(atoms(&[(0.0, 0.1), (500.0, 0.9)]), 2);
        let (outcomes, rest) = split_off_dominant(&terms).expect("two members dwarf the rest");
        for threshold in [10.0, 510.0, 1020.0] {
            let mut found = NEITHER;
            for outcome in &outcomes {
                found.add(outcome.probability, enumerated(&rest, 0, threshold - outcome.value));
            }
            assert_tails(found, enumerated(&terms, 0, threshold));
        }
    }
}

#[test]
fn tilted_windows() -> Result<()> {
    let (mut asked, mut answered) = (0, 0);
    for terms in (0..25).map(|seed| small_sum(seed, true)) {
        let tilted = TiltedSum::new(Grid { step: 1.0, terms: terms.clone() });
        for (_, threshold) in questions(&terms).take(6) {
            for tails in [Tails::Few, Tails::Many] {
                asked += 1;
                if let Some(found) = tilted.tails(threshold, tails, 1e9, &Context::idle())? {
                    assert_tails(found, enumerated(&terms, 0, threshold));
                    answered += 1;
                }
            }
        }
    }
    assert!(10 * answered >= 9 * asked, "{answered} of {asked}");
    Ok(())
}

#[test]
fn cached_powers_bound_the_availability() -> Result<()> {
    for terms in (0..25).map(|seed| small_sum(seed, true)) {
        let mut cache = PowerCache::default();
        let kinds =
            terms.iter().map(|term| (cache.add_kind(term.atoms.iter().copied()), term.copies));
        let mix: Vec<_> = kinds.collect();
        for (_, threshold) in questions(&terms).take(6) {
            let up = enumerated(&terms, 0, threshold).up;
            let close = cache.close_bound(&mix, threshold, &Context::idle())?.expect("it is small");
            assert!(up <= close && close <= up + 2e-11, "{up} {close}");
            assert!(up <= cache.quick_bound(&mix, threshold, |_| false) + 1e-15);
        }
    }
    Ok(())
}

#[test]
fn integrals_over_tails() -> Result<()> {
    for terms in (0..12).map(|seed| small_sum(seed, true)) {
        let (most, (mean, variance)) = (terms.total(|term| term.most()), terms.moments());
        let loads: Vec<f64> = (-3..40).map(|hour| most * f64::from(hour) / 35.0).collect();
        let demands = [
            Demand::fixed(0.4 * most)?,
            Demand::empirical(&loads)?,
            Demand::normal(0.3 * most, 0.05 * most)?,
            Demand::uniform(0.9 * most, 2.0 * most)?,
        ];
        for (demand, at_least) in demands.iter().flat_map(|demand| [(demand, 0), (demand, 3)]) {
            let pmf = dense_pmf(&terms, at_least)?;
            let outline = Outline { mean, spread: variance.sqrt(), best: pmf.tails(0.0) };
            let integral = |integrator: Integrator| {
                integrator.integrate(&outline, |at| Ok(pmf.tails(at)), || 1e-16, |_| ())
            };
            let (step, last) = (1.0, most as i64);
            let on_grid = integral(Integrator::Demand { demand, step, last })?;
            assert_tails(on_grid.best, pmf.against(demand));
            assert_tails(on_grid.worst, pmf.against(demand));
            if let Some(values) = demand.atoms() {
                assert_tails(integral(Integrator::of_values(values))?.worst, pmf.against(demand));
            }
            let deficit = integral(Integrator::Shortfall { demand, step, last })?;
            assert_near(deficit.worst.down, pmf.deficit(demand), 1e-10);
        }
    }
    Ok(())
}

#[test]
fn distributions_from_spectra() -> Result<()> {
    let (mut three_states, mut two_states) = (Terms::default(), Terms::default());
    for weight in [1.0, 2.0, 3.0] {
        three_states.push(atoms(&[(0.0, 0.4), (weight, 0.35), (weight + 1.0, 0.25)]), 100);
        two_states.push(atoms(&[(0.0, 0.3), (weight, 0.7)]), 140);
    }
    for (terms, counts) in [(three_states, [0, 200]), (two_states, [270, 340])] {
        let tilted = TiltedSum::new(Grid { step: 1.0, terms: terms.clone() });
        for at_least in counts {
            let found = tilted.atoms(at_least, 1e11, &Context::idle())?.expect("it is smooth");
            let listed = |pmf: Pmf| pmf.atoms.into_iter().filter(|atom| atom.probability > 1e-300);
            let expected: Vec<_> = listed(dense_pmf(&terms, at_least)?).collect();
            let found: Vec<_> = listed(Pmf::new(found, 0.0)).collect();
            assert_eq!(found.len(), expected.len());
            for (found, expected) in found.iter().zip(expected) {
                assert_eq!(found.value, expected.value);
                assert_near(found.probability, expected.probability, 1e-10);
            }
        }
    }
    Ok(())
}

#[test]
fn the_recursion_tells_the_tiniest_weights_apart() -> Result<()> {
    let terms = small_sum(1, false).map(|weight| weight * 1e-290);
    let need = [Atom { value: 0.5 * terms.total(|term| term.most()), probability: 1.0 }];
    let found = recursive(&terms, 0, &need, &Context::idle())?;
    assert_tails(found, enumerated(&terms, 0, need[0].value));
    Ok(())
}
