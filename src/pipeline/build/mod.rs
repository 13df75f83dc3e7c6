//! The build step: resolves and sorts each segment, writes its lives, out-edges and features, and
//! scatters its edges again by destination.
//!
//! An edge at fault is left out and counted, never an error here. Whether it fails the conversion
//! is decided afterwards, once the first of all is known.

mod edge_times;
mod edges;
mod lives;
mod outbox;

use super::Context;
use super::layout::GraphLayout;
use super::segments::{SegmentWorker, ShardWork};
use crate::record::Diagnostics;
use crate::sort::Sorter;
use crate::spill::{ShuffleSegment, ShuffleWriter};
use crate::write::{Census, Sections, ShardDraft};
use crate::{Result, Step};
use outbox::Outbox;
use serde::{Deserialize, Serialize};

/// What the build step made of some partitions.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct BuiltShards {
    /// Each partition's half-written shard.
    pub drafts: Vec<ShardDraft>,
    pub census: Census,
    pub diagnostics: Diagnostics,
}

impl BuiltShards {
    /// Adds the partitions that come next.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.drafts.extend(other.drafts);
        self.diagnostics.merge(other.diagnostics);
        self.census.merge(other.census)
    }
}

/// Starts the shards of `work`, and sends what the index step needs to `output`.
pub(super) fn build(work: &ShardWork<'_>, output: &ShuffleWriter) -> Result<BuiltShards> {
    let mut built = BuiltShards::default();
    let workers = work.run(
        work.partitions.clone().map(|partition| ShardDraft::empty(Some(partition))).collect(),
        work.context.budget.builders(work.layout.largest_values),
        || BuildWorker::new(work, output),
        |shard| {
            built.drafts.push(shard.pause()?);
            Ok(())
        },
    )?;
    for worker in workers {
        worker.outbox.finish()?;
        built.diagnostics.merge(worker.diagnostics);
        built.census.merge(worker.census)?;
    }
    Ok(built)
}

struct BuildWorker<'a> {
    context: &'a Context<'a>,
    layout: &'a GraphLayout,
    sorter: Sorter,
    outbox: Outbox<'a>,
    census: Census,
    diagnostics: Diagnostics,
}

impl<'a> BuildWorker<'a> {
    fn new(work: &ShardWork<'a>, output: &'a ShuffleWriter) -> Self {
        let budget = &work.context.budget;
        Self {
            context: work.context,
            layout: work.layout,
            sorter: Sorter::new(budget.sort, work.layout.usual_segment_rows()),
            outbox: Outbox::new(work.layout, output, budget.batch),
            census: Census::default(),
            diagnostics: Diagnostics::default(),
        }
    }
}

impl SegmentWorker for BuildWorker<'_> {
    const STEP: Step = Step::Build;

    fn write_segment(&mut self, _: usize, input: ShuffleSegment<'_>, sections: &mut Sections) -> Result<()> {
        let declared_lives = self.write_lives(input, sections)?;
        self.write_edges(input, &declared_lives, sections)
    }
}
