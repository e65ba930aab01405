use super::*;

fn read_as(name: &str, content: &[u8], names: &[&str], options: &Options) -> Result<Table> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    Table::read(&folder.path().join(name), names, options)
}

fn column(table: &Table, at: usize) -> Result<Vec<f64>, String> {
    table.numbers(at, table.scale(at, None, None).unwrap().unwrap_or(Scale::ONE)).into_iter().collect()
}

fn peaks(content: &str) -> Result<Vec<f64>, String> {
    let table = read_as("a.csv", content.as_bytes(), &["peak"], &Options::default())
        .map_err(|error| error.headline())?;
    column(&table, table.require(&["peak"]).unwrap())
}

#[test]
fn every_way_of_saving_gives_the_same_numbers() {
    let clean = "Peak (kA),front [µs]\n31.5,2\n1200.25,0.125\n";
    let wide: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [
        clean.as_bytes(),
        &wide,
        b"PEAK_KA;FRONT_\xb5S\r\n31,5;2\r\n1.200,25;0,125\r\n;\r\n",
        b"sep=;\nPeak\nStrokes of 2005; all\n\nid;peak in kA;front/us;\n\n1;31,5;2;\n;;;\n2;1 200,25;,125;\n",
        b"peak\tfront\n[kA]\t[us]\n31.5 kA\t2\n\"1,200.25\"\t1.25D-1\n",
        "Peak（K A）,front_us,id\n,us,-\n31.5,2\n1200.25,0.125\n".as_bytes(),
        "peak [kA],front [us]\n-,-\n３１．５,2\n1200.25,0.125\n".as_bytes(),
        b"% peak_kA front_us\n  31.5   2\n1200.25 0.125\n",
        b"note, peak [A], front [ns]\n\"two\nlines\", 31500, \"2000\"\n# a comment\nx, 1.20025e6, 125",
    ] {
        let table = read_as("a.csv", saved, &["peak"], &Options::default()).unwrap();
        let [peak, front] =
            ["peak", "front"].map(|name| column(&table, table.require(&[name]).unwrap()).unwrap());
        assert_eq!(
            (peak, front),
            (vec![31.5e3, 1200.25e3], vec![2e-6, 0.125e-6]),
            "{}",
            String::from_utf8_lossy(saved)
        );
    }
}

#[test]
fn a_doubtful_mark_is_settled_by_evidence_or_refused() {
    assert_eq!(peaks("peak,b\n1.234\n12\n"), Ok(vec![1.234, 12.0]));
    assert_eq!(peaks("peak\n1.234\n12\n"), Ok(vec![1.234, 12.0]));
    assert_eq!(peaks("peak\n1,234\n0,5\n"), Ok(vec![1.234, 0.5]));
    assert_eq!(peaks("peak;b\n1.234;0.5\n"), Ok(vec![1.234]));
    assert_eq!(peaks("peak;b\n1.234;1\n2.000,5;1\n"), Ok(vec![1234.0, 2000.5]));
    for (shown, mark) in [("peak;b\n1.234;1\n5;0,5\n", "comma"), ("peak,b\n\"1,234\",1\n5,0.5\n", "point")] {
        assert_eq!(peaks(shown), Ok(vec![1234.0, 5.0]));
        let notices = read_as("a.csv", shown.as_bytes(), &["peak"], &Options::default()).unwrap().notices;
        assert!(notices[0].ends_with(&format!("is read as 1234, since other cells have a decimal {mark}")));
    }
    for doubtful in
        ["peak;b\n1.234;1\n", "peak;b\n1.234;1\n0,5;1\n0.5;1\n", "peak,b\n\"1,234\",1\n", "peak\n1,234\n"]
    {
        assert!(peaks(doubtful).unwrap_err().contains("decimals or thousands"), "{doubtful}");
    }
    let options = Options { decimal: Some(Decimal::Comma), ..Options::default() };
    assert_eq!(
        column(&read_as("a.csv", b"peak;b\n1.234;1\n", &["peak"], &options).unwrap(), 0),
        Ok(vec![1234.0])
    );
}

#[test]
fn a_length_has_its_unit_in_its_heading_or_in_every_cell() {
    let spans = |content: &str| {
        let table = read_as("a.csv", content.as_bytes(), &["span"], &Options::default()).unwrap();
        let scale = table.scale(0, Some("m"), None).unwrap().unwrap_or(Scale::ONE);
        let metres =
            table.numbers(0, scale).into_iter().map(|metres| metres.map(crate::numbers::without_noise));
        metres.collect::<Result<Vec<f64>, String>>()
    };
    for content in [
        "span (ft);b\n1320\n12.5 FT\n",
        "span_in;b\n15840\n150\n",
        "Span [inches];b\n15840\n150 in\n",
        "span;b\n0.25 miles\n12' 6\"\n",
        "span;b\n1,320 ft\n3.81 m\n",
        "span;b\n1320'\n12 ft 6 in\n",
    ] {
        assert_eq!(spans(content), Ok(vec![402.336, 3.81]), "{content}");
    }
    for (content, cause) in [
        ("span;b\n300 m\n1000 ft\n1100\n", "1100 has no unit, and other cells are in ft"),
        ("span (m);b\n1000 ft\n", "\"1000 ft\" is in ft, but its column is in m"),
        ("span (m);b\n5 kV\n", "is none of m, km"),
    ] {
        assert!(spans(content).unwrap_err().contains(cause), "{:?}", spans(content));
    }
    let table = read_as("a.csv", b"V_in,R (ohm/mi)\n2,1.609344\n", &["R"], &Options::default()).unwrap();
    assert_eq!([column(&table, 0), column(&table, 1)], [Ok(vec![2.0]), Ok(vec![1e-3])]);
}

#[test]
fn a_small_mat_file_of_very_many_values_is_refused_before_they_are_made() {
    let count = 26_000_000u32;
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    // A column of uint8.
    let mut array = words(&[14, count + 48, 6, 8, 9, 0, 5, 8, count, 1, 0x0004_0001]);
    array.extend([&b"peak"[..], &words(&[2, count])].concat());
    array.resize(56 + count as usize, 1);
    let packed = miniz_oxide::deflate::compress_to_vec_zlib(&array, 1);
    let file = [&[b' '; 124][..], &[0, 1, b'I', b'M'], &words(&[15, packed.len() as u32]), &packed].concat();
    let error = read_as("a.mat", &file, &["peak"], &Options::default()).unwrap_err();
    assert!(error.cause().contains("at most 5000000 rows"), "{error}");
}

#[test]
fn faults_are_named_with_their_row() {
    for (content, cause) in [
        ("peak,b\n\n1,2\n3,5,6\n", "a.csv:4:1: row 4 has 3 cells"),
        ("a,peak,b\n1,2,\"x\n3,4,y\n", "a quote in row 2"),
        ("current\n1\n", "no row names a column \"peak\""),
        ("peak\n", "no rows"),
        ("", "empty"),
        ("b,peak\n1,\n", "missing"),
    ] {
        assert!(peaks(content).unwrap_err().contains(cause), "{:?}", peaks(content));
    }
    for cell in ["nan", "inf", "1.2.3", "12 34", "--1", "1e", "(3)", "5 xs", "1,2.3"] {
        assert!(peaks(&format!("peak;b\n{cell};1\n")).unwrap_err().contains("not a number"), "{cell}");
    }
    let table = read_as("a.csv", b"title\n\nb,peak\n\n\"x,y\",?\n", &["peak"], &Options::default()).unwrap();
    assert!(table.error(0, 1, "bad").headline().ends_with("a.csv:5:7: row 5, peak: bad"));
}

#[test]
fn a_matrix_without_a_header_goes_by_column_numbers() {
    for content in
        ["1.5,2\n3,4\n", "My strokes\n1,5;2\n3;4\n", "  1.5e0  2\n  3  4\n", "a\tb\n1.5\t2\n3\t4\n"]
    {
        let table = read_as("a.txt", content.as_bytes(), &[], &Options::default()).unwrap();
        assert_eq!(
            [column(&table, 0), column(&table, 1)],
            [Ok(vec![1.5, 3.0]), Ok(vec![2.0, 4.0])],
            "{content}"
        );
    }
}

#[test]
fn another_code_page_is_named() {
    let options = Options { encoding: Some("windows-1251".into()), ..Options::default() };
    let table = read_as("a.csv", b"\xd2\xee\xea [kA]\n5\n", &["ток"], &options).unwrap();
    assert_eq!(column(&table, 0), Ok(vec![5e3]));
}

/// Octave wrote the file: see `fixtures/tables/write.m`.
const FROM_OCTAVE: &[u8] = include_bytes!("../../fixtures/tables/strokes.mat");

#[test]
fn octaves_matrices_and_structs_are_tables() {
    let variable = |name: &str| Options { variable: Some(name.into()), ..Options::default() };
    for (name, peaks) in
        [("matrix", [31.5, 120.0, 8.0]), ("vectors", [31.5e3, 120e3, 8e3]), ("records", [31.5e3, 120e3, 8e3])]
    {
        let table = read_as("a.mat", FROM_OCTAVE, &["peak"], &variable(name)).unwrap();
        assert_eq!((column(&table, 0).unwrap(), &*table.text(2, 1)), (peaks.to_vec(), "4"), "{name}");
    }
    let unnamed = read_as("a.mat", FROM_OCTAVE, &["peak"], &Options::default()).unwrap_err();
    assert!(unnamed.to_string().contains("it holds matrix, vectors, records"), "{unnamed}");
}

#[test]
fn a_damaged_mat_file_is_refused_or_read_but_never_a_panic() {
    let mut file = std::io::Cursor::new(Vec::new());
    let mut writer = mat::Writer::new(&mut file, 2).unwrap();
    writer.value("units", &mat::Value::Struct(vec![("peak", mat::Value::Text("kA"))])).unwrap();
    writer.value("names", &mat::Value::List(vec![mat::Value::Text("é"), mat::Value::Text("")])).unwrap();
    writer.matrix("peak", 1).unwrap();
    [1.5, 2.5].into_iter().for_each(|value| writer.row([value]).unwrap());
    writer.finish().unwrap();
    let whole = file.into_inner();
    let table = read_as("a.mat", &whole, &["peak"], &Options::default()).unwrap();
    assert_eq!((column(&table, 1), &*table.text(0, 0)), (Ok(vec![1500.0, 2500.0]), "é"));
    for at in 120..whole.len() {
        assert!(
            read_as("a.mat", &whole[..at], &["peak"], &Options::default())
                .map_or(true, |cut| cut.require(&["peak"]).is_err() || column(&cut, 0).is_err())
        );
        let mut damaged = whole.clone();
        damaged[at] ^= 0x7f;
        let _ = read_as("a.mat", &damaged, &["peak"], &Options::default());
    }
}
