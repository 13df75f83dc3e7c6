//! `manifest.json`: what the graph is, and which files make it up.
//!
//! The file is a *body* and a *trailer* of fixed length, which holds the body's checksum. A manifest
//! that [`Manifest::decode`] returns has a shard for each partition and a power of two of segments.

use super::{MAX_PARTITIONS, VERSION, checksum, most_segments};
use crate::{Error, Metadata, Result};
use serde::{Deserialize, Serialize};
use std::io::{ErrorKind, Read};
use std::path::Path;

/// The manifest's name within a graph's folder.
pub const MANIFEST_NAME: &str = "manifest.json";

const FORMAT: &str = "chronoshard";
const CHECKSUM_KEY: &str = ",\n  \"checksum\": \"";
/// The key, 16 hexadecimal digits, and the end of the string and the object.
const TRAILER_BYTES: usize = CHECKSUM_KEY.len() + 16 + "\"\n}\n".len();
const MAX_MANIFEST_BYTES: u64 = 256 << 20;

/// A file of the graph. Its name follows from its role and checksum, so a manifest holds no path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileEntry {
    /// The file's size.
    pub bytes: u64,
    /// The checksum of the file's directory.
    #[serde(with = "hex")]
    pub checksum: u64,
}

/// One partition's file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShardEntry {
    /// Size and identity.
    #[serde(flatten)]
    pub file: FileEntry,
    /// Nodes in the partition.
    pub nodes: u64,
    /// Edges whose source is in the partition.
    pub edges: u64,
}

/// The contents of `manifest.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    /// The part that the reader's users see.
    #[serde(flatten)]
    pub metadata: Metadata,
    /// Segments in each partition.
    pub segments: u32,
    /// The type of a node that is only an edge's end; one more on the far side.
    pub implicit_node_type: Option<u32>,
    /// The partitions, in order.
    pub shards: Vec<ShardEntry>,
    /// The file of text keys and graph features, if there are any.
    pub common: Option<FileEntry>,
    /// Fingerprints of the input that has been appended, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub appended: Vec<Fingerprint>,
}

/// A hash of some input's records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fingerprint(#[serde(with = "hex")] pub u64);

#[derive(Serialize)]
struct LabelledManifest<'a> {
    format: &'static str,
    #[serde(flatten)]
    manifest: &'a Manifest,
}

#[derive(Deserialize)]
struct FormatLabel {
    format: String,
    format_version: u64,
}

/// The name of a partition's file, or of the common file for `None`.
pub fn file_name(partition: Option<u32>, checksum: u64) -> String {
    match partition {
        Some(partition) => format!("part-{partition:05}.{checksum:016x}.shard"),
        None => format!("common.{checksum:016x}.shard"),
    }
}

/// Whether [`file_name`] can have produced `name`.
pub fn is_graph_file(name: &str) -> bool {
    let Some(stem) = name.strip_suffix(".shard") else { return false };
    let Some((role, checksum)) = stem.split_once('.') else { return false };
    let Ok(checksum) = u64::from_str_radix(checksum, 16) else { return false };
    let partition = role.strip_prefix("part-").and_then(|number| number.parse().ok());
    file_name(partition, checksum) == name
}

impl Manifest {
    /// The file's bytes, with a checksum of all that precedes it as the last field.
    pub fn encode(&self) -> Vec<u8> {
        let text = serde_json::to_string_pretty(&LabelledManifest { format: FORMAT, manifest: self })
            .expect("a manifest has only string keys");
        Self::seal(text.trim_end_matches('}').trim_end().as_bytes())
    }

    /// Closes `body`, a JSON object that lacks its final brace, with its checksum.
    pub fn seal(body: &[u8]) -> Vec<u8> {
        let trailer = format!("{CHECKSUM_KEY}{:016x}\"\n}}\n", checksum(body));
        debug_assert_eq!(trailer.len(), TRAILER_BYTES);
        [body, trailer.as_bytes()].concat()
    }

    /// Reads and checks the manifest of the graph in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST_NAME);
        match read_capped(&path) {
            Ok(bytes) => Self::decode(&bytes, folder),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                Err(Error::NotAGraph { path: folder.into(), reason: why_no_manifest(folder) })
            }
            Err(source) => Err(Error::Io { path, source }),
        }
    }

    /// Parses and checks the bytes of `folder`'s manifest.
    pub fn decode(bytes: &[u8], folder: &Path) -> Result<Self> {
        // The label comes first, because a newer format may seal its manifest in another way.
        check_label(bytes, folder)?;
        check_seal(bytes, folder)?;
        let manifest: Self =
            serde_json::from_slice(bytes).map_err(|error| corrupt(folder, error.to_string()))?;
        manifest.check_consistency().map_err(|problem| corrupt(folder, problem))?;
        Ok(manifest)
    }

    fn check_consistency(&self) -> Result<(), &'static str> {
        let metadata = &self.metadata;
        if !(1..=MAX_PARTITIONS).contains(&metadata.partitions)
            || self.shards.len() != metadata.partitions as usize
        {
            return Err("the partition count is out of range or differs from the list of shards");
        }
        if !self.segments.is_power_of_two() || self.segments > most_segments(metadata.partitions) {
            return Err("the segment count is out of range");
        }
        let nodes = self.shards.iter().map(|shard| shard.nodes).try_fold(0, u64::checked_add);
        let edges = self.shards.iter().map(|shard| shard.edges).try_fold(0, u64::checked_add);
        if nodes != Some(metadata.nodes) || edges != Some(metadata.edges) {
            return Err("the shards' counts do not add up to the totals");
        }
        if metadata.event_index && metadata.edge_rows < metadata.edges {
            return Err("there are fewer edge ids than edges");
        }
        if metadata.time_scale == 0 {
            return Err("the time scale is zero");
        }
        if !metadata.directed && !metadata.in_edges {
            return Err("an undirected graph lacks its in-edges");
        }
        Ok(())
    }

    /// The type of `id` if it is only an edge's end.
    pub fn implicit_type_of(&self, id: u64) -> Option<u32> {
        let far = self.metadata.far_side_start.is_some_and(|start| id >= start);
        self.implicit_node_type?.checked_add(far.into())
    }

    /// Every file of the graph but the manifest, with its partition.
    pub fn files(&self) -> impl Iterator<Item = (Option<u32>, &FileEntry)> {
        let shards = (0..).map(Some).zip(self.shards.iter().map(|shard| &shard.file));
        shards.chain(self.common.iter().map(|file| (None, file)))
    }
}

fn read_capped(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_MANIFEST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn why_no_manifest(folder: &Path) -> &'static str {
    if folder.join("meta.json").is_file() && folder.join("node_0_0.map").is_file() {
        "it holds DeepGNN's binary files, which record no feature types; convert their input again"
    } else if folder.is_dir() {
        "it has no manifest.json"
    } else if folder.exists() {
        "it is a file, and a graph is a folder"
    } else {
        "it does not exist"
    }
}

/// Refuses a manifest of something else or of a later release. One that is ours but damaged passes,
/// unless it is plainly cut short.
fn check_label(bytes: &[u8], folder: &Path) -> Result<()> {
    match serde_json::from_slice::<FormatLabel>(bytes) {
        Ok(label) if label.format == FORMAT => {
            if label.format_version > VERSION.into() {
                let path = folder.join(MANIFEST_NAME);
                return Err(Error::NewerVersion { path, found: label.format_version, supported: VERSION });
            }
            Ok(())
        }
        Err(error) if error.is_eof() && (looks_like_ours(bytes) || bytes.len() < TRAILER_BYTES) => {
            Err(truncated(bytes, folder))
        }
        _ if looks_like_ours(bytes) => Ok(()),
        _ => Err(Error::NotAGraph {
            path: folder.into(),
            reason: "its manifest.json belongs to something else",
        }),
    }
}

/// Whether `bytes` begin or end as a manifest does. Damage in one place leaves the other whole.
fn looks_like_ours(bytes: &[u8]) -> bool {
    let opening = format!("{{\n  \"format\": \"{FORMAT}\"");
    let trailer = &bytes[bytes.len().saturating_sub(TRAILER_BYTES)..];
    bytes.starts_with(opening.as_bytes()) || trailer.starts_with(CHECKSUM_KEY.as_bytes())
}

fn check_seal(bytes: &[u8], folder: &Path) -> Result<()> {
    let body = &bytes[..bytes.len().saturating_sub(TRAILER_BYTES)];
    if Manifest::seal(body) == bytes {
        return Ok(());
    }
    // Without its last line feed the file is still JSON.
    let body_if_cut = &bytes[..bytes.len().saturating_sub(TRAILER_BYTES - 1)];
    if Manifest::seal(body_if_cut).starts_with(bytes) {
        return Err(truncated(bytes, folder));
    }
    Err(corrupt(folder, "its checksum does not match, so it was changed after conversion"))
}

fn truncated(bytes: &[u8], folder: &Path) -> Error {
    Error::Truncated { path: folder.join(MANIFEST_NAME), found: bytes.len() as u64, expected: None }
}

fn corrupt(folder: &Path, problem: impl Into<String>) -> Error {
    Error::corrupt(&folder.join(MANIFEST_NAME), "manifest", problem)
}

/// Checksums are written as text because many JSON readers round large numbers.
mod hex {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(value: &u64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{value:016x}"))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u64, D::Error> {
        u64::from_str_radix(&String::deserialize(deserializer)?, 16).map_err(D::Error::custom)
    }
}
