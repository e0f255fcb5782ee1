//! From the bytes of a file to its text, whichever editor saved it.

use std::{fs::File, io::Read, path::Path};

use super::limits;
use crate::{Error, Result};

/// Reads no more of the file than shows whether it is too large.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::Input(format!("cannot read the job file: {error}")))?;
    Ok(bytes)
}

/// Decodes UTF-8, UTF-16 or Latin-1, and gives every line the same ending.
pub fn decode(bytes: &[u8]) -> Result<String> {
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(Error::Input("a job file may have at most 1 MiB".into()));
    }
    // UTF-16 without a byte-order mark is recognised by the zero byte in its first character.
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(bytes, u16::from_be_bytes),
        // Keys and values are ASCII, so a wrong guess at the code page can only garble a comment.
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => match str::from_utf8(rest) {
            Ok(text) => text.to_owned(),
            Err(_) => rest.iter().copied().map(char::from).collect(),
        },
    };
    if text.contains('\0') {
        return Err(Error::Input(
            "this is not text in UTF-8, UTF-16 or Latin-1; save the job as UTF-8".into(),
        ));
    }
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n");
    Ok(text.chars().filter_map(as_typed).collect())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = bytes.as_chunks::<2>();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    // A file cut inside a character must not pass for a whole one.
    String::from_utf16_lossy(&units) + &"\u{fffd}".repeat(odd_byte.len())
}

/// Undoes what word processors and PDF viewers do to pasted text.
fn as_typed(character: char) -> Option<char> {
    match character {
        '\u{feff}' | '\u{200b}' => None,
        '\r' => Some('\n'),
        '\u{a0}' | '\u{202f}' => Some(' '),
        '“' | '”' | '„' => Some('"'),
        '‘' | '’' => Some('\''),
        '−' | '–' | '‑' => Some('-'),
        other => Some(other),
    }
}
