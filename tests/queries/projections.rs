//! Projections, their aggregates and timelines, and reachability in them.

use crate::model::*;
use crate::{instants, sorted, write, write_with};
use chronoshard::Watermark;
use chronoshard_reader::{Error, Graph, Link, Route, Rule, Types, Weighting, When};
use std::collections::{BTreeMap, BTreeSet};

/// The edges that a search can take; an undirected edge both ways round.
fn arcs(model: &Model, query: Query) -> Vec<ModelEdge> {
    model.nodes.keys().flat_map(|&id| model.out_edges(id, query)).collect()
}

fn written(model: &Model, query: Query) -> Vec<ModelEdge> {
    model.nodes.keys().flat_map(|&id| model.written_edges(id, query)).collect()
}

/// The fewest edges from one of `starts` to each node, among the `arcs` that match `window`.
fn distances(
    arcs: &[ModelEdge],
    starts: impl IntoIterator<Item = u64>,
    window: Query,
) -> BTreeMap<u64, usize> {
    let mut found: BTreeMap<_, _> = starts.into_iter().map(|id| (id, 0)).collect();
    for distance in 1.. {
        let mut next = Vec::new();
        for arc in arcs {
            if window.matches(arc.spell) && found.contains_key(&arc.src) && !found.contains_key(&arc.dst) {
                next.push(arc.dst);
            }
        }
        if next.is_empty() {
            break;
        }
        found.extend(next.into_iter().map(|id| (id, distance)));
    }
    found
}

fn check_route(route: Option<&Route<'_>>, arcs: &[ModelEdge], from: u64, to: u64) {
    let Some(route) = route else { return };
    let mut at = from;
    for step in &route.steps {
        assert_eq!(step.edge.src(), at, "{route:?}");
        assert!(arcs.contains(&ModelEdge::of(step.edge)), "{route:?}");
        assert!(step.edge.spell().contains(step.time), "{route:?}");
        assert!(route.window.contains(step.time), "{route:?}");
        at = step.edge.dst();
    }
    assert_eq!(at, to);
}

#[test]
fn nodes_edges_and_snapshots_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        let created: BTreeSet<_> = model.edges.iter().map(|edge| edge.spell.start()).collect();
        assert_eq!(graph.timestamps(), Vec::from_iter(created));
        for query in (0..20).map(|_| model.query(random)) {
            let view = graph.project(query.types, query.when());
            let edges = written(model, query);
            let nodes =
                model.nodes.keys().copied().filter(|&id| !query.require_active || model.is_active(id, query));
            assert_eq!(sorted(view.nodes().map(|node| node.id())), sorted(nodes));
            assert_eq!(sorted(view.edges().map(ModelEdge::of)), sorted(edges.clone()), "{query:?}");

            let times: BTreeSet<_> = edges.iter().map(|edge| edge.spell.start().max(query.from)).collect();
            assert!(view.snapshots().map(|(time, _)| time).eq(times));
            for (time, snapshot) in view.snapshots() {
                let then = Query { from: time, until: time + 1, rule: Rule::Any, ..query };
                assert_eq!(sorted(snapshot.edges().map(ModelEdge::of)), sorted(written(model, then)));
            }
        }
    });
}

#[test]
fn forward_neighbors_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        for _ in 0..10 {
            let query = model.query(random);
            let view = graph.project(query.types, query.when());
            for id in model.ids() {
                assert_eq!(view.has_edge(id).unwrap(), !touching(model, id, query).is_empty());
                let time = model.time(random);
                let expected = forward_neighbors(model, id, time, query);
                assert_eq!(view.forward_neighbors(id, time).unwrap(), expected, "{id} at {time} {query:?}");
            }
        }
    });
}

fn touching(model: &Model, id: u64, query: Query) -> Vec<ModelEdge> {
    [model.out_edges(id, query), model.in_edges(id, query)].concat()
}

fn forward_neighbors(model: &Model, id: u64, time: i64, query: Query) -> Vec<(u64, i64)> {
    let touching = touching(model, id, query);
    let has_edge_now = touching.iter().any(|edge| edge.spell.contains(time));
    if !has_edge_now || !(query.from..query.until).contains(&time) {
        return Vec::new();
    }
    let leaving_now = model.out_edges(id, query).into_iter().filter(|edge| edge.spell.contains(time));
    let others = BTreeSet::from_iter(leaving_now.map(|edge| (edge.dst, time)));
    let later_starts = touching.iter().map(|edge| edge.spell.start()).filter(|&start| start > time);
    let itself = BTreeSet::from_iter(later_starts.map(|start| (id, start)));
    others.into_iter().chain(itself).collect()
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct ModelLink {
    src: u64,
    dst: u64,
    count: u64,
    value: i64,
    start: i64,
    end: i64,
}

impl ModelLink {
    fn of(link: Link) -> Self {
        let Link { src, dst, count, spell, .. } = link;
        Self { src, dst, count, value: link.value as i64, start: spell.start(), end: spell.end() }
    }

    /// Merges one or more edges that have the same ends.
    fn merging(edges: &[ModelEdge], value: f64) -> Self {
        Self {
            src: edges[0].src,
            dst: edges[0].dst,
            count: edges.len() as u64,
            value: value as i64,
            start: edges.iter().map(|edge| edge.spell.start()).min().unwrap(),
            end: edges.iter().map(|edge| edge.spell.end()).max().unwrap(),
        }
    }
}

fn weigh(model: &Model, edges: &[ModelEdge], query: Query, weighting: Weighting) -> f64 {
    match weighting {
        Weighting::Presence => edges.len().min(1) as f64,
        Weighting::Count => edges.len() as f64,
        Weighting::Weight => edges.iter().map(|edge| f64::from(edge.weight)).sum(),
        _ => {
            let last_matches = edges.iter().filter_map(|edge| {
                let rule = if query.matches(edge.spell) { query.rule } else { Rule::Any };
                Query { rule, ..query }.select(&model.edge_timelines[edge.position], |row| row.spell).pop()
            });
            last_matches.map(|row| row.value as f64).sum()
        }
    }
}

fn check_aggregate(model: &Model, graph: &Graph, query: Query, weighting: Weighting) {
    let ids = model.ids();
    let mut arcs = written(model, query);
    if !model.directed {
        let reversed = Vec::from_iter(arcs.iter().filter(|arc| arc.src != arc.dst).map(|arc| arc.reversed()));
        arcs.extend(reversed);
    }
    let mut cells = Vec::new();
    let mut links = Vec::new();
    for &src in &ids {
        for &dst in &ids {
            let edges = Vec::from_iter(arcs.iter().copied().filter(|arc| arc.src == src && arc.dst == dst));
            let value = weigh(model, &edges, query, weighting);
            cells.push(value);
            if !edges.is_empty() && (model.directed || src <= dst) {
                links.push(ModelLink::merging(&edges, value));
            }
        }
    }

    let view = graph.project(query.types, query.when());
    let found = view.aggregate(weighting).unwrap().map(ModelLink::of);
    assert_eq!(sorted(found), links, "{weighting:?} {query:?}");
    let matrix = view.matrix(weighting).unwrap();
    assert_eq!(matrix.ids, ids);
    assert_eq!(matrix.to_dense().unwrap(), cells);
}

#[test]
fn aggregates_and_matrices_match_brute_force() {
    let weightings = [Weighting::Presence, Weighting::Count, Weighting::Weight, Weighting::Feature(CHANGING)];
    for_small_graphs(|model, graph, random| {
        for weighting in weightings.repeat(6) {
            check_aggregate(model, graph, model.query(random), weighting);
        }
    });
}

#[test]
fn span_reach_and_earliest_arrival_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        for &from in model.nodes.keys() {
            let query = model.query(random);
            let view = graph.project(query.types, query.when());
            let arcs = arcs(model, query);
            let mut arrivals = BTreeMap::from([(from, query.from)]);
            for time in query.from.max(-2)..query.until.min(model.horizon + 2) {
                for id in
                    distances(&arcs, arrivals.keys().copied(), Query::during(time, time + 1)).into_keys()
                {
                    arrivals.entry(id).or_insert(time);
                }
            }
            let fewest = distances(&arcs, [from], Query::ALWAYS);
            for &to in model.nodes.keys() {
                let shortest = view.reach(from, to).unwrap();
                check_route(shortest.as_ref(), &arcs, from, to);
                assert_eq!(shortest.map(|route| route.steps.len()), fewest.get(&to).copied(), "{query:?}");

                let timely = view.earliest_arrival(from, to).unwrap();
                check_route(timely.as_ref(), &arcs, from, to);
                assert!(timely.iter().all(|route| route.steps.is_sorted_by_key(|step| step.time)));
                let arrival = timely.map(|route| route.steps.last().map_or(query.from, |step| step.time));
                assert_eq!(arrival, arrivals.get(&to).copied(), "{from} to {to} {query:?}");
            }
        }
    });
}

#[test]
fn theta_reach_spans_years_of_milliseconds_and_all_of_time() {
    const YEAR: i64 = 365 * 86_400_000;
    let edges = [(1, 2, 50 * YEAR), (2, 3, 53 * YEAR), (1, 2, 55 * YEAR)];
    let graph = write(instants(edges));
    let view = graph.project(Types::All, When::ALWAYS);
    let first_tick =
        |theta: i64| view.theta_reach(1, 3, theta as u64).unwrap().map(|route| route.window.start());
    assert_eq!(first_tick(2 * YEAR), None);
    assert_eq!(first_tick(2 * YEAR + 1), Some(53 * YEAR));
    assert_eq!(first_tick(3 * YEAR + 1), Some(50 * YEAR));
    assert_eq!(view.theta_reach(1, 3, u64::MAX).unwrap().unwrap().window.to_string(), "always");

    let timeless = write_with(instants(edges), |options| options.watermark = Some(Watermark::Static));
    let route = timeless.project(Types::All, When::ALWAYS).theta_reach(1, 3, 5).unwrap().unwrap();
    assert_eq!(route.window.to_string(), "[0, 5)");
    assert!(timeless.timestamps().is_empty());
}

#[test]
fn senseless_arguments_are_refused() {
    let graph = write(instants((0..16_384).map(|id| (id, id + 1, 5))));
    let view = graph.project(Types::All, When::during(0..10));
    let later = 9;
    let earlier = 3;
    let refusals = [
        view.theta_reach(1, 2, 0).err(),
        view.theta_reach(1, 2, 11).err(),
        view.search().theta(1).time_respecting().route(1, 2).err(),
        view.search().theta(1).reachable(1).err(),
        view.search().step(1).route(1, 2).err(),
        view.search().max_wait(0).reachable(1).err(),
        view.search().reaches(&[1, 2], &[2]).err(),
        graph.project(Types::All, When::during(later..earlier)).reach(1, 1).err(),
        view.aggregate(Weighting::Feature(0)).err(),
        view.matrix(Weighting::Count).unwrap().to_dense().err(),
    ];
    for refusal in refusals {
        assert!(matches!(refusal, Some(Error::InvalidArgument(_))), "{refusal:?}");
    }
    assert!(matches!(view.reach(1, 20_000), Err(Error::UnknownNode(20_000))));
    assert!(matches!(view.search().reaches(&[1, 2], &[2, 20_000]), Err(Error::UnknownNode(20_000))));
    assert!(matches!(view.earliest_arrival(20_000, 1), Err(Error::UnknownNode(20_000))));
}
