//! The fast path, for rows of plain numbers. It takes only rows that the general path reads the same way.

use super::bound::{BoundField, BoundTable, FieldOrigin, LabelField, RowLayout};
use super::parse::RowParser;
use crate::decode::plain::{PlainLine, Tail};
use crate::input::is_line_end;
use crate::limits::MAX_TYPE;
use crate::record::{Batch, EdgeRecord, InputPosition, Times};
use crate::schema::Subject;
use crate::table::value::DecimalMarks;

#[derive(Clone, Copy, Debug, PartialEq)]
enum PlainRole {
    Src,
    Dst,
    Start,
    End,
    Weight,
    Type,
    Skip,
}

pub(super) struct PlainRows {
    /// For each column, of which there are two at least.
    roles: Vec<PlainRole>,
    rules: PlainRules,
}

#[derive(Clone, Copy)]
struct PlainRules {
    delimiter: u8,
    /// The times of an edge before its cells are read.
    times: Times,
    is_instant: bool,
    scale: u64,
    /// Sources must be below this, and destinations are shifted by it.
    far_side_start: Option<u64>,
}

impl PlainRows {
    /// `None` if the table has anything but numeric ids, times, types and weights.
    pub fn new(parser: &RowParser<'_>) -> Option<Self> {
        let RowParser { tables, table, marks, .. } = *parser;
        let RowLayout::Delimited(layout) = &table.layout else { return None };
        let dictionary = &tables.dictionary;
        let has_plain_labels =
            !dictionary.has_keys() && !dictionary.has_type_names(Subject::Edges) && !tables.has_typed_ids;
        let has_plain_times =
            table.has_dates != Some(true) && dictionary.times.has_numbers && table.time_format.counts_ticks();
        // With decimal commas about, a point may group thousands.
        let has_points =
            matches!(marks, DecimalMarks::Point | DecimalMarks::MostlyPoint | DecimalMarks::PointAfterGroups);
        let has_nothing_else = table.features.is_empty()
            && table.vector.is_none()
            && table.duration.is_none()
            && table.direction.is_none()
            && table.missing.is_empty();
        let is_plain = has_plain_labels
            && has_nothing_else
            && marks != DecimalMarks::CommaAfterGroups
            && (has_plain_times || !table.has_times())
            && (has_points || table.weight.is_none());
        if !is_plain {
            return None;
        }
        let rules = PlainRules {
            delimiter: layout.dialect.delimiter,
            times: tables.missing_times(Subject::Edges),
            is_instant: table.has_one_time() && !tables.graph.persist,
            scale: dictionary.clock().scale,
            far_side_start: dictionary.far_side_start,
        };
        Some(Self { roles: roles_of_columns(table, layout.width)?, rules })
    }

    /// Adds the rows from `text[at]` on for as long as they are plain, and returns where it stopped.
    pub fn decode(&self, text: &[u8], at: usize, start: InputPosition, batch: &mut Batch) -> usize {
        if self.roles == EVENT_ROLES && self.rules.is_instant {
            decode_events(self.rules, text, at, start, batch)
        } else {
            decode_any(self.rules, &self.roles, text, at, start, batch)
        }
    }
}

/// `None` unless each role has one column of the file to itself.
fn roles_of_columns(table: &BoundTable, width: usize) -> Option<Vec<PlainRole>> {
    let mut roles = vec![PlainRole::Skip; width];
    let mut place = |field: &BoundField, role| match field.origin {
        FieldOrigin::Column(column) if roles[column] == PlainRole::Skip => {
            roles[column] = role;
            Some(())
        }
        _ => None,
    };
    let labels = [
        (Some(&table.src), PlainRole::Src),
        (Some(table.dst.as_ref()?), PlainRole::Dst),
        (table.kind.as_ref(), PlainRole::Type),
    ];
    for (label, role) in labels {
        match label {
            Some(LabelField { rule, .. }) if rule.is_text() => return None,
            Some(LabelField { field, .. }) => place(field, role)?,
            None => {}
        }
    }
    for (time, role) in [(&table.start, PlainRole::Start), (&table.end, PlainRole::End)] {
        if let Some(time) = time {
            place(time.whole()?, role)?;
        }
    }
    if let Some(weight) = &table.weight {
        place(weight, PlainRole::Weight)?;
    }
    Some(roles)
}

/// The commonest layout of all, spelled out so that the compiler can drop the roles.
const EVENT_ROLES: [PlainRole; 3] = [PlainRole::Src, PlainRole::Dst, PlainRole::Start];

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn decode_events(
    rules: PlainRules,
    text: &[u8],
    at: usize,
    start: InputPosition,
    batch: &mut Batch,
) -> usize {
    PlainRules { is_instant: true, ..rules }.rows(&EVENT_ROLES, text, at, start, batch)
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn decode_any(
    rules: PlainRules,
    roles: &[PlainRole],
    text: &[u8],
    at: usize,
    start: InputPosition,
    batch: &mut Batch,
) -> usize {
    rules.rows(roles, text, at, start, batch)
}

impl PlainRules {
    #[inline(always)]
    fn rows(
        &self,
        roles: &[PlainRole],
        text: &[u8],
        mut at: usize,
        start: InputPosition,
        batch: &mut Batch,
    ) -> usize {
        let mut tail = Tail::default();
        loop {
            match self.row(roles, PlainLine::new(&text[at..], &mut tail), start.plus(at)) {
                Some((edge, length)) if batch.add_edge(edge).is_ok() => at += length,
                None if text.get(at).is_some_and(|&byte| is_line_end(byte)) => at += 1,
                _ => return at,
            }
        }
    }

    /// The row's edge and length. A whole number may end in `.0`, as data frames write it.
    #[inline(always)]
    fn row(
        &self,
        roles: &[PlainRole],
        mut line: PlainLine<'_>,
        position: InputPosition,
    ) -> Option<(EdgeRecord, usize)> {
        let (&last, leading) = roles.split_last()?;
        let mut edge = EdgeRecord { src: 0, dst: 0, kind: 0, weight: 1.0, times: self.times, position };
        for &role in leading {
            self.cell(role, &mut line, &mut edge)?;
            if line.take([self.delimiter]).is_none() {
                take_zero_fraction(role, &mut line)?;
                line.take([self.delimiter])?;
            }
        }
        self.cell(last, &mut line, &mut edge)?;
        let length = match line.end() {
            Some(length) => length,
            None => take_zero_fraction(last, &mut line).and_then(|()| line.end())?,
        };
        if self.is_instant {
            edge.times = Times::instant(edge.times.created?);
        }
        if let Some(start) = self.far_side_start {
            if edge.src >= start {
                return None;
            }
            edge.dst = edge.dst.checked_add(start)?;
        }
        Some((edge, length))
    }

    #[inline(always)]
    fn cell(&self, role: PlainRole, line: &mut PlainLine<'_>, edge: &mut EdgeRecord) -> Option<()> {
        match role {
            PlainRole::Src => edge.src = line.integer()?,
            PlainRole::Dst => edge.dst = line.integer()?,
            PlainRole::Start => edge.times.created = Some(self.ticks(line.integer()?)?),
            PlainRole::End => edge.times.removed = Some(self.ticks(line.integer()?)?),
            PlainRole::Weight => edge.weight = line.weight()?,
            PlainRole::Type => {
                edge.kind = u32::try_from(line.integer()?).ok().filter(|&kind| kind <= MAX_TYPE)?
            }
            PlainRole::Skip => _ = line.integer()?,
        }
        Some(())
    }

    #[inline(always)]
    fn ticks(&self, time: u64) -> Option<i64> {
        time.checked_mul(self.scale).filter(|&ticks| ticks < i64::MAX as u64).map(u64::cast_signed)
    }
}

/// A weight has already taken any fraction that it has.
#[inline(always)]
fn take_zero_fraction(role: PlainRole, line: &mut PlainLine<'_>) -> Option<()> {
    if role == PlainRole::Weight { None } else { line.take(*b".0") }
}
