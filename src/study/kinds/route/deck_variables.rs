//! The columns of a stroke's towers, as the expressions of the user's deck call them: `next.footing_resistance`.

use super::equipment::{ARRESTERS, FOOTING_RESISTANCE, INSULATOR_LENGTH, NUMBERS};
use super::towers::{SiteFault, TowerRow, Towers};
use crate::Result;
use crate::lightning::terrain::Site;
use crate::scenario::{InputRow, Inputs};
use crate::study::context::Context;
use crate::study::deck::{DeckTable, steps_to};

#[derive(Debug, Clone, PartialEq)]
enum Quantity {
    /// To the following tower.
    Span,
    Height,
    /// At low current and low frequency, or the impulse impedance.
    FootingResistance,
    InsulatorLength,
    /// The place in [`NUMBERS`] of an electrode's count or size, which is 0 where there is none.
    Electrodes(usize),
    /// 1 if this phase has one, or else 0.
    Arrester(usize),
    /// A wire, and 0 for its x or 1 for its height.
    Wire(usize, usize),
    /// What no remedy changes, for each tower.
    Column(Vec<f64>),
}

#[derive(Debug)]
struct Variable {
    /// Among the inputs.
    column: usize,
    steps: isize,
    quantity: Quantity,
}

#[derive(Debug)]
pub struct DeckVariables {
    variables: Vec<Variable>,
    spans: Vec<f64>,
}

impl DeckVariables {
    /// Adds those that the deck's expressions name to `inputs`. Faults of rows stay in `towers`.
    pub fn declare(
        deck: &DeckTable,
        towers: &mut Towers,
        inputs: &mut Inputs,
        context: &Context,
    ) -> Result<Self> {
        let mut variables = Vec::new();
        for word in deck.dotted_names() {
            let Some((steps, name)) =
                word.split_once('.').and_then(|(tower, name)| Some((steps_to(tower)?, name)))
            else {
                continue;
            };
            if inputs.names().all(|known| known != word) {
                let quantity = quantity(name, towers, context)?.ok_or_else(|| {
                    let error = context
                        .key("deck")
                        .error(format!("`{word}`: the table of towers has no column {name}"));
                    error.help("a heading of your own is written with _ for its blanks, and without its unit")
                })?;
                variables.push(Variable { column: inputs.add_variable(word), steps, quantity });
            }
        }
        let spans = towers.stations.spans.iter().map(|span| span.unwrap_or_default()).collect();
        let declared = Self { variables, spans };
        declared.note_unused_columns(towers, context);
        Ok(declared)
    }

    fn uses(&self, is_wanted: impl Fn(&Quantity) -> bool) -> bool {
        self.variables.iter().any(|variable| is_wanted(&variable.quantity))
    }

    /// Each kind of fitting: its column, the table of the study that fills its gaps, and whether the deck reads it.
    fn fittings(&self) -> [(&'static str, &'static str, bool); 3] {
        [
            (
                FOOTING_RESISTANCE.name,
                "line.footing",
                self.uses(|own| matches!(own, Quantity::FootingResistance | Quantity::Electrodes(_))),
            ),
            (INSULATOR_LENGTH.name, "line.insulator", self.uses(|own| *own == Quantity::InsulatorLength)),
            (ARRESTERS.name, "line.arresters", self.uses(|own| matches!(own, Quantity::Arrester(_)))),
        ]
    }

    /// The tables of the study from which these variables may take values.
    pub fn read_keys(&self) -> impl Iterator<Item = &'static str> {
        self.fittings().into_iter().filter(|(.., is_used)| *is_used).map(|(_, key, _)| key).chain(["soil"])
    }

    fn note_unused_columns(&self, towers: &Towers, context: &Context) {
        let given = || towers.rows.iter().flat_map(|row| [&row.own, &row.shape.fittings]);
        let is_given = [
            given().any(|own| own.sets_footing()),
            given().any(|own| own.insulator_length.is_some()),
            given().any(|own| own.arresters.iter().flatten().next().is_some()),
        ];
        for ((column, _, is_used), is_given) in self.fittings().into_iter().zip(is_given) {
            if is_given && !is_used {
                let phase = if column == ARRESTERS.name {
                    format!("_{}", towers.phase_names[0])
                } else {
                    String::new()
                };
                context.notices.add(format!(
                    "the towers' {column} has no effect, since no expression in [deck] uses it, as tower.{column}{phase} would"
                ));
            }
        }
    }

    /// How many towers the farthest one is from a stroke's nearest.
    pub fn reach(&self) -> usize {
        self.variables.iter().map(|variable| variable.steps.unsigned_abs()).max().unwrap_or(0)
    }

    /// What a `tower` with this `row` gives each variable.
    pub fn values(&self, tower: usize, row: &TowerRow) -> Result<Vec<f64>, SiteFault> {
        let value = |variable: &Variable| match &variable.quantity {
            Quantity::Span => Ok(0.0),
            Quantity::Height => {
                Some(row.shape.height).filter(|&height| height > 0.0).ok_or(missing("height"))
            }
            Quantity::FootingResistance if row.has_drawn_footing => Err((
                FOOTING_RESISTANCE.name,
                "a deck takes one value, and no law: use [variables]".to_owned(),
            )),
            Quantity::FootingResistance => {
                row.footing(None)?.low_frequency_resistance().ok_or(missing(FOOTING_RESISTANCE.name))
            }
            Quantity::InsulatorLength => row.fittings.insulator_length.ok_or(missing(INSULATOR_LENGTH.name)),
            Quantity::Electrodes(place) => Ok(row.fittings.numbers()[*place].unwrap_or(0.0)),
            Quantity::Arrester(phase) => {
                Ok(f64::from(row.fittings.arresters.iter().flatten().any(|own| own == phase)))
            }
            Quantity::Wire(wire, axis) => Ok(row.shape.wires[*wire][*axis]),
            Quantity::Column(values) => Ok(values[tower]),
        };
        self.variables.iter().map(value).collect()
    }

    /// The columns among the inputs in which two towers' [`Self::values`] differ.
    pub fn differing<'a>(&'a self, one: &'a [f64], other: &'a [f64]) -> impl Iterator<Item = usize> {
        let pairs = self.variables.iter().zip(one.iter().zip(other));
        pairs.filter(|(_, (one, other))| one != other).map(|(variable, _)| variable.column)
    }

    /// `values` gives each tower's [`Self::values`].
    pub fn write<'a>(&self, site: Site, values: impl Fn(usize) -> &'a [f64], row: &mut InputRow) {
        for (at, Variable { column, steps, quantity }) in self.variables.iter().enumerate() {
            let value = match quantity {
                Quantity::Span => self.spans[site.span_after(*steps, self.spans.len())],
                _ => values(site.tower_at(*steps, self.spans.len()))[at],
            };
            row.set_variable(*column, value);
        }
    }
}

fn missing(column: &'static str) -> SiteFault {
    (column, "the value is missing, and the deck uses it".to_owned())
}

/// `None` if neither keraunos nor the table knows the `name`.
fn quantity(name: &str, towers: &mut Towers, context: &Context) -> Result<Option<Quantity>> {
    let wire = name.rsplit_once('.').and_then(|(wire, axis)| {
        let wire = towers.geometry.wires.iter().position(|own| own.name == wire)?;
        Some(Quantity::Wire(wire, ["x", "height"].iter().position(|&own| own == axis)?))
    });
    let phase = name.strip_prefix("arresters_");
    let arrester =
        towers.phase_names.iter().position(|own| Some(own.as_str()) == phase).map(Quantity::Arrester);
    let electrodes = NUMBERS.iter().position(|column| column.name == name).map(Quantity::Electrodes);
    Ok(match name {
        "span" => Some(Quantity::Span),
        "height" => Some(Quantity::Height),
        "footing_resistance" | "impulse_impedance" => Some(Quantity::FootingResistance),
        "insulator_length" => Some(Quantity::InsulatorLength),
        "soil_resistivity" => {
            towers.require_soil(context)?;
            Some(Quantity::Column(towers.rows.iter().map(|row| row.soil_resistivity).collect()))
        }
        _ if wire.is_some() || arrester.is_some() || electrodes.is_some() => wire.or(arrester).or(electrodes),
        _ => towers.columns.own_numbers(name)?.map(Quantity::Column),
    })
}
