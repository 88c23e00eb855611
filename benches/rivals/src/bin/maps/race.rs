//! Taking turns, and the table of results.

use std::hint::black_box;
use std::time::Instant;

struct Row {
    name: String,
    figure: f64,
    /// Whether the figure is bytes, which are shown as a share of std's. Others are nanoseconds.
    is_size: bool,
    checksum: u64,
}

/// What one contender did in one turn.
#[derive(Default)]
pub struct Turn(Vec<Row>);

impl Turn {
    /// Times `work`, which does `operations` and returns a checksum of what it saw.
    #[inline(never)]
    pub fn time(&mut self, name: &str, operations: usize, work: impl FnOnce() -> u64) {
        let start = Instant::now();
        let checksum = black_box(work());
        self.note(
            name,
            start.elapsed().as_nanos() as f64 / operations as f64,
            checksum,
        );
    }

    pub fn note(&mut self, name: &str, nanoseconds: f64, checksum: u64) {
        let (name, figure, is_size) = (name.into(), nanoseconds, false);
        self.0.push(Row {
            name,
            figure,
            is_size,
            checksum,
        });
    }

    pub fn size(&mut self, name: &str, figure: f64) {
        let (name, is_size, checksum) = (name.into(), true, 0);
        self.0.push(Row {
            name,
            figure,
            is_size,
            checksum,
        });
    }
}

pub type Contender<'a> = (&'static str, &'a dyn Fn(&mut Turn));

fn sorted(figures: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut figures: Vec<_> = figures.collect();
    figures.sort_by(f64::total_cmp);
    figures
}

/// Gives each contender a turn in each round, with another one starting each time, and prints a
/// Markdown table. The first contender is the yardstick, and the second is ours.
pub fn race(title: &str, rounds: usize, contenders: &[Contender]) {
    let mut turns: Vec<Vec<Turn>> = contenders.iter().map(|_| Vec::new()).collect();
    for round in 0..rounds {
        for who in (0..contenders.len()).map(|n| (n + round) % contenders.len()) {
            let mut turn = Turn::default();
            contenders[who].1(&mut turn);
            turns[who].push(turn);
        }
    }
    let mut names = Vec::from_iter(contenders.iter().map(|&(name, _)| name));
    names.insert(2, "ratio");
    println!("\n| {title} | {} | checksum |", names.join(" | "));
    println!("|---|{}", "--:|".repeat(names.len() + 1));
    for (at, row) in turns[0][0].0.iter().enumerate() {
        let agrees = turns
            .iter()
            .flatten()
            .all(|turn| turn.0[at].checksum == row.checksum);
        assert!(
            agrees,
            "the contenders did different work in `{}`",
            row.name
        );
        let figures = |who: usize| turns[who].iter().map(move |turn| turn.0[at].figure);
        let unit = if row.is_size { "B" } else { "ns" };
        print!(
            "| {} | {:.1} {unit} |",
            row.name,
            sorted(figures(0))[rounds / 2]
        );
        for who in 1..contenders.len() {
            let ratio = |(base, own): (f64, f64)| if row.is_size { own / base } else { base / own };
            let ratios = sorted(figures(0).zip(figures(who)).map(ratio));
            let digits = if ratios[rounds / 2] < 0.1 { 3 } else { 2 };
            if who == 1 {
                print!(" {:.1} {unit} |", sorted(figures(who))[rounds / 2]);
            }
            print!(" {:.digits$}", ratios[rounds / 2]);
            if who == 1 && !row.is_size {
                print!(" ({:.digits$}–{:.digits$})", ratios[0], ratios[rounds - 1]);
            }
            print!(" |");
        }
        println!(" {:04x} |", row.checksum % 65521);
    }
}
