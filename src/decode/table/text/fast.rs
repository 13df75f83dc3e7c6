//! The fast path, for rows of plain numbers.

use crate::decode::plain::{PlainLine, Tail};
use crate::decode::table::mapping::{Role, Subject};
use crate::decode::table::row::RowReader;
use crate::decode::table::value::Decimals;
use crate::input::is_line_end;
use crate::limits::MAX_TYPE;
use crate::record::{Batch, EdgeRecord, InputPosition, Times};

pub(super) struct PlainRows<'p> {
    /// The roles of all columns but the last.
    leading: &'p [Role],
    last: Role,
    delimiter: u8,
    /// The times of an edge before its cells are read.
    times: Times,
    is_instant: bool,
    scale: u64,
    /// Sources must be below this, and destinations are shifted by it.
    far_side_start: Option<u64>,
}

impl<'p> PlainRows<'p> {
    /// `None` if the table has anything but numeric ids, times, types and weights.
    pub fn new(reader: &RowReader<'p>, delimiter: u8) -> Option<Self> {
        let (tables, table) = (reader.tables, reader.table);
        let (mapping, schema) = (&table.mapping, &tables.schema);
        let (&last, leading) = mapping.roles.split_last()?;
        let is_plain = |role: &Role| match role {
            Role::Src | Role::Dst => !schema.has_keys(),
            Role::Time | Role::End => {
                table.has_dates != Some(true)
                    && schema.has_numeric_times()
                    && !tables.rules.date_format.is_pattern()
            }
            // With decimal commas about, a point may group thousands.
            Role::Weight => table.decimals != Decimals::MostlyComma,
            Role::Skip => true,
            _ => false,
        };
        let has_plain_roles = mapping.roles.iter().all(|role| *role == Role::Type || is_plain(role));
        (mapping.subject == Subject::Edges && has_plain_roles && !schema.has_type_names(Subject::Edges)).then(
            || Self {
                leading,
                last,
                delimiter,
                times: tables.rules.missing_times(Subject::Edges),
                is_instant: reader.makes_instants(),
                scale: schema.clock().scale,
                far_side_start: schema.far_side_start,
            },
        )
    }

    /// Adds the rows from `text[at]` on for as long as they are plain, and returns where it stopped.
    pub fn decode(&self, text: &[u8], at: usize, start: InputPosition, batch: &mut Batch) -> usize {
        match (self.leading, self.last) {
            // The commonest layout of all, spelled out so that the compiler can drop the roles.
            ([Role::Src, Role::Dst], Role::Time) if self.is_instant => {
                decode_events(self, text, at, start, batch)
            }
            _ => decode_any(self, text, at, start, batch),
        }
    }

    #[inline(always)]
    fn rows(&self, text: &[u8], mut at: usize, start: InputPosition, batch: &mut Batch) -> usize {
        let mut tail = Tail::default();
        loop {
            match self.row(PlainLine::new(&text[at..], &mut tail), start.plus(at)) {
                Some((edge, length)) if batch.add_edge(edge).is_ok() => at += length,
                None if text.get(at).is_some_and(|&byte| is_line_end(byte)) => at += 1,
                _ => return at,
            }
        }
    }

    /// The row's edge and length.
    #[inline(always)]
    fn row(&self, mut line: PlainLine<'_>, position: InputPosition) -> Option<(EdgeRecord, usize)> {
        let mut edge = EdgeRecord { src: 0, dst: 0, kind: 0, weight: 1.0, times: self.times, position };
        for &role in self.leading {
            self.cell(role, &mut line, &mut edge)?;
            line.take([self.delimiter])
                .or_else(|| line.take([b'.', b'0', self.delimiter]).filter(|()| role != Role::Weight))?;
        }
        self.cell(self.last, &mut line, &mut edge)?;
        let length = line
            .end()
            .or_else(|| line.take(*b".0").filter(|()| self.last != Role::Weight).and_then(|()| line.end()))?;
        if self.is_instant {
            edge.times = Times::instant(edge.times.created?);
        }
        if let Some(start) = self.far_side_start {
            edge.dst = edge.dst.checked_add(start).filter(|_| edge.src < start)?;
        }
        Some((edge, length))
    }

    #[inline(always)]
    fn cell(&self, role: Role, line: &mut PlainLine<'_>, edge: &mut EdgeRecord) -> Option<()> {
        if role == Role::Weight {
            return line.weight().map(|weight| edge.weight = weight);
        }
        let value = line.integer()?;
        let time =
            || value.checked_mul(self.scale).filter(|&ticks| ticks < i64::MAX as u64).map(u64::cast_signed);
        match role {
            Role::Src => edge.src = value,
            Role::Dst => edge.dst = value,
            Role::Time => edge.times.created = Some(time()?),
            Role::End => edge.times.removed = Some(time()?),
            Role::Type => edge.kind = u32::try_from(value).ok().filter(|&kind| kind <= MAX_TYPE)?,
            _ => {}
        }
        Some(())
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn decode_events(
    plain: &PlainRows<'_>,
    text: &[u8],
    at: usize,
    start: InputPosition,
    batch: &mut Batch,
) -> usize {
    let events = PlainRows { leading: &[Role::Src, Role::Dst], last: Role::Time, is_instant: true, ..*plain };
    events.rows(text, at, start, batch)
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn decode_any(
    plain: &PlainRows<'_>,
    text: &[u8],
    at: usize,
    start: InputPosition,
    batch: &mut Batch,
) -> usize {
    plain.rows(text, at, start, batch)
}
