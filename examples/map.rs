//! A day of sensor readings: std's interface first, then what the map adds to it.

use std::ops::Bound;

use corobts::{CoBTreeMap, CoBTreeSet};

const HOUR: u32 = 3_600;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Alarm {
    level: u8,
    second: u32,
}
// The fields that `Ord` compares, in that order.
corobts::sort_key!(Alarm: level, second);

fn main() -> Result<(), corobts::map::NotSorted> {
    // A reading every ten seconds, keyed by the second of the day. Sorted input builds in O(N).
    let reading = |second: u32| 150 + second.min(24 * HOUR - second) / 400;
    let seconds = (0..24 * HOUR).step_by(10);
    let mut log = CoBTreeMap::from_sorted_iter(seconds.map(|second| (second, reading(second))))?;

    // These are `BTreeMap`'s own methods.
    log.insert(12 * HOUR + 5, 999);
    *log.entry(7).or_insert(0) += 150;
    let peak = log
        .range(9 * HOUR..17 * HOUR)
        .max_by_key(|(_, value)| **value);
    println!("peak in office hours: {peak:?}");

    // Nearest keys, ranks and counts each take a search or two, however many entries they span.
    println!("in force at 08:00:07: {:?}", log.floor(&(8 * HOUR + 7)));
    println!("readings before noon: {}", log.rank(&(12 * HOUR)));
    println!(
        "readings from 9 to 17: {}",
        log.count_range(9 * HOUR..17 * HOUR)
    );
    println!("the middle reading: {:?}", log.select(log.len() / 2));
    let several = Vec::from_iter(log.get_many(&[0, 5, HOUR]));
    println!("at 0 s, 5 s and 1 h: {several:?}");

    // A cursor stands between two entries. This one removes the spike.
    let mut cursor = log.upper_bound_mut(Bound::Included(&(12 * HOUR)));
    if cursor.peek_next().is_some_and(|(_, value)| *value > 900) {
        println!("removed: {:?}", cursor.remove_next());
    }

    // Late readings are merged in, and the night is removed by whole buckets.
    let late = [(6 * HOUR, 210), (6 * HOUR + 1, 205)];
    log.merge_sorted(late, |_, held, new| *held = held.midpoint(new));
    println!("drained {} night readings", log.drain(..6 * HOUR).len());
    log.shrink_to_fit();
    println!("{} readings in {} bytes", log.len(), log.stats().bytes);

    let morning: CoBTreeSet<u32> = log.range(..10 * HOUR).map(|(_, value)| *value).collect();
    let evening: CoBTreeSet<u32> = log.range(17 * HOUR..).map(|(_, value)| *value).collect();
    println!(
        "seen in the morning and the evening: {:?}",
        &morning & &evening
    );

    // With its sort key, a struct of small fields is searched as an integer is.
    let mut alarms = CoBTreeMap::new().with_sort_key();
    for (&second, &value) in log.iter().filter(|(_, value)| **value > 240) {
        let level: u8 = if value > 250 { 2 } else { 1 };
        alarms.insert(Alarm { level, second }, value);
    }
    println!("the last of the worst: {:?}", alarms.last_key_value());
    Ok(())
}
