//! What a worker noticed on the way. Diagnostics merge in any order to the same result.

use super::{Fault, InputPosition, Problem, Times};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Something guessed, skipped or overwritten. Each is reported once, with a count and its first position.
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
    RowInComment,
    AmbiguousNumber,
    BeforeWatermark,
    FarPastWatermark,
    UnmatchedRemoval,
    ZeroEndAsTime,
    ZeroEndAsOpen,
    CastValue,
    UnusualValue,
    EmptyWeight,
    IgnoredFields,
    UntypedFeature,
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
    /// Whether any record removes edges, and whether any edits their features.
    pub has_removals: bool,
    pub has_edge_edits: bool,
    /// By file number; empty unless the input is being appended.
    pub fingerprints: BTreeMap<usize, FileFingerprint>,
}

/// The sum of the hashes of a file's records, which so depends on neither their order nor the file's format.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct FileFingerprint {
    pub sum: u64,
    pub has_edges: bool,
    /// `None` if it adds no edge.
    pub added: Option<AddedEdges>,
}

impl FileFingerprint {
    pub fn merge(&mut self, other: Self) {
        self.sum = self.sum.wrapping_add(other.sum);
        self.has_edges |= other.has_edges;
        self.added = [self.added, other.added].into_iter().flatten().reduce(AddedEdges::and);
    }
}

/// Enough of some edges to tell whether a graph has them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct AddedEdges {
    pub count: u64,
    pub first_start: i64,
    pub last_start: i64,
    /// Of their hashes.
    pub sum: u64,
}

impl AddedEdges {
    pub fn and(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            first_start: self.first_start.min(other.first_start),
            last_start: self.last_start.max(other.last_start),
            sum: self.sum.wrapping_add(other.sum),
        }
    }
}

/// The finite times that the input states.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct WrittenTimes {
    /// `None` while the input has stated none.
    pub seen: Option<TimesSeen>,
    /// Edges in DeepGNN's formats whose start and end are equal.
    pub instants: u64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct TimesSeen {
    pub first_position: InputPosition,
    pub latest_time: i64,
}

impl WrittenTimes {
    #[inline(always)]
    pub fn note(&mut self, times: Times, position: InputPosition) {
        let latest_time = finite_or_min(times.created).max(finite_or_min(times.removed));
        if latest_time != i64::MIN {
            self.include(TimesSeen { first_position: position, latest_time });
        }
    }

    #[inline(always)]
    fn include(&mut self, new: TimesSeen) {
        let old = self.seen.unwrap_or(new);
        self.seen = Some(TimesSeen {
            first_position: old.first_position.min(new.first_position),
            latest_time: old.latest_time.max(new.latest_time),
        });
    }
}

#[inline(always)]
fn finite_or_min(time: Option<i64>) -> i64 {
    match time {
        None | Some(i64::MAX) => i64::MIN,
        Some(time) => time,
    }
}

const SKIPPED_SHOWN: usize = 10;

impl Diagnostics {
    /// Counts a warning. `describe` runs only if this is its earliest position so far.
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
        for fault in other.first_skipped {
            self.keep_if_early(fault);
        }
        self.has_removals |= other.has_removals;
        self.has_edge_edits |= other.has_edge_edits;
        for (file, fingerprint) in other.fingerprints {
            self.fingerprints.entry(file).or_default().merge(fingerprint);
        }
        self.written.instants += other.written.instants;
        if let Some(seen) = other.written.seen {
            self.written.include(seen);
        }
    }
}
