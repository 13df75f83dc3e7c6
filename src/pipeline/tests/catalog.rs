//! What a decoder can hand the pipeline besides plain records: fallback lives, and doubts about
//! the input as a whole.

use crate::budget::Budget;
use crate::decode::Catalog;
use crate::disk::Staging;
use crate::pipeline::{Context, Scatterer, assemble};
use crate::record::{InputPosition, NodeRecord, Times};
use crate::schema::{Condition, Doubt};
use crate::{Options, Report, Result};
use chronoshard_reader::{Graph, When};
use std::path::Path;

fn life(id: u64, kind: u32) -> NodeRecord {
    let position = InputPosition::default();
    NodeRecord {
        id,
        kind: Some(kind),
        weight: 1.0,
        times: Times::NONE,
        position,
        joins: false,
        is_fallback: false,
    }
}

fn fallback(id: u64, kind: u32) -> NodeRecord {
    NodeRecord { is_fallback: true, ..life(id, kind) }
}

fn write(lives: &[NodeRecord], catalog: &Catalog<'_>, output: &Path, options: &Options) -> Result<Report> {
    let staging = Staging::begin(output, options)?;
    let context = Context::new(options, Budget::new(options)?, staging.spill_folder(), &());
    let shuffle = context.scatter_shuffle();
    let mut scatterer = Scatterer::new(&context, &shuffle);
    for (number, &life) in (0..).zip(lives) {
        scatterer.batch.add_node(NodeRecord { position: InputPosition(number), ..life }).unwrap();
    }
    let totals = scatterer.finish()?;
    assemble(&context, &staging, shuffle, totals, catalog, &|_| Vec::new())
}

#[test]
fn a_fallback_life_counts_only_alone_and_never_overlaps() {
    let folder = tempfile::tempdir().unwrap();
    let lives = [fallback(1, 0), life(1, 4), fallback(1, 9), fallback(2, 5), fallback(2, 3), fallback(2, 7)];
    let strict = Options { strict: true, ..Options::default() };
    write(&lives, &Catalog::default(), folder.path(), &strict).unwrap();

    let graph = Graph::open(folder.path()).unwrap();
    let types_of =
        |id| graph.node(id).unwrap().lives(When::ALWAYS).map(|life| life.node_type).collect::<Vec<_>>();
    assert_eq!(types_of(1), [Some(4)]);
    assert_eq!(types_of(2), [Some(5)]);
}

#[test]
fn doubts_about_the_whole_input_come_first_and_fail_a_strict_run() {
    let folder = tempfile::tempdir().unwrap();
    let doubts = [
        Doubt::warning("one doubt", "do this"),
        Doubt::when(Condition::EndsShareIds, "not borne out", "do nothing"),
        Doubt::warning("another\ndoubt", "do that"),
    ];
    let catalog = Catalog { doubts: &doubts, ..Catalog::default() };

    let strict = Options { strict: true, ..Options::default() };
    let error = write(&[life(1, 0)], &catalog, folder.path(), &strict).unwrap_err();
    assert!(error.to_string().starts_with("one doubt"), "{error}");

    let report = write(&[], &catalog, folder.path(), &Options::default()).unwrap();
    assert_eq!(
        report.warnings,
        ["one doubt; do this", "another\\ndoubt; do that", "the input has no nodes and no edges"]
    );
}
