//! The options that say how to read an edge table.

use serde::{Deserialize, Serialize};

/// How to read an edge table.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TableOptions {}
