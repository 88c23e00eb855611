//! Wide numbers that share their high half form a *group*. If the high halves are far apart, a head has no room for the low
//! one, and a fence inside a group ties with all its keys. So large groups are ranked, and small ones are not split.

use super::super::index::MOST_GROUPS;
use super::super::key::Kind;
use super::super::storage::BucketId;
use super::editor::Editor;

/// Groups are ranked if they have so many keys on average. Smaller ones seldom have a fence, and keep appearing.
const RANKED_FROM: usize = 8;

/// A search for groups gives up once it has met so many more than that allows.
const SLACK: usize = 32;

impl Editor<'_> {
    /// Has the index rank the groups that there now are, if that is due.
    #[inline(always)]
    pub(super) fn regroup(&mut self) {
        if self.index.has_many_strays() {
            let highs = self.high_halves().unwrap_or_default();
            self.index.regroup(highs);
        }
    }

    /// Those of all keys, unless they are too many. It passes over the buckets in the middle of a group.
    #[cold]
    fn high_halves(&self) -> Option<Vec<u64>> {
        let (mut highs, mut rank) = (Vec::new(), 0);
        let most = MOST_GROUPS.min(self.index.len() / RANKED_FROM);
        while rank < self.index.len() {
            let id = self.index.select(rank).path.bucket();
            let mut last = 0;
            for slot in 0..self.storage.len(id) {
                last = self.high_half(id, slot);
                // A wrong sort key may not ascend.
                if highs.last() < Some(&last) {
                    highs.push(last);
                }
                rank += 1;
                if highs.len() > most.min(SLACK + rank / RANKED_FROM) {
                    return None;
                }
            }
            let end = self
                .index
                .path_of_number(u128::from(last) << 64 | u128::from(u64::MAX), Kind::Wide);
            rank = rank.max(self.index.rank(end.at(0)));
        }
        Some(highs)
    }

    #[inline(never)]
    fn high_half(&self, id: BucketId, slot: usize) -> u64 {
        (self.storage.key(id, slot).number() >> 64) as u64
    }

    /// The slot nearest to `half` where a group starts, if that is near and not the `gap`. Otherwise `half`.
    #[inline(never)]
    pub(super) fn between_groups(&self, id: BucketId, half: usize, gap: usize) -> usize {
        let mut seen = [self.high_half(id, half); 2];
        for step in 0..half / 2 * 2 {
            let (side, away) = (step % 2, step / 2);
            let (slot, start) = [
                (half - away - 1, half - away),
                (half + away + 1, half + away + 1),
            ][side];
            let high = self.high_half(id, slot);
            if std::mem::replace(&mut seen[side], high) != high && start != gap {
                return start;
            }
        }
        half
    }
}
