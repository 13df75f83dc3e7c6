//! Parses a file of JSON lines to simd-json's tape on two threads and does nothing else: the floor
//! that `benches/compare.py` measures the converter against.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::ops::Range;

const THREADS: u64 = 2;

fn main() {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) else {
        eprintln!("give a file of JSON lines");
        return;
    };
    let length = std::fs::metadata(&path).expect("the file exists").len();
    let path = path.as_str();
    let nodes: usize = std::thread::scope(|scope| {
        let mut threads = Vec::new();
        for index in 0..THREADS {
            let part = length * index / THREADS..length * (index + 1) / THREADS;
            threads.push(scope.spawn(move || parse(path, part).expect("the file can be read")));
        }
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });
    println!("{nodes} tape nodes");
}

/// Parses the lines that start within `part`, and counts the nodes of their tapes.
fn parse(path: &str, part: Range<u64>) -> io::Result<usize> {
    let mut file = BufReader::with_capacity(256 << 10, File::open(path)?);
    let mut position = part.start;
    if position > 0 {
        // Starting a byte early finds a line that begins exactly at `position`.
        file.seek(SeekFrom::Start(position - 1))?;
        position += file.skip_until(b'\n')? as u64 - 1;
    }
    let mut line = Vec::new();
    let mut buffers = simd_json::Buffers::default();
    let mut spare_tape = simd_json::Tape::null();
    let mut nodes = 0;
    while position < part.end {
        line.clear();
        position += file.read_until(b'\n', &mut line)? as u64;
        let mut tape = spare_tape.reset();
        simd_json::fill_tape(&mut line, &mut buffers, &mut tape).expect("each line is JSON");
        nodes += tape.0.len();
        spare_tape = tape.reset();
    }
    Ok(nodes)
}
