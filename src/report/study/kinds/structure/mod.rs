//! The figures of a building: those numbered 4 to 7 by Kern and Dikta, and its event counts.

use crate::Result;
use crate::lightning::building::LoopDamage;
use crate::report::numbers::{rounded, significant};
use crate::report::page::{Axis, Page, Plot};
use crate::report::study::answer::Answer;
use crate::report::study::figures::Figures;
use crate::report::study::run::Run;
use crate::scenario::{CaseValues, ScenarioRecord, StructureSpec};

/// The frequency's axis ends where every curve has fallen to this share of the highest.
const FAINT: f64 = 0.005;

impl Figures for StructureSpec {
    fn answer(&self, run: &Run<'_>, scenario: usize) -> Result<Answer> {
        let mut answer = Answer::of_main_result(&run.summary.scenarios[scenario]);
        if let Some(wiring) = self.loops.first().filter(|wiring| wiring.damage_frequency > 0.0) {
            let years = significant(1.0 / wiring.damage_frequency, 2);
            let remark =
                format!("Once in {years} years, for a loop of {} and {}", area(wiring), voltage(wiring));
            answer.card.remarks.insert(0, remark);
        }
        Ok(answer)
    }

    fn is_leading(&self, _: &str) -> bool {
        true
    }

    fn lead(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn assumptions(&self, scenario: &ScenarioRecord) -> Vec<(&'static str, String)> {
        let structure = &scenario.settings["structure"];
        let peaks = match structure.get("peak") {
            Some(_) => "The study's own peak currents".to_owned(),
            None => format!(
                "Peak currents of {} strokes, with assumed statistics",
                structure["stroke"].as_str().unwrap_or("subsequent")
            ),
        };
        vec![
            ("Strokes", format!("{peaks}, rising in {} µs. Each flash counts as one such stroke", (self.rise_time * 1e6) as f32)),
            ("Loop", "Unshielded, unprotected, and facing the magnetic field, which is the worst case".into()),
            (
                "ND, NM, NL, NI",
                "Flashes to and near the building, and to and near its services. The collection areas and factors \
                 were not checked against IEC 62305-2:2006, and this is not a complete risk assessment to it"
                    .into(),
            ),
        ]
    }

    fn overview(&self, _: &mut Page, _: &Run<'_>) -> Result<()> {
        Ok(())
    }

    fn draw(&self, page: &mut Page, _: &Run<'_>, _: usize) -> Result<()> {
        let Some(wiring) = self.loops.first() else { return Ok(()) };
        let mut loops: Vec<&LoopDamage> = self.loops.iter().collect();
        loops.sort_by(|a, b| {
            a.area.total_cmp(&b.area).then(a.withstand_voltage.total_cmp(&b.withstand_voltage))
        });
        let by_area: Vec<&LoopDamage> = loops
            .iter()
            .copied()
            .filter(|other| other.withstand_voltage == wiring.withstand_voltage)
            .collect();
        let mut plot = Plot::new(
            Axis::log("Distance [m]"),
            Axis::linear("Probability of damage [%]").from(0.0).to(102.0),
        );
        for each in &by_area {
            plot.line(
                &area(each),
                each.distance.iter().zip(&each.probability).map(|(&at, share)| (at, 100.0 * share)),
            );
        }
        page.plot(
            &plot,
            &format!(
                "The probability of damage at {}. Very near flashes strike the building instead.",
                voltage(wiring)
            ),
        );
        draw_frequency(page, &by_area, area, &format!("by loop area, at {}", voltage(wiring)));
        for same_area in loops.chunk_by(|a, b| a.area == b.area).filter(|loops| loops.len() > 1) {
            draw_frequency(
                page,
                same_area,
                voltage,
                &format!("by withstand voltage, for {}", area(same_area[0])),
            );
        }
        let row = |each: &&LoopDamage| {
            let given = [each.area, each.withstand_voltage / 1e3].map(|value| value.to_string());
            given
                .into_iter()
                .chain([rounded(each.damage_frequency), format!("{:.0}", each.damage_range)])
                .collect()
        };
        let headings = [
            "Loop area [m²]",
            "Withstand voltage [kV]",
            "Damage frequency [1/yr]",
            "Range, to a probability of 10 % [m]",
        ];
        page.table(&headings, loops.iter().map(row));
        if !self.events.services.is_empty() {
            let rows = self
                .events
                .services
                .iter()
                .map(|service| vec![service.name.clone(), rounded(service.nl), rounded(service.ni)]);
            page.table(&["Service", "NL, flashes to it [1/yr]", "NI, flashes near it [1/yr]"], rows);
        }
        Ok(())
    }

    fn severities(&self, _: &CaseValues) -> Vec<(&'static str, f64)> {
        Vec::new()
    }
}

fn area(of: &LoopDamage) -> String {
    format!("{} m²", of.area)
}

fn voltage(of: &LoopDamage) -> String {
    format!("{} kV", of.withstand_voltage / 1e3)
}

fn draw_frequency(page: &mut Page, loops: &[&LoopDamage], name: fn(&LoopDamage) -> String, caption: &str) {
    let points = |of: &LoopDamage| -> Vec<(f64, f64)> {
        of.distance.iter().copied().zip(of.frequency.iter().copied()).collect()
    };
    let all: Vec<(f64, f64)> = loops.iter().flat_map(|each| points(each)).collect();
    let highest = all.iter().map(|point| point.1).fold(0.0, f64::max);
    let end = all.iter().filter(|point| point.1 > FAINT * highest).map(|point| point.0).fold(10.0, f64::max);
    let mut plot = Plot::new(
        Axis::linear("Distance [m]").from(0.0).to(end),
        Axis::linear("Frequency of damage [1/yr]").from(0.0),
    );
    for each in loops {
        plot.line(&name(each), points(each));
    }
    page.plot(&plot, &format!("The frequency of damage from a ring 1 m wide, {caption}."));
}
