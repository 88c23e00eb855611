//! The results of a race as lines of text, for any number of rivals.

use super::super::super::engine::race::OURS;
use super::super::super::engine::turns::Costs;

/// What each contender spent on one workload.
pub struct Row {
    pub workload: String,
    /// `ns` or `bytes`.
    pub unit: &'static str,
    /// What a figure is for.
    pub per: &'static str,
    pub costs: Costs,
    pub checksum: u64,
}

fn line(
    workload: &str,
    ours: &str,
    rivals: impl Iterator<Item = [String; 3]>,
    unit: &str,
) -> String {
    let rival =
        |[cost, ratio, spread]: [String; 3]| format!(" {cost:>11} {ratio:>7}  {spread:<11}");
    let rivals = String::from_iter(rivals.map(rival));
    format!("{workload:<13} {ours:>11}{rivals} {unit}")
}

pub fn header(rivals: &[&str]) -> String {
    let rivals = rivals
        .iter()
        .map(|&name| [name, "ratio", "spread"].map(String::from));
    line("workload", "corobts", rivals, "unit")
}

impl Row {
    pub fn line(&self, figure: fn(f64) -> String) -> String {
        let rival = |who| {
            let ratio = self.costs.ratio(who, OURS);
            let spread = format!("{}–{}", figure(ratio.least), figure(ratio.most));
            [
                figure(self.costs.of(who).median),
                format!("{}×", figure(ratio.median)),
                if ratio.least < ratio.most {
                    spread
                } else {
                    String::new()
                },
            ]
        };
        let rivals = (OURS + 1..self.costs.0[0].len()).map(rival);
        let unit = format!("{} {}", self.unit, self.per);
        line(
            &self.workload,
            &figure(self.costs.of(OURS).median),
            rivals,
            &unit,
        )
    }
}
