//! Published data sets, converted as they are. Each test is skipped if its file is not at hand.

mod common;

use chronoshard::reader::{Graph, Types, When, verify};
use chronoshard::{Error, Options};
use common::{Converted, Workspace, neighbors, options, real_data};
use std::collections::HashSet;
use std::path::Path;

const AUTO: &str = "--watermark auto";

fn convert_with(path: &Path, options: &Options) -> Result<Converted, Error> {
    let workspace = Workspace::new();
    let report = chronoshard::convert([path], workspace.path("graph"), options)?;
    Ok(Converted { graph: verify(workspace.path("graph")).unwrap(), report, workspace })
}

fn convert(name: &str, flags: &str) -> Option<Converted> {
    Some(convert_with(&real_data(name)?, &options(flags)).unwrap())
}

fn refusal(name: &str, flags: &str) -> String {
    convert_with(&real_data(name).unwrap(), &options(flags)).err().unwrap().to_string()
}

fn size(graph: &Graph) -> (u64, u64) {
    (graph.metadata().nodes, graph.metadata().edges)
}

#[test]
fn cora() {
    let Some(Converted { graph, .. }) = convert("cora-graph.csv.gz", "") else { return };
    assert_eq!(size(&graph), (2_708, 10_556));
    assert!(graph.metadata().node_types.iter().map(|info| info.count).eq([140, 500, 1_000, 1_068]));
    assert_eq!(neighbors(&graph, 0, When::ALWAYS), [633, 1862, 2582]);
    let words = graph.node(0).unwrap().features().value(0, When::ALWAYS).unwrap();
    assert_eq!(words.as_slice::<f32>().unwrap().len(), 1_433);
}

#[test]
fn college_messages_as_json() {
    let Some(Converted { graph, .. }) = convert("CollegeMsg.json.gz", AUTO) else { return };
    assert_eq!(size(&graph), (1_899, 59_835));
    let live = |time| graph.edges(Types::All, When::at(time)).count();
    assert_eq!([1_083_500_000, 1_085_000_000, 1_090_000_000].map(live), [643, 1_636, 59]);
    assert_eq!(HashSet::from_iter(neighbors(&graph, 9, When::at(1_090_000_000))), HashSet::from([788, 1343]));
}

#[test]
fn college_messages_as_snap_and_tgn_have_them() {
    for name in ["CollegeMsg.txt", "ml_uci.csv.gz"] {
        let Some(Converted { graph, .. }) = convert(name, "--watermark auto --strict") else { return };
        assert_eq!(size(&graph), (1_899, 59_835));
        let edges = || graph.edges(Types::All, When::ALWAYS);
        let pairs: HashSet<_> = edges().map(|edge| (edge.src(), edge.dst())).collect();
        let events: HashSet<_> = edges().map(|edge| (edge.src(), edge.dst(), edge.spell())).collect();
        assert_eq!((pairs.len(), events.len()), (20_296, 59_835 - 37));
    }
}

#[test]
fn college_messages_without_their_header() {
    let Some(path) = real_data("CollegeMsg.txt") else { return };
    let text = std::fs::read_to_string(path).unwrap();
    assert_eq!(size(&common::convert(text.split_once('\n').unwrap().1, AUTO).graph), (1_899, 59_835));
}

#[test]
fn bitcoin_ratings() {
    const NAME: &str = "soc-sign-bitcoinotc.csv.gz";
    let Some(Converted { graph, report, .. }) = convert(NAME, AUTO) else { return };
    assert_eq!(size(&graph), (5_881, 35_592));
    assert!(graph.edges(Types::All, When::ALWAYS).any(|edge| edge.weight() == -10.0));
    assert!(matches!(&report.warnings[..], [only] if only.contains("fraction")));
    assert!(convert(NAME, "--watermark auto --time-scale 100000").unwrap().report.warnings.is_empty());
}

#[test]
fn konect_contacts() {
    let Some(Converted { graph, .. }) = convert("out.sociopatterns-infectious", AUTO) else { return };
    assert_eq!((size(&graph), graph.metadata().directed), ((410, 17_298), false));
}

#[test]
fn conference_contacts_with_the_time_first() {
    const NAME: &str = "SFHH_tij.dat.gz";
    let Some(converted) = convert(NAME, "--watermark auto --columns time,src,dst") else { return };
    assert_eq!(size(&converted.graph), (403, 70_261));
    assert!(refusal(NAME, AUTO).contains("try --columns time,src,dst"));
}

#[test]
fn baboons() {
    const NAME: &str = "baboons_obs_data.txt.gz";
    let Some(Converted { graph, report, .. }) = convert(NAME, "--watermark auto --skip-bad-rows") else {
        return;
    };
    assert_eq!((size(&graph), report.skipped_rows), ((21, 3_196), 2_181));
    assert!(refusal(NAME, AUTO).contains("line 2:"));
}

#[test]
fn classroom() {
    let Some(edges) = real_data("cls33_10_16_96_edges.tsv") else { return };
    for flags in [AUTO, "--watermark auto --time-scale 1000"] {
        let mut options = options(flags);
        options.table.nodes = real_data("cls33_10_16_96_vertices.tsv");
        let graph = convert_with(&edges, &options).unwrap().graph;
        assert_eq!(size(&graph), (20, 691));
        let count =
            |name| graph.metadata().edge_types[graph.metadata().edge_type(name).unwrap() as usize].count;
        assert_eq!(["task", "social", "sanction"].map(count), [496, 164, 31]);
        let role = graph
            .node(7)
            .unwrap()
            .features()
            .value(graph.metadata().node_feature("role").unwrap(), When::at(5));
        assert_eq!(role.unwrap().as_str(), Some("instructor"));
    }
}
