//! Files in, as people save them, and files out, whole or not at all.
//!
//! A table goes from bytes to rows of cells (`delimited`, `workbook`), then its `header` is found
//! and its `body` is read column by column. What a file cannot settle is refused, never guessed.

mod body;
mod column;
mod decimal;
mod decode;
mod delimited;
mod file;
mod grid;
mod guard;
mod header;
mod json;
mod number;
mod options;
mod replace;
mod shape;
mod sheet;
mod split;
#[cfg(test)]
mod tests;
mod totals;
mod wording;
mod workbook;

use std::path::Path;

pub use decode::decode_script;
pub use grid::needs_quotes;
pub use guard::guarded;
pub use number::reads_two_ways;
pub use options::Options;
use options::{Format, Settings};
pub use replace::replace_file;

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number,
    Text,
    Bool,
}

/// A column that a script asks for.
#[derive(Clone, Debug)]
pub struct Wanted {
    pub header: String,
    pub kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cells {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
    Bools(Vec<bool>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// As the file has it.
    pub header: String,
    /// The `kW` of `capacity [kW]`. Percentages are already fractions, and have none.
    pub unit: Option<String>,
    pub cells: Cells,
}

/// The part of a `data` statement that a trouble points at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Culprit {
    File,
    Option(&'static str),
    /// An index into the wanted columns.
    Column(usize),
}

/// The wanted columns, in the order asked for and of one length.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub columns: Vec<Column>,
    pub warnings: Troubles,
}

pub type Troubles = Vec<(Culprit, Trouble)>;

fn of_file(trouble: Trouble) -> Troubles {
    vec![(Culprit::File, trouble)]
}

pub fn read_script(path: &Path, limit_bytes: u64) -> Result<String, Trouble> {
    decode_script(&file::read(path, limit_bytes)?)
}

pub fn read_table(path: &Path, options: &Options, wanted: &[Wanted]) -> Result<Table, Troubles> {
    let bytes = file::read(path, MAX_BYTES).map_err(of_file)?;
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    parse_table(&bytes, &extension, options, wanted)
}

/// Reads the bytes of a file whose name ends in `extension`, given without the dot.
pub fn parse_table(
    bytes: &[u8],
    extension: &str,
    options: &Options,
    wanted: &[Wanted],
) -> Result<Table, Troubles> {
    let settings = Settings::new(extension, options)?;
    if settings.format == Format::Workbook {
        return workbook::read(bytes, &settings, wanted);
    }
    let decoded = decode::decode_table(bytes, settings.encoding)?;
    let mut table = match settings.format {
        Format::Json => json::read(&decoded.text, wanted)?,
        _ => delimited::read(&decoded.text, &settings, wanted)?,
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
    } else {
        return Ok(());
    };
    Err(of_file(Trouble::new(message, "split the file, or leave out what the model does not use")))
}
