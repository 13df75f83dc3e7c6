//! What only a distributed job can meet: input that changes between attempts, late tasks and other users.

use super::scheduler::{attempt, mixed, run_job};
use super::{contents, sample, temporal};
use crate::distributed::Stage;
use crate::{Options, convert};
use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

#[test]
fn input_that_gives_a_second_attempt_other_rows_gives_no_graph() {
    let rows: String = (0..50).map(|n| format!("{n},{},{n},7\n", n + 1)).collect();
    let original = format!("src,dst,time,x\n{rows}");
    // Another end, another value, a row fewer, and a row that stops the task.
    for row in ["49,51,49,7\n", "49,50,49,8\n", "", "49,50,xx,7\n"] {
        let folder = tempfile::tempdir().unwrap();
        let inputs = [folder.path().join("input.csv")];
        fs::write(&inputs[0], &original).unwrap();
        let outcome =
            run_job(&inputs, &folder.path().join("graph"), &temporal(2), 1 << 20, |stage, task, inbox| {
                let first = attempt(stage, task, inbox, &Options::default())?;
                if stage.name != "scatter" {
                    return Ok(first);
                }
                fs::write(&inputs[0], original.replace("49,50,49,7\n", row)).unwrap();
                Ok(mixed(first, attempt(stage, task, inbox, &Options::default())?))
            });
        assert!(outcome.unwrap_err().to_string().contains("other rows than the first time"), "{row}");
        assert_eq!(contents(folder.path()).len(), 1);
    }
}

fn drop_box_of(stage: &Stage) -> PathBuf {
    let (_, work) = str::from_utf8(&stage.orders).unwrap().split_once('\n').unwrap();
    let work: serde_json::Value = serde_json::from_str(work).unwrap();
    work["Index"]["destination"]["DropBox"].as_str().unwrap().into()
}

#[test]
fn a_straggler_that_goes_on_writing_neither_fails_the_job_nor_leaves_anything() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let inputs = [path("input.json")];
    fs::write(&inputs[0], sample(20, 1)).unwrap();
    convert(&inputs, path("local"), &temporal(1)).unwrap();

    let mut late_task = None;
    let outcome = std::thread::scope(|scope| {
        run_job(&inputs, &path("tasks"), &temporal(1), 1 << 20, |stage, task, inbox| {
            if stage.name == "index" {
                late_task = Some((stage.clone(), inbox.to_vec()));
                let drop_box = drop_box_of(stage);
                scope.spawn(move || {
                    let write = |number| fs::write(drop_box.join(format!("late-{}", number % 100)), "");
                    (0..1_000_000).try_for_each(write).expect_err("the drop box should be gone by now");
                });
            }
            attempt(stage, task, inbox, &Options::default())
        })
    });
    outcome.unwrap();

    let (stage, inbox) = late_task.unwrap();
    let error = attempt(&stage, 0, &inbox, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("a task cannot reach"), "{error}");
    assert!(contents(&path("tasks")) == contents(&path("local")));
    assert_eq!(contents(folder.path()).len(), 3);
}

#[test]
fn another_user_can_write_to_the_drop_box_but_cannot_find_it() {
    let folder = tempfile::tempdir().unwrap();
    let inputs = [folder.path().join("input.json")];
    fs::write(&inputs[0], sample(20, 1)).unwrap();
    let staging = folder.path().join(".graph.chronoshard-staging");
    let for_others = |path: &Path| fs::metadata(path).unwrap().mode() & 0o007;

    let mut modes = Vec::new();
    let run_task = |stage: &Stage, task, inbox: &[_]| {
        if stage.name == "index" {
            modes.extend(drop_box_of(stage).ancestors().take(3).map(for_others));
        } else {
            // As a strict umask would have left them.
            for private in [staging.join("work"), staging.clone()] {
                fs::set_permissions(private, fs::Permissions::from_mode(0o700)).unwrap();
            }
        }
        attempt(stage, task, inbox, &Options::default())
    };
    run_job(&inputs, &folder.path().join("graph"), &temporal(1), 1 << 20, run_task).unwrap();
    assert_eq!(modes, [0o3, 0o1, 0o1]);
}

#[test]
fn what_needs_one_machine_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let inputs = [folder.path().join("input.csv")];
    fs::write(&inputs[0], "src,dst,time,op\n1,2,3,add\n").unwrap();
    let mut with_operations = temporal(1);
    with_operations.table.op = Some("op".into());
    for (flag, options) in [
        ("--append", Options { append: true, ..temporal(1) }),
        ("--distinct", Options { distinct: true, ..temporal(1) }),
        ("--until", Options { until: Some("3".into()), ..temporal(1) }),
        ("--op", with_operations),
    ] {
        let outcome =
            run_job(&inputs, &folder.path().join("graph"), &options, 1 << 20, |_, _, _| panic!("a task ran"));
        assert!(outcome.unwrap_err().to_string().starts_with(flag), "{flag}");
    }
}
