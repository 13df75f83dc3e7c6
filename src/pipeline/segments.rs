//! What the build and index steps share: both add sections to every segment of some shards.
//!
//! Workers make the sections of segments side by side, and one thread appends them in order of
//! segment. Only one shard is open at a time.

use super::layout::GraphLayout;
use super::{Context, workers};
use crate::spill::{ShuffleReader, ShuffleSegment};
use crate::write::{Sections, ShardDraft, ShardWriter};
use crate::{Result, Step};
use std::ops::Range;
use std::path::Path;

/// The shards that a step works on, and the records that it makes their sections from.
pub(super) struct ShardWork<'a> {
    pub context: &'a Context<'a>,
    pub layout: &'a GraphLayout,
    pub input: &'a ShuffleReader,
    pub partitions: Range<u32>,
    /// Where the shards lie until they are sealed.
    pub draft_folder: &'a Path,
}

/// One worker of a step. Whatever it keeps from its segments must merge in any order.
pub(super) trait SegmentWorker: Send {
    const STEP: Step;

    /// `segment` is counted across the graph.
    fn write_segment(
        &mut self,
        segment: usize,
        input: ShuffleSegment<'_>,
        sections: &mut Sections,
    ) -> Result<()>;
}

impl<'a> ShardWork<'a> {
    pub fn whole_graph(
        context: &'a Context<'a>,
        layout: &'a GraphLayout,
        input: &'a ShuffleReader,
        draft_folder: &'a Path,
    ) -> Self {
        Self { context, layout, input, partitions: 0..layout.partitions, draft_folder }
    }

    /// Extends the `drafts`, one for each partition, and hands each shard to `close_shard` after its
    /// last segment. Returns the workers.
    pub fn run<W: SegmentWorker>(
        &self,
        drafts: Vec<ShardDraft>,
        worker_count: usize,
        new_worker: impl Fn() -> W + Sync,
        mut close_shard: impl FnMut(ShardWriter) -> Result<()>,
    ) -> Result<Vec<W>> {
        debug_assert_eq!(drafts.len(), self.partitions.len());
        let segments = self.layout.segments_of(&self.partitions);
        self.context.observer.begin(W::STEP, segments.len() as u64);

        let mut drafts = drafts.into_iter();
        let mut open_shard = None;
        workers::in_order(
            worker_count,
            segments,
            new_worker,
            |worker, segment| self.make_sections(worker, segment),
            |segment, sections| {
                let mut shard = match open_shard.take() {
                    Some(shard) => shard,
                    None => self.resume(drafts.next().expect("each partition has a draft"))?,
                };
                shard.append(sections)?;
                if self.layout.within_partition(segment) + 1 == self.layout.segments_per_partition {
                    close_shard(shard)?;
                } else {
                    open_shard = Some(shard);
                }
                self.context.observer.advance(1);
                self.context.check_interrupt()
            },
        )
    }

    fn make_sections(&self, worker: &mut impl SegmentWorker, segment: usize) -> Result<Sections> {
        let input = self.input.segment(segment, self.layout.all_segments());
        let mut sections = Sections::new(self.layout.within_partition(segment), self.context.spill_space());
        worker.write_segment(segment, input, &mut sections)?;
        Ok(sections)
    }

    fn resume(&self, draft: ShardDraft) -> Result<ShardWriter> {
        ShardWriter::resume(&self.context.disk, &self.context.budget, self.draft_folder, draft)
    }
}
