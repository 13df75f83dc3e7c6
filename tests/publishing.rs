//! What happens to the output folder: replacing, refusing, signals, rivals and scarce file handles.

mod common;

use chronoshard::reader::{Graph, When, verify};
use chronoshard::{ErrorKind, Observer, Step};
use common::{Workspace, files_of, neighbors, options};
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};

/// The names in `folder`, sorted.
fn names(workspace: &Workspace, folder: &str) -> Vec<String> {
    let entries = std::fs::read_dir(workspace.path(folder)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Converts a graph of one edge, from node 1 to `dst`, into the folder `graph`.
fn convert(workspace: &Workspace, dst: u64, flags: &str) -> chronoshard::Result<chronoshard::Report> {
    let input = workspace.write("input", format!("1,-1,0,1\n1,0,{dst},1\n"));
    chronoshard::convert([input], workspace.path("graph"), &options(flags))
}

#[test]
fn a_graph_is_replaced_only_with_force_and_its_readers_keep_it() {
    let workspace = Workspace::new();
    convert(&workspace, 2, "-p 3").unwrap();
    workspace.write("graph/notes.txt", "mine");
    let old = Graph::open(workspace.path("graph")).unwrap();
    assert!(convert(&workspace, 3, "").unwrap_err().to_string().contains("--force"));

    convert(&workspace, 3, "--force").unwrap();
    assert_eq!(neighbors(&old, 1, When::ALWAYS), [2]);
    assert_eq!(neighbors(&verify(workspace.path("graph")).unwrap(), 1, When::ALWAYS), [3]);
    assert_eq!(names(&workspace, "graph").len(), 3, "the manifest, one shard and the notes");
}

#[test]
fn what_is_not_a_graph_is_never_overwritten() {
    for (name, content) in [
        ("graph/thesis.tex", "x"),
        ("graph/manifest.json", "{\"name\": \"app\"}"),
        ("graph/manifest.json", ""),
        ("graph", "a file"),
    ] {
        let workspace = Workspace::new();
        let path = workspace.write(name, content);
        assert_eq!(convert(&workspace, 2, "--force").unwrap_err().kind(), ErrorKind::Io, "{name}");
        assert_eq!(std::fs::read_to_string(path).unwrap(), content);
        assert_eq!(names(&workspace, ""), ["graph", "input"]);
    }
}

#[test]
fn a_damaged_graph_can_be_replaced() {
    let workspace = Workspace::new();
    convert(&workspace, 2, "").unwrap();
    workspace.write("graph/manifest.json", "");
    convert(&workspace, 3, "--force").unwrap();
    assert_eq!(files_of(&workspace.path("graph")).len(), 2);
}

#[test]
fn a_failed_run_leaves_neither_parents_nor_spill() {
    let workspace = Workspace::new();
    workspace.write("input", "1,-1,0,x\n");
    std::fs::create_dir(workspace.path("spill")).unwrap();
    assert_eq!(workspace.run("convert input -o a/b/graph --spill-dir spill").status.code(), Some(1));
    assert_eq!(names(&workspace, ""), ["input", "spill"]);
    assert_eq!(names(&workspace, "spill"), [""; 0]);
}

/// Interrupts as soon as `step` begins.
struct InterruptAt {
    step: Step,
    has_begun: AtomicBool,
}

impl Observer for InterruptAt {
    fn begin(&self, step: Step, _total: u64) {
        if step == self.step {
            self.has_begun.store(true, Ordering::Relaxed);
        }
    }

    fn interrupted(&self) -> bool {
        self.has_begun.load(Ordering::Relaxed)
    }
}

#[test]
fn an_interruption_in_any_step_leaves_the_old_graph() {
    let workspace = Workspace::new();
    convert(&workspace, 2, "").unwrap();
    let before = files_of(&workspace.path("graph"));
    let input = workspace.write("input", "5,-1,0,1\n");
    let replacing = [Step::Scatter, Step::Build, Step::Index].map(|step| (step, "--force"));
    let appending =
        [Step::Scatter, Step::Pairs, Step::Build, Step::Index].map(|step| (step, "--append --distinct"));
    for (step, flags) in replacing.into_iter().chain(appending) {
        let observer = InterruptAt { step, has_begun: AtomicBool::new(false) };
        let stopped =
            chronoshard::convert_with([&input], workspace.path("graph"), &options(flags), &observer);
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
        assert_eq!(files_of(&workspace.path("graph")), before);
    }
}

/// A conversion that holds the output's lock, and waits for the end of its input.
fn start_waiting(workspace: &Workspace, flags: &str) -> Child {
    let mut child = workspace
        .command(&format!("convert - -o graph {flags}"))
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // More than a pipe holds, so this returns only once the child is reading.
    child.stdin.as_mut().unwrap().write_all("1,-1,0,1\n".repeat(30_000).as_bytes()).unwrap();
    child
}

#[test]
fn a_second_conversion_is_refused_until_the_first_is_killed() {
    let workspace = Workspace::new();
    let mut first = start_waiting(&workspace, "");
    assert!(convert(&workspace, 2, "--force").unwrap_err().to_string().contains("another conversion"));
    first.kill().unwrap();
    first.wait().unwrap();
    assert!(!workspace.path("graph").exists());

    convert(&workspace, 2, "").unwrap();
    assert_eq!(names(&workspace, ""), ["graph", "input"]);
}

#[test]
fn a_killed_append_leaves_the_old_graph_to_the_next() {
    let workspace = Workspace::new();
    convert(&workspace, 2, "").unwrap();
    let mut first = start_waiting(&workspace, "--append");
    assert!(convert(&workspace, 3, "--append").unwrap_err().to_string().contains("another conversion"));
    first.kill().unwrap();
    first.wait().unwrap();
    assert_eq!(neighbors(&verify(workspace.path("graph")).unwrap(), 1, When::ALWAYS), [2]);

    convert(&workspace, 3, "--append").unwrap();
    assert_eq!(neighbors(&verify(workspace.path("graph")).unwrap(), 1, When::ALWAYS), [2, 3]);
    assert_eq!(names(&workspace, "graph").len(), 2, "the manifest and one shard");
}

#[test]
fn appends_at_once_lose_nothing_and_a_reader_always_finds_a_whole_graph() {
    let workspace = Workspace::new();
    convert(&workspace, 0, "").unwrap();
    let output = workspace.path("graph");
    let append = |dst: u64| {
        let input = workspace.write(&format!("new-{dst}"), format!("src,dst\n1,{dst}\n"));
        while let Err(error) = chronoshard::convert([&input], &output, &options("--append --workers 1")) {
            assert!(error.to_string().contains("another conversion"), "{error}");
            verify(&output).unwrap();
        }
    };
    std::thread::scope(|scope| {
        for first in [1, 5, 9] {
            scope.spawn(move || (first..first + 4).for_each(append));
        }
    });
    let mut found = neighbors(&verify(&output).unwrap(), 1, When::ALWAYS);
    found.sort_unstable();
    assert!(found.into_iter().eq(0..13));
}

#[test]
fn ctrl_c_leaves_nothing() {
    let workspace = Workspace::new();
    let mut child = start_waiting(&workspace, "");
    let kill = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert!(kill.success());
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(names(&workspace, ""), [""; 0]);
}

#[test]
fn ten_thousand_files_and_a_thousand_partitions_need_few_handles() {
    let workspace = Workspace::new();
    for node in 0..10_000 {
        // With no line break at its end, a file must still not run into the next.
        workspace.write(&format!("input/{node:05}"), format!("{node},-1,0,1\n1,0,{node},1"));
    }
    let script = r#"ulimit -n 128 && "$0" convert input -o graph -p 1000 && "$0" verify graph"#;
    let run = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_chronoshard")])
        .current_dir(workspace.path(""))
        .output()
        .unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    let graph = Graph::open(workspace.path("graph")).unwrap();
    assert!(neighbors(&graph, 1, When::ALWAYS).into_iter().eq(0..10_000), "the files are read in order");
}

#[test]
fn a_spill_folder_may_be_new_or_within_the_output() {
    for spill in ["graph", "graph/tmp", "new/deep"] {
        let workspace = Workspace::new();
        workspace.write("input", "1,-1,0,1\n");
        assert!(workspace.run(&format!("convert input -o graph --spill-dir {spill}")).status.success());
        assert_eq!(names(&workspace, ""), ["graph", "input"]);
        assert_eq!(names(&workspace, "graph").len(), 2, "the manifest and one shard");
    }
}

#[test]
fn shards_that_a_killed_run_moved_in_are_cleared_even_by_a_run_that_fails() {
    let workspace = Workspace::new();
    workspace.write("graph/.chronoshard-staging/lock", "");
    workspace.write("graph/part-00000.0123456789abcdef.shard", "");
    assert_eq!(workspace.run("convert missing -o graph").status.code(), Some(1));
    assert_eq!(names(&workspace, "graph"), [""; 0]);
}

#[test]
fn a_url_is_refused_with_what_to_use_instead_and_without_its_secrets() {
    const URL: &str = "s3://key:hunter2@bucket/graph";
    let workspace = Workspace::new();
    workspace.write("input", "src,dst\n1,2\n");
    for arguments in [
        &["convert", URL, "-o", "graph"][..],
        &["convert", "input", "-o", URL],
        &["convert", "input", "--nodes", URL, "-o", "graph"],
        &["inspect", "--schema", URL],
        &["info", URL],
        &["export", "graph", "--to", "csv", "-o", URL],
    ] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_chronoshard"));
        let output = command.args(arguments).current_dir(workspace.path("")).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(message.contains("the Python package") && !message.contains("hunter2"), "{message}");
        assert_eq!(names(&workspace, ""), ["input"]);
    }
}
