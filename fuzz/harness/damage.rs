//! Damages a frozen graph and then repairs its checksums, so that the damage reaches the queries.

use chronoshard::reader::format::{Directory, MANIFEST_NAME, Manifest, file_name};
use std::fs;
use std::path::{Path, PathBuf};

const FOOTER_BYTES: usize = 16;

/// The frozen graphs, which between them use every section.
pub const FROZEN_GRAPHS: [&str; 4] =
    ["frozen-v1/typed", "frozen-v1/keyed", "frozen-v1/indexed-spells", "frozen-v2/keyed"];

/// A path under `testdata`, from the workspace's package or from the fuzzer's.
pub fn testdata(name: &str) -> PathBuf {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut candidates = package.ancestors().map(|root| root.join("testdata"));
    candidates.find(|folder| folder.exists()).unwrap().join(name)
}

/// A shard file without its footer.
pub struct UnsealedShard {
    pub bytes: Vec<u8>,
    pub directory_offset: usize,
}

impl UnsealedShard {
    pub fn read(path: &Path) -> Self {
        let mut bytes = fs::read(path).unwrap();
        let footer = bytes.split_off(bytes.len() - FOOTER_BYTES);
        let directory_offset = u64::from_le_bytes(footer[..8].try_into().unwrap()) as usize;
        Self { bytes, directory_offset }
    }

    /// Writes the file with a footer that fits it, and enters it in `manifest`.
    pub fn write(mut self, folder: &Path, partition: Option<u32>, manifest: &mut Manifest) {
        let mut directory = self.bytes.split_off(self.directory_offset);
        let checksum = Directory::seal(&mut directory, self.directory_offset as u64);
        self.bytes.extend(directory);
        let entry = match partition {
            Some(partition) => &mut manifest.shards[partition as usize].file,
            None => manifest.common.as_mut().unwrap(),
        };
        entry.checksum = checksum;
        entry.bytes = self.bytes.len() as u64;
        fs::write(folder.join(file_name(partition, checksum)), self.bytes).unwrap();
    }
}

/// The bytes of `manifest` that its checksum covers.
pub fn manifest_body(manifest: &Manifest) -> Vec<u8> {
    let mut bytes = manifest.encode();
    bytes.truncate(bytes.len() - Manifest::seal(b"").len());
    bytes
}

/// One byte to overwrite.
struct ByteEdit {
    /// An index into the manifest's files, or their number for the manifest itself.
    file: usize,
    position: usize,
    value: u8,
}

fn parse_edits(script: &[u8], file_count: usize) -> Vec<ByteEdit> {
    let (edits, _incomplete) = script.as_chunks();
    let parsed = edits.iter().map(|&[file, low, high, value]| ByteEdit {
        file: usize::from(file) % (file_count + 1),
        position: u16::from_le_bytes([low, high]).into(),
        value,
    });
    parsed.collect()
}

fn apply_edits(edits: &[ByteEdit], file: usize, bytes: &mut [u8]) {
    for edit in edits {
        if edit.file == file {
            bytes[edit.position % bytes.len()] = edit.value;
        }
    }
}

/// Writes a forged graph into `folder`. The first byte of `script` picks the original. Each four
/// after it name a file (or the manifest), a position there, and a value to put at it.
pub fn forge(script: &[u8], folder: &Path) {
    let (&choice, script) = script.split_first().unwrap_or((&0, &[]));
    let original_folder = testdata(FROZEN_GRAPHS[usize::from(choice) % FROZEN_GRAPHS.len()]);
    let original = Manifest::read(&original_folder).unwrap();
    let file_count = original.files().count();
    let edits = parse_edits(script, file_count);

    let mut forged = original.clone();
    for (index, (partition, entry)) in original.files().enumerate() {
        let mut shard = UnsealedShard::read(&original_folder.join(file_name(partition, entry.checksum)));
        apply_edits(&edits, index, &mut shard.bytes);
        shard.write(folder, partition, &mut forged);
    }
    let mut body = manifest_body(&forged);
    apply_edits(&edits, file_count, &mut body);
    fs::write(folder.join(MANIFEST_NAME), Manifest::seal(&body)).unwrap();
}
