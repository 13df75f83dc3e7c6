//! Finds a node table's id by what the edges call their ends, where no name says which column it is.

use super::{DraftedTable, TableDraft};
use crate::infer::name::Name;
use crate::infer::profile::Profile;
use crate::infer::sample::{Naming, Sample};
use crate::schema::{ColumnOrigin, ColumnSchema, Doubt, Role};
use crate::table::value::Cell;
use crate::{Error, Result};
use rustc_hash::FxHashSet;

/// The ids in the sampled edges, as keys.
#[derive(Debug, Default)]
pub(in crate::infer) struct EdgeIds(FxHashSet<Vec<u8>>);

impl EdgeIds {
    /// Enough to tell which column of nodes they are from.
    const MOST: usize = 1 << 14;

    pub fn add(&mut self, sample: &Sample, drafted: &DraftedTable) {
        let ends = drafted.table.columns.iter().enumerate().filter(|(_, column)| column.role.is_id());
        for (column, _) in ends {
            for row in sample.rows.iter().take(Self::MOST.saturating_sub(self.0.len())) {
                self.0.insert(Cell::untyped(&row[column]).as_key(&mut Vec::new()).into());
            }
        }
        self.0.remove(&Vec::new());
    }

    fn count_among(&self, profile: &Profile<'_>) -> usize {
        profile
            .distinct
            .iter()
            .filter(|cell| self.0.contains(Cell::Untyped(cell).as_key(&mut Vec::new())))
            .count()
    }

    /// `None` if there are none, or some of each.
    fn are_numbers(&self) -> Option<bool> {
        let numbers = self.0.iter().filter(|id| Cell::Untyped(id).as_id().is_some()).count();
        match numbers {
            _ if self.0.is_empty() => None,
            0 => Some(false),
            _ if numbers == self.0.len() => Some(true),
            _ => None,
        }
    }
}

impl TableDraft<'_> {
    pub(super) fn choose_node_id(&mut self, edge_ids: &EdgeIds) -> Result<()> {
        if self.table.has(Role::Undecided) || self.choose_record_index(edge_ids) {
            return Ok(());
        }
        match self.column(Role::Id) {
            Some(id) => self.doubt_unmatched_ids(id, edge_ids),
            None => self.choose_unnamed_id(edge_ids)?,
        }
        Ok(())
    }

    /// In the JSON of d3, links are the positions of their nodes, unless the nodes have numbers for ids.
    fn choose_record_index(&mut self, edge_ids: &EdgeIds) -> bool {
        let id = self.column(Role::Id);
        let is_own_id = id.is_some_and(|id| self.profiles[id].is_numeric());
        if self.table.records.is_none() || is_own_id || edge_ids.are_numbers() != Some(true) {
            return false;
        }
        if let Some(id) = id {
            self.assign(id, Role::Feature, "the edges give numbers, so it is not their id");
        }
        self.table.columns.push(ColumnSchema {
            name: "index".into(),
            origin: ColumnOrigin::Index,
            ..ColumnSchema::default()
        });
        self.profiles.push(Profile::default());
        self.names.all.push(Name::new("index"));
        self.reasons.push(String::new());
        self.assign(
            self.profiles.len() - 1,
            Role::Id,
            "the edges give numbers, and the nodes have none for ids",
        );
        true
    }

    /// The id is then the first column or a data frame's index, whichever the edges bear out.
    fn choose_unnamed_id(&mut self, edge_ids: &EdgeIds) -> Result<()> {
        let first = self.free().next().filter(|&column| (0..column).all(|before| self.is_row_index(before)));
        let index = (0..self.sample.width).find(|&column| self.is_row_index(column));
        let matches = |column: usize| edge_ids.count_among(&self.profiles[column]);
        let is_named_as_ids = |column: usize| self.names.all[column].speaks_of_ids();
        let id = match (first, index) {
            (Some(first), Some(index)) if !is_named_as_ids(first) && matches(index) > matches(first) => index,
            (Some(first), _) => first,
            (None, Some(index)) => index,
            (None, None) => return self.leave_id_open(),
        };
        let is_borne_out = matches(id) * 2 > edge_ids.0.len().min(self.profiles[id].distinct.len());
        let is_sure = is_borne_out || is_named_as_ids(id) || self.sample.naming == Naming::Given;
        let reason = if Some(id) == index {
            "it is the index, and the edges have its values"
        } else {
            "it comes first"
        };
        self.assign(id, Role::Id, reason);
        if !is_sure {
            self.warn(
                format_args!("{} is taken for the nodes' ids, but few of the first edges have its values", self.label(id)),
                "name the column of ids `id`, in the file or with --node-columns; in pandas, name the index `id`",
            );
        }
        Ok(())
    }

    fn leave_id_open(&mut self) -> Result<()> {
        if self.sample.naming == Naming::Given {
            return Err(Error::usage("--node-columns does not name a node's id: use id"));
        }
        let all = self.labels(0..self.sample.names.len());
        self.doubts.push(Doubt::undecided(
            format_args!("cannot tell which column of {} holds a node's id; it has {all}", self.file()),
            "name the columns with --node-columns, as in id,type,_",
        ));
        let open: Vec<_> = self.free().filter(|&column| self.profiles[column].may_hold_ids()).collect();
        self.mark_open(&open, Role::Id);
        Ok(())
    }

    /// Edges that name their ends miss a table of nodes whose id is only a row's number, and the other way round.
    fn doubt_unmatched_ids(&mut self, id: usize, edge_ids: &EdgeIds) {
        let profile = &self.profiles[id];
        let is_other_kind = profile.filled() > 0 && edge_ids.are_numbers() == Some(!profile.is_numeric());
        let matches = |column: usize| edge_ids.count_among(&self.profiles[column]);
        let is_better =
            |&column: &usize| matches(column) * 2 > edge_ids.0.len() && self.profiles[column].is_unique();
        let rival = if self.sample.naming == Naming::Given { None } else { self.free().find(is_better) };
        if matches(id) > 0 || !is_other_kind && rival.is_none() {
            return;
        }
        let hint =
            rival.map(|column| format!(", as they have those of {}", self.label(column))).unwrap_or_default();
        self.warn(
            format_args!("the ids are {}, but none of the first edges has its values{hint}", self.label(id)),
            "they may share no node; --node-columns can make another column the id",
        );
    }
}
