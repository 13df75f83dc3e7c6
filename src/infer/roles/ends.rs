//! Finds the two ends of an edge: by the usual names, then by opposite names, and last by the values alone.

use super::TableDraft;
use crate::infer::layout::{Confidence, recognise};
use crate::infer::opposites::{self, MOST_PAIRED_COLUMNS, Opposites, StemKind};
use crate::infer::profile::ENOUGH_ROWS;
use crate::infer::sample::Naming;
use crate::infer::vocabulary::Ends;
use crate::schema::{Doubt, Role, Subject};
use crate::{Error, Result};
use std::cmp::Reverse;

/// The roles that a usual name can claim a column for.
const OTHER_ROLES: [Role; 4] = [Role::Time, Role::End, Role::Weight, Role::Type];

/// The words of a pair that bounds an interval if its first is never the greater.
const INTERVAL_WORDS: &str = "start from dep departure pickup first left";

/// The columns that each end may be.
struct EndCandidates {
    sources: Vec<usize>,
    destinations: Vec<usize>,
}

impl EndCandidates {
    fn allow(&self, ends: Ends) -> bool {
        ends.src != ends.dst && self.sources.contains(&ends.src) && self.destinations.contains(&ends.dst)
    }
}

impl TableDraft<'_> {
    pub(super) fn choose_ends(&mut self) -> Result<()> {
        // A folder `source=web` is an end only if the file lacks one.
        self.hides_folders = true;
        let own_ends = self.ends_by_usual_names();
        self.hides_folders = false;
        let ends = if let Some(ends) = own_ends.or_else(|| self.ends_by_usual_names()) {
            self.assign_ends(ends, None);
            self.doubt_named_ends(ends);
            ends
        } else if self.sample.naming == Naming::Given && self.best_named(Role::Src).len() < 2 {
            return Err(Error::usage("--columns does not name the two ends of an edge: use src and dst"));
        } else if let Some(ends) = self.choose_opposites().or_else(|| self.choose_by_values()) {
            ends
        } else {
            self.leave_ends_open();
            return Ok(());
        };
        self.doubt_kinds_of_node(ends);
        Ok(())
    }

    fn assign_ends(&mut self, ends: Ends, reason: Option<&str>) {
        for (column, role) in [(ends.src, Role::Src), (ends.dst, Role::Dst)] {
            match reason {
                _ if self.is_flagged(role) => {}
                Some(reason) => self.assign(column, role, reason),
                None => self.assign_by_name(column, role),
            }
        }
    }

    /// What `role` may be among `columns`, given the flags and, if `heeds_names`, its usual names.
    fn candidates_for(&self, role: Role, columns: &[usize], heeds_names: bool) -> Vec<usize> {
        let named = if heeds_names { self.best_named(role) } else { Vec::new() };
        match (self.column(role), &named[..]) {
            (Some(column), _) | (None, &[column]) => vec![column],
            _ => columns.to_vec(),
        }
    }

    fn end_candidates(&self, columns: &[usize], heeds_names: bool) -> EndCandidates {
        EndCandidates {
            sources: self.candidates_for(Role::Src, columns, heeds_names),
            destinations: self.candidates_for(Role::Dst, columns, heeds_names),
        }
    }

    /// The free columns that no usual name claims for another role.
    fn unclaimed(&self) -> Vec<usize> {
        let claimed: Vec<_> = OTHER_ROLES.into_iter().flat_map(|role| self.best_named(role)).collect();
        self.free().filter(|column| !claimed.contains(column)).collect()
    }

    fn ends_by_usual_names(&self) -> Option<Ends> {
        let sources = self.candidates_for(Role::Src, &[], true);
        let destinations = self.candidates_for(Role::Dst, &[], true);
        if let (&[src], &[dst]) = (&sources[..], &destinations[..])
            && src != dst
        {
            return Some(Ends { src, dst });
        }
        if self.best_named(Role::Src).len() > 1 || self.best_named(Role::Dst).len() > 1 {
            return None;
        }
        let mut columns = self.unclaimed();
        let candidates = self.end_candidates(&columns, true);
        columns.extend(self.column(Role::Src).into_iter().chain(self.column(Role::Dst)));
        columns.sort_unstable();
        let leading = match columns[..] {
            [src, dst, ..] => Some(Ends { src, dst }).filter(|&ends| self.names.are_twins(ends)),
            _ => None,
        };
        let listed = self.names.listed_pair(&candidates.sources, &candidates.destinations);
        listed.or(leading).filter(|&ends| candidates.allow(ends))
    }

    /// The pairs of opposite names whose values could be ids, the likeliest first.
    pub(super) fn opposite_ids(&self) -> Vec<Opposites> {
        let is_open = |role| matches!(role, Role::Feature | Role::Src | Role::Dst);
        let columns = (0..self.profiles.len()).filter(|&column| is_open(self.table.columns[column].role));
        let columns: Vec<_> = columns.filter(|&column| self.may_be_end(column)).collect();
        let mut pairs = opposites::find(&self.names.all, &columns);
        pairs.retain(|pair| pair.stem != StemKind::Attribute && !self.is_interval(pair));
        pairs.sort_by_key(|pair| {
            let src = &self.profiles[pair.ends.src];
            let dst = &self.profiles[pair.ends.dst];
            Reverse((
                pair.stem,
                pair.has_direction,
                src.is_text(),
                src.distinct.len().min(dst.distinct.len()),
            ))
        });
        pairs
    }

    fn may_be_end(&self, column: usize) -> bool {
        self.profiles[column].may_hold_ids() || self.sample.rows.is_empty()
    }

    fn is_interval(&self, pair: &Opposites) -> bool {
        let is_named_as_ids = pair.has_stem && pair.stem >= StemKind::Entity;
        !is_named_as_ids
            && self.names.all[pair.ends.src].has_any(INTERVAL_WORDS)
            && self.profiles[pair.ends.src].is_never_after(&self.profiles[pair.ends.dst])
    }

    fn choose_opposites(&mut self) -> Option<Ends> {
        let all: Vec<_> = self.free().collect();
        let candidates = self.end_candidates(&all, false);
        let mut pairs = self.opposite_ids();
        pairs.retain(|pair| candidates.allow(pair.ends));
        let (best, others) = pairs.split_first()?;
        let ends = best.ends;
        let is_claimed_as_time = self.best_named(Role::Time).contains(&ends.src);
        self.assign_ends(
            ends,
            Some("its name is the opposite of the other end's, and its values could be ids"),
        );

        let is_rival = |pair: &&Opposites| {
            pair.stem >= best.stem.min(StemKind::Entity) && !self.are_alike(ends, pair.ends)
        };
        let src = &self.profiles[ends.src];
        let is_confirmed =
            src.filled() >= ENOUGH_ROWS && src.is_text() && src.overlap(&self.profiles[ends.dst]) > 0.0;
        if let Some(rival) = others.iter().find(is_rival) {
            self.warn_of_rival_ends(ends, rival.ends);
        } else if (best.stem == StemKind::Unknown || is_claimed_as_time) && !is_confirmed {
            self.warn_of_guessed_ends(ends, "their names are opposites");
        }
        Some(ends)
    }

    /// Whether two pairs give the same graph but for the nodes' names.
    fn are_alike(&self, a: Ends, b: Ends) -> bool {
        // In a few rows any column is a renaming of any other, which shows nothing if only one end differs.
        if self.sample.rows.len() < ENOUGH_ROWS && (a.src == b.src || a.dst == b.dst) {
            return false;
        }
        let profiles = &self.profiles;
        profiles[a.src].is_renaming_of(&profiles[b.src]) && profiles[a.dst].is_renaming_of(&profiles[b.dst])
    }

    /// The columns that could be ends by their values, and that no name speaks against.
    fn id_like_columns(&self) -> Vec<usize> {
        let is_id_like = |&column: &usize| {
            let name = &self.names.all[column];
            let profile = &self.profiles[column];
            let is_something_else =
                profile.is_calendar() || profile.is_yes_or_no() && profile.filled() >= ENOUGH_ROWS;
            self.may_be_end(column)
                && (name.speaks_of_ids() || !is_something_else && !name.speaks_of_attribute())
        };
        self.unclaimed().into_iter().filter(is_id_like).take(MOST_PAIRED_COLUMNS).collect()
    }

    fn choose_by_values(&mut self) -> Option<Ends> {
        let mut columns = self.id_like_columns();
        let candidates = self.end_candidates(&columns, true);
        columns.extend(self.column(Role::Src).into_iter().chain(self.column(Role::Dst)));
        columns.sort_unstable();
        let guesses = [
            (self.most_alike_pair(&columns), "they have many values in common"),
            (self.only_named_ids(&columns), "no other names speak of ids"),
            (self.only_two(&columns), "no other columns could be"),
        ];
        let (ends, reason) = guesses.into_iter().find_map(|(ends, reason)| {
            let Ends { src, dst } = ends?;
            let allowed = [Ends { src, dst }, Ends { src: dst, dst: src }]
                .into_iter()
                .find(|&ends| candidates.allow(ends));
            Some((allowed?, reason))
        })?;
        self.assign_ends(ends, Some(&format!("it and the other end are ids, since {reason}")));
        let has_id_spaces =
            [ends.src, ends.dst].iter().all(|&column| self.names.all[column].id_space.is_some());
        if !has_id_spaces {
            self.warn_of_guessed_ends(ends, reason);
        }
        Some(ends)
    }

    /// The two columns that share far more of their values than any others do.
    fn most_alike_pair(&self, columns: &[usize]) -> Option<Ends> {
        const FEWEST_NODES: usize = 5;
        const LEAST_LIKENESS: f64 = 0.15;

        // Counts and scores share their small numbers too.
        let is_telling = |&&column: &&usize| {
            let profile = &self.profiles[column];
            let is_varied = profile.filled() >= ENOUGH_ROWS && profile.distinct.len() >= FEWEST_NODES;
            is_varied
                && (profile.is_text() || self.names.all[column].speaks_of_ids() || profile.most() > 100.0)
        };
        let telling: Vec<_> = columns.iter().filter(is_telling).collect();
        let mut pairs = Vec::new();
        for (index, &&src) in telling.iter().enumerate() {
            for &&dst in &telling[index + 1..] {
                let is_copy = self.profiles[src].cells == self.profiles[dst].cells;
                if !is_copy {
                    pairs.push((self.profiles[src].likeness(&self.profiles[dst]), Ends { src, dst }));
                }
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let &(likeness, ends) = pairs.first()?;
        let next = pairs.get(1).map_or(0.0, |&(likeness, _)| likeness);
        if likeness >= LEAST_LIKENESS && likeness >= next * 2.0 { Some(ends) } else { None }
    }

    /// The only two columns named as ids, apart from any that number the rows.
    fn only_named_ids(&self, columns: &[usize]) -> Option<Ends> {
        let mut named: Vec<_> =
            columns.iter().copied().filter(|&column| self.names.all[column].speaks_of_ids()).collect();
        named.retain(|&column| self.names.all[column].plain != "id");
        if named.len() > 2 {
            named.retain(|&column| !self.profiles[column].is_unique());
        }
        match named[..] {
            [src, dst] => Some(Ends { src, dst }),
            _ => None,
        }
    }

    /// The only two columns that could be ids, unless the first is a list of nodes.
    fn only_two(&self, columns: &[usize]) -> Option<Ends> {
        let &[src, dst] = columns else { return None };
        let first = &self.profiles[src];
        if first.filled() >= ENOUGH_ROWS && !first.is_unique() { Some(Ends { src, dst }) } else { None }
    }

    fn leave_ends_open(&mut self) {
        for role in [Role::Src, Role::Dst] {
            let named = self.best_named(role);
            if named.len() > 1 {
                self.leave_open_among(&named, role);
            }
        }
        if self.table.has(Role::Undecided) {
            return;
        }
        let candidates = self.id_like_columns();
        let own_names = &self.sample.names[..self.sample.width];
        let mut remedy = String::from("pick them with --src and --dst");
        if candidates.len() >= 2 && candidates.len() < self.sample.names.len() {
            remedy += &format!(", most likely from {}", self.labels(candidates.iter().copied()));
        }
        if recognise(own_names, Subject::Nodes, false, &self.options.table) != Confidence::None {
            remedy += ", or give the file to --nodes if it is a table of nodes";
        }
        let all = self.labels(0..self.sample.names.len());
        self.doubts.push(Doubt::undecided(
            format_args!(
                "cannot tell which columns of {} hold the two ends of an edge; it has {all}",
                self.file()
            ),
            remedy + "; `chronoshard inspect` shows their values",
        ));
        let possible = self.unclaimed().into_iter().filter(|&column| self.may_be_end(column)).collect();
        let open = [candidates, possible].into_iter().find(|columns| columns.len() >= 2);
        let open = open.unwrap_or_else(|| self.unclaimed());
        for column in open {
            self.assign(column, Role::Undecided, "open, since it may be the src or the dst");
        }
    }

    fn ends_as_flags(&self, ends: Ends) -> String {
        format!("--src {} --dst {}", self.flag_value(ends.src), self.flag_value(ends.dst))
    }

    fn describe_ends(&self, ends: Ends) -> String {
        format!("edges run from {} to {}", self.label(ends.src), self.label(ends.dst))
    }

    fn warn_of_guessed_ends(&mut self, ends: Ends, reason: &str) {
        self.warn(
            format_args!("{}, which is a guess: {reason}", self.describe_ends(ends)),
            format_args!(
                "add {} if that is right, or give those flags other columns",
                self.ends_as_flags(ends)
            ),
        );
    }

    fn warn_of_rival_ends(&mut self, ends: Ends, rival: Ends) {
        let rivals = format!("{} and {}", self.label(rival.src), self.label(rival.dst));
        self.warn(
            format_args!("{}, but {rivals} could be the ends too", self.describe_ends(ends)),
            format_args!("choose with {} or {}", self.ends_as_flags(ends), self.ends_as_flags(rival)),
        );
    }

    /// A column called `source` may say where a record came from, and `from` may be a date.
    fn doubt_named_ends(&mut self, ends: Ends) {
        if !self.has_own_names() || self.is_flagged(Role::Src) || self.is_flagged(Role::Dst) {
            return;
        }
        let pairs = self.opposite_ids();
        let are_opposites = pairs.iter().any(|pair| pair.ends == ends && pair.stem != StemKind::Unknown);
        let is_no_id =
            |column: usize| self.profiles[column].filled() > 0 && !self.profiles[column].may_hold_ids();
        let has_no_ids = is_no_id(ends.src) || is_no_id(ends.dst);
        let is_interval = self.sample.rows.len() >= ENOUGH_ROWS && self.is_bare_interval(ends);
        let shares_an_end = |pair: &Opposites| pair.ends.src == ends.src || pair.ends.dst == ends.dst;
        let is_rival = |pair: &&Opposites| {
            let is_own = pair.ends.src.max(pair.ends.dst) < self.sample.width;
            let is_as_good = pair.stem >= StemKind::Entity
                && pair.ends != ends
                && is_own
                && !self.are_alike(ends, pair.ends);
            is_as_good && (has_no_ids || is_interval || !are_opposites && shares_an_end(pair))
        };
        if let Some(rival) = pairs.iter().find(is_rival) {
            self.warn_of_rival_ends(ends, rival.ends);
        } else if has_no_ids {
            self.warn(
                format_args!(
                    "{}, which hold dates, fractions or lists where ids should be",
                    self.describe_ends(ends)
                ),
                format_args!(
                    "add {} if that is right, or give those flags other columns",
                    self.ends_as_flags(ends)
                ),
            );
        }
    }

    fn is_bare_interval(&self, ends: Ends) -> bool {
        self.names.all[ends.src].plain == "from"
            && self.profiles[ends.src].is_never_after(&self.profiles[ends.dst])
    }
}
