//! What a worker noticed on the way. Tallies merge in any order to the same result.

use super::{Fault, InputPosition, Problem, Times};
use serde::{Deserialize, Serialize};

/// Something guessed, skipped or overwritten. Each is reported once, with a count and its first place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum WarningKind {
    UnknownKey,
    RepeatedFeature,
    OverlappingLives,
    FractionCut,
    MissingWeight,
    RepeatedKey,
    StrayBrace,
    EdgeLabel,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Warning {
    pub kind: WarningKind,
    pub count: u64,
    pub first: Fault,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Diagnostics {
    pub warnings: Vec<Warning>,
    pub skipped: u64,
    /// The first few rows skipped, in input order.
    pub first_skipped: Vec<Fault>,
    pub written: WrittenTimes,
}

/// The finite times that the input states.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WrittenTimes {
    /// The first place that has one, and the latest time.
    pub seen: Option<(InputPosition, i64)>,
    /// Edges in DeepGNN's formats whose start and end are equal.
    pub instants: u64,
}

impl WrittenTimes {
    #[inline(always)]
    pub fn note(&mut self, times: Times, position: InputPosition) {
        let finite = |time: Option<i64>| time.filter(|&time| time != i64::MAX).unwrap_or(i64::MIN);
        let latest = finite(times.created).max(finite(times.removed));
        if latest != i64::MIN {
            self.see(position, latest);
        }
    }

    #[inline(always)]
    fn see(&mut self, position: InputPosition, time: i64) {
        self.seen = Some(
            self.seen.map_or((position, time), |(first, latest)| (first.min(position), latest.max(time))),
        );
    }
}

const SKIPPED_SHOWN: usize = 10;

impl Diagnostics {
    /// Counts a warning. `describe` runs only if this is its earliest place so far.
    #[inline]
    pub fn warn(&mut self, kind: WarningKind, position: InputPosition, describe: impl FnOnce() -> Problem) {
        self.add_warnings(kind, 1, position, describe);
    }

    fn add_warnings(
        &mut self,
        kind: WarningKind,
        count: u64,
        position: InputPosition,
        describe: impl FnOnce() -> Problem,
    ) {
        match self.warnings.iter_mut().find(|warning| warning.kind == kind) {
            Some(warning) => {
                warning.count += count;
                if position < warning.first.position {
                    warning.first = describe().at(position);
                }
            }
            None => self.warnings.push(Warning { kind, count, first: describe().at(position) }),
        }
    }

    pub fn first_warning(&self) -> Option<&Fault> {
        self.warnings.iter().map(|warning| &warning.first).min_by_key(|fault| fault.position)
    }

    pub fn skip(&mut self, fault: Fault) {
        self.skipped += 1;
        self.keep_if_early(fault);
    }

    fn keep_if_early(&mut self, fault: Fault) {
        let index = self.first_skipped.partition_point(|kept| kept.position <= fault.position);
        self.first_skipped.insert(index, fault);
        self.first_skipped.truncate(SKIPPED_SHOWN);
    }

    pub fn merge(&mut self, other: Self) {
        for Warning { kind, count, first } in other.warnings {
            self.add_warnings(kind, count, first.position, || first.problem);
        }
        self.skipped += other.skipped;
        other.first_skipped.into_iter().for_each(|fault| self.keep_if_early(fault));
        self.written.instants += other.written.instants;
        if let Some((position, time)) = other.written.seen {
            self.written.see(position, time);
        }
    }
}
