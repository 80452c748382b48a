//! One matrix and one table, however they are saved.

use formats::{Decimal, Layout};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::saving::{bzip2, doubles, gzip, mat, npy, saved, sparse, tar, workbook, xz};
use crate::{EXPECTED, MARKET, matrix, matrix_as, placed, table};

const TABLE: &str = "hours,sleep,Passed\n1.5,8,no\n6.25,7,Yes\n4,5.5,YES\n";
const LIBSVM: &str = "-1 1:1.5 2:8\n+1 2:7 1:6.25 # unsorted\n1.0 1:4 2:5.5\n";

fn binaries() -> Vec<Vec<u8>> {
    vec![
        doubles("2, 2", &EXPECTED),
        doubles("2L, 2L", &EXPECTED),
        mat::file(&[mat::text("note"), mat::full("K", &[2, 2], &[4.5, 0.0, -1.25, 2.0])]),
        mat::file(&[mat::compressed(&mat::sparse(
            "S",
            &[0, 0, 1],
            &[0, 1, 3],
            &[4.5, -1.25, 2.0],
        ))]),
        mat::file(&[mat::structure(
            "Problem",
            &[("A", mat::sparse("", &[0, 0, 1], &[0, 1, 3], &[4.5, -1.25, 2.0]))],
        )]),
        mat::old(0, [2, 2], &[4.5, 0.0, -1.25, 2.0]),
        mat::old(2, [4, 3], &[1.0, 1.0, 2.0, 2.0, 1.0, 2.0, 2.0, 2.0, 4.5, -1.25, 2.0, 0.0]),
        tar(&[("k/k_x.mtx", b"junk"), ("k/k.mtx", MARKET.as_bytes())]),
        workbook(&[("Empty", ""), ("K", "Stiffness\n\n,4.5,-1.25\n,0,2")]),
        npy(">f4", true, "2, 2", &[4.5f32, 0.0, -1.25, 2.0].map(f32::to_be_bytes).concat()),
        npy("<f2", false, "2, 2", &[0x4480u16, 0xbd00, 0, 0x4000].map(u16::to_le_bytes).concat()),
        sparse(
            "csr",
            &[2.0, 2.0],
            &[
                ("data", &[4.5, -1.25, 2.0]),
                ("indices", &[0.0, 1.0, 1.0]),
                ("indptr", &[0.0, 2.0, 3.0]),
            ],
        ),
        sparse(
            "csc",
            &[2.0, 2.0],
            &[
                ("data", &[4.5, -1.25, 2.0]),
                ("indices", &[0.0, 0.0, 1.0]),
                ("indptr", &[0.0, 1.0, 3.0]),
            ],
        ),
        sparse(
            "coo",
            &[2.0, 2.0],
            &[
                ("data", &[4.0, -1.25, 2.0, 0.5]),
                ("row", &[0.0, 0.0, 1.0, 0.0]),
                ("col", &[0.0, 1.0, 1.0, 0.0]),
            ],
        ),
    ]
}

#[test]
fn one_matrix_in_every_form() {
    let texts = [
        MARKET,
        "%%MatrixMarket matrix array real general\n2 2\n4.5D+00\n0\n-1.25d0\n2\n",
        "4.5,-1.25\n0,2\n",
        "4,5;-1,25;\n;;\n0;2;\n",
        "  4.5   -1.25\n  0 2\n",
        "4,5 -1,25\n0,0 2,0\n",
        "Stiffness, run 7\n\nx\ty\n4.5\t-1.25\n0\t2\n",
        ",0,1\n0,4.5,-1.25\n1,0,2\n",
        "0,1\n4.5,-1.25\n0,2\n",
        "\"V1\" \"V2\"\n\"1\" 4.5 -1.25\n\"2\" 0 2\n",
        "# made by numpy\n4.5 -1.25\n0 2\n",
        "4.5 -1.25\n0 2\n# end\n",
        "4.5,-1.25\n# 1,1\n0,2\n",
        "node,7,3\n7,4.5,-1.25\n3,0,2\n",
        "\"left end\" \"right end\"\n\"row a\" 4.5 -1.25\n\"row b\" 0 2\n",
        "1 1 4.5\n1 2 -1.25\n2 1 0\n2 2 2\n",
        "2 2 3\n1 1 4.5\n1 2 -1.25\n2 2 2\n",
        "col,row,data\n0,0,4.5\n1,0,-1.25\n1,1,2\n",
        "2 2 3\n0 0 4.5\n0 1 -1.25\n1 1 2\n",
        "0 1\n0 4.5 -1.25\n1 0 2\n",
        "row,col,value\n0,0,4.5\n0,1,-1.25\n1,1,2\n",
    ];
    for bytes in texts.into_iter().flat_map(saved).chain(binaries()) {
        assert_eq!(matrix(&bytes), Ok(EXPECTED.to_vec()), "{}", String::from_utf8_lossy(&bytes));
    }
    for packed in [gzip(MARKET.as_bytes()), bzip2(MARKET.as_bytes())] {
        assert_eq!(matrix([packed, vec![0; 700]].concat()), Ok(EXPECTED.to_vec()));
    }
    assert_eq!(matrix(npy("<i2", false, "1, 1", &(-7i16).to_le_bytes())), Ok(vec![-7.0]));
}

#[test]
fn one_triangle_stands_for_both() {
    let read = |rest: &str| matrix(format!("%%MatrixMarket matrix {rest}")).unwrap();
    assert_eq!(read("coordinate integer symmetric\n2 2 2\n1 1 3\n2 1 5"), [3.0, 5.0, 5.0, 0.0]);
    assert_eq!(read("coordinate pattern symmetric\n2 2 1\n1 2"), [0.0, 1.0, 1.0, 0.0]);
    assert_eq!(read("coordinate real hermitian\n2 2 1\n2 1 5"), [0.0, 5.0, 5.0, 0.0]);
    assert_eq!(read("array real symmetric\n2 2\n1\n2\n3"), [1.0, 2.0, 2.0, 3.0]);
    assert_eq!(read("array real skew-symmetric\n2 2\n7"), [0.0, -7.0, 7.0, 0.0]);
}

#[test]
fn one_table_in_every_form() {
    let indexed = "Résultats;;;\n;hours;sleep;passed\n0;1,5;8;no\n;;;\n1;6,25;7;yes\n2;4;5,5;yes\n";
    let legacy = encoding_rs::WINDOWS_1252.encode(indexed).0.into_owned();
    let by_numpy = "# hours sleep passed\n1.5 8 0\n6.25 7 1\n4 5.5 1\n";
    let by_r = "\"hours\" \"sleep\" \"passed\"\n\"9\" 1.5 8 \"did not\"\n\"2\" 6.25 7 \"did pass\"\n\"5\" 4 5.5 \"did pass\"\n";
    let with_units = "hours,sleep,passed\nh,h,-\n1.5,8,no\n6.25,7,yes\n4,5.5,yes\n";
    let labelled = [TABLE, indexed, by_numpy, by_r, with_units]
        .into_iter()
        .flat_map(saved)
        .chain([legacy, workbook(&[("Sheet1", TABLE)])])
        .map(|bytes| table(bytes, Some("passed")));
    for table in labelled
        .chain(saved(LIBSVM).into_iter().map(|bytes| table(bytes, None)))
        .map(Result::unwrap)
    {
        assert_eq!(
            (table.features.into_dense(), table.labels),
            (vec![1.5, 8.0, 6.25, 7.0, 4.0, 5.5], vec![-1.0, 1.0, 1.0])
        );
    }
}

#[test]
fn a_fault_has_its_line_and_its_cause() {
    let market = |from: &str, to: &str| MARKET.replace(from, to).into_bytes();
    let faults = [
        (market("2 2 2\n", ""), Some(5), "truncated"),
        (market("2 2 3", "2 2 2"), Some(6), "more than the 2 entries"),
        (market("1 2 -", "1 3 -"), Some(5), "out of range"),
        (market("1 1 4.5", "0 1 4.5"), Some(4), "out of range"),
        (market("4.5", "nan"), Some(4), "not a finite number"),
        (market("real", "complex"), Some(1), "complex"),
        (market("2 2 3", "2 3 3"), Some(3), "not square"),
        (market("2 2 3", "9999999999 9999999999 3"), Some(3), "past the limits"),
        (
            b"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1".into(),
            Some(4),
            "both sides",
        ),
        (b"1,2,3\n\n4,5\n7,8,9".into(), Some(3), "has 2"),
        (b"1,234\t2\n3\t4".into(), Some(1), "--decimal"),
        (b"1.5;2\n3;4,25".into(), Some(2), "one mark"),
        (doubles("2, 2", &[1.0; 3]), None, "truncated"),
        (doubles("99999999, 99999999", &[1.0]), None, "truncated"),
        (npy("<c16", false, "1, 1", &[0; 16]), None, "complex"),
        (gzip(&vec![b'1'; 2 << 20]), None, "full size"),
        (bzip2(&vec![b'1'; 2 << 20]), None, "full size"),
        (xz(&vec![b'1'; 2 << 20]), None, "full size"),
        (gzip(&tar(&[("a", &vec![b'1'; 2 << 20])])), None, "full size"),
        (
            mat::file(&[mat::compressed(&mat::full("A", &[1, 1], &vec![0.0; 1 << 18]))]),
            None,
            "full size",
        ),
        (workbook(&[("A", &"1,1,1,1\n".repeat(20_000))]), None, "full size"),
        (mat::file(&[mat::complex("A")]), None, "complex"),
        (mat::file(&[mat::full("A", &[2, 2], &[1.0])]), None, "fewer numbers"),
        (b"1 1 2\n1 1 3\n2 2 1\n2 1 5".into(), None, "an entry twice"),
        (b"4\n1 4\n1 1 4".into(), Some(1), "--mirror"),
        (b"PAR1\0".into(), None, "read_parquet"),
        (b"\x89HDF\r\n\x1a\n".into(), None, "h5py"),
        (b"MATLAB 7.3 MAT-file".into(), None, "'-v7'"),
        (
            b"Title\n 3 1 1 1\nRSA 2 2 3 0\n(3I2) (3I2) (3E9.2)\n1 3 4".into(),
            None,
            "Harwell-Boeing",
        ),
        (gzip(MARKET.as_bytes())[..40].into(), None, "truncated"),
    ];
    for (bytes, line, cause) in faults {
        let error = matrix(&bytes).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{cause}: {error}");
    }
}

#[test]
fn a_flag_settles_what_is_ambiguous() {
    let read = |decimal| {
        matrix_as("1,234\t2\n3\t4", &Layout { decimal: Some(decimal), ..Layout::default() })
            .unwrap()[0]
    };
    assert_eq!((read(Decimal::Point), read(Decimal::Comma)), (1234.0, 1.234));
    let (labelled, listed) =
        (placed(Some(true), Some(true)), Layout { triplets: Some(true), ..Layout::default() });
    assert_eq!(matrix_as("7,2019,2020\n31,4.5,-1.25\n32,0,2", &labelled), Ok(EXPECTED.to_vec()));
    assert_eq!(matrix_as("0,10,20\n10,4.5,-1.25\n20,0,2\n", &labelled), Ok(EXPECTED.to_vec()));
    let triplets = "1 1 4.5\n1 2 -1.25\n2 2 2\n";
    assert!(matrix(triplets).unwrap_err().cause.contains("--triplets"));
    assert_eq!(matrix_as(triplets, &listed), Ok(EXPECTED.to_vec()));
}

#[test]
fn random_matrices_read_back_equal() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..300 {
        let n = random.random_range(2..7);
        let values: Vec<f64> = (0..n * n)
            .map(|_| random.random_range(-1.0..1.0) * 10f64.powi(random.random_range(-9..9)))
            .collect();
        let rows = |between: &str| {
            values
                .chunks(n)
                .map(|row| {
                    row.iter().map(|x| format!("{x:?}")).collect::<Vec<_>>().join(between) + "\n"
                })
                .collect::<String>()
        };
        let entries: String = values
            .iter()
            .enumerate()
            .map(|(k, x)| format!("{} {} {x:E}\n", k / n + 1, k % n + 1))
            .collect();
        let market = format!(
            "%%MatrixMarket matrix coordinate real general\n{n} {n} {}\n{}",
            n * n,
            entries.replace('E', "D")
        );
        for text in [rows(","), rows("\t"), rows("  "), rows(";").replace('.', ","), market] {
            assert_eq!(matrix(&text).as_ref(), Ok(&values), "{text}");
        }
        let pairs = |row: &[f64]| {
            row.iter().enumerate().map(|(j, x)| format!(" {}:{x:?}", j + 1)).collect::<String>()
        };
        let libsvm: String = values
            .chunks(n)
            .enumerate()
            .map(|(i, row)| format!("{}{}\n", i % 2, pairs(row)))
            .collect();
        assert_eq!(table(libsvm, None).unwrap().features.into_dense(), values);
    }
}

#[test]
fn damaged_files_give_an_error_or_finite_numbers() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    let samples: Vec<Vec<u8>> = [MARKET, TABLE, LIBSVM, "4,5;-1,25\n0;2\n"]
        .map(Vec::from)
        .into_iter()
        .chain(binaries())
        .collect();
    for trial in 0..30_000 {
        let mut bytes = samples[trial % samples.len()].clone();
        for _ in 0..random.random_range(1..4) {
            let (at, alphabet) = (random.random_range(0..bytes.len()), b"0199-,;:. \n\"e%\xff\0");
            match random.random_range(0..4) {
                0 => bytes.truncate(at + 1),
                1 => bytes[at] = random.random(),
                _ => bytes.insert(at, alphabet[random.random_range(0..alphabet.len())]),
            }
        }
        let features = [None, Some("passed")]
            .map(|label| table(&bytes, label).map(|table| table.features.into_dense()));
        assert!(
            features.into_iter().chain([matrix(&bytes)]).flatten().flatten().all(f64::is_finite)
        );
    }
}
