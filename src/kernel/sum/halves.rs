//! Meeting in the middle: two sparse half sums that are never multiplied out.

use super::chances::NEITHER;
use super::job::Effort;
use super::law::Atom;
use super::parts::{Part, Parts};
use super::rows::{Line, Rows, UNDERFLOW};
use super::sparse::{MOST_SPARSE_WORK, Sparse, sparse_work};
use crate::kernel::context::Context;
use crate::kernel::error::Result;
use crate::kernel::model::UpDown;

pub struct Halves {
    halves: [Rows<Sparse>; 2],
    at_least: u64,
}

/// Two lists with about equally many outcomes.
fn split(parts: &Parts) -> [Vec<Part<'_>>; 2] {
    let mut sized: Vec<_> = parts.iter().map(|part| (libm::log(part.outcomes()), part)).collect();
    sized.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut halves, mut sizes) = ([Vec::new(), Vec::new()], [0.0; 2]);
    for (size, part) in sized {
        let smaller = usize::from(sizes[1] < sizes[0]);
        halves[smaller].push(part);
        sizes[smaller] += size;
    }
    halves
}

impl Halves {
    /// A bound on the work of `new`.
    pub fn work(parts: &Parts) -> f64 {
        if parts.len() > 64 {
            return f64::INFINITY;
        }
        split(parts).into_iter().map(|half| sparse_work(half.into_iter())).sum()
    }

    pub fn new(parts: &Parts, at_least: u64, context: &Context) -> Result<Self> {
        let mut effort = Effort::new(context, MOST_SPARSE_WORK, MOST_SPARSE_WORK);
        let mut sum =
            |half| Rows::new(parts.members(), at_least, UNDERFLOW).with(half, &mut effort);
        let [first, second] = split(parts);
        Ok(Self { halves: [sum(&first)?, sum(&second)?], at_least })
    }

    pub fn tails(&self, bar: f64) -> UpDown {
        let [first, second] = &self.halves;
        let mut total = UpDown { down: first.short, ..NEITHER };
        for (missing, a) in first.lines() {
            total.down += a.mass() * second.short;
            for (also_missing, b) in second.lines() {
                if missing + also_missing > self.at_least {
                    total.down += a.mass() * b.mass();
                } else {
                    total.down += pairs(a.0.iter().rev(), b.0.iter(), |sum| sum < bar);
                    total.up += pairs(a.0.iter(), b.0.iter().rev(), |sum| sum >= bar);
                }
            }
        }
        total
    }

    pub fn footprint(&self) -> usize {
        let lines = self.halves.iter().flat_map(Rows::lines);
        lines.map(|(_, line)| line.len() * size_of::<Atom>()).sum()
    }
}

/// The chance of the pairs whose sum `holds`. With each `outer`, a longer start of `inner` does.
fn pairs<'a>(
    outer: impl Iterator<Item = &'a Atom>,
    inner: impl Iterator<Item = &'a Atom>,
    holds: impl Fn(f64) -> bool,
) -> f64 {
    let (mut inner, mut partners, mut chance) = (inner.peekable(), 0.0, 0.0);
    for atom in outer {
        while let Some(partner) = inner.next_if(|partner| holds(atom.value + partner.value)) {
            partners += partner.chance;
        }
        chance += atom.chance * partners;
    }
    chance
}
