//! What several tests share.

pub mod agreement;
pub mod cells;
pub mod chains;
pub mod enumeration;
pub mod program;
pub mod recorded;
pub mod reference;
