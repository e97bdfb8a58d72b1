//! How many digits a reader of a report needs.

const USUAL: usize = 5;
/// Numbers that agree to so many digits may look the same.
const MOST_TO_TELL_APART: usize = 8;
/// The digits that are kept of a chance's distance from 1.
const OF_COMPLEMENT: usize = 3;

pub fn number(value: f64) -> String {
    rounded(value, USUAL)
}

/// For a column: more digits where that shows two of its numbers to differ.
pub fn numbers(values: &[f64]) -> Vec<String> {
    let written = |digits| Vec::from_iter(values.iter().map(|value| rounded(*value, digits)));
    let distinct = |texts: &[String]| rustc_hash::FxHashSet::from_iter(texts).len();
    // In a long series, neighbours are bound to be close.
    if values.len() > 200 {
        return written(USUAL);
    }
    let most = written(MOST_TO_TELL_APART);
    (USUAL..MOST_TO_TELL_APART)
        .map(written)
        .find(|it| distinct(it) == distinct(&most))
        .unwrap_or(most)
}

fn rounded(value: f64, digits: usize) -> String {
    let size = value.abs();
    if value.is_infinite() {
        return if value > 0.0 { "∞" } else { "-∞" }.into();
    } else if value.fract() == 0.0 && size < 1e15 {
        return (value + 0.0).to_string();
    }
    let digits = match size {
        0.5..1.0 => digits.max(-libm::log10(1.0 - size) as usize + OF_COMPLEMENT).min(17),
        // Zeros in place of a whole part's digits would pass for exact.
        1.0..1e9 => digits.max(libm::log10(size) as usize + 1),
        _ => digits,
    };
    let shown = format!("{value:.*e}", digits - 1).parse().ok().filter(|it: &f64| it.is_finite());
    let shown = shown.unwrap_or(value);
    if (1e-4..1e9).contains(&shown.abs()) { format!("{shown}") } else { format!("{shown:e}") }
}

#[test]
fn digits_are_few_but_keep_the_nines_and_the_differences() {
    let shown =
        [126.5843952, 106_202.177_6, 0.999_998_765_4, 3.960_681e-7, 12_345_678.0, -0.0].map(number);
    assert_eq!(shown, ["126.58", "106202", "0.99999877", "3.9607e-7", "12345678", "0"]);
    assert_eq!(number(1.0 - 1e-16), "0.9999999999999999");
    assert_eq!(numbers(&[6.290_61, 6.290_64, 1.0 / 3.0]), ["6.29061", "6.29064", "0.333333"]);
}
