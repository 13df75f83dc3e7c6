//! The `LINK` cell of an in-edge, which leads to the row of the same edge among its source's out-edges.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EdgeLink {
    pub out_row: u64,
    /// Whether the node that lists it is its source, as happens in an undirected graph.
    pub is_listed_by_source: bool,
}

impl EdgeLink {
    #[inline(always)]
    pub fn from_cell(cell: u64) -> Self {
        Self { out_row: cell >> 1, is_listed_by_source: cell & 1 == 1 }
    }

    #[inline(always)]
    pub fn to_cell(self) -> u64 {
        self.out_row << 1 | u64::from(self.is_listed_by_source)
    }
}
