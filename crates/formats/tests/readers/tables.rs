//! What would pass unnoticed in a fit.

use formats::{Error, Layout};
use wire::fit::FitBody;

use crate::saving::{saved, workbook};
use crate::{codes, labelled, placed, table, with_source};

const FEATURES: [f64; 8] = [2.5, 1.0, -1.0, 0.0, 0.5, 1.0, 3.5, 0.0];
const SIGNS: [f64; 4] = [1.0, -1.0, 1.0, -1.0];

/// (features, labels, the codes of its notes)
type Read = (Vec<f64>, Vec<f64>, Vec<&'static str>);

fn read_as(text: impl AsRef<[u8]>, fit: &FitBody, layout: &Layout) -> Result<Read, Error> {
    let mut notes = Vec::new();
    let table = with_source(text, |source| source.table(fit, layout, &mut notes))?;
    Ok((table.features.into_dense(), table.labels, codes(&notes)))
}

fn read(text: impl AsRef<[u8]>, fit: &FitBody) -> Read {
    read_as(&text, fit, &Layout::default())
        .unwrap_or_else(|error| panic!("{}: {error}", String::from_utf8_lossy(text.as_ref())))
}

fn refusal(text: &str, fit: &FitBody) -> String {
    read_as(text, fit, &Layout::default()).expect_err(text).cause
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

fn positive(label: Option<&str>, class: &str) -> FitBody {
    FitBody { positive: Some(class.into()), drop_missing: true, ..labelled(label) }
}

#[test]
fn a_header_is_read_or_asked_about() {
    let (text, fit) =
        (|header| rows(header, [""; 4], ["1", "0", "1", "0"]), |label| positive(Some(label), "1"));
    for (header, label) in [("#a,b,y", "y"), ("400,410,class", "class")] {
        for bytes in saved(&text(header)) {
            let (features, labels, _) = read(bytes, &fit(label));
            assert_eq!((features, labels), (FEATURES.to_vec(), SIGNS.to_vec()), "{header}");
        }
    }
    for header in ["0,1,2", "1,2,3", "0,1,0", "2,0,1"] {
        let with = |header_is| read_as(text(header), &fit("3"), &placed(header_is, None));
        match with(None) {
            Ok(read) => assert_eq!(read.1, SIGNS, "{header}"),
            Err(error) => assert!(error.cause.contains("--header yes"), "{error}"),
        }
        assert_eq!(with(Some(true)).unwrap().0, FEATURES);
        assert_eq!(with(Some(false)).unwrap().1.len(), 5);
    }
}

#[test]
fn a_column_that_counts_up_is_asked_about() {
    let text = rows("dose,a,b,y", ["1,", "2,", "3,", "4,"], ["1", "0", "1", "0"]);
    let (plain, dose) = (labelled(Some("y")), vec!["dose".to_owned()]);
    let cause = refusal(&text, &plain);
    assert!(cause.contains("--drop dose") && cause.contains("--keep dose"), "{cause}");
    assert_eq!(read(&text, &FitBody { drop: dose.clone(), ..plain.clone() }).0, FEATURES);
    assert_eq!(read(&text, &FitBody { keep: dose, ..plain }).0[9], 4.0);
}

#[test]
fn the_row_number_of_a_precomputed_kernel_is_no_feature() {
    let (features, ..) = read(
        "1 0:1 1:4 2:0.5\n-1 0:2 1:0.5 2:3\n",
        &FitBody { drop: vec!["0".into()], ..labelled(None) },
    );
    assert_eq!(features, [4.0, 0.5, 0.5, 3.0]);
    assert!(refusal("1 0:1 1:4 2:0.5\n-1 0:2 1:0.5 2:3\n", &labelled(None)).contains("kernel"));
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
        match read_as(&text, &labelled(Some("y")), &Layout::default()) {
            Ok(read) => assert_eq!(read.0, FEATURES, "{name}"),
            Err(error) => assert!(error.cause.contains("--drop"), "{error}"),
        }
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
        "a,b,y\n2.5,True,1\n-1,False,0\n0.5,TRUE,1\n3.5,false,0",
        "a;b;y\n2,5;WAHR;1\n-1;FALSCH;0\n0,5;WAHR;1\n3,5;FALSCH;0",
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
    let (graded, fit) = (
        with_labels(["bad", "none", "bad", "mild"]),
        FitBody { drop_missing: false, ..positive(Some("y"), "bad") },
    );
    assert!(refusal(&graded, &fit).contains("--keep y"));
    assert_eq!(read(graded, &FitBody { keep: vec!["y".into()], ..fit }).1, SIGNS);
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
    assert!(refusal(&text, &options).contains("--match-case"));
    assert_eq!(read(&text, &FitBody { match_case: Some(true), ..options }).1, SIGNS);
}

#[test]
fn a_row_with_several_labels_has_each_of_them() {
    let sparse = "1,2 1:2.5 2:1\n1:-1\n3,1 1:0.5 2:1\n2,3 1:3.5\n".to_owned();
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
    let (features, _, notes) = read(text, &FitBody { standardise: true, ..labelled(Some("y")) });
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
        named.clone().into(),
        workbook(&[("A", &format!("\n{moved}"))]),
    ] {
        let (features, labels, _) = read(bytes, &labelled(Some("y")));
        assert_eq!((features, labels), (FEATURES.to_vec(), SIGNS.to_vec()));
    }
    let (summed, fit) = (named + "Total,,5.5,2,2\n", labelled(Some("y")));
    assert!(refusal(&summed, &fit).contains("--totals drop"));
    let dropped = read_as(summed, &fit, &Layout { keeps_totals: Some(false), ..Layout::default() });
    assert_eq!(dropped.unwrap().0, FEATURES);
    let years = rows("2019,2020,y", [""; 4], ["yes", "no", "yes", "no"]);
    assert!(refusal(&years, &positive(Some("3"), "yes")).contains("--header yes"));
    assert_eq!(read(years, &labelled(Some("y"))).1, SIGNS);
}
