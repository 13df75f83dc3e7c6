//! Carries records from the workers that make them to the workers of their segments.
//!
//! Buckets stay in memory until they outgrow their share. They are then written out in order,
//! followed by an index, so that a segment reads one extent of each spill. A finished file ends
//! with the offsets of its indexes and their number.

use super::codec::REACH;
use super::file::Extent;
use super::{Piece, Source, SpillFile, Splitter};
use crate::disk::{Disk, DiskFile};
use crate::record::{Record, Records};
use crate::{Error, ErrorKind, Result};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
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
const OFFSET_SIZE: u64 = size_of::<u64>() as u64;

const SLICE_BYTES: usize = 2 << 20;
const LARGEST_PAGE: usize = 64 << 10;

/// One bucket's pieces. Small pages are freed as each bucket is read, and so serve the next shuffle.
#[derive(Debug, Default)]
struct Pages {
    pages: Vec<Vec<u8>>,
    capacity: usize,
}

impl Pages {
    /// Appends a piece, and returns how much memory that took.
    fn push(&mut self, parts: [&[u8]; 3]) -> usize {
        let (needed, before) = (parts.iter().map(|part| part.len()).sum::<usize>() + REACH, self.capacity);
        let page = match self.pages.last_mut().filter(|page| page.capacity() - page.len() >= needed) {
            Some(page) => page,
            None => {
                let size = needed.max((before / 4).min(LARGEST_PAGE));
                self.capacity += size + size_of::<Vec<u8>>();
                self.pages.push_mut(Vec::with_capacity(size))
            }
        };
        parts.into_iter().for_each(|part| page.extend_from_slice(part));
        self.capacity - before
    }
}

/// The receiving end, shared by the workers of one step.
#[derive(Debug)]
pub(crate) struct Shuffle {
    buckets: usize,
    limit: usize,
    /// Lane by lane, bucket by bucket.
    held: Vec<Mutex<Pages>>,
    held_bytes: AtomicUsize,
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
        let held = (0..LANES * buckets).map(|_| Mutex::default()).collect();
        Self { buckets, limit, held, held_bytes: AtomicUsize::new(0), file, indexes: Mutex::default() }
    }

    /// Takes the records out of `records`.
    pub fn add(&self, lane: Lane, records: &mut Records, splitter: &mut Splitter) -> Result<()> {
        let mut rest = records.rows.as_slice();
        while !rest.is_empty() {
            // One long record can make a batch of any size, and pieces must stay small.
            let mut room = SLICE_BYTES;
            let fits = |record: &&Record| {
                let had_room = room > 0;
                room = room.saturating_sub(size_of::<Record>() + record.values_len as usize);
                had_room
            };
            let count = if records.bytes() <= SLICE_BYTES {
                rest.len()
            } else {
                rest.iter().take_while(fits).count()
            };
            splitter.split(
                rest.split_off(..count).unwrap_or_default(),
                &records.heap,
                self.buckets,
                |bucket, piece| {
                    let mut pages = lock(&self.held[lane as usize * self.buckets + bucket]);
                    if let grown @ 1.. = pages.push(piece) {
                        self.held_bytes.fetch_add(grown, Ordering::Relaxed);
                    }
                },
            );
            self.spill_if_full()?;
        }
        records.clear();
        Ok(())
    }

    fn spill_if_full(&self) -> Result<()> {
        // One worker starts to spill early, so that the others have room to go on meanwhile.
        let is_filling = || self.held_bytes() > self.limit / 4 * 3;
        let indexes = if self.held_bytes() > self.limit {
            Some(lock(&self.indexes))
        } else {
            is_filling().then(|| self.indexes.try_lock().ok()).flatten()
        };
        if let Some(mut indexes) = indexes.filter(|_| is_filling()) {
            indexes.push(self.spill()?);
        }
        Ok(())
    }

    fn held_bytes(&self) -> usize {
        self.held_bytes.load(Ordering::Relaxed)
    }

    /// Moves every bucket to the file, and returns the offset of their index.
    fn spill(&self) -> Result<u64> {
        let (mut index, mut buffer) = (Vec::with_capacity(self.held.len() + 1), Vec::new());
        for bucket in &self.held {
            index.push(self.file.len() + buffer.len() as u64);
            let Pages { pages, capacity } = std::mem::take(&mut *lock(bucket));
            pages.iter().try_for_each(|page| self.file.append_through(&mut buffer, page))?;
            self.held_bytes.fetch_sub(capacity, Ordering::Relaxed);
        }
        index.push(self.file.append(&buffer)?.end);
        Ok(self.file.append(index.as_bytes())?.start)
    }

    /// Ends the writing, and says how much memory is still held. If anything has spilled all of it
    /// does, to leave that memory to the next step.
    pub fn finish(self) -> Result<(Shuffled, usize)> {
        let (buckets, held_bytes) = (self.buckets, self.held_bytes());
        if self.file.len() == 0 {
            return Ok((Shuffled { buckets, store: Store::Memory(self.held) }, held_bytes));
        }
        Ok((Shuffled { buckets, store: Store::File(self.finish_on_disk()?) }, 0))
    }

    /// Ends the writing with everything in the file.
    pub fn finish_on_disk(self) -> Result<SpillFile> {
        let mut indexes = std::mem::take(&mut *lock(&self.indexes));
        indexes.push(self.spill()?);
        indexes.push(indexes.len() as u64);
        self.file.append(indexes.as_bytes())?;
        Ok(self.file)
    }
}

/// The reading end of one or more finished shuffles.
#[derive(Debug)]
pub(crate) struct Shuffled {
    buckets: usize,
    store: Store,
}

#[derive(Debug)]
enum Store {
    Memory(Vec<Mutex<Pages>>),
    File(SpillFile),
    /// Opened one at a time, since there can be more than a process may hold.
    Named(Disk, Vec<PathBuf>),
}

impl Shuffled {
    pub fn of_files(buckets: usize, disk: &Disk, paths: Vec<PathBuf>) -> Self {
        Self { buckets, store: Store::Named(disk.clone(), paths) }
    }

    /// Calls `visit` with every piece of `lane` in `segment`, one of `segments` equal hash ranges.
    /// Each can be read once.
    pub fn read(
        &self,
        lane: Lane,
        segment: usize,
        segments: usize,
        mut visit: impl FnMut(Piece<'_>) -> Result<()>,
    ) -> Result<()> {
        let per_segment = self.buckets / segments;
        let first = lane as usize * self.buckets + segment * per_segment;
        let (buckets, mut buffer) = (first..first + per_segment, Vec::new());
        let mut read = |file: &DiskFile| {
            Piece::read(Source::new(extents(file, buckets.clone())?), &mut buffer, &mut visit)
        };
        match &self.store {
            Store::File(file) => read(file.file()?),
            Store::Named(disk, paths) => paths.iter().try_for_each(|path| read(&disk.read(path)?)),
            Store::Memory(held) => held[buckets].iter().try_for_each(|bucket| {
                let mut pages = std::mem::take(&mut *lock(bucket)).pages;
                pages.iter_mut().for_each(|page| page.extend_from_slice(&[0; REACH]));
                let mut pieces: Vec<_> = pages.iter().flat_map(|page| Piece::in_page(page)).collect();
                // Any order would be correct, but in this one input that was sorted needs no sorting.
                pieces.sort_by_key(Piece::first_place);
                pieces.into_iter().try_for_each(&mut visit)
            }),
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
