//! What would pass unnoticed in a fit.

use formats::{Dialect, TableOptions};

use crate::saving::{saved, workbook};
use crate::{codes, labelled, open, table};

const FEATURES: [f64; 8] = [2.5, 1.0, -1.0, 0.0, 0.5, 1.0, 3.0, 0.0];
const SIGNS: [f64; 4] = [1.0, -1.0, 1.0, -1.0];

/// (features, labels, the codes of its notes)
fn read(text: impl AsRef<[u8]>, options: &TableOptions) -> (Vec<f64>, Vec<f64>, Vec<&'static str>) {
    let mut notes = Vec::new();
    let table = open(&text)
        .unwrap()
        .table(options, None, &mut notes)
        .unwrap_or_else(|error| panic!("{}: {error}", String::from_utf8_lossy(text.as_ref())));
    (table.features.into_dense(), table.labels, codes(&notes))
}

/// The usual features under a `header`, with these cells before them and these labels after.
fn rows(header: &str, before: [&str; 4], labels: [&str; 4]) -> String {
    let row = |k: usize| {
        format!("{}{:?},{},{}\n", before[k], FEATURES[2 * k], FEATURES[2 * k + 1], labels[k])
    };
    format!("{header}\n") + &(0..4).map(row).collect::<String>()
}

fn with_labels(labels: [&str; 4]) -> String {
    rows("a,b,y", [""; 4], labels)
}

fn positive(label: Option<&str>, class: &str) -> TableOptions {
    TableOptions { positive: Some(class.into()), drop_missing: true, ..labelled(label) }
}

#[test]
fn a_header_of_numbers_is_no_sample() {
    for (header, label) in [
        ("0,1,2", "3"),
        ("1,2,3", "3"),
        ("0,1,0", "3"),
        ("2,0,1", "3"),
        ("#a,b,y", "y"),
        ("400,410,class", "3"),
        ("400,410,class", "class"),
    ] {
        for bytes in saved(&rows(header, [""; 4], ["1", "0", "1", "0"])) {
            let (features, labels, _) = read(bytes, &positive(Some(label), "1"));
            assert_eq!((features, labels), (FEATURES.to_vec(), SIGNS.to_vec()), "{header}");
        }
    }
    let as_data = TableOptions {
        dialect: Dialect { header: Some(false), ..Dialect::default() },
        ..positive(Some("3"), "1")
    };
    assert_eq!(read(rows("0,1,2", [""; 4], ["1", "0", "1", "0"]), &as_data).1.len(), 5);
    assert_eq!(
        read("0,1\n5,0\n3,1", &labelled(Some("2"))),
        (vec![0.0, 5.0, 3.0], vec![1.0, -1.0, 1.0], vec!["doubtful_header"])
    );
}

#[test]
fn an_index_is_no_feature() {
    let names = [
        "index",
        "Unnamed: 0",
        "Unnamed: 0.1",
        "level_0",
        "CustomerId",
        "customerID",
        "CUSTOMERID",
        "patient.id",
        "RowNumber",
        "...1",
    ];
    for name in names {
        let text = rows(&format!("{name},a,b,y"), ["71,", "2,", "9,", "40,"], ["1", "0", "1", "0"]);
        assert_eq!(
            read(text, &labelled(Some("y"))),
            (FEATURES.to_vec(), SIGNS.to_vec(), vec!["id_column"]),
            "{name}"
        );
    }
    for (name, cells) in [
        ("index", ["0.5,", "1.5,", "9,", "4,"]),
        ("uric_acid", ["7,", "2,", "9,", "4,"]),
        ("paid", ["7,", "2,", "9,", "4,"]),
    ] {
        assert_eq!(
            read(rows(&format!("{name},a,b,y"), cells, ["1", "0", "1", "0"]), &labelled(Some("y")))
                .0
                .len(),
            12,
            "{name}"
        );
    }
}

#[test]
fn truth_values_are_numbers_and_dates_are_not() {
    for text in [
        "a,b,y\n2.5,True,1\n-1,False,0\n0.5,TRUE,1\n3,false,0",
        "a;b;y\n2,5;WAHR;1\n-1;FALSCH;0\n0,5;WAHR;1\n3;FALSCH;0",
    ] {
        assert_eq!(read(text, &labelled(Some("y"))), (FEATURES.to_vec(), SIGNS.to_vec(), vec![]));
    }
    let dated = workbook(&[("A", "day,a,y\n@45000,1,0\n@45007,2,1")]);
    assert!(table(dated, Some("y")).unwrap_err().cause.contains("--drop day"));
}

#[test]
fn a_missing_label_is_no_class() {
    for gap in ["#N/A", "NULL", "None", "<NA>", "#VALUE!", "-", ""] {
        let text = with_labels(["1", "0", "1", "0"]) + &format!("9,9,{gap}\n");
        assert_eq!(
            read(&text, &positive(Some("y"), "1")),
            (FEATURES.to_vec(), SIGNS.to_vec(), vec!["rows_dropped"]),
            "{gap}"
        );
        assert!(table(text, Some("y")).unwrap_err().cause.contains("--drop-missing"));
    }
    assert_eq!(read("1 1:2\nnan 1:3\n0 1:4", &positive(None, "1")).0, [2.0, 4.0]);
    assert_eq!(read(with_labels(["some", "none", "some", "none"]), &labelled(Some("y"))).1, SIGNS);
    assert_eq!(
        read(with_labels(["bad", "none", "bad", "mild"]), &positive(Some("y"), "bad")).2,
        ["doubtful_label"]
    );
}

#[test]
fn labels_that_differ_only_in_a_sign_or_in_case_are_two_classes() {
    for [high, low] in [["+", "-"], ["A+", "A-"], ["+1", "−1"], ["+0", "-0"], ["a", "A"]] {
        assert_eq!(
            read(with_labels([high, low, high, low]), &labelled(Some("y"))),
            (FEATURES.to_vec(), SIGNS.to_vec(), vec![]),
            "{high}"
        );
    }
    let (text, options) = (with_labels(["AA", "Aa", "AA", "bb"]), positive(Some("y"), "AA"));
    assert_eq!(read(&text, &options).2, ["labels_merged"]);
    assert_eq!(read(&text, &TableOptions { match_case: true, ..options }).1, SIGNS);
}

#[test]
fn a_row_with_several_labels_has_each_of_them() {
    let sparse = "1,2 1:2.5 2:1\n1:-1\n3,1 1:0.5 2:1\n2,3 1:3\n".to_owned();
    for (text, label) in [(sparse, None), (with_labels(["1", "2", "\"2,1\"", "2|3"]), Some("y"))] {
        assert!(table(&text, label).unwrap_err().cause.contains("multilabel"));
        assert_eq!(
            read(&text, &positive(label, "1")),
            (FEATURES.to_vec(), SIGNS.to_vec(), vec!["multilabel"])
        );
    }
    assert_eq!(read("a;y\n2,5;1,0\n1;0,0\n3;1\n4;0", &labelled(Some("y"))).1, SIGNS);
}

#[test]
fn rounding_is_not_standardised_into_a_feature() {
    let text = rows(
        "k,a,b,y",
        ["0.7,", "0.7000000000000001,", "0.7,", "0.6999999999999998,"],
        ["1", "0", "1", "0"],
    );
    let (features, _, notes) =
        read(text, &TableOptions { standardise: true, ..labelled(Some("y")) });
    assert_eq!(
        (features.iter().step_by(3).collect::<Vec<_>>(), notes),
        (vec![&0.0; 4], vec!["constant_column"])
    );
    assert_eq!(read("1 1:2e9 2:1\n0 1:3e9 2:-1", &labelled(None)).2, ["unscaled_features"]);
}

#[test]
fn what_spreadsheets_and_appending_add_is_no_sample() {
    let plain = with_labels(["1", "0", "1", "0"]);
    let named = rows(",,a,b,y", ["x,1,", "x,2,", "z,1,", "z,2,"], ["1", "0", "1", "0"]);
    let moved: String = plain.lines().map(|line| format!(",,{line}\n")).collect();
    for bytes in [
        plain.replace("\n0.5", "\na,b,y\n0.5").into(),
        (named + "Total,,5,2,2\n").into(),
        workbook(&[("A", &format!("\n{moved}"))]),
    ] {
        let (features, labels, _) = read(bytes, &labelled(Some("y")));
        assert_eq!((features, labels), (FEATURES.to_vec(), SIGNS.to_vec()));
    }
    assert_eq!(
        read(rows("2019,2020,y", [""; 4], ["yes", "no", "yes", "no"]), &labelled(Some("3"))).1,
        SIGNS
    );
}

#[test]
fn a_sample_that_only_resembles_a_header_is_kept() {
    let squares =
        |text: &str| read(text, &TableOptions { target: Some("3".into()), ..labelled(None) }).1;
    assert_eq!(squares("0,1,2\n0,1,2\n5,3,4\n0,1,2\n"), [2.0, 4.0, 2.0]);
    assert_eq!(squares("0,0,1\n0.5,1.5,2\n2.5,3.5,3\n1.5,0.5,4\n"), [1.0, 2.0, 3.0, 4.0]);
}
