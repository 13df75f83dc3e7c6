//! Copies some rows of one column from Arrow's layouts into a [`ColumnBatch`].
//!
//! Nulls, dictionaries, runs, structs and lists each only change which slots of an inner array are meant. So
//! the way down to the values is the same for any nesting of them, and only the last step copies anything.

use super::leaves::Leaf;
use crate::limits::MAX_FEATURE_LENGTH;
use crate::table::columnar::column::ColumnBatch;
use crate::table::columnar::guard::{Damage, damage};
use arrow_array::cast::AsArray;
use arrow_array::types::{Int16Type, Int32Type, Int64Type, RunEndIndexType};
use arrow_array::{Array, OffsetSizeTrait, RecordBatch, downcast_dictionary_array};
use arrow_buffer::{ArrowNativeType, i256};
use arrow_schema::{DataType, TimeUnit};
use chronoshard_reader::f16;
use std::ops::Range;

/// Appends `rows` of the leaf to `column`, which is empty. A leaf that cannot be read leaves it so.
pub(super) fn load(
    batch: &RecordBatch,
    leaf: &Leaf,
    rows: Range<usize>,
    column: &mut ColumnBatch,
) -> Result<(), Damage> {
    let Ok(meaning) = leaf.meaning else { return Ok(()) };
    column.meaning = meaning;
    Loader { column, slots: Slots::Run(rows), list_ends: None }
        .descend(batch.column(leaf.path[0]), &leaf.path[1..])
}

/// Places in an array, in the order in which they are wanted.
enum Slots {
    Run(Range<usize>),
    /// `None` stands for a null.
    Picked(Vec<Option<usize>>),
}

impl Slots {
    fn len(&self) -> usize {
        match self {
            Self::Run(run) => run.len(),
            Self::Picked(slots) => slots.len(),
        }
    }

    #[inline]
    fn get(&self, index: usize) -> Option<usize> {
        match self {
            Self::Run(run) => Some(run.start + index),
            Self::Picked(slots) => slots[index],
        }
    }

    fn redirect(&mut self, to: impl Fn(usize) -> Option<usize>) {
        *self = Self::Picked((0..self.len()).map(|index| self.get(index).and_then(&to)).collect());
    }
}

struct Loader<'a> {
    column: &'a mut ColumnBatch,
    /// One for each row, or inside a list one for each element.
    slots: Slots,
    /// Inside a list, where each row's slots end.
    list_ends: Option<Vec<usize>>,
}

impl Loader<'_> {
    /// `path` says which field to take of each struct that is still to come.
    fn descend(mut self, array: &dyn Array, path: &[usize]) -> Result<(), Damage> {
        if let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) {
            self.slots.redirect(|slot| if nulls.is_valid(slot) { Some(slot) } else { None });
        }
        match array.data_type() {
            DataType::Struct(_) => self.descend(array.as_struct().column(path[0]), &path[1..]),
            DataType::Dictionary(..) => {
                downcast_dictionary_array!(
                    array => self.slots.redirect(|slot| array.key(slot)),
                    _ => return Err(damage("a dictionary's key"))
                );
                self.descend(array.as_any_dictionary().values(), path)
            }
            DataType::RunEndEncoded(ends, _) => match ends.data_type() {
                DataType::Int16 => self.enter_runs::<Int16Type>(array, path),
                DataType::Int32 => self.enter_runs::<Int32Type>(array, path),
                _ => self.enter_runs::<Int64Type>(array, path),
            },
            DataType::List(_) => self.enter_lists::<i32>(array, path),
            DataType::LargeList(_) => self.enter_lists::<i64>(array, path),
            DataType::ListView(_) => self.enter_list_views::<i32>(array, path),
            DataType::LargeListView(_) => self.enter_list_views::<i64>(array, path),
            &DataType::FixedSizeList(_, length) => {
                let length = length.as_usize();
                self.take_elements(&|slot| slot * length..(slot + 1) * length)?;
                self.descend(array.as_fixed_size_list().values(), path)
            }
            _ => self.copy_values(array),
        }
    }

    fn enter_runs<T: RunEndIndexType>(mut self, array: &dyn Array, path: &[usize]) -> Result<(), Damage> {
        let runs = array.as_run::<T>();
        self.slots.redirect(|slot| Some(runs.get_physical_index(slot)));
        self.descend(runs.values(), path)
    }

    fn enter_lists<T: OffsetSizeTrait>(mut self, array: &dyn Array, path: &[usize]) -> Result<(), Damage> {
        let lists = array.as_list::<T>();
        let offsets = lists.value_offsets();
        self.take_elements(&|slot| offsets[slot].as_usize()..offsets[slot + 1].as_usize())?;
        self.descend(lists.values(), path)
    }

    fn enter_list_views<T: OffsetSizeTrait>(
        mut self,
        array: &dyn Array,
        path: &[usize],
    ) -> Result<(), Damage> {
        let lists = array.as_list_view::<T>();
        self.take_elements(&|slot| {
            let start = lists.value_offsets()[slot].as_usize();
            start..start + lists.value_sizes()[slot].as_usize()
        })?;
        self.descend(lists.values(), path)
    }

    /// Replaces the slot of each list with those of its elements.
    fn take_elements(&mut self, elements_of: &dyn Fn(usize) -> Range<usize>) -> Result<(), Damage> {
        debug_assert!(self.list_ends.is_none(), "lists of lists have no meaning");
        let mut ends = Vec::with_capacity(self.slots.len());
        let mut runs: Vec<Range<usize>> = Vec::new();
        let mut count = 0;
        for index in 0..self.slots.len() {
            let elements = self.slots.get(index).map_or(0..0, elements_of);
            count += elements.len();
            if count > MAX_FEATURE_LENGTH {
                return Err(damage("a list's length"));
            }
            ends.push(count);
            match runs.last_mut() {
                _ if elements.is_empty() => {}
                Some(last) if last.end == elements.start => last.end = elements.end,
                _ => runs.push(elements),
            }
        }
        self.slots = match &runs[..] {
            [only] => Slots::Run(only.clone()),
            _ => Slots::Picked(runs.into_iter().flatten().map(Some).collect()),
        };
        self.list_ends = Some(ends);
        Ok(())
    }

    fn copy_values(mut self, array: &dyn Array) -> Result<(), Damage> {
        use DataType::*;
        let signed = |integer: i64| integer.cast_unsigned();
        match *array.data_type() {
            Null => {
                self.slots.redirect(|_| None);
                self.push_each(&|_, _| ());
            }
            Boolean => {
                let bits = array.as_boolean();
                self.push_each(&|column, slot| column.numbers.push(bits.value(slot).into()));
            }
            Int8 => self.copy_numbers(array, |integer: i8| signed(integer.into())),
            Int16 => self.copy_numbers(array, |integer: i16| signed(integer.into())),
            Time32(TimeUnit::Second) => {
                self.copy_numbers(array, |seconds: i32| signed(i64::from(seconds) * 1000))
            }
            Int32 | Date32 | Time32(_) => self.copy_numbers(array, |integer: i32| signed(integer.into())),
            Int64 | Date64 | Time64(_) | Timestamp(..) | Duration(_) | UInt64 | Float64 => {
                self.copy_numbers(array, |bits: u64| bits);
            }
            UInt8 => self.copy_numbers(array, |integer: u8| integer.into()),
            UInt16 => self.copy_numbers(array, |integer: u16| integer.into()),
            UInt32 => self.copy_numbers(array, |integer: u32| integer.into()),
            Float16 => self.copy_numbers(array, |bits: u16| f16::from_bits(bits).to_f64().to_bits()),
            Float32 => self.copy_numbers(array, |float: f32| f64::from(float).to_bits()),
            Decimal32(_, places) => self.copy_decimals(array, places, |integer: i32| integer.into()),
            Decimal64(_, places) => self.copy_decimals(array, places, |integer: i64| integer.into()),
            Decimal128(_, places) => self.copy_decimals(array, places, |integer: i128| integer),
            // Only those of up to 38 digits have a meaning.
            Decimal256(_, places) => self.copy_decimals(array, places, i256::as_i128),
            Utf8 => self.copy_text(array.as_string::<i32>(), |texts, slot| texts.value(slot).as_bytes()),
            LargeUtf8 => self.copy_text(array.as_string::<i64>(), |texts, slot| texts.value(slot).as_bytes()),
            Utf8View => self.copy_text(array.as_string_view(), |texts, slot| texts.value(slot).as_bytes()),
            Binary => self.copy_text(array.as_binary::<i32>(), |texts, slot| texts.value(slot)),
            LargeBinary => self.copy_text(array.as_binary::<i64>(), |texts, slot| texts.value(slot)),
            BinaryView => self.copy_text(array.as_binary_view(), |texts, slot| texts.value(slot)),
            FixedSizeBinary(_) => {
                self.copy_text(array.as_fixed_size_binary(), |texts, slot| texts.value(slot))
            }
            _ => return Err(damage("a column's type")),
        }
        Ok(())
    }

    /// `T` has the size of the array's values.
    fn copy_numbers<T: ArrowNativeType>(self, array: &dyn Array, widen: impl Fn(T) -> u64) {
        let data = array.to_data();
        let values = data.buffer::<T>(0);
        let Slots::Run(run) = &self.slots else {
            return self.push_each(&|column, slot| column.numbers.push(widen(values[slot])));
        };
        self.column.numbers.extend(values[run.clone()].iter().map(|&value| widen(value)));
        match self.list_ends {
            Some(ends) => self.column.ends = ends,
            None => self.column.is_dense = true,
        }
    }

    fn copy_decimals<T: ArrowNativeType>(self, array: &dyn Array, places: i8, widen: impl Fn(T) -> i128) {
        let data = array.to_data();
        let values = data.buffer::<T>(0);
        self.push_each(&|column, slot| column.push_decimal(widen(values[slot]), places as usize));
    }

    fn copy_text<A>(self, array: &A, text_of: impl Fn(&A, usize) -> &[u8]) {
        self.push_each(&|column, slot| column.push_text(text_of(array, slot)));
    }

    /// Calls `push` for each slot that is not null, and ends the rows.
    fn push_each(self, push: &dyn Fn(&mut ColumnBatch, usize)) {
        let Self { column, slots, list_ends } = self;
        let Some(list_ends) = list_ends else {
            for index in 0..slots.len() {
                if let Some(slot) = slots.get(index) {
                    push(column, slot);
                }
                column.end_row();
            }
            return;
        };
        let mut start = 0;
        for end in list_ends {
            for index in start..end {
                match slots.get(index) {
                    Some(slot) => push(column, slot),
                    None => column.push_gap(),
                }
            }
            column.end_row();
            start = end;
        }
    }
}
