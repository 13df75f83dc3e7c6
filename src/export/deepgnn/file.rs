//! A file of little-endian numbers with no padding, as all of DeepGNN's are.

use crate::disk::DiskFile;
use crate::export::destination::ExportFolder;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use zerocopy::{Immutable, IntoBytes};

pub(super) struct BinaryFile {
    out: BufWriter<DiskFile>,
    /// The bytes written so far.
    pub len: u64,
}

impl BinaryFile {
    pub fn create(folder: &ExportFolder, name: impl AsRef<Path>) -> io::Result<Self> {
        let file = folder.create_file(name)?;
        Ok(Self { out: BufWriter::with_capacity(1 << 16, file), len: 0 })
    }

    /// Appends a number or an array of them. The reader builds only for little-endian targets.
    pub fn put(&mut self, numbers: impl IntoBytes + Immutable) -> io::Result<()> {
        self.put_bytes(numbers.as_bytes())
    }

    pub fn put_bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.len += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()?;
        // Unused types make many empty files, which have nothing to sync.
        if self.len == 0 { Ok(()) } else { self.out.get_ref().sync().map_err(io::Error::other) }
    }
}
