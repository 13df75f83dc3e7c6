//! The options that say what a condensed DeepGNN edge list leaves out.

use serde::{Deserialize, Serialize};

/// What a condensed DeepGNN edge list leaves out, and how it is punctuated.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EdgeListOptions {}
