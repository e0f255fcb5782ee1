//! Results as people read them.

mod exact;

pub use exact::Exact;
