//! Maps one file of a graph and checks its frame against the manifest.

use crate::format::{Directory, FileEntry, SectionEntry, SectionKind, Table, file_name};
use crate::{Error, Result};
use bytes::Bytes;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub(crate) struct MappedFile {
    pub path: PathBuf,
    pub bytes: Bytes,
    expected_checksum: u64,
}

/// One section of a [`MappedFile`].
pub(crate) struct Section<'a> {
    file: &'a MappedFile,
    pub entry: &'a SectionEntry,
    pub offset: usize,
    /// `None` for an optional section from a later release.
    pub kind: Option<SectionKind>,
}

impl MappedFile {
    pub fn open(folder: &Path, partition: Option<u32>, entry: &FileEntry) -> Result<Self> {
        let path = folder.join(file_name(partition, entry.checksum));
        let bytes = match map(&path) {
            Ok(map) => Bytes::from_owner(map),
            Err(error) if error.kind() == ErrorKind::NotFound => return Err(Error::Missing { path }),
            Err(source) => return Err(Error::Io { path, source }),
        };
        let file = Self { path, bytes, expected_checksum: entry.checksum };
        let found = file.bytes.len() as u64;
        if found == entry.bytes {
            return Ok(file);
        }
        // A whole file of another size was swapped in, not cut short.
        if Directory::of(&file.bytes).is_ok() {
            file.directory()?;
        } else if found < entry.bytes {
            return Err(Error::Truncated { path: file.path, found, expected: Some(entry.bytes) });
        }
        Err(Error::corrupt(
            &file.path,
            "footer",
            format!("the file has {found} bytes and should have {}", entry.bytes),
        ))
    }

    fn directory(&self) -> Result<Directory<'_>> {
        let directory = Directory::of(&self.bytes)
            .map_err(|(part, problem)| Error::corrupt(&self.path, part, problem))?;
        if directory.checksum != self.expected_checksum {
            return Err(Error::corrupt(
                &self.path,
                "directory",
                "it is a whole shard, but of another partition or another graph",
            ));
        }
        Ok(directory)
    }

    /// Calls `visit` with each section, in file order.
    pub fn sections(&self, mut visit: impl FnMut(Section<'_>) -> Result<()>) -> Result<()> {
        let filled = self.directory()?.walk(|entry, offset| {
            let section = Section { file: self, entry, offset, kind: SectionKind::from_code(entry.kind) };
            if section.kind.is_none() && !entry.optional {
                return Err(section.corrupt("version 1 has no such section"));
            }
            visit(section)
        })?;
        if filled {
            Ok(())
        } else {
            Err(Error::corrupt(&self.path, "directory", "its sections do not fill the file"))
        }
    }
}

#[allow(unsafe_code)]
fn map(path: &Path) -> std::io::Result<memmap2::Mmap> {
    let file = File::open(path)?;
    // SAFETY: a map is sound while its file neither changes nor shrinks. A published shard is
    // never written again: replacing a graph adds files and unlinks the old, which stay mapped.
    unsafe { memmap2::Mmap::map(&file) }
}

impl Section<'_> {
    pub fn bytes(&self) -> Bytes {
        self.file.bytes.slice(self.offset..self.offset + self.entry.length as usize)
    }

    pub fn table<const N: usize>(&self) -> Result<Table<N>> {
        Table::new(self.bytes(), self.entry.rows, &self.entry.columns)
            .ok_or_else(|| self.corrupt("its size does not match its rows"))
    }

    pub fn corrupt(&self, problem: &str) -> Error {
        let name = self.kind.map_or_else(|| format!("kind {}", self.entry.kind), |kind| kind.name().into());
        Error::corrupt(&self.file.path, format!("{name} section of segment {}", self.entry.segment), problem)
    }
}
