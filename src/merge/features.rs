//! One numbering for the features of several inputs, and the widening of stored values to their column's new type.
//!
//! Features that have names are matched by them. The first graph keeps its ids, and so does any feature with no name.

use super::StoredGraph;
use crate::decode::KnownFeature;
use crate::export::text::ExactNumber;
use crate::limits::MAX_FEATURES;
use crate::record::{Problem, RawValue, Times, ValueWriter};
use crate::table::value::{Cell, Spelling, Storage};
use crate::{Error, Result};
use chronoshard_reader::format::{Form, Shape};
use chronoshard_reader::{ElementType, FeatureInfo, Metadata, Value};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FeatureOwner {
    Node,
    Edge,
    Graph,
}

impl FeatureOwner {
    pub const ALL: [Self; 3] = [Self::Node, Self::Edge, Self::Graph];

    fn features_of(self, metadata: &Metadata) -> &[FeatureInfo] {
        match self {
            Self::Node => &metadata.node_features,
            Self::Edge => &metadata.edge_features,
            Self::Graph => &metadata.graph_features,
        }
    }
}

/// The features so far of each kind of owner.
#[derive(Clone, Debug, Default)]
pub(crate) struct FeatureNumbering([OwnerFeatures; 3]);

#[derive(Clone, Debug, Default)]
struct OwnerFeatures {
    /// By id, with gaps. A feature with no name is left out if its id is past any that a name can have.
    known: Vec<KnownFeature>,
    ids: FxHashMap<String, u32>,
    /// Those that a graph's own input wrote as spells.
    dynamic: Vec<u32>,
}

impl FeatureNumbering {
    pub(super) fn of(graphs: &[StoredGraph]) -> Result<Self> {
        let mut numbering = Self::default();
        for owner in FeatureOwner::ALL {
            let of_graphs = || graphs.iter().map(|graph| owner.features_of(graph.metadata()));
            for info in of_graphs().flatten().filter(|info| info.name.is_none()) {
                numbering.reserve(owner, info.id);
            }
            for info in of_graphs().take(1).flatten() {
                numbering.keep_id(owner, info);
            }
            for info in of_graphs().flatten() {
                numbering.add(owner, info)?;
            }
        }
        Ok(numbering)
    }

    /// Keeps `id` from being given to a name.
    pub fn reserve(&mut self, owner: FeatureOwner, id: u32) {
        let known = &mut self.0[owner as usize].known;
        if (known.len()..MAX_FEATURES).contains(&(id as usize)) {
            known.resize(id as usize + 1, KnownFeature::default());
        }
    }

    fn keep_id(&mut self, owner: FeatureOwner, info: &FeatureInfo) {
        self.reserve(owner, info.id);
        let features = &mut self.0[owner as usize];
        if let (Some(name), Some(known)) = (&info.name, features.known.get_mut(info.id as usize)) {
            known.name = name.clone();
            features.ids.insert(name.clone(), info.id);
        }
    }

    fn add(&mut self, owner: FeatureOwner, info: &FeatureInfo) -> Result<()> {
        let mut id = info.id;
        if let Some(name) = &info.name {
            id = self.id_of(owner, name)?;
            let storage = &mut self.0[owner as usize].known[id as usize].storage;
            *storage = storage_of(info).max(*storage);
        }
        if info.dynamic {
            self.0[owner as usize].dynamic.push(id);
        }
        Ok(())
    }

    /// The id of the feature `name`, which is a new one if need be.
    pub fn id_of(&mut self, owner: FeatureOwner, name: &str) -> Result<u32> {
        let OwnerFeatures { known, ids, .. } = &mut self.0[owner as usize];
        if let Some(&id) = ids.get(name) {
            return Ok(id);
        }
        if known.len() == MAX_FEATURES {
            return Err(Error::input(
                format_args!(
                    "the feature `{name}` would need an id past the limit of {MAX_FEATURES} for names"
                ),
                "gather features into vectors, or give them as numbers",
            ));
        }
        let id = known.len() as u32;
        known.push(KnownFeature { name: name.into(), storage: None });
        ids.insert(name.into(), id);
        Ok(id)
    }

    /// Makes room for numbers that are stored as `storage`, and returns how all the feature's numbers are to be stored.
    pub fn widen(&mut self, owner: FeatureOwner, id: u32, storage: Option<Storage>) -> Option<Storage> {
        let known = &mut self.0[owner as usize].known[id as usize].storage;
        *known = storage.max(*known);
        known.filter(|&widest| widest != Storage::TEXT)
    }

    pub fn known(&self, owner: FeatureOwner) -> &[KnownFeature] {
        &self.0[owner as usize].known
    }

    /// Takes the features that the rest of the input has added, and the types that it has widened.
    pub fn extend_to(&mut self, owner: FeatureOwner, known: Vec<KnownFeature>) {
        debug_assert!(known.len() >= self.known(owner).len());
        self.0[owner as usize].known = known;
    }

    pub(super) fn names(&self, owner: FeatureOwner) -> Vec<String> {
        self.known(owner).iter().map(|feature| feature.name.clone()).collect()
    }

    pub(super) fn dynamic(&self, owner: FeatureOwner) -> &[u32] {
        &self.0[owner as usize].dynamic
    }

    /// What becomes of the features of `graph`, which is among those that the numbering was made of.
    pub fn map_of(&self, owner: FeatureOwner, graph: &StoredGraph) -> FeatureMap {
        let features = &self.0[owner as usize];
        let mut changes = FxHashMap::default();
        for info in owner.features_of(graph.metadata()) {
            let Some(&id) = info.name.as_ref().and_then(|name| features.ids.get(name)) else { continue };
            let storage = features.known[id as usize].storage;
            let wider = storage.filter(|&wider| storage_of(info).is_some_and(|own| own < wider));
            if id != info.id || wider.is_some() {
                changes.insert(info.id, FeatureChange { id, wider });
            }
        }
        FeatureMap(changes)
    }
}

/// `None` unless all its values are stored as a column's could be.
fn storage_of(info: &FeatureInfo) -> Option<Storage> {
    match &info.forms[..] {
        [form] if form == "binary" => Some(Storage::TEXT),
        [form] => ElementType::from_name(form).map(Storage::of),
        _ => None,
    }
}

/// The features of one graph's nodes, edges or self that do not stay as they are.
#[derive(Debug)]
pub(crate) struct FeatureMap(FxHashMap<u32, FeatureChange>);

#[derive(Clone, Copy, Debug)]
struct FeatureChange {
    id: u32,
    wider: Option<Storage>,
}

impl FeatureMap {
    /// Adds a stored value to `out`.
    #[inline]
    pub fn copy(
        &self,
        feature: u32,
        times: Option<Times>,
        value: Value<'_>,
        out: &mut ValueWriter,
    ) -> Result<(), Problem> {
        let change = self.0.get(&feature).copied().unwrap_or(FeatureChange { id: feature, wider: None });
        match value.element_type() {
            Some(element) if change.wider.is_some() && !value.is_sparse() => {
                let shape = Shape { form: Form::Dense(element), count: value.len() as u32, dimensions: 0 };
                copy_widened(
                    RawValue { feature: change.id, times, shape, bytes: value.as_bytes() },
                    change.wider,
                    out,
                )
            }
            _ => out.typed(change.id, times, value),
        }
    }
}

/// Adds `value` to `out`, as `wider` if it is dense and that type holds it exactly.
pub(crate) fn copy_widened(
    value: RawValue<'_>,
    wider: Option<Storage>,
    out: &mut ValueWriter,
) -> Result<(), Problem> {
    if let (Form::Dense(element), Some(storage)) = (value.shape.form, wider)
        && Storage::of(element) != storage
        && let Some(bytes) = widened(element, value.bytes, storage)
    {
        let fill = |out: &mut Vec<u8>| {
            out.extend_from_slice(&bytes);
            Ok(())
        };
        return match storage.element() {
            Some(element) => out.dense(value.feature, value.times, element, fill),
            None => out.binary(value.feature, value.times, fill),
        };
    }
    out.copy(value.times, value);
    Ok(())
}

/// The bytes that a table with these elements in a cell would give, if its column were stored as `storage`.
fn widened(element: ElementType, bytes: &[u8], storage: Storage) -> Option<Vec<u8>> {
    let numbers = bytes.chunks_exact(element.size()).map(|bytes| ExactNumber::read(element, bytes));
    let numbers: Vec<_> = numbers.map(as_written).collect();
    let text = if let [only] = &numbers[..] { only.clone() } else { format!("[{}]", numbers.join(", ")) };
    if storage == Storage::TEXT {
        return Some(text.into_bytes());
    }
    let mut bytes = Vec::new();
    let is_exact =
        storage.write_exactly(Cell::Untyped(text.as_bytes()), Spelling::default(), &mut bytes).ok()?;
    if is_exact { Some(bytes) } else { None }
}

/// A `float32` that has a short decimal came from it, so `0.1` stays `0.1`. Any other keeps its exact value.
fn as_written(number: ExactNumber) -> String {
    let shortest = number.to_string();
    match number {
        ExactNumber::Bool(bit) => bit.to_string(),
        ExactNumber::Single(float) => {
            let mantissa = shortest.split('e').next().unwrap_or_default().replace('.', "");
            let digits = mantissa.trim_matches(['-', '0']).len();
            if digits <= f32::DIGITS as usize {
                shortest
            } else {
                ExactNumber::Double(float.into()).to_string()
            }
        }
        _ => shortest,
    }
}
