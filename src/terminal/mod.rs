//! The standard streams, as the command line and the REPL use them.

mod interrupt;
mod progress;

pub use interrupt::{INTERRUPTED, end_if_key_was_pressed, take_interrupt};

use crate::diagnostic::Diagnostic;
use crate::printable;
use crate::render::{self, Screen};
use crate::session::Event;
use crate::watch::Watch;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::Arc;

pub fn screen(stream: &impl IsTerminal) -> Screen {
    if !stream.is_terminal() {
        return Screen::PLAIN;
    }
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let colour = !is_set("NO_COLOR") && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    Screen { width: terminal_size::terminal_size().map_or(80, |(width, _)| width.0.into()), colour }
}

/// Writes a result, with nothing in it that the terminal would obey.
pub fn out(text: &str) {
    out_verbatim(&printable::lines(text));
}

/// Writes to standard output. A reader that has gone away ends the program quietly.
pub fn out_verbatim(text: &str) {
    progress::clear();
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            err(&format!("error: cannot write the results: {error}\n"));
            std::process::exit(1)
        }
    }
}

/// Writes a message, with nothing in it that the terminal would obey.
pub fn err(text: &str) {
    err_verbatim(&printable::lines(text));
}

fn err_verbatim(text: &str) {
    progress::clear();
    // There is nowhere left to say that this failed.
    let _ = std::io::stderr().write_all(text.as_bytes());
}

pub fn report(diagnostic: &Diagnostic) {
    err_verbatim(&render::diagnostic::render(diagnostic, screen(&std::io::stderr())));
}

/// Shows a result as text, or a diagnostic.
pub fn show(event: Event) {
    match event {
        Event::Print(value, ty) => {
            out_verbatim(&(render::text::value(value, ty, screen(&std::io::stdout())) + "\n"))
        }
        Event::Diagnostic(diagnostic) => report(&diagnostic),
        Event::Timing { .. } => progress::clear(),
    }
}

/// Lets Ctrl-C stop a computation, and shows progress on a terminal. With `second_ends`, a second
/// Ctrl-C ends the program without waiting.
pub fn watch(second_ends: bool) -> Watch {
    Watch::new(
        interrupt::listen(second_ends),
        std::io::stderr().is_terminal().then(|| Arc::new(progress::update) as _),
    )
}

/// Makes a write past the limit on file size fail as one to a full disk does, and not kill the program.
pub fn survive_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no code of ours.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
