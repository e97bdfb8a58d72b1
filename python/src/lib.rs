//! `msw._native`: the Rust session for Python. `msw/_native.pyi` describes it, and the rest of the
//! package gives it its public form.

mod inward;
mod outward;
mod waiting;

use msw::{Answer, Diagnostic, Error, Param, Printed, Severity};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use pyo3::{IntoPyObjectExt, intern};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use waiting::Shared;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// What a call gave, if anything; its diagnostics; and whether it succeeded.
type Reply<'py> = (Bound<'py, PyAny>, Vec<Report>, bool);

/// The severity, code, message, help, file, line, column and rendered report of a diagnostic.
type Report = (&'static str, String, String, String, String, usize, usize, String);

#[pyclass(frozen, module = "msw._native")]
struct Session(Shared<State>);

struct State {
    session: msw::Session,
    /// Each quantity holds the session's own units, so that it can be converted anywhere.
    units: Option<Arc<[u8]>>,
}

impl State {
    fn new(session: msw::Session) -> Shared<Self> {
        let (stopper, units) = (session.stopper(), session.snapshot_of_units().map(Arc::from));
        Shared::new(Self { session, units }, stopper)
    }

    /// Runs work that may declare units.
    fn change<T>(&mut self, work: impl FnOnce(&mut msw::Session) -> T) -> T {
        let outcome = work(&mut self.session);
        self.units = self.session.snapshot_of_units().map(Arc::from);
        outcome
    }
}

#[pymethods]
impl Session {
    #[new]
    #[pyo3(signature = (snapshot=None))]
    fn new(py: Python, snapshot: Option<&[u8]>) -> PyResult<Self> {
        let session = match snapshot {
            None => msw::Session::new(),
            Some(bytes) => waiting::apart(py, None, || msw::Session::restore(bytes))?
                .map_err(|error| raised(py, &error))?,
        };
        Ok(Self(State::new(session)))
    }

    fn eval<'py>(&self, py: Python<'py>, expression: &str) -> PyResult<Reply<'py>> {
        let (outcome, units) =
            self.0.work(py, |it| (it.session.eval(expression), it.units.clone()))?;
        reply(py, outcome, |value| outward::Builder::new(py, units.as_deref())?.value(value))
    }

    fn run<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Reply<'py>> {
        let (outcome, units) = self.0.work(py, |state| {
            let outcome = state.change(|session| session.execute(text)).map(|answer| {
                (Vec::from_iter(answer.value.iter().map(Printed::value)), answer.diagnostics)
            });
            (outcome, state.units.clone())
        })?;
        match outcome {
            Ok((values, diagnostics)) => {
                let list =
                    outward::Builder::new(py, units.as_deref())?.value(msw::Value::List(values))?;
                Ok((list, reports(&diagnostics), true))
            }
            Err(error) => Ok((py.None().into_bound(py), reports(&error.diagnostics), false)),
        }
    }

    /// Gives each printed value as text, and as HTML or SVG where it has that form, even after a failure.
    fn show<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Reply<'py>> {
        let (shown, reports, succeeded) = self.0.work(py, |state| {
            let outcome = state.change(|session| session.execute(text));
            let (Ok(Answer { value: printed, diagnostics, .. })
            | Err(Error { printed, diagnostics, .. })) = &outcome;
            let forms = |printed: &Printed| (printed.text(), printed.table_html(), printed.svg());
            (Vec::from_iter(printed.iter().map(forms)), reports(diagnostics), outcome.is_ok())
        })?;
        Ok((shown.into_bound_py_any(py)?, reports, succeeded))
    }

    fn load<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        params: Vec<(String, Bound<'py, PyAny>)>,
    ) -> PyResult<Reply<'py>> {
        let mut given = Vec::new();
        for (name, value) in &params {
            let param = match value.is_instance_of::<PyString>() {
                true => Param::Expression(value.extract()?),
                false => Param::Value(inward::value(value)?),
            };
            given.push((name.as_str(), param));
        }
        let outcome = self.0.work(py, |state| state.change(|session| session.load(path, given)))?;
        reply(py, outcome, |()| Ok(py.None().into_bound(py)))
    }

    fn set<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        value: &Bound<'py, PyAny>,
    ) -> PyResult<Reply<'py>> {
        let value = inward::value(value)?;
        let outcome = self.0.work(py, |state| state.change(|session| session.set(name, value)))?;
        reply(py, outcome, |()| Ok(py.None().into_bound(py)))
    }

    fn names(&self, py: Python) -> PyResult<Vec<String>> {
        self.0.work(py, |state| state.session.names())
    }

    fn convert(&self, py: Python, amount: f64, old: &str, new: &str) -> PyResult<f64> {
        let outcome = self.0.borrow(py)?.session.convert(amount, old, new);
        outcome.map_err(|error| raised(py, &error))
    }

    fn snapshot<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.0.work(py, |state| state.session.snapshot())?))
    }
}

fn reply<'py, T>(
    py: Python<'py>,
    outcome: Result<Answer<T>, Error>,
    convert: impl FnOnce(T) -> PyResult<Bound<'py, PyAny>>,
) -> PyResult<Reply<'py>> {
    Ok(match outcome {
        Ok(answer) => (convert(answer.value)?, reports(&answer.diagnostics), true),
        Err(error) => (py.None().into_bound(py), reports(&error.diagnostics), false),
    })
}

fn reports(diagnostics: &[Diagnostic]) -> Vec<Report> {
    let report = |it: &Diagnostic| {
        let severity = match it.severity() {
            Severity::Error => "error",
            Severity::Warning => "warning",
            _ => "note",
        };
        let [code, message, help, file] =
            [it.code(), it.message(), it.help(), it.file()].map(String::from);
        (severity, code, message, help, file, it.start().0, it.start().1, it.render())
    };
    diagnostics.iter().map(report).collect()
}

fn raised(py: Python, error: &Error) -> PyErr {
    exception(py, reports(&error.diagnostics))
}

/// An `msw.Error` that has no place in any text.
fn placeless(py: Python, code: &str, message: &str, help: &str) -> PyErr {
    let rendered = format!("error[{code}]: {message}\n  help: {help}");
    exception(
        py,
        vec![("error", code.into(), message.into(), help.into(), String::new(), 1, 1, rendered)],
    )
}

fn exception(py: Python, reports: Vec<Report>) -> PyErr {
    let module = py.import(intern!(py, "msw._diagnostics"));
    match module.and_then(|module| module.call_method1("error_of", (reports,))) {
        Ok(error) => PyErr::from_value(error),
        Err(failure) => failure,
    }
}

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| msw::command_line_with(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Session>()?;
    module.add_function(wrap_pyfunction!(command_line, module)?)
}
