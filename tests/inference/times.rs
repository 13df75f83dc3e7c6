//! Times in parts, in labels and in rarer forms, and durations.

use crate::common::tables::edges;
use crate::*;

const SECOND_DAY: [&str; 1] = ["1>2 [86400, 86401)"];
const HALF_PAST_NINE: [&str; 1] = ["1>2 [120600, 120601)"];

#[test]
fn plain_parts_are_joined_by_themselves() {
    assert_edges("year,month,day,origin,dest / 1970,1,2,1,2", "", &SECOND_DAY);
    assert_edges("Year,Month,DayofMonth,src,dst / 1970,Jan,2,1,2", "", &SECOND_DAY);
    assert_edges("year,month,src,dst / 1970,2,1,2", "", &["1>2 [2678400, 2678401)"]);
    assert_edges("date,time,from,to / 1970-01-02,09:30,1,2", "", &HALF_PAST_NINE);
    assert_edges("year,month,day,hour,minute,src,dst / 1970,1,2,9,30,1,2", "", &HALF_PAST_NINE);
    assert_edges("1 2 1970-01-02 9:30:00", "--columns src,dst,date,time", &HALF_PAST_NINE);
    assert_edges(
        "src,dst,date,start_time,end_time / 1,2,1970-01-02,9:30,10:00",
        "",
        &["1>2 [120600, 122400)"],
    );
    let two_days = "src,dst,start_date,start_time,end_date,end_time / 1,2,1970-01-02,9:30,1970-01-03,0:00 / 2,3,1970-01-02,9:30,,";
    assert_edges(two_days, "", &["1>2 [120600, 172800)", "2>3 [120600, open)"]);
}

#[test]
fn a_flag_lists_the_parts() {
    assert_edges("y,m,d,src,dst / 1970,1,2,1,2", "--time y,m,d", &SECOND_DAY);
    assert_edges("date,time,src,dst / 19700102,930,1,2", "--time date,time", &HALF_PAST_NINE);
    assert_edges("date,time,src,dst / 19700102,093000,1,2", "--time 1,2", &HALF_PAST_NINE);
    assert_edges(
        "date,time,src,dst / 02.01.70,9:30,1,2",
        "--time date,time --date-format %d.%m.%y",
        &HALF_PAST_NINE,
    );
    assert_refused("y,m,d,src,dst / 1970,2,30,1,2", "--time y,m,d", &["line 2", "1970-02-30"]);
    assert_refused("date,time,src,dst / 19700102,975,1,2", "--time date,time", &["line 2", "`975`"]);
    assert_refused(
        "date,time,src,dst / 1970-01-02,,1,2",
        "--time date,time",
        &["line 2", "nothing in `time`"],
    );
}

#[test]
fn a_time_of_day_beside_whole_days_is_pointed_out() {
    warned("date,hour,src,dst / 1970-01-02,9,1,2", "", &["--time date,hour"]);
    assert_edges("date,hour,src,dst / 1970-01-02,9,1,2", "--time date,hour", &["1>2 [118800, 118801)"]);
}

#[test]
fn parts_wait_for_a_date_that_shows_the_order_of_day_and_month() {
    let text = format!("src,dst,date,time / {}1,3,13/01/1970,0:00", "1,2,02/01/1970,9:30\n".repeat(2000));
    assert_eq!(edges(&untold(&text, "").graph)[0], HALF_PAST_NINE[0]);
}

#[test]
fn a_duration_ends_an_edge() {
    let text = "src,dst,time,duration / 1,2,5,4 / 2,3,5,0 / 3,4,5,";
    warned(text, "", &["--duration duration"]);
    assert_edges(text, "--duration duration", &["1>2 [5, 9)", "2>3 [5, 6)", "3>4 [5, open)"]);
    assert_refused("src,dst,time,d / 1,2,5,-1", "--duration d", &["line 2", "not a duration"]);
    assert_refused("src,dst,time,d / 1,2,5,0:01:00", "--duration d", &["--time-unit"]);
    assert_refused("src,dst,d / 1,2,5", "--duration d", &["--time"]);
}

#[test]
fn a_duration_has_the_unit_that_it_is_given() {
    let lasting = ["1>2 [86400, 91800)"];
    for cell in ["01:30:00", "PT1H30M", "90m", "0 days 01:30:00"] {
        assert_edges(&format!("src,dst,time,d / 1,2,1970-01-02,{cell}"), "--duration d", &lasting);
    }
    assert_edges("src,dst,time,minutes / 1,2,1970-01-02,90", "--duration minutes", &lasting);
    assert_edges("src,dst,time,d / 1,2,1970-01-02,1.5", "--duration d --duration-unit h", &lasting);
    assert_edges("src,dst,time,d / 1,2,86400,1.5", "--duration d --duration-unit h --time-unit s", &lasting);
    warned("src,dst,time,d / 1,2,1970-01-02,90", "--duration d", &["seconds", "--duration-unit"]);
}

#[test]
fn ordered_labels_are_times() {
    assert_edges("i,j,time / a,b,t2 / b,c,t10", "", &["a>b [2, 3)", "b>c [10, 11)"]);
    assert_edges("a b t2 / b c t10", "", &["a>b [2, 3)", "b>c [10, 11)"]);
    let seasons = "i,j,time / 1,2,summer / 2,3,spring";
    assert_refused(seasons, "", &["line 2", "--time-labels"]);
    assert_edges(seasons, "--time-labels spring,summer", &["1>2 [1, 2)", "2>3 [0, 1)"]);
    assert_refused(seasons, "--time-labels summer", &["line 3", "`spring`"]);
}

#[test]
fn numbers_that_are_dates_are_told_of_with_the_flag_that_reads_them() {
    for (cell, format, seconds) in [("45364", "excel", 1_710_288_000), ("20240131", "%Y%m%d", 1_706_659_200)]
    {
        let text = format!("src,dst,date / 1,2,{cell}");
        let flag = format!("--date-format {format}");
        warned(&text, "", &[&flag, "--date-format number"]);
        assert_eq!(untold(&text, &flag).graph.metadata().watermark, Some(seconds));
        assert_eq!(untold(&text, "--date-format number").graph.metadata().watermark, cell.parse().ok());
    }
}

#[test]
fn a_pattern_gives_the_date_that_is_meant_or_a_bad_row() {
    let time = |cell, pattern| {
        untold(&format!("src,dst,time / 1,2,{cell}"), &format!("--date-format {pattern}")).report.watermark
    };
    assert_eq!(time("2023-W05", "%Y-W%W"), Some(1_675_036_800));
    assert_eq!(time("1600000000.25", "%s%.f"), Some(1_600_000_000_250));
    assert_refused("src,dst,time / 1,2,2023-366", "--date-format %Y-%j", &["line 2", "2023-366"]);
}

#[test]
fn all_of_iso_8601_is_read() {
    const FIRST_OF_SEPTEMBER: i64 = 1_693_526_400;
    for (cell, hours) in [
        ("2023-W35-5", 0),
        ("2023-244", 0),
        ("2023-09", 0),
        ("2023-09-01T08", 8),
        ("2023-09-01T24:00:00", 24),
    ] {
        let converted = untold(&format!("src,dst,time / 1,2,{cell}"), "");
        assert_eq!(converted.report.watermark, Some(FIRST_OF_SEPTEMBER + hours * 3600), "{cell}");
    }
}

#[test]
fn a_count_is_never_taken_for_another_part() {
    for (part, cell) in [("week", "5"), ("quarter", "4"), ("doy", "3")] {
        let text = format!("year,{part},src,dst / 2020,{cell},1,2");
        assert_refused(&text, &format!("--time year,{part}"), &[part, "month", "2020-W05"]);
    }
    assert!(!refusal("year,week,src,dst / 2020,5,1,2", "").contains("--time year,week"));
    assert_refused("date,seconds,src,dst / 1970-01-02,3600,1,2", "--time date,seconds", &["`seconds`"]);
}

#[test]
fn a_column_that_would_move_the_time_is_joined_or_told_of() {
    assert_edges("year,month,day,hour,min,sec,src,dst / 1970,1,2,9,30,0,1,2", "", &HALF_PAST_NINE);
    warned("date,time,half,src,dst / 1970-01-02,09:00,PM,1,2", "", &["`half`"]);
    warned("date,time,zone,src,dst / 1970-01-02,09:00,+05:00,1,2", "", &["`zone`"]);
    warned("src,dst,year,length_days / 1,2,2020,5", "--duration length_days", &["--time-unit"]);
}
