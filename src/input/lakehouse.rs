//! Delta, Iceberg and Hudi tables. Their folders keep the files of deleted and rewritten rows too, and only
//! their logs say which files count.

use crate::store::FileSystem;
use percent_encoding::percent_decode_str;
use rustc_hash::FxHashSet;
use serde_json::Value;
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub(super) struct LakehouseTable {
    pub root: PathBuf,
    /// With its article.
    kind: &'static str,
    /// The Python that gives its rows as Arrow.
    reader: &'static str,
    /// The files all of whose rows are known to count.
    whole_files: FxHashSet<PathBuf>,
}

impl LakehouseTable {
    /// The table whose root is `folder`, if there is one.
    pub fn at(folder: &Path, files: &FileSystem) -> Option<Self> {
        let mut whole_files = FxHashSet::default();
        let (kind, reader) = if files.is_folder(&folder.join("_delta_log")) {
            whole_files = files_of_append_only_log(folder, files).unwrap_or_default();
            ("a Delta", "deltalake.DeltaTable(PATH).to_pyarrow_dataset().scanner().to_reader()")
        } else if has_iceberg_metadata(&folder.join("metadata"), files) {
            ("an Iceberg", "catalog.load_table(NAME).scan().to_arrow()")
        } else if files.is_folder(&folder.join(".hoodie")) {
            ("a Hudi", "spark.read.format('hudi').load(PATH).toArrow()")
        } else {
            return None;
        };
        Some(Self { root: folder.into(), kind, reader, whole_files })
    }

    pub fn may_have_dropped(&self, file: &Path) -> bool {
        !self.whole_files.contains(file)
    }

    pub fn problem(&self) -> String {
        format!(
            "{} is {} table, whose files may hold deleted and replaced rows",
            self.root.display(),
            self.kind
        )
    }

    pub fn remedy(&self) -> String {
        format!("pass its rows as Arrow, from Python: chronoshard.convert({}, OUTPUT)", self.reader)
    }
}

fn has_iceberg_metadata(folder: &Path, files: &FileSystem) -> bool {
    let is_metadata = |path: &PathBuf| {
        path.file_name().is_some_and(|name| name.to_string_lossy().contains(".metadata.json"))
    };
    files.is_folder(folder) && files.list(folder).is_ok_and(|paths| paths.iter().any(is_metadata))
}

/// The files that a Delta table's log adds, if the log is whole and never removes a row.
fn files_of_append_only_log(root: &Path, files: &FileSystem) -> Option<FxHashSet<PathBuf>> {
    let log = root.join("_delta_log");
    let mut added = FxHashSet::default();
    for version in 0.. {
        let Ok(commit) = files.open(&log.join(format!("{version:020}.json"))) else { break };
        for action in serde_json::Deserializer::from_reader(commit).into_iter::<Value>() {
            let action = action.ok()?;
            if !action["remove"].is_null() || !action["add"]["deletionVector"].is_null() {
                return None;
            }
            if let Some(path) = action["add"]["path"].as_str() {
                added.insert(root.join(&*percent_decode_str(path).decode_utf8().ok()?));
            }
        }
    }
    Some(added)
}
