//! `export` and `completions`.

use crate::support::Sandbox;
use crate::{Map, entries, run};

/// Every pair of these is some entry's key and value.
#[rustfmt::skip]
const AWKWARD: &[&str] = &[
    "", " ", " a ", "key", "value", "\"", "\"a\"", "a,b", "a;b;c", "a|b", "a\tb", "a\nb", "\r\n",
    "\\n", "# x", "sep=;", "=1+1", "-40", "'", "\u{FEFF}", "\0\0\0", "\x1a", "日本", "{\"a\": 1}",
];

#[test]
fn json_and_verbatim_exports_load_back_equal() {
    let names = ["f.csv", "f.tsv", "f.json", "f.jsonl", "f.csv.gz"];
    for shift in 0..AWKWARD.len() {
        let values = AWKWARD.iter().cycle().skip(shift);
        let model: Map = AWKWARD
            .iter()
            .zip(values)
            .map(|(&key, &value)| (key.into(), value.into()))
            .collect();
        let sandbox = Sandbox::new();
        let mut lines = vec!["load - --format json".to_owned()];
        // Each file is written from what the one before it gave back.
        for name in names {
            lines.extend([
                format!("export {name} --verbatim"),
                "clear".into(),
                format!("load {name}"),
            ]);
        }
        lines.push("range --output json".into());
        let lines: Vec<_> = lines.iter().map(String::as_str).collect();
        assert_eq!(
            entries(run(
                &sandbox,
                "",
                &lines,
                &serde_json::to_vec(&model).unwrap()
            )),
            model
        );
    }
}

#[test]
fn the_format_follows_the_option_then_the_extension() {
    let sandbox = Sandbox::new();
    let script = "put -7 x\nexport a.csv\nexport b.TSV\nexport c.ndjson\nexport d.csv --format json\nexport -";
    assert_eq!(
        sandbox.script("--keys int", script).ok(),
        "key,value\n-7,x\n"
    );
    assert_eq!(sandbox.read("a.csv"), b"key,value\n-7,x\n");
    assert_eq!(sandbox.read("b.TSV"), b"key\tvalue\n-7\tx\n");
    assert_eq!(sandbox.read("c.ndjson"), b"{\"key\":-7,\"value\":\"x\"}\n");
    assert_eq!(
        sandbox.read("d.csv"),
        b"[\n{\"key\":-7,\"value\":\"x\"}\n]\n"
    );
    sandbox.run("export e.xlsx").fails(2, "--format");
}

#[test]
fn formulas_are_guarded_and_the_user_is_told() {
    let sandbox = Sandbox::new();
    let ran = sandbox.script("", "put =A1 -40\nput b @x\nexport f.csv");
    assert!(
        ran.stderr.contains("2 cells") && ran.stderr.contains("--verbatim"),
        "{ran:?}"
    );
    assert_eq!(sandbox.read("f.csv"), b"key,value\n'=A1,-40\nb,'@x\n");
}

#[test]
fn an_old_version_can_be_exported() {
    let printed = Sandbox::new()
        .script("--versioned", "put a 1\nput a 2\nexport - --at 1")
        .ok();
    assert_eq!(printed, "key,value\na,1\n");
}

#[test]
fn an_entry_that_could_not_load_back_is_refused_and_the_old_file_stays() {
    let sandbox = Sandbox::new();
    sandbox.write("f.json", "old");
    // Each of these bytes takes six in JSON.
    sandbox.write("in.csv", format!("k,v\na,{}\n", "\x1f".repeat(11 << 20)));
    sandbox
        .script("", "load in.csv\nexport f.json")
        .fails(3, "64 MiB");
    assert_eq!(sandbox.read("f.json"), b"old");
    assert_eq!(sandbox.files(), ["f.json", "in.csv"]);
}

#[test]
fn the_open_store_is_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox
        .script("--db s.csv", "put a 1\nexport ./s.csv")
        .fails(2, "open store");
    assert_eq!(sandbox.run("--db s.csv get a").ok(), "1\n");
}

#[cfg(target_os = "linux")]
#[test]
fn links_and_permissions_survive_and_a_failed_write_is_status_3() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = Sandbox::new();
    sandbox.write("real.csv", "old");
    std::fs::set_permissions(sandbox.path("real.csv"), PermissionsExt::from_mode(0o600)).unwrap();
    symlink("real.csv", sandbox.path("link.csv")).unwrap();
    sandbox.run("export link.csv").ok();
    assert_eq!(sandbox.read("real.csv"), b"key,value\n");
    assert_eq!(
        sandbox
            .path("real.csv")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );

    sandbox
        .run("export /dev/full --format csv")
        .fails(3, "No space");
    sandbox.run("export no/such.csv").fails(3, "no/such.csv");
}

#[test]
fn completion_scripts_know_the_commands_and_their_options() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = sandbox.run(&format!("completions {shell}")).ok();
        assert!(
            script.contains("prefix") && script.contains("skip-bad"),
            "{shell}"
        );
    }
    sandbox.run("completions cmd").fails(2, "bash");
}

#[cfg(target_os = "linux")]
#[test]
fn an_export_that_is_killed_leaves_no_draft() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command("gen 1g big.csv").spawn().unwrap();
    let handles = format!("/proc/{}/fd", child.id());
    let is_written = |handle: std::fs::DirEntry| {
        let is_ours =
            std::fs::read_link(handle.path()).is_ok_and(|to| to.starts_with(sandbox.path("")));
        is_ours && handle.path().metadata().is_ok_and(|meta| meta.len() > 0)
    };
    while !std::fs::read_dir(&handles)
        .unwrap()
        .flatten()
        .any(is_written)
    {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(sandbox.files(), [""; 0]);
}

#[test]
fn no_other_store_is_overwritten_either() {
    let sandbox = Sandbox::new();
    sandbox.run("--db other.cob put a 1").ok();
    let before = sandbox.read("other.cob");
    for line in [
        "export other.cob --format csv",
        "gen 5 other.cob --output csv",
        "layout --svg other.cob",
    ] {
        sandbox.run(line).fails(2, "other.cob is a store");
    }
    assert_eq!(sandbox.read("other.cob"), before);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_is_already_open_is_added_to() {
    let sandbox = Sandbox::new();
    for (export, expected) in [
        ("/dev/stderr 2>>log", "old\nkey,value\n"),
        ("/dev/fd/3 3>>log", "old\nkey,value\n"),
        ("/proc/self/fd/1 >>log", "old\nkey,value\n"),
        ("/dev/stderr 2>log", "key,value\n"),
    ] {
        sandbox.write("log", "old\n");
        let mut shell = std::process::Command::new("sh");
        shell.args([
            "-c",
            &format!("\"$0\" export --format csv {export}"),
            crate::support::BINARY,
        ]);
        assert!(
            shell
                .current_dir(sandbox.path(""))
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(sandbox.read("log"), expected.as_bytes(), "{export}");
    }
}

#[cfg(unix)]
#[test]
fn a_dangling_link_gets_its_file_and_an_owner_is_kept() {
    use std::os::unix::fs::{MetadataExt, chown, symlink};
    let sandbox = Sandbox::new();
    symlink("real.csv", sandbox.path("link.csv")).unwrap();
    sandbox.run("export link.csv").ok();
    assert!(sandbox.path("link.csv").is_symlink());
    assert_eq!(sandbox.read("real.csv"), b"key,value\n");

    // Only root may give a file away. For anyone else, the owner is their own.
    let _ = chown(sandbox.path("real.csv"), Some(4321), Some(4321));
    let owner = || {
        sandbox
            .path("real.csv")
            .metadata()
            .map(|meta| (meta.uid(), meta.gid()))
    };
    let before = owner().unwrap();
    sandbox.run("export link.csv").ok();
    assert_eq!(owner().unwrap(), before);

    symlink("loop.csv", sandbox.path("loop.csv")).unwrap();
    sandbox
        .run("export loop.csv")
        .fails(3, "cannot write loop.csv");
}
