//! The values under keys such as `float_feature`, `sparse_int32_feature` and `binary_feature`.

use super::reader::{DeferredFeature, JsonRecordReader, KnownKey, SeenKeys};
use crate::decode::leniency::{Remark, cast_to_integer};
use crate::decode::scalar::to_coordinate;
use crate::error::quote;
use crate::json::{JsonCursor, Token};
use crate::limits::{MAX_FEATURE_ID, MAX_FEATURES, MAX_NESTING};
use crate::number::{parse_integer, parse_number};
use crate::record::{Number, Problem, Times, WarningKind, push_element};
use chronoshard_reader::ElementType;
use chronoshard_reader::format::Form;

/// The form of the values under `key`, if it is a key of features.
pub(super) fn form_of_key(key: &[u8]) -> Option<Form> {
    let name = key.strip_suffix(b"_feature")?;
    match name.strip_prefix(b"sparse_") {
        Some(name) => element_named(name).map(Form::Sparse),
        None if name == b"binary" => Some(Form::Binary),
        None => element_named(name).map(Form::Dense),
    }
}

fn element_named(name: &[u8]) -> Option<ElementType> {
    match name {
        b"float" => Some(ElementType::Float32),
        b"double" => Some(ElementType::Float64),
        _ => ElementType::from_name(str::from_utf8(name).ok()?),
    }
}

#[inline(always)]
fn parse_feature_id(name: &[u8]) -> Result<u32, Problem> {
    match parse_integer(name) {
        Some(id) if id <= MAX_FEATURE_ID => Ok(id),
        _ => Err(Problem::new(
            format_args!("{} is not a feature id", quote(name)),
            format_args!("number the features from 0 up to the limit of {MAX_FEATURE_ID}"),
        )),
    }
}

/// Where an object that holds a value stands. In a list it is a spell even if it gives no times.
#[derive(Clone, Copy, PartialEq)]
enum ValuePlace {
    Alone,
    InList,
}

impl<'t, C: JsonCursor<'t>> JsonRecordReader<'_, C> {
    /// Defers each feature of the object at the cursor, and passes over it.
    pub fn defer_features(&mut self, key: &[u8], form: Form) -> Result<(), Problem> {
        let mut object = match self.cursor.token()? {
            Token::Object(object) => object,
            Token::Null => return Ok(()),
            other => return Err(other.unexpected(&quote(key), r#"an object such as {"0": [1, 2]}"#)),
        };
        while let Some(name) = self.cursor.next_key(&mut object)? {
            let id = parse_feature_id(&name)?;
            if self.deferred.len() == MAX_FEATURES {
                return Err(Problem::new(
                    format_args!("one object has more features than the limit of {MAX_FEATURES}"),
                    "join them into vectors",
                ));
            }
            let position = self.cursor.defer()?;
            self.deferred.push(DeferredFeature { id, form, position });
        }
        Ok(())
    }

    /// Adds the features that were deferred to the batch's values. Leaves the cursor anywhere.
    pub fn read_features(&mut self) -> Result<(), Problem> {
        self.deferred.sort_unstable_by_key(|feature| (feature.id, feature.position));
        for index in 0..self.deferred.len() {
            let feature = self.deferred[index];
            let id = feature.id;
            self.cursor.seek(feature.position);
            let is_replaced = self.deferred.get(index + 1).is_some_and(|next| next.id == id);
            if is_replaced {
                self.warn(WarningKind::RepeatedFeature, || {
                    Problem::new(
                        format_args!("feature {id} is given twice; the last is used"),
                        "give each feature its own id, whatever its type",
                    )
                });
            } else {
                self.read_feature(feature).map_err(|problem| problem.within(format_args!("feature {id}")))?;
            }
        }
        self.deferred.clear();
        Ok(())
    }

    /// A feature is a bare value, an object that holds one, or a list of such objects, its spells.
    fn read_feature(&mut self, feature: DeferredFeature) -> Result<(), Problem> {
        match self.cursor.token()? {
            Token::Null => return Ok(()),
            Token::Object(object) => return self.read_object(feature, object, ValuePlace::Alone),
            Token::Array(mut array) => {
                if !self.cursor.next_element(&mut array)? {
                    return Ok(());
                }
                if let Token::Object(first) = self.cursor.token()? {
                    return self.read_spells(feature, first, array);
                }
            }
            _ => {}
        }
        self.read_value(feature, None, None)
    }

    fn read_spells(
        &mut self,
        feature: DeferredFeature,
        first: C::Open,
        mut rest: C::Open,
    ) -> Result<(), Problem> {
        self.read_object(feature, first, ValuePlace::InList)?;
        while self.cursor.next_element(&mut rest)? {
            match self.cursor.token()? {
                Token::Object(spell) => self.read_object(feature, spell, ValuePlace::InList)?,
                other => return Err(other.unexpected("a spell", "an object with values and times")),
            }
        }
        Ok(())
    }

    fn read_object(
        &mut self,
        feature: DeferredFeature,
        mut object: C::Open,
        place: ValuePlace,
    ) -> Result<(), Problem> {
        let mut values = None;
        let mut coordinates = None;
        let mut times = Times::NONE;
        let mut seen = SeenKeys::default();
        while let Some(key) = self.cursor.next_key(&mut object)? {
            match &*key {
                b"values" => values = Some(self.defer(KnownKey::Values, &mut seen)?),
                b"coordinates" => coordinates = Some(self.defer(KnownKey::Coordinates, &mut seen)?),
                b"created_at" => times.created = self.read_time(KnownKey::CreatedAt, &mut seen)?,
                b"removed_at" => times.removed = self.read_time(KnownKey::RemovedAt, &mut seen)?,
                _ => self.skip_unknown_key(&key)?,
            }
        }
        let end = self.cursor.position();
        let position =
            values.ok_or_else(|| Problem::new("an object has no values", r#"add "values": [...]"#))?;
        let is_spell = place == ValuePlace::InList || times != Times::NONE;
        self.settle_end(&mut times);
        let spell_times = if is_spell { Some(times) } else { None };
        self.read_value(DeferredFeature { position, ..feature }, coordinates, spell_times)?;
        self.cursor.seek(end);
        Ok(())
    }

    /// Reads the values at the feature's position, with the coordinates at theirs. `times` is `None`
    /// for a plain value.
    fn read_value(
        &mut self,
        feature: DeferredFeature,
        coordinates: Option<usize>,
        times: Option<Times>,
    ) -> Result<(), Problem> {
        let DeferredFeature { id, form, position } = feature;
        let cursor = &mut *self.cursor;
        let values = &mut self.batch.values;
        cursor.seek(position);
        let mut remarks = Vec::new();
        match (form, coordinates) {
            (Form::Dense(element), None) => {
                values.dense(id, times, element, |out| read_elements(cursor, element, out, &mut remarks))
            }
            (Form::Binary, None) => values.binary(id, times, |out| read_text(cursor, out)),
            (Form::Sparse(element), Some(coordinates)) => values.sparse(id, times, element, |out| {
                cursor.seek(coordinates);
                let points = read_points(cursor, out)?;
                let start = out.len();
                cursor.seek(position);
                read_elements(cursor, element, out, &mut remarks)?;
                let value_count = (out.len() - start) / element.size();
                points.dimensions_for(value_count)
            }),
            (Form::Sparse(_), None) => Err(Problem::new(
                "a sparse value has no coordinates",
                r#"write {"coordinates": [...], "values": [...]}"#,
            )),
            (_, Some(_)) => Err(Problem::new(
                "a value has coordinates, but its key does not start with sparse_",
                "move it under a key such as sparse_float_feature",
            )),
        }?;
        for (kind, problem) in remarks {
            self.warn(kind, || problem.within(format_args!("feature {id}")));
        }
        Ok(())
    }
}

fn read_elements<'t>(
    cursor: &mut impl JsonCursor<'t>,
    element: ElementType,
    out: &mut Vec<u8>,
    remarks: &mut Vec<Remark>,
) -> Result<(), Problem> {
    let mut writer = ElementWriter { element, out, remarks };
    let mut array = match cursor.token()? {
        Token::Array(array) => array,
        Token::Null => return Ok(()),
        single => return writer.add(single, cursor),
    };
    while cursor.next_element(&mut array)? {
        writer.add(cursor.token()?, cursor)?;
    }
    Ok(())
}

/// Appends the elements of one value. It takes what NumPy, and so DeepGNN, makes an array of.
struct ElementWriter<'w> {
    element: ElementType,
    out: &'w mut Vec<u8>,
    /// The first of each kind.
    remarks: &'w mut Vec<Remark>,
}

impl ElementWriter<'_> {
    #[inline(always)]
    fn add<'t, C: JsonCursor<'t>>(&mut self, token: Token<C::Open>, cursor: &mut C) -> Result<(), Problem> {
        match token {
            Token::Number(number) => self.push(number),
            other => self.add_any(other, cursor, MAX_NESTING),
        }
    }

    /// `depth` is how many more arrays may open.
    fn add_any<'t, C: JsonCursor<'t>>(
        &mut self,
        token: Token<C::Open>,
        cursor: &mut C,
        depth: usize,
    ) -> Result<(), Problem> {
        match token {
            Token::Number(number) => self.push(number),
            Token::Bool(truth) => self.push(Number::Integer(truth.into())),
            Token::Text(ref text) if let Some(number) = parse_number(text.trim_ascii()) => {
                self.remark(WarningKind::UnusualValue, || {
                    Problem::new("a number in quotes is read as the number", "leave the quotes out")
                });
                self.push(number)
            }
            Token::Array(mut array) if depth > 0 => {
                self.remark(WarningKind::UnusualValue, || {
                    Problem::new("arrays within a value are laid end to end", "write one flat array")
                });
                while cursor.next_element(&mut array)? {
                    self.add_any(cursor.token()?, cursor, depth - 1)?;
                }
                Ok(())
            }
            other => Err(other.unexpected("a value", "a number")),
        }
    }

    #[inline(always)]
    fn push(&mut self, number: Number) -> Result<(), Problem> {
        let Err(misfit) = push_element(self.out, self.element, number) else { return Ok(()) };
        let (cast, (kind, problem)) = cast_to_integer(number, self.element).ok_or(misfit)?;
        self.remark(kind, || problem);
        push_element(self.out, self.element, cast)
    }

    #[cold]
    fn remark(&mut self, kind: WarningKind, describe: impl FnOnce() -> Problem) {
        if self.remarks.iter().all(|&(known, _)| known != kind) {
            self.remarks.push((kind, describe()));
        }
    }
}

/// Reads `"text"` or `["text"]`.
fn read_text<'t>(cursor: &mut impl JsonCursor<'t>, out: &mut Vec<u8>) -> Result<(), Problem> {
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
struct PointLayout {
    /// The entries of the outer list.
    count: usize,
    /// The length of each point, or `None` if the list is flat.
    width: Option<usize>,
}

impl PointLayout {
    /// The coordinates in each point of a value that has this many `values`.
    fn dimensions_for(&self, values: usize) -> Result<usize, Problem> {
        match self.width {
            Some(width) if self.count == values => Ok(width),
            None if self.count == values => Ok(1),
            // A flat list for a single value is that value's one point.
            None if values == 1 && self.count > 0 => Ok(self.count),
            _ => Err(Problem::new(
                format_args!("there are coordinates for {} points, but values for {values}", self.count),
                "give one value for each point",
            )),
        }
    }
}

fn read_points<'t>(cursor: &mut impl JsonCursor<'t>, out: &mut Vec<u8>) -> Result<PointLayout, Problem> {
    let mut list = match cursor.token()? {
        Token::Array(list) => list,
        other => return Err(other.unexpected("coordinates", "an array of points")),
    };
    let mut points = PointLayout { count: 0, width: None };
    while cursor.next_element(&mut list)? {
        let width = read_point(cursor, out)?;
        if points.count > 0 && width != points.width {
            return Err(Problem::new("its points differ in length", "give every point as many coordinates"));
        }
        points.count += 1;
        points.width = width;
    }
    Ok(points)
}

/// Reads an array of coordinates and returns its length, or a bare coordinate and returns `None`.
#[inline(always)]
fn read_point<'t>(cursor: &mut impl JsonCursor<'t>, out: &mut Vec<u8>) -> Result<Option<usize>, Problem> {
    let mut point = match cursor.token()? {
        Token::Array(point) => point,
        bare => {
            push_coordinate(bare, out)?;
            return Ok(None);
        }
    };
    let mut width = 0;
    while cursor.next_element(&mut point)? {
        push_coordinate(cursor.token()?, out)?;
        width += 1;
    }
    Ok(Some(width))
}

#[inline(always)]
fn push_coordinate<Open>(token: Token<Open>, out: &mut Vec<u8>) -> Result<(), Problem> {
    let Token::Number(number) = token else { return Err(token.unexpected("a coordinate", "a whole number")) };
    out.extend_from_slice(&to_coordinate(number)?.to_le_bytes());
    Ok(())
}
