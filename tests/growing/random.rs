//! Random tables of edges with many ties, whose rows can be cut anywhere in time.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub const LAST_TIME: u64 = 12;

#[derive(Debug)]
pub struct RandomTable {
    /// Those that convert it.
    pub flags: String,
    /// Those of them that say how its rows are read, and so are needed for appending too.
    pub reading_flags: String,
    header: String,
    /// Each with its time, in order of that.
    rows: Vec<(u64, String)>,
}

impl RandomTable {
    pub fn new(seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let [has_keys, has_types, has_features, has_operations, is_undirected, has_index] =
            std::array::from_fn(|_| random.random_bool(0.5));
        let mut rows = Vec::new();
        for time in 0..=LAST_TIME {
            // Nodes, types and fractions keep turning up, and sort anywhere among the earlier ones.
            for _ in 0..random.random_range(1..25) {
                let mut node = || {
                    let number = random.random_range(0..4 + time / 2) * 7 % 11;
                    if has_keys { format!("n{number}") } else { number.to_string() }
                };
                let mut cells = vec![node(), node(), time.to_string()];
                if has_types {
                    cells.push(["m", "z", "a"][random.random_range(0..=time as usize / 5)].into());
                }
                if has_features {
                    let fraction = ["", ".1", ".123456789"][random.random_range(0..=time as usize / 5)];
                    cells.push(format!("{}{fraction}", random.random_range(0..3)));
                }
                if has_operations {
                    cells.push(if time > 0 && random.random_bool(0.3) { "-" } else { "+" }.into());
                }
                rows.push((time, cells.join(",")));
            }
        }
        let listed = |choices: &[(bool, &str)]| -> String {
            choices.iter().filter(|(is_chosen, _)| *is_chosen).map(|(_, text)| *text).collect()
        };
        let reading_flags = listed(&[(has_operations, " --op op")]);
        let layout = listed(&[(is_undirected, " --undirected"), (has_index, " --event-index")]);
        Self {
            flags: format!("--watermark auto -p {}{layout}{reading_flags}", 1 + seed % 3),
            reading_flags,
            header: listed(&[
                (true, "src,dst,time"),
                (has_types, ",type"),
                (has_features, ",amount"),
                (has_operations, ",op"),
            ]),
            rows,
        }
    }

    pub fn text(&self, times: impl std::ops::RangeBounds<u64>) -> String {
        let rows = self.rows.iter().filter(|(time, _)| times.contains(time)).map(|(_, row)| row);
        [&self.header].into_iter().chain(rows).map(|line| format!("{line}\n")).collect()
    }
}
