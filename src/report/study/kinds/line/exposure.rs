//! The tower in cross-section, under the arcs from which a leader jumps to each wire.

use serde::Deserialize;

use crate::lightning::{Catenary, Formula};
use crate::report::page::{Axis, Page, Plot};
use crate::scenario::{ScenarioRecord, WireFigures};

const CURRENTS_KA: [f64; 2] = [3.0, 10.0];
const POINTS: i32 = 400;

/// What the arcs depend on. `None` if the study has no geometry.
pub fn of(scenario: &ScenarioRecord) -> Option<(Vec<Catenary>, f64, Formula)> {
    let tower = scenario.understood.as_ref()?.towers.first()?;
    let path = |wire: &WireFigures| Catenary {
        x: wire.x,
        height: wire.height,
        sag: wire.height - wire.midspan_height,
        is_phase: wire.is_phase,
    };
    let formula = Formula::deserialize(scenario.choices.get("lightning.incidence")?).ok()?;
    Some((tower.wires.iter().map(path).collect(), tower.tower_height, formula))
}

pub fn draw(page: &mut Page, scenario: &ScenarioRecord) {
    let Some((wires, top, formula)) = of(scenario) else { return };
    let phases: Vec<&Catenary> = wires.iter().filter(|wire| wire.is_phase).collect();
    if phases.is_empty() {
        return;
    }
    let mean_height = phases.iter().map(|wire| wire.mean_height()).sum::<f64>() / phases.len() as f64;
    let distances = |ka: f64, wire: &Catenary| formula.striking_distances(ka * 1e3, wire.height, mean_height);
    let reach = |wire: &Catenary| wire.x.abs() + distances(CURRENTS_KA[1], wire).0;
    let half_width = 1.05 * wires.iter().map(reach).fold(0.0, f64::max);

    let highest =
        wires.iter().map(|wire| wire.height + distances(CURRENTS_KA[1], wire).0).fold(0.0, f64::max);
    let mut plot = Plot::new(
        Axis::linear("Across the line [m]"),
        Axis::linear("Height [m]").from(0.0).to(1.12 * highest),
    );
    for kiloamperes in CURRENTS_KA {
        let ground = distances(kiloamperes, phases[0]).1;
        // The height at which a leader at x jumps, and whether to a phase, a shield wire or the ground.
        let jump = |k: i32| {
            let x = half_width * f64::from(k) / f64::from(POINTS);
            let heights = wires.iter().map(|wire| {
                let rise = (distances(kiloamperes, wire).0.powi(2) - (x - wire.x).powi(2)).sqrt();
                (wire.height + rise, Some(wire.is_phase))
            });
            (x, heights.fold((ground, None), |best, next| if next.0 > best.0 { next } else { best }))
        };
        let envelope: Vec<_> = (-POINTS..=POINTS).map(jump).collect();
        for (name, target) in [("shield wires", Some(false)), ("phases", Some(true)), ("ground", None)] {
            let own = |&(x, (height, hit))| if hit == target { (x, height) } else { Plot::GAP };
            plot.line(name, envelope.iter().map(own));
        }
        plot.label((0.0, jump(0).1.0), &format!("{kiloamperes} kA"));
    }
    plot.line("", [(-0.1 * top, 0.0), (0.0, top), (0.1 * top, 0.0)]);
    for wire in &wires {
        plot.line("", [(0.0, wire.height.min(top)), (wire.x, wire.height)]);
        plot.markers(if wire.is_phase { "phases" } else { "shield wires" }, [(wire.x, wire.height)]);
    }
    page.plot(
        plot.equal_scales(),
        "The tower and its exposure arcs. A leader that reaches an arc jumps to what its colour shows. \
         Within the span, the wires and their arcs are lower by the sag.",
    );
}
