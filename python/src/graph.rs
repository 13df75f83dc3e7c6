//! An open graph, and its text keys.

use crate::arrays::Copied;
use crate::convert::to_json;
use crate::error::Result;
use chronoshard::reader::{self, Node, Types};
use pyo3::prelude::*;
use std::path::PathBuf;

/// Frozen, so that the maps last as long as the object does. Views rely on that.
#[pyclass(frozen)]
pub struct Graph(pub reader::Graph);

#[pymethods]
impl Graph {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, partitions: Option<Vec<u32>>) -> Result<Self> {
        Ok(Self(py.detach(|| match partitions {
            Some(partitions) => reader::Graph::open_partitions(path, &partitions),
            None => reader::Graph::open(path),
        })?))
    }

    fn metadata(&self) -> Result<String> {
        to_json(self.0.metadata())
    }

    fn ticks_per_second(&self) -> Option<u64> {
        self.0.metadata().ticks_per_second()
    }

    fn node_count(&self, types: Option<Vec<u32>>) -> u64 {
        self.0.node_count(wanted(&types))
    }

    fn edge_count(&self, types: Option<Vec<u32>>) -> u64 {
        self.0.edge_count(wanted(&types))
    }

    fn ids(&self, py: Python<'_>, keys: Vec<String>, far: bool) -> Vec<Option<u64>> {
        let find = if far { reader::Graph::far_node_by_key } else { reader::Graph::node_by_key };
        py.detach(|| keys.iter().map(|key| find(&self.0, key).map(|node| node.id())).collect())
    }

    fn keys(&self, ids: Copied<u64>) -> Vec<Option<&str>> {
        ids.iter().map(|&id| self.0.key(id)).collect()
    }
}

impl Graph {
    pub fn node(&self, id: u64) -> Result<Node<'_>> {
        Ok(self.0.node(id).ok_or(reader::Error::UnknownNode(id))?)
    }
}

/// `None` means every type.
pub fn wanted(types: &Option<Vec<u32>>) -> Types<'_> {
    types.as_deref().map_or(Types::All, Types::Only)
}

#[pyfunction]
pub fn verify(py: Python<'_>, path: PathBuf) -> Result<()> {
    Ok(py.detach(|| reader::verify(path).map(drop))?)
}
