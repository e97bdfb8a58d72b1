//! Tables in JSON, as `save` writes them: an array with an object for each row.

use serde_json::{Map, Value};

use super::column::Reader;
use super::grid::{Cell, EMPTY, Row};
use super::header::Header;
use super::number::Mark;
use super::wording::quoted;
use super::{Culprit, Kind, Table, Trouble, Troubles, Wanted, check_size, of_file};

/// Parsed JSON takes many times the room of its text.
const MAX_JSON_BYTES: usize = 64 << 20;
const SHAPE: &str = "write an array of objects, as in `[{\"name\": \"a\", \"cost\": 2}]`";

type Object = Map<String, Value>;

pub fn read(text: &str, wanted: &[Wanted]) -> Result<Table, Troubles> {
    let objects = objects(text).map_err(of_file)?;
    check_size(objects.len(), wanted.len())?;
    let keys: Vec<&str> = match objects.first() {
        None => wanted.iter().map(|column| &column.header[..]).collect(),
        Some(first) => {
            let keys: Vec<&str> = first.keys().map(String::as_str).collect();
            let cells = keys.iter().map(|&key| Cell::Text(key.into())).collect();
            let header = Header::new(&Row { cells, ..Row::default() }, wanted);
            header.locate(wanted)?.into_iter().map(|place| keys[place]).collect()
        }
    };
    let (mut columns, mut faults) = (Vec::new(), Vec::new());
    for (index, (key, wanted)) in keys.into_iter().zip(wanted).enumerate() {
        match column(&objects, key, wanted.kind) {
            Ok(reader) => columns.push(reader.column),
            Err(fault) => faults.push((Culprit::Column(index), fault)),
        }
    }
    if faults.is_empty() { Ok(Table { columns, warnings: Vec::new() }) } else { Err(faults) }
}

fn objects(text: &str) -> Result<Vec<Object>, Trouble> {
    if text.len() > MAX_JSON_BYTES {
        let limit = MAX_JSON_BYTES >> 20;
        let message = format!("the file is larger than {limit} MiB, which is the limit for JSON");
        return Err(Trouble::new(message, "save the table as `.csv`"));
    }
    serde_json::from_str(text).map_err(|error| {
        let place = format!("line {}, column {}", error.line(), error.column());
        let problem = if error.is_data() { "is not a table" } else { "is not valid JSON" };
        Trouble::new(format!("the file {problem}: see {place}"), SHAPE)
    })
}

fn column(objects: &[Object], key: &str, kind: Kind) -> Result<Reader, Trouble> {
    let mut reader = Reader::new(key, kind, Some(Mark::Point), true);
    let mut first: Option<(usize, Option<&str>)> = None;
    for (object, row) in objects.iter().zip(1..) {
        let (value, unit) = match object.get(key).unwrap_or(&Value::Null) {
            value if kind == Kind::Number => split_quantity(value),
            value => (value, None),
        };
        let cell = cell(value, kind);
        reader.push(&cell, row);
        // A bare 0 or infinity fits any unit.
        let fits_any = || ["0", "inf", "-inf"].contains(&&*cell.shown());
        if unit.is_none() && (fits_any() || !reader.accepts(&cell)) {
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
        if key.ends_with(']') {
            let message =
                format!("column {} has a unit in its name and in its values", quoted(key));
            return Err(Trouble::new(message, "remove one of them"));
        }
        reader.column.unit = Some(unit.to_owned());
    }
    reader.fault().map_or(Ok(reader), Err)
}

fn split_quantity(value: &Value) -> (&Value, Option<&str>) {
    match (value.get("value"), value.get("unit").and_then(Value::as_str)) {
        (Some(number), Some(unit)) => (number, Some(unit)),
        _ => (value, None),
    }
}

fn cell(value: &Value, kind: Kind) -> Cell<'_> {
    match value {
        Value::Null => EMPTY,
        Value::Bool(truth) => Cell::Bool(*truth),
        Value::Number(number) if kind != Kind::Text => number.as_f64().map_or(EMPTY, Cell::Number),
        Value::String(text) if kind == Kind::Text || !text.contains(',') => Cell::Exact(text),
        _ => Cell::Text(value.to_string().into()),
    }
}
