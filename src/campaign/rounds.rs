//! The main loop under adaptive sampling: the pilot's stages, and then block after block.
//!
//! The pilot's outcomes are read back from the store, so a resumed run chooses as an undisturbed one did.
//! Each shard solves the whole pilot.

use super::cases::Sampler;
use super::schedule::{Campaign, Chunk};
use super::{Progress, Summary};
use crate::Result;
use crate::store::{Extent, Store};
use crate::study::Adaptive;

/// Their cases are made together. A job may hold long tables.
const FLASHES_AT_A_TIME: usize = 64;
/// A route's batches are spread over many decks, and fill better in larger chunks.
const ROUTE_CHUNKS: usize = 4;

/// Returns whether the precision, if one is asked for, is reached.
pub fn run(
    campaign: &mut Campaign<'_, '_>,
    sampler: &mut Sampler<'_>,
    adaptive: Adaptive,
    store: &mut Store,
) -> Result<bool> {
    let plan = campaign.setup.plan;
    let runs = |blocks: u64| (Adaptive::PILOT_FLASHES as u64 + blocks * adaptive.runs) as f64;
    let blocks = plan.flashes / adaptive.block;
    campaign.progress = Progress {
        unit: "chosen flashes",
        total: runs(plan.precision.map_or(blocks, |_| 1)),
        ..Progress::default()
    };
    let mut selector = sampler.install(|| plan.selector(adaptive));
    while let Some(stage) = sampler.install(|| selector.next_stage()) {
        let first = sampler.cases;
        let cases = sampler.take(&stage);
        // Later cases were chosen without a failed one, so it must stay failed.
        campaign.retries_failures = store.last_case()?.is_none_or(|last| last < sampler.cases);
        campaign.solve_chunk(cases, stage.len() as f64, store)?;
        store.each(first..sampler.cases, |record| {
            record
                .readings()
                .into_iter()
                .for_each(|readings| selector.learn(record.flash, record.scenario, readings));
            Ok(())
        })?;
    }
    campaign.retries_failures = true;
    let is_route = plan.scenarios.iter().all(|scenario| scenario.record.route().is_some());
    let mut chunk = Chunk::new(campaign.setup, if is_route { ROUTE_CHUNKS } else { 1 });
    let mut chunk_flashes = 0;
    let mut checkpoint = plan.precision.map_or(blocks, |_| 1);
    for done in 1..=blocks {
        let [counted, chosen] = sampler.install(|| selector.block(done - 1));
        let counted = counted.chunks(20 * FLASHES_AT_A_TIME).map(|flashes| (flashes, 0));
        for (flashes, runs) in counted.chain(chosen.chunks(FLASHES_AT_A_TIME).map(|own| (own, own.len()))) {
            if chunk.is_full() {
                campaign.solve_chunk(chunk.take(), std::mem::take(&mut chunk_flashes) as f64, store)?;
            }
            chunk.add(sampler.take(flashes));
            chunk_flashes += runs;
        }
        sampler.flashes += adaptive.block;
        campaign.report_progress()?;
        if done < checkpoint {
            continue;
        }
        campaign.solve_chunk(chunk.take(), std::mem::take(&mut chunk_flashes) as f64, store)?;
        if let Some(precision) = plan.precision {
            let so_far = Summary::up_to(store, Extent { flashes: sampler.flashes, cases: sampler.cases }, 0)?;
            let reached =
                so_far.scenarios.iter().map(|scenario| scenario.results.precision()).fold(0.0, f64::max);
            if reached <= precision {
                return Ok(true);
            }
            let needed = done as f64 * (reached / precision).powi(2);
            checkpoint = next_checkpoint(done, needed).min(blocks);
            campaign.progress.total = runs((needed.ceil() as u64).min(blocks));
        }
    }
    Ok(false)
}

/// Blocks that are solved together fill the solver's batches better. The number that seems `needed` is itself
/// uncertain, so the precision is judged again somewhat before it.
fn next_checkpoint(blocks: u64, needed: f64) -> u64 {
    ((0.8 * needed).round() as u64).clamp(blocks + 1, 4 * blocks)
}
