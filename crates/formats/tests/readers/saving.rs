//! Writers of the formats, from their specifications.

use std::io::Write;

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn npy(kind: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{{'descr': '{kind}', 'fortran_order': {}, 'shape': ({shape}), }}\n",
        if fortran { "True" } else { "False" }
    );
    [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes(), data]
        .concat()
}

pub fn doubles(shape: &str, values: &[f64]) -> Vec<u8> {
    npy("<f8", false, shape, &values.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
}

/// The same text as different programs save it.
pub fn saved(text: &str) -> Vec<Vec<u8>> {
    let units = || text.encode_utf16();
    vec![
        text.into(),
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "\n\n").into(),
        text.to_uppercase().into(),
        [0xfeff].into_iter().chain(units()).flat_map(u16::to_le_bytes).collect(),
        [0xfeff].into_iter().chain(units()).flat_map(u16::to_be_bytes).collect(),
        gzip(text.as_bytes()),
        bzip2(text.as_bytes()),
        xz(text.as_bytes()),
        zip(&[("data.txt", text.into()), ("__MACOSX/._data.txt", vec![0])]),
    ]
}

pub fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut encoder =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(files: &[(impl AsRef<str>, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name.as_ref(), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

/// SciPy's sparse archive.
pub fn sparse(format: &str, shape: &[f64], members: &[(&str, &[f64])]) -> Vec<u8> {
    let all = members.iter().copied().chain([("shape", shape)]);
    let arrays = all.map(|(name, values)| {
        (format!("{name}.npy"), doubles(&format!("{},", values.len()), values))
    });
    zip(&arrays
        .chain([("format.npy".into(), npy("|S3", false, "", format.as_bytes()))])
        .collect::<Vec<_>>())
}

/// Each sheet is a name and its rows, with commas between cells. A cell @N is the date N.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |at: String, text: &str| match (text.parse::<f64>(), text.strip_prefix('@')) {
        _ if text.is_empty() => String::new(),
        (Ok(_), _) => format!(r#"<c r="{at}"><v>{text}</v></c>"#),
        (_, Some(days)) => format!(r#"<c r="{at}" s="1"><v>{days}</v></c>"#),
        _ => format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let row = |(i, line): (usize, &str)| {
        let cells: String = ('A'..)
            .zip(line.split(','))
            .map(|(column, text)| cell(format!("{column}{i}"), text))
            .collect();
        format!(r#"<row r="{i}">{cells}</row>"#)
    };
    let (mut files, mut listed, mut related) = (Vec::new(), String::new(), String::new());
    for (k, (name, text)) in (1..).zip(sheets) {
        let rows: String = (1..).zip(text.lines()).map(row).collect();
        files.push((
            format!("xl/worksheets/sheet{k}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
        listed += &format!(r#"<sheet name="{name}" sheetId="{k}" r:id="r{k}"/>"#);
        related += &format!(
            r#"<Relationship Id="r{k}" Type="{RELATION}/worksheet" Target="worksheets/sheet{k}.xml"/>"#
        );
    }
    let others = [
        (
            "_rels/.rels",
            format!(
                r#"<Relationships><Relationship Id="r" Type="{RELATION}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{RELATION}"><sheets>{listed}</sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{related}</Relationships>")),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#
                .into(),
        ),
    ];
    let all = files.into_iter().chain(others.map(|(name, text)| (name.to_owned(), text)));
    zip(&all.map(|(name, text)| (name, text.into_bytes())).collect::<Vec<_>>())
}

/// MATLAB's level 5.
pub mod mat {
    use std::io::Write;

    fn element(code: u32, bytes: &[u8]) -> Vec<u8> {
        let mut element =
            [&code.to_le_bytes()[..], &(bytes.len() as u32).to_le_bytes(), bytes].concat();
        element.resize(element.len().next_multiple_of(8), 0);
        element
    }

    fn integers(code: u32, values: &[u32]) -> Vec<u8> {
        element(code, &values.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
    }

    fn doubles(values: &[f64]) -> Vec<u8> {
        element(9, &values.iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>())
    }

    fn array(flags: u32, sizes: &[u32], name: &str, rest: &[Vec<u8>]) -> Vec<u8> {
        element(
            14,
            &[
                integers(6, &[flags, 0]),
                integers(5, sizes),
                element(1, name.as_bytes()),
                rest.concat(),
            ]
            .concat(),
        )
    }

    /// `values` go column by column.
    pub fn full(name: &str, sizes: &[u32], values: &[f64]) -> Vec<u8> {
        array(6, sizes, name, &[doubles(values)])
    }

    pub fn complex(name: &str) -> Vec<u8> {
        array(0x806, &[1, 1], name, &[doubles(&[1.0]), doubles(&[1.0])])
    }

    pub fn text(name: &str) -> Vec<u8> {
        array(4, &[1, 2], name, &[element(16, b"hi")])
    }

    pub fn sparse(name: &str, rows: &[u32], starts: &[u32], values: &[f64]) -> Vec<u8> {
        let order = starts.len() as u32 - 1;
        array(5, &[order, order], name, &[integers(5, rows), integers(5, starts), doubles(values)])
    }

    pub fn cells(name: &str, cells: &[Vec<u8>]) -> Vec<u8> {
        array(1, &[1, cells.len() as u32], name, cells)
    }

    pub fn structure(name: &str, fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
        let names: String = fields.iter().map(|field| format!("{:\0<8}", field.0)).collect();
        let head = [integers(5, &[8]), element(1, names.as_bytes())];
        array(
            2,
            &[1, 1],
            name,
            &head.into_iter().chain(fields.iter().map(|field| field.1.clone())).collect::<Vec<_>>(),
        )
    }

    pub fn compressed(variable: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
        encoder.write_all(variable).unwrap();
        let bytes = encoder.finish().unwrap();
        [&15u32.to_le_bytes()[..], &(bytes.len() as u32).to_le_bytes(), &bytes].concat()
    }

    pub fn file(variables: &[Vec<u8>]) -> Vec<u8> {
        [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), variables.concat()].concat()
    }

    /// Level 4, big-endian. The `layout` is 0 for a full matrix and 2 for a sparse one.
    pub fn old(layout: u32, [rows, cols]: [u32; 2], values: &[f64]) -> Vec<u8> {
        let head = [1000 + layout, rows, cols, 0, 2].map(u32::to_be_bytes).concat();
        [head, b"A\0".to_vec(), values.iter().flat_map(|x| x.to_be_bytes()).collect()].concat()
    }
}
