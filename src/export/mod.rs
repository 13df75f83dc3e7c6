//! Writes a graph, or part of it, in another format. One file per format, over the reader alone.
//!
//! Every format writes a `Selection`. What a format cannot hold it never drops silently: it tells `Losses`,
//! which becomes the export's warnings.

#[cfg(feature = "parquet")]
mod arrow;
mod csv;
mod declarations;
mod deepgnn;
mod destination;
mod edge_list;
mod json;
mod losses;
mod matrix_market;
#[cfg(feature = "parquet")]
mod parquet;
mod selection;
mod table;
pub(crate) mod text;

#[cfg(feature = "parquet")]
pub use arrow::{ArrowOptions, edge_batches, node_batches};

use crate::disk::Disk;
use crate::{Error, Observer, Result};
use chronoshard_reader::{Graph, When};
use destination::ExportFolder;
use losses::Losses;
use selection::Selection;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// A format to export to. `docs/commands.md` lists what each cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// DeepGNN's JSON, with a line for each life of a node.
    Json,
    /// DeepGNN's `node_info` and `edge_info` lines.
    EdgeList,
    /// A table with a row for each edge.
    Csv,
    /// The same table as Parquet. It needs the `parquet` feature.
    Parquet,
    /// The weighted adjacency matrix, in Matrix Market's coordinate format.
    MatrixMarket,
    /// The binary folder that DeepGNN's engine loads.
    DeepGnn,
}

/// What to export, and as what.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format to write.
    pub format: ExportFormat,
    /// Selects lives, edges and feature values. Their spells are written whole.
    pub when: When,
    /// Drops time, and merges the edges of one type between two nodes into one, with the sum of
    /// their weights and a single feature, `count`.
    pub aggregate: bool,
    /// Replaces a file, or an earlier DeepGNN folder, that is already at the output path.
    pub force: bool,
}

impl ExportOptions {
    /// The whole graph in `format`.
    pub fn new(format: ExportFormat) -> Self {
        Self { format, when: When::ALWAYS, aggregate: false, force: false }
    }
}

/// The outcome of an export.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExportSummary {
    /// A sentence for each kind of thing that the format could not hold.
    pub warnings: Vec<String>,
}

/// Writes `graph` to `output`, a folder for [`ExportFormat::DeepGnn`] and otherwise a file. The
/// output appears whole or not at all.
///
/// Memory grows with the edges of the largest node, and for DeepGNN's alias tables with those of
/// the largest partition.
///
/// ```no_run
/// use chronoshard::reader::{Graph, When};
/// use chronoshard::{ExportFormat, ExportOptions, export};
///
/// let mut options = ExportOptions::new(ExportFormat::Csv);
/// options.when = When::at(16);
/// for warning in export(&Graph::open("graph")?, "snapshot.csv", &options)?.warnings {
///     eprintln!("{warning}");
/// }
/// # Ok::<(), chronoshard::Error>(())
/// ```
pub fn export(graph: &Graph, output: impl AsRef<Path>, options: &ExportOptions) -> Result<ExportSummary> {
    export_with(graph, output, options, &())
}

/// [`export`], with an observer that can [interrupt](Observer::interrupted) it.
pub fn export_with(
    graph: &Graph,
    output: impl AsRef<Path>,
    options: &ExportOptions,
    observer: &dyn Observer,
) -> Result<ExportSummary> {
    let output = output.as_ref();
    let mut losses = Losses::default();
    let selection = Selection::new(graph, options, observer);
    destination::refuse_inside(graph.path(), output)?;
    let disk = Disk::default();
    let written = if options.format == ExportFormat::DeepGnn {
        deepgnn::check(&selection)?;
        let write = |folder: &ExportFolder| deepgnn::write(&selection, folder, &mut losses);
        destination::write_folder(&disk, output, options.force, deepgnn::owns_file, write)
    } else {
        let format = stream_format(&selection, options.format)?;
        destination::write_file(&disk, output, options.force, |file| {
            stream(format, &selection, file, &mut losses)
        })
    };
    // An interruption comes up through the writers as a failed write.
    if written.is_err() && observer.interrupted() {
        return Err(Error::interrupted());
    }
    written?;
    Ok(ExportSummary { warnings: losses.into_warnings() })
}

/// Writes a file about `graph` as an export is written: whole or not at all, and not in its folder.
#[cfg(feature = "cli")]
pub(crate) fn write_beside(
    graph: &Graph,
    output: &Path,
    force: bool,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    destination::refuse_inside(graph.path(), output)?;
    destination::write_file(&Disk::default(), output, force, |file| {
        let mut buffered = BufWriter::new(file);
        write(&mut buffered)?;
        buffered.flush()
    })
}

/// Like [`export`], but into any writer, which need not be buffered. [`ExportFormat::DeepGnn`] is
/// a folder, and so is refused.
pub fn export_to_writer(
    graph: &Graph,
    writer: impl Write + Send,
    options: &ExportOptions,
) -> Result<ExportSummary> {
    let selection = Selection::new(graph, options, &());
    let format = stream_format(&selection, options.format)?;
    let mut losses = Losses::default();
    stream(format, &selection, writer, &mut losses).map_err(Error::io("write", Path::new("the export")))?;
    Ok(ExportSummary { warnings: losses.into_warnings() })
}

/// Concrete, so that the many small writes of a text format are inlined copies.
type ExportSink<'w> = BufWriter<&'w mut (dyn Write + Send)>;

type StreamFormat = fn(&Selection<'_>, &mut ExportSink<'_>, &mut Losses) -> io::Result<()>;

/// The writer of `format`, unless it has to refuse this graph.
fn stream_format(selection: &Selection<'_>, format: ExportFormat) -> Result<StreamFormat> {
    match format {
        ExportFormat::Json => Ok(json::write),
        ExportFormat::EdgeList => {
            selection.check_positional_features("an edge list")?;
            Ok(edge_list::write)
        }
        ExportFormat::Csv => Ok(csv::write),
        #[cfg(feature = "parquet")]
        ExportFormat::Parquet => Ok(parquet::write),
        #[cfg(not(feature = "parquet"))]
        ExportFormat::Parquet => Err(Error::usage(
            "this build has no Parquet support; use --to csv, or build with the `parquet` feature",
        )),
        ExportFormat::MatrixMarket => Ok(matrix_market::write),
        ExportFormat::DeepGnn => Err(Error::usage("DeepGNN's format is a folder; name one with -o")),
    }
}

fn stream(
    format: StreamFormat,
    selection: &Selection<'_>,
    mut writer: impl Write + Send,
    losses: &mut Losses,
) -> io::Result<()> {
    let mut sink = ExportSink::with_capacity(1 << 16, &mut writer);
    format(selection, &mut sink, losses)?;
    sink.flush()
}
