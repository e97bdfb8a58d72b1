//! A row of units under the header, as in `,,MW,min`.
//!
//! It is taken for one only if it could not be data, and if it holds a unit or only dashes.

use super::column::ColumnReader;
use super::grid::{Cell, EMPTY, Row, trim};
use super::header::NO_UNIT;
use super::wording::listed;
use super::{ColumnType, Culprit, Trouble, Troubles, number};
use crate::date::DateReading;

/// `MW`, also from `[MW]` or `(MW)`.
fn unit_in<'c>(cell: &'c Cell) -> Option<&'c str> {
    let text = cell.text()?;
    let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
    Some(trim(inside('[', ']').or_else(|| inside('(', ')')).unwrap_or(text)))
}

fn is_value(cell: &Cell) -> bool {
    cell.text().is_none_or(|text| number::read(text).is_some() || DateReading::of(text).is_ok())
}

/// If `row`, which `next` follows, holds units, gives them to the `readers` and says so.
pub fn take(
    row: &Row,
    next: Option<&Row>,
    readers: &mut [ColumnReader],
    is_unit: &dyn Fn(&str) -> bool,
) -> Result<Option<(Culprit, Trouble)>, Troubles> {
    let cell = |place: usize| row.cells.get(place).unwrap_or(&EMPTY);
    let is_measured =
        |reader: &&ColumnReader| matches!(reader.kind(), ColumnType::Number | ColumnType::Date);
    let measured = || readers.iter().filter(is_measured);
    let is_unit_at = |place: usize| {
        let text = unit_in(cell(place)).unwrap_or_default();
        let is_format = || text == "UTC" || text.to_lowercase().contains("yyyy");
        let heads_values = || {
            measured().any(|reader| reader.place == place)
                || next.and_then(|next| next.cells.get(place)).is_some_and(is_value)
        };
        !NO_UNIT.contains(&text) && (text == "%" || is_unit(text) || is_format()) && heads_values()
    };
    let could_be_data = measured().all(|reader| reader.accepts(cell(reader.place)))
        || row.cells.iter().any(|cell| is_value(cell) && cell.shown() != "1");
    // `,,-,-` says that the numbers have no unit, unless the script calls `-` a missing cell.
    let is_dash = |cell: &Cell| matches!(unit_in(cell), Some("-" | "–"));
    let has_only_dashes = row.cells.iter().all(|cell| cell.is_empty() || is_dash(cell))
        && measured().any(|it| is_dash(cell(it.place)) && !it.is_missing(cell(it.place)));
    let has_units = has_only_dashes || (0..row.cells.len()).any(is_unit_at);
    if row.fault.is_some() || could_be_data || !has_units {
        return Ok(None);
    }
    let mut units = Vec::new();
    for reader in readers.iter_mut().filter(|reader| reader.kind() == ColumnType::Number) {
        if let Some(unit) = unit_in(cell(reader.place)).filter(|unit| !NO_UNIT.contains(unit)) {
            reader
                .set_unit(unit)
                .map_err(|it| vec![(Culprit::Column(reader.column.wanted), it)])?;
            units.extend((!units.contains(&unit)).then_some(unit));
        }
    }
    let found = if units.is_empty() { String::new() } else { format!(": {}", listed(&units)) };
    let message = format!("row {} was read as the columns' units{found}", row.number);
    Ok(Some((Culprit::File, Trouble::new(message, "if it is data, correct its cells"))))
}
