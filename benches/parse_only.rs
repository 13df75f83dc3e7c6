//! Parses a file of JSON lines to simd-json's tape on two threads and does nothing else: the floor
//! that `benches/compare.py` measures the converter against.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek, SeekFrom};

const THREADS: u64 = 2;

fn main() {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) else {
        return eprintln!("give a file of JSON lines");
    };
    let length = std::fs::metadata(&path).expect("the file exists").len();
    let parts = (0..THREADS).map(|part| length * part / THREADS..length * (part + 1) / THREADS);
    let nodes: usize = std::thread::scope(|scope| {
        let threads: Vec<_> =
            parts.map(|part| scope.spawn(|| parse(&path, part).expect("the file can be read"))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });
    println!("{nodes} tape nodes");
}

/// Parses the lines that start within `part`.
fn parse(path: &str, part: std::ops::Range<u64>) -> std::io::Result<usize> {
    let mut file = BufReader::with_capacity(256 << 10, File::open(path)?);
    let (mut position, mut line) = (part.start, Vec::new());
    if position > 0 {
        file.seek(SeekFrom::Start(position - 1))?;
        position += file.skip_until(b'\n')? as u64 - 1;
    }
    let (mut buffers, mut spare, mut nodes) = (simd_json::Buffers::default(), simd_json::Tape::null(), 0);
    while position < part.end {
        line.clear();
        position += file.read_until(b'\n', &mut line)? as u64;
        let mut tape = spare.reset();
        simd_json::fill_tape(&mut line, &mut buffers, &mut tape).expect("each line is JSON");
        nodes += tape.0.len();
        spare = tape.reset();
    }
    Ok(nodes)
}
