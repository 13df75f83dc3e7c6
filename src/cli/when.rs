//! The flags that say when a query applies.

use super::output::warn;
use crate::Result;
use crate::calendar::{Calendar, TimeArg};
use crate::interval::Interval;
use chronoshard_reader::{Graph, Rule, When};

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
        let interval = Interval { at: self.at, from: self.from, until: self.until, through: self.through };
        for doubt in interval.doubts(graph.metadata()) {
            warn(format_args!("{doubt}"));
        }
        let when = When::during(interval.bounds(Calendar::of(graph))?).rule(self.rule());
        Ok(if require_active { when.require_active() } else { when })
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
