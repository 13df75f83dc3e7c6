//! Follows a schema from a file: finds each table's files, and fills in only how they are written.

use super::format::{self, FileFormat};
use super::layout::{JsonKind, Splitting, doubt_absent_fields};
use super::{Inference, Inferrer, idle_flags, is_same_file};
use crate::input::{ListedFile, Source, largest_window};
use crate::schema::{AssignedFile, FileReading, GraphRules, Schema, Subject, TableFormat, TableSchema};
use crate::store::{FileSystem, admit, as_url};
use crate::table::text_head;
use crate::{Error, Options, Result};
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

impl Inferrer<'_> {
    /// `inputs`, if there are any, take the place of the paths that the schema gives for its edges.
    pub(super) fn follow_schema(&mut self, path: &Path, inputs: &[PathBuf]) -> Result<Inference> {
        if let Some(flag) = self.options.flag_that_a_schema_replaces() {
            return Err(Error::usage(format_args!(
                "{flag} cannot be given with --schema; say it in the schema"
            )));
        }
        let path = &admit(path, self.options)?;
        let mut schema = Schema::read(path, &FileSystem::new(self.options))?;
        if self.options.delimiter.is_some() && schema.deepgnn.is_empty() {
            return Err(Error::usage("--delimiter cannot be given with --schema; say it in the schema"));
        }
        schema.graph = with_flags(schema.graph, self.options)?;
        replace_paths(&mut schema, path, inputs, self.options)?;

        let mut files = Vec::new();
        let mut doubts = Vec::new();
        let mut node_files = FxHashSet::default();
        for (index, table) in schema.tables.iter_mut().enumerate() {
            let mut listed = self.list_beside_schema(&table.paths, path)?;
            if table.subject == Subject::Edges && table.records.is_none() {
                // A table of nodes may well lie in the folder of edges.
                listed.retain(|file| file.found_parts == 0 || !node_files.contains(&identity(&file.path)));
            } else {
                node_files.extend(listed.iter().map(|file| identity(&file.path)));
            }
            let sources = self.probe_table(table, &listed)?;
            if let (Some(TableFormat::Json), Some(first)) = (table.format, sources.first()) {
                doubts.extend(doubt_absent_fields(first, table)?);
            }
            files.extend(
                sources.into_iter().map(|source| AssignedFile { source, reading: FileReading::Table(index) }),
            );
        }
        for input in &schema.deepgnn {
            let options = Options { format: input.format, ..self.options.clone() };
            let listed = self.list_beside_schema(&input.paths, path)?;
            for file in self.detect(listed, Subject::Edges, &options)? {
                match file.format {
                    FileFormat::DeepGnn(format) => files
                        .push(AssignedFile { source: file.source, reading: FileReading::DeepGnn(format) }),
                    FileFormat::Empty => {}
                    _ => {
                        let found = format!("{} is not in one of DeepGNN's formats", file.source.name);
                        return Err(Error::input(found, "list it under [[edges]], or give its `format`"));
                    }
                }
            }
        }
        idle_flags::refuse(&schema, self.options)?;
        Ok(Inference { schema, files, doubts, ..Inference::default() })
    }

    /// The schema's own file may lie among the input too.
    fn list_beside_schema(&mut self, paths: &[PathBuf], schema: &Path) -> Result<Vec<ListedFile>> {
        let mut listed = self.lister.list(paths)?;
        listed.retain(|file| !is_same_file(&file.path, schema));
        Ok(listed)
    }

    /// The files that are not empty. The first settles the format and the delimiter, if the schema does not.
    fn probe_table(&self, table: &mut TableSchema, listed: &[ListedFile]) -> Result<Vec<Source>> {
        let window = largest_window(self.budget, listed.len());
        let encoding = table.encoding.clone().or(self.options.encoding.clone());
        let mut sources = Vec::new();
        for file in listed {
            let (source, head) = Source::probe(file, encoding.as_deref(), window)?;
            let found = match format::of_table(&source, &head)? {
                FileFormat::Empty => continue,
                FileFormat::Columnar(columnar) => TableFormat::of_columnar(columnar),
                FileFormat::Json(JsonKind::NodeLink) if table.records.is_none() => {
                    let found =
                        format!("{} is one JSON object, with its tables among its members", source.name);
                    return Err(Error::input(
                        found,
                        "name the member in the schema, as in records = \"links\"",
                    ));
                }
                FileFormat::Json(_) => TableFormat::Json,
                _ => TableFormat::Delimited,
            };
            if table.format.get_or_insert(found).is_columnar() != found.is_columnar() {
                let found = format!("{} is not in the format of its table in the schema", source.name);
                return Err(Error::input(
                    found,
                    "correct the table's `format`, or give the file a table of its own",
                ));
            }
            if table.is_delimited() && table.delimiter.is_none() {
                let head = text_head::read(&source)?;
                table.delimiter = Some(Splitting::best(&head, table, &self.options.table).dialect.delimiter);
            }
            sources.push(source);
        }
        Ok(sources)
    }
}

/// A flag may add to the schema, but not contradict it.
fn with_flags(graph: GraphRules, options: &Options) -> Result<GraphRules> {
    Ok(GraphRules {
        undirected: graph.undirected || options.undirected,
        bipartite: graph.bipartite || options.table.bipartite,
        persist: graph.persist || options.table.persist,
        time_unit: either("--time-unit", graph.time_unit, options.time_unit)?,
        time_scale: either("--time-scale", graph.time_scale, options.table.time_scale)?,
    })
}

fn either<T: PartialEq>(flag: &str, in_schema: Option<T>, given: Option<T>) -> Result<Option<T>> {
    match (in_schema, given) {
        (Some(a), Some(b)) if a != b => Err(Error::usage(format_args!("{flag} contradicts the schema"))),
        (in_schema, given) => Ok(in_schema.or(given)),
    }
}

/// Makes every path one that can be opened from the working directory.
fn replace_paths(schema: &mut Schema, file: &Path, inputs: &[PathBuf], options: &Options) -> Result<()> {
    let folder = file.parent().unwrap_or(Path::new(""));
    let mut of_nodes = Vec::new();
    let mut of_edges = Vec::new();
    for table in &mut schema.tables {
        let is_node_link = table.records.is_some();
        match table.subject {
            Subject::Nodes => of_nodes.push((&mut table.paths, is_node_link)),
            Subject::Edges => of_edges.push(&mut table.paths),
        }
    }
    of_edges.extend(schema.deepgnn.iter_mut().map(|input| &mut input.paths));
    if of_edges.is_empty() && of_nodes.is_empty() {
        return Err(Error::input(
            format_args!("{} lists no table", file.display()),
            "start from what `chronoshard inspect` prints",
        ));
    }
    let first_edge_paths = of_edges.first().map(|paths| paths.to_vec());
    let has_one_edge_table = of_edges.len() == 1;
    let has_one_node_table = of_nodes.len() == 1;
    if options.table.nodes.is_some() && !has_one_node_table {
        return Err(Error::usage("--nodes with --schema needs a schema with exactly one table of nodes"));
    }
    let is_replaced = !inputs.is_empty() && has_one_edge_table;
    for (paths, is_node_link) in of_nodes {
        match &options.table.nodes {
            Some(nodes) => *paths = vec![nodes.clone()],
            None if is_replaced && is_node_link && first_edge_paths.as_ref() == Some(paths) => {
                *paths = inputs.into()
            }
            None => locate_all(paths, folder, options)?,
        }
    }
    if is_replaced {
        *of_edges[0] = inputs.into();
        return Ok(());
    }
    for paths in &mut of_edges {
        locate_all(paths, folder, options)?;
    }
    refuse_unlisted(inputs, &of_edges)
}

/// With several tables there is no telling which a new input belongs to. One that holds theirs is no news.
fn refuse_unlisted(inputs: &[PathBuf], tables: &[&mut Vec<PathBuf>]) -> Result<()> {
    let listed: Vec<_> = tables.iter().flat_map(|paths| paths.iter()).map(|path| identity(path)).collect();
    let inputs: Vec<_> = inputs.iter().map(|input| identity(input)).collect();
    let holds_all = listed.iter().all(|path| inputs.iter().any(|input| path.starts_with(input)));
    let adds_none = inputs.iter().all(|input| listed.iter().any(|path| path.starts_with(input)));
    if inputs.is_empty() || holds_all && adds_none {
        return Ok(());
    }
    Err(Error::usage(
        "the schema has several tables of edges, so give no INPUT: each table's `paths` are read",
    ))
}

fn locate_all(paths: &mut [PathBuf], folder: &Path, options: &Options) -> Result<()> {
    if paths.is_empty() {
        return Err(Error::usage("a table of the schema has no `paths`, and no input is given for it"));
    }
    let is_file = |path: &Path| path != "-" && options.frames.iter().all(|frame| path != frame.name());
    for path in paths.iter_mut().filter(|path| path.is_relative() && as_url(path).is_none() && is_file(path))
    {
        let beside_schema = folder.join(&*path);
        if as_url(folder).is_some() {
            *path = beside_schema;
            continue;
        }
        match (exists(&beside_schema), exists(path)) {
            (true, true)
                if identity(folder) != identity(Path::new(""))
                    && identity(&beside_schema) != identity(path) =>
            {
                return Err(Error::input(
                    format_args!("{} is both beside the schema and in the working directory", path.display()),
                    "write its absolute path in the schema, or run from the schema's folder",
                ));
            }
            (false, true) => {}
            _ => *path = beside_schema,
        }
    }
    Ok(())
}

fn exists(path: &Path) -> bool {
    let matches = || glob::glob(path.to_str()?).ok()?.next();
    path.exists() || matches().is_some()
}

/// The same for two paths of one file.
fn identity(path: &Path) -> PathBuf {
    let path = Path::new(".").join(path);
    path.canonicalize().or_else(|_| std::path::absolute(&path)).unwrap_or(path)
}
