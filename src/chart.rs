//! The counts of a view's windows as an SVG chart: four panels over one axis of time.
//!
//! The chart holds only numbers, dates and its own words, so nothing in it needs escaping.

use chronoshard_reader::dates::date_of;
use chronoshard_reader::{Graph, Period, Types, When, WindowStats};
use std::fmt::{self, Display, Formatter};

/// How many windows a chart is cut into at most, where nobody chose their size.
pub const DEFAULT_WINDOWS: usize = 100;

const WIDTH: f64 = 760.0;
const PLOT_LEFT: f64 = 56.0;
const PLOT_WIDTH: f64 = 676.0;
const PLOT_HEIGHT: f64 = 76.0;
/// The room above each plot, for its heading.
const HEADING_HEIGHT: f64 = 36.0;
const TITLE_HEIGHT: f64 = 26.0;
const AXIS_HEIGHT: f64 = 44.0;
/// About what a character of a label takes.
const CHARACTER_WIDTH: f64 = 7.0;
const MOST_TIME_LABELS: usize = 9;

const TOTAL_COLOR: &str = "#7fb0dc";
const NEW_COLOR: &str = "#c8551b";
const GRID_COLOR: &str = "#dddddd";
const LABEL_COLOR: &str = "#555555";

type Count = fn(&WindowStats) -> u64;

struct Panel {
    heading: &'static str,
    total: Count,
    /// The part of the total that no earlier window had.
    new: Option<Count>,
}

const PANELS: [Panel; 4] = [
    Panel { heading: "Edges", total: |row| row.edges, new: None },
    Panel { heading: "Active nodes", total: |row| row.active_nodes, new: Some(|row| row.new_nodes) },
    Panel { heading: "Distinct pairs", total: |row| row.pairs, new: Some(|row| row.new_pairs) },
    Panel { heading: "Greatest degree", total: |row| row.max_degree, new: None },
];

/// Shows as a whole SVG document.
pub struct StatsChart<'a> {
    graph: &'a Graph,
    rows: &'a [WindowStats],
    /// Where each row is drawn from, and lastly where the last ends.
    bounds: Vec<i64>,
    title: String,
}

impl<'a> StatsChart<'a> {
    /// `rows` are those of windows of `size` in `graph`. Rolling windows are drawn from their starts, and
    /// expanding ones up to their ends.
    pub fn new(graph: &'a Graph, rows: &'a [WindowStats], size: Period) -> Self {
        let is_expanding = matches!(rows, [first, .., last] if first.window.start() == last.window.start());
        let starts = rows.iter().map(|row| row.window.start());
        let ends = rows.iter().map(|row| row.window.end());
        let is_rolling = matches!(rows, [first, second, ..] if second.window.start() < first.window.end());
        let bounds = if is_expanding {
            starts.take(1).chain(ends).collect()
        } else if let [.., before, last] = rows
            && is_rolling
        {
            // The last is one step wide, as the others are.
            let step = last.window.start().abs_diff(before.window.start());
            starts.chain([last.window.start().saturating_add_unsigned(step)]).collect()
        } else {
            starts.chain(ends.rev().take(1)).collect()
        };
        let unit = match size {
            Period::Ticks(1) => " tick",
            Period::Ticks(_) => " ticks",
            _ => "",
        };
        let title = match rows.len() {
            0 => "No windows".into(),
            1 => format!("1 window of {size}{unit}"),
            count if is_expanding => format!("{count} expanding windows, each drawn up to its end"),
            count if is_rolling => {
                format!("{count} rolling windows of {size}{unit}, each drawn at its start")
            }
            count => format!("{count} windows of {size}{unit}"),
        };
        Self { graph, rows, bounds, title }
    }

    fn first_time(&self) -> i64 {
        self.bounds[0]
    }

    fn end_time(&self) -> i64 {
        self.bounds[self.rows.len()]
    }

    fn x_of(&self, time: i64) -> f64 {
        let whole = self.end_time().abs_diff(self.first_time()).max(1);
        PLOT_LEFT + PLOT_WIDTH * time.abs_diff(self.first_time()) as f64 / whole as f64
    }

    fn write_panel(&self, f: &mut Formatter<'_>, panel: &Panel, top: f64, marks: &[TimeMark]) -> fmt::Result {
        let bottom = top + PLOT_HEIGHT;
        let right = PLOT_LEFT + PLOT_WIDTH;
        let heading_y = top - 9.0;
        writeln!(f, r#"<text x="{PLOT_LEFT}" y="{heading_y}" font-weight="bold">{}</text>"#, panel.heading)?;

        let ceiling = round_up(self.rows.iter().map(panel.total).max().unwrap_or(0));
        for count in [0, ceiling / 2, ceiling] {
            let y = bottom - PLOT_HEIGHT * count as f64 / ceiling as f64;
            writeln!(f, r#"<path d="M{PLOT_LEFT} {y}H{right}" stroke="{GRID_COLOR}"/>"#)?;
            write_label(f, PLOT_LEFT - 6.0, y + 4.0, "end", abbreviated(count))?;
        }
        for mark in marks {
            writeln!(f, r#"<path d="M{:.1} {top}V{bottom}" stroke="{GRID_COLOR}"/>"#, self.x_of(mark.time))?;
        }

        let scale = CountScale { bottom, ceiling };
        self.write_area(f, panel.total, scale, TOTAL_COLOR)?;
        if let Some(new) = panel.new {
            self.write_area(f, new, scale, NEW_COLOR)?;
            let swatch_x = right - 94.0;
            let swatch_y = heading_y - 9.0;
            writeln!(
                f,
                r#"<rect x="{swatch_x}" y="{swatch_y}" width="10" height="10" fill="{NEW_COLOR}"/>"#
            )?;
            write_label(f, swatch_x + 14.0, heading_y, "start", "of which new")?;
        }
        writeln!(f, r#"<path d="M{PLOT_LEFT} {bottom}H{right}" stroke="{LABEL_COLOR}"/>"#)
    }

    /// A step for each window. Windows that share a pixel show as their highest, so that no peak is lost
    /// and the file stays small.
    fn write_area(&self, f: &mut Formatter<'_>, count: Count, scale: CountScale, color: &str) -> fmt::Result {
        write!(f, r#"<path fill="{color}" d="M{PLOT_LEFT} {}"#, scale.bottom)?;
        let mut drawn_to = PLOT_LEFT;
        let mut highest = 0;
        for (row, &end) in self.rows.iter().zip(&self.bounds[1..]) {
            highest = highest.max(count(row));
            let x = self.x_of(end);
            if x - drawn_to >= 1.0 || end == self.end_time() {
                write!(f, "V{:.1}H{x:.1}", scale.y_of(highest))?;
                drawn_to = x;
                highest = 0;
            }
        }
        writeln!(f, r#"V{}Z"/>"#, scale.bottom)
    }

    /// Round times to label, as many as have room.
    fn time_marks(&self) -> Vec<TimeMark> {
        for most in (2..=MOST_TIME_LABELS).rev() {
            let marks = self.round_marks(most).unwrap_or_default();
            let longest = marks.iter().map(|mark| mark.label.len()).max().unwrap_or(0);
            let room = (longest + 2) as f64 * CHARACTER_WIDTH;
            if marks.is_sorted_by(|one, next| self.x_of(next.time) - self.x_of(one.time) >= room) {
                return marks;
            }
        }
        Vec::new()
    }

    fn round_marks(&self, most: usize) -> Option<Vec<TimeMark>> {
        // From a tick earlier, so that only the first window starts at a time that may not be round.
        let axis = self
            .graph
            .project(Types::All, When::during(self.first_time().saturating_sub(1)..self.end_time()));
        let windowing = axis.round_windowing(most + 1).ok()?;
        let starts = axis.window_spells(windowing).ok()?.skip(1).map(|window| window.start());
        Some(starts.map(|time| TimeMark { time, label: self.time_label(time, windowing.size()) }).collect())
    }

    /// As much of the date as tells marks that are `apart` from each other.
    fn time_label(&self, time: i64, apart: Period) -> String {
        const MINUTE: u64 = 60;
        const DAY: u64 = 24 * 60 * MINUTE;

        let pattern = match apart {
            Period::Months(months) if months >= 12 => "%Y",
            Period::Months(_) => "%b %Y",
            Period::Duration(duration) if duration.as_secs() >= DAY => "%-d %b",
            Period::Duration(duration) if duration.as_secs() >= 360 * MINUTE => "%-d %b %H:%M",
            Period::Duration(duration) if duration.as_secs() >= MINUTE => "%H:%M",
            Period::Duration(_) => "%H:%M:%S%.f",
            _ => return time.to_string(),
        };
        self.date(time).map_or_else(|| time.to_string(), |date| date.strftime(pattern).to_string())
    }

    fn date(&self, time: i64) -> Option<jiff::Timestamp> {
        date_of(time, self.graph.metadata().ticks_per_second()?)
    }

    fn write_time_axis(&self, f: &mut Formatter<'_>, top: f64, marks: &[TimeMark]) -> fmt::Result {
        for mark in marks {
            let half_width = mark.label.len() as f64 * CHARACTER_WIDTH / 2.0;
            let x = self.x_of(mark.time).clamp(half_width, WIDTH - half_width);
            write_label(f, x, top + 16.0, "middle", &mark.label)?;
        }
        let last_time = self.end_time() - 1;
        let extent = match self.date(self.first_time()).zip(self.date(last_time)) {
            Some((first, last)) => {
                format!("{} to {} UTC", first.strftime("%F %H:%M"), last.strftime("%F %H:%M"))
            }
            None => format!("ticks {} to {last_time}", self.first_time()),
        };
        write_label(f, PLOT_LEFT + PLOT_WIDTH / 2.0, top + 35.0, "middle", extent)
    }
}

impl Display for StatsChart<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let panels = if self.rows.is_empty() { 0 } else { PANELS.len() };
        let height = TITLE_HEIGHT + panels as f64 * (HEADING_HEIGHT + PLOT_HEIGHT) + AXIS_HEIGHT;
        write!(f, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" "#)?;
        writeln!(f, r#"viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" role="img">"#)?;
        writeln!(f, "<title>{}</title>", self.title)?;
        // A background of its own keeps it legible in a dark notebook.
        writeln!(f, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        writeln!(f, r#"<text x="{PLOT_LEFT}" y="22" font-size="15">{}</text>"#, self.title)?;
        if !self.rows.is_empty() {
            let marks = self.time_marks();
            let mut bottom = TITLE_HEIGHT;
            for panel in &PANELS {
                self.write_panel(f, panel, bottom + HEADING_HEIGHT, &marks)?;
                bottom += HEADING_HEIGHT + PLOT_HEIGHT;
            }
            self.write_time_axis(f, bottom, &marks)?;
        }
        writeln!(f, "</svg>")
    }
}

struct TimeMark {
    time: i64,
    label: String,
}

/// The vertical axis of one panel.
#[derive(Clone, Copy)]
struct CountScale {
    bottom: f64,
    /// The count at the top.
    ceiling: u64,
}

impl CountScale {
    /// Any count but zero is high enough to see.
    fn y_of(self, count: u64) -> f64 {
        if count == 0 {
            return self.bottom;
        }
        self.bottom - (PLOT_HEIGHT * count as f64 / self.ceiling as f64).max(1.0)
    }
}

fn write_label(f: &mut Formatter<'_>, x: f64, y: f64, anchor: &str, text: impl Display) -> fmt::Result {
    writeln!(f, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{LABEL_COLOR}">{text}</text>"#)
}

/// The least round number from `count` on whose half is whole.
fn round_up(count: u64) -> u64 {
    const LEADING_DIGITS: [u64; 9] = [10, 12, 16, 20, 30, 40, 50, 60, 80];

    if count <= 10 {
        return count.max(1).next_multiple_of(2);
    }
    let mut rounds = (0..18).flat_map(|exponent| LEADING_DIGITS.map(|digits| digits * 10u64.pow(exponent)));
    rounds.find(|&round| round >= count).unwrap_or(u64::MAX)
}

fn abbreviated(count: u64) -> String {
    for (size, suffix) in [(1e9, "G"), (1e6, "M"), (1e3, "k")] {
        if count as f64 >= size {
            return format!("{}{suffix}", count as f64 / size);
        }
    }
    count.to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_ends_on_a_round_number() {
        assert_eq!([0, 3, 10, 11, 81, 1_234, 2_000_001].map(round_up), [2, 4, 10, 12, 100, 1_600, 3_000_000]);
        assert_eq!([800, 1_600, 1_500_000].map(abbreviated), ["800", "1.6k", "1.5M"]);
    }
}
