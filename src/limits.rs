//! Fixed limits on the input. `docs/guarantees.md` lists them with those that depend on `--memory`.

/// The largest node type or edge type.
pub(crate) const MAX_TYPE: u32 = i32::MAX as u32;

/// The largest feature id.
pub(crate) const MAX_FEATURE_ID: u32 = i32::MAX as u32;

/// The most distinct node types, and the most distinct edge types.
pub(crate) const MAX_TYPES: usize = 65_536;

/// The most distinct features of nodes, of edges and of the graph.
pub(crate) const MAX_FEATURES: usize = 16_384;

/// The most elements in one feature value.
pub(crate) const MAX_FEATURE_LENGTH: usize = 1 << 27;

/// The most coordinates in one point of a sparse value.
pub(crate) const MAX_DIMENSIONS: usize = 1_024;

/// The deepest nesting of JSON arrays and objects.
pub(crate) const MAX_NESTING: usize = 64;

/// The most input files.
pub(crate) const MAX_FILES: usize = 1 << 20;
