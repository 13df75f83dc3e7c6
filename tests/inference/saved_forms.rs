//! Two ordinary tables, as Windows, spreadsheets and people would save them. Each form gives the same graph,
//! or the user is told.

use crate::common::{files_of, try_convert};
use crate::*;

const PAYMENTS: &str = "sender,receiver,timestamp,amount,channel,note
Zoë,bob,2024-03-13 09:05:00,1250.5,card,rent
bob,cy,2024-03-14 17:45:30,0.25,wire,café
cy,Zoë,2024-04-01 00:00:00,40,card,a gift
";

const EVENTS: &str = "src,dst,time,weight,type
101,7,1710320700,0.5,view
7,2500,1710438330,2,buy
2500,101,1711929600,1.25,view
";

/// A way to save a table.
struct Form {
    name: &'static str,
    save: fn(&str) -> Vec<u8>,
    /// Whether it has to give the same graph untold. The others are ambiguous or lose something.
    is_exact: bool,
}

const fn exact(name: &'static str, save: fn(&str) -> Vec<u8>) -> Form {
    Form { name, save, is_exact: true }
}

const fn doubtful(name: &'static str, save: fn(&str) -> Vec<u8>) -> Form {
    Form { name, save, is_exact: false }
}

/// The table with each cell below the header changed, and `delimiter` between cells.
fn with_cells(table: &str, delimiter: &str, change: impl Fn(&str) -> String) -> Vec<u8> {
    let (header, body) = table.split_once('\n').unwrap();
    let mut text = header.replace(',', delimiter) + "\n";
    for row in body.lines() {
        text += &(row.split(',').map(&change).collect::<Vec<_>>().join(delimiter) + "\n");
    }
    text.into()
}

/// The table with each date and time written by `write`, from its year, month, day and time of day.
fn with_dates(table: &str, write: fn([&str; 4]) -> String) -> Vec<u8> {
    with_cells(table, ",", |cell| match cell.split(['-', ' ']).collect::<Vec<_>>()[..] {
        [year, month, day, time] => write([year, month, day, time]),
        _ => cell.into(),
    })
}

fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok()
}

fn with_thousands(cell: &str) -> String {
    let (whole, fraction) = cell.split_at(cell.find('.').unwrap_or(cell.len()));
    if !is_number(cell) || whole.len() != 4 {
        return cell.into();
    }
    format!("\"{},{}{fraction}\"", &whole[..1], &whole[1..])
}

const FORMS: [Form; 27] = [
    exact("CRLF", |table| table.replace('\n', "\r\n").into()),
    exact("CR", |table| table.replace('\n', "\r").into()),
    exact("no last line ending", |table| table.trim_end().into()),
    exact("a byte-order mark", |table| format!("\u{feff}{table}").into()),
    exact("UTF-16 with tabs", |table| {
        format!("\u{feff}{}", table.replace(',', "\t")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    exact("semicolons", |table| table.replace(',', ";").into()),
    exact("decimal commas", |table| {
        with_cells(table, ";", |cell| if is_number(cell) { cell.replace('.', ",") } else { cell.into() })
    }),
    exact("a line that names the delimiter", |table| format!("sep=;\n{}", table.replace(',', ";")).into()),
    exact("every cell quoted", |table| with_cells(table, ",", |cell| format!("\"{cell}\""))),
    exact("padded cells", |table| with_cells(table, ", ", |cell| format!("{cell}\u{a0}"))),
    exact("a title and empty rows", |table| format!("Export of March,,\n,,\n{table},,\n\n").into()),
    exact("empty columns at the end", |table| table.replace('\n', ",,\n").into()),
    exact("the header again", |table| format!("{table}{}\n", table.lines().next().unwrap()).into()),
    exact("an index", |table| {
        table
            .lines()
            .enumerate()
            .map(|(row, line)| if row == 0 { format!(",{line}\n") } else { format!("{row},{line}\n") })
            .collect::<String>()
            .into()
    }),
    exact("whole numbers as floats", |table| {
        with_cells(
            table,
            ",",
            |cell| if cell.parse::<u64>().is_ok() { format!("{cell}.00") } else { cell.into() },
        )
    }),
    exact("American dates", |table| {
        with_dates(table, |[year, month, day, time]| format!("{month}/{day}/{year} {time}"))
    }),
    exact("German dates", |table| {
        with_dates(table, |[year, month, day, time]| format!("{day}.{month}.{year} {time}"))
    }),
    exact("ISO dates with a zone", |table| {
        with_dates(table, |[year, month, day, time]| format!("{year}-{month}-{day}T{time}+00:00"))
    }),
    doubtful("Windows-1252", |table| encoding_rs::WINDOWS_1252.encode(table).0.into()),
    doubtful("years of two digits", |table| {
        with_dates(table, |[year, month, day, time]| format!("{month}/{day}/{} {time}", &year[2..]))
    }),
    doubtful("serial dates", |table| with_dates(table, |[_, _, day, _]| format!("453{day}.375"))),
    doubtful("thousands", |table| with_cells(table, ",", with_thousands)),
    doubtful("currency", |table| {
        with_cells(table, ",", |cell| {
            if is_number(cell) && cell.contains('.') { format!("${cell}") } else { cell.into() }
        })
    }),
    doubtful("a failed formula", |table| {
        table.replacen("\nbob", "\n#N/A", 1).replacen("\n7,", "\n#REF!,", 1).into()
    }),
    doubtful("a row of totals", |table| format!("{table}Total,,,3,\n").into()),
    doubtful("no header", |table| table.split_once('\n').unwrap().1.into()),
    doubtful("a truncated last row", |table| table[..table.len() - 14].into()),
];

#[test]
fn no_saved_form_gives_another_graph_untold() {
    for table in [PAYMENTS, EVENTS] {
        let expected = files_of(untold(table, "").graph.path());
        for Form { name, save, is_exact } in FORMS {
            match try_convert(save(table), &format!("{AUTO} --strict")) {
                Ok(converted) => {
                    assert!(files_of(converted.graph.path()) == expected, "{name} changed {table}")
                }
                Err(error) => assert!(!is_exact, "{name}: {error}"),
            }
        }
    }
}
