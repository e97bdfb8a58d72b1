//! msw is a small typed language for the availability and design of multi-state systems.
//!
//! A [`Session`] runs scripts from Rust:
//!
//! ```
//! let mut session = msw::Session::new();
//! let run = session.run("let a = 0.9\nlet pair = parallel([2 of two_state(50 MW, a)])");
//! assert!(run.succeeded());
//! assert_eq!(session.run("availability(pair, demand: 100 MW)").outputs[0].text, "0.81");
//!
//! // Declaring a name again updates what depends on it.
//! let run = session.run("let a = 0.5\nexpected_performance(pair)");
//! assert_eq!(run.outputs[0].json, r#"{"value":50,"unit":"MW"}"#);
//!
//! let errors = msw::Session::check("print 1 MW + 1 h");
//! assert_eq!((errors[0].code(), errors[0].start()), ("E204", (1, 14)));
//! assert_eq!(errors[0].severity(), msw::Severity::Error);
//! ```
//!
//! Values go in and come out as a [`Value`], and never as source text:
//!
//! ```
//! use msw::{Column, Session, Value};
//!
//! let mut session = Session::new();
//! let sizes = Column::Quantities(vec![50.0, 150.0], "kW".into());
//! session.set("units", Value::Table(vec![("size".into(), sizes)]))?;
//! session.execute("let fleet = parallel([two_state(u.size, 0.5) for u in units])")?;
//! let answer = session.eval("expected_performance(fleet) as kW")?;
//! assert_eq!(answer.value, Value::Quantity(100.0, "kW".into()));
//! assert!(answer.diagnostics.is_empty());
//! # Ok::<(), msw::Error>(())
//! ```
//!
//! The default feature `cli` adds the command line, the REPL and the language server. Without it,
//! nothing in the library uses the terminal.

#![warn(missing_docs)]
// Completion, help and formatting serve only the front ends. The default build finds true dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
mod assist;
mod bisection;
mod builtins;
mod chart;
mod check;
#[cfg(feature = "cli")]
mod cli;
mod data;
mod date;
mod diagnostic;
mod eval;
mod exchange;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod help;
mod kernel;
mod limits;
#[cfg(feature = "cli")]
mod lsp;
mod memory;
mod optimize;
mod printable;
mod render;
#[cfg(feature = "cli")]
mod repl;
#[cfg(feature = "cli")]
mod report;
mod session;
mod source;
mod syntax;
#[cfg(feature = "cli")]
mod terminal;
mod threads;
mod tolerance;
mod watch;

pub use api::{Answer, Error, Output, Param, Printed, Run, Session, Stopper};
#[cfg(feature = "cli")]
pub use cli::{command_line, command_line_with};
pub use diagnostic::{Diagnostic, Severity};
pub use exchange::{Chart, Column, Value};
