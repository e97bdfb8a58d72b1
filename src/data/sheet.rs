//! One sheet of a workbook to rows.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Style, Xlsx};

use super::grid::{Cell, EMPTY, Row, Rows, trim};
use super::{MAX_BYTES, MAX_CELLS, Trouble};

/// The most cells from column A to each row's last, empty ones included.
const MAX_AREA: usize = 10 * MAX_CELLS;

pub struct Book<'a> {
    pub xlsx: Xlsx<Cursor<&'a [u8]>>,
    /// Whether the program that wrote it left the formulas for a spreadsheet to compute.
    pub stale: bool,
}

/// Row and column, from 0.
type Position = (u32, u32);
type Placed<'a> = (Position, Cell<'a>);

pub fn damaged(cause: impl Display) -> Trouble {
    let cause: String = cause.to_string().chars().filter(|c| !c.is_control()).take(120).collect();
    Trouble::new(
        format!("the workbook is damaged ({cause})"),
        "open it in a spreadsheet program and save it again as `.xlsx`",
    )
}

/// The cells with content in the first `max_rows` rows that have any, in reading order.
pub fn load<'a>(
    book: &'a mut Book,
    name: &str,
    max_rows: usize,
) -> Result<Vec<Placed<'a>>, Trouble> {
    let whole = max_rows == usize::MAX;
    let percents = if whole { percent_cells(book, name)? } else { Vec::new() };
    let mut reader = book.xlsx.worksheet_cells_reader(name).map_err(damaged)?;
    let mut cells: Vec<Placed> = Vec::new();
    let (mut formulas, mut rows, mut area, mut text_bytes) = (Vec::new(), 0, 0, 0);
    while let Some(record) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let cell = match (record.value, &record.formula) {
            (DataRef::Empty, None) => continue,
            (DataRef::Empty, Some(_)) => Cell::Uncomputed,
            (DataRef::Float(value), _) if percents.binary_search(&record.pos).is_ok() => {
                Cell::Percent(value)
            }
            (value, _) => convert(value),
        };
        let (row, column) = record.pos;
        match cells.last().map(|last| last.0) {
            Some(last) if last >= record.pos => return Err(damaged("its cells are out of order")),
            Some(last) if last.0 == row => area += (column - last.1) as usize,
            _ if rows == max_rows => break,
            _ => (rows, area) = (rows + 1, area + column as usize + 1),
        }
        // Many cells may share one long text, so the file's size does not bound this.
        text_bytes += cell.text().map_or(0, str::len) as u64;
        if cells.len() >= MAX_CELLS || area > MAX_AREA || text_bytes > MAX_BYTES {
            return Err(Trouble::new(
                format!("the sheet is too large: the limit is {MAX_CELLS} cells"),
                "save the table by itself as `.csv`",
            ));
        }
        formulas.extend(record.formula.map(|_| cells.len()));
        cells.push((record.pos, cell));
    }
    // Libraries that write formulas without computing them store 0 for each.
    let blank =
        |cell: &Cell| matches!(cell, Cell::Uncomputed | Cell::Number(0.0) | Cell::Percent(0.0));
    if book.stale && formulas.iter().all(|&index| blank(&cells[index].1)) {
        formulas.iter().for_each(|&index| cells[index].1 = Cell::Uncomputed);
    }
    Ok(cells)
}

/// A pass of its own, since calamine gives either formulas or styles.
fn percent_cells(book: &mut Book, name: &str) -> Result<Vec<Position>, Trouble> {
    let mut reader = book.xlsx.worksheet_cells_reader(name).map_err(damaged)?;
    let is_percent: Vec<bool> = reader.styles().iter().map(shows_percent).collect();
    let mut positions = Vec::new();
    if is_percent.contains(&true) {
        while let Some((row, column, style)) = reader.next_style_id().map_err(damaged)? {
            if is_percent.get(style) == Some(&true) {
                positions.push((row, column));
            }
        }
    }
    Ok(positions)
}

/// A `%` in quotes or after a backslash is only a label, and does not scale the number.
fn shows_percent(style: &Style) -> bool {
    style.number_format.as_ref().is_some_and(|format| {
        format.format_code.replace("\\%", "").split('"').step_by(2).any(|part| part.contains('%'))
    })
}

fn convert(value: DataRef<'_>) -> Cell<'_> {
    match value {
        DataRef::Int(value) => Cell::Number(value as f64),
        DataRef::Float(value) => Cell::Number(value),
        DataRef::String(text) => Cell::Text(Cow::Owned(trim(&text).to_owned())),
        DataRef::SharedString(text) => Cell::Text(trim(text).into()),
        DataRef::Bool(value) => Cell::Bool(value),
        DataRef::DateTime(moment) => Cell::Date(iso(&moment).into()),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::Date(text.into()),
        DataRef::Error(error) => Cell::Text(error.to_string().into()),
        DataRef::Empty => EMPTY,
    }
}

fn iso(moment: &ExcelDateTime) -> String {
    const LAST_DAY: f64 = 2_957_003.0;
    let days = moment.as_f64();
    if moment.is_duration() || !(1.0..=LAST_DAY).contains(&days) {
        let seconds = (days.abs() * 86_400.0).round() as u64;
        let sign = if days < 0.0 { "-" } else { "" };
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    if days.fract() == 0.0 { date } else { format!("{date} {hour:02}:{minute:02}:{second:02}") }
}

pub fn rows<'a>(cells: &'a [Placed<'a>]) -> impl Rows<'a> {
    Remaining(cells)
}

#[derive(Clone)]
struct Remaining<'a>(&'a [Placed<'a>]);

impl<'a> Rows<'a> for Remaining<'a> {
    fn advance(&mut self, row: &mut Row<'a>) -> bool {
        let Some(&((index, _), _)) = self.0.first() else { return false };
        row.number = index as usize + 1;
        row.cells.clear();
        while let Some((((_, column), cell), rest)) =
            self.0.split_first().filter(|(first, _)| first.0.0 == index)
        {
            row.cells.resize(*column as usize, EMPTY);
            row.cells.push(cell.clone());
            self.0 = rest;
        }
        true
    }
}
