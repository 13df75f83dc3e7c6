//! Maps one file of a graph and checks its frame against the manifest.
//!
//! A [`MappedSection`] always lies within its file. Its checksum is left to `verify`, so that opening
//! reads no bulk data.

use crate::format::{Directory, FileEntry, SectionEntry, SectionKind, Table, file_name};
use crate::{Error, Result};
use bytes::Bytes;
use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use xxhash_rust::xxh3::Xxh3Default;

#[derive(Debug)]
pub(crate) struct MappedFile {
    pub path: PathBuf,
    pub bytes: Bytes,
    map: SharedMap,
    expected_checksum: u64,
}

#[derive(Clone, Debug)]
struct SharedMap(Arc<memmap2::Mmap>);

impl AsRef<[u8]> for SharedMap {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// One section of a [`MappedFile`].
pub(crate) struct MappedSection<'a> {
    file: &'a MappedFile,
    pub entry: &'a SectionEntry,
    pub offset: usize,
    /// `None` for an optional section from a later release.
    pub kind: Option<SectionKind>,
}

impl MappedFile {
    pub fn open(folder: &Path, partition: Option<u32>, entry: &FileEntry) -> Result<Self> {
        let path = folder.join(file_name(partition, entry.checksum));
        let map = match map(&path) {
            Ok(map) => SharedMap(Arc::new(map)),
            Err(error) if error.kind() == ErrorKind::NotFound => return Err(Error::Missing { path }),
            Err(source) => return Err(Error::Io { path, source }),
        };
        let file =
            Self { path, bytes: Bytes::from_owner(map.clone()), map, expected_checksum: entry.checksum };
        file.check_size(entry.bytes)?;
        Ok(file)
    }

    fn check_size(&self, expected: u64) -> Result<()> {
        let found = self.bytes.len() as u64;
        if found == expected {
            return Ok(());
        }
        let is_whole = Directory::of(&self.bytes).is_ok();
        if is_whole {
            // Another shard was swapped in, which the directory's checksum tells better than the size.
            self.directory()?;
        } else if found < expected {
            return Err(Error::Truncated { path: self.path.clone(), found, expected: Some(expected) });
        }
        let problem = format!("the file has {found} bytes and should have {expected}");
        Err(Error::corrupt(&self.path, "footer", problem))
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

    /// Checks the checksums of the sections that are `wanted`, with little of them resident at a time.
    pub fn check_sections(&self, wanted: impl Fn(&SectionEntry) -> bool) -> Result<()> {
        const RESIDENT_BYTES: usize = 2 << 20;
        self.for_each_section(|section| {
            if !wanted(section.entry) {
                return Ok(());
            }
            let mut hasher = Xxh3Default::new();
            for part in section.bytes().chunks(RESIDENT_BYTES) {
                hasher.update(part);
                if part.len() == RESIDENT_BYTES {
                    self.release_pages();
                }
            }
            if hasher.digest() == section.entry.checksum {
                Ok(())
            } else {
                Err(section.corrupt("its checksum does not match"))
            }
        })
    }

    /// Takes the file's pages out of the process's resident memory. If the system refuses, they only stay longer.
    #[allow(unsafe_code)]
    pub fn release_pages(&self) {
        // SAFETY: the map is a shared, read-only one of a file that never changes, so a page that is dropped reads
        // the same when it is next touched.
        #[cfg(unix)]
        let _ = unsafe { self.map.0.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }

    /// Calls `visit` with each section, in file order.
    pub fn for_each_section(&self, mut visit: impl FnMut(MappedSection<'_>) -> Result<()>) -> Result<()> {
        let filled = self.directory()?.walk(|entry, offset| {
            let section =
                MappedSection { file: self, entry, offset, kind: SectionKind::from_code(entry.kind) };
            if section.kind.is_none() && !entry.optional {
                return Err(section.corrupt("this release knows no such section"));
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

impl MappedSection<'_> {
    pub fn bytes(&self) -> Bytes {
        self.file.bytes.slice(self.offset..self.offset + self.entry.length as usize)
    }

    pub fn table<const N: usize>(&self) -> Result<Table<N>> {
        Table::new(self.bytes(), self.entry.rows, &self.entry.columns)
            .ok_or_else(|| self.corrupt("its size does not match its rows"))
    }

    pub fn corrupt(&self, problem: &str) -> Error {
        let name = match self.kind {
            Some(kind) => kind.name().to_owned(),
            None => format!("kind {}", self.entry.kind),
        };
        Error::corrupt(&self.file.path, format!("{name} section of segment {}", self.entry.segment), problem)
    }
}
