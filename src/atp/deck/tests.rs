use std::path::Path;

use super::*;
use crate::Result;

const MISC: &str = "   1.E-6   1.E-3\n       1       1\n";

fn with_files(body: &str, files: &[(&str, &str)]) -> Result<Template> {
    let embedded = files.iter().map(|(name, text)| (name.to_string(), text.as_bytes().to_vec())).collect();
    let text = format!(
        "BEGIN NEW DATA CASE\n{MISC}{body}\nBLANK BRANCH\nBLANK SWITCH\nBLANK SOURCE\nBLANK OUTPUT\n"
    );
    Template::from_text(Path::new("deck.atp"), text.as_bytes(), &Options { embedded, ..Options::default() })
}

fn template(body: &str) -> Template {
    with_files(body, &[]).unwrap()
}

fn texts(cards: &[Card]) -> Vec<String> {
    cards.iter().map(Card::text).collect()
}

fn branches(template: &Template, values: &[f64]) -> Vec<String> {
    texts(&template.sections(values).unwrap().branches)
}

fn parameter(name: &str) -> Binding {
    Binding::Parameter(name.into())
}

#[test]
fn values_are_right_justified_in_the_width_of_their_name() {
    let mut deck =
        template("$PARAMETER\nX = 5. $$\nRES___ = 2.*X\nlong______=1/3\nBLANK\n  A     RES___LONG______");
    assert_eq!(branches(&deck, &[]), ["  A        10..333333333"]);
    deck.bind(&parameter("x")).unwrap();
    assert_eq!(branches(&deck, &[1234.5678]), ["  A     2469.1.333333333"]);
    let rendered = String::from_utf8(deck.render(&[1.0], LineEnd::CrLf).unwrap()).unwrap();
    assert!(rendered.contains("\r\n  A         2..333333333\r\n") && !rendered.contains("$PARAMETER"));
    let kept = String::from_utf8(deck.render_with_parameters(&[1.5], LineEnd::Lf).unwrap()).unwrap();
    assert!(kept.contains("\nX=1.5 $$\nRES___ = 2.*X\n") && kept.contains("RES___LONG______"));
}

#[test]
fn bad_bindings_and_values_are_named() {
    let mut deck = template("$PARAMETER\nRES___=1.\nUNUSED=2.\nBLANK\n  A     RES___");
    assert!(deck.bind(&parameter("RESS")).unwrap_err().to_string().contains("did you mean RES?"));
    assert!(deck.bind(&parameter("UNUSED")).unwrap_err().cause().contains("no card uses it"));
    deck.bind(&parameter("RES")).unwrap();
    assert!(deck.bind(&parameter("RES___")).unwrap_err().cause().contains("twice"));
    let error = deck.render(&[-1.5e-12], LineEnd::Lf).unwrap_err().headline();
    assert_eq!(error, "deck.atp:8:9: RES___ = -1.5e-12 does not fit in its 6 columns");
}

#[test]
fn a_padded_alias_binds_the_intermediate_behind_it() {
    let mut deck =
        template("$PARAMETER\nRFI =1.0 $$\nHALFI =RFI/2 $$\nRF____=RFI\nHALF__=HALFI\nBLANK\n  RF____HALF__");
    deck.bind(&parameter("RF")).unwrap();
    assert_eq!(branches(&deck, &[8.0]), ["      8.    4."]);
    let survey = deck.survey().unwrap();
    assert_eq!(
        survey.parameters.iter().map(|p| (&p.name[..], p.varies)).collect::<Vec<_>>(),
        [("RF", true), ("HALF", true)]
    );
}

#[test]
fn text_serials_selections_and_conditions() {
    let block = "$PARAMETER\nN = 1 $$\nIF(N .EQ. 1) THEN\nNODE_ = 'BUS1 '\nSKIP____ = '$DISABLE'\nELSEIF(N .EQ. 2)\n\
        NODE_ = 'BUS2 '\nSKIP____ = 'C       '\nELSE\nNODE_ = 'OTHER'\nSKIP____ = 'C       '\nENDIF\n\
        BUS__K = N*11 SERIALIZE 'BUS000'\nV_____ = SELECT ( N )\n 1.5 2.5\n 3.5\nBLANK\n";
    let mut deck = template(&format!("{block}  NODE_ BUS__KV_____\nSKIP____\n  EXTRA\n$ENABLE"));
    deck.bind(&parameter("N")).unwrap();
    assert_eq!(branches(&deck, &[1.0]), ["  BUS1  BUS011   1.5"]);
    assert_eq!(branches(&deck, &[2.0]), ["  BUS2  BUS022   2.5", "  EXTRA"]);
    assert_eq!(branches(&deck, &[3.0])[0], "  OTHER BUS033   3.5");
    assert!(deck.sections(&[4.0]).unwrap_err().cause().contains("no item 4"));
    assert_ne!(deck.numbers(&[1.0]).unwrap().key(&[]), deck.numbers(&[2.0]).unwrap().key(&[]));
}

#[test]
fn loops_count_and_hold() {
    let repeated = template("DO KNT=2, 4\n$PARAMETER\nR_____ = KNT*DELTAT*1.E6\nBLANK\n  R_____\nENDDO KNT");
    assert_eq!(branches(&repeated, &[]), ["      2.", "      3.", "      4."]);
    let text =
        format!("PCVP, 3\n$PARAMETER\nHOLD01 = HOLD01 + KNT\nBLANK\n{MISC}  HOLD01\nBLANK\nBLANK\nBLANK\n");
    let (mut deck, passes) =
        Deck::from_text(Path::new("a"), text.as_bytes(), &Options::default()).unwrap().cases.remove(0);
    assert_eq!(passes, Some(3));
    deck.next_pass().unwrap();
    deck.next_pass().unwrap();
    assert_eq!(branches(&deck, &[]), ["      6."]);
}

#[test]
fn an_undefined_name_is_an_error_unless_six_bytes_match() {
    let error = with_files("$PARAMETER\nR_____ = 2*NOPE\nBLANK", &[]).unwrap_err();
    assert_eq!(error.headline(), "deck.atp:5:12: NOPE is not defined before this line");
    let deck = template("$PARAMETER\nLENGTH1 = 3 $$\nR_____ = LENGTH2\nBLANK\n  R_____");
    assert!(deck.notices()[0].contains("LENGTH2 is never defined; it is read as LENGTH1"));
}

#[test]
fn groups_are_sorted_and_comments_dropped() {
    let deck = template(
        "/SOURCE\n11A\n/BRANCH\n  A { why } B\nc note\nC3 ruler\n  { alone\n$DISABLE\n$INCLUDE, none\n$ENABLE\n/OUTPUT\n  A\n/INITIAL\n 2A\n/branch\n  b",
    );
    let sections = deck.sections(&[]).unwrap();
    assert_eq!(texts(&sections.branches), ["  A         B", "  B"]);
    assert_eq!(texts(&sections.sources), ["11A"]);
    assert_eq!(texts(&sections.outputs), [" 2A", "  A"]);
    assert!(
        with_files("/TACS\nTACS HYBRID", &[])
            .unwrap_err()
            .cause()
            .contains("no BLANK card has the word TACS")
    );
}

#[test]
fn modules_take_arguments_and_dummies() {
    let module = "KARD  2  2  2  3\nKARG  1 -1  2 -1\nKBEG  3  9 27  3\nKEND  8 14 32  8\nKTEX  1  1  0  1\n/BRANCH\n\
        C not counted\n  NODE__INSIDE            OHMS__\n  INSIDE\n$EOF\nARG, NODE__, OHMS__\n";
    let body = "$DUMMY, XYZ000\n$SUFFIX, .lib\n$INCLUDE, part, A#B $$\n  , 5.\n$INSERT PART.LIB C 1.23456789";
    let deck = with_files(body, &[("part.lib", module)]).unwrap();
    let expected =
        ["  A B   XYZ001                5.", "  XYZ001", "  C     XYZ002            1.2346", "  XYZ002"];
    assert_eq!(branches(&deck, &[]), expected);
    let error = with_files("$INCLUDE, part.lib, A", &[("part.lib", module)]).unwrap_err();
    assert_eq!(error.headline(), "deck.atp:4:1: the module takes 2 arguments, not 1");
}

#[test]
fn dependent_arguments_are_computed() {
    let module = "KARD  1  1\nKARG  1  2\nKBEG 27 33\nKEND 32 38\nKTEX  0  0\n  A\n$EOF\nARG, RRRRRR, LLLLLL\nDEP, LLLLLL\n LLLLLL = RRRRRR * 3\n";
    let deck = with_files("$INCLUDE, m, 2.", &[("m", module)]).unwrap();
    assert_eq!(branches(&deck, &[]), ["  A                           2.    6."]);
}

/// Fuzzing found that such a name was substituted for ever.
#[test]
fn a_name_of_zero_bytes_is_refused() {
    let error = with_files("$PARAMETER\nR_____=1.\n\0\0=2.\nBLANK\n  A                       R_____", &[])
        .unwrap_err();
    assert!(error.to_string().contains("zero byte"), "{error}");
}

#[test]
fn runaway_includes_are_refused() {
    let cycle = with_files("$INCLUDE, a", &[("a", "$INCLUDE, b"), ("b", "$INCLUDE, a")]);
    assert!(cycle.unwrap_err().cause().contains("cycle"));
    let chain = |depth: usize, copies: usize, last: &str| {
        let mut files: Vec<_> =
            (1..depth).map(|n| (format!("f{n}"), format!("$INCLUDE, f{}\n", n + 1).repeat(copies))).collect();
        files.push((format!("f{depth}"), last.to_owned()));
        with_files("$INCLUDE, f1", &files.iter().map(|(a, b)| (&a[..], &b[..])).collect::<Vec<_>>())
    };
    assert!(chain(64, 1, "C end").is_ok());
    assert!(chain(65, 1, "C end").unwrap_err().cause().contains("nested more than 64"));
    assert!(chain(30, 2, &"C ".repeat(500_000)).unwrap_err().cause().contains("200 MB"));
}

#[test]
fn another_machines_path_is_found_by_name() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("Lines")).unwrap();
    std::fs::write(folder.path().join("Lines/Span One.LIB"), "  FOUND\r\n\r\n").unwrap();
    let text = format!("{MISC}$INSERT, C:\\Users\\A B\\span one.lib\nBLANK\nBLANK\nBLANK\n");
    let load = |search_path| {
        Template::from_text(
            &folder.path().join("a.atp"),
            text.as_bytes(),
            &Options { search_path, ..Options::default() },
        )
    };
    assert!(load(vec![]).unwrap_err().cause().contains("span one.lib is not found"));
    let deck = load(vec![folder.path().join("Lines")]).unwrap();
    assert_eq!(branches(&deck, &[]), ["  FOUND"]);
    assert!(deck.notices()[0].contains("is not on this machine: using"));
}

#[test]
fn fields_bind_without_parameters_and_other_cards_keep_their_bytes() {
    let text = b"   1.E-6   1.E-3\n\n  FOOT                      10.\nC \xb7\xd6\n96unknown \xe9\nBLANK\n13A     B\nBLANK\n15A     -1      1.E3     1.E-6     5.E-5        5.\nBLANK\n";
    let mut deck = Template::from_text(Path::new("a"), text, &Options::default()).unwrap();
    deck.bind(&Binding::Source { node: "a".into(), field: "front".into() }).unwrap();
    deck.bind(&Binding::Branch { from: "FOOT".into(), to: String::new(), field: "resistance".into() })
        .unwrap();
    deck.watch_switch("b", "A").unwrap();
    assert!(deck.watch_switch("A", "C").is_err());
    let rendered = deck.render(&[2.5e-6, 33.0], LineEnd::Lf).unwrap();
    let lines: Vec<&[u8]> = rendered.split(|&byte| byte == b'\n').collect();
    assert_eq!(lines[2], b"  FOOT                       33.");
    assert_eq!(lines[3..5], [&b"C \xb7\xd6"[..], b"96unknown \xe9"]);
    assert_eq!((lines[6].len(), lines[6][78]), (79, b'1'));
    assert_eq!(lines[8], b"15A     -1      1.E3    2.5E-6     5.E-5        5.");
}
