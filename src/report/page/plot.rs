//! A figure as inline SVG, styled by the page's own sheet so that it scales and prints.
//!
//! Marks of one name share a colour and an entry in the legend. Those without a name are grey.

use std::fmt::Write;

use super::axis::{Axis, Scale};
use super::escaped;

const SIZE: (f64, f64) = (480.0, 320.0);
/// The frame's corner, and its width and height.
const CORNER: (f64, f64) = (72.0, 8.0);
const FRAME: (f64, f64) = (392.0, 268.0);
const DIGIT_WIDTH: f64 = 8.0;
/// As many as the style sheet has.
const COLOURS: usize = 8;

type Point = (f64, f64);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Style {
    Line,
    Dashed,
    Band,
    Bars,
    Dots,
    Markers,
}

#[derive(Debug)]
struct Mark {
    name: String,
    style: Style,
    /// A point that is not a number starts a new piece.
    points: Vec<Point>,
}

#[derive(Debug)]
pub struct Plot {
    x: Axis,
    y: Axis,
    marks: Vec<Mark>,
    labels: Vec<(Point, String)>,
    is_to_scale: bool,
}

impl Plot {
    /// Ends a piece of a line, so that one call can draw many.
    pub const GAP: Point = (f64::NAN, f64::NAN);

    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, marks: Vec::new(), labels: Vec::new(), is_to_scale: false }
    }

    /// Gives both axes the same scale, as a drawing or a map needs.
    pub fn equal_scales(&mut self) -> &mut Self {
        self.is_to_scale = true;
        self
    }

    fn mark(&mut self, name: &str, style: Style, points: impl IntoIterator<Item = Point>) -> &mut Self {
        let points: Vec<Point> = points.into_iter().collect();
        self.marks.push(Mark { name: name.to_owned(), style, points });
        self
    }

    pub fn line(&mut self, name: &str, points: impl IntoIterator<Item = Point>) -> &mut Self {
        self.mark(name, Style::Line, points)
    }

    pub fn dashed(&mut self, name: &str, points: impl IntoIterator<Item = Point>) -> &mut Self {
        self.mark(name, Style::Dashed, points)
    }

    /// Small points, for thousands of them. Each takes about 12 bytes.
    pub fn dots(&mut self, name: &str, points: impl IntoIterator<Item = Point>) -> &mut Self {
        self.mark(name, Style::Dots, points)
    }

    pub fn markers(&mut self, name: &str, points: impl IntoIterator<Item = Point>) -> &mut Self {
        self.mark(name, Style::Markers, points)
    }

    /// Shades between the bounds of each (x, low, high).
    pub fn band(&mut self, name: &str, bounds: impl IntoIterator<Item = (f64, f64, f64)>) -> &mut Self {
        let (lower, upper): (Vec<Point>, Vec<Point>) =
            bounds.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        self.mark(name, Style::Band, lower.into_iter().chain(upper.into_iter().rev()))
    }

    /// An error bar for each (x, low, high).
    pub fn error_bars(&mut self, name: &str, bounds: impl IntoIterator<Item = (f64, f64, f64)>) -> &mut Self {
        self.line(name, bounds.into_iter().flat_map(|(x, low, high)| [(x, low), (x, high), Self::GAP]))
    }

    /// A bar for each (left, right, height).
    pub fn bars(&mut self, name: &str, bars: impl IntoIterator<Item = (f64, f64, f64)>) -> &mut Self {
        let corners = |(left, right, top)| [(left, 0.0), (left, top), (right, top), (right, 0.0), Self::GAP];
        self.mark(name, Style::Bars, bars.into_iter().filter(|bar| bar.2 != 0.0).flat_map(corners))
    }

    /// Text just above a point.
    pub fn label(&mut self, at: Point, text: &str) -> &mut Self {
        self.labels.push((at, text.to_owned()));
        self
    }

    /// The drawing, and under it the legend.
    pub(super) fn html(&self, description: &str) -> String {
        let points = || self.marks.iter().flat_map(|mark| &mark.points);
        let mut x = self.x.fitted(points().map(|point| point.0));
        let mut y = self.y.fitted(points().map(|point| point.1));
        if self.is_to_scale {
            x.widen_to((y.high - y.low) * FRAME.0 / FRAME.1);
            y.widen_to((x.high - x.low) * FRAME.1 / FRAME.0);
        }
        let place = |point: Point| (x.share(point.0) * FRAME.0, (1.0 - y.share(point.1)) * FRAME.1);
        let mut svg = format!(
            "<svg class=\"plot\" viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\">",
            SIZE.0,
            SIZE.1,
            escaped(description)
        );
        self.frame(&mut svg, &x, &y);
        // An inner drawing clips what leaves the frame.
        let ((left, top), (width, height)) = (CORNER, FRAME);
        let _ = write!(svg, "<svg x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\">");
        let (mut names, mut legend) = (Vec::new(), String::new());
        for mark in &self.marks {
            if !mark.name.is_empty() && !names.contains(&&mark.name) {
                names.push(&mark.name);
            }
            let colour = names.iter().position(|name| **name == mark.name).map_or(0, |at| 1 + at % COLOURS);
            let class = format!("c{colour} {}", format!("{:?}", mark.style).to_lowercase());
            let _ = write!(svg, "<path class=\"{class}\" d=\"{}\"/>", mark.path(place));
            let first = self.marks.iter().find(|other| other.name == mark.name && !other.points.is_empty());
            if colour > 0 && first.is_some_and(|first| std::ptr::eq(first, mark)) {
                let _ = write!(legend, "<span><i class=\"{class}\"></i>{}</span> ", escaped(&mark.name));
            }
        }
        for (at, text) in &self.labels {
            let (x, y) = place(*at);
            if x.is_finite() && y.is_finite() {
                let _ = write!(
                    svg,
                    "<text class=\"label\" x=\"{x:.1}\" y=\"{:.1}\">{}</text>",
                    y - 6.0,
                    escaped(text)
                );
            }
        }
        format!("{svg}</svg></svg><div class=\"legend\">{legend}</div>")
    }

    fn frame(&self, svg: &mut String, x: &Scale<'_>, y: &Scale<'_>) {
        let ((left, top), (width, height)) = (CORNER, FRAME);
        let mut grid = String::new();
        // The end of the last label on each axis, which the next must clear.
        let (mut right, mut above) = (f64::MIN, f64::MAX);
        for (value, text) in x.ticks() {
            let at = left + x.share(value) * width;
            let half = 0.5 * DIGIT_WIDTH * text.chars().count() as f64;
            if !self.x.has_categories() && (at - half < right || at + half > SIZE.0) {
                continue;
            }
            right = at + half + DIGIT_WIDTH / 2.0;
            let _ = write!(grid, "M{at:.1} {top}v{height}");
            let _ =
                write!(svg, "<text x=\"{at:.1}\" y=\"{}\">{}</text>", top + height + 16.0, escaped(&text));
        }
        for (value, text) in y.ticks() {
            let at = top + (1.0 - y.share(value)) * height;
            if at > above {
                continue;
            }
            above = at - 2.0 * DIGIT_WIDTH;
            let _ = write!(grid, "M{left} {at:.1}h{width}");
            let _ = write!(
                svg,
                "<text class=\"end\" x=\"{}\" y=\"{:.1}\">{}</text>",
                left - 5.0,
                at + 4.0,
                escaped(&text)
            );
        }
        let _ = write!(
            svg,
            "<path class=\"rule\" d=\"{grid}\"/><path class=\"frame\" d=\"M{left} {top}h{width}v{height}H{left}z\"/>\
             <text x=\"{}\" y=\"{}\">{}</text><text transform=\"translate(12 {}) rotate(-90)\">{}</text>",
            left + width / 2.0,
            SIZE.1 - 7.0,
            escaped(&self.x.label),
            top + height / 2.0,
            escaped(&self.y.label),
        );
    }
}

impl Mark {
    /// A dot is a line of no length with round ends.
    fn path(&self, place: impl Fn(Point) -> Point) -> String {
        let (mut path, mut starts) = (String::new(), true);
        for (x, y) in self.points.iter().copied().map(place) {
            if x.is_nan() || y.is_nan() {
                starts = true;
            } else if matches!(self.style, Style::Dots | Style::Markers) {
                let _ = write!(path, "M{x:.1} {y:.1}h0");
            } else {
                let _ = write!(path, "{}{x:.1} {y:.1}", if std::mem::take(&mut starts) { 'M' } else { 'L' });
            }
        }
        path
    }
}
