//! Hands each chunk to the decoder of its file's format.

use super::json::JsonDecoder;
use super::plan::{FileDecoding, InputFile};
use super::table::TableDecoder;
use super::{Chunk, Plan, Stop, Survey, edge_list, tsv};
use crate::budget::Budget;
use crate::input::is_line_end;
use crate::record::{DecodedBatch, Fault, InputPosition, Problem};
use crate::schema::DeepGnnFormat;

/// One worker's buffers for decoding.
pub(crate) struct Decoder<'p> {
    plan: &'p Plan,
    budget: Budget,
    json: JsonDecoder,
    table: TableDecoder,
}

impl<'p> Decoder<'p> {
    pub fn new(plan: &'p Plan, budget: &Budget) -> Self {
        Self { plan, budget: *budget, json: JsonDecoder::new(budget), table: TableDecoder::default() }
    }

    /// Adds the chunk's records to `batch`, in order, up to the first that stops it.
    pub fn decode(&mut self, chunk: &mut Chunk, batch: &mut DecodedBatch) -> Result<(), Stop> {
        let mark = batch.mark();
        let decoded = self.decode_as_numbered(chunk, batch);
        if let Some(admission) = &self.plan.admission {
            admission.apply(batch, mark)?;
        }
        decoded
    }

    /// With the ids and types of the plan's own dictionary.
    fn decode_as_numbered(&mut self, chunk: &mut Chunk, batch: &mut DecodedBatch) -> Result<(), Stop> {
        let Some(file) = self.plan.files.get(chunk.start.file()) else {
            let declared =
                self.plan.tables.declare_typed_nodes(chunk.typed_nodes.clone(), chunk.start.file(), batch);
            return Ok(declared.map_err(|problem| problem.at(chunk.start))?);
        };
        chunk.load()?;
        let misencoding = if file.source.columnar.is_some() { None } else { Misencoding::find(chunk) };
        let decoded = self.decode_file(file, chunk, batch);
        chunk.text.release_if_over(self.budget.large_chunk);
        match (decoded, misencoding) {
            (Err(stop), Some(misencoding)) if stop.position < misencoding.line_start => Err(stop),
            (_, Some(misencoding)) => Err(misencoding.fault.into()),
            (decoded, None) => decoded,
        }
    }

    fn decode_file(
        &mut self,
        file: &InputFile,
        chunk: &mut Chunk,
        batch: &mut DecodedBatch,
    ) -> Result<(), Stop> {
        let start = chunk.start;
        match file.decoding {
            FileDecoding::Table(ref table) => self.table.decode(&self.plan.tables, table, chunk, batch)?,
            FileDecoding::DeepGnn(DeepGnnFormat::Json { is_array }) => {
                self.json.decode(&mut chunk.text, start, is_array, batch)?;
            }
            FileDecoding::DeepGnn(DeepGnnFormat::EdgeList { delimiter }) => {
                edge_list::decode(&self.plan.edge_list, delimiter, chunk.text.bytes(), start, batch)?;
            }
            FileDecoding::DeepGnn(DeepGnnFormat::Tsv) => {
                tsv::decode(chunk.text.bytes(), start, &self.budget, batch)?
            }
            FileDecoding::StoredGraph => {}
        }
        Ok(())
    }

    /// Adds what the chunk shows to `survey`, but for the keys that are `known`. Bad rows are passed over: decoding
    /// reports them.
    pub fn survey(&mut self, chunk: &mut Chunk, survey: &mut Survey, known: &Survey) -> Result<(), Stop> {
        chunk.load()?;
        let surveyed = match self.plan.files.get(chunk.start.file()).map(|file| &file.decoding) {
            Some(FileDecoding::Table(table)) => {
                self.table.survey(&self.plan.tables, table, chunk, survey, known, &self.budget)
            }
            _ => Ok(()),
        };
        chunk.text.release_if_over(self.budget.large_chunk);
        surveyed
    }
}

/// The first byte that is not UTF-8. It is never skipped as a bad row, since the rest of the file is likely
/// to be in the same encoding.
struct Misencoding {
    line_start: InputPosition,
    fault: Fault,
}

impl Misencoding {
    fn find(chunk: &Chunk) -> Option<Self> {
        let text = chunk.text.bytes();
        let at = simdutf8::compat::from_utf8(text).err()?.valid_up_to();
        let line_start = text[..at].iter().rposition(|&byte| is_line_end(byte)).map_or(0, |end| end + 1);
        let problem = Problem::new(
            format_args!("the byte 0x{:02x} is not valid UTF-8", text[at]),
            "name the file's encoding, as in --encoding windows-1252",
        );
        Some(Self { line_start: chunk.start.plus(line_start), fault: problem.at(chunk.start.plus(at)) })
    }
}
