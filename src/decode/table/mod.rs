//! Edge tables and node tables, as delimited text or Parquet.
