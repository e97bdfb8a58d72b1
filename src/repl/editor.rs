//! The line editor: history, completion and continued lines.

use super::command::COMMANDS;
use super::{Repl, command_in, goes_on, highlight};
use crate::assist::{self, Candidate, Sort};
use crate::{help, terminal};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{ColorMode, CompletionType, Config, Context, Editor};
use std::borrow::Cow;
use std::cell::RefCell;
use std::io;
use std::path::PathBuf;

struct Assistant<'a>(&'a RefCell<Repl>);

pub fn converse(repl: Repl) -> io::Result<bool> {
    let repl = RefCell::new(repl);
    let colours = if terminal::screen(&io::stdout()).colour {
        ColorMode::Enabled
    } else {
        ColorMode::Disabled
    };
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .completion_show_all_if_ambiguous(true)
        .color_mode(colours);
    let config = config.max_history_size(2000).map_err(io::Error::other)?.build();
    let mut editor: Editor<Assistant, FileHistory> =
        Editor::with_config(config).map_err(io::Error::other)?;
    editor.set_helper(Some(Assistant(&repl)));
    let mut history = history_file();
    if let Some(path) = &history {
        // There is none at the first start.
        let _ = editor.load_history(path);
    }
    while !repl.borrow().has_quit {
        let text = match editor.readline("msw> ") {
            Ok(text) => text,
            Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => continue,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                terminal::err(
                    "error: that input was not UTF-8; set the terminal's encoding to UTF-8\n",
                );
                continue;
            }
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(io::Error::other(error)),
        };
        if editor.add_history_entry(text.trim_end()).unwrap_or(false)
            && let Some(Err(error)) = history.as_ref().map(|path| editor.append_history(path))
        {
            terminal::err(&format!(
                "warning: the history cannot be kept in {}: {error}\n",
                history.take().unwrap_or_default().display()
            ));
        }
        repl.borrow_mut().enter(&text);
    }
    Ok(true)
}

fn history_file() -> Option<PathBuf> {
    let variable =
        |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state = || {
        variable("XDG_STATE_HOME")
            .or_else(|| variable("LOCALAPPDATA"))
            .or_else(|| Some(std::env::home_dir()?.join(".local/state")))
    };
    let path = variable("MSW_HISTORY").or_else(|| Some(state()?.join("msw/history")))?;
    // If this fails, so does the first write, which says so.
    let _ = std::fs::create_dir_all(path.parent()?);
    Some(path)
}

impl Completer for Assistant<'_> {
    type Candidate = Pair;

    fn complete(
        &self,
        text: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let workspace = &mut self.0.borrow_mut().workspace;
        let line = text[..cursor].rsplit('\n').next().unwrap_or_default();
        let words = |typed: &str, words: Vec<String>| {
            let fitting = words.into_iter().filter(|word| word.starts_with(typed));
            (
                cursor - typed.len(),
                fitting.map(|word| Pair { display: word.clone(), replacement: word }).collect(),
            )
        };
        let skipped = match line
            .trim_start()
            .strip_prefix(':')
            .map(|command| command.split_once(' ').ok_or(command))
        {
            Some(Err(typed)) => {
                return Ok(words(typed, COMMANDS.map(|(name, ..)| name.into()).into()));
            }
            Some(Ok(("help", typed))) => {
                return Ok(words(typed.trim_start(), help::names(workspace)));
            }
            Some(Ok(("type", expression))) => cursor - expression.len(),
            Some(Ok(_)) => return FilenameCompleter::new().complete_path(text, cursor),
            // A pasted script may be indented with tabs.
            None if line.trim().is_empty() && cursor > 0 => {
                return Ok((
                    cursor,
                    vec![Pair { display: String::new(), replacement: "  ".into() }],
                ));
            }
            None if names_a_file(line) => {
                return FilenameCompleter::new().complete_path(text, cursor);
            }
            None => 0,
        };
        let (start, candidates) =
            assist::complete(workspace, None, &text[skipped..], cursor - skipped);
        let typed = &text[skipped + start..cursor];
        Ok((
            skipped + start,
            candidates.into_iter().filter(|it| it.name.starts_with(typed)).map(pair).collect(),
        ))
    }
}

fn names_a_file(line: &str) -> bool {
    let in_quotes = line.rsplit_once('"').filter(|_| line.matches('"').count() % 2 == 1);
    in_quotes.is_some_and(|(before, _)| {
        matches!(before.split_whitespace().last(), Some("use" | "from" | "to"))
    })
}

fn pair(candidate: Candidate) -> Pair {
    let ending = match candidate.sort {
        Sort::Label => ": ",
        Sort::Function => "(",
        _ => "",
    };
    let replacement = candidate.name + ending;
    Pair { display: replacement.trim_end().into(), replacement }
}

impl Validator for Assistant<'_> {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Three empty lines are the way out of a bracket that the user cannot find.
        let is_open = goes_on(context.input()) && !context.input().ends_with("\n\n\n");
        Ok(if is_open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Highlighter for Assistant<'_> {
    fn highlight<'l>(&self, text: &'l str, _: usize) -> Cow<'l, str> {
        if command_in(text).is_some() { text.into() } else { highlight::coloured(text).into() }
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}

impl rustyline::hint::Hinter for Assistant<'_> {
    type Hint = String;
}

impl rustyline::Helper for Assistant<'_> {}
