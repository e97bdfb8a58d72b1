//! Runs work on other threads, while the caller waits without the GIL and looks for Ctrl-C.
//!
//! Python handles a signal only on its main thread, and only when asked, so that thread cannot also
//! do the work.

use msw::Stopper;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often a waiting thread looks for signals.
const PATIENCE: Duration = Duration::from_millis(50);
/// So large that a session need not map a stack of its own for each call.
const STACK_BYTES: usize = 16 << 20;

thread_local! {
    /// Each calling thread has its own pool, so that a short call never queues behind a long one.
    /// With it is the process that started it, since no thread survives a fork.
    static POOL: RefCell<Option<(u32, Rc<ThreadPool>)>> = const { RefCell::new(None) };
}

/// `None` if no more threads can be started.
fn pool() -> Option<Rc<ThreadPool>> {
    POOL.with_borrow_mut(|known| {
        let process = std::process::id();
        if known.as_ref().is_none_or(|(owner, _)| *owner != process) {
            // To drop a parent's pool would be to signal threads that are not there.
            std::mem::forget(known.take());
            let pool = ThreadPoolBuilder::new().stack_size(STACK_BYTES).build().ok()?;
            *known = Some((process, Rc::new(pool)));
        }
        known.as_ref().map(|(_, pool)| pool.clone())
    })
}

/// If a signal's handler raises an exception, this stops the work, waits for it, and passes that on.
pub fn apart<T: Send>(
    py: Python,
    stopper: Option<&Stopper>,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let work = || catch_unwind(AssertUnwindSafe(work));
    let (outcome, interruption) = py.detach(|| {
        let Some(pool) = pool() else { return (work(), None) };
        let (sender, inbox) = mpsc::sync_channel(1);
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work())));
            let mut interruption = None;
            loop {
                match inbox.recv_timeout(PATIENCE) {
                    Ok(outcome) => return (outcome, interruption),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => unreachable!("the work always answers"),
                }
                interruption =
                    interruption.or_else(|| Python::try_attach(|py| py.check_signals())?.err());
                // Asked again each time, since work that has not yet started would not hear it.
                stopper.filter(|_| interruption.is_some()).inspect(|stopper| stopper.stop());
            }
        })
    });
    interruption.map_or(Ok(()), Err)?;
    outcome.map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or_else(|| panic.downcast_ref::<&str>().copied());
        let message = format!("internal error: {}", cause.unwrap_or("no cause was given"));
        crate::placeless(py, "E901", &message, "this is a fault in msw; please report it")
    })
}

/// A value that Python's threads use in turn.
pub struct Shared<T> {
    /// `None` while it is on loan.
    slot: Mutex<Option<Box<T>>>,
    returned: Condvar,
    stopper: Stopper,
}

pub struct Loan<'s, T> {
    owner: &'s Shared<T>,
    value: Option<Box<T>>,
}

impl<T: Send> Shared<T> {
    pub fn new(value: T, stopper: Stopper) -> Self {
        Self { slot: Mutex::new(Some(Box::new(value))), returned: Condvar::new(), stopper }
    }

    /// Ctrl-C ends the wait for another thread's call, and leaves that call alone.
    pub fn borrow(&self, py: Python) -> PyResult<Loan<'_, T>> {
        let mut value = self.slot().take();
        while value.is_none() {
            py.check_signals()?;
            value = py.detach(|| {
                let waited =
                    self.returned.wait_timeout_while(self.slot(), PATIENCE, |it| it.is_none());
                waited.unwrap_or_else(PoisonError::into_inner).0.take()
            });
        }
        Ok(Loan { owner: self, value })
    }

    pub fn work<R: Send>(&self, py: Python, work: impl FnOnce(&mut T) -> R + Send) -> PyResult<R> {
        let mut loan = self.borrow(py)?;
        let value = &mut *loan;
        apart(py, Some(&self.stopper), || work(value))
    }
}

impl<T> Shared<T> {
    fn slot(&self) -> MutexGuard<'_, Option<Box<T>>> {
        self.slot.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> std::ops::Deref for Loan<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("it is held until the loan ends")
    }
}

impl<T> std::ops::DerefMut for Loan<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("it is held until the loan ends")
    }
}

impl<T> Drop for Loan<'_, T> {
    fn drop(&mut self) {
        *self.owner.slot() = self.value.take();
        self.owner.returned.notify_one();
    }
}
