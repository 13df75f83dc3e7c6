//! Why a graph could not be opened, verified or queried.

use std::path::{Path, PathBuf};

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a graph could not be opened, verified or queried.
///
/// ```
/// # use chronoshard_reader::{Error, Graph};
/// assert!(matches!(Graph::open("testdata"), Err(Error::NotAGraph { .. })));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The path is not a graph's folder.
    #[error("{path} is not a graph: {reason}; give the folder that `chronoshard convert` wrote")]
    #[non_exhaustive]
    NotAGraph {
        /// The path given.
        path: PathBuf,
        /// What is there instead.
        reason: &'static str,
    },
    /// A later release wrote the graph.
    #[error(
        "{path} has a newer version of the format, {found}, and this release reads up to {supported}; upgrade Chronoshard"
    )]
    #[non_exhaustive]
    NewerVersion {
        /// The manifest.
        path: PathBuf,
        /// The graph's format version.
        found: u64,
        /// The newest version that this release reads.
        supported: u32,
    },
    /// A file is shorter than it was written.
    #[error(
        "{path} is truncated: it has {found} bytes{}; copy or convert the graph again",
        expected_size(*expected)
    )]
    #[non_exhaustive]
    Truncated {
        /// The file.
        path: PathBuf,
        /// Its size.
        found: u64,
        /// The size it should have, if known.
        expected: Option<u64>,
    },
    /// A file that the manifest lists is not there.
    #[error("{path} is missing; copy or convert the graph again")]
    #[non_exhaustive]
    Missing {
        /// The file.
        path: PathBuf,
    },
    /// A file's bytes are not those that were written.
    #[error("{path} is corrupt in its {section}: {problem}; copy or convert the graph again")]
    #[non_exhaustive]
    Corrupt {
        /// The file.
        path: PathBuf,
        /// The part of the file.
        section: String,
        /// What is wrong with it.
        problem: String,
    },
    /// The system could not read a file.
    #[error("cannot read {path}: {source}")]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// The system's error.
        source: std::io::Error,
    },
    /// The query needs in-edges, and the graph was converted without them.
    #[error("this graph has no in-edges; convert it again without --no-in-edges")]
    NoInEdges,
    /// The query needs edge ids or the order of events, and the graph was converted without them.
    #[error("this graph has no event index; convert it again with --event-index")]
    NoEventIndex,
    /// The graph has no node with this id, or its partition is not open.
    #[error("there is no node {0} in the open partitions of this graph")]
    UnknownNode(u64),
    /// An argument makes no sense for this graph.
    #[error("{0}")]
    InvalidArgument(String),
    /// The caller stopped a search; see [`Search::interrupt`](crate::Search::interrupt).
    #[error("the search was interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn invalid(problem: impl Into<String>) -> Self {
        Self::InvalidArgument(problem.into())
    }

    pub(crate) fn corrupt(path: &Path, section: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Corrupt { path: path.into(), section: section.into(), problem: problem.into() }
    }
}

fn expected_size(bytes: Option<u64>) -> String {
    match bytes {
        Some(bytes) => format!(" of {bytes}"),
        None => String::new(),
    }
}
