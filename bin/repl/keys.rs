//! The keys and fields that Tab offers. A store that cannot be read offers none; the command
//! itself will say why.

use std::ops::Bound::{Included, Unbounded};

use crate::cmd::field_names;
use crate::db::{Db, Order, View};
use crate::error::Result;
use crate::key::{Key, KeyKind, Part, end_of, spell_row};

pub fn fields(db: &Db) -> Vec<String> {
    (db.view(None).and_then(|view| field_names(&*view))).unwrap_or_default()
}

/// The first `limit` keys whose spelling starts with `typed`. A key of several parts is offered a
/// part at a time, ending in a comma while there are more.
pub fn starting_with(db: &Db, typed: &str, limit: usize) -> Vec<String> {
    let Ok(view) = db.view(None) else {
        return Vec::new();
    };
    let kind = db.key_kind();
    let mut search = Search {
        view: &*view,
        kind,
        typed,
        limit,
        found: Vec::new(),
    };
    // Any comma may be the one that ends the finished parts.
    let commas = typed.match_indices(',').map(|(at, _)| at + 1);
    for end in [0].into_iter().chain(commas.filter(|_| kind.width() > 1)) {
        let _ = search.after(&typed[..end]);
    }
    search.found
}

struct Search<'a> {
    view: &'a dyn View,
    kind: KeyKind,
    typed: &'a str,
    limit: usize,
    found: Vec<String>,
}

impl Search<'_> {
    /// Finds the ways to complete the part that follows the `finished` ones.
    fn after(&mut self, finished: &str) -> Result<()> {
        let begun = &self.typed[finished.len()..];
        let (head, given) = match finished {
            "" => (Key::new(), 0),
            _ => self.kind.first_parts(finished)?,
        };
        let starts = match self.kind.parts().nth(given) {
            None => Vec::new(),
            Some(Part::Int) => Vec::from_iter(integer_runs(begun).into_iter().map(|int| {
                let mut bytes = Vec::new();
                self.kind.push_int(int, &mut bytes);
                bytes
            })),
            Some(Part::Text) if self.kind.width() == 1 => vec![begun.into()],
            Some(Part::Text) => vec![begun.trim_matches('"').into()],
        };
        for start in starts {
            let mut from = Some(Key::from_vec([&head[..], &start].concat()));
            while let Some(start) = from.take().filter(|_| self.found.len() < self.limit) {
                self.view.scan(
                    (Included(&start), Unbounded),
                    Order::Ascending,
                    &mut |key, _| {
                        let (word, next) = self.offer(key, given + 1);
                        // A run that is empty leads straight into the next one.
                        if key.starts_with(&head)
                            && word.starts_with(self.typed)
                            && !self.found.contains(&word)
                        {
                            self.found.push(word);
                            from = next;
                        }
                        Ok(false)
                    },
                )?;
            }
        }
        Ok(())
    }

    /// The first `parts` of `key` as they are typed, and where the keys with other ones begin.
    fn offer(&self, key: &[u8], parts: usize) -> (String, Option<Key>) {
        let successor = Some(Key::from_vec([key, &[0]].concat()));
        if self.kind.width() == 1 {
            return (self.kind.spell(key).to_string(), successor);
        }
        let cells = Vec::from_iter(
            self.kind
                .split(key)
                .take(parts)
                .map(|part| part.to_string()),
        );
        let comma = if parts < self.kind.width() { "," } else { "" };
        let (row, bare) = (spell_row(&cells) + comma, cells.join(",") + comma);
        let group = self.kind.bound(&row).ok();
        let is_clear = bare.starts_with(self.typed) && self.kind.bound(&bare).ok() == group;
        let next = if comma.is_empty() {
            successor
        } else {
            group.and_then(|group| end_of(&group))
        };
        (if is_clear { bare } else { row }, next)
    }
}

/// Where each run of integers that are spelled with `prefix` begins: 12, 120, 1200, … for "12".
fn integer_runs(prefix: &str) -> Vec<i64> {
    if matches!(prefix, "" | "-") {
        return vec![i64::MIN];
    }
    let padding = if prefix.starts_with('-') { "9" } else { "0" };
    let starts =
        (0..19).map_while(|digits| (prefix.to_owned() + &padding.repeat(digits)).parse().ok());
    starts.collect()
}
