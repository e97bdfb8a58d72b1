//! What all evaluations in a session share, on every thread.

use super::{Builtin, Value};
use crate::check::typed::GlobalSlot;
use crate::diagnostic::Report;
use crate::kernel::cache::Cache;
use crate::watch::Watch;
use std::sync::{Mutex, OnceLock, PoisonError};

pub struct Runtime {
    pub(super) builtins: Vec<&'static Builtin>,
    pub watch: Watch,
    pub cache: Cache,
    globals: Vec<OnceLock<Value>>,
    notices: Mutex<Vec<Report>>,
}

impl Runtime {
    pub fn new(builtins: Vec<&'static Builtin>) -> Self {
        Self {
            builtins,
            watch: Watch::default(),
            cache: Cache::default(),
            globals: Vec::new(),
            notices: Mutex::default(),
        }
    }

    pub fn reserve(&mut self, slots: usize) {
        self.globals.resize_with(slots.max(self.globals.len()), OnceLock::new);
    }

    pub fn get(&self, slot: GlobalSlot) -> Option<&Value> {
        self.globals.get(slot)?.get()
    }

    /// Two threads may race to fill a slot; evaluation is pure, so either value will do.
    pub fn set(&self, slot: GlobalSlot, value: Value) {
        if let Some(cell) = self.globals.get(slot) {
            cell.get_or_init(|| value);
        }
    }

    /// Frees a value that nothing refers to any more.
    pub fn release(&mut self, slot: GlobalSlot) {
        if let Some(cell) = self.globals.get_mut(slot) {
            cell.take();
        }
    }

    /// Keeps a warning or a note. Of many at one place, the same few stay whatever their order.
    pub fn notify(&self, notice: Report) {
        const MOST_AT_ONE_PLACE: usize = 3;
        let mut notices = self.notices.lock().unwrap_or_else(PoisonError::into_inner);
        let key = |it: &Report| (it.span, it.code);
        let first = notices.partition_point(|it| key(it) < key(&notice));
        let end = notices.partition_point(|it| key(it) <= key(&notice));
        if let Err(rank) =
            notices[first..end].binary_search_by(|it| it.message.cmp(&notice.message))
        {
            notices.insert(first + rank, notice);
            if end - first == MOST_AT_ONE_PLACE {
                notices.remove(end);
            }
        }
    }

    pub fn take_notices(&self) -> Vec<Report> {
        std::mem::take(&mut self.notices.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
