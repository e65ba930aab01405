//! The yearly numbers of dangerous events of IEC 62305-2:2006.
//!
//! NM, NL and NI are equations 3 to 5 of Kern and Dikta. The collection areas and the factors' values are
//! assumed: they were not checked against the standard's text.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::file::{Environment, Location, ServiceTable, StructureTable};
use crate::Result;
use crate::study::document::Key;
use crate::study::quantity::Unit;

/// Flashes this near the walls count for NM, in metres.
const NEAR: f64 = 250.0;
const LONGEST_SERVICE: f64 = 1000.0;

/// Per year.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Events {
    /// Flashes to the building.
    pub nd: f64,
    /// Flashes near it.
    pub nm: f64,
    pub services: Vec<ServiceEvents>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ServiceEvents {
    pub name: String,
    /// Flashes to the service.
    pub nl: f64,
    /// Flashes near it.
    pub ni: f64,
}

fn location_factor(location: Option<Location>) -> f64 {
    [0.25, 0.5, 1.0, 2.0][location.unwrap_or_default() as usize]
}

impl Events {
    /// `density` is in flashes per square metre and year.
    pub fn count(
        table: &StructureTable,
        key: &Key,
        height: f64,
        density: f64,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let length = key.at("length").measure(table.length, Unit::Metre, 0.1..=5e3)?;
        let width = key.at("width").measure(table.width, Unit::Metre, 0.1..=5e3)?;
        // The ground within `reach` of a rectangle.
        let within = |reach: f64| length * width + 2.0 * reach * (length + width) + PI * reach * reach;
        let mut services: Vec<ServiceEvents> = Vec::new();
        for (index, service) in table.service.iter().enumerate() {
            let key = key.at("service").at(index);
            key.at("name").name(&service.name)?;
            if services.iter().any(|known| known.name == service.name) {
                return Err(key.at("name").error(format!("two services are named {:?}", service.name)));
            }
            let [direct, nearby] = collection_areas(service, &key, height, notices)?;
            let transformer = if service.transformer == Some(true) { 0.2 } else { 1.0 };
            let environment = match service.environment {
                Environment::Rural => 1.0,
                Environment::Suburban => 0.5,
                Environment::Urban => 0.1,
            };
            services.push(ServiceEvents {
                name: service.name.clone(),
                nl: density * direct * location_factor(service.location) * transformer,
                ni: density * nearby * environment * transformer,
            });
        }
        Ok(Self {
            nd: density * within(3.0 * height) * location_factor(table.location),
            nm: density * within(NEAR),
            services,
        })
    }
}

/// Al and Ai, in square metres.
fn collection_areas(
    service: &ServiceTable,
    key: &Key,
    building_height: f64,
    notices: &mut Vec<String>,
) -> Result<[f64; 2]> {
    let length =
        key.at("length").optional(service.length, Unit::Metre, 1.0..=1e6)?.unwrap_or(LONGEST_SERVICE);
    if length > LONGEST_SERVICE {
        notices.push(format!("only the first {LONGEST_SERVICE} m of the service {:?} count", service.name));
    }
    let length = length.min(LONGEST_SERVICE);
    let far_height =
        key.at("far_height").optional(service.far_height, Unit::Metre, 0.0..=1e3)?.unwrap_or(0.0);
    let exposed = (length - 3.0 * (building_height + far_height)).max(0.0);
    let height = key.at("height").optional(service.height, Unit::Metre, 1.0..=100.0)?;
    match (height, key.at("resistivity").optional(service.resistivity, Unit::OhmMetre, 0.1..=1e5)?) {
        (Some(height), None) => Ok([6.0 * height * exposed, 1000.0 * length]),
        (None, Some(resistivity)) => Ok([exposed, 25.0 * length].map(|length| length * resistivity.sqrt())),
        _ => Err(key.error(
            "give either the `height` of an aerial line, or the soil's `resistivity` for a buried one",
        )),
    }
}
