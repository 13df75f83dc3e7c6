//! The flags that say when a query applies.

use super::clock::{Clock, Time};
use super::output::warn;
use crate::{Error, Result};
use chronoshard_reader::{Graph, Rule, When};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use std::ops::Bound;

#[derive(clap::Args)]
#[group(id = "when")]
#[command(next_help_heading = "When (ticks or dates; all of time by default)")]
pub(super) struct WhenArgs {
    /// What is active at this time
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    #[arg(conflicts_with_all = ["from", "until", "through", "rule"])]
    at: Option<Time>,

    /// The start of an interval
    #[arg(long, value_name = "A", allow_negative_numbers = true)]
    from: Option<Time>,

    /// The end of an interval, excluded
    #[arg(long, value_name = "B", allow_negative_numbers = true, conflicts_with = "through")]
    until: Option<Time>,

    /// The end of an interval, included
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    through: Option<Time>,

    /// What the interval selects [default: any]
    #[arg(long, value_parser = rule_parser())]
    rule: Option<Rule>,
}

const RULES: [(&str, Rule, &str); 4] = [
    ("any", Rule::Any, "What is active at some time in it"),
    ("all", Rule::All, "What is active throughout it"),
    ("earliest", Rule::Earliest, "The first created of what `any` selects"),
    ("latest", Rule::Latest, "The last created of what `any` selects"),
];

fn rule_parser() -> impl TypedValueParser<Value = Rule> {
    let rule_named = |name: String| RULES.iter().find(|rule| rule.0 == name).map_or(Rule::Any, |rule| rule.1);
    PossibleValuesParser::new(RULES.map(|(name, _, help)| PossibleValue::new(name).help(help)))
        .map(rule_named)
}

/// `2020`, `20200131`, and seconds on a graph of milliseconds, all fall long before its first date.
fn warn_if_not_meant_as_ticks(time: Time, graph: &Graph, clock: Clock) {
    if let (Time::Ticks(ticks @ 1000..), Some((first, _))) = (time, graph.metadata().time_range)
        && ticks < first / 10
        && let Some((date, start)) = clock.date(ticks).zip(clock.date(first))
    {
        warn(format_args!(
            "{ticks} is read as ticks, which is {date}, but the graph starts at {start}; write a date in that form"
        ));
    }
}

impl WhenArgs {
    pub fn resolve(&self, graph: &Graph, require_active: bool) -> Result<When> {
        let clock = Clock::of(graph);
        for time in [self.at, self.from, self.until, self.through].into_iter().flatten() {
            warn_if_not_meant_as_ticks(time, graph, clock);
        }
        let ticks = |time: Option<Time>| time.map(|time| clock.ticks(time)).transpose();
        let (from, until) = (ticks(self.from.or(self.at))?, ticks(self.until)?);
        let through = ticks(self.through.or(self.at))?;
        if let (Some(start), Some(end)) = (from, until.or(through))
            && end < start
        {
            let (start, end) = (clock.show(start), clock.show(end));
            return Err(Error::usage(format_args!(
                "the interval ends at {end}, before it starts at {start}; swap them"
            )));
        }
        let end = until.map(Bound::Excluded).or(through.map(Bound::Included)).unwrap_or(Bound::Unbounded);
        let when = When::during((from.map_or(Bound::Unbounded, Bound::Included), end))
            .rule(self.rule.unwrap_or_default());
        Ok(if require_active { when.require_active() } else { when })
    }
}
