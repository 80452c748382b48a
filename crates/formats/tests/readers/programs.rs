//! Programs: MPS and QPS files, named arrays, and the files of constraints and bounds.

use formats::{Array, Error, Layout, Names, Program, Role, Wanted};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::saving::{doubles, gzip, mat, npy, saved, zip};
use crate::with_source;

const FAR: f64 = 1e20;
const INFINITY: f64 = f64::INFINITY;

/// Maximise 3x + 2y − z + 10 − x² − xy − 2y², in the fixed form.
const QPS: &str = "\
* A comment
NAME          a plan
OBJSENSE
    MAX
ROWS
 N  gain
 L  cap
 G  need
 E  link
 N  report
COLUMNS
    x         gain      3              cap       1
    x         need      2              report    9
    y         gain      2              cap       1
    y         link      1
    z         gain      -1             link      -1
RHS
    rhs       cap       4              gain      -10
    rhs       need      1
RANGES
    rng       cap       -3             link      -0.5
BOUNDS
 UP bnd       x         2.5
 FR bnd       y
 MI bnd       z
 UP bnd       z         -1
QUADOBJ
    x         x         -2
    x         y         -1
    y         y         -4
ENDATA
";

fn program(bytes: impl AsRef<[u8]>) -> Result<Option<Program>, Error> {
    with_source(bytes, |source| source.program(&Layout::default(), &[], &mut Vec::new()))
}

/// P, A, and the vectors of q, lower and upper, one after another.
#[track_caller]
fn numbers(bytes: impl AsRef<[u8]>) -> [Vec<f64>; 5] {
    let Program { matrix, constraints, offsets, lower, upper, .. } =
        program(bytes).unwrap().unwrap();
    let [matrix, rows] = [matrix, constraints].map(|own| own.map_or(Vec::new(), Array::into_dense));
    [matrix, rows, offsets.concat(), lower.concat(), upper.concat()]
}

fn npz(arrays: &[(&str, &str, &[f64])]) -> Vec<u8> {
    let part = |(name, shape, values): &(&str, &str, &[f64])| {
        (format!("{name}.npy"), doubles(shape, values))
    };
    zip(&arrays.iter().map(part).collect::<Vec<_>>())
}

#[test]
fn a_qps_file_is_its_rows_and_then_its_bounded_columns() {
    let expected = [
        vec![2., 1., 0., 1., 4., 0., 0., 0., 0.],
        vec![1., 1., 0., 2., 0., 0., 0., 1., -1., 1., 0., 0., 0., 0., 1.],
        vec![-3., -2., 1.],
        vec![1., 1., -0.5, 0., -FAR],
        vec![4., FAR, 0., 2.5, -1.],
    ];
    let statement = program(QPS).unwrap().unwrap().statement;
    assert_eq!(statement.names.columns, ["x", "y", "z"]);
    assert_eq!(statement.names.rows, ["cap", "need", "link", "bounds of x", "bounds of z"]);
    assert_eq!(statement.objective(0, 4.0), 6.0);

    let free = |line: &str| line.split_whitespace().collect::<Vec<_>>().join("\t") + "\n";
    let forms = [
        QPS.lines().map(free).collect(),
        QPS.to_lowercase(),
        QPS.replace("cap  ", "c a p").replace("L  cap", "L  c a p").replace("rhs  ", "rhs 1"),
        QPS.replace("rhs", "   ").replace("bnd", "   ").replace("rng", "   "),
        QPS.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE\nOBJNAME gain")
            .replace(" N  gain", " N  other\n N  gain"),
        QPS.replace("QUADOBJ", "QMATRIX\n y x -1"),
        QPS.replace("QUADOBJ", "QSECTION gain"),
        QPS.replace(" FR bnd       y", " LO bnd y -Infinity\n UP bnd y 1e30 $ no bound"),
        QPS.replace(" z", " RHS"),
    ];
    for form in forms {
        assert_eq!(numbers(&form), expected, "{form}");
    }
    for bytes in saved(QPS).into_iter().chain([gzip(QPS.as_bytes())]) {
        assert_eq!(numbers(bytes), expected);
    }
}

#[test]
fn what_solvers_read_differently_is_refused_with_its_line() {
    let cases = [
        ("    y         gain", " M 'MARKER' 'INTORG'\n    y         gain", 15, "\"y\" is integer"),
        (" FR bnd", " BV bnd", 24, "\"y\" is integer"),
        (" MI bnd       z\n", "", 25, "negative upper bound"),
        (" FR bnd       y", " LO bnd x 3", 24, "above its upper bound"),
        (" FR bnd       y", " UP bnd x 3", 24, "another upper bound on line 23"),
        (" FR bnd", " FR two", 24, "the sets"),
        (" FR bnd       y", " FR bnd       w", 24, "\"w\" is not in COLUMNS"),
        (" G  need", " G  cap", 8, "comes twice"),
        (" G  need", " X  need", 8, "N, L, G or E"),
        ("y         link      1", "y         cap       1", 15, "two entries"),
        ("    z         gain", "    x         gain", 16, "comes again"),
        ("need      2 ", "need      2x", 13, "\"2x\" is not a finite number"),
        ("need      2  ", "need      inf", 13, "not a finite number"),
        ("need      1\n", "need      nan\n", 19, "not a finite number"),
        ("need      1\n", "need      1e30\n", 19, "must be infinite"),
        ("QUADOBJ", "QUADOBJ\n y x -1", 30, "QMATRIX"),
        ("QUADOBJ", "QMATRIX", 29, "QUADOBJ"),
        ("QUADOBJ", "QCMATRIX cap", 27, "quadratic constraint"),
        ("QUADOBJ", "QSECTION cap", 27, "quadratic constraint"),
        ("RANGES", "RANGERS", 20, "is no section"),
        ("RANGES", "RHS", 20, "has come before"),
        ("ENDATA\n", "", 30, "cut short"),
        ("ENDATA\n", "ENDATA\nQUADOBJ\n", 32, "after ENDATA"),
        ("OBJSENSE\n    MAX", "*SENSE:Maximize", 3, "OBJSENSE MAX"),
    ];
    for (old, new, line, words) in cases {
        let error = program(QPS.replace(old, new)).unwrap_err();
        assert!(error.line == Some(line) && error.cause.contains(words), "{new}: {error}");
    }
}

const P: (&str, &str, &[f64]) = ("P", "2, 2", &[2., 1., 0., 4.]);
const Q: (&str, &str, &[f64]) = ("q", "2,", &[1., -1.]);
const A: (&str, &str, &[f64]) = ("A", "3, 2", &[1., 1., 1., 0., 0., 1.]);
const L: (&str, &str, &[f64]) = ("l", "3,", &[1., -INFINITY, 0.]);
const U: (&str, &str, &[f64]) = ("u", "", &[INFINITY]);

#[test]
fn arrays_with_osqps_names_are_a_program() {
    let file =
        npz(&[P, Q, A, L, U, ("r", "", &[7.]), ("x", "2,", &[0.; 2]), ("y", "3,", &[0.; 3])]);
    let rest = [P.2.to_vec(), A.2.to_vec(), Q.2.to_vec(), vec![1., -FAR, 0.], vec![FAR; 3]];
    assert_eq!(numbers(&file), rest);
    let found = program(&file).unwrap().unwrap();
    assert!(found.means_symmetric && found.statement.objective(0, 1.0) == 8.0);

    let many = program(npz(&[("q", "2, 2", &[1., 2., 3., 4.]), A, ("upper", "2, 3", &[5.; 6])]));
    let many = many.unwrap().unwrap();
    assert_eq!(
        (many.matrix, many.offsets, many.upper.len()),
        (None, vec![vec![1., 2.], vec![3., 4.]], 2)
    );
}

fn matlab() -> Vec<u8> {
    let fields = [
        ("H", mat::full("", &[2, 2], &[2., 0., 0., 4.])),
        ("f", mat::full("", &[2, 1], &[1., -1.])),
        ("A", mat::full("", &[1, 2], &[1., 2.])),
        ("b", mat::full("", &[1, 1], &[3.])),
        ("Aeq", mat::sparse("", &[0, 1], &[0, 1, 2], &[5., 6.])),
        ("beq", mat::full("", &[2, 1], &[7., 8.])),
        ("lb", mat::full("", &[2, 1], &[-INFINITY, 0.])),
        ("ub", mat::full("", &[0, 0], &[])),
    ];
    mat::file(&[mat::structure("problem", &fields)])
}

#[test]
fn arrays_with_matlabs_names_are_a_program() {
    let [_, rows, _, lower, upper] = numbers(matlab());
    assert_eq!(rows, [1., 2., 5., 0., 0., 6., 0., 1.]);
    assert_eq!((lower, upper), (vec![-FAR, 7., 8., 0.], vec![3., 7., 8., FAR]));
}

#[test]
fn arrays_that_may_mean_something_else_are_refused() {
    let (h, f) = (("H", P.1, P.2), ("f", Q.1, Q.2));
    let cases = [
        (npz(&[P, Q, A, L, ("G", "1, 2", &[1., 1.]), ("h", "1,", &[1.])]), "--drop G,h"),
        (npz(&[P, Q, A, L, ("lb", "", &[0.])]), "--drop lb"),
        (npz(&[P, Q, A, L, ("lower", "", &[0.])]), "--drop l"),
        (npz(&[("A", P.1, P.2), Q, U]), "problem on a box"),
        (npz(&[h, f, A]), "only one of A and b"),
        (npz(&[P, Q, ("A", "2, 3", A.2), U]), "2 by 3, but there are 2 unknowns"),
        (npz(&[P, ("q", "2,", &[1., INFINITY]), A, U]), "is inf"),
        (npz(&[P, Q, A, ("l", "3,", &[0., f64::NAN, 0.])]), "is NaN"),
        (npz(&[P, ("q", "4, 2", &[0.; 8]), A, ("l", "5, 3", &[0.; 15])]), "for 5 instances"),
        (
            zip(&[("P.npy", npy("|O", false, "", b"pickle")), ("lower.npy", doubles("", &[0.]))]),
            "plain array",
        ),
    ];
    for (file, words) in cases {
        let error = program(file).unwrap_err();
        assert!(error.cause.contains(words), "{words}: {error}");
    }
    for plain in [npz(&[P, Q]), npz(&[("A", P.1, P.2), ("b", Q.1, Q.2), ("u", Q.1, Q.2)])] {
        assert_eq!(program(plain), Ok(None));
    }
}

#[test]
fn constraints_and_bounds_are_matched_by_name() {
    let (layout, names) =
        (&Layout::default(), |all: &[&str]| all.iter().map(|&own| own.into()).collect());
    let unknowns = Names { columns: names(&["oil", "gas"]), ..Names::default() };
    let rows = |text: &str| {
        with_source(text, |own| own.constraints((2, &unknowns), layout, &mut Vec::new()))
    };
    let (array, named) = rows(",gas,oil\ncap,1,2\nneed,3,4\nboth,4,6\n").unwrap();
    assert_eq!(array.into_dense(), [2., 1., 4., 3., 6., 4.]);
    assert!(rows("1.5,2,3\n4,5,6\n").unwrap_err().cause.contains("2 by 3"));

    let names = &Names { rows: named, ..Names::default() };
    let bounds = |role, text: &str| {
        with_source(text, |own| {
            own.vectors(Wanted { role, size: Some(3), names }, layout, &mut Vec::new())
        })
    };
    let table = "row,lower,upper\nboth,-inf,9\ncap,0,Inf\nneed,1,2\n";
    assert_eq!(bounds(Role::Lower, table).unwrap(), [[0., 1., -FAR]]);
    assert_eq!(bounds(Role::Upper, table).unwrap(), [[FAR, 2., 9.]]);
    assert_eq!(bounds(Role::Upper, "inf;1,5;+Infinity\n").unwrap(), [[FAR, 1.5, FAR]]);
    assert!(bounds(Role::Lower, "ub\n1.5\n2\n3\n").unwrap_err().cause.contains("--upper"));
    assert!(bounds(Role::Soft, "1.5\ninf\n3\n").is_err());
}

#[test]
fn a_damaged_program_gives_an_error_or_sizes_that_agree() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let (samples, mut read) = ([QPS.into(), matlab(), npz(&[P, Q, A, L, U])], 0);
    for trial in 0..30_000 {
        let mut bytes: Vec<u8> = samples[trial % samples.len()].clone();
        for _ in 0..random.random_range(1..4) {
            let (at, alphabet) = (random.random_range(0..bytes.len()), b"019-. \n*$exyzN\xc3\xa9");
            match random.random_range(0..4) {
                0 => drop(bytes.drain(at..bytes.len().min(at + 12))),
                1 => bytes[at] = random.random(),
                _ => bytes.insert(at, alphabet[random.random_range(0..alphabet.len())]),
            }
        }
        let Ok(Some(own)) = program(&bytes) else { continue };
        let [rows, cols] = own.constraints.as_ref().map_or([own.unknowns; 2], Array::shape);
        let fits = |all: &[Vec<f64>], size| {
            all.iter().all(|v| v.len() == size && v.iter().all(|x| x.is_finite()))
        };
        assert!(
            cols == own.unknowns
                && fits(&own.offsets, cols)
                && fits(&own.lower, rows)
                && fits(&own.upper, rows)
        );
        read += 1;
    }
    assert!(read > 1000, "{read}");
}
