//! One sheet of a workbook to rows.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Cursor;
use std::ops::RangeInclusive;

use calamine::{DataRef, ExcelDateTime, Style, Xlsx};

use super::grid::{Cell, EMPTY, Row, Rows, trim};
use super::{MAX_BYTES, MAX_CELLS, MAX_COLUMNS, Trouble, package};
use crate::date::Date;

/// The most cells from column A to each row's last, empty ones included.
const MAX_AREA: usize = 10 * MAX_CELLS;

pub struct Book<'a> {
    pub xlsx: Xlsx<Cursor<&'a [u8]>>,
    pub bytes: &'a [u8],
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
    let is_1904 = book.xlsx.has_1904_epoch();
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
            (value, _) => convert(value, is_1904),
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
            return Err(too_large());
        }
        let grows = if cells.len() == cells.capacity() { 2 * cells.len() } else { 1 };
        super::make_room(grows * size_of::<Placed>())?;
        formulas.extend(record.formula.map(|_| cells.len()));
        cells.push((record.pos, cell));
    }
    let has_uncomputed = || formulas.iter().any(|&index| cells[index].1 == Cell::Uncomputed);
    if whole && !formulas.is_empty() && (book.stale || has_uncomputed()) {
        let arrays = package::array_formulas(book.bytes, name)?;
        mark_uncomputed(&mut cells, formulas, &arrays, book.stale)?;
    }
    Ok(cells)
}

fn too_large() -> Trouble {
    Trouble::new(
        format!("the sheet is too large: the limit is {MAX_CELLS} cells"),
        "save the table by itself as `.csv`",
    )
}

/// Libraries that write formulas without computing them store 0 for each, or nothing. Of the cells
/// that an array formula fills, only the first is marked as a formula.
fn mark_uncomputed(
    cells: &mut Vec<Placed>,
    mut formulas: Vec<usize>,
    arrays: &[[RangeInclusive<u32>; 2]],
    stale: bool,
) -> Result<(), Trouble> {
    let (mut absent, mut room) = (Vec::new(), MAX_CELLS);
    for [rows, columns] in arrays {
        let last_column = (*columns.end()).min(MAX_COLUMNS as u32);
        for row in rows.clone() {
            room = room.checked_sub(last_column as usize + 1).ok_or_else(too_large)?;
            for position in (*columns.start()..=last_column).map(|column| (row, column)) {
                match cells.binary_search_by_key(&position, |cell| cell.0) {
                    Ok(index) => formulas.push(index),
                    Err(_) => absent.push((position, Cell::Uncomputed)),
                }
            }
        }
    }
    let is_zero = |cell: &Cell| match cell {
        Cell::Clock(text) => &**text == "00:00:00",
        _ => matches!(cell, Cell::Number(0.0) | Cell::Percent(0.0)),
    };
    let is_blank = |cell: &Cell| is_zero(cell) || *cell == Cell::Uncomputed;
    let none_computed = formulas.iter().all(|&index| is_blank(&cells[index].1));
    for index in formulas {
        if stale && is_zero(&cells[index].1) {
            cells[index].1 = if none_computed { Cell::Uncomputed } else { Cell::DoubtfulZero };
        }
    }
    cells.append(&mut absent);
    cells.sort_by_key(|cell| cell.0);
    cells.dedup_by_key(|cell| cell.0);
    Ok(())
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

/// A `%` in quotes or brackets, or after `\`, `_` or `*`, is a label or padding, and scales nothing.
fn shows_percent(style: &Style) -> bool {
    let mut code = style.number_format.iter().flat_map(|format| format.format_code.chars());
    while let Some(mark) = code.next() {
        match mark {
            '%' => return true,
            '\\' | '_' | '*' => code.next(),
            '"' => code.find(|it| *it == '"'),
            '[' => code.find(|it| *it == ']'),
            _ => None,
        };
    }
    false
}

fn convert(value: DataRef<'_>, is_1904: bool) -> Cell<'_> {
    match value {
        DataRef::Int(value) => Cell::Number(value as f64),
        DataRef::Float(value) => Cell::Number(value),
        DataRef::String(text) => Cell::Text(Cow::Owned(trim(&text).to_owned())),
        DataRef::SharedString(text) => Cell::Text(trim(text).into()),
        DataRef::Bool(value) => Cell::Bool(value),
        DataRef::DateTime(moment) => date_or_clock(&moment, is_1904),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::Clock(text.into()),
        DataRef::Error(error) => Cell::Error(error.to_string().into()),
        DataRef::Empty => EMPTY,
    }
}

/// A workbook counts days from 1900 or from 1904, to the millisecond.
fn date_or_clock(moment: &ExcelDateTime, is_1904: bool) -> Cell<'static> {
    let days = moment.as_f64();
    let day_of_1970 = match days {
        _ if is_1904 => 24_107.0,
        // The count from 1900 includes a 29 February that never was.
        ..60.0 => 25_568.0,
        60.0..61.0 => return Cell::Clock("1900-02-29".into()),
        _ => 25_569.0,
    };
    let millis = ((days - day_of_1970) * 86_400_000.0).round() as i64;
    if !moment.is_duration()
        && days >= 1.0
        && let Some(date) = Date::from_unix_micros(millis.saturating_mul(1000))
    {
        return Cell::Date(date, days.fract() != 0.0);
    }
    let seconds = (days.abs() * 86_400.0).round() as u64;
    let sign = if days < 0.0 { "-" } else { "" };
    let clock = format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    Cell::Clock(clock.into())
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
