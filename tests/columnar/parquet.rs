//! Tables in Parquet, as pyarrow, pandas, Polars and DuckDB write them.

use crate::common::tables::{convert_files, edge_values, edges, spelled};
use crate::common::{Workspace, assert_refused, convert, temporal, try_convert};
use chronoshard::reader::{TimeUnit, When};
use chronoshard::{Observer, Step};
use std::path::PathBuf;

const AUTO: &str = "--watermark auto";

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("testdata/parquet/{name}.parquet")).unwrap()
}

#[test]
fn every_writer_gives_the_graph_that_the_text_does() {
    let text =
        convert("source,target,time\nann,bob,1969-12-31 23:59:59\nbob,cy,2023-09-01 08:00", AUTO).graph;
    for writer in ["pandas", "polars", "duckdb", "int96"] {
        let graph = convert(sample(writer), AUTO).graph;
        assert_eq!((graph.metadata(), edges(&graph)), (text.metadata(), edges(&text)), "{writer}");
    }
    let finer = convert(sample("polars"), "--watermark auto --time-unit us").graph;
    assert_eq!(finer.metadata().time_range, Some((-1_000_000, 1_693_555_200_000_000)));
}

#[test]
fn columns_keep_their_types() {
    let graph = convert(sample("types"), "--watermark auto --time-scale 100 --strict").graph;
    assert_eq!(edges(&graph), ["1>2 [-25, -24)", "18446744073709551615>3 [128924191172, 128924191173)"]);
    for (name, values) in [
        ("flag", ["bool 1", "none"]),
        ("small", ["int8 -128", "none"]),
        ("large", ["uint32 4294967295", "uint32 0"]),
        ("half", ["float16 1.5", "float16 -2"]),
        ("code", ["text 12", "none"]),
        ("born", ["text 1970-01-02T00:00:00Z", "none"]),
        ("uuid", ["text 00000000-0000-0000-0000-0000000000ff", "none"]),
        ("list", ["float32 1.5 NaN", "none"]),
        ("fixed", ["int16 1 2", "int16 3 4"]),
        ("place.x", ["float64 0.5", "none"]),
    ] {
        assert_eq!(edge_values(&graph, name), values, "{name}");
    }
}

#[test]
fn a_column_that_no_feature_can_hold_has_to_be_left_out() {
    assert_refused(sample("nested"), "", &["`tags`", "--columns src,dst,_"]);
    assert_eq!(convert(sample("nested"), "--columns src,dst,_").report.edges, 2);
}

#[test]
fn a_bad_row_is_counted_across_row_groups() {
    assert_refused(sample("gaps"), AUTO, &["row 2", "nothing in `dst`"]);
    let graph = convert(sample("gaps"), "--watermark auto --skip-bad-rows").graph;
    assert_eq!(edges(&graph), ["1>2 [86400, 86401)", "3>4 [86400, 86401)"]);
    assert_eq!(graph.metadata().time_unit, Some(TimeUnit::Seconds));
}

#[test]
fn nodes_in_parquet_go_with_edges_in_text() {
    let graph = convert_files(&[("edges", b"1 2".to_vec()), ("nodes", sample("nodes"))], "").unwrap().graph;
    let values = [1, 2].map(|id| spelled(graph.node(id).unwrap().features().value(0, When::ALWAYS)));
    assert_eq!(values, ["float64 0.5 1", "none"]);
}

#[test]
fn an_export_of_many_rows_converts_back() {
    let rows: String = (0..5_000).map(|n| format!("n{},n{},{n},,\"[{n}.5, 1]\"\n", n % 97, n % 89)).collect();
    let original = convert(format!("src,dst,start,end,v\n{rows}"), AUTO);
    assert!(original.workspace.run("export graph --to parquet -o edges.parquet").status.success());
    let again = convert(std::fs::read(original.workspace.path("edges.parquet")).unwrap(), AUTO).graph;
    assert_eq!(edges(&again), edges(&original.graph));
    assert_eq!(edge_values(&again, "v"), edge_values(&original.graph, "v"));
}

#[test]
fn damage_gives_an_error_and_never_a_panic() {
    let whole = sample("types");
    assert_refused(&whole[..whole.len() - 9], AUTO, &["damaged, truncated"]);
    let flips = (8..whole.len()).step_by(23).map(|at| {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x55;
        try_convert(damaged, AUTO)
    });
    assert!(flips.filter(Result::is_err).count() > 20);
}

#[test]
fn a_named_index_that_pandas_did_not_store_is_not_lost_silently() {
    assert_refused(sample("range-index"), AUTO, &["`time`", "index=True"]);
}

/// A footer grows with the row groups, so reading it for each would take time in their square.
#[test]
fn the_footer_is_not_read_again_for_each_row_group() {
    struct FooterEraser(PathBuf);
    impl Observer for FooterEraser {
        fn begin(&self, step: Step, _: u64) {
            if step == Step::Scatter {
                let mut bytes = std::fs::read(&self.0).unwrap();
                bytes.last_chunk_mut::<100>().unwrap().fill(0);
                std::fs::write(&self.0, bytes).unwrap();
            }
        }
    }
    let workspace = Workspace::new();
    let eraser = FooterEraser(workspace.write("input", sample("gaps")));
    let mut options = temporal();
    options.skip_bad_rows = true;
    let report = chronoshard::convert_with([&eraser.0], workspace.path("graph"), &options, &eraser).unwrap();
    assert_eq!((report.edges, report.skipped_rows), (2, 1));
    assert_refused(std::fs::read(&eraser.0).unwrap(), AUTO, &["damaged"]);
}
