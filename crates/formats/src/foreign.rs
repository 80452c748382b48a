//! Formats that are recognised but not read, each with one line that converts it.

use crate::Error;

const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";

/// (first bytes, name, remedy)
const BINARY: [(&[u8], &str, &str); 12] = [
    (
        b"PAR1",
        "a Parquet file",
        r#"python -c "import pandas; pandas.read_parquet('FILE').to_csv('out.csv', index=False)""#,
    ),
    (
        b"ARROW1",
        "an Arrow or Feather file",
        r#"python -c "import pandas; pandas.read_feather('FILE').to_csv('out.csv', index=False)""#,
    ),
    (
        b"MATLAB 7.3",
        "a MATLAB 7.3 file, which is HDF5",
        r#"matlab -batch "load('FILE'); save('out.mat', '-v7')""#,
    ),
    (
        HDF5,
        "an HDF5 file",
        r#"python -c "import h5py, numpy; numpy.save('out.npy', h5py.File('FILE')['DATASET'])""#,
    ),
    (
        b"\xd0\xcf\x11\xe0",
        "an old Excel workbook (.xls), or one with a password",
        "soffice --convert-to xlsx FILE",
    ),
    (b"\x28\xb5\x2f\xfd", "compressed with Zstandard", "zstd -d FILE"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", "7z x FILE"),
    (b"Rar!\x1a\x07", "a RAR archive", "unrar x FILE"),
    (b"RDX", "an R workspace", r#"Rscript -e "write.csv(get(load('FILE')[1]), 'out.csv')""#),
    (b"X\n\0\0\0", "an R object (.rds)", r#"Rscript -e "write.csv(readRDS('FILE'), 'out.csv')""#),
    (b"Octave-1-", "in Octave's own format", OCTAVE),
    (b"# Created by Octave", "in Octave's own format", OCTAVE),
];

const OCTAVE: &str = r#"octave --eval "load('FILE'); save('-v7', 'out.mat')""#;

fn refusal(name: &str, remedy: &str) -> Error {
    Error::new(format!("it is {name}, which is not read. Convert it with: {remedy}"))
}

pub(crate) fn check_bytes(bytes: &[u8]) -> Result<(), Error> {
    // Octave's text of one full matrix is a table under comments, which can be read.
    let count = |word: &[u8]| bytes.windows(word.len()).filter(|found| *found == word).count();
    if bytes.starts_with(b"# Created by Octave")
        && count(b"# name:") == 1
        && count(b"# type: matrix") == 1
        && count(b"# ndims:") == 0
    {
        return Ok(());
    }
    if let [0x80, 2..=5, ..] = bytes {
        let remedy = r#"python -c "import numpy; numpy.save('out.npy', numpy.load('FILE', allow_pickle=True))""#;
        return Err(refusal("a Python pickle", remedy));
    }
    let starts = |magic: &[u8]| bytes.starts_with(magic) && (magic.len() > 4 || bytes.contains(&0));
    BINARY
        .iter()
        .find(|known| starts(known.0))
        .map_or(Ok(()), |known| Err(refusal(known.1, known.2)))
}

/// By the names of an archive's files.
pub(crate) fn check_names<'a>(mut names: impl Iterator<Item = &'a str>) -> Result<(), Error> {
    let known = |name: &str| match name {
        "content.xml" => Some(refusal("an OpenDocument file", "soffice --convert-to xlsx FILE")),
        "workbook.bin" => {
            Some(refusal("a binary Excel workbook", "soffice --convert-to xlsx FILE"))
        }
        "data.pkl" => Some(refusal(
            "a PyTorch file",
            r#"python -c "import numpy, torch; numpy.save('out.npy', torch.load('FILE').numpy())""#,
        )),
        _ => None,
    };
    names.find_map(known).map_or(Ok(()), Err)
}

/// Harwell–Boeing has a type such as RUA on its third line, and Fortran's formats on its fourth.
/// ARFF names its relation after any comments.
pub(crate) fn check_text(text: &str) -> Result<(), Error> {
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('%'));
    if first
        .and_then(|line| line.get(..9))
        .is_some_and(|word| word.eq_ignore_ascii_case("@relation"))
    {
        let remedy = r#"python -c "import pandas, scipy.io.arff as arff; pandas.DataFrame(arff.loadarff('FILE')[0]).map(lambda x: x.decode() if isinstance(x, bytes) else x).to_csv('out.csv', index=False)""#;
        return Err(refusal("an ARFF file", remedy));
    }
    let start = &text[..text.floor_char_boundary(200)];
    let cells = || start.split([',', ';', '[', ']']).map(str::split_whitespace);
    if first.is_some_and(|line| line.starts_with('['))
        && cells().any(|cell| cell.count() > 1)
        && cells()
            .flatten()
            .all(|word| word.chars().all(|c| c.is_ascii_digit() || "+-.eE".contains(c)))
    {
        return Err(Error::new(format!(
            "it begins {}, as NumPy, R or MATLAB prints an array, which may leave out digits and entries. Save it with numpy.savetxt, write.csv or writematrix.",
            crate::error::quote(start)
        )));
    }
    let mut lines = text.lines().filter(|line| !line.trim().is_empty()).take(4).collect::<Vec<_>>();
    let (Some(formats), Some(kind)) = (lines.pop(), lines.pop()) else { return Ok(()) };
    let letters =
        kind.split_whitespace().next().filter(|word| word.len() == 3).map(str::to_ascii_uppercase);
    let is_type = letters.is_some_and(|letters| {
        letters.chars().zip(["RCPIQ", "SUHZR", "AE"]).all(|(letter, known)| known.contains(letter))
    });
    if is_type && formats.trim_start().starts_with('(') {
        let remedy = r#"python -c "import scipy.io as io; io.mmwrite('out.mtx', io.hb_read('FILE'))". SciPy reads only type RUA; SuiteSparse has each matrix as Matrix Market too."#;
        return Err(refusal("a Harwell-Boeing or Rutherford-Boeing file", remedy));
    }
    Ok(())
}
