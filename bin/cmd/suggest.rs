//! What the user may have meant by a key that is not there.
//!
//! Keys that differ only in case or accents are found by walking the ordered keys as a trie, with
//! a bounded number of searches, so a miss costs as little in a large store as in a small one.

use std::ops::Bound::{Included, Unbounded};

use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use super::span::Keys;
use crate::cli::tokenizer::quote;
use crate::db::{Order, View};
use crate::error::excerpt;
use crate::key::{Key, KeyKind, Spelled, Text, end_of, requote, spell_row};

const MAX_SEARCHES: u32 = 4000;
/// The blocks of Unicode that hold accents and letters with them.
const ACCENTED: [(char, char); 2] = [('\u{c0}', '\u{52f}'), ('\u{1e00}', '\u{1fff}')];

/// `c` as it is compared whatever its case. Going through capitals unites `ß` with `ss`.
pub fn caseless(c: char) -> impl Iterator<Item = char> {
    // The small form of `İ` would be an `i` and a second dot.
    let c = if c == 'İ' { 'I' } else { c };
    c.to_uppercase().flat_map(char::to_lowercase)
}

/// Appends `c` without its case and accents.
fn push_bare(c: char, into: &mut Vec<Step>) {
    for c in caseless(c) {
        decompose_canonical(c, |c| match c {
            _ if is_combining_mark(c) => {}
            // Unicode takes a stroke for a part of the letter.
            'ł' => into.push(Step::Letter('l')),
            'ø' => into.push(Step::Letter('o')),
            'đ' => into.push(Step::Letter('d')),
            _ => into.push(Step::Letter(c)),
        });
    }
}

/// `word` as it must be typed, unless it is too long to repeat.
pub fn typed(word: &str) -> String {
    quote(&excerpt(word)).into_owned()
}

/// Advice for the absent key that `text` spells.
pub fn for_key(text: &str, view: &dyn View, kind: KeyKind) -> Option<String> {
    let retyped = [text, text.trim_end_matches(';').trim(), &requote(text)];
    if let Some(key) = retyped
        .into_iter()
        .find_map(|text| similar(text, view, kind))
    {
        return Some(format!("did you mean {}?", typed(&key)));
    }
    // The first part of a key that was made of several columns.
    let group = if kind == KeyKind::TEXT {
        format!("{text},")
    } else {
        text.to_owned()
    };
    let start = kind
        .bound(&group)
        .ok()
        .filter(|_| kind == KeyKind::TEXT || kind.is_partial(text))?;
    let first = first_from(&start, view)?;
    first
        .starts_with(&start)
        .then(|| format!("'prefix {}' lists the keys that start so", typed(&group)))
}

/// Advice for a `prefix` that no key has.
pub fn for_prefix(prefix: &str, view: &dyn View, kind: KeyKind) -> String {
    let bare = prefix.trim_end_matches(';');
    let has_keys = |text: &&str| {
        let ranks = Keys::starting_with(text, kind).and_then(|keys| keys.ranks(view));
        ranks.is_ok_and(|ranks| !ranks.is_empty())
    };
    match [bare, &requote(bare)].into_iter().find(has_keys) {
        Some(meant) => format!("did you mean prefix {}?", typed(meant)),
        None => format!(
            "'find {}' looks anywhere in the keys, whatever the case",
            typed(bare)
        ),
    }
}

/// Advice for the absent key `text`, which is one of the `words` that were typed.
pub fn for_miss(text: &str, words: &[Text], view: &dyn View, kind: KeyKind) -> Option<String> {
    for_words(words, view, kind).or_else(|| for_key(text, view, kind))
}

/// Advice for several `words`, not all of them keys, that would be a key together.
fn for_words(words: &[Text], view: &dyn View, kind: KeyKind) -> Option<String> {
    let joined = (words.len() > 1).then(|| [words.join(" "), spell_row(words)])?;
    let key = joined.iter().find_map(|text| similar(text, view, kind))?;
    let rule = if key.contains(' ') {
        "a key with spaces needs quotes"
    } else {
        "a key's parts are joined by commas"
    };
    Some(format!("{rule}: {}", typed(&key)))
}

/// A key in `view` that is `text` but for case and accents, as it is spelled.
fn similar(text: &str, view: &dyn View, kind: KeyKind) -> Option<String> {
    let key = kind.parse(text).ok().filter(|key| key.len() <= 256)?;
    if view.get(&key).ok()?.is_some() {
        return Some(kind.spell(&key).to_string());
    } else if kind == KeyKind::INT {
        return None;
    }
    let mut steps = Vec::new();
    for (part, number) in kind.split(&key).zip(1..) {
        match part {
            Spelled::Int(int) => steps.push(Step::Int(int)),
            Spelled::Text(text) => {
                text.chars().for_each(|c| push_bare(c, &mut steps));
                steps.extend((number < kind.width()).then_some(Step::Letter('\0')));
            }
        }
    }
    let mut walk = Walk {
        view,
        kind,
        searches: 0,
    };
    Some(kind.spell(&walk.from(&[], &steps)?).to_string())
}

fn first_from(start: &[u8], view: &dyn View) -> Option<Key> {
    let mut first = None;
    let scanned = view.scan(
        (Included(start), Unbounded),
        Order::Ascending,
        &mut |key, _| {
            first = Some(Key::from_slice(key));
            Ok(false)
        },
    );
    scanned.ok().and(first)
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Letter(char),
    Int(i64),
}

struct Walk<'a> {
    view: &'a dyn View,
    kind: KeyKind,
    searches: u32,
}

impl Walk<'_> {
    /// The first key from `start` on, if it begins with `prefix`.
    fn seek(&mut self, start: &[u8], prefix: &[u8]) -> Option<Key> {
        self.searches += 1;
        let first = (self.searches <= MAX_SEARCHES).then(|| first_from(start, self.view))?;
        first.filter(|key| key.starts_with(prefix))
    }

    /// A key that begins with `prefix` and goes on as `steps` say.
    fn from(&mut self, prefix: &[u8], steps: &[Step]) -> Option<Key> {
        let first = self.seek(prefix, prefix)?;
        let after = |c: char| [prefix, c.encode_utf8(&mut [0; 4]).as_bytes()].concat();
        let mut next = match *steps {
            [] if *first == *prefix => return Some(first),
            [] => Vec::new(),
            [Step::Int(int), ..] => {
                let mut longer = prefix.to_vec();
                self.kind.push_int(int, &mut longer);
                return self.from(&longer, &steps[1..]);
            }
            [Step::Letter(c), ..] => Vec::from_iter(c.to_uppercase().chain([c])),
        };
        for (low, high) in ACCENTED {
            let mut start = after(low);
            while let Some(key) = self.seek(&start, prefix)
                && let Some(c) = key[prefix.len()..]
                    .utf8_chunks()
                    .next()?
                    .valid()
                    .chars()
                    .next()
                && c <= high
            {
                next.push(c);
                start = end_of(&after(c))?.to_vec();
            }
        }
        next.dedup();
        next.into_iter().find_map(|c| {
            let mut bare = Vec::new();
            push_bare(c, &mut bare);
            self.from(&after(c), steps.strip_prefix(&*bare)?)
        })
    }
}
