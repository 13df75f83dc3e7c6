//! A file of little-endian numbers with no padding, as all of DeepGNN's are.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use zerocopy::{Immutable, IntoBytes};

pub(super) struct BinaryFile {
    out: BufWriter<File>,
    /// The bytes written so far.
    pub len: u64,
}

impl BinaryFile {
    pub fn create(folder: &Path, name: impl AsRef<Path>) -> io::Result<Self> {
        Ok(Self { out: BufWriter::with_capacity(1 << 16, File::create_new(folder.join(name))?), len: 0 })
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
        if self.len == 0 { Ok(()) } else { self.out.get_ref().sync_all() }
    }
}
