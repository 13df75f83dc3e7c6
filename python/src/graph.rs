//! An open graph, with its totals and its text keys, and the check of a graph's every byte.

use crate::arrays::{InputArray, OutputArray};
use crate::convert::to_json;
use crate::edges::{NO_HANDLE, handle_bits};
use crate::error::{Result, value_error};
use chronoshard::reader::{self, Graph, Node, Types};
use pyo3::prelude::*;
use std::path::PathBuf;

/// Frozen, so that the maps last as long as the object does. Views of feature values rely on that.
#[pyclass(name = "Graph", frozen)]
pub struct PyGraph {
    graph: Graph,
}

#[pymethods]
impl PyGraph {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, partitions: Option<Vec<u32>>) -> Result<Self> {
        let graph = py.detach(|| match partitions {
            Some(partitions) => Graph::open_partitions(path, &partitions),
            None => Graph::open(path),
        })?;
        Ok(Self { graph })
    }

    /// As JSON, by the manifest's names.
    fn metadata(&self) -> Result<String> {
        to_json(self.graph.metadata())
    }

    fn ticks_per_second(&self) -> Option<u64> {
        self.graph.metadata().ticks_per_second()
    }

    fn node_count(&self, types: Option<Vec<u32>>) -> u64 {
        self.graph.node_count(type_filter(types.as_deref()))
    }

    fn edge_count(&self, types: Option<Vec<u32>>) -> u64 {
        self.graph.edge_count(type_filter(types.as_deref()))
    }

    /// With `far`, the keys are those of a bipartite graph's destinations.
    fn ids(&self, py: Python<'_>, keys: Vec<String>, far: bool) -> Vec<Option<u64>> {
        py.detach(|| keys.iter().map(|key| self.id_of_key(key, far)).collect())
    }

    /// The nodes that the input wrote as `ids` of one type.
    fn typed_ids(&self, py: Python<'_>, node_type: u32, ids: Vec<String>) -> Vec<Option<u64>> {
        let find = |id| self.graph.node_by_type_and_id(node_type, id).map(|node| node.id());
        py.detach(|| ids.iter().map(find).collect())
    }

    /// The ids of text keys, whether or not their partitions are open.
    fn ids_anywhere(&self, py: Python<'_>, keys: Vec<String>) -> Vec<Option<u64>> {
        let find = |key: &String| {
            if self.graph.metadata().keys { self.graph.id_of_key(key) } else { key.parse().ok() }
        };
        py.detach(|| keys.iter().map(find).collect())
    }

    fn partitions_of(&self, ids: InputArray<u64>) -> OutputArray<i64> {
        OutputArray(ids.iter().map(|&id| self.graph.partition_of(id).into()).collect())
    }

    fn keys(&self, ids: InputArray<u64>) -> Vec<Option<&str>> {
        ids.iter().map(|&id| self.graph.key(id)).collect()
    }

    /// -1 for an id that no node has.
    fn node_indexes(&self, py: Python<'_>, ids: InputArray<u64>) -> OutputArray<i64> {
        let index_of = |&id| self.graph.node_index(id).map_or(-1, |index| index as i64);
        OutputArray(py.detach(|| ids.iter().map(index_of).collect()))
    }

    /// The number of nodes in the open partitions.
    fn indexed_nodes(&self, py: Python<'_>) -> usize {
        py.detach(|| self.graph.node_ids().len())
    }

    /// The inverse of `node_indexes`, in which -1 stays -1.
    fn node_ids(&self, py: Python<'_>, indexes: InputArray<i64>) -> Result<OutputArray<u64>> {
        let ids = py.detach(|| self.graph.node_ids());
        let id_at = |&index: &i64| match ids.get(index as usize) {
            Some(&id) => Ok(id),
            None if index == -1 => Ok(u64::MAX),
            None => Err(value_error(format!(
                "there is no node index {index}; this graph's are below {}",
                ids.len()
            ))),
        };
        Ok(OutputArray(indexes.iter().map(id_at).collect::<Result<_>>()?))
    }

    /// The handle of each edge, in which -1 stays -1.
    fn handles(&self, py: Python<'_>, edge_ids: InputArray<u64>) -> Result<OutputArray<i64>> {
        // Even an empty call says whether the graph can answer.
        self.graph.events()?;
        let handle_of = |&id| match id {
            u64::MAX => Ok(NO_HANDLE),
            id if id.cast_signed() < 0 => {
                Err(value_error(format!("there is no edge id {}", id.cast_signed())))
            }
            id => Ok(self.graph.feature_handle(id)?.map_or(NO_HANDLE, handle_bits)),
        };
        Ok(OutputArray(py.detach(|| edge_ids.iter().map(handle_of).collect::<Result<_>>())?))
    }
}

impl PyGraph {
    pub fn reader(&self) -> &Graph {
        &self.graph
    }

    /// An unknown node is a `KeyError`.
    pub fn node(&self, id: u64) -> Result<Node<'_>> {
        Ok(self.graph.node(id).ok_or(reader::Error::UnknownNode(id))?)
    }

    /// Text that spells numbers is converted to those numbers, so it has to find them too.
    fn id_of_key(&self, key: &str, far: bool) -> Option<u64> {
        let node = match (far, self.graph.metadata().keys) {
            (true, _) => self.graph.far_node_by_key(key),
            (false, true) => self.graph.node_by_key(key),
            (false, false) => self.graph.node(key.parse().ok().filter(|id: &u64| id.to_string() == key)?),
        };
        node.map(|node| node.id())
    }
}

/// `None` means every type.
pub fn type_filter(types: Option<&[u32]>) -> Types<'_> {
    types.map_or(Types::All, Types::Only)
}

#[pyfunction]
pub fn verify(py: Python<'_>, path: PathBuf) -> Result<()> {
    py.detach(|| reader::verify(path))?;
    Ok(())
}
