//! From a parsed row to a record, by the dictionary.

use super::bound::{BoundRow, LabelField, RowFormat, TimeField};
use super::comments::{CommentKind, marked_row};
use super::decimals::{DecimalRule, MarksSeen};
use super::dictionary::Dictionary;
use super::fast::PlainRows;
use super::parse::{ParsedId, ParsedRow, RowParser, RowScratch};
use super::problems;
use super::rows::RowSink;
use super::tables::SurveyStage;
use crate::decode::{Reason, Stop};
use crate::record::{
    DecodedBatch, EdgeRecord, Fault, InputPosition, NodeRecord, Problem, Times, WarningKind,
};
use crate::schema::Subject;
use crate::table::Cells;
use crate::table::columnar::RowBatch;
use crate::table::delimited::RowSplitter;
use crate::table::value::{Cell, Clock, DecimalMarks, Operation, ParsedTime, is_missing_mark};
use chronoshard_reader::ElementType;

/// Why a row gave no record.
enum RowError {
    /// It does not fit the dictionary, which must therefore have come from the first rows.
    Unexpected,
    Bad(Problem),
    /// Its date is in doubt, as are others, so skipping it would not help.
    DayOrder(Problem),
}

impl From<Problem> for RowError {
    fn from(problem: Problem) -> Self {
        Self::Bad(problem)
    }
}

pub(super) struct RowDecoder<'a> {
    rules: DecodingRules<'a>,
    plain: Option<PlainRows<'a>>,
    scratch: &'a mut RowScratch,
    batch: &'a mut DecodedBatch,
}

/// What a [`RowDecoder`] only reads.
struct DecodingRules<'a> {
    parser: RowParser<'a>,
    dictionary: &'a Dictionary,
    clock: Clock,
}

impl<'a> RowDecoder<'a> {
    pub fn new(parser: RowParser<'a>, scratch: &'a mut RowScratch, batch: &'a mut DecodedBatch) -> Self {
        let dictionary = &parser.tables.dictionary;
        let rules = DecodingRules { parser, dictionary, clock: dictionary.clock() };
        Self { rules, plain: PlainRows::new(&parser), scratch, batch }
    }
}

impl RowSink for RowDecoder<'_> {
    #[inline]
    fn row(
        &mut self,
        cells: &impl Cells,
        new_fields: &[String],
        position: InputPosition,
    ) -> Result<(), Stop> {
        let rules = &self.rules;
        let row = rules.parser.row(cells, position);
        let added = self.batch.attempt(|batch| rules.add(&row, !new_fields.is_empty(), self.scratch, batch));
        let is_settled = rules.parser.tables.stage == SurveyStage::AllRows;
        let problem = match added {
            Ok(()) => return Ok(()),
            Err(RowError::Bad(problem)) if is_settled || !rules.has_ambiguous_number(&row) => {
                return self.bad_row(problem.at(position));
            }
            Err(_) if !is_settled => return Err(Stop { position, reason: Reason::Survey }),
            Err(RowError::Bad(problem) | RowError::DayOrder(problem)) => problem,
            Err(RowError::Unexpected) => Problem::new(
                "the row has changed since the file was first read",
                "convert a copy that is not being written",
            ),
        };
        self.fatal_row(problem.at(position))
    }

    fn bad_row(&mut self, fault: Fault) -> Result<(), Stop> {
        match self.rules.parser.table.subject {
            Subject::Edges => Ok(self.batch.reject_edge(fault)?),
            Subject::Nodes => Ok(self.batch.reject(fault)?),
        }
    }

    fn fatal_row(&mut self, fault: Fault) -> Result<(), Stop> {
        Err(fault.into())
    }

    fn comment(
        &mut self,
        line: &[u8],
        splitter: &mut RowSplitter,
        position: InputPosition,
    ) -> Result<(), Stop> {
        let RowFormat::Delimited(layout) = &self.rules.parser.table.layout else { return Ok(()) };
        match self.rules.parser.judge_comment(layout, line, splitter, self.scratch) {
            CommentKind::Remark => {}
            kind @ CommentKind::PossibleRow => {
                self.batch.diagnostics.warn(WarningKind::RowInComment, position, || marked_row(line, kind));
            }
            kind @ CommentKind::LikelyRow => return self.fatal_row(marked_row(line, kind).at(position)),
        }
        Ok(())
    }

    #[inline]
    fn plain_rows(&mut self, text: &[u8], at: usize, start: InputPosition) -> usize {
        self.plain.as_mut().map_or(at, |plain| plain.add_lines(text, at, start, self.batch))
    }

    #[inline]
    fn plain_typed_rows(&mut self, rows: &RowBatch, index: usize, start: InputPosition) -> usize {
        self.plain.as_mut().map_or(index, |plain| plain.add_typed_rows(rows, index, start, self.batch))
    }
}

/// A row's times in ticks.
struct RowTimes {
    times: Times,
    /// Whether the start, or else the end, lost a fraction.
    is_start_cut: bool,
    is_end_cut: bool,
}

impl DecodingRules<'_> {
    #[inline]
    fn add(
        &self,
        row: &BoundRow<'_, impl Cells>,
        has_new_fields: bool,
        scratch: &mut RowScratch,
        batch: &mut DecodedBatch,
    ) -> Result<(), RowError> {
        let parsed = self.parser.parse(row, scratch)?;
        if has_new_fields {
            return Err(RowError::Unexpected);
        }
        let ambiguous_number = self.check_marks(row)?;
        let row_times = self.times(row, &parsed)?;
        let table = row.table;
        let times = row_times.times;
        let weight = parsed.weight;
        let position = row.position;
        let src = self.id(&parsed.src, scratch)?;
        let is_timed_node = table.subject == Subject::Nodes && table.has_times();
        if parsed.operation == Operation::Add {
            self.write_features(row, if is_timed_node { Some(times) } else { None }, scratch, batch)?;
        }
        if let Some(dst) = &parsed.dst {
            let dst = self.id(dst, scratch)?;
            let kind = self.kind(table.kind.as_ref(), parsed.kind, scratch)?;
            let edge = EdgeRecord { src, dst, kind, weight, times, position };
            match parsed.operation {
                Operation::Add => batch.add_edge(edge)?,
                Operation::Remove => batch.add_removal(edge)?,
            }
        } else {
            let kind = match parsed.kind {
                Cell::Empty if self.dictionary.has_type_names(Subject::Nodes) => None,
                Cell::Empty => Some(parsed.src.is_far.into()),
                cell => Some(self.kind(table.kind.as_ref(), cell, scratch)?),
            };
            batch.add_node(NodeRecord {
                id: src,
                kind,
                weight,
                times,
                position,
                joins: is_timed_node,
                is_fallback: false,
            })?;
        }
        if let Some(cell) = ambiguous_number {
            batch
                .diagnostics
                .warn(WarningKind::AmbiguousNumber, position, || problems::ambiguous_number(cell));
        }
        warn_of_losses(row, &parsed, &row_times, batch);
        Ok(())
    }

    #[inline]
    fn id(&self, id: &ParsedId<'_>, scratch: &mut RowScratch) -> Result<u64, RowError> {
        let found = if self.dictionary.has_keys() {
            self.dictionary.id_of_key(id.key(scratch), id.is_far)
        } else {
            id.number().and_then(|number| self.dictionary.id_of_number(number, id.is_far))
        };
        found.ok_or(RowError::Unexpected)
    }

    #[inline]
    fn kind(
        &self,
        field: Option<&LabelField>,
        cell: Cell<'_>,
        scratch: &mut RowScratch,
    ) -> Result<u32, RowError> {
        let subject = self.parser.table.subject;
        if field.is_some_and(|field| field.rule.is_text()) && !self.dictionary.has_type_names(subject) {
            return Err(RowError::Unexpected);
        }
        self.dictionary.type_of(subject, cell, &mut scratch.text).ok_or(RowError::Unexpected)
    }

    /// Fails if the row shows a decimal mark that changes how numbers are read. Returns a number that is read
    /// by neither mark being known.
    #[inline]
    fn check_marks<'r>(&self, row: &BoundRow<'r, impl Cells>) -> Result<Option<Cell<'r>>, RowError> {
        let DecimalRule::ByRows { delimiter } = row.table.decimals else { return Ok(None) };
        let marks = self.parser.marks;
        let is_watched = |&byte: &u8| {
            byte == b',' && marks != DecimalMarks::MostlyComma
                || byte == b'.' && marks != DecimalMarks::MostlyPoint
        };
        let mut seen = MarksSeen::default();
        let ambiguous = self.parser.see_marks(row, is_watched, &mut seen);
        if seen != MarksSeen::default()
            && seen.union(self.parser.tables.decimals.seen(delimiter)).marks(delimiter) != marks
        {
            return Err(RowError::Unexpected);
        }
        Ok(if marks == DecimalMarks::Either { ambiguous } else { None })
    }

    /// Such a row may be bad only because the first rows did not show the decimal mark.
    #[cold]
    fn has_ambiguous_number(&self, row: &BoundRow<'_, impl Cells>) -> bool {
        matches!(row.table.decimals, DecimalRule::ByRows { .. })
            && self.parser.see_marks(row, |byte| b".,".contains(byte), &mut MarksSeen::default()).is_some()
    }

    #[inline]
    fn times(&self, row: &BoundRow<'_, impl Cells>, parsed: &ParsedRow<'_>) -> Result<RowTimes, RowError> {
        let table = row.table;
        let mut found = RowTimes {
            times: self.parser.tables.missing_times(table.subject),
            is_start_cut: false,
            is_end_cut: false,
        };
        if let (Some(start), Some(field)) = (parsed.start, &table.start) {
            let (time, is_cut) = self.ticks(row, start, field)?;
            found.times.created = Some(time);
            found.is_start_cut = is_cut;
            if table.has_one_time() && table.op.is_none() && !self.parser.tables.graph.persist {
                found.times = Times::instant(time);
            }
        }
        if let (Some(end), Some(field)) = (parsed.end, table.end.as_ref().or(table.start.as_ref())) {
            let (time, is_cut) = self.ticks(row, end, field)?;
            found.times.removed = Some(time);
            found.is_end_cut = is_cut;
        }
        Ok(found)
    }

    /// The tick, and whether a fraction was cut. `field` is where the time is from, for a message.
    #[inline]
    fn ticks<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        time: ParsedTime,
        field: &'r TimeField,
    ) -> Result<(i64, bool), RowError> {
        if !self.dictionary.expects(time) {
            return Err(RowError::Unexpected);
        }
        match (time, self.dictionary.times.order()) {
            (ParsedTime::Ambiguous { .. }, None) => {
                return Err(RowError::DayOrder(problems::ambiguous_date(row, field)));
            }
            (ParsedTime::Ordered(order, _), known) if known != Some(order) => {
                return Err(RowError::DayOrder(problems::contrary_date(row, field, order)));
            }
            _ => {}
        }
        let ticks = self.clock.ticks(time).ok_or_else(|| problems::out_of_range(field.shown(row)))?;
        Ok((ticks.count, ticks.is_cut))
    }

    /// `spell` is that of a node's row, whose values last only as long.
    #[inline]
    fn write_features(
        &self,
        row: &BoundRow<'_, impl Cells>,
        spell: Option<Times>,
        scratch: &RowScratch,
        batch: &mut DecodedBatch,
    ) -> Result<(), RowError> {
        let table = row.table;
        let settled = &self.dictionary.features[table.subject];
        for feature in &table.features {
            let cell = row.get(&feature.field);
            let settled = &settled[feature.id as usize];
            let Some(element) = settled.storage.element() else {
                batch.values.binary(feature.id, spell, |out| {
                    cell.write_text(out);
                    Ok(())
                })?;
                continue;
            };
            if cell.is_missing() {
                continue;
            }
            let spelling = self.parser.spelling(feature);
            let mut holds_all = true;
            batch.values.dense(feature.id, spell, element, |out| {
                if settled.is_fixed {
                    return settled.storage.write_rounding(cell, spelling, out);
                }
                holds_all = settled.storage.write_exactly(cell, spelling, out)?;
                Ok(())
            })?;
            if !holds_all {
                return Err(RowError::Unexpected);
            }
        }
        if let Some(vector) = table.vector {
            batch.values.dense(vector.id, spell, ElementType::Float32, |out| {
                out.extend_from_slice(&scratch.vector);
                Ok(())
            })?;
        }
        Ok(())
    }
}

#[inline]
fn warn_of_losses(
    row: &BoundRow<'_, impl Cells>,
    parsed: &ParsedRow<'_>,
    times: &RowTimes,
    batch: &mut DecodedBatch,
) {
    let table = row.table;
    if parsed.weight == 1.0
        && let cell @ Cell::Untyped(text) = row.get_optional(table.weight.as_ref())
        && is_missing_mark(text)
    {
        batch.diagnostics.warn(WarningKind::MissingWeight, row.position, || problems::missing_weight(cell));
    }
    if times.is_start_cut || times.is_end_cut {
        batch.diagnostics.warn(WarningKind::FractionCut, row.position, || {
            let (time, field) =
                if times.is_start_cut { (parsed.start, &table.start) } else { (parsed.end, &table.end) };
            let duration =
                || table.duration.as_ref().map(|duration| format!("after {}", row.shown(duration)));
            let shown = field.as_ref().map(|field| field.shown(row)).or_else(duration);
            problems::fraction_cut(shown.unwrap_or_default(), time.is_some_and(ParsedTime::is_date))
        });
    }
}
