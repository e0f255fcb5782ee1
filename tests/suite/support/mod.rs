//! What several tests share.

pub mod chains;
pub mod enumeration;
pub mod recorded;
pub mod reference;
