//! A ZIP archive without compression, which is the container of a workbook.

use std::io::{self, ErrorKind};

/// The bytes of an archive of these files, each of which comes after its path.
pub fn zipped(files: &[(String, String)]) -> io::Result<Vec<u8>> {
    let (mut archive, mut directory) = (Vec::new(), Vec::new());
    let short = |number: usize| {
        u16::try_from(number)
            .map(u16::to_le_bytes)
            .or(Err(ErrorKind::FileTooLarge))
    };
    let long = |number: usize| {
        u32::try_from(number)
            .map(u32::to_le_bytes)
            .or(Err(ErrorKind::FileTooLarge))
    };
    for (name, text) in files {
        let description = [
            // Version 2.0 reads it; no flags; not compressed; midnight of 1 January 1980.
            &[20, 0, 0, 0, 0, 0, 0, 0, 33, 0][..],
            &crc32fast::hash(text.as_bytes()).to_le_bytes(),
            &long(text.len())?,
            &long(text.len())?,
            &short(name.len())?,
            // No extra field.
            &[0; 2],
        ]
        .concat();
        let (name, offset) = (name.as_bytes(), long(archive.len())?);
        // The directory adds the version that wrote it, and an empty comment, disk and attributes.
        directory.extend(
            [
                &b"PK\x01\x02\x14\0"[..],
                &description,
                &[0; 10],
                &offset,
                name,
            ]
            .concat(),
        );
        archive.extend([&b"PK\x03\x04"[..], &description, name, text.as_bytes()].concat());
    }
    let (count, length, offset) = (
        short(files.len())?,
        long(directory.len())?,
        long(archive.len())?,
    );
    archive.extend(directory);
    archive.extend(
        [
            &b"PK\x05\x06\0\0\0\0"[..],
            &count,
            &count,
            &length,
            &offset,
            &[0; 2],
        ]
        .concat(),
    );
    Ok(archive)
}
