//! Appends sections to a shard file, and seals it.
//!
//! A shard is written under a draft's name. It gets its own name, which holds its checksum, only
//! once it is whole and durable.

use super::Sections;
use crate::Result;
use crate::budget::Budget;
use crate::disk::{BackgroundSync, Disk, DiskFile};
use chronoshard_reader::format::{ALIGNMENT, Directory, FileEntry, HEADER, ShardEntry, file_name};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// How far a shard has been written. Its file can be closed and taken up again, on any machine.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ShardDraft {
    /// `None` for the file that all partitions have in common.
    partition: Option<u32>,
    length: u64,
    /// The encoded entry of each section so far.
    directory: Vec<u8>,
    nodes: u64,
    edges: u64,
}

impl ShardDraft {
    pub fn empty(partition: Option<u32>) -> Self {
        Self { partition, length: 0, directory: Vec::new(), nodes: 0, edges: 0 }
    }
}

/// Where the draft of a partition, or of the common file, lies in `folder`.
pub(crate) fn draft_path(folder: &Path, partition: Option<u32>) -> PathBuf {
    match partition {
        Some(partition) => folder.join(format!("{partition}.draft")),
        None => folder.join("common.draft"),
    }
}

#[derive(Debug)]
pub(crate) struct ShardWriter {
    disk: Disk,
    file: Arc<DiskFile>,
    draft: ShardDraft,
    /// The bytes that follow `draft.length`; fewer than `write_size`.
    buffer: Vec<u8>,
    write_size: usize,
    /// Runs beside the writing, so that little is left for the last sync to wait for.
    background_sync: Option<BackgroundSync>,
    sync_interval: u64,
    length_at_last_sync: u64,
}

impl ShardWriter {
    /// Goes on with `draft`, whose file is in `folder` unless it is empty.
    pub fn resume(disk: &Disk, budget: &Budget, folder: &Path, draft: ShardDraft) -> Result<Self> {
        let file = disk.open_for_writing(&draft_path(folder, draft.partition))?;
        let is_new = draft.length == 0;
        let mut writer = Self {
            disk: disk.clone(),
            file: Arc::new(file),
            draft,
            buffer: Vec::new(),
            write_size: budget.shard_write,
            background_sync: None,
            sync_interval: budget.shard_sync as u64,
            length_at_last_sync: 0,
        };
        if is_new {
            writer.write(&HEADER)?;
        }
        Ok(writer)
    }

    fn len(&self) -> u64 {
        self.draft.length + self.buffer.len() as u64
    }

    pub fn append(&mut self, sections: Sections) -> Result<()> {
        self.draft.nodes += sections.nodes;
        self.draft.edges += sections.edges;
        for section in sections.finished {
            debug_assert!(self.len().is_multiple_of(ALIGNMENT));
            section.entry.encode(&mut self.draft.directory);
            section.bytes.copy_to(|part| self.write(part))?;
        }
        Ok(())
    }

    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while let Some((filling, rest)) = bytes.split_at_checked(self.write_size - self.buffer.len()) {
            self.buffer.extend_from_slice(filling);
            self.flush()?;
            self.start_sync_if_due()?;
            bytes = rest;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.file.write_at(&self.buffer, self.draft.length)?;
        self.draft.length += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    fn start_sync_if_due(&mut self) -> Result<()> {
        let is_due = self.draft.length >= self.length_at_last_sync + self.sync_interval;
        if is_due && !self.background_sync.as_ref().is_some_and(BackgroundSync::is_running) {
            self.wait_for_background_sync()?;
            self.background_sync = Some(BackgroundSync::start(&self.file));
            self.length_at_last_sync = self.draft.length;
        }
        Ok(())
    }

    /// The system reports a failed write to only one sync, so this one's result must not be lost.
    fn wait_for_background_sync(&mut self) -> Result<()> {
        match self.background_sync.take() {
            Some(sync) => sync.wait(),
            None => Ok(()),
        }
    }

    /// Closes the file, to be resumed later.
    pub fn pause(mut self) -> Result<ShardDraft> {
        self.flush()?;
        self.wait_for_background_sync()?;
        Ok(self.draft)
    }

    /// Adds the directory, makes the file durable, and moves it into `folder` under its own name.
    pub fn seal_into(mut self, folder: &Path) -> Result<ShardEntry> {
        let mut directory = std::mem::take(&mut self.draft.directory);
        let checksum = Directory::seal(&mut directory, self.len());
        self.write(&directory)?;
        self.flush()?;
        self.wait_for_background_sync()?;
        self.file.sync()?;

        let ShardDraft { partition, length, nodes, edges, .. } = self.draft;
        let sealed_path = self.file.path().to_owned();
        // Some network file systems cannot rename a file that is open.
        drop(self.file);
        self.disk.rename(&sealed_path, &folder.join(file_name(partition, checksum)))?;
        Ok(ShardEntry { file: FileEntry { bytes: length, checksum }, nodes, edges })
    }
}
