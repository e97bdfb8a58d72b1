//! The budget of memory for the whole process.
//!
//! Whoever is about to allocate much asks first, and refuses at its own place in the script. The
//! budget is held against what the process has resident, so it counts models, caches and tables
//! alike. Only Linux tells that through files; elsewhere each request is judged on its own.

use std::cell::Cell;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Asking the system takes some microseconds, so a thread does it once for so many bytes.
const WORTH_ASKING: usize = 4 << 20;
/// Kept free under a cap on the address space, for all the small allocations between two requests.
const HEADROOM: usize = 32 << 20;

/// In bytes; 0 until it is set.
static CHOSEN_BUDGET: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// What this thread has taken since it last asked the system.
    static UNASKED: Cell<usize> = const { Cell::new(0) };
}

/// Replaces the default, which is nine tenths of what the machine and its caps allow.
pub fn set_budget(bytes: u64) {
    CHOSEN_BUDGET.store(bytes, Relaxed);
}

/// Why a request was refused.
#[derive(Debug)]
pub struct Shortage {
    wanted: u64,
    in_use: u64,
    /// `None` if the system refused before the budget did.
    budget: Option<u64>,
}

impl Shortage {
    pub fn message(&self) -> String {
        let limit = self.budget.map_or("the system gives no more".into(), |budget| {
            format!("the budget is {}", shown(budget))
        });
        let wanted = match self.wanted {
            ..1_000_000 => String::new(),
            wanted => format!("it needs about {} more, ", shown(wanted)),
        };
        let in_use = shown(self.in_use);
        format!("there is not enough memory for this: {wanted}{in_use} is in use, and {limit}")
    }

    pub fn help(&self) -> &'static str {
        match self.budget == Some(CHOSEN_BUDGET.load(Relaxed)) {
            true => "keep fewer or smaller values, or raise `--memory`",
            false => "keep fewer or smaller values, or run it where more memory is allowed",
        }
    }
}

/// Counts an allocation that cannot be refused, so that a request soon after it looks at the total.
#[inline]
pub fn note(bytes: usize) {
    UNASKED.set(UNASKED.get().saturating_add(bytes));
}

/// Whether `bytes` more may be allocated. It is cheap enough for an inner loop.
#[inline]
pub fn request(bytes: usize) -> Result<(), Shortage> {
    note(bytes);
    if UNASKED.get() < WORTH_ASKING { Ok(()) } else { ask_the_system(bytes) }
}

#[cold]
fn ask_the_system(bytes: usize) -> Result<(), Shortage> {
    UNASKED.set(0);
    let is_granted = caps().address_space.is_none() || can_allocate(bytes);
    let in_use = kilobytes("/proc/self/status", "VmRSS:").unwrap_or(0);
    let (wanted, budget) = (bytes as u64, budget(in_use));
    match in_use.saturating_add(wanted) <= budget {
        true if is_granted => Ok(()),
        fits => Err(Shortage { wanted, in_use, budget: (!fits).then_some(budget) }),
    }
}

/// Resident memory says little about a cap on the address space, since the allocator reserves more
/// than it uses. So the allocation is tried, and its pages are never touched.
fn can_allocate(bytes: usize) -> bool {
    let reserve = |bytes| {
        let mut trial = Vec::<u8>::new();
        std::hint::black_box(&mut trial).try_reserve_exact(bytes).ok().map(|()| trial)
    };
    // The headroom is in pieces, which fit the gaps that small allocations would fill.
    let pieces = std::iter::repeat_n(WORTH_ASKING, HEADROOM / WORTH_ASKING);
    [bytes].into_iter().chain(pieces).map(reserve).collect::<Option<Vec<_>>>().is_some()
}

fn budget(in_use: u64) -> u64 {
    let chosen = CHOSEN_BUDGET.load(Relaxed);
    if chosen > 0 {
        return chosen;
    }
    let free = kilobytes("/proc/meminfo", "MemAvailable:");
    let limits = [free.map(|free| free + in_use), caps().address_space, caps().control_group];
    limits.into_iter().flatten().min().map_or(u64::MAX, |limit| limit / 10 * 9)
}

/// The limits that were put on this process from outside, in bytes.
struct Caps {
    /// `ulimit -v` or `ulimit -d`.
    address_space: Option<u64>,
    /// That of a container or a batch job.
    control_group: Option<u64>,
}

fn caps() -> &'static Caps {
    static CAPS: OnceLock<Caps> = OnceLock::new();
    CAPS.get_or_init(|| {
        let read = |path| std::fs::read_to_string(path).unwrap_or_default();
        let limits = read("/proc/self/limits");
        let soft = ["Max address space", "Max data size"].map(|name| number_after(&limits, name));
        Caps {
            address_space: soft.into_iter().flatten().min(),
            control_group: group_limit(&read("/proc/self/cgroup"), Path::new("/sys/fs/cgroup")),
        }
    })
}

/// The least limit of the process's control groups and of those above them, in version 1 or 2.
fn group_limit(memberships: &str, root: &Path) -> Option<u64> {
    let limits = memberships.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|it| it == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let limit = |group: &Path| {
            std::fs::read_to_string(folder.join(group).join(file)).ok()?.trim().parse().ok()
        };
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    });
    limits.min()
}

fn number_after(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

fn kilobytes(path: &str, label: &str) -> Option<u64> {
    Some(number_after(&std::fs::read_to_string(path).ok()?, label)? * 1024)
}

fn shown(bytes: u64) -> String {
    match bytes as f64 / 1e6 {
        megabytes @ ..1e3 => format!("{megabytes:.0} MB"),
        megabytes => format!("{:.1} GB", megabytes / 1e3),
    }
}

/// Reads a budget such as `500MB`, `1.5 GB` or `2GiB`.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    const LEAST: f64 = 32e6;
    let text = text.trim().to_ascii_lowercase();
    let (amount, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let size = match unit {
        "m" | "mb" => Some(1e6),
        "g" | "gb" => Some(1e9),
        "t" | "tb" => Some(1e12),
        "mib" => Some(1024f64.powi(2)),
        "gib" => Some(1024f64.powi(3)),
        "tib" => Some(1024f64.powi(4)),
        _ => None,
    };
    match amount.trim().parse::<f64>().ok().zip(size).map(|(amount, size)| amount * size) {
        Some(bytes) if bytes >= LEAST => Ok(bytes as u64),
        Some(_) => Err("msw needs at least 32MB"),
        None => Err("write a size with its unit, as in 500MB or 2GB"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_of_any_group_above_counts() {
        let root = tempfile::tempdir().unwrap();
        for (folder, file, limit) in [
            ("jobs/7", "memory.max", "max"),
            ("jobs", "memory.max", "3000\n"),
            ("", "memory.max", "5000\n"),
            ("memory", "memory.limit_in_bytes", "2000\n"),
        ] {
            std::fs::create_dir_all(root.path().join(folder)).unwrap();
            std::fs::write(root.path().join(folder).join(file), limit).unwrap();
        }
        assert_eq!(group_limit("0::/jobs/7\n", root.path()), Some(3000));
        assert_eq!(group_limit("3:cpu:/jobs\n2:blkio,memory:/unseen\n", root.path()), Some(2000));
        assert_eq!(group_limit("3:cpu:/jobs\n", root.path()), None);
    }

    #[test]
    fn a_size_needs_its_unit() {
        assert_eq!(
            ["500MB", "1.5 g", "2GiB"].map(parse_size),
            [500_000_000, 1_500_000_000, 2 << 30].map(Ok)
        );
        assert!(
            ["500", "-1GB", "GB", "1kB", "nanGB", "1MB"].iter().all(|it| parse_size(it).is_err())
        );
    }
}
