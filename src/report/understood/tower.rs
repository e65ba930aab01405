//! A tower to scale with its dimensions, and the figures that follow from them.

use crate::report::numbers::significant;
use crate::report::page::{Anchor, Drawing, Page, Pen, spread};
use crate::scenario::{CrossSection, WireFigures};

/// The most room for the tower itself, in the drawing's units.
const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 600.0;
/// From the outermost wire to the dimensions, which leaves room for its name.
const BESIDE: f64 = 60.0;
const METRES_PER_FOOT: f64 = 0.3048;

/// In the unit in which the study gives its heights.
fn length(tower: &CrossSection, metres: f64) -> String {
    let (number, unit) = if tower.is_in_feet { (metres / METRES_PER_FOOT, "ft") } else { (metres, "m") };
    format!("{} {unit}", (100.0 * number).round() / 100.0 + 0.0)
}

/// Its headings, its rows, and the terms on which they hold. Columns that no wire has are left out.
pub fn wire_table(tower: &CrossSection) -> (Vec<&'static str>, Vec<Vec<String>>, &'static str) {
    const HEADINGS: [&str; 7] =
        ["Wire", "Across", "Height", "At midspan", "Shielding angle", "Surge impedance", "Coupling factor"];
    let sags = tower.wires.iter().any(|wire| wire.midspan_height != wire.height);
    let cells = |wire: &WireFigures| {
        [
            Some(wire.name.clone()),
            Some(length(tower, wire.x)),
            Some(length(tower, wire.height)),
            sags.then(|| length(tower, wire.midspan_height)),
            wire.shielding_angle.map(|degrees| format!("{degrees:.1}°")),
            wire.surge_impedance.map(|ohms| format!("{ohms:.0} ohm")),
            wire.coupling_factor.map(|share| format!("{share:.3}")),
        ]
    };
    let rows: Vec<_> = tower.wires.iter().map(cells).collect();
    let columns: Vec<usize> =
        (0..HEADINGS.len()).filter(|&at| rows.iter().any(|row| row[at].is_some())).collect();
    let shown =
        |row: &[Option<String>; 7]| columns.iter().map(|&at| row[at].clone().unwrap_or_default()).collect();
    let remark = match tower.wires.iter().any(|wire| wire.surge_impedance.is_some()) {
        true => {
            "Impedances and coupling are at the wires' mean heights, over ideal ground and without corona."
        }
        false => "",
    };
    (columns.iter().map(|&at| HEADINGS[at]).collect(), rows.iter().map(shown).collect(), remark)
}

pub fn tower_facts(tower: &CrossSection) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    if let Some(ohms) = tower.tower_surge_impedance {
        facts.push((
            "Tower",
            format!("{} high, with a surge impedance of {ohms:.0} ohm", length(tower, tower.tower_height)),
        ));
    }
    if let Some(strings) = tower.strings {
        let [positive, negative] =
            [strings.positive_cfo, strings.negative_cfo].map(|volts| significant(volts / 1e3, 3));
        let cfo = match positive == negative {
            true => format!("{positive} kV"),
            false => format!("{positive} kV with the conductor positive, and {negative} kV with it negative"),
        };
        facts.push((
            "Strings",
            format!("{} long. Their model implies a CFO of {cfo}", length(tower, strings.length)),
        ));
    }
    facts
}

struct Sheet<'a> {
    tower: &'a CrossSection,
    drawing: Drawing,
    /// Units to the metre.
    scale: f64,
    /// Of the outermost wires or steelwork, in metres.
    sides: [f64; 2],
}

pub fn draw(page: &mut Page, tower: &CrossSection, is_pole: bool) {
    let top = tower.wires.iter().map(|wire| wire.height).fold(tower.tower_height, f64::max);
    let across = || tower.wires.iter().map(|wire| wire.x);
    let sides = [across().fold(-0.1 * top, f64::min), across().fold(0.1 * top, f64::max)];
    let scale = (WIDTH / (sides[1] - sides[0])).min(if is_pole { 0.6 } else { 1.0 } * HEIGHT / top);
    let mut sheet = Sheet { tower, drawing: Drawing::default(), scale, sides };
    sheet.add_heights(
        -1.0,
        tower.wires.iter().map(|wire| (wire.x, wire.height)).chain([(0.0, tower.tower_height)]),
    );
    let sagging = || tower.wires.iter().filter(|wire| wire.midspan_height < wire.height);
    sheet.add_heights(1.0, sagging().map(|wire| (wire.x, wire.midspan_height)));
    sheet.add_offsets();
    sheet.add_steelwork(is_pole);
    sheet.add_wires();
    let mut caption =
        "The wires to scale, with their distances from the axis. The steelwork is a sketch.".to_owned();
    if sagging().next().is_some() {
        caption += " Rings show the wires at midspan.";
    }
    if is_pole {
        caption = "The wires to scale, with their distances from the pole.".to_owned();
    }
    page.drawing(&sheet.drawing, &caption);
}

impl Sheet<'_> {
    fn at(&self, x: f64, height: f64) -> (f64, f64) {
        (x * self.scale, -height * self.scale)
    }

    fn line(&mut self, pen: Pen, points: &[(f64, f64)]) {
        let points: Vec<_> = points.iter().map(|&(x, height)| self.at(x, height)).collect();
        self.drawing.line(pen, &points);
    }

    /// Where the heights on the left (−1) or on the right (1) stand.
    fn edge(&self, side: f64) -> f64 {
        self.sides[usize::from(side > 0.0)] * self.scale + side * BESIDE
    }

    /// A scale beside the tower with each of these points' heights: at the tower on the left, at midspan on the right.
    fn add_heights(&mut self, side: f64, points: impl Iterator<Item = (f64, f64)>) {
        let mut points: Vec<(f64, f64)> = points.collect();
        points.sort_by(|a, b| b.1.total_cmp(&a.1).then((side * b.0).total_cmp(&(side * a.0))));
        points.dedup_by_key(|point| length(self.tower, point.1));
        let wanted: Vec<f64> = points.iter().map(|point| -point.1 * self.scale).collect();
        let places = spread(&wanted, Drawing::LINE);
        let (Some(&top), Some(&first_place)) = (wanted.first(), places.first()) else { return };
        let edge = self.edge(side);
        let (anchor, title) =
            if side < 0.0 { (Anchor::End, "at the tower") } else { (Anchor::Start, "at midspan") };
        self.drawing.line(Pen::Faint, &[(edge, 0.0), (edge, top)]);
        for (&(x, height), place) in points.iter().zip(places) {
            let from = self.at(x, height);
            self.drawing.line(Pen::Faint, &[from, (edge + 4.0 * side, from.1), (edge + 12.0 * side, place)]);
            self.drawing.text(Pen::Ink, (edge + 15.0 * side, place), anchor, &length(self.tower, height));
        }
        if self.tower.wires.iter().any(|wire| wire.midspan_height < wire.height) {
            self.drawing.text(
                Pen::Steel,
                (edge + 15.0 * side, first_place - 1.2 * Drawing::LINE),
                anchor,
                title,
            );
        }
    }

    /// The ground, and below it each wire's distance from the axis.
    fn add_offsets(&mut self) {
        self.drawing.line(Pen::Heavy, &[(self.edge(-1.0), 0.0), (self.edge(1.0), 0.0)]);
        let mut wires: Vec<&WireFigures> = self.tower.wires.iter().collect();
        wires.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.midspan_height.total_cmp(&b.midspan_height)));
        wires.dedup_by_key(|wire| length(self.tower, wire.x));
        let texts: Vec<String> = wires.iter().map(|wire| length(self.tower, wire.x)).collect();
        let gap = texts.iter().map(|text| Drawing::width_of(text)).fold(0.0, f64::max) + 6.0;
        let places = spread(&Vec::from_iter(wires.iter().map(|wire| wire.x * self.scale)), gap);
        for ((wire, text), place) in wires.iter().zip(&texts).zip(places) {
            let from = self.at(wire.x, wire.midspan_height);
            self.drawing.line(Pen::Faint, &[from, (from.0, 8.0), (place, 24.0)]);
            self.drawing.text(Pen::Ink, (place, 35.0), Anchor::Middle, text);
        }
    }

    /// A mast, or a portal where a phase hangs on the axis. The study says nothing of either's width.
    fn add_steelwork(&mut self, is_pole: bool) {
        let tower = self.tower;
        let top = tower.tower_height;
        let string = tower.strings.map_or(0.0, |strings| strings.length);
        let held_at = |wire: &WireFigures| {
            if wire.is_phase { (wire.height + string).min(top).max(wire.height) } else { wire.height }
        };
        let phases = || tower.wires.iter().filter(|wire| wire.is_phase);
        let outermost = phases().map(|wire| wire.x.abs()).fold(0.0, f64::max);
        let innermost = phases().map(|wire| wire.x.abs()).fold(outermost, f64::min);
        let is_portal = !is_pole && phases().any(|wire| wire.x.abs() < 0.1 * outermost && wire.height < top);
        let legs: &[f64] = if is_portal { &[-outermost / 2.0, outermost / 2.0] } else { &[0.0] };
        let foot = if is_portal || is_pole {
            0.008 * top
        } else {
            (0.09 * top).min(0.9 * innermost).max(0.008 * top)
        };
        for &leg in legs {
            self.add_leg(leg, foot, is_portal || is_pole);
        }
        for wire in &tower.wires {
            let arm = held_at(wire);
            let leg = if wire.x < 0.0 { legs[0] } else { legs[legs.len() - 1] };
            let root = (if wire.is_phase { -leg } else { leg }, arm.min(top));
            self.line(Pen::Steel, &[(leg, root.1), root, (wire.x, arm)]);
            let discs = ((arm - wire.height) * self.scale / 5.0) as u32;
            self.line(Pen::Ink, &[(wire.x, arm), (wire.x, wire.height)]);
            for disc in 1..discs {
                let (x, y) = self.at(wire.x, arm);
                let y = y + 5.0 * f64::from(disc);
                self.drawing.line(Pen::Ink, &[(x - 3.5, y), (x + 3.5, y)]);
            }
        }
    }

    /// It tapers from the half width `foot`.
    fn add_leg(&mut self, x: f64, foot: f64, is_slender: bool) {
        const BRACES: u32 = 10;
        let top = self.tower.tower_height;
        let edge = |side: f64, share: f64| (x + side * foot * (1.0 - 0.8 * share), share * top);
        self.line(Pen::Steel, &[edge(-1.0, 0.0), edge(-1.0, 1.0), edge(1.0, 1.0), edge(1.0, 0.0)]);
        for first_side in [-1.0, 1.0].into_iter().filter(|_| !is_slender) {
            let corner = |step: u32| {
                edge(
                    if step.is_multiple_of(2) { first_side } else { -first_side },
                    f64::from(step) / f64::from(BRACES),
                )
            };
            self.line(Pen::Faint, &Vec::from_iter((0..=BRACES).map(corner)));
        }
    }

    fn add_wires(&mut self) {
        let wires = &self.tower.wires;
        let pen = |wire: &WireFigures| if wire.is_phase { Pen::Phase } else { Pen::Earthed };
        let side = |wire: &WireFigures| if wire.x < 0.0 { -1.0 } else { 1.0 };
        let angle = |wire: &WireFigures| wire.shielding_angle.unwrap_or(f64::MIN);
        let most_exposed = wires.iter().max_by(|a, b| angle(a).total_cmp(&angle(b)));
        let above = |phase: &WireFigures| {
            let shields = wires.iter().filter(|wire| !wire.is_phase && wire.height > phase.height);
            shields.min_by(|a, b| (a.x - phase.x).abs().total_cmp(&(b.x - phase.x).abs()))
        };
        let exposure = most_exposed.and_then(|phase| Some((phase, above(phase)?)));
        if let Some((phase, shield)) = exposure {
            self.line(
                Pen::Dashed,
                &[(shield.x, phase.height), (shield.x, shield.height), (phase.x, phase.height)],
            );
        }
        for wire in wires {
            if wire.midspan_height < wire.height {
                self.drawing.circle(pen(wire), self.at(wire.x, wire.midspan_height), 4.5, false);
            }
            self.drawing.circle(pen(wire), self.at(wire.x, wire.height), 4.5, true);
        }
        for wire in wires {
            self.drawing.label(
                pen(wire),
                self.at(wire.x, wire.height),
                side(wire),
                &super::shortened(&wire.name),
            );
        }
        if let Some((phase, shield)) = exposure {
            let middle =
                self.at((2.0 * shield.x + phase.x) / 3.0, (2.0 * shield.height + phase.height) / 3.0);
            self.drawing.label(Pen::Accent, middle, side(phase), &format!("{:.1}°", angle(phase)));
        }
    }
}
