//! `msw run`.

use super::arguments::{ResultFormat, RunOptions};
use super::{BAD_USAGE, FAILURE, SUCCESS, read};
use crate::diagnostic::Code;
use crate::session::{Event, Mode, Workspace};
use crate::{render, terminal, threads};

pub fn run(options: RunOptions) -> u8 {
    if let Err(message) = prepare(&options) {
        terminal::err(&format!("error: {message}\n"));
        return BAD_USAGE;
    }
    let mut workspace = Workspace::default();
    let settled = options.settings.iter().try_for_each(|(name, value)| workspace.set(name, value));
    let source = match settled.and_then(|()| read(&mut workspace, &options.file)) {
        Ok(source) => source,
        Err(error) => {
            terminal::report(&error);
            return FAILURE;
        }
    };
    workspace.runtime.watch = terminal::watch(true);
    let mut is_misused = false;
    let outcome = workspace.run(source, Mode::Script, &mut |event| match (event, options.format) {
        (Event::Print(value, ty), ResultFormat::Json) => {
            terminal::out_verbatim(&render::json::line(&render::json::value(value, ty)))
        }
        (Event::Timing { line, elapsed }, _) if options.timings => {
            terminal::err(&format!("timing {line} {:.9}\n", elapsed.as_secs_f64()))
        }
        (event, _) => {
            is_misused |=
                matches!(&event, Event::Diagnostic(it) if it.report.code == Code::Setting);
            terminal::show(event);
        }
    });
    // The process is about to end, and freeing a large model takes time.
    std::mem::forget(workspace);
    terminal::end_if_key_was_pressed();
    match outcome {
        Ok(()) => SUCCESS,
        Err(_) if terminal::take_interrupt() => terminal::INTERRUPTED,
        Err(_) if is_misused => BAD_USAGE,
        Err(_) => FAILURE,
    }
}

fn prepare(options: &RunOptions) -> Result<(), String> {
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
