//! Turns chunks of input into records. This file is all that the pipeline knows of the formats.
//!
//! Some facts about a table, such as whether its ids are text, can turn on its last row. Decoding
//! starts from what the first rows suggest. A row that shows otherwise stops it with
//! [`Reason::Survey`]; the pipeline then surveys all input, lets the plan settle, and starts again.

mod table;

use crate::budget::Budget;
use crate::record::{Batch, Fault, Place, Problem};
use crate::{Error, Location, Options, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// The input files in input order, and how to read each. It travels to other machines as JSON.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Plan {}

/// A part of one input file that can be read with no knowledge of the rest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Span {
    /// No record of the span comes before this place.
    pub start: Place,
    /// About how many bytes it takes on disk.
    pub bytes: u64,
}

/// Whole records from one span. A worker reuses one for everything it reads.
#[derive(Debug, Default)]
pub(crate) struct Chunk {
    /// The place of its first byte or row.
    pub start: Place,
    /// The bytes on disk that it accounts for, to show progress.
    pub disk_bytes: u64,
}

/// Cuts a span into chunks. Workers take turns at it, so it does as little as it can.
pub(crate) struct Chunks {}

impl Chunks {
    /// Refills `chunk`, or returns false at the span's end. Before a chunk grows past
    /// [`Budget::large_chunk`] to hold a long record, it calls `before_growing` once.
    pub fn next(&mut self, chunk: &mut Chunk, before_growing: &mut dyn FnMut()) -> Result<bool, Stop> {
        let _ = (chunk, before_growing);
        Ok(false)
    }
}

/// Why reading cannot go on past a place. Of several, the earliest counts.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub place: Place,
    pub reason: Reason,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Reason {
    /// The input is bad.
    Problem(Problem),
    /// The plan's guess about the input is wrong. A plan that has settled never says this.
    Survey,
    /// A span ends inside a record, so its file has to be read as one span.
    CutRecord,
    /// Something else failed.
    Error(Error),
}

impl From<Fault> for Stop {
    fn from(Fault { place, problem }: Fault) -> Self {
        Self { place, reason: Reason::Problem(problem) }
    }
}

/// What a pass over the input has found out. Surveys merge in any order to the same result.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Survey {}

impl Survey {
    /// Fails if the text keys no longer fit in [`Budget::keys`].
    pub fn merge(&mut self, other: Self, budget: &Budget) -> Result<()> {
        let _ = (other, budget);
        Ok(())
    }
}

/// What the graph needs to know of its input, besides the records.
#[derive(Debug, Default)]
pub(crate) struct Catalog<'p> {
    /// The text of every key, end to end, in the order of their ids: sorted bytewise within each side.
    pub key_text: &'p str,
    /// Where each key ends in `key_text`; empty if ids are numbers.
    pub key_ends: &'p [u64],
    pub far_side_start: Option<u64>,
    /// Names by id; empty where ids are numbers.
    pub node_type_names: &'p [String],
    pub edge_type_names: &'p [String],
    pub node_feature_names: &'p [String],
    pub edge_feature_names: &'p [String],
    /// Whether the input itself says so; the option is the pipeline's to apply.
    pub undirected: bool,
    /// Whether any input is a table, so that a node that is only an edge's end has a type.
    pub has_tables: bool,
    /// The unit that dates were read in; the option is the pipeline's to apply otherwise.
    pub time_unit: Option<TimeUnit>,
    pub time_scale: Option<u64>,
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
        let _ = (inputs, options, budget, scratch, note);
        Ok(Self {})
    }

    /// Every span, in input order. With `cut_every`, large uncompressed files are cut about that
    /// often, at what look like the ends of records, so that several machines can share one.
    pub fn spans(&self, cut_every: Option<u64>) -> Result<Vec<Span>> {
        let _ = cut_every;
        Ok(Vec::new())
    }

    pub fn open(&self, span: &Span, budget: &Budget) -> Result<Chunks> {
        let _ = (span, budget);
        Ok(Chunks {})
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
        let _ = places;
        Vec::new()
    }
}

/// One worker's buffers for decoding.
pub(crate) struct Decoder<'p> {
    plan: &'p Plan,
}

impl<'p> Decoder<'p> {
    pub fn new(plan: &'p Plan, budget: &Budget) -> Self {
        let _ = budget;
        Self { plan }
    }

    /// Adds the chunk's records to `batch`, in order, up to the first that stops it.
    pub fn decode(&mut self, chunk: &mut Chunk, batch: &mut Batch) -> Result<(), Stop> {
        let _ = (self.plan, chunk, batch);
        Ok(())
    }

    /// Adds what the chunk shows to `survey`. Bad rows are passed over: decoding reports them.
    pub fn survey(&mut self, chunk: &mut Chunk, survey: &mut Survey) -> Result<(), Stop> {
        let _ = (chunk, survey);
        Ok(())
    }
}
