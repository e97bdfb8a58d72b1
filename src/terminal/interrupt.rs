//! Ctrl-C: it asks the work to stop, and decides how the process then ends.
//!
//! A shell leaves a loop only if its child was ended *by* the signal; an exit with status 130 tells it
//! that the child dealt with the key. So Ctrl-C at a terminal ends msw by the signal, after cleaning
//! up. A program that sends SIGINT itself gets the documented exit status.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

/// The shell's convention for a program that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static SECOND_ENDS: AtomicBool = AtomicBool::new(false);

/// Gives the flag that Ctrl-C raises. With `second_ends`, a second Ctrl-C ends the program at once.
pub fn listen(second_ends: bool) -> Arc<AtomicBool> {
    // Made before the handler can run, since a signal handler must not allocate.
    let stop = STOP.clone();
    SECOND_ENDS.store(second_ends, Relaxed);
    platform::set_handler();
    stop
}

/// Whether Ctrl-C has been pressed since this was last asked.
pub fn take_interrupt() -> bool {
    STOP.swap(false, Relaxed)
}

/// Raises the flag, and tells whether the program should end without waiting for the work.
fn is_impatient() -> bool {
    STOP.swap(true, Relaxed) && SECOND_ENDS.load(Relaxed)
}

pub use platform::end_if_key_was_pressed;

#[cfg(unix)]
mod platform {
    use super::{AtomicBool, INTERRUPTED, Relaxed, is_impatient};

    static KEY_WAS_PRESSED: AtomicBool = AtomicBool::new(false);

    pub fn set_handler() {
        // SAFETY: all zeros is a valid `sigaction`, and the handler uses only atomics and functions
        // that are safe in a signal handler.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = handle as *const () as libc::sighandler_t;
            // With SA_NODEFER, the handler can raise the signal again.
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART | libc::SA_NODEFER;
            libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut());
        }
    }

    extern "C" fn handle(_: libc::c_int, about: *mut libc::siginfo_t, _: *mut libc::c_void) {
        // SAFETY: with SA_SIGINFO, the system passes a valid description of the signal.
        KEY_WAS_PRESSED.fetch_or(is_from_terminal(unsafe { &*about }), Relaxed);
        if is_impatient() {
            end_if_key_was_pressed();
            // SAFETY: unlike `exit`, this runs no other code.
            unsafe { libc::_exit(INTERRUPTED.into()) }
        }
    }

    /// The terminal's signal comes from the kernel, and not from any process.
    fn is_from_terminal(about: &libc::siginfo_t) -> bool {
        if cfg!(target_os = "linux") {
            // A sender outside our container has the process id 0 too.
            about.si_code > 0
        } else {
            // SAFETY: SIGINT's description has a process id.
            unsafe { about.si_pid() == 0 }
        }
    }

    pub fn end_if_key_was_pressed() {
        if KEY_WAS_PRESSED.load(Relaxed) {
            // SAFETY: the default action runs no code of ours.
            unsafe {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                libc::raise(libc::SIGINT);
            }
        }
    }
}

#[cfg(not(unix))]
mod platform {
    pub fn set_handler() {
        // If a handler is set already, it is this one.
        let _ = ctrlc::set_handler(|| {
            if super::is_impatient() {
                std::process::exit(super::INTERRUPTED.into());
            }
        });
    }

    /// Only Unix tells an end by a signal from an exit.
    pub fn end_if_key_was_pressed() {}
}
