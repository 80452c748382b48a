//! Files that hold more than one array.

use formats::{Array, Error, Layout, Place, Role};

use crate::saving::{doubles, gzip, mat, npy, tar, workbook, zip};
use crate::{EXPECTED, MARKET, codes, matrix, with_source};

type Found = (Vec<Vec<f64>>, Vec<(Role, Vec<Vec<f64>>)>, Vec<&'static str>);

fn read(bytes: &[u8], part: Option<&str>) -> Result<Found, Error> {
    let mut notes = Vec::new();
    let main = Place { part: part.map(Into::into), ..Place::default() };
    let (layout, roles) =
        (Layout { main, ..Layout::default() }, [Role::Offset, Role::Rhs, Role::Start]);
    let found = with_source(bytes, |source| source.matrices(&layout, &roles, &[], &mut notes))?;
    let vectors = found.vectors.into_iter().map(|(role, _, vectors)| (role, vectors));
    Ok((found.stack.into_iter().map(Array::into_dense).collect(), vectors.collect(), codes(&notes)))
}

#[test]
fn a_name_says_whether_a_vector_is_an_offset_or_its_negative() {
    let (square, pair) = (|| doubles("2, 2", &EXPECTED), || doubles("2,", &[1.0, -4.0]));
    let with = |role| (vec![EXPECTED.to_vec()], vec![(role, vec![vec![1.0, -4.0]])], vec![]);
    let load = b"%%MatrixMarket matrix array real general\n2 1\n1\n-4";
    assert_eq!(read(&zip(&[("M.npy", square()), ("q.npy", pair())]), None), Ok(with(Role::Offset)));
    assert_eq!(read(&zip(&[("A.npy", square()), ("b.npy", pair())]), None), Ok(with(Role::Rhs)));
    assert_eq!(
        read(&gzip(&tar(&[("k/k.mtx", MARKET.as_bytes()), ("k/k_b.mtx", load)])), None),
        Ok(with(Role::Rhs))
    );
    let fields = [
        ("id", mat::full("", &[1, 1], &[7.0])),
        ("A", mat::full("", &[2, 2], &[4.5, 0.0, -1.25, 2.0])),
        ("b", mat::full("", &[2, 1], &[1.0, -4.0])),
    ];
    assert_eq!(read(&mat::file(&[mat::structure("Problem", &fields)]), None), Ok(with(Role::Rhs)));
}

#[test]
fn what_goes_unused_is_named_unless_it_may_be_a_constraint() {
    let program = |name| {
        zip(&[
            ("P.npy", doubles("2, 2", &EXPECTED)),
            ("q.npy", doubles("2,", &[1.0, -4.0])),
            (name, doubles("2,", &[9.0, f64::INFINITY])),
            ("notes.npy", npy("|O", false, "", b"pickled")),
        ])
    };
    let (_, vectors, notes) = read(&program("solution.npy"), None).unwrap();
    assert_eq!(
        (vectors, notes),
        (vec![(Role::Offset, vec![vec![1.0, -4.0]])], vec!["arrays_unused"])
    );
    for name in ["ub.npy", "u.npy", "upper.npy", "h.npy"] {
        assert!(read(&program(name), None).unwrap_err().cause.contains("constraints"), "{name}");
    }
}

#[test]
fn of_two_matrices_or_sheets_a_flag_chooses() {
    let both = zip(&[("K.npy", doubles("2, 2", &[1.0; 4])), ("M.npy", doubles("2, 2", &EXPECTED))]);
    assert!(read(&both, None).unwrap_err().cause.contains("--array K"));
    assert_eq!(read(&both, Some("M")).unwrap().0, [EXPECTED]);
    let book = workbook(&[("Mass", "1,0\n0,1"), ("Stiff", "4.5,-1.25\n0,2")]);
    assert!(read(&book, None).unwrap_err().cause.contains("--sheet"));
    let gapped = workbook(&[("Empty", ""), ("K", "4.5,-1.25\n0,2"), ("Mass", "1,0\n0,1")]);
    assert_eq!(read(&gapped, Some("2")).unwrap().0, [EXPECTED]);
    assert_eq!(read(&book, Some("stiff")).unwrap().0, [EXPECTED]);
    assert!(
        matrix(zip(&[("a.csv", b"1".to_vec()), ("b.csv", b"2".to_vec())]))
            .unwrap_err()
            .cause
            .contains("Unpack it")
    );
}

#[test]
fn a_stack_has_its_pages_where_its_format_keeps_them() {
    let (by_rows, by_columns) =
        ([1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0], [1.0, 3.0, 2.0, 4.0, 5.0, 7.0, 6.0, 8.0]);
    let in_fortran: Vec<u8> =
        [1.0f64, 5.0, 3.0, 7.0, 2.0, 6.0, 4.0, 8.0].iter().flat_map(|x| x.to_le_bytes()).collect();
    for bytes in [
        doubles("2, 2, 2", &by_rows),
        npy("<f8", true, "2, 2, 2", &in_fortran),
        mat::file(&[mat::full("A", &[2, 2, 2], &by_columns)]),
        mat::file(&[mat::cells(
            "A",
            &[mat::full("", &[2, 2], &by_columns[..4]), mat::full("", &[2, 2], &by_columns[4..])],
        )]),
    ] {
        assert_eq!(read(&bytes, None).unwrap().0, [&by_rows[..4], &by_rows[4..]]);
    }
    assert!(read(&doubles("2, 2, 3", &[1.0; 12]), None).unwrap_err().cause.contains("moveaxis"));
    let many = read(&doubles("51, 1, 1", &[1.0; 51]), None);
    assert_eq!(many.unwrap_err().kind, wire::FaultKind::TooLarge);
}

#[test]
fn a_matrix_takes_the_vector_of_its_own_structure() {
    let problem = |name, load| {
        mat::structure(
            name,
            &[("A", mat::full("", &[2, 2], &[1.0; 4])), ("b", mat::full("", &[2, 1], &[load; 2]))],
        )
    };
    let both = mat::file(&[problem("first", 1.0), problem("second", 2.0)]);
    assert_eq!(read(&both, Some("second.A")).unwrap().1, [(Role::Rhs, vec![vec![2.0; 2]])]);
    assert!(read(&both, Some("A")).unwrap_err().cause.contains("second.A"));
}
