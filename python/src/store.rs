//! Python's `Storage` as the converter's [`Store`], and what the cache needs to know of a graph's files.
//!
//! The converter's threads call the store directly, each taking the GIL, so that their requests run side by side.

use crate::error::{GraphError, Result};
use chronoshard::reader::format::{FileEntry, Manifest, file_name};
use chronoshard::reader::verify_file;
use chronoshard::store::{Entry, Store};
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyFileNotFoundError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use std::io;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A `chronoshard._storage.Entry`.
type PyEntry = (String, u64, Option<String>);

/// A `chronoshard._storage.Storage`.
#[derive(Debug)]
struct PyStore(AssertUnwindSafe<Py<PyAny>>);

pub fn to_store(storage: Py<PyAny>) -> Arc<dyn Store> {
    Arc::new(PyStore(AssertUnwindSafe(storage)))
}

impl PyStore {
    fn call<T>(&self, method: &str, arguments: impl for<'py> PyCallArgs<'py>) -> io::Result<T>
    where
        T: for<'py> FromPyObjectOwned<'py>,
    {
        with_python(|py| self.0.bind(py).call_method1(method, arguments)?.extract().map_err(Into::into))
    }

    fn run(&self, method: &str, arguments: impl for<'py> PyCallArgs<'py>) -> io::Result<()> {
        with_python(|py| self.0.bind(py).call_method1(method, arguments).map(drop))
    }

    fn entries(&self, method: &str, url: &str) -> io::Result<Vec<(String, Entry)>> {
        let entries: Vec<(String, PyEntry)> = self.call(method, (url,))?;
        Ok(entries.into_iter().map(|(url, entry)| (url, from_python(entry))).collect())
    }
}

fn with_python<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
    Python::attach(|py| {
        work(py).map_err(|exception| {
            let kind = if exception.is_instance_of::<PyFileNotFoundError>(py) {
                io::ErrorKind::NotFound
            } else if exception.is_instance_of::<GraphError>(py) {
                io::ErrorKind::InvalidData
            } else {
                io::ErrorKind::Other
            };
            io::Error::new(kind, exception.value(py).to_string())
        })
    })
}

fn from_python((kind, bytes, version): PyEntry) -> Entry {
    match kind.as_str() {
        "file" => Entry::File { bytes, version },
        "folder" => Entry::Folder,
        _ => Entry::Stream,
    }
}

fn to_python(entry: &Entry) -> PyEntry {
    match entry {
        Entry::File { bytes, version } => ("file".into(), *bytes, version.clone()),
        Entry::Folder => ("folder".into(), 0, None),
        Entry::Stream => ("stream".into(), 0, None),
    }
}

impl Store for PyStore {
    fn admit(&self, url: &str) -> io::Result<String> {
        self.call("admit", (url,))
    }

    fn entry(&self, url: &str) -> io::Result<Entry> {
        self.call("entry", (url,)).map(from_python)
    }

    fn children(&self, url: &str) -> io::Result<Vec<(String, Entry)>> {
        self.entries("children", url)
    }

    fn matches(&self, pattern: &str) -> io::Result<Vec<(String, Entry)>> {
        self.entries("matches", pattern)
    }

    fn read(&self, url: &str, part: Option<Range<u64>>) -> io::Result<Vec<u8>> {
        let (start, end) = part.map(|part| (part.start, part.end)).unzip();
        with_python(|py| {
            let bytes: PyBackedBytes = self.0.bind(py).call_method1("read", (url, start, end))?.extract()?;
            Ok(bytes.to_vec())
        })
    }

    fn download(&self, url: &str, target: &Path) -> io::Result<()> {
        self.run("download", (url, target))
    }

    fn upload(&self, source: &Path, url: &str) -> io::Result<()> {
        self.run("upload", (source, url))
    }

    fn write_if_unchanged(&self, url: &str, contents: &[u8], old: Option<&Entry>) -> io::Result<()> {
        self.run("write_if_unchanged", (url, contents, old.map(to_python)))
    }

    fn remove(&self, urls: &[String]) -> io::Result<()> {
        self.run("remove", (urls.to_vec(),))
    }

    fn export(&self, source: &Path, url: &str, force: bool) -> io::Result<()> {
        self.run("export", (source, url, force))
    }

    fn fetch_graph(&self, url: &str, cache: Option<&Path>) -> io::Result<PathBuf> {
        with_python(|py| {
            let module = py.import("chronoshard._cache")?;
            module.call_method1("fetch_whole", (self.0.bind(py), url, cache))?.extract()
        })
    }
}

/// A graph's manifest, checked.
#[pyclass(name = "Manifest", frozen)]
pub struct PyManifest {
    manifest: Manifest,
}

#[derive(IntoPyObject)]
struct PyGraphFile {
    name: String,
    /// `None` for the file that all partitions need.
    partition: Option<u32>,
    bytes: u64,
}

#[pymethods]
impl PyManifest {
    /// Errors say that it is the manifest of `folder`.
    #[new]
    fn new(contents: &[u8], folder: PathBuf) -> Result<Self> {
        Ok(Self { manifest: Manifest::decode(contents, &folder)? })
    }

    /// The files that `partitions` need, or all.
    fn files(&self, partitions: Option<Vec<u32>>) -> Vec<PyGraphFile> {
        let is_needed = |partition: Option<u32>| {
            partitions.as_ref().zip(partition).is_none_or(|(wanted, partition)| wanted.contains(&partition))
        };
        let describe = |(partition, file): (Option<u32>, &FileEntry)| PyGraphFile {
            name: file_name(partition, file.checksum),
            partition,
            bytes: file.bytes,
        };
        self.manifest.files().filter(|&(partition, _)| is_needed(partition)).map(describe).collect()
    }

    /// Checks every byte of one file in `folder` against its checksums.
    fn check(&self, py: Python<'_>, folder: PathBuf, partition: Option<u32>) -> Result<()> {
        for (_, file) in self.manifest.files().filter(|&(other, _)| other == partition) {
            py.detach(|| verify_file(&folder, partition, file))?;
        }
        Ok(())
    }
}
