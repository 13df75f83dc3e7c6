//! From the input and the flags to a [`Schema`], with its doubts.
//!
//! Inference looks at samples, and is the only place where anything is guessed. A guess is right, or the user
//! is told: what the values contradict is left undecided, and a second reading that is plausible is a doubt.
//! It fails only where there is no schema to show, so that `inspect` can print the open choices.

mod across;
mod column_flags;
mod foreign;
mod format;
mod given;
mod groups;
mod headerless;
mod idle_flags;
mod layout;
mod name;
mod opposites;
mod profile;
mod roles;
mod sample;
mod vocabulary;

use crate::budget::Budget;
use crate::input::{ListedFile, Lister, PartitionFolder, Source, largest_window, partition_folders};
use crate::schema::{AssignedFile, ColumnEvidence, Condition, Doubt, Schema, Subject};
use crate::store::{admit, as_url};
use crate::{Options, Result};
use format::FileFormat;
use groups::Groups;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// A schema, and the files that it is for.
#[derive(Debug, Default)]
pub(crate) struct Inference {
    pub schema: Schema,
    /// In input order. Files with nothing in them are left out.
    pub files: Vec<AssignedFile>,
    pub doubts: Vec<Doubt>,
    /// For each column of each table; empty if the schema was given.
    pub evidence: Vec<Vec<ColumnEvidence>>,
}

impl Inference {
    pub fn is_undecided(&self) -> bool {
        self.doubts.iter().any(Doubt::is_undecided)
    }
}

/// What every part of inference works with.
struct Inferrer<'a> {
    options: &'a Options,
    budget: &'a Budget,
    lister: Lister<'a>,
    note: &'a dyn Fn(&str),
}

/// A file whose format is known.
struct DetectedFile {
    listed: ListedFile,
    source: Source,
    format: FileFormat,
    subject: Subject,
}

/// Lists `inputs` and gives their schema: the one that `options` name, or else an inferred one. Input that can
/// be read only once is first copied into the folder `scratch`. `note` is told what was skipped.
pub(crate) fn infer(
    inputs: &[PathBuf],
    options: &Options,
    budget: &Budget,
    scratch: &Path,
    note: &dyn Fn(&str),
) -> Result<Inference> {
    options.table.validate()?;
    let inputs = &inputs.iter().map(|input| admit(input, options)).collect::<Result<Vec<_>>>()?;
    let mut inferrer = Inferrer { options, budget, lister: Lister::new(options, scratch, note), note };
    let mut inference = match &options.table.schema {
        Some(path) => inferrer.follow_schema(path, inputs)?,
        None => inferrer.infer_schema(inputs)?,
    };
    let warnings = inferrer.lister.warnings.into_iter();
    inference.doubts.extend(warnings.map(|problem| Doubt { problem, condition: Condition::Always }));
    Ok(inference)
}

impl Inferrer<'_> {
    fn infer_schema(&mut self, inputs: &[PathBuf]) -> Result<Inference> {
        let node_inputs = Vec::from_iter(self.options.table.nodes.clone());
        let node_files = if node_inputs.is_empty() { Vec::new() } else { self.lister.list(&node_inputs)? };
        let has_only_nodes = inputs.is_empty() && !node_files.is_empty();
        let mut edge_files = if has_only_nodes { Vec::new() } else { self.lister.list(inputs)? };
        // The table of nodes may well lie in the folder of edges.
        edge_files.retain(|edges| !node_files.iter().any(|nodes| is_same_file(&nodes.path, &edges.path)));

        let mut groups = Groups::new(self.options, self.budget, self.note);
        for (files, subject) in [(node_files, Subject::Nodes), (edge_files, Subject::Edges)] {
            let folders = PartitionColumns::of(&files);
            for file in self.detect(files, subject, self.options)? {
                groups.add(&file, &folders.of_file(&file.listed))?;
            }
        }
        let inference = groups.finish(&node_inputs, inputs)?;
        if !inference.is_undecided() {
            idle_flags::refuse(&inference.schema, self.options)?;
        }
        Ok(inference)
    }

    fn detect(
        &self,
        files: Vec<ListedFile>,
        subject: Subject,
        options: &Options,
    ) -> Result<Vec<DetectedFile>> {
        let window = largest_window(self.budget, files.len());
        let mut guesses = Vec::new();
        for listed in &files {
            let (source, head) = Source::probe(listed, options.encoding.as_deref(), window)?;
            let guess = match subject {
                Subject::Edges => format::guess(&source, &head, options)?,
                Subject::Nodes => format::of_table(&source, &head)?.into(),
            };
            guesses.push((source, guess));
        }
        let formats = format::settle(&guesses, self.budget)?;
        let sources = guesses.into_iter().map(|(source, _)| source);
        let detected = files.into_iter().zip(sources).zip(formats);
        Ok(detected
            .map(|((listed, source), format)| DetectedFile { listed, source, format, subject })
            .collect())
    }
}

/// Tells which `name=value` folders are columns: those that a walk turns up, those that differ between
/// the files, and those right above either. Any other is only part of the path that the user gave.
struct PartitionColumns {
    /// For each name, its one value, or `None` if it has several.
    values: FxHashMap<String, Option<String>>,
}

impl PartitionColumns {
    fn of(files: &[ListedFile]) -> Self {
        let mut values: FxHashMap<String, Option<String>> = FxHashMap::default();
        for folder in files.iter().flat_map(|file| partition_folders(&file.path)) {
            let known = values.entry(folder.column).or_insert_with(|| Some(folder.value.clone()));
            known.take_if(|known| *known != folder.value);
        }
        Self { values }
    }

    fn of_file(&self, file: &ListedFile) -> Vec<PartitionFolder> {
        let mut columns: Vec<PartitionFolder> = Vec::new();
        for folder in partition_folders(&file.path).into_iter().rev() {
            let is_above_column = columns.last().is_some_and(|inner| inner.height + 1 == folder.height);
            if is_above_column || folder.height < file.found_parts || self.values[&folder.column].is_none() {
                columns.push(folder);
            }
        }
        columns.reverse();
        columns
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    if as_url(a).is_some() {
        return a == b;
    }
    a.file_name() == b.file_name() && a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
