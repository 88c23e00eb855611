//! This build beside another, which `COROBTS_BASELINE` names.

use std::fs;
use std::process::Command;

use crate::process::{Cost, corobts, get, print_header, print_row, race, read_back, run};
use crate::rows::{lines, long_value, megabytes, short_value, write_csv};
use crate::store::put;

pub fn beside_another_build(rows: u64) {
    let Some(other) = std::env::var_os("COROBTS_BASELINE") else {
        return println!("skipped, since COROBTS_BASELINE names no program");
    };
    // Each build has a store of its own, for which FILE stands.
    let turn = |who: usize, arguments: &str, script: &str, answers: &str| -> Cost {
        let mut command = if who == 0 {
            Command::new(&other)
        } else {
            corobts("")
        };
        command.args(
            arguments
                .replace("FILE", &who.to_string())
                .split_whitespace(),
        );
        run(command, script, answers)
    };
    let start_anew = |who: usize| _ = fs::remove_file(who.to_string());
    print_header(["baseline", "this build"]);

    write_csv("rows.csv", rows, short_value);
    let ([reads, _], answers) = read_back(rows, short_value);
    let [time, peak] = race(7, |_, who| {
        let cost = turn(who, "", &format!("load rows.csv\n{reads}"), &answers);
        [cost.seconds, cost.peak]
    });
    print_row("load into memory, s", &time);
    print_row("its peak, MB", &peak);

    write_csv("rows.csv", rows, long_value);
    let [time, size] = race(7, |_, who| {
        start_anew(who);
        let cost = turn(who, "--db FILE load rows.csv", "", "");
        [cost.seconds, megabytes(&who.to_string())]
    });
    print_row("load into a new file, s", &time);
    print_row("file size, MB", &size);
    let [time] = race(5, |_, who| {
        [turn(who, "--db FILE save FILE", "", "").seconds]
    });
    print_row("rewriting it, s", &time);
    let [time] = race(300, |round, who| {
        let (line, answer) = (format!("--db FILE {}", get(round)), long_value(round));
        [1e3 * turn(who, &line, "", &answer).seconds]
    });
    print_row("one get, ms", &time);
    let [time] = race(300, |round, who| {
        let line = format!("--db FILE {}", put(rows + round));
        [1e3 * turn(who, &line, "", "").seconds]
    });
    print_row("one put, ms", &time);

    let (puts, gets) = (lines(0..rows / 2, put), lines(0..rows / 2, get));
    let (both, answers) = (puts.clone() + &gets, lines(0..rows / 2, long_value));
    let [put_time, get_time] = race(3, |_, who| {
        start_anew(who);
        [(&puts, ""), (&gets, &answers)]
            .map(|(script, answers)| turn(who, "--db FILE", script, answers).seconds)
    });
    print_row("piped puts to a file, s", &put_time);
    print_row("piped gets from it, s", &get_time);
    for (name, options) in [
        ("both in memory, s", ""),
        ("both with versions, s", "--versioned"),
    ] {
        let [time] = race(3, |_, who| [turn(who, options, &both, &answers).seconds]);
        print_row(name, &time);
    }
}
