//! Words and numbers on a chart.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub use crate::printable::line as printable;

pub fn caption(name: &str, unit: Option<&str>) -> String {
    printable(&unit.map_or_else(|| name.to_owned(), |unit| format!("{name} [{unit}]")))
}

/// Cuts the middle out of text that is too wide, since units and numbering stand at the end.
pub fn shortened(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    let fitting = |room: usize| {
        let mut used = 0;
        move |c: &char| {
            used += c.width().unwrap_or(0).max(1);
            used <= room
        }
    };
    let room = columns.saturating_sub(1);
    let head: String = text.chars().take_while(fitting(room - room / 3)).collect();
    let tail: Vec<char> = text.chars().rev().take_while(fitting(room / 3)).collect();
    format!("{head}…{}", tail.iter().rev().collect::<String>())
}

/// Breaks text at spaces into lines of at most `columns`.
pub fn wrapped(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in printable(text).split_whitespace().map(|word| shortened(word, columns)) {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= columns => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word),
        }
    }
    lines
}

/// A number to `digits` significant digits, or more where it would pass for 1.
pub fn number(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let from_one = (1.0 - value).abs();
    let nines = if value < 1.0 { -libm::log10(from_one) } else { 0.0 };
    if nines + 2.0 > digits as f64 && digits < 16 {
        return number(value, digits + 1);
    }
    match rounded {
        0.0 => "0".into(),
        _ if rounded.is_infinite() => format!("{value:e}"),
        _ if (1e-4..1e9).contains(&rounded.abs()) => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

/// Labels for numbers, with as many digits as it takes to tell them apart.
pub fn distinct_numbers(values: &[f64]) -> Vec<String> {
    let count = |mut labels: Vec<String>| {
        labels.sort();
        labels.dedup();
        labels.len()
    };
    // Whole numbers are often names or counts, and keep all their digits.
    let label = |value: f64, digits: usize| {
        number(value, if value.fract() == 0.0 { digits.max(9) } else { digits })
    };
    let labels = |digits: usize| values.iter().map(|&value| label(value, digits)).collect();
    let most = count(labels(15));
    labels((4..15).find(|&digits| count(labels(digits)) == most).unwrap_or(15))
}
