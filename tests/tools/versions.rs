//! `bench --versions`: what is run and reported, never how fast.

use crate::rows;
use crate::support::Sandbox;

const QUICK: &str = "bench --versions --ops 500 --rounds 2";
const WORKLOADS: usize = 19;

#[test]
fn every_history_runs_on_both_kinds_with_checksums_that_follow_the_keys() {
    let histories = "edited,window,long-window,loaded,ascending,one-key";
    let [first, second] = [1, 2].map(|seed| {
        let line = format!(
            "{QUICK} --histories {histories} --kinds int,string --sizes 1,2,400 --seed {seed}"
        );
        rows(&Sandbox::new(), &line)
    });
    assert_eq!(first.len(), 6 * 2 * 3 * WORKLOADS);
    for (first, second) in first.iter().zip(&second) {
        let spread = ["ratio_min", "ratio", "ratio_max"].map(|name| first[name].as_f64().unwrap());
        assert!(spread.is_sorted(), "{first}");
        let workload = first["workload"].as_str().unwrap();
        if first["size"] == 400 && first["keys"] == "int" && workload.starts_with("scan") {
            assert_ne!(first["checksum"], second["checksum"], "{first}");
        }
    }
}

#[test]
fn the_usual_histories_give_a_table_each() {
    let text = Sandbox::new().run(&format!("{QUICK} --sizes 300")).ok();
    for title in ["edited history, N = 300, int keys", "window history"] {
        assert!(text.contains(title), "{text}");
    }
    assert_eq!(text.matches('×').count(), 2 * WORKLOADS, "{text}");
}

#[test]
fn what_the_race_cannot_do_is_refused_by_name() {
    for (options, cause) in [
        ("--versions --kinds u128", "not u128"),
        ("--versions --sizes 1g", "up to 50,000,000"),
        ("--versions --transfers", "--transfers"),
        ("--histories window", "--versions"),
    ] {
        let run = Sandbox::new().run(&format!("bench {options}"));
        assert!(
            run.stdout.is_empty() && run.stderr.contains(cause),
            "{}",
            run.stderr
        );
    }
}
