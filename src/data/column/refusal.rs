//! Why a cell cannot be read, and how to mend it.

use super::{ColumnReader, RECALCULATE, date};
use crate::data::grid::{Cell, trim};
use crate::data::wording::quoted;
use crate::data::{Cells, Trouble, number};
use crate::date::Flaw;

const NAME_THE_WORD: &str =
    "correct the cell; if this word means a missing value, name it in `(missing: [\"…\"])`";

impl ColumnReader<'_> {
    #[cold]
    pub(super) fn refusal(&self, cell: &Cell, row: usize) -> Trouble {
        let text = cell.shown();
        let holds = |what: &str| format!("holds {}, which is {what}", quoted(&text));
        let fill_in = "a missing value is never taken for 0: fill it in, give the column a default with `= …`, or leave such rows out with `(skip_missing: true)`";
        let (problem, help) = match (cell, &self.column.cells) {
            (Cell::Uncomputed, _) => {
                ("holds a formula whose result the workbook does not store".into(), RECALCULATE)
            }
            _ if text.is_empty() => ("is empty".into(), fill_in),
            _ if self.is_missing(cell) => (holds("a missing value"), fill_in),
            (_, Cells::Numbers(_)) => (holds("not a number"), self.advice(cell, &text)),
            (_, Cells::Texts(_)) => unreachable!("a text column takes all but missing cells"),
            (_, Cells::Dates(_)) => {
                let flaw = date(cell).expect_err("the cell was refused");
                let help = match (flaw, text.contains(|c: char| c.is_ascii_digit())) {
                    (Flaw::NotADate, false) => NAME_THE_WORD,
                    (Flaw::NotADate, _)
                        if matches!(cell, Cell::Number(_)) || text.parse::<f64>().is_ok() =>
                    {
                        "a bare number is no date: give the cell a date's format, or write it as in `2024-01-31`"
                    }
                    _ => flaw.help(),
                };
                (format!("holds {}, which {}", quoted(&text), flaw.complaint()), help)
            }
            (_, Cells::Bools(_)) => (
                holds("neither true nor false"),
                "write `true` or `false`, `yes` or `no`, or `1` or `0`",
            ),
        };
        let header = quoted(&self.column.header);
        Trouble::new(format!("row {row} of column {header} {problem}"), help)
    }

    fn advice(&self, cell: &Cell, text: &str) -> &'static str {
        let is_digit = |c: char| c.is_ascii_digit();
        let core = trim(text.trim_matches(|c: char| !is_digit(c)));
        let dated = text.starts_with(is_digit) && core.matches(['-', '/', ':', '.']).count() > 1
            || core.contains(':');
        match number::read(text) {
            Some(_) if self.decimal.is_some() => {
                "it does not fit the `decimal` option; correct one of them"
            }
            _ if dated || matches!(cell, Cell::Date(..)) => {
                "a date or time is no number: read the column as `date` or `text`, or put plain numbers in it"
            }
            _ if text.parse::<f64>().is_ok() => "it is beyond the largest number, about 1.8e308",
            _ if text.starts_with('(') || text.len() > 1 && text.ends_with('-') => {
                "write a negative number with a minus sign in front"
            }
            _ if text.starts_with('=') => "put the formula's result in the cell",
            _ if number::read(core).is_some() => {
                "leave only the number in the cell; a unit goes in the header, as in `capacity [MW]`"
            }
            _ if !text.contains(is_digit) => NAME_THE_WORD,
            _ => "correct the cell, delete the row if it is not data, or read the column as `text`",
        }
    }
}
