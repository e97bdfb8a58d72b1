//! Settling whether `1,234` and `1.234` are about one or about a thousand.

use super::Trouble;
use super::grid::{Row, Rows};
use super::number::{self, Mark, Reading};
use super::wording::quoted;

const SETTLE: &str = "say which is the decimal mark: `(decimal: \".\")` or `(decimal: \",\")`";

/// What the kind of file says about `1.234` when none of its numbers does.
#[derive(Clone, Copy, PartialEq)]
pub enum UsualMark {
    Point,
    LikelyPoint,
    Unknown,
}

/// A cell to show in a message.
struct Example {
    row: usize,
    text: String,
}

/// What one column's numbers have shown so far.
#[derive(Default)]
pub struct Marks {
    /// The first number that needs a decimal point, and likewise a comma.
    proofs: [Option<Example>; 2],
    /// The first number that reads both ways. One with a comma comes before one with a point.
    doubt: Option<Example>,
    /// For each such number, its place and its value under a decimal comma.
    comma_values: Vec<(usize, f64)>,
    /// Whether it has a whole number.
    has_wholes: bool,
}

impl Marks {
    /// Notes the number at `place` in its column, and gives its value for now.
    #[inline]
    pub fn note(&mut self, reading: Reading, place: usize, row: usize, text: &str) -> f64 {
        let example = || Example { row, text: text.to_owned() };
        match reading {
            Reading::Plain(value) => {
                self.has_wholes = true;
                value
            }
            Reading::Only(mark, value) => {
                self.proofs[mark as usize].get_or_insert_with(example);
                value
            }
            Reading::Either { point, comma } => {
                let graver = |old: &Example| text.contains(',') && !old.text.contains(',');
                if self.doubt.as_ref().is_none_or(graver) {
                    self.doubt = Some(example());
                }
                self.comma_values.push((place, comma));
                point
            }
        }
    }

    /// Corrects `values` to the column's decimal mark. May give a warning.
    pub fn settle(
        &self,
        values: &mut [f64],
        header: &str,
        usual_mark: UsualMark,
        marks_in_file: impl FnOnce() -> [bool; 2],
    ) -> Result<Option<Trouble>, Trouble> {
        let header = quoted(header);
        let (mark, warning) = match (&self.proofs, &self.doubt) {
            ([Some(point), Some(comma)], _) => {
                let [a, b] =
                    [point, comma].map(|e| format!("{} in row {}", quoted(&e.text), e.row));
                return Err(Trouble::new(
                    format!("column {header} mixes decimal points and decimal commas: {a} and {b}"),
                    "write all its numbers the same way",
                ));
            }
            ([Some(_), None], _) | (_, None) => (Mark::Point, None),
            ([None, Some(_)], _) => (Mark::Comma, None),
            ([None, None], Some(doubt)) => {
                doubt.judge(&header, usual_mark, marks_in_file(), self.has_wholes)?
            }
        };
        if mark == Mark::Comma {
            self.comma_values.iter().for_each(|&(place, value)| values[place] = value);
        }
        Ok(warning)
    }
}

impl Example {
    /// The mark for a column whose own numbers do not tell it, and a warning if it is unsure.
    fn judge(
        &self,
        header: &str,
        usual_mark: UsualMark,
        marks_in_file: [bool; 2],
        among_wholes: bool,
    ) -> Result<(Mark, Option<Trouble>), Trouble> {
        let cell = format!("{} in row {} of column {header}", quoted(&self.text), self.row);
        let (small, large) = (self.text.replace(',', "."), self.text.replace([',', '.'], ""));
        let has_point = small == self.text;
        // `4,500` beside `950` looks like thousands, whatever the other columns say.
        let (mark, sure) = match (marks_in_file, usual_mark) {
            ([true, _] | [false, false], UsualMark::Point) if has_point => (Mark::Point, true),
            ([true, false], UsualMark::Unknown) => (Mark::Point, !(has_point && among_wholes)),
            ([true, false], _) => (Mark::Point, true),
            ([false, true], _) if !has_point => (Mark::Comma, !among_wholes),
            ([false, true], UsualMark::Unknown | UsualMark::LikelyPoint) => (Mark::Comma, true),
            ([false, false], UsualMark::LikelyPoint) if has_point => (Mark::Point, false),
            _ => {
                let message = format!("{cell} is ambiguous: it could be {small} or {large}");
                return Err(Trouble::new(message, SETTLE));
            }
        };
        let message = format!("{cell} was read as {small}, but could be {large}");
        Ok((mark, (!sure).then(|| Trouble::new(message, SETTLE))))
    }
}

/// Whether any cell, in any column, needs a decimal point; and likewise a comma.
pub fn marks_in<'a>(mut rows: impl Rows<'a>) -> [bool; 2] {
    let (mut found, mut row) = ([false; 2], Row::default());
    while found != [true; 2] && rows.advance(&mut row) {
        for text in row.cells.iter().filter_map(|cell| cell.text()) {
            // `01.02` is a date or a code, and `1.` a list's number.
            let code = matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..] | [.., b'.' | b',']);
            if !code
                && text.contains(['.', ','])
                && let Some(Reading::Only(mark, _)) = number::read(text)
            {
                found[mark as usize] = true;
            }
        }
    }
    found
}
