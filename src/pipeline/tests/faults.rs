//! Fails every step of writing in turn. The output is always one whole graph, or absent.

use super::scheduler::{attempt, run_job};
use super::{contents, sample, temporal};
use crate::disk::BackgroundSync;
use crate::test_hooks::{AfterFault, DiskFault};
use crate::{ErrorKind, Options, Report, Result, convert};
use chronoshard_reader::format::MANIFEST_NAME;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq)]
enum OutputBefore {
    Absent,
    Empty,
    Graph,
}

/// Converts inputs to an output, with a disk that fails.
type FaultyConversion = fn(&[PathBuf], &Path, Options) -> Result<Report>;

fn locally(inputs: &[PathBuf], output: &Path, options: Options) -> Result<Report> {
    convert(inputs, output, &options)
}

fn as_tasks(inputs: &[PathBuf], output: &Path, options: Options) -> Result<Report> {
    let task_defaults = Options { test_hooks: options.test_hooks.clone(), ..Options::default() };
    run_job(inputs, output, &options, 1 << 20, |stage, task, inbox| {
        attempt(stage, task, inbox, &task_defaults)
    })
}

struct SampleGraph {
    inputs: Vec<PathBuf>,
    files: BTreeMap<String, Vec<u8>>,
}

impl SampleGraph {
    fn new(folder: &Path, seed: u64, options: &Options) -> Self {
        let json = folder.join(format!("{seed}.json"));
        fs::write(&json, sample(6, seed)).unwrap();
        // A device is copied before it is read, as standard input is.
        let inputs = vec![json, "/dev/null".into()];
        let graph = folder.join(seed.to_string());
        convert(&inputs, &graph, options).unwrap();
        Self { inputs, files: contents(&graph) }
    }

    fn has_manifest(&self, manifest: Option<&Vec<u8>>) -> bool {
        manifest == Some(&self.files[MANIFEST_NAME])
    }
}

fn prepare_output(output: &Path, before: OutputBefore, old: &SampleGraph) {
    if before != OutputBefore::Absent {
        fs::create_dir(output).unwrap();
    }
    if before == OutputBefore::Graph {
        for (name, bytes) in &old.files {
            fs::write(output.join(name), bytes).unwrap();
        }
    }
}

/// The manifest of the graph in `folder`, which must verify if there is one.
fn verified_manifest(folder: &Path) -> Option<Vec<u8>> {
    let manifest = fs::read(folder.join(MANIFEST_NAME)).ok()?;
    chronoshard_reader::verify(folder).unwrap();
    Some(manifest)
}

fn fail_each_step(conversion: FaultyConversion, before: OutputBefore, after: AfterFault) {
    let samples = tempfile::tempdir().unwrap();
    let options = Options { force: true, workers: Some(1), ..temporal(2) };
    let old = SampleGraph::new(samples.path(), 1, &options);
    let new = SampleGraph::new(samples.path(), 2, &options);

    let mut failures = 0;
    let mut failed_actions = BTreeSet::new();
    for step in 0.. {
        let parent = tempfile::tempdir().unwrap();
        let output = parent.path().join("graph");
        prepare_output(&output, before, &old);
        let fault = DiskFault::new(step, after);
        let mut faulty_options = options.clone();
        faulty_options.test_hooks.buffers = Some(400);
        faulty_options.test_hooks.fault = Some(fault.clone());

        let outcome = conversion(&new.inputs, &output, faulty_options);
        let manifest = verified_manifest(&output);
        let is_new = new.has_manifest(manifest.as_ref());
        let is_as_before = match before {
            OutputBefore::Absent => !output.exists(),
            OutputBefore::Empty => manifest.is_none(),
            OutputBefore::Graph => old.has_manifest(manifest.as_ref()),
        };
        assert!(is_new || is_as_before, "step {step}");
        match outcome {
            Ok(_) => {
                assert!(is_new, "step {step}");
                assert!(matches!(fault.failed_action(), None | Some("remove")), "step {step} failed unseen");
            }
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Io, "step {step}: {error}");
                assert!(error.to_string().contains("no storage space"), "step {step}: {error}");
                failures += 1;
            }
        }

        let rerun_options = Options { force: manifest.is_some(), ..options.clone() };
        convert(&new.inputs, &output, &rerun_options).unwrap();
        assert!(contents(&output) == new.files, "step {step} left something in the output");
        assert_eq!(contents(parent.path()).len(), 1, "step {step} left something beside the output");

        let Some(action) = fault.failed_action() else { break };
        failed_actions.insert(action.to_owned());
    }
    assert!(failures > 40, "only {failures} steps could fail");
    for action in [BackgroundSync::ACTION, "copy /dev/null to", "create a spill file in"] {
        assert!(failed_actions.contains(action), "`{action}` is not among {failed_actions:?}");
    }
}

#[test]
fn one_failure_leaves_a_new_folder_whole_or_absent() {
    fail_each_step(locally, OutputBefore::Absent, AfterFault::Recover);
}

#[test]
fn one_failure_leaves_the_old_graph_or_the_new() {
    fail_each_step(locally, OutputBefore::Graph, AfterFault::Recover);
}

#[test]
fn one_failure_in_a_job_or_its_tasks_leaves_the_old_graph_or_the_new() {
    fail_each_step(as_tasks, OutputBefore::Graph, AfterFault::Recover);
}

#[test]
fn dying_leaves_a_new_folder_whole_or_absent() {
    fail_each_step(locally, OutputBefore::Absent, AfterFault::Die);
}

#[test]
fn dying_leaves_an_empty_folder_usable() {
    fail_each_step(locally, OutputBefore::Empty, AfterFault::Die);
}

#[test]
fn dying_leaves_the_old_graph_or_the_new() {
    fail_each_step(locally, OutputBefore::Graph, AfterFault::Die);
}

/// A retry after any failure leaves the new rows in the graph exactly once.
fn fail_each_step_of_an_append(after: AfterFault) {
    let samples = tempfile::tempdir().unwrap();
    let path = |name: &str| samples.path().join(name);
    fs::write(path("old.csv"), "src,dst,time,op\nb,c,1,+\nd,c,1,+\n").unwrap();
    fs::write(path("new.csv"), "src,dst,time,op\na,c,2,+\nb,c,3,-\n").unwrap();
    let mut options = Options { workers: Some(1), ..temporal(2) };
    options.table.op = Some("op".into());
    convert([path("old.csv")], path("graph"), &options).unwrap();
    let old = SampleGraph { inputs: Vec::new(), files: contents(&path("graph")) };
    options.append = true;
    convert([path("new.csv")], path("graph"), &options).unwrap();
    let new = SampleGraph { inputs: vec![path("new.csv")], files: contents(&path("graph")) };

    for step in 0.. {
        let parent = tempfile::tempdir().unwrap();
        let output = parent.path().join("graph");
        prepare_output(&output, OutputBefore::Graph, &old);
        let fault = DiskFault::new(step, after);
        let mut faulty_options = options.clone();
        faulty_options.test_hooks.buffers = Some(400);
        faulty_options.test_hooks.fault = Some(fault.clone());

        let outcome = convert(&new.inputs, &output, &faulty_options);
        let manifest = verified_manifest(&output);
        let is_new = new.has_manifest(manifest.as_ref());
        assert!(is_new || old.has_manifest(manifest.as_ref()) && outcome.is_err(), "step {step}");

        match convert(&new.inputs, &output, &options) {
            Ok(_) => assert!(!is_new && contents(&output) == new.files, "step {step}"),
            Err(error) => assert!(is_new && error.to_string().contains("appended"), "step {step}: {error}"),
        }
        assert!(new.has_manifest(verified_manifest(&output).as_ref()), "step {step}");
        if fault.failed_action().is_none() {
            assert!(step > 40, "only {step} steps could fail");
            break;
        }
    }
}

#[test]
fn one_failure_in_an_append_leaves_the_old_graph_or_the_new() {
    fail_each_step_of_an_append(AfterFault::Recover);
}

#[test]
fn dying_in_an_append_leaves_the_old_graph_or_the_new() {
    fail_each_step_of_an_append(AfterFault::Die);
}
