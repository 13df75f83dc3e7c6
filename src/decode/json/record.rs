//! What the keys of a record mean: a node with its edges, edges alone, or the graph's own features.

use super::features;
use super::reader::{JsonRecordReader, KnownKey, SeenKeys};
use crate::decode::leniency::settle_zero_end;
use crate::decode::scalar::{DEFAULT_TYPE, DEFAULT_WEIGHT, to_id, to_time, to_type};
use crate::error::quote;
use crate::json::{JsonCursor, Token};
use crate::number::parse_number;
use crate::record::{EdgeRecord, NodeRecord, Number, Problem, Times, WarningKind};
use chronoshard_reader::Spell;

/// The node of a record, whose life its edges take their default times from.
#[derive(Clone, Copy)]
pub(super) struct HostNode {
    pub id: u64,
    pub life: Spell,
}

/// What a record's own keys say. Keys come in any order, so nothing is added until all are read.
struct RecordKeys {
    /// How many there were, known or not.
    count: usize,
    id: Option<u64>,
    kind: u32,
    weight: f32,
    times: Times,
    /// The cursor's positions at the values of `edge` and `graph`.
    edges_at: Option<usize>,
    graph_at: Option<usize>,
}

/// The cursor's position at the start of the record.
const RECORD_START: usize = 0;

impl<'t, C: JsonCursor<'t>> JsonRecordReader<'_, C> {
    /// Adds the record to the batch, and leaves the cursor after it. Returns its node, if it has one.
    pub fn read(&mut self) -> Result<Option<HostNode>, Problem> {
        let keys = self.read_record_keys()?;
        let end = self.cursor.position();
        let mut host = None;
        match keys {
            RecordKeys { id: Some(id), .. } => host = Some(self.read_node(id, &keys)?),
            RecordKeys { count: 1, graph_at: Some(position), .. } => self.read_graph(position)?,
            RecordKeys { count: 1, edges_at: Some(position), .. } => self.read_edges(position, None)?,
            _ => {
                self.cursor.seek(RECORD_START);
                return Err(Problem::new(
                    "the record has no node_id",
                    r#"write each node as {"node_id": 1, "edge": [{"dst_id": 2}]}"#,
                ));
            }
        }
        self.cursor.seek(end);
        Ok(host)
    }

    /// Reads to the end of the record, deferring its features and edges.
    #[inline(always)]
    fn read_record_keys(&mut self) -> Result<RecordKeys, Problem> {
        let mut object = match self.cursor.token()? {
            Token::Object(object) => object,
            other => return Err(other.unexpected("the record", r#"an object such as {"node_id": 1}"#)),
        };
        let mut keys = RecordKeys {
            count: 0,
            id: None,
            kind: DEFAULT_TYPE,
            weight: DEFAULT_WEIGHT,
            times: Times::NONE,
            edges_at: None,
            graph_at: None,
        };
        let mut seen = SeenKeys::default();
        // A bad record may have left some.
        self.deferred.clear();
        while let Some(key) = self.cursor.next_key(&mut object)? {
            keys.count += 1;
            match &*key {
                b"node_id" => keys.id = self.read_id(KnownKey::NodeId, &mut seen)?,
                b"node_type" => keys.kind = self.read_type(KnownKey::NodeType, &mut seen)?,
                b"node_weight" => keys.weight = self.read_weight(KnownKey::NodeWeight, &mut seen)?,
                b"created_at" => keys.times.created = self.read_time(KnownKey::CreatedAt, &mut seen)?,
                b"removed_at" => keys.times.removed = self.read_time(KnownKey::RemovedAt, &mut seen)?,
                b"edge" => keys.edges_at = Some(self.defer(KnownKey::Edge, &mut seen)?),
                b"graph" => keys.graph_at = Some(self.defer(KnownKey::Graph, &mut seen)?),
                // An index of the edges, which old DeepGNN files repeat them in.
                b"neighbor" => self.cursor.skip()?,
                _ => self.read_other_key(&key)?,
            }
        }
        self.settle_end(&mut keys.times);
        Ok(keys)
    }

    #[inline(always)]
    fn read_node(&mut self, id: u64, keys: &RecordKeys) -> Result<HostNode, Problem> {
        // The graph's own features need a record to themselves.
        if let Some(position) = keys.graph_at {
            self.cursor.seek(position);
            self.skip_unknown_key(b"graph")?;
        }
        self.read_features()?;
        // If the batch refuses the node, the fault is the whole record's.
        self.cursor.seek(RECORD_START);
        let life = self.batch.add_node(NodeRecord {
            id,
            kind: Some(keys.kind),
            weight: keys.weight,
            times: keys.times,
            position: self.position,
            joins: false,
            is_fallback: false,
        })?;
        let host = HostNode { id, life };
        if let Some(position) = keys.edges_at {
            self.read_edges(position, Some(host))?;
        }
        Ok(host)
    }

    fn read_graph(&mut self, position: usize) -> Result<(), Problem> {
        self.cursor.seek(position);
        let mut object = match self.cursor.token()? {
            Token::Object(object) => object,
            other => {
                return Err(other.unexpected("graph", r#"an object such as {"float_feature": {"0": [1]}}"#));
            }
        };
        while let Some(key) = self.cursor.next_key(&mut object)? {
            self.read_other_key(&key)?;
        }
        self.read_features()?;
        self.batch.add_graph_values(self.position)
    }

    fn read_edges(&mut self, position: usize, host: Option<HostNode>) -> Result<(), Problem> {
        self.cursor.seek(position);
        let mut array = match self.cursor.token()? {
            Token::Array(array) => array,
            Token::Null => return Ok(()),
            other => return Err(other.unexpected("edge", "an array of edges")),
        };
        while self.cursor.next_element(&mut array)? {
            self.read_edge(host)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn read_edge(&mut self, host: Option<HostNode>) -> Result<(), Problem> {
        let start = self.cursor.position();
        let mut object = match self.cursor.token()? {
            Token::Object(object) => object,
            other => return Err(other.unexpected("an edge", r#"an object such as {"dst_id": 2}"#)),
        };
        let mut src = None;
        let mut dst = None;
        let mut kind = DEFAULT_TYPE;
        let mut weight = DEFAULT_WEIGHT;
        let mut times = Times::NONE;
        let mut seen = SeenKeys::default();
        while let Some(key) = self.cursor.next_key(&mut object)? {
            // Comparing whole keys is quicker than `match`, which goes byte by byte.
            let key = &*key;
            if key == b"src_id" {
                src = self.read_id(KnownKey::SrcId, &mut seen)?;
            } else if key == b"dst_id" {
                dst = self.read_id(KnownKey::DstId, &mut seen)?;
            } else if key == b"edge_type" {
                kind = self.read_type(KnownKey::EdgeType, &mut seen)?;
            } else if key == b"weight" {
                weight = self.read_weight(KnownKey::Weight, &mut seen)?;
            } else if key == b"created_at" {
                times.created = self.read_time(KnownKey::CreatedAt, &mut seen)?;
            } else if key == b"removed_at" {
                times.removed = self.read_time(KnownKey::RemovedAt, &mut seen)?;
            } else {
                self.read_other_key(key)?;
            }
        }
        let end = self.cursor.position();
        if !self.deferred.is_empty() {
            self.read_features()?;
        }
        // From here on, a fault is the whole edge's.
        self.cursor.seek(start);
        let dst =
            dst.ok_or_else(|| Problem::new("an edge has no dst_id", "give every edge its destination"))?;
        let src = src.or(host.map(|host| host.id)).ok_or_else(|| {
            Problem::new("the record has no node_id, and an edge has no src_id", "give one of them")
        })?;
        self.settle_end(&mut times);
        let edge = EdgeRecord { src, dst, kind, weight, times, position: self.position.plus(start) };
        self.batch.count_if_instant(times);
        match host {
            Some(host) if host.id == src => self.batch.add_edge_of(host.life, edge)?,
            _ => self.batch.add_edge(edge)?,
        }
        self.cursor.seek(end);
        Ok(())
    }

    /// Defers the features under a key such as `float_feature`. Any other key is unknown.
    fn read_other_key(&mut self, key: &[u8]) -> Result<(), Problem> {
        match features::form_of_key(key) {
            Some(form) => self.defer_features(key, form),
            None => self.skip_unknown_key(key),
        }
    }

    #[cold]
    pub fn skip_unknown_key(&mut self, key: &[u8]) -> Result<(), Problem> {
        self.warn(WarningKind::UnknownKey, || {
            Problem::new(
                format_args!("the unknown key {} is ignored", quote(key)),
                "check its spelling, or move its value under a key such as float_feature or binary_feature",
            )
        });
        self.cursor.skip()
    }

    #[inline(always)]
    pub fn settle_end(&mut self, times: &mut Times) {
        if times.removed == Some(0)
            && let Some((kind, problem)) = settle_zero_end(times, self.batch)
        {
            self.warn(kind, || problem);
        }
    }

    pub fn warn(&mut self, kind: WarningKind, describe: impl FnOnce() -> Problem) {
        self.warnings.warn(kind, self.position.plus(self.cursor.position()), describe);
    }

    #[inline(always)]
    fn note_key(&mut self, key: KnownKey, seen: &mut SeenKeys) {
        if !seen.insert(key) {
            self.warn_of_repeated_key(key);
        }
    }

    #[cold]
    fn warn_of_repeated_key(&mut self, key: KnownKey) {
        self.warn(WarningKind::RepeatedKey, || {
            Problem::new(
                format_args!("one object has the key `{}` twice; the last is used", key.name()),
                "keep one",
            )
        });
    }

    /// Passes over the value of `key`, and returns its position.
    #[inline(always)]
    pub fn defer(&mut self, key: KnownKey, seen: &mut SeenKeys) -> Result<usize, Problem> {
        self.note_key(key, seen);
        self.cursor.defer()
    }

    #[inline(always)]
    fn read_id(&mut self, key: KnownKey, seen: &mut SeenKeys) -> Result<Option<u64>, Problem> {
        self.read_number(key, seen, None, |number| to_id(number, key.name()).map(Some))
    }

    #[inline(always)]
    fn read_type(&mut self, key: KnownKey, seen: &mut SeenKeys) -> Result<u32, Problem> {
        self.read_number(key, seen, DEFAULT_TYPE, |number| to_type(number, key.name()))
    }

    #[inline(always)]
    fn read_weight(&mut self, key: KnownKey, seen: &mut SeenKeys) -> Result<f32, Problem> {
        self.read_number(key, seen, DEFAULT_WEIGHT, Number::to_weight)
    }

    #[inline(always)]
    pub fn read_time(&mut self, key: KnownKey, seen: &mut SeenKeys) -> Result<Option<i64>, Problem> {
        self.read_number(key, seen, None, |number| to_time(number, key.name()))
    }

    /// The value of `key` as `interpret` reads it, or `default` if it is not given.
    #[inline(always)]
    fn read_number<T>(
        &mut self,
        key: KnownKey,
        seen: &mut SeenKeys,
        default: T,
        interpret: impl Fn(Number) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        self.note_key(key, seen);
        match self.cursor.token()? {
            Token::Number(number) => interpret(number),
            other => match unusual_number(&other, key.name())? {
                Some(number) => interpret(number),
                None => Ok(default),
            },
        }
    }
}

/// A number in quotes, or `None` if it is not given. Writers whose own numbers are doubles quote 64-bit
/// ids and times.
#[cold]
fn unusual_number<Open>(token: &Token<Open>, key: &str) -> Result<Option<Number>, Problem> {
    match token {
        Token::Null => Ok(None),
        Token::Text(text) if text.is_empty() => Ok(None),
        Token::Text(text)
            if let Some(number) = parse_number(text)
                && is_spelled_plainly(text) =>
        {
            Ok(Some(number))
        }
        _ => Err(token.unexpected(key, "a number")),
    }
}

/// `"007"`, `"7e0"` and `"7"` are different texts, and must not become one id.
fn is_spelled_plainly(text: &[u8]) -> bool {
    let has_leading_zero = matches!(text, [b'0', b'0'..=b'9', ..]);
    !has_leading_zero && text.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'.'))
}
