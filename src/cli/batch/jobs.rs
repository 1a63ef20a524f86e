//! How many rows a batch draws at once.

use std::num::NonZeroUsize;

use crate::cli::report;
use crate::diagnostic::Remark;

const MAX_JOBS: usize = 1024;

/// Starts the thread pool, and returns how many rows to draw at once. That is `wanted`, or else the
/// number of cores, unless the process's limit on memory has no room for so many.
pub(super) fn start_threads(wanted: Option<NonZeroUsize>) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let threads = wanted.map_or(cores, NonZeroUsize::get).min(MAX_JOBS);
    let jobs = threads.min(max_jobs_in_memory().unwrap_or(MAX_JOBS)).max(1);
    if jobs < threads && wanted.is_some() {
        report(Remark::Note(format!(
            "the limit on memory (ulimit) has room for {jobs} of the {threads} jobs at once"
        )));
    }
    // Cores that have no row of their own still help with the others' rows.
    let pool_size = jobs.max(threads.min(cores));
    rayon::ThreadPoolBuilder::new().num_threads(pool_size).build_global().ok();
    jobs
}

/// How many rows fit under `ulimit -d` and `ulimit -v`; `None` if neither is set.
#[cfg(target_os = "linux")]
fn max_jobs_in_memory() -> Option<usize> {
    use rustix::process::{Resource, getrlimit};

    // Both limits count a script's whole stack, though little of it is ever touched. As much again
    // is left for the row's data.
    const DATA_BYTES_PER_JOB: u64 = 2 * crate::script::STACK_BYTES as u64;
    // The allocator reserves more addresses than it uses.
    const ADDRESSES_PER_JOB: u64 = 2 * DATA_BYTES_PER_JOB;
    let room = |resource, bytes_per_job| Some(getrlimit(resource).current? / bytes_per_job);
    let rooms = [room(Resource::Data, DATA_BYTES_PER_JOB), room(Resource::As, ADDRESSES_PER_JOB)];
    rooms.into_iter().flatten().min().and_then(|jobs: u64| usize::try_from(jobs).ok())
}

#[cfg(not(target_os = "linux"))]
fn max_jobs_in_memory() -> Option<usize> {
    None
}
