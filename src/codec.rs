//! The only place that knows bincode, which gets no more releases.

use bincode::config;
use serde::{Serialize, de::DeserializeOwned};

use crate::{Error, Result};

/// Encodes a value with variable-length integers.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, config::standard())
        .expect("plain data always encode into memory")
}

/// Decodes exactly one value. Borrowing from `bytes` keeps a false length from being allocated.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    const LARGEST_VALUE: usize = 1 << 34;
    let config = config::standard().with_limit::<LARGEST_VALUE>();
    match bincode::serde::borrow_decode_from_slice(bytes, config) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok(_) => Err(Error::Damaged("bytes left over after a value".into())),
        Err(cause) => Err(Error::Damaged(format!("undecodable value ({cause})"))),
    }
}
