//! The main loop under adaptive sampling: the pilot's stages, and then block after block.
//!
//! The pilot's outcomes are read back from the store, so a resumed run chooses as an undisturbed one did.
//! Each shard solves the whole pilot.

use super::cases::Sampler;
use super::schedule::Campaign;
use super::{Progress, Summary};
use crate::Result;
use crate::store::{Extent, Store};
use crate::study::Adaptive;

/// Flashes at a time, since a job may hold long tables.
const CHUNK_FLASHES: usize = 512;
/// A route's jobs hold none, and fill their batches better in larger chunks.
const ROUTE_CHUNK_FLASHES: usize = 8192;

/// Returns whether the precision, if one is asked for, is reached.
pub fn run(
    campaign: &mut Campaign<'_, '_>,
    sampler: &mut Sampler<'_>,
    adaptive: Adaptive,
    store: &mut Store,
) -> Result<bool> {
    let plan = campaign.setup.plan;
    let shard = campaign.setup.header.shard;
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
    let chunk_flashes =
        if is_route { CHUNK_FLASHES.max(ROUTE_CHUNK_FLASHES / plan.scenarios.len()) } else { CHUNK_FLASHES };
    for block in 0..blocks {
        let [counted, chosen] = sampler.install(|| selector.block(block));
        let chunks = counted.chunks(20 * CHUNK_FLASHES).map(|chunk| (chunk, 0));
        for (chunk, done) in chunks.chain(chosen.chunks(chunk_flashes).map(|chunk| (chunk, chunk.len()))) {
            let mut cases = sampler.take(chunk);
            cases.retain(|case| shard.is_none_or(|shard| shard.holds(case.number)));
            campaign.solve_chunk(cases, done as f64, store)?;
        }
        sampler.flashes += adaptive.block;
        if let Some(precision) = plan.precision {
            let so_far = Summary::up_to(store, Extent { flashes: sampler.flashes, cases: sampler.cases }, 0)?;
            let reached =
                so_far.scenarios.iter().map(|scenario| scenario.results.precision()).fold(0.0, f64::max);
            if reached <= precision {
                return Ok(true);
            }
            let needed = ((block + 1) as f64 * (reached / precision).powi(2)).ceil() as u64;
            campaign.progress.total = runs(needed.min(blocks));
        }
    }
    Ok(false)
}
