//! What the keys of a record mean: a node with its edges, edges alone, or the graph's own features.

use super::cursor::{Cursor, Token};
use super::features::{self, Entry};
use crate::decode::number::parse_number;
use crate::decode::scalar::{to_id, to_time, to_type};
use crate::error::quote;
use crate::record::{
    Batch, Diagnostics, EdgeRecord, InputPosition, NodeRecord, Number, Problem, Times, WarningKind,
};
use chronoshard_reader::Spell;

/// Reads one record. After an error, the cursor is at or just after what is wrong.
pub(super) struct RecordReader<'r, C> {
    pub cursor: &'r mut C,
    pub batch: &'r mut Batch,
    /// The place of the record's first byte.
    pub position: InputPosition,
    /// Kept apart until the record proves good, since a bad one may be read twice.
    pub warnings: &'r mut Diagnostics,
    /// The features of the node or edge being read.
    pub entries: &'r mut Vec<Entry>,
}

/// The keys that an object has had so far, a bit for each.
#[derive(Default)]
pub(super) struct SeenKeys(u32);

impl<'t, C: Cursor<'t>> RecordReader<'_, C> {
    /// Adds the record to the batch, and leaves the cursor after it. Returns its node's id and life.
    pub fn read(&mut self) -> Result<Option<(u64, Spell)>, Problem> {
        let mut object = match self.cursor.token()? {
            Token::Object(object) => object,
            other => return Err(other.unexpected("the record", r#"an object such as {"node_id": 1}"#)),
        };
        let (mut id, mut kind, mut weight, mut times) = (None, 0, 1.0, Times::NONE);
        let (mut edges, mut graph, mut seen) = (None, None, SeenKeys::default());
        let mut keys = 0;
        self.entries.clear();
        while let Some(key) = self.cursor.next_key(&mut object)? {
            keys += 1;
            match &*key {
                b"node_id" => id = self.once(&mut seen, 0, &key).id("node_id")?,
                b"node_type" => kind = self.once(&mut seen, 1, &key).kind("node_type")?,
                b"node_weight" => weight = self.once(&mut seen, 2, &key).weight("node_weight")?,
                b"created_at" => times.created = self.once(&mut seen, 3, &key).time("created_at")?,
                b"removed_at" => times.removed = self.once(&mut seen, 4, &key).time("removed_at")?,
                b"edge" => edges = Some(self.once(&mut seen, 5, &key).cursor.defer()?),
                b"graph" => graph = Some(self.once(&mut seen, 6, &key).cursor.defer()?),
                // An index of the edges, which old DeepGNN files repeat them in.
                b"neighbor" => self.cursor.skip()?,
                _ => self.feature_key(&key)?,
            }
        }
        let (end, mut host) = (self.cursor.position(), None);
        match (id, graph, edges) {
            (Some(id), ..) => {
                if let Some(graph) = graph {
                    self.cursor.seek(graph);
                    self.unknown_key(b"graph")?;
                }
                self.read_features()?;
                self.cursor.seek(0);
                let node = NodeRecord {
                    id,
                    kind: Some(kind),
                    weight,
                    times,
                    position: self.position,
                    joins: false,
                    is_fallback: false,
                };
                host = Some((id, self.batch.add_node(node)?));
                edges.map_or(Ok(()), |edges| self.read_edges(edges, host))?;
            }
            (None, Some(graph), _) if keys == 1 => self.read_graph(graph)?,
            (None, _, Some(edges)) if keys == 1 => self.read_edges(edges, None)?,
            (None, ..) => {
                self.cursor.seek(0);
                return Err(Problem::new(
                    "the record has no node_id",
                    r#"write each node as {"node_id": 1, "edge": [{"dst_id": 2}]}"#,
                ));
            }
        }
        self.cursor.seek(end);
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
            self.feature_key(&key)?;
        }
        self.read_features()?;
        self.batch.add_graph_values(self.position)
    }

    /// `host` is the id and life of the record's node, if it has one.
    fn read_edges(&mut self, position: usize, host: Option<(u64, Spell)>) -> Result<(), Problem> {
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
    fn read_edge(&mut self, host: Option<(u64, Spell)>) -> Result<(), Problem> {
        let start = self.cursor.position();
        let mut object = match self.cursor.token()? {
            Token::Object(object) => object,
            other => return Err(other.unexpected("an edge", r#"an object such as {"dst_id": 2}"#)),
        };
        let (mut src, mut dst, mut kind, mut weight, mut times) = (None, None, 0, 1.0, Times::NONE);
        let mut seen = SeenKeys::default();
        while let Some(key) = self.cursor.next_key(&mut object)? {
            // Comparing whole keys is quicker than `match`, which goes byte by byte.
            let key = &*key;
            if key == b"src_id" {
                src = self.once(&mut seen, 0, key).id("src_id")?;
            } else if key == b"dst_id" {
                dst = self.once(&mut seen, 1, key).id("dst_id")?;
            } else if key == b"edge_type" {
                kind = self.once(&mut seen, 2, key).kind("edge_type")?;
            } else if key == b"weight" {
                weight = self.once(&mut seen, 3, key).weight("weight")?;
            } else if key == b"created_at" {
                times.created = self.once(&mut seen, 4, key).time("created_at")?;
            } else if key == b"removed_at" {
                times.removed = self.once(&mut seen, 5, key).time("removed_at")?;
            } else {
                self.feature_key(key)?;
            }
        }
        let end = self.cursor.position();
        if !self.entries.is_empty() {
            self.read_features()?;
        }
        self.cursor.seek(start);
        let dst =
            dst.ok_or_else(|| Problem::new("an edge has no dst_id", "give every edge its destination"))?;
        let src = src.or(host.map(|(node, _)| node)).ok_or_else(|| {
            Problem::new("the record has no node_id, and an edge has no src_id", "give one of them")
        })?;
        let edge = EdgeRecord { src, dst, kind, weight, times, position: self.position.plus(start) };
        self.batch.count_if_instant(times);
        match host {
            Some((node, life)) if node == src => self.batch.add_edge_of(life, edge)?,
            _ => self.batch.add_edge(edge)?,
        }
        self.cursor.seek(end);
        Ok(())
    }

    /// Notes the features under a key such as `float_feature`. Any other key is unknown.
    fn feature_key(&mut self, key: &[u8]) -> Result<(), Problem> {
        match features::form_of_key(key) {
            Some(form) => self.note_features(key, form),
            None => self.unknown_key(key),
        }
    }

    #[cold]
    pub fn unknown_key(&mut self, key: &[u8]) -> Result<(), Problem> {
        self.warn(WarningKind::UnknownKey, || {
            Problem::new(
                format_args!("the unknown key {} is ignored", quote(key)),
                "check its spelling, or move its value under a key such as float_feature or binary_feature",
            )
        });
        self.cursor.skip()
    }

    pub fn warn(&mut self, kind: WarningKind, describe: impl FnOnce() -> Problem) {
        self.warnings.warn(kind, self.position.plus(self.cursor.position()), describe);
    }

    /// Warns if `key`, whose bit in `seen` is `index`, has come before.
    #[inline(always)]
    pub fn once(&mut self, seen: &mut SeenKeys, index: u32, key: &[u8]) -> &mut Self {
        if seen.0 & 1 << index != 0 {
            self.repeated_key(key);
        }
        seen.0 |= 1 << index;
        self
    }

    #[cold]
    fn repeated_key(&mut self, key: &[u8]) {
        self.warn(WarningKind::RepeatedKey, || {
            Problem::new(
                format_args!("one object has the key {} twice; the last is used", quote(key)),
                "keep one",
            )
        });
    }

    #[inline(always)]
    fn id(&mut self, key: &str) -> Result<Option<u64>, Problem> {
        self.scalar(key, None, |number| to_id(number, key).map(Some))
    }

    #[inline(always)]
    fn kind(&mut self, key: &str) -> Result<u32, Problem> {
        self.scalar(key, 0, |number| to_type(number, key))
    }

    #[inline(always)]
    fn weight(&mut self, key: &str) -> Result<f32, Problem> {
        self.scalar(key, 1.0, Number::to_weight)
    }

    #[inline(always)]
    pub fn time(&mut self, key: &str) -> Result<Option<i64>, Problem> {
        self.scalar(key, None, |number| to_time(number, key))
    }

    /// A number as `interpret` reads it, or `default` if it is not given.
    #[inline(always)]
    fn scalar<T>(
        &mut self,
        key: &str,
        default: T,
        interpret: impl Fn(Number) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        match self.cursor.token()? {
            Token::Number(number) => interpret(number),
            other => unusual_scalar(&other, key)?.map_or(Ok(default), interpret),
        }
    }
}

/// Writers whose own numbers are doubles put 64-bit ids and times in quotes.
#[cold]
fn unusual_scalar<Open>(token: &Token<Open>, key: &str) -> Result<Option<Number>, Problem> {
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
    !matches!(text, [b'0', b'0'..=b'9', ..])
        && text.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'.'))
}
