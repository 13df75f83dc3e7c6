//! Writes a segment's lives and node features.

use super::{Mention, Segment};
use crate::pipeline::Context;
use crate::record::{Record, Records};
use crate::resolve::{Overlay, order_lives, visible_lives, warn_of_overlaps};
use crate::sort::{Sorted, Sorter};
use crate::spill::{Lane, Spool, lock};
use crate::write::{FeatureWriter, TableWriter};
use crate::{Error, Result};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{NODE_FEATURES, SectionKind, life, spell_to_cells};

/// Calls `visit` with all the records of each node in turn, in laying order.
pub(in crate::pipeline) fn for_each_owner(
    context: &Context<'_>,
    sorted: Sorted<'_>,
    mut visit: impl FnMut(&Records) -> Result<()>,
) -> Result<()> {
    let (mut owner, mut turn) = (Records::default(), None);
    let mut close = |owner: &mut Records, turn: &mut Option<_>| {
        order_lives(&mut owner.rows);
        let visited = if owner.rows.is_empty() { Ok(()) } else { visit(owner) };
        if turn.is_some() {
            (*owner, *turn) = Default::default();
        }
        owner.clear();
        visited
    };
    sorted.for_each(|records, heap| {
        for record in records {
            if owner.rows.first().is_some_and(|first| first.node != record.node) {
                close(&mut owner, &mut turn)?;
            }
            // A fallback is held only alone, so any number of them takes no memory.
            if let Some(held) = owner.rows.first() {
                if held.has(Record::FALLBACK)
                    && (!record.has(Record::FALLBACK) || record.position < held.position)
                {
                    owner.clear();
                } else if record.has(Record::FALLBACK) {
                    continue;
                }
            }
            owner.push(*record, record.values(heap));
            if turn.is_none() && owner.bytes() > context.budget.large_chunk {
                turn = Some(lock(&context.large_turn));
            }
            if owner.bytes() > context.budget.record + size_of::<Record>() {
                return Err(Error::input(
                    format_args!(
                        "the records of node {} take more than the limit of {} MiB",
                        record.node,
                        context.budget.record >> 20
                    ),
                    "raise --memory: one node's lives and features may take a sixteenth of it, up to 512 MiB",
                ));
            }
        }
        context.check_interrupt()
    })?;
    close(&mut owner, &mut turn)
}

impl Segment<'_> {
    /// Returns every life as it was declared, in order of node, for the edges to be checked against.
    pub(super) fn write_lives(&mut self, sorter: &mut Sorter) -> Result<Spool> {
        let Self { context, layout, input, index, .. } = *self;
        let is_static = layout.is_static();
        let sorted = sorter.sort(
            &self.scratch,
            |visit| input.read(Lane::Nodes, index, layout.all_segments(), visit),
            |_| Ok(()),
        )?;
        let (mut table, mut features) =
            (TableWriter::<{ life::COLUMNS }>::new(&self.scratch), FeatureWriter::new(&self.scratch));
        let (mut declared, mut overlay, mut kinds) = (self.scratch.spool(), Overlay::default(), Vec::new());
        let (census, diagnostics) = (&mut self.found.census, &mut self.found.diagnostics);

        for_each_owner(context, sorted, |Records { rows: records, heap }| {
            warn_of_overlaps(records, diagnostics);
            declared.write(records.as_slice())?;
            let mut visible = visible_lives(records, &mut overlay);
            let last = [(Spell::ALWAYS, visible[visible.len() - 1].1)];
            if is_static {
                visible = &last;
            }
            let first_row = table.rows;
            self.timelines
                .resolve(records, heap, is_static, |value| features.push(first_row, visible[0].0, value))?;

            kinds.clear();
            for &(spell, shown) in visible {
                let record = &records[shown];
                let kind = (!record.has(Record::UNTYPED)).then_some(record.kind);
                let (start, duration) = spell_to_cells(spell.start(), spell.end());
                table.push([
                    kind.map_or(0, |kind| u64::from(kind) + 1),
                    start,
                    duration,
                    record.weight.to_bits().into(),
                ])?;
                census.life_times.include(spell.start(), spell.end());
                kinds.extend(kind);
            }
            kinds.sort_unstable();
            kinds.dedup();
            kinds.iter().try_for_each(|&kind| census.node_types.add(kind, 1))?;
            self.outbox.mention(records[0].node, Mention::Lives, visible.len() as u64);
            self.outbox.send(self.output, context.budget.batch)
        })?;

        let rows = table.rows;
        table.finish(SectionKind::Lives, &self.scratch, &mut self.sections)?;
        census.node_features = features.finish(rows, NODE_FEATURES, &mut self.sections)?;
        Ok(declared)
    }
}
