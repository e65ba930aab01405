//! A stroke in a batch must equal its own deck solved alone.

use pulp::Arch;

use super::*;
use crate::atp::deck::{Binding, LineEnd};
use crate::solver::LANES;

pub const EVERYTHING: &str = include_str!("../../../fixtures/solver/every-element.atp");
const INPUTS: [&str; 7] = ["PEAK", "FRONT", "FOOT", "SPAN", "PHASE", "GRAD", "TMAX"];

fn open_template() -> Template {
    let mut template = template(EVERYTHING).unwrap();
    INPUTS.iter().for_each(|name| template.bind(&Binding::Parameter(name.to_string())).unwrap());
    template
}

fn stroke(number: usize) -> Vec<f64> {
    let spread = |factor: usize| (number * factor % 17) as f64 / 16.0;
    let (peak, front, foot) =
        (-2e3 - 1.7e5 * spread(1).powi(2), 1e-6 + 2.1e-6 * spread(3), 5.1 + 61.0 * spread(5));
    vec![
        peak,
        front,
        foot,
        31.7 + 333.3 * spread(7),
        359.0 * spread(11),
        4.1e5 + 2e5 * spread(13),
        4e-6 + 4e-6 * spread(2),
    ]
}

fn instruction_sets() -> Vec<Arch> {
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

#[test]
fn a_stroke_in_a_batch_equals_its_deck_alone_on_every_instruction_set() {
    let open = open_template();
    let mut solver = solver_for(&open, &stroke(0)).unwrap();
    assert_eq!(solver.circuit.pinned_slots, [0_usize; 0]);
    let alone = (0..LANES).map(|number| {
        let deck = String::from_utf8(open.render(&stroke(number), LineEnd::CrLf).unwrap()).unwrap();
        solver_for(&template(&deck).unwrap(), &[]).unwrap().run_batch(&[&[]]).remove(0).unwrap()
    });
    let alone: Vec<_> = alone.collect();
    let flashed = alone
        .iter()
        .filter(|run| run.events.iter().any(|event| matches!(event, Event::Switching { switch: 0, .. })));
    assert!((3..LANES - 3).contains(&flashed.count()), "the strokes must differ in their switches");
    let numbers: Vec<Vec<f64>> =
        (0..LANES).map(|number| open.numbers(&stroke(number)).unwrap().values).collect();
    for arch in instruction_sets() {
        solver.arch = arch;
        let batch = solver.run_batch(&numbers.iter().map(Vec::as_slice).collect::<Vec<_>>());
        for (run, alone) in batch.into_iter().map(Result::unwrap).zip(&alone) {
            assert_eq!((&run.events, run.steps), (&alone.events, alone.steps));
            for (channel, &peak) in alone.peaks.iter().enumerate() {
                assert_near(run.peaks[channel], peak, 1e-9);
                assert!((run.finals[channel] - alone.finals[channel]).abs() <= 1e-9 * peak);
            }
        }
    }
}

/// How the strokes are shared out depends on threads, shards and resuming, which must change no result.
#[test]
fn narrow_and_wide_batches_give_the_same_bits() {
    let open = open_template();
    let solver = solver_for(&open, &stroke(0)).unwrap();
    let numbers: Vec<Vec<f64>> =
        (0..LANES).map(|number| open.numbers(&stroke(number)).unwrap().values).collect();
    let numbers: Vec<&[f64]> = numbers.iter().map(Vec::as_slice).collect();
    let in_batches_of = |size: usize| -> Vec<_> {
        let runs = numbers.chunks(size).flat_map(|batch| solver.run_batch(batch)).map(Result::unwrap);
        runs.map(|run| (run.peaks, run.finals, run.events)).collect()
    };
    for size in [1, 3, 7] {
        assert_eq!(in_batches_of(size), in_batches_of(LANES), "batches of {size}");
    }
}

/// The waves that are on their way at t = 0 are kept only for as long as the batch's longest stroke runs.
#[test]
fn a_longer_stroke_in_the_batch_changes_no_bit() {
    let branches = [lossless("A", "B", 300.0, 1e-3), rlc("B", "", &[100.0])];
    let text = Case::new(1e-6, 7e-5, &branches, &[steady_cosine("A", 1e3, 50.0, 20.0)]).text();
    let text =
        text.replace("   7.E-5", "DURATION").replace("CASE\n", "CASE\n$PARAMETER\nDURATION=1.\nBLANK\n");
    let mut open = template(&text).unwrap();
    open.bind(&Binding::Parameter("DURATION".into())).unwrap();
    let solver = solver_for(&open, &[7e-5]).unwrap();
    let [short, long] = [7e-5, 9e-4].map(|duration_s| open.numbers(&[duration_s]).unwrap().values);
    let [alone, joined] =
        [&[&short[..]][..], &[&short, &long]].map(|batch| solver.run_batch(batch).remove(0).unwrap());
    assert_eq!((alone.steps, &alone.peaks, &alone.finals), (70, &joined.peaks, &joined.finals));
}

#[test]
fn a_bad_stroke_fails_alone() {
    let open = open_template();
    let solver = solver_for(&open, &stroke(0)).unwrap();
    let mut strokes: Vec<Vec<f64>> = (1..5).map(stroke).collect();
    // A span shorter than a step, and a current that overflows.
    (strokes[1][3], strokes[2][0]) = (0.5, 1e305);
    let numbers: Vec<Vec<f64>> = strokes.iter().map(|values| open.numbers(values).unwrap().values).collect();
    let runs = solver.run_batch(&numbers.iter().map(Vec::as_slice).collect::<Vec<_>>());
    assert!(runs[1].as_ref().unwrap_err().cause().contains("is below the time step"));
    assert!(!runs[2].as_ref().unwrap_err().is_bad_input());
    for good in [0, 3] {
        assert_eq!(
            runs[good].as_ref().unwrap().peaks,
            solver.run_batch(&[&numbers[good]])[0].as_ref().unwrap().peaks
        );
    }
}

#[test]
fn a_switch_refactors_its_own_block_only() {
    let mut case = Case::new(
        1e-7,
        1e-5,
        &[lossless("A", "B", 300.0, 1e-6), lossless("B", "C", 300.0, 1e-6)],
        &[current(11, "A", &[1.0])],
    );
    case.switches = vec![switch("", "C", "", &[5e-6, 1.0])];
    let solver = solver_for(&template(&case.text()).unwrap(), &[]).unwrap();
    let run = solver.run_batch(&[&[]]).remove(0).unwrap();
    // Three blocks and the empty one at the start, then one more.
    assert_eq!((run.steps, run.factorisations), (100, 5));
}
