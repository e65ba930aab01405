//! The user's deck, once for each distinct set of line files.

use std::collections::HashMap;
use std::path::Path;

use rayon::prelude::*;

use super::line_files::{LineFiles, Made};
use crate::Result;
use crate::atp::deck::{Options, Template};
use crate::scenario::Inputs;
use crate::study::input::{Key, Notices};

/// Each is a whole deck in memory.
const MOST_GEOMETRIES: usize = 2000;

/// What [`LineFiles::requests`] gives.
pub type Geometry = Vec<String>;

/// In the order of the `layouts`, which are the inputs that are known before the run. `key` is `deck.spans`.
pub fn templates(
    path: &Path,
    options: &Options,
    files: &LineFiles,
    (inputs, layouts): (&Inputs, &[Vec<f64>]),
    key: &Key,
    notices: &Notices,
) -> Result<Vec<(Geometry, Template)>> {
    if files.names().next().is_none() {
        return Ok(vec![(Geometry::new(), Template::load(path, options)?)]);
    }
    let is_drawn = |(column, _): &(usize, &str)| files.uses(*column) && layouts[0][*column].is_nan();
    if let Some((_, name)) = inputs.names().enumerate().find(is_drawn) {
        let error = key.error(format!("line files are made before the run, so they cannot follow {name}"));
        return Err(error.help("they can follow a tower's columns, a table of cases, a sweep or a scenario"));
    }
    let mut geometries: HashMap<Geometry, usize> = HashMap::new();
    for (at, layout) in layouts.iter().enumerate() {
        geometries.entry(files.requests(layout)).or_insert(at);
        if geometries.len() > MOST_GEOMETRIES {
            return Err(key.error(format!("a study has at most {MOST_GEOMETRIES} distinct sets of spans")));
        }
    }
    let mut geometries = Vec::from_iter(geometries);
    geometries.sort_by_key(|&(_, layout)| layout);
    let contents = contents(files, &geometries, layouts, key, notices)?;
    let load = |(geometry, _): &(Geometry, usize)| {
        let made =
            files.names().zip(geometry).map(|(name, request)| (name.to_owned(), contents[request].clone()));
        let template = Template::load(path, &Options { embedded: made.collect(), ..options.clone() })?;
        Ok((geometry.clone(), template))
    };
    let templates: Vec<Result<_>> = geometries.par_iter().map(load).collect();
    let templates = templates.into_iter().collect::<Result<Vec<_>>>()?;
    let with_own = |wanted: &str| {
        let made = files.names().zip(&geometries[0].0).filter(|(name, _)| *name != wanted);
        let embedded = made.map(|(name, request)| (name.to_owned(), contents[request].clone())).collect();
        Template::load(path, &Options { embedded, ..options.clone() }).ok()
    };
    files.check(&templates[0].1, with_own, key)?;
    Ok(templates)
}

/// Each distinct file, by its request.
fn contents(
    files: &LineFiles,
    geometries: &[(Geometry, usize)],
    layouts: &[Vec<f64>],
    key: &Key,
    notices: &Notices,
) -> Result<HashMap<String, Vec<u8>>> {
    let mut contents = HashMap::new();
    let mut wanted = Vec::new();
    for (geometry, layout) in geometries {
        for (file, request) in geometry.iter().enumerate() {
            if contents.insert(request.clone(), Vec::new()).is_none() {
                wanted.push((file, request, *layout));
            }
        }
    }
    let made: Vec<Result<Made>> = wanted
        .par_iter()
        .map(|&(file, request, layout)| files.make(file, request, &layouts[layout]))
        .collect();
    let names: Vec<&str> = files.names().collect();
    let mut noted = vec![false; names.len()];
    for ((file, request, layout), made) in wanted.into_iter().zip(made) {
        let (content, of_routine) = made.map_err(|error| {
            let row = if layouts.len() > 1 {
                format!(" for {}", files.describe(&layouts[layout], layout))
            } else {
                String::new()
            };
            key.error(format!("{} cannot be made{row}: {error}", names[file]))
        })?;
        // Those of one geometry stand for the others.
        if !of_routine.is_empty() && !std::mem::replace(&mut noted[file], true) {
            notices.add(format!("in making {}: {}", names[file], of_routine.join("; ")));
        }
        contents.insert(request.clone(), content);
    }
    Ok(contents)
}
