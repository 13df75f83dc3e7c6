//! Stands in for frames in a build without Arrow, where there can be none.

use crate::Result;
use crate::disk::Disk;
use std::path::Path;

/// A table that a program gives as Arrow batches. Making one needs the `parquet` feature.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Frame {}

#[derive(Clone, Debug)]
pub(crate) enum ListedFrame {}

impl Frame {
    /// The path that stands for it among the inputs.
    pub fn name(&self) -> &str {
        match *self {}
    }
}

impl ListedFrame {
    pub fn of_repeatable(frame: &Frame) -> Result<Self> {
        match *frame {}
    }

    pub fn new(frame: &Frame, _: &Disk, _: &Path) -> Result<Self> {
        match *frame {}
    }

    pub fn bytes(&self) -> u64 {
        match *self {}
    }
}
