//! The flags that say when a query applies.

use super::calendar::{Calendar, TimeArg};
use super::output::warn;
use crate::{Error, Result};
use chronoshard_reader::{Graph, Rule, When};
use std::ops::Bound;

#[derive(clap::Args)]
#[group(id = "when")]
#[command(next_help_heading = "When (ticks or dates; all of time by default)")]
pub(super) struct WhenArgs {
    /// What is active at this time
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["from", "until", "through", "rule"])]
    at: Option<TimeArg>,

    /// The start of an interval
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    from: Option<TimeArg>,

    /// The end of an interval, excluded
    #[arg(long, value_name = "B", allow_negative_numbers = true, conflicts_with = "through")]
    until: Option<TimeArg>,

    /// The end of an interval, included
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    through: Option<TimeArg>,

    /// What the interval selects [default: any]
    #[arg(long)]
    rule: Option<RuleArg>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum RuleArg {
    /// What is active at some time in it
    Any,
    /// What is active throughout it
    All,
    /// The first created of what `any` selects
    Earliest,
    /// The last created of what `any` selects
    Latest,
}

impl WhenArgs {
    /// What the flags select, in the ticks of `graph`.
    pub fn resolve(&self, graph: &Graph, require_active: bool) -> Result<When> {
        let calendar = Calendar::of(graph);
        for time in [self.at, self.from, self.until, self.through].into_iter().flatten() {
            warn_if_not_meant_as_ticks(time, graph);
        }
        let start = self.start(calendar)?;
        let end = self.end(calendar)?;
        if let Bound::Included(start) = start
            && let Bound::Included(end) | Bound::Excluded(end) = end
            && end < start
        {
            return Err(Error::usage(format_args!(
                "the interval ends at {}, before it starts at {}; swap them",
                calendar.show(end),
                calendar.show(start)
            )));
        }
        if let Some(TimeArg::Day(midnight)) = self.through {
            warn(format_args!(
                "--through ends at {midnight}, and leaves out the rest of that day; \
                 to include it, give --until the day after"
            ));
        }
        let when = When::during((start, end)).rule(self.rule());
        Ok(if require_active { when.require_active() } else { when })
    }

    fn start(&self, calendar: Calendar) -> Result<Bound<i64>> {
        Ok(match self.from.or(self.at) {
            Some(time) => Bound::Included(calendar.ticks(time)?),
            None => Bound::Unbounded,
        })
    }

    fn end(&self, calendar: Calendar) -> Result<Bound<i64>> {
        Ok(if let Some(time) = self.until {
            Bound::Excluded(calendar.ticks_excluded(time)?)
        } else if let Some(time) = self.through.or(self.at) {
            Bound::Included(calendar.ticks(time)?)
        } else {
            Bound::Unbounded
        })
    }

    fn rule(&self) -> Rule {
        match self.rule {
            None | Some(RuleArg::Any) => Rule::Any,
            Some(RuleArg::All) => Rule::All,
            Some(RuleArg::Earliest) => Rule::Earliest,
            Some(RuleArg::Latest) => Rule::Latest,
        }
    }
}

/// `2020`, `20200131`, and seconds on a graph of milliseconds, all fall long before its first date.
fn warn_if_not_meant_as_ticks(time: TimeArg, graph: &Graph) {
    const EARLIEST_YEAR: i64 = 1000;

    let TimeArg::Ticks(ticks) = time else { return };
    let Some((first, _)) = graph.metadata().time_range else { return };
    let calendar = Calendar::of(graph);
    if (EARLIEST_YEAR..first / 10).contains(&ticks)
        && let Some(date) = calendar.date(ticks)
        && let Some(start) = calendar.date(first)
    {
        warn(format_args!(
            "{ticks} is read as ticks, which is {date}, but the graph starts at {start}; write a date in that form"
        ));
    }
}
