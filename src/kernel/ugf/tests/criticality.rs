//! Each way to the members' criticalities.

use super::*;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::ugf::criticality::{Criticality, by_spectra, densely, estimated, off_grid};
use crate::kernel::ugf::grid::Grid;
use crate::kernel::ugf::tilting::TOLERANCE;
use crate::kernel::ugf::{Job, Need, Rounding, Term, criticalities};

/// By going through every joint state of the others.
fn enumerated_for(terms: &Terms, held: usize, at_least: u64, threshold: f64) -> Criticality {
    let fewer =
        |(index, term)| Term { copies: terms.get(index).copies - u64::from(index == held), ..term };
    let rest: Terms = terms.iter().enumerate().map(fewer).collect();
    let own = terms.get(held).atoms;
    let mut found = Criticality { steps: vec![0.0; own.len()], beyond: 0.0 };
    rest.enumerate(&mut |total, count, probability| {
        let is_up =
            |a: &Atom| total + a.value >= threshold && count + u64::from(a.value > 0.0) >= at_least;
        match own.iter().position(is_up) {
            Some(0) => {}
            Some(first) => found.steps[first] += probability,
            None => found.beyond += probability,
        }
    });
    found
}

#[track_caller]
fn assert_alike(found: &[Criticality], expected: &[Criticality], relative: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert_near(found.beyond, expected.beyond, relative);
        for (found, expected) in found.steps.iter().zip(&expected.steps) {
            assert_near(*found, *expected, relative);
        }
    }
}

#[test]
fn halving() -> Result<()> {
    let context = Context::idle();
    let job = Job::new(&context, Rounding::Down);
    for terms in (0..20).map(|seed| small_sum(seed, true)) {
        let grid = Grid { step: 1.0, terms: terms.clone() };
        for (at_least, value) in questions(&terms) {
            let each = |held| enumerated_for(&terms, held, at_least, value);
            let expected: Vec<_> = (0..terms.len()).map(each).collect();
            let need = [Atom { value, probability: 1.0 }];
            assert_alike(&densely(&grid, at_least, need.into(), 1.0, &job)?, &expected, 1e-10);
            let sparsely = off_grid(&terms, at_least, Need::Thresholds(&need), &job)?;
            assert_alike(&sparsely, &expected, 1e-10);
        }
    }
    Ok(())
}

/// Members that are likeliest idle, likeliest not, never idle, always idle, and in copies.
fn mixed_fleet() -> Terms {
    let mut terms = Terms::default();
    for index in 0..6 {
        let (weight, idle) = (f64::from(1 + index % 3), [0.3, 0.5][index as usize % 2]);
        terms.push(atoms(&[(0.0, idle), (weight, 0.8 - idle), (weight + 1.0, 0.2)]), 60);
    }
    terms.push(atoms(&[(0.0, 0.0), (2.0, 0.5), (3.0, 0.5)]), 1);
    terms.push(atoms(&[(1.0, 0.5), (3.0, 0.5)]), 1);
    terms.push(atoms(&[(0.0, 1.0)]), 1);
    terms.push(atoms(&[(0.0, 0.4), (2.0, 0.6)]), 40);
    terms
}

#[test]
fn leave_one_out_spectra() -> Result<()> {
    let (grid, context) = (Grid { step: 1.0, terms: mixed_fleet() }, Context::idle());
    let job = Job::new(&context, Rounding::Down);
    let many = |from: i32, to: i32| -> Vec<_> { (from..to).step_by(7).map(f64::from).collect() };
    // The mean total is 560, and the mean count 242.
    let cases = [
        (0, vec![400.0]),
        (0, vec![600.0]),
        (0, many(-20, 480)),
        (0, many(500, 1300)),
        (200, vec![450.0]),
        (170, vec![520.0]),
        (230, vec![380.0]),
        (260, vec![560.0]),
        (250, vec![680.0]),
        (215, vec![470.0, 490.0]),
    ];
    for (at_least, values) in cases {
        let thresholds: Vec<_> =
            values.iter().map(|&value| Atom { value, probability: 0.01 }).collect();
        let found = by_spectra(&grid, at_least, &thresholds, (1e11, TOLERANCE), &job)?;
        let found = found.unwrap_or_else(|| panic!("declined {at_least}, {values:?}"));
        assert_alike(&found, &densely(&grid, at_least, thresholds, 1.0, &job)?, 1e-10);
    }
    Ok(())
}

#[test]
fn estimates_on_no_grid_are_close() -> Result<()> {
    // A shake far too small to change which totals reach the threshold takes the grid away.
    let weight = |i: f64| if i == 1.0 { 1.0 } else { 200.0 + (i * i) % 301.0 };
    let copied = |terms: Terms| terms.iter().map(|term| Term { copies: 20, ..term }).collect();
    let whole: Terms = copied(fleet(35, 0.2, weight));
    let shaken: Terms = copied(fleet(35, 0.2, |i| weight(i) + 1e-5 * libm::sin(i)));
    let (context, (mean, variance)) = (Context::idle(), whole.moments());
    let need = [Atom { value: (mean - 4.0 * variance.sqrt()).round() + 0.5, probability: 1.0 }];
    let exact = Job::new(&context, Rounding::Down);
    let expected = criticalities(&whole, 0, Need::Thresholds(&need), &exact)?;
    assert!(!exact.rounded.get());
    let mut middle = vec![Criticality { steps: vec![0.0; 2], beyond: 0.0 }; whole.len()];
    let mut smallest = Vec::new();
    for rounding in [Rounding::Down, Rounding::Up] {
        let found = estimated(&shaken, 0, Need::Thresholds(&need), &Job::new(&context, rounding))?;
        middle.iter_mut().zip(&found).for_each(|(middle, own)| middle.add(0.5, own));
        smallest.push(found[0].steps[1]);
    }
    assert_alike(&middle[1..], &expected[1..], 1e-3);
    // The sum is not smooth on the scale of the smallest member, which the two results must show.
    let error = (middle[0].steps[1] - expected[0].steps[1]).abs();
    assert!(error <= (smallest[0] - smallest[1]).abs() && error < 0.01 * smallest[0]);
    Ok(())
}
