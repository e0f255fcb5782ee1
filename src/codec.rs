//! Values as bytes: bincode for messages between ranks, and MessagePack for files.

use bincode::config::{self, Config};
use integer_encoding::VarInt;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{Error, Result};

const IN_MEMORY: &str = "plain data always encode into memory";

fn by_position() -> impl Config {
    const LARGEST_VALUE: usize = 1 << 34;
    config::standard().with_limit::<LARGEST_VALUE>()
}

/// Encodes the fields by position, in bincode. That suits messages, since all ranks run the same
/// program.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, by_position()).expect(IN_MEMORY)
}

/// Decodes exactly one value of bincode: a message, or a frame of stored format 1.
///
/// Borrowing from `bytes` keeps a false length from being allocated.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match bincode::serde::borrow_decode_from_slice(bytes, by_position()) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        Ok(_) => Err(Error::Damaged("bytes left over after a value".into())),
        Err(cause) => Err(Error::Damaged(format!("undecodable value ({cause})"))),
    }
}

/// Encodes the fields by name, in MessagePack, so that files stay readable when fields are added.
pub fn encode_named(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec_named(value).expect(IN_MEMORY)
}

/// Decodes MessagePack. No length in the bytes can make it allocate much more than they hold.
pub fn decode_named<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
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
