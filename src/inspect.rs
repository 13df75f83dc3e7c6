//! Shows how the input would be read, as a schema that can be edited and converted by.

use crate::budget::Budget;
use crate::decode::{Catalog, FirstRecords, Plan, Precedent};
use crate::disk::TemporaryFolder;
use crate::error::{Escaped, abridged, quote};
use crate::export::text::ExactNumber;
use crate::infer::{Inference, infer};
use crate::record::{RawValue, Record, Values};
use crate::report::located;
use crate::schema::{Doubt, SchemaWriter, TableSchema};
use crate::table::value::Moment;
use crate::{Options, Result};
use chronoshard_reader::format::Form;
use std::cell::RefCell;
use std::path::{Path, PathBuf};

const EDGES_SHOWN: usize = 5;
const FEATURES_SHOWN: usize = 8;
const ELEMENTS_SHOWN: usize = 4;

/// How some input would be read.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Inspection {
    /// The schema as TOML, with the reasons, the doubts and the first edges in comments. Saved to a file, it
    /// can be given as [`TableOptions::schema`](crate::TableOptions::schema).
    pub schema: String,
    /// What has to be decided before the input can be converted.
    pub open_choices: Vec<String>,
    /// Other readings that are plausible, each with the flags that choose it.
    pub doubts: Vec<String>,
}

/// Infers the schema of `inputs` from their first rows, as [`convert`](crate::convert) would, and writes no graph.
///
/// ```
/// let inspection = chronoshard::inspect(["testdata/samples/calls.csv"], &Default::default())?;
/// assert!(inspection.schema.contains(r#"{ name = "caller", role = "src", type = "key" }"#));
/// assert!(inspection.open_choices.is_empty());
/// # Ok::<(), chronoshard::Error>(())
/// ```
pub fn inspect(inputs: impl IntoIterator<Item = impl AsRef<Path>>, options: &Options) -> Result<Inspection> {
    let inputs: Vec<PathBuf> = inputs.into_iter().map(|input| input.as_ref().into()).collect();
    inspect_paths(&inputs, options)
}

fn inspect_paths(inputs: &[PathBuf], options: &Options) -> Result<Inspection> {
    options.validate()?;
    let budget = Budget::new(options)?;
    let scratch = TemporaryFolder::scratch(options)?;
    let notes = RefCell::new(Vec::new());
    let note = |text: &str| notes.borrow_mut().push(text.to_owned());

    let inference = infer(inputs, options, &budget, scratch.path(), &note)?;
    let is_undecided = inference.is_undecided();
    let Inference { mut schema, files, mut doubts, evidence } = inference;
    let mut first_edges = Vec::new();
    if !is_undecided {
        // What stops the first rows from being read is one more thing to decide.
        match Plan::new(&schema, files, doubts.clone(), &Precedent::default(), options, &budget) {
            Ok(plan) => {
                for table in &mut schema.tables {
                    plan.show_types(table);
                }
                doubts = plan.catalog().doubts.to_vec();
                first_edges = preview(&plan, options, &budget, &mut doubts);
            }
            Err(error) => doubts.push(Doubt::of_error(&error)),
        }
    }
    let (open_choices, doubts): (Vec<_>, Vec<_>) = doubts.into_iter().partition(Doubt::is_undecided);
    let open_choices: Vec<_> = open_choices.iter().map(describe_doubt).collect();
    let doubts: Vec<_> = doubts.iter().map(describe_doubt).collect();

    let mut writer = SchemaWriter::default();
    let has_times = schema.tables.iter().any(TableSchema::has_times) || !schema.deepgnn.is_empty();
    let watermark = if has_times || is_undecided { " --watermark auto" } else { "" };
    writer.comment("How the input is read. Save this, correct what is wrong, and convert by it:");
    writer.comment(format_args!("  chronoshard convert --schema FILE -o DIR{watermark}"));
    write_section(&mut writer, "OPEN CHOICES. Nothing is converted until these are made:", &open_choices);
    write_section(&mut writer, "Doubts:", &doubts);
    write_section(&mut writer, "Notes:", &notes.borrow());
    writer.blank_line();
    writer.schema(&schema, &evidence);
    write_section(&mut writer, "The first edges, as they would be stored:", &first_edges);
    Ok(Inspection { schema: writer.text, open_choices, doubts })
}

fn write_section(writer: &mut SchemaWriter, title: &str, lines: &[String]) {
    if lines.is_empty() {
        return;
    }
    writer.blank_line();
    writer.comment(title);
    for line in lines {
        writer.comment(format_args!("- {line}"));
    }
}

fn describe_doubt(doubt: &Doubt) -> String {
    let proviso = doubt.condition.proviso().map(|proviso| format!("if {proviso}: ")).unwrap_or_default();
    Escaped(format_args!("{proviso}{doubt}")).to_string()
}

/// A line for each of the first edges. What is wrong with their rows is added to `doubts`.
fn preview(plan: &Plan, options: &Options, budget: &Budget, doubts: &mut Vec<Doubt>) -> Vec<String> {
    let lenient = Options { skip_bad_rows: true, ..options.clone() };
    let FirstRecords { batch, fault } = plan.first_edges(&lenient, budget);
    let bad_row = if options.skip_bad_rows { None } else { batch.diagnostics.first_skipped.first() };
    let warned = batch.diagnostics.warnings.iter().map(|warning| &warning.first);
    for fault in fault.iter().chain(bad_row).chain(warned) {
        let error = located(fault, &|positions| plan.locate(positions));
        let place = error.location().map(|location| format!("{location}: ")).unwrap_or_default();
        doubts.push(Doubt::warning(format_args!("{place}{}", fault.problem.found()), fault.problem.remedy()));
    }
    if plan.lacks_day_order() {
        doubts.push(Doubt::warning(
            "the first dates could have the day or the month first",
            "unless a later date settles that, set date_format to \"day-first\" or \"month-first\"",
        ));
    }
    let catalog = plan.catalog();
    let edges = batch.edges.rows.iter().take(EDGES_SHOWN);
    edges.map(|edge| describe_edge(edge, edge.values(&batch.edges.heap), &catalog)).collect()
}

fn describe_edge(edge: &Record, values: &[u8], catalog: &Catalog<'_>) -> String {
    let mut parts =
        vec![format!("{} -> {}", describe_node(edge.node, catalog), describe_node(edge.other, catalog))];
    if edge.has(Record::REMOVES) {
        parts[0].insert_str(0, "the removal of ");
    }
    parts.push(describe_times(edge, catalog));
    match catalog.edge_type_names.get(edge.kind as usize) {
        Some(name) => parts.push(format!("type {}", quote(name.as_bytes()))),
        None => parts.push(format!("type {}", edge.kind)),
    }
    parts.push(format!("weight {}", edge.weight));
    let features: Vec<_> = Values::new(values).map(|value| describe_feature(value, catalog)).collect();
    if !features.is_empty() {
        parts.push(abridged(features, FEATURES_SHOWN));
    }
    parts.join(", ")
}

/// Numbers that depend on all the rows, as a key's or a shifted destination's, are left out.
fn describe_node(id: u64, catalog: &Catalog<'_>) -> String {
    if let Some(&end) = catalog.key_ends.get(id as usize) {
        let start = id.checked_sub(1).map_or(0, |before| catalog.key_ends[before as usize]);
        return quote(&catalog.key_text.as_bytes()[start as usize..end as usize]);
    }
    match catalog.far_side_start {
        Some(start) if id >= start => format!("{} of the far side", id - start),
        _ => id.to_string(),
    }
}

fn describe_times(edge: &Record, catalog: &Catalog<'_>) -> String {
    if edge.has(Record::NO_START) && edge.has(Record::NO_END) {
        return "for its source's life".into();
    }
    let spell = edge.spell();
    match (spell.created_at(), catalog.time_unit) {
        (Some(start), Some(unit)) => {
            let start = start.div_euclid(catalog.time_scale.unwrap_or(1).cast_signed());
            format!("{spell} from {}", Moment::of_count(start, unit.per_second()))
        }
        _ => spell.to_string(),
    }
}

fn describe_feature(value: RawValue<'_>, catalog: &Catalog<'_>) -> String {
    let name = match catalog.edge_feature_names.get(value.feature as usize) {
        Some(name) => quote(name.as_bytes()),
        None => format!("feature {}", value.feature),
    };
    let shown = match value.shape.form {
        Form::Binary => quote(value.bytes),
        Form::Sparse(_) => format!("{} points", value.shape.count),
        Form::Dense(element) => {
            let elements =
                value.bytes.chunks(element.size()).map(|bytes| ExactNumber::read(element, bytes).to_string());
            let shown = abridged(elements.collect(), ELEMENTS_SHOWN);
            if value.shape.count == 1 { shown } else { format!("[{shown}]") }
        }
    };
    format!("{name} = {shown}")
}
