//! msw's values as Python's. `msw._outward` builds the kinds that Python has no literal for.

use msw::{Column, Value};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyList, PyString};
use pyo3::{IntoPyObjectExt, intern};

type Object<'py> = Bound<'py, PyAny>;

pub struct Builder<'py> {
    py: Python<'py>,
    module: Bound<'py, PyModule>,
    /// The snapshot of the session's own units.
    units: Option<Bound<'py, PyBytes>>,
}

impl<'py> Builder<'py> {
    pub fn new(py: Python<'py>, units: Option<&[u8]>) -> PyResult<Self> {
        let module = py.import(intern!(py, "msw._outward"))?;
        Ok(Self { py, module, units: units.map(|bytes| PyBytes::new(py, bytes)) })
    }

    pub fn value(&self, value: Value) -> PyResult<Object<'py>> {
        let (py, module) = (self.py, &self.module);
        match value {
            // As in the JSON output, so that a count can index a list.
            Value::Number(whole) if whole.fract() == 0.0 && whole.abs() < 9e15 => {
                (whole as i64).into_bound_py_any(py)
            }
            Value::Number(number) => number.into_bound_py_any(py),
            Value::Quantity(amount, unit) => {
                module.call_method1(intern!(py, "quantity"), (amount, unit, &self.units))
            }
            Value::Bool(truth) => truth.into_bound_py_any(py),
            Value::Text(text) => text.into_bound_py_any(py),
            Value::Date(micros) => module.call_method1(intern!(py, "date"), (micros,)),
            Value::List(items) => self.list(items),
            Value::Record(fields) => {
                let record = PyDict::new(py);
                for (name, value) in fields {
                    record.set_item(name, self.value(value)?)?;
                }
                Ok(record.into_any())
            }
            Value::Table(columns) => {
                let columns = columns.into_iter().map(|(name, cells)| self.column(name, cells));
                module.call_method1("table", (columns.collect::<PyResult<Vec<_>>>()?, &self.units))
            }
            Value::Chart(chart) => {
                module.call_method1("Chart", py.detach(|| (chart.text(), chart.svg())))
            }
            Value::Description(text) => module.call_method1("Description", (text,)),
            _ => unreachable!("the package is built with the library, and knows all its values"),
        }
    }

    fn list(&self, items: Vec<Value>) -> PyResult<Object<'py>> {
        let items = items.into_iter().map(|item| self.value(item)).collect::<PyResult<Vec<_>>>()?;
        Ok(PyList::new(self.py, items)?.into_any())
    }

    /// Numbers and dates cross as packed bytes, which numpy takes without a copy.
    fn column(&self, name: String, column: Column) -> PyResult<Object<'py>> {
        let py = self.py;
        let packed = |words: Vec<[u8; 8]>| PyByteArray::new(py, words.as_flattened()).into_any();
        let numbers = |cells: Vec<f64>| packed(cells.into_iter().map(f64::to_ne_bytes).collect());
        let (kind, cells, unit) = match column {
            Column::Numbers(cells) => ("numbers", numbers(cells), None),
            Column::Quantities(cells, unit) => ("numbers", numbers(cells), Some(unit)),
            Column::Dates(cells) => {
                ("dates", packed(cells.into_iter().map(i64::to_ne_bytes).collect()), None)
            }
            Column::Bools(cells) => ("bools", cells.into_bound_py_any(py)?, None),
            Column::Texts(cells) => (
                "texts",
                PyList::new(py, cells.iter().map(|it| PyString::new(py, it)))?.into_any(),
                None,
            ),
            Column::Values(cells) => ("values", self.list(cells)?, None),
            _ => unreachable!("the package is built with the library, and knows all its columns"),
        };
        (name, kind, cells, unit).into_bound_py_any(py)
    }
}
