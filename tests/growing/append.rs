//! `--append`.

use crate::assert_warns;
use crate::common::Workspace;
use crate::contents::{assert_same, edge_list, label};
use crate::random::{LAST_TIME, RandomTable};
use chronoshard::reader::{Graph, Types, When};
use std::collections::BTreeSet;

/// Every node, type and feature, with its id.
fn ids(graph: &Graph) -> BTreeSet<String> {
    let metadata = graph.metadata();
    let nodes = graph.nodes().map(|node| format!("node {} {}", node.id(), label(graph, node.id())));
    let types = metadata.edge_types.iter().map(|info| format!("type {} {:?}", info.id, info.name));
    let features = metadata.edge_features.iter().map(|info| format!("feature {} {:?}", info.id, info.name));
    nodes.chain(types).chain(features).collect()
}

#[test]
fn appending_later_rows_gives_the_answers_of_converting_all_at_once_and_keeps_ids() {
    for seed in 0..48 {
        let workspace = Workspace::new();
        let table = RandomTable::new(seed);
        let first_cut = 1 + seed * 5 % (LAST_TIME - 1);
        let second_cut = first_cut + 1 + seed % (LAST_TIME - first_cut);
        workspace.write("0", table.text(..first_cut));
        workspace.write("1", table.text(first_cut..second_cut));
        workspace.write("2", table.text(second_cut..));

        let (mut graph, _) = workspace.make("0", "graph", &table.flags);
        for part in ["1", "2"] {
            let (grown, warnings) =
                workspace.make(part, "graph", &format!("--append {}", table.reading_flags));
            assert!(ids(&graph).is_subset(&ids(&grown)), "{seed}");
            assert!(warnings.iter().all(|warning| warning.contains("ends no edge")), "{warnings:?}");
            graph = grown;
        }
        let (whole, _) = workspace.make("0 1 2", "whole", &table.flags);
        assert_same(&graph, &whole, (seed, &table.flags));
        assert_eq!(graph.metadata().partitions, whole.metadata().partitions);
    }
}

#[test]
fn lives_and_their_features_go_on_across_an_append() {
    let workspace = Workspace::new();
    workspace.write("nodes/0", "id,start,type,city\nann,1,staff,Oslo\nbob,2,staff,Rome\nann,4,chief,Oslo\n");
    workspace.write("nodes/1", "id,start,type,city\nann,7,chief,Bern\nal,8,guest,Rome\n");
    workspace.write("0", "src,dst,start,end\nann,bob,2,\nbob,ann,3,5\n");
    workspace.write("1", "src,dst,start,end\nann,al,6,9\nbob,al,9,\n");
    workspace.make("0", "graph", "--watermark auto --nodes nodes/0");
    let (graph, warnings) = workspace.make("1", "graph", "--append --nodes nodes/1");
    assert_same(&graph, &workspace.make("0 1", "whole", "--watermark auto --nodes nodes").0, "");
    assert_eq!(warnings, [""; 0]);

    workspace.write("outside", "src,dst,start,end\nal,bob,5,20\n");
    workspace.assert_refuses("outside", "graph", "--append", "outside, line 2");
}

#[test]
fn json_is_appended_with_its_spells() {
    let workspace = Workspace::new();
    let record = |id: u64, start: u64| {
        let spells = format!(r#"[{{"values":[{start}],"created_at":{start}}}]"#);
        let edge = format!(r#"{{"src_id":{id},"dst_id":9,"int8_feature":{{"3":[{start}]}}}}"#);
        let times = format!(r#""created_at":{start},"removed_at":{}"#, start + 4);
        format!(r#"{{"node_id":{id},{times},"float_feature":{{"0":{spells},"1":[2]}},"edge":[{edge}]}}"#)
            + "\n"
    };
    workspace.write("0", record(1, 0) + &record(2, 1) + &record(1, 4));
    workspace.write("1", record(1, 10) + &record(3, 11));
    workspace.make("0", "graph", "--watermark auto");
    let (graph, _) = workspace.make("1", "graph", "--append");
    assert_same(&graph, &workspace.make("0 1", "whole", "--watermark auto").0, "");
}

#[test]
fn ids_for_each_type_go_on_across_an_append() {
    let workspace = Workspace::new();
    let flags = "--src-type a --dst-type b";
    workspace.write("0", "src,dst,time,a,b\n1,1,1,user,shop\n");
    workspace.write("1", "src,dst,time,a,b\n1,1,2,user,bank\n2,1,3,user,shop\n");
    workspace.write("untyped", "src,dst,time\n1,1,5\n");
    workspace.make("0", "graph", &format!("--watermark auto {flags}"));
    let (graph, _) = workspace.make("1", "graph", &format!("--append {flags}"));
    assert_same(&graph, &workspace.make("0 1", "whole", &format!("--watermark auto {flags}")).0, "");
    assert_eq!(graph.metadata().node_type("bank"), Some(2));
    assert_eq!(graph.node_by_type_and_id(2, 1).unwrap().id(), 2);
    workspace.assert_refuses("untyped", "graph", "--append", "has ids for each node type");
}

#[test]
fn only_keys_out_of_order_need_the_second_format() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time\nb,c,1\n");
    workspace.write("1", "src,dst,time\nc,d,2\n");
    workspace.write("2", "src,dst,time\n7,8,3\n");
    workspace.write("3", "src,dst,time\na,b,4\n");
    workspace.make("0", "graph", "--watermark auto");
    assert_eq!(workspace.make("1", "graph", "--append").0.metadata().format_version, 1);

    let keys =
        |graph: &Graph| (0..graph.metadata().nodes).map(|id| graph.key(id).unwrap()).collect::<String>();
    let (graph, _) = workspace.make("2", "graph", "--append");
    assert_eq!((graph.metadata().format_version, keys(&graph)), (2, "bcd78".into()));
    let (copy, _) = workspace.make("graph", "copy", "-p 2");
    assert_eq!((copy.metadata().format_version, keys(&copy)), (2, "bcd78".into()));
    let (afresh, _) = workspace.make("graph 3", "afresh", "");
    assert_eq!((afresh.metadata().format_version, keys(&afresh)), (1, "78abcd".into()));
}

#[test]
fn where_ids_cannot_be_kept_it_stops_and_its_advice_works() {
    for (old, new, flags, reason) in [
        ("1,2", "1,ann", "", "the new id `ann` is text"),
        ("1,2", "0,007", "", "the new id `007` is text"),
        ("1,2", "2,2", "--bipartite", "the new source 2"),
        ("b,x", "c,x", "--bipartite", "the new source `c`"),
    ] {
        let workspace = Workspace::new();
        workspace.write("old", format!("src,dst,time\n{old},1\n"));
        workspace.write("new", format!("src,dst,time\n{new},2\n"));
        workspace.make("old", "graph", &format!("--watermark auto {flags}"));
        workspace.assert_refuses("new", "graph", "--append", reason);
        workspace.assert_refuses("new", "graph", "--append", "convert afresh");
        if !flags.is_empty() {
            workspace.assert_refuses("new", "graph", "--append", "in place of --bipartite");
        }
        let (whole, _) = workspace.make("old new", "whole", &format!("--watermark auto {flags}"));
        assert_same(&workspace.make("graph new", "afresh", "").0, &whole, reason);
    }
}

#[test]
fn a_bipartite_graph_takes_new_destinations() {
    for (old, new) in [("0,0,1\n3,1,1", "1,7,2"), ("a,y,1\nx,x,1", "x,a,2")] {
        let workspace = Workspace::new();
        workspace.write("old", format!("src,dst,time\n{old}\n"));
        workspace.write("new", format!("src,dst,time\n{new}\n"));
        let (before, _) = workspace.make("old", "graph", "--watermark auto --bipartite");
        let (graph, _) = workspace.make("new", "graph", "--append");
        assert!(ids(&before).is_subset(&ids(&graph)));
        assert_same(&graph, &workspace.make("old new", "whole", "--watermark auto --bipartite").0, new);
    }
}

#[test]
fn the_graph_s_settings_are_taken_and_a_conflict_is_refused_by_name() {
    let workspace = Workspace::new();
    workspace.write("old", "src,dst,time\n1,2,1000\n");
    workspace.write("new", "src,dst,time\n2,3,1970-01-01T00:00:02\n");
    workspace.assert_refuses("new", "graph", "--append", "there is no graph");
    workspace.make("old", "graph", "--watermark auto -p 3 --time-unit ms --time-scale 10");
    for flag in [
        "--undirected",
        "--partitions 2",
        "--no-in-edges",
        "--event-index",
        "--time-unit s",
        "--time-scale 100",
        "--bipartite",
        "--watermark 5",
    ] {
        workspace.assert_refuses(
            "new",
            "graph",
            &format!("--append {flag}"),
            &format!("{flag} conflicts with"),
        );
    }
    workspace.assert_refuses("new", "graph", "--append --watermark -1", "--static conflicts with");
    workspace.assert_refuses("graph new", "graph", "--append", "give only the new input");

    let (graph, _) = workspace.make("new", "graph", "--append -p 3");
    assert_eq!(edge_list(&graph), ["1>2 [10000, 10001)", "2>3 [20000, 20001)"]);
    assert_eq!(graph.metadata().watermark, Some(20_000));

    workspace.make("old", "lean", "--watermark 5000 --no-in-edges");
    workspace.write("ticks", "src,dst,time\n2,3,6000\n");
    assert!(!workspace.make("ticks", "lean", "--append").0.metadata().in_edges);
    workspace.assert_refuses("new", "lean", "--append", "has dates");
}

#[test]
fn earlier_rows_are_kept_with_a_warning() {
    let workspace = Workspace::new();
    workspace.write("old", "src,dst,time\n1,2,5\n");
    workspace.write("new", "src,dst,time\n1,3,6\n1,4,5\n1,5,2\n");
    workspace.make("old", "graph", "--watermark 5");
    workspace.assert_refuses("new", "graph", "--append --strict", "new, line 3");
    let (graph, warnings) = workspace.make("new", "graph", "--append");
    assert_warns(&warnings, "line 3: the time 5 is not later than the graph's watermark, 5 (the first of 2)");
    assert_eq!(crate::common::neighbors(&graph, 1, When::ALWAYS), [5, 2, 4, 3]);
}

#[test]
fn a_retry_is_refused_whatever_its_files_are_called_unless_it_is_forced() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time\nb,c,1\n");
    workspace.write("1", "src,dst,time\na,c,2\nd,c,3\n");
    workspace.write("2", "src,dst,time\ne,a,4\n");
    workspace.write("1.tsv", "time\tsrc\tdst\n3\td\tc\n2\ta\tc\n");
    workspace.write("nodes", "id,age\nb,30\n");
    workspace.make("0", "graph", "--watermark auto");
    workspace.make("1", "graph", "--append --nodes nodes");
    workspace.assert_refuses("1", "graph", "--append", "1 has been appended to this graph before");
    workspace.assert_refuses("2 1.tsv", "graph", "--append", "1.tsv has been appended");

    let (_, warnings) = workspace.make("2", "graph", "--append --nodes nodes");
    assert_eq!(warnings, [""; 0], "the same table of nodes may come again");
    workspace.make("graph", "graph", "--force -p 2");
    workspace.assert_refuses("1", "graph", "--append", "--force");
    assert_eq!(workspace.make("1", "graph", "--append --force").0.metadata().edges, 6);
}

#[test]
fn the_input_that_a_graph_was_converted_from_is_refused_too() {
    const FOUND: &str = "adds only edges that this graph already has";
    for seed in 0..16 {
        let workspace = Workspace::new();
        let table = RandomTable::new(seed);
        workspace.write("0", table.text(..4));
        workspace.write("1", table.text(4..8));
        workspace.write("2", table.text(8..));
        let append = format!("--append {}", table.reading_flags);
        workspace.make("0 1", "graph", &table.flags);
        workspace.assert_refuses("0", "graph", &append, &format!("0 {FOUND}"));
        workspace.assert_refuses("2 1", "graph", &append, &format!("1 {FOUND}"));
        workspace.make("2", "graph", &append);
        workspace.assert_refuses("1", "graph", &append, FOUND);
        workspace.make("1", "graph", &format!("{append} --force"));
    }
}

#[test]
fn a_repeat_is_noticed_without_times_in_a_copy_and_after_renumbering() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time,size\nb,c,1,5\n");
    workspace.write("1", "src,dst,time,size\nc,d,2,5\n");
    workspace.write("2", "src,dst,time,size\na,d,3,0.5\n");
    workspace.write("other", "src,dst,time,size\nb,c,1,6\n");
    workspace.make("0 1", "static", "--watermark -1");
    workspace.assert_refuses("1 0", "static", "--append --watermark -1", "the new input adds only edges");

    workspace.make("0", "graph", "--watermark auto");
    workspace.make("graph", "copy", "");
    workspace.assert_refuses("copy", "graph", "--append", "copy adds only edges");
    workspace.make("1", "graph", "--append");
    workspace.make("graph 2", "renumbered", "");
    workspace.assert_refuses("1", "renumbered", "--append", "1 adds only edges");
    assert_warns(&workspace.make("other", "renumbered", "--append").1, "not later than");
}

#[test]
fn leaving_out_persist_gets_a_warning() {
    let workspace = Workspace::new();
    for time in 0..3 {
        workspace.write(&time.to_string(), format!("src,dst,time\n1,2,{time}\n"));
    }
    workspace.make("0", "graph", "--watermark auto --persist");
    workspace.make("1", "graph", "--append --persist --strict");
    assert_warns(&workspace.make("2", "graph", "--append").1, "--persist");
}

#[test]
fn a_number_that_the_wider_type_cannot_hold_stays_as_it_is() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time,size\n1,2,1,16777217\n1,2,2,3\n");
    workspace.write("1", "src,dst,time,size\n1,2,3,0.5\n");
    workspace.make("0", "graph", "--watermark auto");
    let (graph, _) = workspace.make("1", "graph", "--append");
    let edges = graph.edges(Types::All, When::ALWAYS);
    let sizes: Vec<_> =
        edges.flat_map(|edge| edge.features().value(0, When::ALWAYS).unwrap().to_f64s()).collect();
    assert_eq!(sizes, [16_777_217.0, 3.0, 0.5]);
}

#[test]
fn a_word_that_turns_stored_numbers_into_text_gets_a_warning() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time,size\n1,2,1,3\n");
    workspace.write("1", "src,dst,time,size\n1,2,2,unknown\n");
    workspace.write("2", "src,dst,time,size\n1,2,3,large\n");
    workspace.make("0", "graph", "--watermark auto");
    workspace.assert_refuses("1", "graph", "--append --strict", "`unknown` is not a number");
    assert_warns(&workspace.make("1", "graph", "--append").1, "all of `size` is stored as text");
    workspace.make("2", "graph", "--append --strict");
}

#[test]
fn times_in_a_finer_unit_than_the_graph_s_get_a_warning() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time\n1,2,2024-01-01\n");
    workspace.write("seconds", "src,dst,time\n1,2,1704153600\n");
    workspace.write("milliseconds", "src,dst,time\n1,2,1704240000000\n");
    workspace.make("0", "graph", "--watermark auto");
    workspace.make("seconds", "graph", "--append --strict");
    assert_warns(&workspace.make("milliseconds", "graph", "--append").1, "centuries after");
}

#[test]
fn new_columns_become_new_features() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time,size,note\n1,2,1,3,x\n");
    workspace.write("1", "src,dst,time,colour,size\n1,2,2,red,4\n");
    workspace.make("0", "graph", "--watermark auto");
    let (graph, _) = workspace.make("1", "graph", "--append");
    let id_of = |name| graph.metadata().edge_feature(name).unwrap();
    assert_eq!(["size", "note", "colour"].map(id_of), [0, 1, 2]);
    assert_same(&graph, &workspace.make("0 1", "whole", "--watermark auto").0, "");
}

#[test]
fn a_stored_graph_can_be_appended_once() {
    let workspace = Workspace::new();
    workspace.write("0", "src,dst,time,size\nb,c,1,3\n");
    workspace.write("1", "src,dst,time,note,size\na,c,2,x,4.5\n");
    workspace.make("0", "graph", "--watermark auto --event-index");
    workspace.make("1", "day", "--watermark auto");
    let (graph, _) = workspace.make("day", "graph", "--append");
    assert_same(&graph, &workspace.make("0 1", "whole", "--watermark auto --event-index").0, "");
    workspace.assert_refuses("day", "graph", "--append", "day has been appended");
}
