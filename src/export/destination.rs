//! The folder that an export goes into. It holds the files of one export, and those of its user.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, ErrorKind, Write},
    path::{Component, Path, PathBuf},
    sync::Mutex,
};

use super::DataTable;
use crate::{Error, Result};

/// Has a line for each file that an export has written: its CRC-32, a space, and its path.
const LEDGER: &str = ".exported";

pub struct Destination {
    folder: PathBuf,
    ledger: Mutex<File>,
}

impl Destination {
    /// Makes the folder, or removes from it what an earlier export wrote and nobody has changed.
    pub fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(Error::at(folder))?;
        let ledger = folder.join(LEDGER);
        let earlier = match fs::read(&ledger) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Vec::new(),
            read => read.map_err(Error::at(&ledger))?,
        };
        let earlier = String::from_utf8_lossy(&earlier);
        for (written, name) in earlier.lines().filter_map(|line| line.split_once(' ')) {
            let (mut parts, path) = (Path::new(name).components(), folder.join(name));
            if parts.all(|part| matches!(part, Component::Normal(_)))
                && path.is_file()
                && checksum(&path).is_ok_and(|found| found == written)
            {
                fs::remove_file(&path).map_err(Error::at(path))?;
            }
        }
        Ok(Self {
            folder: folder.into(),
            ledger: Mutex::new(File::create(&ledger).map_err(Error::at(ledger))?),
        })
    }

    /// Has `write` make the file with this path within the folder.
    pub fn add<T>(&self, name: &str, write: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        let path = self.folder.join(name);
        let parent = path.parent().unwrap_or(&self.folder);
        fs::create_dir_all(parent).map_err(Error::at(parent))?;
        let result = write(&path)?;
        let line = format!("{} {name}\n", checksum(&path).map_err(Error::at(path))?);
        let mut ledger = self.ledger.lock().expect("writing a line does not panic");
        let noted = ledger.write_all(line.as_bytes());
        noted.map_err(Error::at(self.folder.join(LEDGER)))?;
        Ok(result)
    }

    pub fn add_text(&self, name: &str, text: &str) -> Result<()> {
        self.add(name, |path| fs::write(path, text).map_err(Error::at(path)))
    }

    pub fn add_table(&self, table: &DataTable) -> Result<()> {
        self.add_text(&format!("{}.csv", table.name), &table.to_csv())
    }
}

fn checksum(path: &Path) -> io::Result<String> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(path)?);
    let mut hasher = crc32fast::Hasher::new();
    while let bytes @ [_, ..] = file.fill_buf()? {
        hasher.update(bytes);
        let used = bytes.len();
        file.consume(used);
    }
    Ok(format!("{:08x}", hasher.finalize()))
}
