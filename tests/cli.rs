//! The commands that read a graph, run as a user would run them.

mod common;

use chronoshard::Observer;
use common::Workspace;
use serde_json::{Value, json};
use std::fs;
use std::sync::Mutex;

const COMPANY: &str = include_str!("../testdata/samples/company.json");

const MAIL: &str = "src,dst,type,time,words\n\
                    ann,bob,to,2023-09-01T08:00:00Z,12\n\
                    bob,7,cc,2023-09-03T08:00:00Z,5\n\
                    7,\u{1b}[2Jeve,to,2023-09-02T08:00:00Z,80\n";

/// A folder that holds a file named `input`, and the graph `g` that it converts to.
struct Folder {
    workspace: Workspace,
}

/// How a command ended, and what it printed.
#[derive(Debug)]
struct Finished {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new(input: &str, flags: &str) -> Self {
        let folder = Self { workspace: Workspace::new() };
        folder.workspace.write("input", input);
        folder.text(&format!("convert input -o g {flags}"));
        folder
    }

    fn temporal(input: &str) -> Self {
        Self::new(input, "--watermark auto")
    }

    fn run(&self, line: &str) -> Finished {
        let output = self.workspace.run(line);
        Finished {
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    fn text(&self, line: &str) -> String {
        let finished = self.run(line);
        assert_eq!(finished.code, 0, "{line}: {}", finished.stderr);
        finished.stdout
    }

    /// An array of the lines that `--json` prints.
    #[track_caller]
    fn json(&self, line: &str) -> Value {
        self.text(&format!("{line} --json")).lines().map(|line| line.parse::<Value>().unwrap()).collect()
    }

    /// An array of one field of each of those lines.
    #[track_caller]
    fn each(&self, field: &str, line: &str) -> Value {
        self.json(line).as_array().unwrap().iter().map(|row| row[field].clone()).collect()
    }

    #[track_caller]
    fn fails(&self, line: &str, expected_code: i32, expected_text: &str) {
        let finished = self.run(line);
        assert_eq!(finished.code, expected_code, "{line}: {finished:?}");
        assert_eq!(finished.stdout, "", "{line}");
        assert!(finished.stderr.contains(expected_text), "{line}: {finished:?}");
    }
}

#[test]
fn the_manuals_example_answers_as_the_manual_says() {
    let company = Folder::temporal(COMPANY);
    let life = json!([{"id": 42, "type": 0, "weight": 1.0, "created_at": 13, "removed_at": 23}]);
    assert_eq!(company.json("node g 42"), life);
    let bare = json!([{"id": 99, "type": null, "weight": 1.0, "created_at": null, "removed_at": null}]);
    assert_eq!(company.json("node g 99"), bare);
    let edge = json!([{"src": 42, "dst": 101, "type": 1, "weight": 1.0, "created_at": 13, "removed_at": 19}]);
    assert_eq!(company.json("neighbors g 42 --at 16"), edge);
    assert_eq!(company.json("neighbors g 101 --in"), edge);
    assert_eq!(
        company.json("feature g 42 0 --at 21"),
        json!([{"created_at": 20, "removed_at": 23, "values": "xbox"}])
    );

    assert_eq!(company.text("node g 42"), "42  type 0  weight 1.0  [13, 23)\n");
    assert_eq!(company.text("neighbors g 42 --at 16"), "42 -> 101  type 1  weight 1.0  [13, 19)\n");
    assert_eq!(company.text("feature g 42 0 --at 13"), "[13, 20)  \"microsoft\"\n");
}

#[test]
fn when_selects_by_interval_and_rule() {
    let company = Folder::temporal(COMPANY);
    let ends = |when: &str| company.each("removed_at", &format!("neighbors g 42 {when}"));
    assert_eq!(ends("--from 15 --until 17"), json!([19]));
    assert_eq!(ends("--from 15 --through 17"), json!([23, 19]));
    assert_eq!(ends("--from 14 --until 16 --rule all"), json!([19]));
    assert_eq!(ends("--rule latest"), json!([23]));
    assert_eq!(ends("--from -5 --types 0,7"), json!([15, 23]));
    assert_eq!(ends("--at -5"), json!([]));
}

#[test]
fn bad_usage_exits_with_2_and_bad_data_with_1() {
    let company = Folder::new(COMPANY, "--watermark auto --no-in-edges");
    company.fails("node g 42 --at 1 --from 2", 2, "cannot be used with");
    company.fails("node g 42 --until 1 --through 2", 2, "cannot be used with");
    company.fails("node g 42 --from 9 --until 3", 2, "before it starts");
    company.fails("node g 42 --at soon", 2, "ticks");
    company.fails("node g 42 --at 2023-09-01", 2, "--time-unit");
    company.fails("node g 42 --far", 2, "--bipartite");
    company.fails("feature g 42 0 --next-change 3 --at 4", 2, "cannot be used with");
    company.fails("reach g 42 99 --from 1 --through 2 --theta 3", 2, "theta");
    company.fails("export g --to deepgnn", 2, "-o");
    company.fails("node g 7", 1, "no node `7`");
    company.fails("reach g 42 7", 1, "no node `7`");
    company.fails("neighbors g 99 --in", 1, "--no-in-edges");
    company.fails("info input", 1, "not a graph");
}

#[test]
fn json_is_exact_and_valid() {
    let input = r#"{"node_id": 18446744073709551615, "node_weight": 0.1,
        "float_feature": {"0": [0.1, NaN, -Infinity]}, "uint64_feature": {"1": [18446744073709551615]},
        "sparse_int8_feature": {"2": {"coordinates": [3, 4], "values": [-1, 2]}}, "bool_feature": {"3": [1]}}"#;
    let folder = Folder::new(input, "");
    let id = u64::MAX;
    let node = folder.text(&format!("node g {id} --json"));
    assert!(node.starts_with(&format!(r#"{{"id":{id},"type":0,"weight":0.1,"#)), "{node}");
    let values = json!([[0.1, "NaN", "-Infinity"], [id], [-1, 2], [true]]);
    assert_eq!(folder.each("values", &format!("feature g {id}")), values);
    assert_eq!(folder.each("coordinates", &format!("feature g {id} 2")), json!([[[3], [4]]]));
    assert_eq!(folder.json(&format!("feature g {id} 9")), json!([]));
}

#[test]
fn features_of_edges_and_of_the_graph_are_listed_and_followed() {
    let input = r#"{"graph": {"binary_feature": {"3": "title"}}}
        {"node_id": 1, "removed_at": 9, "int8_feature": {"0": [7], "1": [{"values": [1], "created_at": 5, "removed_at": 20}]},
         "edge": [{"dst_id": 2, "removed_at": 4, "int8_feature": {"0": [1]}}, {"dst_id": 2, "created_at": 6, "int8_feature": {"0": [2]}}]}"#;
    let folder = Folder::temporal(input);
    assert_eq!(folder.each("values", "feature g --graph 3"), json!(["title"]));
    assert_eq!(folder.each("values", "feature g 1 0 --edge 2 0 --at 3"), json!([[1]]));
    assert_eq!(folder.each("values", "feature g 1 0 --edge 2 0"), json!([[1], [2]]));
    assert_eq!(folder.json("feature g 1 --list"), json!([{"feature": 0}, {"feature": 1}]));
    assert_eq!(folder.text("feature g 1 --list --at 2"), "feature 0\n");
    assert_eq!(folder.each("feature", "feature g 1 --dynamic-only"), json!([1]));
    assert_eq!(folder.each("values", "feature g 1 1 --at 12"), json!([[1]]));
    assert_eq!(folder.each("values", "feature g 1 1 --at 12 --require-active"), json!([]));
    assert_eq!(folder.json("feature g 1 1 --next-change -3"), json!([{"time": 5, "values": [1]}]));
    assert_eq!(folder.json("feature g 1 1 --previous-change 30"), json!([{"time": 20, "values": null}]));
    assert_eq!(folder.json("feature g 1 1 --next-change 20"), json!([]));
}

#[test]
fn keys_names_and_dates_are_accepted_and_shown() {
    let mail = Folder::temporal(MAIL);
    let line = "ann -> bob  type to  weight 1.0  at 2023-09-01T08:00:00Z\n";
    assert_eq!(mail.text("neighbors g ann --types to --at 2023-09-01T10:00+02:00"), line);
    assert_eq!(mail.text("neighbors g ann --from 2023-09-02"), "");
    let edge = &mail.json("neighbors g bob")[0];
    assert_eq!([&edge["dst_key"], &edge["type_name"]], ["7", "cc"]);
    assert_eq!(mail.each("key", &format!("node g {}", edge["src"])), json!(["bob"]));
    assert_eq!(mail.each("id", "node g 7"), json!([edge["dst"]]));
    assert_eq!(mail.each("values", "feature g ann words --edge bob to"), json!([[12]]));
    mail.fails("neighbors g ann --types bcc", 2, "`cc`, `to`");
    for line in ["neighbors g 7", "neighbors g 7 --json"] {
        let text = mail.text(line);
        assert!(text.contains("[2Jeve"), "{text}");
        assert!(!text.contains('\u{1b}'), "{text}");
    }
}

#[test]
fn far_names_a_destination_of_a_bipartite_graph() {
    let numbered = Folder::new("src,dst\n0,0\n1,0\n", "--bipartite");
    assert_eq!(numbered.each("type", "node g 0"), json!([0]));
    assert_eq!(numbered.each("src", "neighbors g 0 --far --in"), json!([0, 1]));
    let named = Folder::new("src,dst,stars\nx,x,5\n", "--bipartite");
    assert_eq!(named.each("type", "node g x --far"), json!([1]));
    assert_eq!(named.each("values", "feature g x stars --edge x 0"), json!([[5]]));
}

#[test]
fn reach_proves_a_true_with_its_path_and_window() {
    let chain = Folder::temporal("src,dst,time\n1,2,1\n2,3,3\n3,4,2\n");
    let path = "2 -> 3  type 0  weight 1.0  at 3\n3 -> 4  type 0  weight 1.0  at 2\n";
    assert_eq!(chain.text("reach g 2 4 --from 0 --through 9"), format!("true\n{path}window  [0, 10)\n"));
    assert_eq!(
        chain.text("reach g 2 4 --from 0 --through 9 --theta 2"),
        format!("true\n{path}window  [2, 4)\n")
    );
    for flags in ["--theta 1", "--time-respecting", "--until 3"] {
        assert_eq!(chain.text(&format!("reach g 2 4 {flags}")), "false\n");
    }
    assert_eq!(chain.each("time", "reach g 1 3 --time-respecting"), json!([null, 1, 3, null]));
}

#[test]
fn reach_with_no_target_lists_what_is_reached() {
    let chain = Folder::temporal("src,dst,time\n1,2,1\n2,3,3\n3,4,2\n3,5,3\n");
    let listed = "1  reached at any time\n2  reached at 1\n3  reached at 3\n5  reached at 3\n";
    assert_eq!(chain.text("reach g 1 --time-respecting"), listed);
    assert_eq!(chain.each("id", "reach g 1"), json!([1, 2, 3, 4, 5]));
    assert_eq!(chain.each("time", "reach g 1 --time-respecting --step 1 --from 0"), json!([0, 2, 4]));
    assert_eq!(chain.each("id", "reach g 1 --time-respecting --max-wait 1"), json!([1, 2]));
    assert_eq!(chain.text("reach g 2 --backward"), "2  left at any time\n1  left at 1\n");
    chain.fails("reach g 1 --theta 2", 2, "<TO>");
    chain.fails("reach g 1 2 --backward", 2, "--backward");
    let overflowing = format!("reach g 1 --time-respecting --step {} --from 0", u64::MAX);
    assert_eq!(chain.each("time", &overflowing), json!([0, i64::MAX]));
    chain.fails("reach g 1 2 --step 1", 2, "--time-respecting");
    chain.fails("reach g 1 2 --time-respecting --max-wait 1d", 2, "no unit");
}

#[test]
fn reach_takes_durations() {
    // ann -> bob, and two days later bob -> 7.
    let mail = Folder::temporal(MAIL);
    let answers = [
        ("--theta 7d", "true"),
        ("--theta 2d", "false"),
        ("--time-respecting --step 48h", "true"),
        ("--time-respecting --step 49h", "false"),
        ("--time-respecting --max-wait 2d", "true"),
        ("--time-respecting --max-wait 47h", "false"),
    ];
    for (flags, answer) in answers {
        assert_eq!(mail.text(&format!("reach g ann 7 {flags}")).lines().next(), Some(answer), "{flags}");
    }
}

#[test]
fn theta_with_require_active_does_not_reach_a_dead_destination() {
    let dead = Folder::temporal(concat!(
        r#"{"node_id": 1, "edge": [{"src_id": 1, "dst_id": 2, "created_at": 8, "removed_at": 9}]}"#,
        "\n",
        r#"{"node_id": 2, "created_at": 0, "removed_at": 3}"#,
    ));
    let question = "reach g 1 2 --from 0 --until 10 --theta 1";
    assert!(dead.text(question).starts_with("true\n"));
    assert_eq!(dead.text(&format!("{question} --require-active")), "false\n");
}

#[test]
fn info_describes_the_graph() {
    let mail = Folder::new(MAIL, "--watermark auto --partitions 2");
    let info = &mail.json("info g")[0];
    let fields = ["format_version", "nodes", "edges", "partitions"].map(|field| &info[field]);
    assert_eq!(fields, [1, 4, 3, 2]);
    assert!(info["watermark"].is_i64());
    assert!(info["section_bytes"].is_object());
    let text = mail.text("info g");
    for expected in
        ["4, with text keys", "1 to  2", "0 words", "Bytes by section", "from 2023-09-01T06:00:00Z |###"]
    {
        assert!(text.contains(expected), "{expected} in {text}");
    }
    assert_eq!(Folder::new(COMPANY, "--static").each("watermark", "info g"), json!([null]));
}

#[test]
fn info_takes_a_window() {
    let mail = Folder::temporal(MAIL);
    let window = json!({"start": 1_693_612_800, "end": null, "active_nodes": 3, "edges": 2});
    assert_eq!(mail.json("info g --from 2023-09-02")[0]["window"], window);
    assert_eq!(mail.json("info g")[0].get("window"), None);
    let text = mail.text("info g --from 2023-09-02 --until 2023-09-17");
    for expected in
        ["nodes with an edge  3", "from 2023-09-02T00:00:00Z |###", "from 2023-09-16T00:00:00Z | 0"]
    {
        assert!(text.contains(expected), "{expected} in {text}");
    }
}

#[test]
fn stats_counts_each_window_in_every_format() {
    let mail = Folder::temporal(MAIL);
    let table = "     start         end  active nodes  new nodes  edges  pairs  new pairs  max degree\n\
                 2023-09-01  2023-09-03             4          4      2      2          2           1\n\
                 2023-09-03  2023-09-05             2          0      1      1          1           1\n";
    assert_eq!(mail.text("stats g --every 2d --from 2023-09"), table);
    let csv = "start,end,active_nodes,new_nodes,edges,pairs,new_pairs,max_degree\n\
               2023-09-01T08:00:00Z,2023-09-08T08:00:00Z,4,4,3,3,3,2\n";
    assert_eq!(mail.text("stats g --every 7d --to csv"), csv);
    mail.fails("stats g -o chart.png", 2, "cannot write .png");
    assert!(mail.text("stats g --every 1d --size 2d --to svg").contains("3 rolling windows of 2d"));
    assert_eq!(mail.each("edges", "stats g --every 1d --size 2d"), json!([2, 2, 1]));
    assert_eq!(mail.each("edges", "stats g --every 1d --expanding --types to"), json!([1, 2, 2]));
    assert_eq!(mail.each("start", "stats g --every 1mo --align"), json!([1_693_526_400]));
    assert!(mail.text("stats g").contains("2023-09-01T10:00:00Z"));

    mail.text("stats g --every 1d -o chart.svg");
    let chart = fs::read_to_string(mail.workspace.path("chart.svg")).unwrap();
    assert!(chart.starts_with("<svg") && chart.contains("3 windows of 1d"), "{chart}");
    assert!(mail.text("stats g --from 2024-01 --to svg").contains("No windows"));
    mail.fails("stats g -o chart.svg", 1, "--force");
    mail.fails("stats g --every 0", 2, "more than zero");
    mail.fails("stats g --every weekly", 2, "7d");
    Folder::temporal(COMPANY).fails("stats g --every 7d", 2, "--time-unit");
    Folder::new(COMPANY, "--static").fails("stats g", 2, "no times");
}

#[test]
fn an_edges_history_has_all_of_its_rows() {
    let prices = Folder::temporal("src,dst,start,end,price\n1,2,0,4,5\n1,2,4,9,9\n");
    assert_eq!(
        prices.json("feature g 1 price --edge 2 0 --next-change 2"),
        json!([{"time": 4, "values": [9]}])
    );
    assert_eq!(prices.each("time", "feature g 1 price --edge 2 0 --previous-change 4"), json!([0]));
    assert_eq!(prices.each("values", "feature g 1 price --edge 2 0 --from 2 --until 6"), json!([[5], [9]]));
    assert_eq!(prices.each("created_at", "neighbors g 1 --from 2 --until 6 --rule all"), json!([0, 4]));
    assert_eq!(prices.each("created_at", "neighbors g 1 --from 2 --until 10 --rule all"), json!([]));
}

#[test]
fn a_bound_between_ticks_or_at_midnight_loses_nothing_untold() {
    let mail = Folder::temporal(MAIL);
    assert_eq!(mail.each("dst_key", "neighbors g ann --until 2023-09-01T08:00:00.5"), json!(["bob"]));
    assert_eq!(mail.each("dst_key", "neighbors g ann --until 2023-09-01T08:00:00"), json!([]));
    assert_eq!(mail.each("dst_key", "neighbors g ann --from 2023-09 --until 2023-10"), json!(["bob"]));
    assert!(mail.run("neighbors g ann --through 2023-09-01").stderr.contains("rest of that day"));
    assert_eq!(mail.run("neighbors g ann --through 2023-09-01T00:00").stderr, "");
}

#[test]
fn a_type_that_no_edge_has_gets_a_warning() {
    let company = Folder::temporal(COMPANY);
    for line in ["neighbors g 42 --types 5", "feature g 42 --edge 99 5"] {
        assert!(company.run(line).stderr.starts_with("warning: no edge has the type 5"), "{line}");
    }
    assert_eq!(company.run("neighbors g 42 --types 1").stderr, "");
}

#[test]
fn export_takes_its_format_from_the_files_extension() {
    let mail = Folder::temporal(MAIL);
    mail.text("export g -o x.csv");
    assert_eq!(fs::read_to_string(mail.workspace.path("x.csv")).unwrap(), mail.text("export g --to csv"));
    mail.fails("export g -o x.txt", 2, "--to");
    mail.fails("export g", 2, "--to");
}

#[test]
fn verify_names_a_damaged_file() {
    let company = Folder::temporal(COMPANY);
    assert!(company.text("verify g").starts_with("ok"));
    let graph = company.workspace.path("g");
    for (name, mut bytes) in common::files_of(&graph) {
        let Some(at) = bytes.windows(4).position(|window| window == b"xbox") else { continue };
        bytes[at] ^= 1;
        fs::remove_file(graph.join(&name)).unwrap();
        fs::write(graph.join(&name), bytes).unwrap();
        company.fails("verify g", 1, &name);
        return;
    }
    panic!("no file holds the feature's text");
}

#[test]
fn export_keeps_results_and_warnings_apart() {
    let finished = Folder::temporal(COMPANY).run("export g --to csv --at 16");
    assert_eq!(finished.code, 0);
    assert_eq!(finished.stdout, "src,dst,type,weight,created_at,removed_at\n42,101,1,1.0,13,19\n");
    assert!(finished.stderr.starts_with("warning: node features are left out"), "{finished:?}");
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let company = Folder::temporal(COMPANY);
    for line in ["info g", "neighbors g 42", "export g --to json", "completions bash"] {
        let (_, writer) = std::io::pipe().unwrap();
        let output = company.workspace.command(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}

#[test]
fn completions_know_the_flags() {
    let folder = Folder::temporal(COMPANY);
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(folder.text(&format!("completions {shell}")).contains("time-respecting"));
    }
}

#[test]
fn a_number_that_was_meant_as_a_date_gets_a_warning() {
    let mail = Folder::temporal(MAIL);
    for year_or_day in ["2023", "20230902"] {
        assert!(
            mail.run(&format!("neighbors g ann --from {year_or_day}")).stderr.contains("is read as ticks")
        );
    }
    for time in ["0", "1693555200", "1970-01-02"] {
        assert_eq!(mail.run(&format!("neighbors g ann --from {time}")).stderr, "");
    }
}

#[test]
fn nodes_and_edges_with_unlike_ids_are_pointed_out() {
    let folder = Folder::new("src,dst\nann,bob", "");
    folder.workspace.write("nodes", "id,name\n1,ann\n2,bob");
    let said = |flags| folder.run(&format!("convert input --nodes nodes -o g --force {flags}")).stderr;
    assert!(said("").contains("may share no node"));
    assert!(!said("--node-columns _,id").contains("may share no node"));
    assert_eq!(folder.json("info g")[0]["nodes"], 2);
}

/// A table whose key and feature name each have a line break, and a sequence that clears a terminal.
const UNRULY: &str = "src,dst,\"am\nFORGED\u{1b}[2J\"\n\"ann\nFORGED\u{1b}[2J\",bob,4\n";

/// Asserts that `text` quotes the unruly input, and that the input neither begins a line nor clears them.
#[track_caller]
fn assert_quoted_safely(text: &str) {
    assert!(text.contains(r"\nFORGED"), "{text}");
    assert!(!text.contains("\nFORGED"), "{text}");
    assert!(!text.contains('\u{1b}'), "{text}");
}

#[test]
fn the_commands_escape_text_from_the_input() {
    let folder = Folder::new(UNRULY, "");
    assert_quoted_safely(&folder.run("convert input -o g --force").stderr);
    assert_quoted_safely(&folder.text("info g"));
    assert_quoted_safely(&folder.text("info g --json"));
    assert_quoted_safely(&folder.text("neighbors g bob --in"));
    assert_quoted_safely(&folder.run("feature g 0 unknown --edge bob 0").stderr);

    folder.workspace.write("unknown_key", r#"{"node_id": 1, "a\nFORGED\u001b[2J": 2}"#);
    let warned = folder.run("convert unknown_key -o warned");
    assert_eq!(warned.code, 0);
    assert_quoted_safely(&warned.stderr);
    let refused = folder.run("convert unknown_key -o refused --strict");
    assert_eq!(refused.code, 1);
    assert_quoted_safely(refused.stderr.lines().next().unwrap());

    folder.workspace.write("bad_row", "{\"node_id\": 1}\n{\"node_id\": \"a\\nFORGED\\u001b[2J\"}");
    let skipped = folder.run("convert bad_row -o skipped --skip-bad-rows");
    assert_eq!(skipped.code, 0);
    assert_quoted_safely(&skipped.stderr);
}

#[test]
fn any_observer_hears_notes_that_are_escaped() {
    #[derive(Default)]
    struct Notes(Mutex<Vec<String>>);

    impl Observer for Notes {
        fn note(&self, text: &str) {
            self.0.lock().unwrap().push(text.into());
        }
    }

    let workspace = Workspace::new();
    let input = workspace.write("input", UNRULY);
    let observer = Notes::default();
    chronoshard::convert_with([input], workspace.path("g"), &common::options(""), &observer).unwrap();

    let notes = observer.0.into_inner().unwrap();
    assert_quoted_safely(&notes.join("\n"));
    assert!(notes.iter().all(|note| !note.contains(char::is_control)), "{notes:?}");
}
