//! Which of the station's three phases each phase of a line is joined to.

use super::lines::Design;
use crate::Result;
use crate::study::input::Notices;
use crate::study::kinds::line::PhaseName;

/// The arresters of a longer row of strings would run out of numbers.
const MOST_CIRCUITS: usize = 3;

/// Those of the first circuit of `[line]`.
pub struct StationPhases {
    pub names: Vec<String>,
    angles: Vec<f64>,
}

/// The phases of each of a line's circuits, in the order of their numbers.
fn circuits(design: &Design) -> Result<Vec<Vec<usize>>> {
    let numbers = design.geometry.circuit_numbers()?;
    let mut phases = Vec::from_iter(0..numbers.len());
    if phases.len() == 3 {
        return Ok(vec![phases]);
    }
    phases.sort_by_key(|&phase| numbers[phase]);
    let circuits = Vec::from_iter(phases.chunk_by(|&a, &b| numbers[a] == numbers[b]).map(<[usize]>::to_vec));
    if circuits.len() > MOST_CIRCUITS || circuits.iter().any(|phases| phases.len() != 3) {
        let cause = format!(
            "a generated station has three phases, and its lines 1 to {MOST_CIRCUITS} circuits of three"
        );
        return Err(design.context.key("line.phases").error(cause).help("name them as in A1 and A2"));
    }
    Ok(circuits)
}

/// What there is to say of them has been said.
fn angles(design: &Design) -> Result<Vec<f64>> {
    design.geometry.phase_angles(&Notices::default())
}

impl StationPhases {
    pub fn of(usual: &Design) -> Result<Self> {
        let (circuits, angles) = (circuits(usual)?, angles(usual)?);
        let name = |&phase: &usize| {
            let name = usual.geometry.wires[phase].name;
            PhaseName::parse(name)
                .filter(|_| circuits.len() > 1)
                .map_or_else(|| name.to_owned(), PhaseName::label)
        };
        Ok(Self {
            names: circuits[0].iter().map(name).collect(),
            angles: circuits[0].iter().map(|&phase| angles[phase]).collect(),
        })
    }

    /// For each phase of a line: its circuit, from 0, and the station's phase that has its angle.
    pub fn joints(&self, design: &Design) -> Result<Vec<(usize, usize)>> {
        let angles = angles(design)?;
        let mut joints = vec![(0, 0); angles.len()];
        for (circuit, phases) in circuits(design)?.into_iter().enumerate() {
            let mut free = vec![0, 1, 2];
            for phase in phases {
                let is_alike =
                    |&own: &usize| (angles[phase] - self.angles[own] + 1.0).rem_euclid(360.0) < 2.0;
                let found = free.iter().position(is_alike).ok_or_else(|| {
                    let cause = format!("its angle is none of the station's, which are {:?}", self.angles);
                    design.geometry.wires[phase].key.error(cause)
                })?;
                joints[phase] = (circuit, free.remove(found));
            }
        }
        Ok(joints)
    }
}
