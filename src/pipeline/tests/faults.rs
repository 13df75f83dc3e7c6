//! Fails every step of writing in turn. The output is always one whole graph, or absent.

use super::{contents, sample, temporal};
use crate::test_hooks::DiskFault;
use crate::{ErrorKind, Options, convert};
use chronoshard_reader::format::MANIFEST_NAME;
use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Before {
    Absent,
    Empty,
    Graph,
}

/// With `fatal`, every later step fails too, cleaning up included, as after SIGKILL.
fn fail_each_step(before: Before, fatal: bool) {
    let inputs = tempfile::tempdir().unwrap();
    let options = Options { force: true, workers: Some(1), ..temporal(2) };
    let [old, new] = [1, 2].map(|seed| {
        let (input, graph) =
            (inputs.path().join(format!("{seed}.json")), inputs.path().join(seed.to_string()));
        fs::write(&input, sample(6, seed)).unwrap();
        convert([&input], &graph, &options).unwrap();
        (input, contents(&graph))
    });

    let mut failures = 0;
    for step in 0.. {
        let parent = tempfile::tempdir().unwrap();
        let output = parent.path().join("graph");
        if before != Before::Absent {
            fs::create_dir(&output).unwrap();
        }
        if before == Before::Graph {
            old.1.iter().for_each(|(name, bytes)| fs::write(output.join(name), bytes).unwrap());
        }
        let (fault, mut faulty) =
            (Arc::new(DiskFault { step, fatal, ..DiskFault::default() }), options.clone());
        (faulty.test_hooks.fault, faulty.test_hooks.buffers) = (Some(fault.clone()), Some(400));

        let outcome = convert([&new.0], &output, &faulty);
        let manifest = whole_graph(&output);
        let (is_new, is_old) =
            (manifest.as_ref() == new.1.get(MANIFEST_NAME), manifest.as_ref() == old.1.get(MANIFEST_NAME));
        assert!(is_new || if before == Before::Graph { is_old } else { manifest.is_none() }, "step {step}");
        assert!(is_new || before != Before::Absent || !output.exists(), "step {step}");
        match outcome {
            Ok(_) => assert!(is_new, "step {step}"),
            Err(error) => {
                failures += 1;
                assert!(
                    error.kind() == ErrorKind::Io && error.to_string().contains("no storage space"),
                    "step {step}: {error}"
                );
            }
        }

        convert([&new.0], &output, &Options { force: manifest.is_some(), ..options.clone() }).unwrap();
        assert!(
            contents(&output) == new.1 && contents(parent.path()).len() == 1,
            "step {step} left something"
        );
        if fault.steps_taken.load(Ordering::Relaxed) <= step {
            break;
        }
    }
    assert!(failures > 40, "only {failures} steps could fail");
}

/// The manifest of the graph in `folder`, which must verify if there is one.
fn whole_graph(folder: &Path) -> Option<Vec<u8>> {
    fs::read(folder.join(MANIFEST_NAME)).ok().inspect(|_| drop(chronoshard_reader::verify(folder).unwrap()))
}

#[test]
fn one_failure_leaves_a_new_folder_whole_or_absent() {
    fail_each_step(Before::Absent, false);
}

#[test]
fn one_failure_leaves_the_old_graph_or_the_new() {
    fail_each_step(Before::Graph, false);
}

#[test]
fn dying_leaves_a_new_folder_whole_or_absent() {
    fail_each_step(Before::Absent, true);
}

#[test]
fn dying_leaves_an_empty_folder_usable() {
    fail_each_step(Before::Empty, true);
}

#[test]
fn dying_leaves_the_old_graph_or_the_new() {
    fail_each_step(Before::Graph, true);
}
