//! `manifest.json`: what the graph is, and which files make it up.

use super::{MAX_PARTITIONS, VERSION, checksum, most_segments};
use crate::{Error, Metadata, Result};
use serde::{Deserialize, Serialize};
use std::io::{ErrorKind, Read};
use std::path::Path;

/// The manifest's name within a graph's folder.
pub const MANIFEST_NAME: &str = "manifest.json";

const FORMAT: &str = "chronoshard";
const CHECKSUM_KEY: &str = ",\n  \"checksum\": \"";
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
}

#[derive(Serialize)]
struct Labelled<'a> {
    format: &'static str,
    #[serde(flatten)]
    manifest: &'a Manifest,
}

#[derive(Deserialize)]
struct Label {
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
    let parse = || {
        let (role, checksum) = name.strip_suffix(".shard")?.split_once('.')?;
        let partition = role.strip_prefix("part-").and_then(|number| number.parse().ok());
        Some(file_name(partition, u64::from_str_radix(checksum, 16).ok()?))
    };
    parse().is_some_and(|canonical| canonical == name)
}

impl Manifest {
    /// The file's bytes, with a checksum of all that precedes it as the last field.
    pub fn encode(&self) -> Vec<u8> {
        let text = serde_json::to_string_pretty(&Labelled { format: FORMAT, manifest: self })
            .expect("a manifest has only string keys");
        Self::seal(text.trim_end_matches('}').trim_end().as_bytes())
    }

    /// Closes `body`, a JSON object that lacks its final brace, with its checksum.
    pub fn seal(body: &[u8]) -> Vec<u8> {
        [body, format!("{CHECKSUM_KEY}{:016x}\"\n}}\n", checksum(body)).as_bytes()].concat()
    }

    /// Reads and checks the manifest of the graph in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST_NAME);
        let mut bytes = Vec::new();
        match std::fs::File::open(&path)
            .and_then(|file| file.take(MAX_MANIFEST_BYTES).read_to_end(&mut bytes))
        {
            Ok(_) => Self::decode(&bytes, folder),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                let reason = match (folder.is_dir(), folder.exists()) {
                    (true, _) => "it has no manifest.json",
                    (false, true) => "it is a file, and a graph is a folder",
                    (false, false) => "it does not exist",
                };
                Err(Error::NotAGraph { path: folder.into(), reason })
            }
            Err(source) => Err(Error::Io { path, source }),
        }
    }

    /// Parses and checks the bytes of `folder`'s manifest.
    pub fn decode(bytes: &[u8], folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST_NAME);
        let corrupt = |problem: String| Error::corrupt(&path, "manifest", problem);
        let trailer = Self::seal(b"").len();
        let body = &bytes[..bytes.len().saturating_sub(trailer)];
        let looks_like_ours = bytes[body.len()..].starts_with(CHECKSUM_KEY.as_bytes())
            || bytes.starts_with(format!("{{\n  \"format\": \"{FORMAT}\"").as_bytes());
        let truncated = || Error::Truncated { path: path.clone(), found: bytes.len() as u64, expected: None };
        match serde_json::from_slice::<Label>(bytes) {
            Ok(Label { format, format_version }) if format == FORMAT => {
                if format_version > VERSION.into() {
                    return Err(Error::NewerVersion { path, found: format_version, supported: VERSION });
                }
            }
            Err(error) if error.is_eof() && (looks_like_ours || bytes.len() < trailer) => {
                return Err(truncated());
            }
            _ if looks_like_ours => {}
            _ => {
                return Err(Error::NotAGraph {
                    path: folder.into(),
                    reason: "its manifest.json belongs to something else",
                });
            }
        }
        if Self::seal(body) != bytes {
            // Without its last line feed the file is still JSON.
            if Self::seal(&bytes[..(bytes.len() + 1).saturating_sub(trailer)]).starts_with(bytes) {
                return Err(truncated());
            }
            return Err(corrupt("its checksum does not match, so it was changed after conversion".into()));
        }
        let manifest: Self = serde_json::from_slice(bytes).map_err(|error| corrupt(error.to_string()))?;
        manifest.inconsistency().map_or(Ok(manifest), |problem| Err(corrupt(problem.into())))
    }

    fn inconsistency(&self) -> Option<&'static str> {
        let metadata = &self.metadata;
        let total =
            |count: fn(&ShardEntry) -> u64| self.shards.iter().map(count).try_fold(0, u64::checked_add);
        if !(1..=MAX_PARTITIONS).contains(&metadata.partitions)
            || self.shards.len() != metadata.partitions as usize
        {
            Some("the partition count is out of range or differs from the list of shards")
        } else if !self.segments.is_power_of_two() || self.segments > most_segments(metadata.partitions) {
            Some("the segment count is out of range")
        } else if total(|shard| shard.nodes) != Some(metadata.nodes)
            || total(|shard| shard.edges) != Some(metadata.edges)
        {
            Some("the shards' counts do not add up to the totals")
        } else if metadata.time_scale == 0 {
            Some("the time scale is zero")
        } else if !metadata.directed && !metadata.in_edges {
            Some("an undirected graph lacks its in-edges")
        } else {
            None
        }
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
