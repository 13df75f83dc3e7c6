//! The options of a conversion. The command line and the Python package both parse into these.

mod edge_list;
mod table;

pub use edge_list::EdgeListOptions;
pub use table::TableOptions;

use crate::{Error, Result};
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
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// The latest time the graph knows: a number, `auto` for the latest in the input, or -1 to drop time
    #[arg(long, value_name = "N|auto", allow_negative_numbers = true, value_parser = Watermark::parse)]
    pub watermark: Option<Watermark>,

    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    pub workers: Option<usize>,

    /// Shard files to write [default: 1]
    #[arg(short, long, value_name = "N")]
    pub partitions: Option<u32>,

    /// Bound on the process's memory, such as 512M or 4G [default: half the machine's, up to 8G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<u64>,

    /// Folder for data that does not fit in memory [default: beside the output]
    #[arg(long, value_name = "DIR")]
    pub spill_dir: Option<PathBuf>,

    /// The input's format [default: detected from its content]
    #[arg(short = 't', long, visible_alias = "type", ignore_case = true)]
    pub format: Option<Format>,

    /// The text encoding of input that is not UTF-8 and has no byte-order mark, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,

    /// The character between fields, or `tab` or `space` [default: detected]
    #[arg(long, value_name = "CHAR")]
    pub delimiter: Option<String>,

    /// Leave out the index of edges by destination; an undirected graph always has it
    #[arg(long)]
    pub no_in_edges: bool,

    /// Count each edge once and see it from both ends
    #[arg(long)]
    pub undirected: bool,

    /// The unit of the input's Unix times, so that dates can be asked for and shown
    #[arg(long, value_name = "s|ms|us|ns", value_parser = parse_time_unit)]
    pub time_unit: Option<TimeUnit>,

    /// Replace a graph that is already in the output folder
    #[arg(long)]
    pub force: bool,

    /// Turn every warning into an error, except that for the rows that --skip-bad-rows skips
    #[arg(long)]
    pub strict: bool,

    /// Skip malformed rows and records, and report how many and where
    #[arg(long)]
    pub skip_bad_rows: bool,

    /// Options for edge tables.
    #[command(flatten, next_help_heading = "Tables")]
    pub table: TableOptions,

    /// Options for DeepGNN's edge lists.
    #[command(flatten, next_help_heading = "DeepGNN edge lists")]
    pub edge_list: EdgeListOptions,

    #[cfg(test)]
    #[arg(skip)]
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

    pub(crate) fn validate(&self) -> Result<()> {
        if !(1..=MAX_PARTITIONS).contains(&self.partition_count()) {
            return Err(Error::usage(format_args!("--partitions must be from 1 to {MAX_PARTITIONS}")));
        }
        if self.workers == Some(0) {
            return Err(Error::usage("--workers must be at least 1"));
        }
        if matches!(self.watermark, Some(Watermark::At(..0))) {
            return Err(Error::usage(WATERMARK_FORMS));
        }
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

const WATERMARK_FORMS: &str = "a watermark is a time of 0 or more, `auto`, or -1 to drop time";

impl Watermark {
    fn parse(text: &str) -> Result<Self, &'static str> {
        match text.parse() {
            Ok(-1) => Ok(Self::Static),
            Ok(time @ 0..) => Ok(Self::At(time)),
            _ if text.eq_ignore_ascii_case("auto") => Ok(Self::Auto),
            _ => Err(WATERMARK_FORMS),
        }
    }
}

/// An input format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// DeepGNN's JSON, an object for each node
    Json,
    /// DeepGNN's node_info and edge_info lines
    #[value(name = "edgelist", alias = "edge_list")]
    EdgeList,
    /// DeepGNN's five tab-separated columns; any other tab-separated file is a table
    Tsv,
    /// Delimited text with a row for each edge
    #[value(alias = "csv")]
    Table,
    /// Parquet with a row for each edge
    Parquet,
}

fn parse_time_unit(text: &str) -> Result<TimeUnit, &'static str> {
    TimeUnit::from_symbol(text).ok_or("the units are s, ms, us and ns")
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let upper = text.trim().to_ascii_uppercase();
    let amount = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let scaled = |(suffix, shift): (char, u32)| Some((amount.strip_suffix(suffix)?, shift));
    let (number, shift) =
        [('K', 10), ('M', 20), ('G', 30), ('T', 40)].into_iter().find_map(scaled).unwrap_or((amount, 0));
    let bytes = number.trim().parse::<f64>().ok().map(|number| number * (1u64 << shift) as f64);
    bytes
        .filter(|bytes| (0.0..1e18).contains(bytes))
        .map(|bytes| bytes as u64)
        .ok_or("write a size such as 512M or 4G")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_suffixes() {
        for (text, bytes) in
            [("512M", 512 << 20), ("1.5g", 3 << 29), ("256MiB", 256 << 20), ("2 GB", 2 << 30), ("99", 99)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "M", "-1G", "lots", "nan", "1e30T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
