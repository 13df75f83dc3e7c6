//! Tells DeepGNN's JSON from flat records and from node-link JSON, and samples the tables of the last two.

use crate::error::{abridged, quote};
use crate::infer::name::is_among;
use crate::infer::sample::{GivenNames, Naming, Sample, layout_from_flags};
use crate::input::{Head, Source};
use crate::json::next_record;
use crate::schema::{ColumnOrigin, ColumnSchema, Condition, Doubt, Role, Subject, TableFormat, TableSchema};
use crate::table::json;
use crate::table::json_outline::{Member, Outline};
use crate::{Error, Options, Result};

const NODE_MEMBERS: &str = "nodes vertices";
const EDGE_MEMBERS: &str = "links edges relationships";

/// Records are long beside rows of delimited text, so more text is sampled.
const SAMPLED_BYTES: usize = 256 << 10;
const MOST_SAMPLED_BYTES: usize = 4 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::infer) enum JsonKind {
    DeepGnn,
    /// An object for each row, on lines or in an array.
    Records,
    /// One object, with the tables among its members.
    NodeLink,
}

impl JsonKind {
    /// `is_table` says that the user asks for one.
    pub fn of(source: &Source, head: &Head, is_table: bool) -> Result<Self> {
        let outline = Outline::read(source, None, &|key| !is_table && is_deepgnn_key(key))?;
        let is_in_array = head.text.trim_ascii_start().starts_with(b"[");
        if !is_in_array && outline.is_whole_file && edge_member(&outline).is_some() {
            return Ok(Self::NodeLink);
        }
        if !is_table {
            refuse_other_shapes(source, head, &outline)?;
        }
        // The first record may be broken, or hold the graph's own features.
        let has_node_id = memchr::memmem::find(&head.text, b"\"node_id\"").is_some();
        let is_deepgnn =
            has_node_id || outline.members.len() < 2 || outline.members.iter().any(is_deepgnn_member);
        Ok(if is_table || !is_deepgnn { Self::Records } else { Self::DeepGnn })
    }
}

fn is_deepgnn_key(key: &str) -> bool {
    is_among(key, "node_id node_weight neighbor") || key.ends_with("_feature")
}

/// A flat record may have an `edge` too, for the name of its type.
fn is_deepgnn_member(member: &Member) -> bool {
    is_deepgnn_key(&member.key) || member.key == "edge" && !member.opening.starts_with(b"\"")
}

/// Graphs and tables in JSON that would pass for one record.
fn refuse_other_shapes(source: &Source, head: &Head, outline: &Outline) -> Result<()> {
    let members = if outline.is_whole_file { &outline.members[..] } else { &[] };
    let is_column = |member: &Member| member.opening.starts_with(b"{\"0\":") && !is_deepgnn_member(member);
    let holds_tables = |member: &&Member| {
        let has = |key: &str| memchr::memmem::find(&member.opening, key.as_bytes()).is_some();
        is_among(&member.key, "graph elements") && (has("\"nodes\":") || has("\"edges\":"))
    };
    let (shape, remedy) = if members.len() > 1 && members.iter().all(is_column) {
        (
            "an object for each column",
            "write one for each row, as to_json(orient=\"records\") does".to_owned(),
        )
    } else if let Some(member) = members.iter().find(holds_tables) {
        let key = &member.key;
        (
            "its nodes and edges one level down",
            format!("pipe that level in: jq .{key} FILE | chronoshard convert - ..."),
        )
    } else if head
        .text
        .trim_ascii_start()
        .strip_prefix(b"[")
        .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"["))
    {
        ("an array for each row", "write objects, or pipe it in as CSV: jq -r '.[] | @csv' FILE".to_owned())
    } else {
        return Ok(());
    };
    Err(Error::input(format_args!("{} has {shape}", source.name), remedy))
}

/// The member that holds the edges: one with a usual name, or else the only array of records.
fn edge_member(outline: &Outline) -> Option<&Member> {
    let named = |member: &&Member| is_among(&member.key, EDGE_MEMBERS) && member.opening.starts_with(b"[");
    let mut arrays = outline.members.iter().filter(|member| member.has_records());
    let only = match (arrays.next(), arrays.next()) {
        (Some(only), None) if !is_among(&only.key, NODE_MEMBERS) && !is_deepgnn_member(only) => Some(only),
        _ => None,
    };
    outline.members.iter().find(named).or(only)
}

/// The file's tables that have any rows, with that of its nodes first.
pub(in crate::infer) fn sample_json(
    source: &Source,
    kind: JsonKind,
    subject: Subject,
    options: &Options,
) -> Result<Vec<Sample>> {
    let given = GivenNames::of(subject, &options.table);
    if !given.names.is_empty() {
        return Err(Error::usage(format_args!(
            "{} does not apply to {}, since JSON's fields have no order; use --src and --dst, or --schema",
            given.flag, source.name
        )));
    }
    if kind != JsonKind::NodeLink {
        return Ok(Vec::from_iter(sample_records(source, None, subject, options)?));
    }
    let outline = Outline::read(source, None, &|_| false)?;
    let nodes =
        outline.members.iter().find(|member| is_among(&member.key, NODE_MEMBERS) && member.has_records());
    let edges = edge_member(&outline);
    if subject == Subject::Nodes {
        return Ok(Vec::from_iter(sample_records(source, nodes.or(edges), subject, options)?));
    }
    let mut samples = Vec::new();
    for (member, subject) in [(nodes, Subject::Nodes), (edges, Subject::Edges)] {
        if member.is_some() {
            samples.extend(sample_records(source, member, subject, options)?);
        }
    }
    if let Some(last) = samples.last_mut() {
        last.says_undirected = outline.member("directed").is_some_and(says_no);
        if nodes.is_some() {
            last.doubts.push(Doubt::when(
                Condition::UndeclaredNodes,
                format_args!("in {}, some links end at nodes that are not listed", source.name),
                "if they give positions or names, say which field is the nodes' id in a schema; `from = \"index\"` is the position",
            ));
        }
        last.doubts.extend(doubt_unread(source, &outline, &[nodes, edges]));
    }
    Ok(samples)
}

fn says_no(member: &Member) -> bool {
    matches!(&member.opening[..], b"false" | b"0" | b"\"false\"")
}

/// A misspelt name in a schema would read as a field that every record leaves out.
pub(in crate::infer) fn doubt_absent_fields(source: &Source, table: &TableSchema) -> Result<Option<Doubt>> {
    let outline =
        if table.records.is_some() { Outline::read(source, None, &|_| false)? } else { Outline::default() };
    let member = table.records.as_ref().and_then(|key| outline.member(key));
    let range = member.map_or(0..u64::MAX, |member| member.inside.clone());
    let text = source.read_at(range.start, (range.end - range.start).min(SAMPLED_BYTES as u64) as usize)?;
    let (names, rows) = json::sample(&text);
    let own = table
        .columns
        .iter()
        .filter(|column| column.origin == ColumnOrigin::File && column.role != Role::Skip);
    let absent: Vec<_> =
        own.filter(|column| !names.contains(&column.name)).map(ColumnSchema::label).collect();
    if absent.is_empty() || rows.is_empty() {
        return Ok(None);
    }
    Ok(Some(Doubt::warning(
        format_args!("none of the first records of {} has {}", source.name, abridged(absent, 10)),
        "check the spelling in the schema",
    )))
}

fn sample_records(
    source: &Source,
    member: Option<&Member>,
    subject: Subject,
    options: &Options,
) -> Result<Option<Sample>> {
    let range = member.map_or(0..u64::MAX, |member| member.inside.clone());
    let mut text = Vec::new();
    for length in [SAMPLED_BYTES, MOST_SAMPLED_BYTES] {
        text = source.read_at(range.start, (range.end - range.start).min(length as u64) as usize)?;
        let (names, rows) = json::sample(&text);
        if !rows.is_empty() {
            let records = member.map(|member| member.key.clone());
            let layout = TableSchema {
                format: Some(TableFormat::Json),
                records,
                ..layout_from_flags(subject, options)?
            };
            return Ok(Some(Sample::new(&source.name, layout, names, Naming::Header, rows)));
        }
    }
    match next_record(&text, 0, true) {
        Some(start) => {
            let (at, problem) = json::explain_first_record(&text[start..]);
            Err(source.error_at(range.start as usize + start + at, &problem))
        }
        None => Ok(None),
    }
}

/// Members such as the attributes of NetworkX's `graph` have no place in a table.
fn doubt_unread(source: &Source, outline: &Outline, tables: &[Option<&Member>]) -> Option<Doubt> {
    let is_read = |member: &Member| {
        is_among(&member.key, "directed multigraph")
            || tables.iter().flatten().any(|table| table.key == member.key)
    };
    let unread = outline.members.iter().filter(|member| !member.is_empty() && !is_read(member));
    let keys: Vec<_> = unread.map(|member| quote(member.key.as_bytes())).collect();
    if keys.is_empty() {
        return None;
    }
    Some(Doubt::warning(
        format_args!("in {}, nothing is read of {}", source.name, abridged(keys, 10)),
        "convert by a schema to leave them out untold, or to list one as a table; `chronoshard inspect` prints one",
    ))
}
