//! What a worker noticed on the way. Tallies merge in any order to the same result.

use super::{Fault, Place, Problem, Times};
use serde::{Deserialize, Serialize};

/// Something guessed, skipped or overwritten. Each is reported once, with a count and its first place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Concern {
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
    pub concern: Concern,
    pub count: u64,
    pub first: Fault,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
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
    pub seen: Option<(Place, i64)>,
    /// Edges in DeepGNN's formats whose start and end are equal.
    pub instants: u64,
}

impl WrittenTimes {
    #[inline(always)]
    pub fn note(&mut self, times: Times, place: Place) {
        let finite = |time: Option<i64>| time.filter(|&time| time != i64::MAX).unwrap_or(i64::MIN);
        let latest = finite(times.created).max(finite(times.removed));
        if latest != i64::MIN {
            self.see(place, latest);
        }
    }

    #[inline(always)]
    fn see(&mut self, place: Place, time: i64) {
        self.seen =
            Some(self.seen.map_or((place, time), |(first, latest)| (first.min(place), latest.max(time))));
    }
}

const SKIPPED_SHOWN: usize = 10;

impl Tally {
    /// Counts a warning. `describe` runs only if this is its earliest place so far.
    #[inline]
    pub fn warn(&mut self, concern: Concern, place: Place, describe: impl FnOnce() -> Problem) {
        self.add_warnings(concern, 1, place, describe);
    }

    fn add_warnings(
        &mut self,
        concern: Concern,
        count: u64,
        place: Place,
        describe: impl FnOnce() -> Problem,
    ) {
        match self.warnings.iter_mut().find(|warning| warning.concern == concern) {
            Some(warning) => {
                warning.count += count;
                if place < warning.first.place {
                    warning.first = describe().at(place);
                }
            }
            None => self.warnings.push(Warning { concern, count, first: describe().at(place) }),
        }
    }

    pub fn first_warning(&self) -> Option<&Fault> {
        self.warnings.iter().map(|warning| &warning.first).min_by_key(|fault| fault.place)
    }

    pub fn skip(&mut self, fault: Fault) {
        self.skipped += 1;
        self.keep_if_early(fault);
    }

    fn keep_if_early(&mut self, fault: Fault) {
        let position = self.first_skipped.partition_point(|kept| kept.place <= fault.place);
        self.first_skipped.insert(position, fault);
        self.first_skipped.truncate(SKIPPED_SHOWN);
    }

    pub fn merge(&mut self, other: Self) {
        for Warning { concern, count, first } in other.warnings {
            self.add_warnings(concern, count, first.place, || first.problem);
        }
        self.skipped += other.skipped;
        other.first_skipped.into_iter().for_each(|fault| self.keep_if_early(fault));
        self.written.instants += other.written.instants;
        if let Some((place, time)) = other.written.seen {
            self.written.see(place, time);
        }
    }
}
