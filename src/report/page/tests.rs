use super::*;

fn ticks(axis: &Axis, values: &[f64]) -> Vec<String> {
    axis.fitted(values.iter().copied()).ticks().into_iter().map(|(_, text)| text).collect()
}

#[test]
fn ticks_are_round_numbers() {
    assert_eq!(ticks(&Axis::linear("").from(0.0), &[0.57]), ["0", "0.1", "0.2", "0.3", "0.4", "0.5"]);
    assert_eq!(ticks(&Axis::log(""), &[0.0, 3.0, 120.0]), ["5", "10", "20", "50", "100"]);
    assert_eq!(ticks(&Axis::log(""), &[1e-5, 0.1]), ["1e-5", "1e-4", "0.001", "0.01", "0.1"]);
}

#[test]
fn any_data_gives_a_drawing_of_finite_numbers() {
    for values in [&[][..], &[0.0], &[-3.0, -3.0], &[f64::NAN, f64::INFINITY], &[1e-300, 1e300]] {
        for axis in
            [Axis::linear(""), Axis::log(""), Axis::linear("").from(0.0), Axis::log("").from(0.0).to(0.0)]
        {
            let mut plot = Plot::new(axis.clone(), axis);
            plot.equal_scales().line("", values.iter().map(|&value| (value, value)));
            let html = plot.html("");
            assert!(!html.contains("NaN") && !html.contains("inf"), "{values:?}: {html}");
        }
    }
}

#[test]
fn names_stay_text() {
    const NAME: &str = "\"><script>&";
    let mut page = Page::new(NAME);
    let mut plot = Plot::new(Axis::categories(NAME, vec![NAME.into()]), Axis::linear(NAME));
    plot.bars(NAME, [(0.0, 0.4, 1.0)]).label((0.0, 0.0), NAME);
    page.plot(&plot, NAME);
    page.section(NAME);
    page.answer(NAME, NAME, NAME);
    page.facts([(NAME, NAME)]);
    page.table(&[NAME], [vec![NAME.to_owned()]]);
    page.listing(NAME, NAME);
    page.text(&format!("`{NAME}` {NAME}"));
    page.table(&[NAME; 5], [vec![format!("{NAME}\n{NAME}"); 5]]);
    page.grouped_table([NAME; 3], [(NAME, vec![(true, [NAME; 3].map(String::from))])].into_iter());
    let [name, value, unit] = [NAME; 3].map(String::from);
    page.cards(NAME, &[Card { name, value, unit, remarks: vec![NAME.into()], is_met: None }]);
    let mut drawing = Drawing::default();
    drawing.label(Pen::Ink, (0.0, 0.0), 1.0, NAME);
    page.drawing(&drawing, NAME);
    let html = page.html();
    assert!(!html.contains("<script") && html.contains("&quot;&gt;&lt;script&gt;&amp;"));
}

#[test]
fn a_heading_waits_for_its_rows() {
    let mut page = Page::new("title");
    page.section("Empty");
    page.heading("Bare");
    page.table(&["Column"], []);
    page.facts([("", ""); 0]);
    page.section("Full");
    page.text("words");
    page.heading("Last");
    let html = page.html();
    assert!(
        html.contains(">Full</h2>")
            && ["Empty", "Bare", "Column", "Last"].iter().all(|word| !html.contains(word))
    );
}

#[test]
fn crowded_labels_move_apart_about_their_middle() {
    assert_eq!(spread(&[0.0, 100.0, 101.0, 102.0, 200.0], 10.0), [0.0, 91.0, 101.0, 111.0, 200.0]);
}
