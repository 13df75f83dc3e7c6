//! A flag that would have no effect is a usage error, since whoever gave it expects one.

use crate::schema::{ColumnType, Role, Schema, Subject, TableSchema};
use crate::table::value::TimeFormat;
use crate::{Error, Options, Result};

pub(super) fn refuse(schema: &Schema, options: &Options) -> Result<()> {
    // With nothing to read, no flag can be said to be ignored.
    if schema.tables.is_empty() && schema.deepgnn.is_empty() {
        return Ok(());
    }
    let flags = &options.table;
    let edges = || schema.tables_of(Subject::Edges);
    let timed = || schema.tables.iter().filter(|table| table.has_times());
    let has_text = schema.tables.iter().any(TableSchema::is_delimited);
    let has_deepgnn = !schema.deepgnn.is_empty();
    let idle = |flag: &str, reason: &str| Err(Error::usage(format_args!("{flag} {reason}")));

    if let Some(flag) = flags.edge_table_flag()
        && edges().next().is_none()
        && !(flag == "--bipartite" && schema.tables.iter().any(|table| table.has(Role::Side)))
    {
        return idle(flag, "applies only to edge tables, and no input is one");
    }
    if let Some(flag) = flags.time_flag()
        && timed().next().is_none()
    {
        return idle(flag, "needs a table with a column of times");
    }
    if schema.graph.persist && !edges().any(|table| table.has_one_time() || table.has(Role::Op)) {
        return idle("--persist", "needs an edge table with a column of times and none of ends");
    }
    let orders_dates =
        matches!(flags.date_format.as_deref().map(TimeFormat::named), Some(Ok(TimeFormat::Ordered(_))));
    if orders_dates && timed().all(has_plain_numbers) {
        let reason = "does not apply, since the times are plain numbers; to read them as dates, give a pattern or --time-unit";
        return idle("--date-format", reason);
    }
    if let Some(flag) = flags.delimited_text_flag()
        && !has_text
    {
        return idle(flag, "applies only to tables in delimited text");
    }
    if options.delimiter.is_some() && !has_text && !has_deepgnn {
        return idle("--delimiter", "does not apply to Parquet, Arrow or JSON");
    }
    let not_for_deepgnn = [
        ("--bipartite", schema.graph.bipartite),
        ("--time-scale", schema.graph.time_scale.is_some()),
        ("--src-type", schema.has_typed_ids()),
    ];
    match not_for_deepgnn.into_iter().find(|&(_, is_given)| is_given && has_deepgnn) {
        Some((flag, _)) => idle(flag, "cannot be applied to the input that is in DeepGNN's formats"),
        None => Ok(()),
    }
}

fn has_plain_numbers(table: &TableSchema) -> bool {
    let time = table.column(Role::Time).or(table.column(Role::End));
    time.is_some_and(|column| column.column_type == Some(ColumnType::Number))
}
