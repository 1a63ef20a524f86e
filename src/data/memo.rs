//! A small cache for results derived from one piece of data.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

/// A unique identifier for a piece of data. Unlike an address, it is never reused, so it can be
/// part of a cache key.
pub(crate) struct Serial(pub u64);

impl Default for Serial {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A `(key, value)` pair of any types.
type MemoEntry = Arc<dyn Any + Send + Sync>;

/// A cache of the `CAPACITY` most recently used results, whatever their types.
///
/// No lock is held while a result is computed, so a computation may use the thread pool or this
/// same cache. Two threads that ask at once may therefore both do the work.
#[derive(Default)]
pub(crate) struct Memo<const CAPACITY: usize>(Mutex<VecDeque<MemoEntry>>);

impl<const CAPACITY: usize> Memo<CAPACITY> {
    /// The result of type `V` that is cached for `key`, or else `compute()`, which is then cached.
    pub fn get<K, V>(&self, key: K, compute: impl FnOnce() -> V) -> V
    where
        K: PartialEq + Send + Sync + 'static,
        V: Clone + Send + Sync + 'static,
    {
        if let Some(value) = self.lookup(&key) {
            return value;
        }
        let value = compute();
        let mut entries = self.0.lock();
        entries.push_front(Arc::new((key, value.clone())));
        entries.truncate(CAPACITY);
        value
    }

    /// The large result that is cached for `key`, or else `compute()`. This cache keeps only a weak
    /// reference, so the result lasts while something else holds it, as `recent` does for the last
    /// few.
    pub fn get_held<K, V, const N: usize>(
        &self,
        recent: &Memo<N>,
        key: K,
        compute: impl FnOnce() -> V,
    ) -> Arc<V>
    where
        K: PartialEq + Clone + Send + Sync + 'static,
        V: Send + Sync + 'static,
    {
        recent.get(key.clone(), || {
            let slot = self.get(key, Arc::<Mutex<Weak<V>>>::default);
            // The lock is released at the end of this statement, before anything is computed.
            let cached = slot.lock().upgrade();
            cached.unwrap_or_else(|| {
                let value = Arc::new(compute());
                *slot.lock() = Arc::downgrade(&value);
                value
            })
        })
    }

    /// The result that is cached for `key`, if any. It becomes the most recently used.
    fn lookup<K: PartialEq + 'static, V: Clone + 'static>(&self, key: &K) -> Option<V> {
        let mut entries = self.0.lock();
        let (index, value) = entries.iter().enumerate().find_map(|(index, entry)| {
            let (entry_key, value) = entry.downcast_ref::<(K, V)>()?;
            (entry_key == key).then(|| (index, value.clone()))
        })?;
        let entry = entries.remove(index)?;
        entries.push_front(entry);
        Some(value)
    }
}
