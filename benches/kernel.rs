//! The batch kernel against one candidate at a time, on one thread.
//!
//! `cargo bench --bench kernel -- CLASS.json...`, by default on the example class.

use std::hint::black_box;
use std::time::Instant;

use constraints::Parameters;
use constraints::description::Tuple;
use engine::class::Draft;
use linalg::Mat;
use problems::cases::{Case, Entry, Rules};
use wire::{Budget, Limits};

const CANDIDATES: usize = 32;
const EVALUATIONS: f64 = 1000.0;

/// The least time of several runs, in seconds.
fn timed<T>(mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let started = Instant::now();
        black_box(work());
        started.elapsed().as_secs_f64()
    };
    (0..9).map(once).fold(f64::INFINITY, f64::min)
}

fn report(path: &str) -> Result<(), Box<dyn std::error::Error>> {
    let stored =
        Draft::new(wire::json::parse(&std::fs::read(path)?)?)?.validate(&Budget::local())?;
    let (class, instance) =
        (stored.facts.class()?, stored.instances.first().ok_or("the class has no instances")?);
    let problem =
        instance.group.problems(1, &stored.facts.definition.set()?, 0, &Limits::LOCAL)?.remove(0);
    let cases = [Case::new(problem, &class, 1e-6, &|| false).ok_or("interrupted")?];
    let lipschitz = class.constants.lipschitz();
    // Steps so short that every run lasts until its cap.
    let tuple = |k: usize| {
        Tuple::from(
            Parameters { alpha: 1e-4 * (1.0 + k as f64), gamma: 0.1, tau: 0.1, ..Parameters::ZERO }
                .for_scale(lipschitz),
        )
    };
    let entries: Vec<Entry> =
        (0..CANDIDATES).map(|k| Entry { case: 0, tuple: tuple(k), cap: EVALUATIONS }).collect();

    let together = timed(|| {
        problems::cases::costs(
            &cases,
            &entries,
            Rules { lipschitz, guard: None, interrupt: &|| false },
        )
    });
    // The plain iteration and its distance, which is the same work as the batch does.
    let alone = timed(|| {
        for entry in &entries {
            let mut run = runtime::Run::new(
                runtime::Plan::of(entry.tuple, lipschitz),
                cases[0].problem().start(),
            );
            while (run.evaluations() as f64) < EVALUATIONS {
                run.step(cases[0].problem());
                black_box(runtime::vector::distance(run.answer(), cases[0].solution()));
            }
        }
    });
    // One lane of the batch may be quicker than that.
    let rules = Rules { lipschitz, guard: None, interrupt: &|| false };
    let alone = alone.min(timed(|| {
        entries.chunks(1).filter_map(|one| problems::cases::costs(&cases, one, rules)).count()
    }));
    // Two operations for each entry of the matrix, and eleven for each unknown in the updates.
    let (summary, evaluations) = (&instance.summary, CANDIDATES as f64 * EVALUATIONS);
    let gigaflops =
        (2 * summary.nonzeros + 11 * summary.dimension) as f64 * evaluations / together / 1e9;
    let [each_alone, each_together] = [alone, together].map(|seconds| seconds / evaluations * 1e9);
    println!(
        "| {} | {each_alone:.0} | {each_together:.0} | {:.1} | {gigaflops:.1} |",
        stored.name,
        alone / together
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    if paths.is_empty() {
        paths.push("examples/games.json".into());
    }
    println!(
        "| Class | ns an evaluation, alone | in a batch of {} lanes | Ratio | GFLOP/s |\n| --- | --- | --- | --- | --- |",
        kernel::Layout::many::<f64>(0).runs
    );
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    pool.install(|| {
        paths.iter().try_for_each(|path| report(path).map_err(|error| format!("{path}: {error}")))
    })?;

    let a = Mat::from_fn(1000, 1000, |i, j| 1.0 / (1 + i + j) as f64);
    let seconds = timed(|| a.times(&a));
    println!("\nfaer on a dense product of order 1000: {:.1} GFLOP/s", 2.0 / seconds);
    Ok(())
}
