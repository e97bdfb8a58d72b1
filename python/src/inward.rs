//! Python's values as msw's. The commonest kinds are read here, and `msw._inward` takes the others apart.

use msw::{Column, Value};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

/// Past msw's own limits, which it states. These only end a list that holds itself, or one list many times.
const DEEPEST: usize = 64;
const MOST_VALUES: usize = 10_000_001;
/// Every whole number up to this one is a float too.
const LARGEST_EXACT: u64 = 1 << 53;

pub fn value(object: &Bound<PyAny>) -> PyResult<Value> {
    let module = object.py().import(intern!(object.py(), "msw._inward"))?;
    Reader { parts: module.getattr(intern!(object.py(), "parts"))?, count: 0 }.value(object, 0)
}

struct Reader<'py> {
    parts: Bound<'py, PyAny>,
    count: usize,
}

impl<'py> Reader<'py> {
    fn value(&mut self, object: &Bound<'py, PyAny>, depth: usize) -> PyResult<Value> {
        self.count += 1;
        if depth > DEEPEST || self.count > MOST_VALUES {
            let (message, help) =
                ("this value is too large or too deep", "use a flat list or table");
            return Err(crate::placeless(object.py(), "E102", message, help));
        }
        if let Ok(number) = object.cast::<PyFloat>() {
            Ok(Value::Number(number.value()))
        } else if let Ok(truth) = object.cast::<PyBool>() {
            Ok(Value::Bool(truth.is_true()))
        } else if object.is_instance_of::<PyString>() {
            Ok(Value::Text(object.extract()?))
        } else if object.is_instance_of::<PyInt>()
            && let Ok(whole) = object.extract::<i64>()
            && whole.unsigned_abs() <= LARGEST_EXACT
        {
            Ok(Value::Number(whole as f64))
        } else if object.is_exact_instance_of::<PyList>()
            || object.is_exact_instance_of::<PyTuple>()
        {
            Ok(Value::List(self.items(object, depth)?))
        } else if let Ok(fields) = object.cast_exact::<PyDict>() {
            // A copy, since reading a value may run Python code that changes the dict.
            let field = |item: Bound<'py, PyAny>| {
                let (name, value): (Bound<PyAny>, Bound<PyAny>) = item.extract()?;
                let name = name.extract().or_else(|_| Ok::<_, PyErr>(name.repr()?.to_string()))?;
                Ok((name, self.value(&value, depth + 1)?))
            };
            Ok(Value::Record(fields.items().iter().map(field).collect::<PyResult<_>>()?))
        } else {
            self.other(object, depth)
        }
    }

    fn items(&mut self, list: &Bound<'py, PyAny>, depth: usize) -> PyResult<Vec<Value>> {
        list.try_iter()?.map(|item| self.value(&item?, depth + 1)).collect()
    }

    fn other(&mut self, object: &Bound<'py, PyAny>, depth: usize) -> PyResult<Value> {
        let (kind, content): (String, Bound<PyAny>) = self.parts.call1((object,))?.extract()?;
        Ok(match &*kind {
            "quantity" => content.extract().map(|(amount, unit)| Value::Quantity(amount, unit))?,
            "date" => Value::Date(content.extract()?),
            "table" => {
                let columns = content.try_iter()?.map(|column| self.column(&column?, depth));
                Value::Table(columns.collect::<PyResult<_>>()?)
            }
            _ => self.value(&content, depth + 1)?,
        })
    }

    fn column(&mut self, column: &Bound<'py, PyAny>, depth: usize) -> PyResult<(String, Column)> {
        let (name, kind, cells, unit): (String, String, Bound<PyAny>, Option<String>) =
            column.extract()?;
        let bytes = || PyResult::Ok(cells.cast::<PyBytes>()?.as_bytes());
        let words = || bytes().map(|bytes| bytes.as_chunks::<8>().0.iter().copied());
        let column = match (&*kind, unit) {
            ("numbers", None) => Column::Numbers(words()?.map(f64::from_ne_bytes).collect()),
            ("numbers", Some(unit)) => {
                Column::Quantities(words()?.map(f64::from_ne_bytes).collect(), unit)
            }
            ("dates", _) => Column::Dates(words()?.map(i64::from_ne_bytes).collect()),
            ("bools", _) => Column::Bools(bytes()?.iter().map(|byte| *byte != 0).collect()),
            ("texts", _) => Column::Texts(cells.extract()?),
            (_, unit) => {
                let mut values = self.items(&cells, depth)?;
                if let Some(unit) = unit {
                    values.iter_mut().for_each(|value| give_unit(value, &unit));
                }
                Column::Values(values)
            }
        };
        Ok((name, column))
    }
}

/// A header's unit is that of every plain number in the column's lists.
fn give_unit(value: &mut Value, unit: &str) {
    match value {
        Value::Number(amount) => *value = Value::Quantity(*amount, unit.into()),
        Value::List(items) => items.iter_mut().for_each(|item| give_unit(item, unit)),
        _ => {}
    }
}
