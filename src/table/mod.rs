//! Rows of cells, from delimited text, JSON records, Parquet and Arrow, and what a cell can mean.
//!
//! Nothing here knows which column is what. `infer` reads a sample through this module to propose a
//! schema, and `decode` reads every row through it by that schema, so both see the same cells.

#[cfg(feature = "parquet")]
pub(crate) mod columnar;
#[cfg(not(feature = "parquet"))]
#[path = "columnar/absent.rs"]
pub(crate) mod columnar;
pub(crate) mod delimited;
pub(crate) mod json;
pub(crate) mod json_outline;
pub(crate) mod matrix_market;
pub(crate) mod text_head;
pub(crate) mod value;

use chronoshard_reader::TimeUnit;
use value::Cell;

/// The cells of one row.
pub(crate) trait Cells {
    fn count(&self) -> usize;

    /// `column` is below [`Cells::count`].
    fn cell(&self, column: usize) -> Cell<'_>;

    /// The first column whose list of integers has a null inside, which no stored value can.
    #[inline]
    fn list_with_gap(&self) -> Option<usize> {
        None
    }
}

/// What a file that declares its columns says of one.
#[derive(Clone, Debug, Default)]
pub(crate) struct DeclaredColumn {
    pub name: String,
    /// Its unit, if it holds durations or times of day.
    pub unit: Option<TimeUnit>,
    /// What it holds, if no cell can stand for that.
    pub unreadable: Option<&'static str>,
}

/// Rows whose cells are spelled out as text, for inference to look at.
pub(crate) type SampledRows = Vec<Vec<Vec<u8>>>;

/// How many rows of a file inference looks at.
pub(crate) const SAMPLED_ROWS: usize = 200;
