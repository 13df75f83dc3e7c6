//! Writes a schema as commented TOML, which [`Schema::read`] takes back.

use super::{ColumnOrigin, ColumnSchema, DeepGnnInput, GraphRules, HeaderKind, OtherColumns, Schema};
use super::{Subject, TableFormat, TableSchema};
use crate::error::{Escaped, drives_terminal, quote};
use crate::{DecimalMark, Format, QuoteEscape};
use std::fmt::Display;
use std::path::PathBuf;

/// What is shown beside a column.
#[derive(Clone, Debug, Default)]
pub(crate) struct ColumnEvidence {
    /// A few of its distinct cells.
    pub examples: Vec<Vec<u8>>,
    /// Why it has its role.
    pub reason: String,
}

/// The text so far. It is valid TOML after every call, whatever the input's names and cells hold.
#[derive(Default)]
pub(crate) struct SchemaWriter {
    pub text: String,
}

impl SchemaWriter {
    pub fn comment(&mut self, text: impl Display) {
        self.line(format!("# {}", Escaped(text)).trim_end());
    }

    pub fn blank_line(&mut self) {
        self.line("");
    }

    /// `evidence` has an entry for each column of each table, or none.
    pub fn schema(&mut self, schema: &Schema, evidence: &[Vec<ColumnEvidence>]) {
        self.graph(&schema.graph);
        for (index, table) in schema.tables.iter().enumerate() {
            self.blank_line();
            self.table(table, evidence.get(index).map_or(&[], Vec::as_slice));
        }
        for input in &schema.deepgnn {
            self.blank_line();
            self.deepgnn(input);
        }
    }

    fn line(&mut self, line: impl Display) {
        self.text += &format!("{line}\n");
    }

    fn entry(&mut self, key: &str, value: impl Display) {
        self.line(format_args!("{key} = {value}"));
    }

    fn optional(&mut self, key: &str, text: Option<&str>) {
        if let Some(text) = text {
            self.entry(key, string(text));
        }
    }

    fn list(&mut self, key: &str, texts: &[String]) {
        if !texts.is_empty() {
            let strings: Vec<_> = texts.iter().map(|text| string(text)).collect();
            self.entry(key, format_args!("[{}]", strings.join(", ")));
        }
    }

    fn paths(&mut self, paths: &[PathBuf]) {
        self.list("paths", &paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>());
    }

    fn graph(&mut self, graph: &GraphRules) {
        self.entry("undirected", graph.undirected);
        self.entry("bipartite", graph.bipartite);
        self.entry("persist", graph.persist);
        self.optional("time_unit", graph.time_unit.map(|unit| unit.symbol()));
        if let Some(scale) = graph.time_scale {
            self.entry("time_scale", scale);
        }
    }

    fn deepgnn(&mut self, input: &DeepGnnInput) {
        self.comment("DeepGNN's formats have no columns to choose. The flags for edge lists stay flags.");
        self.line("[[deepgnn]]");
        self.paths(&input.paths);
        let format = match input.format {
            Some(Format::Json) => Some("json"),
            Some(Format::EdgeList) => Some("edgelist"),
            Some(Format::Tsv) => Some("tsv"),
            _ => None,
        };
        self.optional("format", format);
    }

    fn table(&mut self, table: &TableSchema, evidence: &[ColumnEvidence]) {
        self.line(if table.subject == Subject::Nodes { "[[nodes]]" } else { "[[edges]]" });
        self.paths(&table.paths);
        self.layout(table);
        self.conventions(table);
        for (key, constant) in table.constants() {
            self.entry(key, string(constant));
        }
        if table.other_columns == OtherColumns::Skip {
            self.entry("other_columns", string("skip"));
        }
        self.line("columns = [");
        for (index, column) in table.columns.iter().enumerate() {
            if let Some(evidence) = evidence.get(index) {
                self.text += "  ";
                self.comment(evidence_line(evidence));
            }
            self.line(format_args!("  {{ {} }},", column_entries(column).join(", ")));
        }
        self.line("]");
    }

    fn layout(&mut self, table: &TableSchema) {
        let format = table.format.map(|format| match format {
            TableFormat::Delimited => "delimited",
            TableFormat::MatrixMarket => "matrix_market",
            TableFormat::Json => "json",
            TableFormat::Parquet => "parquet",
            TableFormat::Arrow => "arrow",
        });
        self.optional("format", format);
        self.optional("encoding", table.encoding.as_deref());
        self.optional("records", table.records.as_deref());
        if !table.is_delimited() {
            return;
        }
        let delimiter = match table.dialect().delimiter {
            b'\t' => "tab".into(),
            b' ' => "space".into(),
            mark => char::from(mark).to_string(),
        };
        self.entry("delimiter", string(&delimiter));
        let header = match table.header {
            HeaderKind::Row => "row",
            HeaderKind::Comment => "comment",
            HeaderKind::None => "none",
        };
        self.entry("header", string(header));
        if table.titles > 0 {
            self.entry("titles", table.titles);
        }
        self.optional("comments", table.comments.as_deref());
        if table.quote_escape == Some(QuoteEscape::Backslash) {
            self.entry("quote_escape", string("backslash"));
        }
        if table.exported {
            self.entry("exported", true);
        }
    }

    fn conventions(&mut self, table: &TableSchema) {
        let decimal = table.decimal.map(|mark| match mark {
            DecimalMark::Point => "point",
            DecimalMark::Comma => "comma",
        });
        self.optional("decimal", decimal);
        self.list("missing", &table.missing);
        self.optional("date_format", table.date_format.as_deref());
        self.optional("time_prefix", table.time_prefix.as_deref());
        self.list("time_labels", &table.time_labels);
    }
}

fn evidence_line(evidence: &ColumnEvidence) -> String {
    let examples: Vec<_> = evidence.examples.iter().map(|cell| quote(cell)).collect();
    let examples = if examples.is_empty() { "no values".into() } else { examples.join(", ") };
    format!("{examples}: {}", evidence.reason)
}

fn column_entries(column: &ColumnSchema) -> Vec<String> {
    let origin = match column.origin {
        ColumnOrigin::File => None,
        ColumnOrigin::Folder => Some("folder"),
        ColumnOrigin::Index => Some("index"),
    };
    let truth = |is_true: bool| if is_true { Some("true".to_owned()) } else { None };
    let entries = [
        ("name", Some(column.name.as_str()).filter(|name| !name.is_empty()).map(string)),
        ("position", column.position.map(|position| position.to_string())),
        ("from", origin.map(string)),
        ("role", Some(string(column.role.name()))),
        ("part", column.part.map(|part| string(part.name()))),
        ("type", column.column_type.map(|column_type| string(column_type.name()))),
        ("widen", truth(column.widen)),
        ("unit", column.unit.map(|unit| string(unit.name()))),
        ("list", truth(column.list)),
    ];
    entries.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}", value?))).collect()
}

/// A TOML string on one line, with nothing in it that a terminal would act on.
fn string(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            _ if drives_terminal(character) => quoted += &format!("\\u{:04x}", u32::from(character)),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}
