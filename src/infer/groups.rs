//! Gathers files into tables.
//!
//! Files with the same names for their columns are one *group*, and get their roles together, so that no
//! two of them are read differently. A file with no names is judged by itself, since its neighbours may have
//! another order. Files that follow one another in one group and are written alike are one table.

use super::format::FileFormat;
use super::layout::{sample_columnar, sample_json, sample_text};
use super::roles::{self, DraftedTable, EdgeIds};
use super::sample::{Naming, Sample};
use super::{DetectedFile, Inference, across, headerless};
use crate::budget::Budget;
use crate::input::{PartitionFolder, Source};
use crate::schema::{AssignedFile, DeepGnnFormat, DeepGnnInput, Doubt, FileReading};
use crate::schema::{HeaderKind, Subject, TableFormat, TableSchema};
use crate::{Format, Options, Result};
use chronoshard_reader::TimeUnit;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;

/// A group's sample has the first rows of this many files.
const POOLED_FILES: usize = 8;

#[derive(PartialEq, Eq, Hash)]
struct GroupKey {
    subject: Subject,
    /// Parquet counts as Arrow, since they have the same cells.
    format: Option<TableFormat>,
    header: HeaderKind,
    naming: Naming,
    names: Vec<String>,
    says_undirected: bool,
}

struct Group {
    sample: Sample,
    pooled_files: usize,
    /// `None` until its roles are chosen.
    drafted: Option<DraftedTable>,
}

struct GroupedFile {
    source: Source,
    /// Which flag gave it, and which of that flag's paths.
    input: (Subject, usize),
    content: FileContent,
}

#[derive(PartialEq)]
enum FileContent {
    Table { group: usize, layout: std::rc::Rc<TableSchema> },
    DeepGnn(DeepGnnFormat),
}

pub(super) struct Groups<'a> {
    options: &'a Options,
    budget: &'a Budget,
    note: &'a dyn Fn(&str),
    groups: Vec<Group>,
    by_key: FxHashMap<GroupKey, usize>,
    files: Vec<GroupedFile>,
    /// The finest unit that any file has for each column of durations.
    finest_units: FxHashMap<String, TimeUnit>,
    doubts: Vec<Doubt>,
}

impl<'a> Groups<'a> {
    pub fn new(options: &'a Options, budget: &'a Budget, note: &'a dyn Fn(&str)) -> Self {
        Self {
            options,
            budget,
            note,
            groups: Vec::new(),
            by_key: FxHashMap::default(),
            files: Vec::new(),
            finest_units: FxHashMap::default(),
            doubts: Vec::new(),
        }
    }

    pub fn add(&mut self, file: &DetectedFile, folders: &[PartitionFolder]) -> Result<()> {
        let DetectedFile { source, subject, .. } = file;
        let samples = match file.format {
            FileFormat::Empty => return Ok(()),
            FileFormat::DeepGnn(format) => {
                self.push(file, FileContent::DeepGnn(format));
                return Ok(());
            }
            FileFormat::Delimited => Vec::from_iter(sample_text(source, *subject, self.options, self.note)?),
            FileFormat::Columnar(_) => vec![sample_columnar(source, *subject, self.options, self.budget)?],
            FileFormat::Json(kind) => sample_json(source, kind, *subject, self.options)?,
        };
        if samples.is_empty() {
            (self.note)(&format!("{} has no rows", source.name));
        }
        for mut sample in samples {
            sample.add_folders(folders);
            self.note_units(&sample);
            let layout = self.shared_layout(&sample.layout);
            let group = self.join_group(sample)?;
            self.push(file, FileContent::Table { group, layout });
        }
        Ok(())
    }

    fn push(&mut self, file: &DetectedFile, content: FileContent) {
        let input = (file.subject, file.listed.input);
        self.files.push(GroupedFile { source: file.source.clone(), input, content });
    }

    /// A million files that are written alike keep one layout between them.
    fn shared_layout(&self, layout: &TableSchema) -> std::rc::Rc<TableSchema> {
        match self.files.last().map(|file| &file.content) {
            Some(FileContent::Table { layout: last, .. }) if **last == *layout => last.clone(),
            _ => layout.clone().into(),
        }
    }

    fn note_units(&mut self, sample: &Sample) {
        for (name, declared) in sample.names.iter().zip(&sample.declared) {
            if let Some(unit) = declared.unit {
                let finest = self.finest_units.entry(name.clone()).or_insert(unit);
                *finest = unit.max(*finest);
            }
        }
    }

    fn join_group(&mut self, mut sample: Sample) -> Result<usize> {
        let drafted = match sample.naming {
            Naming::None => headerless::draft(&sample, self.options)?,
            Naming::PossibleHeader => headerless::draft_with_possible_header(&sample, self.options)?,
            _ => {
                self.doubts.append(&mut sample.doubts);
                return Ok(self.pool(sample));
            }
        };
        if let Some(Group { drafted: Some(last), .. }) = self.groups.last()
            && last.table == drafted.table
            && last.says_undirected == drafted.says_undirected
        {
            self.doubts.extend(drafted.doubts);
            return Ok(self.groups.len() - 1);
        }
        if self.groups.len() >= POOLED_FILES {
            sample.rows = Vec::new();
        }
        self.groups.push(Group { sample, pooled_files: 1, drafted: Some(drafted) });
        Ok(self.groups.len() - 1)
    }

    fn pool(&mut self, sample: Sample) -> usize {
        let key = GroupKey {
            subject: sample.layout.subject,
            format: sample
                .layout
                .format
                .map(|format| if format.is_columnar() { TableFormat::Arrow } else { format }),
            header: sample.layout.header,
            naming: sample.naming,
            names: sample.names.clone(),
            says_undirected: sample.says_undirected,
        };
        let index = *self.by_key.entry(key).or_insert(self.groups.len());
        match self.groups.get_mut(index) {
            None => self.groups.push(Group { sample, pooled_files: 1, drafted: None }),
            Some(group) if group.pooled_files < POOLED_FILES && !sample.rows.is_empty() => {
                group.pooled_files += 1;
                group.sample.rows.extend(sample.rows);
            }
            Some(_) => {}
        }
        index
    }

    /// `node_inputs` and `inputs` are the paths that the files were listed from.
    pub fn finish(mut self, node_inputs: &[PathBuf], inputs: &[PathBuf]) -> Result<Inference> {
        let mut drafts = self.draft_groups()?;
        let mut inference = Inference::default();
        let has_deepgnn = self.files.iter().any(|file| matches!(file.content, FileContent::DeepGnn(_)));
        let mut named: Vec<_> = self.groups.iter().map(|group| &group.sample).zip(&mut drafts).collect();
        inference.schema.graph =
            across::reconcile(&mut named, &self.finest_units, has_deepgnn, self.options, &mut self.doubts);
        inference.doubts =
            drafts.iter().flat_map(|drafted| drafted.doubts.clone()).chain(self.doubts).collect();
        drop_repeats(&mut inference.doubts);

        // A schema's file lists its nodes first, and has to give the same order.
        self.files.sort_by_key(|file| match &file.content {
            FileContent::Table { layout, .. } => layout.subject == Subject::Edges,
            FileContent::DeepGnn(_) => true,
        });
        let paths = PathNamer::new(&self.files, node_inputs, inputs);
        for alike in self.files.chunk_by(|a, b| a.content == b.content) {
            let reading = match &alike[0].content {
                FileContent::DeepGnn(format) => {
                    inference
                        .schema
                        .deepgnn
                        .push(DeepGnnInput { paths: paths.of(alike), format: Some(flag_for(*format)) });
                    FileReading::DeepGnn(*format)
                }
                FileContent::Table { group, layout } => {
                    let drafted = &drafts[*group];
                    inference.schema.tables.push(table_of(layout, drafted, paths.of(alike)));
                    inference.evidence.push(drafted.evidence.clone());
                    FileReading::Table(inference.schema.tables.len() - 1)
                }
            };
            inference
                .files
                .extend(alike.iter().map(|file| AssignedFile { source: file.source.clone(), reading }));
        }
        Ok(inference)
    }

    /// Edges go first, since their ids help to find those of the nodes.
    fn draft_groups(&mut self) -> Result<Vec<DraftedTable>> {
        let mut edge_ids = EdgeIds::default();
        for subject in [Subject::Edges, Subject::Nodes] {
            for group in self.groups.iter_mut().filter(|group| group.sample.layout.subject == subject) {
                let drafted = match group.drafted.take() {
                    Some(drafted) => drafted,
                    None => roles::draft(&group.sample, self.options, &edge_ids)?,
                };
                if subject == Subject::Edges {
                    edge_ids.add(&group.sample, &drafted);
                }
                group.drafted = Some(drafted);
            }
        }
        Ok(self.groups.iter_mut().filter_map(|group| group.drafted.take()).collect())
    }
}

/// The group's columns, in a file that is written as `layout` says.
fn table_of(layout: &TableSchema, drafted: &DraftedTable, paths: Vec<PathBuf>) -> TableSchema {
    TableSchema {
        paths,
        delimiter: layout.delimiter,
        titles: layout.titles,
        quote_escape: layout.quote_escape,
        exported: layout.exported,
        records: layout.records.clone(),
        missing: layout.missing.clone(),
        ..drafted.table.clone()
    }
}

fn flag_for(format: DeepGnnFormat) -> Format {
    match format {
        DeepGnnFormat::Json { .. } => Format::Json,
        DeepGnnFormat::EdgeList { .. } => Format::EdgeList,
        DeepGnnFormat::Tsv => Format::Tsv,
    }
}

/// Of doubts that have one remedy, the first file's is enough.
fn drop_repeats(doubts: &mut Vec<Doubt>) {
    /// Remedies that quote a file's values differ from file to file.
    const MOST_DOUBTS: usize = 50;

    let mut remedies = FxHashSet::default();
    doubts.retain(|doubt| remedies.insert((doubt.problem.remedy().to_owned(), doubt.condition)));
    doubts.sort_by_key(|doubt| !doubt.is_undecided());
    doubts.truncate(MOST_DOUBTS);
}

/// Gives a table's files as the user did where it has all that a path led to, and else one by one.
struct PathNamer<'p> {
    node_inputs: &'p [PathBuf],
    inputs: &'p [PathBuf],
    /// A file of node-link JSON counts once, though it is in two tables.
    files_of_input: FxHashMap<(Subject, usize), FxHashSet<&'p str>>,
}

impl<'p> PathNamer<'p> {
    fn new(files: &'p [GroupedFile], node_inputs: &'p [PathBuf], inputs: &'p [PathBuf]) -> Self {
        let mut files_of_input: FxHashMap<_, FxHashSet<_>> = FxHashMap::default();
        for file in files {
            files_of_input.entry(file.input).or_default().insert(file.source.name.as_str());
        }
        Self { node_inputs, inputs, files_of_input }
    }

    fn of(&self, files: &[GroupedFile]) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for of_input in files.chunk_by(|a, b| a.input == b.input) {
            let (subject, index) = of_input[0].input;
            if of_input.len() == self.files_of_input[&(subject, index)].len() {
                paths.push(
                    if subject == Subject::Nodes { self.node_inputs } else { self.inputs }[index].clone(),
                );
            } else {
                paths.extend(of_input.iter().map(|file| PathBuf::from(&file.source.name)));
            }
        }
        paths
    }
}
