//! Notes what each well-formed row shows in a [`Survey`]. Bad rows are passed over: decoding reports them.

use super::bound::{BoundRow, LabelField};
use super::decimals::{DecimalRule, MarksSeen};
use super::dictionary::type_number;
use super::fast::{PlainSplitter, SplitLine};
use super::keys::KeyBlock;
use super::parse::{ParsedId, RowParser, RowScratch};
use super::rows::RowSink;
use super::survey::{FeatureFacts, NewField, Survey};
use crate::decode::Stop;
use crate::record::{Fault, InputPosition};
use crate::schema::Subject;
use crate::table::Cells;
use crate::table::value::{CandidateTypes, Cell, Numeral, Operation};
use rustc_hash::FxHashSet;

pub(super) struct RowSurveyor<'a> {
    parser: RowParser<'a>,
    plain: Option<PlainSplitter<'a>>,
    scratch: &'a mut RowScratch,
    survey: &'a mut Survey,
    /// What `survey` will be merged into. Its keys need not be collected again.
    known: &'a Survey,
    /// The keys that have yet to be looked for there.
    near_keys: KeyBlock,
    far_keys: KeyBlock,
    /// Whether a row with no type has been noted, which one is enough of.
    has_seen_no_type: bool,
    /// The new JSON fields that this chunk has already shown.
    known_new_fields: FxHashSet<String>,
}

impl<'a> RowSurveyor<'a> {
    pub fn new(
        parser: RowParser<'a>,
        scratch: &'a mut RowScratch,
        survey: &'a mut Survey,
        known: &'a Survey,
    ) -> Self {
        let subject = parser.table.subject;
        survey.features[subject].resize(parser.tables.features[subject].names.len(), FeatureFacts::default());
        Self {
            parser,
            plain: PlainSplitter::new(&parser),
            scratch,
            survey,
            known,
            near_keys: KeyBlock::default(),
            far_keys: KeyBlock::default(),
            has_seen_no_type: false,
            known_new_fields: FxHashSet::default(),
        }
    }

    /// To be called after the last row too.
    pub fn collect_keys(&mut self) {
        self.survey.near_ids.insert_keys(&mut self.near_keys, &self.known.near_ids);
        self.survey.far_ids.insert_keys(&mut self.far_keys, &self.known.far_ids);
    }

    #[inline]
    fn see_id(&mut self, id: &ParsedId<'_>, type_field: Option<&LabelField>, position: InputPosition) {
        let number = id.number();
        let side = if id.is_far { &mut self.survey.far_ids } else { &mut self.survey.near_ids };
        side.see_number(number);
        let keys = if id.is_far { &mut self.far_keys } else { &mut self.near_keys };
        keys.push(id.key(self.scratch));
        if keys.is_full() {
            self.collect_keys();
        }
        if id.node_type != Cell::Empty {
            self.see_type(Subject::Nodes, id.node_type, type_field);
        } else if number.is_some() {
            self.survey.id_cells.add_numeric_id(id.cell, position);
        } else if !id.rule.is_text() {
            self.survey.id_cells.add_text(id.cell, position);
        }
    }

    #[inline]
    fn see_type(&mut self, subject: Subject, cell: Cell<'_>, field: Option<&LabelField>) {
        let is_text = field.is_some_and(|field| field.rule.is_text());
        let number = if is_text { None } else { type_number(cell) };
        self.survey.types[subject].insert(cell.as_key(&mut self.scratch.text), number.map(u64::from));
    }

    #[inline]
    fn see_features(&mut self, row: &BoundRow<'_, impl Cells>) {
        let all = &mut self.survey.features[row.table.subject];
        for feature in &row.table.features {
            let cell = row.get(&feature.field);
            let facts = &mut all[feature.id as usize];
            let types = CandidateTypes::of(cell, self.parser.spelling(feature));
            facts.types = facts.types.and(types);
            // A postal code among numbers shows that they are all codes.
            let is_code = || {
                cell.written()
                    .and_then(|text| Numeral::parse(text, self.parser.marks))
                    .is_some_and(|n| n.is_code())
            };
            match types {
                CandidateTypes::ANY => {}
                CandidateTypes::TEXT if is_code() => {}
                CandidateTypes::TEXT => facts.cells.add_text(cell, row.position),
                _ => facts.cells.numbers += 1,
            }
        }
    }

    #[cold]
    fn see_new_fields(&mut self, names: &[String], position: InputPosition) {
        for (rank, name) in names.iter().enumerate() {
            if self.known_new_fields.insert(name.clone()) {
                self.survey.new_fields.push(NewField {
                    position,
                    rank,
                    table: self.parser.file.table,
                    name: name.clone(),
                });
            }
        }
    }
}

impl RowSink for RowSurveyor<'_> {
    #[inline]
    fn row(
        &mut self,
        cells: &impl Cells,
        new_fields: &[String],
        position: InputPosition,
    ) -> Result<(), Stop> {
        let parser = self.parser;
        let table = parser.table;
        let row = parser.row(cells, position);
        let Ok(parsed) = parser.parse(&row, self.scratch) else { return Ok(()) };
        self.see_id(&parsed.src, table.src_type.as_ref(), position);
        if let Some(dst) = &parsed.dst {
            self.see_id(dst, table.dst_type.as_ref(), position);
        }
        let has_type = !matches!(parsed.kind, Cell::Empty);
        if has_type || table.subject == Subject::Edges && !self.has_seen_no_type {
            self.has_seen_no_type |= !has_type;
            self.see_type(table.subject, parsed.kind, table.kind.as_ref());
        }
        for time in parsed.start.into_iter().chain(parsed.end) {
            self.survey.times.see(time, position);
        }
        if parsed.operation == Operation::Add {
            self.see_features(&row);
        }
        if let DecimalRule::ByRows { delimiter } = table.decimals {
            let mut seen = MarksSeen::default();
            parser.see_marks(&row, |byte| matches!(byte, b'.' | b','), &mut seen);
            self.survey.decimals.add(delimiter, seen);
        }
        if !new_fields.is_empty() {
            self.see_new_fields(new_fields, position);
        }
        Ok(())
    }

    fn plain_rows(&mut self, text: &[u8], mut at: usize, start: InputPosition) -> usize {
        let Some(plain) = self.plain else { return at };
        let mut line = SplitLine::default();
        while let Some(length) = plain.split(&text[at..], &mut line)
            && self.row(&line, &[], start.plus(at)).is_ok()
        {
            at += length;
        }
        at
    }

    fn bad_row(&mut self, _: Fault) -> Result<(), Stop> {
        Ok(())
    }

    fn fatal_row(&mut self, _: Fault) -> Result<(), Stop> {
        Ok(())
    }
}
