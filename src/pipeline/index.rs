//! The index step: writes each segment's in-edges and then its nodes, all of which are now known.

use super::build::Mention;
use super::layout::Layout;
use super::{Context, workers};
use crate::sort::Sorter;
use crate::spill::{Lane, Scratch, Shuffled, Source, Spool};
use crate::write::{Draft, EdgeWriter, NodeWriter, Sections, ShardWriter, TypeCensus};
use crate::{Result, Step};
use chronoshard_reader::format::{SectionKind, ShardEntry, file_name, hash_id};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// What the index step made of some partitions.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Indexed {
    pub shards: Vec<ShardEntry>,
    /// The types of nodes that are only an edge's end.
    pub implicit_types: TypeCensus,
}

impl Indexed {
    /// Adds the partitions that come next.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.shards.extend(other.shards);
        self.implicit_types.merge(other.implicit_types)
    }
}

/// Completes the `drafts` of the partitions from `first` on, and moves them into `folder`.
pub(super) fn index(
    context: &Context<'_>,
    layout: &Layout,
    input: &Shuffled,
    first: u32,
    drafts: Vec<(Draft, u64)>,
    draft_path: impl Fn(u32) -> PathBuf,
    folder: &Path,
) -> Result<Indexed> {
    let segments = layout.segments_of(first..first + drafts.len() as u32);
    context.observer.begin(Step::Index, segments.len() as u64);
    let index_segment = |sorter: &mut Sorter, index| {
        let sections = Sections::new(layout.split(index).1);
        let mut segment = Segment { context, layout, input, index, scratch: context.scratch(), sections };
        let in_degrees = segment.write_in_edges(sorter)?;
        segment.write_nodes(sorter, &in_degrees).map(|counts| (segment.sections, counts))
    };

    let (mut indexed, mut drafts, mut open) = (Indexed::default(), drafts.into_iter(), None);
    let state = || Sorter::new(context.budget.sort);
    workers::in_order(
        context.budget.workers,
        segments,
        state,
        index_segment,
        |index, (sections, (nodes, implicit))| {
            let (partition, within) = layout.split(index);
            let (mut shard, edges, before) = match open.take() {
                Some(open) => open,
                None => {
                    let (draft, edges) = drafts.next().unwrap_or_default();
                    (ShardWriter::resume(&context.disk, &draft_path(partition), draft)?, edges, 0)
                }
            };
            shard.append(sections)?;
            if within + 1 == layout.segments {
                let file = shard.seal()?;
                context.disk.rename(
                    &draft_path(partition),
                    &folder.join(file_name(Some(partition), file.checksum)),
                )?;
                indexed.shards.push(ShardEntry { file, nodes: before + nodes, edges });
            } else {
                open = Some((shard, edges, before + nodes));
            }
            context.observer.advance(1);
            context.check_interrupt()?;
            indexed.implicit_types.merge(implicit)
        },
    )?;
    Ok(indexed)
}

struct Segment<'a> {
    context: &'a Context<'a>,
    layout: &'a Layout,
    input: &'a Shuffled,
    index: usize,
    scratch: Scratch,
    sections: Sections,
}

impl Segment<'_> {
    fn sort<'s>(&self, lane: Lane, sorter: &'s mut Sorter) -> Result<crate::sort::Sorted<'s>> {
        let segments = self.layout.all_segments();
        sorter.sort(
            &self.scratch,
            |visit| self.input.read(lane, self.index, segments, visit),
            |_| self.context.check_interrupt(),
        )
    }

    /// Returns pairs of a node and a number of its in-edges, in order of hash.
    fn write_in_edges(&mut self, sorter: &mut Sorter) -> Result<Spool> {
        let sorted = self.sort(Lane::Edges, sorter)?;
        let (mut table, mut degrees) =
            (EdgeWriter::new(sorted.rows, &sorted.bounds, &self.scratch), self.scratch.spool());
        sorted.for_each(|edges, _| {
            table.push(edges)?;
            edges
                .chunk_by(|a, b| a.node == b.node)
                .try_for_each(|same| degrees.write(&[same[0].node, same.len() as u64]))?;
            self.context.check_interrupt()
        })?;
        table.finish([SectionKind::InEdges, SectionKind::InEnds], &self.scratch, &mut self.sections)?;
        Ok(degrees)
    }

    /// Returns the number of nodes, and the types of those that have no life.
    fn write_nodes(&mut self, sorter: &mut Sorter, in_degrees: &Spool) -> Result<(u64, TypeCensus)> {
        let mut source = in_degrees.source()?;
        let mut roll = Roll {
            layout: self.layout,
            nodes: NodeWriter::new(&self.scratch),
            current: None,
            implicit: [0; 2],
            next_degree: source.item()?,
            in_degrees: source,
        };
        self.sort(Lane::Nodes, sorter)?.for_each(|mentions, _| {
            mentions.iter().try_for_each(|mention| {
                roll.take_in_degrees(hash_id(mention.node))?;
                roll.count(mention.node, mention.kind as usize, mention.other)
            })
        })?;
        roll.take_in_degrees(u64::MAX)?;
        roll.close_node()?;

        let mut implicit = TypeCensus::default();
        (0..)
            .zip(roll.implicit)
            .filter(|&(_, count)| count > 0)
            .try_for_each(|(kind, count)| implicit.add(kind, count))?;
        let count = roll.nodes.count() as u64;
        roll.nodes.finish(self.layout.all_segments(), &self.scratch, &mut self.sections)?;
        Ok((count, implicit))
    }
}

/// Merges the mentions of nodes with their in-degrees, both in order of hash, into node rows.
struct Roll<'a> {
    layout: &'a Layout,
    nodes: NodeWriter,
    /// A node, and its counts by [`Mention`].
    current: Option<(u64, [u64; 3])>,
    /// Nodes with no life, by type.
    implicit: [u64; 2],
    in_degrees: Source<'a>,
    next_degree: Option<[u64; 2]>,
}

impl Roll<'_> {
    fn take_in_degrees(&mut self, through_hash: u64) -> Result<()> {
        while let Some([node, degree]) = self.next_degree.filter(|&[node, _]| hash_id(node) <= through_hash) {
            self.count(node, Mention::End as usize, degree)?;
            self.next_degree = self.in_degrees.item()?;
        }
        Ok(())
    }

    fn count(&mut self, node: u64, mention: usize, count: u64) -> Result<()> {
        if self.current.is_some_and(|(current, _)| current != node) {
            self.close_node()?;
        }
        self.current.get_or_insert((node, [0; 3])).1[mention] += count;
        Ok(())
    }

    fn close_node(&mut self) -> Result<()> {
        let Some((id, [lives, out_edges, in_edges])) = self.current.take() else { return Ok(()) };
        if let Some(kind) = self.layout.implicit_type_of(id).filter(|_| lives == 0) {
            self.implicit[kind as usize] += 1;
        }
        self.nodes.push(id, lives, out_edges, in_edges)
    }
}
