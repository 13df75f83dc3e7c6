//! Carries records from the workers that make them to the workers of their segments.
//!
//! Runs stay in memory until they outgrow their share. They are then written out bucket by bucket,
//! followed by an index, so that a segment reads one extent of each spill. A finished file ends
//! with the offsets of its indexes and their number.

use super::file::Extent;
use super::run::Run;
use super::{Piece, RunPacker, Source, SpillFile};
use crate::disk::{Disk, DiskFile};
use crate::record::Records;
use crate::{Error, ErrorKind, Result};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use zerocopy::IntoBytes;

/// Records of different kinds travel apart, since they pack differently.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lane {
    Nodes,
    Edges,
    Graph,
}

const LANES: usize = 3;
const WRITE_SIZE: usize = 256 << 10;
const OFFSET_SIZE: u64 = size_of::<u64>() as u64;

#[derive(Debug, Default)]
struct Held {
    lanes: [Vec<Run>; LANES],
    bytes: usize,
}

/// The receiving end, shared by the workers of one step.
#[derive(Debug)]
pub(crate) struct Shuffle {
    buckets: usize,
    limit: usize,
    held: Mutex<Held>,
    file: SpillFile,
    /// Where each spill's index is. Whoever holds this may write to the file.
    indexes: Mutex<Vec<u64>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    // A worker's panic is raised again when its thread is joined; it need not spread before that.
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn damaged() -> Error {
    Error::new(ErrorKind::Io, "a spill file is not as it was written; check the disk that holds it")
}

impl Shuffle {
    /// A shuffle that keeps at most `limit` bytes in memory, and the rest in `file`.
    pub fn new(buckets: usize, limit: usize, file: SpillFile) -> Self {
        Self { buckets, limit, held: Mutex::default(), file, indexes: Mutex::default() }
    }

    /// Takes the records out of `records`.
    pub fn add(&self, lane: Lane, records: &mut Records, packer: &mut RunPacker) -> Result<()> {
        if records.rows.is_empty() {
            return Ok(());
        }
        let run = packer.pack(records, self.buckets);
        records.clear();
        let mut held = lock(&self.held);
        held.bytes += run.bytes();
        held.lanes[lane as usize].push(run);
        if held.bytes <= self.limit / 2 {
            return Ok(());
        }
        // One half of the limit is written while the other workers fill the other half.
        let mut indexes = lock(&self.indexes);
        let full = std::mem::take(&mut *held);
        drop(held);
        indexes.push(self.write(full)?);
        Ok(())
    }

    /// Appends `held` to the file, and returns the offset of its index.
    fn write(&self, mut held: Held) -> Result<u64> {
        held.sort();
        let (mut index, mut buffer) = (Vec::with_capacity(LANES * self.buckets + 1), Vec::new());
        for (runs, bucket) in
            held.lanes.iter().flat_map(|runs| (0..self.buckets).map(move |bucket| (runs, bucket)))
        {
            index.push(self.file.len() + buffer.len() as u64);
            for run in runs {
                run.write_piece(bucket, |bytes| {
                    for part in bytes.chunks(WRITE_SIZE) {
                        buffer.extend_from_slice(part);
                        if buffer.len() >= WRITE_SIZE {
                            self.file.append(&buffer)?;
                            buffer.clear();
                        }
                    }
                    Ok(())
                })?;
            }
        }
        index.push(self.file.append(&buffer)?.end);
        Ok(self.file.append(index.as_bytes())?.start)
    }

    /// Ends the writing. If anything has spilled all of it does, to leave the next step its memory.
    pub fn finish(self) -> Result<Shuffled> {
        if self.file.len() > 0 {
            let buckets = self.buckets;
            return Ok(Shuffled {
                buckets,
                held: Held::default(),
                files: Files::Own(self.finish_on_disk()?),
            });
        }
        let mut held = std::mem::take(&mut *lock(&self.held));
        held.sort();
        Ok(Shuffled { buckets: self.buckets, held, files: Files::None })
    }

    /// Ends the writing with everything in the file.
    pub fn finish_on_disk(self) -> Result<SpillFile> {
        let mut indexes = std::mem::take(&mut *lock(&self.indexes));
        indexes.push(self.write(std::mem::take(&mut *lock(&self.held)))?);
        indexes.push(indexes.len() as u64);
        self.file.append(indexes.as_bytes())?;
        Ok(self.file)
    }
}

impl Held {
    /// Any order would be correct, but input that was sorted then needs no sorting.
    fn sort(&mut self) {
        self.lanes.iter_mut().for_each(|runs| runs.sort_by_cached_key(Run::first_place));
    }
}

/// The reading end of one or more finished shuffles.
#[derive(Debug)]
pub(crate) struct Shuffled {
    buckets: usize,
    held: Held,
    files: Files,
}

#[derive(Debug)]
enum Files {
    None,
    Own(SpillFile),
    /// Opened one at a time, since there can be more than a process may hold.
    Named(Disk, Vec<PathBuf>),
}

impl Shuffled {
    pub fn of_files(buckets: usize, disk: &Disk, paths: Vec<PathBuf>) -> Self {
        Self { buckets, held: Held::default(), files: Files::Named(disk.clone(), paths) }
    }

    pub fn bytes_in_memory(&self) -> usize {
        self.held.bytes
    }

    /// Calls `visit` with every piece of `lane` in `segment`, one of `segments` equal hash ranges.
    pub fn read(
        &self,
        lane: Lane,
        segment: usize,
        segments: usize,
        mut visit: impl FnMut(Piece<'_>) -> Result<()>,
    ) -> Result<()> {
        let per_segment = self.buckets / segments;
        let buckets = segment * per_segment..(segment + 1) * per_segment;
        self.held.lanes[lane as usize]
            .iter()
            .filter_map(|run| run.piece(buckets.clone()))
            .try_for_each(&mut visit)?;

        let entries =
            lane as usize * self.buckets + buckets.start..lane as usize * self.buckets + buckets.end;
        let mut buffer = Vec::new();
        let mut read = |file: &DiskFile| {
            Piece::read(Source::new(extents(file, entries.clone())?), &mut buffer, &mut visit)
        };
        match &self.files {
            Files::None => Ok(()),
            Files::Own(file) => read(file.file()?),
            Files::Named(disk, paths) => paths.iter().try_for_each(|path| read(&disk.read(path)?)),
        }
    }
}

/// The part of each spill in `file` that lies between two entries of its index.
fn extents(file: &DiskFile, entries: Range<usize>) -> Result<Vec<Extent<'_>>> {
    let offset_at = |position: u64| {
        let mut offset = 0u64;
        file.read_at(offset.as_mut_bytes(), position).map(|()| offset)
    };
    let count_at = file.len()?.checked_sub(OFFSET_SIZE).ok_or_else(damaged)?;
    let list_at =
        count_at.checked_sub(offset_at(count_at)?.saturating_mul(OFFSET_SIZE)).ok_or_else(damaged)?;
    let extent = |position| {
        let index = offset_at(position)?;
        let entry = |number: usize| offset_at(index.saturating_add(number as u64 * OFFSET_SIZE));
        let range = entry(entries.start)?..entry(entries.end)?;
        if range.start <= range.end && range.end <= index {
            Ok(Extent::Disk(file, range))
        } else {
            Err(damaged())
        }
    };
    (list_at..count_at).step_by(OFFSET_SIZE as usize).map(extent).collect()
}
