//! Finding a key: down the index, then inside one bucket.
//!
//! A wrong answer from a user's `Ord` can send a search to the wrong place, but never to a child or
//! a slot that does not exist.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::marker::PhantomData;

use super::branch::Vertex;
use super::bucket::Bucket;
use super::index::{End, Index, Spot};
use super::key::{self, Kind};
use super::pair::Pair;
use super::text::{self, Text};
use super::trail::{Step, Trail, Turns};
use crate::map::kernel::{self, Kernel, Portable, Task, Word};
use crate::pages::{prefetch, prefetch_span};
use crate::trace::{Probe, Silent};

/// Where a key is, or would go.
pub(super) struct Hit<K, V> {
    pub spot: Spot<K, V>,
    /// If so, `spot.slot < spot.len`.
    pub found: bool,
}

/// Where the way down the index ends.
pub(super) enum Reached<K, V> {
    /// The start of the bucket to search.
    Bucket(Spot<K, V>),
    /// The place of a key that is certainly missing.
    Gap(Spot<K, V>),
}

/// What a search is for, and so what it fetches early and works out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Intent {
    /// Reading a key's value. The slot of a key that is not found means nothing.
    Get,
    /// Finding a place and its rank.
    Read,
    Write,
}

/// A key being looked for among keys of type `K`.
pub(super) struct Needle<'a, K, Q: ?Sized> {
    key: &'a Q,
    integer: i64,
    text: Text<'a>,
    keys: PhantomData<K>,
}

impl<K, Q: ?Sized> Clone for Needle<'_, K, Q> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, Q: ?Sized> Copy for Needle<'_, K, Q> {}

impl<'a, K: Borrow<Q>, Q: Ord + ?Sized> Needle<'a, K, Q> {
    #[inline(always)]
    pub fn new(key: &'a Q) -> Self {
        Self {
            key,
            integer: key::integer_head(key),
            text: Text::new(key::bytes(key)),
            keys: PhantomData,
        }
    }

    /// The end of the map that the key lies beyond, if it lacks the prefix of all text keys.
    /// Heads say nothing about such a key.
    #[inline(always)]
    pub fn beyond(&self, kind: Kind, prefix: &[u8]) -> Option<End> {
        if kind != Kind::Text || prefix.is_empty() || text::starts_with(self.text.bytes, prefix) {
            None
        } else if self.text.bytes < prefix {
            Some(End::First)
        } else {
            Some(End::Last)
        }
    }

    /// The child to take, which is below the vertex's degree.
    #[inline(always)]
    pub fn child<S: Kernel>(&self, kind: Kind, vertex: &Vertex<K>) -> usize {
        let branch = &vertex.data;
        let child = match kind {
            Kind::Integer { .. } => S::child(&branch.heads, self.integer),
            Kind::Text if const { key::may_be_text::<K>() } => {
                let head = self.text.head(branch.heads.skip.into());
                let child = S::child(&branch.heads, head);
                // A real head is below `i64::MAX`, so the padding never ties.
                match (branch.heads.heads.get(child) == Some(&head)) & Text::is_partial(head) {
                    true => {
                        let tied = &branch.fences[child..S::child(&branch.heads, head + 1)];
                        child + break_tie(tied, self.text.bytes).0
                    }
                    false => child,
                }
            }
            _ => {
                S::Probe::touch(&branch.fences[..]);
                (branch.fences).partition_point(|fence| fence.borrow().cmp(self.key).is_lt())
            }
        };
        S::Probe::touch(&branch.heads);
        S::Probe::touch(&vertex.links[child % vertex.links.len()]);
        child
    }

    /// Finishes the search that has come to `reached`.
    ///
    /// # Safety
    ///
    /// Its spot is current and in an index, and its bucket is settled.
    #[inline(always)]
    unsafe fn finish<S: Kernel, V>(&self, reached: Reached<K, V>, intent: Intent) -> Hit<K, V> {
        match reached {
            // SAFETY: the caller's promise.
            Reached::Bucket(spot) => unsafe {
                self.search::<S, V>(Kind::of_query::<K, Q>(), spot, intent)
            },
            Reached::Gap(spot) => Hit { spot, found: false },
        }
    }

    /// Searches the bucket that starts at `spot`.
    ///
    /// # Safety
    ///
    /// `spot` is current, settled and in an index, and `kind` is `Kind::of_query::<K, Q>()`.
    #[inline(always)]
    pub unsafe fn search<S: Kernel, V>(
        &self,
        kind: Kind,
        spot: Spot<K, V>,
        intent: Intent,
    ) -> Hit<K, V> {
        let Spot { bucket, len, .. } = spot;
        let capacity = Bucket::<K, V>::CAPACITY;
        // SAFETY: the first `len` slots are full.
        let keys = || unsafe { bucket.keys(len) };
        macro_rules! as_word {
            ($word:ty) => {
                // SAFETY: `K` and `Q` are integers of this size, and a bucket's column of those is
                // initialised to its end.
                unsafe {
                    let words = std::slice::from_raw_parts(bucket.key_column().cast(), capacity);
                    search_words::<S, $word>(
                        words,
                        len,
                        *std::ptr::from_ref(self.key).cast(),
                        intent,
                    )
                }
            };
        }
        let (slot, found) = match kind {
            Kind::Integer { signed } => {
                macro_rules! by_size {
                    ($($size:literal: $signed:ty, $unsigned:ty;)*) => {
                        $(if const { key::may_be_integer::<K>($size) } {
                            if signed { as_word!($signed) } else { as_word!($unsigned) }
                        } else)* { unreachable!("an integer has one of these sizes") }
                    };
                }
                by_size!(8: i64, u64; 4: i32, u32; 2: i16, u16; 1: i8, u8;)
            }
            Kind::Text if const { key::may_be_text::<K>() } => {
                // SAFETY: a bucket of text keys has a skip and a whole column of heads.
                let (skip, heads) = unsafe {
                    let heads = std::slice::from_raw_parts(bucket.head_column(), capacity);
                    (bucket.skip().read(), heads)
                };
                let head = self.text.head(skip.into());
                let (slot, tie) = search_words::<S, i64>(heads, len, head, intent);
                if !(tie & Text::is_partial(head)) {
                    (slot, tie)
                } else if intent == Intent::Get && heads.get(slot + 1) != Some(&head) {
                    (
                        slot,
                        self.text.equals(key::bytes(&keys()[slot]), skip.into()),
                    )
                } else {
                    let tied = &keys()[slot..S::rank(heads, head + 1)];
                    let (offset, found) = break_tie(tied, self.text.bytes);
                    (slot + offset, found)
                }
            }
            _ => {
                S::Probe::touch(keys());
                search_slice(keys(), self.key)
            }
        };
        let spot = Spot { slot, ..spot };
        Hit { spot, found }
    }
}

#[inline(always)]
fn search_words<S: Kernel, W: Word>(
    words: &[W],
    len: usize,
    word: W,
    intent: Intent,
) -> (usize, bool) {
    S::Probe::touch(words);
    if intent == Intent::Get {
        let slot = S::find(words, word);
        return (slot, slot < len);
    }
    let slot = S::rank(words, word);
    (slot, (slot < len) & (words[slot % words.len()] == word))
}

/// Searches text keys whose heads tie. All their bytes are asked for first, so that the misses overlap.
#[inline(never)]
fn break_tie<K>(tied: &[K], bytes: &[u8]) -> (usize, bool) {
    tied.iter()
        .for_each(|key| prefetch(key::bytes(key).as_ptr()));
    bisect(tied, |key| key::bytes(key).cmp(bytes))
}

/// A binary search that stops at the first match, for comparisons that are slow.
#[inline(always)]
fn bisect<K>(keys: &[K], compare: impl Fn(&K) -> Ordering) -> (usize, bool) {
    let (mut low, mut high) = (0, keys.len());
    while low < high {
        let middle = (low + high) / 2;
        match compare(&keys[middle]) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return (middle, true),
            Ordering::Greater => high = middle,
        }
    }
    (low, false)
}

/// Where `key` is or would go among `keys`, and whether it is there, by `Ord` alone.
#[inline(always)]
pub(super) fn search_slice<K: Borrow<Q>, Q: Ord + ?Sized>(keys: &[K], key: &Q) -> (usize, bool) {
    if std::mem::needs_drop::<K>() {
        return bisect(keys, |other| other.borrow().cmp(key));
    }
    let slot = keys.partition_point(|other| other.borrow().cmp(key).is_lt());
    (
        slot,
        keys.get(slot)
            .is_some_and(|other| other.borrow().cmp(key).is_eq()),
    )
}

/// Starts fetching what a search reads of a vertex, so that its misses overlap.
#[inline(always)]
pub(super) fn prefetch_vertex<K>(kind: Kind, vertex: &Vertex<K>, counts: bool) {
    prefetch(&vertex.links);
    if counts {
        prefetch(&vertex.data.counts);
    }
    if kind == Kind::Other {
        prefetch_span(
            &vertex.data.fences,
            size_of_val(&vertex.data.fences).min(512),
        );
    }
}

/// Starts fetching what a search reads of a bucket.
#[inline(always)]
pub(super) fn prefetch_searched<K, V>(kind: Kind, bucket: Bucket<K, V>) {
    match kind {
        Kind::Text => prefetch_span(bucket.head_column(), 8 * Bucket::<K, V>::CAPACITY + 2),
        _ => bucket.prefetch_keys(),
    }
}

/// Starts fetching all of a bucket, so that reading or moving the entry waits for no second miss.
#[inline(always)]
fn prefetch_bucket<K, V>(kind: Kind, bucket: Bucket<K, V>) {
    prefetch_searched(kind, bucket);
    if kind == Kind::Text {
        bucket.prefetch_keys();
    }
    bucket.prefetch_values();
}

impl<K, V> Index<K, V> {
    /// Runs a task with the best kernel for the keys.
    #[inline(always)]
    pub fn run<T: Task>(isa: kernel::Isa, task: T) -> T::Output {
        if const { key::may_have_heads::<K>() } && Kind::of::<K>() != Kind::Other {
            isa.run(task)
        } else {
            kernel::run_portable(task)
        }
    }

    /// Goes down to the needle's bucket, tells `note` of each step on the way, and starts fetching
    /// the bucket without reading it. For a key [beyond](Needle::beyond) an end, the slot is known.
    #[inline(always)]
    pub fn reach<S: Kernel, Q>(
        &self,
        needle: &Needle<K, Q>,
        intent: Intent,
        mut note: impl FnMut(Step),
    ) -> Reached<K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let kind = Kind::of_query::<K, Q>();
        if let Some(end) = needle.beyond(kind, &self.prefix) {
            let mut trail = Trail::default();
            let spot = self.spot_beyond(end, &mut trail);
            trail.steps().iter().copied().for_each(note);
            return Reached::Gap(spot);
        }
        // SAFETY: `Needle::child` stays below the degree.
        let spot = unsafe {
            self.descend(
                #[inline(always)]
                |cell, vertex, is_leaf| {
                    let needs_len = is_leaf && !matches!(kind, Kind::Integer { .. });
                    prefetch_vertex(kind, vertex, needs_len || intent != Intent::Get);
                    let child = needle.child::<S>(kind, vertex);
                    if intent == Intent::Write {
                        S::Probe::touch(&vertex.data.counts);
                    }
                    note(Step::new(cell, child));
                    child
                },
            )
        };
        prefetch_bucket(kind, spot.bucket);
        Reached::Bucket(spot)
    }

    /// Finds `key` and the way to it, and settles the index while the bucket is being fetched.
    #[inline(always)]
    pub fn search_to_change<S: Kernel, Q>(&mut self, key: &Q, note: impl FnMut(Step)) -> Hit<K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let needle = Needle::new(key);
        let reached = self.reach::<S, Q>(&needle, Intent::Write, note);
        self.settle::<S>();
        // SAFETY: the bucket was just reached, and is settled.
        unsafe { needle.finish::<S, V>(reached, Intent::Write) }
    }

    /// As [`search_to_change`](Self::search_to_change), and adds `change` to the counts on the way.
    ///
    /// # Safety
    ///
    /// The caller makes the counts true again before any user's code runs.
    #[inline(always)]
    pub unsafe fn search_counting<S: Kernel, Q>(
        &mut self,
        key: &Q,
        change: i32,
        turns: &mut Turns,
    ) -> Hit<K, V>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let (kind, needle) = (Kind::of_query::<K, Q>(), Needle::<K, Q>::new(key));
        if kind == Kind::Other || needle.beyond(kind, &self.prefix).is_some() {
            // A user's comparison may panic, so here the counts change only after the search.
            let hit = self.search_to_change::<S, Q>(key, |step| turns.push(step.child()));
            // SAFETY: the turns are fresh, and the rest is the caller's promise.
            unsafe { self.recount_turns(*turns, change) };
            return hit;
        }
        // SAFETY: `Needle::child` stays below the degree, and runs no user's code for these kinds.
        unsafe {
            let spot = self.descend_counting(
                change,
                #[inline(always)]
                |vertex, is_leaf| {
                    prefetch_vertex(kind, vertex, is_leaf);
                    S::Probe::touch(&vertex.data.counts);
                    let child = needle.child::<S>(kind, vertex);
                    turns.push(child);
                    child
                },
            );
            prefetch_bucket(kind, spot.bucket);
            self.settle::<S>();
            needle.search::<S, V>(kind, spot, Intent::Write)
        }
    }

    /// The spot before the first entry, or after the last.
    #[inline(always)]
    pub fn spot_beyond(&self, end: End, trail: &mut Trail) -> Spot<K, V> {
        let spot = self.spot_of_end(end, trail);
        let slot = spot.slot + usize::from(end == End::Last);
        Spot { slot, ..spot }
    }
}

/// Looks a key up. The index need not be settled.
pub(super) struct Find<'a, K, V, Q: ?Sized>(pub &'a Index<K, V>, pub &'a Q);

impl<K: Borrow<Q>, V, Q: Ord + ?Sized> Task for Find<'_, K, V, Q> {
    type Output = Option<Pair<K, V>>;

    #[inline(always)]
    fn run<S: Kernel>(self) -> Self::Output {
        let Self(index, key) = self;
        let (needle, is_unsettled) = (Needle::new(key), index.unsettled());
        let reached = index.reach::<S, Q>(&needle, Intent::Get, |_| {});
        let Reached::Bucket(mut spot) = reached else {
            return None;
        };
        let kind = Kind::of_query::<K, Q>();
        let is_integer = matches!(kind, Kind::Integer { .. });
        if is_unsettled(spot.bucket) || (is_integer && needle.integer == key::padding_head::<K>()) {
            return find_carefully(index, key);
        }
        // No other integer matches the padding, so the leaf's line of counts need not be fetched.
        if is_integer {
            spot.len = Index::<K, V>::CAPACITY;
        }
        // SAFETY: the bucket was just reached, and is settled. Integers fill their whole column.
        let Hit { spot, found } = unsafe { needle.search::<S, V>(kind, spot, Intent::Get) };
        // SAFETY: a key that was found is in a full slot.
        found.then(|| unsafe {
            S::Probe::touch(spot.pair().value.as_ref());
            spot.pair()
        })
    }
}

/// A look-up with no short cuts. It starts again, so that the usual one keeps nothing across a call.
#[cold]
#[inline(never)]
fn find_carefully<K, V, Q>(index: &Index<K, V>, key: &Q) -> Option<Pair<K, V>>
where
    K: Borrow<Q>,
    Q: Ord + ?Sized,
{
    index.settle_shared();
    let needle = Needle::new(key);
    let reached = index.reach::<Portable<Silent>, Q>(&needle, Intent::Read, |_| {});
    // SAFETY: the bucket was just reached, and is settled. A key that was found is in a full slot.
    unsafe {
        let Hit { spot, found } = needle.finish::<Portable<Silent>, V>(reached, Intent::Read);
        found.then(|| spot.pair())
    }
}

/// A place between two entries.
pub(super) struct Gap<K, V> {
    /// The entries before it.
    pub rank: usize,
    /// The leaf's step to the bucket.
    pub step: Step,
    pub spot: Spot<K, V>,
}

/// Finds the gap just before a key, or with `true` the one just after it, in a settled index.
pub(super) struct FindGap<'a, K, V, Q: ?Sized>(pub &'a Index<K, V>, pub &'a Q, pub bool);

impl<K: Borrow<Q>, V, Q: Ord + ?Sized> Task for FindGap<'_, K, V, Q> {
    type Output = Gap<K, V>;

    #[inline(always)]
    fn run<S: Kernel>(self) -> Self::Output {
        let Self(index, key, after) = self;
        let (mut before, mut last) = (0, Step::default());
        let needle = Needle::new(key);
        let reached = index.reach::<S, Q>(
            &needle,
            Intent::Read,
            #[inline(always)]
            |step| {
                before += index.vertex(step.cell).data.count_before(step.child());
                last = step;
            },
        );
        // SAFETY: the bucket was just reached, and the index is settled.
        let Hit { mut spot, found } = unsafe { needle.finish::<S, V>(reached, Intent::Read) };
        spot.slot += usize::from(found & after);
        let (rank, step) = (before + spot.slot, last);
        Gap { rank, step, spot }
    }
}
