//! The build step: resolves and sorts each segment, writes its lives, out-edges and features, and
//! scatters its edges again by destination.

mod edges;
mod lives;
mod outbox;

pub(super) use lives::for_each_owner;
pub(super) use outbox::Mention;

use super::layout::Layout;
use super::{Context, workers};
use crate::record::Diagnostics;
use crate::resolve::Timelines;
use crate::sort::Sorter;
use crate::spill::{Scratch, Shuffle, Shuffled};
use crate::write::{Census, Draft, Sections, ShardWriter};
use crate::{Result, Step};
use outbox::Outbox;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::PathBuf;

/// What the build step made of some partitions.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Built {
    /// For each partition, its half-written shard and its number of edges.
    pub drafts: Vec<(Draft, u64)>,
    pub census: Census,
    pub diagnostics: Diagnostics,
}

impl Built {
    /// Adds the partitions that come next.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.drafts.extend(other.drafts);
        self.diagnostics.merge(other.diagnostics);
        self.census.merge(other.census)
    }
}

/// One segment while it is being built.
struct Segment<'a> {
    context: &'a Context<'a>,
    layout: &'a Layout,
    input: &'a Shuffled,
    index: usize,
    scratch: Scratch,
    outbox: &'a mut Outbox,
    output: &'a Shuffle,
    timelines: Timelines,
    sections: Sections,
    found: Built,
}

/// Builds `partitions` from `input` into the files that `draft_path` names, and sends what the
/// index step needs to `output`.
pub(super) fn build(
    context: &Context<'_>,
    layout: &Layout,
    input: &Shuffled,
    partitions: Range<u32>,
    draft_path: impl Fn(u32) -> PathBuf,
    output: &Shuffle,
) -> Result<Built> {
    let segments = layout.segments_of(partitions);
    context.observer.begin(Step::Build, segments.len() as u64);
    let build_segment = |(sorter, outbox): &mut (Sorter, Outbox), index| {
        let (scratch, sections) = (context.scratch(), Sections::new(layout.split(index).1));
        let (timelines, found) = Default::default();
        let mut segment =
            Segment { context, layout, input, index, scratch, outbox, output, timelines, sections, found };
        let lives = segment.write_lives(sorter)?;
        let edges = segment.write_edges(sorter, &lives)?;
        Ok((segment.sections, segment.found, edges))
    };

    let (mut built, mut open) = (Built::default(), None);
    let state = || (Sorter::new(context.budget.sort), Outbox::default());
    let states = workers::in_order(
        context.budget.builders(layout.largest_values),
        segments,
        state,
        build_segment,
        |index, (sections, found, edges)| {
            let (partition, within) = layout.split(index);
            let (mut shard, before) = match open.take() {
                Some(open) => open,
                None => (ShardWriter::resume(&context.disk, &draft_path(partition), Draft::default())?, 0),
            };
            shard.append(sections)?;
            if within + 1 == layout.segments {
                built.drafts.push((shard.pause()?, before + edges));
            } else {
                open = Some((shard, before + edges));
            }
            context.observer.advance(1);
            context.check_interrupt()?;
            built.merge(found)
        },
    )?;
    states.into_iter().try_for_each(|(_, mut outbox)| outbox.send(output, 0))?;
    Ok(built)
}
