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

#![warn(missing_docs)]

mod api;
mod assist;
mod builtins;
mod chart;
mod check;
mod cli;
mod data;
mod diagnostic;
mod eval;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod help;
mod kernel;
mod limits;
mod lsp;
mod optimize;
mod render;
mod repl;
mod session;
mod source;
mod syntax;
mod terminal;
mod tolerance;
mod watch;

pub use api::{Output, Run, Session};
pub use cli::command_line;
pub use diagnostic::{Diagnostic, Severity};
