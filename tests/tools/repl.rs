//! The long commands in the REPL, on a pseudo-terminal.

use crate::support::{BINARY, Sandbox};

#[test]
fn ctrl_c_stops_a_long_command_under_its_progress_bar_and_leaves_no_file() {
    let sandbox = Sandbox::new();
    let mut command = std::process::Command::new(BINARY);
    command.current_dir(sandbox.path("")).env("TERM", "xterm");
    command.env("NO_COLOR", "1").env("COROBTS_HISTORY", "");
    let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
    for (line, bar) in [
        ("gen 1000g a.csv", "generating"),
        ("bench --sizes 1k --rounds 1000 --svg a.svg", "racing"),
        (
            "bench --transfers --sizes 1k --ops 2m --cache 4096 --warm",
            "search",
        ),
    ] {
        terminal.exp_string("> ").unwrap();
        terminal.send_line(line).unwrap();
        terminal.exp_string(bar).unwrap();
        terminal.send_control('c').unwrap();
        terminal.exp_string("interrupted").unwrap();
    }
    terminal.exp_string("> ").unwrap();
    terminal.send_line("layout").unwrap();
    terminal.exp_string("The map is empty.").unwrap();
    assert_eq!(sandbox.files(), [""; 0]);
}
