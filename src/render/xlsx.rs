//! Tables as an Excel workbook: numbers are numbers, text is never a formula, and units are in the headers.

use super::flat::{Cell, FlatTable};
use crate::check::types::{Record, Type};
use crate::data::Trouble;
use crate::date::Date;
use crate::diagnostic::grouped;
use crate::eval::Value;
use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatBorder, Workbook, Worksheet, XlsxError,
};
use unicode_width::UnicodeWidthStr;

/// Excel's own limits.
const MOST_ROWS: usize = 1_048_575;
const MOST_COLUMNS: usize = 16_384;
const LONGEST_TEXT: usize = 32_767;

const MICROS_IN_DAY: i64 = 86_400_000_000;

/// A record whose fields are all tables gives a sheet each. Any other record is one row.
pub fn workbook(value: &Value, ty: &Type) -> Result<Vec<u8>, Trouble> {
    let mut workbook = Workbook::new();
    // With no clock in it, the same tables give the same bytes.
    let made = ExcelDateTime::from_ymd(2000, 1, 1).map_err(refused)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&made));
    for (name, rows, row) in sheets(value, ty) {
        let sheet = workbook.add_worksheet().set_name(name).map_err(|_| {
            let help = "give the field a name of at most 31 characters";
            Trouble::new(format!("`{name}` cannot be the name of a sheet"), help)
        })?;
        fill(sheet, &FlatTable::new(rows, row))?;
    }
    workbook.save_to_buffer().map_err(refused)
}

fn sheets<'v>(value: &'v Value, ty: &'v Type) -> Vec<(&'v str, &'v [Value], &'v Record)> {
    let fields = ty.as_record().map_or(&[][..], |record| &record.fields);
    let tables =
        fields.iter().map(|it| Some((&*it.name, value.field(it.place).items(), it.ty.columns()?)));
    let tables = tables.collect::<Option<Vec<_>>>().filter(|tables| !tables.is_empty());
    tables.unwrap_or_else(|| {
        let row = ty.columns().or(ty.as_record()).expect("only a table or a record is saved so");
        vec![("Sheet1", value.one_or_many(), row)]
    })
}

fn fill(sheet: &mut Worksheet, table: &FlatTable) -> Result<(), Trouble> {
    if table.rows > MOST_ROWS || table.columns.len() > MOST_COLUMNS {
        let [rows, columns] = [MOST_ROWS, MOST_COLUMNS].map(|limit| grouped(limit as u64));
        let message = format!("a sheet holds at most {rows} rows and {columns} columns");
        return Err(Trouble::new(message, "save the table as `.csv`"));
    }
    let heading = Format::new().set_bold().set_border_bottom(FormatBorder::Thin);
    for (column, (header, cells)) in (0..).zip(&table.columns) {
        sheet.write_string_with_format(0, column, header, &heading).map_err(refused)?;
        let (mut width, dates) = (header.width() + 2, date_format(cells));
        for (row, cell) in (1..).zip(cells) {
            width = width.max(write(sheet, (row, column), cell, &dates).map_err(
                |error| match error {
                    XlsxError::MaxStringLengthExceeded => too_long(header, row),
                    error => refused(error),
                },
            )?);
        }
        sheet.set_column_width(column, width.min(60) as f64).map_err(refused)?;
    }
    sheet.set_freeze_panes(1, 0).map(drop).map_err(refused)
}

/// Gives the width that the cell needs.
fn write(
    sheet: &mut Worksheet,
    (row, column): (u32, u16),
    cell: &Cell,
    dates: &Format,
) -> Result<usize, XlsxError> {
    match cell {
        Cell::Number(number) if number.is_finite() => {
            sheet.write_number(row, column, *number).map(|_| 13)
        }
        // A workbook has no infinity. `data` reads this text as one.
        Cell::Number(number) => sheet.write_string(row, column, number.to_string()).map(|_| 6),
        Cell::Bool(truth) => sheet.write_boolean(row, column, *truth).map(|_| 8),
        Cell::Date(date) => match serial(*date) {
            Some(days) => sheet.write_number_with_format(row, column, days, dates).map(|_| 20),
            None => sheet.write_string(row, column, date.to_string()).map(|_| 20),
        },
        Cell::Text(text) => sheet.write_string(row, column, text).map(|_| text.width() + 2),
    }
}

/// ISO 8601, with the time of day if any cell has one.
fn date_format(cells: &[Cell]) -> Format {
    let has_time =
        |cell: &Cell| matches!(cell, Cell::Date(date) if date.unix_micros() % MICROS_IN_DAY != 0);
    Format::new().set_num_format(if cells.iter().any(has_time) {
        "yyyy-mm-dd hh:mm:ss"
    } else {
        "yyyy-mm-dd"
    })
}

/// A workbook's number for a date. Spreadsheets agree on it only from March 1900.
fn serial(date: Date) -> Option<f64> {
    const START_OF_1970: f64 = 25_569.0;
    const MARCH_1900: f64 = 61.0;
    Some(START_OF_1970 + date.unix_micros() as f64 / MICROS_IN_DAY as f64)
        .filter(|days| *days >= MARCH_1900)
}

fn too_long(header: &str, row: u32) -> Trouble {
    let (limit, row) = (grouped(LONGEST_TEXT as u64), row + 1);
    let message =
        format!("a cell holds at most {limit} characters, and `{header}` has more in row {row}");
    Trouble::new(message, "save the table as `.csv` or `.json`")
}

fn refused(error: XlsxError) -> Trouble {
    Trouble::new(
        format!("the workbook cannot be made: {error}"),
        "mend that, or save each table as `.csv`",
    )
}
