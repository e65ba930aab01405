//! A route's open decks, against the same decks with their numbers written out.

use std::collections::HashMap;
use std::sync::Arc;

use crate::atp::deck::{LineEnd, Options, Template};
use crate::engine::builtin::Builtin;
use crate::engine::{Engine, Job, Model};
use crate::study::tests::plan;

const STRONG: &str = "lightning.negative.peak={ lognormal = { median = '120 kA', sigma = 0.5 } }";

fn jobs(set: &[&str], count: usize) -> Vec<Job> {
    let plan = plan("route", &[&[STRONG], set].concat());
    (0..)
        .flat_map(|flash| plan.scenarios[0].source.cases(flash))
        .filter_map(|case| case.job)
        .take(count)
        .collect()
}

fn solve(jobs: &[Job]) -> Vec<Vec<Option<f64>>> {
    let mut readings = vec![Vec::new(); jobs.len()];
    let mut keep = |index: usize, outcome: Result<crate::engine::Outcome, _>| {
        readings[index] = outcome.unwrap().readings;
        Ok(())
    };
    Builtin::new(1).unwrap().run(jobs, &mut keep).unwrap();
    readings
}

/// As ATP would get it. The solver then takes the code for lines that all strokes share.
fn written_out(job: &Job) -> Job {
    let deck = job.model.template.render(&job.values, LineEnd::Lf).unwrap();
    let template = Template::from_text("test".as_ref(), &deck, &Options::default()).unwrap();
    Job {
        model: Arc::new(Model { template, probes: job.model.probes.clone() }),
        values: Vec::new(),
        label: String::new(),
    }
}

#[test]
fn a_stroke_among_those_to_other_towers_equals_its_own_deck() {
    let constant = ["simulation.frequency_dependent=false", "line.footing.ionisation=true"];
    let storeys =
        ["line.tower.model=multistorey", "simulation.time_step=5e-9", "simulation.spans_each_side=1"];
    for (set, count) in [(&[][..], 32), (&constant, 12), (&storeys, 8)] {
        let jobs = jobs(set, count);
        let together = solve(&jobs);
        let alone = solve(&Vec::from_iter(jobs.iter().map(written_out)));
        assert!(together.iter().any(|readings| readings[..12].iter().any(Option::is_some)));
        for (together, alone) in together.iter().flatten().zip(alone.iter().flatten()) {
            let is_near = together.zip(*alone).is_some_and(|(a, b)| (a - b).abs() <= 1e-7 * b.abs());
            assert!(together == alone || is_near, "{set:?}: {together:?} against {alone:?}");
        }
        // To the last bit, in any batch.
        for at in [0, count - 1] {
            assert_eq!(solve(&jobs[at..=at])[0], together[at]);
        }
    }
}

/// Only the surroundings of a span that is too long for one JMarti line have decks of their own.
#[test]
fn strokes_to_nearly_all_towers_share_two_decks() {
    let mut counts = HashMap::new();
    jobs(&[], 1000).iter().for_each(|job| *counts.entry(Arc::as_ptr(&job.model)).or_insert(0) += 1);
    let mut counts: Vec<u32> = counts.into_values().collect();
    counts.sort_unstable();
    assert!(counts.iter().rev().take(2).sum::<u32>() > 900, "{counts:?}");
}
