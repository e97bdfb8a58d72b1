//! Numbers, names and comments that PRISM and Storm both read.

/// Fifteen digits, which hides the rounding of a change of unit.
pub fn number(value: f64) -> String {
    let rounded = format!("{value:.14e}").parse().ok().filter(|rounded: &f64| rounded.is_finite());
    format!("{:?}", rounded.unwrap_or(value.clamp(f64::MIN, f64::MAX)))
}

/// ASCII letters, digits and underscores, starting with a letter.
pub fn identifier(name: &str) -> String {
    let safe = name
        .chars()
        .take(40)
        .map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' });
    let prefix =
        if name.starts_with(|letter: char| letter.is_ascii_alphabetic()) { "" } else { "x" };
    prefix.chars().chain(safe).collect()
}

/// One line of ASCII, whatever the text holds.
pub fn comment(text: &str) -> String {
    let plain =
        |letter: char| if letter == ' ' || letter.is_ascii_graphic() { letter } else { '?' };
    "// ".chars().chain(text.chars().map(plain)).collect()
}

/// A long chain is bracketed in halves, so that no parser has to recurse deeply.
pub fn joined_by(terms: &[String], operator: &str, empty: &str) -> String {
    match terms.len() {
        0 => empty.to_owned(),
        1..=32 => terms.join(operator),
        count => {
            let [early, late] = [&terms[..count / 2], &terms[count / 2..]]
                .map(|half| joined_by(half, operator, empty));
            format!("({early}){operator}({late})")
        }
    }
}
