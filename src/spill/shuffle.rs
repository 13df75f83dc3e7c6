//! Carries records from the workers that make them to the workers of their segments.
//!
//! Each lane is cut into buckets by the hash of a record's node, and a segment is a whole number of
//! neighbouring buckets. Every record added is read back once, in no particular order.
//!
//! Buckets stay in memory until they outgrow their share. They are then *spilled*: written out in
//! order, and followed by an index of where each starts and the last one ends. So a segment reads
//! one extent of each spill. A finished file ends with the offsets of its indexes and their number.
//!
//! Between machines, records go in *parcels*: whole pieces, each after the number of its bucket.

use super::extents::SpillExtent;
use super::file::{BufferedAppender, damaged};
use super::pages::BucketPages;
use super::piece::MAX_BUCKETS;
use super::{ExtentReader, Piece, PieceSplitter, SpillFile};
use crate::Result;
use crate::disk::DiskFile;
use crate::mutex::lock;
use crate::record::{Record, Records};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, TryLockError};
use zerocopy::IntoBytes;

/// Records of different kinds travel apart, since they pack differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    Nodes,
    Edges,
    Graph,
    /// These two carry the event index from the build step to the index step.
    Events,
    EdgePlaces,
}

impl Lane {
    pub const ALL: [Self; 5] = [Self::Nodes, Self::Edges, Self::Graph, Self::Events, Self::EdgePlaces];

    /// Buckets are numbered lane by lane.
    fn first_bucket(self, buckets_per_lane: usize) -> usize {
        self as usize * buckets_per_lane
    }
}

const OFFSET_SIZE: u64 = size_of::<u64>() as u64;

/// One long input record can make a batch of any size, and pieces must stay small. So a batch is
/// split a slice of about this size at a time.
const SLICE_BYTES: usize = 2 << 20;

/// A spill starts at most this far below the limit. More would send to disk what memory has room for.
const MOST_HEADROOM: usize = 256 << 20;

/// The receiving end, shared by the workers of one step.
#[derive(Debug)]
pub(crate) struct ShuffleWriter {
    buckets_per_lane: usize,
    buckets: Vec<Mutex<BucketPages>>,
    memory_share: usize,
    /// What all of `buckets` have allocated.
    held_bytes: AtomicUsize,
    /// What the shuffle before this one still holds of `memory_share`. It only falls.
    earlier_bytes: Arc<AtomicUsize>,
    file: SpillFile,
    /// Where each spill's index is. Only the holder of this lock writes to the file.
    index_offsets: Mutex<Vec<u64>>,
}

impl ShuffleWriter {
    /// A shuffle that keeps at most `memory_share` bytes in memory, and the rest in `file`.
    pub fn new(buckets_per_lane: usize, memory_share: usize, file: SpillFile) -> Self {
        debug_assert!((1..=MAX_BUCKETS).contains(&buckets_per_lane));
        Self {
            buckets_per_lane,
            buckets: (0..Lane::ALL.len() * buckets_per_lane).map(|_| Mutex::default()).collect(),
            memory_share,
            held_bytes: AtomicUsize::new(0),
            earlier_bytes: Arc::default(),
            file,
            index_offsets: Mutex::default(),
        }
    }

    /// Leaves to `earlier` what it holds, up to three quarters of the share, and takes that over as it is read.
    pub fn sharing_with(self, earlier: &ShuffleReader) -> Self {
        Self { earlier_bytes: Arc::clone(&earlier.held_bytes), ..self }
    }

    /// Takes the records out of `records`.
    pub fn add(&self, lane: Lane, records: &mut Records, splitter: &mut PieceSplitter) -> Result<()> {
        let first_bucket = lane.first_bucket(self.buckets_per_lane);
        let is_one_slice = records.bytes() <= SLICE_BYTES;
        let mut remaining = records.rows.as_slice();
        while !remaining.is_empty() {
            let count = if is_one_slice { remaining.len() } else { first_slice_len(remaining) };
            let (slice, rest) = remaining.split_at(count);
            splitter.split(slice, &records.heap, self.buckets_per_lane, |bucket, piece| {
                self.hold(first_bucket + bucket, &piece);
            });
            self.spill_if_full()?;
            remaining = rest;
        }
        records.clear();
        Ok(())
    }

    /// Takes what [`ShuffleSegment::into_parcels`] made of a shuffle with as many buckets.
    pub fn add_parcel(&self, mut parcel: &[u8]) -> Result<()> {
        while let Some((&bucket, rest)) = parcel.split_first_chunk() {
            let bucket = u32::from_le_bytes(bucket) as usize;
            let (piece, rest) =
                Piece::split_off(rest).filter(|_| bucket < self.buckets.len()).ok_or_else(damaged)?;
            self.hold(bucket, &piece);
            parcel = rest;
        }
        self.spill_if_full()
    }

    fn hold(&self, bucket: usize, piece: &Piece<'_>) {
        // The count changes under the bucket's lock, or a spill could subtract it before it is added.
        let mut pages = lock(&self.buckets[bucket]);
        let growth = pages.push(piece);
        if growth > 0 {
            self.held_bytes.fetch_add(growth, Ordering::Relaxed);
        }
    }

    fn held_bytes(&self) -> usize {
        self.held_bytes.load(Ordering::Relaxed)
    }

    /// It is never less than a quarter of the share, or spills would be many and small.
    fn memory_limit(&self) -> usize {
        let unused = self.memory_share.saturating_sub(self.earlier_bytes.load(Ordering::Relaxed));
        unused.max(self.memory_share / 4)
    }

    fn is_nearly_full(&self) -> bool {
        self.held_bytes() > spill_threshold(self.memory_limit())
    }

    /// One worker starts to spill early, so that the others have room to go on meanwhile. They
    /// wait for it only once the limit is reached.
    fn spill_if_full(&self) -> Result<()> {
        if !self.is_nearly_full() {
            return Ok(());
        }
        let mut index_offsets = match self.index_offsets.try_lock() {
            Ok(guard) => guard,
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) if self.held_bytes() > self.memory_limit() => {
                lock(&self.index_offsets)
            }
            Err(TryLockError::WouldBlock) => return Ok(()),
        };
        // The last holder of the lock may have made room.
        if self.is_nearly_full() {
            self.spill(&mut index_offsets)?;
        }
        Ok(())
    }

    /// Moves every bucket to the file.
    fn spill(&self, index_offsets: &mut Vec<u64>) -> Result<()> {
        let mut appender = BufferedAppender::new(&self.file);
        let mut index = Vec::with_capacity(self.buckets.len() + 1);
        for bucket in &self.buckets {
            index.push(appender.offset());
            let pages = std::mem::take(&mut *lock(bucket));
            pages.write_to(&mut appender)?;
            let held_before = self.held_bytes.fetch_sub(pages.allocated(), Ordering::Relaxed);
            debug_assert!(held_before >= pages.allocated());
        }
        let index_offset = appender.offset();
        index.push(index_offset);
        appender.append(index.as_bytes())?;
        appender.finish()?;
        index_offsets.push(index_offset);
        Ok(())
    }

    /// Ends the writing. If anything has spilled all of it does, to leave the memory to the next step.
    pub fn finish(self) -> Result<ShuffleReader> {
        let buckets_per_lane = self.buckets_per_lane;
        let (held_bytes, storage) = if self.file.len() == 0 {
            (self.held_bytes(), ShuffleStorage::Memory(self.buckets))
        } else {
            (0, ShuffleStorage::File(self.finish_on_disk()?))
        };
        Ok(ShuffleReader { buckets_per_lane, storage, held_bytes: Arc::new(held_bytes.into()) })
    }

    /// Ends the writing with everything in the file.
    fn finish_on_disk(self) -> Result<SpillFile> {
        let mut trailer = std::mem::take(&mut *lock(&self.index_offsets));
        self.spill(&mut trailer)?;
        debug_assert_eq!(self.held_bytes(), 0);
        trailer.push(trailer.len() as u64);
        self.file.append(trailer.as_bytes())?;
        Ok(self.file)
    }
}

/// The bytes held at which a spill starts.
fn spill_threshold(memory_limit: usize) -> usize {
    memory_limit - (memory_limit / 4).min(MOST_HEADROOM)
}

/// How many of `records` it takes to fill a slice; at least one, if there are any.
fn first_slice_len(records: &[Record]) -> usize {
    let mut bytes = 0;
    for (index, record) in records.iter().enumerate() {
        bytes += size_of::<Record>() + record.values_len as usize;
        if bytes >= SLICE_BYTES {
            return index + 1;
        }
    }
    records.len()
}

/// The reading end of a finished shuffle.
#[derive(Debug)]
pub(crate) struct ShuffleReader {
    buckets_per_lane: usize,
    storage: ShuffleStorage,
    /// What the buckets that are in memory, and not yet read, have allocated.
    held_bytes: Arc<AtomicUsize>,
}

#[derive(Debug)]
enum ShuffleStorage {
    Memory(Vec<Mutex<BucketPages>>),
    File(SpillFile),
}

impl ShuffleReader {
    /// One of `segments` equal ranges of the hash.
    pub fn segment(&self, segment: usize, segments: usize) -> ShuffleSegment<'_> {
        debug_assert!(segment < segments);
        debug_assert!(self.buckets_per_lane.is_multiple_of(segments), "no bucket straddles segments");
        let bucket_count = self.buckets_per_lane / segments;
        ShuffleSegment { shuffle: self, first_bucket: segment * bucket_count, bucket_count }
    }
}

/// The part of a shuffle that belongs to one segment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShuffleSegment<'a> {
    shuffle: &'a ShuffleReader,
    /// Counted within a lane.
    first_bucket: usize,
    bucket_count: usize,
}

impl ShuffleSegment<'_> {
    /// Calls `visit` with every piece of `lane`, which can be read only once.
    pub fn read(self, lane: Lane, mut visit: impl FnMut(Piece<'_>) -> Result<()>) -> Result<()> {
        let first_bucket = lane.first_bucket(self.shuffle.buckets_per_lane) + self.first_bucket;
        let wanted = first_bucket..first_bucket + self.bucket_count;
        match &self.shuffle.storage {
            ShuffleStorage::Memory(buckets) => {
                for bucket in &buckets[wanted] {
                    let pages = std::mem::take(&mut *lock(bucket));
                    let allocated = pages.allocated();
                    pages.for_each_piece(&mut visit)?;
                    self.shuffle.held_bytes.fetch_sub(allocated, Ordering::Relaxed);
                }
            }
            ShuffleStorage::File(file) => read_buckets(file.disk_file()?, &wanted, &mut visit)?,
        }
        Ok(())
    }

    /// Hands all of `lanes` to `send`, in parcels that end with the first piece to reach `parcel_bytes`. `inspect`
    /// is given each piece once it is packed.
    pub fn into_parcels(
        self,
        lanes: &[Lane],
        parcel_bytes: usize,
        mut inspect: impl FnMut(Piece<'_>),
        mut send: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut parcel = Vec::new();
        let mut scratch = Vec::new();
        let buckets = self.shuffle.buckets_per_lane;
        for &lane in lanes {
            self.read(lane, |piece| {
                let bucket = lane.first_bucket(buckets) + piece.bucket(buckets, &mut scratch);
                parcel.extend_from_slice(&(bucket as u32).to_le_bytes());
                piece.encode(&mut parcel);
                inspect(piece);
                if parcel.len() >= parcel_bytes {
                    send(&parcel)?;
                    parcel.clear();
                }
                Ok(())
            })?;
        }
        if parcel.is_empty() { Ok(()) } else { send(&parcel) }
    }
}

fn read_buckets(
    file: &DiskFile,
    buckets: &Range<usize>,
    visit: &mut impl FnMut(Piece<'_>) -> Result<()>,
) -> Result<()> {
    let mut reader = ExtentReader::new(find_extents(file, buckets)?);
    let mut buffer = Vec::new();
    while let Some(piece) = Piece::read(&mut reader, &mut buffer)? {
        visit(piece)?;
    }
    Ok(())
}

/// The part of each spill in `file` that holds `buckets`.
fn find_extents<'f>(file: &'f DiskFile, buckets: &Range<usize>) -> Result<Vec<SpillExtent<'f>>> {
    let count_offset = file.len()?.checked_sub(OFFSET_SIZE).ok_or_else(damaged)?;
    let spill_count = read_entry(file, count_offset, 0)?;
    let trailer_len = spill_count.saturating_mul(OFFSET_SIZE);
    let trailer_offset = count_offset.checked_sub(trailer_len).ok_or_else(damaged)?;

    let mut extents = Vec::new();
    for spill in 0..spill_count as usize {
        let index_offset = read_entry(file, trailer_offset, spill)?;
        let start = read_entry(file, index_offset, buckets.start)?;
        let end = read_entry(file, index_offset, buckets.end)?;
        if start > end || end > index_offset {
            return Err(damaged());
        }
        extents.push(SpillExtent::Disk(file, start..end));
    }
    Ok(extents)
}

/// One entry of the array of numbers that starts at `array_offset`.
fn read_entry(file: &DiskFile, array_offset: u64, index: usize) -> Result<u64> {
    let mut entry = 0u64;
    file.read_at(entry.as_mut_bytes(), array_offset.saturating_add(index as u64 * OFFSET_SIZE))?;
    Ok(entry)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::disk::Disk;
    use chronoshard_reader::format::hash_id;
    use std::path::Path;

    const BUCKETS: usize = 8;
    const BATCHES: u64 = 64;
    const BATCH_ROWS: u64 = 1000;

    fn new_shuffle(memory_share: usize, folder: &Path) -> ShuffleWriter {
        let file = SpillFile::nameless(&Disk::new(&Options::default()), folder);
        ShuffleWriter::new(BUCKETS, memory_share, file)
    }

    fn add_batches(shuffle: &ShuffleWriter, batches: Range<u64>) {
        let mut records = Records::default();
        for batch in batches {
            for row in 0..BATCH_ROWS {
                records.push(Record { node: hash_id(batch * BATCH_ROWS + row), ..Record::default() }, &[]);
            }
            shuffle.add(Lane::Edges, &mut records, &mut PieceSplitter::default()).unwrap();
        }
    }

    /// A finished shuffle of all the batches, and an empty one. The share has room for one such, but not for two.
    fn full_shuffle_and_its_successor(folder: &Path) -> (ShuffleReader, ShuffleWriter) {
        let earlier = new_shuffle(usize::MAX, folder);
        add_batches(&earlier, 0..BATCHES);
        let share = earlier.held_bytes() * 7 / 4;
        let earlier = earlier.finish().unwrap();
        let successor = new_shuffle(share, folder).sharing_with(&earlier);
        (earlier, successor)
    }

    #[test]
    fn a_large_limit_is_nearly_all_used_before_a_spill() {
        assert_eq!(spill_threshold(64 << 20), 48 << 20);
        assert_eq!(spill_threshold(2048 << 20), 1792 << 20);
    }

    #[test]
    fn a_shuffle_spills_while_the_earlier_one_holds_their_share() {
        let folder = tempfile::tempdir().unwrap();
        let (_earlier, successor) = full_shuffle_and_its_successor(folder.path());
        add_batches(&successor, 0..BATCHES);
        assert!(matches!(successor.finish().unwrap().storage, ShuffleStorage::File(_)));
    }

    #[test]
    fn a_shuffle_takes_over_the_memory_of_what_has_been_read() {
        let folder = tempfile::tempdir().unwrap();
        let (earlier, successor) = full_shuffle_and_its_successor(folder.path());
        let batches_per_segment = BATCHES / BUCKETS as u64;
        for segment in 0..BUCKETS {
            earlier.segment(segment, BUCKETS).read(Lane::Edges, |_| Ok(())).unwrap();
            let first_batch = segment as u64 * batches_per_segment;
            add_batches(&successor, first_batch..first_batch + batches_per_segment);
        }
        assert!(matches!(successor.finish().unwrap().storage, ShuffleStorage::Memory(_)));
    }
}
