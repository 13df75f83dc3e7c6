//! The flags that say how to read an edge table.

use super::bridge::{parse_as, same_fields};
use super::values::{parse_decimal_mark, parse_header, parse_quote_escape};
use crate::{DecimalMark, HeaderLine, QuoteEscape, TableOptions};
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "TableOptions")]
struct TableFlags {
    /// A name for every column, such as time,src,dst,_
    ///
    /// The names src, dst, time, end, weight and type give a column its part, `_` skips it, and any other
    /// makes it a feature. A last name that ends in `...` takes all remaining columns as one vector.
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,

    /// The column of source nodes, by name or by position from 1
    #[arg(long, value_name = "COL")]
    src: Option<String>,

    /// The column of destination nodes
    #[arg(long, value_name = "COL")]
    dst: Option<String>,

    /// The column of times, or of starts if there is a column of ends; their parts, as in date,time; or `none`
    #[arg(long, value_name = "COL")]
    time: Option<String>,

    /// The column of times at which edges are removed, or `none`
    #[arg(long, value_name = "COL")]
    end: Option<String>,

    /// The column of edge weights, or `none`
    #[arg(long, value_name = "COL")]
    weight: Option<String>,

    /// The column of edge types, numbers or text; or `none`
    #[arg(long, value_name = "COL")]
    edge_type: Option<String>,

    /// A table of nodes, with their ids and any lives, types, weights and features
    #[arg(long, value_name = "FILE")]
    nodes: Option<PathBuf>,

    /// Like --columns, for the table of nodes. The parts are id, time, end, weight, type and side
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    node_columns: Vec<String>,

    /// Sources and destinations are different nodes, even where they have the same id
    #[arg(long)]
    bipartite: bool,

    /// Keep each edge from its time onwards, instead of for an instant
    #[arg(long)]
    persist: bool,

    /// Ticks in one unit of the input's times, to keep fractions: 1000 keeps three decimal places
    #[arg(long, value_name = "N")]
    time_scale: Option<u64>,

    /// How dates are written: day-first, month-first, excel, number, or a pattern such as "%d/%m/%y %H:%M"
    #[arg(long, value_name = "F")]
    date_format: Option<String>,

    /// The characters that start a comment line, or `none`. By default `#` and `%`, unless the line could be a row
    #[arg(long, value_name = "CHARS")]
    comments: Option<String>,

    /// Read the tables as this file says; `inspect` prints one
    ///
    /// INPUT is then optional, and takes the place of the paths of its table of edges.
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,

    /// The column that says how long each edge lasts, or `none`
    #[arg(long, value_name = "COL")]
    duration: Option<String>,

    /// What durations are counted in: ns, us, ms, s, min, h or d
    #[arg(long, value_name = "UNIT")]
    duration_unit: Option<String>,

    /// The column of the sources' node types, so that each type has ids of its own; or `none`
    #[arg(long, value_name = "COL")]
    src_type: Option<String>,

    /// The column of the destinations' node types
    #[arg(long, value_name = "COL")]
    dst_type: Option<String>,

    /// The labels that stand for the times 0, 1, 2 and so on, such as spring,summer
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    time_labels: Vec<String>,

    /// The line that has the columns' names, or `none` [default: detected]
    #[arg(long, value_name = "N|none", value_parser = parse_header)]
    header: Option<HeaderLine>,

    /// How a quote is written inside a quoted cell [default: detected]
    #[arg(long, value_name = "double|backslash", value_parser = parse_quote_escape)]
    quote_escape: Option<QuoteEscape>,

    /// The decimal mark; the other may then group thousands, as in 1,250.50 [default: detected]
    #[arg(long, value_name = "point|comma", value_parser = parse_decimal_mark)]
    decimal: Option<DecimalMark>,

    /// More marks for a cell with no value, such as n.a.,-
    #[arg(long, value_name = "MARKS", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,

    /// The column that says whether a row adds an edge or removes one (add or delete, + or -, 1 or 0); or `none`
    #[arg(long, value_name = "COL")]
    op: Option<String>,
}

same_fields!(
    TableOptions,
    TableFlags {
        columns,
        src,
        dst,
        time,
        end,
        weight,
        edge_type,
        nodes,
        node_columns,
        bipartite,
        persist,
        time_scale,
        date_format,
        comments,
        schema,
        duration,
        duration_unit,
        src_type,
        dst_type,
        time_labels,
        header,
        quote_escape,
        decimal,
        missing,
        op,
    }
);
parse_as!(TableOptions, TableFlags);
