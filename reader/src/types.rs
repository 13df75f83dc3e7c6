//! The filter on node and edge types.

/// The node or edge types that a query wants.
///
/// ```
/// # use chronoshard_reader::{Graph, Types, When};
/// # let graph = Graph::open("testdata/typed")?;
/// let node = graph.node(42).unwrap();
/// assert_eq!(node.out_degree(Types::All, When::ALWAYS), 3);
/// assert_eq!(node.out_degree(Types::Only(&[1, 7]), When::ALWAYS), 1);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Types<'t> {
    /// Every type.
    #[default]
    All,
    /// These types, in any order.
    Only(&'t [u32]),
}

impl Types<'_> {
    /// Whether type `kind` is wanted, by a scan of the list.
    #[inline]
    pub fn contains(self, kind: u32) -> bool {
        match self {
            Self::All => true,
            Self::Only(kinds) => kinds.contains(&kind),
        }
    }
}
