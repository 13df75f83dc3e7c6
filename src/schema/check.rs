//! What has to hold of a schema before anything is decoded by it.

use super::{
    ColumnOrigin, ColumnSchema, ColumnType, Role, Schema, Subject, TableFormat, TableSchema, TimePart,
};
use crate::error::abridged;
use crate::options::check_comment_markers;
use crate::record::Problem;
use chronoshard_reader::ElementType;

const EDGE_ROLES: [Role; 7] =
    [Role::Src, Role::Dst, Role::Duration, Role::SrcType, Role::DstType, Role::Direction, Role::Op];
const NODE_ROLES: [Role; 2] = [Role::Id, Role::Side];

impl Schema {
    /// Checks that the tables fit together.
    pub fn check_graph(&self) -> Result<(), Problem> {
        let mut labels =
            self.tables.iter().map(|table| &table.time_labels).filter(|labels| !labels.is_empty());
        if labels.next().is_some_and(|first| labels.any(|other| other != first)) {
            return Err(Problem::new(
                "the tables have different time_labels, so one label could be two times",
                "give each the whole list",
            ));
        }
        if self.has_typed_ids() {
            return self.check_typed_ids();
        }
        if self.graph.bipartite && self.tables_of(Subject::Nodes).any(|table| !table.has(Role::Side)) {
            return Err(Problem::new(
                "the graph is bipartite, but the table of nodes does not say which side each is on",
                "give it a column `side` with 0 for sources and 1 for destinations, and add --bipartite",
            ));
        }
        Ok(())
    }

    fn check_typed_ids(&self) -> Result<(), Problem> {
        if self.graph.bipartite {
            return Err(Problem::new(
                "ids for each node type cannot be combined with a bipartite graph",
                "leave out --bipartite: the types already keep the nodes apart",
            ));
        }
        if self.tables_of(Subject::Edges).any(|table| !table.has_src_type() || !table.has_dst_type()) {
            return Err(Problem::new(
                "each node type has ids of its own, but a table of edges does not give the types of both its ends",
                "give both --src-type and --dst-type, or src_type and dst_type for every table of the schema",
            ));
        }
        if self.tables_of(Subject::Nodes).any(|table| !table.gives_type()) {
            return Err(Problem::new(
                "each node type has ids of its own, but a table of nodes does not give their type",
                "give it a column `type`, or a constant `type` in a schema",
            ));
        }
        Ok(())
    }
}

impl TableSchema {
    pub fn check(&self) -> Result<(), Problem> {
        let undecided: Vec<_> = self.playing(Role::Undecided).map(ColumnSchema::label).collect();
        if !undecided.is_empty() {
            return Err(Problem::new(
                format_args!("the role of {} is still open", abridged(undecided, 20)),
                "replace each \"?\" with a role, such as src, dst, time, feature or skip",
            ));
        }
        for column in &self.columns {
            self.check_column(column).map_err(|problem| problem.within(column.label()))?;
        }
        self.check_roles()?;
        self.check_parts(Role::Time)?;
        self.check_parts(Role::End)?;
        self.check_settings()
    }

    fn check_column(&self, column: &ColumnSchema) -> Result<(), Problem> {
        let role = column.role.name();
        let foreign_roles: &[Role] = if self.subject == Subject::Edges { &NODE_ROLES } else { &EDGE_ROLES };
        if foreign_roles.contains(&column.role) {
            let found = format!("a table of {}s has no {role}", self.subject.noun());
            return Err(Problem::new(found, "use src and dst under [[edges]], and id under [[nodes]]"));
        }
        if column.position == Some(0) {
            return Err(Problem::new("its position is 0", "count from 1"));
        }
        if column.origin == ColumnOrigin::Index && self.records.is_none() {
            return Err(Problem::new("only the records of a JSON member have an index", "remove `from`"));
        }
        let is_in_row = column.origin == ColumnOrigin::File && self.format != Some(TableFormat::Json);
        if column.role == Role::Vector && !is_in_row {
            return Err(Problem::new(
                "only the last columns of a row can make a vector",
                "make it a feature",
            ));
        }
        if column.part.is_some() && !column.role.is_time() {
            return Err(Problem::new(format_args!("a {role} has no parts"), "remove `part`"));
        }
        match column.column_type {
            Some(given) if !suits(column.role, given) => Err(Problem::new(
                format_args!("a {role} cannot be of the type {}", given.name()),
                "ids are integer, key or text; types are integer or text; times are number or date; \
                 features are text, bool, or numbers such as int64 or float32",
            )),
            _ => Ok(()),
        }
    }

    fn check_roles(&self) -> Result<(), Problem> {
        let required: &[Role] =
            if self.subject == Subject::Edges { &[Role::Src, Role::Dst] } else { &[Role::Id] };
        let missing: Vec<_> =
            required.iter().filter(|&&role| !self.has(role)).map(|role| role.name()).collect();
        if !missing.is_empty() {
            let found = format!("the table has no column with the role {}", missing.join(" and none with "));
            return Err(Problem::new(found, "give that role to one of its columns"));
        }
        for column in self.columns.iter().filter(|column| !matches!(column.role, Role::Feature | Role::Skip))
        {
            let role = column.role.name();
            let has_constant = self.constants().any(|(key, _)| key == role);
            if self.playing(column.role).count() + usize::from(has_constant) > 1 && column.part.is_none() {
                return Err(Problem::new(
                    format_args!("the {role} is given twice, once by {}", column.label()),
                    "keep one, or give each column of a time its `part`",
                ));
            }
        }
        if self.has(Role::Duration) && (self.has(Role::End) || !self.has(Role::Time)) {
            return Err(Problem::new(
                "a duration needs a time to count from, and no end",
                "pick the start with --time, and add --end none if a column is taken for the end",
            ));
        }
        if self.has(Role::Op) && !self.has(Role::Time) {
            return Err(Problem::new(
                "rows that add and remove edges need a time",
                "pick it with --time; the number of each row will do",
            ));
        }
        if self.subject == Subject::Nodes && self.has_typed_ends() {
            return Err(Problem::new("a table of nodes has no src_type or dst_type", "use `type`"));
        }
        Ok(())
    }

    /// Parts must make a day and then a time within it, each from the largest down. An end may leave its
    /// day to the start.
    fn check_parts(&self, role: Role) -> Result<(), Problem> {
        use TimePart::*;
        let mut parts: Vec<_> = self.playing(role).filter_map(|column| column.part).collect();
        parts.sort_unstable();
        let (day, within_day) = parts.split_at(parts.partition_point(|part| part.is_of_day()));
        let has_whole_day = match day {
            [] => role == Role::End && self.playing(Role::Time).any(|column| column.part.is_some()),
            _ => matches!(day, [Date] | [Year, Month, Day]),
        };
        let is_valid = match within_day {
            [] => has_whole_day || matches!(day, [] | [Year] | [Year, Month]),
            [Clock | Hhmm | Hhmmss | Hour] | [Hour, Minute] | [Hour, Minute, Second] => has_whole_day,
            _ => false,
        };
        if is_valid {
            return Ok(());
        }
        let names: Vec<_> = parts.iter().map(|part| part.name()).collect();
        Err(Problem::new(
            format_args!("the parts {} do not make a time", names.join(", ")),
            "give a date, or a year, month and day; then perhaps a time of day, or an hour, minute and second",
        ))
    }

    fn check_settings(&self) -> Result<(), Problem> {
        let formats = [self.date_format.is_some(), self.time_prefix.is_some(), !self.time_labels.is_empty()];
        if formats.into_iter().filter(|&is_given| is_given).count() > 1 {
            return Err(Problem::new(
                "times are written in more than one way",
                "keep one of date_format, time_prefix and time_labels",
            ));
        }
        if self.records.is_some() && self.format.is_some_and(|format| format != TableFormat::Json) {
            return Err(Problem::new("`records` applies only to JSON", "remove it"));
        }
        let usage = self.time_format().and_then(|_| check_comment_markers(self.comments.as_deref()));
        usage.map_err(|error| Problem::new(error, "correct that setting"))
    }
}

fn suits(role: Role, given: ColumnType) -> bool {
    use ColumnType::*;
    match role {
        Role::Src | Role::Dst | Role::Id => matches!(given, Integer | Key | Text),
        Role::Type | Role::SrcType | Role::DstType => matches!(given, Integer | Text),
        Role::Time | Role::End => matches!(given, Number | Date),
        Role::Duration => given == Number,
        Role::Weight | Role::Vector => given == Element(ElementType::Float32),
        Role::Feature => matches!(given, Text | Element(_)),
        Role::Side | Role::Direction | Role::Op | Role::Skip | Role::Undecided => true,
    }
}
