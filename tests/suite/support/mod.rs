//! What several tests share.

pub mod chains;
pub mod enumeration;
pub mod reference;
