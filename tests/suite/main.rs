//! End-to-end tests of the `msw` program. They share one binary, since linking is slow.

mod command_line;
mod conformance;
mod errors;
mod files;
mod language_server;
mod limits;
mod manual;
mod repl;
mod report;
mod scripts;
mod support;
#[cfg(unix)]
mod terminal;
