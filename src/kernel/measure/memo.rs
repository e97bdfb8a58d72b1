//! What is kept between measures of one block, so that many demands share one sum.
//!
//! Each thread keeps its last few sums. A block holds only its number, so millions of blocks cost
//! nothing, and no lock is taken.

use crate::kernel::error::Result;
use crate::kernel::sum::{Job, Rounding, Sum, Totals};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const MOST_ENTRIES: usize = 24;
const MOST_BYTES: usize = 128 << 20;

/// A block's number, or 0 until something is kept for it.
#[derive(Default)]
pub struct Memo(AtomicU64);

#[derive(Clone)]
pub enum Kept {
    Sum(Rc<Sum>),
    Law(Rc<Totals>),
}

struct Entry {
    key: (u64, Option<f64>, Rounding),
    kept: Kept,
    rounded: bool,
}

thread_local! {
    /// The most recently used first.
    static ENTRIES: RefCell<VecDeque<Entry>> = const { RefCell::new(VecDeque::new()) };
}

impl Memo {
    #[inline]
    pub(super) fn recall(&self, at: Option<f64>, job: &Job) -> Option<Kept> {
        let key = (Some(self.0.load(Relaxed)).filter(|number| *number > 0)?, at, job.rounding);
        ENTRIES.with_borrow_mut(|entries| {
            let entry = entries.remove(entries.iter().position(|entry| entry.key == key)?)?;
            let kept = entry.kept.clone();
            job.rounded.set(job.rounded.get() || entry.rounded);
            entries.push_front(entry);
            Some(kept)
        })
    }

    /// Keeps the part of what `make` gives that `kept` picks, and whether rounding went into it.
    pub(super) fn keep<T>(
        &self,
        at: Option<f64>,
        job: &Job,
        make: impl FnOnce() -> Result<T>,
        kept: impl FnOnce(&T) -> Option<Kept>,
    ) -> Result<T> {
        let rounded_before = job.rounded.replace(false);
        let made = make()?;
        let rounded = job.rounded.replace(rounded_before || job.rounded.get());
        if let Some(kept) = kept(&made) {
            store(Entry { key: (self.number(), at, job.rounding), kept, rounded });
        }
        Ok(made)
    }

    fn number(&self) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let fresh = |number| (number == 0).then(|| NEXT.fetch_add(1, Relaxed));
        // It fails just when the block has its number already.
        let _ = self.0.fetch_update(Relaxed, Relaxed, fresh);
        self.0.load(Relaxed)
    }
}

fn store(entry: Entry) {
    ENTRIES.with_borrow_mut(|entries| {
        let mut bytes = 0;
        let fitting = entries.iter().take(MOST_ENTRIES - 1).take_while(|entry| {
            bytes += match &entry.kept {
                Kept::Sum(sum) => sum.footprint(),
                Kept::Law(law) => law.footprint(),
            };
            bytes <= MOST_BYTES
        });
        entries.truncate(fitting.count());
        entries.push_front(entry);
    });
}
