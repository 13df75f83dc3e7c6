//! The first reading of a builder's log: what a survey settles for a table.

use super::Builder;
use super::log::{Action, Entry};
use super::parts::Label;
use super::texts::{FIRST_NAME, Texts};
use crate::budget::Budget;
use crate::decode::too_many_keys;
use crate::error::quote;
use crate::limits::MAX_TYPE;
use crate::merge::{FeatureNumbering, FeatureOwner, InputNames, Keys, StoredInputs, TypeLabels};
use crate::pipeline::Context;
use crate::record::{Problem, Times, Values};
use crate::schema::{PerSubject, Subject};
use crate::table::value::Storage;
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use chronoshard_reader::format::{Form, split_typed_key};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// Stands for the type of an edge that has none, where the others have names.
const NO_TYPE: u32 = u32::MAX;

/// From what the calls say to the numbers in the builder's own records, which are then admitted as any input's are.
#[derive(Debug, Default)]
pub(super) struct Numbering {
    pub has_table_defaults: bool,
    is_bipartite: bool,
    /// `None` if ids are numbers.
    key_ids: Option<FxHashMap<Label, u64>>,
    far_side_start: u64,
    /// By id, where each type has ids of its own; else empty.
    pub types_of_keys: Vec<u32>,
    has_type_names: PerSubject<bool>,
    names: Texts,
    /// The id of each named feature, and the type that holds all its numbers.
    features: FxHashMap<(FeatureOwner, u32), (u32, Option<Storage>)>,
    ticks_per_second: i128,
}

/// What the log holds.
#[derive(Default)]
struct LogFacts {
    has_nodes: bool,
    has_keys: bool,
    greatest_source: Option<u64>,
    types: PerSubject<BTreeSet<Option<u32>>>,
    /// The widest type of each one's dense values.
    features: [BTreeMap<u32, Option<Storage>>; 3],
    finest_unit: Option<TimeUnit>,
    has_plain_times: bool,
}

impl Numbering {
    pub fn of(
        builder: &Builder,
        stored: &StoredInputs,
        context: &Context<'_>,
    ) -> Result<(Self, InputNames<'static>, FeatureNumbering)> {
        let precedent = stored.precedent();
        let may_have_sides = builder.has_table_defaults || !stored.graphs.is_empty();
        let mut numbering = Self {
            has_table_defaults: builder.has_table_defaults,
            is_bipartite: may_have_sides && context.options.table.bipartite,
            names: builder.names.clone(),
            ..Self::default()
        };
        let mut facts = numbering.survey(builder, context)?;
        let mut names = InputNames {
            has_nodes: facts.has_nodes,
            typed_keys: precedent.has_typed_ids,
            typed_ends: builder.has_table_defaults && facts.has_nodes,
            time_unit: context.options.time_unit.or(facts.finest_unit),
            ..InputNames::default()
        };
        if facts.has_plain_times && facts.finest_unit.is_some() && context.options.time_unit.is_none() {
            return Err(Error::input(
                "some times are dates and others are plain numbers",
                "if the numbers are Unix times, give their unit with --time-unit",
            ));
        }
        numbering.ticks_per_second = i128::from(names.time_unit.map_or(1, TimeUnit::per_second))
            * i128::from(precedent.time_scale.unwrap_or(1));

        if facts.has_keys || precedent.has_keys {
            names.keys = numbering.number_keys(builder, &context.budget)?;
        } else {
            numbering.far_side_start = facts.greatest_source.map_or(0, |source| source.saturating_add(1));
        }
        if numbering.is_bipartite {
            names.far_side_start = Some(numbering.far_side_start);
        }
        if precedent.has_typed_ids {
            numbering.read_types_of_keys(&names.keys, precedent.has_type_names.nodes)?;
            facts.types.nodes.extend(numbering.types_of_keys.iter().copied().map(Some));
        }
        names.node_types = numbering.type_labels(Subject::Nodes, &facts, precedent.has_type_names.nodes);
        names.edge_types = numbering.type_labels(Subject::Edges, &facts, precedent.has_type_names.edges);
        let features = numbering.number_features(&facts, stored.features.clone())?;
        Ok((numbering, names, features))
    }

    fn survey(&self, builder: &Builder, context: &Context<'_>) -> Result<LogFacts> {
        let mut facts = LogFacts::default();
        let mut last_added = FeatureOwner::Graph;
        builder.log.for_each(|_, entry, value| {
            for label in self.labels_of(&entry) {
                facts.has_nodes = true;
                facts.has_keys |= label.is_key;
                if !label.is_far {
                    facts.greatest_source = facts.greatest_source.max(Some(label.value));
                }
            }
            let Times { created, removed } = entry.part.times;
            if [created, removed].into_iter().flatten().any(is_finite) {
                facts.finest_unit = facts.finest_unit.max(entry.unit);
                facts.has_plain_times |= entry.unit.is_none();
            }
            let owner = match entry.action {
                Action::AddNode => FeatureOwner::Node,
                Action::AddEdge | Action::RemoveEdge => FeatureOwner::Edge,
                Action::AddValue => last_added,
                Action::Edit(owner) => owner,
            };
            last_added = owner;
            match (entry.action, owner) {
                (Action::AddNode, _) => _ = facts.types.nodes.insert(entry.part.kind),
                (Action::AddValue, _) | (_, FeatureOwner::Node | FeatureOwner::Graph) => {}
                (_, FeatureOwner::Edge) => _ = facts.types.edges.insert(entry.part.kind),
            }
            if matches!(entry.action, Action::AddValue | Action::Edit(_)) {
                let widest = facts.features[owner as usize].entry(entry.feature).or_default();
                if let Some(Form::Dense(element)) = Values::new(value).next().map(|value| value.shape.form) {
                    *widest = Some(Storage::of(element)).max(*widest);
                }
            }
            context.check_interrupt()
        })?;
        Ok(facts)
    }

    /// The nodes that an entry names, each on its side.
    fn labels_of(&self, entry: &Entry) -> impl Iterator<Item = Label> + use<> {
        let count = match entry.action {
            Action::AddValue | Action::Edit(FeatureOwner::Graph) => 0,
            Action::AddNode | Action::Edit(FeatureOwner::Node) => 1,
            Action::AddEdge | Action::RemoveEdge | Action::Edit(FeatureOwner::Edge) => 2,
        };
        [self.on_its_side(entry.part.src), self.on_its_side(entry.part.dst.far())].into_iter().take(count)
    }

    fn on_its_side(&self, label: Label) -> Label {
        Label { is_far: label.is_far && self.is_bipartite, ..label }
    }

    /// One side after the other, each in the order in which its nodes are first named.
    fn number_keys(&mut self, builder: &Builder, budget: &Budget) -> Result<Keys<'static>> {
        let mut keys = Keys::default();
        let mut ids = FxHashMap::default();
        let mut cost = 0;
        let sides: &[bool] = if self.is_bipartite { &[false, true] } else { &[false] };
        for &is_far in sides {
            self.far_side_start = keys.len() as u64;
            builder.log.for_each(|_, entry, _| {
                for label in self.labels_of(&entry).filter(|label| label.is_far == is_far) {
                    if *ids.entry(label).or_insert(keys.len() as u64) < keys.len() as u64 {
                        continue;
                    }
                    let mut digits = itoa::Buffer::new();
                    let key = if label.is_key {
                        builder.keys.get(label.value)
                    } else {
                        Some(digits.format(label.value))
                    };
                    let key = key.ok_or_else(|| Error::usage("a key was made by another builder"))?;
                    keys.push(key);
                    cost += key.len() + Budget::KEY_OVERHEAD;
                }
                if cost > budget.keys { Err(too_many_keys()) } else { Ok(()) }
            })?;
        }
        self.key_ids = Some(ids);
        Ok(keys)
    }

    fn read_types_of_keys(&mut self, keys: &Keys<'_>, are_names: bool) -> Result<()> {
        for key in (0..keys.len()).map(|id| keys.get(id)) {
            let kind = split_typed_key(key).and_then(|(kind, _)| match kind.parse() {
                Ok(number) if !are_names && number <= MAX_TYPE => Some(number),
                _ => FIRST_NAME.checked_add(self.names.number_of(&kind)),
            });
            self.types_of_keys.push(kind.ok_or_else(|| {
                Error::input(
                    format_args!(
                        "each node type has ids of its own, and the key {} has no type",
                        quote(key.as_bytes())
                    ),
                    "write the type, a colon and the id, as in user:17",
                )
            })?);
        }
        Ok(())
    }

    fn type_labels(&mut self, subject: Subject, facts: &LogFacts, must_be_names: bool) -> TypeLabels {
        let types = &facts.types[subject];
        let are_names = types.iter().flatten().any(|&kind| self.names.name_of(kind).is_some());
        self.has_type_names[subject] = are_names || must_be_names;
        let label_of = |kind: &Option<u32>| match *kind {
            Some(kind) => Some((kind, self.names.name_of(kind).map_or_else(|| kind.to_string(), Into::into))),
            None if subject == Subject::Edges => Some((NO_TYPE, String::new())),
            None => None,
        };
        TypeLabels { are_names, labels: types.iter().filter_map(label_of).collect() }
    }

    fn number_features(
        &mut self,
        facts: &LogFacts,
        mut features: FeatureNumbering,
    ) -> Result<FeatureNumbering> {
        for owner in FeatureOwner::ALL {
            // Numbers sort before names, and so are reserved before any name gets one.
            for (&code, &widest) in &facts.features[owner as usize] {
                let Some(name) = self.names.name_of(code) else {
                    features.reserve(owner, code);
                    continue;
                };
                let id = features.id_of(owner, name)?;
                self.features.insert((owner, code), (id, features.widen(owner, id, widest)));
            }
        }
        Ok(features)
    }

    pub fn id_of(&self, label: Label) -> Result<u64, Problem> {
        let label = self.on_its_side(label);
        let id = match &self.key_ids {
            Some(ids) => ids.get(&label).copied(),
            None if label.is_far => label.value.checked_add(self.far_side_start),
            None => Some(label.value),
        };
        id.ok_or_else(|| {
            Problem::new(
                format_args!("the destination {} has no room after the sources", label.value),
                "give the sides of a bipartite graph smaller numbers, or text keys",
            )
        })
    }

    pub fn edge_type(&self, kind: Option<u32>) -> Result<u32, Problem> {
        match kind {
            Some(kind) => self.checked_type(kind),
            None => Ok(if self.has_type_names.edges { NO_TYPE } else { 0 }),
        }
    }

    /// The type of a life of the node that has `label` and `id`.
    pub fn node_type(&self, kind: Option<u32>, label: Label, id: u64) -> Result<Option<u32>, Problem> {
        match kind.or(self.types_of_keys.get(id as usize).copied()) {
            Some(kind) => self.checked_type(kind).map(Some),
            None if self.has_type_names.nodes => Ok(None),
            None => Ok(Some(self.on_its_side(label).is_far.into())),
        }
    }

    fn checked_type(&self, kind: u32) -> Result<u32, Problem> {
        if kind <= MAX_TYPE || self.names.name_of(kind).is_some() {
            return Ok(kind);
        }
        Err(Problem::new(
            format_args!("the type {kind} is past the limit of {MAX_TYPE}"),
            "use a smaller type",
        ))
    }

    /// The feature's id, and for a named one the type that its numbers are widened to.
    pub fn feature(&self, owner: FeatureOwner, code: u32) -> (u32, Option<Storage>) {
        self.features.get(&(owner, code)).copied().unwrap_or((code, None))
    }

    /// The entry's times in ticks, and whether either lost a fraction.
    pub fn ticks(&self, entry: &Entry) -> Result<(Times, bool), Problem> {
        let Some(per_second) = entry.unit.map(|unit| i128::from(unit.per_second())) else {
            return Ok((entry.part.times, false));
        };
        let mut is_cut = false;
        let mut convert = |time: Option<i64>| {
            let Some(finite) = time.filter(|&time| is_finite(time)) else { return Ok(time) };
            let scaled = i128::from(finite).saturating_mul(self.ticks_per_second);
            is_cut |= scaled % per_second != 0;
            let ticks = i64::try_from(scaled.div_euclid(per_second)).ok().filter(|&ticks| is_finite(ticks));
            ticks
                .map(Some)
                .ok_or_else(|| Problem::new("a date is past the range of ticks", "use a coarser --time-unit"))
        };
        let times = Times {
            created: convert(entry.part.times.created)?,
            removed: convert(entry.part.times.removed)?,
        };
        Ok((times, is_cut))
    }
}

fn is_finite(time: i64) -> bool {
    time != i64::MIN && time != i64::MAX
}
