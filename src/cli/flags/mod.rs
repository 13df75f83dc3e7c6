//! The flags that set [`Options`], with their help and their parsers.
//!
//! Each flag's id is the name of the field that it sets, and the Python package takes its keywords from
//! those ids. The first paragraph of a flag's comment is its line in `-h`.

mod bridge;
mod edge_list;
mod table;
mod values;

use crate::{EdgeListOptions, Format, Options, TableOptions, Watermark};
use bridge::parse_as;
use chronoshard_reader::TimeUnit;
use std::path::PathBuf;
use values::{parse_size, parse_time_unit, parse_watermark};

/// Every flag that says how to read the input. Flatten it last, since its help headings run on.
#[derive(clap::Args)]
pub(super) struct InputFlags {
    // It is no field of `Options`, where it is a watermark, and so is not among that type's own flags.
    /// Drop time on purpose: everything is always active
    #[arg(long = "static", conflicts_with = "watermark")]
    is_static: bool,

    #[command(flatten)]
    reading: ReadingFlags,
}

impl InputFlags {
    /// The options that these flags and `writing` set. A command that writes no graph passes the default.
    pub fn into_options(self, writing: WritingFlags) -> Options {
        let Self { is_static, mut reading } = self;
        if is_static {
            reading.watermark = Some(Watermark::Static);
        }
        OptionFlags { writing, reading }.into()
    }
}

#[derive(clap::Args)]
struct ReadingFlags {
    /// Keep time, up to N or to the latest in the input
    ///
    /// The watermark is the latest time that the graph knows. -1 drops time.
    #[arg(long, value_name = "N|auto", allow_negative_numbers = true, value_parser = parse_watermark)]
    watermark: Option<Watermark>,

    /// The input's format [default: detected from its content]
    #[arg(short = 't', long, visible_alias = "type", ignore_case = true)]
    format: Option<Format>,

    /// The text encoding of input that is not UTF-8 and has no byte-order mark, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// The character between fields, or `tab` or `space` [default: detected]
    #[arg(long, value_name = "CHAR")]
    delimiter: Option<String>,

    /// Count each edge once and see it from both ends
    #[arg(long)]
    undirected: bool,

    /// The unit of the input's Unix times, so that dates can be asked for and shown
    #[arg(long, value_name = "s|ms|us|ns", value_parser = parse_time_unit)]
    time_unit: Option<TimeUnit>,

    /// Skip malformed rows and records, and report how many and where
    #[arg(long)]
    skip_bad_rows: bool,

    /// Read DeepGNN's formats as DeepGNN does: a removed_at of 0 is never, and an empty weight in TSV is 0
    #[arg(long)]
    as_deepgnn: bool,

    /// Order the edges of one JSON or TSV record as DeepGNN does, and not as they are written
    #[arg(long)]
    deepgnn_order: bool,

    /// Bound on the process's memory, such as 512M or 4G
    ///
    /// [default: half the machine's, up to 8G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    #[command(flatten, next_help_heading = "Tables")]
    table: TableOptions,

    #[command(flatten, next_help_heading = "DeepGNN edge lists")]
    edge_list: EdgeListOptions,
}

/// The flags that matter only when a graph is written.
#[derive(Default, clap::Args)]
pub(super) struct WritingFlags {
    /// Replace a graph that is already in the output folder
    #[arg(long)]
    force: bool,

    /// Add to the graph in the output folder, keeping its ids
    ///
    /// Input that the graph already has is refused, unless --force is given too.
    #[arg(long)]
    append: bool,

    /// Keep only the first of edges that are alike in ends, type, times, weight and features
    #[arg(long)]
    distinct: bool,

    /// Keep only the edges that are active at this tick or date, or later
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    from: Option<String>,

    /// Keep only the edges that are active before this tick or date
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    until: Option<String>,

    /// Keep only the edges that are active at this tick or date, or earlier
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    through: Option<String>,

    /// Shard files to write [default: 1]
    #[arg(short, long, value_name = "N")]
    partitions: Option<u32>,

    /// Leave out the index of edges by destination; an undirected graph always has it
    #[arg(long)]
    no_in_edges: bool,

    /// Give each edge an id and index the edges by time, as training needs
    #[arg(long)]
    event_index: bool,

    /// Threads to use [default: all cores]
    #[arg(long, value_name = "N")]
    workers: Option<usize>,

    /// Folder for data that does not fit in memory [default: beside the output]
    #[arg(long, value_name = "DIR")]
    spill_dir: Option<PathBuf>,

    /// Turn every warning into an error, except that for the rows that --skip-bad-rows skips
    #[arg(long)]
    strict: bool,
}

// What a program gets when it flattens `Options` into a command of its own.
#[derive(clap::Args)]
#[group(id = "Options")]
struct OptionFlags {
    #[command(flatten)]
    writing: WritingFlags,

    #[command(flatten)]
    reading: ReadingFlags,
}

parse_as!(Options, OptionFlags);

// Neither conversion uses `..`, so that no field can be forgotten.
impl From<OptionFlags> for Options {
    fn from(flags: OptionFlags) -> Self {
        let OptionFlags { writing, reading } = flags;
        let WritingFlags {
            force,
            append,
            distinct,
            from,
            until,
            through,
            partitions,
            no_in_edges,
            event_index,
            workers,
            spill_dir,
            strict,
        } = writing;
        let ReadingFlags {
            watermark,
            format,
            encoding,
            delimiter,
            undirected,
            time_unit,
            skip_bad_rows,
            as_deepgnn,
            deepgnn_order,
            memory,
            table,
            edge_list,
        } = reading;
        Self {
            watermark,
            workers,
            partitions,
            memory,
            spill_dir,
            format,
            encoding,
            delimiter,
            no_in_edges,
            event_index,
            undirected,
            time_unit,
            force,
            append,
            distinct,
            from,
            until,
            through,
            strict,
            skip_bad_rows,
            as_deepgnn,
            deepgnn_order,
            table,
            edge_list,
            frames: Vec::new(),
            store: None,
            #[cfg(test)]
            test_hooks: Default::default(),
        }
    }
}

impl From<Options> for OptionFlags {
    fn from(options: Options) -> Self {
        let Options {
            watermark,
            workers,
            partitions,
            memory,
            spill_dir,
            format,
            encoding,
            delimiter,
            no_in_edges,
            event_index,
            undirected,
            time_unit,
            force,
            append,
            distinct,
            from,
            until,
            through,
            strict,
            skip_bad_rows,
            as_deepgnn,
            deepgnn_order,
            table,
            edge_list,
            frames: _,
            store: _,
            #[cfg(test)]
                test_hooks: _,
        } = options;
        Self {
            writing: WritingFlags {
                force,
                append,
                distinct,
                from,
                until,
                through,
                partitions,
                no_in_edges,
                event_index,
                workers,
                spill_dir,
                strict,
            },
            reading: ReadingFlags {
                watermark,
                format,
                encoding,
                delimiter,
                undirected,
                time_unit,
                skip_bad_rows,
                as_deepgnn,
                deepgnn_order,
                memory,
                table,
                edge_list,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::{Args, Command, FromArgMatches};
    use std::collections::BTreeSet;

    fn field_names(options: &impl serde::Serialize) -> BTreeSet<String> {
        serde_json::to_value(options).unwrap().as_object().unwrap().keys().cloned().collect()
    }

    #[test]
    fn the_ids_of_the_flags_are_the_fields_of_the_options() {
        let options = Options::default();
        let mut fields = field_names(&options);
        assert!(fields.remove("table") && fields.remove("edge_list"));
        fields.extend(field_names(&options.table));
        fields.extend(field_names(&options.edge_list));

        let command = Options::augment_args(Command::new("host"));
        let ids: BTreeSet<_> = command.get_arguments().map(|flag| flag.get_id().to_string()).collect();
        assert_eq!(ids, fields);
    }

    #[test]
    fn an_update_keeps_the_values_that_it_does_not_give() {
        let mut options = Options { workers: Some(3), ..Options::default() };
        options.table.src = Some("from".into());
        let command = Options::augment_args_for_update(Command::new("host"));
        let matches = command.get_matches_from(["host", "--memory", "1K", "--dst", "to"]);
        options.update_from_arg_matches(&matches).unwrap();

        assert_eq!(options.workers, Some(3));
        assert_eq!(options.memory, Some(1024));
        assert_eq!(options.table.src.as_deref(), Some("from"));
        assert_eq!(options.table.dst.as_deref(), Some("to"));
    }
}
