//! Quadrants against the plain joint law of count and total.

use super::Fleet;
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::measure::tests::assert_near;
use crate::kernel::model::UpDown;
use crate::kernel::sum::grid::Grid;
use crate::kernel::sum::{Atom, NEITHER, Parts};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Three-state members, idle with odds of about `idle`. Their weights are multiples of `spacing`.
fn members(size: usize, copies: u64, idle: f64, spacing: u32) -> Parts {
    let (mut random, mut parts) = (ChaCha8Rng::seed_from_u64(size as u64), Parts::default());
    for _ in 0..size {
        let mut weight = || f64::from(spacing * random.random_range(1..=6 / spacing));
        let weights = [0.0, weight(), weight()];
        let odds = [idle, 0.5, 0.5].map(|scale| scale * random.random_range(0.2..1.0));
        let atom =
            |(value, own): (f64, f64)| Atom { value, chance: own / odds.iter().sum::<f64>() };
        parts.push(weights.into_iter().zip(odds).map(atom), copies);
    }
    parts
}

fn and(mut parts: Parts, states: &[(f64, f64)], copies: u64) -> Parts {
    parts.push(states.iter().map(|&(value, chance)| Atom { value, chance }), copies);
    parts
}

/// By count, and then by total.
fn joint_law(parts: &Parts) -> Vec<Vec<f64>> {
    let mut law = vec![vec![1.0]];
    for part in parts.iter().flat_map(|part| (0..part.copies).map(move |_| part)) {
        let mut next = vec![vec![0.0; law[0].len() + part.most() as usize]; law.len() + 1];
        for (count, row) in law.iter().enumerate() {
            for atom in part.atoms {
                let moved = &mut next[count + usize::from(atom.value > 0.0)][atom.value as usize..];
                moved.iter_mut().zip(row).for_each(|(next, own)| *next += atom.chance * own);
            }
        }
        law = next;
    }
    law
}

fn chances(law: &[Vec<f64>], at_least: usize, need: usize) -> UpDown {
    law.iter().enumerate().fold(NEITHER, |sums, (count, row)| {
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
    for parts in fleets {
        let law = joint_law(&parts);
        // Three thresholds in the low tail, and one in the high.
        let thresholds = |len: usize, tails: &dyn Fn(usize) -> UpDown| {
            let all: Vec<usize> = (0..len).collect();
            let low = [1e-30, 1e-3, 0.3].map(|p| all.partition_point(|&n| tails(n).down < p));
            low.into_iter().chain([all.partition_point(|&n| tails(n).up > 1e-6) - 1])
        };
        let fleet = Fleet::new(Grid { step: 1.0, parts });
        let (mut asked, mut answered) = (0, 0);
        for at_least in thresholds(law.len(), &|count| chances(&law, count, 0)) {
            for need in thresholds(law[0].len(), &|need| chances(&law, 0, need)) {
                let alone = [chances(&law, 0, need), chances(&law, at_least, 0)];
                let (bar, context) = (need as f64 - 0.5, Context::idle());
                asked += 1;
                if let Some(found) =
                    fleet.counted_tails(bar, at_least as u64, alone, 1e9, &context)?
                {
                    let expected = chances(&law, at_least, need);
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
