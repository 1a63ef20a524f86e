//! Bounds what Rhai's limits do not: slow operations, and many values that are each allowed.
//!
//! Only a script's own work counts. Time is processor time, so a suspended program or a busy machine
//! costs a script nothing. Nor does loading data, up to bounds that let an endless loop of loads be
//! stopped too.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;
use std::time::{Duration, Instant};

use crate::formats::{DataLoad, data_loaded_by};

const MAX_TIME: Duration = Duration::from_secs(4);
const MAX_MEMORY_MIB: usize = 192;
/// The memory that is allowed for each other figure that is being drawn at the same time.
const NEIGHBOR_MIB: usize = 512;
/// How often time and memory are measured. A call that takes longer than this is a slow one.
const CHECK_INTERVAL: Duration = Duration::from_millis(10);

/// How many times loading one frame is free. A long series does not stay in memory, so each time
/// course loads every frame again.
const MAX_FREE_LOADS: usize = 32;
/// How many of those times may be for the same call with the same arguments.
const MAX_FREE_REPEATS: usize = 2;
/// How many loads from one file may take memory freely. Later frames take the place of earlier ones.
const MAX_GROWING_LOADS: usize = 16;
/// How many slow calls are free for each source and each loaded file. They derive results, such as
/// histograms and clusters, that are then cached.
const SLOW_CALLS_PER_FILE: usize = 4;
/// How many sources earn free slow calls without a loaded file. A script can declare any number.
const MAX_CREDITED_SOURCES: usize = 16;

/// Keeps account of a running script's time and memory.
pub(super) struct Watchdog(RefCell<ScriptUsage>);

struct ScriptUsage {
    /// How many other figures are being drawn at the same time.
    neighbors: usize,
    /// The clocks when the script was last charged for its time.
    last_reading: ClockReading,
    /// The wall time that voxfig's functions have taken since `last_reading`.
    time_in_calls: Duration,
    time_charged: Duration,
    /// The process's memory at the last check; `None` if data has been loaded since, or before the
    /// first check.
    last_memory_bytes: Option<usize>,
    memory_charged_bytes: usize,
    free_slow_calls_made: usize,
    loads_by_file: HashMap<u64, usize>,
    loads_by_frame: HashMap<DataLoad, usize>,
    /// How often each call, known by its hash, has made each load.
    loads_by_call: HashMap<(u64, DataLoad), usize>,
}

impl Watchdog {
    /// Starts the account of a script that runs on this thread. `neighbors` is how many other
    /// figures are being drawn at the same time.
    pub fn new(neighbors: usize) -> Self {
        Self(RefCell::new(ScriptUsage {
            neighbors,
            last_reading: ClockReading::now(),
            time_in_calls: Duration::ZERO,
            time_charged: Duration::ZERO,
            last_memory_bytes: None,
            memory_charged_bytes: 0,
            free_slow_calls_made: 0,
            loads_by_file: HashMap::new(),
            loads_by_frame: HashMap::new(),
            loads_by_call: HashMap::new(),
        }))
    }

    /// The reason why the script must stop, or `None` if it may go on.
    pub fn stop_reason(&self) -> Option<String> {
        let mut usage = self.0.borrow_mut();
        if usage.last_reading.wall.elapsed() >= CHECK_INTERVAL {
            usage.charge_time(Duration::MAX);
            usage.charge_memory();
        }
        if usage.time_charged > MAX_TIME {
            return Some(format!("it ran for more than {} seconds", MAX_TIME.as_secs()));
        }
        // Only the whole process's memory can be measured, so room is left for the neighbours' data.
        let max_mib = MAX_MEMORY_MIB + usage.neighbors * NEIGHBOR_MIB;
        (usage.memory_charged_bytes > max_mib << 20)
            .then(|| format!("it took more than {MAX_MEMORY_MIB} MiB of memory"))
    }

    /// Runs one of voxfig's functions, and charges the script for it unless it is work on data that
    /// is new. `call_hash` tells this call, with its arguments, from others.
    pub fn run_builtin<T>(
        &self,
        source_count: usize,
        call_hash: impl FnOnce() -> u64,
        call: impl FnOnce() -> T,
    ) -> T {
        let start = Instant::now();
        let (result, loads) = data_loaded_by(call);
        let duration = start.elapsed();

        let mut usage = self.0.borrow_mut();
        let is_free = !loads.is_empty() && usage.count_loads(&loads, call_hash())
            || duration > CHECK_INTERVAL && usage.take_free_slow_call(source_count);
        if is_free {
            let time_before_call = start.duration_since(usage.last_reading.wall);
            usage.charge_time(time_before_call);
            usage.charge_memory();
        } else {
            usage.time_in_calls += duration;
        }
        result
    }
}

impl ScriptUsage {
    /// Charges for the processor time since the last reading, up to `max_charge`.
    fn charge_time(&mut self, max_charge: Duration) {
        let now = ClockReading::now();
        let before = std::mem::replace(&mut self.last_reading, now);
        let on_this_thread = now.thread.saturating_sub(before.thread);
        // A call may wait while other threads do its work, which only the process's clock shows.
        let share_of_process =
            now.process.saturating_sub(before.process) / (self.neighbors as u32 + 1);
        let in_calls = std::mem::take(&mut self.time_in_calls).min(share_of_process);
        self.time_charged += on_this_thread.max(in_calls).min(max_charge);
    }

    /// Charges for the change in the process's memory since the last check.
    fn charge_memory(&mut self) {
        let Some(stats) = memory_stats::memory_stats() else { return };
        if let Some(before) = self.last_memory_bytes.replace(stats.physical_mem) {
            self.memory_charged_bytes =
                (self.memory_charged_bytes + stats.physical_mem).saturating_sub(before);
        }
    }

    /// Counts the loads of one call, and tells whether all are free.
    fn count_loads(&mut self, loads: &[DataLoad], call_hash: u64) -> bool {
        let mut are_free = true;
        for &load in loads {
            are_free &= count(&mut self.loads_by_frame, load) <= MAX_FREE_LOADS;
            are_free &= count(&mut self.loads_by_call, (call_hash, load)) <= MAX_FREE_REPEATS;
            if count(&mut self.loads_by_file, load.file) <= MAX_GROWING_LOADS {
                self.last_memory_bytes = None;
            }
        }
        are_free
    }

    /// Uses up one of the free slow calls; false if none is left.
    fn take_free_slow_call(&mut self, source_count: usize) -> bool {
        let credited_files = source_count.min(MAX_CREDITED_SOURCES) + self.loads_by_file.len();
        if self.free_slow_calls_made >= SLOW_CALLS_PER_FILE * credited_files {
            return false;
        }
        self.free_slow_calls_made += 1;
        self.last_memory_bytes = None;
        true
    }
}

/// Adds one to the count of a key, and returns the new count.
fn count<K: Eq + Hash>(counts: &mut HashMap<K, usize>, key: K) -> usize {
    *counts.entry(key).and_modify(|count| *count += 1).or_insert(1)
}

/// The clocks at one moment.
#[derive(Clone, Copy)]
struct ClockReading {
    wall: Instant,
    /// The processor time that this thread has used.
    thread: Duration,
    /// The processor time that all threads together have used.
    process: Duration,
}

impl ClockReading {
    #[cfg(any(target_os = "linux", target_os = "macos", target_os = "freebsd"))]
    fn now() -> Self {
        use rustix::time::{ClockId, clock_gettime};
        let read = |clock| Duration::try_from(clock_gettime(clock)).unwrap_or_default();
        Self {
            wall: Instant::now(),
            thread: read(ClockId::ThreadCPUTime),
            process: read(ClockId::ProcessCPUTime),
        }
    }

    /// Wall time stands in for processor time on a system whose clocks cannot be read safely.
    #[cfg(not(any(target_os = "linux", target_os = "macos", target_os = "freebsd")))]
    fn now() -> Self {
        static START: std::sync::LazyLock<Instant> = std::sync::LazyLock::new(Instant::now);
        let elapsed = START.elapsed();
        Self { wall: Instant::now(), thread: elapsed, process: elapsed }
    }
}
