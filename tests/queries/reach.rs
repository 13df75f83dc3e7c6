//! Reachability of every kind, against searches that try each tick and each window.

use crate::model::*;
use crate::{instants, spell, write, write_with};
use chronoshard::{Builder, NewEdge, NewNode, Watermark};
use chronoshard_reader::{Error, Graph, Reached, Route, Rule, Search, Spell, Types, When};
use rand::{RngExt, SeedableRng};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

/// A random graph, as much of it as is open, and one view of that.
struct Case<'a> {
    model: &'a Model,
    graph: &'a Graph,
    query: Query,
    /// The nodes of the open partitions.
    ids: Vec<u64>,
    /// The edges that a search can take; an undirected edge both ways round.
    arcs: Vec<ModelEdge>,
}

/// Calls `check` with bounded views of graphs that are sparse or dense, have in-edges or not, and are open
/// in whole or in part.
fn for_cases(check: impl Fn(&Case<'_>, &mut Random)) {
    for seed in 0..48 {
        let random = &mut Random::seed_from_u64(seed);
        let edges = if seed % 8 < 4 { 36 } else { 90 };
        let model = Model::random(seed, GraphSize { nodes: 14, edges, horizon: 24 }, random);
        let written = model.write_with(|options| options.no_in_edges = model.directed && seed % 14 < 4);
        let mut graphs = vec![Graph::open(written.path()).unwrap()];
        if written.metadata().partitions > 1 {
            graphs.push(Graph::open_partitions(written.path(), &[0, 2]).unwrap());
        }
        for graph in &graphs {
            for _ in 0..3 {
                check(&Case::random(&model, graph, random), random);
            }
        }
    }
}

impl<'a> Case<'a> {
    fn random(model: &'a Model, graph: &'a Graph, random: &mut Random) -> Self {
        let mut query = model.query(random);
        query.from = query.from.max(-3);
        query.until = query.until.min(model.horizon + 3);
        let mut ids = model.ids();
        ids.retain(|&id| graph.node(id).is_some());
        let mut arcs = Vec::new();
        for &id in &ids {
            // With `require_active` an edge to an unknown node is dropped before a rule picks, and else after.
            let unpicked = if query.rule == Rule::All { query } else { Query { rule: Rule::Any, ..query } };
            let mut edges = model.out_edges(id, unpicked);
            edges.retain(|edge| !query.require_active || ids.contains(&edge.dst));
            arcs.extend(query.select(&edges, |edge| edge.spell));
        }
        arcs.retain(|arc| ids.contains(&arc.dst));
        Self { model, graph, query, ids, arcs }
    }

    fn search(&self) -> Search<'a, 'static> {
        self.graph.project(self.query.types, self.query.when()).search()
    }

    fn ticks(&self) -> std::ops::Range<i64> {
        self.query.from..self.query.until
    }

    fn arcs_in(&self, window: Query) -> Vec<ModelEdge> {
        let is_active = |id| !window.require_active || self.model.is_active(id, window);
        let mut arcs = self.arcs.clone();
        arcs.retain(|arc| window.matches(arc.spell) && is_active(arc.src) && is_active(arc.dst));
        arcs
    }

    /// Checks the route from `from` to each node, and that `reaches` agrees. `measure` gives what a route
    /// must have in common with `expected`.
    fn check_routes<T: PartialEq + std::fmt::Debug>(
        &self,
        search: Search<'a, '_>,
        from: u64,
        expected: &BTreeMap<u64, T>,
        measure: impl Fn(&Route<'_>) -> T,
    ) {
        let name = format!("seed {} from {from} {search:?}", self.model.seed);
        for &to in &self.ids {
            let route = search.route(from, to).unwrap();
            assert_eq!(route.as_ref().map(&measure).as_ref(), expected.get(&to), "to {to} {name}");
            let Some(route) = route else { continue };
            let mut at = from;
            for step in &route.steps {
                assert_eq!(step.edge.src(), at, "{route:?} {name}");
                assert!(self.arcs.contains(&ModelEdge::of(step.edge)), "{route:?} {name}");
                assert!(step.edge.spell().contains(step.time), "{route:?} {name}");
                assert!(route.window.contains(step.time), "{route:?} {name}");
                at = step.edge.neighbor();
            }
            assert_eq!(at, to, "{route:?} {name}");
        }
        let answers = search.threads(2).reaches(&vec![from; self.ids.len()], &self.ids).unwrap();
        assert_eq!(answers, Vec::from_iter(self.ids.iter().map(|to| expected.contains_key(to))), "{name}");
    }

    /// `departures` has the latest departure for each destination and then each source.
    fn check_backward(&self, search: Search<'a, '_>, departures: &BTreeMap<u64, BTreeMap<u64, i64>>) {
        for (&to, expected) in departures {
            let reached = search.reachable_backward(to);
            if self.graph.metadata().in_edges {
                let name = format!("seed {} to {to} {search:?}", self.model.seed);
                assert_eq!(rows(&reached.unwrap()), in_order(to, expected, |time| -time), "{name}");
            } else {
                assert!(matches!(reached, Err(Error::NoInEdges)));
            }
        }
    }
}

fn rows(reached: &Reached) -> Vec<(u64, i64)> {
    assert_eq!(reached.nodes.len(), reached.times.len());
    reached.nodes.iter().copied().zip(reached.times.iter().copied()).collect()
}

/// The rows of `times` in the order of a [`Reached`].
fn in_order(root: u64, times: &BTreeMap<u64, i64>, distance: fn(i64) -> i64) -> Vec<(u64, i64)> {
    let mut rows = Vec::from_iter(times.clone());
    rows.sort_by_key(|&(id, time)| (id != root, distance(time), id));
    rows
}

/// The fewest of `arcs` from `start` to each node.
fn distances(arcs: &[ModelEdge], start: u64) -> BTreeMap<u64, usize> {
    let mut found = BTreeMap::from([(start, 0)]);
    for distance in 1.. {
        let crossing =
            arcs.iter().filter(|arc| found.contains_key(&arc.src) && !found.contains_key(&arc.dst));
        let next = Vec::from_iter(crossing.map(|arc| (arc.dst, distance)));
        if next.is_empty() {
            break;
        }
        found.extend(next);
    }
    found
}

#[test]
fn span_reachability_matches_brute_force() {
    for_cases(|case, _| {
        let Query { from: start, until, .. } = case.query;
        let mut departures = BTreeMap::<u64, BTreeMap<u64, i64>>::new();
        for &from in &case.ids {
            case.check_routes(case.search(), from, &distances(&case.arcs, from), |route| route.steps.len());
            let mut arrivals = BTreeMap::new();
            for tick in case.ticks() {
                for id in distances(&case.arcs_in(Query::during(start, tick + 1)), from).into_keys() {
                    arrivals.entry(id).or_insert(tick);
                }
                for id in distances(&case.arcs_in(Query::during(tick, until)), from).into_keys() {
                    departures.entry(id).or_default().insert(from, tick);
                }
            }
            assert_eq!(rows(&case.search().reachable(from).unwrap()), in_order(from, &arrivals, |time| time));
        }
        case.check_backward(case.search(), &departures);
    });
}

#[test]
fn theta_reach_finds_the_window_that_trying_each_would() {
    for_cases(|case, random| {
        let Query { from: first, until, require_active, .. } = case.query;
        for &from in &case.ids {
            let theta = random.random_range(1..=(until - first).min(12));
            let mut expected = BTreeMap::new();
            for start in first..=until - theta {
                let window = Query { require_active, ..Query::during(start, start + theta) };
                for (id, distance) in distances(&case.arcs_in(window), from) {
                    expected.entry(id).or_insert((spell(start, start + theta), distance));
                }
            }
            let search = case.search().theta(theta as u64);
            case.check_routes(search, from, &expected, |route| (route.window, route.steps.len()));
        }
    });
}

#[derive(Clone, Copy)]
struct Pace {
    step: i64,
    max_wait: Option<i64>,
}

/// The earliest arrival at each node of the walks that leave `from` at `departure` or later, found by
/// trying at each tick every arc of `active`, which has those of each tick.
fn arrivals(
    active: &BTreeMap<i64, Vec<ModelEdge>>,
    from: u64,
    departure: i64,
    pace: Pace,
) -> BTreeMap<u64, i64> {
    let mut earliest = BTreeMap::from([(from, departure)]);
    // For each node, the ticks in which a walk can leave it.
    let mut stays = BTreeMap::from([(from, vec![departure..=i64::MAX])]);
    for (&tick, arcs) in active.range(departure..) {
        let mut untaken = arcs.clone();
        while let Some(index) = untaken.iter().position(|arc| {
            stays.get(&arc.src).is_some_and(|stays| stays.iter().any(|stay| stay.contains(&tick)))
        }) {
            let arc = untaken.swap_remove(index);
            let arrival = tick + pace.step;
            let last_arrival = (arc.spell.end() - 1).saturating_add(pace.step);
            let stay = arrival..=last_arrival.saturating_add(pace.max_wait.unwrap_or(i64::MAX / 2));
            earliest.entry(arc.dst).or_insert(arrival);
            stays.entry(arc.dst).or_default().push(stay);
        }
    }
    earliest
}

/// When `route` arrives, having checked that it keeps to `pace`.
fn arrival_of(route: &Route<'_>, pace: Pace) -> i64 {
    for [before, after] in route.steps.array_windows() {
        assert!(after.time >= before.time + pace.step, "{route:?}");
        if let Some(max_wait) = pace.max_wait {
            assert!(after.time - pace.step - max_wait < before.edge.spell().end(), "{route:?}");
        }
    }
    route.steps.last().map_or(route.window.start(), |last| last.time + pace.step)
}

fn check_time_respecting(case: &Case<'_>, pace: Pace) {
    let mut search = case.search().time_respecting().step(pace.step as u64);
    if let Some(max_wait) = pace.max_wait {
        search = search.max_wait(max_wait as u64);
    }
    let active = case.ticks().map(|tick| (tick, case.arcs_in(Query::during(tick, tick + 1)))).collect();
    let mut departures = BTreeMap::<u64, BTreeMap<u64, i64>>::new();
    for &from in &case.ids {
        let expected = arrivals(&active, from, case.query.from, pace);
        case.check_routes(search, from, &expected, |route| arrival_of(route, pace));
        assert_eq!(
            rows(&search.reachable(from).unwrap()),
            in_order(from, &expected, |time| time),
            "{search:?}"
        );
        for departure in case.ticks() {
            for to in arrivals(&active, from, departure, pace).into_keys() {
                departures.entry(to).or_default().insert(from, departure);
            }
        }
    }
    case.check_backward(search, &departures);
}

#[test]
fn time_respecting_routes_match_brute_force() {
    for_cases(|case, random| {
        let step = [0, 0, 1, 3][random.random_range(0..4)];
        check_time_respecting(case, Pace { step, max_wait: None });
    });
}

#[test]
fn routes_with_a_bounded_wait_match_brute_force() {
    for_cases(|case, random| {
        let pace = Pace { step: random.random_range(0..3), max_wait: Some(random.random_range(0..5)) };
        check_time_respecting(case, pace);
    });
}

#[test]
fn a_bounded_wait_may_take_a_later_arrival_or_a_detour() {
    let graph =
        write(instants([(1, 2, 0), (2, 3, 2), (3, 2, 4), (2, 4, 6), (1, 5, 0), (1, 5, 9), (5, 6, 10)]));
    let search = graph.project(Types::All, When::ALWAYS).search().time_respecting().max_wait(2);
    let times = |to| Vec::from_iter(search.route(1, to).unwrap().unwrap().steps.iter().map(|step| step.time));
    assert_eq!(times(4), [0, 2, 4, 6]);
    assert_eq!(times(6), [9, 10]);
    assert_eq!(search.max_wait(1).reaches(&[1, 1], &[4, 6]).unwrap(), [false, true]);
}

#[test]
fn theta_requires_a_node_to_be_active_in_the_window() {
    let mut builder = instants([(1, 2, 8)]);
    builder.add_node(NewNode::new(2).spell(spell(0, 3)));
    let graph = write(builder);
    let view = graph.project(Types::All, When::during(0..10).require_active());
    assert!(view.theta_reach(1, 2, 6).unwrap().is_none());
    assert_eq!(view.theta_reach(1, 2, 7).unwrap().unwrap().window, spell(2, 9));
}

#[test]
fn times_without_a_bound_stay_so_whatever_the_step() {
    let graph =
        write_with(instants([(1, 2, 0), (2, 3, 0)]), |options| options.watermark = Some(Watermark::Static));
    let search = graph.project(Types::All, When::ALWAYS).search().time_respecting().step(5);
    for search in [search, search.max_wait(0)] {
        assert_eq!(search.reachable(1).unwrap().times, [i64::MIN; 3]);
        assert_eq!(search.reachable_backward(3).unwrap().times, [i64::MAX; 3]);
        assert!(search.route(1, 3).unwrap().unwrap().steps.iter().all(|step| step.time == i64::MIN));
    }
}

#[test]
fn both_ends_agree_at_the_limits_of_time() {
    const TIMES: [i64; 8] =
        [i64::MIN, i64::MIN + 1, i64::MIN + 3, -1, 0, i64::MAX - 3, i64::MAX - 2, i64::MAX];
    const LENGTHS: [u64; 5] = [0, 1, 2, 1 << 63, u64::MAX];

    let random = &mut Random::seed_from_u64(1);
    for _ in 0..20 {
        let mut builder = Builder::new();
        for src in (0..6).cycle().take(12) {
            let start = random.random_range(0..TIMES.len() - 1);
            let end = random.random_range(start..TIMES.len());
            let spell = Spell::new(Some(TIMES[start]), Some(TIMES[end])).unwrap();
            builder.add_edge(NewEdge::new(src, random.random_range(0..6)).spell(spell));
        }
        let graph = write_with(builder, |options| options.watermark = Some(Watermark::At(0)));
        for when in
            [When::ALWAYS, When::during(i64::MIN + 1..i64::MAX - 1), When::at(i64::MIN), When::at(i64::MAX)]
        {
            let any_order = graph.project(Types::All, when).search();
            check_ends_agree(any_order, None);
            for step in LENGTHS {
                let search = any_order.time_respecting().step(step);
                check_ends_agree(search, Some(step));
                check_ends_agree(search.max_wait(LENGTHS[random.random_range(0..LENGTHS.len())]), Some(step));
            }
        }
    }
}

/// Checks that a search from either end, and one from both, join the same pairs of the nodes 0 to 5.
fn check_ends_agree(search: Search<'_, '_>, step: Option<u64>) {
    for from in 0..6 {
        let arrivals = BTreeMap::from_iter(rows(&search.reachable(from).unwrap()));
        for to in 0..6 {
            let name = format!("{from} to {to} {search:?}");
            let route = search.route(from, to).unwrap();
            assert_eq!(route.is_some(), arrivals.contains_key(&to), "{name}");
            assert_eq!(
                route.is_some(),
                search.reachable_backward(to).unwrap().nodes.contains(&from),
                "{name}"
            );
            if let Some(step) = step
                && let Some(last) = route.as_ref().and_then(|route| route.steps.last())
                && last.time != i64::MIN
            {
                assert_eq!(last.time.saturating_add_unsigned(step), arrivals[&to], "{name}");
            }
        }
    }
}

/// Node 0 sends to a hub with 100,000 edges, one of them to node 2, whose only edge leads to node 3.
/// Nothing reaches node 1, which sends to node 0.
fn hub() -> crate::Written {
    let spokes = (10..100_010).map(|id| (9, id, 5));
    write(instants(spokes.chain([(0, 9, 1), (1, 0, 0), (9, 2, 6), (2, 3, 7)])))
}

#[test]
fn a_search_from_both_ends_passes_a_hub_by_and_a_long_one_can_be_stopped() {
    let graph = hub();
    let polls = AtomicUsize::new(0);
    let stop_at_once = || {
        polls.fetch_add(1, Ordering::Relaxed);
        true
    };
    let any_order = graph.project(Types::All, When::during(0..10)).search().interrupt(&stop_at_once);
    for search in [any_order, any_order.theta(8), any_order.time_respecting()] {
        assert!(search.route(0, 1).unwrap().is_none(), "{search:?}");
    }
    assert_eq!(polls.load(Ordering::Relaxed), 0);

    let timely = any_order.time_respecting();
    for search in [any_order, timely, timely.max_wait(9)] {
        assert!(matches!(search.reachable(0), Err(Error::Interrupted)), "{search:?}");
    }
    assert!(matches!(any_order.reaches(&[0; 9], &[3; 9]), Err(Error::Interrupted)));
    // What the stopped searches had marked is forgotten.
    assert_eq!(graph.project(Types::All, When::ALWAYS).search().reachable(0).unwrap().nodes.len(), 100_004);
}
