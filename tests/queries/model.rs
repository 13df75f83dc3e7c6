//! Random graphs held as plain lists, and the query rules applied to them by brute force.

use crate::{Written, spell, write_with};
use chronoshard::{Builder, NewEdge, NewNode, Options, Owner};
use chronoshard_reader::{Edge, FeatureSpell, Rule, Spell, Types, Value, When};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::{BTreeMap, BTreeSet};

pub type Random = Xoshiro256PlusPlus;

/// A feature written as spells, on nodes, edges and the graph.
pub const CHANGING: u32 = 0;
/// A plain feature. On an edge it is the edge's position in the input.
pub const PLAIN: u32 = 1;

/// Makes rows too wide for the reader's one-load test, so that its plain test runs too.
const WIDE_TYPE: u32 = 700;

/// One owner's values of one feature, in time order.
pub type Timeline = Vec<TimedValue>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimedValue {
    pub spell: Spell,
    pub value: i64,
}

impl TimedValue {
    pub fn of(row: FeatureSpell<'_>) -> Self {
        Self { spell: row.spell, value: number(row.value) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModelLife {
    pub spell: Spell,
    pub node_type: u32,
}

#[derive(Default)]
pub struct ModelNode {
    /// None for a node that is only an edge's end.
    pub lives: Vec<ModelLife>,
    pub changing: Timeline,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ModelEdge {
    pub src: u64,
    pub dst: u64,
    pub edge_type: u32,
    pub weight: i8,
    pub spell: Spell,
    pub position: usize,
}

impl ModelEdge {
    /// Reads an edge of a graph whose partitions are all open.
    pub fn of(edge: Edge<'_>) -> Self {
        let position = number(edge.features().value(PLAIN, When::ALWAYS).unwrap()) as usize;
        Self {
            src: edge.src(),
            dst: edge.dst(),
            edge_type: edge.edge_type(),
            weight: edge.weight() as i8,
            spell: edge.spell(),
            position,
        }
    }

    pub fn reversed(self) -> Self {
        Self { src: self.dst, dst: self.src, ..self }
    }
}

pub fn number(value: Value<'_>) -> i64 {
    value.as_slice().unwrap()[0]
}

#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub from: i64,
    pub until: i64,
    pub rule: Rule,
    pub require_active: bool,
    pub types: Types<'static>,
}

impl Query {
    pub const ALWAYS: Self =
        Self { from: i64::MIN, until: i64::MAX, rule: Rule::Any, require_active: false, types: Types::All };

    pub fn during(from: i64, until: i64) -> Self {
        Self { from, until, ..Self::ALWAYS }
    }

    pub fn when(self) -> When {
        let when = When::during(self.from..self.until).rule(self.rule);
        if self.require_active { when.require_active() } else { when }
    }

    pub fn matches(self, spell: Spell) -> bool {
        match self.rule {
            Rule::All => spell.start() <= self.from && self.until <= spell.end(),
            _ => spell.start() < self.until && self.from < spell.end(),
        }
    }

    /// The `items` that match, and then that the rule picks.
    pub fn select<T: Copy>(self, items: &[T], spell: impl Fn(&T) -> Spell) -> Vec<T> {
        let matches = items.iter().copied().filter(|item| self.matches(spell(item)));
        match self.rule {
            Rule::Earliest => Vec::from_iter(matches.min_by_key(|item| spell(item).start())),
            Rule::Latest => Vec::from_iter(matches.max_by_key(|item| spell(item).start())),
            _ => matches.collect(),
        }
    }
}

pub struct Model {
    pub seed: u64,
    pub directed: bool,
    /// Every finite time is from 0 to this.
    pub horizon: i64,
    pub nodes: BTreeMap<u64, ModelNode>,
    pub edges: Vec<ModelEdge>,
    /// Each edge's changing feature.
    pub edge_timelines: Vec<Timeline>,
    pub graph_timeline: Timeline,
}

#[derive(Clone, Copy)]
pub struct GraphSize {
    pub nodes: u64,
    pub edges: usize,
    pub horizon: i64,
}

/// Calls `check` with small graphs of each kind.
pub fn for_small_graphs(check: impl Fn(&Model, &Written, &mut Random)) {
    for_graphs(0..24, GraphSize { nodes: 12, edges: 60, horizon: 24 }, check);
}

/// Calls `check` with graphs whose edge lists span several levels of the ends tree.
pub fn for_long_lists(check: impl Fn(&Model, &Written, &mut Random)) {
    for_graphs(100..106, GraphSize { nodes: 3, edges: 9_000, horizon: 4_000 }, check);
}

/// Calls `check` with graphs in which most edges have several rows.
pub fn for_dense_graphs(check: impl Fn(&Model, &Written, &mut Random)) {
    for_graphs(200..212, GraphSize { nodes: 3, edges: 120, horizon: 24 }, check);
}

fn for_graphs(seeds: std::ops::Range<u64>, size: GraphSize, check: impl Fn(&Model, &Written, &mut Random)) {
    for seed in seeds {
        let mut random = Random::seed_from_u64(seed);
        let model = Model::random(seed, size, &mut random);
        check(&model, &model.write(), &mut random);
    }
}

/// Up to `most` spells in time order, which may touch.
fn disjoint_spells(most: usize, horizon: i64, random: &mut Random) -> Vec<Spell> {
    let mut spells = Vec::new();
    let mut start = random.random_range(0..horizon / 4);
    for _ in 0..random.random_range(0..=most) {
        let end = start + random.random_range(1..horizon / 2);
        spells.push(if end < horizon { spell(start, end) } else { spell(start, None) });
        // Half of the gaps are empty.
        let gap = random.random_range(0..2) * random.random_range(1..horizon / 4);
        start = end + gap;
        if start >= horizon {
            break;
        }
    }
    spells
}

fn random_timeline(horizon: i64, random: &mut Random) -> Timeline {
    let spells = disjoint_spells(4, horizon, random);
    spells.into_iter().zip(1..).map(|(spell, value)| TimedValue { spell, value }).collect()
}

fn random_node(horizon: i64, random: &mut Random) -> ModelNode {
    let spells = disjoint_spells(3, horizon, random);
    if spells.is_empty() {
        return ModelNode::default();
    }
    let changing = random_timeline(horizon, random);
    let lives = spells.into_iter().map(|spell| ModelLife { spell, node_type: random.random_range(0..3) });
    ModelNode { lives: lives.collect(), changing }
}

fn one_of<T: Copy>(choices: &[T], random: &mut Random) -> T {
    choices[random.random_range(0..choices.len())]
}

fn activate(builder: &mut Builder, owner: Owner, timeline: &Timeline) {
    for row in timeline {
        builder.activate(owner, CHANGING, Value::dense(&[row.value]), row.spell).unwrap();
    }
}

impl Model {
    /// The seed also decides the kind of graph: its ids, direction, types, spells and partitions.
    pub fn random(seed: u64, size: GraphSize, random: &mut Random) -> Self {
        let horizon = size.horizon;
        let has_huge_ids = seed.is_multiple_of(5);
        let ids: Vec<u64> = (0..size.nodes).map(|n| if has_huge_ids { !(n << 58) } else { n }).collect();
        let edge_types = [0, 1, if seed % 7 == 3 { WIDE_TYPE } else { 2 }];
        let mut model = Self {
            seed,
            directed: seed.is_multiple_of(2),
            horizon,
            nodes: BTreeMap::new(),
            edges: Vec::new(),
            edge_timelines: Vec::new(),
            graph_timeline: random_timeline(horizon, random),
        };
        for &id in &ids {
            model.nodes.insert(id, random_node(horizon, random));
        }
        for position in 0..size.edges {
            let src = one_of(&ids, random);
            let dst = one_of(&ids, random);
            let spell = model.edge_spell(src, random);
            let edge_type = one_of(&edge_types, random);
            let weight = random.random_range(-1..5);
            model.edges.push(ModelEdge { src, dst, edge_type, weight, spell, position });
            let timeline = if position < 60 { random_timeline(horizon, random) } else { Vec::new() };
            model.edge_timelines.push(timeline);
        }
        let is_an_end = |id| model.edges.iter().any(|edge| edge.src == id || edge.dst == id);
        model.nodes.retain(|&id, node| !node.lives.is_empty() || is_an_end(id));
        model
    }

    /// A spell within a life of `src`. By seed: all instants, mostly short, or often open.
    fn edge_spell(&self, src: u64, random: &mut Random) -> Spell {
        let life = match &self.nodes[&src].lives[..] {
            [] => spell(0, None),
            lives => one_of(lives, random).spell,
        };
        let latest_end = life.end().min(self.horizon);
        let start = random.random_range(life.start()..latest_end);
        let chance_of_lasting = match self.seed % 3 {
            0 => return spell(start, start),
            1 => 0.004,
            _ => 0.3,
        };
        if random.random_bool(chance_of_lasting) {
            return spell(start, life.removed_at());
        }
        let end = start + random.random_range(1..6);
        spell(start, end.min(latest_end))
    }

    pub fn write(&self) -> Written {
        self.write_with(|_| ())
    }

    pub fn write_with(&self, configure: impl FnOnce(&mut Options)) -> Written {
        let mut builder = Builder::new();

        activate(&mut builder, Owner::GRAPH, &self.graph_timeline);
        for (&id, node) in &self.nodes {
            for (index, life) in node.lives.iter().enumerate() {
                let owner = builder.add_node(NewNode::new(id).node_type(life.node_type).spell(life.spell));
                builder.set(owner, PLAIN, Value::dense(&[index as i64])).unwrap();
                if index == 0 {
                    activate(&mut builder, owner, &node.changing);
                }
            }
        }
        for (edge, timeline) in self.edges.iter().zip(&self.edge_timelines) {
            let new = NewEdge::new(edge.src, edge.dst).edge_type(edge.edge_type).weight(edge.weight.into());
            let owner = builder.add_edge(new.spell(edge.spell));
            builder.set(owner, PLAIN, Value::dense(&[edge.position as i64])).unwrap();
            activate(&mut builder, owner, timeline);
        }
        write_with(builder, |options| {
            options.undirected = !self.directed;
            options.partitions = Some(if self.seed % 4 < 2 { 1 } else { 3 });
            configure(options);
        })
    }

    pub fn time(&self, random: &mut Random) -> i64 {
        random.random_range(-2..self.horizon + 2)
    }

    pub fn query(&self, random: &mut Random) -> Query {
        let time = self.time(random);
        let other_time = self.time(random);
        let interval = match random.random_range(0..8) {
            0 => Query::ALWAYS,
            1 => Query::during(i64::MIN, other_time),
            2 => Query::during(time, i64::MAX),
            3 | 4 => Query::during(time, time + 1),
            _ => Query::during(time.min(other_time), time.max(other_time) + 1),
        };
        let rules = [Rule::Any, Rule::Any, Rule::Any, Rule::All, Rule::Earliest, Rule::Latest];
        let types = [
            Types::All,
            Types::All,
            Types::All,
            Types::Only(&[1]),
            Types::Only(&[2, WIDE_TYPE, 0]),
            Types::Only(&[]),
        ];
        Query {
            rule: one_of(&rules, random),
            types: one_of(&types, random),
            require_active: random.random_bool(0.25),
            ..interval
        }
    }

    pub fn lives(&self, id: u64, query: Query) -> Vec<ModelLife> {
        let lives = &self.nodes[&id].lives;
        if query.rule != Rule::All {
            return query.select(lives, |life| life.spell);
        }
        for touching in lives.chunk_by(|earlier, later| earlier.spell.end() == later.spell.start()) {
            let first = touching[0].spell;
            let last = touching[touching.len() - 1].spell;
            if query.matches(spell(first.start(), last.removed_at())) {
                return Query { rule: Rule::Any, ..query }.select(touching, |life| life.spell);
            }
        }
        Vec::new()
    }

    pub fn ids(&self) -> Vec<u64> {
        self.nodes.keys().copied().collect()
    }

    pub fn is_active(&self, id: u64, query: Query) -> bool {
        self.nodes[&id].lives.is_empty() || !self.lives(id, query).is_empty()
    }

    /// The edges of `id` the way round that they were written.
    pub fn written_edges(&self, id: u64, query: Query) -> Vec<ModelEdge> {
        self.select(self.edges.iter().copied().filter(|edge| edge.src == id), query)
    }

    pub fn out_edges(&self, id: u64, query: Query) -> Vec<ModelEdge> {
        let outward =
            |&edge: &ModelEdge| if self.directed || edge.src == id { edge } else { edge.reversed() };
        self.select(self.edges.iter().map(outward).filter(|edge| edge.src == id), query)
    }

    pub fn in_edges(&self, id: u64, query: Query) -> Vec<ModelEdge> {
        let inward = |&edge: &ModelEdge| if self.directed || edge.dst == id { edge } else { edge.reversed() };
        self.select(self.edges.iter().map(inward).filter(|edge| edge.dst == id), query)
    }

    fn select(&self, edges: impl Iterator<Item = ModelEdge>, query: Query) -> Vec<ModelEdge> {
        let ends_match =
            |edge: &ModelEdge| self.is_active(edge.src, query) && self.is_active(edge.dst, query);
        let covered_jointly = self.covered_jointly(query);
        let overlap = Query::during(query.from, query.until);
        let is_joint = |edge: &ModelEdge| {
            overlap.matches(edge.spell) && covered_jointly.contains(&self.history_of(edge))
        };
        let mut edges: Vec<_> = edges
            .filter(|edge| {
                query.types.contains(edge.edge_type) && (query.matches(edge.spell) || is_joint(edge))
            })
            .filter(|edge| !query.require_active || ends_match(edge))
            .collect();
        edges.sort_by_key(|edge| (edge.edge_type, edge.spell.start()));
        if query.rule == Rule::All { edges } else { query.select(&edges, |edge| edge.spell) }
    }

    /// The ends and the type, which the rows of one history share.
    fn history_of(&self, edge: &ModelEdge) -> [u64; 3] {
        let edge = if self.directed || edge.src <= edge.dst { *edge } else { edge.reversed() };
        [edge.src, edge.dst, edge.edge_type.into()]
    }

    /// Under the rule `All`, the histories that hold throughout the interval though none of their rows does.
    fn covered_jointly(&self, query: Query) -> BTreeSet<[u64; 3]> {
        if query.rule != Rule::All {
            return BTreeSet::new();
        }
        let mut histories: BTreeMap<_, Vec<Spell>> = BTreeMap::new();
        for edge in &self.edges {
            histories.entry(self.history_of(edge)).or_default().push(edge.spell);
        }
        histories.retain(|_, rows| {
            // A gap begins at the first tick, or where a row ends.
            let ends = rows.iter().map(|row| row.end()).filter(|end| (query.from..query.until).contains(end));
            let has_no_gap = ends.chain([query.from]).all(|time| rows.iter().any(|row| row.contains(time)));
            has_no_gap && !rows.iter().any(|&row| query.matches(row))
        });
        histories.into_keys().collect()
    }
}
