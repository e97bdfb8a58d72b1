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

    /// A value that is computed from `sources`, and so steps where any of them does.
    pub fn derived<S>(
        sources: &[Timed<S>],
        value: impl Fn(f64, &Context) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        let records = sources.iter().filter_map(|source| match source {
            Timed::Varying(_, record) => record.clone(),
            Timed::Fixed(_) => None,
        });
        let records: Vec<_> = records.collect();
        let joined = move |time: f64, context: &Context| {
            records.iter().try_fold(0u64, |all, record| {
                Ok(all.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(record(time, context)?))
            })
        };
        Self::Varying(Arc::new(value), Some(Arc::new(joined)))
    }
}

impl<T: Clone + Send + Sync + 'static> Timed<T> {
    pub fn map<U>(&self, change: impl Fn(&T) -> U + Send + Sync + 'static) -> Timed<U> {
        self.try_map(move |value| Ok(change(value))).expect("the change cannot fail")
    }

    /// If the value varies, an error comes when it is asked for.
    pub fn try_map<U>(
        &self,
        change: impl Fn(&T) -> Result<U> + Send + Sync + 'static,
    ) -> Result<Timed<U>> {
        match self {
            Self::Fixed(value) => change(value).map(Timed::Fixed),
            Self::Varying(function, record) => {
                let function = function.clone();
                let value = move |time, context: &Context| change(&function(time, context)?);
                Ok(Timed::Varying(Arc::new(value), record.clone()))
            }
        }
    }
}
