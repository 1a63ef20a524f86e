//! Work on all cores for code that holds a lock.

use std::sync::Mutex;

/// Maps items on all cores (at most eight), and keeps their order.
///
/// It starts threads of its own: a thread that held a lock while it waited in the shared pool could
/// be handed work that wants the same lock.
pub(crate) fn in_parallel<T, U: Send>(
    items: impl Iterator<Item = T> + Send,
    map: impl Fn(T) -> U + Sync,
) -> Vec<U> {
    let items = Mutex::new(items.enumerate());
    let work = || {
        // If the iterator panics, the poisoned lock stops the other threads.
        let next = || items.lock().ok()?.next();
        std::iter::from_fn(next).map(|(index, item)| (index, map(item))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let workers: Vec<_> =
            (1..rayon::current_num_threads().min(8)).map(|_| scope.spawn(work)).collect();
        let mut results = work();
        for worker in workers {
            results.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
