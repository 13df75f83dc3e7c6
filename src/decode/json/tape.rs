//! The fast parser: a cursor over simd-json's tape of one line.
//!
//! The tape is of valid JSON, so no step fails. A position is an index into it, and not a byte offset.

use crate::json::{JsonCursor, Token};
use crate::record::{Number, Problem};
use simd_json::{Node, StaticNode};
use std::borrow::Cow;

pub(super) struct TapeCursor<'t> {
    nodes: &'t [Node<'t>],
    at: usize,
}

impl<'t> TapeCursor<'t> {
    pub fn new(nodes: &'t [Node<'t>]) -> Self {
        Self { nodes, at: 0 }
    }
}

impl<'t> JsonCursor<'t> for TapeCursor<'t> {
    /// How many elements or keys are left.
    type Open = usize;

    #[inline(always)]
    fn token(&mut self) -> Result<Token<'t, usize>, Problem> {
        let node = self.nodes[self.at];
        self.at += 1;
        Ok(match node {
            Node::Static(StaticNode::U64(integer)) => Token::Number(Number::Integer(integer.into())),
            Node::Static(StaticNode::I64(integer)) => Token::Number(Number::Integer(integer.into())),
            Node::Static(StaticNode::F64(float)) => Token::Number(Number::Float(float)),
            Node::Static(StaticNode::Bool(truth)) => Token::Bool(truth),
            Node::Static(StaticNode::Null) => Token::Null,
            Node::String(text) => Token::Text(text.as_bytes().into()),
            Node::Array { len, .. } => Token::Array(len),
            Node::Object { len, .. } => Token::Object(len),
        })
    }

    #[inline(always)]
    fn next_element(&mut self, left: &mut usize) -> Result<bool, Problem> {
        if *left == 0 {
            return Ok(false);
        }
        *left -= 1;
        Ok(true)
    }

    #[inline(always)]
    fn next_key(&mut self, left: &mut usize) -> Result<Option<Cow<'t, [u8]>>, Problem> {
        if self.next_element(left)?
            && let Node::String(key) = self.nodes[self.at]
        {
            self.at += 1;
            return Ok(Some(key.as_bytes().into()));
        }
        Ok(None)
    }

    #[inline(always)]
    fn skip(&mut self) -> Result<(), Problem> {
        self.at += match self.nodes[self.at] {
            Node::Array { count, .. } | Node::Object { count, .. } => 1 + count,
            _ => 1,
        };
        Ok(())
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.at
    }

    #[inline(always)]
    fn seek(&mut self, position: usize) {
        self.at = position;
    }
}
