//! A short cut past clap for `put`, `get` and `del` lines without options, of which scripts have
//! millions. It must give exactly what clap would; the test below compares the two.

use std::borrow::Cow;

use super::{At, Command, del, get, put};
use crate::key::Text;

impl Command {
    /// The command that `words` spell, if that is plain without consulting clap.
    pub fn plain(words: &[Cow<'_, str>]) -> Option<Self> {
        let (name, operands) = words.split_first()?;
        if !operands.iter().all(|word| is_operand(word)) {
            return None;
        }
        let keys = || operands.iter().map(Text::new).collect();
        Some(match (&**name, operands) {
            ("put" | "set", [key, value]) => Self::Put(put::Args {
                key: Text::new(key),
                value: Text::new(value),
            }),
            ("get", [_, ..]) => Self::Get(get::Args {
                keys: keys(),
                at: At::default(),
            }),
            ("del", [_, ..]) => Self::Del(del::Args { keys: keys() }),
            _ => return None,
        })
    }
}

/// Whether `word` is surely no option: it has no leading hyphen, or is a negative decimal.
fn is_operand(word: &str) -> bool {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    word.strip_prefix('-')
        .is_none_or(|number| number.splitn(2, '.').all(digits))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::args::{self, Options, Parsed};

    #[test]
    fn the_short_cut_agrees_with_clap_on_every_short_line() {
        let operands = [
            "a",
            "",
            " ",
            "two words",
            "é",
            "7",
            "-7",
            "-0.5",
            "-5.",
            "-.5",
            "-1.2.3",
            "-1e5",
            "-",
            "--",
            "-x",
            "-h",
            "-c",
            "--at",
            "--help",
            "--verbatim",
            "--output=csv",
            "a=b",
            "a,b",
            "put",
            "help",
            "@x",
        ];
        let mut lines: Vec<Vec<&str>> = ["put", "set", "get", "del", "PUT", "rank"]
            .map(|name| vec![name])
            .into();
        let mut start = 0;
        for _ in 0..3 {
            let end = lines.len();
            for line in start..end {
                for operand in operands {
                    lines.push([&lines[line][..], &[operand]].concat());
                }
            }
            start = end;
        }

        let mut definition = args::definition();
        let mut taken = 0;
        for line in lines {
            let words: Vec<Cow<'_, str>> = line.iter().map(|&word| word.into()).collect();
            let Some(plain) = Command::plain(&words) else {
                continue;
            };
            let Ok(Parsed::Run(cli)) = args::parse(&mut definition, &line) else {
                panic!("clap does not run {line:?}");
            };
            assert_eq!(format!("{:?}", Some(plain)), format!("{:?}", cli.command));
            assert_eq!(
                (cli.options, cli.lines),
                (Options::default(), vec![]),
                "{line:?}"
            );
            taken += 1;
        }
        assert!(taken > 4000, "only {taken} lines took the short cut");
    }
}
