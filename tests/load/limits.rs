//! The limits hold to the byte, and refuse endless input under a cap on memory.

use crate::load;

#[test]
fn a_key_may_take_64_kib_and_no_more() {
    let longest = "k".repeat(64 << 10);
    let files = [
        ("f.csv", "k\nKEY\n"),
        ("f.txt", "\nKEY\n"),
        ("f.json", "{\n\"KEY\":\"\"}"),
    ];
    for (name, template) in files {
        load(name, template.replace("KEY", &longest)).gives(&[(&longest, "")]);
        load(name, template.replace("KEY", &format!("{longest}k")))
            .fails()
            .says("line 2:")
            .says("64 KiB");
    }
    let huge = longest.repeat(100);
    load("f.txt --skip-bad", format!("{huge}\na\n"))
        .gives(&[("a", "")])
        .says("1 skipped");
}

#[test]
fn json_may_nest_128_deep_and_no_more() {
    let nested = |depth: usize| "[".repeat(depth) + &"]".repeat(depth);
    load("f.json", format!("{{\"a\":{}}}", nested(127))).gives(&[("a", &nested(127))]);
    load("f.json", format!("{{\"a\":{}}}", nested(128)))
        .fails()
        .says("limit of 128");
}

#[test]
fn a_record_may_take_64_mib_and_no_more() {
    let row = |len: usize| format!("k,v,w\r\na,1,{}\r\n", "x".repeat(len - 4));
    load("f.csv --value v", row(64 << 20)).gives(&[("a", "1")]);
    load("f.csv --value v", row((64 << 20) + 1))
        .fails()
        .says("line 2:")
        .says("64 MiB");
}

#[cfg(target_os = "linux")]
mod endless {
    use std::io::Write;
    use std::process::{Command, Stdio};

    use crate::support::{BINARY, Ran};

    /// Feeds `start` and then `filler` for ever to a load that may use 256 MiB.
    /// Returns how it ended, and how many MiB it took.
    fn feed(format: &str, start: &str, filler: &str) -> (Ran, usize) {
        let mut child = Command::new("sh")
            .args([
                "-c",
                "ulimit -v 262144 && exec \"$0\" load - --format \"$1\"",
                BINARY,
                format,
            ])
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(start.as_bytes()).unwrap();
        let mebibyte = filler.repeat((1 << 20) / filler.len());
        let taken = (0..1024)
            .take_while(|_| stdin.write_all(mebibyte.as_bytes()).is_ok())
            .count();
        drop(stdin);
        (child.wait_with_output().unwrap().into(), taken)
    }

    #[test]
    fn each_limit_refuses_at_once() {
        let cases = [
            ("csv", "k,v\n", "x", "64 KiB", 8),
            ("lines", "", "x", "64 KiB", 8),
            ("json", "{\"", "x", "64 KiB", 8),
            ("csv", "k,v\na,", "x", "64 MiB", 66),
            ("csv", "k,v\na,\"", "x,y\n", "line 2: the quote", 66),
            ("csv", "k,v\na", ",", "fields", 8),
            ("json", "{\"a\":\"", "x", "64 MiB", 66),
            ("json", "", "[", "128", 8),
            ("jsonl", "", "{\"a\":", "128", 8),
        ];
        for (format, start, filler, limit, most) in cases {
            let (ran, taken) = feed(format, start, filler);
            ran.fails(3, limit);
            assert!(taken <= most, "{start:?} took {taken} MiB");
        }
    }

    #[test]
    fn more_rows_than_memory_holds_give_an_error() {
        let row = format!("a,{}\n", "x".repeat(1021));
        feed("csv", "k,v\n", &row).0.fails(3, "not enough memory");
    }
}
