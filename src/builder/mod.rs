//! Builds a graph from code, through the same pipeline as text.

mod edits;
mod parts;

pub use parts::{NewEdge, NewNode, Owner};

use crate::budget::Budget;
use crate::decode::Catalog;
use crate::disk::Staging;
use crate::limits::MAX_TYPE;
use crate::pipeline::{Context, ScatterTotals, Scatterer, assemble};
use crate::record::{DecodedBatch, EdgeRecord, InputPosition, NodeRecord, Number, Problem, Times};
use crate::report::{check_allowed, located};
use crate::spill::ShuffleWriter;
use crate::{Error, Location, Observer, Options, Report, Result};
use chronoshard_reader::{Spell, Value};
use edits::{EditScope, FeatureEdits};
use parts::GraphPart;
use std::path::Path;

/// Collects nodes, edges and feature edits in memory, then writes them as a graph. Times that are
/// left out take the same defaults as in JSON. An error's "line" counts the calls to `add_node`
/// and `add_edge`, from 1.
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
#[derive(Debug, Default)]
pub struct Builder {
    parts: Vec<GraphPart>,
    edits: FeatureEdits,
}

impl Builder {
    /// An empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds one life of a node.
    pub fn add_node(&mut self, node: NewNode) -> Owner {
        self.add(GraphPart::Node(node))
    }

    /// Adds an edge. Its ends need not be added.
    pub fn add_edge(&mut self, edge: NewEdge) -> Owner {
        self.add(GraphPart::Edge(edge))
    }

    fn add(&mut self, part: GraphPart) -> Owner {
        self.parts.push(part);
        Owner(self.parts.len())
    }

    /// Gives `owner` a plain value, which lasts as long as it does.
    pub fn set(&mut self, owner: Owner, feature: u32, value: Value<'_>) -> Result<()> {
        self.edit(owner, feature, EditScope::WholeOwner, Some(value))
    }

    /// Gives a feature `value` over `spell`, overwriting what earlier calls put there. The spell
    /// need not lie within the owner's, and the lives of a node share one timeline.
    pub fn activate(&mut self, owner: Owner, feature: u32, value: Value<'_>, spell: Spell) -> Result<()> {
        self.edit(owner, feature, EditScope::Over(spell), Some(value))
    }

    /// Leaves a feature with no value over `spell`, whatever earlier calls put there.
    pub fn deactivate(&mut self, owner: Owner, feature: u32, spell: Spell) -> Result<()> {
        self.edit(owner, feature, EditScope::Over(spell), None)
    }

    /// Adds one entry of a list of spells, with the defaults and the overlap rule of JSON input.
    /// It is for the Python package's decoders, and does not mix with other calls on one feature.
    #[doc(hidden)]
    pub fn add_spell(
        &mut self,
        owner: Owner,
        feature: u32,
        value: Value<'_>,
        times: (Option<i64>, Option<i64>),
    ) -> Result<()> {
        let (created, removed) = times;
        self.edit(owner, feature, EditScope::AsWritten(Times { created, removed }), Some(value))
    }

    fn edit(&mut self, owner: Owner, feature: u32, scope: EditScope, value: Option<Value<'_>>) -> Result<()> {
        if owner.0 > self.parts.len() {
            return Err(Error::usage("the owner was added to another builder"));
        }
        self.edits
            .push(owner, feature, scope, value)
            .map_err(|problem| Error::input(problem.found(), problem.remedy()))
    }

    /// Writes the graph to the folder `output`. Options that say how to read input are ignored.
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
        let budget = Budget::new(options)?;
        let staging = Staging::begin(output.as_ref(), options)?;
        let context = Context::new(options, budget, staging.spill_folder(), observer);
        let shuffle = context.scatter_shuffle();
        let totals = self.scatter(&context, &shuffle)?;
        check_allowed(&totals.diagnostics, options, &locate)?;
        assemble(&context, &staging, shuffle, totals, &Catalog::default(), &locate)
    }

    /// Makes a record of each owner with its values. An owner's number serves as its position.
    fn scatter(&self, context: &Context<'_>, shuffle: &ShuffleWriter) -> Result<ScatterTotals> {
        let mut scatterer = Scatterer::new(context, shuffle);
        let mut values = self.edits.resolve(&self.parts).into_iter().peekable();
        for number in 0..=self.parts.len() {
            let owner = Owner(number);
            let position = InputPosition(number as u64);
            let added = scatterer.batch.row(|batch| {
                while let Some(edited) = values.next_if(|edited| edited.owner == owner) {
                    batch.values.copy(edited.value.times, edited.value);
                }
                add_part(batch, owner.part(&self.parts), position).map_err(|problem| problem.at(position))
            });
            added.map_err(|fault| located(&fault, &locate))?;
            scatterer.send_if_full()?;
        }
        scatterer.finish()
    }
}

fn locate(positions: &[InputPosition]) -> Vec<Location> {
    positions.iter().map(|position| Location::of_line("builder", position.0, String::new())).collect()
}

/// Adds a node, an edge, or for `None` the graph's own features.
fn add_part(
    batch: &mut DecodedBatch,
    part: Option<GraphPart>,
    position: InputPosition,
) -> Result<(), Problem> {
    match part {
        None => batch.add_graph_values(position),
        Some(GraphPart::Node(NewNode { id, kind, weight, times })) => {
            check_type_and_weight(kind, weight)?;
            let kind = Some(kind);
            batch.add_node(NodeRecord {
                id,
                kind,
                weight,
                times,
                position,
                joins: false,
                is_fallback: false,
            })?;
            Ok(())
        }
        Some(GraphPart::Edge(NewEdge { src, dst, kind, weight, times })) => {
            check_type_and_weight(kind, weight)?;
            batch.add_edge(EdgeRecord { src, dst, kind, weight, times, position })
        }
    }
}

fn check_type_and_weight(kind: u32, weight: f32) -> Result<(), Problem> {
    if kind > MAX_TYPE {
        return Err(Problem::new(
            format_args!("the type {kind} is past the limit of {MAX_TYPE}"),
            "use a smaller type",
        ));
    }
    Number::Float(weight.into()).to_weight()?;
    Ok(())
}
