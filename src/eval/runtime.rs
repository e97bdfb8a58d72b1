//! What all evaluations in a session share, on every thread.

use super::{Builtin, Machine, Outcome, Value};
use crate::check::typed::GlobalSlot;
use crate::diagnostic::{Code, Report};
use crate::kernel::cache::Cache;
use crate::source::Span;
use crate::watch::Watch;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const MOST_TOLD_AT_ONE_PLACE: usize = 3;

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
        let mut notices = self.notices.lock().unwrap_or_else(PoisonError::into_inner);
        let first = notices.partition_point(|it| place_of(it) < place_of(&notice));
        let end = notices.partition_point(|it| place_of(it) <= place_of(&notice));
        if let Err(rank) =
            notices[first..end].binary_search_by(|it| it.message.cmp(&notice.message))
        {
            notices.insert(first + rank, notice);
            // One more than is told stays, to show that there were more.
            if end - first > MOST_TOLD_AT_ONE_PLACE {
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
        let mut told = take(&self.ordered_notices);
        for alike in take(&self.notices).chunk_by(|a, b| place_of(a) == place_of(b)) {
            told.extend(alike.iter().take(MOST_TOLD_AT_ONE_PLACE).cloned());
            if let Some(last) = told.last_mut().filter(|it| !it.help.is_empty())
                && alike.len() > MOST_TOLD_AT_ONE_PLACE
            {
                last.help += "\nmore results here have a report like this, which is not shown";
            }
        }
        told
    }
}

fn place_of(notice: &Report) -> (Span, Code) {
    (notice.span, notice.code)
}
