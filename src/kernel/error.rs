//! Why a measure gives no number.

use std::any::Any;
use std::sync::Arc;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// Numbers that no real system has, such as a negative rate.
    Impossible,
    /// The measure or method does not apply to this model.
    Unsupported,
    /// The model is past a stated limit.
    TooLarge,
    /// A solver could not reach the promised accuracy.
    NotConverged,
}

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    #[error("{message}")]
    Refused { cause: Cause, message: String, help: String },
    #[error("stopped on request")]
    Stopped,
    /// Raised by a caller's function of time, and handed back untouched.
    #[error("a function of time failed")]
    Host(Arc<dyn Any + Send + Sync>),
}

impl Cause {
    /// `message` says what is wrong, and `help` how to mend it.
    pub fn error(self, message: impl Into<String>, help: impl Into<String>) -> Error {
        Error::Refused { cause: self, message: message.into(), help: help.into() }
    }
}
