//! Files, folders, globs and pipes; compression and encodings.

mod common;

use chronoshard::reader::{Graph, When};
use common::{Workspace, assert_refused, convert, files_of, neighbors};
use std::io::Write;
use std::process::Stdio;

const SAMPLES: [&str; 3] = [
    "{\"node_id\": 1,\n\"binary_feature\": {\"0\": \"café €\"}}\n{\"node_id\": 2, \"edge\": [{\"dst_id\": 1}]}\n",
    "1,-1,0,1,binary,1,café €\n2,0,1,1\n",
    "1\t0\t1\tb:café €\n2\t0\t1\t\t1,0,1\n",
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// Converts in `workspace`, and returns node 1's neighbours and what was said on the way.
#[track_caller]
fn run(workspace: &Workspace, inputs: &str) -> (Vec<u64>, String) {
    let output = workspace.run(&format!("convert {inputs} -o graph --force"));
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{said}");
    (neighbors(&Graph::open(workspace.path("graph")).unwrap(), 1, When::ALWAYS), said)
}

#[test]
fn however_text_is_saved_it_gives_the_same_bytes() {
    for text in SAMPLES {
        let expected = files_of(convert(text, "").graph.path());
        let (marked, (front, back)) = (format!("\u{feff}{text}"), text.as_bytes().split_at(9));
        let variants = [
            (text.replace('\n', "\r\n").into_bytes(), ""),
            (text.replace('\n', "\r").into_bytes(), ""),
            (text.trim_end().into(), ""),
            (marked.clone().into_bytes(), "--encoding latin-1"),
            (utf16(&marked, u16::to_le_bytes), ""),
            (utf16(&marked, u16::to_be_bytes), ""),
            (utf16(text, u16::to_le_bytes), ""),
            (gzip(&utf16(text, u16::to_be_bytes)), ""),
            (encoding_rs::WINDOWS_1252.encode(text).0.into(), "--encoding cp1252"),
            ([gzip(front), gzip(b""), gzip(back)].concat(), ""),
            ([zstd(front), zstd(back)].concat(), ""),
            (zstd(marked.as_bytes()), ""),
        ];
        for (index, (bytes, flags)) in variants.into_iter().enumerate() {
            assert!(files_of(convert(bytes, flags).graph.path()) == expected, "variant {index} of {text}");
        }
    }
}

#[test]
fn a_wrong_encoding_is_named() {
    let legacy = b"1,-1,0,1\r\n2,-1,0,1,binary,1,caf\xe9";
    assert_refused(legacy, "--skip-bad-rows", &["line 2", "0xe9", "--encoding"]);
    assert_refused(legacy, "--encoding klingon", &["--encoding klingon"]);
    assert_refused([utf16(SAMPLES[1], u16::to_le_bytes), vec![b'1']].concat(), "", &["UTF-16LE"]);
}

#[test]
fn damaged_compression_is_an_error() {
    let text: String = (0..20_000).map(|id| format!("{id},-1,0,1\n")).collect();
    for (whole, name) in [(gzip(text.as_bytes()), "gzip"), (zstd(text.as_bytes()), "zstd")] {
        for length in [12, whole.len() / 2, whole.len() - 1] {
            assert_refused(&whole[..length], "--skip-bad-rows", &["truncated", name]);
        }
    }
    let mut flipped = gzip(text.as_bytes());
    *flipped.iter_mut().nth_back(5).unwrap() ^= 1;
    assert_refused(flipped, "", &["damaged gzip"]);
}

#[test]
fn a_zstd_window_must_fit_in_memory() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(27).unwrap();
    encoder.write_all(SAMPLES[1].as_bytes()).unwrap();
    assert_refused(encoder.finish().unwrap(), "--memory 128M", &["window", "--memory"]);
}

#[test]
fn a_small_file_that_expands_into_one_endless_line_is_refused() {
    let endless = [gzip(b"1,-1,0,1\n"), gzip(&[b'7'; 1 << 20]).repeat(2_000)].concat();
    assert_refused(endless, "--memory 128M", &["line 2", "limit of 8 MiB"]);
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refused(b"PK\x03\x04rest", "", &["zip", "xlsx"]);
    assert_refused(b"BZh91AY&SY", "", &["bzip2"]);
    assert_refused(b"\xfd7zXZ\0", "", &["xz"]);
    assert_refused(gzip(&[&[b'x'; 257][..], b"ustar\0"].concat()), "", &["tar archive"]);
    assert_refused(b"\x7fELF\x02\x01\x01\0\0\0\0\0", "", &["not text"]);
}

#[test]
fn folders_and_globs_are_read_by_name_without_their_markers() {
    let workspace = Workspace::new();
    for (name, dst) in [("b", 4), ("a/2", 3), ("a/1", 2), (".hidden", 8), ("_temporary/0", 9)] {
        workspace.write(&format!("data/{name}"), format!("{dst},-1,0,1\n1,0,{dst},1"));
    }
    workspace.write("data/_SUCCESS", "");
    workspace.write("data/empty", "");
    let (found, said) = run(&workspace, "data");
    assert_eq!(found, [2, 3, 4]);
    assert!([".hidden", "_SUCCESS", "_temporary"].iter().all(|name| said.contains(name)), "{said}");
    assert_eq!(run(&workspace, "data/**/*").0, [2, 3, 4]);
    assert_eq!(run(&workspace, "./data/*/?").0, [2, 3]);
    assert_eq!(run(&workspace, "data/_temporary/*").0, [9]);
    assert_eq!(run(&workspace, "data/b data/a/? data/.hidden").0, [4, 2, 3, 8]);
}

#[test]
fn missing_input_is_an_error_and_empty_input_is_not() {
    let workspace = Workspace::new();
    workspace.write("bare/_SUCCESS", "");
    for (input, fragment) in [("absent", "absent"), ("*.json", "no file matches"), ("bare", "no input files")]
    {
        let output = workspace.run(&format!("convert {input} -o graph"));
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && said.contains(fragment), "{said}");
    }
    for empty in ["", " \n\n", "[]"] {
        assert_eq!(convert(empty, "").report.nodes, 0);
    }
}

#[test]
fn standard_input_may_be_compressed_and_its_errors_have_lines() {
    let workspace = Workspace::new();
    let pipe = |bytes: &[u8]| {
        let mut command = workspace.command("convert - -o graph");
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(bytes).unwrap();
        String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap()
    };
    assert!(pipe(b"1,-1,0,1\n1,0,x,1").contains("standard input, line 2"));
    pipe(&gzip(b"1,-1,0,1\n1,0,5,1"));
    assert_eq!(neighbors(&Graph::open(workspace.path("graph")).unwrap(), 1, When::ALWAYS), [5]);
}

#[cfg(unix)]
#[test]
fn a_link_back_into_a_folder_is_not_followed() {
    let workspace = Workspace::new();
    workspace.write("data/edges", "1,-1,0,1\n1,0,2,1");
    std::os::unix::fs::symlink(workspace.path("data"), workspace.path("data/again")).unwrap();
    assert_eq!(run(&workspace, "data").0, [2]);
}

#[test]
fn a_graph_inside_the_input_folder_is_not_read_as_input() {
    let workspace = Workspace::new();
    workspace.write("data/edges.csv", "src,dst\n1,2\n");
    assert!(workspace.run("convert data -o data/graph").status.success());
    let again = workspace.run("convert data -o data/graph --force");
    let said = String::from_utf8_lossy(&again.stderr);
    assert!(again.status.success() && said.contains("2 nodes, 1 edge"), "{said}");
}

#[test]
fn a_graph_given_to_inspect_is_called_one() {
    let table = convert("src,dst\n1,2", "");
    let error = chronoshard::inspect([table.graph.path()], &Default::default()).unwrap_err();
    assert!(error.to_string().contains("is a graph already"), "{error}");
}

#[test]
fn the_notes_that_come_with_a_data_set_are_skipped() {
    let files = [("edges.txt", "1 2"), ("README.txt", "Version 2"), ("LICENSE", "Cite us")];
    assert_eq!(common::tables::convert_files(&files, "").unwrap().report.edges, 1);
}
