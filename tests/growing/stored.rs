//! A stored graph as an input.

use crate::common::{Workspace, files_of};
use crate::contents::{assert_same, contents, edge_list};
use crate::random::RandomTable;
use chronoshard::ErrorKind;
use chronoshard::reader::format::hash_id;
use chronoshard::reader::{Graph, Types, When};
use std::path::Path;

fn sample(name: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata").join(name).display().to_string()
}

#[test]
fn the_graphs_of_the_first_release_come_through_byte_for_byte() {
    for name in ["frozen-v1/typed", "frozen-v1/keyed"] {
        let workspace = Workspace::new();
        let (copy, warnings) = workspace.make(&sample(name), "copy", "");
        assert_same(&copy, &Graph::open(sample(name)).unwrap(), name);
        assert!(files_of(&workspace.path("copy")) == files_of(sample(name).as_ref()), "{name}");
        assert_eq!(warnings, [""; 0]);
    }
}

#[test]
fn repartitioning_keeps_everything_and_the_order_of_ties() {
    for seed in 0..24 {
        let workspace = Workspace::new();
        let table = RandomTable::new(seed);
        workspace.write("rows", table.text(..));
        let flags = if seed % 4 == 0 { table.flags.replace("auto", "-1") } else { table.flags.clone() };
        let (old, _) = workspace.make("rows", "old", &flags);
        let (new, _) = workspace.make("old", "new", "-p 5");
        assert_eq!(new.metadata().partitions, 5);
        assert_same(&new, &old, seed);

        workspace.make("new", "back", &format!("-p {}", old.metadata().partitions));
        if table.reading_flags.is_empty() {
            assert!(files_of(&workspace.path("back")) == files_of(&workspace.path("old")), "{seed}");
        }
    }
}

/// Its in-edges cannot tell which of two opposite edges came first.
#[test]
fn an_undirected_graph_of_nothing_but_ties_comes_through_byte_for_byte() {
    let workspace = Workspace::new();
    let rows = (0..600).map(|row| format!("{},{}\n", hash_id(row) % 9, hash_id(!row) % 9));
    workspace.write("rows", format!("src,dst\n{}", rows.collect::<String>()));
    workspace.make("rows", "old", "--undirected");
    workspace.make("old", "new", "");
    assert!(files_of(&workspace.path("new")) == files_of(&workspace.path("old")));
}

#[test]
fn adding_the_event_index_numbers_ties_in_their_order() {
    for seed in 0..12 {
        let workspace = Workspace::new();
        let table = RandomTable::new(seed);
        workspace.write("rows", table.text(..));
        let (old, _) = workspace.make("rows", "old", &table.flags.replace("--event-index", ""));
        let (new, _) = workspace.make("old", "new", "--event-index");
        assert_eq!(new.metadata().edge_rows, old.metadata().edges);

        let in_edges = |graph: &Graph, id| -> Vec<_> {
            let edges = graph.node(id).unwrap().in_edges(Types::All, When::ALWAYS).unwrap();
            edges.map(|edge| (edge.neighbor(), edge.spell(), edge.edge_type())).collect()
        };
        for node in old.nodes() {
            assert_eq!(in_edges(&new, node.id()), in_edges(&old, node.id()), "{seed}");
        }
    }
}

#[test]
fn merging_graphs_and_text_gives_what_all_the_text_does() {
    for seed in 0..30 {
        let workspace = Workspace::new();
        let table = RandomTable::new(seed);
        if !table.reading_flags.is_empty() {
            continue;
        }
        workspace.write("early", table.text(..3));
        workspace.write("middle", table.text(3..7));
        workspace.write("late", table.text(7..));
        workspace.make("early", "first", &table.flags);
        workspace.make("middle", "second", &table.flags);
        let (merged, _) = workspace.make("first second late", "merged", "");
        let (whole, _) = workspace.make("early middle late", "whole", &table.flags);
        assert_same(&merged, &whole, seed);
        assert_eq!(merged.metadata(), whole.metadata(), "the ids are the same too, in {seed}");
    }
}

#[test]
fn numbers_become_keys_and_names_beside_text() {
    let workspace = Workspace::new();
    workspace.write("numbers", "src,dst,time,type,size\n10,9,1,4,7\n9,10,2,5,8\n");
    workspace.write("words", "src,dst,time,type,size\n9,ann,3,calls,large\nann,bob,4,4,small\n");
    for sides in ["", "--bipartite"] {
        let flags = format!("--watermark auto --force {sides}");
        let (whole, _) = workspace.make("numbers words", "whole", &flags);
        workspace.make("numbers", "old", &flags);
        assert_same(&workspace.make("old words", "merged", "--force").0, &whole, sides);
    }
}

#[test]
fn the_far_side_moves_up_for_a_new_source() {
    let workspace = Workspace::new();
    workspace.write("a", "src,dst,time\n0,0,1\n1,5,2\n");
    workspace.write("b", "src,dst,time\n7,5,3\n");
    let (whole, _) = workspace.make("a b", "whole", "--watermark auto --bipartite");
    workspace.make("a", "old", "--watermark auto --bipartite");
    let (merged, _) = workspace.make("old b", "merged", "");
    assert_same(&merged, &whole, "");
    assert_eq!(merged.metadata().far_side_start, Some(8));
}

#[test]
fn in_edges_and_a_table_of_nodes_can_be_added_in_place() {
    let workspace = Workspace::new();
    workspace.write("edges", "src,dst,time\na,b,1\nc,b,2\n");
    workspace.write("nodes", "id,age\nb,30\nd,40\n");
    let (whole, _) = workspace.make("edges", "whole", "--watermark auto --nodes nodes");
    workspace.make("edges", "graph", "--watermark auto --no-in-edges");
    workspace.assert_refuses("graph", "graph", "", "--force");
    assert_same(&workspace.make("graph", "graph", "--force --nodes nodes").0, &whole, "");
}

#[test]
fn a_window_keeps_the_edges_that_are_active_in_it_with_their_ids() {
    let workspace = Workspace::new();
    let days = "a,b,2024-01-01,2024-01-02\nb,c,2024-01-01,2024-01-03\nc,d,2024-01-02,\nd,a,2024-01-03,\n";
    workspace.write("rows", format!("src,dst,start,end\n{days}"));
    let (old, _) = workspace.make("rows", "old", "--watermark auto --event-index");
    let (cut, _) = workspace.make("old", "cut", "--from 2024-01-02 --until 2024-01-03");
    assert_eq!(edge_list(&cut), edge_list(&old)[1..3]);
    let node = cut.node_by_key("c").unwrap();
    assert_eq!(node.id(), 2);
    assert_eq!(node.out_edges(Types::All, When::ALWAYS).next().unwrap().id().unwrap(), 2);

    assert_eq!(
        contents(&workspace.make("old", "ticks", "--from 1704153600 --until 1704240000").0),
        contents(&cut)
    );
    workspace.assert_refuses("missing", "bad", "--from soon", "--from cannot be `soon`");
    workspace.assert_refuses("old", "bad", "--from 1.5", "a whole number of ticks");
    workspace.assert_refuses("old", "bad", "--from 6 --until 5", "before it starts");
    workspace.assert_refuses("old", "bad", "--until 5 --through 5", "not both");
    workspace.assert_refuses("old", "bad", "--from 5 --watermark -1", "need a graph with times");
}

#[test]
fn a_window_is_read_as_the_interval_of_a_query_is() {
    let workspace = Workspace::new();
    let days = "a,b,2023-12-31\nb,c,2024-01-01\nc,d,2024-01-01T12:00\n";
    workspace.write("rows", format!("src,dst,time\n{days}"));
    workspace.make("rows", "old", "--watermark auto");
    for (flags, edges, warning) in [
        ("--from 2024-01", 2, None),
        ("--from 2024-01-01 --until 2024-01-01", 1, None),
        ("--through 2024-01-01T12:00", 3, None),
        ("--through 2024-01-01", 2, Some("leaves out the rest of that day")),
        ("--from 2024", 3, Some("2024 is read as ticks")),
        ("--until 2024", 0, Some("no edge is active")),
    ] {
        let (cut, warnings) = workspace.make("old", "cut", &format!("--force {flags}"));
        assert_eq!(cut.metadata().edges, edges, "{flags}");
        match warning {
            Some(warning) => crate::assert_warns(&warnings, warning),
            None => assert_eq!(warnings, [""; 0], "{flags}"),
        }
    }
}

#[test]
fn graphs_that_do_not_fit_together_are_refused() {
    let workspace = Workspace::new();
    workspace.write("rows", "src,dst,time\n1,2,3\n");
    workspace.write("dates", "src,dst,time\n1,2,2024-01-01\n");
    workspace.make("rows", "plain", "--watermark auto");
    for (flags, fragment) in [
        ("--undirected", "is undirected"),
        ("--bipartite", "is bipartite"),
        ("--time-unit ms", "counts time in ms"),
        ("--time-scale 10", "a scale of 10"),
    ] {
        workspace.make("rows", "other", &format!("--watermark auto --force {flags}"));
        workspace.assert_refuses("plain other", "merged", "", fragment);
    }
    workspace.assert_refuses("plain dates", "merged", "", "--time-unit");
    workspace.assert_refuses("plain", "merged", "--persist", "--persist applies only to tables");
    assert_eq!(workspace.make("plain dates", "merged", "--time-unit s").0.metadata().edges, 2);
}

#[test]
fn no_flipped_bit_is_sealed_into_a_new_graph() {
    let workspace = Workspace::new();
    workspace.make(&sample("frozen-v1/keyed"), "old", "");
    for (name, bytes) in files_of(&workspace.path("old")) {
        for at in (0..bytes.len()).step_by(29) {
            let mut damaged = bytes.clone();
            damaged[at] ^= 4;
            workspace.write(&format!("old/{name}"), damaged);
            match workspace.try_make("old", "new", "--force") {
                Err(error) => assert_eq!(error.kind(), ErrorKind::Graph, "{name} at {at}: {error}"),
                // Only the padding between sections is not read.
                Ok(_) => {
                    assert!(files_of(&workspace.path("new")) == files_of(sample("frozen-v1/keyed").as_ref()))
                }
            }
        }
        workspace.write(&format!("old/{name}"), bytes);
    }
}
