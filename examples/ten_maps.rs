//! A program with ten instances of the map, to show what they cost in build time and in code.
//!
//! With `--cfg std_map` it uses std's map, and prints the same sum.
//!
//! ```sh
//! cargo rustc --release --no-default-features --example ten_maps
//! cargo rustc --release --no-default-features --example ten_maps -- --cfg std_map
//! ```

#![allow(unexpected_cfgs, reason = "`std_map` is for this program alone")]

#[cfg(std_map)]
use std::collections::BTreeMap as Map;
use std::hint::black_box;

#[cfg(not(std_map))]
use corobts::CoBTreeMap as Map;

/// Inserts, gets, removes, scans a range, uses entries and clones. Returns a sum of what it saw.
fn exercise<K: Ord + Clone, V: Clone + Default>(key: fn(u32) -> K, value: fn(u32) -> V) -> usize {
    let (len, mut map, mut sum) = (black_box(10_000), Map::new(), 0);
    for number in 0..len {
        sum += usize::from(map.insert(key(number * 7 % len), value(number)).is_none());
    }
    for number in 0..len {
        sum += usize::from(black_box(map.get(&key(2 * number))).is_some());
        sum += usize::from(black_box(map.remove(&key(3 * number))).is_some());
    }
    for number in 0..len / 2 {
        black_box(map.entry(key(number)).or_default());
    }
    for entry in map.range(key(10)..key(len / 2)) {
        black_box(entry);
        sum += 1;
    }
    sum + black_box(map.clone()).len()
}

fn main() {
    let sums = [
        exercise(u64::from, u64::from),
        exercise(|n| n, |n| n.to_string()),
        exercise(i64::from, f64::from),
        exercise(|n| n as u16, |n| vec![n]),
        exercise(|n| format!("{n:06}"), |n| n),
        exercise(|n| format!("{n:06}"), |n| n.to_string()),
        exercise(|n| n.to_be_bytes().to_vec(), u64::from),
        exercise(|n| (n / 100, n % 100), u64::from),
        exercise(|n| (format!("{:04}", n / 100), u64::from(n)), |n| n),
        exercise(|n| u128::from(n).to_be_bytes(), u64::from),
    ];
    println!("{}", sums.iter().sum::<usize>());
}
