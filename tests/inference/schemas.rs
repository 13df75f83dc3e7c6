//! `inspect`, and converting by a schema.

use crate::common::tables::{edge_values, edges};
use crate::common::{Workspace, files_of};
use crate::*;
use chronoshard::reader::{Graph, When, verify};

/// What the command prints, or else what it says.
fn run(workspace: &Workspace, arguments: &str) -> Result<String, String> {
    let output = workspace.run(arguments);
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

/// Converts the file `e.csv` by a table with these `settings`.
fn by_schema(text: &str, settings: &str) -> Result<Graph, String> {
    let workspace = Workspace::new();
    workspace.write("e.csv", lines(text));
    workspace.write("schema.toml", format!("[[edges]]\npaths = ['e.csv']\n{settings}"));
    run(&workspace, &format!("convert --schema schema.toml -o graph {AUTO} --strict"))?;
    Ok(verify(workspace.path("graph")).unwrap())
}

const ENDS: &str = "{ name = 'a', role = 'src' }, { name = 'b', role = 'dst' }";

#[test]
fn inspect_shows_each_column_the_doubts_and_the_first_edges() {
    let workspace = Workspace::new();
    workspace.write("calls.csv", "caller,callee,time,duration\nann,bob,2024-03-01 09:00,12.5\n");
    let schema = run(&workspace, "inspect calls.csv").unwrap();
    assert_has_all(
        &schema,
        &[
            "# `ann`: it has a usual name for that\n  { name = \"caller\", role = \"src\", type = \"key\" },",
            "{ name = \"time\", role = \"time\", type = \"date\" }",
            "{ name = \"duration\", role = \"feature\", type = \"float32\", widen = true }",
            "--duration duration",
            "`ann` -> `bob`, [1709283600, 1709283601) from 2024-03-01T09:00:00Z, type 0, weight 1, `duration` = 12.5",
        ],
    );
    assert_eq!(std::fs::read_dir(workspace.path("")).unwrap().count(), 1, "nothing is written");
}

#[test]
fn open_choices_are_marked_and_have_to_be_made() {
    let workspace = Workspace::new();
    workspace.write("e.csv", "p,q,score\n1,2,0.5\n");
    let schema = run(&workspace, "inspect e.csv").unwrap();
    assert_has_all(
        &schema,
        &["OPEN CHOICES", "{ name = \"p\", role = \"?\"", "{ name = \"score\", role = \"feature\""],
    );
    workspace.write("schema.toml", &schema);
    let convert = "convert --schema schema.toml -o graph";
    assert_has_all(&run(&workspace, convert).unwrap_err(), &["schema.toml, line", "`p`, `q` is still open"]);
    workspace.write("schema.toml", schema.replacen("\"?\"", "\"dst\"", 1).replacen("\"?\"", "\"src\"", 1));
    run(&workspace, convert).unwrap();
    assert_eq!(edges(&verify(workspace.path("graph")).unwrap()), ["2>1 always"]);
}

#[test]
fn what_inspect_prints_converts_to_the_same_bytes() {
    let late = format!("src,dst,type,n\n{}x,y,new,0.5\n", "1,2,3,4\n".repeat(4000));
    let cases: [(&[(&str, &str)], &str); 12] = [
        (&[("in/a", "Calls\n\nfrom;to;date;time;\"we\"\"ird\u{1b}\\\"\n1;2;13/01/2020;9:30;0,5\n")], ""),
        (&[("in/a", &late)], ""),
        (&[("in/a", "% sym\n1 2 7 10\n")], "--persist --time-scale 10"),
        (&[("in/a", "# from to\na b\n")], ""),
        (&[("in/a", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 3\n")], ""),
        (&[("in/a", "x y\n1 7 8\n")], "--columns _,src,dst --bipartite"),
        (
            &[(
                "in/a",
                "user_id,item_id,timestamp,state_label,comma_separated_list_of_features\n0,0,3,0,1,2\n",
            )],
            "",
        ),
        (
            &[
                ("in/a", "src,dst,x\n1,2,3\n"),
                ("in/b", "dst\tsrc\ty\n1\t2\t1,2,3\n"),
                ("in/nodes", "id,age\n1,30\n"),
            ],
            "--nodes in/nodes",
        ),
        (&[("in/d=1970-01-02/a", "src,dst\n1,2\n"), ("in/d=1970-01-03/a", "src,dst\n2,1\n")], "--time d"),
        (&[("in/a", r#"{"nodes":[{"n":"x"},{"n":"y"}],"links":[{"source":0,"target":1,"t":"t3"}]}"#)], ""),
        (
            &[("in/a", "src,dst,time,s,t,m\n1,1,1970-01-02,u,v,5\n")],
            "--src-type s --dst-type t --duration m --duration-unit min",
        ),
        (&[("in/a", "src,dst,time\n1,2,5\n"), ("in/b", "{\"node_id\": 7, \"edge\": [{\"dst_id\": 1}]}")], ""),
    ];
    for (files, flags) in cases {
        let workspace = Workspace::new();
        for (name, text) in files {
            workspace.write(name, text);
        }
        let schema = run(&workspace, &format!("inspect in {flags}")).unwrap();
        assert!(!schema.contains('\u{1b}'));
        workspace.write("elsewhere/schema.toml", &schema);
        run(&workspace, &format!("convert in -o direct {AUTO} {flags}")).unwrap();
        for inputs in ["", "in"] {
            let arguments =
                format!("convert {inputs} --schema elsewhere/schema.toml -o again --force {AUTO}");
            run(&workspace, &arguments).unwrap_or_else(|said| panic!("{said}\n{schema}"));
            assert!(files_of(&workspace.path("direct")) == files_of(&workspace.path("again")), "{schema}");
        }
    }
}

#[test]
fn a_relational_data_set_converts_in_one_command() {
    let workspace = Workspace::new();
    workspace.write("snb/person.csv", "id|firstName\n1|Ann\n2|Bob\n");
    workspace.write("snb/post/0.csv", "id|length\n1|140\n");
    workspace.write("snb/knows.csv", "Person.id|Person.id|creationDate\n1|2|1970-01-02\n");
    workspace.write("snb/likes.jsonl", r#"{"who": 2, "what": 1, "when": "1970-01-03", "client": "x"}"#);
    let schema = r#"
        persist = true

        [[nodes]]
        paths = ["person.csv"]
        type = "Person"
        columns = [{ name = "id", role = "id" }]

        [[nodes]]
        paths = ["post"]
        type = "Post"
        columns = [{ name = "id", role = "id" }, { name = "length", type = "int16" }]

        [[edges]]
        paths = ["knows.csv"]
        type = "knows"
        src_type = "Person"
        dst_type = "Person"
        columns = [{ position = 1, role = "src" }, { position = 2, role = "dst" }, { name = "creationDate", role = "time" }]

        [[edges]]
        paths = ["*.jsonl"]
        type = "likes"
        src_type = "Person"
        dst_type = "Post"
        other_columns = "skip"
        columns = [{ name = "who", role = "src" }, { name = "what", role = "dst" }, { name = "when", role = "time" }]
    "#;
    workspace.write("snb/schema.toml", schema);
    run(&workspace, &format!("convert --schema snb/schema.toml -o graph {AUTO} --strict")).unwrap();
    let graph = verify(workspace.path("graph")).unwrap();
    let metadata = graph.metadata();
    assert_eq!(edges(&graph), ["Person:1>Person:2 [86400, open)", "Person:2>Post:1 [172800, open) type 1"]);
    assert_eq!((metadata.edge_type("likes"), metadata.edge_features.len()), (Some(1), 0));
    let value = |key, name| {
        let features = graph.node_by_key(key).unwrap().features();
        common::tables::spelled(features.value(metadata.node_feature(name).unwrap(), When::ALWAYS))
    };
    assert_eq!([value("Person:1", "firstName"), value("Post:1", "length")], ["text Ann", "int16 140"]);
    assert_has_all(
        &run(&workspace, "convert snb/knows.csv --schema snb/schema.toml -o x").unwrap_err(),
        &["several tables"],
    );
}

#[test]
fn an_input_takes_the_place_of_the_only_table_s_paths() {
    let workspace = Workspace::new();
    workspace.write("schema.toml", format!("[[edges]]\npaths = ['gone.csv']\ncolumns = [{ENDS}]"));
    workspace.write("new.csv", "B;extra;a\n1;5;2\n");
    run(&workspace, "convert new.csv --schema schema.toml -o graph").unwrap();
    let graph = verify(workspace.path("graph")).unwrap();
    assert_eq!(
        (edges(&graph).concat(), edge_values(&graph, "extra").concat()),
        ("2>1 always".into(), "int64 5".into())
    );
    assert_has_all(
        &run(&workspace, "convert new.csv --schema schema.toml --time 2 -o x").unwrap_err(),
        &["--time", "--schema"],
    );
}

#[test]
fn a_type_is_enforced_unless_it_may_widen() {
    let typed = |cell: &str, entries: &str| {
        let graph = by_schema(
            &format!("a,b,x / 1,2,{cell}"),
            &format!("columns = [{ENDS}, {{ name = 'x', {entries} }}]"),
        )?;
        Ok::<_, String>(edge_values(&graph, "x").concat())
    };
    assert_eq!(
        typed("0.1234567890123", "type = 'float32'").unwrap(),
        format!("float32 {}", f64::from(0.123_456_79f32))
    );
    assert_eq!(typed("007", "type = 'uint8'").unwrap(), "uint8 7");
    assert_eq!(typed("7", "type = 'text'").unwrap(), "text 7");
    assert_eq!(typed("7", "type = 'float64', widen = true").unwrap(), "float64 7");
    assert_eq!(typed("0.5", "type = 'int64', widen = true").unwrap(), "float32 0.5");
    assert_has_all(&typed("300", "type = 'int8'").unwrap_err(), &["line 2", "`x`", "int8"]);
    assert_has_all(&typed("many", "type = 'int8'").unwrap_err(), &["line 2", "`many`"]);

    let ids = |id_type| {
        by_schema(
            "a,b / 7.0,7",
            &format!(
                "columns = [{{ name = 'a', role = 'src', type = '{id_type}' }}, {{ name = 'b', role = 'dst' }}]"
            ),
        )
    };
    assert_eq!(edges(&ids("text").unwrap()), ["7.0>7 always"]);
    assert_eq!(ids("key").unwrap().key(0), Some("7"));
    let not_integer = by_schema(
        "a,b / x,7",
        "columns = [{ name = 'a', role = 'src', type = 'integer' }, { name = 'b', role = 'dst' }]",
    );
    assert_has_all(&not_integer.unwrap_err(), &["line 2", "widen"]);
}

#[test]
fn a_wrong_schema_is_refused_with_its_line() {
    for (settings, fragments) in [
        ("delimeter = ';'".to_owned(), &["schema.toml, line 3", "delimeter"][..]),
        ("columns = [{ name = 'a', role = 'source' }]".into(), &["line 3", "`source`"]),
        ("columns = [{ name = 'a', role = 'src' }]".into(), &["line 1", "no column with the role dst"]),
        (format!("columns = [{ENDS}, {{ name = 'c', role = 'dst' }}]"), &["dst is given twice"]),
        (format!("columns = [{ENDS}, {{ name = 'c', role = 'id' }}]"), &["no id"]),
        (
            format!("columns = [{ENDS}, {{ name = 'c', role = 'time', type = 'float32' }}]"),
            &["`c`", "float32"],
        ),
        (
            format!("columns = [{ENDS}, {{ name = 'c', role = 'time', part = 'hour' }}]"),
            &["do not make a time"],
        ),
        (
            format!("columns = [{ENDS}, {{ name = 'y' }}, {{ name = 'z' }}]"),
            &["e.csv has no `y`, `z`", "`a`, `b`, `c`"],
        ),
        (format!("columns = [{ENDS}, {{ position = 0 }}]"), &["count from 1"]),
        (format!("src_type = 'user'\ncolumns = [{ENDS}]"), &["both its ends"]),
        (format!("titles = 5\ncolumns = [{ENDS}]"), &["titles"]),
    ] {
        assert_has_all(&by_schema("a,b,c / 1,2,3", &settings).unwrap_err(), fragments);
    }
}

#[test]
fn a_slip_in_a_schema_loses_nothing_untold() {
    let workspace = Workspace::new();
    workspace.write("e.csv", "1,2\n2,3\n");
    workspace.write("e.json", r#"{"a":1,"b":2,"w":3}"#);
    let said = |schema: &[u8]| {
        workspace.write("schema.toml", schema);
        run(&workspace, "convert --schema schema.toml -o graph --force --strict").unwrap_err()
    };
    let by_position = r#"[[edges]]
        paths = ["e.csv"]
        columns = [{position = 1, role = "src"}, {position = 2, role = "dst"}]"#;
    assert_has_all(&said(by_position.as_bytes()), &["header = \"none\""]);
    let misspelt = r#"[[edges]]
        paths = ["e.json"]
        columns = [{name = "a", role = "src"}, {name = "b", role = "dst"}, {name = "ww", role = "weight"}]"#;
    let as_powershell_saves_it: Vec<_> =
        format!("\u{feff}{misspelt}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_has_all(&said(&as_powershell_saves_it), &["`ww`", "spelling"]);
}
