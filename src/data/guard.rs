//! Keeps a spreadsheet from running the text in a saved CSV file as a formula.
//!
//! Text that starts like a formula gets an apostrophe in front. That is not enough where the
//! spreadsheet splits rows at `;` or tabs: it then overlooks our quotes, and starts a new cell in the
//! middle of a text. So what looks like a formula after a `;`, a tab or a line break gets `'_` in
//! front. A lone apostrophe would not do there, since files with text such as `'+';'-'` must
//! still read as they are.
//!
//! Marks that a text has of its own are looked past, so that reading can always take one away.

use super::grid::trim;
use std::borrow::Cow;

const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
const CELL_BREAKS: [char; 4] = [';', '\t', '\n', '\r'];
const INNER_MARK: &str = "'_";

fn starts_like_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['\t', '\r']) || trim(text).starts_with(FORMULA_STARTS)
}

fn goes_on_like_formula(piece: &str) -> bool {
    let piece = trim(piece.trim_start_matches(INNER_MARK));
    piece.trim_start_matches(|c: char| c == '"' || c.is_whitespace()).starts_with(FORMULA_STARTS)
}

/// Writes `text` with `change` applied to each piece after a cell break that looks like a formula.
fn with_inner_pieces<'t>(text: &'t str, change: fn(&str) -> String) -> Cow<'t, str> {
    let Some(first_break) = text.find(CELL_BREAKS) else { return text.into() };
    let (first, rest) = text.split_at(first_break + 1);
    let pieces = rest.split_inclusive(CELL_BREAKS);
    let changed = pieces.map(|it| if goes_on_like_formula(it) { change(it) } else { it.into() });
    (first.to_owned() + &changed.collect::<String>()).into()
}

/// The text as a CSV file holds it.
pub fn guarded(text: &str) -> Cow<'_, str> {
    let text = with_inner_pieces(text, |piece| format!("{INNER_MARK}{piece}"));
    if starts_like_formula(&text) { format!("'{text}").into() } else { text }
}

/// Undoes `guarded`.
pub fn unguarded(text: &str) -> Cow<'_, str> {
    let text = text.strip_prefix('\'').filter(|rest| starts_like_formula(rest)).unwrap_or(text);
    with_inner_pieces(text, |piece| piece.strip_prefix(INNER_MARK).unwrap_or(piece).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_text_is_made_safe_and_comes_back() {
        const ALPHABET: [&str; 9] = ["a", "=", ";", "\n", "\t", "'", "'_", "\"", " "];
        let mut texts = vec![String::new()];
        for _ in 0..5 {
            texts = texts.iter().flat_map(|text| ALPHABET.map(|it| text.clone() + it)).collect();
            for text in &texts {
                let saved = guarded(text);
                assert_eq!(unguarded(&saved), **text);
                let mut inner = saved.split(CELL_BREAKS).skip(1);
                let runs = |cell: &str| cell.trim_start_matches(['"', ' ']).starts_with('=');
                assert!(!saved.trim_start().starts_with('=') && !inner.any(runs), "{saved:?}");
            }
        }
    }

    #[test]
    fn an_apostrophe_inside_a_text_is_the_texts_own() {
        assert_eq!(unguarded("a;'=b;'-'"), "a;'=b;'-'");
    }
}
