//! Lays out a single-line diagram: a level bus, with the lines' feeders above it and the others below.
//!
//! Each feeder has a column of its own, with all its labels on its right, so that nothing can overlap.

use crate::report::page::{Anchor, Drawing, Pen, Point};

const ROW: f64 = 25.0;
/// From a feeder to the labels of its equipment, and from the longest label to the next feeder.
const SYMBOL_WIDTH: f64 = 46.0;
const COLUMN_GAP: f64 = 16.0;
/// No section is drawn longer, and the scale keeps the longest one within the second.
const LONGEST_SECTION: f64 = 420.0;
const USUAL_LONGEST: f64 = 210.0;

#[derive(Debug, Clone)]
pub enum Link {
    /// With its length in metres.
    Section(f64),
    Breaker {
        name: String,
        is_open: bool,
    },
    Wire,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Symbol {
    Node { points: String },
    Arrester { is_installed: bool },
    PowerTransformer,
    VoltageTransformer,
    CurrentTransformer,
    Capacitance,
    Line,
    Reference,
}

/// A link, what stands at its far end, and what goes on from there.
#[derive(Debug)]
pub struct Feeder {
    pub link: Link,
    pub rows: Vec<(Symbol, String)>,
    pub feeders: Vec<Feeder>,
}

/// A node of the bus.
#[derive(Debug)]
pub struct Bay {
    /// From the one before.
    pub link: Option<Link>,
    pub name: String,
    pub points: String,
    pub feeders: Vec<Feeder>,
}

impl Link {
    fn label(&self) -> String {
        match self {
            Self::Section(metres) => format!("{} m", (10.0 * metres).round() / 10.0),
            Self::Breaker { name, .. } => name.clone(),
            Self::Wire => String::new(),
        }
    }

    fn metres(&self) -> Option<f64> {
        if let Self::Section(metres) = self { Some(*metres) } else { None }
    }
}

fn node_width(name: &str, points: &str) -> f64 {
    10.0 + Drawing::width_of(name) + if points.is_empty() { 0.0 } else { 5.0 + Drawing::width_of(points) }
}

impl Feeder {
    fn leads_to_line(&self) -> bool {
        self.rows.iter().any(|(symbol, _)| *symbol == Symbol::Line)
            || self.feeders.iter().any(Self::leads_to_line)
    }

    fn width(&self) -> f64 {
        let row = |(symbol, label): &(Symbol, String)| match symbol {
            Symbol::Node { points } => node_width(label, points),
            Symbol::Line | Symbol::Reference => node_width(label, ""),
            _ => SYMBOL_WIDTH + Drawing::width_of(label),
        };
        let own = self.rows.iter().map(row).fold(node_width(&self.link.label(), ""), f64::max);
        (own + COLUMN_GAP).max(self.feeders.iter().map(Self::width).sum())
    }

    fn longest_section(&self) -> f64 {
        self.feeders.iter().map(Self::longest_section).fold(self.link.metres().unwrap_or(0.0), f64::max)
    }
}

impl Bay {
    /// Each feeder with its distance from the node and its direction, and the room that the bay needs.
    fn columns(&self) -> (Vec<(&Feeder, f64, f64)>, f64) {
        let mut columns = Vec::new();
        let mut room = node_width(&self.name, &self.points) + COLUMN_GAP;
        for (direction, least_width) in [(-1.0, room), (1.0, 0.0)] {
            let mut offset = 0.0;
            for feeder in self.feeders.iter().filter(|feeder| feeder.leads_to_line() == (direction < 0.0)) {
                columns.push((feeder, offset, direction));
                offset = (offset + feeder.width()).max(least_width);
            }
            room = room.max(offset);
        }
        (columns, room)
    }

    /// The length of its own bar, and the room that the link to the next bay must leave beyond that.
    fn extent(&self) -> (f64, f64) {
        let (columns, room) = self.columns();
        let bar = columns.iter().map(|(_, offset, _)| *offset).fold(0.0, f64::max);
        (bar, room - bar)
    }
}

struct Sheet {
    drawing: Drawing,
    /// Units to the metre.
    scale: f64,
}

pub fn draw(bays: &[Bay]) -> Drawing {
    let needed = |pair: &[Bay]| Some(pair[0].extent().1 / pair[1].link.as_ref()?.metres()?);
    let upright = bays.iter().flat_map(|bay| &bay.feeders).map(Feeder::longest_section);
    let longest =
        bays.iter().filter_map(|bay| bay.link.as_ref()?.metres()).chain(upright).fold(1.0, f64::max);
    let scale = bays.windows(2).filter_map(needed).fold(0.55 * USUAL_LONGEST / longest, f64::max);
    let mut sheet = Sheet { drawing: Drawing::default(), scale: scale.min(USUAL_LONGEST / longest) };
    let (mut x, mut room) = (0.0, 0.0);
    for bay in bays {
        if let Some(link) = &bay.link {
            let label = link.label();
            let least = f64::max(room, Drawing::width_of(&label) + COLUMN_GAP);
            let end = sheet.add_link(link, (x, 0.0), (1.0, 0.0), least).0;
            sheet.drawing.text(Pen::Steel, ((x + end) / 2.0, 17.0), Anchor::Middle, &label);
            x = end;
        }
        sheet.drawing.circle(Pen::Ink, (x, 0.0), 3.5, true);
        sheet.add_name((x, -16.0), &bay.name, &bay.points);
        for (feeder, offset, direction) in bay.columns().0 {
            sheet.drawing.line(Pen::Ink, &[(x, 0.0), (x + offset, 0.0), (x + offset, direction * ROW)]);
            sheet.add_feeder(feeder, (x + offset, direction * ROW), direction);
        }
        let (bar, beyond) = bay.extent();
        x += bar;
        room = beyond;
    }
    sheet.drawing
}

impl Sheet {
    /// Returns its far end. It is at least `least` long.
    fn add_link(&mut self, link: &Link, (x, y): Point, (right, down): Point, least: f64) -> Point {
        let true_length = link.metres().map(|metres| metres * self.scale);
        let length = true_length.unwrap_or(0.0).min(LONGEST_SECTION).max(least);
        let at = |share: f64| (x + share * length * right, y + share * length * down);
        match true_length {
            Some(true_length) if (true_length - length).abs() > 1.0 => {
                for dash in [0.0, 0.4, 0.8] {
                    self.drawing.line(Pen::Heavy, &[at(dash), at(dash + 0.2)]);
                }
                self.drawing.line(Pen::Faint, &[at(0.0), at(1.0)]);
            }
            Some(_) => self.drawing.line(Pen::Heavy, &[at(0.0), at(1.0)]),
            None => self.drawing.line(Pen::Ink, &[at(0.0), at(1.0)]),
        }
        if let Link::Breaker { is_open, .. } = link {
            self.drawing.rectangle(Pen::Ink, at(0.5), [12.0, 12.0], !is_open);
        }
        at(1.0)
    }

    fn add_name(&mut self, (x, y): Point, name: &str, points: &str) {
        self.drawing.text(Pen::Ink, (x + 10.0, y), Anchor::Start, name);
        if !points.is_empty() {
            self.drawing.text(Pen::Accent, (x + node_width(name, "") + 5.0, y), Anchor::Start, points);
        }
    }

    /// `direction` is −1 upwards, and 1 downwards.
    fn add_feeder(&mut self, feeder: &Feeder, (x, start): Point, direction: f64) {
        let least = if matches!(feeder.link, Link::Wire) { 0.0 } else { Drawing::LINE };
        let mut y = self.add_link(&feeder.link, (x, start), (0.0, direction), least).1;
        if least > 0.0 {
            self.drawing.text(Pen::Steel, (x + 12.0, (start + y) / 2.0), Anchor::Start, &feeder.link.label());
        }
        let end = y;
        y -= direction * ROW / 2.0;
        for (symbol, label) in &feeder.rows {
            y += direction * ROW;
            self.add_symbol(symbol, label, (x, y), direction);
        }
        if !feeder.feeders.is_empty() {
            y += direction * ROW / 2.0;
        }
        self.drawing.line(Pen::Ink, &[(x, end), (x, y)]);
        let mut column = x;
        for next in &feeder.feeders {
            let start = if feeder.feeders.len() > 1 { y + direction * ROW / 3.0 } else { y };
            self.drawing.line(Pen::Ink, &[(x, y), (column, y), (column, start)]);
            self.add_feeder(next, (column, start), direction);
            column += next.width();
        }
    }

    fn add_symbol(&mut self, symbol: &Symbol, label: &str, (x, y): Point, direction: f64) {
        let drawing = &mut self.drawing;
        let pen = match symbol {
            Symbol::Arrester { is_installed: true } => Pen::Earthed,
            Symbol::Arrester { .. } => Pen::Steel,
            _ => Pen::Ink,
        };
        let mut line = |points: &[Point]| {
            drawing.line(pen, &Vec::from_iter(points.iter().map(|(right, down)| (x + right, y + down))));
        };
        match symbol {
            Symbol::Node { points } => {
                self.drawing.circle(pen, (x, y), 3.5, true);
                return self.add_name((x, y), label, points);
            }
            Symbol::Line | Symbol::Reference => {
                line(&[(-5.0, -7.0 * direction), (0.0, 2.0 * direction), (5.0, -7.0 * direction)]);
                return self.add_name((x, y), label, "");
            }
            Symbol::Arrester { .. } => {
                line(&[(0.0, 0.0), (22.0, 0.0), (17.0, -3.0), (17.0, 3.0), (22.0, 0.0)]);
                line(&[
                    (28.0, 0.0),
                    (28.0, -6.0),
                    (9.0, -6.0),
                    (9.0, 6.0),
                    (28.0, 6.0),
                    (28.0, 0.0),
                    (33.0, 0.0),
                ]);
                for (right, half) in [(33.0, 6.0), (36.5, 4.0), (40.0, 1.5)] {
                    line(&[(right, -half), (right, half)]);
                }
            }
            Symbol::Capacitance => {
                line(&[(0.0, 0.0), (20.0, 0.0), (20.0, -7.0), (20.0, 7.0)]);
                line(&[(34.0, 0.0), (25.0, 0.0), (25.0, -7.0), (25.0, 7.0)]);
            }
            Symbol::CurrentTransformer => {
                line(&[(7.0, 0.0), (18.0, 0.0)]);
                drawing.circle(pen, (x, y), 7.0, false);
            }
            Symbol::PowerTransformer | Symbol::VoltageTransformer => {
                let radius = if *symbol == Symbol::PowerTransformer { 10.0 } else { 6.0 };
                line(&[(0.0, 0.0), (9.0, 0.0)]);
                for radii in [1.0, 2.2] {
                    drawing.circle(pen, (x + 9.0 + radii * radius, y), radius, false);
                }
            }
        }
        self.drawing.text(pen, (x + SYMBOL_WIDTH, y), Anchor::Start, label);
    }
}
