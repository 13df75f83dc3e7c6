//! `verify` finds all damage and says what kind it is, and no damage makes a query panic.

mod common;
#[path = "../fuzz/harness/mod.rs"]
mod harness;

use chronoshard::reader::format::{
    ALIGNMENT, Directory, Manifest, SectionEntry, checksum, file_name, hash_id,
};
use chronoshard::reader::{Error, Graph, When, verify};
use common::{Workspace, files_of, neighbors};
use std::fs;
use std::path::{Path, PathBuf};

/// A copy of a frozen graph that a test may damage, and its files: the manifest, then the partitions.
fn copy_of(original: &Path) -> (Workspace, Vec<PathBuf>) {
    let workspace = Workspace::new();
    let mut files: Vec<_> =
        files_of(original).iter().map(|(name, bytes)| workspace.write(name, bytes)).collect();
    files.rotate_left(1);
    (workspace, files)
}

fn typed() -> (Workspace, Vec<PathBuf>) {
    copy_of(&harness::damage::frozen_graphs()[0])
}

#[test]
fn every_flipped_bit_is_found_and_its_file_named() {
    for (workspace, files) in harness::damage::frozen_graphs().map(|graph| copy_of(&graph)) {
        for file in files {
            let (whole, name) = (fs::read(&file).unwrap(), file.file_name().unwrap().to_str().unwrap());
            for bit in (0..whole.len()).map(|byte| byte * 8 + hash_id(byte as u64) as usize % 8) {
                let mut bytes = whole.clone();
                bytes[bit / 8] ^= 1 << (bit % 8);
                fs::write(&file, bytes).unwrap();
                let error = verify(workspace.path("")).expect_err(&format!("bit {bit} of {name}"));
                assert!(error.to_string().contains(name), "bit {bit} of {name}: {error}");
            }
            fs::write(file, whole).unwrap();
        }
    }
}

#[test]
fn damage_to_a_section_names_it() {
    let (workspace, files) = typed();
    let mut bytes = fs::read(&files[1]).unwrap();
    bytes[16] ^= 1;
    fs::write(&files[1], bytes).unwrap();
    assert!(Graph::open(workspace.path("")).is_ok(), "opening reads no bulk data");
    assert!(
        matches!(verify(workspace.path("")), Err(Error::Corrupt { section, .. }) if section == "lives section of segment 0")
    );
}

#[test]
fn every_truncation_is_called_one() {
    let (workspace, files) = typed();
    for file in files {
        let whole = fs::read(&file).unwrap();
        for length in 0..whole.len() {
            fs::write(&file, &whole[..length]).unwrap();
            let opened = Graph::open(workspace.path(""));
            assert!(
                matches!(&opened, Err(Error::Truncated { path, .. }) if *path == file),
                "{length} bytes of {file:?}: {opened:?}"
            );
        }
        fs::write(file, whole).unwrap();
    }
}

#[test]
fn a_missing_swapped_or_foreign_shard_is_named() {
    let (workspace, files) = typed();
    let (_other, foreign) = copy_of(&harness::damage::frozen_graphs()[1]);
    for stranger in [&files[2], &foreign[1]] {
        fs::copy(stranger, &files[1]).unwrap();
        let opened = Graph::open(workspace.path(""));
        assert!(
            matches!(opened, Err(Error::Corrupt { path, problem, .. }) if path == files[1] && problem.contains("another"))
        );
    }
    fs::remove_file(&files[1]).unwrap();
    assert!(matches!(Graph::open(workspace.path("")), Err(Error::Missing { path, .. }) if path == files[1]));
    assert!(Graph::open_partitions(workspace.path(""), &[1]).is_ok());
}

#[test]
fn not_a_graph_newer_and_changed_are_different_errors() {
    let (workspace, files) = typed();
    let text = fs::read_to_string(&files[0]).unwrap();
    let open_with =
        |manifest: &str| fs::write(&files[0], manifest).map(|()| Graph::open(workspace.path(""))).unwrap();
    assert!(matches!(
        open_with(r#"{"name": "a web app", "format": "other", "format_version": 9}"#),
        Err(Error::NotAGraph { .. })
    ));
    assert!(matches!(
        open_with(&text.replace("\"format_version\": 1", "\"format_version\": 2")),
        Err(Error::NewerVersion { found: 2, .. })
    ));
    assert!(matches!(
        open_with(&text.replace("\"directed\": true", "\"directed\": false")),
        Err(Error::Corrupt { .. })
    ));
    for path in [workspace.path("nothing"), files[1].clone(), Workspace::new().path("")] {
        assert!(matches!(Graph::open(path), Err(Error::NotAGraph { .. })));
    }
}

#[test]
fn a_manifest_cannot_name_a_path() {
    let (workspace, files) = typed();
    let text = fs::read_to_string(&files[0]).unwrap();
    let checksum = format!("{:016x}", Manifest::read(&workspace.path("")).unwrap().shards[0].file.checksum);
    let body = text[..text.len() - Manifest::seal(b"").len()].replace(&checksum, "/../../elsewhere");
    fs::write(&files[0], Manifest::seal(body.as_bytes())).unwrap();
    assert!(
        matches!(Graph::open(workspace.path("")), Err(Error::Corrupt { section, .. }) if section == "manifest")
    );
}

#[test]
fn an_unknown_section_is_skipped_only_if_it_is_optional() {
    for optional in [true, false] {
        let (workspace, files) = typed();
        let (mut manifest, mut bytes) =
            (Manifest::read(&workspace.path("")).unwrap(), fs::read(&files[1]).unwrap());
        let footer = bytes.split_off(bytes.len() - 16);
        let mut directory = bytes.split_off(u64::from_le_bytes(footer[..8].try_into().unwrap()) as usize);
        let extra = [7; ALIGNMENT as usize];
        bytes.extend(extra);
        SectionEntry {
            kind: 900,
            optional,
            length: ALIGNMENT,
            checksum: checksum(&extra),
            ..SectionEntry::default()
        }
        .encode(&mut directory);
        let entry = &mut manifest.shards[0].file;
        entry.checksum = Directory::seal(&mut directory, bytes.len() as u64);
        entry.bytes = (bytes.len() + directory.len()) as u64;
        workspace.write(&file_name(Some(0), entry.checksum), [bytes, directory].concat());
        fs::write(&files[0], manifest.encode()).unwrap();
        assert_eq!(
            verify(workspace.path("")).ok().map(|graph| neighbors(&graph, 42, When::at(16))),
            optional.then(|| vec![101])
        );
    }
}

#[test]
fn no_query_panics_on_forged_bytes() {
    let mut opened = 0;
    for seed in 0..400u64 {
        let script: Vec<u8> =
            (0..1 + 4 * (1 + seed % 4)).map(|index| hash_id(seed << 8 | index) as u8).collect();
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
