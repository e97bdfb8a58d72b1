//! A closure: all that an expression can see, kept so that it can run later or on another thread.
//!
//! A formula of `time`, a design problem and a value that is computed only once all hold one.

use super::{Machine, Runtime, Value};
use crate::watch::Watch;

#[derive(Clone)]
pub struct Closure {
    /// The arguments, loop variables and memos of the function or statement that made it.
    frame: Vec<Value>,
}

impl Closure {
    pub fn frame(&self) -> &[Value] {
        &self.frame
    }

    /// A machine that sees what the captured one saw. It stays on one thread, and gives warnings.
    pub fn resume<'r>(self, runtime: &'r Runtime, watch: &'r Watch) -> Machine<'r> {
        Machine { watch, stack: self.frame, may_fork: false, ..Machine::new(runtime) }
    }
}

impl Machine<'_> {
    pub fn capture(&self) -> Closure {
        Closure { frame: self.frame().to_vec() }
    }

    /// Undoes `resume` without a copy, and keeps the memos that were filled meanwhile.
    pub fn suspend(self) -> Closure {
        assert_eq!(self.base, 0, "a machine is suspended only between calls");
        Closure { frame: self.stack }
    }
}
