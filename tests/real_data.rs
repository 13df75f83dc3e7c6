//! Published data sets, converted as they are. With the files in `../shared/data`, run these by
//! `cargo test --test real_data -- --ignored`.

mod common;

use chronoshard::reader::{Graph, Types, When, verify};
use chronoshard::{Error, Options};
use common::{Converted, Workspace, neighbors, options, real_data};
use std::collections::HashSet;

const AUTO: &str = "--watermark auto";

fn try_convert(name: &str, options: &Options) -> Result<Converted, Error> {
    let workspace = Workspace::new();
    let report = chronoshard::convert([real_data(name)], workspace.path("graph"), options)?;
    let graph = verify(workspace.path("graph")).unwrap();
    Ok(Converted { graph, report, workspace })
}

fn convert(name: &str, flags: &str) -> Converted {
    try_convert(name, &options(flags)).unwrap()
}

fn refusal(name: &str, flags: &str) -> String {
    try_convert(name, &options(flags)).err().unwrap().to_string()
}

#[track_caller]
fn assert_counts(graph: &Graph, nodes: u64, edges: u64) {
    assert_eq!(graph.metadata().nodes, nodes, "nodes");
    assert_eq!(graph.metadata().edges, edges, "edges");
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn cora() {
    let graph = convert("cora-graph.csv.gz", "").graph;
    assert_counts(&graph, 2_708, 10_556);
    assert!(graph.metadata().node_types.iter().map(|info| info.count).eq([140, 500, 1_000, 1_068]));
    assert_eq!(neighbors(&graph, 0, When::ALWAYS), [633, 1862, 2582]);
    let words = graph.node(0).unwrap().features().value(0, When::ALWAYS).unwrap();
    assert_eq!(words.as_slice::<f32>().unwrap().len(), 1_433);
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn college_messages_as_json() {
    let graph = convert("CollegeMsg.json.gz", AUTO).graph;
    assert_counts(&graph, 1_899, 59_835);
    let active_at = |time| graph.edges(Types::All, When::at(time)).count();
    assert_eq!([1_083_500_000, 1_085_000_000, 1_090_000_000].map(active_at), [643, 1_636, 59]);
    assert_eq!(HashSet::from_iter(neighbors(&graph, 9, When::at(1_090_000_000))), HashSet::from([788, 1343]));
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn college_messages_as_snap_and_tgn_have_them() {
    for name in ["CollegeMsg.txt", "ml_uci.csv.gz"] {
        let graph = convert(name, "--watermark auto --strict").graph;
        assert_counts(&graph, 1_899, 59_835);
        let edges = || graph.edges(Types::All, When::ALWAYS);
        let pairs: HashSet<_> = edges().map(|edge| (edge.src(), edge.dst())).collect();
        let events: HashSet<_> = edges().map(|edge| (edge.src(), edge.dst(), edge.spell())).collect();
        assert_eq!(pairs.len(), 20_296);
        assert_eq!(events.len(), 59_835 - 37);
    }
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn college_messages_without_their_header() {
    let text = std::fs::read_to_string(real_data("CollegeMsg.txt")).unwrap();
    let (_header, rows) = text.split_once('\n').unwrap();
    assert_counts(&common::convert(rows, AUTO).graph, 1_899, 59_835);
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn bitcoin_ratings() {
    const NAME: &str = "soc-sign-bitcoinotc.csv.gz";
    let Converted { graph, report, .. } = convert(NAME, AUTO);
    assert_counts(&graph, 5_881, 35_592);
    assert!(graph.edges(Types::All, When::ALWAYS).any(|edge| edge.weight() == -10.0));
    assert!(matches!(&report.warnings[..], [only] if only.contains("fraction")));
    assert!(convert(NAME, "--watermark auto --time-scale 100000").report.warnings.is_empty());
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn konect_contacts() {
    let graph = convert("out.sociopatterns-infectious", AUTO).graph;
    assert_counts(&graph, 410, 17_298);
    assert!(!graph.metadata().directed);
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn conference_contacts_with_the_time_first() {
    const NAME: &str = "SFHH_tij.dat.gz";
    assert_counts(&convert(NAME, "--watermark auto --columns time,src,dst").graph, 403, 70_261);
    assert!(refusal(NAME, AUTO).contains("try --columns time,src,dst"));
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn baboons() {
    const NAME: &str = "baboons_obs_data.txt.gz";
    let Converted { graph, report, .. } = convert(NAME, "--watermark auto --skip-bad-rows");
    assert_counts(&graph, 21, 3_196);
    assert_eq!(report.skipped_rows, 2_181);
    assert!(refusal(NAME, AUTO).contains("line 2:"));
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn classroom() {
    for flags in [AUTO, "--watermark auto --time-scale 1000"] {
        let mut options = options(flags);
        options.table.nodes = Some(real_data("cls33_10_16_96_vertices.tsv"));
        let graph = try_convert("cls33_10_16_96_edges.tsv", &options).unwrap().graph;
        assert_counts(&graph, 20, 691);

        let metadata = graph.metadata();
        let edges_of_type = |name| metadata.edge_types[metadata.edge_type(name).unwrap() as usize].count;
        assert_eq!(["task", "social", "sanction"].map(edges_of_type), [496, 164, 31]);
        let role = metadata.node_feature("role").unwrap();
        let value = graph.node(7).unwrap().features().value(role, When::at(5));
        assert_eq!(value.unwrap().as_str(), Some("instructor"));
    }
}
