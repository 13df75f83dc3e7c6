//! Writes a segment's out-edges and edge features.

use super::{Mention, Outbox, Segment};
use crate::Result;
use crate::pipeline::layout::Layout;
use crate::record::{Diagnostics, Problem, Record, Values};
use crate::resolve::{Lives, value_spell};
use crate::sort::{Load, Sorter};
use crate::spill::{Lane, Spool};
use crate::write::{EdgeWriter, FeatureWriter};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{EDGE_FEATURES, SectionKind, hash_id};

impl Segment<'_> {
    /// Returns the number of edges.
    pub(super) fn write_edges(&mut self, sorter: &mut Sorter, declared: &Spool) -> Result<u64> {
        let Self { context, layout, input, index, .. } = *self;
        let (census, diagnostics) = (&mut self.found.census, &mut self.found.diagnostics);
        let read = |visit: &mut dyn FnMut(crate::spill::Piece<'_>) -> Result<()>| {
            input.read(Lane::Edges, index, layout.all_segments(), visit)
        };
        let sorted = sorter.sort(&self.scratch, read, |load| {
            context.check_interrupt()?;
            if layout.is_static() {
                load.change(|edges| edges.iter_mut().for_each(|edge| edge.set_spell(Spell::ALWAYS)));
                return Ok(());
            }
            resolve_times(load, declared, layout.implicit_life(), diagnostics)
        })?;
        let mut table = EdgeWriter::new(sorted.rows, &sorted.bounds, &self.scratch);
        let mut features = FeatureWriter::new(&self.scratch);
        let mut next_row = 0;

        sorted.for_each(|edges, heap| {
            table.push(edges)?;
            for same_source in edges.chunk_by(|a, b| a.node == b.node) {
                self.outbox.mention(same_source[0].node, Mention::OutEdges, same_source.len() as u64);
            }
            for same_type in edges.chunk_by(|a, b| a.kind == b.kind) {
                census.edge_types.add(same_type[0].kind, same_type.len() as u64)?;
            }
            edges.iter().for_each(|edge| census.edge_times.include(edge.start, edge.end()));
            if !heap.is_empty() {
                for (row, edge) in (next_row..).zip(edges).filter(|(_, edge)| edge.values_len > 0) {
                    let own = std::slice::from_ref(edge);
                    self.timelines.resolve(own, heap, layout.is_static(), |value| {
                        features.push(row, edge.spell(), value)
                    })?;
                }
            }
            send_to_ends(self.outbox, layout, edges, next_row);
            next_row += edges.len();
            self.outbox.send(self.output, context.budget.batch)?;
            context.check_interrupt()
        })?;

        table.finish([SectionKind::OutEdges, SectionKind::OutEnds], &self.scratch, &mut self.sections)?;
        census.edge_features = features.finish(next_row, EDGE_FEATURES, &mut self.sections)?;
        Ok(next_row as u64)
    }
}

/// Gives each edge its default times and checks it against its life. Those at fault are left out
/// and counted; whether that fails the conversion is decided once the first of all is known.
fn resolve_times(
    load: &mut Load,
    declared: &Spool,
    implicit: Spell,
    diagnostics: &mut Diagnostics,
) -> Result<()> {
    const AT_FAULT: u32 = u32::MAX;
    if load.common_flags().is_some_and(|flags| flags == Record::CHECKED || flags == 0 && declared.len() == 0)
    {
        return Ok(());
    }
    let (mut source, mut own, mut lives) = (declared.source()?, Vec::new(), Lives::default());
    let (mut next, skipped_before) = (source.item::<Record>()?, diagnostics.skipped);
    load.for_each_node(|node, records, indexes| {
        own.clear();
        while let Some(life) = next.filter(|life| hash_id(life.node) <= hash_id(node)) {
            own.extend((life.node == node).then_some(life));
            next = source.item()?;
        }
        lives.set(&own);
        for &index in indexes {
            let edge = &mut records.rows[index as usize];
            match spell_of(edge, &records.heap, &lives, implicit) {
                Ok(spell) => edge.set_spell(spell),
                Err(problem) => {
                    diagnostics.skip(problem.at(edge.position()));
                    edge.flags = AT_FAULT;
                }
            }
        }
        Ok(())
    })?;
    if diagnostics.skipped > skipped_before {
        load.retain(|edge| edge.flags != AT_FAULT);
    }
    Ok(())
}

#[inline]
fn spell_of(edge: &Record, heap: &[u8], lives: &Lives, implicit: Spell) -> Result<Spell, Problem> {
    if edge.has(Record::CHECKED) {
        return Ok(edge.spell());
    }
    let spell = lives.edge_spell(edge, implicit)?;
    Values(edge.values(heap)).try_for_each(|value| value_spell(&value, spell).map(drop))?;
    Ok(spell)
}

/// Files each edge under its destination, and in an undirected graph under its source too.
fn send_to_ends(outbox: &mut Outbox, layout: &Layout, edges: &[Record], first_row: usize) {
    if !layout.in_edges {
        return edges.iter().for_each(|edge| outbox.mention(edge.other, Mention::End, 0));
    }
    let link_mask = if layout.links { u64::MAX } else { 0 };
    let seen_from = |node, other, edge: &Record, link: u64| Record {
        node,
        other,
        link: link & link_mask,
        flags: 0,
        values_len: 0,
        ..*edge
    };
    let numbered = || edges.iter().enumerate().map(|(offset, edge)| ((first_row + offset) as u64, edge));
    let in_edges = &mut outbox.in_edges.rows;
    in_edges.extend(numbered().map(|(row, edge)| seen_from(edge.other, edge.node, edge, row << 1)));
    if !layout.directed {
        let not_loops = numbered().filter(|(_, edge)| edge.node != edge.other);
        in_edges.extend(not_loops.map(|(row, edge)| seen_from(edge.node, edge.other, edge, row << 1 | 1)));
    }
}
