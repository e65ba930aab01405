use std::io::Cursor;

use proptest::prelude::*;

use super::*;
use crate::Result;
use crate::atp::channel::{Channel, Kind};

type Rows = Vec<(f64, Vec<f64>)>;

const LLAST: std::ops::Range<usize> = 56..60;

fn channel(kind: Kind, from: &str, to: &str) -> Channel {
    Channel { kind, from: from.into(), to: to.into() }
}

fn written(channels: &[Channel], axis: Axis, rows: &Rows) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = Writer::create(file.path(), channels, axis).unwrap();
    rows.iter().for_each(|(time, values)| writer.row(*time, values).unwrap());
    writer.finish().unwrap();
    std::fs::read(file.path()).unwrap()
}

fn read(bytes: &[u8]) -> Result<(Reader<Cursor<&[u8]>>, Rows)> {
    let mut reader = Reader::new(Cursor::new(bytes))?;
    let mut rows = Rows::new();
    while let Some((time, values)) = reader.next_row()? {
        rows.push((time, values.to_vec()));
    }
    Ok((reader, rows))
}

/// Steps of a second up to `end`, each with the value `level`.
fn level_run(end: u8, level: f64) -> Vec<u8> {
    let rows = (0..=end).map(|step| (step.into(), vec![level])).collect();
    written(&[channel(Kind::Voltage, "A", "")], Axis::Time { step: 1.0, end: end.into() }, &rows)
}

/// Ground, BUS1 and BUS2; then the names MODELS and GAIN. The rows follow eight bytes of padding.
fn c_like(pairs: &[i32], voltages: i32, values: &[f32], trailer: &[u8]) -> Vec<u8> {
    let first = 47 + 30 + 4 * pairs.len() as i32 + 8 + 1;
    let counts = [3, 2 * voltages, pairs.len() as i32, 2, 0, first, first + 4 * values.len() as i32];
    let words = |words: &[i32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let values: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let names = b"MODELSGAIN        BUS1  BUS2  ";
    [b"01-Jan-00  00.00.00", &words(&counts)[..], names, &words(pairs), &[0; 8], &values, trailer].concat()
}

#[test]
fn c_like_channels_are_pairs_of_name_indices() {
    let bytes = c_like(&[2, 0, 2, 3, 3, 1, 4, 5], 2, &[0., 1., 2., 3., 4., 0.5, 5., 6., 7., 8.], b"");
    let (reader, rows) = read(&bytes).unwrap();
    let names: Vec<String> = reader.channels().iter().map(Channel::to_string).collect();
    assert_eq!(names, ["v(BUS1)", "v(BUS1,BUS2)", "i(BUS2)", "MODELS(GAIN)"]);
    assert_eq!(rows, [(0.0, vec![1., 2., 3., 4.]), (0.5, vec![5., 6., 7., 8.])]);
    assert!(reader.is_complete() && reader.scan().is_none());
}

#[test]
fn a_c_like_scan_shows_by_its_trailer_or_its_shape() {
    let values: Vec<f32> = (1..=6u8).flat_map(|hertz| [hertz.into(), 5., 53.13, 3., 4.]).collect();
    for trailer in [&b"\n\0\0\0IHSPL4 = 3\n\0\0\0MODHFS = 3"[..], b""] {
        let bytes = c_like(&[2, 0], 1, &values, trailer);
        let (reader, rows) = read(&bytes).unwrap();
        assert_eq!((reader.scan(), rows.len(), rows[5].0, rows[5].1[3]), (Some(Form::Both), 6, 6.0, 4.0));
    }
}

#[test]
fn a_scan_names_each_channel_once_or_for_each_column() {
    let node = channel(Kind::Voltage, "A", "");
    let rows = vec![(50.0, vec![2.0, 30.0]), (60.0, vec![1.0, 45.0])];
    let once = written(
        std::slice::from_ref(&node),
        Axis::Frequency { step: 10.0, end: 60.0, form: Form::Polar },
        &rows,
    );
    let mut repeated = written(&[node.clone(), node.clone()], Axis::Time { step: 10.0, end: 60.0 }, &rows);
    repeated[60..72].copy_from_slice(&once[60..72]);
    for bytes in [once, repeated] {
        let (reader, found) = read(&bytes).unwrap();
        assert_eq!(
            (reader.channels(), reader.scan(), &found),
            (std::slice::from_ref(&node), Some(Form::Polar), &rows)
        );
    }
}

#[test]
fn an_earlier_runs_tail_is_left_out() {
    let (mut bytes, shorter) = (level_run(20, 9.0), level_run(10, 1.0));
    bytes[..shorter.len()].copy_from_slice(&shorter);
    for llast in [shorter.len() as i32 + 1, 1, 4_000_002] {
        bytes[LLAST].copy_from_slice(&llast.to_le_bytes());
        let (reader, rows) = read(&bytes).unwrap();
        assert!(reader.has_stale_tail() && reader.is_complete(), "{llast}");
        assert!(rows.len() == 11 && rows.iter().all(|(_, values)| values == &[1.0]), "{llast}");
    }
}

#[test]
fn a_file_that_lacks_any_row_is_incomplete() {
    let mut bytes = level_run(10, 1.0);
    for llast in [bytes.len() as i32 + 1, 1] {
        bytes[LLAST].copy_from_slice(&llast.to_le_bytes());
        assert!(read(&bytes).unwrap().0.is_complete());
        for lost in 1..=88 {
            let (reader, rows) = read(&bytes[..bytes.len() - lost]).unwrap();
            assert!(!reader.is_complete() && rows.len() == (88 - lost) / 8, "{llast} {lost}");
        }
    }
}

#[test]
fn headers_that_promise_too_much_are_refused() {
    for (offset, word) in
        [(48, 900_000), (48, i32::MAX - 1), (48, -2), (52, 1 << 30), (52, i32::MIN), (20, 1 << 30)]
    {
        let mut bytes = level_run(3, 1.0);
        bytes[offset..offset + 4].copy_from_slice(&word.to_le_bytes());
        assert!(read(&bytes).err().unwrap().cause().contains("header"), "{offset} {word}");
    }
    let text = b"01-Jan-00  00.00.00       5       3       3       3       0     500\n";
    assert!(read(text).err().unwrap().to_string().contains("NEWPL4"));
}

fn any_channel() -> impl Strategy<Value = Channel> {
    let kinds = vec![Kind::Voltage, Kind::Current, Kind::Power, Kind::Energy, Kind::Machine];
    (proptest::sample::select(kinds), 0..9999u32, 0..3usize)
        .prop_map(|(kind, number, to)| channel(kind, &format!("N {number}"), ["", "B", " BUS_C"][to]))
}

proptest! {
    #![proptest_config(crate::atp::seeded(300))]

    #[test]
    fn survives_a_write_and_a_read(
        channels in proptest::collection::vec(any_channel(), 0..9),
        values in proptest::collection::vec(-1e9..1e9f32, 9..200),
    ) {
        let row = |(step, values): (usize, &[f32])| (step as f64, values[..channels.len()].iter().map(|&v| v.into()).collect());
        let rows: Rows = values.chunks_exact(9).enumerate().map(row).collect();
        let bytes = written(&channels, Axis::Time { step: 1.0, end: rows.len() as f64 - 1.0 }, &rows);
        let (reader, found) = read(&bytes).unwrap();
        prop_assert_eq!((reader.channels(), found, reader.is_complete()), (&channels[..], rows, true));
    }

    #[test]
    fn cut_or_altered_files_give_no_more_rows_than_they_hold(
        pisa: bool,
        changes in proptest::collection::vec((0..110usize, any::<u8>()), 0..6),
        length in 0..300usize,
    ) {
        let mut bytes = if pisa { level_run(10, 1.0) } else { c_like(&[2, 0, 4, 5], 1, &[1.0; 30], b"MODHFS = 1") };
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        bytes.truncate(length);
        if let Ok((_, rows)) = read(&bytes) {
            prop_assert!(rows.iter().map(|(_, values)| 4 + 4 * values.len()).sum::<usize>() <= bytes.len());
        }
    }
}
