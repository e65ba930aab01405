//! One HTML file that works offline. All text goes in through [`Page`], which escapes it.

mod axis;
mod drawing;
mod plot;
mod tables;
#[cfg(test)]
mod tests;
mod waveforms;

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

pub use self::axis::{Axis, shortened};
pub use self::drawing::{Anchor, Drawing, Pen, Point, spread};
pub use self::plot::Plot;
pub use self::waveforms::{Named, Overlay, largest_first};
use super::write_whole;
use crate::{Error, Result};

/// The page may load nothing, whatever it holds.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

/// One of the answers that stand side by side at the top.
#[derive(Debug, Default)]
pub struct Card {
    pub name: String,
    pub value: String,
    pub unit: String,
    pub remarks: Vec<String>,
    /// Whether it meets what is asked of it, if anything is.
    pub is_met: Option<bool>,
}

pub struct Page {
    title: String,
    body: String,
    sections: Vec<String>,
    /// A section's title and a heading, which wait until something follows them.
    waiting: [Option<String>; 2],
    figures: usize,
    /// Plots that follow each other share a grid.
    in_grid: bool,
    has_waveforms: bool,
}

impl Page {
    pub fn new(title: impl Into<String>) -> Self {
        let (body, sections, waiting) = Default::default();
        Self {
            title: title.into(),
            body,
            sections,
            waiting,
            figures: 0,
            in_grid: false,
            has_waveforms: false,
        }
    }

    fn close_grid(&mut self) {
        if std::mem::take(&mut self.in_grid) {
            self.body += "</div>\n";
        }
    }

    fn push(&mut self, html: std::fmt::Arguments<'_>) {
        self.close_grid();
        let [section, heading] = std::mem::take(&mut self.waiting);
        if let Some(title) = section {
            let _ = writeln!(self.body, "<h2 id=\"s{}\">{}</h2>", self.sections.len(), escaped(&title));
            self.sections.push(title);
        }
        self.body.extend(heading.map(|title| format!("<h3>{}</h3>\n", escaped(&title))));
        let _ = writeln!(self.body, "{html}");
    }

    /// A heading that is listed at the top. Like any heading, it is left out if nothing follows it.
    pub fn section(&mut self, title: &str) {
        self.close_grid();
        self.waiting = [Some(title.to_owned()), None];
    }

    pub fn heading(&mut self, title: &str) {
        self.close_grid();
        self.waiting[1] = Some(title.to_owned());
    }

    pub fn text(&mut self, text: &str) {
        if !text.is_empty() {
            self.push(format_args!("<p>{}</p>", prose(text)));
        }
    }

    /// Small print.
    pub fn hint(&mut self, text: &str) {
        if !text.is_empty() {
            self.push(format_args!("<p class=\"small\">{}</p>", prose(text)));
        }
    }

    /// What a reader must not overlook.
    pub fn warning(&mut self, text: &str) {
        self.push(format_args!("<p class=\"warning\">{}</p>", prose(text)));
    }

    /// The figure that the page is about.
    pub fn answer(&mut self, name: &str, value: &str, remark: &str) {
        let [name, value, remark] = [name, value, remark].map(escaped);
        self.push(format_args!(
            "<p class=\"answer\"><span>{name}</span><b>{value}</b><span>{remark}</span></p>"
        ));
    }

    /// The answers to one `question`.
    pub fn cards(&mut self, question: &str, cards: &[Card]) {
        let mut html = String::new();
        for Card { name, value, unit, remarks, is_met } in cards {
            let class = is_met.map_or("", |is_met| if is_met { " met" } else { " unmet" });
            let [name, value, unit] = [name, value, unit].map(|text| escaped(text));
            let remarks: String =
                remarks.iter().map(|text| format!("<span>{}</span>", escaped(text))).collect();
            let _ = write!(
                html,
                "<p class=\"answer{class}\"><strong>{name}</strong><b>{value} <small>{unit}</small></b>{remarks}</p>"
            );
        }
        self.push(format_args!("<h3>{}</h3><div class=\"cards\">{html}</div>", escaped(question)));
    }

    /// A file as it was written, folded away under its title. Lines that speak of an assumption are marked.
    pub fn listing(&mut self, title: &str, text: &str) {
        let line = |line: &str| match line.to_lowercase().contains("assum") {
            true => format!("<mark>{}</mark>\n", escaped(line)),
            false => escaped(line) + "\n",
        };
        let lines: String = text.lines().map(line).collect();
        self.push(format_args!("<details><summary>{}</summary><pre>{lines}</pre></details>", escaped(title)));
    }

    /// Names, each with its value.
    pub fn facts(&mut self, facts: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) {
        let mut html = String::new();
        for (name, value) in facts {
            let _ = write!(html, "<dt>{}</dt><dd>{}</dd>", escaped(name.as_ref()), escaped(value.as_ref()));
        }
        if !html.is_empty() {
            self.push(format_args!("<dl>{html}</dl>"));
        }
    }

    pub fn plot(&mut self, plot: &Plot, caption: &str) {
        if !self.in_grid {
            self.push(format_args!("<div class=\"grid\">"));
            self.in_grid = true;
        }
        let numbered = self.caption(caption);
        let _ = writeln!(self.body, "<figure>{}{numbered}</figure>", plot.html(caption));
    }

    /// As wide as the page.
    pub fn drawing(&mut self, drawing: &Drawing, caption: &str) {
        let numbered = self.caption(caption);
        self.push(format_args!("<figure>{}{numbered}</figure>", drawing.html(caption)));
    }

    fn caption(&mut self, caption: &str) -> String {
        self.figures += 1;
        format!("<figcaption><b>Figure {}.</b> {}</figcaption>", self.figures, escaped(caption))
    }

    fn html(mut self) -> String {
        self.close_grid();
        let link = |(at, title): (usize, &String)| format!("<a href=\"#s{at}\">{}</a> ", escaped(title));
        let links: String = self.sections.iter().enumerate().map(link).collect();
        let scripts = match self.has_waveforms {
            true => concat!(
                "<style>",
                include_str!("uplot/uPlot.min.css"),
                "</style>\n<script>\n/*\n",
                include_str!("uplot/LICENSE"),
                "*/\n",
                include_str!("uplot/uPlot.iife.min.js"),
                "</script>\n<script>\n",
                include_str!("waveforms.js"),
                "</script>\n"
            ),
            false => "",
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n<link rel=\"icon\" href=\"data:,\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<nav>{links}</nav>\n\
             {body}<footer>Written by keraunos {version}</footer>\n{scripts}</body>\n</html>\n",
            title = escaped(&self.title),
            style = include_str!("style.css"),
            body = self.body,
            version = env!("CARGO_PKG_VERSION"),
        )
    }

    pub fn write(self, path: &Path) -> Result<()> {
        write_whole(path, |file| {
            file.write_all(self.html().as_bytes()).map_err(|error| Error::unwritable(path, error))
        })
    }
}

/// As [`escaped`], with what stands in backticks set as a command.
fn prose(text: &str) -> String {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let part = |(at, part): (usize, &str)| match at % 2 {
        0 => escaped(part),
        _ => format!("<code>{}</code>", escaped(part)),
    };
    if is_paired { text.split('`').enumerate().map(part).collect() } else { escaped(text) }
}

/// Safe between tags and in a quoted attribute.
fn escaped(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            _ if c.is_control() && c != '\n' && c != '\t' => safe.push(' '),
            _ => safe.push(c),
        }
    }
    safe
}
