//! Why a measure gives no number.

use crate::source::Span;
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
    /// `places` are the parts of the model at fault, as far as they are known.
    #[error("{message}")]
    Refused { cause: Cause, message: String, help: String, places: Vec<Span> },
    #[error("stopped on request")]
    Stopped,
    /// Raised by a caller's function of time, and handed back untouched.
    #[error("a function of time failed")]
    Host(Arc<dyn Any + Send + Sync>),
}

impl Cause {
    /// `message` says what is wrong, and `help` how to mend it.
    pub fn error(self, message: impl Into<String>, help: impl Into<String>) -> Error {
        Error::Refused {
            cause: self,
            message: message.into(),
            help: help.into(),
            places: Vec::new(),
        }
    }
}

impl Error {
    pub fn at(mut self, place: Option<Span>) -> Self {
        if let Self::Refused { places, .. } = &mut self {
            places.extend(place.filter(|place| !places.contains(place)));
        }
        self
    }

    /// Whether the question is sound, and only this way of answering it has failed.
    pub fn is_out_of_reach(&self) -> bool {
        matches!(self, Self::Refused { cause: Cause::TooLarge | Cause::NotConverged, .. })
    }
}

/// Refuses an allocation that would pass the budget of memory.
pub fn room_for(bytes: usize) -> Result<()> {
    crate::memory::request(bytes).map_err(|it| Cause::TooLarge.error(it.message(), it.help()))
}

/// `None` where only this way has failed, so that another can be tried.
pub fn within_reach<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.is_out_of_reach() => Ok(None),
        other => other.map(Some),
    }
}
