//! The options of a conversion, as plain data. The flags that set them are in `cli::flags`.
//!
//! Every field is public, so any value can arrive: a conversion calls `validate` before it relies on one.

mod edge_list;
mod table;

pub use edge_list::EdgeListOptions;
pub use table::{DecimalMark, HeaderLine, QuoteEscape, TableOptions};
pub(crate) use table::{check_comment_markers, check_time_scale};

use crate::error::quote;
use crate::interval::Interval;
use crate::{Error, Frame, Result};
use chronoshard_reader::TimeUnit;
use chronoshard_reader::format::MAX_PARTITIONS;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How to convert. Start from the default and set what differs.
///
/// ```
/// let mut options = chronoshard::Options::default();
/// options.watermark = Some(chronoshard::Watermark::Auto);
/// options.partitions = Some(4);
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// What to do with the input's times. Input that has any is refused without this.
    pub watermark: Option<Watermark>,
    /// The threads to use; by default, one for each core. It never changes the output.
    pub workers: Option<usize>,
    /// The shard files to write; by default, one.
    pub partitions: Option<u32>,
    /// A bound on the conversion's memory, in bytes; by default, half the machine's, up to 8 GiB. It never
    /// changes the output.
    pub memory: Option<u64>,
    /// The folder for data that does not fit in memory; by default it goes beside the output.
    pub spill_dir: Option<PathBuf>,
    /// The input's format; by default it is detected from each file's content.
    pub format: Option<Format>,
    /// The text encoding of input that is not UTF-8 and has no byte-order mark, such as `windows-1252`.
    pub encoding: Option<String>,
    /// The character between fields, or `tab` or `space`; by default it is detected.
    pub delimiter: Option<String>,
    /// Leaves out the index of edges by destination. An undirected graph always has it.
    pub no_in_edges: bool,
    /// Gives each edge an id, its row among the input's edges, and adds the index of edges by time.
    #[serde(default)]
    pub event_index: bool,
    /// Counts each edge once, and shows it from both ends.
    pub undirected: bool,
    /// The unit of the input's Unix times, so that dates can be asked for and shown.
    pub time_unit: Option<TimeUnit>,
    /// Replaces a graph that is already in the output folder. With [`append`](Self::append), it lets through
    /// input that the graph already has.
    pub force: bool,
    /// Adds the input to the graph in the output folder, whose nodes, types, features and edges keep their ids.
    #[serde(default)]
    pub append: bool,
    /// Keeps only the first of edges that are alike in ends, type, times, weight and features.
    #[serde(default)]
    pub distinct: bool,
    /// Keeps only the edges that are active at this time or later. It is a whole number of ticks or a date, as the
    /// command's queries take them.
    pub from: Option<String>,
    /// Keeps only the edges that are active before this time.
    pub until: Option<String>,
    /// Keeps only the edges that are active at this time or earlier. It takes the place of [`until`](Self::until).
    pub through: Option<String>,
    /// Turns every warning into an error, except that for the rows which
    /// [`skip_bad_rows`](Self::skip_bad_rows) skips.
    pub strict: bool,
    /// Skips malformed rows and records, and reports how many there were and where.
    pub skip_bad_rows: bool,
    /// Reads DeepGNN's formats as DeepGNN does, where we would differ: a `removed_at` of 0 is not given, an empty
    /// weight in TSV is 0, and without a watermark times are dropped with a warning.
    #[serde(default)]
    pub as_deepgnn: bool,
    /// Orders the edges of one JSON or TSV record that are created together as DeepGNN does: by removal, and then
    /// by destination. By default they keep the input's order.
    #[serde(default)]
    pub deepgnn_order: bool,
    /// Options for edge tables.
    pub table: TableOptions,
    /// Options for DeepGNN's edge lists.
    pub edge_list: EdgeListOptions,
    /// Tables in Arrow. An input or a table of nodes whose path is the name of one is read from it.
    #[serde(skip)]
    pub frames: Vec<Frame>,
    /// What reads and writes URLs. The Python package has one; without it a URL is refused.
    #[doc(hidden)]
    #[serde(skip)]
    pub store: Option<std::sync::Arc<dyn crate::store::Store>>,

    #[cfg(test)]
    #[serde(skip)]
    pub(crate) test_hooks: crate::test_hooks::TestHooks,
}

impl Options {
    pub(crate) fn partition_count(&self) -> u32 {
        self.partitions.unwrap_or(1)
    }

    pub(crate) fn is_static(&self) -> bool {
        self.watermark == Some(Watermark::Static)
    }

    /// Whether times are dropped for want of a watermark. Stored graphs supply one before this is asked.
    pub(crate) fn drops_times_unasked(&self) -> bool {
        self.watermark.is_none() && self.as_deepgnn
    }

    /// Whether input with times is refused, since nothing says what to do with them.
    pub(crate) fn refuses_times(&self) -> bool {
        self.watermark.is_none() && !self.as_deepgnn
    }

    /// The byte that [`delimiter`](Self::delimiter) names, if it is set.
    pub(crate) fn delimiter_byte(&self) -> Result<Option<u8>> {
        self.delimiter.as_deref().map(delimiter_named).transpose()
    }

    /// The first flag given that says something of a table which a schema says too.
    pub(crate) fn flag_that_a_schema_replaces(&self) -> Option<&'static str> {
        let own = table::first_given([("--format", self.format.is_some())]);
        own.or(self.table.flag_that_a_schema_replaces())
    }

    /// The first flag given that only a conversion on one machine can follow.
    pub(crate) fn flag_for_one_machine(&self) -> Option<&'static str> {
        table::first_given([
            ("--append", self.append),
            ("--distinct", self.distinct),
            ("--from", self.from.is_some()),
            ("--until", self.until.is_some()),
            ("--through", self.through.is_some()),
        ])
    }

    /// The interval whose edges are kept, or `None` if all are.
    pub(crate) fn interval(&self) -> Result<Option<Interval>> {
        let parse = |flag: &str, text: &Option<String>| {
            let Some(text) = text else { return Ok(None) };
            text.parse().map(Some).map_err(|forms| {
                Error::usage(format_args!("{flag} cannot be {}; {forms}", quote(text.as_bytes())))
            })
        };
        let from = parse("--from", &self.from)?;
        let until = parse("--until", &self.until)?;
        let through = parse("--through", &self.through)?;
        match (from, until, through) {
            (None, None, None) => Ok(None),
            (_, Some(_), Some(_)) => Err(Error::usage("give --until or --through, not both")),
            _ => Ok(Some(Interval { at: None, from, until, through })),
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if !(1..=MAX_PARTITIONS).contains(&self.partition_count()) {
            return Err(Error::usage(format_args!("--partitions must be from 1 to {MAX_PARTITIONS}")));
        }
        if self.workers == Some(0) {
            return Err(Error::usage("--workers must be at least 1"));
        }
        if matches!(self.watermark, Some(Watermark::At(time)) if time < 0) {
            return Err(Error::usage(WATERMARK_FORMS));
        }
        self.interval()?;
        Ok(())
    }
}

/// What to do with the input's times. Input that has any needs one of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Watermark {
    /// Keep them, and record the latest as the watermark.
    Auto,
    /// Keep them, and record this watermark, which must not be negative.
    At(i64),
    /// Drop them: everything is always active, and a feature keeps its last value.
    Static,
}

pub(crate) const WATERMARK_FORMS: &str = "a watermark is a time of 0 or more, `auto`, or -1 to drop time";

/// An input format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// JSON: DeepGNN's, with an object for each node, or a table of records, as its keys show.
    Json,
    /// DeepGNN's `node_info` and `edge_info` lines.
    EdgeList,
    /// DeepGNN's five tab-separated columns. Any other tab-separated file is a [`Table`](Self::Table).
    Tsv,
    /// Delimited text or JSON records, with a row for each edge.
    Table,
    /// Parquet with a row for each edge.
    Parquet,
    /// Arrow IPC, as a file or a stream, with a row for each edge.
    Arrow,
}

/// The byte that `--delimiter` or a schema calls `name`.
pub(crate) fn delimiter_named(name: &str) -> Result<u8> {
    match name.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] if can_delimit(byte) => Ok(byte),
        _ => Err(Error::usage(
            "--delimiter takes `tab`, `space` or one ASCII mark that is not part of a number",
        )),
    }
}

/// Whether `byte` can separate fields without being taken for part of one, or for the end of a line.
fn can_delimit(byte: u8) -> bool {
    !byte.is_ascii_alphanumeric() && !b"\r\n\".-+".contains(&byte)
}
