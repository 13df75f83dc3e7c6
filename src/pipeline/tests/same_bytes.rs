//! The output depends on the input and its meaning, not on how the work was done.

use super::{contents, sample, temporal};
use crate::distributed::{Job, Progress, run_task};
use crate::{Options, convert};
use std::fs;

#[test]
fn workers_spilling_and_merging_change_no_byte() {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("input.json");
    fs::write(&input, sample(1500, 1)).unwrap();
    let shapes = [
        temporal(1),
        Options { undirected: true, ..temporal(3) },
        Options { no_in_edges: true, watermark: Some(crate::Watermark::Static), ..temporal(2) },
    ];
    for shape in shapes {
        let run = |workers, buffers| {
            let mut options = Options { workers: Some(workers), force: true, ..shape.clone() };
            options.test_hooks.buffers = buffers;
            let output = folder.path().join("graph");
            let report = convert([&input], &output, &options).unwrap();
            chronoshard_reader::verify(&output).unwrap();
            (report, contents(&output))
        };
        let plain = run(1, None);
        for (workers, buffers) in [(5, None), (1, Some(600)), (3, Some(5000))] {
            assert!(run(workers, buffers) == plain, "{workers} workers, buffers of {buffers:?}");
        }
    }
}

#[test]
fn splitting_the_input_into_files_changes_no_byte() {
    let (folder, text) = (tempfile::tempdir().unwrap(), sample(300, 2));
    let path = |name: &str| folder.path().join(name);
    fs::write(path("whole.json"), &text).unwrap();
    fs::create_dir(path("parts")).unwrap();
    for (number, lines) in text.lines().collect::<Vec<_>>().chunks(7).enumerate() {
        fs::write(path(&format!("parts/{number:03}")), lines.join("\n")).unwrap();
    }
    convert([path("whole.json")], path("a"), &temporal(2)).unwrap();
    convert([path("parts")], path("b"), &temporal(2)).unwrap();
    assert!(contents(&path("a")) == contents(&path("b")));
}

#[test]
fn tasks_run_backwards_and_twice_give_the_local_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("input.json"), sample(400, 3)).unwrap();
    let expected = convert([path("input.json")], path("local"), &temporal(3)).unwrap();

    let (mut job, mut tasks) =
        (Job::begin(&[path("input.json")], &path("tasks"), &temporal(3), 30_000, &()).unwrap(), 0);
    let report = loop {
        match job.advance(&()).unwrap() {
            Progress::Run(stage) => {
                tasks += stage.tasks;
                (0..stage.tasks)
                    .rev()
                    .chain(0..stage.tasks)
                    .for_each(|task| run_task(&stage.folder, task).unwrap());
            }
            Progress::Done(report) => break report,
        }
    };
    drop(job);
    assert!(tasks > 10, "the file should have been cut");
    assert!(report == expected && contents(&path("tasks")) == contents(&path("local")));
    assert_eq!(contents(folder.path()).into_keys().collect::<Vec<_>>(), ["input.json", "local", "tasks"]);
}
