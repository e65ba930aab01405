use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::Result;
use crate::atp::channel::{Channel, Extrema, Kind, Switching};

const SURGE: &[u8] = include_bytes!("../../../fixtures/outputs/surge.lis");

fn items(bytes: &[u8]) -> Result<Vec<Item>> {
    let mut reader = Reader::new(bytes, Path::new("case.lis"));
    std::iter::from_fn(|| reader.next_item().transpose()).collect()
}

fn written(write: impl FnOnce(&mut Writer) -> Result<()>) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut writer = Writer::create(file.path()).unwrap();
    write(&mut writer).and_then(|()| writer.finish()).unwrap();
    std::fs::read(file.path()).unwrap()
}

#[test]
fn numbers_may_touch_or_lose_their_letter() {
    let read = |text: &str| line::numbers(text.as_bytes());
    assert_eq!(read(" .5E-8 -.101691E7 10."), Some(vec![0.5e-8, -0.101691e7, 10.0]));
    assert_eq!(read("6.04040E+01-7.93838E+01 1.00000000+304"), Some(vec![60.404, -79.3838, 1e304]));
    assert_eq!(read("10.0-100.5"), Some(vec![10.0, -100.5]));
    assert!(read("NaN -Infinity **********").unwrap().iter().all(|value| value.is_nan()));
    assert_eq!((read("12 3.0"), read("1.25.5")), (None, None));
}

#[test]
fn columns_come_from_the_headings() {
    let listing = "\
Column headings for the  3   EMTP output variables follow.
  First  2     output variables are electric-network voltage differences (upper voltage minus lower voltage);
  Next   1     output variables are branch currents (flowing from the upper node to the lower node);
   Step      Time   BUS  A  BUS  B
                            N 1

                    TERRA
                    N 1
     10     .1E-4 123.4567890.1234
                  -1.5E-10
";
    let found = items(listing.as_bytes()).unwrap();
    let [Item::Headings { channels, .. }, Item::Row { step, values, .. }] = &found[..] else {
        panic!("{found:?}")
    };
    let names: Vec<String> = channels.iter().map(Channel::to_string).collect();
    assert_eq!(names, ["v(BUS  A)", "v(BUS  B,N 1)", "i(,N 1)"]);
    assert_eq!((*step, &values[..]), (Some(10), &[123.4567, 890.1234, -1.5e-10][..]));
}

#[test]
fn every_wording_of_a_switch_operation_is_known() {
    for (text, closes, time) in [
        (r#" ***      Close switch  "A     "  to  "TERRA "  after  1.63000000E-06  sec."#, true, 1.63e-6),
        (r#" ***      Open  switch  "A     "  to  "      "  after  2.00000000E-03  sec."#, false, 2e-3),
        (r#" ***  Switch  "A     "  to  "      "  closed  after  5.00000000E-06  sec."#, true, 5e-6),
        (r#"     Valve  "A     "  to  "      "  closing after  1.00000000E-03  sec."#, true, 1e-3),
        (r#"     Diode  "A     "  to  "      "  opening after  1.00000000E-03  sec."#, false, 1e-3),
        (r#"       Gap  "A     "  to  "      "  closing after  0.00000000E+00  sec."#, true, 0.0),
        (r#" ***  Switch  "A     "  to  "      "  closed before  0.00000000E+00  sec."#, true, -1.0),
        (
            r#" ***  Phasor I(0) = 1.0E-01  Switch  "A     "  to  "      "  closed in the steady-state."#,
            true,
            -1.0,
        ),
    ] {
        let expected = Switching { from: "A".into(), to: String::new(), closes, time };
        assert_eq!(line::switching(text.as_bytes()), Some(expected), "{text}");
    }
}

#[test]
fn every_fatal_stop_is_known_but_not_in_the_echo() {
    for (text, message) in [
        (
            "ERROR/ERROR/\nYou lose, fella.\n\nKILL = 12.   No such\nnode.\n------\nmore",
            "KILL = 12. No such node.",
        ),
        ("  KILL code number   Overlay number\n   29   3   100\n", "KILL = 29."),
        (" kill=1. Storage exceeded.\n", "kill=1. Storage exceeded."),
        (" Temporary error stop in STOPTP.\n", "Temporary error stop in STOPTP."),
        (" Failure to connect disk file  span.pch\n", "Failure to connect disk file span.pch"),
        (" Bad data.  Halt in OVER5.\n", "Bad data. Halt in OVER5."),
    ] {
        let found = items(text.as_bytes()).unwrap();
        assert!(
            matches!(&found[..], [Item::Fatal(fatal)] if fatal.message.starts_with(message)),
            "{found:?}"
        );
    }
    let own = written(|writer| {
        writer.echo([&b"C KILL = 5 came of this: You lose, fella"[..]])?;
        writer.fatal("no such node")
    });
    let found = items(&own).unwrap();
    assert!(
        matches!(&found[..], [Item::Fatal(fatal)] if fatal.message.ends_with("solver: no such node")),
        "{found:?}"
    );
}

#[test]
fn a_written_value_is_the_first_number_after_the_last_label() {
    let value = |label: &str, lines: &[&str]| {
        let mut value = WrittenValue::new(label);
        lines.iter().for_each(|line| value.feed(line));
        value.value()
    };
    assert_eq!(value("peak", &["PEAK 1.0", "PEAK of PHASE2 = -.25E7 3.", "4."]), Some(-2.5e6));
    assert_eq!(value("@MAX 2.0", &["BEGIN @MAX 2.0", " 37.5  0.0"]), Some(37.5));
    assert_eq!(value("N=", &["N=12"]), Some(12.0));
    assert_eq!((value("peak", &["PEAK 1.0", "PEAK"]), value("peak", &["1.0"])), (None, None));
    assert!(value("peak", &["PEAK NaN 2.0"]).unwrap().is_nan());
}

#[test]
fn a_cut_listing_gives_a_part_of_the_whole() {
    let but_text = |items: Vec<Item>| {
        items.into_iter().filter(|item| !matches!(item, Item::Written(_))).collect::<Vec<_>>()
    };
    let whole = but_text(items(SURGE).unwrap());
    assert_eq!(whole.last(), Some(&Item::Totals));
    for length in 0..SURGE.len() {
        let part = but_text(items(&SURGE[..length]).unwrap());
        assert!(whole.starts_with(&part), "{length}: {:?}", part.last());
    }
}

proptest! {
    #![proptest_config(crate::atp::seeded(300))]

    #[test]
    fn survives_a_write_and_a_read(
        columns in proptest::collection::vec((-999..999i32, -20..20i32, 0..3usize), 0..25),
        step in 0..200_000_000u64,
    ) {
        let values: Vec<f64> = columns.iter().map(|(digits, power, _)| format!("{digits}e{power}").parse().unwrap()).collect();
        let kinds = [(Kind::Voltage, "A B"), (Kind::Current, ""), (Kind::Models, "MODELS")];
        let channel = |&(digits, _, kind): &(i32, i32, usize)| Channel { kind: kinds[kind].0, from: kinds[kind].1.into(), to: format!("N{digits}") };
        let channels: Vec<Channel> = columns.iter().map(channel).collect();
        let extrema: Vec<Extrema> = values.iter().map(|&max| Extrema { max, min: -max, t_max: 1.5e-6, t_min: 0.0 }).collect();
        let event = Switching { from: "A B".into(), to: String::new(), closes: step % 2 == 0, time: 1.25e-6 };
        let bytes = written(|writer| (0..2).try_for_each(|_| {
            writer.echo([&b"BEGIN NEW DATA CASE"[..]])?;
            writer.headings(&channels)?;
            writer.notice("a node floats")?;
            writer.row(step, 2.5e-5, &values)?;
            writer.switching(&event)?;
            writer.written("PEAK 1.0")?;
            writer.extrema(&extrema)?;
            writer.end_case(0.0)
        }));
        let case = [
            Item::Headings { channels, scan: false },
            Item::Row { step: Some(step), time: 2.5e-5, values },
            Item::Switching(event),
            Item::Written("PEAK 1.0".into()),
            Item::Extrema(extrema),
            Item::Totals,
        ];
        prop_assert_eq!(items(&bytes).unwrap(), [case.clone(), case].concat());
    }

    #[test]
    fn an_altered_listing_keeps_rows_as_wide_as_its_headings(
        changes in proptest::collection::vec((0..SURGE.len(), proptest::sample::select(b" \n09.-E\"|*\xff".to_vec())), 1..12),
    ) {
        let mut bytes = SURGE.to_vec();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        let mut width = 0;
        for item in items(&bytes).unwrap_or_default() {
            match item {
                Item::Headings { channels, .. } => width = channels.len(),
                Item::Row { values, .. } => prop_assert_eq!(values.len(), width),
                _ => {}
            }
        }
    }
}
