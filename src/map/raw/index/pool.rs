//! The strips of an index's vertices.
//!
//! A text whose strip is equal to a separator's may go on to *later* strips, which have the next 64 bytes of the run of
//! separators with that strip. The separators before the run have the least strip there, and those after it the
//! greatest, so that the text's rank is again its child. Later strips have none after them.

use std::ops::Range;

use super::joined::Joined;
use super::tree::no_such_vertex;
use crate::map::kernel::{Strip, Strips};

const STRIP_BYTES: usize = size_of::<Strip>();

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct StripsId(u32);

impl StripsId {
    #[inline(always)]
    pub fn in_head(head: i64) -> Self {
        Self(head as u32)
    }

    pub fn as_head(self) -> i64 {
        self.0.into()
    }
}

/// Gives a `run` of separators their strips after a skip.
#[inline(never)]
fn write(strips: &mut Strips, (texts, run): (Joined, Range<usize>), skip: usize) {
    for (at, strip) in strips.fences.iter_mut().enumerate() {
        *strip = match texts.get(at).filter(|_| run.contains(&at)) {
            Some(text) => Strip::new(text, skip),
            None if at < run.start => Strip::LEAST,
            None => Strip::UNUSED,
        };
    }
}

/// The run of equal strips that starts with the `first`, among so many.
fn run_from(strips: &Strips, first: usize, len: usize) -> Range<usize> {
    let equal = |&other: &&Strip| *other == strips.fences[first];
    first..first + strips.fences[first..len].iter().take_while(equal).count()
}

#[derive(Default)]
pub struct Pool {
    all: Vec<Strips>,
    /// None of these has later ones.
    spare: Vec<u32>,
}

impl Pool {
    pub fn allocated_bytes(&self) -> usize {
        self.all.capacity() * size_of::<Strips>() + self.spare.capacity() * size_of::<u32>()
    }

    /// Strips that are still to be [filled](Self::fill). They are large, so the pool grows by a quarter.
    #[inline(never)]
    pub fn take(&mut self) -> StripsId {
        StripsId(self.spare.pop().unwrap_or_else(|| {
            if self.all.len() == self.all.capacity() {
                self.all.reserve_exact(self.all.len() / 4 + 1);
            }
            self.all.push(Strips::UNUSED);
            self.all.len() as u32 - 1
        }))
    }

    pub fn release(&mut self, id: StripsId) {
        self.drop_later(id);
        self.spare.push(id.0);
    }

    pub fn fill(&mut self, id: StripsId, texts: Joined, skip: usize) {
        write(
            &mut self.all[id.0 as usize],
            (texts, 0..texts.ends.len()),
            skip,
        );
    }

    /// The later strips must be [dropped](Self::drop_later) after a change to these.
    pub fn fences_mut(&mut self, id: StripsId) -> &mut [Strip] {
        &mut self.all[id.0 as usize].fences
    }

    #[inline(never)]
    pub fn drop_later(&mut self, id: StripsId) {
        let later = &mut self.all[id.0 as usize].later;
        if *later != Strips::UNUSED.later {
            self.spare.extend(numbers_in(later));
            *later = Strips::UNUSED.later;
        }
    }

    /// Adds later strips to some that have none, for each run in which they would tell all separators apart.
    #[inline(never)]
    pub fn add_later(&mut self, id: StripsId, texts: Joined, skip: usize) {
        let (skip, mut run) = (skip + STRIP_BYTES, 0..0);
        while run.end < texts.ends.len() {
            run = run_from(self.get(id), run.end, texts.ends.len());
            let longest = texts.get(run.end - 1).map_or(0, <[u8]>::len);
            if longest <= skip || (run.len() == 1 && longest > skip + STRIP_BYTES) {
                continue;
            }
            let StripsId(number) = self.take();
            let later = &mut self.all[number as usize];
            write(later, (texts, run.clone()), skip);
            match later.fences[run.clone()]
                .windows(2)
                .any(|pair| pair[0] == pair[1])
            {
                true => self.spare.push(number),
                false => self.all[id.0 as usize].later[run.clone()].fill(number),
            }
        }
    }

    /// Whether these strips, and any later ones, are those of the separators.
    pub fn are_for(&self, id: StripsId, texts: Joined, skip: usize) -> bool {
        let (own, len) = (self.get(id), texts.ends.len());
        let (mut expected, mut run) = (Strips::UNUSED, 0..0);
        while run.end < len {
            run = run_from(own, run.end, len);
            if let Some(later) = self.later(own.later[run.start]) {
                let mut wanted = Strips::UNUSED;
                write(&mut wanted, (texts, run.clone()), skip + STRIP_BYTES);
                if *later == wanted {
                    expected.later[run.clone()].fill(own.later[run.start]);
                }
            }
        }
        write(&mut expected, (texts, 0..len), skip);
        *own == expected
    }

    /// Whether all strips are spare, or are the `taken` ones or their later ones, and none is that twice.
    pub fn adds_up(&self, taken: impl Iterator<Item = StripsId>) -> bool {
        let mut numbers = self.spare.clone();
        for StripsId(number) in taken {
            numbers.push(number);
            numbers.extend(numbers_in(&self.all[number as usize].later));
        }
        numbers.sort_unstable();
        numbers.into_iter().eq(0..self.all.len() as u32)
    }

    #[inline(always)]
    pub fn get(&self, id: StripsId) -> &Strips {
        self.all
            .get(id.0 as usize)
            .unwrap_or_else(|| no_such_vertex())
    }

    /// Those that some others name as their [later](Strips::later) ones.
    #[inline(always)]
    pub fn later(&self, number: u32) -> Option<&Strips> {
        self.all.get(number as usize)
    }
}

/// The number of each run's later strips.
fn numbers_in(later: &[u32]) -> impl Iterator<Item = u32> {
    let runs = later.chunk_by(u32::eq).map(|run| run[0]);
    runs.filter(|&number| number != Strips::NONE)
}
