//! Which files to read, in which order and as what.

use super::table::{TableFile, Tables};
use super::{Catalog, KnownFeature, Precedent, Survey, edge_list};
use crate::budget::Budget;
use crate::input::Source;
use crate::limits::MAX_FILES;
use crate::merge::Admission;
use crate::record::InputPosition;
use crate::schema::{AssignedFile, DeepGnnFormat, Doubt, FileReading, Schema, Subject, TableSchema};
use crate::table::columnar::FooterCache;
use crate::table::matrix_market::MatrixSize;
use crate::{Error, Location, Options, Result};
use serde::{Deserialize, Serialize};

/// The input files in input order, and how to read each. It travels to other machines as JSON.
///
/// Where each node type has ids of its own, one more file number follows those of `files`. It stands for the
/// nodes themselves, each of which gets a life that holds its type.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(super) files: Vec<InputFile>,
    pub(super) edge_list: edge_list::Grammar,
    pub(super) tables: Tables,
    /// Those of the schema, and then those of the dictionary.
    doubts: Vec<Doubt>,
    schema_doubts: usize,
    #[serde(skip)]
    pub(super) footers: FooterCache,
    /// Set if there are stored graphs among the inputs.
    #[serde(skip)]
    pub admission: Option<Admission>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct InputFile {
    pub source: Source,
    pub decoding: FileDecoding,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum FileDecoding {
    Table(TableFile),
    DeepGnn(DeepGnnFormat),
    /// It only holds the graph's place in input order, and has no spans.
    StoredGraph,
}

impl Plan {
    /// Binds `files` to `schema`, and starts the dictionary from their first rows. `doubts` are kept for the report.
    pub fn new(
        schema: &Schema,
        files: Vec<AssignedFile>,
        doubts: Vec<Doubt>,
        precedent: &Precedent,
        options: &Options,
        budget: &Budget,
    ) -> Result<Self> {
        check(schema, precedent.graphs.len() + files.len())?;
        let of_graph =
            |name: &String| InputFile { source: Source::of_graph(name), decoding: FileDecoding::StoredGraph };
        let mut plan = Self {
            files: precedent.graphs.iter().map(of_graph).collect(),
            edge_list: edge_list::Grammar::new(options)?,
            tables: Tables::new(schema, precedent)?,
            doubts,
            schema_doubts: 0,
            footers: FooterCache::default(),
            admission: None,
        };
        for AssignedFile { source, reading } in files {
            match reading {
                FileReading::DeepGnn(format) => {
                    plan.files.push(InputFile { source, decoding: FileDecoding::DeepGnn(format) })
                }
                FileReading::Table(table) => {
                    plan.add_table_file(&schema.tables[table], source, options, budget)?
                }
            }
        }
        plan.doubts.extend(precedent.doubt_instants(schema));
        plan.schema_doubts = plan.doubts.len();
        while plan.tables.adopt(plan.survey_first_rows(budget)?)? {}
        plan.update_doubts();
        Ok(plan)
    }

    fn add_table_file(
        &mut self,
        schema: &TableSchema,
        source: Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<()> {
        let Some((file, matrix_size)) = self.tables.add_file(schema, &source)? else { return Ok(()) };
        if let Some(size) = matrix_size {
            self.check_matrix(size, &source, file.start, options, budget)?;
        }
        self.files.push(InputFile { source, decoding: FileDecoding::Table(file) });
        Ok(())
    }

    fn check_matrix(
        &mut self,
        size: MatrixSize,
        source: &Source,
        start: u64,
        options: &Options,
        budget: &Budget,
    ) -> Result<()> {
        let Some(found) = size.contradiction(source, start, budget)? else { return Ok(()) };
        if !options.skip_bad_rows {
            return Err(Error::input(
                found,
                "fetch it again or correct its size, or add --skip-bad-rows to convert the entries as they are",
            ));
        }
        self.doubts.push(Doubt::warning(found, "its entries are converted as they are"));
        Ok(())
    }

    /// Whether decoding cannot start without a survey.
    pub fn needs_survey(&self) -> bool {
        self.tables.needs_survey()
    }

    /// Replaces what the first rows suggested with what a survey of all the input found. If that changes how
    /// rows are read, [`Plan::needs_survey`] stays true. `note` hears what is new.
    pub fn settle(&mut self, survey: Survey, note: &dyn Fn(&str)) -> Result<()> {
        self.tables.settle(survey)?;
        self.update_doubts();
        self.tables.tell_remarks(note);
        Ok(())
    }

    /// Tells `note` what the first rows suggest, unless a survey is sure to follow.
    pub fn tell_remarks(&mut self, note: &dyn Fn(&str)) {
        self.tables.tell_remarks(note);
    }

    fn update_doubts(&mut self) {
        self.doubts.truncate(self.schema_doubts);
        if self.tables.has_typed_ids {
            self.doubts.extend(self.tables.doubt_type_names());
        }
        let surprises = self.tables.surprises();
        let positions: Vec<_> = surprises.iter().map(|surprise| surprise.position).collect();
        for (surprise, location) in surprises.iter().zip(self.locate(&positions)) {
            let problem = &surprise.problem;
            self.doubts
                .push(Doubt::warning(format_args!("{location}: {}", problem.found()), problem.remedy()));
        }
    }

    pub fn catalog(&self) -> Catalog<'_> {
        Catalog { doubts: &self.doubts, ..self.tables.catalog() }
    }

    /// Whether any input with something in it is not a stored graph.
    pub fn has_files(&self) -> bool {
        self.files.iter().any(|file| !matches!(file.decoding, FileDecoding::StoredGraph))
    }

    /// Whether any table's rows may remove edges.
    pub fn has_operations(&self) -> bool {
        self.tables.has_operations()
    }

    /// Those of its precedent, and then those of its tables.
    pub fn known_features(&self, subject: Subject) -> Vec<KnownFeature> {
        self.tables.known_features(subject)
    }

    /// The file, line and excerpt of each position, in the order given. Reads each file once more.
    pub fn locate(&self, positions: &[InputPosition]) -> Vec<Location> {
        let mut sorted = positions.to_vec();
        sorted.sort_unstable();
        let mut locations = Vec::new();
        for in_file in sorted.chunk_by(|a, b| a.file() == b.file()) {
            let offsets: Vec<_> = in_file.iter().map(|position| position.offset()).collect();
            match self.files.get(in_file[0].file()) {
                Some(InputFile { source, decoding })
                    if source.columnar.is_some() || matches!(decoding, FileDecoding::StoredGraph) =>
                {
                    locations.extend(rows_of(&source.name, &offsets))
                }
                Some(InputFile { source, .. }) => locations.extend(source.locate(&offsets)),
                None => locations.extend(rows_of("the nodes that the tables name", &offsets)),
            }
        }
        let locate = |position| locations[sorted.partition_point(|other| other < position)].clone();
        positions.iter().map(locate).collect()
    }
}

fn rows_of<'a>(file: &'a str, rows: &'a [u64]) -> impl Iterator<Item = Location> + 'a {
    rows.iter().map(move |row| Location::of_row(file, row + 1))
}

fn check(schema: &Schema, file_count: usize) -> Result<()> {
    if file_count + usize::from(schema.has_typed_ids()) > MAX_FILES {
        return Err(Error::too_many_files());
    }
    let mut checks = schema.tables.iter().map(TableSchema::check).chain([schema.check_graph()]);
    match checks.find_map(Result::err) {
        Some(problem) => Err(Error::input(problem.found(), problem.remedy())),
        None => Ok(()),
    }
}
