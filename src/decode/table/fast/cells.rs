//! What the fast path needs of a row, and how a row of typed cells provides it.

use crate::record::push_element;
use crate::table::Cells;
use crate::table::value::{Cell, Moment, widened};
use chronoshard_reader::ElementType::{self, *};

/// The cells of one row, taken left to right. After a `None`, the row is not plain and the position means nothing.
pub(super) trait PlainCells<'r> {
    /// A whole number from 0 up.
    fn integer(&mut self) -> Option<u64>;

    /// The same, unless it is written with a point.
    #[inline(always)]
    fn bare_integer(&mut self) -> Option<u64> {
        self.integer()
    }

    fn date(&mut self) -> Option<Moment>;

    fn weight(&mut self) -> Option<f32>;

    /// The cell as the general path would have it.
    fn cell(&mut self) -> Option<Cell<'r>>;

    /// Takes the cell if it is empty, and says whether it was.
    fn take_empty(&mut self) -> bool;

    /// Takes the cell and appends it to `out`, if it is quickly seen to be one number that `element` holds exactly.
    fn take_scalar(&mut self, element: ElementType, out: &mut Vec<u8>) -> bool;

    /// Appends all the cells that remain, as `f32`s.
    fn vector(&mut self, out: &mut Vec<u8>) -> Option<()>;
}

/// A row whose file declares the type of each column.
pub(super) struct TypedCells<'r, C> {
    row: &'r C,
    column: usize,
}

impl<'r, C: Cells> TypedCells<'r, C> {
    #[inline(always)]
    pub fn new(row: &'r C) -> Option<Self> {
        if row.list_with_gap().is_some() { None } else { Some(Self { row, column: 0 }) }
    }

    #[inline(always)]
    fn next(&mut self) -> Cell<'r> {
        self.column += 1;
        self.row.cell(self.column - 1)
    }
}

impl<'r, C: Cells> PlainCells<'r> for TypedCells<'r, C> {
    #[inline(always)]
    fn integer(&mut self) -> Option<u64> {
        match self.next() {
            Cell::Scalar(Int8 | Int16 | Int32 | Int64, bits) => bits.cast_signed().try_into().ok(),
            Cell::Scalar(Uint8 | Uint16 | Uint32 | Uint64, bits) => Some(bits),
            _ => None,
        }
    }

    #[inline(always)]
    fn date(&mut self) -> Option<Moment> {
        if let Cell::Date(moment) = self.next() { Some(moment) } else { None }
    }

    #[inline(always)]
    fn weight(&mut self) -> Option<f32> {
        let Cell::Scalar(element, bits) = self.next() else { return None };
        Some(widened(element, bits).to_f64() as f32).filter(|weight| weight.is_finite())
    }

    #[inline(always)]
    fn cell(&mut self) -> Option<Cell<'r>> {
        Some(self.next())
    }

    #[inline(always)]
    fn take_empty(&mut self) -> bool {
        let is_empty = matches!(self.row.cell(self.column), Cell::Empty);
        self.column += usize::from(is_empty);
        is_empty
    }

    #[inline(always)]
    fn take_scalar(&mut self, element: ElementType, out: &mut Vec<u8>) -> bool {
        let is_taken = match self.row.cell(self.column) {
            Cell::Scalar(declared, bits) if declared == element => {
                push_element(out, element, widened(element, bits)).is_ok()
            }
            _ => false,
        };
        self.column += usize::from(is_taken);
        is_taken
    }

    fn vector(&mut self, _: &mut Vec<u8>) -> Option<()> {
        None
    }
}

/// A row of whole numbers from 0 up, for columns that ask for nothing else.
pub(super) struct NaturalCells<'r>(pub &'r [u64]);

impl<'r> PlainCells<'r> for NaturalCells<'r> {
    #[inline(always)]
    fn integer(&mut self) -> Option<u64> {
        self.0.split_off_first().copied()
    }

    fn date(&mut self) -> Option<Moment> {
        None
    }

    fn weight(&mut self) -> Option<f32> {
        None
    }

    fn cell(&mut self) -> Option<Cell<'r>> {
        None
    }

    fn take_empty(&mut self) -> bool {
        false
    }

    fn take_scalar(&mut self, _: ElementType, _: &mut Vec<u8>) -> bool {
        false
    }

    fn vector(&mut self, _: &mut Vec<u8>) -> Option<()> {
        None
    }
}
