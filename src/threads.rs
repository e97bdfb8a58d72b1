//! The threads that parallel work runs on.
//!
//! Left to itself, rayon panics if it cannot start every thread that it wants, as under a limit on
//! processes. msw works with as many as it gets, or on the calling thread alone.

use rayon::{ThreadBuilder, ThreadPoolBuilder};
use std::sync::{OnceLock, mpsc};

/// Threads that are running already, each waiting to become a worker of a pool.
struct Recruits(Vec<mpsc::Sender<ThreadBuilder>>);

impl Recruits {
    /// Starts `wanted` threads, or as many as the system allows.
    fn start(wanted: usize) -> Self {
        let start = |_| {
            let (sender, inbox) = mpsc::channel();
            let thread = std::thread::Builder::new();
            thread.spawn(move || inbox.recv().map(ThreadBuilder::run)).ok().map(|_| sender)
        };
        Self((0..wanted).map_while(start).collect())
    }
}

/// As many as rayon would start: one for each core, unless its variable says otherwise.
pub fn usual_count() -> usize {
    let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    asked.filter(|count| *count > 0).unwrap_or_else(cores)
}

/// Sets up rayon's global pool with at most `wanted` threads, and gives how many it has.
#[cfg(feature = "cli")]
pub fn start_global_pool(wanted: usize) -> usize {
    let Recruits(recruits) = Recruits::start(wanted);
    let pool = ThreadPoolBuilder::new().num_threads(recruits.len().max(1));
    // This fails only if the program that calls us has set up the pool, which then serves.
    let _ = match recruits.len() {
        0 => pool.use_current_thread().build_global(),
        _ => pool
            .spawn_handler(|worker| {
                recruits[worker.index()].send(worker).map_err(|_| std::io::ErrorKind::Other.into())
            })
            .build_global(),
    };
    rayon::current_num_threads()
}

/// For the library, which leaves the global pool to its user: if that pool could not be started,
/// parallel work that this thread asks for runs on this thread.
pub fn work_alone_if_need_be() {
    static HAS_THREADS: OnceLock<bool> = OnceLock::new();
    let try_starting = || {
        let wanted = usual_count();
        Recruits::start(wanted).0.len() == wanted
    };
    if rayon::current_thread_index().is_none() && !HAS_THREADS.get_or_init(try_starting) {
        // The thread stays in this pool for the rest of its life.
        std::mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    }
}
