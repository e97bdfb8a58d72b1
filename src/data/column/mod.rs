//! One column of a file: its cells to numbers, text, truth values or dates.

mod refusal;

use super::day_order::DayOrder;
use super::decimal::{Marks, UsualMark};
use super::grid::{Cell, EMPTY, Row, as_typed, is_missing};
use super::guard::unguarded;
use super::header::{Header, split_unit};
use super::missing::MissingWords;
use super::number::{self, Mark, Reading};
use super::options::Settings;
use super::wording::{counted, quoted};
use super::{Cells, Column, ColumnType, Culprit, ParsedTable, Trouble, Troubles};
use crate::date::{Date, DateReading, Flaw};
use std::cell::LazyCell;

const TRUE: [&str; 7] = ["true", "yes", "y", "t", "1", "wahr", "vrai"];
const FALSE: [&str; 7] = ["false", "no", "n", "f", "0", "falsch", "faux"];
const RECALCULATE: &str = "open the workbook in a spreadsheet program, recalculate it and save it";

pub struct ColumnReader<'s> {
    pub column: Column,
    /// Which cell of a row is its own.
    pub place: usize,
    marks: Marks,
    day_order: DayOrder,
    /// The decimal mark, if an option gave it.
    decimal: Option<Mark>,
    missing_words: &'s MissingWords,
    /// Whether a missing cell has a default, or its row is to be skipped.
    pub allows_missing: bool,
    /// Whether its unit is `%`.
    in_percent: bool,
    /// Whether quotes mean "this is text, exactly", as in a file that `save` wrote.
    trusts_quotes: bool,
    /// The first row with a percentage, and the first with a bare number above 1.
    percent_rows: [Option<usize>; 2],
    /// The first row with a formula that may never have been computed.
    doubtful_row: Option<usize>,
    first_fault: Option<Trouble>,
    faults: usize,
}

/// One for each column under `header` that the script asks for.
pub fn readers<'s>(
    header: &Header,
    settings: &'s Settings,
) -> Result<Vec<ColumnReader<'s>>, Troubles> {
    let reader = |(index, place): (usize, usize)| {
        let (wanted, name) = (&settings.request.wanted[index], &header.names[place]);
        let cells = match wanted.kind {
            ColumnType::Number => Cells::Numbers(Vec::new()),
            ColumnType::Text => Cells::Texts(Vec::new()),
            ColumnType::Bool => Cells::Bools(Vec::new()),
            ColumnType::Date => Cells::Dates(Vec::new()),
        };
        let unit = split_unit(name).1.filter(|_| wanted.kind == ColumnType::Number);
        let in_percent = unit == Some("%");
        ColumnReader {
            column: Column {
                wanted: index,
                header: name.clone(),
                unit: unit.filter(|_| !in_percent).map(str::to_owned),
                cells,
                missing: Vec::new(),
                has_bare_numbers: false,
            },
            place,
            marks: Marks::default(),
            day_order: DayOrder::default(),
            decimal: settings.decimal,
            missing_words: &settings.missing,
            allows_missing: wanted.has_default || settings.request.options.skip_missing,
            in_percent,
            trusts_quotes: !header.all_quoted,
            percent_rows: [None; 2],
            doubtful_row: None,
            first_fault: None,
            faults: 0,
        }
    };
    Ok(header.locate(settings.request.wanted)?.into_iter().map(reader).collect())
}

/// The columns that `readers` have read, or else the first fault of each wanted one.
pub fn finish(
    readers: Vec<ColumnReader>,
    settings: &Settings,
    usual_mark: UsualMark,
    marks_in_file: impl FnOnce() -> [bool; 2],
) -> Result<ParsedTable, Troubles> {
    let marks_in_file = LazyCell::new(marks_in_file);
    let (mut columns, mut warnings, mut faults) = (Vec::new(), Vec::new(), Vec::new());
    for mut reader in readers {
        let culprit = Culprit::Column(reader.column.wanted);
        let (fault, Column { header, cells, .. }) = (reader.fault(), &mut reader.column);
        let outcome = match (fault, cells) {
            (Some(fault), _) => Err(fault),
            (None, Cells::Numbers(values)) => {
                reader.marks.settle(values, header, usual_mark, || *marks_in_file)
            }
            (None, Cells::Dates(dates)) => reader
                .day_order
                .settle(dates, header, settings.request.options.day_first)
                .map(|()| None),
            (None, Cells::Texts(_) | Cells::Bools(_)) => Ok(None),
        };
        match outcome {
            Ok(doubt) => {
                let doubts = [doubt, reader.mixed_percentages(), reader.doubtful_formula()];
                // A pattern may stand for hundreds of columns.
                if warnings.last().is_none_or(|(last, _)| *last != culprit) {
                    warnings.extend(doubts.into_iter().flatten().map(|doubt| (culprit, doubt)));
                }
            }
            Err(fault) => faults.push((culprit, fault)),
        }
        columns.push(reader.column);
    }
    faults.dedup_by_key(|(culprit, _)| *culprit);
    if faults.is_empty() {
        Ok(ParsedTable { columns, warnings, notes: Vec::new() })
    } else {
        Err(faults)
    }
}

impl ColumnReader<'_> {
    pub fn kind(&self) -> ColumnType {
        match self.column.cells {
            Cells::Numbers(_) => ColumnType::Number,
            Cells::Texts(_) => ColumnType::Text,
            Cells::Bools(_) => ColumnType::Bool,
            Cells::Dates(_) => ColumnType::Date,
        }
    }

    pub fn cell_in<'r, 'a>(&self, row: &'r Row<'a>) -> &'r Cell<'a> {
        row.cells.get(self.place).unwrap_or(&EMPTY)
    }

    /// Takes the unit that a row of units gives it.
    pub fn set_unit(&mut self, unit: &str) -> Result<(), Trouble> {
        if split_unit(&self.column.header).1.is_some_and(|own| own != unit) {
            let message = format!(
                "column {} has {} in its row of units",
                quoted(&self.column.header),
                quoted(unit)
            );
            return Err(Trouble::new(message, "remove one of the two units"));
        }
        self.in_percent = unit == "%";
        self.column.unit = (!self.in_percent).then(|| unit.to_owned());
        Ok(())
    }

    /// Whether the cell holds a value of the column's type.
    pub fn accepts(&self, cell: &Cell) -> bool {
        match self.kind() {
            ColumnType::Number => self.number(cell).is_some(),
            ColumnType::Text => self.text(cell).is_some(),
            ColumnType::Bool => truth(cell).is_some(),
            ColumnType::Date => date(cell).is_ok(),
        }
    }

    pub fn is_missing(&self, cell: &Cell) -> bool {
        let is_usual = || matches!(cell, Cell::Error(_)) || is_missing(&cell.shown());
        self.missing_words.include(cell) || !self.accepts(cell) && is_usual()
    }

    pub fn push(&mut self, cell: &Cell, row: usize) {
        if !self.missing_words.include(cell) && self.push_value(cell, row).is_some() {
            self.column.missing.push(false);
            if matches!(cell, Cell::DoubtfulZero) {
                self.doubtful_row.get_or_insert(row);
            }
        } else if self.allows_missing && self.is_missing(cell) {
            self.column.missing.push(true);
            match &mut self.column.cells {
                Cells::Numbers(values) => values.push(0.0),
                Cells::Texts(values) => values.push(String::new()),
                Cells::Bools(values) => values.push(false),
                Cells::Dates(values) => values.push(Date::default()),
            }
        } else {
            self.faults += 1;
            if self.faults == 1 {
                self.first_fault = Some(self.refusal(cell, row));
            }
        }
    }

    fn push_value(&mut self, cell: &Cell, row: usize) -> Option<()> {
        let (place, kind) = (self.column.missing.len(), self.kind());
        let number = (kind == ColumnType::Number).then(|| self.number(cell)).flatten();
        let text = (kind == ColumnType::Text).then(|| self.text(cell)).flatten();
        let written = cell.text().unwrap_or("");
        match &mut self.column.cells {
            Cells::Numbers(values) => {
                let value = self.marks.note(number?, place, row, written);
                values.push(value);
                if is_percentage(cell) {
                    self.percent_rows[0].get_or_insert(row);
                } else {
                    self.column.has_bare_numbers |= !self.in_percent;
                    if value > 1.0 {
                        self.percent_rows[1].get_or_insert(row);
                    }
                }
            }
            Cells::Texts(texts) => texts.push(text?),
            Cells::Bools(truths) => truths.push(truth(cell)?),
            Cells::Dates(dates) => {
                dates.push(self.day_order.note(date(cell).ok()?, place, row, written))
            }
        }
        Some(())
    }

    #[inline(always)]
    fn number(&self, cell: &Cell) -> Option<Reading> {
        let reading = match *cell {
            Cell::Number(value) | Cell::Percent(value) if !value.is_nan() => Reading::Plain(value),
            Cell::DoubtfulZero => Reading::Plain(0.0),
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
            Cell::Uncomputed | Cell::Error(_) => None,
            _ => Some(cell.shown())
                .filter(|t| !is_missing(t))
                .map(|t| as_typed(&unguarded(&t)).into_owned()),
        }
    }

    /// A warning if a percent sign seems to have been forgotten.
    fn mixed_percentages(&self) -> Option<Trouble> {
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

    fn doubtful_formula(&self) -> Option<Trouble> {
        let (row, header) = (self.doubtful_row?, quoted(&self.column.header));
        let message = format!(
            "row {row} of column {header} was read as 0, but holds a formula that may never have been computed"
        );
        Some(Trouble::new(message, RECALCULATE))
    }

    /// The first bad cell, with a count of the rest.
    fn fault(&mut self) -> Option<Trouble> {
        let mut trouble = self.first_fault.take()?;
        if self.faults > 1 {
            trouble.message += &format!(" (and {})", counted(self.faults - 1, "more bad cell"));
        }
        Some(trouble)
    }
}

fn truth(cell: &Cell) -> Option<bool> {
    let text = cell.shown();
    // A column of flags with a gap in it is often saved as `1.0` and `0.0`. `1,000` is no flag.
    let text = match text.split_once(['.', ',']) {
        Some((digit @ ("0" | "1"), zeros))
            if zeros.bytes().all(|it| it == b'0') && text != "1,000" =>
        {
            digit
        }
        _ => &text,
    };
    let among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if among(&TRUE) { Some(true) } else { among(&FALSE).then_some(false) }
}

fn date(cell: &Cell) -> Result<DateReading, Flaw> {
    match cell {
        Cell::Date(date, _) => Ok(DateReading::Clear(*date)),
        _ => DateReading::of(&cell.shown()),
    }
}

#[inline]
fn is_percentage(cell: &Cell) -> bool {
    matches!(cell, Cell::Percent(_)) || cell.text().is_some_and(|text| text.ends_with(['%', '％']))
}
