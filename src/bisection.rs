//! Finds where a condition stops holding.

/// Halves the range so many times, and keeps in it the number at which `is_below` turns false.
pub fn bisect(range: [f64; 2], halvings: u32, is_below: impl Fn(f64) -> bool) -> [f64; 2] {
    (0..halvings).fold(range, |[low, high], _| match low.midpoint(high) {
        middle if is_below(middle) => [middle, high],
        middle => [low, middle],
    })
}
