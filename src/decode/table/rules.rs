//! The options that apply to every table, checked against what the tables have.

use super::Table;
use super::mapping::{Role, Subject};
use super::value::DateFormat;
use crate::record::Times;
use crate::{Error, Options, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Rules {
    pub date_format: DateFormat,
    pub time_unit: Option<TimeUnit>,
    pub time_scale: Option<u64>,
    pub persist: bool,
    pub bipartite: bool,
    pub undirected: bool,
    pub comments_given: bool,
    /// Whether some input is in one of DeepGNN's formats.
    pub has_other_formats: bool,
    /// Whether nodes may have lives that are bounded.
    has_lives: bool,
}

impl Rules {
    pub fn new(tables: &[&Table], has_other_formats: bool, options: &Options) -> Result<Self> {
        let of = |subject| tables.iter().copied().filter(move |table| table.mapping.subject == subject);
        let edges: Vec<_> = of(Subject::Edges).collect();
        let flags = &options.table;
        let rules = Self {
            date_format: DateFormat::new(flags.date_format.as_deref())?,
            time_unit: options.time_unit,
            time_scale: flags.time_scale,
            persist: flags.persist,
            bipartite: flags.bipartite
                || agreed(&edges, false, "bipartite", |table| table.mapping.bipartite)?,
            undirected: options.undirected
                || agreed(&edges, has_other_formats, "undirected", |table| table.mapping.undirected)?,
            comments_given: flags.comments.is_some(),
            has_other_formats,
            has_lives: has_other_formats || of(Subject::Nodes).any(|table| table.mapping.has_times()),
        };
        // With nothing to read, no flag can be said to be ignored.
        if has_other_formats || !tables.is_empty() {
            rules.refuse_idle_flags(tables, &edges, options)?;
        }
        if rules.bipartite && of(Subject::Nodes).any(|table| table.mapping.column(Role::Side).is_none()) {
            return Err(Error::input(
                "the graph is bipartite, but the table of nodes does not say which side each is on",
                "give it a column `side` with 0 for sources and 1 for destinations, and add --bipartite",
            ));
        }
        Ok(rules)
    }

    /// The times of a row that gives none. An edge's are left to its source's life, if there are lives.
    #[inline]
    pub fn missing_times(&self, subject: Subject) -> Times {
        if subject == Subject::Edges && self.has_lives { Times::NONE } else { Times::ALWAYS }
    }

    fn refuse_idle_flags(&self, tables: &[&Table], edges: &[&Table], options: &Options) -> Result<()> {
        let flags = &options.table;
        let timed = || tables.iter().filter(|table| table.mapping.has_times());
        let has_instants =
            |table: &&Table| table.mapping.has_times() && table.mapping.column(Role::End).is_none();
        let has_text = tables.iter().any(|table| table.text.is_some());
        let when = |flag, is_given: bool| is_given.then_some(flag);
        let demands = [
            (flags.edge_table_flag(), !edges.is_empty(), "applies only to edge tables, and no input is one"),
            (flags.time_flag(), timed().next().is_some(), "needs a table with a column of times"),
            (
                when("--persist", self.persist),
                edges.iter().any(has_instants),
                "needs an edge table with a column of times and none of ends",
            ),
            (
                when("--date-format", flags.date_format.is_some()),
                timed().any(|table| table.has_dates != Some(false)),
                "does not apply, since the times are plain numbers; to read them as dates, give a pattern or --time-unit",
            ),
            (when("--comments", self.comments_given), has_text, "applies only to tables in text"),
            (
                when("--delimiter", options.delimiter.is_some()),
                has_text || self.has_other_formats,
                "does not apply to Parquet",
            ),
            (
                when("--bipartite", self.bipartite).or(when("--time-scale", self.time_scale.is_some())),
                !self.has_other_formats,
                "cannot be applied to the input that is in DeepGNN's formats",
            ),
        ];
        match demands.into_iter().find_map(|(flag, is_met, reason)| Some((flag.filter(|_| !is_met)?, reason)))
        {
            Some((flag, reason)) => Err(Error::usage(format_args!("{flag} {reason}"))),
            None => Ok(()),
        }
    }
}

/// Whether the tables say that the graph is `what`. They must agree, and with any other input too.
fn agreed(tables: &[&Table], has_others: bool, what: &str, says: fn(&Table) -> bool) -> Result<bool> {
    match tables.iter().find(|table| says(table)) {
        Some(table) if has_others || !tables.iter().all(|table| says(table)) => Err(Error::input(
            format_args!("{} says that it is {what}, but other input does not", table.name),
            format_args!("add --{what} if all of it is, or convert the files separately"),
        )),
        found => Ok(found.is_some()),
    }
}
