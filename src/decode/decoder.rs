//! Hands each chunk to the decoder of its file's format.

use super::detect::FileFormat;
use super::{Chunk, Plan, Stop, Survey, edge_list, json, table, tsv};
use crate::budget::Budget;
use crate::input::is_line_end;
use crate::record::{Batch, Fault, InputPosition, Problem};

/// One worker's buffers for decoding.
pub(crate) struct Decoder<'p> {
    plan: &'p Plan,
    budget: Budget,
    json: json::JsonDecoder,
    table: table::Decoder,
}

impl<'p> Decoder<'p> {
    pub fn new(plan: &'p Plan, budget: &Budget) -> Self {
        Self { plan, budget: *budget, json: json::JsonDecoder::new(budget), table: table::Decoder::default() }
    }

    /// Adds the chunk's records to `batch`, in order, up to the first that stops it.
    pub fn decode(&mut self, chunk: &mut Chunk, batch: &mut Batch) -> Result<(), Stop> {
        let (start, format) = (chunk.start, self.plan.files[chunk.start.file()].format);
        let misencoded = if format == FileFormat::Parquet { None } else { find_misencoded(chunk) };
        let decoded = match format {
            FileFormat::Json { is_array } => {
                self.json.decode(&mut chunk.text, start, is_array, batch).map_err(Stop::from)
            }
            FileFormat::EdgeList { delimiter } => {
                edge_list::decode(&self.plan.edge_list, delimiter, chunk.text.bytes(), start, batch)
                    .map_err(Stop::from)
            }
            FileFormat::Tsv => {
                tsv::decode(chunk.text.bytes(), start, &self.budget, batch).map_err(Stop::from)
            }
            FileFormat::Table | FileFormat::Parquet => self.table.decode(&self.plan.tables, chunk, batch),
            FileFormat::Empty => Ok(()),
        };
        chunk.text.release_if_over(self.budget.large_chunk);
        match (decoded, misencoded) {
            (Err(stop), Some((line, _))) if stop.position < line => Err(stop),
            (_, Some((_, fault))) => Err(fault.into()),
            (decoded, None) => decoded,
        }
    }

    /// Adds what the chunk shows to `survey`. Bad rows are passed over: decoding reports them.
    pub fn survey(&mut self, chunk: &mut Chunk, survey: &mut Survey) -> Result<(), Stop> {
        let surveyed = self.table.survey(&self.plan.tables, chunk, survey, &self.budget);
        chunk.text.release_if_over(self.budget.large_chunk);
        surveyed
    }
}

/// The first byte that is not UTF-8, and the start of its line. It is never skipped as a bad row,
/// since the rest of the file is likely to be in the same encoding.
fn find_misencoded(chunk: &Chunk) -> Option<(InputPosition, Fault)> {
    let text = chunk.text.bytes();
    let at = simdutf8::compat::from_utf8(text).err()?.valid_up_to();
    let line = text[..at].iter().rposition(|&byte| is_line_end(byte)).map_or(0, |end| end + 1);
    let problem = Problem::new(
        format_args!("the byte 0x{:02x} is not valid UTF-8", text[at]),
        "name the file's encoding, as in --encoding windows-1252",
    );
    Some((chunk.start.plus(line), problem.at(chunk.start.plus(at))))
}
