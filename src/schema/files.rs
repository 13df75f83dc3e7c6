//! The input files, each with the part of the schema that it is read by.

use crate::input::Source;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub(crate) struct AssignedFile {
    pub source: Source,
    pub reading: FileReading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileReading {
    /// By this entry of [`Schema::tables`](super::Schema::tables).
    Table(usize),
    DeepGnn(DeepGnnFormat),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum DeepGnnFormat {
    Json { is_array: bool },
    EdgeList { delimiter: u8 },
    Tsv,
}
