//! Writes one segment's share of the event index, from sorted [`IndexEntry`]s.

use super::ends_tree::EndsTreeWriter;
use super::{Sections, TableWriter};
use crate::record::{IndexEntry, Record};
use crate::sort::SortedRecords;
use crate::{Error, ErrorKind, Result};
use chronoshard_reader::format::{Bounds, Packer, Placement, SectionKind, event, place, time_to_cell};
use std::ops::Range;

pub(crate) fn write_events(entries: SortedRecords<'_>, sections: &mut Sections) -> Result<()> {
    if entries.rows == 0 {
        return Ok(());
    }
    let rows = entries.rows;
    let mut bounds = Bounds::default();
    bounds.include(event_cells(&entries.extremes.least()));
    bounds.include(event_cells(&entries.extremes.greatest()));
    let mut columns = bounds.columns();
    let mut packer = Packer::new(&columns);
    let mut packed = sections.space.spool();
    let mut ends = EndsTreeWriter::new(&entries, &sections.space);
    let mut latest_end = i64::MIN;
    let mut last_id = None;

    entries.for_each_batch(|events, _| {
        for event in events.iter().map(IndexEntry::from_record) {
            check_new_id(event.id, &mut last_id)?;
        }
        packed.write_with(|bytes| packer.pack(events, event_cells, bytes))?;
        latest_end = events.iter().map(Record::end).fold(latest_end, i64::max);
        ends.push(events)
    })?;

    packed.write_with(|bytes| packer.finish(bytes))?;
    columns[event::LATEST_END].base = time_to_cell(latest_end);
    sections.add_table(SectionKind::Events, packed, rows, &columns)?;
    ends.finish(SectionKind::EventEnds, sections)
}

/// Ids that we give are distinct, but a stored graph's are taken as they are. A repeat would break the index's order.
#[inline(always)]
fn check_new_id(id: u64, last_id: &mut Option<u64>) -> Result<()> {
    if last_id.replace(id) == Some(id) {
        let problem =
            "a stored graph is corrupt: two of its edges have the same id; convert it afresh from its text";
        return Err(Error::new(ErrorKind::Graph, problem));
    }
    Ok(())
}

/// The latest end is left at 0: it is the same in every row, and so is only its column's base.
#[inline(always)]
fn event_cells(record: &Record) -> [u64; event::COLUMNS] {
    let entry = IndexEntry::from_record(record);
    let mut cells = [0; event::COLUMNS];
    cells[event::SOURCE] = entry.source;
    cells[event::OUT_ROW] = entry.out_row;
    cells
}

/// Writes a row for each of `ids`, whether or not an edge has it. `all_segments` counts those of the whole graph.
pub(crate) fn write_edge_places(
    entries: SortedRecords<'_>,
    ids: Range<u64>,
    all_segments: usize,
    sections: &mut Sections,
) -> Result<()> {
    let mut table = TableWriter::new(&sections.space);
    let skip_to = |table: &mut TableWriter<{ place::COLUMNS }>, id: u64| {
        (ids.start + table.rows() as u64..id).try_for_each(|_| table.push([0; place::COLUMNS]))
    };
    let mut last_id = None;
    entries.for_each_batch(|records, _| {
        for entry in records.iter().map(IndexEntry::from_record) {
            debug_assert!(ids.contains(&entry.id));
            check_new_id(entry.id, &mut last_id)?;
            skip_to(&mut table, entry.id)?;
            let mut cells = [0; place::COLUMNS];
            cells[place::SEGMENT] = Placement::of(entry.source, all_segments).segment as u64 + 1;
            cells[place::OUT_ROW] = entry.out_row;
            table.push(cells)?;
        }
        Ok(())
    })?;
    skip_to(&mut table, ids.end)?;
    table.finish(SectionKind::EdgePlaces, sections)
}
