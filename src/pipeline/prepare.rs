//! The first step: from the input and the options to a plan, or to one message with all that is missing.

use crate::budget::Budget;
use crate::decode::{Plan, Precedent};
use crate::infer::{Inference, infer};
use crate::observer::escaped_notes;
use crate::record::Problem;
use crate::report::{located, missing_watermark, refused_under_strict};
use crate::schema::{Condition, FileReading, Role, TableSchema};
use crate::{Error, Observer, Options, Result};
use std::path::{Path, PathBuf};

/// Input that can be read only once is copied into the folder `scratch`.
pub(super) fn prepare(
    inputs: &[PathBuf],
    precedent: &Precedent,
    options: &Options,
    budget: &Budget,
    scratch: &Path,
    observer: &dyn Observer,
) -> Result<Plan> {
    let note = escaped_notes(observer);
    let has_files = !inputs.is_empty() || options.table.nodes.is_some() || options.table.schema.is_some();
    let inference = if has_files || precedent.graphs.is_empty() {
        infer(inputs, options, budget, scratch, &note)?
    } else if let Some(flag) = options.table.flag_for_reading() {
        return Err(Error::usage(format_args!(
            "{flag} applies only to tables, and all the input is stored graphs"
        )));
    } else {
        Inference::default()
    };
    refuse_undecided(&inference, options)?;
    tell_roles(&inference, &note);
    let Inference { schema, files, doubts, .. } = inference;
    if let Some(doubt) = doubts.iter().find(|doubt| doubt.condition == Condition::Always && options.strict) {
        return Err(refused_under_strict(doubt));
    }
    let mut plan = Plan::new(&schema, files, doubts, precedent, options, budget)?;
    plan.tell_remarks(&note);
    refuse_if_several_problems(&plan, options, budget)?;
    Ok(plan)
}

fn refuse_undecided(inference: &Inference, options: &Options) -> Result<()> {
    let undecided = inference.doubts.iter().filter(|doubt| doubt.is_undecided());
    let mut problems: Vec<_> = undecided.map(|doubt| doubt.problem.clone()).collect();
    if problems.is_empty() {
        return Ok(());
    }
    let tables = &inference.schema.tables;
    if options.refuses_times() {
        if tables.iter().any(TableSchema::has_times) {
            problems.push(missing_watermark());
        } else if tables.iter().any(|table| table.has(Role::Undecided)) {
            problems.push(Problem::new(
                "if the input has times, it also needs a watermark",
                missing_watermark().remedy(),
            ));
        }
    }
    Err(Error::all_of(problems.iter().map(as_error)))
}

/// One problem by itself is left to the conversion, which reports the first in all the input.
fn refuse_if_several_problems(plan: &Plan, options: &Options, budget: &Budget) -> Result<()> {
    let mut errors = Vec::new();
    if options.refuses_times() && plan.has_seen_times() {
        errors.push(as_error(&missing_watermark()));
    }
    if plan.lacks_day_order() {
        errors.push(Error::input(
            "the first dates could have the day or the month first",
            "unless a later date settles that, add --date-format day-first or --date-format month-first",
        ));
    }
    if errors.is_empty() {
        return Ok(());
    }
    if let Some(fault) = plan.first_edges(options, budget).fault {
        errors.insert(0, located(&fault, &|positions| plan.locate(positions)));
    }
    if errors.len() > 1 { Err(Error::all_of(errors)) } else { Ok(()) }
}

fn as_error(problem: &Problem) -> Error {
    Error::input(problem.found(), problem.remedy())
}

/// One line for each run of files that are read alike.
fn tell_roles(inference: &Inference, note: &dyn Fn(&str)) {
    let descriptions: Vec<_> = inference.schema.tables.iter().map(TableSchema::describe).collect();
    let mut described = Vec::new();
    for file in &inference.files {
        if let FileReading::Table(table) = file.reading {
            described.push((&file.source.name, &descriptions[table]));
        }
    }
    let direction = if inference.schema.graph.undirected { "; undirected" } else { "" };
    for alike in described.chunk_by(|a, b| a.1 == b.1) {
        let (name, description) = alike[0];
        let others = if alike.len() > 1 { format!(" and {} more", alike.len() - 1) } else { String::new() };
        note(&format!("{name}{others}: {description}{direction}"));
    }
}
