//! Answers computed by R's networkDynamic, which are in `../shared/data`.

use crate::common::real_data;
use crate::model::number;
use crate::write;
use chronoshard::{Builder, NewNode};
use chronoshard_reader::{Rule, Spell, Value, When};
use serde_json::Value as Json;

fn cases(name: &str) -> Vec<Json> {
    let text = std::fs::read_to_string(real_data(name)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn list(json: &Json) -> impl Iterator<Item = &Json> {
    json.as_array().unwrap().iter()
}

fn spell_of(json: &Json) -> Spell {
    Spell::new(json["onset"].as_i64(), json["terminus"].as_i64()).unwrap()
}

fn when_of(case: &Json) -> When {
    let query = &case["query"];
    let when = match query["at"].as_i64() {
        Some(time) => When::at(time),
        None => When::during(spell_of(query).start()..spell_of(query).end()),
    };
    when.rule(match case["rule"].as_str().unwrap() {
        "any" => Rule::Any,
        "all" => Rule::All,
        "earliest" => Rule::Earliest,
        "latest" => Rule::Latest,
        other => panic!("there is no rule {other}"),
    })
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn queries_agree_with_network_dynamic() {
    let cases = cases("spell-queries.jsonl");
    let mut builder = Builder::new();
    for (id, case) in (0..).zip(&cases) {
        for row in list(&case["spells"]) {
            let life = builder.add_node(NewNode::new(id).spell(spell_of(row)));
            builder
                .activate(life, 0, Value::dense(&[row["value"].as_i64().unwrap()]), spell_of(row))
                .unwrap();
        }
    }
    let graph = write(builder);
    for (id, case) in (0..).zip(&cases) {
        // A case with no spells has no node.
        let node = graph.node(id);
        let when = when_of(case);
        let values =
            node.iter().flat_map(|node| node.features().spells(0, when)).map(|row| number(row.value));
        let is_active = node.is_some_and(|node| node.is_active(when));
        assert_eq!(Json::from_iter(values), case["values"], "{case}");
        if let Some(expected) = case["element_active"].as_bool() {
            assert_eq!(is_active, expected, "{case}");
        }
    }
}

#[test]
#[ignore = "needs the data sets in ../shared/data"]
fn edits_agree_with_network_dynamic() {
    let cases = cases("spell-edits.jsonl");
    let mut builder = Builder::new();
    for (id, case) in (0..).zip(&cases) {
        let node = builder.add_node(NewNode::new(id));
        for edit in list(&case["edits"]) {
            match edit["value"].as_i64() {
                Some(value) => builder.activate(node, 0, Value::dense(&[value]), spell_of(edit)).unwrap(),
                None => builder.deactivate(node, 0, spell_of(edit)).unwrap(),
            };
        }
    }
    let graph = write(builder);
    for (id, case) in (0..).zip(&cases) {
        let features = graph.node(id).unwrap().features();
        let table = features.spells(0, When::ALWAYS).map(|row| (row.spell, number(row.value)));
        let expected = list(&case["spells"]).map(|row| (spell_of(row), row["value"].as_i64().unwrap()));
        assert_eq!(Vec::from_iter(table), Vec::from_iter(expected), "{case}");
    }
}
