//! The fast path, for rows of plain numbers. It accepts only what the general path would read the
//! same way, and leaves every other row, good or bad, to that.

use crate::decode::number::{leading_digits, leading_number};
use crate::decode::table::mapping::{Role, Subject};
use crate::decode::table::row::RowReader;
use crate::decode::table::value::Decimals;
use crate::input::is_line_end;
use crate::limits::MAX_TYPE;
use crate::record::{Batch, EdgeRecord, Place, Times};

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
    pub fn decode(&self, text: &[u8], mut at: usize, start: Place, batch: &mut Batch) -> usize {
        loop {
            while text.get(at).is_some_and(|&byte| is_line_end(byte)) {
                at += 1;
            }
            let Some((edge, rest)) = self.row(&text[at..], start.plus(at)) else { return at };
            if batch.add_edge(edge).is_err() {
                return at;
            }
            at = text.len() - rest.len();
        }
    }

    /// The edge at the start of `text`, and the text after its line ending.
    #[inline(always)]
    fn row<'t>(&self, mut text: &'t [u8], place: Place) -> Option<(EdgeRecord, &'t [u8])> {
        let mut edge = EdgeRecord { src: 0, dst: 0, kind: 0, weight: 1.0, times: self.times, place };
        for &role in self.leading {
            text = self.cell(role, text, &mut edge)?.strip_prefix(&[self.delimiter])?;
        }
        let (&ending, rest) = self.cell(self.last, text, &mut edge)?.split_first()?;
        if self.is_instant {
            edge.times = Times::instant(edge.times.created?);
        }
        if let Some(start) = self.far_side_start {
            edge.dst = edge.dst.checked_add(start).filter(|_| edge.src < start)?;
        }
        is_line_end(ending).then_some((edge, rest))
    }

    /// Reads one cell into `edge`, and returns the text after it.
    #[inline(always)]
    fn cell<'t>(&self, role: Role, text: &'t [u8], edge: &mut EdgeRecord) -> Option<&'t [u8]> {
        if role == Role::Weight {
            let (number, length) = leading_number(text)?;
            edge.weight = Some(number.to_f64() as f32).filter(|weight| weight.is_finite())?;
            return text.get(length..);
        }
        let (value, length) = leading_digits(text);
        if length == 0 || text[0] == b'0' && length > 1 {
            return None;
        }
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
        let rest = text.get(length..)?;
        Some(rest.strip_prefix(b".0").unwrap_or(rest))
    }
}
