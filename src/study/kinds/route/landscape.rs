//! The land under and beside a route, and how the wires hang over it.

use super::chainage::{Stations, some_of};
use super::columns::{Column, Columns, column};
use super::types::TowerType;
use crate::Result;
use crate::lightning::terrain::{Crossing, Mast, Obstacle};
use crate::scenario::Unit;
use crate::study::context::Context;
use crate::study::input::{THUNDER_DAYS, density_of_thunder_days};
use crate::study::kinds::line::Geometry;

/// In metres. Lines are built to keep at least the first, and nothing can be solved below the second.
const USUAL_CLEARANCE: f64 = 7.0;
const LEAST_CLEARANCE: f64 = 1.0;
/// The rise of a span over its length.
const STEEPEST_SPAN: f64 = 1.5;

const ELEVATION: Column = column(
    "elevation",
    &["ground elevation", "z elevation", "altitude", "ground level", "z"],
    Unit::Metre,
    -500.0..=9e3,
);
const VALLEY_DEPTH: Column = column("valley_depth", &["valley"], Unit::Metre, -200.0..=1e3);
const DENSITY: Column =
    column("ground_flash_density", &["flash density", "Ng", "GFD"], Unit::Any, 1e-6..=1e3)
        .of_dimension("1/km2");
const THUNDER: Column = column(
    "thunder_days",
    &["thunderstorm days", "keraunic level", "isokeraunic level"],
    Unit::Any,
    THUNDER_DAYS,
);
const SAG: Column = column("sag", &["phase sag", "conductor sag"], Unit::Metre, 0.0..=400.0);
const SLOPES: [Column; 2] = [
    column("slope_left", &["left slope"], Unit::Degree, -70.0..=70.0),
    column("slope_right", &["right slope"], Unit::Degree, -70.0..=70.0),
];
/// For each side, a height and a distance.
const OBSTACLES: [[Column; 2]; 2] = [
    [
        column(
            "obstacle_height_left",
            &["tree height left", "building height left"],
            Unit::Metre,
            0.0..=300.0,
        ),
        column(
            "obstacle_distance_left",
            &["tree distance left", "building distance left"],
            Unit::Metre,
            0.0..=2e3,
        ),
    ],
    [
        column(
            "obstacle_height_right",
            &["tree height right", "building height right"],
            Unit::Metre,
            0.0..=300.0,
        ),
        column(
            "obstacle_distance_right",
            &["tree distance right", "building distance right"],
            Unit::Metre,
            0.0..=2e3,
        ),
    ],
];

/// Where a row is at fault, its values mean nothing.
pub struct Landscape {
    pub masts: Vec<Mast>,
    pub crossings: Vec<Crossing>,
}

impl Landscape {
    /// `shapes` has each tower's.
    pub fn read(
        columns: &mut Columns,
        stations: &Stations,
        shapes: &[TowerType],
        geometry: &Geometry,
        context: &Context,
    ) -> Result<Self> {
        let elevations = columns.numbers(&ELEVATION)?;
        let densities = densities(columns)?;
        let has_densities = columns.has(&DENSITY) || columns.has(&THUNDER);
        let slopes = [columns.numbers(&SLOPES[0])?, columns.numbers(&SLOPES[1])?];
        let obstacles = [obstacles(columns, &OBSTACLES[0])?, obstacles(columns, &OBSTACLES[1])?];
        let has_all_densities = densities.iter().all(Option::is_some);
        if has_all_densities {
            context.note_idle("lightning.ground_flash_density", "every tower has its own")?;
        }
        let is_given_anywhere = context.lightning.ground_flash_density.is_some() || !has_densities;
        let usual_density = match geometry.wires.is_empty() && !has_densities {
            // Without wires, densities only share the strokes among the towers.
            true => Some(1.0),
            false => is_given_anywhere.then(|| context.flashes_per_km2()).transpose()?,
        };
        let mut masts = Vec::new();
        let mut chainage = 0.0;
        for (row, shape) in shapes.iter().enumerate() {
            if elevations[row].is_none() && elevations.iter().any(Option::is_some) {
                columns.fault(row, ELEVATION.name, "the value is missing, and other towers have one");
            }
            let density = densities[row].or(usual_density);
            if density.is_none() {
                columns.fault(row, DENSITY.name, "the value is missing, here and in [lightning]");
            }
            masts.push(Mast {
                chainage,
                elevation: elevations[row].unwrap_or(0.0),
                height: shape.height,
                wires: shape.wires.clone(),
                slopes: slopes.each_ref().map(|slopes| slopes[row].unwrap_or(0.0).to_radians().tan()),
                obstacles: obstacles.each_ref().map(|obstacles| obstacles[row]),
                flashes_per_km2: density.unwrap_or(0.0),
            });
            chainage += stations.spans.get(row).copied().flatten().unwrap_or(0.0);
        }
        for (row, (pair, span)) in elevations.windows(2).zip(&stations.spans).enumerate() {
            if let (Some(first), Some(second), Some(span)) = (pair[0], pair[1], span)
                && (second - first).abs() > STEEPEST_SPAN * span
            {
                let cause = format!(
                    "it is {:.0} m from that of the tower before, over a span of {span:.0} m",
                    (second - first).abs()
                );
                columns.fault(row + 1, ELEVATION.name, cause);
            }
        }
        let crossings = crossings(columns, stations, &masts, geometry, context)?;
        Ok(Self { masts, crossings })
    }

    /// Whether the ground is one plane with nothing on it.
    pub fn is_flat(&self) -> bool {
        let is_bare = |mast: &Mast| mast.slopes == [0.0; 2] && mast.obstacles == [None; 2];
        self.masts.iter().all(|mast| is_bare(mast) && mast.elevation == self.masts[0].elevation)
            && self.crossings.iter().all(|crossing| crossing.valley_depth == 0.0)
    }

    /// The ground's elevation in the middle of the span after this tower.
    pub fn midspan(&self, tower: usize) -> Option<f64> {
        let depth = self.crossings.get(tower)?.valley_depth;
        Some((self.masts[tower].elevation + self.masts[tower + 1].elevation) / 2.0 - depth)
    }
}

fn densities(columns: &mut Columns) -> Result<Vec<Option<f64>>> {
    let given = columns.numbers(&DENSITY)?.into_iter().zip(columns.numbers(&THUNDER)?);
    let density = |(row, (density, days)): (usize, (Option<f64>, Option<f64>))| {
        let ways =
            [(DENSITY.name, density.map(Ok)), (THUNDER.name, days.map(density_of_thunder_days).map(Ok))];
        columns.one_of(row, ways, "the density of flashes")
    };
    Ok(given.enumerate().map(density).collect())
}

fn obstacles(columns: &mut Columns, [height, distance]: &[Column; 2]) -> Result<Vec<Option<Obstacle>>> {
    let (heights, distances) = (columns.numbers(height)?, columns.numbers(distance)?);
    let mut obstacles = Vec::new();
    for (row, given) in heights.into_iter().zip(distances).enumerate() {
        let (fault, obstacle) = match given {
            (None, None | Some(0.0)) | (Some(0.0), _) => (None, None),
            (None, Some(_)) => (Some(height), None),
            (Some(_), None | Some(0.0)) => (Some(distance), None),
            (Some(height), Some(distance)) => (None, Some(Obstacle { distance, height })),
        };
        if let Some(column) = fault {
            columns.fault(
                row,
                column.name,
                "the value is missing, and a row of trees needs a height and a distance",
            );
        }
        obstacles.push(obstacle);
    }
    Ok(obstacles)
}

/// The least depth of valley that leaves every wire this far above the ground.
fn depth_for(clearance: f64, ends: &[Mast], sags: &[f64]) -> f64 {
    let of_wire = |(wire, sag): (usize, &f64)| {
        // The most by which a parabola can dip below the chord between these heights is (√a + √b)²/4.
        let room = |mast: &Mast| (mast.wires[wire][1] - clearance).max(0.0).sqrt();
        sag - (room(&ends[0]) + room(&ends[1])).powi(2) / 4.0
    };
    sags.iter().enumerate().map(of_wire).fold(f64::MIN, f64::max)
}

/// At one tension, a wire's sag grows with the square of its span. A row's own is that of the phase that sags most.
fn crossings(
    columns: &mut Columns,
    stations: &Stations,
    masts: &[Mast],
    geometry: &Geometry,
    context: &Context,
) -> Result<Vec<Crossing>> {
    let depths = columns.numbers(&VALLEY_DEPTH)?;
    let own_sags = columns.numbers(&SAG)?;
    let usual_sag = geometry.phases().map(|phase| phase.path.sag).fold(0.0, f64::max);
    let lowest_in_line = geometry.wires.iter().map(|wire| wire.path.height - wire.path.sag);
    let clearance = lowest_in_line.fold(USUAL_CLEARANCE, f64::min);
    let mut crossings = Vec::new();
    let mut assumed = Vec::new();
    for (row, (ends, span)) in masts.windows(2).zip(&stations.spans).enumerate() {
        let factor = (span.unwrap_or(0.0) / geometry.span).powi(2);
        let sag = |usual: f64| match own_sags[row] {
            Some(own) if usual_sag == 0.0 => own,
            Some(own) => own * (usual / usual_sag),
            None => factor * usual,
        };
        let sags: Vec<f64> = geometry.wires.iter().map(|wire| sag(wire.path.sag)).collect();
        let least_depth = depth_for(LEAST_CLEARANCE.min(clearance / 2.0), ends, &sags);
        let valley_depth = match (depths[row], depth_for(clearance, ends, &sags)) {
            (Some(depth), _) if depth < least_depth && !columns.is_at_fault(row + 1) => {
                let sag = sags.iter().copied().fold(0.0, f64::max);
                columns.fault(
                    row,
                    VALLEY_DEPTH.name,
                    format!("the wires sag by up to {sag:.1} m, and would touch the ground"),
                );
                depth
            }
            (Some(depth), _) => depth,
            (None, needed) if needed > 1e-6 => {
                assumed.push(format!("{:?} ({needed:.1} m)", stations.names[row]));
                needed
            }
            (None, _) => 0.0,
        };
        crossings.push(Crossing { sags, valley_depth });
    }
    if !assumed.is_empty() {
        context.notices.add(format!(
            "over even ground the wires would sag to less than {clearance} m above it, so a valley just deep enough is \
             assumed after {}: a deeper one, in the column valley_depth, draws more strokes",
            some_of(&assumed)
        ));
    }
    Ok(crossings)
}
