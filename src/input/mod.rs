//! From paths to chunks of whole records: globs, standard input, compression and encodings.
