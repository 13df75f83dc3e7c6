//! Stored graphs as inputs: what they settle for the other input, and one numbering for all of it.
//!
//! Each input numbers its own nodes and types, as if it were alone. Those numberings are then merged, and each
//! input's records are [admitted](Admission) under the merged one. The first graph keeps its ids when it is being
//! added to, or when the others name nothing new. Otherwise all is numbered as if it had come from text.

mod admission;
mod features;
mod merged;
mod names;
mod nodes;
mod options;
mod repeats;
mod types;

pub(crate) use admission::Admission;
pub(crate) use features::{FeatureMap, FeatureNumbering, FeatureOwner, copy_widened};
pub(crate) use merged::Merged;
pub(crate) use names::{InputNames, Keys, TypeLabels};
pub(crate) use repeats::{RepeatSearch, refuse_if_appended, remember_appended};

use crate::decode::Precedent;
use crate::schema::PerSubject;
use crate::store::{Entry, FileSystem, Remote, admit, as_url};
use crate::{Error, ErrorKind, Options, Result};
use chronoshard_reader::format::{MANIFEST_NAME, Manifest, edge};
use chronoshard_reader::raw::{RawGraph, RawSegment};
use chronoshard_reader::{Graph, Metadata};
use std::path::{Path, PathBuf};

/// What a message calls the input that is not a stored graph.
const NEW_INPUT: &str = "the new input";

/// A graph among the inputs.
#[derive(Debug)]
pub(crate) struct StoredGraph {
    /// As the user knows it.
    pub name: String,
    path: PathBuf,
    graph: Graph,
}

impl StoredGraph {
    fn open(path: &Path, options: &Options) -> Result<Self> {
        let (path, graph) = match Remote::at(path, options.store.as_ref())? {
            Some(remote) => (remote.path().to_owned(), Graph::open(remote.fetch_graph(None)?)?),
            None => (path.into(), Graph::open(path)?),
        };
        RawGraph(&graph).check_common()?;
        Ok(Self { name: path.display().to_string(), path, graph })
    }

    pub fn is_in(&self, folder: &Path) -> bool {
        is_same_folder(&self.path, folder)
    }

    pub fn raw(&self) -> RawGraph<'_> {
        RawGraph(&self.graph)
    }

    pub fn metadata(&self) -> &Metadata {
        self.graph.metadata()
    }

    pub fn bytes(&self) -> u64 {
        self.raw().manifest().files().map(|(_, file)| file.bytes).sum()
    }

    pub fn segments(&self) -> impl Iterator<Item = RawSegment<'_>> {
        (0..self.raw().segment_count()).map(|index| self.raw().segment(index))
    }

    pub fn has_lives(&self) -> bool {
        self.segments().any(|segment| segment.life_count() > 0)
    }

    /// Whether it has edges with times, none of which ends.
    fn has_only_open_edges(&self) -> bool {
        let is_open = |segment: RawSegment<'_>| segment.out_edges().constant(edge::DURATION) == Some(0);
        self.metadata().time_range.is_some() && self.metadata().edges > 0 && self.segments().all(is_open)
    }
}

/// The graphs among the inputs. In input order they come before all files, so their file numbers are their indexes.
#[derive(Debug, Default)]
pub(crate) struct StoredInputs {
    pub graphs: Vec<StoredGraph>,
    /// Whether the first graph is that of the output, and the rest of the input is appended to it.
    is_append: bool,
    /// Whether the first graph has to keep its ids.
    must_keep_ids: bool,
    /// What the options said before they inherited anything.
    is_unit_given: bool,
    drops_time: bool,
    pub features: FeatureNumbering,
}

impl StoredInputs {
    /// Opens the graphs among `inputs`, and returns the other inputs. Call it while holding the lock on `output`, so
    /// that the graph which is appended to is the one that will be replaced.
    pub fn open(inputs: &[PathBuf], output: &Path, options: &Options) -> Result<(Self, Vec<PathBuf>)> {
        let output = &admit(output, options)?;
        let mut graphs = Vec::new();
        if options.append {
            graphs.push(open_output(output, options)?);
        }
        let mut others = Vec::new();
        for input in inputs {
            let input = &admit(input, options)?;
            if !is_graph(input, options) {
                others.push(input.clone());
            } else if options.append && is_same_folder(input, output) {
                return Err(Error::usage(format_args!(
                    "--append already reads {}; give only the new input",
                    input.display()
                )));
            } else {
                graphs.push(StoredGraph::open(input, options)?);
            }
        }
        let stored = Self {
            features: FeatureNumbering::of(&graphs)?,
            graphs,
            is_append: options.append,
            must_keep_ids: options.append,
            is_unit_given: options.time_unit.is_some(),
            drops_time: options.is_static(),
        };
        Ok((stored, others))
    }

    /// The graph that a builder starts from, which keeps its ids, and the one that it is appended to.
    pub fn of_builder(base: Option<&Path>, output: &Path, options: &Options) -> Result<Self> {
        let output = &admit(output, options)?;
        let base = base.map(|base| admit(base, options)).transpose()?;
        let base = base.filter(|base| !(options.append && is_same_folder(base, output)));
        let (mut stored, others) = Self::open(&Vec::from_iter(base), output, options)?;
        if let Some(no_graph) = others.first() {
            // Opening it says what it is instead.
            StoredGraph::open(no_graph, options)?;
        }
        stored.must_keep_ids = !stored.graphs.is_empty();
        Ok(stored)
    }

    /// What they settle about how tables are read.
    pub fn precedent(&self) -> Precedent {
        let all = || self.graphs.iter().map(StoredGraph::metadata);
        Precedent {
            graphs: self.graphs.iter().map(|graph| graph.name.clone()).collect(),
            has_keys: all().any(|metadata| metadata.keys),
            has_typed_ids: all().any(|metadata| metadata.typed_keys),
            has_type_names: PerSubject {
                edges: all().any(|metadata| names::has_names(&metadata.edge_types)),
                nodes: all().any(|metadata| names::has_names(&metadata.node_types)),
            },
            has_only_open_edges: self.appended_to().is_some_and(StoredGraph::has_only_open_edges),
            has_lives: self.graphs.iter().any(StoredGraph::has_lives),
            features: PerSubject {
                edges: self.features.known(FeatureOwner::Edge).to_vec(),
                nodes: self.features.known(FeatureOwner::Node).to_vec(),
            },
            time_scale: self.timed().next().map(|graph| graph.metadata().time_scale),
        }
    }

    /// Those that are not static.
    fn timed(&self) -> impl Iterator<Item = &StoredGraph> {
        self.graphs.iter().filter(|graph| graph.metadata().watermark.is_some())
    }

    fn appended_to(&self) -> Option<&StoredGraph> {
        if self.is_append { self.graphs.first() } else { None }
    }
}

fn open_output(output: &Path, options: &Options) -> Result<StoredGraph> {
    if has_manifest(output, options) {
        return StoredGraph::open(output, options);
    }
    Err(Error::new(
        ErrorKind::Io,
        format_args!(
            "there is no graph in {} to append to; leave out --append to start one",
            output.display()
        ),
    ))
}

/// A graph that is damaged or too new counts, so that opening it says what is wrong.
fn is_graph(path: &Path, options: &Options) -> bool {
    if as_url(path).is_some() {
        let files = FileSystem::new(options);
        return files.is_folder(path) && files.is_graph(path);
    }
    has_manifest(path, options)
        && !matches!(Manifest::read(path), Err(chronoshard_reader::Error::NotAGraph { .. }))
}

fn has_manifest(folder: &Path, options: &Options) -> bool {
    matches!(FileSystem::new(options).entry(&folder.join(MANIFEST_NAME)), Ok(Entry::File { .. }))
}

fn is_same_folder(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
