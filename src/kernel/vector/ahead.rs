//! A loop that reads one item ahead of its stores.
//!
//! Many machines, virtual ones above all, do not let a load overtake a store whose address is still
//! unknown (Speculative Store Bypass Disable). A loop that looks up where to store then waits for
//! the whole look-up in each step. For the same reason, the kernel's loops store through slices
//! that they took beforehand: the address of a `Vec` in a struct would be loaded again each time.

/// Calls `store` for each item in turn, but only once the next item has been worked out, so that
/// two look-ups overlap.
#[inline(always)]
pub fn for_each_ahead<T>(mut items: impl Iterator<Item = T>, mut store: impl FnMut(T)) {
    let Some(mut item) = items.next() else {
        return;
    };
    for next in items {
        store(item);
        item = next;
    }
    store(item);
}
