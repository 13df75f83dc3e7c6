//! The type and size of one stored feature value.
//!
//! A shape has dimensions exactly if it is sparse, and every alignment is a power of two.

use crate::ElementType;

/// How a value's bytes are to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Elements, one after another.
    Dense(ElementType),
    /// The coordinates of each point as `i64`, then one element for each point.
    Sparse(ElementType),
    /// Bytes, usually text.
    Binary,
}

const SPARSE: u8 = 0x10;
const BINARY: u8 = 0x20;

impl Form {
    /// The `format` cell.
    #[inline]
    pub fn code(self) -> u8 {
        match self {
            Self::Dense(element) => element as u8,
            Self::Sparse(element) => SPARSE | element as u8,
            Self::Binary => BINARY,
        }
    }

    /// The inverse of [`Form::code`].
    #[inline]
    pub fn from_code(code: u8) -> Option<Self> {
        let element = |code: u8| ElementType::ALL.get(usize::from(code)).copied();
        match code {
            ..SPARSE => element(code).map(Self::Dense),
            BINARY => Some(Self::Binary),
            _ => element(code - SPARSE).map(Self::Sparse),
        }
    }

    /// The size of one element.
    #[inline]
    pub fn element_size(self) -> usize {
        match self {
            Self::Dense(element) | Self::Sparse(element) => element.size(),
            Self::Binary => 1,
        }
    }

    /// The value's offset is a multiple of this.
    #[inline]
    pub fn alignment(self) -> usize {
        match self {
            Self::Sparse(_) => size_of::<i64>(),
            _ => self.element_size(),
        }
    }
}

/// A value's form and size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// Dense, sparse or binary, and the element type.
    pub form: Form,
    /// Elements, or bytes if binary.
    pub count: u32,
    /// Coordinates for each point; 0 unless sparse.
    pub dimensions: u16,
}

impl Shape {
    /// The `format`, `count` and `dimensions` cells.
    #[inline]
    pub fn cells(self) -> [u64; 3] {
        [self.form.code().into(), self.count.into(), self.dimensions.into()]
    }

    /// The inverse of [`Shape::cells`].
    #[inline]
    pub fn from_cells(cells: [u64; 3]) -> Option<Self> {
        let [format, count, dimensions] = cells;
        let form = Form::from_code(format.try_into().ok()?)?;
        let is_sparse = matches!(form, Form::Sparse(_));
        if is_sparse != (dimensions > 0) {
            return None;
        }
        Some(Self { form, count: count.try_into().ok()?, dimensions: dimensions.try_into().ok()? })
    }

    /// The size of the coordinates that lead a sparse value.
    #[inline]
    pub fn coordinate_bytes(self) -> usize {
        self.count as usize * usize::from(self.dimensions) * size_of::<i64>()
    }

    /// The size of the whole value.
    #[inline]
    pub fn bytes(self) -> usize {
        self.coordinate_bytes() + self.count as usize * self.form.element_size()
    }

    /// The distance between consecutive values of this shape.
    #[inline]
    pub fn stride(self) -> usize {
        debug_assert!(self.form.alignment().is_power_of_two());
        // A mask rounds up without the division that `next_multiple_of` would take.
        let slack = self.form.alignment() - 1;
        (self.bytes() + slack) & !slack
    }
}
