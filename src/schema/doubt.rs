//! What the user has to be told about a reading of the input.
//!
//! A sample cannot settle everything. So a doubt may wait on a fact of the whole graph, and is told only if
//! the conversion bears it out.

use crate::Error;
use crate::record::Problem;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Doubt {
    /// What was found, and the flags that choose the other reading.
    pub problem: Problem,
    pub condition: Condition,
}

/// When a doubt is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Condition {
    /// No reading was chosen, so it stops the conversion.
    Undecided,
    Always,
    /// Some id is both a source and a destination.
    EndsShareIds,
    /// No id is.
    EndsShareNoIds,
    /// Every id of one end is among those of the other, as when two kinds of node each count from 1.
    OneEndCoversOther,
    /// There are far fewer destinations than sources.
    FewDestinations,
    /// All edges are at one time.
    OneTime,
    /// Some edge ends at a node that no table of nodes has.
    UndeclaredNodes,
}

/// What a conversion has learned of all its rows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct GraphFacts {
    pub edges: u64,
    pub ends: EndCounts,
    pub has_one_time: bool,
}

/// How many nodes are at each end of an edge.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct EndCounts {
    /// Nodes that an edge starts at, as the input wrote it.
    pub sources: u64,
    pub destinations: u64,
    /// Nodes that are both.
    pub shared: u64,
    /// Nodes that have no record of their own.
    pub undeclared: u64,
}

impl EndCounts {
    #[inline]
    pub fn add_node(&mut self, is_source: bool, is_destination: bool) {
        self.sources += u64::from(is_source);
        self.destinations += u64::from(is_destination);
        self.shared += u64::from(is_source && is_destination);
    }

    pub fn merge(&mut self, other: Self) {
        self.sources += other.sources;
        self.destinations += other.destinations;
        self.shared += other.shared;
        self.undeclared += other.undeclared;
    }
}

impl Doubt {
    pub fn when(condition: Condition, found: impl Display, remedy: impl Display) -> Self {
        Self { problem: Problem::new(found, remedy), condition }
    }

    pub fn undecided(found: impl Display, remedy: impl Display) -> Self {
        Self::when(Condition::Undecided, found, remedy)
    }

    pub fn warning(found: impl Display, remedy: impl Display) -> Self {
        Self::when(Condition::Always, found, remedy)
    }

    /// The error as an open choice, on one line.
    pub fn of_error(error: &Error) -> Self {
        let message = error.to_string();
        let (found, remedy) = message.rsplit_once("\n  help: ").unwrap_or((&message, "correct that"));
        Self::undecided(found.lines().next().unwrap_or_default(), remedy)
    }

    pub fn is_undecided(&self) -> bool {
        self.condition == Condition::Undecided
    }

    pub fn is_borne_out_by(&self, facts: &GraphFacts) -> bool {
        /// With fewer nodes or edges than this, such a pattern may be chance.
        const ENOUGH: u64 = 20;

        let EndCounts { sources, destinations, shared, undeclared } = facts.ends;
        let fewer = sources.min(destinations);
        match self.condition {
            Condition::Undecided | Condition::Always => true,
            Condition::EndsShareIds => shared > 0,
            Condition::EndsShareNoIds => shared == 0 && facts.edges >= ENOUGH,
            Condition::OneEndCoversOther => {
                fewer >= ENOUGH && shared == fewer && sources.abs_diff(destinations) * 5 > fewer
            }
            Condition::FewDestinations => sources >= ENOUGH && destinations * 5 <= sources,
            Condition::UndeclaredNodes => undeclared > 0,
            Condition::OneTime => facts.has_one_time && facts.edges > 1,
        }
    }
}

impl Condition {
    /// What has to turn out to be true, if anything.
    pub fn proviso(self) -> Option<&'static str> {
        match self {
            Self::Undecided | Self::Always => None,
            Self::EndsShareIds => Some("an id is at both ends"),
            Self::EndsShareNoIds => Some("no id is at both ends"),
            Self::OneEndCoversOther => Some("every id of one end is at the other too"),
            Self::FewDestinations => Some("there are far fewer destinations than sources"),
            Self::UndeclaredNodes => Some("an edge ends at a node that is not listed"),
            Self::OneTime => Some("all edges are at one time"),
        }
    }
}

impl Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.problem.found(), self.problem.remedy())
    }
}
