//! The ways that a number is spelled in a cell.

use super::grid::trim;

/// The decimal mark. The other of the two may part thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    /// The same whatever the decimal mark: `12`.
    Plain(f64),
    /// A number under one decimal mark only: `0.5`, `1.234,5`.
    Only(Mark, f64),
    /// `1,234` or `1.234`.
    Either { point: f64, comma: f64 },
}

impl Reading {
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        match self {
            Self::Plain(value) => Self::Plain(change(value)),
            Self::Only(mark, value) => Self::Only(mark, change(value)),
            Self::Either { point, comma } => {
                Self::Either { point: change(point), comma: change(comma) }
            }
        }
    }
}

/// Whether this is a number whose value hangs on the decimal mark.
pub fn reads_two_ways(text: &str) -> bool {
    matches!(read(text), Some(Reading::Either { .. }))
}

/// Reads trimmed text. A percentage comes back as a fraction.
#[inline]
pub fn read(text: &str) -> Option<Reading> {
    read_ungrouped(text).or_else(|| read_with_comma(text)).or_else(|| read_any(text))
}

/// The quick way, for numbers as programs write them.
#[inline]
fn read_ungrouped(text: &str) -> Option<Reading> {
    if text.len() < 10
        && let Ok(whole) = text.parse::<u32>()
    {
        return Some(Reading::Plain(whole.into()));
    }
    let value = text.parse::<f64>().ok().filter(|value| value.is_finite())?;
    let digits = if text.starts_with(['-', '+']) { &text[1..] } else { text }.as_bytes();
    let Some(at) = digits.iter().position(|&byte| byte == b'.') else {
        return Some(Reading::Plain(value));
    };
    let could_part_thousands = digits.len() == at + 4
        && (1..=3).contains(&at)
        && digits[0] != b'0'
        && digits[at + 1..].iter().all(u8::is_ascii_digit);
    Some(match could_part_thousands {
        true => Reading::Either { point: value, comma: (value * 1000.0).round() },
        false => Reading::Only(Mark::Point, value),
    })
}

/// The quick way again, with the marks swapped.
fn read_with_comma(text: &str) -> Option<Reading> {
    let mut buffer = [0; 32];
    let swapped = buffer.get_mut(..text.len())?;
    swapped.copy_from_slice(text.as_bytes());
    *swapped.iter_mut().find(|byte| **byte == b',')? = b'.';
    Some(match read_ungrouped(str::from_utf8(swapped).ok()?)? {
        Reading::Either { point, comma } => Reading::Either { point: comma, comma: point },
        Reading::Only(_, value) | Reading::Plain(value) => Reading::Only(Mark::Comma, value),
    })
}

#[cold]
pub(super) fn read_any(text: &str) -> Option<Reading> {
    let text: String = text.chars().map(plain_character).collect();
    let (text, percent) = text.strip_suffix('%').map_or((&text[..], false), |t| (trim(t), true));
    let (sign, text) = match text.strip_prefix('-') {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    if ["inf", "infinity", "∞"].iter().any(|word| word.eq_ignore_ascii_case(text)) {
        return Some(Reading::Plain(sign * f64::INFINITY));
    }
    let (digits, exponent) = match text.split_once(['e', 'E']) {
        Some((digits, exponent)) => (digits, Some(exponent)),
        None => (text, None),
    };
    let under = |mark: char| {
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let whole = if exponent.is_some() { all_digits(whole)?.into() } else { ungrouped(whole)? };
        let spelled = format!("{whole}.{}e{}", all_digits(fraction)?, exponent.unwrap_or("0"));
        spelled.parse::<f64>().ok().filter(|value| value.is_finite())
    };
    let reading = match (under('.'), under(',')) {
        (Some(value), Some(_)) if !digits.contains(['.', ',']) => Reading::Plain(value),
        (Some(point), Some(comma)) => Reading::Either { point, comma },
        (Some(value), None) => Reading::Only(Mark::Point, value),
        (None, Some(value)) => Reading::Only(Mark::Comma, value),
        (None, None) => return None,
    };
    Some(reading.map(|value| sign * if percent { hundredth(value) } else { value }))
}

/// Moves the decimal point, so that 1.1% is the very number 0.011; a division can miss it.
pub fn hundredth(value: f64) -> f64 {
    format!("{value}e-2").parse().unwrap_or(value)
}

fn plain_character(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '\u{a0}' | '\u{202f}' | '\u{2009}' => ' ',
        '’' => '\'',
        '！'..='～' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    }
}

fn all_digits(text: &str) -> Option<&str> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then_some(text)
}

/// The digits of a whole number, if any groups in it are sound: `1,234,567`, or India's `12,34,567`.
fn ungrouped(whole: &str) -> Option<String> {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.into());
    };
    let groups: Vec<_> = whole.split(separator).map(all_digits).collect::<Option<_>>()?;
    let [first, middle @ .., last] = &groups[..] else { return None };
    let in_groups_of = |size: usize| {
        (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size)
    };
    let sound = ",.' ".contains(separator)
        && !first.starts_with('0')
        && last.len() == 3
        && (in_groups_of(3) || separator == ',' && in_groups_of(2));
    sound.then(|| groups.concat())
}
