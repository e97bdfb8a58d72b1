//! What a session keeps between measures. It changes how long they take, never what they give.
//!
//! Entries are found by the address of the model that they belong to, so a model knows nothing of
//! its solvers. Each entry holds a weak reference, which keeps that address from being reused.

use super::error::Result;
use rustc_hash::FxHashMap;
use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

/// Threads seldom wait for each other with this many separate locks.
const SHARDS: usize = 16;
/// How many recent results each thread keeps, and how much memory they may take.
const MOST_RECENT: usize = 24;
const MOST_RECENT_BYTES: usize = 128 << 20;

type Anything = dyn Any + Send + Sync;

/// Says how much memory a recent result takes, which may grow as it answers questions.
pub trait Footprint: Any + Send + Sync {
    fn footprint(&self) -> usize;
}

#[derive(Default)]
pub struct Cache {
    lasting: [Mutex<Lasting>; SHARDS],
    /// By thread, the most recently used first.
    recent: [Mutex<VecDeque<Recent>>; SHARDS],
}

#[derive(Default)]
#[repr(align(64))]
struct Lasting {
    entries: FxHashMap<(usize, TypeId), (Weak<Anything>, Arc<Anything>)>,
    /// At this many entries, those of models that are gone are dropped.
    next_sweep: usize,
}

struct Recent {
    owner: Weak<Anything>,
    question: [u64; 2],
    result: Arc<dyn Footprint>,
}

impl Cache {
    /// The one `T` that is kept for as long as `owner` lives.
    pub fn of<T: Default + Any + Send + Sync>(
        &self,
        owner: &Arc<impl Any + Send + Sync>,
    ) -> Arc<T> {
        let address = Arc::as_ptr(owner).addr();
        let shard = (address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        let mut lasting = locked(&self.lasting[shard as usize % SHARDS]);
        if lasting.entries.len() >= lasting.next_sweep {
            lasting.entries.retain(|_, (owner, _)| owner.strong_count() > 0);
            lasting.next_sweep = 2 * lasting.entries.len() + 8;
        }
        let entry = lasting.entries.entry((address, TypeId::of::<T>()));
        let (_, kept) = entry.or_insert_with(|| (weak(owner), Arc::new(T::default())));
        kept.clone().downcast().expect("an entry has the type in its key")
    }

    /// The `T` that this thread kept for that question about `owner`, if it is still there.
    #[inline]
    pub fn recall<T: Footprint>(
        &self,
        owner: &Arc<impl Any>,
        question: [u64; 2],
    ) -> Option<Arc<T>> {
        if Arc::weak_count(owner) == 0 {
            return None;
        }
        let mut recent = self.of_this_thread();
        let place = recent.iter().position(|entry| {
            std::ptr::addr_eq(entry.owner.as_ptr(), Arc::as_ptr(owner))
                && entry.question == question
                && (&*entry.result as &dyn Any).is::<T>()
        })?;
        let entry = recent.remove(place)?;
        let result: Arc<Anything> = entry.result.clone();
        recent.push_front(entry);
        result.downcast().ok()
    }

    /// Keeps a result, and drops the oldest ones that no longer fit.
    pub fn keep(
        &self,
        owner: &Arc<impl Any + Send + Sync>,
        question: [u64; 2],
        result: Arc<impl Footprint>,
    ) {
        let (mut recent, mut bytes) = (self.of_this_thread(), 0);
        let fitting = recent.iter().take(MOST_RECENT - 1).take_while(|entry| {
            bytes += entry.result.footprint();
            bytes <= MOST_RECENT_BYTES
        });
        let fitting = fitting.count();
        recent.truncate(fitting);
        recent.push_front(Recent { owner: weak(owner), question, result });
    }

    fn of_this_thread(&self) -> MutexGuard<'_, VecDeque<Recent>> {
        locked(&self.recent[rayon::current_thread_index().map_or(0, |index| index + 1) % SHARDS])
    }
}

fn weak<T: Any + Send + Sync>(owner: &Arc<T>) -> Weak<Anything> {
    Arc::<T>::downgrade(owner)
}

/// What is kept is whole at every step, so it stays usable after another thread's panic.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fills the cell if it is empty. It computes outside the cell, so that a failure leaves it empty,
/// no thread waits on it, and `make` may come back to the same cell.
pub fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Footprint for usize {
        fn footprint(&self) -> usize {
            *self
        }
    }

    #[test]
    fn entries_go_with_their_model_or_their_cache() {
        let (cache, model) = (Cache::default(), Arc::new(0));
        let kept = Arc::downgrade(&cache.of::<usize>(&model));
        let gone = Arc::downgrade(&cache.of::<usize>(&Arc::new(1)));
        let others: Vec<_> = (0..2000).map(Arc::new).collect();
        others.iter().for_each(|other| drop(cache.of::<usize>(other)));
        assert!(kept.upgrade().is_some() && gone.upgrade().is_none());
        drop(cache);
        assert!(kept.upgrade().is_none());
    }

    #[test]
    fn the_oldest_results_make_room() {
        let (cache, model) = (Cache::default(), Arc::new(0));
        (0..4).for_each(|question| cache.keep(&model, [question, 0], Arc::new(50_usize << 20)));
        let found = [0, 1, 2, 3].map(|question| cache.recall::<usize>(&model, [question, 0]));
        assert_eq!(found.map(|result| result.is_some()), [false, true, true, true]);
    }
}
