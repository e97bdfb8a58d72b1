//! The bytes of a snapshot: the line `msw session 1`, a line of JSON, and then each data file whole.
//!
//! Users store these, so every later release must read this form. `tests/stored/` has one.

use crate::exchange::{Column, Value};
use serde_json::{Value as Json, json};
use std::borrow::Cow;
use std::path::PathBuf;

const FIRST_LINE: &[u8] = b"msw session 1\n";

pub struct Snapshot<'a> {
    pub texts: Vec<Text<'a>>,
    /// Each after those that it needs.
    pub declarations: Vec<Declaration>,
    /// The text that names each, its path, and its bytes.
    pub files: Vec<(usize, PathBuf, &'a [u8])>,
}

pub enum Text<'a> {
    Written { name: String, path: Option<PathBuf>, text: String },
    Supplied(String, Cow<'a, Value>),
}

/// All but `start` are places among the texts.
pub struct Declaration {
    pub text: usize,
    /// The byte at which its statement starts.
    pub start: u32,
    /// The input that it came in with.
    pub input: usize,
    /// What replaces the value of a `param`.
    pub replacement: Option<usize>,
}

impl<'a> Snapshot<'a> {
    pub fn to_bytes(&self) -> Vec<u8> {
        let text = |text: &Text| match text {
            Text::Written { name, path, text } => {
                json!({"name": name, "path": path.as_ref().map(|it| it.to_string_lossy()), "text": text})
            }
            Text::Supplied(name, value) => tagged(name, write_value(value)),
        };
        let declaration = |it: &Declaration| json!([it.text, it.start, it.input, it.replacement]);
        let file = |it: &(usize, PathBuf, &[u8])| json!([it.0, it.1.to_string_lossy(), it.2.len()]);
        let index = Json::Array(vec![
            self.texts.iter().map(text).collect(),
            self.declarations.iter().map(declaration).collect(),
            self.files.iter().map(file).collect(),
        ]);
        let mut bytes = [FIRST_LINE, index.to_string().as_bytes(), b"\n"].concat();
        self.files.iter().for_each(|(.., file)| bytes.extend_from_slice(file));
        bytes
    }

    pub fn from_bytes(bytes: &'a [u8]) -> Option<Self> {
        let rest = bytes.strip_prefix(FIRST_LINE)?;
        let (index, rest) = rest.split_at(memchr::memchr(b'\n', rest)?);
        let (index, mut rest): (Json, _) = (serde_json::from_slice(index).ok()?, &rest[1..]);
        let texts = each(&index[0], |it| match untagged(it) {
            Some((name, value)) => {
                Some(Text::Supplied(name.into(), Cow::Owned(read_value(value)?)))
            }
            None => Some(Text::Written {
                name: read_text(&it["name"])?,
                path: it["path"].as_str().map(PathBuf::from),
                text: read_text(&it["text"])?,
            }),
        })?;
        let place = |json: &Json| Some(json.as_u64()? as usize).filter(|it| *it < texts.len());
        let declarations = each(&index[1], |it| {
            let replacement = if it[3].is_null() { None } else { Some(place(&it[3])?) };
            let start = it[1].as_u64()?.try_into().ok()?;
            Some(Declaration { text: place(&it[0])?, start, input: place(&it[2])?, replacement })
        })?;
        let files = each(&index[2], |it| {
            let bytes = rest.split_off(..it[2].as_u64()? as usize)?;
            Some((place(&it[0])?, it[1].as_str()?.into(), bytes))
        })?;
        rest.is_empty().then_some(Self { texts, declarations, files })
    }
}

/// An object with one key.
fn tagged(tag: &str, content: Json) -> Json {
    Json::Object([(tag.to_owned(), content)].into_iter().collect())
}

fn untagged(json: &Json) -> Option<(&str, &Json)> {
    let (tag, content) = json.as_object().filter(|object| object.len() == 1)?.iter().next()?;
    Some((tag, content))
}

fn each<'j, T>(array: &'j Json, read: impl FnMut(&'j Json) -> Option<T>) -> Option<Vec<T>> {
    array.as_array()?.iter().map(read).collect()
}

fn each_named<T>(object: &Json, read: fn(&Json) -> Option<T>) -> Option<Vec<(String, T)>> {
    object.as_object()?.iter().map(|(name, it)| Some((name.clone(), read(it)?))).collect()
}

fn write_value(value: &Value) -> Json {
    match value {
        Value::Number(number) => tagged("number", write_number(number)),
        Value::Quantity(amount, unit) => tagged("quantity", json!([write_number(amount), unit])),
        Value::Bool(truth) => json!(truth),
        Value::Text(text) => json!(text),
        Value::Date(micros) => tagged("date", json!(micros)),
        Value::List(items) => items.iter().map(write_value).collect(),
        Value::Record(fields) => {
            tagged("record", fields.iter().map(|it| (it.0.clone(), write_value(&it.1))).collect())
        }
        Value::Table(columns) => {
            tagged("table", columns.iter().map(|it| (it.0.clone(), write_column(&it.1))).collect())
        }
        Value::Chart(_) | Value::Description(_) => unreachable!("only data is supplied"),
    }
}

fn read_value(json: &Json) -> Option<Value> {
    Some(match json {
        Json::Bool(truth) => Value::Bool(*truth),
        Json::String(text) => Value::Text(text.clone()),
        Json::Array(_) => Value::List(each(json, read_value)?),
        _ => match untagged(json)? {
            ("number", number) => Value::Number(read_number(number)?),
            ("quantity", pair) => Value::Quantity(read_number(&pair[0])?, read_text(&pair[1])?),
            ("date", micros) => Value::Date(micros.as_i64()?),
            ("record", fields) => Value::Record(each_named(fields, read_value)?),
            ("table", columns) => Value::Table(each_named(columns, read_column)?),
            _ => return None,
        },
    })
}

fn write_column(column: &Column) -> Json {
    match column {
        Column::Numbers(cells) => tagged("numbers", cells.iter().map(write_number).collect()),
        Column::Quantities(cells, unit) => tagged(
            "quantities",
            Json::Array(vec![cells.iter().map(write_number).collect(), json!(unit)]),
        ),
        Column::Bools(cells) => tagged("bools", cells.as_slice().into()),
        Column::Texts(cells) => tagged("texts", cells.as_slice().into()),
        Column::Dates(cells) => tagged("dates", cells.as_slice().into()),
        Column::Values(cells) => tagged("values", cells.iter().map(write_value).collect()),
    }
}

fn read_column(json: &Json) -> Option<Column> {
    Some(match untagged(json)? {
        ("numbers", cells) => Column::Numbers(each(cells, read_number)?),
        ("quantities", pair) => {
            Column::Quantities(each(&pair[0], read_number)?, read_text(&pair[1])?)
        }
        ("bools", cells) => Column::Bools(each(cells, Json::as_bool)?),
        ("texts", cells) => Column::Texts(each(cells, read_text)?),
        ("dates", cells) => Column::Dates(each(cells, Json::as_i64)?),
        ("values", cells) => Column::Values(each(cells, read_value)?),
        _ => return None,
    })
}

/// JSON has no infinity.
fn write_number(number: &f64) -> Json {
    if number.is_finite() { json!(number) } else { json!(number.to_string()) }
}

fn read_number(json: &Json) -> Option<f64> {
    json.as_f64().or_else(|| json.as_str()?.parse().ok())
}

fn read_text(json: &Json) -> Option<String> {
    json.as_str().map(String::from)
}
