//! From the cells of a row to what they mean, the same way for every format.
//!
//! Whether a row is well formed depends on nothing but the row, its schema and the decimal marks. Only such
//! rows count in a survey, so one that is skipped leaves no key or type behind.

use super::bound::{BoundField, BoundRow, BoundTable, FeatureField, LabelField, LabelRule, TableFile};
use super::decimals::MarksSeen;
use super::features::FeatureRule;
use super::{Tables, problems};
use crate::record::{InputPosition, Problem, push_element};
use crate::schema::Subject;
use crate::table::Cells;
use crate::table::value::{
    Cell, DecimalMarks, Operation, ParsedTime, Spelling, is_spreadsheet_error, says_undirected,
};
use chronoshard_reader::ElementType::{Float32, Float64};
use chronoshard_reader::format::write_typed_key;

/// Buffers that a worker reuses for every row.
#[derive(Debug, Default)]
pub(super) struct RowScratch {
    pub text: Vec<u8>,
    type_text: Vec<u8>,
    typed_key: Vec<u8>,
    /// The trailing columns of the row that was parsed last, as `f32`s.
    pub vector: Vec<u8>,
}

/// Parses the rows of one file.
#[derive(Clone, Copy)]
pub(super) struct RowParser<'p> {
    pub tables: &'p Tables,
    pub table: &'p BoundTable,
    pub file: &'p TableFile,
    pub marks: DecimalMarks,
}

/// A well-formed row, before ids, types and times are given their numbers.
pub(super) struct ParsedRow<'r> {
    /// An edge's source, or the node itself.
    pub src: ParsedId<'r>,
    pub dst: Option<ParsedId<'r>>,
    pub kind: Cell<'r>,
    pub weight: f32,
    pub start: Option<ParsedTime>,
    pub end: Option<ParsedTime>,
    pub operation: Operation,
}

#[derive(Clone, Copy)]
pub(super) struct ParsedId<'r> {
    pub cell: Cell<'r>,
    pub rule: LabelRule,
    /// The node's type where each has ids of its own, and else empty.
    pub node_type: Cell<'r>,
    /// Whether it is on the destinations' side of a bipartite graph.
    pub is_far: bool,
}

impl<'r> ParsedId<'r> {
    /// What it is if no id is text.
    #[inline]
    pub fn number(&self) -> Option<u64> {
        if self.rule.is_text() || self.node_type != Cell::Empty { None } else { self.cell.as_id() }
    }

    #[inline]
    pub fn key<'s>(&self, scratch: &'s mut RowScratch) -> &'s [u8]
    where
        'r: 's,
    {
        let text = &mut scratch.text;
        let key =
            if self.rule == LabelRule::Verbatim { self.cell.as_text(text) } else { self.cell.as_key(text) };
        if self.node_type == Cell::Empty {
            return key;
        }
        scratch.typed_key.clear();
        write_typed_key(self.node_type.as_key(&mut scratch.type_text), key, &mut scratch.typed_key);
        &scratch.typed_key
    }
}

impl<'p> RowParser<'p> {
    pub fn new(tables: &'p Tables, file: &'p TableFile) -> Self {
        let table = &tables.bound[file.table];
        Self { tables, table, file, marks: tables.decimals.marks(table.decimals) }
    }

    #[inline]
    pub fn row<'r, C>(&self, cells: &'r C, position: InputPosition) -> BoundRow<'r, C>
    where
        'p: 'r,
    {
        BoundRow { cells, position, table: self.table, file: self.file }
    }

    #[inline]
    pub fn spelling(&self, feature: &FeatureField) -> Spelling {
        Spelling { marks: self.marks, is_list: feature.is_list }
    }

    #[inline]
    pub fn parse<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        scratch: &mut RowScratch,
    ) -> Result<ParsedRow<'r>, Problem> {
        let table = row.table;
        let own_type = if table.subject == Subject::Nodes && self.tables.has_typed_ids {
            &table.kind
        } else {
            &table.src_type
        };
        let is_far = match &table.side {
            Some(side) if self.tables.graph.bipartite => is_far(row, side, scratch)?,
            _ => false,
        };
        let src = parse_id(row, &table.src, own_type.as_ref(), is_far)?;
        let dst = match &table.dst {
            Some(dst) => Some(parse_id(row, dst, table.dst_type.as_ref(), self.tables.graph.bipartite)?),
            None => None,
        };
        let kind = match &table.kind {
            Some(kind) if row.get(&kind.field) != Cell::Empty => parse_type(row, kind)?,
            _ => Cell::Empty,
        };
        let (start, end) = self.parse_times(row)?;
        if let Some(field) = &table.op {
            let operation = Operation::of(row.get(field).as_text(&mut scratch.text));
            if operation.ok_or_else(|| problems::not_an_operation(row, field))? == Operation::Remove {
                return Ok(ParsedRow {
                    src,
                    dst,
                    kind,
                    weight: 1.0,
                    start,
                    end: None,
                    operation: Operation::Remove,
                });
            }
        }
        let weight = match &table.weight {
            Some(field) => self.parse_weight(row, field)?,
            None => 1.0,
        };
        if let Some(field) = &table.direction {
            self.check_direction(row, field, scratch)?;
        }
        self.check_features(row, scratch)?;
        Ok(ParsedRow { src, dst, kind, weight, start, end, operation: Operation::Add })
    }

    #[inline]
    fn parse_weight<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        field: &'r BoundField,
    ) -> Result<f32, Problem> {
        match row.get(field) {
            cell if cell.is_missing() => Ok(1.0),
            cell => cell.as_number(self.marks).ok_or_else(|| problems::not_a_weight(row, field))?.to_weight(),
        }
    }

    fn check_direction<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        field: &'r BoundField,
        scratch: &mut RowScratch,
    ) -> Result<(), Problem> {
        let cell = row.get(field);
        if cell == Cell::Empty
            || says_undirected(cell.as_text(&mut scratch.text)) == Some(self.tables.graph.undirected)
        {
            return Ok(());
        }
        Err(problems::mixed_directions(row, field))
    }

    /// Only a feature whose type cannot widen can make a row bad.
    #[inline]
    fn check_features(
        &self,
        row: &BoundRow<'_, impl Cells>,
        scratch: &mut RowScratch,
    ) -> Result<(), Problem> {
        let table = row.table;
        if let Some(column) = row.cells.list_with_gap() {
            return Err(problems::list_with_gap(table, column));
        }
        let all = &self.tables.features[table.subject];
        if all.has_fixed_numbers {
            for feature in &table.features {
                let cell = row.get(&feature.field);
                if let FeatureRule::Fixed(storage) = all.rules[feature.id as usize]
                    && !cell.is_missing()
                {
                    scratch.vector.clear();
                    let written = storage.write_rounding(cell, self.spelling(feature), &mut scratch.vector);
                    written.map_err(|problem| problem.within(&feature.field.label))?;
                }
            }
        }
        match table.vector {
            Some(vector) => self.read_vector(row.cells, vector.first_column, &mut scratch.vector),
            None => Ok(()),
        }
    }

    fn read_vector(&self, cells: &impl Cells, first: usize, out: &mut Vec<u8>) -> Result<(), Problem> {
        out.clear();
        let last = (first..cells.count()).rfind(|&column| cells.cell(column) != Cell::Empty);
        for column in first..last.map_or(first, |last| last + 1) {
            let cell = cells.cell(column);
            let number = cell.as_element(self.marks).ok_or_else(|| problems::not_an_element(cell, column))?;
            push_element(out, Float32, number)?;
        }
        Ok(())
    }

    /// Notes the decimal marks of the cells that may be numbers and that `is_watched`. Returns the first whose
    /// mark could as well group thousands.
    #[inline]
    pub fn see_marks<'r>(
        &self,
        row: &BoundRow<'r, impl Cells>,
        is_watched: impl Fn(&u8) -> bool,
        seen: &mut MarksSeen,
    ) -> Option<Cell<'r>> {
        let table = row.table;
        let mut ambiguous = None;
        let mut see = |cell: Cell<'r>| {
            if cell.written().is_some_and(|text| text.iter().any(&is_watched)) && seen.see(cell) {
                ambiguous.get_or_insert(cell);
            }
        };
        let times = [&table.start, &table.end].into_iter().filter_map(|time| time.as_ref()?.whole());
        let features = table.features.iter().filter(|feature| !feature.is_list).map(|feature| &feature.field);
        for field in times.chain(&table.duration).chain(&table.weight).chain(features) {
            see(row.get(field));
        }
        for column in table.vector.map_or(0..0, |vector| vector.first_column..row.cells.count()) {
            see(row.cells.cell(column));
        }
        ambiguous
    }
}

#[inline]
fn parse_id<'r>(
    row: &BoundRow<'r, impl Cells>,
    id: &'r LabelField,
    node_type: Option<&'r LabelField>,
    is_far: bool,
) -> Result<ParsedId<'r>, Problem> {
    let cell = parse_label(row, id)?;
    let is_lost = match cell {
        Cell::Scalar(..) => cell.is_inexact_float(),
        _ => id.rule.expects_numbers() && (cell.is_inexact_float() || cell.is_missing_number()),
    };
    if is_lost || cell.written().is_some_and(is_spreadsheet_error) && id.rule != LabelRule::Verbatim {
        return Err(problems::lost_id(row, &id.field));
    }
    if id.rule == LabelRule::Numbers && cell.as_id().is_none() {
        return Err(problems::not_an_integer(row, &id.field));
    }
    let node_type = match node_type {
        Some(field) => parse_type(row, field)?,
        None => Cell::Empty,
    };
    Ok(ParsedId { cell, rule: id.rule, node_type, is_far })
}

#[inline]
fn parse_type<'r>(row: &BoundRow<'r, impl Cells>, kind: &'r LabelField) -> Result<Cell<'r>, Problem> {
    let cell = parse_label(row, kind)?;
    if kind.rule == LabelRule::Numbers && super::dictionary::type_number(cell).is_none() {
        return Err(problems::not_an_integer(row, &kind.field));
    }
    Ok(cell)
}

/// A cell that can name a node or a type.
#[inline]
fn parse_label<'r>(row: &BoundRow<'r, impl Cells>, label: &'r LabelField) -> Result<Cell<'r>, Problem> {
    let field = &label.field;
    match row.get(field) {
        Cell::Empty => Err(problems::missing(field)),
        // Data frames turn a column of ids with a gap into floats, and the gap into NaN.
        Cell::Scalar(Float32 | Float64, bits) if f64::from_bits(bits).is_nan() => {
            Err(problems::missing(field))
        }
        Cell::Text(text) if !text.is_ascii() && str::from_utf8(text).is_err() => {
            Err(problems::not_a_label(row, field))
        }
        Cell::Vector(..) => Err(problems::not_a_label(row, field)),
        cell => Ok(cell),
    }
}

fn is_far<'r>(
    row: &BoundRow<'r, impl Cells>,
    field: &'r BoundField,
    scratch: &mut RowScratch,
) -> Result<bool, Problem> {
    let side = row.get(field).as_text(&mut scratch.text);
    let is_among = |words: &str| words.split(' ').any(|word| side.eq_ignore_ascii_case(word.as_bytes()));
    if is_among("0 false src source user") {
        Ok(false)
    } else if is_among("1 true dst destination target item") {
        Ok(true)
    } else {
        Err(problems::not_a_side(row, field))
    }
}
