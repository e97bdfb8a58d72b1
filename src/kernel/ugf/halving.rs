//! Every member's criticality, from leave-one-out convolutions by divide and conquer.
//!
//! The members are halved again and again. Each half is handed the distribution of the total of
//! all members outside it, less the demand. Only totals that the half can still bring to 0 need be
//! told apart, so the arrays shrink with the halves, and all members together cost about two
//! convolutions. Nothing is subtracted or divided, so small probabilities keep their digits.

use super::bivariate::{BivariateUgf, Polynomial, UNDERFLOW};
use super::budget::WorkMeter;
use super::criticality::Criticality;
use super::pmf::Atom;
use super::terms::{Term, Terms};
use crate::kernel::error::Result;

pub fn by_halving<L: Polynomial>(
    terms: &Terms,
    at_least: u64,
    mut thresholds: Vec<Atom>,
    meter: &mut WorkMeter,
) -> Result<Vec<Criticality>> {
    let all: Vec<Term> = terms.iter().collect();
    let most = most_of(&all);
    let hopeless = thresholds
        .extract_if(.., |threshold| threshold.value > most)
        .fold(0.0, |sum, threshold| sum + threshold.probability);
    thresholds.iter_mut().for_each(|threshold| threshold.value = -threshold.value.max(0.0));
    thresholds.sort_by(|a, b| a.value.total_cmp(&b.value));
    let mut sum = BivariateUgf::<L>::starting(&thresholds, terms.members(), at_least, UNDERFLOW);
    sum.short += hopeless;
    let mut criticalities = Vec::with_capacity(all.len());
    descend(sum, &all, meter, &mut criticalities)?;
    Ok(criticalities)
}

/// No less than the terms can add, whatever the order of rounding.
fn most_of(terms: &[Term]) -> f64 {
    terms.iter().map(|term| term.copies as f64 * term.most()).sum::<f64>() * (1.0 + 1e-9)
}

fn descend<L: Polynomial>(
    outside: BivariateUgf<L>,
    inside: &[Term],
    meter: &mut WorkMeter,
    criticalities: &mut Vec<Criticality>,
) -> Result<()> {
    if let [term] = inside {
        let others = Term { copies: term.copies - 1, ..*term };
        criticalities.push(criticality_of(&outside.with(&[others], meter)?, *term));
    } else if !inside.is_empty() {
        let (left, right) = inside.split_at(inside.len() / 2);
        for (mut sum, kept, added) in [(outside.clone(), left, right), (outside, right, left)] {
            let chunks: Vec<_> = added.chunks(added.len().div_ceil(32)).collect();
            let sizes: Vec<_> = chunks.iter().map(|chunk| most_of(chunk)).collect();
            let most_kept = most_of(kept);
            for (index, chunk) in chunks.iter().enumerate() {
                chunk.iter().try_for_each(|term| sum.add(*term, meter))?;
                sum.clamp(most_kept + sizes[index + 1..].iter().sum::<f64>());
            }
            descend(sum, kept, meter, criticalities)?;
        }
    }
    Ok(())
}

fn criticality_of<L: Polynomial>(rest: &BivariateUgf<L>, term: Term) -> Criticality {
    let mut criticality = Criticality { steps: vec![0.0; term.atoms.len()], beyond: rest.short };
    for (missing, row) in rest.rows() {
        for total in row.atoms() {
            let fails =
                |atom: &Atom| atom.value < -total.value || (missing > 0 && atom.value <= 0.0);
            match term.atoms.partition_point(fails) {
                0 => {}
                first if first == term.atoms.len() => criticality.beyond += total.probability,
                first => criticality.steps[first] += total.probability,
            }
        }
    }
    criticality
}
