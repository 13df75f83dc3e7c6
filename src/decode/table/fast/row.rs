//! From the plain cells of one row to an edge and its values.

use super::RowKeys;
use super::cells::PlainCells;
use super::columns::{EVENT_COLUMNS, PlainColumn, TimeForm};
use crate::decode::table::bound::{LabelRule, RowFormat};
use crate::decode::table::decimals::DecimalRule;
use crate::decode::table::dictionary::Dictionary;
use crate::decode::table::parse::RowParser;
use crate::limits::MAX_TYPE;
use crate::record::{DecodedBatch, EdgeRecord, InputPosition, Times, ValueWriter};
use crate::schema::Subject;
use crate::table::value::{Cell, Clock, DecimalMarks, ParsedTime, Spelling, Storage};
use chronoshard_reader::ElementType;

/// Values of up to this many bytes are within every limit on a record, so they cannot make a row bad.
const MOST_VALUE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(super) struct RowRules<'a> {
    pub dictionary: &'a Dictionary,
    pub is_instant: bool,
    /// These five are of delimited text only.
    pub delimiter: u8,
    pub width: usize,
    comment_markers: &'a [u8],
    header: &'a [String],
    /// The greatest id that is also a name in the header. A row from such a node may be the header again.
    greatest_named_id: Option<u64>,
    /// The times of an edge before its cells are read.
    times: Times,
    clock: Clock,
    spelling: Spelling,
    /// Whether a comma in a cell could change what the decimal mark is taken to be.
    watches_commas: bool,
    /// The same for a point.
    watches_points: bool,
}

impl<'a> RowRules<'a> {
    pub fn new(parser: &RowParser<'a>) -> Self {
        let RowParser { tables, table, marks, .. } = *parser;
        let layout = if let RowFormat::Delimited(layout) = &table.layout { Some(layout) } else { None };
        let header = layout.map_or(&[][..], |layout| &layout.header);
        let named_ids = header.iter().filter_map(|name| Cell::Untyped(name.as_bytes()).as_id());
        let goes_by_rows = matches!(table.decimals, DecimalRule::ByRows { .. });
        Self {
            dictionary: &tables.dictionary,
            is_instant: table.has_one_time() && !tables.graph.persist,
            delimiter: layout.map_or(0, |layout| layout.dialect.delimiter),
            width: layout.map_or(0, |layout| layout.width),
            comment_markers: layout.map_or(&[], |layout| &layout.dialect.comments),
            header,
            greatest_named_id: if tables.dictionary.has_keys() { None } else { named_ids.max() },
            times: tables.missing_times(Subject::Edges),
            clock: tables.dictionary.clock(),
            spelling: Spelling { marks, is_list: false },
            watches_commas: goes_by_rows,
            watches_points: goes_by_rows && marks != DecimalMarks::MostlyPoint,
        }
    }

    #[inline(always)]
    pub fn may_be_comment(&self, line: &[u8]) -> bool {
        line.first().is_some_and(|first| self.comment_markers.iter().any(|marker| marker == first))
    }

    /// A row with such a cell may be the header again.
    #[inline(always)]
    pub fn is_in_header(&self, cell: &[u8]) -> bool {
        self.header.iter().any(|name| name.as_bytes().eq_ignore_ascii_case(cell))
    }

    /// Adds the row's edge if it is plain, and says whether it was. Keys go to `keys`, and leave their ends as 0.
    #[inline(always)]
    pub fn add<'r>(
        &self,
        columns: &[PlainColumn],
        cells: &mut impl PlainCells<'r>,
        position: InputPosition,
        keys: &mut RowKeys,
        batch: &mut DecodedBatch,
    ) -> bool {
        let mut edge = self.blank_edge(position);
        let mut is_plain = true;
        for &column in columns {
            if self.read(column, cells, &mut edge, keys, &mut batch.values).is_none() {
                is_plain = false;
                break;
            }
        }
        let is_added = is_plain
            && self.greatest_named_id.is_none_or(|named| edge.src > named)
            && batch.values.as_bytes().len() <= MOST_VALUE_BYTES
            && self.finish(edge, batch).is_some();
        if !is_added {
            batch.values.clear();
        }
        is_added
    }

    /// [`RowRules::add`] for [`EVENT_COLUMNS`], with no loop.
    #[inline(always)]
    pub fn add_event<'r>(
        &self,
        cells: &mut impl PlainCells<'r>,
        position: InputPosition,
        keys: &mut RowKeys,
        batch: &mut DecodedBatch,
    ) -> bool {
        let [src, dst, time] = EVENT_COLUMNS;
        let mut edge = self.blank_edge(position);
        self.read(src, cells, &mut edge, keys, &mut batch.values).is_some()
            && self.read(dst, cells, &mut edge, keys, &mut batch.values).is_some()
            && self.read(time, cells, &mut edge, keys, &mut batch.values).is_some()
            && self.finish(edge, batch).is_some()
    }

    #[inline(always)]
    fn blank_edge(&self, position: InputPosition) -> EdgeRecord {
        EdgeRecord { src: 0, dst: 0, kind: 0, weight: 1.0, times: self.times, position }
    }

    #[inline(always)]
    fn finish(&self, mut edge: EdgeRecord, batch: &mut DecodedBatch) -> Option<()> {
        if self.is_instant {
            edge.times = Times::instant(edge.times.created?);
        }
        batch.add_edge(edge).ok()
    }

    #[inline(always)]
    fn read<'r>(
        &self,
        column: PlainColumn,
        cells: &mut impl PlainCells<'r>,
        edge: &mut EdgeRecord,
        keys: &mut RowKeys,
        values: &mut ValueWriter,
    ) -> Option<()> {
        match column {
            PlainColumn::Src => edge.src = self.dictionary.id_of_number(cells.integer()?, false)?,
            PlainColumn::Dst => edge.dst = self.dictionary.id_of_number(cells.integer()?, true)?,
            PlainColumn::SrcKey(rule) => {
                keys.sources.push(self.key(cells.cell()?, rule, &mut keys.scratch)?)
            }
            PlainColumn::DstKey(rule) => {
                keys.destinations.push(self.key(cells.cell()?, rule, &mut keys.scratch)?)
            }
            PlainColumn::Start(form) => edge.times.created = Some(self.ticks(form, cells)?),
            PlainColumn::End(_) if cells.take_empty() => {}
            PlainColumn::End(form) => edge.times.removed = Some(self.ticks(form, cells)?),
            PlainColumn::Weight => edge.weight = cells.weight()?,
            PlainColumn::Type => {
                edge.kind = u32::try_from(cells.integer()?).ok().filter(|&kind| kind <= MAX_TYPE)?
            }
            PlainColumn::TypeName => {
                let name = Cell::Untyped(cells.cell()?.written()?);
                edge.kind = self.dictionary.type_of(Subject::Edges, name, &mut keys.scratch)?;
            }
            PlainColumn::Numbers { first, count, storage } => {
                self.read_numbers(first..first + count, storage, cells, values)?;
            }
            PlainColumn::Text { feature } => {
                let cell = self.feature_cell(cells)?;
                let written = values.binary(feature, None, |out| {
                    cell.write_text(out);
                    Ok(())
                });
                written.ok()?;
            }
            PlainColumn::Vector { feature } => {
                let mut read = None;
                let written = values.dense(feature, None, ElementType::Float32, |out| {
                    read = cells.vector(out);
                    Ok(())
                });
                written.ok().and(read)?;
            }
            PlainColumn::Skip => _ = cells.cell()?,
        }
        Some(())
    }

    #[inline(always)]
    fn key<'s>(&self, cell: Cell<'s>, rule: LabelRule, scratch: &'s mut Vec<u8>) -> Option<&'s [u8]> {
        let text = cell.written()?;
        let may_be_lost = text.starts_with(b"#") || rule.expects_numbers() && cell.as_id().is_none();
        if may_be_lost || self.is_in_header(text) {
            return None;
        }
        Some(if rule == LabelRule::Verbatim { text } else { cell.as_key(scratch) })
    }

    #[inline(always)]
    fn ticks<'r>(&self, form: TimeForm, cells: &mut impl PlainCells<'r>) -> Option<i64> {
        if form == TimeForm::Ticks {
            let time = if self.watches_points { cells.bare_integer()? } else { cells.integer()? };
            let ticks = time.checked_mul(self.clock.scale)?;
            return if ticks < i64::MAX as u64 { Some(ticks.cast_signed()) } else { None };
        }
        let date = ParsedTime::Date(cells.date()?);
        let ticks = self.clock.ticks(date)?;
        if ticks.is_cut || !self.dictionary.expects(date) { None } else { Some(ticks.count) }
    }

    #[inline(always)]
    fn feature_cell<'r>(&self, cells: &mut impl PlainCells<'r>) -> Option<Cell<'r>> {
        let cell = cells.cell()?;
        let has_comma = self.watches_commas && cell.written().is_some_and(|text| text.contains(&b','));
        if has_comma { None } else { Some(cell) }
    }

    /// Single numbers become one run of values, which only a missing one or a vector interrupts.
    #[inline(always)]
    fn read_numbers<'r>(
        &self,
        mut features: std::ops::Range<u32>,
        storage: Storage,
        cells: &mut impl PlainCells<'r>,
        values: &mut ValueWriter,
    ) -> Option<()> {
        let element = storage.element()?;
        while !features.is_empty() {
            let mut interruption = None;
            values.scalars(
                features.start,
                element,
                #[inline(always)]
                |out| {
                    for feature in features.by_ref() {
                        if cells.take_scalar(element, out) {
                            continue;
                        }
                        let cell = self.feature_cell(cells)?;
                        if cell.is_missing() || matches!(cell, Cell::Vector(..) | Cell::Untyped([b'[', ..])) {
                            interruption = Some((feature, cell));
                            break;
                        }
                        self.write_exactly(storage, cell, out)?;
                    }
                    Some(())
                },
            )?;
            if let Some((feature, vector)) = interruption.filter(|(_, cell)| !cell.is_missing()) {
                let mut read = None;
                let written = values.dense(feature, None, element, |out| {
                    read = self.write_exactly(storage, vector, out);
                    Ok(())
                });
                written.ok().and(read)?;
            }
        }
        Some(())
    }

    #[inline(never)]
    fn write_exactly(&self, storage: Storage, cell: Cell<'_>, out: &mut Vec<u8>) -> Option<()> {
        if let Ok(true) = storage.write_exactly(cell, self.spelling, out) { Some(()) } else { None }
    }
}
