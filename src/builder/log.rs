//! The calls that a builder has had, in order. All but the latest few megabytes of them are in a spill file.

use super::parts::{Label, Part};
use crate::disk::Disk;
use crate::merge::FeatureOwner;
use crate::record::Times;
use crate::spill::{SpillFile, SpillSpace, Spool};
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use std::path::Path;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// An eighth of the least `--memory`, so that a builder need not know the bound that it will be written under.
const HELD_BYTES: usize = if cfg!(test) { 1 << 10 } else { 16 << 20 };

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    AddNode,
    AddEdge,
    RemoveEdge,
    /// One of the values of the node or edge that was added last.
    AddValue,
    Edit(FeatureOwner),
}

/// One call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub action: Action,
    /// Its times are those of the value, if that `is_spell`.
    pub part: Part,
    /// What the times count, if they are Unix times.
    pub unit: Option<TimeUnit>,
    /// The rest concerns values. An edit with no value erases.
    pub feature: u32,
    pub is_spell: bool,
    /// The entry that added the edge which is edited, or 0.
    pub owner: u64,
}

impl Entry {
    pub fn new(action: Action, part: Part, unit: Option<TimeUnit>) -> Self {
        Self { action, part, unit, feature: 0, is_spell: false, owner: 0 }
    }
}

/// An [`Entry`] as it is stored, before its value.
#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct PackedEntry {
    ends: [u64; 2],
    times: [i64; 2],
    owner: u64,
    value_len: u64,
    kind: u32,
    feature: u32,
    weight: f32,
    action: u8,
    unit: u8,
    /// A bit for each of [`Entry::flags`].
    flags: u16,
}

const ACTIONS: [Action; 7] = [
    Action::AddNode,
    Action::AddEdge,
    Action::RemoveEdge,
    Action::AddValue,
    Action::Edit(FeatureOwner::Node),
    Action::Edit(FeatureOwner::Edge),
    Action::Edit(FeatureOwner::Graph),
];

const UNITS: [Option<TimeUnit>; 5] = [
    None,
    Some(TimeUnit::Seconds),
    Some(TimeUnit::Milliseconds),
    Some(TimeUnit::Microseconds),
    Some(TimeUnit::Nanoseconds),
];

impl Entry {
    fn flags(&self) -> [bool; 8] {
        let Part { src, dst, kind, times, .. } = self.part;
        let has_start = times.created.is_some();
        let has_end = times.removed.is_some();
        [src.is_key, src.is_far, dst.is_key, dst.is_far, kind.is_some(), has_start, has_end, self.is_spell]
    }

    fn pack(&self, value_len: usize) -> PackedEntry {
        let Part { src, dst, kind, weight, times } = self.part;
        PackedEntry {
            ends: [src.value, dst.value],
            times: [times.created.unwrap_or(0), times.removed.unwrap_or(0)],
            owner: self.owner,
            value_len: value_len as u64,
            kind: kind.unwrap_or(0),
            feature: self.feature,
            weight,
            action: ACTIONS.iter().take_while(|&&action| action != self.action).count() as u8,
            unit: UNITS.iter().take_while(|&&unit| unit != self.unit).count() as u8,
            flags: self.flags().iter().rfold(0, |bits, &flag| bits << 1 | u16::from(flag)),
        }
    }

    fn unpack(packed: &PackedEntry) -> Self {
        let [src_is_key, src_is_far, dst_is_key, dst_is_far, has_kind, has_start, has_end, is_spell] =
            std::array::from_fn(|bit| packed.flags >> bit & 1 == 1);
        let part = Part {
            src: Label { value: packed.ends[0], is_key: src_is_key, is_far: src_is_far },
            dst: Label { value: packed.ends[1], is_key: dst_is_key, is_far: dst_is_far },
            kind: has_kind.then_some(packed.kind),
            weight: packed.weight,
            times: Times {
                created: has_start.then_some(packed.times[0]),
                removed: has_end.then_some(packed.times[1]),
            },
        };
        Self {
            action: ACTIONS[usize::from(packed.action) % ACTIONS.len()],
            part,
            unit: UNITS[usize::from(packed.unit) % UNITS.len()],
            feature: packed.feature,
            is_spell,
            owner: packed.owner,
        }
    }
}

#[derive(Debug)]
pub(super) struct Log {
    spool: Spool,
    entries: u64,
    /// Why an entry could not be kept. Adding a node cannot fail, so this waits until the log is read.
    failure: Option<Error>,
}

impl Log {
    pub fn in_folder(folder: &Path) -> Self {
        let space = SpillSpace::new(SpillFile::nameless(&Disk::default(), folder), HELD_BYTES);
        Self { spool: space.spool(), entries: 0, failure: None }
    }

    pub fn len(&self) -> u64 {
        self.entries
    }

    /// Returns the entry's number, counting from 1.
    pub fn push(&mut self, entry: &Entry, value: &[u8]) -> u64 {
        if self.failure.is_none() {
            let written = self.spool.write(&entry.pack(value.len())).and_then(|()| self.spool.write(value));
            self.failure = written.err();
        }
        self.entries += 1;
        self.entries
    }

    /// Calls `visit` with each entry's number, the entry and its value.
    pub fn for_each(&self, mut visit: impl FnMut(u64, Entry, &[u8]) -> Result<()>) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let mut reader = self.spool.reader()?;
        let mut value = Vec::new();
        let mut number = 0;
        while let Some(packed) = reader.next_item::<PackedEntry>()? {
            value.clear();
            reader.append_to(packed.value_len as usize, &mut value)?;
            number += 1;
            visit(number, Entry::unpack(&packed), &value)?;
        }
        Ok(())
    }
}
