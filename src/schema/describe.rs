//! A table's schema on one line, which every conversion prints.

use super::{ColumnSchema, HeaderKind, Role, TableSchema};
use crate::error::{abridged, quote};

const COLUMNS_SHOWN: usize = 20;

impl TableSchema {
    pub fn describe(&self) -> String {
        let mut parts = vec![self.describe_roles()];
        for (role, title) in
            [(Role::Feature, "features"), (Role::Vector, "one vector from"), (Role::Skip, "skipped")]
        {
            let labels: Vec<_> = self.playing(role).map(ColumnSchema::label).collect();
            if !labels.is_empty() {
                parts.push(format!("{title} {}", abridged(labels, COLUMNS_SHOWN)));
            }
        }
        if let Some(prefix) = &self.time_prefix {
            parts.push(format!("times are the numbers after {}", quote(prefix.as_bytes())));
        }
        match self.titles {
            0 => {}
            1 => parts.push("skipped 1 title line".into()),
            titles => parts.push(format!("skipped {titles} title lines")),
        }
        parts.join("; ")
    }

    fn describe_roles(&self) -> String {
        let mut described = Vec::new();
        let mut roles = vec![Role::Feature, Role::Vector, Role::Skip];
        for column in &self.columns {
            if !roles.contains(&column.role) {
                roles.push(column.role);
                let labels: Vec<_> =
                    self.playing(column.role).map(|column| self.position_or_name(column)).collect();
                described.push(format!("{} = {}", column.role.name(), labels.join(" + ")));
            }
        }
        for (name, constant) in self.constants() {
            described.push(format!("{name} is {}", quote(constant.as_bytes())));
        }
        described.join(", ")
    }

    /// The types that are the same in every row, each after its key.
    pub(super) fn constants(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let all = [("type", &self.constant_type), ("src_type", &self.src_type), ("dst_type", &self.dst_type)];
        all.into_iter().filter_map(|(key, constant)| Some((key, constant.as_deref()?)))
    }

    pub fn playing(&self, role: Role) -> impl Iterator<Item = &ColumnSchema> {
        self.columns.iter().filter(move |column| column.role == role)
    }

    fn position_or_name(&self, column: &ColumnSchema) -> String {
        match column.position {
            Some(position) if self.is_delimited() && self.header == HeaderKind::None => {
                format!("column {position}")
            }
            _ => column.label(),
        }
    }
}
