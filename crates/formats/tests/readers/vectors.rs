//! One vector or many, with what pandas and R put around them.

use formats::{Decimal, Error, Layout, Lie, Names, Role, Wanted};

use crate::saving::{doubles, mat, saved, sparse, workbook};
use crate::with_source;

fn read_as(bytes: impl AsRef<[u8]>, layout: &Layout) -> Result<Vec<Vec<f64>>, Error> {
    let wanted = Wanted { role: Role::Rhs, size: Some(3), names: &Names::default() };
    with_source(bytes, |source| source.vectors(wanted, layout, &mut Vec::new()))
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Vec<f64>>, Error> {
    read_as(bytes, &Layout::default())
}

#[test]
fn a_square_of_vectors_needs_its_direction() {
    let square = "4.5,2,3\n7,8,9\n-1,0.5,6\n";
    assert!(read(square).unwrap_err().cause.contains("--vectors rows"));
    let first =
        |lie| read_as(square, &Layout { lie: Some(lie), ..Layout::default() }).unwrap().remove(0);
    assert_eq!([first(Lie::InRows), first(Lie::InColumns)], [[4.5, 2.0, 3.0], [4.5, 7.0, -1.0]]);
}

#[test]
fn one_vector_in_every_form() {
    let texts = [
        "1.5\n0\n-4\n",
        "1.5,0,-4\n",
        "0\n1.5\n0.0\n-4.0\n",
        "0,1.5\n1,0.0\n2,-4.0\n",
        "node,load\n1,1.5\n2,0\n3,-4\n",
        ",0\n0,1.5\n1,0.0\n2,-4.0\n",
        "0,1,2\n1.5,0.0,-4.0\n",
        "0;1,5\n1;0,0\n2;-4,0\n",
        "\"x\"\n\"1\" 1.5\n\"2\" 0\n\"3\" -4\n",
        "\"\",\"x\"\n\"1\",1.5\n\"2\",0\n\"3\",-4\n",
        "%%MatrixMarket vector array real general\n3\n1.5\n0\n-4\n",
        "%%MatrixMarket vector coordinate real general\n3 2\n1 1.5\n3 -4\n",
    ];
    let binaries = [
        sparse("coo", &[3.0], &[("coords", &[0.0, 2.0]), ("data", &[1.5, -4.0])]),
        sparse(
            "csr",
            &[3.0],
            &[("indices", &[0.0, 2.0]), ("indptr", &[0.0, 2.0]), ("data", &[1.5, -4.0])],
        ),
        mat::file(&[
            mat::full("A", &[3, 3], &[1.0; 9]),
            mat::full("load", &[1, 3], &[1.5, 0.0, -4.0]),
        ]),
        workbook(&[("b", "load\n1.5\n0\n-4")]),
    ];
    for bytes in texts.into_iter().flat_map(saved).chain(binaries) {
        assert_eq!(
            read(&bytes),
            Ok(vec![vec![1.5, 0.0, -4.0]]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    assert_eq!(read("True\nFALSE\ntrue"), Ok(vec![vec![1.0, 0.0, 1.0]]));
}

#[test]
fn many_vectors_are_the_rows_or_the_columns_that_fit() {
    let texts = [
        "4.5,2,3\n7,8,9\n",
        "4.5,7\n2,8\n3,9\n",
        "0,1,2\n4.5,2.0,3.0\n7.0,8.0,9.0\n",
        ",0,1,2\n0,4.5,2,3\n1,7,8,9\n",
    ];
    let binaries = [
        doubles("2, 3", &[4.5, 2.0, 3.0, 7.0, 8.0, 9.0]),
        doubles("3, 2", &[4.5, 7.0, 2.0, 8.0, 3.0, 9.0]),
    ];
    for bytes in texts.into_iter().flat_map(saved).chain(binaries) {
        assert_eq!(
            read(&bytes),
            Ok(vec![vec![4.5, 2.0, 3.0], vec![7.0, 8.0, 9.0]]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn either_advice_on_commas_gives_the_vector_that_it_names() {
    assert!(read("0,5\n1,5\n2,7").unwrap_err().cause.contains("--decimal comma"));
    let with =
        |mark| read_as("0,5\n1,5\n2,7", &Layout { decimal: Some(mark), ..Layout::default() });
    assert_eq!(with(Decimal::Comma), Ok(vec![vec![0.5, 1.5, 2.7]]));
    assert!(with(Decimal::Point).unwrap_err().cause.contains("--vector-index"));
    assert_eq!(read("load\n4,5\n1,5\n2,7"), Ok(vec![vec![4.5, 1.5, 2.7]]));
    assert!(read("w 4,5\nx 1,5\ny 2,7").unwrap_err().cause.contains("--decimal comma"));
    assert_eq!(read("0,5\n1\n2,7"), Ok(vec![vec![0.5, 1.0, 2.7]]));
    assert_eq!(read("0,5\n1,05\n2,7"), Ok(vec![vec![0.5, 1.05, 2.7]]));
}

#[test]
fn a_bad_cell_at_the_top_is_named() {
    for (text, line, cell) in [
        ("load\n#DIV/0!\n1\n2", Some(2), "#DIV/0!"),
        ("#REF!\n1\n2", Some(1), "#REF!"),
        ("1.2.3\n1\n2", None, "1.2.3"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.line == line && error.cause.contains(cell), "{error}");
    }
}
