//! The flags that pick columns.

use crate::TableOptions;
use crate::schema::{Role, Subject};

#[derive(Clone, Copy, Debug)]
pub(super) struct ColumnFlag<'o> {
    pub role: Role,
    pub name: &'static str,
    pub value: Option<&'o str>,
}

/// Every flag that can pick a column of such a table, whether it is given or not.
pub(super) fn column_flags(options: &TableOptions, subject: Subject) -> Vec<ColumnFlag<'_>> {
    if subject == Subject::Nodes {
        return Vec::new();
    }
    let flags = [
        (Role::Src, "--src", &options.src),
        (Role::Dst, "--dst", &options.dst),
        (Role::Time, "--time", &options.time),
        (Role::End, "--end", &options.end),
        (Role::Duration, "--duration", &options.duration),
        (Role::Weight, "--weight", &options.weight),
        (Role::Type, "--edge-type", &options.edge_type),
        (Role::SrcType, "--src-type", &options.src_type),
        (Role::DstType, "--dst-type", &options.dst_type),
        (Role::Op, "--op", &options.op),
    ];
    flags.into_iter().map(|(role, name, value)| ColumnFlag { role, name, value: value.as_deref() }).collect()
}
