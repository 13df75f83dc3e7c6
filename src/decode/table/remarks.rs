//! What the dictionary has to tell the user, who could not see it from the roles of the columns.

use super::Tables;
use crate::error::{abridged, quote};
use crate::record::{Fault, Problem};
use crate::schema::{Doubt, Subject};
use crate::table::value::{Cell, Storage};
use rustc_hash::FxHashMap;

const FEATURES_SHOWN: usize = 20;

impl Tables {
    /// Tells `note` each remark that it has not heard, unless a survey may yet change them.
    pub fn tell_remarks(&mut self, note: &dyn Fn(&str)) {
        if self.needs_survey() {
            return;
        }
        let lead = if self.told.is_empty() { "" } else { "going by all rows, " };
        let remarks = self.remarks();
        for remark in remarks.iter().filter(|remark| !self.told.contains(remark)) {
            note(&format!("{lead}{remark}"));
        }
        self.told = remarks;
    }

    /// How ids were numbered, dates read and features stored.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::from_iter(self.remark_on_ids());
        if let Some(order) = self.dictionary.times.order() {
            remarks.push(format!("dates are {}, as some can only be", order.name()));
        }
        for subject in Subject::BOTH {
            let features = self.features[subject].names.iter().zip(&self.dictionary.features[subject]);
            let typed: Vec<_> = features
                .filter(|(_, settled)| settled.is_known)
                .map(|(name, settled)| format!("{} is {}", quote(name.as_bytes()), settled.storage.name()))
                .collect();
            if !typed.is_empty() {
                remarks.push(format!("{} features: {}", subject.noun(), abridged(typed, FEATURES_SHOWN)));
            }
        }
        if self.has_deepgnn
            && Subject::BOTH.into_iter().any(|subject| !self.features[subject].names.is_empty())
        {
            remarks.push("the tables' features are numbered from 0, and share those ids with the other files' features".into());
        }
        remarks
    }

    fn remark_on_ids(&self) -> Option<String> {
        if self.is_merged {
            return None;
        }
        let Some(keys) = &self.dictionary.keys else {
            let start = self.dictionary.far_side_start?;
            return Some(format!(
                "bipartite: sources keep their ids, and destination n becomes node {start} + n"
            ));
        };
        let example = keys.iter().find(|key| Cell::Untyped(key.as_bytes()).as_id().is_none());
        let example = example.map(|key| format!(" such as {}", quote(key.as_bytes()))).unwrap_or_default();
        let lead = if self.has_typed_ids { "each node type has ids of its own, so " } else { "" };
        Some(format!("{lead}ids are text keys{example}, numbered in sorted order"))
    }

    /// Where a few cells have changed what a whole column is.
    pub fn surprises(&self) -> Vec<Fault> {
        let mut surprises = Vec::from_iter(self.stray_text_id().or_else(|| self.respelled_key()));
        for subject in Subject::BOTH {
            let features = self.features[subject].names.iter().zip(&self.dictionary.features[subject]);
            for (name, settled) in
                features.filter(|(_, settled)| settled.storage == Storage::TEXT && !settled.is_fixed)
            {
                let Some(text) = settled.cells.first_text.as_ref() else { continue };
                let is_surprise = settled.cells.numbers >= settled.cells.texts
                    || is_amount(&text.quoted)
                    || self.features[subject].has_stored_numbers(name);
                if is_surprise && surprises.len() < FEATURES_SHOWN {
                    let is_digits = text.quoted.trim_matches('`').bytes().all(|byte| byte.is_ascii_digit());
                    let why = if is_digits { "would change as a number" } else { "is not a number" };
                    let found = format!(
                        "{} {why}, so all of {} is stored as text",
                        text.quoted,
                        quote(name.as_bytes())
                    );
                    let remedy = "correct it, add it to --missing if it stands for no value, give the mark with \
                                  --decimal if it groups thousands, or give the column the type \"text\" in a schema";
                    surprises.push(Problem::new(found, remedy).at(text.position));
                }
            }
        }
        if let Some(first) = self.late_fields.first() {
            let names = self.late_fields.iter().map(|field| quote(field.name.as_bytes())).collect();
            let found = format!(
                "fields that the first records lack are kept as features: {}",
                abridged(names, FEATURES_SHOWN)
            );
            surprises.push(Problem::new(found, "list them in a schema, with their roles").at(first.position));
        }
        surprises
    }

    /// Among text, `250.0` may be a code that is not `250`.
    fn respelled_key(&self) -> Option<Fault> {
        let cells = &self.dictionary.id_cells;
        let respelled = cells.first_respelled.as_ref()?;
        if cells.texts <= cells.numbers {
            return None;
        }
        let found =
            format!("the id {} is read as a whole number, though most ids are text", respelled.quoted);
        let remedy =
            "in a schema, give the ids the type \"text\" to keep their spellings apart, or \"key\" not to";
        Some(Problem::new(found, remedy).at(respelled.position))
    }

    /// Two tables may well mean one type by `User` and `user`.
    pub fn doubt_type_names(&self) -> Option<Doubt> {
        let mut by_lower_case = FxHashMap::default();
        let mut names = self.dictionary.type_names.nodes.iter();
        let (name, other) =
            names.find_map(|name| Some((name, by_lower_case.insert(name.to_lowercase(), name)?)))?;
        Some(Doubt::warning(
            format_args!("{} and {} are two node types", quote(other.as_bytes()), quote(name.as_bytes())),
            "spell them alike if they are one",
        ))
    }

    /// As many words as numbers are two kinds of node, such as users and genres, and no surprise.
    fn stray_text_id(&self) -> Option<Fault> {
        let cells = &self.dictionary.id_cells;
        let text = cells.first_text.as_ref()?;
        let is_like_number = text.quoted.starts_with("`-") || text.quoted.contains('.');
        if self.needs_keys || cells.numbers < cells.texts || cells.numbers == cells.texts && !is_like_number {
            return None;
        }
        let found = format!(
            "the id {} is not a whole number from 0 up, so all ids are text keys, and a node's number is not its key",
            text.quoted
        );
        let remedy =
            "look nodes up by key; or add it to --missing, with --skip-bad-rows, if it stands for no node";
        Some(Problem::new(found, remedy).at(text.position))
    }
}

/// Whether `quoted` is a number as a spreadsheet shows it, such as `$12.50`, `7%` or `1,250.50`.
fn is_amount(quoted: &str) -> bool {
    const SIGNS: [char; 5] = ['$', '€', '£', '¥', '%'];
    let is_plain =
        |letter: char| letter.is_ascii_digit() || letter.is_whitespace() || "`.,-()".contains(letter);
    let is_dressed = quoted.contains(SIGNS) || quoted.contains(',') && quoted.contains('.');
    let has_digit = quoted.contains(|letter: char| letter.is_ascii_digit());
    has_digit && is_dressed && quoted.chars().all(|letter| is_plain(letter) || SIGNS.contains(&letter))
}
