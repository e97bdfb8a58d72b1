//! The line between a long computation and whoever waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type Listener = dyn Fn(&str, f64) + Send + Sync;

/// Carries a request to stop one way, and progress the other.
#[derive(Clone, Default)]
pub struct Watch {
    stop: Arc<AtomicBool>,
    listener: Option<Arc<Listener>>,
}

impl Watch {
    pub fn new(stop: Arc<AtomicBool>, listener: Option<Arc<Listener>>) -> Self {
        Self { stop, listener }
    }

    /// One that stops with this one, and tells all its progress as that of `task`, or else none.
    pub fn renamed(&self, task: Option<&'static str>) -> Self {
        let listener = self.listener.clone().zip(task).map(|(listener, task)| {
            Arc::new(move |_: &str, share| listener(task, share)) as Arc<Listener>
        });
        Self { listener, ..self.clone() }
    }

    /// Cheap enough to ask in an inner loop.
    pub fn stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Tells the listener that `share` (0 to 1) of `task` is done.
    pub fn report(&self, task: &str, share: f64) {
        if let Some(listener) = &self.listener {
            listener(task, share);
        }
    }
}
