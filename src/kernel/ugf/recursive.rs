//! The memoised recursion for a multi-state weighted k-out-of-n system.
//!
//! With R(i, d, k) the probability that the first i members weigh at least d and k of them count,
//! R(i, d, k) = Σ pᵢⱼ·R(i − 1, d − wᵢⱼ, k − [wᵢⱼ > 0]), for independent members.
//!
//! Reference: Li, Xue, Wang and Zhou (2023), equations 5 and 6.

use super::pmf::Atom;
use super::terms::Terms;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::tie::ABOVE_ZERO;
use crate::kernel::up_down::{DOWN, NEITHER, UP, UpDown};
use rustc_hash::FxHashMap;

const MOST_MEMBERS: u64 = 100_000;
const MOST_CASES: usize = 3_500_000;

struct Recursion<'a> {
    members: Vec<&'a [Atom]>,
    /// The most that the first so many members can weigh.
    most: Vec<f64>,
    /// Needs closer than this differ only by rounding.
    quantum: f64,
    known: FxHashMap<(u32, u32, u64), UpDown>,
    context: &'a Context<'a>,
}

fn too_large() -> Error {
    Cause::TooLarge.error(
        "this system is too large for the \"recursive\" method",
        "leave `method` out, or use \"ugf\", which gives the same result",
    )
}

/// The probability that enough members count and their total reaches a threshold drawn from
/// `thresholds`.
pub fn recursive(
    terms: &Terms,
    at_least: u64,
    thresholds: &[Atom],
    context: &Context,
) -> Result<UpDown> {
    if terms.members() > MOST_MEMBERS {
        return Err(too_large());
    } else if at_least > terms.members() {
        return Ok(DOWN);
    }
    let (mut members, mut most) = (Vec::new(), vec![0.0]);
    for term in terms.iter() {
        for _ in 0..term.copies {
            most.push(most[members.len()] + term.most() * (1.0 + 1e-9));
            members.push(term.atoms);
        }
    }
    let all = members.len();
    let mut recursion =
        Recursion { members, most, quantum: 0.0, known: FxHashMap::default(), context };
    let mut total = NEITHER;
    for threshold in thresholds {
        // Thresholds of one order of size share what is known.
        let order = libm::log2(threshold.value.max(ABOVE_ZERO)).floor();
        let quantum = libm::exp2(order - 45.0).max(ABOVE_ZERO);
        if quantum != recursion.quantum {
            recursion.known.clear();
            recursion.quantum = quantum;
        }
        total.add(threshold.probability, recursion.first(all, threshold.value, at_least as usize)?);
    }
    Ok(total)
}

impl Recursion<'_> {
    /// Whether the first `members` weigh at least `need`, with `missing` or more of them counting.
    fn first(&mut self, members: usize, need: f64, missing: usize) -> Result<UpDown> {
        if need <= 0.0 && missing == 0 {
            return Ok(UP);
        } else if need > self.most[members] || missing > members {
            return Ok(DOWN);
        }
        let key = (members as u32, missing as u32, (need / self.quantum).ceil() as u64);
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        } else if self.known.len() >= MOST_CASES {
            return Err(too_large());
        }
        self.context.proceed()?;
        let mut total = NEITHER;
        for atom in self.members[members - 1] {
            let missing = missing.saturating_sub(usize::from(atom.value > 0.0));
            let rest = || self.first(members - 1, need - atom.value, missing);
            total.add(atom.probability, stacker::maybe_grow(64 << 10, 1 << 20, rest)?);
        }
        self.known.insert(key, total);
        Ok(total)
    }
}
