//! The records must not depend on how the input is cut, or on which path reads a row.

use crate::Options;
use crate::budget::Budget;
use crate::decode::{Catalog, Chunk, Decoder, Plan, Reason, Stop, Survey};
use crate::infer::infer;
use crate::record::{DecodedBatch, Record, Values};
use proptest::prelude::*;

/// How to go through a file.
#[derive(Clone, Copy, Debug)]
struct Traversal {
    chunk: usize,
    cut_every: Option<u64>,
    keys: usize,
    always_survey: bool,
}

const WHOLE: Traversal = Traversal { chunk: 1 << 20, cut_every: None, keys: 1 << 20, always_survey: false };

/// All that decoding yields, without the positions of the records.
#[derive(Debug, PartialEq)]
struct Decoded {
    edges: Vec<Record>,
    /// Spelled out, since the paths pack them differently.
    values: Vec<String>,
    value_bytes: Unchecked<Vec<u32>>,
    skipped: u64,
    catalog: String,
}

/// A field that does not count in a comparison.
#[derive(Debug)]
struct Unchecked<T>(T);

impl<T> PartialEq for Unchecked<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// As between machines.
fn through_json<T: serde::Serialize + serde::de::DeserializeOwned>(value: T) -> T {
    serde_json::from_str(&serde_json::to_string(&value).unwrap()).unwrap()
}

fn each_chunk(
    plan: &Plan,
    traversal: Traversal,
    budget: &Budget,
    mut visit: impl FnMut(&mut Decoder<'_>, &mut Chunk) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let (mut decoder, mut chunk) = (Decoder::new(plan, budget), Chunk::default());
    for span in plan.spans(traversal.cut_every).unwrap() {
        let mut chunks = plan.open_text(&span, budget).unwrap();
        while chunks.next(&mut chunk, &mut || ())? {
            visit(&mut decoder, &mut chunk)?;
        }
    }
    Ok(())
}

fn decode(text: &str, options: &Options, traversal: Traversal) -> Result<Decoded, Reason> {
    let folder = tempfile::tempdir().unwrap();
    let inputs = [folder.path().join("table")];
    std::fs::write(&inputs[0], text).unwrap();
    let budget = Budget { chunk: traversal.chunk, keys: traversal.keys, ..Budget::new(options).unwrap() };
    let inference = infer(&inputs, options, &budget, folder.path(), &|_| ()).map_err(Reason::Error)?;
    let plan =
        Plan::new(&inference.schema, inference.files, Vec::new(), &Default::default(), options, &budget);
    let mut plan = through_json(plan.map_err(Reason::Error)?);
    let mut is_surveyed = false;
    while plan.needs_survey() || traversal.always_survey && !is_surveyed {
        is_surveyed = true;
        let mut parts = Vec::new();
        each_chunk(&plan, traversal, &budget, |decoder, chunk| {
            decoder.survey(chunk, parts.push_mut(Survey::default()), &Survey::default())
        })
        .map_err(|stop| stop.reason)?;
        let mut survey = Survey::default();
        for part in parts.into_iter().rev() {
            survey.merge(through_json(part), &budget).map_err(Reason::Error)?;
        }
        plan.settle(survey, &|_| ()).map_err(Reason::Error)?;
        plan = through_json(plan);
    }
    let mut batch = DecodedBatch::new(options, &budget);
    match each_chunk(&plan, traversal, &budget, |decoder, chunk| decoder.decode(chunk, &mut batch)) {
        Err(Stop { reason: Reason::Survey, .. }) => {
            assert!(!is_surveyed, "a settled plan asked for a survey");
            decode(text, options, Traversal { always_survey: true, ..traversal })
        }
        Err(stop) => Err(stop.reason),
        Ok(()) => Ok(Decoded {
            edges: batch.edges.rows.iter().map(unplaced).collect(),
            values: batch.edges.rows.iter().map(|edge| spelled_values(edge, &batch.edges.heap)).collect(),
            value_bytes: Unchecked(batch.edges.rows.iter().map(|edge| edge.values_len).collect()),
            skipped: batch.diagnostics.skipped,
            catalog: format!("{:?}", Catalog { doubts: &[], ..plan.catalog() }),
        }),
    }
}

fn unplaced(edge: &Record) -> Record {
    Record { position: 0, values_offset: 0, values_len: 0, ..*edge }
}

fn spelled_values(edge: &Record, heap: &[u8]) -> String {
    format!("{:?}", Values::new(edge.values(heap)).collect::<Vec<_>>())
}

/// Asserts that `rows` decode alike with and without a blank at their end, which sends them down the general path.
fn assert_paths_agree(header: &str, rows: &[Vec<String>], delimiter: &str, options: &Options) {
    let [fast, general] = ["\n", " \n"].map(|ending| {
        let body: String = rows.iter().map(|row| row.join(delimiter) + ending).collect();
        decode(&format!("{}\n{body}", header.replace(',', delimiter)), options, WHOLE).ok()
    });
    assert_eq!(fast, general);
}

fn lenient() -> Options {
    Options { skip_bad_rows: true, ..Options::default() }
}

/// Enough of `row` that whatever follows is beyond the head.
fn long_head(header: &str, row: &str) -> String {
    format!("{header}\n{}", format!("{row}\n").repeat((17 << 10) / row.len()))
}

const NUMBER: &str = r"[0-9]{1,3}|[1-9][0-9]{7,20}|[0-9]\.0|[0-9]{1,2}\.[0-9]{1,3}|0[0-9]|-[0-9]|1e2|";
const KEY: &str = r"[a-c]|[a-c]|[a-c]{1,2}0{12}|[a-c]é|[1-2](\.0)?|SRC|NA|#N/A|a\u{a0}";
const DATE: &str = r"2020-0[1-2]-[0-3][09](T[01][0-9]:00:[0-5]9(\.[0-9]{1,3})?Z?)?";
const INTEGER: &str = r"-?[1-9][0-9]{0,17}|-?0|NA|";
const DECIMAL: &str =
    r"-?[0-9]\.[0-9]{1,6}|-?0\.[0-9]{1,6}|-?0(\.0)?|[1-9][0-9]{0,3}\.?|1e-0[1-9]|\[1\]|NaN|";
const ANY_CELL: &str = r#"[0-9]{1,2}|[0-9]{1,2}|[0-9]{1,2}|0\.[0-9]{1,12}|[a-c]|NA|true|"\[1, 2\]"|"x\ny"|"#;

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn the_fast_path_agrees_with_the_general_one(
        header in prop::sample::select(vec!["src,dst,time,weight", "time,src,dst,end", "weight,dst,src,type"]),
        rows in prop::collection::vec(prop::collection::vec(prop_oneof![8 => "[0-9]{1,1}", 1 => NUMBER], 4), 1..20),
        (bipartite, persist, scale) in (any::<bool>(), any::<bool>(), prop::option::of(1..2000u64)),
    ) {
        let mut options = lenient();
        options.table.bipartite = bipartite;
        options.table.persist = persist && header.starts_with("src");
        options.table.time_scale = if header.contains("time") { scale } else { None };
        assert_paths_agree(header, &rows, ",", &options);
    }

    #[test]
    fn the_fast_path_agrees_on_keys_dates_and_features(
        rows in prop::collection::vec((KEY, KEY, DATE, KEY, INTEGER, DECIMAL, DECIMAL, ANY_CELL), 1..80),
        delimiter in prop::sample::select(vec![",", "\t", " "]),
        bipartite: bool,
    ) {
        let mut options = lenient();
        options.table.bipartite = bipartite;
        let rows: Vec<_> = rows.into_iter().map(|row| <[String; 8]>::from(row).to_vec()).collect();
        assert_paths_agree("src,dst,time,type,count,x,y,note", &rows, delimiter, &options);
    }

    #[test]
    fn the_fast_path_agrees_on_a_vector(rows in prop::collection::vec(prop::collection::vec(DECIMAL, 1..5), 1..20)) {
        let mut options = lenient();
        options.table.columns = ["src", "dst", "v..."].map(String::from).into();
        let rows: Vec<_> = rows.into_iter().map(|vector| [vec!["1".into(), "2".into()], vector].concat()).collect();
        assert_paths_agree("src,dst,v", &rows, ",", &options);
    }

    #[test]
    fn a_guess_that_holds_equals_a_survey_in_any_chunks(
        rows in prop::collection::vec(prop::collection::vec(prop_oneof![5 => "[0-9]", 1 => ANY_CELL], 5), 1..6),
        chunk in 200..4000usize,
    ) {
        let tail: String = rows.iter().map(|row| row.join(",") + "\r\n").collect();
        let text = long_head("src,dst,time,type,x", &format!("1,2,3,0,{:>60}", 4)) + &tail;
        let surveyed = decode(&text, &lenient(), Traversal { chunk, always_survey: true, ..WHOLE });
        prop_assert_eq!(decode(&text, &lenient(), WHOLE).unwrap(), surveyed.unwrap());
    }

    #[test]
    fn no_text_causes_a_panic(header in "(src,dst,time,x\n|% sym\n|# from to\n)?", body in "[-0-9a,;\t \"#%./:\\[\\]é\r\n]{0,60}") {
        let text = header + &body;
        let [whole, chunked] = [WHOLE, Traversal { chunk: 3, ..WHOLE }].map(|traversal| decode(&text, &lenient(), traversal).ok());
        prop_assert_eq!(whole, chunked);
    }
}

/// Without this, the tests above could be comparing the general path with itself. That path gives each number a
/// header of its own.
#[test]
fn the_fast_path_takes_the_rows_after_a_header_and_after_a_row_that_it_leaves() {
    let text = "src,dst,x,y\n1,2,5,6\n1,2,5,6 \n\n1,2,5,6\r\n1,2,5,6\n";
    let lengths = decode(text, &lenient(), WHOLE).map(|decoded| decoded.value_bytes).unwrap();
    let as_run = Values::HEADER_SIZE as u32 + 16;
    assert_eq!(lengths.0, [as_run, as_run + Values::HEADER_SIZE as u32, as_run, as_run]);
}

#[test]
fn quoted_line_endings_survive_every_chunk_size() {
    let text = "src,dst,note\n1,2,\"a\n3,4,b\"\n# it's a 5\" comment\n5,6,7\" disk\n7,8,\"\"\"\r\n\"\"\"";
    let expected = decode(text, &Options::default(), WHOLE).unwrap();
    assert_eq!(expected.edges.iter().map(|edge| edge.node).collect::<Vec<_>>(), [1, 5, 7]);
    for chunk in 1..text.len() {
        assert_eq!(decode(text, &Options::default(), Traversal { chunk, ..WHOLE }).unwrap(), expected);
    }
}

#[test]
fn a_span_that_ends_inside_a_quote_says_so() {
    let traversal = Traversal { cut_every: Some(9), ..WHOLE };
    let plain = "src,dst,note\n1,2,a\n3,4,b\n5,6,c\n7,8,d\n";
    assert_eq!(decode(plain, &lenient(), traversal).unwrap(), decode(plain, &lenient(), WHOLE).unwrap());
    let quoted = "src,dst,note\n1,2,\"a\n3,4,b\n5,6,c\"\n7,8,d\n";
    assert!(matches!(decode(quoted, &lenient(), traversal), Err(Reason::CutRecord)));
}

#[test]
fn only_text_keys_are_limited_by_memory() {
    let traversal = Traversal { chunk: 64, keys: 1000, always_survey: true, ..WHOLE };
    let numbers: String = (0..100).map(|id| format!("{id},0\n")).collect();
    assert_eq!(decode(&format!("src,dst\n{numbers}"), &lenient(), traversal).unwrap().edges.len(), 100);
    let Err(Reason::Error(error)) = decode(&format!("src,dst\n{numbers}a,b"), &lenient(), traversal) else {
        panic!("the keys were accepted");
    };
    assert!(error.to_string().contains("--memory"), "{error}");
}
