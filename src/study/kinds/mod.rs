//! The kinds of study, and the one place that chooses among them.

// A kind that nothing chooses does not compile.
#![deny(dead_code)]

mod cases;
mod cross_section;
mod file;
mod induced;
mod installation;
mod line;
mod route;
mod shorthand;
mod station;
mod structure;

pub use self::cross_section::cross_sections;
pub use self::file::{StudyFile, schema};
pub use self::shorthand::spelled_out;
use super::case::CaseSource;
use super::context::Context;
use crate::Result;

/// The first table that names a kind decides. Each kind refuses the tables of the others.
pub fn case_source(file: &StudyFile, context: &Context) -> Result<Box<dyn CaseSource>> {
    let field = || induced::FieldTables::new(file.overhead.as_ref(), file.induction.as_ref(), context);
    let line = line::LineTables { line: &file.line, arresters: &file.arresters };
    Ok(match file {
        StudyFile { cases: Some(table), .. } => Box::new(cases::CaseTableStudy::new(table, context)?),
        StudyFile { route: Some(table), .. } => route::case_source(table, &file.remedy, line, context)?,
        _ if !file.remedy.is_empty() => {
            return Err(context.key("remedy").error("remedies are for the towers of a [route]"));
        }
        StudyFile { structure: Some(table), .. } => Box::new(structure::StructureStudy::new(table, context)?),
        StudyFile { distribution: Some(table), .. } => {
            Box::new(induced::DistributionStudy::new(table, field()?, context)?)
        }
        StudyFile { cable: Some(table), .. } => Box::new(induced::CableStudy::new(table, field()?, context)?),
        StudyFile { installation: Some(table), .. } => {
            Box::new(installation::InstallationStudy::new(table, field()?, context)?)
        }
        StudyFile { overhead: Some(_), .. } | StudyFile { induction: Some(_), .. } => {
            Box::new(induced::UserNetworkStudy::new(field()?, context)?)
        }
        StudyFile { station: Some(table), .. } => Box::new(station::StationStudy::new(table, line, context)?),
        _ => Box::new(line::LineStudy::new(line, context)?),
    })
}
