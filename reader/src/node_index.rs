//! A dense number for each node, for arrays that have a row for each.

use crate::Graph;

impl Graph {
    /// The id of every node of the open partitions, rising: the inverse of [`Graph::node_index`]. The first
    /// call sorts them, and the graph keeps them, in 8 bytes a node.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.node_ids()[..4], [1, 2, 3, 4]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_ids(&self) -> &[u64] {
        if let Some(ids) = self.sorted_ids.get() {
            return ids;
        }
        // Sorted outside the lock, which a fork would otherwise be able to leave held.
        let mut ids: Box<[u64]> = self.nodes().map(|node| node.id).collect();
        ids.sort_unstable();
        self.sorted_ids.get_or_init(|| ids)
    }

    /// The place of node `id` in [`Graph::node_ids`], which is its row in a [`Matrix`](crate::Matrix). It
    /// takes a binary search among as many ids as are unused between the least and the greatest.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.node_index(3), Some(2));
    /// assert_eq!(graph.node_index(43), None);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn node_index(&self, id: u64) -> Option<usize> {
        let ids = self.node_ids();
        // Ids differ by at least one, so the distance to either end bounds the index.
        let greatest_index = (id.checked_sub(*ids.first()?)? as usize).min(ids.len() - 1);
        let least_index = (ids.len() - 1).saturating_sub(ids.last()?.checked_sub(id)? as usize);
        let offset = ids.get(least_index..=greatest_index)?.binary_search(&id).ok()?;
        Some(least_index + offset)
    }
}
