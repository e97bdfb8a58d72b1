//! The standard streams, as the command line and the REPL use them.

mod progress;

use crate::diagnostic::Diagnostic;
use crate::render::{self, Screen};
use crate::session::Event;
use crate::watch::Watch;
use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// The shell's convention for a program that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

pub fn screen(stream: &impl IsTerminal) -> Screen {
    if !stream.is_terminal() {
        return Screen::PLAIN;
    }
    let is_set = |name: &str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let colour = !is_set("NO_COLOR") && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
    Screen { width: terminal_size::terminal_size().map_or(80, |(width, _)| width.0.into()), colour }
}

/// Writes a result. A reader that has gone away ends the program quietly.
pub fn out(text: &str) {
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

pub fn err(text: &str) {
    progress::clear();
    // There is nowhere left to say that this failed.
    let _ = std::io::stderr().write_all(text.as_bytes());
}

pub fn report(diagnostic: &Diagnostic) {
    err(&render::report::render(diagnostic, screen(&std::io::stderr())));
}

/// Shows a result as text, or a diagnostic.
pub fn show(event: Event) {
    match event {
        Event::Print(value, ty) => {
            out(&(render::text::value(value, ty, screen(&std::io::stdout())) + "\n"))
        }
        Event::Diagnostic(diagnostic) => report(&diagnostic),
        Event::Timing { .. } => progress::clear(),
    }
}

/// Lets Ctrl-C stop a computation, and shows progress on a terminal. With `second_ends`, a second
/// Ctrl-C ends the program without waiting.
pub fn watch(second_ends: bool) -> Watch {
    // If a handler is set already, it is this one.
    let _ = ctrlc::set_handler(move || {
        if STOP.swap(true, Ordering::Relaxed) && second_ends {
            std::process::exit(INTERRUPTED.into());
        }
    });
    Watch::new(
        STOP.clone(),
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

/// Whether Ctrl-C has been pressed since this was last asked.
pub fn take_interrupt() -> bool {
    STOP.swap(false, Ordering::Relaxed)
}
