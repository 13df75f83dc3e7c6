//! Projections, their aggregates and timelines, and reachability in them.

use crate::model::*;
use crate::{instants, sorted, write, write_with};
use chronoshard::Watermark;
use chronoshard_reader::{Error, Route, Rule, Types, Weighting, When};
use rand::RngExt;
use std::collections::{BTreeMap, BTreeSet};

/// The edges that a search can take; an undirected edge both ways round.
fn arcs(model: &Model, query: Query) -> Vec<ModelEdge> {
    model.nodes.keys().flat_map(|&id| model.out_edges(id, query)).collect()
}

fn written(model: &Model, query: Query) -> Vec<ModelEdge> {
    model.nodes.keys().flat_map(|&id| model.written_edges(id, query)).collect()
}

fn window(from: i64, until: i64) -> Query {
    Query { from, until, ..Query::ALWAYS }
}

/// The fewest edges from one of `starts` to each node, among the `arcs` that match `window`.
fn distances(
    arcs: &[ModelEdge],
    starts: impl IntoIterator<Item = u64>,
    window: Query,
) -> BTreeMap<u64, usize> {
    let mut found: BTreeMap<_, _> = starts.into_iter().map(|id| (id, 0)).collect();
    for distance in 1.. {
        let leads_on = |arc: &&ModelEdge| found.contains_key(&arc.src) && !found.contains_key(&arc.dst);
        let next =
            sorted(arcs.iter().filter(|arc| window.matches(arc.spell)).filter(leads_on).map(|arc| arc.dst));
        if next.is_empty() {
            break;
        }
        found.extend(next.into_iter().map(|id| (id, distance)));
    }
    found
}

fn check_route(route: &Route<'_>, arcs: &[ModelEdge], from: u64, to: u64) {
    let end = route.steps.iter().fold(from, |at, step| {
        assert!(step.edge.src() == at && arcs.contains(&ModelEdge::of(step.edge)), "{route:?}");
        assert!(step.edge.spell().contains(step.time) && route.window.contains(step.time), "{route:?}");
        step.edge.dst()
    });
    assert_eq!(end, to);
}

#[test]
fn nodes_edges_and_snapshots_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        let created: BTreeSet<_> = model.edges.iter().map(|edge| edge.spell.start()).collect();
        assert_eq!(graph.timestamps(), Vec::from_iter(created));
        for query in (0..20).map(|_| model.query(random)) {
            let (view, edges) = (graph.project(query.types, query.when()), written(model, query));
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
            for &id in model.nodes.keys() {
                let (time, leaving) = (model.time(random), model.out_edges(id, query));
                let touching = [leaving.clone(), model.in_edges(id, query)].concat();
                assert_eq!(view.has_edge(id).unwrap(), !touching.is_empty());

                let active = |edge: &&ModelEdge| {
                    edge.spell.contains(time) && (query.from..query.until).contains(&time)
                };
                let others = BTreeSet::from_iter(leaving.iter().filter(active).map(|edge| (edge.dst, time)));
                let mut itself = BTreeSet::from_iter(touching.iter().map(|edge| (id, edge.spell.start())));
                itself.retain(|&(_, later)| later > time && touching.iter().any(|edge| active(&edge)));
                let expected = Vec::from_iter(others.into_iter().chain(itself));
                assert_eq!(view.forward_neighbors(id, time).unwrap(), expected, "{id} at {time} {query:?}");
            }
        }
    });
}

#[test]
fn aggregates_and_matrices_match_brute_force() {
    let weightings = [Weighting::Presence, Weighting::Count, Weighting::Weight, Weighting::Feature(CHANGING)];
    for_small_graphs(|model, graph, random| {
        let ids = Vec::from_iter(model.nodes.keys().copied());
        for weighting in weightings.repeat(6) {
            let query = model.query(random);
            let value = |edges: &[ModelEdge]| match weighting {
                Weighting::Presence => edges.len().min(1) as f64,
                Weighting::Count => edges.len() as f64,
                Weighting::Weight => edges.iter().map(|edge| f64::from(edge.weight)).sum(),
                _ => {
                    let last = |edge: &ModelEdge| {
                        query.select(&model.edge_timelines[edge.position], |row| row.0).pop()
                    };
                    edges.iter().filter_map(last).map(|row| row.1 as f64).sum()
                }
            };
            let mut arcs = Vec::from_iter(ids.iter().flat_map(|&id| model.written_edges(id, query)));
            let two_way = arcs.iter().filter(|arc| !model.directed && arc.src != arc.dst);
            arcs.extend(Vec::from_iter(two_way.map(|arc| arc.reversed())));
            let (mut cells, mut links) = (Vec::new(), Vec::new());
            for (src, dst) in ids.iter().flat_map(|&src| ids.iter().map(move |&dst| (src, dst))) {
                let edges =
                    Vec::from_iter(arcs.iter().copied().filter(|arc| (arc.src, arc.dst) == (src, dst)));
                cells.push(value(&edges));
                if !edges.is_empty() && (model.directed || src <= dst) {
                    let spells = edges.iter().map(|edge| edge.spell);
                    let hull = (spells.clone().map(|s| s.start()).min(), spells.map(|s| s.end()).max());
                    links.push((src, dst, edges.len() as u64, value(&edges) as i64, hull));
                }
            }
            let view = graph.project(query.types, query.when());
            let found = view.aggregate(weighting).unwrap().map(|link| {
                (
                    link.src,
                    link.dst,
                    link.count,
                    link.value as i64,
                    (Some(link.spell.start()), Some(link.spell.end())),
                )
            });
            assert_eq!(sorted(found), links, "{weighting:?} {query:?}");
            let matrix = view.matrix(weighting).unwrap();
            assert_eq!((&matrix.ids, matrix.to_dense().unwrap()), (&ids, cells));
        }
    });
}

#[test]
fn span_reach_and_earliest_arrival_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        for &from in model.nodes.keys() {
            let query = model.query(random);
            let (view, arcs) = (graph.project(query.types, query.when()), arcs(model, query));
            let mut arrivals = BTreeMap::from([(from, query.from)]);
            for time in query.from.max(-2)..query.until.min(model.horizon + 2) {
                for id in distances(&arcs, arrivals.keys().copied(), window(time, time + 1)).into_keys() {
                    arrivals.entry(id).or_insert(time);
                }
            }
            let fewest = distances(&arcs, [from], Query::ALWAYS);
            for &to in model.nodes.keys() {
                let [span, timely] =
                    [view.reach(from, to), view.earliest_arrival(from, to)].map(Result::unwrap);
                span.iter().chain(&timely).for_each(|route| check_route(route, &arcs, from, to));
                assert_eq!(span.map(|route| route.steps.len()), fewest.get(&to).copied(), "{query:?}");
                assert!(timely.iter().all(|route| route.steps.is_sorted_by_key(|step| step.time)));
                let arrival = timely.map(|route| route.steps.last().map_or(query.from, |step| step.time));
                assert_eq!(arrival, arrivals.get(&to).copied(), "{from} to {to} {query:?}");
            }
        }
    });
}

#[test]
fn theta_reach_finds_the_window_that_trying_each_would() {
    for_small_graphs(|model, graph, random| {
        for &from in model.nodes.keys().cycle().take(30) {
            let query = model.query(random);
            let query =
                Query { from: query.from.max(-3), until: query.until.min(model.horizon + 3), ..query };
            let (view, arcs) = (graph.project(query.types, query.when()), arcs(model, query));
            let theta = random.random_range(1..=(query.until - query.from).min(12));
            let starts = query.from..=query.until - theta;
            let windows = Vec::from_iter(
                starts.map(|start| (start, distances(&arcs, [from], window(start, start + theta)))),
            );
            for &to in model.nodes.keys() {
                let route = view.theta_reach(from, to, theta as u64).unwrap();
                route.iter().for_each(|route| check_route(route, &arcs, from, to));
                let expected = windows.iter().find(|(_, reached)| reached.contains_key(&to));
                assert_eq!(
                    route.map(|route| (route.window.start(), route.window.end())),
                    expected.map(|&(start, _)| (start, start + theta)),
                    "seed {} {from} to {to} theta {theta} {query:?}",
                    model.seed
                );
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
    assert_eq!((route.window.to_string().as_str(), timeless.timestamps().len()), ("[0, 5)", 0));
}

#[test]
fn senseless_arguments_are_refused() {
    let graph = write(instants((0..16_384).map(|id| (id, id + 1, 5))));
    let view = graph.project(Types::All, When::during(0..10));
    let (later, earlier) = (9, 3);
    let refusals = [
        view.theta_reach(1, 2, 0).err(),
        view.theta_reach(1, 2, 11).err(),
        graph.project(Types::All, When::during(later..earlier)).reach(1, 1).err(),
        view.aggregate(Weighting::Feature(0)).err(),
        view.matrix(Weighting::Count).unwrap().to_dense().err(),
    ];
    for refusal in refusals {
        assert!(matches!(refusal, Some(Error::InvalidArgument(_))), "{refusal:?}");
    }
    assert!(matches!(view.reach(1, 20_000), Err(Error::UnknownNode(20_000))));
    assert!(matches!(view.earliest_arrival(20_000, 1), Err(Error::UnknownNode(20_000))));
}
