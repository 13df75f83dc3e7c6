//! What tasks send, as the bytes that the scheduler carries. No message depends on the order of any others.

use super::orders::{Receipts, from_json, to_json};
use super::outcome::Outcome;
use crate::write::ShardDraft;
use crate::{Error, ErrorKind, Result};

/// Spark's Python side holds up to a thousand messages before it passes them on.
pub(super) const MESSAGE_BYTES: usize = 128 << 10;

#[derive(Debug)]
pub(super) enum Message<'a> {
    /// Packed records, for [`ShuffleWriter::add_parcel`](crate::spill::ShuffleWriter::add_parcel).
    Parcel(&'a [u8]),
    /// These two take a half-written shard from a partition's build task to its index task.
    Draft(ShardDraft),
    DraftBytes {
        offset: u64,
        bytes: &'a [u8],
    },
    /// To every partition.
    Receipt(Receipts),
    /// To the job.
    Outcome(Box<Outcome>),
}

const PARCEL: u8 = 0;
const DRAFT: u8 = 1;
const DRAFT_BYTES: u8 = 2;
const RECEIPT: u8 = 3;
const OUTCOME: u8 = 4;

impl<'a> Message<'a> {
    pub fn encode(&self) -> Result<Vec<u8>> {
        Ok(match self {
            Self::Parcel(parcel) => [&[PARCEL], *parcel].concat(),
            Self::Draft(draft) => [vec![DRAFT], to_json(draft)?].concat(),
            Self::DraftBytes { offset, bytes } => [&[DRAFT_BYTES], &offset.to_le_bytes()[..], bytes].concat(),
            Self::Receipt(receipt) => [vec![RECEIPT], to_json(receipt)?].concat(),
            Self::Outcome(outcome) => [vec![OUTCOME], to_json(outcome)?].concat(),
        })
    }

    pub fn decode(message: &'a [u8]) -> Result<Self> {
        let (&kind, body) = message.split_first().ok_or_else(garbled)?;
        match kind {
            PARCEL => Ok(Self::Parcel(body)),
            DRAFT => from_json(body).map(Self::Draft),
            DRAFT_BYTES => {
                let (&offset, bytes) = body.split_first_chunk().ok_or_else(garbled)?;
                Ok(Self::DraftBytes { offset: u64::from_le_bytes(offset), bytes })
            }
            RECEIPT => from_json(body).map(Self::Receipt),
            OUTCOME => from_json(body).map(Self::Outcome),
            _ => Err(garbled()),
        }
    }
}

pub(super) fn garbled() -> Error {
    Error::new(
        ErrorKind::Io,
        "a message between the tasks was lost or cannot be read; see that all machines have the same build of chronoshard",
    )
}
