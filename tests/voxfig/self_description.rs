//! What files say about themselves, and uses that contradict it.
