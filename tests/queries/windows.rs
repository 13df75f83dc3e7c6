//! Windows and their counts, against brute force and against the calendar.

use crate::model::*;
use crate::{Written, instants, sorted, spell, write, write_with};
use chronoshard::{Builder, NewEdge};
use chronoshard_reader::{
    Graph, Period, Projection, Rule, Spell, TimeUnit, Types, Weighting, When, WindowStats, Windowing,
};
use rand::RngExt;
use std::collections::{BTreeMap, BTreeSet};

/// Windows in ticks.
#[derive(Clone, Copy, Debug)]
struct ModelWindowing {
    size: i64,
    step: i64,
    expanding: bool,
}

impl ModelWindowing {
    fn random(model: &Model, random: &mut Random) -> Self {
        Self {
            size: random.random_range(1..model.horizon / 2),
            step: random.random_range(model.horizon / 24..model.horizon / 4),
            expanding: random.random_bool(0.3),
        }
    }

    fn windowing(self) -> Windowing {
        let rolling = Windowing::new(self.size as u64).step(self.step as u64);
        if self.expanding { rolling.expanding() } else { rolling }
    }

    fn windows(self, graph: &Graph, whole: Query) -> Vec<Query> {
        let (first, last) = graph.metadata().time_range.unwrap();
        let first = if whole.from == i64::MIN { first } else { whole.from };
        let end = if whole.until == i64::MAX { last + 1 } else { whole.until };
        let mut windows = Vec::new();
        for start in (first..).step_by(self.step as usize) {
            let from = if self.expanding { first } else { start };
            if from >= end {
                break;
            }
            windows.push(Query { from, until: whole.until.min(start + self.size), ..whole });
            if self.expanding && start + self.size >= end {
                break;
            }
        }
        windows
    }
}

fn edges_in(model: &Model, query: Query) -> Vec<ModelEdge> {
    model.nodes.keys().flat_map(|&id| model.written_edges(id, query)).collect()
}

fn check_degrees(model: &Model, view: Projection<'_, '_>, edges: &[ModelEdge]) {
    let ids = Vec::from_iter(BTreeSet::from_iter(edges.iter().flat_map(|edge| [edge.src, edge.dst])));
    let count = |id: u64, end: fn(&ModelEdge) -> u64| {
        let touches = |edge: &ModelEdge| edge.src == id || edge.dst == id;
        edges.iter().filter(|edge| if model.directed { end(edge) == id } else { touches(edge) }).count()
            as u64
    };
    let degrees = view.degrees();
    assert_eq!(degrees.nodes, ids);
    assert_eq!(degrees.in_degrees, Vec::from_iter(ids.iter().map(|&id| count(id, |edge| edge.dst))));
    assert_eq!(degrees.out_degrees, Vec::from_iter(ids.iter().map(|&id| count(id, |edge| edge.src))));
}

fn check_window(model: &Model, graph: &Graph, window: Projection<'_, '_>, query: Query) {
    let case = format!("seed {} {query:?}", model.seed);
    let edges = edges_in(model, query);
    assert_eq!(window.interval(), Some(spell(query.from, query.until)), "{case}");
    assert_eq!(sorted(window.edges().map(ModelEdge::of)), sorted(edges.clone()), "{case}");
    assert_eq!(window.edge_count(), edges.len(), "{case}");
    check_degrees(model, window, &edges);

    // The order is that of a view with no sweep.
    let plain = graph.project(query.types, query.when());
    let handles = |view: Projection<'_, '_>| Vec::from_iter(view.edges().map(|edge| edge.feature_handle()));
    assert_eq!(handles(window), handles(plain), "{case}");
    assert!(
        window.aggregate(Weighting::Weight).unwrap().eq(plain.aggregate(Weighting::Weight).unwrap()),
        "{case}"
    );
    assert_eq!(plain.degrees(), window.degrees(), "{case}");
    assert_eq!(plain.edge_count(), edges.len(), "{case}");
}

fn check_windows(model: &Model, graph: &Written, random: &mut Random, rounds: usize) {
    for _ in 0..rounds {
        let whole = model.query(random);
        let windowing = ModelWindowing::random(model, random);
        let expected = windowing.windows(graph, whole);
        let windows = graph.project(whole.types, whole.when()).windows(windowing.windowing()).unwrap();
        assert_eq!(windows.len(), expected.len(), "{whole:?} {windowing:?}");
        let mut pairs = Vec::from_iter(windows.zip(expected));
        if random.random_bool(0.2) {
            pairs.reverse();
        }
        for ((start, window), query) in pairs {
            assert_eq!(start, query.from);
            check_window(model, graph, window, query);
        }
    }
}

#[test]
fn windows_match_brute_force() {
    for_small_graphs(|model, graph, random| check_windows(model, graph, random, 10));
}

#[test]
fn windows_of_many_edges_match_brute_force() {
    for_long_lists(|model, graph, random| {
        let view = graph.project(Types::All, When::ALWAYS);
        for _ in 0..6 {
            let from = model.time(random);
            let query = Query::during(from, from + random.random_range(1..200));
            check_window(model, graph, view.narrow(query.when()), query);
        }
    });
}

#[test]
fn a_window_outlives_its_sweep_and_never_sees_beyond_its_view() {
    let graph = write(instants((0..20).map(|time| (1, 2, time))));
    let part =
        |start| graph.project(Types::All, When::during(start..start + 2)).narrow(When::during(start + 1..));
    let parts = Vec::from_iter((0..10).map(part));
    for (start, part) in (0..).zip(parts) {
        assert!(part.edges().map(|edge| edge.spell().start()).eq([start + 1]));
        assert_eq!(part.narrow(When::at(start)).edge_count(), 0);
    }
}

fn counts_of(row: &WindowStats) -> [usize; 6] {
    [row.active_nodes, row.new_nodes, row.edges, row.pairs, row.new_pairs, row.max_degree].map(|n| n as usize)
}

#[test]
fn stats_match_brute_force() {
    for_small_graphs(|model, graph, random| {
        for _ in 0..20 {
            let whole = model.query(random);
            let windowing = ModelWindowing::random(model, random);
            let rows = graph.project(whole.types, whole.when()).stats(windowing.windowing()).unwrap();
            let windows = windowing.windows(graph, whole);
            assert_eq!(rows.len(), windows.len());
            let mut seen_nodes = BTreeSet::new();
            let mut seen_pairs = BTreeSet::new();
            for (row, query) in rows.iter().zip(windows) {
                let edges = edges_in(model, query);
                let mut degrees = BTreeMap::new();
                let mut pairs = BTreeSet::new();
                for edge in &edges {
                    for id in BTreeSet::from([edge.src, edge.dst]) {
                        *degrees.entry(id).or_insert(0) += 1;
                    }
                    let ends = vec![edge.src, edge.dst];
                    pairs.insert(if model.directed { ends } else { sorted(ends) });
                }
                let new_nodes = degrees.keys().filter(|&&id| seen_nodes.insert(id)).count();
                let new_pairs = pairs.iter().filter(|&pair| seen_pairs.insert(pair.clone())).count();
                let max_degree = degrees.values().copied().max().unwrap_or(0);
                let expected = [degrees.len(), new_nodes, edges.len(), pairs.len(), new_pairs, max_degree];
                assert_eq!(counts_of(row), expected, "seed {} {query:?} {windowing:?}", model.seed);
                assert_eq!(row.window, spell(query.from, query.until));
            }
        }
    });
}

fn millisecond(date: &str) -> i64 {
    let civil: jiff::civil::DateTime = date.parse().unwrap();
    jiff::tz::Offset::UTC.to_timestamp(civil).unwrap().as_millisecond()
}

/// Asserts the bounds of the windows over a graph with an edge at each of two dates.
#[track_caller]
fn assert_windows(first: &str, last: &str, windowing: Windowing, expected: &[[&str; 2]]) {
    let edges = instants([(1, 2, millisecond(first)), (1, 2, millisecond(last))]);
    let graph = write_with(edges, |options| options.time_unit = Some(TimeUnit::Milliseconds));
    let windows = graph.project(Types::All, When::ALWAYS).window_spells(windowing).unwrap();
    let expected = expected.iter().map(|[start, end]| spell(millisecond(start), millisecond(end)));
    assert_eq!(Vec::from_iter(windows), Vec::from_iter(expected));
}

fn every(period: &str) -> Windowing {
    Windowing::new(period.parse::<Period>().unwrap())
}

#[test]
fn months_and_years_follow_the_calendar() {
    let months = [
        ["2024-01-31T10:00:00.25", "2024-02-29T10:00:00.25"],
        ["2024-02-29T10:00:00.25", "2024-03-31T10:00:00.25"],
        ["2024-03-31T10:00:00.25", "2024-04-30T10:00:00.25"],
    ];
    assert_windows("2024-01-31T10:00:00.25", "2024-04-01", every("1mo"), &months);
    let years = [["1968-01-01", "1969-01-01"], ["1968-01-01", "1970-01-01"]];
    assert_windows("1968-02-29", "1969-12-31T23:59:59.999", every("1y").align().expanding(), &years);
    let first_weeks = [["2023-12-01", "2023-12-08"], ["2024-01-01", "2024-01-08"]];
    assert_windows("2023-12-05", "2024-01-02", every("7d").step(Period::Months(1)).align(), &first_weeks);
}

#[test]
fn aligned_windows_start_on_round_dates() {
    assert_windows("2024-05-15T09:30", "2024-05-19", every("7d").align(), &[["2024-05-13", "2024-05-20"]]);
    assert_windows("2024-05-15T09:30", "2024-06-19", every("3mo").align(), &[["2024-04-01", "2024-07-01"]]);
    let hours = [["1969-12-31T18:00", "1970-01-01"]];
    assert_windows("1969-12-31T19:30", "1969-12-31T20:00", every("6h").align(), &hours);

    let graph = write(instants([(1, 2, 5)]));
    let with_gaps = Windowing::new(2).step(10).align();
    let windows = graph.project(Types::All, When::during(5..21)).window_spells(with_gaps).unwrap();
    assert_eq!(Vec::from_iter(windows), [spell(10, 12), spell(20, 21)]);
}

#[test]
fn windows_reach_the_ends_of_time() {
    let graph = write(instants([(1, 2, i64::MIN + 1), (1, 3, i64::MAX - 2)]));
    let view = graph.project(Types::All, When::ALWAYS);
    assert!(view.windows(Windowing::new(1 << 63)).unwrap().map(|(_, window)| window.edge_count()).eq([1, 1]));
    let (start, last) = view.windows(Windowing::new(1)).unwrap().next_back().unwrap();
    assert_eq!(start, i64::MAX - 2);
    assert_eq!(last.edge_count(), 1);
    assert!(view.stats(Windowing::new(1)).unwrap_err().to_string().contains("longer step"));
    let round = view.stats(view.round_windowing(30).unwrap()).unwrap();
    assert_eq!(round.iter().map(|row| row.edges).sum::<u64>(), 2);
}

#[test]
fn windows_that_make_no_sense_are_refused() {
    let refusal = |graph: &Graph, windowing| {
        graph.project(Types::All, When::ALWAYS).stats(windowing).unwrap_err().to_string()
    };
    let graph = write(instants([(1, 2, 5)]));
    assert!(refusal(&graph, Windowing::new(0)).contains("more than zero"));
    assert!(refusal(&graph, Windowing::new(1).step(0)).contains("more than zero"));
    assert!(refusal(&graph, every("7d")).contains("--time-unit"));
    assert!(refusal(&graph, every("1mo")).contains("--time-unit"));

    let mut timeless = Builder::new();
    timeless.add_edge(NewEdge::new(1, 2).spell(Spell::ALWAYS));
    let timeless = write(timeless);
    assert!(refusal(&timeless, Windowing::new(1)).contains("no times"));
    let bounded = timeless.project(Types::All, When::during(0..2).rule(Rule::All));
    assert!(bounded.stats(Windowing::new(1)).unwrap().iter().map(|row| row.edges).eq([1, 1]));
}
