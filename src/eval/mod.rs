//! Runs the typed form.

mod arguments;
mod branches;
mod claim;
mod closure;
mod comprehension;
pub mod design;
mod machine;
pub mod model;
mod number_loop;
mod operator;
mod runtime;
mod scenario;
mod shortcut;
pub mod show;
mod study;
mod value;

pub use arguments::{Arguments, Behaviour, Builtin, Topic};
pub use claim::Counterexample;
pub use closure::Closure;
pub use machine::{Machine, interrupted};
pub use operator::{are_equal, each, whole};
pub use runtime::Runtime;
pub use study::Study;
pub use value::Value;

use crate::check::types::Type;
use crate::diagnostic::Report;

pub type Outcome<T = Value> = Result<T, Fault>;

/// Why an expression has no value.
pub enum Fault {
    Error(Box<Report>),
    /// A search was interrupted, and this is the best that it had found.
    CutShort(Box<(Report, Value, Type)>),
    /// A trial run met an analysis, a file or too much work.
    Deferred,
}

impl From<Report> for Fault {
    #[cold]
    fn from(report: Report) -> Self {
        Self::Error(Box::new(report))
    }
}

impl Fault {
    pub fn report_mut(&mut self) -> Option<&mut Report> {
        match self {
            Self::Error(report) => Some(report),
            Self::CutShort(parts) => Some(&mut parts.0),
            Self::Deferred => None,
        }
    }

    pub fn into_report(mut self) -> Option<Report> {
        self.report_mut().cloned()
    }
}
