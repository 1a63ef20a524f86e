//! A small cache for results derived from one piece of data.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Entry = Arc<dyn Any + Send + Sync>;

/// Remembers the `CAPACITY` most recently used results, whatever their types.
///
/// No lock is held while a result is computed, so a computation may use the thread pool or this
/// same cache. Two threads that ask at once may therefore both do the work.
#[derive(Default)]
pub(crate) struct Memo<const CAPACITY: usize>(Mutex<VecDeque<Entry>>);

impl<const CAPACITY: usize> Memo<CAPACITY> {
    /// The result of type `V` remembered for `key`, or else `compute()`.
    pub fn get<K, V>(&self, key: K, compute: impl FnOnce() -> V) -> V
    where
        K: PartialEq + Send + Sync + 'static,
        V: Clone + Send + Sync + 'static,
    {
        if let Some(value) = self.recall(&key) {
            return value;
        }
        let value = compute();
        let mut entries = self.entries();
        entries.push_front(Arc::new((key, value.clone())));
        entries.truncate(CAPACITY);
        value
    }

    fn recall<K: PartialEq + 'static, V: Clone + 'static>(&self, key: &K) -> Option<V> {
        let mut entries = self.entries();
        let (index, value) = entries.iter().enumerate().find_map(|(index, entry)| {
            let (known, value) = entry.downcast_ref::<(K, V)>()?;
            (known == key).then(|| (index, value.clone()))
        })?;
        let entry = entries.remove(index)?;
        entries.push_front(entry);
        Some(value)
    }

    fn entries(&self) -> MutexGuard<'_, VecDeque<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
