//! `verify` finds all damage and says what kind it is, and no damage makes a query panic.

mod common;
#[path = "../fuzz/harness/mod.rs"]
mod harness;

use chronoshard::reader::format::{
    ALIGNMENT, Directory, MANIFEST_NAME, Manifest, SectionEntry, SectionKind, checksum, edge, file_name,
    hash_id,
};
use chronoshard::reader::{Error, Graph, When, verify};
use common::{Workspace, files_of, neighbors};
use harness::damage::{FROZEN_GRAPHS, UnsealedShard, manifest_body, testdata};
use std::fs;
use std::path::{Path, PathBuf};

/// A copy of a frozen graph, which a test may damage.
struct GraphCopy {
    folder: PathBuf,
    /// As it was before any damage.
    manifest: Manifest,
    files: Vec<PathBuf>,
    _workspace: Workspace,
}

impl GraphCopy {
    fn of(name: &str) -> Self {
        let workspace = Workspace::new();
        let originals = files_of(&testdata(name));
        let files = originals.iter().map(|(name, bytes)| workspace.write(name, bytes)).collect();
        let folder = workspace.path("");
        Self { manifest: Manifest::read(&folder).unwrap(), folder, files, _workspace: workspace }
    }

    fn shard(&self, partition: u32) -> PathBuf {
        let checksum = self.manifest.shards[partition as usize].file.checksum;
        self.folder.join(file_name(Some(partition), checksum))
    }

    fn write_manifest(&self, bytes: impl AsRef<[u8]>) {
        fs::write(self.folder.join(MANIFEST_NAME), bytes).unwrap();
    }

    fn open(&self) -> Result<Graph, Error> {
        Graph::open(&self.folder)
    }
}

#[test]
fn every_flipped_bit_is_found_and_its_file_named() {
    for copy in FROZEN_GRAPHS.map(GraphCopy::of) {
        for file in &copy.files {
            let whole = fs::read(file).unwrap();
            let name = file.file_name().unwrap().to_str().unwrap();
            for byte in 0..whole.len() {
                let bit = hash_id(byte as u64) % 8;
                let mut damaged = whole.clone();
                damaged[byte] ^= 1 << bit;
                fs::write(file, damaged).unwrap();
                let case = format!("bit {bit} of byte {byte} of {name}");
                let error = verify(&copy.folder).expect_err(&case);
                assert!(error.to_string().contains(name), "{case}: {error}");
            }
            fs::write(file, whole).unwrap();
        }
    }
}

#[test]
fn damage_to_a_section_names_it() {
    let copy = GraphCopy::of("frozen-v1/typed");
    let mut bytes = fs::read(copy.shard(0)).unwrap();
    bytes[16] ^= 1;
    fs::write(copy.shard(0), bytes).unwrap();
    assert!(copy.open().is_ok(), "opening reads no bulk data");
    let Err(Error::Corrupt { section, .. }) = verify(&copy.folder) else { panic!("not called corrupt") };
    assert_eq!(section, "lives section of segment 0");
}

#[test]
fn every_truncation_is_called_one() {
    let copy = GraphCopy::of("frozen-v1/typed");
    for file in &copy.files {
        let whole = fs::read(file).unwrap();
        for length in 0..whole.len() {
            fs::write(file, &whole[..length]).unwrap();
            let opened = copy.open();
            assert!(
                matches!(&opened, Err(Error::Truncated { path, .. }) if path == file),
                "{length} bytes of {file:?}: {opened:?}"
            );
        }
        fs::write(file, whole).unwrap();
    }
}

#[test]
fn a_missing_swapped_or_foreign_shard_is_named() {
    let copy = GraphCopy::of("frozen-v1/typed");
    let other_graph = GraphCopy::of("frozen-v1/keyed");
    for stranger in [copy.shard(1), other_graph.shard(0)] {
        fs::copy(stranger, copy.shard(0)).unwrap();
        let Err(Error::Corrupt { path, problem, .. }) = copy.open() else { panic!("not called corrupt") };
        assert_eq!(path, copy.shard(0));
        assert!(problem.contains("another"), "{problem}");
    }
    fs::remove_file(copy.shard(0)).unwrap();
    assert!(matches!(copy.open(), Err(Error::Missing { path, .. }) if path == copy.shard(0)));
    assert!(Graph::open_partitions(&copy.folder, &[1]).is_ok());
}

#[test]
fn not_a_graph_newer_and_changed_are_different_errors() {
    let copy = GraphCopy::of("frozen-v1/typed");
    let text = fs::read_to_string(copy.folder.join(MANIFEST_NAME)).unwrap();

    copy.write_manifest(r#"{"name": "a web app", "format": "other", "format_version": 9}"#);
    assert!(matches!(copy.open(), Err(Error::NotAGraph { .. })));

    copy.write_manifest(text.replace("\"format_version\": 1", "\"format_version\": 3"));
    assert!(matches!(copy.open(), Err(Error::NewerVersion { found: 3, .. })));

    copy.write_manifest(text.replace("\"directed\": true", "\"directed\": false"));
    assert!(matches!(copy.open(), Err(Error::Corrupt { .. })));

    let empty = Workspace::new();
    for path in [copy.folder.join("nothing"), copy.shard(0), empty.path("")] {
        assert!(matches!(Graph::open(path), Err(Error::NotAGraph { .. })));
    }
}

#[test]
fn a_manifest_cannot_name_a_path() {
    let copy = GraphCopy::of("frozen-v1/typed");
    let checksum = format!("{:016x}", copy.manifest.shards[0].file.checksum);
    let body = String::from_utf8(manifest_body(&copy.manifest)).unwrap();
    copy.write_manifest(Manifest::seal(body.replace(&checksum, "/../../elsewhere").as_bytes()));
    assert!(matches!(copy.open(), Err(Error::Corrupt { section, .. }) if section == "manifest"));
}

/// The typed graph, with a section of a kind that no release knows at the end of its first shard.
fn with_unknown_section(optional: bool) -> GraphCopy {
    let copy = GraphCopy::of("frozen-v1/typed");
    let content = [7; ALIGNMENT as usize];
    let entry = SectionEntry {
        kind: 900,
        optional,
        length: ALIGNMENT,
        checksum: checksum(&content),
        ..SectionEntry::default()
    };

    let mut shard = UnsealedShard::read(&copy.shard(0));
    shard.bytes.splice(shard.directory_offset..shard.directory_offset, content);
    shard.directory_offset += content.len();
    entry.encode(&mut shard.bytes);

    let mut manifest = copy.manifest.clone();
    shard.write(&copy.folder, Some(0), &mut manifest);
    copy.write_manifest(manifest.encode());
    copy
}

#[test]
fn an_unknown_section_is_skipped_only_if_it_is_optional() {
    let optional = with_unknown_section(true);
    assert_eq!(neighbors(&verify(&optional.folder).unwrap(), 42, When::at(16)), [101]);

    let required = with_unknown_section(false);
    assert!(matches!(verify(&required.folder), Err(Error::Corrupt { .. })));
}

/// Has `change` alter each section of a shard and its entry, and then repairs every checksum.
fn forge_sections(folder: &Path, partition: u32, mut change: impl FnMut(&mut SectionEntry, &mut [u8])) {
    let mut manifest = Manifest::read(folder).unwrap();
    let path = folder.join(file_name(Some(partition), manifest.shards[partition as usize].file.checksum));
    let sealed = fs::read(&path).unwrap();
    let mut shard = UnsealedShard::read(&path);
    shard.bytes.truncate(shard.directory_offset);
    let walked = Directory::of(&sealed).unwrap().walk(|entry, offset| {
        let mut entry = entry.clone();
        let content = &mut shard.bytes[offset..][..entry.length as usize];
        change(&mut entry, content);
        entry.checksum = checksum(content);
        entry.encode(&mut shard.bytes);
        Ok::<(), Error>(())
    });
    assert!(walked.unwrap());
    shard.write(folder, Some(partition), &mut manifest);
    fs::write(folder.join(MANIFEST_NAME), manifest.encode()).unwrap();
}

#[test]
fn an_event_index_that_is_wrong_under_its_checksums_is_found() {
    for name in ["events", "event_ends", "edge_places"] {
        let copy = GraphCopy::of("frozen-v1/indexed-spells");
        forge_sections(&copy.folder, 0, |entry, content| {
            if SectionKind::from_code(entry.kind).unwrap().name() == name {
                content[0] ^= 1;
            }
        });

        let Err(Error::Corrupt { section, .. }) = verify(&copy.folder) else { panic!("{name} passed") };
        assert_eq!(section, format!("{name} section of segment 0"));
    }
}

#[test]
fn a_stored_graph_whose_edges_share_an_id_gives_no_broken_index() {
    let at_one_time: String = (0..8).map(|src| format!("{src},9,5\n")).collect();
    let with_a_feature: String = (0..8).map(|src| format!("{src},9,{src},0.5\n")).collect();
    for table in [format!("src,dst,time\n{at_one_time}"), format!("src,dst,time,amount\n{with_a_feature}")] {
        let workspace = Workspace::new();
        let options = common::options("--watermark auto --event-index --partitions 2");
        let stored = workspace.path("stored");
        chronoshard::convert([workspace.write("edges.csv", &table)], &stored, &options).unwrap();
        for partition in 0..2 {
            forge_sections(&stored, partition, |entry, _| {
                if SectionKind::from_code(entry.kind) == Some(SectionKind::OutEdges) {
                    entry.columns[edge::ID].base = 0;
                }
            });
        }

        let error = chronoshard::convert([&stored], workspace.path("new"), &options).expect_err(&table);
        assert!(error.to_string().contains("two of its edges have the same id"), "{error}");
    }
}

#[test]
fn no_query_panics_on_forged_bytes() {
    let mut opened = 0;
    for seed in 0..400u64 {
        let edits = 1 + seed % 4;
        let script: Vec<u8> = (0..1 + 4 * edits).map(|index| hash_id(seed << 8 | index) as u8).collect();
        let workspace = Workspace::new();
        harness::damage::forge(&script, &workspace.path(""));
        if let Ok(graph) = Graph::open(workspace.path("")) {
            harness::queries::ask_everything(&graph);
            opened += 1;
        }
    }
    assert!(opened > 50, "only {opened} forgeries got as far as the queries");
}

#[test]
fn the_fuzzers_seeds_and_findings_pass() {
    let mut replayed = 0;
    for target in fs::read_dir("testdata/fuzz").unwrap().map(Result::unwrap) {
        for bytes in files_of(&target.path()).into_values() {
            harness::run(target.file_name().to_str().unwrap(), &bytes);
            replayed += 1;
        }
    }
    assert!(replayed >= 5);
}
