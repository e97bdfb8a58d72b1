//! Setting aside the few members that dwarf the rest, to go through their states one by one.

use super::pmf::{Atom, merge_like};
use super::terms::Terms;

const MOST_GIANTS: usize = 6;
/// How many times the spread of all smaller members a giant's span is.
const DWARFING: f64 = 4.0;

/// The outcomes of the giants' sum, and the other parts.
pub fn split_off(terms: &Terms) -> Option<(Vec<Atom>, Terms)> {
    let mut squares = terms.total(|term| term.span().powi(2));
    if MOST_GIANTS as f64 * terms.widest().powi(2) < 0.9 * squares {
        return None;
    }
    let sorted = terms.by_span();
    squares = 0.0;
    for (index, term) in sorted.iter().enumerate() {
        let square = term.span().powi(2);
        if squares > 0.0 && square > DWARFING.powi(2) * squares {
            let giants: Terms = sorted[index..].iter().take(MOST_GIANTS + 1).copied().collect();
            if giants.members() <= MOST_GIANTS as u64 && giants.is_tiny() {
                let mut outcomes = Vec::new();
                giants.enumerate(&mut |value, _, probability| {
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
