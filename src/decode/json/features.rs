//! The values under keys such as `float_feature`, `sparse_int32_feature` and `binary_feature`.

use super::cursor::{Cursor, Token};
use super::schema::{RecordReader, SeenKeys};
use crate::decode::number::parse_integer;
use crate::decode::scalar::to_coordinate;
use crate::error::quote;
use crate::limits::{MAX_FEATURE_ID, MAX_FEATURES};
use crate::record::{Number, Problem, Times, WarningKind, push_element};
use chronoshard_reader::ElementType;
use chronoshard_reader::format::Form;

/// A feature whose value is still to be read, once it is known that no later key replaces it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    id: u32,
    form: Form,
    position: usize,
}

pub(super) fn form_of_key(key: &[u8]) -> Option<Form> {
    let element = |name: &[u8]| match name {
        b"float" => Some(ElementType::Float32),
        b"double" => Some(ElementType::Float64),
        _ => ElementType::from_name(str::from_utf8(name).ok()?),
    };
    let name = key.strip_suffix(b"_feature")?;
    match name.strip_prefix(b"sparse_") {
        Some(name) => element(name).map(Form::Sparse),
        None if name == b"binary" => Some(Form::Binary),
        None => element(name).map(Form::Dense),
    }
}

impl<'t, C: Cursor<'t>> RecordReader<'_, C> {
    /// Notes each feature of the object at the cursor, and passes over it.
    pub fn note_features(&mut self, key: &[u8], form: Form) -> Result<(), Problem> {
        let mut object = match self.cursor.token()? {
            Token::Object(object) => object,
            Token::Null => return Ok(()),
            other => return Err(other.unexpected(&quote(key), r#"an object such as {"0": [1, 2]}"#)),
        };
        while let Some(name) = self.cursor.next_key(&mut object)? {
            let id = parse_integer(&name).filter(|&id| id <= MAX_FEATURE_ID).ok_or_else(|| {
                Problem::new(
                    format_args!("{} is not a feature id", quote(&name)),
                    format_args!("number the features from 0 up to the limit of {MAX_FEATURE_ID}"),
                )
            })?;
            if self.entries.len() == MAX_FEATURES {
                return Err(Problem::new(
                    format_args!("one object has more features than the limit of {MAX_FEATURES}"),
                    "join them into vectors",
                ));
            }
            self.entries.push(Entry { id, form, position: self.cursor.defer()? });
        }
        Ok(())
    }

    /// Adds the features that were noted to the batch's values. Leaves the cursor anywhere.
    pub fn read_features(&mut self) -> Result<(), Problem> {
        self.entries.sort_unstable_by_key(|entry| (entry.id, entry.position));
        for index in 0..self.entries.len() {
            let entry @ Entry { id, position, .. } = self.entries[index];
            self.cursor.seek(position);
            if self.entries.get(index + 1).is_some_and(|next| next.id == id) {
                self.warn(WarningKind::RepeatedFeature, || {
                    Problem::new(
                        format_args!("feature {id} is given twice; the last is used"),
                        "give each feature its own id, whatever its type",
                    )
                });
            } else {
                self.read_feature(entry).map_err(|problem| problem.within(format_args!("feature {id}")))?;
            }
        }
        self.entries.clear();
        Ok(())
    }

    /// A feature is a bare value, an object that holds one, or a list of such objects, its spells.
    fn read_feature(&mut self, entry: Entry) -> Result<(), Problem> {
        match self.cursor.token()? {
            Token::Null => return Ok(()),
            Token::Object(object) => return self.read_object(entry, object, false),
            Token::Array(mut array) => {
                if !self.cursor.next_element(&mut array)? {
                    return Ok(());
                }
                if let Token::Object(first) = self.cursor.token()? {
                    return self.read_spells(entry, first, array);
                }
            }
            _ => {}
        }
        self.read_value(entry, None, None)
    }

    fn read_spells(&mut self, entry: Entry, first: C::Open, mut rest: C::Open) -> Result<(), Problem> {
        self.read_object(entry, first, true)?;
        while self.cursor.next_element(&mut rest)? {
            match self.cursor.token()? {
                Token::Object(spell) => self.read_object(entry, spell, true)?,
                other => return Err(other.unexpected("a spell", "an object with values and times")),
            }
        }
        Ok(())
    }

    fn read_object(&mut self, entry: Entry, mut object: C::Open, in_list: bool) -> Result<(), Problem> {
        let (mut values, mut coordinates, mut times, mut seen) =
            (None, None, Times::NONE, SeenKeys::default());
        while let Some(key) = self.cursor.next_key(&mut object)? {
            match &*key {
                b"values" => values = Some(self.once(&mut seen, 0, &key).cursor.defer()?),
                b"coordinates" => coordinates = Some(self.once(&mut seen, 1, &key).cursor.defer()?),
                b"created_at" => times.created = self.once(&mut seen, 2, &key).time("created_at")?,
                b"removed_at" => times.removed = self.once(&mut seen, 3, &key).time("removed_at")?,
                _ => self.unknown_key(&key)?,
            }
        }
        let end = self.cursor.position();
        let position =
            values.ok_or_else(|| Problem::new("an object has no values", r#"add "values": [...]"#))?;
        let is_spell = in_list || times != Times::NONE;
        self.read_value(Entry { position, ..entry }, coordinates, is_spell.then_some(times))?;
        self.cursor.seek(end);
        Ok(())
    }

    /// Reads the values at the entry's position, with the coordinates at theirs.
    fn read_value(
        &mut self,
        entry: Entry,
        coordinates: Option<usize>,
        times: Option<Times>,
    ) -> Result<(), Problem> {
        let (Entry { id, form, position }, cursor, values) =
            (entry, &mut *self.cursor, &mut self.batch.values);
        cursor.seek(position);
        match (form, coordinates) {
            (Form::Dense(element), None) => {
                values.dense(id, times, element, |out| read_elements(cursor, element, out))
            }
            (Form::Binary, None) => values.binary(id, times, |out| read_text(cursor, out)),
            (Form::Sparse(element), Some(coordinates)) => values.sparse(id, times, element, |out| {
                cursor.seek(coordinates);
                let points = read_points(cursor, out)?;
                let start = out.len();
                cursor.seek(position);
                read_elements(cursor, element, out)?;
                points.dimensions_for((out.len() - start) / element.size())
            }),
            (Form::Sparse(_), None) => Err(Problem::new(
                "a sparse value has no coordinates",
                r#"write {"coordinates": [...], "values": [...]}"#,
            )),
            (_, Some(_)) => Err(Problem::new(
                "a value has coordinates, but its key does not start with sparse_",
                "move it under a key such as sparse_float_feature",
            )),
        }
    }
}

fn read_elements<'t>(
    cursor: &mut impl Cursor<'t>,
    element: ElementType,
    out: &mut Vec<u8>,
) -> Result<(), Problem> {
    let mut array = match cursor.token()? {
        Token::Array(array) => array,
        Token::Null => return Ok(()),
        single => return push_element(out, element, to_element(single)?),
    };
    while cursor.next_element(&mut array)? {
        push_element(out, element, to_element(cursor.token()?)?)?;
    }
    Ok(())
}

#[inline(always)]
fn to_element<Open>(token: Token<Open>) -> Result<Number, Problem> {
    match token {
        Token::Number(number) => Ok(number),
        Token::Bool(truth) => Ok(Number::Integer(truth.into())),
        other => Err(other.unexpected("a value", "a number")),
    }
}

/// Reads `"text"` or `["text"]`.
fn read_text<'t>(cursor: &mut impl Cursor<'t>, out: &mut Vec<u8>) -> Result<(), Problem> {
    let mut token = cursor.token()?;
    if let Token::Array(mut array) = token {
        if !cursor.next_element(&mut array)? {
            return Ok(());
        }
        token = cursor.token()?;
        if matches!(token, Token::Text(_) | Token::Null) && cursor.next_element(&mut array)? {
            return Err(Problem::new(
                "a binary value lists several texts",
                "join them, or give each its own id",
            ));
        }
    }
    match token {
        Token::Text(text) => out.extend_from_slice(&text),
        Token::Null => {}
        other => return Err(other.unexpected("a binary value", "text in double quotes")),
    }
    Ok(())
}

/// How a sparse value's coordinates were written.
struct Points {
    count: usize,
    /// The length of each point, or `None` if the list is flat.
    width: Option<usize>,
}

impl Points {
    fn dimensions_for(&self, values: usize) -> Result<usize, Problem> {
        match self.width {
            _ if self.count == values => Ok(self.width.unwrap_or(1)),
            None if values == 1 && self.count > 0 => Ok(self.count),
            _ => Err(Problem::new(
                format_args!("there are coordinates for {} points, but values for {values}", self.count),
                "give one value for each point",
            )),
        }
    }
}

fn read_points<'t>(cursor: &mut impl Cursor<'t>, out: &mut Vec<u8>) -> Result<Points, Problem> {
    let mut list = match cursor.token()? {
        Token::Array(list) => list,
        other => return Err(other.unexpected("coordinates", "an array of points")),
    };
    let mut push = |token: Token<_>| match token {
        Token::Number(number) => to_coordinate(number).map(|at| out.extend_from_slice(&at.to_le_bytes())),
        other => Err(other.unexpected("a coordinate", "a whole number")),
    };
    let mut points = Points { count: 0, width: None };
    while cursor.next_element(&mut list)? {
        let width = match cursor.token()? {
            Token::Array(mut point) => {
                let mut width = 0;
                while cursor.next_element(&mut point)? {
                    push(cursor.token()?)?;
                    width += 1;
                }
                Some(width)
            }
            flat => push(flat).map(|()| None)?,
        };
        if points.count > 0 && width != points.width {
            return Err(Problem::new("its points differ in length", "give every point as many coordinates"));
        }
        points = Points { count: points.count + 1, width };
    }
    Ok(points)
}
