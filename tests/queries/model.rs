//! Random graphs held as plain lists, and the query rules applied to them by brute force.

use crate::{Written, spell, write_with};
use chronoshard::{Builder, NewEdge, NewNode, Owner};
use chronoshard_reader::{Edge, Rule, Spell, Types, Value, When};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::collections::BTreeMap;

pub type Random = Xoshiro256PlusPlus;

/// A feature written as spells, on nodes, edges and the graph.
pub const CHANGING: u32 = 0;
/// A plain feature. On an edge it is the edge's position in the input.
pub const PLAIN: u32 = 1;

/// Makes rows too wide for the reader's one-load test, so that its plain test runs too.
const WIDE_TYPE: u32 = 700;

pub type Timeline = Vec<(Spell, i64)>;

#[derive(Default)]
pub struct ModelNode {
    /// Spells and types; none for a node that is only an edge's end.
    pub lives: Vec<(Spell, u32)>,
    pub changing: Timeline,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ModelEdge {
    pub src: u64,
    pub dst: u64,
    pub kind: u32,
    pub weight: i8,
    pub spell: Spell,
    pub position: usize,
}

impl ModelEdge {
    /// Reads an edge of a graph whose partitions are all open.
    pub fn of(edge: Edge<'_>) -> Self {
        let position = number(edge.features().value(PLAIN, When::ALWAYS).unwrap()) as usize;
        let (src, dst, kind) = (edge.src(), edge.dst(), edge.edge_type());
        Self { src, dst, kind, weight: edge.weight() as i8, spell: edge.spell(), position }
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

/// Calls `check` with small graphs of each kind.
pub fn for_small_graphs(check: impl Fn(&Model, &Written, &mut Random)) {
    for_graphs(0..24, 12, 60, 24, check);
}

/// Calls `check` with graphs whose edge lists span several levels of the ends tree.
pub fn for_long_lists(check: impl Fn(&Model, &Written, &mut Random)) {
    for_graphs(100..106, 3, 9_000, 4_000, check);
}

fn for_graphs(
    seeds: std::ops::Range<u64>,
    nodes: u64,
    edges: usize,
    horizon: i64,
    check: impl Fn(&Model, &Written, &mut Random),
) {
    for seed in seeds {
        let mut random = Random::seed_from_u64(seed);
        let model = Model::random(seed, nodes, edges, horizon, &mut random);
        check(&model, &model.write(), &mut random);
    }
}

/// Up to `most` spells in time order, which may touch.
fn disjoint_spells(most: usize, horizon: i64, random: &mut Random) -> Vec<Spell> {
    let (mut spells, mut start) = (Vec::new(), random.random_range(0..horizon / 4));
    for _ in 0..random.random_range(0..=most) {
        let end = start + random.random_range(1..horizon / 2);
        spells.push(spell(start, (end < horizon).then_some(end)));
        start = end + random.random_range(0..2) * random.random_range(1..horizon / 4);
        if start >= horizon {
            break;
        }
    }
    spells
}

impl Model {
    pub fn random(seed: u64, nodes: u64, edges: usize, horizon: i64, random: &mut Random) -> Self {
        let timeline =
            |random: &mut Random| disjoint_spells(4, horizon, random).into_iter().zip(1..).collect();
        let ids: Vec<u64> = (0..nodes).map(|n| if seed.is_multiple_of(5) { !(n << 58) } else { n }).collect();
        let (directed, graph_timeline) = (seed.is_multiple_of(2), timeline(random));
        let mut model = Self {
            seed,
            directed,
            horizon,
            nodes: BTreeMap::new(),
            edges: vec![],
            edge_timelines: vec![],
            graph_timeline,
        };
        for &id in &ids {
            let lives = disjoint_spells(3, horizon, random);
            let changing = if lives.is_empty() { Vec::new() } else { timeline(random) };
            let lives = lives.into_iter().map(|life| (life, random.random_range(0..3))).collect();
            model.nodes.insert(id, ModelNode { lives, changing });
        }
        for position in 0..edges {
            let [src, dst] = [(); 2].map(|()| ids[random.random_range(0..ids.len())]);
            let spell = model.edge_spell(src, random);
            let kinds = [0, 1, if seed % 7 == 3 { WIDE_TYPE } else { 2 }];
            let (kind, weight) = (kinds[random.random_range(0..3)], random.random_range(-1..5));
            model.edges.push(ModelEdge { src, dst, kind, weight, spell, position });
            model.edge_timelines.push(if position < 60 { timeline(random) } else { Vec::new() });
        }
        let is_an_end = |id| model.edges.iter().any(|edge| edge.src == id || edge.dst == id);
        model.nodes.retain(|&id, node| !node.lives.is_empty() || is_an_end(id));
        model
    }

    /// A spell within a life of `src`. By seed: all instants, mostly short, or often open.
    fn edge_spell(&self, src: u64, random: &mut Random) -> Spell {
        let life = match &self.nodes[&src].lives[..] {
            [] => spell(0, None),
            lives => lives[random.random_range(0..lives.len())].0,
        };
        let start = random.random_range(life.start()..life.end().min(self.horizon));
        match self.seed % 3 {
            0 => spell(start, start),
            kind if random.random_bool(if kind == 1 { 0.004 } else { 0.3 }) => {
                spell(start, life.removed_at())
            }
            _ => spell(start, (start + random.random_range(1..6)).min(life.end()).min(self.horizon)),
        }
    }

    pub fn write(&self) -> Written {
        let mut builder = Builder::new();
        let activate = |builder: &mut Builder, owner, timeline: &Timeline| {
            for &(spell, value) in timeline {
                builder.activate(owner, CHANGING, Value::dense(&[value]), spell).unwrap();
            }
        };
        activate(&mut builder, Owner::GRAPH, &self.graph_timeline);
        for (&id, node) in &self.nodes {
            for (index, &(spell, kind)) in node.lives.iter().enumerate() {
                let owner = builder.add_node(NewNode::new(id).node_type(kind).spell(spell));
                builder.set(owner, PLAIN, Value::dense(&[index as i64])).unwrap();
                if index == 0 {
                    activate(&mut builder, owner, &node.changing);
                }
            }
        }
        for (edge, timeline) in self.edges.iter().zip(&self.edge_timelines) {
            let new = NewEdge::new(edge.src, edge.dst).edge_type(edge.kind).weight(edge.weight.into());
            let owner = builder.add_edge(new.spell(edge.spell));
            builder.set(owner, PLAIN, Value::dense(&[edge.position as i64])).unwrap();
            activate(&mut builder, owner, timeline);
        }
        write_with(builder, |options| {
            options.undirected = !self.directed;
            options.partitions = Some(if self.seed % 4 < 2 { 1 } else { 3 });
        })
    }

    pub fn time(&self, random: &mut Random) -> i64 {
        random.random_range(-2..self.horizon + 2)
    }

    pub fn query(&self, random: &mut Random) -> Query {
        let [a, b] = [self.time(random), self.time(random)];
        let (from, until) = match random.random_range(0..8) {
            0 => (i64::MIN, i64::MAX),
            1 => (i64::MIN, b),
            2 => (a, i64::MAX),
            3 | 4 => (a, a + 1),
            _ => (a.min(b), a.max(b) + 1),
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
        let (rule, types) = (rules[random.random_range(0..6)], types[random.random_range(0..6)]);
        Query { from, until, rule, require_active: random.random_bool(0.25), types }
    }

    pub fn lives(&self, id: u64, query: Query) -> Vec<(Spell, u32)> {
        let lives = &self.nodes[&id].lives;
        if query.rule != Rule::All {
            return query.select(lives, |life| life.0);
        }
        let mut touching = lives.chunk_by(|a, b| a.0.end() == b.0.start());
        let joined =
            touching.find(|run| query.matches(spell(run[0].0.start(), run[run.len() - 1].0.removed_at())));
        Query { rule: Rule::Any, ..query }.select(joined.unwrap_or(&[]), |life| life.0)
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
        let mut edges: Vec<_> = edges
            .filter(|edge| query.types.contains(edge.kind) && query.matches(edge.spell))
            .filter(|edge| !query.require_active || ends_match(edge))
            .collect();
        edges.sort_by_key(|edge| (edge.kind, edge.spell.start()));
        query.select(&edges, |edge| edge.spell)
    }
}
