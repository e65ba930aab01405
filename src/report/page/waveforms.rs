//! Zoomable waveforms. The page holds their samples as JSON, and its script draws them with uPlot.

use serde::Serialize;

use super::{Page, escaped};
use crate::Result;
use crate::atp::output::{Column, Domain, Summary};

/// One chart has at most this many channels.
const CHANNELS_PER_CHART: usize = 8;
const MOST_CHANNELS: usize = 48;
const STROKE_STEPS: u32 = 600;

/// One file's waveforms, or two files' on the same axes.
pub struct Overlay<'a> {
    /// Each with the name that tells it from the other.
    pub files: Vec<(&'a str, &'a Summary)>,
    /// The names of the channels to show, the most wanted first.
    pub channels: Vec<String>,
    /// How many samples the page can spare for them. Each takes about 20 bytes.
    pub samples: usize,
}

/// A channel under the name that it is to have on the page.
#[derive(Debug, Clone)]
pub struct Named {
    pub channel: String,
    pub name: String,
    pub unit: &'static str,
    /// Whether it is drawn without its sign.
    pub is_magnitude: bool,
}

/// A waveform that is ready to be drawn, with its samples from each file.
struct Curve {
    name: String,
    unit: &'static str,
    samples: Vec<Vec<(f64, f64)>>,
}

#[derive(Serialize)]
struct Chart {
    x: String,
    y: String,
    traces: Vec<Trace>,
}

#[derive(Serialize)]
struct Trace {
    name: String,
    colour: usize,
    dashed: bool,
    x: Vec<f32>,
    y: Vec<f32>,
}

impl Chart {
    /// The `curves` have one unit. `first` is the file that gives the time.
    fn of(curves: &[Curve], files: &[(&str, &Summary)], first: &Summary) -> Self {
        let (x_name, x_unit) = if first.domain == Domain::Time { ("Time", "s") } else { ("Frequency", "Hz") };
        let (x_label, x_factor) = prefixed(x_name, x_unit, first.end);
        let values = curves.iter().flat_map(|curve| curve.samples.iter().flatten());
        let peak = values.map(|(_, value)| value.abs()).fold(0.0, f64::max);
        let (y_label, y_factor) = prefixed(quantity(curves[0].unit), curves[0].unit, peak);
        let mut traces = Vec::new();
        for (colour, curve) in curves.iter().enumerate() {
            for (file, samples) in curve.samples.iter().enumerate().filter(|(_, samples)| !samples.is_empty())
            {
                let (x, y) =
                    samples.iter().map(|(x, y)| ((x / x_factor) as f32, (y / y_factor) as f32)).unzip();
                let name = format!("{} {}", curve.name, files[file].0).trim_end().to_owned();
                traces.push(Trace { name, colour, dashed: file > 0, x, y });
            }
        }
        Self { x: x_label, y: y_label, traces }
    }
}

impl Page {
    /// Draws a chart for each unit.
    pub fn waveforms(&mut self, overlay: &Overlay<'_>, caption: &str) -> Result<()> {
        let columns =
            overlay.files.iter().find(|(_, file)| file.rows > 0).map_or(&[][..], |(_, file)| &file.channels);
        let named = |name: &String| {
            let unit = columns.iter().find(|column| column.name() == *name)?.unit();
            Some(Named { channel: name.clone(), name: name.clone(), unit, is_magnitude: false })
        };
        let channels: Vec<Named> = overlay.channels.iter().filter_map(named).collect();
        self.named_waveforms(&overlay.files, &channels, None, overlay.samples, caption)
    }

    /// The same under other names, with the current of a `stroke` against time. See [`Overlay`] for the rest.
    pub fn named_waveforms(
        &mut self,
        files: &[(&str, &Summary)],
        mut channels: &[Named],
        stroke: Option<&dyn Fn(f64) -> f64>,
        samples: usize,
        caption: &str,
    ) -> Result<()> {
        let Some(&(_, first)) = files.iter().find(|(_, file)| file.rows > 0) else {
            self.text("There are no rows to draw.");
            return Ok(());
        };
        if channels.len() > MOST_CHANNELS {
            self.text(&format!("Of {} channels, {MOST_CHANNELS} are drawn.", channels.len()));
            channels = &channels[..MOST_CHANNELS];
        }
        let per_trace = samples / (channels.len() * files.len()).max(1);
        let names: Vec<String> = channels.iter().map(|named| named.channel.clone()).collect();
        let unread =
            |named: &Named| Curve { name: named.name.clone(), unit: named.unit, samples: Vec::new() };
        let mut curves: Vec<Curve> = channels.iter().map(unread).collect();
        for (_, file) in files {
            for ((curve, named), mut samples) in
                curves.iter_mut().zip(channels).zip(thin(file, &names, per_trace)?)
            {
                if named.is_magnitude {
                    samples.iter_mut().for_each(|(_, value)| *value = value.abs());
                }
                curve.samples.push(samples);
            }
        }
        if let Some(current) = stroke {
            let times = (0..=STROKE_STEPS).map(|step| first.end * f64::from(step) / f64::from(STROKE_STEPS));
            let samples = vec![times.map(|time| (time, current(time))).collect()];
            curves.insert(0, Curve { name: "the stroke".to_owned(), unit: "A", samples });
        }
        let is_thinned = files.iter().any(|(_, file)| file.rows > per_trace as u64);
        let remark = if is_thinned { " Samples are thinned to the extremes of short stretches." } else { "" };
        curves.sort_by_key(|curve| (curve.unit != "V", curve.unit.is_empty(), curve.unit));
        for group in
            curves.chunk_by(|a, b| a.unit == b.unit).flat_map(|alike| alike.chunks(CHANNELS_PER_CHART))
        {
            self.chart(&Chart::of(group, files, first), &format!("{caption}{remark}"));
        }
        Ok(())
    }

    fn chart(&mut self, chart: &Chart, caption: &str) {
        if !std::mem::replace(&mut self.has_waveforms, true) {
            self.push(format_args!(
                "<p class=\"hint\">Drag over a chart to zoom, double-click to zoom out, and click a name to hide it.\
                 <noscript> The charts need JavaScript.</noscript></p>"
            ));
        }
        // With no `<` in it, the text cannot end its element.
        let json = serde_json::to_string(chart).unwrap_or_default().replace('<', "\\u003c");
        let (label, caption) = (escaped(caption), self.caption(caption));
        self.push(format_args!(
            "<figure><div class=\"waveforms\" role=\"img\" aria-label=\"{label}\">\
             <script type=\"application/json\">{json}</script></div>{caption}</figure>"
        ));
    }
}

/// The channels' names. If they are too many, each unit's largest come first, so that no unit is crowded out.
pub fn largest_first<'a>(columns: impl Iterator<Item = &'a Column> + Clone) -> Vec<String> {
    let mut sorted: Vec<&Column> = columns.clone().collect();
    if sorted.len() > MOST_CHANNELS {
        sorted.sort_by_cached_key(|column| {
            let is_larger = |other: &&Column| {
                other.unit() == column.unit() && other.extrema.peak() > column.extrema.peak()
            };
            columns.clone().filter(is_larger).count()
        });
    }
    sorted.into_iter().map(Column::name).collect()
}

/// At most about `most` samples of each named channel: the lowest and highest of each stretch of rows.
fn thin(file: &Summary, names: &[String], most: usize) -> Result<Vec<Vec<(f64, f64)>>> {
    let place = |name: &String| file.channels.iter().position(|column| column.name() == *name);
    let places: Vec<Option<usize>> = names.iter().map(place).collect();
    let stretch = if file.rows <= most as u64 { 1 } else { (2 * file.rows).div_ceil(most.max(2) as u64) };
    let mut kept = vec![Vec::new(); names.len()];
    let mut extremes = vec![[(0.0, 0.0); 2]; names.len()];
    let (mut rows, mut row) = (file.rows()?, 0);
    while let Some((time, values)) = rows.next_row()? {
        for ((place, kept), [low, high]) in places.iter().zip(&mut kept).zip(&mut extremes) {
            let Some(&value) = place.and_then(|place| values.get(place)) else { continue };
            if row % stretch == 0 || value < low.1 {
                *low = (time, value);
            }
            if row % stretch == 0 || value > high.1 {
                *high = (time, value);
            }
            if (row + 1) % stretch == 0 || row + 1 == file.rows {
                let (earlier, later) = if low.0 <= high.0 { (*low, *high) } else { (*high, *low) };
                kept.push(earlier);
                kept.extend((later.0 > earlier.0).then_some(later));
            }
        }
        row += 1;
    }
    Ok(kept)
}

fn quantity(unit: &str) -> &'static str {
    match unit {
        "V" => "Voltage",
        "A" => "Current",
        "W" => "Power",
        "J" => "Energy",
        "deg" => "Angle",
        _ => "Control variable [the deck's unit]",
    }
}

/// A label whose unit has the prefix that suits `largest`, and the prefix's factor.
fn prefixed(name: &str, unit: &str, largest: f64) -> (String, f64) {
    const PREFIXES: [&str; 7] = ["n", "µ", "m", "", "k", "M", "G"];
    if unit.is_empty() {
        return (name.to_owned(), 1.0);
    }
    let thousands =
        if largest.is_normal() && unit != "deg" { (largest.abs().log10() / 3.0).floor() } else { 0.0 };
    let thousands = thousands.clamp(-3.0, 3.0);
    (format!("{name} [{}{unit}]", PREFIXES[(thousands + 3.0) as usize]), 1e3f64.powf(thousands))
}
