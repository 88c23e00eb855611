//! The ways to measure a round.
//!
//! Cloning keys, filling a map that is to be worked on, reading it back and dropping it are all
//! outside the clock.

use std::hint::black_box;
use std::time::{Duration, Instant};

use super::heap;
use super::maps::chain;
use super::round::Round;
use crate::interrupt;

/// The fewest entries whose maps are timed at once, so that reading the clock does not show.
const LAP: usize = 2048;

/// What one map made of a round.
pub struct Score {
    /// In the workload's unit.
    pub cost: f64,
    /// Of every answer, and of what each map held at the end.
    pub checksum: u64,
}

/// The bytes that this thread holds from the allocator, and that maps have from the system
/// directly. The count wraps, so only a difference has meaning.
pub fn held_bytes() -> usize {
    heap::allocated().wrapping_add(corobts::mapped_bytes())
}

impl<K: Clone> Round<K> {
    fn score(&self, total: u128, checksum: u64) -> Score {
        let cost = total.max(1) as f64 / self.operations as f64;
        Score { cost, checksum }
    }

    /// Times `work` on each job's full map, with the job's number.
    pub fn query<M>(&self, maps: &mut [M], work: &dyn Fn(&mut M, usize) -> u64) -> Score {
        let start = Instant::now();
        let jobs = (0..self.jobs).take_while(|_| !interrupt::requested());
        let sums = jobs.map(|job| work(black_box(&mut maps[job % maps.len()]), job));
        let checksum = black_box(sums.fold(0, chain));
        self.score(start.elapsed().as_nanos(), checksum)
    }

    /// Times `work` on full maps in a random order. It may be a few instructions, so it is inlined.
    #[inline(never)]
    pub fn visit<M>(&self, maps: &mut [M], work: impl Fn(&mut M) -> u64) -> Score {
        let (start, mut left, mut checksum) = (Instant::now(), self.jobs, 0_u64);
        while left > 0 && !interrupt::requested() {
            let picks = &self.picks[..left.min(self.picks.len())];
            for &pick in picks {
                checksum = checksum.wrapping_add(work(black_box(&mut maps[usize::from(pick)])));
            }
            left -= picks.len();
        }
        let checksum = black_box(checksum);
        self.score(start.elapsed().as_nanos(), checksum)
    }

    /// Times `work` on each job's keys and on what `prepare` makes for the job of that number.
    pub fn change<S>(
        &self,
        prepare: &dyn Fn(usize) -> S,
        work: fn(&mut S, &mut Vec<K>) -> u64,
        contents: fn(&S) -> u64,
    ) -> Score {
        let (mut time, mut checksum) = (Duration::ZERO, 0);
        let lap = LAP.div_ceil(self.size);
        for first in (0..self.jobs).step_by(lap) {
            let jobs = first..self.jobs.min(first + lap);
            let mut inputs: Vec<_> = jobs
                .map(|job| (prepare(job), self.keys(job).to_vec()))
                .collect();
            if interrupt::requested() {
                break;
            }
            let start = Instant::now();
            for (state, keys) in black_box(&mut inputs) {
                checksum = chain(checksum, work(state, keys));
            }
            black_box(&mut inputs);
            time += start.elapsed();
            checksum = inputs
                .iter()
                .map(|input| contents(&input.0))
                .fold(checksum, chain);
        }
        self.score(time.as_nanos(), checksum)
    }

    /// Times `work` on each key alone, and scores the time that `share` of them stay within.
    /// Reading the clock is in every figure.
    pub fn time_each<M>(
        &self,
        share: f64,
        prepare: &dyn Fn(usize) -> M,
        work: fn(&mut M, &mut Option<K>, u64) -> u64,
        contents: fn(&M) -> u64,
    ) -> Score {
        // Written now, so that no operation is charged with a fault on this list's pages.
        let mut times = vec![Duration::from_nanos(1); self.operations];
        let mut checksum = 0;
        let jobs = times.chunks_mut(self.size).enumerate();
        for (job, times) in jobs.take_while(|_| !interrupt::requested()) {
            let mut map = prepare(job);
            let mut keys: Vec<_> = self.keys(job).iter().cloned().map(Some).collect();
            let steps = keys.iter_mut().zip(times).zip(1..);
            let mut last = Instant::now();
            for ((key, time), number) in steps.take_while(|_| !interrupt::requested()) {
                checksum = chain(checksum, work(&mut map, key, number));
                let now = Instant::now();
                *time = now - std::mem::replace(&mut last, now);
            }
            checksum = chain(checksum, contents(&map));
        }
        let rank = ((times.len() - 1) as f64 * share) as usize;
        let cost = times.select_nth_unstable(rank).1.as_nanos().max(1) as f64;
        Score { cost, checksum }
    }

    /// Counts the bytes of what `build` makes of each job's keys, and `extra` more for each.
    pub fn weigh<M>(
        &self,
        extra: usize,
        build: &dyn Fn(&[K]) -> M,
        contents: fn(&M) -> u64,
    ) -> Score {
        let (mut bytes, mut checksum) = (0, 0);
        for job in 0..self.jobs {
            let before = held_bytes();
            let map = build(self.keys(job));
            bytes += held_bytes().wrapping_sub(before) + extra;
            checksum = chain(checksum, contents(&map));
        }
        self.score(bytes as u128, checksum)
    }
}
