//! Setting aside the few members that dwarf the rest, to go through their states one by one.

use super::law::{Atom, merge_like};
use super::parts::Parts;

const MOST_GIANTS: usize = 6;
/// How many times the spread of all smaller members a giant's span is.
const DWARFING: f64 = 4.0;

/// The outcomes of the giants' sum, and the other parts.
pub fn split_off(parts: &Parts) -> Option<(Vec<Atom>, Parts)> {
    let mut squares = parts.total(|part| part.span().powi(2));
    if MOST_GIANTS as f64 * parts.widest().powi(2) < 0.9 * squares {
        return None;
    }
    let sorted = parts.by_span();
    squares = 0.0;
    for (index, part) in sorted.iter().enumerate() {
        let square = part.span().powi(2);
        if squares > 0.0 && square > DWARFING.powi(2) * squares {
            let giants: Parts = sorted[index..].iter().take(MOST_GIANTS + 1).copied().collect();
            if giants.members() <= MOST_GIANTS as u64 && giants.is_tiny() {
                let mut outcomes = Vec::new();
                giants.enumerate(&mut |value, _, chance| outcomes.push(Atom { value, chance }));
                merge_like(&mut outcomes);
                return Some((outcomes, sorted[..index].iter().copied().collect()));
            }
        }
        squares += part.copies as f64 * square;
    }
    None
}
