//! Tables in JSON, as `save` writes them: an array with an object for each row.

use serde_json::{Map, Value};

use super::column::{self, ColumnReader};
use super::decimal::UsualMark;
use super::grid::{Cell, EMPTY, Row};
use super::header::Header;
use super::options::Settings;
use super::wording::quoted;
use super::{
    ColumnType, Culprit, MAX_COLUMNS, ParsedTable, Trouble, Troubles, check_size, missing, of_file,
    unit_row,
};

/// About what a key and its value take once they are parsed.
const ENTRY_BYTES: usize = 200;
/// Parsed JSON takes many times the room of its text.
const MAX_JSON_BYTES: usize = 64 << 20;
const SHAPE: &str = "write an array of objects, as in `[{\"name\": \"a\", \"cost\": 2}]`";

type Object = Map<String, Value>;

pub fn read(text: &str, settings: &Settings) -> Result<ParsedTable, Troubles> {
    let (objects, request) = (objects(text).map_err(of_file)?, settings.request);
    // An empty array has every column that is asked for.
    let asked = request.wanted.iter().map(|column| &column.header).filter(|_| objects.is_empty());
    let mut seen = rustc_hash::FxHashSet::default();
    let keys = objects.iter().flat_map(Object::keys).chain(asked).filter(|key| seen.insert(*key));
    let keys: Vec<_> = keys.take(MAX_COLUMNS + 1).collect();
    if keys.len() > MAX_COLUMNS {
        let message = format!("the table has more than {MAX_COLUMNS} keys, which is the limit");
        return Err(of_file(Trouble::new(message, SHAPE)));
    }
    let cells = keys.iter().map(|key| Cell::Text(key.as_str().into())).collect();
    let header = Header::new(&Row { cells, ..Row::default() }, request.wanted);
    let mut readers = column::readers(&header, settings)?;
    check_size(objects.len(), readers.len())?;
    let row = |index: usize| {
        let object = objects.get(index)?;
        let cell =
            |key: &&String| cell(split_quantity(value_in(object, key)).0, ColumnType::Number);
        Some(Row { number: index + 1, cells: keys.iter().map(cell).collect(), ..Row::default() })
    };
    let units = match row(0) {
        Some(first) => unit_row::take(&first, row(1).as_ref(), &mut readers, request.is_unit)?,
        None => None,
    };
    let numbers: Vec<_> = (1..=objects.len()).skip(usize::from(units.is_some())).collect();
    let mut faults: Troubles = Vec::new();
    for reader in &mut readers {
        let key = keys[reader.place];
        let values = numbers.iter().map(|&row| (row, value_in(&objects[row - 1], key)));
        let fault = read_column(reader, values).err();
        faults.extend(fault.map(|fault| (Culprit::Column(reader.column.wanted), fault)));
    }
    if !faults.is_empty() {
        return Err(faults);
    }
    let mut table = column::finish(readers, settings, UsualMark::Point, || [true, false])?;
    table.notes.extend(units);
    table.notes.extend(missing::skip_rows(&mut table.columns, &numbers, request));
    Ok(table)
}

fn value_in<'o>(object: &'o Object, key: &str) -> &'o Value {
    object.get(key).unwrap_or(&Value::Null)
}

fn objects(text: &str) -> Result<Vec<Object>, Trouble> {
    if text.len() > MAX_JSON_BYTES {
        let limit = MAX_JSON_BYTES >> 20;
        let message = format!("the file is larger than {limit} MiB, which is the limit for JSON");
        return Err(Trouble::new(message, "save the table as `.csv`"));
    }
    super::make_room(ENTRY_BYTES * memchr::memchr_iter(b':', text.as_bytes()).count())?;
    serde_json::from_str(text).map_err(|error| {
        let place = format!("line {}, column {}", error.line(), error.column());
        if error.is_data() {
            return Trouble::new(format!("the file is not a table: see {place}"), SHAPE);
        }
        let cause = error.to_string().replace("EOF", "the file ends");
        let cause = cause.split(" at line ").next().unwrap_or_default();
        let help = "mend it there; JSON has no comments, single quotes, `NaN` or comma before a closing bracket";
        Trouble::new(format!("the file is not valid JSON: {cause}, at {place}"), help)
    })
}

fn read_column<'v>(
    reader: &mut ColumnReader,
    values: impl Iterator<Item = (usize, &'v Value)>,
) -> Result<(), Trouble> {
    let (key, kind) = (&reader.column.header.clone(), reader.kind());
    let mut first: Option<(usize, Option<&str>)> = None;
    for (row, value) in values {
        let (value, unit) = match value {
            value if kind == ColumnType::Number => split_quantity(value),
            value => (value, None),
        };
        let cell = cell(value, kind);
        reader.push(&cell, row);
        // A bare 0 or infinity fits any unit.
        let fits_any = || ["0", "inf", "-inf"].contains(&&*cell.shown());
        if unit.is_none() && (fits_any() || !reader.accepts(&cell) || reader.is_missing(&cell)) {
            continue;
        }
        let (first_row, first_unit) = *first.get_or_insert((row, unit));
        if unit != first_unit {
            let [a, b] = [first_unit, unit].map(|unit| unit.map_or("no unit".into(), quoted));
            return Err(Trouble::new(
                format!("column {} has {a} in row {first_row} but {b} in row {row}", quoted(key)),
                "give the whole column one unit",
            ));
        }
    }
    if let Some((_, Some(unit))) = first {
        if key.ends_with(']') || reader.column.unit.is_some() {
            let message =
                format!("column {} has a unit in its name and in its values", quoted(key));
            return Err(Trouble::new(message, "remove one of them"));
        }
        reader.column.unit = Some(unit.to_owned());
    }
    Ok(())
}

fn split_quantity(value: &Value) -> (&Value, Option<&str>) {
    match (value.get("value"), value.get("unit").and_then(Value::as_str)) {
        (Some(number), Some(unit)) => (number, Some(unit)),
        _ => (value, None),
    }
}

fn cell(value: &Value, kind: ColumnType) -> Cell<'_> {
    match value {
        Value::Null => EMPTY,
        Value::Bool(truth) => Cell::Bool(*truth),
        Value::Number(number) if kind != ColumnType::Text => {
            number.as_f64().map_or(EMPTY, Cell::Number)
        }
        Value::String(text) if kind != ColumnType::Number || !text.contains(',') => {
            Cell::Exact(text)
        }
        _ => Cell::Text(value.to_string().into()),
    }
}
