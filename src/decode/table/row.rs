//! From the cells of a row to a record, the same way for text and for Parquet.
//!
//! Whether a row is well formed depends on nothing but the row and its file's head. Only such rows
//! count in a survey, so one that is skipped leaves no key or type behind.

use super::mapping::{Role, Subject, says_undirected};
use super::schema::type_number;
use super::value::{Cell, Cells, Stamp, Storages, is_missing_mark};
use super::{Survey, Table, Tables};
use crate::decode::{Reason, Stop};
use crate::record::{
    Batch, EdgeRecord, InputPosition, NodeRecord, Problem, Times, WarningKind, push_element,
};
use chronoshard_reader::ElementType;

/// Buffers that a worker reuses for every row.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    text: Vec<u8>,
    /// The trailing columns of the row, as `f32`s.
    vector: Vec<u8>,
}

pub(super) struct RowReader<'p> {
    pub tables: &'p Tables,
    pub table: &'p Table,
    pub scratch: &'p mut Scratch,
}

/// A well-formed row, before ids, types and times are given their numbers.
struct Parsed<'c> {
    src: Cell<'c>,
    /// Whether a node is on the destinations' side.
    is_far: bool,
    /// Empty in a table of nodes.
    dst: Cell<'c>,
    kind: Cell<'c>,
    weight: f32,
    /// The start and the end.
    stamps: [Option<Stamp>; 2],
}

/// Why a row gave no record.
enum Halt {
    /// It does not fit the schema, which must therefore have been a guess.
    Unexpected,
    Bad(Problem),
    /// Its date is in doubt, as are others, so skipping it would not help.
    DayOrder(Problem),
}

impl From<Problem> for Halt {
    fn from(problem: Problem) -> Self {
        Self::Bad(problem)
    }
}

const TIME_ROLES: [Role; 2] = [Role::Time, Role::End];

impl RowReader<'_> {
    /// Whether a row's one time is also its end.
    #[inline]
    pub fn makes_instants(&self) -> bool {
        self.has_one_time() && !self.tables.rules.persist
    }

    #[inline]
    fn has_one_time(&self) -> bool {
        let mapping = &self.table.mapping;
        mapping.subject == Subject::Edges && mapping.has_times() && mapping.column(Role::End).is_none()
    }

    pub fn is_well_formed(&mut self, cells: &impl Cells) -> bool {
        self.parse(cells).is_ok()
    }

    #[inline]
    pub fn decode(
        &mut self,
        cells: &impl Cells,
        position: InputPosition,
        batch: &mut Batch,
    ) -> Result<(), Stop> {
        let problem = match batch.attempt(|batch| self.add(cells, position, batch)) {
            Ok(()) => return Ok(()),
            Err(Halt::Bad(problem)) => return Ok(batch.reject(problem.at(position))?),
            Err(_) if !self.tables.is_settled => return Err(Stop { position, reason: Reason::Survey }),
            Err(Halt::DayOrder(problem)) => problem,
            Err(Halt::Unexpected) => Problem::new(
                "the row has changed since the file was first read",
                "convert a copy that is not being written",
            ),
        };
        Err(problem.at(position).into())
    }

    #[inline]
    pub fn survey(&mut self, cells: &impl Cells, position: InputPosition, survey: &mut Survey) {
        let Ok(row) = self.parse(cells) else { return };
        let (subject, text) = (self.table.mapping.subject, &mut self.scratch.text);
        for (cell, is_far) in [(row.src, row.is_far), (row.dst, self.tables.rules.bipartite)] {
            if cell != Cell::Empty {
                let (side, number) = (usize::from(is_far), cell.as_id());
                survey.ids.insert(side, cell.as_text(text), number.is_some());
                survey.largest_ids[side] = survey.largest_ids[side].max(number);
            }
        }
        if subject == Subject::Edges || row.kind != Cell::Empty {
            survey.types[subject as usize].insert(0, row.kind.as_text(text), type_number(row.kind).is_some());
        }
        row.stamps.into_iter().flatten().for_each(|stamp| survey.times.see(stamp, position));
        let storages = &mut survey.features[subject as usize];
        storages.resize(self.tables.feature_names[subject as usize].len(), Storages::ANY);
        for &(column, feature) in &self.table.features {
            let so_far = &mut storages[feature as usize];
            *so_far = so_far.and(Storages::of(cells.cell(column), self.table.decimals));
        }
    }

    #[inline]
    fn add(&mut self, cells: &impl Cells, position: InputPosition, batch: &mut Batch) -> Result<(), Halt> {
        let row = self.parse(cells)?;
        let (Tables { schema, rules, .. }, table) = (self.tables, self.table);
        let subject = table.mapping.subject;
        let (times, cut) = self.times(cells, row.stamps)?;
        let text = &mut self.scratch.text;
        let src = schema.id(row.src, row.is_far, text).ok_or(Halt::Unexpected)?;
        let is_timed_node = subject == Subject::Nodes && table.mapping.has_times();
        let spell = is_timed_node.then_some(times);
        for &(column, feature) in &table.features {
            let storage = schema.storage(subject, feature);
            if !storage.write(cells.cell(column), table.decimals, (feature, spell), &mut batch.values)? {
                return Err(Halt::Unexpected);
            }
        }
        if let Some((_, feature)) = table.vector {
            batch.values.dense(feature, spell, ElementType::Float32, |out| {
                out.extend_from_slice(&self.scratch.vector);
                Ok(())
            })?;
        }
        let weight = row.weight;
        if subject == Subject::Edges {
            let dst = schema.id(row.dst, rules.bipartite, text).ok_or(Halt::Unexpected)?;
            let kind = schema.kind(subject, row.kind, text).ok_or(Halt::Unexpected)?;
            batch.add_edge(EdgeRecord { src, dst, kind, weight, times, position })?;
        } else {
            let kind = match row.kind {
                Cell::Empty => (!schema.has_type_names(subject)).then_some(row.is_far.into()),
                cell => Some(schema.kind(subject, cell, text).ok_or(Halt::Unexpected)?),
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
        if weight == 1.0
            && matches!(self.cell(cells, Role::Weight), Cell::Untyped(text) if is_missing_mark(text))
        {
            batch.diagnostics.warn(WarningKind::MissingWeight, position, || self.missing_weight(cells));
        }
        if let Some(role) = cut {
            batch.diagnostics.warn(WarningKind::FractionCut, position, || self.fraction_cut(cells, role));
        }
        Ok(())
    }

    /// The row's times in ticks, and the first that lost a fraction.
    #[inline]
    fn times(&self, cells: &impl Cells, stamps: [Option<Stamp>; 2]) -> Result<(Times, Option<Role>), Halt> {
        let Tables { schema, rules, .. } = self.tables;
        let (mut times, mut cut) = (rules.missing_times(self.table.mapping.subject), None);
        for (stamp, role) in stamps.into_iter().zip(TIME_ROLES) {
            let Some(stamp) = stamp else { continue };
            if !schema.expects(stamp) {
                return Err(Halt::Unexpected);
            }
            match (stamp, schema.order()) {
                (Stamp::Ambiguous { .. }, None) => {
                    return Err(Halt::DayOrder(self.ambiguous_date(cells, role)));
                }
                (Stamp::Ordered(order, _), known) if known != Some(order) => {
                    return Err(Halt::DayOrder(self.contrary_date(cells, role, order)));
                }
                _ => {}
            }
            let (time, was_cut) =
                schema.clock().ticks(stamp).ok_or_else(|| self.out_of_range(cells, role))?;
            match role {
                Role::End => times.removed = Some(time),
                _ if self.makes_instants() => times = Times::instant(time),
                _ => times.created = Some(time),
            }
            cut = cut.or(was_cut.then_some(role));
        }
        Ok((times, cut))
    }

    #[inline]
    pub(super) fn cell<'c>(&self, cells: &'c impl Cells, role: Role) -> Cell<'c> {
        self.table.mapping.column(role).map_or(Cell::Empty, |column| cells.cell(column))
    }

    #[inline]
    fn parse<'c>(&mut self, cells: &'c impl Cells) -> Result<Parsed<'c>, Problem> {
        let mapping = &self.table.mapping;
        let src = self.label(cells, Role::Src)?;
        let dst = if mapping.subject == Subject::Edges { self.label(cells, Role::Dst)? } else { Cell::Empty };
        let kind = if self.cell(cells, Role::Type) == Cell::Empty {
            Cell::Empty
        } else {
            self.label(cells, Role::Type)?
        };
        let stamps = [self.stamp(cells, Role::Time)?, self.stamp(cells, Role::End)?];
        if let [Some(start), Some(end)] = stamps
            && end.is_surely_before(start)
        {
            return Err(self.backwards(cells));
        }
        let weight = match self.cell(cells, Role::Weight) {
            cell if cell.is_missing() => 1.0,
            cell => {
                cell.as_number(self.table.decimals).ok_or_else(|| self.not_a_weight(cells))?.to_weight()?
            }
        };
        let is_far = mapping.column(Role::Side).is_some() && self.is_far(cells)?;
        if mapping.column(Role::Direction).is_some() {
            self.check_direction(cells)?;
        }
        if let Some((first, _)) = self.table.vector {
            self.read_vector(cells, first)?;
        }
        Ok(Parsed { src, is_far, dst, kind, weight, stamps })
    }

    /// A cell that names a node or a type.
    #[inline]
    fn label<'c>(&self, cells: &'c impl Cells, role: Role) -> Result<Cell<'c>, Problem> {
        match self.cell(cells, role) {
            Cell::Empty => Err(self.missing(role)),
            // Data frames turn a column of ids with a gap into floats, and the gap into NaN.
            Cell::Scalar(ElementType::Float32 | ElementType::Float64, bits)
                if f64::from_bits(bits).is_nan() =>
            {
                Err(self.missing(role))
            }
            Cell::Text(text) if !text.is_ascii() && str::from_utf8(text).is_err() => {
                Err(self.not_a_label(cells, role))
            }
            Cell::Untyped(text) if self.table.has_numeric_ids && role != Role::Type && is_lost_id(text) => {
                Err(self.lost_id(cells, role))
            }
            Cell::Vector(..) => Err(self.not_a_label(cells, role)),
            cell => Ok(cell),
        }
    }

    #[inline]
    fn stamp(&self, cells: &impl Cells, role: Role) -> Result<Option<Stamp>, Problem> {
        let (table, rules) = (self.table, &self.tables.rules);
        let Some(column) = table.mapping.column(role) else { return Ok(None) };
        let cell = cells.cell(column);
        match Stamp::read(cell, table.decimals, &rules.date_format) {
            Some(_) if matches!(cell, Cell::Untyped(text) if is_rounded_time(text)) => {
                Err(self.rounded_time(cells, role))
            }
            Some(stamp) if table.has_dates == Some(!stamp.is_date()) && rules.time_unit.is_none() => {
                Err(self.mixed_times(cells, role))
            }
            Some(stamp) => Ok(Some(stamp)),
            None if !self.has_one_time() && (cell.is_missing() || is_unbounded(cell, role)) => Ok(None),
            None if cell == Cell::Empty => Err(self.missing(role)),
            None => Err(self.not_a_time(cells, role)),
        }
    }

    fn is_far(&mut self, cells: &impl Cells) -> Result<bool, Problem> {
        let side = self.cell(cells, Role::Side).as_text(&mut self.scratch.text);
        let is_among = |words: &str| words.split(' ').any(|word| side.eq_ignore_ascii_case(word.as_bytes()));
        let sides = ["0 false src source user", "1 true dst destination target item"];
        sides.into_iter().position(is_among).map(|side| side == 1).ok_or_else(|| self.not_a_side(cells))
    }

    fn check_direction(&mut self, cells: &impl Cells) -> Result<(), Problem> {
        let cell = self.cell(cells, Role::Direction);
        match says_undirected(cell.as_text(&mut self.scratch.text)) {
            Some(false) if self.tables.rules.undirected && !self.table.mapping.undirected => Ok(()),
            Some(undirected) if undirected == self.tables.rules.undirected => Ok(()),
            None if cell == Cell::Empty => Ok(()),
            _ => Err(self.mixed_directions(cells)),
        }
    }

    fn read_vector(&mut self, cells: &impl Cells, first: usize) -> Result<(), Problem> {
        self.scratch.vector.clear();
        let end = (first..cells.count())
            .rfind(|&column| cells.cell(column) != Cell::Empty)
            .map_or(first, |last| last + 1);
        (first..end).try_for_each(|column| {
            let number = cells.cell(column).as_element(self.table.decimals);
            let number = number.ok_or_else(|| self.not_an_element(cells, column))?;
            push_element(&mut self.scratch.vector, ElementType::Float32, number)
        })
    }
}

/// Whether `text` marks a missing number, or is a long one that a spreadsheet has rounded.
#[inline]
fn is_lost_id(text: &[u8]) -> bool {
    match text {
        [b'1'..=b'9', b'.' | b',', .., b'E' | b'e', b'+', _, _] => true,
        [b'0'..=b'9', ..] => false,
        _ => is_missing_mark(text) || text.eq_ignore_ascii_case(b"nan"),
    }
}

/// Whether `text` is like `1.69356E+12`, which is all that a spreadsheet saves of 12 digits or more.
#[inline]
fn is_rounded_time(text: &[u8]) -> bool {
    matches!(text, [b'1'..=b'9', b'.' | b',', digits @ .., b'E', b'+', b'1', b'1'..=b'9'] if digits.len() <= 5)
}

/// Whether a start is `-Inf` or an end `Inf`, as R writes them, or either a data frame's NaN.
fn is_unbounded(cell: Cell<'_>, role: Role) -> bool {
    let outward = if role == Role::End { f64::INFINITY } else { f64::NEG_INFINITY };
    let float = cell.as_element(Default::default()).map(|number| number.to_f64());
    float.is_some_and(|float| float == outward || float.is_nan() && matches!(cell, Cell::Scalar(..)))
}
