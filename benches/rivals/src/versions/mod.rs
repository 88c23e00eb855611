//! The race of `corobts bench --versions`, with imbl as a third contender.

mod clones;
#[allow(dead_code)]
#[path = "../../../../bin/tools/bench/versions/race/mod.rs"]
mod race;

use clones::Clones;
use race::history::History;
use race::table::header;
use race::{Race, contenders};
use rand::Rng;
use rand::rngs::StdRng;

use crate::engine::keys::RaceKey;
use crate::engine::race::Plan;
use crate::engine::shapes::word;

#[derive(clap::Args)]
pub struct Args {
    /// imbl takes over 2 KB for each version of it
    #[arg(default_value = "loaded")]
    history: History,
    /// The N of the history
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1..=50_000_000))]
    keys: u32,
    /// Race `String` keys instead of `u64`
    #[arg(long)]
    strings: bool,
}

impl Args {
    pub fn run(self) -> crate::Result {
        match self.strings {
            true => self.race(word),
            false => self.race::<u64>(Rng::random),
        }
    }

    fn race<K: RaceKey>(self, draw: fn(&mut StdRng) -> K) -> crate::Result {
        let plan = Plan {
            rounds: 5,
            operations: 200_000,
            seed: 0,
        };
        let (mut contenders, mut silent) = (contenders(), || ());
        contenders.push(Box::new(Clones(Vec::new())));
        let course = (self.history, self.keys as usize);
        let mut race = Race::new(course, &plan, draw, contenders, &mut silent)?;
        println!("{}", header(&["lists", "imbl"]));
        for row in race.run()? {
            let figure = |number| format!("{number:.*}", if number < 100.0 { 2 } else { 0 });
            println!("{}  {:016x}", row.line(figure), row.checksum);
        }
        // Freeing millions of clones would take as long as the race.
        std::mem::forget(race);
        Ok(())
    }
}
