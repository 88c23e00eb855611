//! The workloads of `corobts bench` on `u64 → u64`, under criterion, which keeps baselines and
//! tells a change from noise. Times are for a million operations, so read ms as ns for one.

use std::cell::LazyCell;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use engine::race::{OURS, Plan, STD};
use engine::recipe::{Recipe, Setup, Source};
use engine::workload::Workload::{self, *};
use rand::Rng;

#[allow(dead_code)]
#[path = "../bin/tools/bench/engine/mod.rs"]
mod engine;

/// Ctrl-C just ends a benchmark.
mod interrupt {
    pub fn requested() -> bool {
        false
    }
}

const WORKLOADS: [Workload; 5] = [Get, GetMany, Scan, Insert, Remove];
const PLAN: Plan = Plan {
    rounds: 1,
    operations: 500_000,
    seed: 0,
};

fn races(criterion: &mut Criterion) {
    for size in [1000, 1_000_000, 10_000_000] {
        // Made on first use, so that a run of one benchmark does not wait for every size.
        let setup = Recipe::full::<()>(|rng, _| rng.random());
        let mut race = LazyCell::new(|| {
            setup
                .race(Source::Generated, size, &WORKLOADS, &PLAN)
                .unwrap()
        });
        for workload in WORKLOADS {
            let mut group = criterion.benchmark_group(format!("{}/{size}", workload.name()));
            group.sampling_mode(SamplingMode::Flat);
            let mut checked = false;
            for (name, who) in [("BTreeMap", STD), ("CoBTreeMap", OURS)] {
                let rng = &mut PLAN.rng(2);
                group.bench_function(name, |bencher| {
                    if !std::mem::replace(&mut checked, true) {
                        PLAN.run(&mut **race, workload, &mut || ()).unwrap();
                    }
                    bencher.iter_custom(|rounds| {
                        let mut nanoseconds = 0.0;
                        for _ in 0..rounds {
                            race.round(workload, PLAN.operations, rng, &mut |turn| {
                                nanoseconds += turn(who).cost;
                            });
                        }
                        Duration::from_secs_f64(nanoseconds / 1e3)
                    });
                });
            }
            group.finish();
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(1));
    targets = races
}
criterion_main!(benches);
