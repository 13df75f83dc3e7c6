//! From an edge's id to its features.

use crate::format::{ids_per_segment, place};
use crate::{Error, FeatureHandle, Graph, Result};

impl Graph {
    /// The handle to the features of the edge with this [id](crate::Edge::id), in one cache miss. `None` if
    /// its row was skipped, or no edge of the graph has features. Fails as [`Graph::events`] does, and for
    /// an id that is past the input's rows.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// let graph = Graph::open("testdata/indexed")?;
    /// let features = graph.edge_features(graph.feature_handle(3)?.unwrap()).unwrap();
    /// assert!(features.value(0, When::ALWAYS).unwrap().to_f64s().eq([40.0]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn feature_handle(&self, edge_id: u64) -> Result<Option<FeatureHandle>> {
        self.event_stream()?;
        let edge_rows = self.metadata().edge_rows;
        if edge_id >= edge_rows {
            return Err(Error::invalid(format!(
                "there is no edge id {edge_id}; this graph's are below {edge_rows}"
            )));
        }
        let per_segment = ids_per_segment(edge_rows, self.segment_count());
        let places = &self.open_segment((edge_id / per_segment) as usize).edge_places;
        let row = (edge_id % per_segment) as usize;
        let Some(segment) = places.get(row, place::SEGMENT).checked_sub(1) else { return Ok(None) };
        Ok(Some(FeatureHandle::in_segment(segment, places.get(row, place::OUT_ROW))))
    }
}
