//! Tables in Arrow: IPC files as pyarrow and Polars write them, and frames.

use crate::common::{Workspace, assert_refused, convert, files_of, options, try_convert};
use arrow_array::{ArrayRef, Int64Array, RecordBatch, RecordBatchIterator, StringArray};
use arrow_schema::ArrowError;
use chronoshard::{Error, Frame, Report};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

const AUTO: &str = "--watermark auto";
const ROWS: i64 = 2000;

type Files = BTreeMap<String, Vec<u8>>;

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("testdata/{name}")).unwrap()
}

fn graph_of(content: impl AsRef<[u8]>) -> Files {
    files_of(&convert(content, AUTO).workspace.path("graph"))
}

/// Only the last row has text, so that the rows have to be read again.
fn source_of(row: i64) -> String {
    if row == ROWS - 1 { "last".into() } else { (row % 97).to_string() }
}

fn batch_of(rows: Range<i64>) -> RecordBatch {
    let sources: ArrayRef = Arc::new(StringArray::from_iter_values(rows.clone().map(source_of)));
    let numbers: ArrayRef = Arc::new(Int64Array::from_iter_values(rows));
    RecordBatch::try_from_iter([("src", sources), ("dst", Arc::clone(&numbers)), ("time", numbers)]).unwrap()
}

fn stream_of(
    batches: Vec<Result<RecordBatch, ArrowError>>,
) -> RecordBatchIterator<Vec<Result<RecordBatch, ArrowError>>> {
    RecordBatchIterator::new(batches, batch_of(0..0).schema())
}

fn uneven_batches() -> Vec<Result<RecordBatch, ArrowError>> {
    [0..0, 0..3, 3..150, 150..150, 150..ROWS].into_iter().map(batch_of).map(Ok).collect()
}

fn convert_frame(frame: &Frame) -> Result<(Report, Files), Error> {
    let workspace = Workspace::new();
    let mut options = options("--watermark auto --workers 3");
    options.frames.push(frame.clone());
    let report = chronoshard::convert([frame.name()], workspace.path("graph"), &options)?;
    Ok((report, files_of(&workspace.path("graph"))))
}

#[test]
fn an_ipc_file_gives_the_bytes_that_parquet_does() {
    for (arrow, parquet) in
        [("types.feather", "types"), ("types.arrows", "types"), ("polars.arrow", "polars")]
    {
        let expected = graph_of(sample(&format!("parquet/{parquet}.parquet")));
        assert!(graph_of(sample(&format!("arrow/{arrow}"))) == expected, "{arrow}");
    }
}

#[test]
fn the_format_flag_has_to_agree_with_the_file() {
    convert(sample("arrow/polars.arrow"), "--watermark auto --format arrow");
    assert_refused(sample("arrow/polars.arrow"), "--format parquet", &["is an Arrow file"]);
    assert_refused("1 2", "--format feather", &["is not an Arrow file"]);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for name in ["arrow/types.feather", "arrow/types.arrows"] {
        let whole = sample(name);
        // Messages start at multiples of eight.
        for length in (8..whole.len()).rev().filter(|length| length % 8 == 0).step_by(7) {
            assert_refused(&whole[..length], AUTO, &["damaged, truncated"]);
        }
    }
    assert_refused(sample("arrow/types.arrows").repeat(2), AUTO, &["goes on after its end"]);
}

#[test]
fn damage_gives_an_error_and_never_a_panic() {
    for name in ["arrow/types.feather", "arrow/types.arrows", "arrow/polars.arrow"] {
        let whole = sample(name);
        let flips = (8..whole.len()).step_by(whole.len() / 100).map(|at| {
            let mut damaged = whole.clone();
            damaged[at] ^= 0x55;
            try_convert(damaged, AUTO)
        });
        assert!(flips.filter(Result::is_err).count() > 10, "{name}");
    }
}

#[test]
fn a_frame_of_either_kind_gives_the_bytes_that_text_does() {
    let rows: String = (0..ROWS).map(|row| format!("{},{row},{row}\n", source_of(row))).collect();
    let expected = graph_of(format!("src,dst,time\n{rows}"));
    let once = Frame::once("<once>", stream_of(uneven_batches()));
    let repeatable = Frame::repeatable("<again>", || Ok(stream_of(uneven_batches())));
    for frame in [&once, &repeatable, &repeatable] {
        assert!(convert_frame(frame).unwrap().1 == expected, "{frame:?}");
    }
    assert!(convert_frame(&once).unwrap_err().to_string().contains("<once> can be read only once"));
}

#[test]
fn a_stream_that_fails_is_never_taken_to_have_ended() {
    for good_rows in [0, 20, 1000] {
        let batches = vec![Ok(batch_of(0..good_rows)), Err(ArrowError::ComputeError("gone".into()))];
        let message = convert_frame(&Frame::once("<calls>", stream_of(batches))).unwrap_err().to_string();
        assert!(message.starts_with("cannot read <calls>") && message.contains("gone"), "{message}");
    }
}

#[test]
fn a_batch_with_other_columns_is_refused() {
    let batches = vec![Ok(batch_of(0..500)), batch_of(0..5).project(&[0, 2, 1])];
    let message = convert_frame(&Frame::once("<calls>", stream_of(batches))).unwrap_err().to_string();
    assert!(message.contains("change their names or types"), "{message}");
}
