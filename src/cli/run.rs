//! `msw run`, and what `msw report` shares with it.

use super::arguments::{ResultFormat, RunOptions, ScriptOptions};
use super::{BAD_USAGE, FAILURE, SUCCESS, read};
use crate::diagnostic::{Code, Diagnostic};
use crate::session::{Event, Listener, Mode, Workspace};
use crate::source::FileId;
use crate::{render, terminal, threads};
use std::mem::ManuallyDrop;
use std::path::Path;

pub fn run(RunOptions { script, format, timings }: RunOptions) -> u8 {
    let mut show = |event: Event| match (event, format) {
        (Event::Print(value, ty), ResultFormat::Json) => {
            terminal::out_verbatim(&render::json::line(&render::json::value(value, ty)))
        }
        (Event::Timing { line, elapsed }, _) if timings => {
            terminal::err(&format!("timing {line} {:.9}\n", elapsed.as_secs_f64()))
        }
        (event, _) => terminal::show(event),
    };
    let outcome = Runner::new(&script).and_then(|mut runner| runner.run(&script.file, &mut show));
    outcome.err().unwrap_or(SUCCESS)
}

/// Runs one script. Each failure has been reported, and is given as an exit status.
pub struct Runner {
    /// The process ends with it, and freeing a large model takes time.
    pub workspace: ManuallyDrop<Workspace>,
}

impl Runner {
    pub fn new(options: &ScriptOptions) -> Result<Self, u8> {
        if let Err(message) = prepare(options) {
            terminal::err(&format!("error: {message}\n"));
            return Err(BAD_USAGE);
        }
        let mut workspace = ManuallyDrop::new(Workspace::default());
        for (name, value) in &options.settings {
            workspace.set(name, value).map_err(|error| failure(&error))?;
        }
        Ok(Self { workspace })
    }

    pub fn run(&mut self, file: &Path, listener: &mut Listener) -> Result<FileId, u8> {
        let source = read(&mut self.workspace, file).map_err(|error| failure(&error))?;
        self.workspace.runtime.watch = terminal::watch(true);
        let (input, mut is_misused) = (self.workspace.sources.next_id(), false);
        let outcome = self.workspace.run(source, Mode::Script, &mut |event| {
            is_misused |=
                matches!(&event, Event::Diagnostic(it) if it.report.code == Code::Setting);
            listener(event)
        });
        terminal::end_if_key_was_pressed();
        match outcome {
            Ok(()) => Ok(input),
            Err(_) if terminal::take_interrupt() => Err(terminal::INTERRUPTED),
            Err(_) if is_misused => Err(BAD_USAGE),
            Err(_) => Err(FAILURE),
        }
    }
}

fn failure(error: &Diagnostic) -> u8 {
    terminal::report(error);
    FAILURE
}

fn prepare(options: &ScriptOptions) -> Result<(), String> {
    let mut names = std::collections::HashSet::new();
    if let Some((name, _)) = options.settings.iter().find(|(name, _)| !names.insert(name)) {
        return Err(format!("`--set` gives `{name}` twice; remove one"));
    }
    let wanted = options.threads.map_or_else(threads::usual_count, usize::from);
    let started = threads::start_global_pool(wanted);
    if started < wanted && options.threads.is_some() {
        terminal::err(&format!("warning: only {started} of {wanted} threads could be started\n"));
    }
    Ok(())
}
