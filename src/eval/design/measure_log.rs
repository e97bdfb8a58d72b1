//! What a search learns of its measures, since it hides their warnings.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Default)]
pub struct MeasureLog {
    /// Whether the measures may be coarse where exact ones would be slow.
    pub steers: bool,
    met_coarse: AtomicBool,
    met_estimate: AtomicBool,
}

impl MeasureLog {
    pub fn new(steers: bool) -> Self {
        Self { steers, ..Self::default() }
    }

    pub fn note_coarse(&self) {
        self.met_coarse.store(true, Relaxed);
    }

    pub fn note_estimate(&self) {
        self.met_estimate.store(true, Relaxed);
    }

    pub fn met_coarse(&self) -> bool {
        self.met_coarse.load(Relaxed)
    }

    pub fn met_estimate(&self) -> bool {
        self.met_estimate.load(Relaxed)
    }
}
