//! The first rows of a plan's first files, which the dictionary starts from and `inspect` shows.
//!
//! They are read as any others are. Their number is fixed, so nothing that is said of them depends on `--memory`.

use super::plan::FileDecoding;
use super::{Chunk, Decoder, Plan, Reason, Stop, Survey};
use crate::budget::Budget;
use crate::record::{DecodedBatch, Fault, InputPosition};
use crate::schema::{Subject, TableSchema};
use crate::table::columnar;
use crate::{Options, Result};

/// Of nodes, and of edges. Any number gives the same graph.
const FILES_LOOKED_AT: usize = 8;

const BYTES_LOOKED_AT: usize = 16 << 10;

/// The records of some first rows.
pub(crate) struct FirstRecords {
    pub batch: DecodedBatch,
    /// The row that would stop a conversion, if one is among them.
    pub fault: Option<Fault>,
}

impl Plan {
    pub(super) fn survey_first_rows(&self, budget: &Budget) -> Result<Survey> {
        let mut decoder = Decoder::new(self, budget);
        let mut survey = Survey::default();
        for subject in [Subject::Nodes, Subject::Edges] {
            let is_table = |&file: &usize| matches!(self.files[file].decoding, FileDecoding::Table(_));
            for file in self.files_of(subject).filter(is_table).take(FILES_LOOKED_AT) {
                let Some(mut chunk) = self.first_chunk(file, budget) else { continue };
                if let Err(Stop { reason: Reason::Error(error), .. }) =
                    decoder.survey(&mut chunk, &mut survey, &Survey::default())
                {
                    return Err(error);
                }
            }
        }
        Ok(survey)
    }

    /// Decodes the first rows of the first file of edges.
    pub fn first_edges(&self, options: &Options, budget: &Budget) -> FirstRecords {
        let mut batch = DecodedBatch::new(options, budget);
        let mut fault = None;
        if let Some(mut chunk) =
            self.files_of(Subject::Edges).next().and_then(|file| self.first_chunk(file, budget))
            && let Err(Stop { position, reason: Reason::Problem(problem) }) =
                Decoder::new(self, budget).decode(&mut chunk, &mut batch)
        {
            fault = Some(problem.at(position));
        }
        FirstRecords { batch, fault }
    }

    /// DeepGNN's files count as edges.
    fn files_of(&self, subject: Subject) -> impl Iterator<Item = usize> {
        (0..self.files.len()).filter(move |&file| match &self.files[file].decoding {
            FileDecoding::Table(table) => self.tables.subject(table) == subject,
            FileDecoding::DeepGnn(_) => subject == Subject::Edges,
            FileDecoding::StoredGraph => false,
        })
    }

    /// `None` if it has none, or cannot be read. Whatever stops this will stop decoding too, in its turn.
    fn first_chunk(&self, file: usize, budget: &Budget) -> Option<Chunk> {
        if let Some(wanted) = self.wanted_columns(file) {
            let rows = columnar::first_batch(&self.files[file].source, wanted, budget).ok()??;
            return Some(Chunk { start: InputPosition::new(file, 0), rows, ..Chunk::default() });
        }
        let budget = Budget { chunk: BYTES_LOOKED_AT, ..*budget };
        let span = self.spans_of_file(file, None).ok()?.into_iter().next()?;
        let mut chunk = Chunk::default();
        match self.open_text(&span, &budget).ok()?.next(&mut chunk, &mut || ()) {
            Ok(true) => Some(chunk),
            Ok(false) | Err(_) => None,
        }
    }

    /// Whether the first rows of the tables have times.
    pub fn has_seen_times(&self) -> bool {
        self.tables.has_seen_times()
    }

    /// Whether they have dates such as `01/02/2020`, and none that shows how to read those.
    pub fn lacks_day_order(&self) -> bool {
        self.tables.lacks_day_order()
    }

    /// Writes the types that they have shown into `table`, in a way that changes no conversion.
    pub fn show_types(&self, table: &mut TableSchema) {
        self.tables.show_types(table);
    }
}
