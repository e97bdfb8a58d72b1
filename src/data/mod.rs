//! Files in, as people save them, and files out, whole or not at all.
//!
//! A table goes from bytes to rows of cells (`delimited`, `workbook`), then its `header` is found
//! and its `body` is read column by column. What a file cannot settle is refused, never guessed.

mod alignment;
mod body;
mod column;
mod day_order;
mod decimal;
mod decode;
mod delimited;
mod file;
mod grid;
mod guard;
mod header;
mod json;
mod missing;
mod number;
mod options;
mod package;
mod replace;
mod sheet;
mod split;
#[cfg(test)]
mod tests;
mod totals;
mod unit_row;
mod wording;
mod workbook;

use crate::date::Date;
use std::path::Path;

pub use decode::decode_script;
pub use grid::needs_quotes;
pub use guard::guarded;
pub use header::says_percent;
pub use number::reads_two_ways;
pub use options::Options;
use options::{Format, Settings};
pub use replace::replace_file;
pub use wording::quoted;

/// The most bytes in a table's file, and in a workbook once it is unpacked.
const MAX_BYTES: u64 = 256 << 20;
const MAX_ROWS: usize = 5_000_000;
const MAX_COLUMNS: usize = 16_384;
/// The most cells that are kept in memory for one table.
const MAX_CELLS: usize = 20_000_000;

/// What is wrong, and how to mend it.
#[derive(Clone, Debug, PartialEq)]
pub struct Trouble {
    pub message: String,
    pub help: String,
}

impl Trouble {
    pub fn new(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self { message: message.into(), help: help.into() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ColumnType {
    Number,
    Text,
    Bool,
    Date,
}

/// A column that a script asks for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub header: String,
    pub kind: ColumnType,
    /// Whether `header` stands for every column that fits it, with `*` for any text.
    pub is_pattern: bool,
    /// Whether the script says what a missing cell becomes.
    pub has_default: bool,
}

#[cfg(any(test, fuzzing))]
impl Wanted {
    pub fn new(header: &str, kind: ColumnType) -> Self {
        Self { header: header.into(), kind, is_pattern: false, has_default: false }
    }
}

/// All that a `data` statement asks of a file.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub options: &'a Options,
    pub wanted: &'a [Wanted],
    /// Whether the script knows a text as a unit.
    pub is_unit: &'a dyn Fn(&str) -> bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cells {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
    Bools(Vec<bool>),
    Dates(Vec<Date>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The index of the wanted column that it answers.
    pub wanted: usize,
    /// As the file has it.
    pub header: String,
    /// The `kW` of `capacity [kW]`. Percentages are already fractions, and have none.
    pub unit: Option<String>,
    pub cells: Cells,
    /// For each cell, whether it is missing, and so holds only a placeholder.
    pub missing: Vec<bool>,
    /// Whether any of its numbers was read as it stands, and not as a percentage.
    pub has_bare_numbers: bool,
}

impl Column {
    /// Keeps the rows whose index passes `keep`.
    fn retain(&mut self, keep: impl Fn(usize) -> bool + Copy) {
        fn retain<T>(values: &mut Vec<T>, keep: impl Fn(usize) -> bool) {
            let mut indices = 0..;
            values.retain(|_| indices.next().is_some_and(&keep));
        }
        retain(&mut self.missing, keep);
        match &mut self.cells {
            Cells::Numbers(values) => retain(values, keep),
            Cells::Texts(values) => retain(values, keep),
            Cells::Bools(values) => retain(values, keep),
            Cells::Dates(values) => retain(values, keep),
        }
    }
}

/// The part of a `data` statement that a trouble points at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Culprit {
    File,
    Option(&'static str),
    /// An index into the wanted columns.
    Column(usize),
}

/// The wanted columns, in the order asked for and of one length. A pattern gives several.
#[derive(Clone, Debug, PartialEq)]
pub struct ParsedTable {
    pub columns: Vec<Column>,
    pub warnings: Troubles,
    /// What was done as the script asked, and should still be known.
    pub notes: Troubles,
}

pub type Troubles = Vec<(Culprit, Trouble)>;

fn of_file(trouble: Trouble) -> Troubles {
    vec![(Culprit::File, trouble)]
}

pub fn read_script(path: &Path, limit_bytes: u64) -> Result<String, Trouble> {
    decode_script(&file::read(path, limit_bytes)?)
}

pub fn read_table_bytes(path: &Path) -> Result<Vec<u8>, Troubles> {
    file::read(path, MAX_BYTES).map_err(of_file)
}

/// Reads the bytes of a file whose name ends in `extension`, given without the dot.
pub fn parse_table(
    bytes: &[u8],
    extension: &str,
    request: Request,
) -> Result<ParsedTable, Troubles> {
    let settings = Settings::new(extension, request)?;
    if settings.format == Format::Workbook {
        return workbook::read(bytes, &settings);
    }
    let decoded = decode::decode_table(bytes, settings.encoding)?;
    let mut table = match settings.format {
        Format::Json => json::read(&decoded.text, &settings)?,
        _ => delimited::read(&decoded.text, &settings)?,
    };
    table.warnings.extend(decoded.doubt(&table.columns));
    Ok(table)
}

/// Refuses a table that has grown to `rows` rows of `columns` wanted columns.
fn check_size(rows: usize, columns: usize) -> Result<(), Troubles> {
    let message = if rows > MAX_ROWS {
        format!("the table has more than {MAX_ROWS} rows, which is the limit")
    } else if rows * columns > MAX_CELLS {
        format!("the table has more than {MAX_CELLS} cells to read, which is the limit")
    } else if rows.is_power_of_two() {
        // Every column is about to double its room.
        return make_room(2 * rows * (columns * size_of::<String>() + size_of::<usize>()))
            .map_err(of_file);
    } else {
        return make_room(columns * size_of::<String>()).map_err(of_file);
    };
    Err(of_file(Trouble::new(message, "split the file, or leave out what the model does not use")))
}

fn make_room(bytes: usize) -> Result<(), Trouble> {
    crate::memory::request(bytes).map_err(|it| Trouble::new(it.message(), it.help()))
}
