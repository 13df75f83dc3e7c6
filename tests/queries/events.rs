//! The event index against brute force: edge ids, the order of events, and the queries that it speeds up.

use crate::common::{Workspace, convert, files_of, options};
use crate::model::{GraphSize, Model, ModelEdge, Query, Random};
use crate::{Written, instants, sorted, write, write_with};
use chronoshard::{ExportFormat, ExportOptions, export_to_writer};
use chronoshard_reader::{Column, Edge, Error, Graph, Rule, Strategy, Types, Weighting, When};
use rand::{RngExt, SeedableRng};

const SMALL: GraphSize = GraphSize { nodes: 12, edges: 60, horizon: 24 };
/// Several slices, each with an ends tree, and so many nodes that a short window is worth looking up.
const SPARSE: GraphSize = GraphSize { nodes: 900, edges: 3_000, horizon: 2_000 };
const HUBS: GraphSize = GraphSize { nodes: 3, edges: 1_500, horizon: 200 };

fn for_indexed_graphs(seeds: u64, size: GraphSize, check: impl Fn(&Model, &Written, &mut Random)) {
    for seed in 0..seeds {
        let mut random = Random::seed_from_u64(seed);
        let model = Model::random(seed, size, &mut random);
        check(&model, &model.write_with(|options| options.event_index = true), &mut random);
    }
}

fn ids<'g>(edges: impl Iterator<Item = Edge<'g>>) -> Vec<u64> {
    edges.map(|edge| edge.id().unwrap()).collect()
}

fn recency(edge: &ModelEdge) -> (i64, usize) {
    (edge.spell.start(), edge.position)
}

#[test]
fn an_edges_id_is_its_row_from_either_end_and_leads_to_its_features() {
    for_indexed_graphs(12, SMALL, |model, graph, _| {
        for node in graph.nodes() {
            let in_edges = node.in_edges(Types::All, When::ALWAYS).unwrap();
            for edge in node.out_edges(Types::All, When::ALWAYS).chain(in_edges) {
                let id = edge.id().unwrap();
                assert_eq!(id as usize, ModelEdge::of(edge).position);
                assert_eq!(edge.is_outgoing().unwrap(), model.edges[id as usize].src == node.id());
                assert_eq!(graph.feature_handle(id).unwrap(), edge.feature_handle());
            }
        }
        assert!(graph.feature_handle(model.edges.len() as u64).is_err());
    });
}

#[test]
fn a_views_events_are_its_edges_in_order_of_time_and_id() {
    let check = |model: &Model, graph: &Written, random: &mut Random| {
        let mut expected = model.edges.clone();
        expected.sort_by_key(recency);
        assert!(graph.events().unwrap().iter().map(ModelEdge::of).eq(expected));

        for _ in 0..20 {
            let query = model.query(random);
            let view = graph.project(query.types, query.when());
            let expected = sorted(view.edges().map(|edge| (edge.spell().start(), edge.id().unwrap())));
            let events = view.events().unwrap();
            let found: Vec<_> =
                events.iter().map(|edge| (edge.spell().start(), edge.id().unwrap())).collect();
            assert_eq!(found, expected, "seed {}, {query:?}", model.seed);

            let time = model.time(random);
            let earlier = expected.partition_point(|&(start, _)| start < time);
            assert_eq!(events.position(time), earlier);
            assert_eq!(
                ids(events.slice(earlier..).slice(..3).iter()),
                ids(events.iter().skip(earlier).take(3))
            );
        }
    };
    for_indexed_graphs(12, SMALL, check);
    for_indexed_graphs(3, SPARSE, check);
}

#[test]
fn a_short_window_gives_the_same_answers_with_the_index() {
    for_indexed_graphs(6, SPARSE, |model, indexed, random| {
        let plain = model.write();
        for _ in 0..12 {
            let from = model.time(random);
            // The rules that pick one edge break ties by id only with the index.
            let rule = if random.random_bool(0.2) { Rule::All } else { Rule::Any };
            let query = Query { from, until: from + random.random_range(1..30), rule, ..model.query(random) };
            let answers = |graph: &Graph| {
                let view = graph.project(query.types, query.when());
                let edges: Vec<_> = view.edges().map(ModelEdge::of).collect();
                let links: Vec<_> = view.aggregate(Weighting::Weight).unwrap().collect();
                (
                    edges,
                    links,
                    view.timestamps(),
                    exported(graph, query.when(), false),
                    exported(graph, query.when(), true),
                )
            };
            assert!(answers(indexed) == answers(&plain), "seed {}, {query:?}", model.seed);
        }
    });
}

fn exported(graph: &Graph, when: When, aggregate: bool) -> Vec<u8> {
    let mut options = ExportOptions::new(ExportFormat::Csv);
    options.when = when;
    options.aggregate = aggregate;
    let mut text = Vec::new();
    export_to_writer(graph, &mut text, &options).unwrap();
    text
}

#[test]
fn a_short_window_is_found_without_visiting_every_node() {
    let graph =
        write_with(instants((0..1_000).map(|n| (n, n + 1, n as i64))), |options| options.event_index = true);
    assert_eq!(
        sorted(graph.possible_ends(When::during(500..503)).map(|node| node.id())),
        [500, 501, 502, 503]
    );
}

#[test]
fn the_latest_go_by_id_across_types_within_a_window_and_around_excluded_nodes() {
    let check = |model: &Model, graph: &Written, random: &mut Random| {
        let nodes = model.ids();
        for round in 0..10 {
            let before: Vec<_> = nodes.iter().map(|_| model.time(random)).collect();
            let since: Vec<_> =
                before.iter().map(|time| if round < 3 { i64::MIN } else { time - 9 }).collect();
            let excluded = if round % 2 == 0 { &[] } else { &nodes[1..2] };
            let batch = graph.batch().before(&before).since(&since).excluding(excluded).seed(round);
            let rows_of = |strategy| {
                let sampled = batch.sample(&nodes, strategy, 5).unwrap();
                let rows = sampled.edge_ids.chunks(5).zip(sampled.counts);
                Vec::from_iter(rows.map(|(row, count)| row[..count as usize].to_vec()))
            };
            let latest = rows_of(Strategy::Latest);
            let drawn = [Strategy::Uniform, Strategy::Distinct, Strategy::Weighted].map(rows_of);
            let degrees = batch.degrees(&nodes).unwrap();

            for (index, &node) in nodes.iter().enumerate() {
                let mut matches = model.out_edges(node, Query::during(i64::MIN, before[index]));
                matches.retain(|edge| edge.spell.start() >= since[index]);
                matches.retain(|edge| !excluded.contains(&edge.src) && !excluded.contains(&edge.dst));
                matches.sort_by_key(recency);
                let newest_first: Vec<_> = matches.iter().rev().map(|edge| edge.position as u64).collect();
                assert_eq!(latest[index], newest_first[..newest_first.len().min(5)], "seed {}", model.seed);
                assert_eq!(degrees[index] as usize, matches.len());
                assert!(drawn.iter().flat_map(|rows| &rows[index]).all(|id| newest_first.contains(id)));
                assert_eq!(drawn[1][index].len(), latest[index].len());
            }
        }
    };
    for_indexed_graphs(12, SMALL, check);
    for_indexed_graphs(4, HUBS, check);
}

#[test]
fn a_rule_that_picks_one_edge_breaks_ties_by_id() {
    let graph =
        convert("src,dst,time,type\n1,2,5,9\n1,3,5,0\n1,4,5,4\n", "--watermark auto --event-index").graph;
    let picked = |rule| ids(graph.node(1).unwrap().out_edges(Types::All, When::ALWAYS.rule(rule)));
    assert_eq!((picked(Rule::Earliest), picked(Rule::Latest)), (vec![0], vec![2]));
}

/// Excluding a node that does not exist changes nothing but the way that the sample is found.
#[test]
fn searching_a_block_of_nodes_together_draws_what_searching_each_does() {
    let mut random = Random::seed_from_u64(1);
    let mut end = || random.random_range(0..40u64).pow(3) / 200;
    let edges: Vec<_> = (0..6_000).map(|row| (end(), end(), row * 7 % 500)).collect();
    let graph = write_with(instants(edges), |options| options.undirected = true);
    let nodes: Vec<u64> = (0..900).map(|index| index % 310).collect();
    let before: Vec<i64> = (0..900).map(|index| index * 13 % 520 - 5).collect();
    let since: Vec<i64> = (0..900).map(|index| index * 5 % 300).collect();
    for batch in [graph.batch(), graph.batch().before(&before), graph.batch().before(&before).since(&since)] {
        for strategy in [Strategy::Latest, Strategy::Uniform] {
            let together = batch.seed(3).hops(&nodes, strategy, &[4, 2]).unwrap();
            assert!(together[1].counts.iter().sum::<u64>() > 100);
            assert!(
                together == batch.seed(3).excluding(&[u64::MAX - 1]).hops(&nodes, strategy, &[4, 2]).unwrap()
            );
        }
    }
}

#[test]
fn a_split_never_parts_a_tick() {
    let times = [1, 1, 1, 2, 2, 2, 2, 2, 3, 4];
    let graph = write_with(instants(times.map(|time| (1, 2, time))), |options| options.event_index = true);
    let events = graph.events().unwrap();
    let lengths = |fractions: &[f64]| {
        Vec::from_iter(events.split_at_fractions(fractions).unwrap().iter().map(|part| part.len()))
    };
    assert_eq!(lengths(&[0.5, 0.9]), [8, 1, 1]);
    assert_eq!(lengths(&[0.0, 0.01, 1.0]), [0, 3, 7, 0]);
    for fractions in [&[0.7, 0.15][..], &[1.5], &[f64::NAN]] {
        assert!(events.split_at_fractions(fractions).is_err());
    }
    assert!(events.split_at_times(&[3, 2]).is_err());
}

#[test]
fn a_skipped_row_keeps_its_number() {
    let flags = "--watermark auto --event-index --skip-bad-rows";
    let table = "src,dst,time\n1,2,9\n1,2\n\n2,3,8\n3,4,soon\n4,5,7\n5\n";
    // Lines of nodes have no number, good or bad. The edge at time 50 lies outside its source's life.
    let edge_list =
        "1,-1,0,1,0,20\n1,0,2,1,9,10\n1,0,x,1\n2,-1,y,1\n2,0,3,1,8,9\n1,0,4,1,50,51\n4,0,5,1,7,8\nz\n";
    for input in [table, edge_list] {
        let graph = convert(input, flags).graph;
        assert_eq!(ids(graph.events().unwrap().iter()), [4, 2, 0], "{input}");
        assert_eq!(graph.metadata().edge_rows, 6);
    }
}

#[test]
fn ids_run_on_across_chunks_and_files_whatever_the_workers() {
    const ROWS: u64 = 80_000;
    let workspace = Workspace::new();
    let file = |name, rows: std::ops::Range<u64>| {
        let lines: String = rows.map(|row| format!("{},{row},{}\n", row % 97, row % 1_000)).collect();
        workspace.write(name, format!("src,dst,time\n{lines}"))
    };
    let inputs = [file("a.csv", 0..ROWS - 100), file("b.csv", ROWS - 100..ROWS)];
    let written = ["--workers 1", "--workers 3 --memory 160M"].map(|flags| {
        let output = workspace.path(flags);
        chronoshard::convert(&inputs, &output, &options(&format!("--watermark auto --event-index {flags}")))
            .unwrap();
        output
    });
    assert!(files_of(&written[0]) == files_of(&written[1]));
    let graph = chronoshard_reader::verify(&written[0]).unwrap();
    assert!(graph.events().unwrap().iter().all(|edge| edge.id().unwrap() == edge.dst()));
}

#[test]
fn a_static_graphs_events_are_in_input_order() {
    let graph = convert("src,dst,time\n3,1,9\n1,2,5\n2,3,7\n", "--watermark -1 --event-index").graph;
    assert_eq!(ids(graph.events().unwrap().iter()), [0, 1, 2]);
}

#[test]
fn what_needs_the_index_says_which_flag_to_add() {
    let graph = write_with(instants([(1, 2, 3)]), |options| options.undirected = true);
    let edge = graph.edges(Types::All, When::ALWAYS).next().unwrap();
    let sample = |column| graph.batch().columns(&[column]).sample(&[1], Strategy::Latest, 1).err();
    let errors = [
        graph.events().err(),
        graph.feature_handle(0).err(),
        edge.id().err(),
        edge.is_outgoing().err(),
        sample(Column::EdgeIds),
        sample(Column::Outgoing),
    ];
    for error in errors.map(Option::unwrap) {
        assert!(matches!(error, Error::NoEventIndex) && error.to_string().contains("--event-index"));
    }
}

#[test]
fn some_partitions_have_ids_but_no_stream() {
    let graph = Graph::open_partitions("testdata/frozen-v1/indexed-spells", &[1]).unwrap();
    assert!(graph.events().unwrap_err().to_string().contains("open the whole graph"));
    let edges: Vec<_> = graph.edges(Types::All, When::ALWAYS).collect();
    assert!(!edges.is_empty());
    for edge in edges {
        assert!(edge.features().value(0, When::ALWAYS).unwrap().to_f64s().eq([edge.id().unwrap() as f64]));
    }
}

#[test]
fn a_nodes_index_is_its_row_in_a_matrix() {
    let ids = [0, 1, 2, 5, 6, 900, 1 << 63, u64::MAX];
    let graph = write(instants(ids.map(|id| (id, id, 1))));
    assert_eq!(graph.node_ids(), ids);
    assert_eq!(graph.project(Types::All, When::ALWAYS).matrix(Weighting::Count).unwrap().ids, ids);
    assert_eq!(ids.map(|id| graph.node_index(id).unwrap()), [0, 1, 2, 3, 4, 5, 6, 7]);
    assert_eq!([3, 4, 7, u64::MAX - 1].map(|id| graph.node_index(id)), [None; 4]);
}
