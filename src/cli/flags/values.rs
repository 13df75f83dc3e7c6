//! How the values of flags are spelled.

use crate::options::WATERMARK_FORMS;
use crate::{DecimalMark, ExportFormat, Format, HeaderLine, QuoteEscape, Watermark};
use chronoshard_reader::TimeUnit;
use clap::ValueEnum;
use clap::builder::PossibleValue;

impl ValueEnum for Format {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Json, Self::EdgeList, Self::Tsv, Self::Table, Self::Parquet, Self::Arrow]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let named = PossibleValue::new;
        Some(match self {
            Self::Json => {
                named("json").help("DeepGNN's JSON, flat records or node-link JSON, as its keys show")
            }
            Self::EdgeList => {
                named("edgelist").alias("edge_list").help("DeepGNN's node_info and edge_info lines")
            }
            Self::Tsv => named("tsv")
                .help("DeepGNN's five tab-separated columns; any other tab-separated file is a table"),
            Self::Table => {
                named("table").alias("csv").help("Delimited text or JSON records, with a row for each edge")
            }
            Self::Parquet => named("parquet").help("Parquet with a row for each edge"),
            Self::Arrow => {
                named("arrow").alias("feather").help("Arrow IPC or Feather, with a row for each edge")
            }
        })
    }
}

impl ValueEnum for ExportFormat {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Json, Self::EdgeList, Self::Csv, Self::Parquet, Self::MatrixMarket, Self::DeepGnn]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let named = PossibleValue::new;
        Some(match self {
            Self::Json => named("json").help("DeepGNN's JSON, a line for each life of a node"),
            Self::EdgeList => {
                named("edgelist").alias("edge_list").help("DeepGNN's node_info and edge_info lines")
            }
            Self::Csv => named("csv").help("A table with a row for each edge"),
            Self::Parquet => named("parquet").help("The same table as Parquet"),
            Self::MatrixMarket => {
                named("mtx").help("The weighted adjacency matrix, in Matrix Market's coordinate format")
            }
            Self::DeepGnn => named("deepgnn").help("The binary folder that DeepGNN's engine loads"),
        })
    }
}

pub(super) fn parse_watermark(text: &str) -> Result<Watermark, &'static str> {
    match text.parse() {
        Ok(-1) => Ok(Watermark::Static),
        Ok(time @ 0..) => Ok(Watermark::At(time)),
        _ if text.eq_ignore_ascii_case("auto") => Ok(Watermark::Auto),
        _ => Err(WATERMARK_FORMS),
    }
}

pub(super) fn parse_time_unit(text: &str) -> Result<TimeUnit, &'static str> {
    TimeUnit::from_symbol(text).ok_or("the units are s, ms, us and ns")
}

pub(super) fn parse_header(text: &str) -> Result<HeaderLine, &'static str> {
    match text.parse() {
        Ok(line @ 1..) => Ok(HeaderLine::At(line)),
        _ if text == "none" => Ok(HeaderLine::None),
        _ => Err("give the number of a line, counting from 1, or `none`"),
    }
}

pub(super) fn parse_quote_escape(text: &str) -> Result<QuoteEscape, &'static str> {
    match text {
        "double" => Ok(QuoteEscape::Double),
        "backslash" => Ok(QuoteEscape::Backslash),
        _ => Err("give `double` or `backslash`"),
    }
}

pub(super) fn parse_decimal_mark(text: &str) -> Result<DecimalMark, &'static str> {
    match text {
        "point" | "." => Ok(DecimalMark::Point),
        "comma" | "," => Ok(DecimalMark::Comma),
        _ => Err("give `point` or `comma`"),
    }
}

/// A count of bytes such as `512M`, `1.5g` or `2 GiB`. Every prefix is a power of 1024.
pub(super) fn parse_size(text: &str) -> Result<u64, &'static str> {
    const SIZE_FORMS: &str = "write a size such as 512M or 4G";

    let upper = text.trim().to_ascii_uppercase();
    let amount = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let (number, unit) = split_prefix(amount);
    let number: f64 = number.trim().parse().map_err(|_| SIZE_FORMS)?;
    let bytes = number * unit as f64;
    if !(0.0..1e18).contains(&bytes) {
        return Err(SIZE_FORMS);
    }
    Ok(bytes as u64)
}

/// The number in an amount such as `512M`, and the bytes in its unit.
fn split_prefix(amount: &str) -> (&str, u64) {
    for (prefix, unit) in [('K', 1 << 10), ('M', 1 << 20), ('G', 1 << 30), ('T', 1 << 40)] {
        if let Some(number) = amount.strip_suffix(prefix) {
            return (number, unit);
        }
    }
    (amount, 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_suffixes() {
        for (text, bytes) in
            [("512M", 512 << 20), ("1.5g", 3 << 29), ("256MiB", 256 << 20), ("2 GB", 2 << 30), ("99", 99)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "M", "-1G", "lots", "nan", "1e30T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
