//! A progress bar, for work that turns out to be long.

use indicatif::{ProgressBar, ProgressStyle};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(300);
const STEPS: f64 = 1000.0;

enum Progress {
    Idle,
    Waiting(Instant),
    Shown(ProgressBar),
}

static PROGRESS: Mutex<Progress> = Mutex::new(Progress::Idle);

pub fn update(task: &str, share: f64) {
    // Another thread is drawing, and one report more or less does not matter.
    let Ok(mut progress) = PROGRESS.try_lock() else { return };
    match &*progress {
        Progress::Idle => *progress = Progress::Waiting(Instant::now()),
        Progress::Waiting(since) if since.elapsed() >= PATIENCE => {
            let style =
                ProgressStyle::with_template("{msg} {bar:30} {percent}% {elapsed} (Ctrl-C stops)");
            *progress = Progress::Shown(
                ProgressBar::new(STEPS as u64)
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
            );
        }
        _ => {}
    }
    if let Progress::Shown(bar) = &*progress {
        bar.set_message(task.to_owned());
        bar.set_position((share * STEPS) as u64);
    }
}

pub fn clear() {
    let mut progress = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Progress::Shown(bar) = std::mem::replace(&mut *progress, Progress::Idle) {
        bar.finish_and_clear();
    }
}
