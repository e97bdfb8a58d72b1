//! The REPL, on a terminal or on piped input.

mod command;
mod editor;
mod highlight;
mod piped;

use crate::session::{Mode, Workspace};
use crate::source::Source;
use crate::terminal;
use std::io::IsTerminal;
use std::path::PathBuf;

struct Repl {
    workspace: Workspace,
    /// The file that `:reload` reads.
    loaded: Option<PathBuf>,
    inputs: usize,
    has_failed: bool,
    has_quit: bool,
}

/// Piped input is a script of a kind, so it fails if any part of it does.
pub fn run(file: Option<PathBuf>) -> bool {
    let is_typed = std::io::stdin().is_terminal();
    let mut repl = Repl {
        workspace: Workspace::default(),
        loaded: None,
        inputs: 0,
        has_failed: false,
        has_quit: false,
    };
    if is_typed {
        repl.workspace.runtime.watch = terminal::watch(false);
        terminal::out(&format!(
            "msw {}. Type :help to begin, or :quit to leave.\n",
            env!("CARGO_PKG_VERSION")
        ));
    }
    if let Some(file) = file {
        repl.has_failed = !repl.load(file);
    }
    match if is_typed { editor::converse(repl) } else { piped::feed(repl) } {
        Ok(succeeded) => succeeded,
        Err(error) => {
            terminal::err(&format!("error: cannot read the input: {error}\n"));
            false
        }
    }
}

impl Repl {
    /// Takes what was entered at once: statements, and commands on lines of their own.
    fn enter(&mut self, text: &str) {
        let mut statements = String::new();
        for line in text.lines() {
            let Some(command) = command_in(line) else {
                statements.extend([line, "\n"]);
                continue;
            };
            self.evaluate(&std::mem::take(&mut statements));
            self.has_failed |= !self.obey(command);
            if self.has_quit {
                return;
            }
        }
        self.evaluate(&statements);
    }

    fn evaluate(&mut self, text: &str) {
        let key = (crate::syntax::ast::Namespace::Value, text.trim().into());
        match text.trim() {
            "" => {}
            // What people try first, unless the name is their own.
            word @ ("help" | "quit" | "exit")
                if !self.workspace.checker.names.contains_key(&key) =>
            {
                _ = self.obey(word)
            }
            _ => {
                self.inputs += 1;
                self.has_failed |= !self
                    .run(Source::new(format!("input {}", self.inputs), None, text), Mode::Typed);
            }
        }
    }

    fn run(&mut self, source: Source, mode: Mode) -> bool {
        terminal::take_interrupt();
        let outcome = self.workspace.run(source, mode, &mut terminal::show);
        terminal::take_interrupt();
        outcome.is_ok()
    }

    fn load(&mut self, path: PathBuf) -> bool {
        let Ok(source) = self.workspace.read(&path).map_err(|error| terminal::report(&error))
        else {
            return false;
        };
        self.loaded = Some(path);
        self.run(source, Mode::Script)
    }
}

fn command_in(line: &str) -> Option<&str> {
    line.trim().strip_prefix(':')
}

/// Whether more lines belong to what has been entered so far.
fn goes_on(text: &str) -> bool {
    let last = text.lines().last().unwrap_or_default();
    command_in(last).is_none()
        && (last.trim_start().starts_with("##") || crate::syntax::is_unfinished(text))
}
