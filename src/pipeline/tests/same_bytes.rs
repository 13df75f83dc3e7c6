//! The output depends on the input and its meaning, not on how the work was done.

use super::scheduler::{attempt_twice, run_job};
use super::{contents, sample, temporal};
use crate::{Options, Watermark, convert};
use std::fs;

#[test]
fn workers_spilling_and_merging_change_no_byte() {
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("input.json");
    fs::write(&input, sample(1500, 1)).unwrap();
    let shapes = [
        temporal(1),
        Options { undirected: true, ..temporal(3) },
        Options { no_in_edges: true, watermark: Some(Watermark::Static), ..temporal(2) },
        Options { event_index: true, undirected: true, ..temporal(3) },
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
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let text = sample(300, 2);
    fs::write(path("whole.json"), &text).unwrap();
    fs::create_dir(path("parts")).unwrap();
    let lines: Vec<_> = text.lines().collect();
    for (number, part) in lines.chunks(7).enumerate() {
        fs::write(path(&format!("parts/{number:03}")), part.join("\n")).unwrap();
    }
    convert([path("whole.json")], path("a"), &temporal(2)).unwrap();
    convert([path("parts")], path("b"), &temporal(2)).unwrap();
    assert!(contents(&path("a")) == contents(&path("b")));
}

#[test]
fn tasks_run_backwards_and_twice_give_the_local_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let inputs = [path("input.json")];
    fs::write(&inputs[0], sample(400, 3)).unwrap();
    let options = Options { event_index: true, ..temporal(3) };
    let expected = convert(&inputs, path("local"), &options).unwrap();

    let mut tasks = 0;
    let report = run_job(&inputs, &path("tasks"), &options, 30_000, |stage, task, inbox| {
        tasks += 1;
        attempt_twice(stage, task, inbox)
    });
    assert!(tasks > 10, "the file should have been cut");
    assert_eq!(report.unwrap(), expected);
    assert!(contents(&path("tasks")) == contents(&path("local")));
    assert_eq!(contents(folder.path()).into_keys().collect::<Vec<_>>(), ["input.json", "local", "tasks"]);
}

#[test]
fn tasks_hear_of_every_option_that_decides_what_a_row_does() {
    // Two lives that overlap, an edge outside its life, and a malformed row.
    const INPUT: &str = "1,-1,0,1,0,10\n1,-1,0,1,5,20\n1,0,2,1,15,30\n1,0,x,1\n1,0,3,1,6,7\n";
    let folder = tempfile::tempdir().unwrap();
    let inputs = [folder.path().join("input")];
    fs::write(&inputs[0], INPUT).unwrap();
    let output = folder.path().join("graph");
    for watermark in [None, Some(Watermark::Auto), Some(Watermark::Static)] {
        for skip_bad_rows in [false, true] {
            for strict in [false, true] {
                let options = Options { watermark, skip_bad_rows, strict, force: true, ..temporal(2) };
                let local = convert(&inputs, &output, &options);
                let distributed = run_job(&inputs, &output, &options, 30, attempt_twice);
                assert_eq!(
                    distributed.map_err(|error| error.to_string()),
                    local.map_err(|error| error.to_string())
                );
            }
        }
    }
}

#[test]
fn tasks_read_tables_by_the_same_schema() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let row =
        |n| format!("{};{};user;item;{n};{};{}\n", n % 40, n % 7, n % 5, if n < 1500 { "1" } else { "0,5" });
    let rows: String = (0..1600).map(row).collect();
    fs::write(path("edges.csv"), format!("src;dst;a;b;time;length;x\n{rows}")).unwrap();
    fs::write(path("nodes.csv"), "id,type,age\n1,user,30\n1,item,2\n").unwrap();
    let mut by_flags = Options { force: true, ..temporal(2) };
    by_flags.table.nodes = Some(path("nodes.csv"));
    by_flags.table.src_type = Some("a".into());
    by_flags.table.dst_type = Some("b".into());
    by_flags.table.duration = Some("length".into());
    let mut by_schema = Options { force: true, ..temporal(2) };
    by_schema.table.schema = Some("testdata/samples/shop/schema.toml".into());

    for (inputs, options) in [(vec![path("edges.csv")], by_flags), (Vec::new(), by_schema)] {
        let expected = convert(&inputs, path("local"), &options).unwrap();
        let report = run_job(&inputs, &path("tasks"), &options, 9_000, attempt_twice);
        assert_eq!(report.unwrap(), expected);
        assert!(contents(&path("tasks")) == contents(&path("local")));
    }
}

/// The keys fill many blocks and several merges, and the features are uniform for a while and then not.
#[test]
fn a_table_with_keys_and_features_has_the_same_bytes_by_any_path() {
    let folder = tempfile::tempdir().unwrap();
    let run = |ending: &str, workers, buffers| {
        let row = |n: usize| {
            let gap = if n % 900 == 899 { "" } else { "7" };
            let word = if n < 2500 { "card" } else { "cheque" };
            format!("account-number-{},k{},{n},0.{n},{gap},{word}{ending}", n / 9, n * 7 % 500)
        };
        let input = folder.path().join("input.csv");
        fs::write(&input, format!("src,dst,time,x,y,word\n{}", (0..3000).map(row).collect::<String>()))
            .unwrap();
        let mut options = Options { workers: Some(workers), force: true, ..temporal(1) };
        options.test_hooks.buffers = buffers;
        let output = folder.path().join("graph");
        convert([&input], &output, &options).unwrap();
        chronoshard_reader::verify(&output).unwrap();
        contents(&output)
    };
    // A blank at its end sends a row down the general path.
    let general = run(" \n", 1, None);
    assert!(run("\n", 1, None) == general);
    assert!(run("\r\n", 3, Some(900)) == general);
}

#[cfg(feature = "parquet")]
#[test]
fn parking_the_columns_of_parquet_changes_no_byte() {
    use crate::{ExportFormat, ExportOptions, export};

    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let mut text = String::from("src,dst,time,rare,word,vector\n");
    for row in 0..700 {
        let rare = if row % 300 == 299 { "" } else { "1.5" };
        text += &format!("{},{},{row},{rare},{},\"[{row}, 1]\"\n", row % 13, row % 17, "w".repeat(row % 4));
    }
    fs::write(path("text"), text).unwrap();
    convert([path("text")], path("first"), &temporal(1)).unwrap();
    let graph = chronoshard_reader::Graph::open(path("first")).unwrap();
    export(&graph, path("rows"), &ExportOptions::new(ExportFormat::Parquet)).unwrap();

    for input in [path("rows"), "testdata/parquet/types.parquet".into()] {
        let run = |buffers| {
            let mut options = Options { force: true, ..temporal(1) };
            options.test_hooks.buffers = buffers;
            convert([&input], path("graph"), &options).unwrap();
            contents(&path("graph"))
        };
        let plain = run(None);
        // No column fits in the first, and some do in the others.
        for buffers in [200, 2000, 6000] {
            assert!(run(Some(buffers)) == plain, "buffers of {buffers}");
        }
    }
}

#[test]
fn a_stored_graph_and_an_append_have_the_same_bytes_by_any_path() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("old.json"), sample(400, 4)).unwrap();
    let rows =
        (0..600).map(|row| format!("{},{},{},{}\n", row % 11 + 500, row % 7, 60 + row / 90, row % 5 % 2));
    fs::write(path("new.csv"), format!("src,dst,time,op\n{}", rows.collect::<String>())).unwrap();

    let shapes = [
        Options { watermark: Some(Watermark::Static), ..temporal(2) },
        Options { undirected: true, ..temporal(1) },
        Options { event_index: true, ..temporal(3) },
    ];
    for shape in shapes {
        let (original, graph) = (path("original"), path("graph"));
        convert([path("old.json")], &original, &Options { force: true, ..shape }).unwrap();
        let run = |workers, buffers| {
            let mut options = Options { workers: Some(workers), force: true, ..Options::default() };
            options.test_hooks.buffers = buffers;
            convert([&original], &graph, &options).unwrap();
            let copy = contents(&graph);
            options = Options { append: true, distinct: true, watermark: Some(Watermark::Auto), ..options };
            options.table.op = Some("op".into());
            let report = convert([path("new.csv")], &graph, &options).unwrap();
            chronoshard_reader::verify(&graph).unwrap();
            (copy, report, contents(&graph))
        };
        let plain = run(1, None);
        assert!(run(3, Some(600)) == plain);
    }
}
