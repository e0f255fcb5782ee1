//! Values as bytes, in MessagePack.

use integer_encoding::VarInt;
use serde::{Serialize, de::DeserializeOwned};

use crate::{Error, Result};

const IN_MEMORY: &str = "plain data always encode into memory";

/// Encodes the fields by position, for messages between ranks of one program.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec(value).expect(IN_MEMORY)
}

/// Encodes the fields by name, for files, which have to outlive new fields.
pub fn encode_named(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec_named(value).expect(IN_MEMORY)
}

/// Decodes either. No length in the bytes can make it allocate much more than they hold.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    rmp_serde::from_slice(bytes)
        .map_err(|cause| Error::Damaged(format!("undecodable value ({cause})")))
}

/// Appends a whole number in as few bytes as it needs.
#[inline(always)]
pub fn push_integer(bytes: &mut Vec<u8>, number: i64) {
    let (mut digits, length) = ([0; 10], bytes.len());
    let used = number.encode_var(&mut digits);
    // Copying a fixed number of bytes is faster than copying just those in use.
    bytes.extend_from_slice(&digits);
    bytes.truncate(length + used);
}

/// Takes what [`push_integer`] wrote off the front of `bytes`.
#[inline(always)]
pub fn take_integer(bytes: &mut &[u8]) -> Result<i64> {
    let Some((number, used)) = i64::decode_var(bytes) else {
        return Err(Error::Damaged("a list of numbers ends early".into()));
    };
    *bytes = &bytes[used..];
    Ok(number)
}
