//! A free drawing as inline SVG. Its frame grows around what is drawn, so nothing can be clipped.

use std::fmt::Write;

use super::escaped;

/// In the drawing's own units, with y downwards.
pub type Point = (f64, f64);

/// The style sheet's font size, and a wide letter's width at it.
const TEXT_HEIGHT: f64 = 14.0;
const LETTER_WIDTH: f64 = 8.4;
const MARGIN: f64 = 10.0;

/// Each is a class of the style sheet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pen {
    Ink,
    Heavy,
    Faint,
    Dashed,
    Steel,
    Phase,
    Earthed,
    Accent,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Copy)]
struct Area {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Area {
    fn around((x, y): Point, reach: f64) -> Self {
        Self { left: x - reach, top: y - reach, right: x + reach, bottom: y + reach }
    }

    fn of_text((x, y): Point, anchor: Anchor, text: &str) -> Self {
        let width = Drawing::width_of(text);
        let left = match anchor {
            Anchor::Start => x,
            Anchor::Middle => x - width / 2.0,
            Anchor::End => x - width,
        };
        Self { left, top: y - Drawing::LINE / 2.0, right: left + width, bottom: y + Drawing::LINE / 2.0 }
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }
}

#[derive(Debug, Default)]
pub struct Drawing {
    shapes: String,
    texts: String,
    frame: Option<Area>,
    /// By texts and circles.
    taken: Vec<Area>,
}

impl Drawing {
    /// The room that a line of text needs.
    pub const LINE: f64 = 1.3 * TEXT_HEIGHT;

    pub fn width_of(text: &str) -> f64 {
        let width = |letter: char| match letter {
            '\u{2e80}'.. => 2.0,
            'M' | 'W' | 'm' | 'w' | '%' => 1.7,
            'A'..='Z' => 1.3,
            '0'..='9' => 1.1,
            ' ' | '.' | ',' | 'i' | 'l' => 0.6,
            _ => 1.0,
        };
        LETTER_WIDTH * text.chars().map(width).sum::<f64>()
    }

    fn cover(&mut self, area: Area) {
        let frame = self.frame.get_or_insert(area);
        frame.left = frame.left.min(area.left);
        frame.top = frame.top.min(area.top);
        frame.right = frame.right.max(area.right);
        frame.bottom = frame.bottom.max(area.bottom);
    }

    pub fn line(&mut self, pen: Pen, points: &[Point]) {
        points.iter().for_each(|&point| self.cover(Area::around(point, 0.0)));
        let path: Vec<String> = points.iter().map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        let _ = write!(self.shapes, "<path class=\"{}\" d=\"M{}\"/>", pen.class(), path.join("L"));
    }

    /// An outline that hides what lies beneath it, or a solid square.
    pub fn rectangle(&mut self, pen: Pen, (x, y): Point, [width, height]: [f64; 2], is_solid: bool) {
        self.cover(Area::around((x, y), width.max(height) / 2.0));
        let (left, top) = (x - width / 2.0, y - height / 2.0);
        let class = pen.filled(is_solid);
        let _ = write!(
            self.shapes,
            "<rect class=\"{class}\" x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width}\" height=\"{height}\"/>"
        );
    }

    pub fn circle(&mut self, pen: Pen, (x, y): Point, radius: f64, is_solid: bool) {
        let area = Area::around((x, y), radius);
        self.cover(area);
        self.taken.push(area);
        let class = if is_solid { pen.filled(true) } else { pen.class() };
        let _ = write!(self.shapes, "<circle class=\"{class}\" cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius}\"/>");
    }

    /// `y` is the middle of the line.
    pub fn text(&mut self, pen: Pen, (x, y): Point, anchor: Anchor, text: &str) {
        let area = Area::of_text((x, y), anchor, text);
        self.cover(area);
        self.taken.push(area);
        let _ = write!(
            self.texts,
            "<text class=\"{}\" text-anchor=\"{}\" x=\"{x:.1}\" y=\"{:.1}\">{}</text>",
            pen.class(),
            format!("{anchor:?}").to_lowercase(),
            y + 0.35 * TEXT_HEIGHT,
            escaped(text)
        );
    }

    /// In the nearest free place, by choice on the `side` that is −1 for left and 1 for right.
    pub fn label(&mut self, pen: Pen, (x, y): Point, side: f64, text: &str) {
        let place = |side: f64, lines: f64| {
            ((x + 9.0 * side, y + lines * Self::LINE), if side < 0.0 { Anchor::End } else { Anchor::Start })
        };
        let lines = [0.0, -0.8, 0.8].into_iter().chain((2..100).map(|count| -f64::from(count)));
        let mut places = lines.flat_map(|lines| [place(side, lines), place(-side, lines)]);
        let is_free = |&(at, anchor): &(Point, Anchor)| {
            self.taken.iter().all(|area| !area.overlaps(&Area::of_text(at, anchor, text)))
        };
        let (at, anchor) = places.find(is_free).unwrap_or(place(side, 0.0));
        if (at.1 - y).abs() > Self::LINE {
            self.line(Pen::Faint, &[(x, y), at]);
        }
        self.text(pen, at, anchor, text);
    }

    pub(super) fn html(&self, description: &str) -> String {
        let Area { left, top, right, bottom } = self.frame.unwrap_or(Area::around((0.0, 0.0), 0.0));
        let [width, height] = [right - left, bottom - top].map(|length| length + 2.0 * MARGIN);
        format!(
            "<svg class=\"drawing\" viewBox=\"{:.0} {:.0} {width:.0} {height:.0}\" style=\"max-width:{width:.0}px\" \
             role=\"img\" aria-label=\"{}\">{}{}</svg>",
            left - MARGIN,
            top - MARGIN,
            escaped(description),
            self.shapes,
            self.texts
        )
    }
}

impl Pen {
    fn class(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    fn filled(self, is_solid: bool) -> String {
        format!("{} {}", self.class(), if is_solid { "solid" } else { "hollow" })
    }
}

/// Places for labels near the rising `wanted` ones, with at least `gap` from each to the next.
pub fn spread(wanted: &[f64], gap: f64) -> Vec<f64> {
    // Each run of labels that touch, as the mean of the places at which its members want it to start.
    let mut runs: Vec<(f64, f64)> = Vec::new();
    for &place in wanted {
        let (mut start, mut count) = (place, 1.0);
        while let Some((earlier, members)) =
            runs.pop_if(|(earlier, members)| *earlier + *members * gap > start)
        {
            start = (earlier * members + (start - members * gap) * count) / (members + count);
            count += members;
        }
        runs.push((start, count));
    }
    let places = |(start, count): (f64, f64)| (0..count as u32).map(move |at| start + f64::from(at) * gap);
    runs.into_iter().flat_map(places).collect()
}
