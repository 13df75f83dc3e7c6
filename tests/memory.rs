//! Peak resident size against `--memory`, on inputs that take more than that when they are allowed to.
//!
//! Run them with `cargo test --release --test memory -- --ignored`.

mod common;

use chronoshard::reader::Value;
use chronoshard::reader::format::hash_id;
use chronoshard::{Builder, NewEdge};
use common::Workspace;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::process::Command;

const MIB: u64 = 1 << 20;
const MEMORY: u64 = 128 * MIB;
const BOUND: u64 = MEMORY / 4 * 5;
const WORKERS: u64 = 2;

/// What glibc may keep for each thread, unless it is told not to.
const KEPT_BY_EACH_THREAD: u64 = 64 * MIB;

fn flags(format: &str, memory: u64) -> String {
    format!("--format {format} --watermark auto --force --workers {WORKERS} --memory {memory}")
}

/// Line by line, since on Linux a child's peak starts from that of the process that spawns it.
fn workspace_with_input(lines: impl Iterator<Item = String>) -> Workspace {
    let workspace = Workspace::new();
    let mut input = BufWriter::new(File::create(workspace.path("input")).unwrap());
    for line in lines {
        writeln!(input, "{line}").unwrap();
    }
    input.flush().unwrap();
    workspace
}

/// Runs `command`, which must succeed, and returns its peak resident size in bytes.
#[allow(unsafe_code)]
#[expect(clippy::zombie_processes, reason = "`wait4` reaps the child")]
fn peak_of(command: &mut Command) -> u64 {
    let child = command.spawn().unwrap();
    let pid = child.id() as libc::pid_t;
    let mut status = 0;
    // SAFETY: `rusage` is all integers, so zeros are a valid value.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: both pointers are to live locals of the right types.
    let reaped = unsafe { libc::wait4(pid, &mut status, 0, &mut usage) };
    assert_eq!(reaped, pid);
    assert_eq!(status, 0, "the conversion failed");
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    usage.ru_maxrss as u64 * unit
}

fn peak_of_command(workspace: &Workspace, format: &str, memory: u64) -> u64 {
    peak_of(&mut workspace.command(&format!("convert input -o graph --quiet {}", flags(format, memory))))
}

#[track_caller]
fn assert_command_is_bounded(workspace: &Workspace) {
    assert_format_is_bounded(workspace, "edgelist");
}

#[track_caller]
fn assert_format_is_bounded(workspace: &Workspace, format: &str) {
    let bounded = peak_of_command(workspace, format, MEMORY);
    let unbounded = peak_of_command(workspace, format, 8192 * MIB);
    println!("{} MiB with the bound, and {} MiB without", bounded / MIB, unbounded / MIB);
    assert!(bounded <= BOUND, "the peak was {} MiB", bounded / MIB);
    assert!(unbounded > BOUND, "the input is too small to test the bound");
}

/// An edge whose ids and times vary in nearly every byte, so that packing saves little.
fn wide_edge(number: u64) -> String {
    let random = |field: u64| hash_id(number * 4 + field);
    let start = random(2) >> 3;
    let end = start + (random(3) >> 3);
    format!("{},0,{},{number},{start},{end}", random(0), random(1))
}

/// Nodes and edges with one value each, from 3 MiB to just under the limit of 8 MiB.
fn long_values() -> impl Iterator<Item = String> {
    (0..48).map(|node: u64| {
        let value = "x".repeat((3 * MIB + hash_id(node) % (9 * MIB / 2)) as usize);
        if node.is_multiple_of(2) {
            format!("{node},-1,0,1,binary,1,{value}")
        } else {
            format!("{node},0,0,1,binary,1,{value}")
        }
    })
}

#[test]
#[ignore = "converts hundreds of megabytes; run it in a release build"]
fn many_edges_stay_within_the_bound() {
    assert_command_is_bounded(&workspace_with_input((0..3_500_000).map(wide_edge)));
}

/// With a feature on each edge, and both ends listing it, all four lanes of the second shuffle are in use.
#[test]
#[ignore = "converts hundreds of megabytes; run it in a release build"]
fn the_event_index_stays_within_the_bound() {
    let workspace = workspace_with_input((0..2_000_000).map(|number| wide_edge(number) + ",int32,1,7"));
    assert_format_is_bounded(&workspace, "edgelist --event-index --undirected");
}

#[test]
#[ignore = "converts millions of edges; run it in a release build"]
fn one_hub_stays_within_the_bound() {
    let edges = (0..2_500_000).map(|number| format!("1,0,{},1", hash_id(number) % 1000));
    assert_command_is_bounded(&workspace_with_input(edges));
}

#[test]
#[ignore = "converts hundreds of megabytes; run it in a release build"]
fn long_values_stay_within_the_bound() {
    assert_command_is_bounded(&workspace_with_input(long_values()));
}

/// The stored graph alone is larger than the bound, and is read through its map.
#[test]
#[ignore = "converts hundreds of megabytes; run it in a release build"]
fn an_append_stays_within_the_bound() {
    // A few edges tie at their destination, so that the graph is searched at random too.
    let tied = (0..5000).map(|number| format!("{},0,{},1,5,6", hash_id(number), number % 500));
    let workspace = workspace_with_input((0..2_500_000).map(wide_edge).chain(tied));
    peak_of_command(&workspace, "edgelist", MEMORY);
    let stored: u64 =
        workspace.path("graph").read_dir().unwrap().map(|file| file.unwrap().metadata().unwrap().len()).sum();
    assert!(stored > BOUND, "the graph is too small to test the bound");

    workspace.write("new", "1,0,2,1,7,8\n");
    let append = format!("convert new -o graph --quiet --append {}", flags("edgelist", MEMORY));
    let peak = peak_of(&mut workspace.command(&append));
    println!("{} MiB for a graph of {} MiB", peak / MIB, stored / MIB);
    assert!(peak <= BOUND, "the peak was {} MiB", peak / MIB);
}

/// The test runs itself again as a child, so that the library has a process of its own to measure.
#[test]
#[ignore = "converts hundreds of megabytes; run it in a release build"]
fn the_library_exceeds_the_bound_only_by_what_the_allocator_keeps() {
    const NAME: &str = "the_library_exceeds_the_bound_only_by_what_the_allocator_keeps";
    const IS_CHILD: &str = "CHRONOSHARD_MEMORY_TEST_CHILD";
    if std::env::var_os(IS_CHILD).is_some() {
        chronoshard::convert(["input"], "graph", &common::options(&flags("edgelist", MEMORY))).unwrap();
        return;
    }
    let workspace = workspace_with_input(long_values());
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.args([NAME, "--exact", "--ignored"]).env(IS_CHILD, "1").current_dir(workspace.path(""));

    let untuned = peak_of(&mut child);
    assert!(workspace.path("graph").exists(), "the child converted nothing");
    let tuned = peak_of(child.env("MALLOC_MMAP_THRESHOLD_", (2 * MIB).to_string()));
    println!("{} MiB with the allocator as it comes, and {} MiB with it tuned", untuned / MIB, tuned / MIB);
    assert!(untuned <= BOUND + WORKERS * KEPT_BY_EACH_THREAD, "the peak was {} MiB", untuned / MIB);
    assert!(tuned <= BOUND, "the peak was {} MiB", tuned / MIB);
}

/// As above, it runs itself again as a child.
#[test]
#[ignore = "converts hundreds of megabytes; run it in a release build"]
fn a_builder_stays_within_the_bound() {
    const NAME: &str = "a_builder_stays_within_the_bound";
    const IS_CHILD: &str = "CHRONOSHARD_MEMORY_TEST_CHILD";
    if std::env::var_os(IS_CHILD).is_some() {
        let mut builder = Builder::new();
        builder.set_spill_dir("spill").unwrap();
        let value = [7; 1 << 12];
        for number in 0..2 * BOUND / value.len() as u64 {
            let edge = builder.add_edge(NewEdge::new(number, number + 1));
            builder.set(edge, 0, Value::binary(&value)).unwrap();
        }
        let report = builder.write("graph", &common::options(&flags("edgelist", MEMORY))).unwrap();
        assert!(report.bytes > 2 * BOUND);
        return;
    }
    let workspace = Workspace::new();
    let mut child = Command::new(std::env::current_exe().unwrap());
    child.args([NAME, "--exact", "--ignored"]).env(IS_CHILD, "1").current_dir(workspace.path(""));
    let peak = peak_of(child.env("MALLOC_MMAP_THRESHOLD_", (2 * MIB).to_string()));
    assert!(workspace.path("graph").exists(), "the child built nothing");
    println!("{} MiB", peak / MIB);
    assert!(peak <= BOUND, "the peak was {} MiB", peak / MIB);
}

#[cfg(feature = "parquet")]
mod columnar {
    use super::*;
    use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch};
    use parquet::basic::Compression;
    use parquet::data_type::{DoubleType, FloatType, Int64Type};
    use parquet::file::properties::WriterProperties;
    use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
    use parquet::schema::parser::parse_message_type;
    use std::sync::Arc;

    const ROWS: u64 = 140_000;
    const FLOAT_COLUMNS: u64 = 150;
    const LIST_LENGTH: u64 = 384;
    const EDGE_COLUMNS: [&str; 3] = ["src", "dst", "time"];

    fn random_id(column: u64, row: u64) -> i64 {
        (hash_id(column * ROWS + row) % 10_000).cast_signed()
    }

    fn random_float(column: u64, row: u64) -> f64 {
        hash_id(column * ROWS + row) as f64 / u64::MAX as f64
    }

    /// As PyArrow writes by default: one row group, Snappy, and a dictionary of up to 1 MiB for each column.
    fn workspace_with_parquet(
        feature_fields: &str,
        write_feature: impl Fn(u64, &mut SerializedColumnWriter<'_>),
    ) -> Workspace {
        let workspace = Workspace::new();
        let edge_fields = EDGE_COLUMNS.map(|name| format!("required int64 {name};")).concat();
        let schema =
            parse_message_type(&format!("message edges {{ {edge_fields} {feature_fields} }}")).unwrap();
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        let file = File::create(workspace.path("input")).unwrap();
        let mut writer = SerializedFileWriter::new(file, schema.into(), properties.into()).unwrap();
        let mut group = writer.next_row_group().unwrap();
        for index in 0.. {
            let Some(mut column) = group.next_column().unwrap() else { break };
            if index < EDGE_COLUMNS.len() as u64 {
                let ids: Vec<_> = (0..ROWS).map(|row| random_id(index, row)).collect();
                column.typed::<Int64Type>().write_batch(&ids, None, None).unwrap();
            } else {
                write_feature(index, &mut column);
            }
            column.close().unwrap();
        }
        group.close().unwrap();
        writer.close().unwrap();
        workspace
    }

    #[test]
    #[ignore = "converts hundreds of megabytes; run it in a release build"]
    fn many_columns_of_parquet_stay_within_the_bound() {
        let fields: String = (0..FLOAT_COLUMNS).map(|index| format!("required double f{index};")).collect();
        let workspace = workspace_with_parquet(&fields, |index, column| {
            let floats: Vec<_> = (0..ROWS).map(|row| random_float(index, row)).collect();
            column.typed::<DoubleType>().write_batch(&floats, None, None).unwrap();
        });
        assert_format_is_bounded(&workspace, "parquet");
    }

    #[test]
    #[ignore = "converts hundreds of megabytes; run it in a release build"]
    fn long_lists_of_parquet_stay_within_the_bound() {
        let field = "required group embedding (LIST) { repeated group list { required float element; } }";
        let workspace = workspace_with_parquet(field, |_, column| {
            let definitions = [1; LIST_LENGTH as usize];
            let mut repetitions = definitions;
            repetitions[0] = 0;
            for row in 0..ROWS {
                let list: Vec<_> = (0..LIST_LENGTH).map(|index| random_float(index, row) as f32).collect();
                column
                    .typed::<FloatType>()
                    .write_batch(&list, Some(&definitions), Some(&repetitions))
                    .unwrap();
            }
        });
        assert_format_is_bounded(&workspace, "parquet");
    }

    #[test]
    #[ignore = "converts hundreds of megabytes; run it in a release build"]
    fn an_arrow_file_stays_within_the_bound() {
        const BATCH_ROWS: u64 = 10_000;

        let batch_from = |first: u64| {
            let rows = first..first + BATCH_ROWS;
            let ids = (0..).zip(EDGE_COLUMNS).map(|(index, name)| {
                let ids = Int64Array::from_iter_values(rows.clone().map(|row| random_id(index, row)));
                (name.to_owned(), Arc::new(ids) as ArrayRef)
            });
            let features = (0..FLOAT_COLUMNS).map(|index| {
                let floats = Float64Array::from_iter_values(rows.clone().map(|row| random_float(index, row)));
                (format!("f{index}"), Arc::new(floats) as ArrayRef)
            });
            RecordBatch::try_from_iter(ids.chain(features)).unwrap()
        };
        let workspace = Workspace::new();
        let file = File::create(workspace.path("input")).unwrap();
        let mut writer = arrow_ipc::writer::FileWriter::try_new(file, &batch_from(0).schema()).unwrap();
        for first in (0..ROWS).step_by(BATCH_ROWS as usize) {
            writer.write(&batch_from(first)).unwrap();
        }
        writer.finish().unwrap();
        assert_format_is_bounded(&workspace, "arrow");
    }
}
