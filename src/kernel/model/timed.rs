//! Values that may depend on the age of the system.

use crate::kernel::context::Context;
use crate::kernel::error::Result;
use std::borrow::Cow;
use std::sync::Arc;

type OfTime<T> = dyn Fn(f64, &Context) -> Result<T> + Send + Sync;

/// A value that may depend on the age of the system.
#[derive(Clone)]
pub enum Timed<T> {
    Fixed(T),
    /// The value, and perhaps its *branch record*: a number that changes wherever the formula takes
    /// another branch, and is 0 if it has none.
    Varying(Arc<OfTime<T>>, Option<Arc<OfTime<u64>>>),
}

impl<T: Clone> Timed<T> {
    pub fn at(&self, time: f64, context: &Context) -> Result<Cow<'_, T>> {
        match self {
            Self::Fixed(value) => Ok(Cow::Borrowed(value)),
            Self::Varying(function, _) => function(time, context).map(Cow::Owned),
        }
    }

    pub fn fixed(&self) -> Option<&T> {
        match self {
            Self::Fixed(value) => Some(value),
            Self::Varying(..) => None,
        }
    }

    pub fn varies(&self) -> bool {
        self.fixed().is_none()
    }
}
