//! Races `CoBTreeMap` against `BTreeMap`, bbtree and brie-tree.
//!
//! Times are shown as multiples of `BTreeMap`'s speed, and sizes as shares of its bytes: the median
//! of the rounds, and for `CoBTreeMap` also the lowest and the highest.

mod contenders;
mod integers;
mod others;
mod race;

use std::collections::BTreeMap;
use std::process::ExitCode;

use contenders::{BbTree, Brie};
use corobts::CoBTreeMap;
use others::{Reading, Value};
use race::race;
use rand::prelude::*;

#[global_allocator]
static ALLOCATOR: corobts_rivals::Counting = corobts_rivals::Counting;

const USAGE: &str = "usage: maps [rounds=N] RACE...
  random=SIZE  ordered=SIZE  latency=SIZE  cached=SIZE  tiny
  lines=FILE  prefixed=SIZE  tuples=SIZE  structs=SIZE  large=SIZE";

macro_rules! race_integers {
    ($title:expr, $rounds:expr, $work:ident($($argument:expr),*)) => {
        race(&$title, $rounds, &[
            ("`BTreeMap`", &|turn| integers::$work::<BTreeMap<_, _>>($($argument),*, turn)),
            ("`CoBTreeMap`", &|turn| integers::$work::<CoBTreeMap<_, _>>($($argument),*, turn)),
            ("bbtree", &|turn| integers::$work::<BbTree<_, _>>($($argument),*, turn)),
            ("brie-tree", &|turn| integers::$work::<Brie>($($argument),*, turn)),
        ])
    };
}

fn race_others<K: Ord + Clone, V: Value>(what: &str, rounds: usize, keys: impl Iterator<Item = K>) {
    use others::fill_and_read as work;
    let data = others::Data::new(keys);
    race(
        &format!("{} {what}", data.len()),
        rounds,
        &[
            ("`BTreeMap`", &|turn| {
                work::<BTreeMap<K, V>, K, V>(&data, turn)
            }),
            ("`CoBTreeMap`", &|turn| {
                work::<CoBTreeMap<K, V>, K, V>(&data, turn)
            }),
            ("bbtree", &|turn| work::<BbTree<K, V>, K, V>(&data, turn)),
        ],
    );
}

fn run(argument: &str, rounds: &mut usize) -> Result<(), String> {
    let (name, setting) = argument.split_once('=').unwrap_or((argument, ""));
    let at_least = |least: usize| {
        let number = setting.parse().ok().filter(|&number| number >= least);
        number.ok_or(format!("{name} needs a number of at least {least}"))
    };
    let data = || at_least(1000).map(integers::Data::new);
    let million = || integers::Data::new(1_000_000);
    let mut rng = StdRng::seed_from_u64(2);
    let draws = || at_least(1).map(|size| (0..size).map(move |_| rng.random::<u64>()));
    type Word = [u64; 1];
    match name {
        "rounds" => *rounds = at_least(1)?,
        "random" | "ordered" | "latency" => {
            let (data, title) = (data()?, format!("{setting} `u64`, {name}"));
            match name {
                "random" => race_integers!(title, *rounds, random(&data)),
                "ordered" => race_integers!(title, *rounds, ordered(&data)),
                _ => race_integers!(title, *rounds, latency(&data)),
            }
        }
        "cached" => {
            let (data, size) = (million(), at_least(1)?.min(1_000_000));
            race_integers!(format!("{size} `u64`"), *rounds, cached(&data, size));
        }
        "tiny" => {
            let data = million();
            race_integers!("8 `u64`", *rounds, tiny(&data));
        }
        "lines" => {
            let text = std::fs::read_to_string(setting).map_err(|e| format!("{setting}: {e}"))?;
            if text.is_empty() {
                return Err(format!("{setting} is empty"));
            }
            race_others::<_, Word>("lines", *rounds, text.lines().map(String::from));
        }
        "prefixed" => {
            let keys = draws()?.map(|n| format!("https://example.org/customers/{}", n >> 24));
            race_others::<_, Word>("keys with a 30-byte prefix", *rounds, keys);
        }
        "tuples" => {
            let keys = draws()?.map(|n| (n % 1000, n));
            race_others::<_, Word>("`(u64, u64)`", *rounds, keys);
        }
        "structs" => {
            let key = |n: u64| Reading {
                station: n as u32 % 5000,
                day: (n >> 32) as u16 % 366,
                sensor: n >> 48,
            };
            race_others::<_, Word>("structs", *rounds, draws()?.map(key));
        }
        "large" => race_others::<_, [u64; 32]>("256-byte values", *rounds, draws()?),
        _ => return Err(format!("there is no race called `{name}`")),
    }
    Ok(())
}

fn main() -> ExitCode {
    let (arguments, mut rounds) = (Vec::from_iter(std::env::args().skip(1)), 5);
    println!("kernel: {}", CoBTreeMap::<u64, u64>::new().stats().kernel);
    match arguments
        .iter()
        .try_for_each(|argument| run(argument, &mut rounds))
    {
        Ok(()) if !arguments.is_empty() => return ExitCode::SUCCESS,
        Ok(()) => eprintln!("{USAGE}"),
        Err(message) => eprintln!("{message}\n{USAGE}"),
    }
    ExitCode::from(2)
}
