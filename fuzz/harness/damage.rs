//! Damages a frozen graph and then repairs its checksums, so that the damage reaches the queries.

use chronoshard::reader::format::{Directory, MANIFEST_NAME, Manifest, file_name};
use std::fs;
use std::path::{Path, PathBuf};

const FOOTER: usize = 16;

/// The frozen graphs, which between them use every section.
pub fn frozen_graphs() -> [PathBuf; 2] {
    let mut folders =
        Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().map(|root| root.join("testdata/frozen-v1"));
    let frozen = folders.find(|folder| folder.exists()).unwrap();
    [frozen.join("typed"), frozen.join("keyed")]
}

/// Writes a forged graph into `folder`. The first byte of `script` picks the original. Each four
/// after it name a file (or the manifest), a position there, and a value to put at it.
pub fn forge(script: &[u8], folder: &Path) {
    let (&choice, edits) = script.split_first().unwrap_or((&0, &[]));
    let original = &frozen_graphs()[usize::from(choice & 1)];
    let mut manifest = Manifest::read(original).unwrap();
    let names: Vec<_> =
        manifest.files().map(|(partition, file)| (partition, file_name(partition, file.checksum))).collect();
    let edit = |target: usize, bytes: &mut [u8]| {
        for edit in edits.chunks_exact(4).filter(|edit| usize::from(edit[0]) % (names.len() + 1) == target) {
            bytes[usize::from(u16::from_le_bytes([edit[1], edit[2]])) % bytes.len()] = edit[3];
        }
    };

    for (target, (partition, name)) in names.iter().enumerate() {
        let mut bytes = fs::read(original.join(name)).unwrap();
        let footer = bytes.split_off(bytes.len() - FOOTER);
        let offset = u64::from_le_bytes(footer[..8].try_into().unwrap());
        edit(target, &mut bytes);
        let mut directory = bytes.split_off(offset as usize);
        let checksum = Directory::seal(&mut directory, offset);
        fs::write(folder.join(file_name(*partition, checksum)), [bytes, directory].concat()).unwrap();
        match partition {
            Some(partition) => manifest.shards[*partition as usize].file.checksum = checksum,
            None => manifest.common.as_mut().unwrap().checksum = checksum,
        }
    }
    let mut body = manifest.encode();
    body.truncate(body.len() - Manifest::seal(b"").len());
    edit(names.len(), &mut body);
    fs::write(folder.join(MANIFEST_NAME), Manifest::seal(&body)).unwrap();
}
