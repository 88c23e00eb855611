//! `CoBTreeMap` beside `BTreeMap` on random `u64 → u64`, at 1 and 10 million entries.
//!
//! Both run the same code on the same keys, and their checksums are compared before they are timed.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::Duration;

use corobts::CoBTreeMap;
use criterion::{BatchSize, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use rand::prelude::*;

const QUERIES: usize = 1_000_000;

trait Contender: Default {
    const NAME: &str;

    fn filled(keys: &[u64]) -> Self;
    fn get_each(&self, keys: &[u64]) -> u64;
    fn get_batched(&self, keys: &[u64]) -> u64;
    fn scan(&self) -> u64;
    fn remove_each(&mut self, keys: &[u64]) -> u64;
}

fn checksum(values: impl Iterator<Item = u64>) -> u64 {
    values.fold(0, u64::wrapping_add)
}

macro_rules! contender {
    ($map:ident, |$this:ident, $keys:ident| $batched:expr) => {
        impl Contender for $map<u64, u64> {
            const NAME: &str = stringify!($map);

            fn filled(keys: &[u64]) -> Self {
                let mut map = Self::new();
                for &key in keys {
                    map.insert(key, key >> 3);
                }
                map
            }

            fn get_each(&self, keys: &[u64]) -> u64 {
                checksum(keys.iter().filter_map(|key| self.get(key)).copied())
            }

            fn get_batched(&self, $keys: &[u64]) -> u64 {
                let $this = self;
                checksum($batched.flatten().copied())
            }

            fn scan(&self) -> u64 {
                checksum(self.iter().map(|(key, value)| key ^ value))
            }

            fn remove_each(&mut self, keys: &[u64]) -> u64 {
                checksum(keys.iter().filter_map(|key| self.remove(key)))
            }
        }
    };
}
contender!(BTreeMap, |map, keys| keys.iter().map(|key| map.get(key)));
contender!(CoBTreeMap, |map, keys| map.get_many(keys));

fn race(criterion: &mut Criterion, size: usize) {
    let mut rng = StdRng::seed_from_u64(1);
    let keys: Vec<u64> = (0..size).map(|_| rng.random()).collect();
    let asked: Vec<u64> = (0..QUERIES)
        .map(|_| keys[rng.random_range(0..size)])
        .collect();
    let mut shuffled = keys.clone();
    shuffled.shuffle(&mut rng);
    // Built on first use, so that a run of one benchmark does not wait for every size.
    let maps = std::cell::LazyCell::new(|| {
        let (std, ours) = (BTreeMap::filled(&keys), CoBTreeMap::filled(&keys));
        assert_eq!(std.scan(), ours.scan());
        assert_eq!(std.get_each(&asked), ours.get_each(&asked));
        assert_eq!(std.get_batched(&asked), ours.get_batched(&asked));
        (std, ours)
    });

    /// Times `$work` with `$type` and `$map` standing for each contender in turn.
    macro_rules! both {
        ($name:literal, $operations:expr, |$bencher:ident, $type:ident, $map:pat_param| $work:expr) => {
            let mut group = criterion.benchmark_group(format!("{}/{size}", $name));
            group
                .sampling_mode(SamplingMode::Flat)
                .throughput(Throughput::Elements($operations as u64));
            both!(group, BTreeMap, 0, $bencher, $type, $map, $work);
            both!(group, CoBTreeMap, 1, $bencher, $type, $map, $work);
            group.finish();
        };
        ($group:ident, $contender:ident, $field:tt, $bencher:ident, $type:ident, $map:pat_param, $work:expr) => {{
            type $type = $contender<u64, u64>;
            $group.bench_function($type::NAME, |$bencher| {
                let $map = &maps.$field;
                $work
            });
        }};
    }
    both!("get", QUERIES, |b, M, map| b.iter(|| map.get_each(&asked)));
    both!("get_many", QUERIES, |b, M, map| b
        .iter(|| map.get_batched(&asked)));
    both!("scan", size, |b, M, map| b.iter(|| black_box(map).scan()));
    both!("insert", size, |b, M, _| b.iter_batched(
        || (),
        |()| M::filled(&keys),
        BatchSize::PerIteration
    ));
    let total = checksum(keys.iter().map(|key| key >> 3));
    both!("remove", size, |b, M, _| b.iter_batched_ref(
        || M::filled(&keys),
        |map| assert_eq!(map.remove_each(&shuffled), total),
        BatchSize::PerIteration,
    ));
}

fn races(criterion: &mut Criterion) {
    race(criterion, 1_000_000);
    race(criterion, 10_000_000);
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    targets = races
}
criterion_main!(benches);
