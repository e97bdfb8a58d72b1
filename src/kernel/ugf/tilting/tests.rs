//! Quadrants against the plain joint distribution of count and total.

use super::TiltedSum;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::measure::tests::assert_near;
use crate::kernel::ugf::grid::Grid;
use crate::kernel::ugf::{Atom, Terms};
use crate::kernel::up_down::{NEITHER, UpDown};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Three-state members, idle with odds of about `idle`. Their weights are multiples of `spacing`.
fn members(size: usize, copies: u64, idle: f64, spacing: u32) -> Terms {
    let (mut random, mut terms) = (ChaCha8Rng::seed_from_u64(size as u64), Terms::default());
    for _ in 0..size {
        let mut weight = || f64::from(spacing * random.random_range(1..=6 / spacing));
        let weights = [0.0, weight(), weight()];
        let odds = [idle, 0.5, 0.5].map(|scale| scale * random.random_range(0.2..1.0));
        let atom =
            |(value, own): (f64, f64)| Atom { value, probability: own / odds.iter().sum::<f64>() };
        terms.push(weights.into_iter().zip(odds).map(atom), copies);
    }
    terms
}

fn and(mut terms: Terms, states: &[(f64, f64)], copies: u64) -> Terms {
    terms.push(states.iter().map(|&(value, probability)| Atom { value, probability }), copies);
    terms
}

/// By count, and then by total.
fn joint_pmf(terms: &Terms) -> Vec<Vec<f64>> {
    let mut pmf = vec![vec![1.0]];
    for part in terms.iter().flat_map(|part| (0..part.copies).map(move |_| part)) {
        let mut next = vec![vec![0.0; pmf[0].len() + part.most() as usize]; pmf.len() + 1];
        for (count, row) in pmf.iter().enumerate() {
            for atom in part.atoms {
                let moved = &mut next[count + usize::from(atom.value > 0.0)][atom.value as usize..];
                moved.iter_mut().zip(row).for_each(|(next, own)| *next += atom.probability * own);
            }
        }
        pmf = next;
    }
    pmf
}

fn probabilities(pmf: &[Vec<f64>], at_least: usize, need: usize) -> UpDown {
    pmf.iter().enumerate().fold(NEITHER, |sums, (count, row)| {
        let (down, up) = row.split_at(if count < at_least { row.len() } else { need });
        UpDown { up: sums.up + up.iter().sum::<f64>(), down: sums.down + down.iter().sum::<f64>() }
    })
}

#[test]
fn quadrants_keep_their_digits_or_decline() -> Result<()> {
    let fleets = [
        members(260, 1, 1.0, 1),
        members(4, 60, 0.4, 1),
        members(24, 10, 6.0, 1),
        members(250, 1, 1e-3, 1),
        and(members(220, 1, 1.0, 2), &[(0.0, 0.1), (1.0, 0.9)], 1),
        and(members(200, 1, 1.0, 1), &[(0.0, 0.3), (150.0, 0.7)], 1),
        and(members(200, 1, 1.0, 1), &[(2.0, 0.5), (5.0, 0.5)], 30),
    ];
    for terms in fleets {
        let pmf = joint_pmf(&terms);
        // Three thresholds in the low tail, and one in the high.
        let thresholds = |len: usize, tails: &dyn Fn(usize) -> UpDown| {
            let all: Vec<usize> = (0..len).collect();
            let low = [1e-30, 1e-3, 0.3].map(|p| all.partition_point(|&n| tails(n).down < p));
            low.into_iter().chain([all.partition_point(|&n| tails(n).up > 1e-6) - 1])
        };
        let tilted = TiltedSum::new(Grid { step: 1.0, terms });
        let (mut asked, mut answered) = (0, 0);
        for at_least in thresholds(pmf.len(), &|count| probabilities(&pmf, count, 0)) {
            for need in thresholds(pmf[0].len(), &|need| probabilities(&pmf, 0, need)) {
                let alone = [probabilities(&pmf, 0, need), probabilities(&pmf, at_least, 0)];
                let (threshold, context) = (need as f64 - 0.5, Context::idle());
                asked += 1;
                if let Some(found) =
                    tilted.joint_tails(threshold, at_least as u64, alone, 1e9, &context)?
                {
                    let expected = probabilities(&pmf, at_least, need);
                    assert_near(found.up, expected.up, 1e-11);
                    assert_near(found.down, expected.down, 1e-11);
                    answered += 1;
                }
            }
        }
        assert!(2 * answered >= asked, "{answered} of {asked}");
    }
    Ok(())
}
