//! Merges sorted runs with a tree of losers. Of equal keys, the earlier run's comes first.

use std::hint::select_unpredictable;

use super::chunk::head;
use super::run::{Reader, Run, shared_len};
use super::spill::{Error, Result};

/// A run in the tournament, with 8 bytes of its current key after the prefix that all keys share.
#[derive(Clone, Copy)]
struct Player {
    head: u64,
    run: usize,
}

struct Tournament {
    /// `None` for a run that has ended, which loses to every other.
    readers: Vec<Option<Reader>>,
    shared: usize,
    /// For each run, 32 bytes from where its head starts, which settle most ties.
    long_heads: Vec<[u128; 2]>,
}

impl Tournament {
    #[inline]
    fn advance(&mut self, run: usize) -> Result<Player> {
        if let Some(reader) = &mut self.readers[run]
            && reader.advance()?
        {
            let key = &reader.key()[self.shared..];
            let long = [head(key), key.get(16..).map_or(0, head)];
            self.long_heads[run] = long;
            let head = (long[0] >> 64) as u64;
            return Ok(Player { head, run });
        }
        (self.readers[run], self.long_heads[run]) = (None, [u128::MAX; 2]);
        Ok(Player {
            head: u64::MAX,
            run,
        })
    }

    #[inline]
    fn beats(&self, a: Player, b: Player) -> bool {
        if a.head != b.head {
            return a.head < b.head;
        }
        let ([a0, a1], [b0, b1]) = (self.long_heads[a.run], self.long_heads[b.run]);
        match (a0 ^ b0) | (a1 ^ b1) {
            0 => self.breaks_tie(a.run, b.run),
            _ => (a0 < b0) | (a0 == b0) & (a1 < b1),
        }
    }

    #[inline(never)]
    fn breaks_tie(&self, a: usize, b: usize) -> bool {
        match (&self.readers[a], &self.readers[b]) {
            (Some(left), Some(right)) => (left.key(), a) < (right.key(), b),
            (left, _) => left.is_some(),
        }
    }

    /// Plays the matches below `vertex`, records their losers and returns the winner.
    fn start(&mut self, vertex: usize, losers: &mut [Player]) -> Result<Player> {
        if let Some(run) = vertex.checked_sub(losers.len()) {
            return self.advance(run);
        }
        let left = self.start(2 * vertex, losers)?;
        let right = self.start(2 * vertex + 1, losers)?;
        let (winner, loser) = if self.beats(left, right) {
            (left, right)
        } else {
            (right, left)
        };
        losers[vertex] = loser;
        Ok(winner)
    }
}

/// Calls `visit` on every entry of `runs`, in key order.
pub fn merge<E: From<Error>>(
    runs: Vec<Run>,
    mut visit: impl FnMut(&Reader) -> Result<(), E>,
) -> Result<(), E> {
    let prefixes = runs.iter().filter(|run| run.len() > 0).map(Run::prefix);
    let Some(shared) = prefixes
        .reduce(|a, b| &a[..shared_len(a, b)])
        .map(<[u8]>::len)
    else {
        return Ok(());
    };
    let mut losers = vec![Player { head: 0, run: 0 }; runs.len()];
    let mut tournament = Tournament {
        long_heads: vec![[0; 2]; runs.len()],
        readers: runs.into_iter().map(|run| Some(Reader::new(run))).collect(),
        shared,
    };
    let mut winner = tournament.start(1, &mut losers)?;
    while let Some(reader) = &tournament.readers[winner.run] {
        visit(reader)?;
        let mut vertex = (losers.len() + winner.run) / 2;
        winner = tournament.advance(winner.run)?;
        while vertex > 0 {
            let rival = losers[vertex];
            let upset = tournament.beats(rival, winner);
            losers[vertex].head = select_unpredictable(upset, winner.head, rival.head);
            losers[vertex].run = select_unpredictable(upset, winner.run, rival.run);
            winner.head = select_unpredictable(upset, rival.head, winner.head);
            winner.run = select_unpredictable(upset, rival.run, winner.run);
            vertex /= 2;
        }
    }
    Ok(())
}
