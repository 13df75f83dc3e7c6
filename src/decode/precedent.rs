//! What the stored graphs among the inputs settle about how the files are read.

use crate::schema::{Doubt, PerSubject, Schema, TableSchema};
use crate::table::value::Storage;

/// With no stored graphs it is the default, and settles nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Precedent {
    /// Their names. They take the first file numbers.
    pub graphs: Vec<String>,
    /// Whether ids are keys and types are names, even where the files have only numbers.
    pub has_keys: bool,
    pub has_type_names: PerSubject<bool>,
    pub has_typed_ids: bool,
    pub has_lives: bool,
    /// Whether the graph that is appended to looks as if it was converted with `--persist`.
    pub has_only_open_edges: bool,
    /// By id. A column of the same name is that feature, and any other gets an id after these.
    pub features: PerSubject<Vec<KnownFeature>>,
    pub time_scale: Option<u64>,
}

impl Precedent {
    /// A graph does not record `--persist`, and a daily job may well leave it out.
    pub(super) fn doubt_instants(&self, schema: &Schema) -> Option<Doubt> {
        let has_instants = !schema.graph.persist && schema.tables.iter().any(TableSchema::has_one_time);
        if !(self.has_only_open_edges && has_instants) {
            return None;
        }
        Some(Doubt::warning(
            "no edge of the graph ends, but the appended ones last one tick",
            "add --persist if they have not ended",
        ))
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct KnownFeature {
    /// Empty if it has none, or if no feature has the id.
    pub name: String,
    /// The narrowest way that its new values may be stored.
    pub storage: Option<Storage>,
}
