//! What several tests share.

pub mod chains;
pub mod enumeration;
pub mod program;
pub mod recorded;
pub mod reference;
