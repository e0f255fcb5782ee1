//! The layout that all stored files share: a signature, then checksummed frames of one value each.

use std::{
    fs::File,
    io::{BufReader, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::{Error, Result, codec};

const SIGNATURE: &[u8; 12] = b"honeyloop\r\n\x1a";
/// A frame starts with the length of its value and a CRC-32 of that length and the value.
const HEAD: u64 = 12;

/// How the values in a file are encoded. Its number is the one byte of the first frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Format {
    /// Only read.
    One = 1,
    Two = 2,
}

fn checksum(value: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&(value.len() as u64).to_le_bytes());
    hasher.update(value);
    hasher.finalize()
}

/// Writes a new file.
pub struct FrameWriter {
    path: PathBuf,
    file: BufWriter<File>,
    length: u64,
}

impl FrameWriter {
    pub fn create(path: PathBuf) -> Result<Self> {
        let mut file = BufWriter::new(File::create(&path).map_err(Error::at(&path))?);
        file.write_all(SIGNATURE).map_err(Error::at(&path))?;
        let length = SIGNATURE.len() as u64;
        let mut writer = Self { path, file, length };
        writer.append(&(Format::Two as u8))?;
        Ok(writer)
    }

    /// Appends a value, and says where its frame starts.
    pub fn append(&mut self, value: &impl Serialize) -> Result<u64> {
        let value = codec::encode_named(value);
        let (offset, length) = (self.length, value.len() as u64);
        for piece in [
            &length.to_le_bytes()[..],
            &checksum(&value).to_le_bytes(),
            &value,
        ] {
            self.file.write_all(piece).map_err(Error::at(&self.path))?;
        }
        self.length += HEAD + length;
        Ok(offset)
    }

    /// Waits until everything is on the disk, and gives the file's length.
    pub fn sync(&mut self) -> Result<u64> {
        let synced = self
            .file
            .flush()
            .and_then(|()| self.file.get_ref().sync_all());
        synced.map_err(Error::at(&self.path))?;
        Ok(self.length)
    }
}

/// Reads a file's frames. A missing, short or altered file is [`Error::Damaged`].
pub struct FrameReader {
    path: PathBuf,
    file: BufReader<File>,
    offset: u64,
    length: u64,
    pub format: Format,
}

impl FrameReader {
    pub fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for ever.
        match path.metadata() {
            Ok(found) if found.is_file() => {}
            Err(cause) if cause.kind() != ErrorKind::NotFound => {
                return Err(Error::at(path)(cause));
            }
            _ => return Err(Error::Damaged(format!("{} is missing", path.display()))),
        }
        // NFS brings a length that it has cached up to date only when the file is opened.
        let file = File::open(path).map_err(Error::at(path))?;
        let length = file.metadata().map_err(Error::at(path))?.len();
        let mut reader = Self {
            path: path.into(),
            file: BufReader::new(file),
            offset: 0,
            length,
            format: Format::Two,
        };
        if reader.take(SIGNATURE.len() as u64)? != SIGNATURE {
            return Err(reader.damage("is no file of honeyloop"));
        }
        reader.format = match reader.value()?[..] {
            [1] => Format::One,
            [2] => Format::Two,
            _ => {
                return Err(Error::Failed(format!(
                    "{} has a later format than this version of honeyloop reads; use a newer one",
                    path.display()
                )));
            }
        };
        Ok(reader)
    }

    /// Ignores whatever follows the first `length` bytes.
    pub fn limit(&mut self, length: u64) -> Result<()> {
        if length > self.length {
            return Err(self.damage("is cut short"));
        }
        self.length = length;
        Ok(())
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn is_at_end(&self) -> bool {
        self.offset >= self.length
    }

    pub fn seek(&mut self, offset: u64) -> Result<()> {
        if offset != self.offset {
            self.offset = offset.min(self.length);
            let moved = self.file.seek(SeekFrom::Start(self.offset));
            moved.map_err(Error::at(&self.path))?;
        }
        Ok(())
    }

    /// Decodes the next value.
    pub fn next<T>(&mut self, decode: impl FnOnce(Format, &[u8]) -> Result<T>) -> Result<T> {
        let value = self.value()?;
        decode(self.format, &value).map_err(|cause| match cause {
            Error::Damaged(cause) => self.damage(&format!("makes no sense: {cause}")),
            other => other,
        })
    }

    /// The bytes of the next value.
    pub fn value(&mut self) -> Result<Vec<u8>> {
        let length = u64::from_le_bytes(bytemuck::pod_read_unaligned(&self.take(8)?));
        let expected = u32::from_le_bytes(bytemuck::pod_read_unaligned(&self.take(4)?));
        let value = self.take(length)?;
        if checksum(&value) != expected {
            return Err(self.damage("fails its checksum"));
        }
        Ok(value)
    }

    /// No length in a file can make this allocate more than the file holds.
    fn take(&mut self, count: u64) -> Result<Vec<u8>> {
        if count > self.length.saturating_sub(self.offset) {
            return Err(self.damage("is cut short"));
        }
        let mut bytes = vec![0; count as usize];
        let read = self.file.read_exact(&mut bytes);
        read.map_err(Error::at(&self.path))?;
        self.offset += count;
        Ok(bytes)
    }

    pub fn damage(&self, what: &str) -> Error {
        Error::Damaged(format!("{} {what}", self.path.display()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_format_is_not_taken_for_damage() {
        let folder = tempfile::tempdir().unwrap();
        let (path, value) = (folder.path().join("file"), [3]);
        let head = [&1u64.to_le_bytes()[..], &checksum(&value).to_le_bytes()].concat();
        std::fs::write(&path, [SIGNATURE, &head[..], &value].concat()).unwrap();
        let refusal = FrameReader::open(&path).err().unwrap();
        assert!(matches!(refusal, Error::Failed(text) if text.contains("use a newer one")));
    }
}
