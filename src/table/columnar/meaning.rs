//! What the values of a column stand for, whichever format declares them.

use super::period::PandasPeriod;
use crate::table::DeclaredColumn;
use chronoshard_reader::{ElementType, TimeUnit};

/// More places than a 128-bit number has digits would only be padding.
const MOST_DECIMAL_DIGITS: i32 = 38;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Meaning {
    Number(ElementType),
    /// A list of numbers.
    Vector(ElementType),
    #[default]
    Text,
    Uuid,
    /// A whole number with its point this many places from the right.
    Decimal(usize),
    /// As Polars writes it: sixteen bytes, the lowest first.
    Int128 {
        is_signed: bool,
    },
    /// A count since 1970.
    Timestamp(TimeUnit),
    /// A count of days since 1970.
    Date,
    /// The twelve-byte timestamp of Hive, Impala and older Spark.
    JulianTimestamp,
    Period(PandasPeriod),
    Duration(TimeUnit),
    TimeOfDay(TimeUnit),
}

/// A column's meaning, or a description of what it holds that no cell can stand for.
pub(super) type Declared = Result<Meaning, &'static str>;

impl Meaning {
    pub fn of_decimal(digits: i32, places: i32) -> Declared {
        match places {
            ..0 => Err("decimals with a negative scale"),
            0..=MOST_DECIMAL_DIGITS if digits <= MOST_DECIMAL_DIGITS => Ok(Self::Decimal(places as usize)),
            _ => Err("decimals of more than 38 digits"),
        }
    }

    /// That of an Arrow extension type, if it says more than the type that stores it.
    pub fn of_extension(name: Option<&str>, annotation: Option<&str>) -> Option<Declared> {
        if name? != "pandas.period" {
            return None;
        }
        let period = annotation.and_then(PandasPeriod::described_by);
        Some(period.map(Self::Period).ok_or("periods of business days or of an unknown length"))
    }

    /// That of such values inside `depth` lists.
    pub fn in_lists(self, depth: usize) -> Declared {
        match (depth, self) {
            (0, meaning) => Ok(meaning),
            (1, Self::Number(element)) => Ok(Self::Vector(element)),
            (1, Self::Decimal(_)) => Ok(Self::Vector(ElementType::Float64)),
            (1, Self::TimeOfDay(_) | Self::Duration(_) | Self::Period(_)) => {
                Ok(Self::Vector(ElementType::Int64))
            }
            (1, _) => Err("lists of something other than numbers"),
            _ => Err("lists of lists"),
        }
    }
}

pub(super) fn declared_column(name: String, declared: Declared) -> DeclaredColumn {
    let unit = match declared {
        Ok(Meaning::Duration(unit) | Meaning::TimeOfDay(unit)) => Some(unit),
        _ => None,
    };
    DeclaredColumn { name, unit, unreadable: declared.err() }
}
