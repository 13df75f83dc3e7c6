//! Gives each column of a sample its role: by the flags, then by the usual names, then by rules.
//!
//! What a flag says is never doubted. A role that a usual name gives is kept, since a command that relies on
//! it must go on working, but it gains a doubt where the values speak against it. The rules only fill roles
//! that are still open, and leave them open unless the values single out one reading.

mod changes;
mod column_types;
mod ends;
mod flags;
mod kinds;
mod node_id;
mod time;
mod time_doubts;
mod time_parts;

pub(super) use node_id::EdgeIds;

use super::profile::Profile;
use super::sample::{GivenNames, Naming, Sample};
use super::vocabulary::ColumnNames;
use crate::error::{abridged, quote};
use crate::limits::MAX_FEATURES;
use crate::schema::{
    ColumnEvidence, ColumnOrigin, ColumnSchema, Doubt, HeaderKind, Role, Subject, TableSchema,
};
use crate::table::value::says_undirected;
use crate::{Error, Options, Result};

const COLUMNS_SHOWN: usize = 20;

/// A table's schema, and what else was found on the way to it.
#[derive(Clone, Debug)]
pub(super) struct DraftedTable {
    /// Without paths.
    pub table: TableSchema,
    /// For each column.
    pub evidence: Vec<ColumnEvidence>,
    pub doubts: Vec<Doubt>,
    pub says_undirected: bool,
    pub says_bipartite: bool,
    /// The types that the names of its id columns give the nodes, if all of them give one.
    pub id_spaces: Vec<String>,
}

impl DraftedTable {
    pub fn is_undecided(&self) -> bool {
        self.doubts.iter().any(Doubt::is_undecided)
    }
}

/// The roles so far. A column is *free* while it is a feature that nothing has claimed.
struct TableDraft<'s> {
    sample: &'s Sample,
    options: &'s Options,
    names: ColumnNames,
    profiles: Vec<Profile<'s>>,
    table: TableSchema,
    reasons: Vec<String>,
    /// The roles that a flag has given a column, or has said that none has.
    flagged: Vec<Role>,
    doubts: Vec<Doubt>,
    says_undirected: bool,
    /// Whether the columns that come from folders are left out of the free ones for now.
    hides_folders: bool,
}

/// `edge_ids` helps a table of nodes to find its id.
pub(super) fn draft(sample: &Sample, options: &Options, edge_ids: &EdgeIds) -> Result<DraftedTable> {
    let mut draft = TableDraft::new(sample, options)?;
    draft.apply_flags()?;
    match sample.layout.subject {
        Subject::Edges => draft.choose_for_edges()?,
        Subject::Nodes => draft.choose_for_nodes(edge_ids)?,
    }
    draft.choose_column_types()?;
    draft.finish()
}

/// The columns of a table that has no header and no likely order, each marked as open.
pub(super) fn undecided(sample: &Sample, options: &Options, doubt: Doubt) -> Result<DraftedTable> {
    let mut draft = TableDraft::new(sample, options)?;
    for column in 0..sample.width {
        draft.assign(column, Role::Undecided, "the file has no header");
    }
    draft.doubts.push(doubt);
    draft.finish()
}

impl<'s> TableDraft<'s> {
    fn new(sample: &'s Sample, options: &'s Options) -> Result<Self> {
        if sample.names.len() > MAX_FEATURES {
            return Err(Error::input(
                format_args!("{} has more than {MAX_FEATURES} columns", sample.file),
                "join them into one vector by ending --columns with a name such as `features...`",
            ));
        }
        let mut draft = Self {
            sample,
            options,
            names: ColumnNames::new(&sample.names, sample.layout.subject),
            profiles: sample.profiles()?,
            table: sample.layout.clone(),
            reasons: vec!["nothing gives it another role".into(); sample.names.len()],
            flagged: Vec::new(),
            doubts: sample.doubts.clone(),
            says_undirected: sample.says_undirected,
            hides_folders: false,
        };
        draft.add_columns();
        Ok(draft)
    }

    fn add_columns(&mut self) {
        let Sample { names, width, naming, layout, .. } = self.sample;
        let goes_by_name = *naming == Naming::Header && layout.header == HeaderKind::Row;
        let mut sorted: Vec<_> = names.iter().collect();
        sorted.sort_unstable();
        for (index, name) in names.iter().enumerate() {
            let is_repeated = sorted.get(sorted.partition_point(|other| *other < name) + 1) == Some(&name);
            let needs_position = index < *width && (!goes_by_name || name.is_empty() || is_repeated);
            let position = if needs_position { Some(index + 1) } else { None };
            let origin = self.sample.origin(index);
            self.table.columns.push(ColumnSchema {
                name: name.clone(),
                position,
                origin,
                ..ColumnSchema::default()
            });

            if name == "_" {
                self.assign(index, Role::Skip, "its name is `_`");
            } else if self.is_row_index(index) {
                self.assign(index, Role::Skip, "it is a data frame's index");
            } else if index + 1 == *width && (name.ends_with("...") || self.names.is_jodie(*width)) {
                self.assign(index, Role::Vector, "it takes all remaining cells");
            }
        }
    }

    fn is_row_index(&self, column: usize) -> bool {
        let names = &self.sample.names[..self.sample.width];
        let name = self.sample.names[column].as_str();
        let leads_named_columns = column == 0 && names.iter().any(|name| !name.is_empty());
        name.starts_with("__index_level_") || leads_named_columns && matches!(name, "" | "Unnamed: 0")
    }

    fn choose_for_edges(&mut self) -> Result<()> {
        self.choose_ends()?;
        self.choose_by_name(Role::Weight);
        self.choose_by_name(Role::Type);
        self.choose_times();
        if !self.is_flagged(Role::Type) {
            self.find_direction();
            self.doubt_node_lines();
        }
        self.doubt_change_log();
        Ok(())
    }

    fn choose_for_nodes(&mut self, edge_ids: &EdgeIds) -> Result<()> {
        self.choose_by_name(Role::Id);
        self.choose_by_name(Role::Time);
        self.choose_end_by_name();
        self.choose_by_name(Role::Weight);
        self.choose_by_name(Role::Type);
        if self.options.table.bipartite {
            self.choose_by_name(Role::Side);
        }
        self.choose_node_id(edge_ids)
    }

    fn finish(self) -> Result<DraftedTable> {
        self.refuse_unreadable()?;
        let id_columns = [Role::Src, Role::Dst, Role::Id].into_iter().filter_map(|role| self.column(role));
        let id_spaces: Option<Vec<_>> =
            id_columns.map(|column| self.names.all[column].id_space.clone()).collect();
        let reasons = self.profiles.iter().zip(self.reasons);
        Ok(DraftedTable {
            evidence: reasons
                .map(|(profile, reason)| ColumnEvidence { examples: profile.examples(), reason })
                .collect(),
            says_undirected: self.says_undirected,
            says_bipartite: self.names.is_jodie(self.sample.width),
            id_spaces: id_spaces.unwrap_or_default(),
            table: self.table,
            doubts: self.doubts,
        })
    }

    fn refuse_unreadable(&self) -> Result<()> {
        for (column, declared) in self.sample.declared.iter().enumerate() {
            let is_skipped = self.table.columns.get(column).is_some_and(|column| column.role == Role::Skip);
            let (Some(kind), false) = (declared.unreadable, is_skipped) else { continue };
            let mut without = self.sample.names[..self.sample.width].to_vec();
            without.resize(self.sample.declared.len(), "_".into());
            without[column] = "_".into();
            return Err(Error::input(
                format_args!(
                    "the column `{}` of {} holds {kind}, which no feature can",
                    declared.name,
                    self.file()
                ),
                format_args!("leave it out with {} {}", self.given_names().flag, without.join(",")),
            ));
        }
        Ok(())
    }

    /// Gives `role` to the free column with the best of its usual names, if there is just one.
    fn choose_by_name(&mut self, role: Role) {
        match self.best_named(role)[..] {
            [] => {}
            [column] => self.assign_by_name(column, role),
            ref several => self.leave_open_among(several, role),
        }
    }

    fn assign_by_name(&mut self, column: usize, role: Role) {
        let reason = match self.sample.naming {
            _ if self.sample.origin(column) == ColumnOrigin::Folder => {
                "its folders have a usual name for that"
            }
            Naming::Given => "the flag that names all columns says so",
            Naming::Family => "files of this family have it there",
            Naming::Guessed => "the file has no header, and its position and values fit",
            _ => "it has a usual name for that",
        };
        self.assign(column, role, reason);
    }

    /// The free columns whose names fit an open `role` best. The file's own come before its folders.
    fn best_named(&self, role: Role) -> Vec<usize> {
        if self.is_flagged(role) {
            return Vec::new();
        }
        let own = self.names.best_for(role, self.free().filter(|&column| column < self.sample.width));
        if own.is_empty() { self.names.best_for(role, self.free()) } else { own }
    }

    fn leave_open_among(&mut self, columns: &[usize], role: Role) {
        let labels: Vec<_> = columns.iter().map(|&column| self.label(column)).collect();
        let all = match &labels[..] {
            [first, second] => format!("both {first} and {second}"),
            _ => format!("any of {}", abridged(labels, COLUMNS_SHOWN)),
        };
        self.doubts.push(Doubt::undecided(
            format_args!("in {}, {all} could be the {}", self.file(), role.name()),
            format_args!("pick one with {}", self.flag_for(role)),
        ));
        self.mark_open(columns, role);
    }

    fn mark_open(&mut self, columns: &[usize], role: Role) {
        for &column in columns {
            self.assign(column, Role::Undecided, format_args!("open, since it may be the {}", role.name()));
        }
    }

    /// Under a header, the node lines of an edge list would become edges of the type -1.
    fn doubt_node_lines(&mut self) {
        let roles = self.table.columns.iter().map(|column| column.role).take(4);
        let is_like_edge_list = roles.eq([Role::Src, Role::Type, Role::Dst, Role::Weight]);
        let is_detected = self.options.format.is_none() && self.sample.naming != Naming::Given;
        if is_like_edge_list && is_detected && self.profiles[1].distinct.contains(&b"-1"[..]) {
            self.doubts.push(Doubt::undecided(
                format_args!("{} has a header, but its rows with the type -1 look like DeepGNN's node lines", self.file()),
                "if they are, start the header with # to make it a comment; if they are edges, add --format table",
            ));
        }
    }

    fn find_direction(&mut self) {
        let Some(column) = self.column(Role::Type) else { return };
        let directions: Option<Vec<_>> = self.profiles[column].values().map(says_undirected).collect();
        let Some(&[is_undirected, ..]) = directions.as_deref() else { return };
        self.says_undirected = is_undirected;
        if self.options.undirected && !is_undirected {
            self.assign(
                column,
                Role::Skip,
                "it says whether edges are directed, which --undirected overrules",
            );
        } else {
            self.assign(column, Role::Direction, "it says whether edges are directed, as Gephi writes it");
        }
    }

    fn assign(&mut self, column: usize, role: Role, reason: impl ToString) {
        self.table.columns[column].role = role;
        self.reasons[column] = reason.to_string();
    }

    fn warn(&mut self, found: impl std::fmt::Display, remedy: impl std::fmt::Display) {
        self.doubts.push(Doubt::warning(format_args!("in {}, {found}", self.file()), remedy));
    }

    fn file(&self) -> &'s str {
        &self.sample.file
    }

    fn column(&self, role: Role) -> Option<usize> {
        self.table.columns.iter().position(|column| column.role == role)
    }

    fn free(&self) -> impl Iterator<Item = usize> + Clone {
        let count = if self.hides_folders { self.sample.width } else { self.table.columns.len() };
        (0..count).filter(|&column| self.table.columns[column].role == Role::Feature)
    }

    fn is_flagged(&self, role: Role) -> bool {
        self.flagged.contains(&role)
    }

    /// Whether the names are the file's own, so that what they hint at means something.
    fn has_own_names(&self) -> bool {
        matches!(self.sample.naming, Naming::Header | Naming::PossibleHeader)
    }

    fn given_names(&self) -> GivenNames<'s> {
        GivenNames::of(self.table.subject, &self.options.table)
    }

    /// A column as a message shows it.
    fn label(&self, column: usize) -> String {
        match self.sample.names[column].as_str() {
            "" | "_" => format!("column {}", column + 1),
            name => quote(name.as_bytes()),
        }
    }

    fn labels(&self, columns: impl IntoIterator<Item = usize>) -> String {
        abridged(columns.into_iter().map(|column| self.label(column)).collect(), COLUMNS_SHOWN)
    }

    /// A column as a flag takes it, with no need for quotes.
    fn flag_value(&self, column: usize) -> String {
        let name = &self.sample.names[column];
        let is_word =
            !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || "_.".contains(letter));
        if is_word && self.find_column(name) == Some(column) {
            name.clone()
        } else {
            (column + 1).to_string()
        }
    }
}
