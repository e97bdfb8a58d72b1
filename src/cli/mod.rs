//! The command line.

mod arguments;
mod check;
mod format;
mod report;
mod run;

use crate::data::{Trouble, decode_script};
use crate::diagnostic::Diagnostic;
use crate::session::{Workspace, with_deep_stack};
use crate::source::Source;
use crate::{help, limits, terminal, threads};
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::io::Read;
use std::path::Path;
use std::process::ExitCode;

const SUCCESS: u8 = 0;
const FAILURE: u8 = 1;
const BAD_USAGE: u8 = 2;

/// Runs the `msw` program with the arguments of this process, and gives its exit status.
pub fn command_line() -> ExitCode {
    command_line_with(std::env::args_os().collect()).into()
}

/// The same, with these arguments, of which the first is the program's name. Like the program, it sets
/// the process's signal handlers, and may end the process.
pub fn command_line_with(arguments: Vec<OsString>) -> u8 {
    let Arguments { command, memory } = Arguments::parse_from(arguments);
    let command = command.unwrap_or(Command::Repl { file: None });
    memory.into_iter().for_each(crate::memory::set_budget);
    terminal::survive_size_limit();
    if let Command::Check { .. } | Command::Repl { .. } | Command::Lsp { .. } = command {
        threads::start_global_pool(threads::usual_count());
    }
    with_deep_stack(|| match command {
        Command::Run(options) => run::run(options),
        Command::Report(options) => report::report(options),
        Command::Check { files, format } => status(check::check(&files, format)),
        Command::Fmt { files, check } => status(format::format(&files, check)),
        Command::Doc { name, markdown } => status(doc(name.as_deref(), markdown)),
        Command::Repl { file } => status(crate::repl::run(file)),
        Command::Lsp { .. } => status(crate::lsp::serve()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "msw", &mut script);
            terminal::out(&String::from_utf8_lossy(&script));
            SUCCESS
        }
    })
}

fn status(succeeded: bool) -> u8 {
    if succeeded { SUCCESS } else { FAILURE }
}

fn doc(name: Option<&str>, markdown: bool) -> bool {
    let workspace = Workspace::default();
    let page =
        match name {
            None if markdown => Ok(help::reference(&workspace)),
            None => Ok(help::index(&workspace)
                + "\n`msw doc NAME` explains any of these, or an error code.\n"),
            Some(name) => help::page(&workspace, name),
        };
    page.map(|page| terminal::out(&page))
        .map_err(|error| terminal::err(&format!("error: {error}\n")))
        .is_ok()
}

fn is_standard_input(path: &Path) -> bool {
    path == "-"
}

fn read(workspace: &mut Workspace, path: &Path) -> Result<Source, Box<Diagnostic>> {
    const NAME: &str = "<stdin>";
    if !is_standard_input(path) {
        return workspace.read(path);
    }
    let mut bytes = Vec::new();
    let text = match std::io::stdin().take(limits::SOURCE_BYTES + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 > limits::SOURCE_BYTES => Err(Trouble::new(
            format!("the script is longer than {} MiB", limits::SOURCE_BYTES >> 20),
            "move its numbers to a table, and read that with `data`",
        )),
        Ok(_) => decode_script(&bytes),
        Err(error) => {
            Err(Trouble::new(format!("cannot read standard input: {error}"), "name a file instead"))
        }
    };
    text.map(|text| Source::new(NAME, None, &text))
        .map_err(|trouble| Box::new(workspace.file_error(NAME.into(), trouble)))
}
