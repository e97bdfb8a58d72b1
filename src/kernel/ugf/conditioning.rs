//! Conditioning on the few dominant members, whose weights dwarf all the others'.
//!
//! They make the distribution lumpy, which a spectrum cannot follow. With G their sum and R the rest,
//! the law of total probability gives P(G + R ≥ t) = Σ P(G = g)·P(R ≥ t − g), and R is smooth.

use super::pmf::{Atom, merge_like};
use super::terms::Terms;

const MOST_DOMINANT: usize = 6;
/// How many times the spread of all smaller members a dominant one's span is.
const DWARFING: f64 = 4.0;

/// The outcomes of the dominant members' sum, and the other terms.
pub fn split_off_dominant(terms: &Terms) -> Option<(Vec<Atom>, Terms)> {
    let mut squares = terms.total(|term| term.span().powi(2));
    // Dominant members would hold nearly all of the sum of squares.
    if MOST_DOMINANT as f64 * terms.widest().powi(2) < 0.9 * squares {
        return None;
    }
    let sorted = terms.by_span();
    squares = 0.0;
    for (index, term) in sorted.iter().enumerate() {
        let square = term.span().powi(2);
        if squares > 0.0 && square > DWARFING.powi(2) * squares {
            let dominant: Terms = sorted[index..].iter().take(MOST_DOMINANT + 1).copied().collect();
            if dominant.members() <= MOST_DOMINANT as u64 && dominant.is_tiny() {
                let mut outcomes = Vec::new();
                dominant.enumerate(&mut |value, _, probability| {
                    outcomes.push(Atom { value, probability })
                });
                merge_like(&mut outcomes);
                return Some((outcomes, sorted[..index].iter().copied().collect()));
            }
        }
        squares += term.copies as f64 * square;
    }
    None
}
