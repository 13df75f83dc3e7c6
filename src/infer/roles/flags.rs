//! Gives the columns that flags pick their roles.

use super::TableDraft;
use crate::infer::column_flags::{ColumnFlag, column_flags};
use crate::schema::Role;
use crate::{Error, Result};

impl TableDraft<'_> {
    pub(super) fn apply_flags(&mut self) -> Result<()> {
        for flag in column_flags(&self.options.table, self.table.subject) {
            let Some(value) = flag.value else { continue };
            let columns = self.picked_columns(flag, value)?;
            for &column in &columns {
                if self.is_flagged(self.table.columns[column].role) {
                    let label = self.label(column);
                    return Err(Error::usage(format_args!(
                        "{} picks {label}, as another flag does",
                        flag.name
                    )));
                }
                self.assign(column, flag.role, format_args!("{} says so", flag.name));
            }
            self.flagged.push(flag.role);
            if columns.len() > 1 {
                self.give_parts(&columns)?;
            }
        }
        Ok(())
    }

    /// None for `none`, and several only for a time in parts.
    fn picked_columns(&self, flag: ColumnFlag<'_>, value: &str) -> Result<Vec<usize>> {
        if let Some(column) = self.find_column(value) {
            return Ok(vec![column]);
        }
        if value == "none" && !flag.role.is_id() {
            return Ok(Vec::new());
        }
        let wanted: Vec<_> = if flag.role.is_time() { value.split(',').collect() } else { vec![value] };
        let find = |name: &str| {
            self.find_column(name.trim()).ok_or_else(|| {
                let all = self.labels(0..self.sample.names.len());
                Error::input(
                    format_args!("{} has no column `{name}`; its columns are {all}", self.file()),
                    format_args!("give {} one of those names, or a position counting from 1", flag.name),
                )
            })
        };
        wanted.into_iter().map(find).collect()
    }

    /// By its name as written, then by its name in any case, then by its position.
    pub(super) fn find_column(&self, wanted: &str) -> Option<usize> {
        let names = &self.sample.names;
        let by_position =
            || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < names.len());
        (names.iter().position(|name| name == wanted))
            .or_else(|| names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase()))
            .or_else(by_position)
    }

    /// The flag that picks the column for `role`.
    pub(super) fn flag_for(&self, role: Role) -> &'static str {
        let flags = column_flags(&self.options.table, self.table.subject);
        flags.iter().find(|flag| flag.role == role).map_or("--node-columns", |flag| flag.name)
    }
}
