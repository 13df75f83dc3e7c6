//! Divides a plan's files into spans, and opens them.

use super::chunks::Feed;
use super::plan::{FileDecoding, InputFile};
use super::table::RowFormat;
use super::{Chunks, Plan, Span};
use crate::Result;
use crate::budget::Budget;
use crate::input::{Cutter, Framing, Lines};
use crate::json::{Objects, last_line_boundary};
use crate::record::InputPosition;
use crate::schema::DeepGnnFormat;
use crate::spill::SpillFile;
use crate::table::columnar::{self, BatchReader};

/// How much text is searched for a record's end where a file is to be cut.
const CUT_WINDOW: u64 = 256 << 10;

/// Finds what looks like the last end of a record in some text that starts anywhere.
type FindBoundary = fn(&[u8]) -> Option<usize>;

impl Plan {
    /// Every span, in input order. With `cut_every`, large uncompressed files are cut about that
    /// often, at what look like the ends of records, so that several machines can share one.
    pub fn spans(&self, cut_every: Option<u64>) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        for file in 0..self.files.len() {
            spans.extend(self.spans_of_file(file, cut_every)?);
        }
        if self.tables.has_typed_ids {
            spans.push(Span { start: InputPosition::new(self.files.len(), 0), bytes: 0, end: None });
        }
        Ok(spans)
    }

    pub(super) fn spans_of_file(&self, index: usize, cut_every: Option<u64>) -> Result<Vec<Span>> {
        let file = &self.files[index];
        let span = |start, bytes, end| Span { start: InputPosition::new(index, start), bytes, end };
        if file.source.columnar.is_some() {
            let groups = columnar::row_groups(&file.source, &self.footers)?;
            return Ok(groups.iter().map(|group| span(group.first_row, group.disk_bytes, None)).collect());
        }
        let (mut start, end) = match &file.decoding {
            FileDecoding::Table(table) => (table.start, table.end),
            FileDecoding::DeepGnn(_) => (0, None),
            FileDecoding::StoredGraph => return Ok(Vec::new()),
        };
        let mut spans = Vec::new();
        if let (Some(step), Some(find_boundary)) = (cut_every, self.boundary_finder(file)) {
            for cut in cuts(file, start, step.max(1), find_boundary)? {
                spans.push(span(start, cut - start, Some(cut)));
                start = cut;
            }
        }
        let bytes = end.unwrap_or(u64::MAX).min(file.source.bytes).saturating_sub(start);
        spans.push(span(start, bytes, end));
        Ok(spans)
    }

    /// Fails if a stored file of `spans` has been replaced since it was listed.
    pub fn check_unchanged(&self, spans: &[Span]) -> Result<()> {
        for of_one_file in spans.chunk_by(|a, b| a.start.file() == b.start.file()) {
            if let Some(file) = self.files.get(of_one_file[0].start.file()) {
                file.source.check_unchanged()?;
            }
        }
        Ok(())
    }

    /// `None` for a file that has to be read from its start.
    fn boundary_finder(&self, file: &InputFile) -> Option<FindBoundary> {
        let after_json_line: FindBoundary = |text| last_line_boundary(text, 0);
        let after_line: FindBoundary = |text| Lines.last_boundary(text, 0);
        match &file.decoding {
            FileDecoding::DeepGnn(DeepGnnFormat::Json { is_array: true }) | FileDecoding::StoredGraph => None,
            FileDecoding::DeepGnn(DeepGnnFormat::Json { is_array: false }) => Some(after_json_line),
            FileDecoding::DeepGnn(DeepGnnFormat::EdgeList { .. } | DeepGnnFormat::Tsv) => Some(after_line),
            FileDecoding::Table(table) => match self.tables.layout(table) {
                RowFormat::Delimited(_) => Some(after_line),
                RowFormat::Json { is_array: false, .. } if table.end.is_none() => Some(after_json_line),
                RowFormat::Json { .. } | RowFormat::Columnar { .. } => None,
            },
        }
    }

    /// `spill` is for what its reader cannot keep in memory.
    pub fn open(&self, span: &Span, budget: &Budget, spill: SpillFile) -> Result<Chunks> {
        let file = span.start.file();
        let Some(InputFile { source, .. }) = self.files.get(file) else {
            return Ok(Chunks { file, feed: Feed::TypedNodes(0..self.tables.key_count()) });
        };
        if let Some(wanted) = self.wanted_columns(file) {
            let reader =
                BatchReader::open(source, span.start.offset(), wanted, &self.footers, budget, spill)?;
            return Ok(Chunks { file, feed: Feed::Columnar(reader) });
        }
        self.open_text(span, budget)
    }

    /// Which columns of the file to read, if it is stored by column.
    pub(super) fn wanted_columns(&self, file: usize) -> Option<&[bool]> {
        let FileDecoding::Table(table) = &self.files[file].decoding else { return None };
        let RowFormat::Columnar { wanted } = self.tables.layout(table) else { return None };
        Some(wanted)
    }

    pub(super) fn open_text(&self, span: &Span, budget: &Budget) -> Result<Chunks> {
        let file = span.start.file();
        let InputFile { source, decoding } = &self.files[file];
        let framing: Box<dyn Framing> = match decoding {
            FileDecoding::DeepGnn(DeepGnnFormat::Json { .. }) => Box::new(Objects::default()),
            FileDecoding::DeepGnn(_) | FileDecoding::StoredGraph => Box::new(Lines),
            FileDecoding::Table(table) => match self.tables.layout(table) {
                RowFormat::Delimited(layout) => Box::new(layout.dialect.clone()),
                _ => Box::new(Objects::default()),
            },
        };
        let cutter = Cutter::new(source, span.start.offset(), span.end, framing, budget)?;
        Ok(Chunks { file, feed: Feed::Text(cutter.into()) })
    }
}

/// Offsets after `start` at which a record seems to begin, about `step` apart.
fn cuts(file: &InputFile, start: u64, step: u64, find_boundary: FindBoundary) -> Result<Vec<u64>> {
    let length = file.source.seekable_length().unwrap_or(0);
    let mut cuts = Vec::new();
    let mut target = start.saturating_add(step);
    while target < length {
        let from = target.saturating_sub(CUT_WINDOW).max(cuts.last().copied().unwrap_or(start));
        let window = file.source.read_at(from, (target - from) as usize)?;
        cuts.extend(find_boundary(&window).map(|boundary| from + boundary as u64));
        target = target.saturating_add(step);
    }
    Ok(cuts)
}
