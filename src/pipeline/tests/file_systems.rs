//! File systems that cannot sync a folder, or have no locks.

use super::{contents, sample, temporal};
use crate::disk::Staging;
use crate::{Options, Report, Result, convert};
use std::fs;
use std::path::Path;

fn convert_sample(folder: &Path, options: &Options) -> Result<Report> {
    let input = folder.join("input.json");
    fs::write(&input, sample(6, 1)).unwrap();
    convert([input], folder.join("graph"), options)
}

fn assert_converts_and_replaces_cleanly(options: &Options) {
    let folder = tempfile::tempdir().unwrap();
    for force in [false, true] {
        convert_sample(folder.path(), &Options { force, ..options.clone() }).unwrap();
        let graph = folder.path().join("graph");
        chronoshard_reader::verify(&graph).unwrap();
        assert_eq!(contents(folder.path()).into_keys().collect::<Vec<_>>(), ["graph", "input.json"]);
        assert_eq!(contents(&graph).len(), 3, "the manifest, one shard and the common file");
    }
}

#[test]
fn a_folder_that_cannot_be_synced_is_no_failure() {
    for errno in [libc::EINVAL, libc::ENOTSUP] {
        let mut options = temporal(1);
        options.test_hooks.folder_sync_errno = Some(errno);
        assert_converts_and_replaces_cleanly(&options);
    }
}

#[test]
fn a_folder_whose_sync_fails_is_a_failure() {
    let mut options = temporal(1);
    options.test_hooks.folder_sync_errno = Some(libc::EIO);
    let error = convert_sample(tempfile::tempdir().unwrap().path(), &options).unwrap_err();
    assert!(error.to_string().starts_with("cannot sync"), "{error}");
}

#[test]
fn without_locks_a_conversion_works_and_leaves_no_staging_folder() {
    for errno in [libc::ENOLCK, libc::ENOSYS] {
        let mut options = temporal(1);
        options.test_hooks.lock_errno = Some(errno);
        assert_converts_and_replaces_cleanly(&options);
    }
}

#[test]
fn without_locks_a_rival_is_still_kept_out() {
    let folder = tempfile::tempdir().unwrap();
    let mut options = temporal(1);
    options.test_hooks.lock_errno = Some(libc::ENOLCK);
    let first = Staging::begin(&folder.path().join("graph"), &options).unwrap();

    let message = convert_sample(folder.path(), &options).unwrap_err().to_string();
    let staging_folder = folder.path().join(".graph.chronoshard-staging");
    assert!(message.starts_with("another conversion"), "{message}");
    assert!(message.ends_with(&format!("remove {}", staging_folder.display())), "{message}");
    assert!(first.graph_folder().exists(), "the rival left the first one's work alone");

    drop(first);
    convert_sample(folder.path(), &options).unwrap();
}

#[test]
fn a_run_with_locks_and_one_without_keep_each_other_out() {
    let mut lockless = temporal(1);
    lockless.test_hooks.lock_errno = Some(libc::ENOLCK);
    for [first, second] in [[&lockless, &temporal(1)], [&temporal(1), &lockless]] {
        let folder = tempfile::tempdir().unwrap();
        let staging = Staging::begin(&folder.path().join("graph"), first).unwrap();
        let message = convert_sample(folder.path(), second).unwrap_err().to_string();
        assert!(message.starts_with("another conversion"), "{message}");
        assert!(staging.graph_folder().exists());

        drop(staging);
        convert_sample(folder.path(), second).unwrap();
    }
}
