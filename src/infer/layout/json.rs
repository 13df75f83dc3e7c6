//! Tells DeepGNN's JSON from flat records and from node-link JSON, and samples the tables of the last two.

use crate::error::{abridged, quote};
use crate::infer::name::is_among;
use crate::infer::sample::{GivenNames, Naming, Sample, layout_from_flags};
use crate::input::{Head, Source};
use crate::json::next_record;
use crate::schema::{Doubt, Subject, TableFormat, TableSchema};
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
        // The first record may be broken, or hold the graph's own features.
        let has_node_id = memchr::memmem::find(&head.text, b"\"node_id\"").is_some();
        let keys: Vec<_> = outline.members.iter().map(|member| member.key.as_str()).collect();
        let is_deepgnn = has_node_id || keys.len() < 2 || keys.iter().any(|key| is_deepgnn_key(key));
        Ok(if is_table || !is_deepgnn { Self::Records } else { Self::DeepGnn })
    }
}

fn is_deepgnn_key(key: &str) -> bool {
    is_among(key, "node_id edge node_weight neighbor") || key.ends_with("_feature")
}

/// The member that holds the edges: one with a usual name, or else the only array of records.
fn edge_member(outline: &Outline) -> Option<&Member> {
    let named = |member: &&Member| is_among(&member.key, EDGE_MEMBERS) && member.opening.starts_with(b"[");
    let mut arrays = outline.members.iter().filter(|member| member.has_records());
    let only = match (arrays.next(), arrays.next()) {
        (Some(only), None) if !is_among(&only.key, NODE_MEMBERS) && !is_deepgnn_key(&only.key) => Some(only),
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
        last.says_undirected = outline.member("directed").is_some_and(|member| member.opening == b"false");
        last.doubts.extend(doubt_unread(source, &outline, &[nodes, edges]));
    }
    Ok(samples)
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
        "if one is a table, list it in a schema with `records`; `chronoshard inspect` prints one to start from",
    ))
}
