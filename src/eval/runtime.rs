//! What all evaluations in a session share, on every thread.

use super::{Builtin, Machine, Outcome, Value};
use crate::check::typed::GlobalSlot;
use crate::diagnostic::Report;
use crate::kernel::cache::Cache;
use crate::watch::Watch;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub struct Runtime {
    pub(super) builtins: Vec<&'static Builtin>,
    pub watch: Watch,
    pub cache: Cache,
    globals: Vec<OnceLock<Value>>,
    /// For the tables that depend on a `param`, how a study gets them again.
    table_readers: Mutex<FxHashMap<GlobalSlot, Arc<TableReader>>>,
    notices: Mutex<Vec<Report>>,
    /// Those that are all to be told, as they came.
    ordered_notices: Mutex<Vec<Report>>,
}

pub type TableReader = dyn Fn(&mut Machine) -> Outcome + Send + Sync;

impl Runtime {
    pub fn new(builtins: Vec<&'static Builtin>) -> Self {
        Self {
            builtins,
            watch: Watch::default(),
            cache: Cache::default(),
            globals: Vec::new(),
            table_readers: Mutex::default(),
            notices: Mutex::default(),
            ordered_notices: Mutex::default(),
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

    pub fn set_table_reader(&self, slot: GlobalSlot, reader: Arc<TableReader>) {
        self.table_readers.lock().unwrap_or_else(PoisonError::into_inner).insert(slot, reader);
    }

    pub(super) fn table_reader(&self, slot: GlobalSlot) -> Option<Arc<TableReader>> {
        self.table_readers.lock().unwrap_or_else(PoisonError::into_inner).get(&slot).cloned()
    }

    /// Frees a value that nothing refers to any more.
    pub fn release(&mut self, slot: GlobalSlot) {
        self.table_readers.get_mut().unwrap_or_else(PoisonError::into_inner).remove(&slot);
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

    pub fn notify_in_order(&self, notice: Report) {
        self.ordered_notices.lock().unwrap_or_else(PoisonError::into_inner).push(notice);
    }

    pub fn take_notices(&self) -> Vec<Report> {
        let take = |list: &Mutex<Vec<Report>>| {
            std::mem::take(&mut *list.lock().unwrap_or_else(PoisonError::into_inner))
        };
        [&self.ordered_notices, &self.notices].into_iter().flat_map(take).collect()
    }
}
