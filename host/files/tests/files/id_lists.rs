//! Lists of IDs, and the log of the tags that got them.

use crate::support::*;
use hitag_files::{FileError, IdLog, id_list};

const A: &str = "999123456789012";
const B: &str = "040123456789013";

fn identify(text: &str) -> Result<u64, String> {
    let digits = text.replace(' ', "");
    digits.parse().ok().filter(|_| digits.len() == 15).ok_or("it is no ID; mend it".into())
}

/// `A` and `B` in the text stand for two IDs.
fn read(text: &str, column: Option<&str>) -> Result<Vec<String>, FileError> {
    let text = text.replace('A', A).replace('B', B);
    with_file("ids.csv", text, |path| id_list::read(path, column, &identify))
}

#[test]
fn lists_and_tables_read_alike() {
    for text in [
        "A\nB",
        "\u{FEFF}# two\r\n\r\n A \r\n# 999000000000001\r\nB # the last\r\n",
        "Export of 2026-03-01 10:22\nsep=;\n;;\nnr;eid;kg\n1;A;3,5\n2;;\n3;B;4,5\n;;\n",
        "name,eid\n\"Rosa, \"\"the\"\"\nsecond\",A\nname,eid\nx,\"B\"",
        "eid\tagain\n=\"A\"\tA\n'B\tB",
        "1  A Rosa\n10 B Lisa\n",
        "#1|A\n#2|B",
        "9.99123456789012E+14\nB.0",
        "\"999,123,456,789,012\"\nB",
    ] {
        assert_eq!(read(text, None).unwrap(), [A, B], "{text:?}");
    }
}

#[test]
fn a_column_is_chosen_only_where_two_hold_ids() {
    let text = "calves\nMother;Calf\nB;A";
    assert_refused(read(text, None), "line 3: columns 1 and 2 both hold IDs");
    assert_eq!(["calf", "1"].map(|name| read(text, Some(name)).unwrap()), [[A], [B]]);
    assert_refused(read(text, Some("father")), "no column has the heading");
    assert_refused(read("A;9,99123E+14", None), "both hold IDs");
}

#[test]
fn a_fault_is_refused_by_its_line() {
    for (text, wording) in [
        ("eid\nA\n\n\n9.99123E+14\n9,99123E+14", "line 5: \"9.99123E+14\" was rounded"),
        ("1;9,99123E+14\n2;9,99124E+14", "(line 2 is also at fault)"),
        ("A\n999123000000000", "line 2: \"999123000000000\" looks as if"),
        ("eid\n40123456789013\nA", "line 2: \"40123456789013\" has 14 digits"),
        ("99912345678901O\nA", "line 1: it is no ID"),
        ("A\nsoon\nB", "line 2: it is no ID"),
        ("A\n########\nB", "line 2: it is no ID"),
        ("A\nB\n999 123456789012", "line 3: \"999 123456789012\" is also on line 1"),
        ("A;x\n999000000000001;\"open\nB;y", "line 2: a quoted cell"),
        ("eid;name\n", "no IDs"),
        ("PK\x03\x04", "workbook"),
    ] {
        assert_refused(read(text, None), wording);
    }
    assert_eq!(read("999000000000000\n999000000000001", None).unwrap().len(), 2);
}

#[test]
fn a_log_that_is_cut_at_any_byte_of_its_last_row_opens_and_goes_on() {
    let start = format!("time,uid,id,status\r\nthen,00000001,{A},written\r\n");
    let last = format!("now,00000002,{B},pending\r\n");
    for length in 0..=last.len() {
        with_file("log.csv", [&start, &last[..length]].concat(), |path| {
            let mut log = IdLog::open(path).unwrap();
            let kept = usize::from(length >= last.trim_end().len());
            assert_eq!(log.rows().len(), 1 + kept);
            log.reserve("00000003", "3").unwrap();
            log.reserve("00000004", "4").unwrap();
            log.release_last().unwrap();
            log.confirm(1).unwrap();
            let states: Vec<_> =
                IdLog::read(path).unwrap().iter().map(|row| row.is_written).collect();
            assert_eq!(states, [true, true, false][..2 + kept]);
        });
    }
}

#[test]
fn another_file_or_a_log_in_use_is_left_alone() {
    with_file("ids.csv", A, |path| {
        assert_refused(IdLog::open(path), "not with the header");
        assert_eq!(std::fs::read_to_string(path).unwrap(), A);
    });
    with_file("log.csv", "", |path| {
        let _first = IdLog::open(path).unwrap();
        assert!(IdLog::open(path).is_err());
    });
}
