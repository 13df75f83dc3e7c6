//! One column of a table: where its cells are, what they are for, and how they are stored.

use crate::error::quote;
use crate::table::value::Storage;
use chronoshard_reader::{ElementType, TimeUnit};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ColumnSchema {
    /// Empty for a column with no name.
    pub name: String,
    /// Counting from 1. Without it, the column is found by its name.
    pub position: Option<usize>,
    #[serde(rename = "from")]
    pub origin: ColumnOrigin,
    pub role: Role,
    #[serde(rename = "type")]
    pub column_type: Option<ColumnType>,
    /// Whether a cell that its type cannot hold widens the type, instead of making a bad row.
    pub widen: bool,
    /// What part of a time it holds, if not all.
    pub part: Option<TimePart>,
    pub unit: Option<DurationUnit>,
    /// Whether its cells are vectors with commas and no brackets.
    pub list: bool,
}

impl ColumnSchema {
    /// The column as a message shows it.
    pub fn label(&self) -> String {
        match (self.name.as_str(), self.position) {
            ("" | "_", Some(position)) => format!("column {position}"),
            (name, _) => quote(name.as_bytes()),
        }
    }

    pub fn feature_name(&self) -> String {
        match (self.name.trim_end_matches("..."), self.position) {
            ("", Some(position)) => format!("column{position}"),
            (name, _) => name.into(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ColumnOrigin {
    #[default]
    File,
    /// A folder named `name=value` above the file.
    Folder,
    /// The record's position in its JSON array, counting from 0.
    Index,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    Src,
    Dst,
    /// A node's id, in a table of nodes.
    Id,
    /// The time of an event, or the start of a spell.
    #[serde(alias = "start")]
    Time,
    End,
    Duration,
    Weight,
    Type,
    SrcType,
    DstType,
    /// Which side of a bipartite graph a node is on.
    Side,
    /// Gephi's `Type`, which says `Directed` or `Undirected`.
    Direction,
    /// Whether the row adds an edge or removes one.
    Op,
    #[default]
    Feature,
    /// This column and all after it make one feature.
    Vector,
    Skip,
    /// Inference could not tell. Nothing is converted by a schema that has such a column.
    #[serde(rename = "?")]
    Undecided,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Src => "src",
            Self::Dst => "dst",
            Self::Id => "id",
            Self::Time => "time",
            Self::End => "end",
            Self::Duration => "duration",
            Self::Weight => "weight",
            Self::Type => "type",
            Self::SrcType => "src_type",
            Self::DstType => "dst_type",
            Self::Side => "side",
            Self::Direction => "direction",
            Self::Op => "op",
            Self::Feature => "feature",
            Self::Vector => "vector",
            Self::Skip => "skip",
            Self::Undecided => "?",
        }
    }

    pub fn is_id(self) -> bool {
        matches!(self, Self::Src | Self::Dst | Self::Id)
    }

    pub fn is_type(self) -> bool {
        matches!(self, Self::Type | Self::SrcType | Self::DstType)
    }

    pub fn is_time(self) -> bool {
        matches!(self, Self::Time | Self::End)
    }
}

/// What a column's cells are. Which of these apply depends on its role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) enum ColumnType {
    /// Ids or types that are whole numbers.
    Integer,
    /// Ids that are text, in which `7` and `7.0` are one.
    Key,
    /// Text exactly as it is written.
    Text,
    /// Times that are numbers.
    Number,
    Date,
    Element(ElementType),
}

impl ColumnType {
    pub fn of_storage(storage: Storage) -> Self {
        storage.element().map_or(Self::Text, Self::Element)
    }

    /// How a feature of this type is stored.
    pub fn storage(self) -> Storage {
        match self {
            Self::Element(element) => Storage::of(element),
            _ => Storage::TEXT,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Integer => "integer",
            Self::Key => "key",
            Self::Text => "text",
            Self::Number => "number",
            Self::Date => "date",
            Self::Element(element) => element.name(),
        }
    }
}

impl TryFrom<String> for ColumnType {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        let general = [Self::Integer, Self::Key, Self::Text, Self::Number, Self::Date];
        let found = general.into_iter().find(|known| known.name() == name);
        found.or(ElementType::from_name(&name).map(Self::Element)).ok_or_else(|| {
            format!(
                "unknown type `{name}`, expected integer, key, text, number, date, or one such as float32"
            )
        })
    }
}

/// What one of the columns that make up a time holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TimePart {
    Date,
    Year,
    Month,
    Day,
    /// A time of day such as `09:30:15`.
    Clock,
    /// A time of day such as `930`.
    Hhmm,
    /// A time of day such as `93015`.
    Hhmmss,
    Hour,
    Minute,
    Second,
}

impl TimePart {
    pub fn name(self) -> &'static str {
        match self {
            Self::Date => "date",
            Self::Year => "year",
            Self::Month => "month",
            Self::Day => "day",
            Self::Clock => "clock",
            Self::Hhmm => "hhmm",
            Self::Hhmmss => "hhmmss",
            Self::Hour => "hour",
            Self::Minute => "minute",
            Self::Second => "second",
        }
    }

    pub fn is_of_day(self) -> bool {
        self <= Self::Day
    }
}

/// What a duration is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct DurationUnit {
    pub nanoseconds: u64,
}

impl DurationUnit {
    const SECOND: u64 = 1_000_000_000;

    /// Each unit's length and names. The first name is the one that is shown.
    const NAMES: [(u64, &[&str]); 7] = [
        (1, &["ns", "nanos", "nanoseconds"]),
        (1_000, &["us", "micros", "microseconds"]),
        (1_000_000, &["ms", "millis", "milliseconds", "msec"]),
        (Self::SECOND, &["s", "sec", "secs", "second", "seconds"]),
        (60 * Self::SECOND, &["min", "mins", "minute", "minutes"]),
        (3_600 * Self::SECOND, &["h", "hr", "hrs", "hour", "hours"]),
        (86_400 * Self::SECOND, &["d", "day", "days"]),
    ];

    pub fn named(name: &str) -> Option<Self> {
        let (nanoseconds, _) = Self::NAMES.into_iter().find(|(_, names)| names.contains(&name))?;
        Some(Self { nanoseconds })
    }

    pub fn name(self) -> &'static str {
        Self::NAMES.iter().find(|(length, _)| *length == self.nanoseconds).map_or("", |(_, names)| names[0])
    }
}

impl From<TimeUnit> for DurationUnit {
    fn from(unit: TimeUnit) -> Self {
        Self { nanoseconds: Self::SECOND / unit.per_second() }
    }
}

impl TryFrom<String> for DurationUnit {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        Self::named(&name).ok_or("the units of a duration are ns, us, ms, s, min, h and d")
    }
}

impl From<DurationUnit> for String {
    fn from(unit: DurationUnit) -> Self {
        unit.name().into()
    }
}
