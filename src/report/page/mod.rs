//! One HTML file that works offline. All text goes in through [`Page`], which escapes it.

mod axis;
mod plot;
#[cfg(test)]
mod tests;
mod waveforms;

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;

pub use self::axis::Axis;
pub use self::plot::Plot;
pub use self::waveforms::{Overlay, largest_first};
use super::write_whole;
use crate::{Error, Result};

/// The page may load nothing, whatever it holds.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

pub struct Page {
    title: String,
    body: String,
    sections: Vec<String>,
    figures: usize,
    /// Plots that follow each other share a grid.
    in_grid: bool,
    has_waveforms: bool,
}

impl Page {
    pub fn new(title: impl Into<String>) -> Self {
        let (body, sections) = Default::default();
        Self { title: title.into(), body, sections, figures: 0, in_grid: false, has_waveforms: false }
    }

    fn push(&mut self, html: std::fmt::Arguments<'_>) {
        if std::mem::take(&mut self.in_grid) {
            self.body += "</div>\n";
        }
        let _ = writeln!(self.body, "{html}");
    }

    /// A heading that is listed at the top.
    pub fn section(&mut self, title: &str) {
        let number = self.sections.len();
        self.sections.push(title.to_owned());
        self.push(format_args!("<h2 id=\"s{number}\">{}</h2>", escaped(title)));
    }

    pub fn heading(&mut self, title: &str) {
        self.push(format_args!("<h3>{}</h3>", escaped(title)));
    }

    pub fn text(&mut self, text: &str) {
        self.push(format_args!("<p>{}</p>", escaped(text)));
    }

    /// What a reader must not overlook.
    pub fn warning(&mut self, text: &str) {
        self.push(format_args!("<p class=\"warning\">{}</p>", escaped(text)));
    }

    /// The figure that the page is about.
    pub fn answer(&mut self, name: &str, value: &str, remark: &str) {
        let [name, value, remark] = [name, value, remark].map(escaped);
        self.push(format_args!(
            "<p class=\"answer\"><span>{name}</span><b>{value}</b><span>{remark}</span></p>"
        ));
    }

    /// A file as it was written. Lines that speak of an assumption are marked.
    pub fn listing(&mut self, text: &str) {
        let line = |line: &str| match line.to_lowercase().contains("assum") {
            true => format!("<mark>{}</mark>\n", escaped(line)),
            false => escaped(line) + "\n",
        };
        self.push(format_args!("<pre>{}</pre>", text.lines().map(line).collect::<String>()));
    }

    /// Names, each with its value.
    pub fn facts(&mut self, facts: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) {
        let mut html = String::new();
        for (name, value) in facts {
            let _ = write!(html, "<dt>{}</dt><dd>{}</dd>", escaped(name.as_ref()), escaped(value.as_ref()));
        }
        self.push(format_args!("<dl>{html}</dl>"));
    }

    /// Columns of numbers are set to the right.
    pub fn table(&mut self, headings: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) {
        let rows: Vec<Vec<String>> = rows.into_iter().collect();
        let is_number = |cell: &String| {
            cell.split(' ').all(|word| {
                ["to", "%", ""].contains(&word) || word.replace([',', '>'], "").parse::<f64>().is_ok()
            })
        };
        let numeric: Vec<bool> =
            (0..headings.len()).map(|at| rows.iter().filter_map(|row| row.get(at)).all(is_number)).collect();
        let mut html = String::new();
        let mut row = |tag: &str, cells: &mut dyn Iterator<Item = &str>| {
            html += "<tr>";
            for (cell, &numeric) in cells.zip(&numeric) {
                let _ = write!(
                    html,
                    "<{tag}{}>{}</{tag}>",
                    if numeric { " class=\"n\"" } else { "" },
                    escaped(cell)
                );
            }
            html += "</tr>\n";
        };
        row("th", &mut headings.iter().map(AsRef::as_ref));
        rows.iter().for_each(|cells| row("td", &mut cells.iter().map(String::as_str)));
        self.push(format_args!("<div class=\"table\"><table>{html}</table></div>"));
    }

    pub fn plot(&mut self, plot: &Plot, caption: &str) {
        if !std::mem::replace(&mut self.in_grid, true) {
            self.body += "<div class=\"grid\">\n";
        }
        let numbered = self.caption(caption);
        let _ = writeln!(self.body, "<figure>{}{numbered}</figure>", plot.html(caption));
    }

    fn caption(&mut self, caption: &str) -> String {
        self.figures += 1;
        format!("<figcaption><b>Figure {}.</b> {}</figcaption>", self.figures, escaped(caption))
    }

    fn html(mut self) -> String {
        self.push(format_args!(""));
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
