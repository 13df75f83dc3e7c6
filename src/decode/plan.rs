//! Which files to read, in which order and as what.

use super::detect::{self, Layout};
use super::{Catalog, Chunks, Span, Survey, edge_list, json};
use crate::budget::Budget;
use crate::input::{self, Cutter, Framing, Lines, Source};
use crate::record::Place;
use crate::{Error, Location, Options, Result};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// How much text is searched for a record's end where a file is to be cut.
const CUT_WINDOW: u64 = 256 << 10;

/// The input files in input order, and how to read each. It travels to other machines as JSON.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) files: Vec<InputFile>,
    pub(super) edge_list: edge_list::Grammar,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct InputFile {
    pub source: Source,
    pub layout: Layout,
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
        let mut guesses = Vec::new();
        for listed in input::list(inputs, scratch, note)? {
            let (source, head) = Source::probe(listed, options, budget)?;
            let guess = detect::guess(&source, &head, options)?;
            guesses.push((source, guess));
        }
        let layouts = detect::settle(&guesses, budget)?;
        let files =
            guesses.into_iter().zip(layouts).map(|((source, _), layout)| InputFile { source, layout });
        Ok(Self { files: files.collect(), edge_list })
    }

    /// Every span, in input order. With `cut_every`, large uncompressed files are cut about that
    /// often, at what look like the ends of records, so that several machines can share one.
    pub fn spans(&self, cut_every: Option<u64>) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        for (index, file) in self.files.iter().enumerate().filter(|(_, file)| file.layout != Layout::Empty) {
            let mut start = 0;
            for cut in cut_every.map_or(Ok(Vec::new()), |step| file.cuts(start, step))? {
                spans.push(Span { start: Place::new(index, start), bytes: cut - start, end: Some(cut) });
                start = cut;
            }
            let bytes = file.source.bytes.saturating_sub(start);
            spans.push(Span { start: Place::new(index, start), bytes, end: None });
        }
        Ok(spans)
    }

    pub fn open(&self, span: &Span, budget: &Budget) -> Result<Chunks> {
        let file = span.start.file();
        let InputFile { source, layout } = &self.files[file];
        let framing: Box<dyn Framing> = match layout {
            Layout::Json { .. } => Box::new(json::Objects::default()),
            Layout::Empty | Layout::EdgeList { .. } | Layout::Tsv => Box::new(Lines),
            Layout::Table | Layout::Parquet => {
                return Err(Error::input(
                    format_args!("{} is in none of DeepGNN's formats", source.name),
                    "name its format with --format",
                ));
            }
        };
        Ok(Chunks { file, cutter: Cutter::new(source, span.start.offset(), span.end, framing, budget)? })
    }

    /// Whether it is already clear that decoding cannot start without a survey.
    pub fn needs_survey(&self) -> bool {
        false
    }

    /// Replaces every guess with what a survey of all the input found.
    pub fn settle(&mut self, survey: Survey, options: &Options, note: &dyn Fn(&str)) -> Result<()> {
        let _ = (survey, options, note);
        Ok(())
    }

    pub fn catalog(&self) -> Catalog<'_> {
        Catalog::default()
    }

    /// The file, line and excerpt of each place, in the order given. Reads each file once more.
    pub fn locate(&self, places: &[Place]) -> Vec<Location> {
        let mut sorted = places.to_vec();
        sorted.sort_unstable();
        let mut locations = Vec::new();
        for in_file in sorted.chunk_by(|a, b| a.file() == b.file()) {
            let offsets: Vec<_> = in_file.iter().map(|place| place.offset()).collect();
            locations.extend(self.files[in_file[0].file()].source.locate(&offsets));
        }
        places.iter().map(|place| locations[sorted.partition_point(|other| other < place)].clone()).collect()
    }
}

impl InputFile {
    /// Offsets after `start` at which a record seems to begin, about `step` apart.
    fn cuts(&self, start: u64, step: u64) -> Result<Vec<u64>> {
        let last_boundary: fn(&[u8]) -> Option<usize> = match self.layout {
            Layout::Json { is_array: false } => |text| json::last_line_boundary(text, 0),
            Layout::EdgeList { .. } | Layout::Tsv | Layout::Table => |text| Lines.last_boundary(text, 0),
            Layout::Json { is_array: true } | Layout::Empty | Layout::Parquet => return Ok(Vec::new()),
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
