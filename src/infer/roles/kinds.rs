//! Doubts whether the two ends of an edge are the same kind of node.

use super::TableDraft;
use crate::infer::name::Name;
use crate::infer::opposites;
use crate::infer::sample::Naming;
use crate::infer::vocabulary::Ends;
use crate::schema::{Condition, Doubt, Role};
use crate::table::SAMPLED_ROWS;

impl TableDraft<'_> {
    /// Users and items each count from 1, and are merged unless something keeps them apart.
    pub(super) fn doubt_kinds_of_node(&mut self, ends: Ends) {
        if self.options.table.bipartite
            || self.is_flagged(Role::SrcType)
            || self.names.is_jodie(self.sample.width)
        {
            return;
        }
        let merged = format!("in {}, a source and a destination with the same id are one node", self.file());
        if let Some(types) = self.type_columns() {
            let flags = format!(
                "--src-type {} --dst-type {}",
                self.flag_value(types.src),
                self.flag_value(types.dst)
            );
            self.doubts.push(Doubt::warning(
                format_args!(
                    "{merged}, whatever {} and {} say",
                    self.label(types.src),
                    self.label(types.dst)
                ),
                format_args!("add {flags} if each type has ids of its own, or --src-type none if not"),
            ));
            return;
        }
        let is_numeric = self.profiles[ends.src].is_numeric() || self.profiles[ends.dst].is_numeric();
        let condition = match self.names_two_kinds(ends) {
            _ if !is_numeric => return,
            Some(true) => Condition::EndsShareIds,
            None if self.sample.naming != Naming::Family => Condition::OneEndCoversOther,
            _ => return,
        };
        self.doubts.push(Doubt::when(
            condition,
            format_args!(
                "{merged}, though {} and {} may be different kinds",
                self.label(ends.src),
                self.label(ends.dst)
            ),
            "add --bipartite if they are, or --src-type none if they are not",
        ));
    }

    /// `None` if the names say nothing of what the nodes are.
    fn names_two_kinds(&self, ends: Ends) -> Option<bool> {
        let src = &self.names.all[ends.src];
        let dst = &self.names.all[ends.dst];
        if !self.has_own_names() {
            return None;
        }
        let is_user = |name: &Name| name.plain.starts_with("user");
        if is_user(src) && !is_user(dst) && !dst.has_any("user friend") {
            return Some(true);
        }
        if self.opposite_ids().iter().any(|pair| pair.ends == ends) {
            return Some(false);
        }
        let src_kind = src.kind_of_node()?;
        let dst_kind = dst.kind_of_node()?;
        Some(!src_kind.contains(&dst_kind) && !dst_kind.contains(&src_kind))
    }

    /// Columns such as `src_type` and `dst_type`, unless all nodes are of one type.
    fn type_columns(&self) -> Option<Ends> {
        let is_type = |&column: &usize| self.names.all[column].has_any("type ntype label kind");
        let columns: Vec<_> = self.free().filter(is_type).collect();
        let types = opposites::find(&self.names.all, &columns).first()?.ends;
        let src = &self.profiles[types.src];
        let is_one_type = src.distinct.len() <= 1 && src.distinct == self.profiles[types.dst].distinct;
        if is_one_type && self.sample.rows.len() < SAMPLED_ROWS { None } else { Some(types) }
    }
}
