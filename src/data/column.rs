//! One wanted column: its cells to numbers, text or truth values.

use super::decimal::Marks;
use super::grid::{Cell, as_typed, is_missing, trim};
use super::guard::unguarded;
use super::header::split_unit;
use super::number::{self, Mark, Reading};
use super::wording::{counted, quoted};
use super::{Cells, Column, Kind, Trouble};

const TRUE: [&str; 7] = ["true", "yes", "y", "t", "1", "wahr", "vrai"];
const FALSE: [&str; 7] = ["false", "no", "n", "f", "0", "falsch", "faux"];

pub struct Reader {
    pub column: Column,
    pub marks: Marks,
    /// The decimal mark, if an option gave it.
    decimal: Option<Mark>,
    /// Whether the header says `[%]`.
    in_percent: bool,
    /// Whether quotes mean "this is text, exactly", as in a file that `save` wrote.
    trusts_quotes: bool,
    /// The first row with a percentage, and the first with a bare number above 1.
    percent_rows: [Option<usize>; 2],
    first_fault: Option<Trouble>,
    faults: usize,
}

impl Reader {
    pub fn new(header: &str, kind: Kind, decimal: Option<Mark>, trusts_quotes: bool) -> Self {
        let cells = match kind {
            Kind::Number => Cells::Numbers(Vec::new()),
            Kind::Text => Cells::Texts(Vec::new()),
            Kind::Bool => Cells::Bools(Vec::new()),
        };
        let unit = split_unit(header).1.filter(|_| kind == Kind::Number);
        let in_percent = unit == Some("%");
        let unit = unit.filter(|_| !in_percent).map(str::to_owned);
        let column = Column { header: header.to_owned(), unit, cells };
        let marks = Marks::default();
        Self {
            column,
            marks,
            decimal,
            in_percent,
            trusts_quotes,
            percent_rows: [None; 2],
            first_fault: None,
            faults: 0,
        }
    }

    pub fn accepts(&self, cell: &Cell) -> bool {
        match self.column.cells {
            Cells::Numbers(_) => self.number(cell).is_some(),
            Cells::Texts(_) => self.text(cell).is_some(),
            Cells::Bools(_) => truth(cell).is_some(),
        }
    }

    pub fn push(&mut self, cell: &Cell, row: usize) {
        let pushed = match &self.column.cells {
            Cells::Numbers(_) => self.push_number(cell, row),
            Cells::Texts(_) => self.push_text(cell),
            Cells::Bools(_) => self.push_truth(cell),
        };
        if pushed.is_none() {
            self.faults += 1;
            if self.faults == 1 {
                self.first_fault = Some(self.refusal(cell, row));
            }
        }
    }

    fn push_number(&mut self, cell: &Cell, row: usize) -> Option<()> {
        let reading = self.number(cell)?;
        let Cells::Numbers(values) = &mut self.column.cells else { return None };
        let value = self.marks.note(reading, values.len(), row, cell.text().unwrap_or(""));
        values.push(value);
        if is_percentage(cell) {
            self.percent_rows[0].get_or_insert(row);
        } else if value > 1.0 {
            self.percent_rows[1].get_or_insert(row);
        }
        Some(())
    }

    fn push_text(&mut self, cell: &Cell) -> Option<()> {
        let text = self.text(cell)?;
        let Cells::Texts(texts) = &mut self.column.cells else { return None };
        texts.push(text);
        Some(())
    }

    fn push_truth(&mut self, cell: &Cell) -> Option<()> {
        let Cells::Bools(values) = &mut self.column.cells else { return None };
        values.push(truth(cell)?);
        Some(())
    }

    #[inline(always)]
    fn number(&self, cell: &Cell) -> Option<Reading> {
        let reading = match *cell {
            Cell::Number(value) | Cell::Percent(value) if !value.is_nan() => Reading::Plain(value),
            _ => number::read(cell.text()?)?,
        };
        let reading = match (self.decimal, reading) {
            (Some(given), Reading::Only(needed, _)) if given != needed => return None,
            (Some(Mark::Point), Reading::Either { point, .. }) => Reading::Plain(point),
            (Some(Mark::Comma), Reading::Either { comma, .. }) => Reading::Plain(comma),
            _ => reading,
        };
        Some(if self.in_percent && !is_percentage(cell) {
            reading.map(number::hundredth)
        } else {
            reading
        })
    }

    fn text(&self, cell: &Cell) -> Option<String> {
        match cell {
            Cell::Quoted(text) if self.trusts_quotes => Some(unguarded(text).into_owned()),
            Cell::Exact(text) => Some((*text).to_owned()),
            Cell::Uncomputed => None,
            _ => Some(cell.shown())
                .filter(|t| !is_missing(t))
                .map(|t| as_typed(&unguarded(&t)).into_owned()),
        }
    }

    /// A warning if a percent sign seems to have been forgotten.
    pub fn mixed_percentages(&self) -> Option<Trouble> {
        let [Some(with), Some(without)] = self.percent_rows else { return None };
        let header = quoted(&self.column.header);
        (!self.in_percent).then(|| {
            Trouble::new(
                format!(
                    "column {header} has a percentage in row {with}, but none in row {without}"
                ),
                "`5%` is 0.05 and `5` is 5; write the whole column one way",
            )
        })
    }

    /// The first bad cell, with a count of the rest.
    pub fn fault(&mut self) -> Option<Trouble> {
        let mut trouble = self.first_fault.take()?;
        if self.faults > 1 {
            trouble.message += &format!(" (and {})", counted(self.faults - 1, "more bad cell"));
        }
        Some(trouble)
    }

    #[cold]
    fn refusal(&self, cell: &Cell, row: usize) -> Trouble {
        let text = cell.shown();
        let holds = |what: &str| format!("holds {}, which is {what}", quoted(&text));
        let fill_in = "fill in the value or delete the row; a missing value is never taken for 0";
        let (problem, help) = match (cell, &self.column.cells) {
            (Cell::Uncomputed, _) => (
                "holds a formula whose result the workbook does not store".into(),
                "open the workbook in a spreadsheet program, recalculate it and save it",
            ),
            _ if text.is_empty() => ("is empty".into(), fill_in),
            (_, Cells::Numbers(_)) if is_missing(&text) => (holds("not a number"), fill_in),
            (_, Cells::Numbers(_)) => (holds("not a number"), self.advice(cell, &text)),
            (_, Cells::Texts(_)) => {
                (holds("a missing value"), "fill in the text or delete the row")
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
            _ if dated || matches!(cell, Cell::Date(_)) => {
                "a date or time is no number: read the column as `text`, or put plain numbers in it"
            }
            _ if text.parse::<f64>().is_ok() => "it is beyond the largest number, about 1.8e308",
            _ if text.starts_with('(') || text.len() > 1 && text.ends_with('-') => {
                "write a negative number with a minus sign in front"
            }
            _ if text.starts_with('=') => "put the formula's result in the cell",
            _ if number::read(core).is_some() => {
                "leave only the number in the cell; a unit goes in the header, as in `capacity [MW]`"
            }
            _ => "correct the cell, delete the row if it is not data, or read the column as `text`",
        }
    }
}

fn truth(cell: &Cell) -> Option<bool> {
    let text = cell.shown();
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(&text));
    if among(&TRUE) { Some(true) } else { among(&FALSE).then_some(false) }
}

#[inline]
fn is_percentage(cell: &Cell) -> bool {
    matches!(cell, Cell::Percent(_)) || cell.text().is_some_and(|text| text.ends_with(['%', '％']))
}
