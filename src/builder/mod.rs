//! Builds a graph from code, through the same pipeline as text.
//!
//! A builder only keeps a log of its calls. Writing it reads the log twice: once to number what it names, and once
//! to make records. Edits and removals are records too, and meet what they change in the pipeline.

mod log;
mod numbering;
mod parts;
mod replay;
mod texts;

pub use parts::{Label, NewEdge, NewNode, Owner};

use crate::budget::Budget;
use crate::decode::Catalog;
use crate::disk::Staging;
use crate::merge::{FeatureOwner, StoredGraph, StoredInputs};
use crate::mutex::lock;
use crate::pipeline::{Context, assemble, scatter_stored};
use crate::record::{InputPosition, Times, ValueWriter};
use crate::report::{Locate, check_allowed};
use crate::store::admit;
use crate::{Error, Location, Observer, Options, Report, Result};
use chronoshard_reader::{Spell, TimeUnit, Value};
use log::{Action, Entry, Log};
use numbering::Numbering;
use parts::{OwnerSubject, Part};
use replay::Replay;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use texts::{FIRST_NAME, Texts};

/// Takes nodes, edges and edits, then writes them as a graph. It starts empty, or from a stored graph.
///
/// Times that are left out take the same defaults as in JSON. An error's "line" counts the calls that add or remove
/// a node or an edge, from 1. Only keys, names and the latest 16 MiB of calls are kept in memory.
///
/// ```
/// use chronoshard::reader::{Graph, Spell, Value, When};
/// use chronoshard::{Builder, NewEdge, NewNode, Options, Watermark};
///
/// let mut builder = Builder::new();
/// let node = builder.add_node(NewNode::new(42).created_at(13).removed_at(23));
/// builder.add_edge(NewEdge::new(42, 99).weight(2.0).removed_at(15));
/// builder.activate(node, 0, Value::binary(b"microsoft"), Spell::new(Some(13), Some(23)).unwrap())?;
/// builder.deactivate(node, 0, Spell::new(Some(15), Some(17)).unwrap())?;
///
/// # let folder = tempfile::tempdir()?;
/// # let output = folder.path().join("graph");
/// let mut options = Options::default();
/// options.watermark = Some(Watermark::Auto);
/// builder.write(&output, &options)?;
///
/// let graph = Graph::open(&output)?;
/// assert_eq!(graph.node(42).unwrap().features().spells(0, When::ALWAYS).count(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    base: Option<PathBuf>,
    log: Log,
    keys: Texts,
    names: Texts,
    unit: Option<TimeUnit>,
    has_table_defaults: bool,
    /// The node or edge whose values the log ends with, if it ends with any.
    last_added: Option<Owner>,
    /// A later value of one of these has to overwrite, and so cannot simply go with its owner.
    edited_features: FxHashSet<(FeatureOwner, u32)>,
    value: ValueWriter,
    /// The folders that any calls have been written to.
    outputs: Mutex<Vec<PathBuf>>,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            base: None,
            log: Log::in_folder(&std::env::temp_dir()),
            keys: Texts::default(),
            names: Texts::default(),
            unit: None,
            has_table_defaults: false,
            last_added: None,
            edited_features: FxHashSet::default(),
            value: ValueWriter::default(),
            outputs: Mutex::default(),
        }
    }
}

impl Builder {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// The graph in the folder `path`, which is read when the builder is written. Its nodes, types, features and
    /// edges keep their ids.
    ///
    /// ```
    /// use chronoshard::reader::{Graph, Value, When};
    /// use chronoshard::{Builder, NewEdge, Options, Owner};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let output = folder.path().join("graph");
    /// let mut builder = Builder::from_graph("testdata/frozen-v1/keyed");
    /// let [al, bob] = ["al", "bob"].map(|key| builder.key(key));
    /// let [calls, age] = ["calls", "age"].map(|name| builder.name(name));
    /// builder.add_edge(NewEdge::between(al, bob).edge_type(calls).at(1_600_000_000));
    /// builder.set(Owner::node(al), age, Value::dense(&[40i64]))?;
    /// builder.write(&output, &Options::default())?;
    ///
    /// let graph = Graph::open(&output)?;
    /// assert_eq!([graph.key(1), graph.key(3)], [Some("bob"), Some("al")]);
    /// assert!(graph.node(3).unwrap().features().value(0, When::ALWAYS).unwrap().to_f64s().eq([40.0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_graph(path: impl Into<PathBuf>) -> Self {
        Self { base: Some(path.into()), ..Self::default() }
    }

    /// Keeps the calls that do not fit in memory in `folder`, instead of the system's temporary one. It is refused
    /// once anything has been added.
    pub fn set_spill_dir(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        if self.log.len() > 0 {
            return Err(Error::usage("a builder's spill folder has to be chosen before anything is added"));
        }
        crate::disk::Disk::default().create_folder(folder.as_ref())?;
        self.log = Log::in_folder(folder.as_ref());
        Ok(())
    }

    /// Takes the defaults of a table instead of JSON's, and refuses the options for reading one. It is for the Python package.
    #[doc(hidden)]
    pub fn use_table_defaults(&mut self) {
        self.has_table_defaults = true;
    }

    /// The label of the node with a text key. As in a table, text that spells a whole number is that number.
    pub fn key(&mut self, key: &str) -> Label {
        match key.parse::<u64>() {
            Ok(number) if itoa::Buffer::new().format(number) == key => number.into(),
            _ => Label { value: self.keys.number_of(key).into(), is_key: true, is_far: false },
        }
    }

    /// The number that stands for a named type or feature in this builder's calls. The graph gives it another.
    pub fn name(&mut self, name: &str) -> u32 {
        FIRST_NAME.saturating_add(self.names.number_of(name))
    }

    /// Says that the times of the calls that follow are Unix times in `unit`, or with `None` plain ticks again. They
    /// are converted to the graph's unit, which by default is the finest that was used.
    pub fn set_time_unit(&mut self, unit: Option<TimeUnit>) {
        self.unit = unit;
    }

    /// Adds one life of a node.
    pub fn add_node(&mut self, NewNode(mut node): NewNode) -> Owner {
        if self.has_table_defaults {
            node.times.created.get_or_insert(i64::MIN);
        }
        let subject = OwnerSubject::Node { label: node.src, times: node.times, unit: self.unit };
        self.add(Action::AddNode, node, subject)
    }

    /// Adds an edge. Its ends need not be added.
    pub fn add_edge(&mut self, edge: NewEdge) -> Owner {
        self.add(Action::AddEdge, edge.0, Owner::edge(edge).subject)
    }

    fn add(&mut self, action: Action, part: Part, subject: OwnerSubject) -> Owner {
        let entry = self.log.push(&Entry::new(action, part, self.unit), &[]);
        *self.last_added.insert(Owner { entry, subject })
    }

    /// Adds each of `edges` for the one tick `time`, whatever times it has.
    pub fn add_snapshot(&mut self, time: i64, edges: impl IntoIterator<Item = NewEdge>) {
        for edge in edges {
            self.add_edge(edge.at(time));
        }
    }

    /// Ends at `time` the edges that have the ends and the type of `edge`, as a row of a change log does.
    pub fn remove_edge(&mut self, edge: NewEdge, time: i64) {
        self.log.push(&Entry::new(Action::RemoveEdge, edge.at(time).0, self.unit), &[]);
        self.last_added = None;
    }

    /// Gives `owner` a plain value, which lasts as long as it does. `feature` is an id or a [name](Self::name).
    pub fn set(&mut self, owner: Owner, feature: u32, value: Value<'_>) -> Result<()> {
        let overwrites = value.is_empty() || self.edited_features.contains(&(owner_kind(owner), feature));
        self.log_value(owner, feature, None, Some(value), overwrites)
    }

    /// Gives a feature `value` over `spell`, overwriting what the builder's graph and earlier calls put there. The
    /// spell need not lie within the owner's, and the lives of a node share one timeline.
    pub fn activate(&mut self, owner: Owner, feature: u32, value: Value<'_>, spell: Spell) -> Result<()> {
        self.log_value(owner, feature, Some(Times::of(spell)), Some(value), true)
    }

    /// Leaves a feature with no value over `spell`, whatever the builder's graph and earlier calls put there.
    pub fn deactivate(&mut self, owner: Owner, feature: u32, spell: Spell) -> Result<()> {
        self.log_value(owner, feature, Some(Times::of(spell)), None, true)
    }

    /// [`Builder::activate`] or [`Builder::deactivate`] for the Python package, which may give equal times for an
    /// instant, or none for as long as the owner lasts.
    #[doc(hidden)]
    pub fn edit(
        &mut self,
        owner: Owner,
        feature: u32,
        value: Option<Value<'_>>,
        (created, removed): (Option<i64>, Option<i64>),
    ) -> Result<()> {
        let times = Times { created: created.or(Some(i64::MIN)), removed: removed.or(Some(i64::MAX)) };
        self.log_value(owner, feature, if times == Times::ALWAYS { None } else { Some(times) }, value, true)
    }

    /// Adds one entry of a list of spells to the node or edge that was added last, with the defaults and the overlap
    /// rule of JSON input. It is for the Python package's decoders.
    #[doc(hidden)]
    pub fn add_spell(
        &mut self,
        owner: Owner,
        feature: u32,
        value: Value<'_>,
        (created, removed): (Option<i64>, Option<i64>),
    ) -> Result<()> {
        if value.is_empty() {
            return Ok(());
        }
        self.log_value(owner, feature, Some(Times { created, removed }), Some(value), false)
    }

    fn log_value(
        &mut self,
        owner: Owner,
        feature: u32,
        spell: Option<Times>,
        value: Option<Value<'_>>,
        overwrites: bool,
    ) -> Result<()> {
        if owner.entry > self.log.len() {
            return Err(Error::usage("the owner was added to another builder"));
        }
        self.value.clear();
        if let Some(value) = value {
            // A name gets its id when the graph is written.
            let id = if self.names.name_of(feature).is_some() { 0 } else { feature };
            self.value
                .typed(id, None, value)
                .map_err(|problem| Error::input(problem.found(), problem.remedy()))?;
        }
        let mut entry = Entry::new(Action::AddValue, Part::default(), self.unit);
        entry.feature = feature;
        if overwrites || self.last_added != Some(owner) {
            entry.action = Action::Edit(owner_kind(owner));
            entry.owner = owner.entry;
            match owner.subject {
                OwnerSubject::Graph => entry.part.times = Times::ALWAYS,
                OwnerSubject::Node { label, times, unit } => {
                    entry.part = Part { src: label, times, ..entry.part };
                    entry.unit = unit;
                }
                OwnerSubject::Edge { src, dst, kind } => entry.part = Part { src, dst, kind, ..entry.part },
            }
            self.edited_features.insert((owner_kind(owner), feature));
            self.last_added = None;
        }
        if let Some(times) = spell {
            entry.part.times = times;
            entry.unit = self.unit;
            entry.is_spell = true;
        }
        self.log.push(&entry, self.value.as_bytes());
        Ok(())
    }

    /// Writes the graph to the folder `output`. Options that say how to read input are ignored.
    ///
    /// Each write makes all the calls so far. So it is refused if it would add them to a graph that an earlier write
    /// has put them in, unless an append is forced.
    pub fn write(&self, output: impl AsRef<Path>, options: &Options) -> Result<Report> {
        self.write_with(output.as_ref(), options, &())
    }

    /// [`Builder::write`], with an observer that hears of progress and can interrupt.
    pub fn write_with(
        &self,
        output: impl AsRef<Path>,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Report> {
        options.validate()?;
        if let Some(flag) = options.table.flag_for_rows().filter(|_| self.has_table_defaults) {
            return Err(Error::usage(format_args!(
                "{flag} says how to read a table, and a builder reads none"
            )));
        }
        let budget = Budget::new(options)?;
        let staging = Staging::begin(output.as_ref(), options)?;
        let stored = StoredInputs::of_builder(self.base.as_deref(), output.as_ref(), options)?;
        self.refuse_own_output(&stored, options)?;
        let output = admit(output.as_ref(), options)?;
        let options = &stored.inherit(options)?;
        let context = Context::new(options, budget, staging.spill_folder(), observer);

        let (numbering, names, features) = Numbering::of(self, &stored, &context)?;
        let (mut merged, admission) = stored.merge(names, features, &budget)?;
        let locate: Locate<'_> = &|positions| self.locate(&stored, positions);
        let shuffle = context.scatter_shuffle();
        let replay = Replay::new(&context, &shuffle, &numbering, &admission, stored.graphs.len());
        let mut totals = replay.run(&self.log, locate)?;
        drop((numbering, admission));
        check_allowed(&totals.diagnostics, options, locate)?;

        scatter_stored(&context, &stored, &mut merged, &shuffle, &mut totals, locate)?;
        let own = Catalog { timeless_ends: self.has_table_defaults, ..Catalog::default() };
        let report = assemble(&context, &staging, shuffle, totals, &merged.catalog(own), locate)?;
        if self.log.len() > 0 {
            lock(&self.outputs).push(output.canonicalize().unwrap_or(output));
        }
        Ok(report)
    }

    /// Each write makes all the calls, so a graph that has them from an earlier one would get them twice.
    fn refuse_own_output(&self, stored: &StoredInputs, options: &Options) -> Result<()> {
        let outputs = lock(&self.outputs);
        let has_calls = |graph: &&StoredGraph| outputs.iter().any(|output| graph.is_in(output));
        match stored.graphs.iter().find(has_calls) {
            Some(graph) if !(options.append && options.force) => Err(Error::input(
                format_args!(
                    "this builder's calls have been written to {}, and would be added to it again",
                    graph.name
                ),
                "make further calls on a new builder",
            )),
            _ => Ok(()),
        }
    }

    /// A position's offset is the number of an entry. A value or an edit is on the line of the call before it.
    fn locate(&self, stored: &StoredInputs, positions: &[InputPosition]) -> Vec<Location> {
        let mut lines = vec![0; positions.len()];
        if !positions.is_empty() {
            // The log has been read before, and at worst the lines are too low.
            let _ = self.log.for_each(|number, entry, _| {
                let is_line = matches!(entry.action, Action::AddNode | Action::AddEdge | Action::RemoveEdge);
                for (line, position) in lines.iter_mut().zip(positions) {
                    *line += u64::from(is_line && number <= position.offset());
                }
                Ok(())
            });
        }
        let location = |(position, line): (&InputPosition, u64)| match stored.graphs.get(position.file()) {
            Some(graph) => Location::of_row(&graph.name, position.offset() + 1),
            None => Location::of_line("builder", line, String::new()),
        };
        positions.iter().zip(lines).map(location).collect()
    }
}

fn owner_kind(owner: Owner) -> FeatureOwner {
    match owner.subject {
        OwnerSubject::Graph => FeatureOwner::Graph,
        OwnerSubject::Node { .. } => FeatureOwner::Node,
        OwnerSubject::Edge { .. } => FeatureOwner::Edge,
    }
}
