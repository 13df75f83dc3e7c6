//! Which column is what.

use crate::common::tables::{convert_files, edge_values, edges};
use crate::common::try_convert;
use crate::*;

/// A knowledge graph's subject, relation, object and time, as numbers.
fn quadruple(index: usize) -> String {
    let [subject, object] = [1, 2].map(|salt| scattered(index, salt, 5000));
    format!("{subject}\t{}\t{object}\t{}", scattered(index, 3, 10), 61 + index / 40)
}

#[test]
fn quadruples_are_not_taken_for_weighted_edges_untold() {
    let advice = ["--columns src,type,dst,time"];
    warned(&rows(300, quadruple), "", &advice);
    warned("500\t2\t731\t61 / 612\t1\t845\t62", "", &advice);
    assert_eq!(
        untold(&rows(300, quadruple), "--columns src,type,dst,time").graph.metadata().edge_types.len(),
        10
    );
}

#[test]
fn advice_is_right_or_there_is_none() {
    let advice = refusal(&rows(300, |index| quadruple(index) + "\t0"), "");
    assert_has_all(&advice, &["try --columns src,type,dst,time,_"]);
    for text in [
        "1 2 3 4 5".into(),
        rows(50, |index| (0..5).map(|salt| format!("{} ", scattered(index, salt, 40))).collect()),
    ] {
        let advice = refusal(&text, "");
        assert!(!advice.contains("try --columns") && advice.contains("its columns hold (1) `"), "{advice}");
    }
}

#[test]
fn an_order_that_dates_and_shared_ids_single_out_is_taken_with_a_warning() {
    let fact = |index| {
        let [subject, object] = [1, 2].map(|salt| scattered(index, salt, 40));
        format!("actor {subject}\tdeed {}\tactor {object}\t2014-03-{:02}", index % 4, 1 + index % 28)
    };
    let converted = warned(&rows(60, fact), "", &["--columns src,type,dst,time"]);
    assert_eq!(converted.graph.metadata().edge_types.len(), 4);
}

#[test]
fn the_whole_run_bears_a_doubt_out_or_dispels_it() {
    let flat_head = rows(300, |index| format!("{} {} 50", scattered(index, 1, 90), scattered(index, 2, 90)));
    warned(&flat_head, "", &["only one value"]);
    untold(&format!("{flat_head}1 2 51"), "");

    let apart = format!("user,item / {}", rows(300, |index| format!("{index},{}", 1000 + index)));
    untold(&apart, "");
    for flags in ["", "--undirected", "--no-in-edges"] {
        warned(&format!("{apart}5000,7"), flags, &["--bipartite"]);
        warned(&format!("{apart}5000,5000"), flags, &["--bipartite"]);
    }
    untold(&format!("{apart}5000,7"), "--src-type none");
}

#[test]
fn a_comment_that_fits_the_rows_is_the_header() {
    let text = "# timestamp,user_a,user_b,rssi / 0,1,2,-80";
    assert_edges(text, "", &["1>2 [0, 1)"]);
    assert_eq!(edge_values(&untold(text, "").graph, "rssi"), ["int64 -80"]);
    let converted = warned("# made,by,hand / 1,2,10", "", &["made,by,hand", "--columns"]);
    assert_eq!(edges(&converted.graph), ["1>2 [10, 11)"]);
}

#[test]
fn a_zeek_log_runs_between_its_two_hosts() {
    let text = "#separator \\x09 / #unset_field\t- / #fields\tts\tuid\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\tbytes / \
                #types\ttime\tstring\taddr\tport\taddr\tport\tcount / 1600000000\tC1\t10.0.0.1\t5100\t10.0.0.2\t80\t- / \
                1600000001\tC2\t10.0.0.2\t5101\t10.0.0.3\t80\t7 / #close\t2020-09-13-13-00-00";
    assert_edges(
        text,
        "",
        &["10.0.0.1>10.0.0.2 [1600000000, 1600000001)", "10.0.0.2>10.0.0.3 [1600000001, 1600000002)"],
    );
    assert_eq!(edge_values(&untold(text, "").graph, "bytes"), ["none", "int64 7"]);
}

#[test]
fn no_row_that_fits_is_dropped_as_a_title_untold() {
    let text = "the,cat / big,dog / from,to / red,car";
    warned(text, "--columns src,dst", &["line 1", "--header none"]);
    assert_eq!(untold(text, "--columns src,dst --header none").report.edges, 4);
    assert_edges(text, "--header 3", &["red>car always"]);
    assert_refused(text, "--header 9", &["line 9"]);
}

#[test]
fn an_unusual_name_for_time_is_taken_or_told_of() {
    assert_edges("tstamp,src,dst / 100,a,b", "", &["a>b [100, 101)"]);
    warned("tstamp,day,src,dst / 100,1,a,b", "", &["--time tstamp", "--time day"]);
    warned("frame,src,dst / 100,a,b", "", &["--time frame", "--time none"]);
    assert_edges("frame,src,dst / 100,a,b", "--time none", &["a>b always"]);
    assert_edges("src,dst,paid_on_date / a,b,1970-01-02", "", &["a>b [86400, 86401)"]);
}

#[test]
fn a_column_that_ends_the_edges_is_used_or_told_of() {
    for end in ["deletionDate", "deleteTime", "expiry_date", "dropoff_datetime"] {
        let text = format!("creationDate,{end},src,dst / 1970-01-02,1970-01-03,1,2");
        warned(&text, "", &[&format!("--end {end}")]);
        assert_edges(&text, &format!("--end {end}"), &["1>2 [86400, 172800)"]);
    }
    assert_edges(
        "pickup_datetime,dropoff_datetime,src,dst / 1970-01-02,1970-01-03,1,2",
        "",
        &["1>2 [86400, 172800)"],
    );
}

#[test]
fn a_time_that_never_varies_is_doubted_beside_one_that_does() {
    let text = "createTime,fromId,toId,startTime,endTime / 1650000000000,1,2,1600000000000,1700000000000 / \
                1650000000005,2,3,1600000000000,1700000000000";
    warned(text, "", &["--time createTime"]);
}

#[test]
fn every_candidate_for_the_time_is_offered() {
    assert_refused(
        "src,dst,time(max),time(min) / 1,2,9,5",
        "",
        &["`time(max)`", "`time(min)`", "--time 3", "--time 4"],
    );
    let converted =
        warned("src,dst,time(max),time(min) / 1,2,1600000009,1600000005", "", &["--time 3", "--time 4"]);
    assert_eq!(edges(&converted.graph), ["1>2 [1600000005, 1600000009)"]);
}

#[test]
fn a_column_of_yes_and_no_is_not_the_end() {
    let converted = warned("src,dst,time,deleted / 1,2,0,0 / 2,3,0,1", "", &["--end none"]);
    assert_eq!(edge_values(&converted.graph, "deleted"), ["int64 0", "int64 1"]);
    assert_edges("src,dst,time,deleted / 1,2,5,false", "", &["1>2 [5, 6)"]);
}

#[test]
fn opposite_names_are_the_ends() {
    for header in [
        "SrcAddr,DstAddr,time",
        "srcaddr,dstaddr,time",
        "start_station_id,end_station_id,time",
        "nameOrig,nameDest,step",
        "user_a,user_b,time",
        "v,w,t",
        "Person1.id,Person2.id,creationDate",
        "Person.id,Person.id,creationDate",
        "user_id:token,item_id:token,timestamp:float",
        "PULocationID,DOLocationID,time",
        "mentor_id,mentee_id,time",
        ":START_ID(Person),:END_ID(Person),time:long",
    ] {
        assert_edges(&format!("{header} / 2,1,10"), "", &["2>1 [10, 11)"]);
    }
    assert_edges("DstAddr,Dport,SrcAddr,Sport / 2,80,1,5100", "", &["1>2 always"]);
    assert_edges(":START_ID(Person),:END_ID(Post),:TYPE / 1,1,likes", "", &["Person:1>Post:1 always"]);
}

#[test]
fn pairs_that_describe_the_ends_are_not_taken_for_them() {
    let trip = "start_lat,end_lat,start_station_name,end_station_name,start_station_id,end_station_id / 1.5,2.5,a,b,7,8";
    assert_edges(trip, "", &["7>8 always"]);
    assert_refused("start_frame,end_frame,p,q / 1,5,a,b / 2,9,b,c", "", &["--src"]);
    let crossed = "home_team,away_team,home_city,away_city / a,b,x,y / a,c,z,y";
    warned(crossed, "", &["--src home_team --dst away_team", "--src home_city --dst away_city"]);
}

#[test]
fn ends_that_only_their_values_suggest_are_told_of() {
    let games = rows(40, |index| {
        format!("{},p{},p{},{}", index % 3, scattered(index, 1, 12), scattered(index, 2, 12), index % 2)
    });
    let converted = warned(&format!("board,white,black,won / {games}"), "", &["--src white --dst black"]);
    assert_eq!(converted.report.edges, 40);
}

#[test]
fn a_usual_name_is_doubted_where_the_values_speak_against_it() {
    warned("source,from_user,to_user / web,1,2 / web,2,3", "", &["--src from_user --dst to_user"]);
    warned(
        "from,to,user_a,user_b / 2020-01-01,2020-01-02,1,2 / 2020-01-01,2020-01-02,2,3",
        "--time none",
        &["--src user_a --dst user_b"],
    );
}

#[test]
fn the_banner_of_evolving_graphs_says_the_direction() {
    for (direction, is_directed) in [("undirected", false), ("directed", true)] {
        let text = format!("%%EvolvingGraph {direction} / i,j,timestamps / 1,2,1");
        assert_eq!(untold(&text, "").graph.metadata().directed, is_directed);
    }
}

#[test]
fn a_file_with_no_times_among_timed_ones_is_told_of() {
    let files = [("a.csv", "src,dst,time\n1,2,5"), ("b.csv", "src,dst\n2,3")];
    assert_has_all(
        &convert_files(&files, AUTO).unwrap().report.warnings.concat(),
        &["b.csv", "always active"],
    );
}

#[test]
fn nodes_take_their_ids_from_the_index_if_the_edges_do() {
    let files = [("edges.csv", "src,dst\n0,1"), ("nodes.csv", ",age,score\n0,31,5\n1,45,7")];
    let converted = convert_files(&files, "--strict").unwrap();
    assert_eq!((converted.report.nodes, converted.graph.metadata().node_feature("age")), (2, Some(0)));
    let files = [("edges.csv", "src,dst\n0,1"), ("nodes.csv", "age,score\n31,5\n45,7")];
    assert_has_all(
        &convert_files(&files, "").unwrap().report.warnings.concat(),
        &["`age`", "--node-columns"],
    );
}

#[test]
fn one_message_names_all_that_is_missing() {
    let message = |text| try_convert(lines(text), "").err().unwrap().to_string();
    assert_has_all(&message("p,q,time,timestamp / 1,2,3,4"), &["--src", "--dst", "--time", "--watermark"]);
    assert_has_all(
        &message("src,dst,time / 1,,01/02/2020 / 1,2,01/02/2020"),
        &["--skip-bad-rows", "--watermark", "--date-format"],
    );
}

#[test]
fn a_name_that_ends_in_id_is_no_type_by_itself() {
    for header in ["Source.id,Target.id", "Sender.id,Receiver.id", "Parent.id,Child.id"] {
        assert_edges(&format!("{header} / 1,2 / 2,1"), "", &["1>2 always", "2>1 always"]);
    }
    assert_eq!(warned("Employee.id,Manager.id / 1,2 / 2,3", "", &["--src"]).report.nodes, 3);
}

#[test]
fn a_rival_end_is_told_of_however_few_the_rows() {
    warned("source,from,to / web,a,b / app,b,c", "", &["--src from --dst to"]);
}

#[test]
fn quadruples_with_many_relations_are_told_of() {
    let fact = |n| {
        format!("{}\t{}\t{}\t{}", scattered(n, 1, 500), scattered(n, 2, 230), scattered(n, 3, 500), n / 20)
    };
    warned(&rows(400, fact), "", &["--columns src,type,dst,time"]);
}

#[test]
fn a_later_time_whose_name_speaks_of_an_end_is_offered_as_the_end() {
    for end in ["valid_thru", "exit_date", "logout_time", "left_at"] {
        warned(&format!("src,dst,created,{end} / 1,2,5,9"), "", &[&format!("--end {end}")]);
    }
}
