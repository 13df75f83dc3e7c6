//! What a task has to send, and the sending of it.

use super::messages::{MESSAGE_BYTES, Message};
use super::orders::Receipts;
use super::outcome::Outcome;
use crate::Result;
use crate::disk::{DiskFile, TemporaryFolder};
use crate::record::{Record, Records};
use crate::spill::{Lane, Piece, ShuffleReader};
use crate::write::ShardDraft;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};
use zerocopy::IntoBytes;

/// The work of a task that has run. Dropping it removes the task's files.
#[derive(Debug)]
pub struct Outbox {
    pub(super) products: Products,
    pub(super) partitions: usize,
    pub(super) _scratch: TemporaryFolder,
}

#[derive(Debug)]
pub(super) struct Products {
    pub outcome: Outcome,
    pub cargo: Cargo,
}

/// What goes to the tasks of the next stage.
#[derive(Debug)]
pub(super) enum Cargo {
    Nothing,
    Scattered(ShuffleReader),
    Built { records: ShuffleReader, partition: usize, draft: ShardDraft, draft_file: DiskFile },
}

/// Takes a recipient and a message. It returns false if nobody wants any more.
type Sender<'a> = &'a mut dyn FnMut(usize, Vec<u8>) -> bool;

impl Outbox {
    /// Calls `send` with each message and its recipient: a partition, or for the job the number of partitions.
    /// It gives up if that returns false.
    pub fn send_all(self, send: Sender<'_>) -> Result<()> {
        let Products { mut outcome, cargo } = self.products;
        let mut post = Post { send, partitions: self.partitions };
        match &cargo {
            Cargo::Nothing => {}
            Cargo::Scattered(records) => {
                let mut digest = RecordDigest::default();
                post.send_records(records, |piece| digest.add(piece))?;
                outcome.receipts = Receipts::of_one_task(digest.sum);
            }
            // These follow from records that the task has checked, so every attempt has the same.
            Cargo::Built { records, partition, draft, draft_file } => {
                post.send_records(records, |_| ())?;
                post.send_draft(*partition, draft, draft_file)?;
            }
        }
        if !matches!(cargo, Cargo::Nothing) {
            for partition in 0..self.partitions {
                post.send(partition, &Message::Receipt(outcome.receipts))?;
            }
        }
        post.send(self.partitions, &Message::Outcome(Box::new(outcome)))
    }
}

struct Post<'a> {
    send: Sender<'a>,
    partitions: usize,
}

impl Post<'_> {
    fn send(&mut self, recipient: usize, message: &Message<'_>) -> Result<()> {
        if (self.send)(recipient, message.encode()?) { Ok(()) } else { Err(crate::Error::interrupted()) }
    }

    /// The graph's own features go to the job, which writes the common file. `inspect` sees every piece.
    fn send_records(&mut self, records: &ShuffleReader, mut inspect: impl FnMut(Piece<'_>)) -> Result<()> {
        let own_lanes: Vec<_> = Lane::ALL.into_iter().filter(|&lane| lane != Lane::Graph).collect();
        let partitions = self.partitions;
        let of_partitions = (0..partitions).map(|part| (records.segment(part, partitions), &own_lanes[..]));
        let of_job = (records.segment(0, 1), &[Lane::Graph][..]);
        for (recipient, (segment, lanes)) in of_partitions.chain([of_job]).enumerate() {
            segment.into_parcels(lanes, MESSAGE_BYTES, &mut inspect, |parcel| {
                self.send(recipient, &Message::Parcel(parcel))
            })?;
        }
        Ok(())
    }

    fn send_draft(&mut self, partition: usize, draft: &ShardDraft, file: &DiskFile) -> Result<()> {
        let length = file.len()?;
        let mut buffer = vec![0; MESSAGE_BYTES];
        for offset in (0..length).step_by(MESSAGE_BYTES) {
            let bytes = &mut buffer[..MESSAGE_BYTES.min((length - offset) as usize)];
            file.read_at(bytes, offset)?;
            self.send(partition, &Message::DraftBytes { offset, bytes })?;
        }
        self.send(partition, &Message::Draft(draft.clone()))
    }
}

/// The same for the same records, however they are ordered and packed.
#[derive(Default)]
struct RecordDigest {
    sum: u64,
    unpacked: Records,
}

impl RecordDigest {
    fn add(&mut self, mut piece: Piece<'_>) {
        self.unpacked.clear();
        piece.unpack(&mut self.unpacked, usize::MAX, usize::MAX);
        for record in &self.unpacked.rows {
            let of_values =
                if record.values_len == 0 { 0 } else { xxh3_64(record.values(&self.unpacked.heap)) };
            let hash = xxh3_64_with_seed(Record { values_offset: 0, ..*record }.as_bytes(), of_values);
            self.sum = self.sum.wrapping_add(hash);
        }
    }
}
