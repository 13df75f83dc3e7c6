//! Which files to read, in which order and as what.

use super::chunks::Feed;
use super::detect::{self, FileFormat};
use super::table::{Planner, Subject, Tables, parquet};
use super::{Catalog, Chunks, Span, Survey, edge_list, json};
use crate::budget::Budget;
use crate::disk::Disk;
use crate::input::{self, Cutter, Framing, Lines, Source};
use crate::record::InputPosition;
use crate::{Location, Options, Result};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// How much text is searched for a record's end where a file is to be cut.
const CUT_WINDOW: u64 = 256 << 10;

/// The input files in input order, and how to read each. It travels to other machines as JSON.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) files: Vec<InputFile>,
    pub(super) edge_list: edge_list::Grammar,
    pub(super) tables: Tables,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct InputFile {
    pub source: Source,
    pub format: FileFormat,
}

impl Plan {
    /// Lists `inputs` and detects their formats. Input that can be read only once is first copied
    /// into the folder `scratch`. `note` is told what was skipped and how columns were mapped.
    pub fn new(
        inputs: &[PathBuf],
        options: &Options,
        budget: &Budget,
        scratch: &Path,
        note: &dyn Fn(&str),
    ) -> Result<Self> {
        let edge_list = edge_list::Grammar::new(options)?;
        let mut planner = Planner::new(options, budget, note)?;
        let mut files = node_tables(options, budget, scratch, note)?;
        let node_files = files.len();
        let mut guesses = Vec::new();
        for listed in input::list(inputs, &Disk::new(options), scratch, note)? {
            // The table of nodes may well lie in the folder of edges.
            if !files.iter().any(|nodes| is_same_file(&nodes.source.path, &listed.path)) {
                let (source, head) = Source::probe(listed, options, budget)?;
                let guess = detect::guess(&source, &head, options)?;
                guesses.push((source, guess));
            }
        }
        let formats = detect::settle(&guesses, budget)?;
        files.extend(
            guesses.into_iter().zip(formats).map(|((source, _), format)| InputFile { source, format }),
        );
        let mut has_other_formats = false;
        for (index, file) in files.iter_mut().enumerate() {
            let subject = if index < node_files { Subject::Nodes } else { Subject::Edges };
            match file.format {
                FileFormat::Table | FileFormat::Parquet if !planner.add(index, &file.source, subject)? => {
                    file.format = FileFormat::Empty;
                }
                FileFormat::Table | FileFormat::Parquet | FileFormat::Empty => {}
                FileFormat::Json { .. } | FileFormat::EdgeList { .. } | FileFormat::Tsv => {
                    has_other_formats = true
                }
            }
        }
        Ok(Self { files, edge_list, tables: planner.finish(has_other_formats)? })
    }

    /// Every span, in input order. With `cut_every`, large uncompressed files are cut about that
    /// often, at what look like the ends of records, so that several machines can share one.
    pub fn spans(&self, cut_every: Option<u64>) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        for (index, file) in
            self.files.iter().enumerate().filter(|(_, file)| file.format != FileFormat::Empty)
        {
            if file.format == FileFormat::Parquet {
                let groups = parquet::row_groups(&file.source)?.into_iter();
                spans.extend(groups.map(|(row, bytes)| Span {
                    start: InputPosition::new(index, row),
                    bytes,
                    end: None,
                }));
                continue;
            }
            let mut start = self.tables.text_layout(index).map_or(0, |text| text.start as u64);
            for cut in cut_every.map_or(Ok(Vec::new()), |step| file.cuts(start, step))? {
                spans.push(Span {
                    start: InputPosition::new(index, start),
                    bytes: cut - start,
                    end: Some(cut),
                });
                start = cut;
            }
            let bytes = file.source.bytes.saturating_sub(start);
            spans.push(Span { start: InputPosition::new(index, start), bytes, end: None });
        }
        Ok(spans)
    }

    pub fn open(&self, span: &Span, budget: &Budget) -> Result<Chunks> {
        let file = span.start.file();
        let InputFile { source, format } = &self.files[file];
        let offset = span.start.offset();
        let framing: Box<dyn Framing> = match (format, self.tables.text_layout(file)) {
            (FileFormat::Parquet, _) => {
                let reader =
                    parquet::GroupReader::open(source, offset, &self.tables.wanted_columns(file), budget)?;
                return Ok(Chunks { file, feed: Feed::Parquet(reader.into()) });
            }
            (_, Some(text)) => Box::new(text.dialect.clone()),
            (FileFormat::Json { .. }, None) => Box::new(json::Objects::default()),
            (_, None) => Box::new(Lines),
        };
        Ok(Chunks { file, feed: Feed::Text(Cutter::new(source, offset, span.end, framing, budget)?.into()) })
    }

    /// Whether it is already clear that decoding cannot start without a survey.
    pub fn needs_survey(&self) -> bool {
        self.tables.needs_survey()
    }

    /// Replaces every guess with what a survey of all the input found.
    pub fn settle(&mut self, survey: Survey, note: &dyn Fn(&str)) -> Result<()> {
        self.tables.settle(survey, note)
    }

    pub fn catalog(&self) -> Catalog<'_> {
        self.tables.catalog()
    }

    /// The file, line and excerpt of each place, in the order given. Reads each file once more.
    pub fn locate(&self, positions: &[InputPosition]) -> Vec<Location> {
        let mut sorted = positions.to_vec();
        sorted.sort_unstable();
        let mut locations = Vec::new();
        for in_file in sorted.chunk_by(|a, b| a.file() == b.file()) {
            let offsets: Vec<_> = in_file.iter().map(|position| position.offset()).collect();
            locations.extend(self.files[in_file[0].file()].locate(&offsets));
        }
        positions
            .iter()
            .map(|position| locations[sorted.partition_point(|other| other < position)].clone())
            .collect()
    }
}

/// The files that `--nodes` names.
fn node_tables(
    options: &Options,
    budget: &Budget,
    scratch: &Path,
    note: &dyn Fn(&str),
) -> Result<Vec<InputFile>> {
    let Some(path) = &options.table.nodes else { return Ok(Vec::new()) };
    let probe = |listed| {
        let (source, _) = Source::probe(listed, options, budget)?;
        Ok(InputFile {
            format: if source.is_parquet { FileFormat::Parquet } else { FileFormat::Table },
            source,
        })
    };
    input::list(std::slice::from_ref(path), &Disk::new(options), &scratch.join("nodes"), note)?
        .into_iter()
        .map(probe)
        .collect()
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.file_name() == b.file_name() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

impl InputFile {
    fn locate(&self, offsets: &[u64]) -> Vec<Location> {
        if self.format != FileFormat::Parquet {
            return self.source.locate(offsets);
        }
        let row = |offset: &u64| Location {
            file: self.source.name.clone(),
            line: offset + 1,
            excerpt: String::new(),
        };
        offsets.iter().map(row).collect()
    }

    /// Offsets after `start` at which a record seems to begin, about `step` apart.
    fn cuts(&self, start: u64, step: u64) -> Result<Vec<u64>> {
        let last_boundary: fn(&[u8]) -> Option<usize> = match self.format {
            FileFormat::Json { is_array: false } => |text| json::last_line_boundary(text, 0),
            FileFormat::EdgeList { .. } | FileFormat::Tsv | FileFormat::Table => {
                |text| Lines.last_boundary(text, 0)
            }
            FileFormat::Json { is_array: true } | FileFormat::Empty | FileFormat::Parquet => {
                return Ok(Vec::new());
            }
        };
        let (length, step) = (self.source.seekable_length().unwrap_or(0), step.max(1));
        let (mut cuts, mut target) = (Vec::new(), start.saturating_add(step));
        while target < length {
            let from = target.saturating_sub(CUT_WINDOW).max(cuts.last().copied().unwrap_or(start));
            let window = self.source.read_at(from, (target - from) as usize)?;
            cuts.extend(last_boundary(&window).map(|boundary| from + boundary as u64));
            target = target.saturating_add(step);
        }
        Ok(cuts)
    }
}
