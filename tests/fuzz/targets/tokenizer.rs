//! Any line splits or gives an error within it, and any words come back from their quoted form.
#![no_main]

#[path = "../../../bin/cli/tokenizer.rs"]
mod tokenizer;

use tokenizer::{Error, double_quote, quote, split};

libfuzzer_sys::fuzz_target!(|line: &str| {
    match split(line) {
        Ok(words) if !line.contains(['"', '\'', '#']) => {
            assert_eq!(words, line.split_ascii_whitespace().collect::<Vec<_>>());
        }
        Ok(_) => {}
        Err(Error::Unclosed { quote, column }) => {
            assert_eq!(line.chars().nth(column - 1), Some(quote));
        }
        Err(Error::BadEscape { column }) => assert_eq!(line.chars().nth(column - 1), Some('\\')),
    }

    let words: Vec<&str> = line.split('|').collect();
    for spell in [|word: &str| quote(word).into_owned(), double_quote] {
        let typed = words
            .iter()
            .map(|word| spell(word))
            .collect::<Vec<_>>()
            .join(" ");
        assert!(!typed.contains(char::is_control));
        assert_eq!(split(&typed).unwrap(), words);
    }
});
