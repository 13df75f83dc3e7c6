//! Random graphs, written as tables in random layouts and spellings. The result is right, or the user is told.

use crate::common::tables::edges;
use crate::common::try_convert;
use crate::*;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const TABLES: u64 = 400;

/// Usual names, names that only rules find, and names that mean nothing.
const END_NAMES: [(&str, &str); 12] = [
    ("src", "dst"),
    ("Source", "Target"),
    ("from_id", "to_id"),
    ("u", "v"),
    ("SrcAddr", "DstAddr"),
    ("nameOrig", "nameDest"),
    ("start_station_id", "end_station_id"),
    ("user_a", "user_b"),
    ("payer", "payee"),
    ("white", "black"),
    ("p", "q"),
    ("home_team", "away_team"),
];
const TIME_NAMES: [&str; 9] =
    ["time", "Timestamp", "ts", "created_at", "tstamp", "event_date", "when", "frame", "seen"];
const FINISH_NAMES: [&str; 5] = ["end", "until", "deletionDate", "expiry_date", "closed_at"];

struct RandomEdge {
    src: u64,
    dst: u64,
    /// In seconds, within 2021.
    start: i64,
    length: i64,
}

struct TableColumn {
    name: String,
    cells: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum IdSpelling {
    Integer,
    Float,
    Scientific,
    Word,
}

#[derive(Clone, Copy, PartialEq)]
enum TimeSpelling {
    Unix,
    Iso,
    DayFirst,
    MonthFirst,
    DateAndClock,
    CalendarParts,
}

fn random_edges(random: &mut Random) -> Vec<RandomEdge> {
    let nodes = random.random_range(8..60);
    let mut edges = Vec::new();
    for _ in 0..random.random_range(30..120) {
        edges.push(RandomEdge {
            src: random.random_range(0..nodes),
            dst: random.random_range(0..nodes),
            start: random.random_range(1_609_459_200..1_640_000_000),
            length: random.random_range(60..100_000),
        });
    }
    if random.random() {
        edges.sort_by_key(|edge| edge.start);
    }
    edges
}

fn spell_id(id: u64, spelling: IdSpelling) -> String {
    match spelling {
        IdSpelling::Integer => id.to_string(),
        IdSpelling::Float => format!("{id}.0"),
        IdSpelling::Scientific if id < 10 => format!("{id}.000000e+00"),
        IdSpelling::Scientific => format!("{}.{}00000e+01", id / 10, id % 10),
        IdSpelling::Word => format!("n{id}x"),
    }
}

fn formatted(seconds: i64, pattern: &str) -> String {
    jiff::Timestamp::from_second(seconds).unwrap().strftime(pattern).to_string()
}

/// The columns that hold `times`. Only a start is written in parts.
fn time_columns(name: &str, times: &[i64], spelling: TimeSpelling) -> Vec<TableColumn> {
    let patterns: &[(&str, &str)] = match spelling {
        TimeSpelling::Unix => &[(name, "%s")],
        TimeSpelling::Iso => &[(name, "%Y-%m-%dT%H:%M:%SZ")],
        TimeSpelling::DayFirst => &[(name, "%d/%m/%Y %H:%M:%S")],
        TimeSpelling::MonthFirst => &[(name, "%m/%d/%Y %I:%M:%S %p")],
        TimeSpelling::DateAndClock => &[("date", "%Y-%m-%d"), ("time", "%H:%M:%S")],
        TimeSpelling::CalendarParts => &[
            ("year", "%Y"),
            ("month", "%m"),
            ("day", "%d"),
            ("hour", "%H"),
            ("minute", "%M"),
            ("second", "%S"),
        ],
    };
    let column = |&(name, pattern): &(&str, &str)| TableColumn {
        name: name.into(),
        cells: times.iter().map(|&time| formatted(time, pattern)).collect(),
    };
    patterns.iter().map(column).collect()
}

/// Columns that are no part of an edge's ends or times, though some look as if they could be.
fn distractions(rows: usize, random: &mut Random) -> Vec<TableColumn> {
    type CellWriter = fn(usize, &mut Random) -> String;
    let kinds: [(&str, CellWriter); 6] = [
        ("row_id", |row, _| row.to_string()),
        ("amount", |_, random| format!("{}.{:02}", random.random_range(0..900), random.random_range(1..100))),
        ("channel", |_, random| ["card", "wire"].choose(random).unwrap().to_string()),
        ("quantity", |_, random| random.random_range(1..20).to_string()),
        ("deleted", |_, random| random.random_range(0..2).to_string()),
        ("src_port", |_, random| random.random_range(1024..60_000).to_string()),
    ];
    let mut columns = Vec::new();
    for (name, cell) in kinds {
        if random.random_bool(0.2) {
            columns.push(TableColumn {
                name: name.into(),
                cells: (0..rows).map(|row| cell(row, random)).collect(),
            });
        }
    }
    columns
}

fn as_json(columns: &[TableColumn]) -> String {
    let field = |column: &TableColumn, row: usize| match &column.cells[row] {
        cell if serde_json::from_str::<f64>(cell).is_ok() => format!("\"{}\": {cell}", column.name),
        cell => format!("\"{}\": \"{cell}\"", column.name),
    };
    rows(columns[0].cells.len(), |row| {
        format!("{{{}}}", columns.iter().map(|column| field(column, row)).collect::<Vec<_>>().join(", "))
    })
}

fn as_delimited(columns: &[TableColumn], random: &mut Random) -> String {
    let delimiter = *[",", "\t", ";", "|", " "].choose(random).unwrap();
    let quotes_all = random.random_bool(0.2);
    let quoted = |cell: &String| {
        if quotes_all || cell.contains(delimiter) { format!("\"{cell}\"") } else { cell.clone() }
    };
    let names = columns.iter().map(|column| column.name.as_str()).collect::<Vec<_>>().join(delimiter);
    let header = match random.random_range(0..8) {
        0 | 1 => String::new(),
        2 => format!("# {names}\n"),
        3 => format!("# Exported on request\n\n{names}\n"),
        _ => names + "\n",
    };
    let body = rows(columns[0].cells.len(), |row| {
        columns.iter().map(|column| quoted(&column.cells[row])).collect::<Vec<_>>().join(delimiter)
    });
    (header + &body).replace('\n', if random.random() { "\n" } else { "\r\n" })
}

/// A table's text, and its edges as [`edges`] spells them, sorted.
fn random_table(random: &mut Random) -> (String, Vec<String>) {
    use {IdSpelling::*, TimeSpelling::*};
    let graph = random_edges(random);
    let id_spelling = *[Integer, Integer, Float, Scientific, Word].choose(random).unwrap();
    let time_spelling =
        *[Unix, Unix, Iso, DayFirst, MonthFirst, DateAndClock, CalendarParts].choose(random).unwrap();
    let has_end = random.random_bool(0.3);

    let mut columns = distractions(graph.len(), random);
    let starts: Vec<_> = graph.iter().map(|edge| edge.start).collect();
    columns.extend(time_columns(TIME_NAMES.choose(random).unwrap(), &starts, time_spelling));
    if has_end {
        let ends: Vec<_> = graph.iter().map(|edge| edge.start + edge.length).collect();
        let spelling =
            if matches!(time_spelling, DateAndClock | CalendarParts) { Iso } else { time_spelling };
        columns.extend(time_columns(FINISH_NAMES.choose(random).unwrap(), &ends, spelling));
    }
    columns.shuffle(random);
    // Nothing could tell a file that has the destination first, unless its names do.
    let (src_name, dst_name) = *END_NAMES.choose(random).unwrap();
    let src_column = if random.random() { 0 } else { random.random_range(0..=columns.len()) };
    let ids =
        |end: fn(&RandomEdge) -> u64| graph.iter().map(|edge| spell_id(end(edge), id_spelling)).collect();
    columns.insert(src_column, TableColumn { name: src_name.into(), cells: ids(|edge| edge.src) });
    let dst_column =
        if random.random() { src_column + 1 } else { random.random_range(src_column + 1..=columns.len()) };
    columns.insert(dst_column, TableColumn { name: dst_name.into(), cells: ids(|edge| edge.dst) });

    let shown_id = |id| spell_id(id, if id_spelling == Word { Word } else { Integer });
    let spell = |edge: &RandomEdge| {
        format!("[{}, {})", edge.start, edge.start + if has_end { edge.length } else { 1 })
    };
    let mut expected: Vec<_> = graph
        .iter()
        .map(|edge| format!("{}>{} {}", shown_id(edge.src), shown_id(edge.dst), spell(edge)))
        .collect();
    expected.sort();
    (if random.random_bool(0.15) { as_json(&columns) } else { as_delimited(&columns, random) }, expected)
}

#[test]
fn a_random_table_is_right_or_told() {
    let mut untold = 0;
    for seed in 0..TABLES {
        let (text, expected) = random_table(&mut Random::seed_from_u64(seed));
        let Ok(converted) = try_convert(&text, &format!("{AUTO} --strict --workers 1")) else { continue };
        // With no header, a number between the ends and the time is a weight.
        let without_weight = |edge: String| edge.split(" weight").next().unwrap().to_owned();
        let mut found: Vec<_> = edges(&converted.graph).into_iter().map(without_weight).collect();
        found.sort();
        assert!(found == expected, "seed {seed} is misread as {:?}:\n{}", &found[..2], &text[..300]);
        untold += 1;
    }
    assert!(untold * 4 > TABLES, "only {untold} tables needed no word, so telling proves little");
}
