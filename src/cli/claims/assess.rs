//! `keraunos claims assess`.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;

use serde_json::json;

use super::{TableArgs, tell_of};
use crate::claims::{self, Assessment, Claim, FARTHEST_KM, Fits, Mixture, Services, Surroundings};
use crate::cli::read::printable;
use crate::cli::{Output, Status, notice, wrote};
use crate::report::{self, AssessedRow};
use crate::scenario::Unit;
use crate::study::Quantity;
use crate::{Error, Result};

/// Longer lists are left to `--to` and `--json`.
const MOST_LINES: usize = 50;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A table of claims, as CSV, .xlsx or .mat; the options fill in what it lacks
    #[arg(required_unless_present = "distance", conflicts_with = "distance")]
    file: Option<PathBuf>,
    /// From one claim to the nearest located stroke, such as 800m or 1.2km
    #[arg(long, value_parser = kilometres, allow_hyphen_values = true)]
    distance: Option<f64>,
    /// Where the building stands
    #[arg(long, value_enum, ignore_case = true)]
    surroundings: Option<Surroundings>,
    /// People per km², in place of --surroundings
    #[arg(long, value_name = "N", conflicts_with = "surroundings", value_parser = density)]
    population_density: Option<Surroundings>,
    /// The services that the apparatus is connected to: one, several, or their number
    #[arg(long)]
    services: Option<Services>,
    /// The location network's error, which is added to the paper's distances
    #[arg(long, value_name = "DISTANCE", default_value = "1km", value_parser = kilometres)]
    location_error: f64,
    /// Use this fit of `claims fit` instead of the paper's parameters
    #[arg(long, value_name = "FILE.json")]
    fit: Option<PathBuf>,
    /// Use this group of the fit, or the paper's `total` [default: the one named for the surroundings]
    #[arg(long, value_name = "NAME")]
    group: Option<String>,
    /// Also write a row for each claim, as .csv or .xlsx
    #[arg(long, value_name = "FILE", requires = "file")]
    to: Option<PathBuf>,
    #[command(flatten)]
    table: TableArgs,
}

fn kilometres(text: &str) -> Result<f64, String> {
    // Elsewhere a bare number is in metres, but claims come in kilometres, so neither is assumed.
    let has_unit = !text.trim().parse::<f64>().is_ok_and(|number| number != 0.0);
    let km = Quantity::parse(text)?.measured_in(Unit::Metre).map(|metres| metres / 1e3);
    km.filter(|km| has_unit && (0.0..=FARTHEST_KM).contains(km))
        .ok_or_else(|| format!("expected 0 to {FARTHEST_KM} km with its unit, such as 800m or 1.2km"))
}

fn density(text: &str) -> Result<Surroundings, &'static str> {
    let density = text.parse::<f64>().ok().filter(|density| (0.0..1e7).contains(density));
    density.map(Surroundings::of_density).ok_or("expected a number of people per km²")
}

/// The mixture for each claim, and what there is to say about those that were used.
struct Judge {
    fits: Option<Fits>,
    group: Option<String>,
    location_error_km: f64,
    notices: BTreeSet<String>,
}

impl Judge {
    fn assess(&mut self, claim: Claim) -> Result<(Assessment, String)> {
        let (mixture, parameters) = match &self.fits {
            None => {
                let class = match self.group.as_deref() {
                    Some(name) if name.eq_ignore_ascii_case("total") => None,
                    Some(name) => Some(
                        name.parse().map_err(|cause| Error::input(format!("--group: {cause}, nor total")))?,
                    ),
                    None => Some(claim.surroundings),
                };
                if class == Some(Surroundings::Urban) {
                    self.notices.insert(
                        "the paper's urban parameters, used here, give a lower tail than its table 3 prints"
                            .into(),
                    );
                }
                let name = class.map_or("total", |class| class.with_parameters().name());
                (class.map_or(Mixture::TOTAL, Surroundings::published), format!("Kern and Dikta, {name}"))
            }
            Some(fits) => {
                let (name, fit) = match &self.group {
                    None => fits.for_surroundings(claim.surroundings),
                    Some(wanted) => fits
                        .named()
                        .find(|(name, _)| name.to_lowercase() == wanted.to_lowercase())
                        .ok_or_else(|| {
                            let names: Vec<String> =
                                fits.named().map(|(name, _)| format!("{name:?}")).collect();
                            Error::input(format!("the fit has no group {wanted:?}"))
                                .help(format!("it has {}", names.join(", ")))
                        })?,
                };
                if !fit.identified {
                    self.notices.insert(format!(
                        "the data did not identify the mixture for {name}: {}",
                        fit.doubts.join("; ")
                    ));
                }
                let found = fit
                    .estimate
                    .as_ref()
                    .ok_or_else(|| Error::input(format!("{name:?} had too few claims for a fit")))?;
                (found.mixture, format!("own fit, {name}"))
            }
        };
        Ok((claims::assess(claim, self.location_error_km, &mixture), parameters))
    }
}

pub fn run(args: Args, output: Output) -> Result<Status> {
    let fits = args.fit.as_deref().map(Fits::read).transpose()?;
    let location_error_km = args.location_error;
    let mut judge = Judge { fits, group: args.group, location_error_km, notices: BTreeSet::new() };
    let usual = (args.surroundings.or(args.population_density), args.services);
    let (mut result, text) = if let Some(file) = &args.file {
        let mut rows = args.table.read(file, args.to.as_slice())?;
        let id =
            ["id", "claim_id", "claim"].into_iter().find_map(|name| rows.table.find(&[name]).ok().flatten());
        let mut assessed = Vec::new();
        for (row, claim) in rows.claims(usual).map_err(|error| error.in_file(file))? {
            let ((assessment, parameters), id) =
                (judge.assess(claim)?, id.map(|id| rows.table.text(row, id).into_owned()));
            assessed.push(AssessedRow { row: rows.table.row_number(row), id, assessment, parameters });
        }
        tell_of(&rows.skipped);
        if let Some(to) = &args.to {
            report::write_assessments(&assessed, to).map(|()| wrote(to))?;
        }
        let plausible = assessed.iter().filter(|row| row.assessment.verdict == "plausible").count();
        let listed = if output.json { &assessed[..] } else { &[] };
        let result = json!({ "plausible": plausible, "improbable": assessed.len() - plausible, "claims": listed, "skipped": rows.skipped });
        (result, describe_table(&assessed, plausible))
    } else {
        let (Some(distance_km), Some(surroundings), Some(services)) = (args.distance, usual.0, usual.1)
        else {
            return Err(Error::input(
                "one claim needs --services, and --surroundings or --population-density",
            ));
        };
        let (assessment, parameters) = judge.assess(Claim { distance_km, surroundings, services })?;
        let mut result = json!(assessment);
        result["parameters"] = json!(parameters);
        (result, describe_one(&assessment, location_error_km, &parameters))
    };
    result["location_error_km"] = json!(location_error_km);
    judge.notices.iter().for_each(|text| notice(printable(text)));
    output.print(&result, || printable(&text))?;
    Ok(Status::Done)
}

fn describe_one(found: &Assessment, location_error_km: f64, parameters: &str) -> String {
    let Assessment { claim, verdict, limit_km, percent_beyond, likelier_path, .. } = found;
    let services = if claim.services == Services::One { "one service" } else { "several services" };
    format!(
        "Lightning is {verdict} as the cause: {} km, {}, {services}\n  \
         limit          {limit_km} km, with {location_error_km} km of location error\n  \
         farther away   {percent_beyond:.1} % of real lightning damage ({parameters})\n  \
         likelier path  {likelier_path}",
        claim.distance_km,
        claim.surroundings.name(),
    )
}

fn describe_table(rows: &[AssessedRow], plausible: usize) -> String {
    let mut text = "   row  distance [km]  limit [km]  verdict     farther [%]  likelier path\n".to_owned();
    if rows.is_empty() {
        text.clear();
    }
    for AssessedRow { row, id, assessment, .. } in rows.iter().take(MOST_LINES) {
        let Assessment { claim, verdict, limit_km, percent_beyond, likelier_path, .. } = assessment;
        let (km, id) = (claim.distance_km, id.as_deref().unwrap_or_default());
        let line = format!(
            "{row:6} {km:14.3} {limit_km:11.3}  {verdict:10} {percent_beyond:12.1}  {likelier_path:13}  {id}"
        );
        let _ = writeln!(text, "{}", line.trim_end());
    }
    if rows.len() > MOST_LINES {
        let _ = writeln!(text, "and {} more, which --to and --json give", rows.len() - MOST_LINES);
    }
    text + &format!("\nLightning is plausible as the cause of {plausible} of {} claims.", rows.len())
}
