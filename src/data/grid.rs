//! Rows of cells: what text files and workbooks have in common.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

use super::{Trouble, totals};
use crate::date::Date;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    /// Text without quotes, trimmed.
    Text(Cow<'a, str>),
    /// Text that stood in quotes, exactly.
    Quoted(Cow<'a, str>),
    /// A string of JSON, which needs neither trimming nor a guard.
    Exact(&'a str),
    Number(f64),
    /// A fraction that its sheet shows as a percentage.
    Percent(f64),
    Bool(bool),
    /// A workbook's date, and whether it has a time of day.
    Date(Date, bool),
    /// A workbook's time of day or duration, or a date that it keeps as text.
    Clock(Box<str>),
    /// A workbook's error value, such as `#CALC!`.
    Error(Box<str>),
    /// A formula whose stored result is 0, in a workbook that asks to be computed again.
    DoubtfulZero,
    /// A formula whose result the workbook does not hold.
    Uncomputed,
}

pub const EMPTY: Cell<'static> = Cell::Text(Cow::Borrowed(""));

impl Cell<'_> {
    #[inline]
    pub fn text(&self) -> Option<&str> {
        match self {
            Cell::Text(text) => Some(text),
            Cell::Quoted(text) => Some(trim(text)),
            Cell::Exact(text) => Some(trim(text)),
            _ => None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.text() == Some("")
    }

    pub fn shown(&self) -> Cow<'_, str> {
        match self {
            Cell::Text(text) | Cell::Quoted(text) => trim(text).into(),
            Cell::Exact(text) => trim(text).into(),
            Cell::Number(value) | Cell::Percent(value) => value.to_string().into(),
            Cell::Bool(value) => value.to_string().into(),
            Cell::Date(date, false) => date.civil().date().to_string().into(),
            Cell::Date(date, true) => {
                format!("{} {:.0}", date.civil().date(), date.civil().time()).into()
            }
            Cell::Clock(text) | Cell::Error(text) => Cow::Borrowed(text),
            Cell::DoubtfulZero => "0".into(),
            Cell::Uncomputed => "=…".into(),
        }
    }
}

#[derive(Default)]
pub struct Row<'a> {
    /// As a spreadsheet shows it: from 1, with titles and empty rows counted.
    pub number: usize,
    pub cells: Vec<Cell<'a>>,
    /// Why the cells cannot be trusted. That is no matter in a title above the header.
    pub fault: Option<Trouble>,
    /// Whether a cell in quotes runs over a line break.
    pub spans_lines: bool,
}

/// A place in a table. A clone reads on from there by itself.
pub trait Rows<'a>: Clone {
    /// Overwrites `row` with the next one. False at the end.
    fn advance(&mut self, row: &mut Row<'a>) -> bool;
}

/// Removes white space, with the kinds that have no width.
#[inline]
pub fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c)),
    }
}

pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}')
}

/// Text as it would be typed in a script, so that what looks equal compares equal.
pub fn as_typed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    text.nfc().map(|c| if matches!(c, '\u{a0}' | '\u{202f}') { ' ' } else { c }).collect()
}

/// Whether this is what people and programs write where they have no value.
pub fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 6] = ["", "NA", "N/A", "NaN", "null", "<NA>"];
    const ERRORS: &str = "#N/A #DIV/0! #VALUE! #REF! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! \
        #BLOCKED! #CONNECT! #BUSY! #UNKNOWN! #PYTHON! #EXTERNAL! #TIMEOUT! #DATA! #GETTING_DATA #ERROR!";
    let is_text = |word: &str| word.eq_ignore_ascii_case(text);
    if text.starts_with('#') {
        return ERRORS.split(' ').any(is_text);
    }
    // `Na` is sodium and `Nan` a name.
    !["Na", "Nan"].contains(&text) && WORDS.into_iter().any(is_text)
}

/// Whether this text would be split, trimmed or taken for something else without quotes.
pub fn needs_quotes(text: &str) -> bool {
    text.contains([',', ';', '\t', '|', '"', '\n', '\r', '\x1a'])
        || trim(text).len() < text.len()
        || as_typed(text) != text
        || text.starts_with('#')
        || is_missing(text)
        || totals::is_label(text)
}
