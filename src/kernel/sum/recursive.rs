//! The recursion of Li, Xue, Wang and Zhou (2023), equations 5 and 6, memoised.

use super::chances::{DOWN, NEITHER, UP};
use super::law::Atom;
use super::parts::Parts;
use crate::kernel::context::Context;
use crate::kernel::error::{Cause, Error, Result};
use crate::kernel::model::UpDown;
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

/// The chance that enough members count and their total reaches a bar drawn from `bars`.
pub fn recursive(parts: &Parts, at_least: u64, bars: &[Atom], context: &Context) -> Result<UpDown> {
    if parts.members() > MOST_MEMBERS {
        return Err(too_large());
    } else if at_least > parts.members() {
        return Ok(DOWN);
    }
    let (mut members, mut most) = (Vec::new(), vec![0.0]);
    for part in parts.iter() {
        for _ in 0..part.copies {
            most.push(most[members.len()] + part.most() * (1.0 + 1e-9));
            members.push(part.atoms);
        }
    }
    let all = members.len();
    let mut recursion =
        Recursion { members, most, quantum: 0.0, known: FxHashMap::default(), context };
    let mut total = NEITHER;
    for bar in bars {
        // Bars of one order of size share what is known.
        let quantum = libm::exp2(libm::log2(bar.value.max(1e-250)).floor() - 45.0);
        if quantum != recursion.quantum {
            recursion.known.clear();
            recursion.quantum = quantum;
        }
        total.add(bar.chance, recursion.first(all, bar.value, at_least as usize)?);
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
            total.add(atom.chance, stacker::maybe_grow(64 << 10, 1 << 20, rest)?);
        }
        self.known.insert(key, total);
        Ok(total)
    }
}
