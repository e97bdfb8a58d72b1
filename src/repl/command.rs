//! The commands that start with a colon.

use super::Repl;
use crate::assist::function_called;
use crate::data::replace_file;
use crate::diagnostic::{counted, did_you_mean};
use crate::help;
use crate::session::Workspace;
use crate::syntax::ast::Namespace;
use crate::terminal::{self, out};
use std::path::{Path, PathBuf};

/// Each command's name, its argument and what it does.
pub const COMMANDS: [(&str, &str, &str); 8] = [
    ("help", "[name]", "explain a function, a keyword or a name of your own"),
    ("type", "expr", "show the type of an expression, without running it"),
    ("list", "", "list what you have declared"),
    ("load", "file", "run a script, and keep what it declares"),
    ("reload", "", "load the last script again, after you have edited it"),
    ("save", "file", "write a script that rebuilds all that you have declared"),
    ("reset", "", "forget all that you have declared"),
    ("quit", "", "leave; so does Ctrl-D"),
];

const FIRST_MODEL: &str = r#"Type a statement or an expression. An open bracket continues on the next line.
Declare a name again to change it, and all that depends on it follows.
Tab completes. Ctrl-C stops a computation. A first model:

  let pump = repairable(20 m, mttf: 2000 h, mttr: 50 h)
  system station { components: [3 of pump], demand: 35 m }
  availability(station)
  let curve = [{t, up: availability(station, at: t)} for t in linspace(0 h, 300 h, 61)]
  lines(curve)
  save lines(curve) to "station.svg"
  :save station.msw
"#;

const SAVED: &str = "# Saved from the msw REPL.\n\n";

impl Repl {
    /// Whether it succeeded.
    pub(super) fn obey(&mut self, line: &str) -> bool {
        let (word, argument) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(word, rest)| (word, rest.trim()));
        self.dispatch(word, argument).unwrap_or_else(|message| {
            terminal::err(&format!("error: {message}\n"));
            false
        })
    }

    fn dispatch(&mut self, word: &str, argument: &str) -> Result<bool, String> {
        let word = match word {
            "h" | "?" | "doc" => "help",
            "t" => "type",
            "q" | "exit" => "quit",
            word => word,
        };
        let Some((name, wanted, _)) = COMMANDS.iter().find(|(name, ..)| *name == word) else {
            return Err(format!(
                "there is no command `:{word}`; {}",
                did_you_mean(word, "commands", COMMANDS.map(|(name, ..)| name))
            ));
        };
        let names = &self.workspace.checker.names;
        match (*name, argument) {
            ("help", "") => out(&overview(&self.workspace)),
            ("help", topic)
                if let Some(command) = topic
                    .strip_prefix(':')
                    .and_then(|name| COMMANDS.iter().find(|it| it.0 == name)) =>
            {
                out(&usage(command))
            }
            ("help", topic) => out(&help::page(&self.workspace, topic)?),
            _ if wanted.is_empty() != argument.is_empty() => {
                return Err(format!("write it as `{}`", format!(":{name} {wanted}").trim_end()));
            }
            ("type", name)
                if !names.contains_key(&(Namespace::Value, name.into()))
                    && let Some(function) = function_called(&self.workspace, names, name) =>
            {
                out(&format!("{}\n", function.heading()));
            }
            ("type", expression) => {
                let shown = self.workspace.type_of(expression).map(|ty| out(&format!("{ty}\n")));
                return Ok(shown
                    .map_err(|errors| errors.iter().for_each(terminal::report))
                    .is_ok());
            }
            ("list", _) => {
                let lines: String = self
                    .workspace
                    .symbols()
                    .map(|symbol| help::heading(&self.workspace, symbol) + "\n")
                    .collect();
                out(if lines.is_empty() { "nothing is declared\n" } else { &lines });
            }
            ("load", file) => return Ok(self.load(path(file))),
            ("reload", _) => {
                return Ok(self.load(
                    self.loaded.clone().ok_or("nothing has been loaded; use `:load file`")?,
                ));
            }
            ("save", file) => self.save(&path(file))?,
            ("reset", _) => {
                let watch = self.workspace.runtime.watch.clone();
                self.workspace = Workspace::default();
                self.workspace.runtime.watch = watch;
            }
            _ => self.has_quit = true,
        }
        Ok(true)
    }

    fn save(&self, path: &Path) -> Result<(), String> {
        let write = |path: &Path, bytes: &[u8]| {
            replace_file(path, bytes)
                .map_err(|trouble| format!("{}; {}", trouble.message, trouble.help))
        };
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if ["csv", "json", "svg", "prism", "xlsx", "tsv"].contains(&&*ending) {
            return Err(format!(
                "`:save` writes a script; for a table or a chart, leave the colon out: `save value to \"{}\"`",
                path.display()
            ));
        }
        // A script written by hand has comments and results that the saved one will lack.
        if path.is_file()
            && let Some(old) =
                std::fs::read(path).ok().filter(|old| !old.starts_with(SAVED.as_bytes()))
        {
            let copy = path.with_added_extension("bak");
            write(&copy, &old)?;
            terminal::err(&format!("kept the old file as {}\n", copy.display()));
        }
        write(
            path,
            (SAVED.to_owned() + &self.workspace.script(path.parent().unwrap_or(Path::new(""))))
                .as_bytes(),
        )?;
        terminal::err(&format!(
            "saved {} to {}\n",
            counted(self.workspace.symbols().count(), "declaration"),
            path.display()
        ));
        Ok(())
    }
}

fn usage((name, argument, meaning): &(&str, &str, &str)) -> String {
    format!("  {:14}{meaning}\n", format!(":{name} {argument}"))
}

fn overview(workspace: &Workspace) -> String {
    let commands: String = COMMANDS.iter().map(usage).collect();
    format!("{FIRST_MODEL}\n{commands}\n{}\nTry `:help component` next.\n", help::index(workspace))
}

/// Takes quotes and `~/` as a shell would.
fn path(written: &str) -> PathBuf {
    let written = written.trim_matches(['"', '\'']);
    written
        .strip_prefix("~/")
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)))
        .unwrap_or_else(|| written.into())
}
