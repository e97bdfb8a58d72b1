//! What a measure needs besides its model: the stop flag, the cache, and a place for its warnings.

use super::cache::{Cache, locked};
use super::error::{Error, Result};
use crate::watch::Watch;
use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

/// Something that the reader of a result must be told.
#[derive(Debug, Clone, PartialEq)]
pub struct Caveat {
    pub message: String,
    pub help: String,
}

/// Made afresh for each measure; making one allocates nothing.
pub struct Context<'a> {
    pub watch: &'a Watch,
    pub cache: &'a Cache,
    /// Passed on to the caller's functions of time. The kernel never looks inside.
    pub host: &'a (dyn Any + Sync),
    /// The result only guides a search, so it may be coarse where the exact one would be slow.
    pub steers: bool,
    is_coarse: AtomicBool,
    caveats: Mutex<Vec<Caveat>>,
}

impl<'a> Context<'a> {
    pub fn new(watch: &'a Watch, cache: &'a Cache, host: &'a (dyn Any + Sync)) -> Self {
        Self {
            watch,
            cache,
            host,
            steers: false,
            is_coarse: false.into(),
            caveats: Mutex::default(),
        }
    }

    /// Tells a search that `steers` to evaluate again, in full, the designs that it returns.
    pub fn note_coarse(&self) {
        self.is_coarse.store(true, Ordering::Relaxed);
    }

    pub fn is_coarse(&self) -> bool {
        self.is_coarse.load(Ordering::Relaxed)
    }

    pub fn warn(&self, message: impl Into<String>, help: impl Into<String>) {
        let caveat = Caveat { message: message.into(), help: help.into() };
        locked(&self.caveats).push(caveat);
    }

    pub fn into_caveats(self) -> Vec<Caveat> {
        self.caveats.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fails once the user has asked to stop.
    pub fn proceed(&self) -> Result<()> {
        if self.watch.stopped() { Err(Error::Stopped) } else { Ok(()) }
    }
}

#[cfg(test)]
impl Context<'static> {
    pub fn idle() -> Self {
        static WATCH: std::sync::LazyLock<Watch> = std::sync::LazyLock::new(Watch::default);
        static CACHE: std::sync::LazyLock<Cache> = std::sync::LazyLock::new(Cache::default);
        Self::new(&WATCH, &CACHE, &())
    }
}
